import math

import numpy as np
import pytest
from scipy import stats

from pv_jetfire import InputError, JetFireWarning
from pv_jetfire.filters import CFDFlammability
from pv_jetfire.io.vtk_data import meshes
from tests.filters.cfd.cases import Transient, foam, grid, on_cells, on_points, rows, tree

pytestmark = pytest.mark.filterwarnings("error::pv_jetfire.JetFireWarning")
MOLE = {"concentration": "CH4", "basis": "Mole fraction"}
MASS = {"concentration": "CH4", "basis": "Mass fraction"}
STEADY = {**MOLE, "variance": "intensity", "intensity": 0.0}
LINE = np.linspace(0, 1, 11)


def run(data, **values):
    output, table = CFDFlammability(**values).apply(data)
    return output, rows(table)[-1]


def gaussian(mean, rms, lower=0.05, upper=0.15):
    """Gant's distribution while the rms is under half the mean."""
    cut = stats.truncnorm(-mean / rms, (1 - mean) / rms, mean, rms)
    return cut.cdf(upper) - cut.cdf(lower)


def by_mass(mole, molar_mass=16.043):
    return mole * molar_mass / (mole * molar_mass + (1 - mole) * 28.964)


@pytest.mark.parametrize(
    ("value", "basis", "unit"),
    [
        (0.04, "Mole fraction", "fraction"),
        (4.0, "Mole fraction", "percent"),
        (0.0028918, "Mass fraction", "fraction"),
        (2891.8, "mass_fraction", "ppm"),
    ],
)
def test_hydrogen_at_its_limit_in_each_basis_and_unit(value, basis, unit):
    data = grid(cells={"H2": value})
    output, _ = run(
        data, concentration="H2", basis=basis, concentration_unit=unit, variance="intensity"
    )
    assert on_points(output, "mean_concentration") == pytest.approx(0.04, rel=1e-4)
    assert on_cells(output) == pytest.approx(gaussian(0.04, 0.012, 0.04, 0.75), abs=1e-3)
    assert data.GetCellData().GetNumberOfArrays() == 1


@pytest.mark.parametrize("name", [("POINTS", "CH4"), ["CELLS", "CH4"], (0, 0, 0, 1, "CH4")])
def test_ways_to_name_an_array(name):
    output, _ = run(grid(points={"CH4": 0.1}), **{**STEADY, "concentration": name})
    assert on_points(output).tolist() == [1] * 8


@pytest.mark.parametrize(
    ("cells", "values", "message"),
    [
        ({"CH4": 0.1}, {"concentration": "CH4"}, "Set basis"),
        ({"CH4": 0.1}, {"basis": "Mass fraction"}, "Choose an array.*has CH4"),
        ({"CH4": 0.1}, {**STEADY, "concentration": "ch4"}, "Did you mean 'CH4'"),
        ({"CH4": 0.1}, {**STEADY, "concentration": "CH4+CH4"}, "twice"),
        ({"c": 0.1}, {**STEADY, "concentration": "c"}, "Set fuel"),
        ({"CH4": 0.1, "N2": 0.7}, {**STEADY, "other_species": "N2"}, "Set fuel"),
        ({"CH4": 12.0}, STEADY, "from 0 to 1, but CH4 runs from 12.*ConcentrationUnit"),
        ({"CH4": -0.5}, STEADY, "from 0 to 1"),
        ({"CH4": 0.1}, {**STEADY, "lower_limit": 0.2}, "below the upper"),
        ({"CH4": 0.1}, {**STEADY, "lower_limit": 5}, "percent"),
        ({"CH4": 0.1, "K": 1, "omega": 1}, {**MOLE, "variance": "turbulence"}, "KArray"),
        ({"CH4": 0.1, "CH4_rms": 2.0}, MOLE, "concentration's unit"),
    ],
)
def test_refusals(cells, values, message):
    with pytest.raises(InputError, match=message):
        run(grid(cells=cells), **values)


