import warnings

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.ports.coarse_cells import warn_if_coarse_near
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.vtk_data.long_cells import long_cells

pyvista = pytest.importorskip("pyvista")
LEAK = jf.Release(position=(0, 0, 3), pressure=61e5)  # eastward, some 20 m long and 3 m wide


def said(run):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        run()
    return [str(note.message) for note in caught if "Cells near" in str(note.message)]


def wall(x, cells=1):
    sizes = {"i_size": 30, "j_size": 30, "i_resolution": cells, "j_resolution": cells}
    return pyvista.Plane(center=(x, 0, 3), direction=(1, 0, 0), **sizes)


@pytest.mark.parametrize(("x", "cells", "count"), [(-12, 1, 1), (-12, 30, 0), (-200, 1, 0)])
def test_a_leak_of_any_direction_may_reach_a_wall_behind_it(x, cells, count):
    sweep = filters.AnyDirectionOccurrence(leak_directions=20)
    assert len(said(lambda: sweep.apply(wall(x, cells), LEAK))) == count


@pytest.mark.parametrize(
    ("way", "x", "count"), [("east", 15, 1), ("east", -40, 0), ("any", -40, 1)]
)
def test_risk_names_the_scenario(tmp_path, way, x, count):
    table = tmp_path / "leaks.csv"
    table.write_text(
        "name,fuel,x,y,z,direction,hole diameter (mm),pressure (barg),frequency\n"
        f"far,methane,500,0,3,up,20,60,1e-3\nflange,methane,0,0,3,{way},20,60,1e-3\n"
    )
    found = said(lambda: filters.ScenarioRisk(scenario_table=table).apply(wall(x)))
    assert ["'flange' are up to 30 m" in text for text in found] == [True] * count


def test_a_closing_edge_and_the_way_across_a_disc_count():
    sliver = pyvista.PolyData([[0.0, 0, 0], [2, 0.1, 0], [4, 0, 0]], [3, 0, 1, 2])
    assert long_cells([sliver], 3).lengths.tolist() == [4]
    assert long_cells([pyvista.Polygon(radius=15, n_sides=100)], 3).lengths == pytest.approx([30])


@pytest.mark.parametrize("cast", ["copy", "cast_to_structured_grid", "cast_to_unstructured_grid"])
def test_one_long_row_in_a_large_grid_is_found(cast):
    x = np.arange(1001) * 0.1
    x[502:] += 4.9
    mesh = getattr(pyvista.RectilinearGrid(x, np.arange(201) * 0.1, [0.0]), cast)()
    cells = long_cells([mesh], 1.0)
    assert set(cells.lengths.round(6)) == {5} and set(cells.lows[:, 0].round(6)) == {50.1}


@pytest.mark.parametrize(("x", "count"), [(5, 1), (50, 0)])
def test_burning_cells_in_a_model_in_millimetres(x, count):
    centres = np.column_stack([np.zeros(9), np.zeros(9), np.arange(9.0)])
    mesh = wall(x).scale(1000)
    assert len(said(lambda: warn_if_coarse_near([mesh], centres, 2.0, ModelFrame("mm")))) == count


def test_two_ranks_give_one_warning_with_the_longest_cell_of_either(paraview):
    script = paraview.script("""
        # Each rank gets a cell; then one is stretched to 10 m and the other to 20 m.
        wall = Plane(Origin=[15, 0, 0], Point1=[15, 1, 0], Point2=[15, 0, 2], YResolution=2)
        spread = Calculator(Input=RedistributeDataSet(Input=wall), CoordinateResults=1)
        spread.Function = "coordsX*iHat + coordsY*jHat + (5*coordsZ^2 + 5*coordsZ - 7)*kHat"
        FlameOccurrence(Input=spread, Release=JetRelease(Position=[0, 0, 3])).UpdatePipeline()
        """)
    done = paraview.on_two_ranks(script)
    assert done.returncode == 0, done.stderr
    assert done.stderr.count("Cells near") == 1 and "up to 20 m" in done.stderr, done.stderr
