"""The models that a report names, and their sources."""

import pytest

import pv_jetfire as jf
from pv_jetfire.physics.atmosphere import TRANSMISSIVITY_MODELS
from pv_jetfire.physics.harm.ignition import IGNITION_TABLES
from pv_jetfire.physics.harm.people import PROBITS
from pv_jetfire.physics.radiation.models import RADIATION_MODELS
from pv_jetfire.physics.release import PARAMETERS
from pv_jetfire.study.methods import catalogue, used
from pv_jetfire.study.methods.catalogue import Model

pytestmark = pytest.mark.filterwarnings("ignore::pv_jetfire.errors.JetFireWarning")


def every_model():
    for value in vars(catalogue).values():
        group = value.values() if isinstance(value, dict) else [value]
        yield from (one for one in group if isinstance(one, Model))


def test_each_source_and_status_is_that_of_the_page_of_sources(root):
    page = (root / "docs" / "sources.md").read_text(encoding="utf-8")
    page = page.replace("[changes](models.md#the-unignited-jet)", "changes")
    rows = [[cell.strip() for cell in line.split("|")[2:4]] for line in page.splitlines()]
    rows = [row for row in rows if len(row) == 2]
    cited = [model for model in every_model() if model.status]
    assert len(cited) > 50
    for model in cited:
        # A row may hold several models, and so end in remarks on the others.
        assert any(
            model.source in source
            and bool(source) == bool(model.source)
            and status.startswith(model.status)
            for source, status in rows
        ), model


def test_every_choice_of_model_has_a_source():
    def choices(name):
        return set(PARAMETERS[name].choices)

    assert set(catalogue.FLAMES) == choices("flame_model") - {"auto"}
    assert set(catalogue.FRACTIONS) == choices("radiant_fraction") - {"auto"}
    assert set(catalogue.JETS) == choices("jet_model")
    assert set(catalogue.NOZZLES) == choices("notional_nozzle")
    assert set(catalogue.RADIATORS) == set(RADIATION_MODELS)
    assert set(catalogue.TRANSMISSIVITIES) == set(TRANSMISSIVITY_MODELS)
    assert set(catalogue.PROBITS) == set(PROBITS)
    assert set(catalogue.IGNITION) == {name.split("_")[0] for name in IGNITION_TABLES}


WATCHED = ("Kalghatgi", "Heskestad", "Delichatsios", "eq. 14", "HyRAM+", "Cook 1990", "Tewarson")
WATCHED += ("Rackett", "Birch", "Kondo", "Ricou", "HydDown", "Johnson")


@pytest.mark.parametrize(
    ("typed", "sources"),
    [
        ({"pressure": 60e5}, "Kalghatgi, Birch, Ricou"),
        ({"pressure": 60e5, "volume": 1}, "Kalghatgi, Birch, Ricou, HydDown"),
        ({"mass_flow": 0.01, "hole_diameter": 0.5}, "Heskestad, Ricou"),
        ({"fuel": "hydrogen", "pressure": 60e5}, "Delichatsios, HyRAM+, Birch, Ricou"),
        ({"fuel": "propane", "pressure": 20e5}, "eq. 14, Cook 1990, Rackett, Ricou"),
        ({"fuel": "ethylene", "pressure": 20e5}, "Kalghatgi, Tewarson, Birch, Ricou"),
        (
            {"fuel": "methane 50, hydrogen 50", "pressure": 60e5},
            "Kalghatgi, Delichatsios, HyRAM+, Birch, Kondo, Ricou",
        ),
        ({"pressure": 60e5, "flame_model": "johnson"}, "Birch, Johnson"),
    ],
)
def test_auto_is_named_by_what_it_chose(typed, sources):
    release = jf.Release(**{"fuel": "methane", **typed})
    models = [*used.of_fire(release, jf.RadiationOptions()), *used.of_gas(release)]
    cited = " ".join(model.source for model in models)
    assert {name for name in WATCHED if name in cited} == set(sources.split(", "))
