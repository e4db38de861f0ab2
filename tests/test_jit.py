"""Numba's cache on a disk that is read-only, or that fills up."""

import errno
import re
import sys
import tempfile
from importlib import import_module

import pytest
from nodaluc.paths import shipped
from numba.core import caching

SOURCE = "from nodaluc._jit import njit\n\n@njit(cache=True)\ndef answer():\n    return {}\n"


@pytest.fixture
def compiled(tmp_path, monkeypatch):
    """The function of a new source file, as a process that has just started would find it."""
    from nodaluc import _jit

    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr("numba.config.CACHE_DIR", "")  # whatever NUMBA_CACHE_DIR says
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def load(value=None):
        if value:
            (tmp_path / "kernel.py").write_text(SOURCE.format(value))
        _jit._drop_older_code.cache_clear()
        sys.modules.pop("kernel", None)
        return import_module("kernel").answer

    yield load
    sys.modules.pop("kernel", None)


def test_a_failed_write_neither_fails_the_call_nor_leaves_older_code_in_use(compiled, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    assert compiled(1)() == 1
    with monkeypatch.context() as patch:
        patch.setattr(caching.IndexDataCacheFile, "_save_data", full)
        assert compiled(22)() == 22
    assert compiled()() == 22


def test_without_a_writable_install_or_home_the_temporary_folder_is_used(
    compiled, tmp_path, monkeypatch
):
    (tmp_path / "__pycache__").touch()  # unlike a folder's mode, this also stops root
    for name in ("HOME", "XDG_CACHE_HOME"):
        monkeypatch.setenv(name, str(tmp_path / "__pycache__"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert compiled(1)() == 1
    again = compiled()
    assert again() == 1 and sum(again.stats.cache_hits.values()) == 1

    (private,) = tmp_path.glob("nodaluc-numba-*")
    private.chmod(0o777)
    assert compiled()() == 1 and compiled().stats.cache_path is None


def test_every_compiled_function_goes_through_this_cache():
    package = shipped("workflow") / "nodaluc"
    direct = re.compile(r"from numba import .*\bn?jit\b|numba\.n?jit")
    found = [file.name for file in package.rglob("*.py") if direct.search(file.read_text("utf-8"))]
    assert found == ["_jit.py"]
