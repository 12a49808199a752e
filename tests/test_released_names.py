"""A script, a state file or a command that worked with release 0.1 finds every name that it used.

fixtures/names_0.1.txt was recorded from that release, and is never regenerated. A line is either
`what(a, b=, *, c=)`, for arguments in their order with = on the optional ones, or `what: a, b`,
for names that must all still exist.
"""

import argparse
import inspect
import re
from pathlib import Path

import pytest

import pv_jetfire as jf
from pv_jetfire import filters, study
from pv_jetfire.analysis.risk import RISK_PARAMETERS
from pv_jetfire.analysis.video.frames import FRAME_OPTIONS
from pv_jetfire.cli.main import _parser
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS
from pv_jetfire.physics.release import PARAMETERS

RECORD = Path(__file__).parent / "fixtures" / "names_0.1.txt"


def arguments_of(function):
    words = []
    for one in inspect.signature(function).parameters.values():
        if one.kind in (one.KEYWORD_ONLY, one.VAR_KEYWORD) and "*" not in words:
            words.append("*")
        optional = "=" * (one.default is not one.empty)
        words.append("**=" if one.kind is one.VAR_KEYWORD else one.name + optional)
    return words


def choices_of(owner, parameters):
    for parameter in parameters:
        if choices := getattr(parameter, "choices", ()):
            yield f"{owner}.{parameter.name}:", list(choices)


def python_names(public):
    yield "pv_jetfire:", list(jf.__all__)
    for name, item in public.items():
        if not inspect.isclass(item):
            yield f"{name}(", arguments_of(item)
        elif not issubclass(item, Exception):
            yield f"{name}(", arguments_of(item)
            members = {*dir(item), *getattr(item, "__annotations__", ())}
            yield f"{name}:", sorted(member for member in members if member[0] != "_")
    yield from choices_of("Release", PARAMETERS.values())
    keywords = {
        "radiation": RADIATION_PARAMETERS.values(),
        "scenario_risk": RISK_PARAMETERS.values(),
        "analyse_frames": FRAME_OPTIONS,
    }
    for owner, parameters in keywords.items():
        yield f"{owner} keywords:", [parameter.name for parameter in parameters]
        yield from choices_of(owner, parameters)


def filter_names():
    for name in filters.__all__:
        algorithm = getattr(filters, name)
        yield f"{name} label:", [algorithm.label]
        yield f"{name} inputs(", [port.name + "=" * port.optional for port in algorithm.inputs]
        yield f"{name} outputs(", [f"{port.name}=" for port in algorithm.outputs]
        yield f"{name} keywords:", [parameter.name for parameter in algorithm.parameters]
        methods = [
            verb + parameter.script_name
            for parameter in algorithm.parameters
            for verb in ("Set", "Get", "Add", "Clear")
        ]
        yield f"{name} methods:", [one for one in ["apply", *methods] if hasattr(algorithm, one)]
        yield from choices_of(name, algorithm.parameters)


def command_names(command, parser):
    places, flags = [], []
    for action in parser._actions:
        optional = "=" * (not action.required)
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                yield from command_names(f"{command} {name}", inner)
        elif action.option_strings:
            flags += [flag + optional for flag in action.option_strings]
        else:
            places.append(action.dest + optional)
    yield f"{command}(", [*places, "*", *flags]


def present_names():
    public = {name: getattr(module, name) for module in (jf, study) for name in module.__all__}
    return dict([*python_names(public), *filter_names(), *command_names("pv-jetfire", _parser())])


def broken_calls(released, present):
    """Each way in which a call with the released arguments could now fail, or change its sense."""
    then, now = ([word.rstrip("=") for word in words] for words in (released, present))
    in_order = then[: [*then, "*"].index("*")]
    faults = [f"{name} is gone" for name in then if name not in [*now, "*"]]
    if not faults and now[: len(in_order)] != in_order:
        faults.append("the order has changed")
    required = [word for word in present if not word.endswith(("=", "*"))]
    return faults + [f"{name} is now required" for name in required if name not in released]


def test_every_released_name_is_still_there():
    present, faults = present_names(), []
    lines = RECORD.read_text(encoding="utf-8").splitlines()
    assert lines
    for line in lines:
        key, listed = re.fullmatch(r"(.*?[(:]) ?(.*?)\)?", line).groups()
        released = listed.split(", ") if listed else []
        if key not in present:
            found = ["it is gone"]
        elif key.endswith("("):
            found = broken_calls(released, present[key])
        else:
            found = [f"{name} is gone" for name in released if name not in present[key]]
        faults += [f"{key[:-1]}: {fault}" for fault in found]
    assert faults == []


@pytest.mark.parametrize(
    ("function", "faults"),
    [
        (lambda a, b=1, *, c=2, **more: None, []),
        (lambda a=0, b=1, new=3, c=2, **more: None, []),
        (lambda a, new=3, b=1, *, c=2, **more: None, ["the order has changed"]),
        (lambda a, *, b=1, c=2, **more: None, ["the order has changed"]),
        (lambda a, b, *, c=2, **more: None, ["b is now required"]),
        (lambda a, b=1, *, new, c=2, **more: None, ["new is now required"]),
        (lambda a, b=1, *, renamed=2, **more: None, ["c is gone"]),
        (lambda a, b=1, *, c=2: None, ["** is gone"]),
    ],
)
def test_what_counts_as_a_break(function, faults):
    assert broken_calls(["a", "b=", "*", "c=", "**="], arguments_of(function)) == faults
