"""Errors by data set, with each set's target and the limit past which a change has harmed it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import pv_jetfire as jf
from validation import predictions
from validation.predictions import Row, column


@dataclasses.dataclass(frozen=True)
class Errors:
    """Of predicted over measured."""

    median: float  # of |ratio - 1|
    bias: float  # the median ratio
    scatter: float  # the factor that is one standard deviation of its logarithm
    under: float  # the share of predictions below the measurement

    @classmethod
    def of(cls, predicted: np.ndarray, measured: np.ndarray) -> Errors:
        ratio = (predicted / measured)[np.isfinite(predicted)]
        if not len(ratio):
            return cls(*[math.nan] * 4)
        return cls(
            float(np.median(np.abs(ratio - 1))),
            float(np.median(ratio)),
            float(np.exp(np.log(np.maximum(ratio, 1e-3)).std())),
            float(np.mean(ratio < 1)),
        )


class Goal(NamedTuple):
    """For a set's median error. A set that has none must be no worse than HyRAM+."""

    target: float = math.nan
    or_rival: bool = False  # to be no worse than HyRAM+ meets it too
    limit: float = math.nan  # where the target is missed, or there is none


@dataclasses.dataclass(frozen=True)
class Quantity:
    title: str
    unit: str
    table: str
    predict: Callable[[Row], float]
    goals: dict[str, Goal]
    receiver: str = ""  # only the rows of this kind of gauge
    measured: str = "measured"
    rival: str = "hyram_6_1"


_HYDROGEN_FLUX = Goal(0.26, or_rival=True)
QUANTITIES = {
    "heat_flux": Quantity(
        "Heat flux",
        "kW/m2",
        "heat_flux",
        predictions.heat_flux,
        {
            "johnson-1994": Goal(0.15),
            "lowesmith-2012": Goal(0.20),
            "ekoto-2014": Goal(0.25),
            "houf-2007-fig6": _HYDROGEN_FLUX,
            "proust-2011-fig10": _HYDROGEN_FLUX,
            "schefer-2006-fig8": _HYDROGEN_FLUX,
            "sandia-lab-warm": Goal(0.50),
            "sandia-lab-below150K": Goal(0.50),
            "hamins-burner-methane": Goal(limit=0.56),
        },
    ),
    "engulfed_total": Quantity(
        "Total flux on a pipe",
        "kW/m2",
        "engulfed_flux",
        predictions.total_heat_flux,
        {"lowesmith-pipe-test1": Goal(0.30), "lowesmith-pipe-test3": Goal(0.30)},
        receiver="total",
    ),
    "engulfed_radiative": Quantity(
        "Radiation on a pipe",
        "kW/m2",
        "engulfed_flux",
        predictions.heat_flux,
        {"lowesmith-pipe-test1": Goal(0.50, limit=0.78), "lowesmith-pipe-test3": Goal(0.50)},
        receiver="radiative",
    ),
    "flame_length": Quantity(
        "Flame length",
        "m",
        "flame_length",
        predictions.flame_length,
        {
            "houf-2007-fig5": Goal(0.12),
            "proust-2011-fig8": Goal(0.12),
            "lowesmith-2012": Goal(0.12),
            "two-phase-rivm": Goal(0.25),
            "sandia-lab-warm": Goal(or_rival=True, limit=0.70),
            "schefer-2007": Goal(or_rival=True, limit=0.12),
            "sandia-lab-below150K": Goal(0.25),
        },
    ),
    "lift_off": Quantity(
        "Lift-off",
        "m",
        "flame_length",
        predictions.lift_off,
        {"lowesmith-2012": Goal(0.40)},
        measured="lift_off_m",
        rival="",
    ),
    "concentration": Quantity(
        "Mean concentration",
        "mole fraction",
        "concentration",
        predictions.concentration,
        {
            "houf-2008-fig5": Goal(0.20),
            "houf-2008-fig8": Goal(0.20),
            "houf-2008-fig9": Goal(0.20, limit=0.27),
            "molkov-2012-tab5.3": Goal(0.20),
            "ruggles-2012-fig7": Goal(0.20),
            "schefer-2001-propane": Goal(0.20),
        },
    ),
}


@dataclasses.dataclass(frozen=True, eq=False)
class Score:
    quantity: Quantity
    name: str
    rows: list[Row]
    predicted: np.ndarray
    refusal: str = ""  # why nothing was predicted

    @property
    def label(self) -> str:
        return f"{self.name} ({self.quantity.title.lower()})"

    @property
    def fuel(self) -> str:
        return self.rows[0]["fuel"].replace("_", " ")

    @property
    def measured(self) -> np.ndarray:
        return column(self.rows, self.quantity.measured)

    @property
    def rival_predicted(self) -> np.ndarray:
        return column(self.rows, self.quantity.rival)

    @property
    def ours(self) -> Errors:
        return Errors.of(self.predicted, self.measured)

    @property
    def rival(self) -> Errors:
        return Errors.of(self.rival_predicted, self.measured)

    @property
    def goal(self) -> Goal:
        return self.quantity.goals.get(self.name, Goal(or_rival=True))

    @property
    def target(self) -> float:
        """NaN where there is none."""
        rival = self.rival.median if self.goal.or_rival else math.nan
        return float(np.fmax(self.goal.target, rival))

    @property
    def fails(self) -> bool:
        if self.refusal:
            return True
        limit = np.fmax(self.goal.limit, self.target)
        return bool(self.ours.median > limit) or not np.isfinite(self.predicted).all()


def _score(quantity: Quantity, name: str, rows: list[Row]) -> Score:
    try:
        return Score(quantity, name, rows, column(rows, quantity.predict))
    except jf.InputError as error:
        return Score(quantity, name, rows, np.full(len(rows), np.nan), str(error))


def score_sets(folder: Path, quantity: Quantity) -> list[Score]:
    """A measurement of 0 has no relative error, and is left out."""
    sets: dict[str, list[Row]] = {}
    for row in predictions.read_rows(folder / f"{quantity.table}.csv"):
        wanted = not quantity.receiver or row["receiver"] == quantity.receiver
        if wanted and predictions.number(row, quantity.measured) > 0:
            sets.setdefault(row["dataset"], []).append(row)
    return [_score(quantity, name, rows) for name, rows in sorted(sets.items())]
