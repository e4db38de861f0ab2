"""The comparison of a study's scenarios and sweeps, as tables and figures of its report."""

from matplotlib.figure import Figure

from nodaluc.case.model import Case
from nodaluc.report._compare import figures, tables
from nodaluc.report._compare.runs import Compared, case_of, compared
from nodaluc.report.inputs import Inputs
from nodaluc.report.table import Table


def of_study(inputs: Inputs) -> Compared:
    """Its runs, each on its own case. `inputs.details` says how each was varied."""
    known: dict[str, Case] = {}
    return compared({run.name: (case_of(run, known), run) for run in inputs.runs}, inputs.details)


def security(inputs: Inputs) -> Table:
    """Frequency and cost."""
    return tables.security(of_study(inputs))


def operation(inputs: Inputs) -> Table:
    """Starts and energy."""
    return tables.operation(of_study(inputs))


def bars(inputs: Inputs) -> Figure:
    """The runs side by side."""
    return figures.bars(of_study(inputs))


def curves(inputs: Inputs) -> Figure:
    """The sweeps."""
    return figures.curves(of_study(inputs))
