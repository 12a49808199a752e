"""What users must be told of a fuel: that it is toxic, or unlike those that the models rest on."""

from __future__ import annotations

from collections.abc import Iterable

from pv_jetfire.errors import warn
from pv_jetfire.physics.source.fuels import LPG, Fuel

_TOXIC = {
    "hydrogen_sulfide": "hydrogen sulfide (H2S)",
    "carbon_monoxide": "carbon monoxide (CO)",
    "ammonia": "ammonia",
}
_MEASURED = ("methane", "ethane", *LPG, "hydrogen")
_MINOR = 0.1  # of the heat released


def warn_if_toxic(species: Iterable[str]) -> None:
    if toxic := [_TOXIC[name] for name in species if name in _TOXIC]:
        warn(
            f"The fuel holds {' and '.join(toxic)}, which {'are' if toxic[1:] else 'is'} toxic. "
            "Toxicity is not assessed: a toxic cloud can reach far beyond the flammable one."
        )


def unlike_measured_fuels(fuel: Fuel, liquid: bool = False) -> list[str]:
    """Reasons for `warn_range`, unless it is hydrogen or light alkanes, and LPG if a liquid."""
    if fuel.own_species:
        return []
    if (share := 1 - fuel.heat_share(*_MEASURED)) > _MINOR:
        others = [name for name, _ in fuel.mole_fractions if name not in _MEASURED]
        most = max(others, key=fuel.heat_share).replace("_", " ")
        return [
            f"it was not made for fuels such as {most}, which give {100 * share:.0f} % of the heat"
        ]
    if liquid and fuel.heat_share(*LPG) < 1 - _MINOR:
        return ["it was not made for any liquid but propane and butane"]
    return []
