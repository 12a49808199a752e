"""Every public name says what it takes and what it gives, and its examples hold."""

import dataclasses
import doctest
import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import pv_jetfire as jf
from pv_jetfire.analysis.risk import RISK_PARAMETERS
from pv_jetfire.analysis.video.frames import FRAME_OPTIONS
from pv_jetfire.docstrings import documented
from pv_jetfire.parameters import Number, Vector, declare, parameters_of

ROOT = Path(__file__).resolve().parents[1]
PUBLIC = {name: getattr(jf, name) for name in jf.__all__}
FUNCTIONS = [name for name, item in PUBLIC.items() if inspect.isfunction(item)]
CLASSES = [
    name
    for name, item in PUBLIC.items()
    if inspect.isclass(item) and not issubclass(item, Exception)
]


def section(item, title):
    """By name, the type and the meaning of each entry under a numpydoc heading."""
    found = re.search(rf"^{title}\n-+\n(.*?)(\n\n|\Z)", inspect.getdoc(item), re.M | re.S)
    entries = {}
    for heading, meaning in re.findall(r"^(\S.*)((?:\n .*)*)", found[1] if found else "", re.M):
        names, _, kind = heading.partition(" : ")
        assert meaning.strip(), f"{names} has no meaning"
        for name in names.split(", ") if kind else [names]:
            entries[name.lstrip("*")] = (kind, " ".join(meaning.split()))
    return entries


def is_a_result(name):
    return name in CLASSES and not section(PUBLIC[name], "Parameters")


@pytest.mark.parametrize("name", FUNCTIONS + CLASSES)
def test_every_argument_is_documented_with_its_default(name):
    arguments = inspect.signature(PUBLIC[name]).parameters
    if is_a_result(name):
        assert set(arguments) <= set(section(PUBLIC[name], "Attributes"))
        return
    entries = section(PUBLIC[name], "Parameters")
    assert list(entries) == list(arguments)
    for argument in arguments.values():
        kind = entries[argument.name][0]
        if argument.default is argument.empty:
            assert "optional" not in kind and "default" not in kind, argument.name
        else:
            assert kind.endswith((", optional", f", default {argument.default!r}")), argument.name


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_result_is_documented_and_its_type_exported(name):
    function = inspect.unwrap(PUBLIC[name])
    assert section(function, "Returns")
    for word in re.findall(r"\w+", " ".join(function.__annotations__.values())):
        kind = function.__globals__.get(word)
        if inspect.isclass(kind) and kind.__module__.startswith("pv_jetfire"):
            assert PUBLIC.get(word) is kind, f"{word} is not exported"


def test_keyword_options_are_documented():
    assert set(section(jf.scenario_risk, "Other Parameters")) == set(RISK_PARAMETERS)
    assert set(section(jf.analyse_frames, "Other Parameters")) == {p.name for p in FRAME_OPTIONS}


@pytest.mark.parametrize("name", [name for name in FUNCTIONS + CLASSES if not is_a_result(name)])
def test_examples_hold(name):
    """With no names given, as a reader would paste them."""
    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, None)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


def test_a_release_lists_each_field_with_its_declared_text_and_unit():
    entries = section(jf.Release, "Parameters")
    for name, parameter in parameters_of(jf.Release).items():
        assert entries[name][1].startswith(parameter.help)
        assert not parameter.unit or f" {parameter.unit}." in entries[name][1], name


def test_entries_are_made_from_declarations():
    @documented(Number("mass", 2.0, "Of the ball.", "kg", minimum=0.0, maximum=9.0))
    @dataclasses.dataclass
    class Ball:
        """A ball.

        {mass, required}
        {declared}
        """

        mass: float
        place: tuple = declare(Vector, None, "Its centre.", unit="m")

    assert inspect.getdoc(Ball).splitlines()[2:] == [
        "mass : float",
        "    Of the ball. From 0 to 9 kg.",
        "place : (3,) array_like, optional",
        "    Its centre. Three finite numbers, in m.",
    ]


def test_the_package_works_without_docstrings():
    code = "import pv_jetfire as jf; print(jf.thermal_dose.__doc__, jf.thermal_dose(8, 10))"
    command = [sys.executable, "-B", "-OO", "-c", code]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert done.stdout.split() == ["None", "160.0"], done.stderr


def test_the_python_reference_is_up_to_date():
    written = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))["python_reference"]()
    assert (ROOT / "docs" / "python.md").read_text(encoding="utf-8") == written, "run make docs"
