import math

import numpy as np
import pytest
from scipy import integrate, stats

import pv_jetfire as jf
from pv_jetfire.physics.source.fuels import Fuel
from pv_jetfire.physics.source.limits import flammable_limits


@pytest.mark.parametrize(("mean", "rms"), [(0.1, 0.02), (0.04, 0.05), (0.01, 0.03), (0.6, 0.3)])
def test_two_part_pdf_against_quadrature_of_equations_11_to_15(mean, rms):
    intermittency = min(1.25 / (rms**2 / mean**2 + 1), 1)
    variance = rms**2 / intermittency - mean**2 * (1 - intermittency) / intermittency**2
    density = stats.norm(mean / intermittency, math.sqrt(variance)).pdf
    share = integrate.quad(density, 0.05, 0.15)[0] / integrate.quad(density, 0, 1, points=[mean])[0]
    found = jf.flammability_factor_from_moments(mean, rms**2, 0.05, 0.15)
    assert found == pytest.approx(intermittency * share, rel=1e-6)


def test_beta_pdf_of_a_uniform_concentration():
    assert jf.flammability_factor_from_moments(0.5, 1 / 12, 0.05, 0.15, "beta") == pytest.approx(
        0.1
    )


@pytest.mark.parametrize("pdf", ["gant", "beta"])
def test_limiting_moments(pdf):
    mean, variance = np.array([0, 1, 0.1, 0.1, 0.2, np.nan, 0.1]), [0, 9, 0, 1e-20, 0, 0, np.nan]
    found = jf.flammability_factor_from_moments(mean, variance, 0.05, 0.15, pdf)
    assert found == pytest.approx([0, 0, 1, 1, 0, np.nan, np.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("moments", "words"),
    [
        ((9, 0, 0.05, 0.15), "mean holds 9"),
        ((0.1, -1, 0.05, 0.15), "variance"),
        ((0.1, 0, 5, 15), "not percent"),
        ((0.1, 0, 0.15, 0.05), "below ufl"),
        (([0.1, 0.2], [0, 0, 0], 0.05, 0.15), "one shape"),
    ],
)
def test_impossible_moments_are_refused(moments, words):
    with pytest.raises(ValueError, match=words):
        jf.flammability_factor_from_moments(*moments)


def test_gants_limits_with_co2():
    lower, upper = flammable_limits(Fuel.of({"methane": 0.8, "co2": 0.2}))
    assert (80 * lower, 80 * upper) == pytest.approx((5.07, 13.43), abs=0.01)


def test_le_chateliers_rule_without_inerts():
    limits = flammable_limits(Fuel.of({"methane": 0.5, "hydrogen": 0.5}))
    assert limits == pytest.approx((1 / (0.5 / 0.05 + 0.5 / 0.04), 1 / (0.5 / 0.15 + 0.5 / 0.75)))


@pytest.mark.parametrize(("inert", "burns", "fails"), [("co2", 0.75, 0.82), ("nitrogen", 0.8, 0.9)])
def test_the_limits_close_and_stay_closed(inert, burns, fails):
    """Methane's flammable range ends at about 77 % CO2 or 86 % nitrogen in the blend."""

    def width(share):
        lower, upper = flammable_limits(Fuel.of({"methane": 1 - share, inert: share}))
        return upper - lower

    assert all(width(share) > 0 for share in np.linspace(0, burns, 30))
    assert all(width(share) == 0 for share in np.linspace(fails, 0.9999, 200))


def test_a_blend_too_inert_to_burn_has_no_flammable_cloud():
    release = jf.Release(fuel={"methane": 0.1, "co2": 0.9}, pressure=5e5)
    axis = np.outer(np.geomspace(1e-3, 10, 50), [1, 0, 0])
    assert jf.mean_concentration(axis, release).max() > 0.9
    assert jf.flammability_factor(axis, release).max() == 0
