"""A picture of quantities against time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from pv_jetfire.physics.vectors import Array
from pv_jetfire.study.report.chapters import printable

_MOST_NAMES = 10


def curves_figure(times: Array, panels: Mapping[str, Mapping[str, Sequence[float]]]) -> Figure:
    """Panels by their titles, each with its curves by name. NaN is drawn as 0."""
    figure = Figure((11, 2.7 * len(panels)), 120, layout="constrained")
    for axes, (title, curves) in zip(figure.subplots(len(panels), sharex=True), panels.items()):
        lines = [axes.plot(times, np.nan_to_num(one), ".-", lw=1.8)[0] for one in curves.values()]
        axes.set(ylabel=title, xlim=(0, times[-1]), ylim=(0, None))
        axes.grid(color="0.9")
        if len(curves) <= _MOST_NAMES:
            names = [printable(name)[:30].replace("$", r"\$") for name in curves]
            axes.legend(lines, names, loc="upper right", frameon=False, ncol=1 + len(names) // 5)
    axes.set_xlabel("Time since the leak began (s)")
    return figure
