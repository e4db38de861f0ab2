"""What run.json says of a run."""

import logging
from collections import Counter
from dataclasses import asdict, dataclass, field
from typing import Any

import pyarrow as pa

from nodaluc.case._line_outages import lost_lines
from nodaluc.horizon.checkpoints import versions
from nodaluc.horizon.rolling import SOLVING_PACKAGES, Roller
from nodaluc.horizon.tables import SLACKS
from nodaluc.settings.dynamics import Limits
from nodaluc.sources import own_code_digest
from nodaluc.stored import FORMAT_VERSION

log = logging.getLogger(__name__)

_OTHER_PACKAGES = ("gurobipy", "numba", "pandas", "pyarrow", "pyscipopt")


@dataclass(frozen=True)
class Timing:
    """CPU seconds of solving and checking."""

    kept_cpu_s: float
    warm_up_cpu_s: float
    seam_cpu_s: float
    serial_cpu_s: float
    total_cpu_s: float
    longest_chain_cpu_s: float


@dataclass
class Totals:
    """Sums over a run's tables, gathered part by part."""

    slack_mwh: Counter[str] = field(default_factory=Counter)
    insecure_hours: int = 0
    days_by_solver: Counter[str] = field(default_factory=Counter)

    def add(self, part: dict[str, pa.Table]) -> None:
        """Count some more days."""
        self.insecure_hours += part["hourly"]["secure"].to_pylist().count(False)
        self.days_by_solver.update(part["days"]["solver"].to_pylist())
        for row in part["slack"].to_pylist():
            self.slack_mwh[row["kind"]] += row["mw"]


def describe(
    roller: Roller, reference_limits: Limits, totals: Totals, seams: list[Any], timing: Timing
) -> dict[str, Any]:
    """The content of run.json. Slack and broken limits are logged as warnings."""
    case, job = roller.case, roller.job
    if totals.slack_mwh:
        used = ", ".join(f"{kind} {mwh:.6g} MWh" for kind, mwh in totals.slack_mwh.items())
        log.warning("run %s uses slack: %s. See slack.parquet", job.name, used)
    if totals.insecure_hours and job.run.limits.any:
        log.warning("run %s breaks its limits in %d hours", job.name, totals.insecure_hours)
    return {
        "format_version": FORMAT_VERSION,
        "run": job.name,
        "settings": job.model_dump(mode="json"),
        "reference_limits": reference_limits.model_dump(mode="json"),
        "solver": "dive" if roller.method.method == "dive" else roller.method.name,
        "days_by_solver": dict(totals.days_by_solver),
        "versions": versions("nodaluc", *SOLVING_PACKAGES, *_OTHER_PACKAGES),
        "case": case.name,
        "case_digest": roller.case_digest,
        "constraints_digest": own_code_digest(job.formulation.constraints),
        "checksums": dict(case.checksums),
        "notes": [*case.notes, *lost_lines(case, job.formulation.line_outages)[1]],
        "slack": {f"{kind}_mwh": float(totals.slack_mwh[kind]) for kind in SLACKS},
        "insecure_hours": totals.insecure_hours,
        "seams": seams,
        "timing": asdict(timing),
    }
