"""Users' text in CSV files, written so that no spreadsheet runs it as a formula."""

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[-+=@＝＋－＠]")


def inert(cell: Any) -> Any:
    """The cell, behind an apostrophe if it is text that could start a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def original(cell: str) -> str:
    """The text that `inert` was given."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def inert_frame(frame: "pd.DataFrame") -> "pd.DataFrame":
    """A copy whose cells, header and index are all `inert`."""
    frame = frame.copy()
    for at, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biufmM":
            frame.isetitem(at, frame.iloc[:, at].astype(object).map(inert).to_numpy())
    return frame.rename(index=inert, columns=inert)