@pytest.mark.parametrize(
    ("cells", "values", "message"),
    [
        ({"CH4": -0.05}, STEADY, "clipped"),
        ({"CH4": 0.1}, {**STEADY, "concentration_unit": "percent"}, "plain fraction"),
        ({"CH4": 0.1}, {**STEADY, "fuel": "hydrogen"}, "whole of Fuel"),
        ({"CH4": 0.1}, MOLE, "fixed intensity of 0.3"),
        ({"CH4": 0.1, "CH4Prime2Mean": 0}, MOLE, "almost no fluctuation"),
        ({"CH4": 0.1, "CH4Mean": 0.1, "CH4Prime2Mean": 1e-3}, MOLE, "belongs with 'CH4Mean'"),
        ({"c": 1.0}, {**STEADY, "concentration": "c", "fuel": "ch4: 0.1, co2: 0.9"}, "too inert"),
    ],
)
def test_warnings(cells, values, message):
    with pytest.warns(JetFireWarning, match=message):
        run(grid(cells=cells), **values)


def test_small_undershoots_are_clipped_silently():
    output, _ = run(grid((0, 1, 2), cells={"CH4": [-1e-4, 1.001]}), **STEADY)
    assert on_cells(output, "mean_concentration").tolist() == [0, 1]


def test_species_follow_le_chatelier_cell_by_cell():
    # Half and half, the lower limit is 1 / (0.5 / 5 + 0.5 / 4) = 4.44 %.
    cells = {"CH4": [0.045, 0.0, 0.0225, 0.022], "H2": [0.0, 0.045, 0.0225, 0.022]}
    output, _ = run(grid(range(5), cells=cells), **STEADY, other_species="H2")
    assert on_cells(output).tolist() == [0, 1, 1, 0]
    air = 28.964 * 0.9 + 16.043 * 0.06 + 2.016 * 0.04
    cells = {"CH4": 16.043 * 0.06 / air, "H2": 2.016 * 0.04 / air}
    values = {**STEADY, **MASS, "concentration": ["CH4", "H2"]}
    assert on_cells(run(grid(cells=cells), **values)[0], "mean_concentration") == pytest.approx(0.1)


def test_limits_from_a_blend_or_typed():
    data, values = grid(range(4), cells={"c": [0.06, 0.16, 0.2]}), {**STEADY, "concentration": "c"}
    blend, _ = run(data, **values, fuel="methane: 0.8, co2: 0.2")  # 6.34 to 16.78 %
    assert on_cells(blend).tolist() == [0, 1, 0]
    ammonia = {**values, "lower_limit": 0.15, "upper_limit": 0.28}
    output, row = run(data, **ammonia)
    assert on_cells(output).tolist() == [0, 1, 1]
    assert math.isnan(row["flammable_mass_kg"])
    row = run(data, **ammonia, molar_mass=0.017)[1]
    assert row["flammable_mass_kg"] == pytest.approx(0.36 * 0.719, rel=1e-3)


def test_auto_takes_the_best_variance_and_says_which():
    mean, rms = by_mass(0.06), 0.008
    cells = {"CH4Mean": mean, "k": 1, "epsilon": 1, "CH4_rms": rms, "CH4Prime2Mean": rms**2}
    expected = gaussian(mean, rms, by_mass(0.05), by_mass(0.15))
    for source, factor in (("CH4Prime2Mean", expected), ("CH4_rms", expected), ("epsilon", 1)):
        output, row = run(grid(cells=cells), **{**MASS, "concentration": "CH4Mean"})
        assert source in row["variance_source"]
        assert source in meshes.text_of(output, "variance_source")
        assert on_points(output) == pytest.approx(factor)
        del cells[source]


def test_a_named_array_outranks_a_found_one_and_is_in_the_concentrations_unit():
    data = grid(cells={"CH4": 6.0, "CH4_variance": 4.0, "spread": 1.0})
    values = {**MOLE, "concentration_unit": "percent"}
    assert on_cells(run(data, **values)[0]) == pytest.approx(gaussian(0.06, 0.02))
    named = run(data, **values, rms_array="spread")[0]
    assert on_cells(named) == pytest.approx(gaussian(0.06, 0.01))


def test_beta_distribution_and_the_greatest_variance():
    data = grid((0, 1, 2), cells={"CH4": 0.1, "CH4_variance": [0.01, 0.2]})
    beta = stats.beta(0.8, 7.2)  # of mean 0.1 and variance 0.01
    expected = [beta.cdf(0.15) - beta.cdf(0.05), 0]  # the second is only ever air or pure gas
    assert on_cells(run(data, **MOLE, pdf="beta")[0]) == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("where", ["cells", "points"])
