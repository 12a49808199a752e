"""What a risk is summed over: releases with their frequencies, and winds with their shares."""

from __future__ import annotations

import dataclasses

from pv_jetfire.docstrings import documented
from pv_jetfire.parameters import Number, check_fields
from pv_jetfire.physics.harm import ignition
from pv_jetfire.physics.radiation.models import RadiationOptions
from pv_jetfire.physics.release import PARAMETERS, Release

MAX_SCENARIOS = 100_000
_PERCENT = (1.0, 100.0, "Is it in percent? Write 5 % or 0.05.")
FREQUENCY = Number("frequency", 0.0, "Leaks a year.", "1/year", minimum=0.0, maximum=1e3)
IGNITION = ignition.Ignition(
    "ignition_probability",
    1.0,
    "The chance that the leak burns as a jet fire, or a table that gives it from the first mass "
    "flow. A table counts delayed ignition too, unless its name says immediate.",
    choices=ignition.IGNITION_TABLES,
    otherwise=Number("ignition_probability", 1.0, "", minimum=0.0, maximum=1.0, slip=_PERCENT),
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
    probability_of_ignition : float
        `ignition_probability` as a number.
    fire_frequency : float
        `frequency` times that, 1/year.

    Examples
    --------
    >>> import pv_jetfire as jf
    >>> leak = jf.Release(pressure=60e5)
    >>> jf.Scenario("Flange", leak, 2e-3, ignition_probability=0.25).fire_frequency
    0.0005

    HyRAM+ gives 1 to 50 kg/s of natural gas 0.047 of igniting at once, and 0.023 later:

    >>> round(jf.Scenario("Flange", leak, 2e-3, "hyram").probability_of_ignition, 3)
    0.07
    """

    name: str
    release: Release
    frequency: float
    ignition_probability: float | str = 1.0
    any_direction: bool = False
    radiation: RadiationOptions = dataclasses.field(default_factory=RadiationOptions)

    def __post_init__(self) -> None:
        check_fields(self, {"frequency": FREQUENCY, "ignition_probability": IGNITION})
        if isinstance(self.ignition_probability, str):
            ignition.warn_if_unsuited(self.ignition_probability, self._hydrogen)

    @property
    def _hydrogen(self) -> float:
        return self.release.gas.fraction_of("hydrogen")

    @property
    def probability_of_ignition(self) -> float:
        """`ignition_probability` as a number."""
        if not isinstance(self.ignition_probability, str):
            return self.ignition_probability
        mass_flow = self.release.discharge.mass_flow
        return ignition.ignition_probability(self.ignition_probability, mass_flow, self._hydrogen)

    @property
    def fire_frequency(self) -> float:
        """Fires a year."""
        return self.frequency * self.probability_of_ignition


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
