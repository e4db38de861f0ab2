"""Imports of the module paths of earlier releases, as the table in `moved` maps them."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, ModuleType
from typing import Any

from nodaluc.moved import MOVED

_PREFIX = "nodaluc."


def install() -> None:
    """Let old paths be imported from now on."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _homes(name: str) -> list[str]:
    return [_PREFIX + home for home in MOVED[name.removeprefix(_PREFIX)].split()]


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(_PREFIX) or name.removeprefix(_PREFIX) not in MOVED:
            return None
        spec = PathFinder.find_spec(name, path)
        # A folder that only holds an earlier release's __pycache__ has no origin.
        if spec and spec.origin:
            spec.loader = _Forwarding(name, spec.origin)
            return spec
        if any(old.startswith(f"{name.removeprefix(_PREFIX)}.") for old in MOVED):
            return ModuleSpec(name, None, is_package=True)  # empty, but for its modules' aliases
        return ModuleSpec(name, _Replacing(name, ""))


class _Replacing(SourceFileLoader):
    """Loads a module that is gone as the one that took its place."""

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[self.name] = import_module(_homes(self.name)[0])

    def get_code(self, fullname: str) -> CodeType:
        """What `python -m` runs."""
        call = f"run_module({_homes(fullname)[0]!r}, run_name='__main__', alter_sys=True)"
        return compile(f"from runpy import run_module; {call}", fullname, "exec")


class _Forwarding(SourceFileLoader):
    """Loads a module as usual, and sends it elsewhere for the names that it has lost."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)

        def public(holder: ModuleType) -> list[str]:
            return [name for name in vars(holder) if not name.startswith("_")]

        def lost(name: str) -> Any:
            homes = map(import_module, _homes(self.name))
            if name == "__all__":  # for `import *`
                return [key for holder in (module, *homes) for key in public(holder)]
            # `from package import module` asks here first, and must import nothing else.
            inner = f"{self.name}.{name}"
            if not name.startswith("_") and not PathFinder.find_spec(inner, folders):
                for home in homes:
                    if hasattr(home, name):
                        return getattr(home, name)
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")

        folders = getattr(module, "__path__", [])
        vars(module)["__getattr__"] = lost
