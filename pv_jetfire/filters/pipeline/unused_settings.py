"""Settings that were typed, but that other settings leave without effect."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from pv_jetfire.parameters import Parameter

_POINT_MODELS = ("point", "weighted_multipoint", "distributed_points")


def is_typed(parameter: Parameter, values: Mapping[str, Any]) -> bool:
    return bool(values[parameter.name] != parameter.default)


def unused_settings(parameters: Iterable[Parameter], values: Mapping[str, Any]) -> dict[str, str]:
    """Why each is ignored, by its name in scripts. The panel hides most of them."""
    by_name, reasons = {parameter.name: parameter for parameter in parameters}, {}
    for parameter in by_name.values():
        if not is_typed(parameter, values):
            continue
        for name, needed in zip(parameter.shown_when[::2], parameter.shown_when[1::2]):
            if name in values and values[name] != needed:
                reason = f"is {_shown(values[name])} and not {_shown(needed)}"
                reasons[parameter.script_name] = f"{by_name[name].script_name} {reason}"
        if parameter.name == "solid_adjustment" and values["model"] in _POINT_MODELS:
            reason = f"Model is {values['model']!r}, which is not a solid flame"
            reasons.setdefault(parameter.script_name, reason)
    return reasons


def messages(reasons: Mapping[str, str]) -> list[str]:
    """One for all the settings that share a reason."""
    names = {why: [name for name in reasons if reasons[name] == why] for why in reasons.values()}
    return [f"{', '.join(group)}: ignored, because {why}." for why, group in names.items()]


def _shown(value: Any) -> str:
    return ("on" if value else "off") if isinstance(value, bool) else repr(value)
