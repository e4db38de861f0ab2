import subprocess
import sys

from nodaluc.files import replacing, write_whole

KILLED = """
import os, platform, sys
from pathlib import Path
from nodaluc.files import replacing
if sys.argv[2:]:
    platform.node = lambda: sys.argv[2]
with replacing(Path(sys.argv[1])) as scratch:
    scratch.write_text("half")
    os._exit(0)
"""


def test_two_writers_of_one_file_do_not_meet(tmp_path):
    with replacing(tmp_path / "a") as slow:
        slow.write_text("slow")
        write_whole(tmp_path / "a", b"fast")
        assert slow.read_text() == "slow"
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("a", "slow")]


def test_only_what_a_dead_job_of_this_host_left_is_cleared(tmp_path):
    for host in ([], ["another-host"]):
        subprocess.run([sys.executable, "-c", KILLED, tmp_path / "a[1]", *host], check=True)
    assert len(list(tmp_path.glob("*.part"))) == 2
    write_whole(tmp_path / "a[1]", b"whole")
    (left,) = tmp_path.glob("*.part")
    assert "another-host" in left.name
