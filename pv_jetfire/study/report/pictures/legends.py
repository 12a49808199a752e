"""The legend under a picture."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.colors import to_rgba

from pv_jetfire.plugin.scales import Bands

_MOST_TICKS = 12


def add_legend(axes: Any, bands: Bands, below: str = "") -> None:
    """Even bands, ticked at the levels. `below` replaces the colour under the lowest level."""
    colours = [f"#{colour}" for colour in bands.colours]
    axes.imshow([[to_rgba(one) for one in (below or colours[0], *colours[1:])]], aspect="auto")
    ticked = slice(None, None, -(-len(bands.levels) // _MOST_TICKS))
    axes.set_xticks(np.arange(len(bands.levels))[ticked] + 0.5, bands.labels[ticked], fontsize=11)
    axes.set_yticks([])
    axes.set_xlabel(bands.title.replace("/m2", "/m²"), fontsize=12)
