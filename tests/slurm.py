"""A real Slurm of one node, on 127.0.0.1, that lives as long as a `with` block."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil

from tests.projects import wait_for

# The executor plugin drops SLURM_CONF from a job's environment, so only this place works.
CONFIG = Path("/etc/slurm/slurm.conf")
CONFIGLESS = Path("/run/slurm/conf")
PROGRAMS = ("munged", "slurmctld", "slurmd", "sbatch")

SETTINGS = """\
ClusterName=nodaluc
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0
MinJobAge=3600
KillWait=5
ReturnToService=2
NodeName=localhost NodeAddr=127.0.0.1 CPUs={cpus} RealMemory={memory_mb} State=UNKNOWN
PartitionName=test Nodes=localhost Default=YES MaxTime=INFINITE State=UP
"""


class Refused(Exception):
    """This machine is no place for a Slurm of ours."""


def refuse_if_configured(places):
    """A site's own Slurm must be neither changed nor sent jobs."""
    found = [str(place) for place in places if os.path.lexists(place)]
    found += [name for name in ("SLURM_CONF", "SLURM_CONF_SERVER") if name in os.environ]
    if found:
        raise Refused(f"this machine has a Slurm configuration already: {', '.join(found)}")


def _refuse_if_unfit():
    if missing := [name for name in PROGRAMS if not shutil.which(name)]:
        raise Refused(
            f"{', '.join(missing)} not found: apt-get install slurmctld slurmd slurm-client munge"
        )
    if os.geteuid() != 0:
        raise Refused(f"only root can write {CONFIG}: use a container or a virtual machine")
    # Slurm listens on the address of the host's name.
    hosts = [line.split("#")[0].split() for line in Path("/etc/hosts").read_text().splitlines()]
    name = socket.gethostname()
    if [words[0] for words in hosts if name in words[1:]][:1] != ["127.0.0.1"]:
        raise Refused(f"/etc/hosts must give 127.0.0.1 for this host's name, {name}")


def slurm(*command):
    """The output of one of Slurm's commands."""
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


@contextmanager
def one_node_slurm():
    """Start the daemons. Afterwards stop them and their jobs, and remove all that they had."""
    refuse_if_configured([CONFIG, CONFIGLESS])
    _refuse_if_unfit()
    with ExitStack() as undo:
        previous = signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up then too
        undo.callback(signal.signal, signal.SIGTERM, previous)
        folder = Path(undo.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        folder.chmod(0o755)  # munged insists that its socket can be reached

        def start(*command):
            daemon = undo.enter_context(subprocess.Popen(command))
            undo.callback(daemon.terminate)
            return daemon

        with CONFIG.open("x") as config:
            undo.callback(CONFIG.unlink)
            config.write(_settings(folder))

        key = folder / "munge.key"
        key.touch(0o600)
        key.write_bytes(secrets.token_bytes(128))
        files = (f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed"))
        munged = start("munged", "--foreground", f"--socket={folder}/munge.socket", *files)
        wait_for((folder / "munge.socket").exists, munged, 60)

        (folder / "state").mkdir()
        controller = start("slurmctld", "-D")
        node = start("slurmd", "-D", "-N", "localhost")
        wait_for(lambda: slurm("sinfo", "--noheader", "--format=%t") == "idle", node, 120)
        undo.callback(_cancel_all)
        for daemon in (controller, node):
            addresses = {c.laddr.ip for c in psutil.Process(daemon.pid).net_connections()}
            assert addresses == {"127.0.0.1"}
        yield


def _settings(folder):
    with socket.socket() as one, socket.socket() as two:
        one.bind(("127.0.0.1", 0))
        two.bind(("127.0.0.1", 0))
        return SETTINGS.format(
            folder=folder,
            controller_port=one.getsockname()[1],
            node_port=two.getsockname()[1],
            cpus=os.cpu_count(),
            memory_mb=psutil.virtual_memory().total >> 21,
        )


def _cancel_all():
    slurm("scancel", "--partition=test")
    wait_for(lambda: not slurm("squeue", "--noheader"), timeout_s=60)