@pytest.mark.parametrize("rate", [{"epsilon": 9.0}, {"omega": 25.0}])
@pytest.mark.parametrize(("unit", "size"), [("m", 1), ("mm", 1000)])
@pytest.mark.parametrize("depth", [(0,), (0, 0.1), (0, 0.1, 0.4)])
def test_the_closure_on_a_uniform_gradient(where, rate, unit, size, depth):
    arrays = {"CH4": lambda x, y, z: 0.03 + (0.016 * x + 0.012 * y) / size, "k": 4.0, **rate}
    data = grid(size * LINE**2, size * LINE, size * np.array(depth), **{where: arrays})
    output, _ = run(data, **MASS, length_unit=unit)
    mean = by_mass(on_cells(output, "mean_concentration"))
    rms = np.maximum(math.sqrt(0.09 / 0.7 * 4**3 / 9**2) * 0.02, math.sqrt(0.14 * 0.27) * mean)
    expected = gaussian(mean, rms, by_mass(0.05), by_mass(0.15))
    assert on_cells(output) == pytest.approx(expected, abs=1e-4)


def test_cutting_into_blocks_changes_nothing():
    cells = {"CH4": lambda x, y, z: 0.1 * np.exp(-9 * (x - 0.4) ** 2 - y), "k": 1, "epsilon": 1}
    whole, row = run(grid(LINE, LINE, cells=cells), **MASS)
    halves = [grid(LINE, part, cells=cells) for part in (LINE[:5], LINE[4:])]
    parts, parts_row = run(tree(*halves), **MASS)
    joined = np.concatenate([on_cells(block) for block in meshes.datasets(parts)])
    assert joined == pytest.approx(on_cells(whole), abs=1e-9)
    assert parts_row == pytest.approx(row)


def test_totals_skip_ghosts_blanks_patches_and_copies():
    cells = {"CH4": [0.01, 0.03, 0.1, 0.2, 0.1, -999], "vtkGhostType": [0, 0, 0, 0, 1, 32]}
    edges = (0, 1, 3, 7, 15, 16, 17)
    patch, zone = grid(edges, z=(0,), cells={"CH4": 0.1}), grid((3, 7), cells={"CH4": 0.1})
    output, row = run(tree(grid(edges, cells=cells), patch, zone), **STEADY)
    assert row["flammable_volume_m3"] == pytest.approx(4)
    assert row["half_lfl_volume_m3"] == pytest.approx(2 + 4 + 8)
    assert row["factor_weighted_volume_m3"] == pytest.approx(4)
    assert row["flammable_mass_kg"] == pytest.approx(0.4 * 0.6785, rel=1e-4)  # kg/m3 at 15 C
    assert np.isnan(on_cells(output.GetBlock(0))[-1])
    assert on_cells(output.GetBlock(1)).min() == 1


@pytest.mark.parametrize(
    ("extra", "mass"),
    [({"rho": 2.0}, 2 * by_mass(0.1)), ({"T": 576.3}, 0.06785 / 2), ({"T": 15.0}, 0.06785)],
)
def test_mass_uses_the_density_or_a_temperature_in_kelvin(extra, mass):
    row = run(grid(cells={"CH4": 0.1, **extra}), **STEADY)[1]
    assert row["flammable_mass_kg"] == pytest.approx(mass, rel=1e-4)


def test_a_block_without_the_array_gets_nan_and_a_warning():
    blocks = tree(grid(cells={"CH4": 0.1}), grid((1, 3), cells={"T": 300}), grid((), (), ()))
    with pytest.warns(JetFireWarning) as caught:
        output, row = run(blocks, **STEADY)
    assert "'CH4' is missing from 1 of 2 blocks" in str(caught[0].message)
    assert on_points(output.GetBlock(0)).tolist() == [1] * 8
    assert np.isnan(on_points(output.GetBlock(1))).all()
    assert np.isnan(on_cells(output.GetBlock(1))).all()
    assert (row["flammable_volume_m3"], row["volume_without_data_m3"]) == pytest.approx((1, 2))


def test_broken_coordinates_give_a_warning_and_no_totals():
    with pytest.warns(JetFireWarning, match="corners that are not numbers"):
        row = run(grid((0, 1, np.nan), cells={"CH4": 0.1}), **STEADY)[1]
    assert math.isnan(row["flammable_volume_m3"])


def test_too_many_cells_are_refused_at_once():
    with pytest.raises(InputError, match="over the limit"):
        run(grid(*[range(700)] * 3), **STEADY)


def test_an_empty_input_has_no_totals():
    with pytest.warns(JetFireWarning, match="no points"):
        assert math.isnan(run(tree(), **STEADY)[1]["flammable_volume_m3"])


