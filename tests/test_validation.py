"""The scoring itself, on tables made up for it; the measurements are not part of the project."""

import csv
import math

import numpy as np
import pytest

from validation import predictions
from validation.__main__ import validate
from validation.scores import Errors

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


def test_a_set_that_is_predicted_badly_is_reported_and_fails(tmp_path):
    for name in ("heat_flux", "flame_length", "concentration", "flammability_factor"):
        measured = getattr(predictions, name)(ROW) * (2 if name == "flame_length" else 1)
        with (tmp_path / f"{name}.csv").open("w", newline="") as file:
            row = {**ROW, "measured": measured, "hyram_6_1": 1.1 * measured}
            csv.writer(file).writerows([row, row.values()])
    assert validate(tmp_path, tmp_path) == ["schefer-made-up (flame length)"]
    page = (tmp_path / "validation.md").read_text(encoding="utf-8")
    assert "**50.0 %** | 0.50 | 1.00 | 100 %" in page
    assert "HyRAM+ is closer on: schefer-made-up (flame length)." in page
