"""Print the tables of docs/formats.md: `python -m validation.formats PART`."""

import argparse
from importlib import import_module
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits


def main() -> None:
    """Each part needs only its own tool."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["matpower", "egret", "pypsa", "andes"])
    parser.add_argument("files", nargs="*", type=Path, help="in place of the part's own cases")
    args = parser.parse_args()
    with threadpool_limits(1):
        rows = import_module(f"validation.formats.with_{args.part}").rows(args.files)
    print(pd.DataFrame(rows).to_string(index=False, float_format="{:.8g}".format))


if __name__ == "__main__":
    main()
