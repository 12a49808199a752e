"""Plans, elevations and 3D pictures: their colours, their arrows and their scale."""

import math
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.text import Annotation
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy

import pv_jetfire as jf
from pv_jetfire.physics.atmosphere import Atmosphere
from pv_jetfire.plugin import scales
from pv_jetfire.study.report.chapters import Chapter, read_blocks
from pv_jetfire.study.report.pictures import drawing, render, views
from pv_jetfire.study.report.pictures.stage import Marks, Stage

LEAK = {"fuel": "methane", "hole_diameter": 0.02, "pressure": 60e5}


@pytest.fixture
def figures(monkeypatch):
    """By kind, as a study draws them."""
    found, add = {}, Chapter.add_picture

    def keep(chapter, kind, caption, figure):
        found[kind] = figure
        add(chapter, kind, caption, figure)

    monkeypatch.setattr(Chapter, "add_picture", keep)
    return found


def arrows(axes):
    """The unit vector of each."""
    drawn = [one for one in axes.texts if isinstance(one, Annotation) and one.arrow_patch]
    steps = [np.subtract(one.xy, one.xyann) for one in drawn]
    return np.array([step / np.linalg.norm(step) for step in steps])


def words(axes):
    return [one.get_text() for one in axes.texts]


def colour_at(folder, kind, figure, place):
    pixels = np.asarray(Image.open(folder.out / "results" / f"leak_{kind}.png"))
    column, row = figure.axes[0].transData.transform(place)
    return bytes(pixels[len(pixels) - 1 - int(row), int(column), :3]).hex()


def test_a_level_has_one_colour_in_the_plan_the_elevation_and_the_state(folder, figures):
    more = '[[receiver]]\nname = "Near"\nposition = [-3, 0, 9]\n'
    more += '[[receiver]]\nname = "Aside"\nposition = [5, -9, 2]\n'
    folder.run("[4.73]", "[2.5, 12.5]\nmean_concentration = [0.05]", more=more)
    leak = jf.Release(**LEAK, position=(0, 0, 3), direction=(1, 0, 0), ground_level=0)
    low, high = (scales.SCALES[scales.RADIATION].colour_of(level) for level in (2.5, 12.5))
    assert high == "c2232c"  # as among the usual levels
    for colour, least, most, on_plan, upright in (
        (low, 3, 10, (14, -13), (14, 17)),
        (high, 15, 1e3, (14, -3.5), (14, 8)),
    ):
        fluxes = jf.incident_radiation([(*on_plan, 1.5), (upright[0], 0, upright[1])], leak)
        assert (least < fluxes).all() and (fluxes < most).all()
        assert colour_at(folder, "plan", figures["plan"], on_plan) == colour
        assert colour_at(folder, "elevation", figures["elevation"], upright) == colour
    assert {"Near", "Aside"} < set(words(figures["plan"].axes[0]))
    assert {"Near", "Aside"} & set(words(figures["elevation"].axes[0])) == {"Near"}

    state = ElementTree.parse(folder.out / "study.pvsm")

    def values(array, name):
        number = state.find(f".//Item[@name='{array}.PVLookupTable']").get("id")
        found = state.find(f".//Proxy[@id='{number}']/Property[@name='{name}']")
        return [element.get("value") for element in found]

    points = np.array(values(scales.RADIATION, "RGBPoints"), float).reshape(-1, 4).T
    for level, colour in ((2.5, low), (12.5, high)):
        assert [np.interp(level, points[0], one) for one in points[1:]] == scales.rgb(colour)
    assert values(scales.RADIATION, "Annotations")[1::2] == ["2.5", "12.5"]
    assert values(scales.CONCENTRATION, "Annotations")[1::2] == ["0.05 (LFL)"]
    assert state.find(".//Property[@name='LabelFormat']") is None  # ParaView 6.1 would print it


def test_an_upright_flame_leans_with_the_arrows_on_a_map_in_mm_with_y_up(folder, figures):
    east, north, ground = 431_000.0, 6_250_000.0, 100.0
    folder.run(
        '[[geometry]]\nfile = "wall.stl"',
        f'[model]\nlength_unit = "mm"\nup_axis = "Y"\nground_level = {1e3 * ground}',
        "[0, 0, 3]",
        str([1e3 * east, 1e3 * (ground + 10), -1e3 * north]),
        "[1, 0, 0]",
        '"up"',
        more='[weather]\nwind_speed = 8\nwind_direction = "SE"\n',
    )
    north_west = np.array([-1, 1]) / math.sqrt(2)
    plan, elevation = figures["plan"].axes, figures["elevation"].axes
    assert arrows(plan[-1]) == pytest.approx(np.array([(0, 1), north_west]))
    assert "Wind 8 m/s from 135°" in words(plan[-1])
    assert "315°" in elevation[0].get_xlabel()
    assert arrows(elevation[-1]) == pytest.approx(np.array([(1, 0)]))
    flame = next(line for line in elevation[0].lines if len(line.get_xdata()) > 9).get_xydata()
    assert flame[0] == pytest.approx([0, 10], abs=1e-6) and flame[-1, 0] > 1

    (grid,) = read_blocks(folder.out / "results" / "leak_elevation.vti")
    x, y, z = np.transpose([grid.GetPoint(one) for one in range(grid.GetNumberOfPoints())]) / 1e3
    points = np.column_stack([x - east, -z - north, y - ground])
    assert points[:, 0] == pytest.approx(-points[:, 1], abs=1e-3)
    assert 0 < points[:, 2].min() < 0.1
    wind = {"wind_speed": 8, "wind_direction": 135}
    leak = jf.Release(**LEAK, **wind, position=(0, 0, 10), direction=(0, 0, 1))
    fluxes = vtk_to_numpy(grid.GetPointData().GetArray(scales.RADIATION))
    assert fluxes == pytest.approx(jf.incident_radiation(points, leak), rel=0.01)
    rows = fluxes.reshape(grid.GetDimensions()[1], -1)
    assert max(rows[-1].max(), rows[:, [0, -1]].max()) < 4.73 < rows.max()  # the zone is whole