def test_2d_meshes_are_planar_or_turned_about_an_axis():
    data = grid((0, 2), (0, 0.25, 0.5, 1), (0,), cells={"CH4": [0.1, 0.1, 0]})
    assert run(data, **STEADY)[1]["flammable_volume_m3"] == pytest.approx(1.0)
    turned = run(data, **STEADY, symmetry="about_x")[1]
    assert turned["flammable_volume_m3"] == pytest.approx(math.pi * 0.5**2 * 2)
    with pytest.raises(InputError, match="one side of the axis"):
        run(grid((0, 2), (-1, 1), (0,), cells={"CH4": 0.1}), **STEADY, symmetry="about_x")


def growing(time):
    return grid(range(5), cells={"CH4": lambda x, y, z: 0.1 * (x < time)})


def test_a_row_a_time_step_each_read_once():
    source, factor = Transient([1, 2, 3], growing), CFDFlammability(**STEADY)
    factor.SetInputConnection(source.GetOutputPort())
    for time, asked in ((2, [1, 3, 2]), (3, [1, 3, 2, 3])):
        factor.UpdateTimeStep(time)
        assert source.asked == asked
        assert on_cells(factor.GetOutputDataObject(0).GetBlock(0)).sum() == time
        table = rows(factor.GetOutputDataObject(1))
        assert [row["flammable_volume_m3"] for row in table] == pytest.approx([1, 2, 3])
    factor.SetLowerLimit(0.12)
    factor.UpdateTimeStep(3)
    assert [row["flammable_volume_m3"] for row in rows(factor.GetOutputDataObject(1))] == [0] * 3


def test_with_no_time_asked_for_it_takes_the_last():
    source = Transient([1, 2, 3], growing)
    row = run(source, **STEADY, totals_over="this_time_step")[1]
    assert (source.asked, row["time"]) == ([3], 3)


def test_an_earlier_step_may_lack_the_array_but_not_be_wrong():
    late = Transient([0, 1], lambda time: growing(time) if time else grid(cells={"T": 1}))
    with pytest.warns(JetFireWarning, match="lack an array"):
        table = rows(CFDFlammability(**STEADY).apply(late)[1])
    assert [row["flammable_volume_m3"] for row in table] == pytest.approx([np.nan, 1], nan_ok=True)
    with pytest.raises(InputError, match="At time 9"):
        run(Transient([0, 9, 10], lambda time: grid(cells={"CH4": time % 10})), **STEADY)


@pytest.mark.parametrize("case", ["free_jet", "free_jet_sst"])
def test_an_openfoam_free_jet_against_gants_fluctuations(case):
    jet = run(foam(case), **MASS)[0].GetBlock(0)
    x, radius, _ = meshes.coordinates(jet).T
    axis = np.flatnonzero(radius < 1e-9)[np.argsort(x[radius < 1e-9])]
    mean = np.maximum(on_points(jet, "mean_concentration"), 1e-9)
    centre = np.maximum(np.interp(x, x[axis], mean[axis]), mean)
    variance = 0.14 * mean * (1.27 * centre - mean)  # Gant eqs 10 to 16
    share = np.minimum(1.25 / (variance / mean**2 + 1), 1)
    rms = np.sqrt(variance / share - mean**2 * (1 - share) / share**2)
    gant = share * gaussian(mean / share, rms)
    errors = np.abs(on_points(jet) - gant)
    assert gant[axis].max() > 0.95 and gant[axis[-1]] < 0.01  # the whole cloud is there
    assert errors[axis].max() < 0.1
    assert errors[np.maximum(gant, on_points(jet)) > 0.01].mean() < 0.05


@pytest.mark.parametrize(("symmetry", "turns"), [("auto", 72), ("about_x", 72), ("none", 1)])
def test_a_wedge_counts_as_a_whole_turn(symmetry, turns):
    reader = foam("free_jet")
    reader.Update()
    wedge = reader.GetOutput().GetBlock(0)
    meshes.attach(wedge.GetCellData(), "methane", np.full(wedge.GetNumberOfCells(), 0.1))
    row = run(wedge, **{**STEADY, "concentration": "methane"}, symmetry=symmetry)[1]
    checkmesh_volume = 0.01155269
    assert row["flammable_volume_m3"] == pytest.approx(turns * checkmesh_volume, rel=1e-3)
