import numpy as np
import pytest
from scipy.integrate import solve_ivp

from pv_jetfire.physics.harm import steel


@pytest.mark.parametrize(("flux", "critical"), [(30.0, 773.15), (100.0, 773.15), (350.0, 1200.0)])
def test_heating_time_matches_stepping_through_time(flux, critical):
    def rate(_, temperature):
        net = 1e3 * flux - 5.670374e-8 * (temperature**4 - 288.0**4) - 10 * (temperature - 288)
        return net / (7850 * 0.012 * steel.specific_heat(temperature))

    stepped = solve_ivp(rate, (0, 4e3), [288.0], events=lambda _, t: t[0] - critical, rtol=1e-8)
    found = steel.heating_time(np.array([flux]), 0.012, 288.0, critical)
    assert found == pytest.approx(stepped.t_events[0], rel=2e-3)


def test_steel_that_loses_what_it_gets_never_heats_and_nan_stays_nan():
    # At 500 C a black face loses 19.87 kW/m2 by radiation and 4.85 by convection.
    times = steel.heating_time(np.array([0.0, 24.6, 24.8, np.nan]), 0.01, 288.15, 773.15)
    assert np.isinf(times[:2]).all() and np.isfinite(times[2]) and np.isnan(times[3])
