"""What a risk is summed over: releases with their frequencies, and winds with their shares."""

from __future__ import annotations

import dataclasses

from pv_jetfire.docstrings import documented
from pv_jetfire.parameters import Number, check_fields
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import PARAMETERS, Release

MAX_SCENARIOS = 100_000
_PERCENT = (1.0, 100.0, "Is it in percent? Write 5 % or 0.05.")
FREQUENCY = Number("frequency", 0.0, "Leaks a year.", "1/year", minimum=0.0, maximum=1e3)
IGNITION = Number(
    "ignition_probability",
    1.0,
    "The chance that the leak burns as a jet fire.",
    minimum=0.0,
    maximum=1.0,
    slip=_PERCENT,
)
_SHARE = Number(
    "probability",
    1.0,
    "The share of the year that has this wind.",
    minimum=0.0,
    maximum=1.0,
    slip=_PERCENT,
)


@documented(FREQUENCY, IGNITION)
@dataclasses.dataclass(frozen=True)
class Scenario:
    """A leak and how often it happens, for `scenario_risk`.

    Parameters
    ----------
    name : str
        What tables and warnings call it.
    release : Release
        The leak.
    {frequency, required}
    {ignition_probability}
    any_direction : bool, default False
        Whether the leak is as likely to point one way as another, whatever its own `direction`.
    radiation : RadiationOptions, optional
        How its flame radiates.

    Attributes
    ----------
    fire_frequency : float
        `frequency` times `ignition_probability`, 1/year.

    Examples
    --------
    >>> import pv_jetfire as jf
    >>> leak = jf.Release(pressure=60e5)
    >>> jf.Scenario("Flange", leak, 2e-3, ignition_probability=0.25).fire_frequency
    0.0005
    """

    name: str
    release: Release
    frequency: float
    ignition_probability: float = 1.0
    any_direction: bool = False
    radiation: RadiationOptions = dataclasses.field(default_factory=RadiationOptions)

    def __post_init__(self) -> None:
        check_fields(self, {"frequency": FREQUENCY, "ignition_probability": IGNITION})

    @property
    def fire_frequency(self) -> float:
        """Fires a year."""
        return self.frequency * self.ignition_probability


@documented(_SHARE, speed=PARAMETERS["wind_speed"], direction=PARAMETERS["wind_direction"])
@dataclasses.dataclass(frozen=True)
class Wind:
    """One class of a wind rose: a speed and a direction, with the share of the year that they hold.

    Parameters
    ----------
    {speed, required}
    {direction, required}
    {probability, required}

    Examples
    --------
    A south-westerly of 5 m/s, for 30 % of the year:

    >>> import pv_jetfire as jf
    >>> jf.Wind(5, 225, 0.3)
    Wind(speed=5.0, direction=225.0, probability=0.3)
    """

    speed: float
    direction: float
    probability: float

    def __post_init__(self) -> None:
        kinds = {"speed": PARAMETERS["wind_speed"], "direction": PARAMETERS["wind_direction"]}
        check_fields(self, {**kinds, "probability": _SHARE})