def test_the_elevation_cuts_a_wall_where_it_stands_and_tells_a_wind_across_it(folder, figures):
    more = '[weather]\nwind_speed = 1\nwind_direction = "W"\n'
    folder.run("[0, 0, 3]", "[10, 2, 3]", "[1, 0, 0]", '"N"', more=more)
    axes, *_, key = figures["elevation"].axes
    cut = np.concatenate([one.get_xydata() for one in axes.lines if one.get_color() == "0.1"])
    cut = cut[np.isfinite(cut[:, 0])]
    assert cut[:, 0] == pytest.approx(6, abs=0.02)
    assert (cut[:, 1].min(), cut[:, 1].max()) == pytest.approx((0, 10))
    # With north on the right, the reader stands in the east, and a west wind blows at them.
    assert words(key)[-1].endswith("1.0 out of it")


@pytest.mark.slow
def test_a_flare_is_seen_with_the_ground_and_a_leak_off_the_plane_says_so(
    folder, figures, monkeypatch
):
    drawn, other = [], folder.text[folder.text.index("[[release]]") : folder.text.index("[surf")]
    monkeypatch.setattr(views, "_rendered", lambda jobs, _: drawn.extend(jobs))
    other = other.replace("20 mm", "2 mm").replace("[0, 0, 3]", "[0, 12, 140]")
    changes = ("[0, 0, 3]", "[0, 0, 140]", '"Leak"', '"Leak"\ncase = "Both"')
    folder.run(*changes, more=other.replace('"Leak"', '"Small"\ncase = "Both"'))
    assert {"Leak", "Small, 12 m behind"} <= set(words(figures["elevation"].axes[0]))
    assert [bool(job["ground"]) for job in drawn] == [True, True, False]  # the gas is seen close


def test_leaks_in_different_winds_get_no_arrow():
    airs = [Atmosphere(wind_speed=3, wind_direction=bearing) for bearing in (0, 90, 360)]
    assert Marks(airs=airs).wind is None and "differ" in Marks(airs=airs).wind_in_words
    assert Marks(airs=airs[::2]).wind == pytest.approx([0, -3, 0])
    assert Marks(airs=[Atmosphere(wind_speed=0)]).wind_in_words == "No wind"


@pytest.mark.parametrize(
    ("foot", "has_ground", "floor", "said"),
    [
        (12, True, 10, "on the ground"),
        (5, True, 10, "on the ground"),
        (90, True, 90, "80.0 m above the ground level"),
        (5, False, 5, "5.0 m below the ground level"),
    ],
)
def test_a_grid_that_is_not_on_the_ground_says_so(foot, has_ground, floor, said):
    stage = Stage.under(np.array([[0.0, 0, foot], [20, 20, foot + 10]]), 10, has_ground)
    assert stage.floor == stage.box[0, 2] == floor and stage.in_words.endswith(said)


def test_the_scale_and_the_arrows_of_a_3d_picture_are_where_vtk_would_draw_them():
    stage, frame = Stage.under(np.array([[0.0, 0, 0], [40, 30, 12]]), 0, True), jf.ModelFrame()
    camera = views.camera_on(stage.box, 180, frame)
    lens = views._Lens(np.array(camera.position), np.array(camera.focus))
    marks = Marks(airs=[Atmosphere(wind_speed=5, wind_direction=90)])
    view = views.View("", "", [], stage, 180)
    axes = views._figure(np.zeros((760, 1400, 3), np.uint8), view, lens, marks).axes[0]
    matrix = render._camera(vars(camera)).GetCompositeProjectionTransformMatrix(1400 / 760, -1, 1)

    def on_ground(pixel):
        to_screen = [[matrix.GetElement(row, column) for column in (0, 1, 3)] for row in (0, 1, 3)]
        point = np.linalg.solve(to_screen, [*(np.divide(pixel, (700, 380)) - 1), 1])
        return point[:2] / point[2]

    start, end = map(on_ground, axes.lines[0].get_xydata())
    assert f"{np.linalg.norm(end - start):.4g} m" in words(axes)
    drawn = [one for one in axes.texts if getattr(one, "arrow_patch", None)][1::2]
    ways = [on_ground(one.xy) - on_ground(one.xyann) for one in drawn]
    assert [(way / np.linalg.norm(way)).round(6).tolist() for way in ways] == [[0, 1], [-1, 0]]


def test_a_triangle_larger_than_the_frame_reaches_it():
    points = np.array([[-9.0, -9, 0], [9, -9, 0], [0, 9, 0], [20, 0, 0]])
    box = np.array([[-1, -1, -1], [1, 1, 1]])
    assert drawing.reaching(points, np.array([[0, 1, 2], [1, 3, 3]]), box).tolist() == [[0, 1, 2]]


@pytest.mark.parametrize("top", [(10, 10, 70), (70, 10, 10), (10, 70, 5)])
def test_the_middle_of_each_side_of_a_stage_is_in_its_picture(top):
    """A flare's tip is at the middle of the top."""
    box = np.array([(0, 0, 0), top], dtype=float)
    camera = views.camera_on(box, 200, jf.ModelFrame())
    lens = views._Lens(np.array(camera.position), np.array(camera.focus))
    pixels = lens.pixels(box[1] / 2 + np.vstack([np.diag(top), -np.diag(top)]) / 2)
    assert (pixels >= -1e-6).all() and (pixels <= np.add((1400, 760), 1e-6)).all()
