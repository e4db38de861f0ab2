"""The chunked year against one sequential pass, and how much of it is serial: `make bench-chunks`.

Days that `make paper` has solved are read from the checkpoints, with the time that they took then.
"""

from pathlib import Path

from nodaluc.case.build import shipped_case
from nodaluc.case.store import write_case
from nodaluc.settings.run import Chunks, Job, Run
from nodaluc.simulate.jobs import simulate
from nodaluc.stored import read_run

from benchmarks.common import FOLDER, save

DAYS = 365
CHECKPOINTS = Path("results/.checkpoints")


def measure(name: str, chunks: Chunks) -> dict[str, float]:
    """The base year's cost, gaps and CPU time, in chunks of this length."""
    job = Job(name=name, run=Run(days=DAYS), chunks=chunks)
    simulate(FOLDER / "case", job, FOLDER / name, CHECKPOINTS)
    run = read_run(FOLDER / name)
    gap_pct = 100 * (1 - run["days"].bound_usd / run["days"].objective_usd)
    return {
        "chunk_days": chunks.days,
        "total_cost_usd": run["hourly"].total_cost_usd.sum(),
        "mean_gap_pct": gap_pct.mean(),
        "worst_gap_pct": gap_pct.max(),
        **run.meta["timing"],
    }


def main() -> None:
    """Write results/benchmarks/chunks.csv, and print the ratios."""
    write_case(shipped_case("rts_paper"), FOLDER / "case")
    chunked, whole = measure("chunked", Chunks()), measure("sequential", Chunks(days=DAYS))
    print(save("chunks", [chunked, whole]).T.to_string(header=False))
    dearer = chunked["total_cost_usd"] / whole["total_cost_usd"] - 1
    print(f"the chunked year costs {100 * dearer:+.2f} % against one pass")
    faster = whole["total_cpu_s"] / chunked["longest_chain_cpu_s"]
    print(f"with a core for each chunk, its solves end {faster:.1f} times sooner")


if __name__ == "__main__":
    main()
