"""The chunked year against one sequential pass, and how much of it is serial: `make bench-chunks`.

Days that `make paper` has solved are read from the checkpoints, with the time that they took then.
"""

import argparse
from pathlib import Path

from nodaluc.case.store import write_case
from nodaluc.formats.build import shipped_case
from nodaluc.horizon.jobs import simulate
from nodaluc.settings.run import Chunks, Job, Run
from nodaluc.stored import read_run

from benchmarks.common import FOLDER, save

DAYS = 365
CHECKPOINTS = Path("results/.checkpoints")


def measure(chunks: Chunks) -> dict[str, float]:
    """The base year's cost, gaps and CPU time, in chunks of this length."""
    name = f"chunks_of_{chunks.days}"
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, nargs="+", default=[Chunks().days], help="of a chunk")
    lengths = parser.parse_args().days
    write_case(shipped_case("rts_paper"), FOLDER / "case")
    *chunked, whole = rows = [measure(Chunks(days=days)) for days in (*lengths, DAYS)]
    print(save("chunks", rows).T.to_string(header=False))
    for row in chunked:
        dearer = row["total_cost_usd"] / whole["total_cost_usd"] - 1
        faster = whole["total_cpu_s"] / row["longest_chain_cpu_s"]
        print(
            f"chunks of {row['chunk_days']} days cost {100 * dearer:+.2f} % against one pass; "
            f"with a core for each, their solves end {faster:.1f} times sooner"
        )


if __name__ == "__main__":
    main()
