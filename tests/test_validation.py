"""The scoring itself, on tables made up for it; the measurements are not part of the project."""

import csv
import math

import numpy as np
import pytest

from pv_jetfire.physics import uncertainty
from validation import deflection, predictions, ranges
from validation.__main__ import validate
from validation.scores import QUANTITIES, Errors, Score, score_sets

ROW = {
    "dataset": "schefer-made-up",
    "fuel": "hydrogen",
    "p0_pa": "2e6",
    "t0_k": "288",
    "diameter_m": "0.005",
    "cd": "1",
    "elevation_deg": "90",
    "t_amb_k": "288",
    "p_amb_pa": "101325",
    **{"x_m": "0.1", "y_m": "0", "z_m": "2", "nx": ""},
    **{"mean_mass_fraction": "0.1", "rms_mass_fraction": "0"},
    **{"lfl_mass_fraction": "0.03", "ufl_mass_fraction": "0.14"},
}


def test_errors_by_hand():
    errors = Errors.of(np.array([1.0, 4, 8, np.nan]), np.array([2.0, 4, 4, 1]))
    scatter = math.exp(math.log(2) * math.sqrt(2 / 3))
    assert tuple(vars(errors).values()) == pytest.approx((0.5, 1, scatter, 1 / 3))


def test_wind_toward_is_anticlockwise_from_x():
    release = predictions.release_of({**ROW, "wind_speed_m_s": "2", "wind_toward_deg": "90"})
    assert release.air.wind == pytest.approx([0, 2, 0], abs=1e-12)


def write(path, *rows):
    with path.open("w", newline="") as file:
        csv.writer(file).writerows([rows[0], *(row.values() for row in rows)])


def test_a_set_that_is_predicted_badly_is_reported_and_fails(tmp_path):
    for name in ("heat_flux", "flame_length", "concentration", "flammability_factor"):
        measured = getattr(predictions, name)(ROW) * (2 if name == "flame_length" else 1)
        write(tmp_path / f"{name}.csv", {**ROW, "measured": measured, "hyram_6_1": 1.1 * measured})
    write(tmp_path / "engulfed_flux.csv", {**ROW, "receiver": "total", "measured": 100})
    failed = validate(tmp_path, tmp_path, [[], []])
    assert [one for one in failed if "made-up" in one] == ["schefer-made-up (flame length)"]
    assert "the range of a hydrogen jet's length" in failed
    assert "the range of a hydrogen jet's flux" not in failed
    page = (tmp_path / "validation.md").read_text(encoding="utf-8")
    assert "**50.0 %** | 0.50 | 1.00 | 100 %" in page
    assert "| hydrogen jet | length | 1 | 1 | 2.00 to 2.00 |" in page
    assert "HyRAM+ is closer on: schefer-made-up (flame length)." in page


def test_a_refused_set_is_kept_and_fails(tmp_path):
    write(tmp_path / "flame_length.csv", {**ROW, "t0_k": "15", "measured": "1"})
    (score,) = score_sets(tmp_path, QUANTITIES["flame_length"])
    assert "temperature" in score.refusal and score.fails


def test_each_set_weighs_the_same_in_the_percentiles():
    # Of the whole weight, each of the 100 points has 0.5 %, and each of the 5 has 10 %.
    assert ranges.percentiles([np.arange(1.0, 101), np.array([50.5] * 4 + [200])]) == (10, 200)


@pytest.mark.parametrize(
    ("stated", "ratios", "fails"),
    [
        ((0.8, 1.2), [0.8, 1.2], False),
        ((0.8, 1.2), [0.79, 1.0], True),
        ((0.8, 1.2), [1.0, 1.21], True),
        ((0.8, 1.1), [1.0], True),
        ((0.8, 1.2), [], True),
    ],
)
def test_a_range_must_hold_its_data_and_15_percent(monkeypatch, stated, ratios, fails):
    kind = uncertainty.Kind(uncertainty.Scatter(*stated), None)
    monkeypatch.setitem(uncertainty.KINDS, "made up", kind)
    assert ranges.Range("made up", "length", [np.array(ratios)] if ratios else []).fails == fails


def test_a_row_that_falls_in_another_kind_is_found():
    def misfiled(name):
        return ranges.misfiled([Score(QUANTITIES["heat_flux"], name, [ROW], np.ones(1))])

    assert misfiled("johnson-1994") and not misfiled("ekoto-2014")


@pytest.mark.slow
def test_a_jet_on_a_low_wall_rises_and_a_flame_spreads_as_in_openfoam():
    found = [*deflection.cold("wall"), *deflection.burning("flame_ceiling_low")]
    assert len(found) == 5 and not any(one.fails for one in found)
