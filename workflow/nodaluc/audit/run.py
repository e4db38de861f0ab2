"""All checks of one stored run."""

import json
import logging
from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

from threadpoolctl import threadpool_limits

from nodaluc.audit import _rules, accounts, frequency, headroom, network, prices, units
from nodaluc.audit.evidence import TOLERANCE_MW, Evidence, Faults, gather
from nodaluc.case.model import Case
from nodaluc.case.store import case_digest, read_case
from nodaluc.errors import InputError, NodalucError
from nodaluc.files import write_whole
from nodaluc.stored import AUDIT_FILE, FORMAT_VERSION, StoredRun, read_run

log = logging.getLogger(__name__)

_MOST_FAULTS = 10
"""That one check reports."""


class AuditError(NodalucError):
    """A stored run breaks a limit, or contradicts itself."""


def find_faults(case: Case, run: StoredRun, processes: int = 1) -> dict[str, list[str]]:
    """What each check finds wrong. A run that is not complete is checked no further."""
    checks: dict[str, Callable[[Evidence], Faults]] = {
        "balance": network.balance,
        "flows": network.flows,
        "limits": units.limits,
        "ramps": units.ramps,
        "minimum_times": units.minimum_times,
        "storage": units.storage,
        "reserves": units.reserves,
        "services": _rules.services,
        "simple_rules": _rules.simple_rules,
        "costs": accounts.costs,
        "sums": accounts.sums,
        "cuts": accounts.cuts,
        "prices": prices.prices,
        "headroom": headroom.headroom,
        "frequency": partial(frequency.frequency, processes=processes),
        "time_stepping": frequency.stepped,
    }
    try:
        if run.meta["case_digest"] != case_digest(case):
            raise InputError("the run was solved on another case")
        seen = gather(case, run)
        with threadpool_limits(1):
            found = {name: list(islice(f(seen), _MOST_FAULTS)) for name, f in checks.items()}
    except InputError as error:
        return {"completeness": [str(error)]}
    except KeyError as error:
        return {"completeness": [f"the column or key {error} is missing"]}
    return {"completeness": [], **found}


def audit_run(case_folder: Path | str, run_folder: Path | str, threads: int = 1) -> None:
    """Write audit.json if the run passes. If not, remove it and raise `AuditError`."""
    verdict = Path(run_folder) / AUDIT_FILE
    verdict.unlink(missing_ok=True)
    run = read_run(run_folder)
    found = find_faults(read_case(Path(case_folder)), run, threads)
    if lines := [f"  {check}: {fault}" for check, faults in found.items() for fault in faults]:
        raise AuditError("\n".join([f"run {run.name} fails its audit:", *lines]))
    record = {
        "format_version": FORMAT_VERSION,
        "run": run.name,
        "passed": True,
        "hours": len(run.hours),
        "checks": list(found),
        "tolerance_mw": TOLERANCE_MW,
    }
    write_whole(verdict, (json.dumps(record, indent=2) + "\n").encode())
    log.info("run %s passes %d checks in all %d hours", run.name, len(found), len(run.hours))
