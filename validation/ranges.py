"""The scatter of measured over predicted by kind of fire, which the product's ranges must hold."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence

import numpy as np

from pv_jetfire.physics import uncertainty
from pv_jetfire.physics.uncertainty import Scatter
from validation.predictions import release_of
from validation.scores import Score

SHARES = (0.05, 0.95)
KIND_OF_SET = {
    "johnson-1994": "level natural gas jet",
    "lowesmith-2012": "level natural gas jet",
    "ekoto-2014": "hydrogen jet",
    "houf-2007": "hydrogen jet",
    "proust-2011": "hydrogen jet",
    "schefer-2006": "hydrogen jet",
    "schefer-2007": "hydrogen jet",
    "sandia-lab-warm": "small hydrogen jet",
    "two-phase-rivm": "two-phase LPG jet",
    "hamins-burner-methane": "buoyant methane fire",
}
_LEAST = {"length": Scatter(0.85, 1.15), "flux": Scatter(1.0, 1.0)}


def percentiles(sets: Sequence[np.ndarray]) -> Scatter:
    """Each set weighs the same, however many points it has. The ends are measured ratios."""
    ratios = np.concatenate(sets)
    weights = np.concatenate([np.full(len(one), 1 / (len(one) * len(sets))) for one in sets])
    order = np.argsort(ratios)
    below = np.cumsum(weights[order])
    # Where a share falls exactly between two points, the outer one counts.
    ends = np.searchsorted(below, np.add(SHARES, (-1e-9, 1e-9)))
    return Scatter(*ratios[order][ends].tolist())


@dataclasses.dataclass(frozen=True)
class Range:
    kind: str
    quantity: str  # a field of uncertainty.Kind
    sets: list[np.ndarray]  # measured over predicted

    @property
    def found(self) -> Scatter | None:
        return percentiles(self.sets) if self.sets else None

    @property
    def stated(self) -> Scatter | None:
        return getattr(uncertainty.KINDS[self.kind], self.quantity)

    @property
    def fails(self) -> bool:
        """A range with no measurements behind it is narrower than the data too."""
        found, stated, least = self.found, self.stated, _LEAST[self.quantity]
        if not (found and stated):
            return bool(stated)
        return stated.low > min(found.low, least.low) or stated.high < max(found.high, least.high)


def _kinds(score: Score) -> np.ndarray:
    return np.array([uncertainty.kind_of(release_of(row)) for row in score.rows])


def ranges(quantity: str, scores: Sequence[Score]) -> list[Range]:
    run = [(one.measured / one.predicted, _kinds(one)) for one in scores if not one.refusal]
    return [
        Range(kind, quantity, [ratios[kinds == kind] for ratios, kinds in run if kind in kinds])
        for kind in uncertainty.KINDS
    ]


def misfiled(scores: Sequence[Score]) -> list[str]:
    """The sets with a row that the product takes for another kind of fire, or for none."""
    return [
        f"the kind of fire of {score.label}"
        for score in scores
        for start, kind in KIND_OF_SET.items()
        if score.name.startswith(start) and not score.refusal and (_kinds(score) != kind).any()
    ]
