"""A pasted composition in a study file and in a scenario table."""

import csv

import openpyxl
import pytest

import pv_jetfire as jf
from pv_jetfire.study.config.study_file import read_study

MOLES = {"methane": 79.5 / 16.043, "propane": 20.5 / 44.096}
EXPECTED = pytest.approx({name: x / sum(MOLES.values()) for name, x in MOLES.items()}, rel=1e-4)
PASTED = "Component\tMass %\nMethane\t79,5\nPropane\t20,5\n"


@pytest.mark.parametrize(
    "typed",
    [
        f'"""\n{PASTED}"""',
        '"wt%,C1,79.5,C3,20.5"',
        '{ basis = "mass", C1 = 79.5, C3 = "20,5" }',
    ],
)
def test_in_a_study_file(folder, typed):
    ((_, release),) = read_study(folder.write('"methane"', typed)).cases["Leak"]
    assert release.fuel == EXPECTED


@pytest.mark.parametrize("form", [",", ";", "xlsx"])
@pytest.mark.parametrize(
    ("heading", "cell"),
    [("fuel", PASTED), ("fuel", "C1 79,5 %; C3 20,5 % by mass"), ("fuel (wt%)", "C1,79.5,C3,20.5")],
)
def test_in_a_scenario_table(tmp_path, form, heading, cell):
    rows = [
        [heading, "x", "y", "z", "hole (mm)", "pressure (barg)", "frequency"],
        [cell, 0, 0, 2, 20, 10, "1e-4"],
    ]
    path = tmp_path / ("leaks.xlsx" if form == "xlsx" else "leaks.csv")
    if form == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=form).writerows(rows)
    assert jf.read_scenarios(path)[0].release.fuel == EXPECTED
