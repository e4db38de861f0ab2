"""Fig. 3: how far frequency may stray, and for how long."""

import numpy as np
from matplotlib.figure import Figure

from nodaluc.report import style
from nodaluc.report.inputs import Inputs


@style.styled()
def draw(_: Inputs) -> Figure:
    """Bounds recalled from NERC PRC-006, and not checked against its text. No run uses them."""
    times_s = np.union1d(np.geomspace(0.1, 100, 300), [2, 4, 30, 30.0001])
    decades, late = np.log10(times_s), times_s > 30
    lower_hz = np.select([times_s <= 2, late], [58.0, 59.5], 57.83 + 0.575 * decades)
    upper_hz = np.select([times_s <= 4, late], [61.8, 60.7], 62.21 - 0.686 * decades)

    figure = style.new_figure(style.COLUMN_IN, 2.6)
    ax = figure.subplots()
    ax.plot(times_s, upper_hz, color=style.BLUE, linewidth=1.4, label="Upper bound")
    ax.plot(times_s, lower_hz, color=style.RED, linewidth=1.4, label="Lower bound")
    ax.fill_between(times_s, lower_hz, upper_hz, color="0.93", linewidth=0, label="Allowed")
    style.limit_line(ax, 58.0, "The paper's flat limit")
    ax.set(xscale="log", xlim=(0.1, 100), ylim=(57.5, 62.3))
    ax.set(xlabel="Time after the disturbance (s)", ylabel="Frequency (Hz)")
    ax.set_title("As recalled from PRC-006; not checked against its text", style="italic")
    style.plain_log_ticks(ax.xaxis)
    style.legend_below(figure, columns=2)
    return figure
