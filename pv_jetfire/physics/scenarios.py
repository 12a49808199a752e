"""What a risk is summed over: releases with their frequencies, and winds with their shares."""

from __future__ import annotations

import dataclasses

from pv_jetfire.parameters import Number, check_fields
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import PARAMETERS, Release

MAX_SCENARIOS = 100_000
_PERCENT = (1.0, 100.0, "Is it in percent? Write 5 % or 0.05.")
FREQUENCY = Number("frequency", 0.0, "Leaks a year.", "1/year", minimum=0.0, maximum=1e3)
IGNITION = Number(
    "ignition_probability", 1.0, "Of a jet fire.", minimum=0.0, maximum=1.0, slip=_PERCENT
)
_SHARE = Number("probability", 1.0, "Of the year.", minimum=0.0, maximum=1.0, slip=_PERCENT)


@dataclasses.dataclass(frozen=True)
class Scenario:
    """With `any_direction`, the leak is as likely to point one way as another."""

    name: str
    release: Release
    frequency: float  # leaks a year
    ignition_probability: float = 1.0
    any_direction: bool = False
    radiation: RadiationOptions = dataclasses.field(default_factory=RadiationOptions)

    def __post_init__(self) -> None:
        check_fields(self, {"frequency": FREQUENCY, "ignition_probability": IGNITION})

    @property
    def fire_frequency(self) -> float:
        """Fires a year."""
        return self.frequency * self.ignition_probability


@dataclasses.dataclass(frozen=True)
class Wind:
    """One class of a wind rose."""

    speed: float  # m/s
    direction: float  # degrees clockwise from north, where it comes from
    probability: float

    def __post_init__(self) -> None:
        kinds = {"speed": PARAMETERS["wind_speed"], "direction": PARAMETERS["wind_direction"]}
        check_fields(self, {**kinds, "probability": _SHARE})
