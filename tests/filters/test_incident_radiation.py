"""IncidentRadiation's obstacles and facings, on datasets as people make them."""

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import (
    vtkCompositeDataSet,
    vtkImageData,
    vtkMultiBlockDataSet,
    vtkPolyData,
)
from vtkmodules.vtkFiltersCore import vtkAppendFilter
from vtkmodules.vtkFiltersSources import vtkConeSource, vtkCubeSource, vtkSphereSource

import pv_jetfire as jf
from pv_jetfire.filters import IncidentRadiation, JetRelease
from pv_jetfire.filters.ports.obstacles import parse_transmissions
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.geometry.normals import triangle_normals
from pv_jetfire.geometry.raycast.obstacles import Obstacles
from pv_jetfire.io.vtk_data import meshes
from tests.fields.reference import box, sheet, together

pytestmark = pytest.mark.filterwarnings("error:.*(obstacle|does not work)", "ignore:Cells near")

GAS = {"fuel": "methane", "hole_diameter": 0.02, "pressure": 60e5, "direction": (0, 0, 1)}
RELEASE = jf.Release(**GAS, position=(0, 0, 1))
WALL = sheet((10, -50, -50), (0, 100, 0), (0, 0, 100))
BEHIND = meshes.surface(np.array([[20.0, 1, 2], [5, 1, 2]]), np.empty((0, 3)))
BOX = box((15, -3, 2), (19, 3, 6))


def values(dataset, name="incident_radiation"):
    return vtk_to_numpy(dataset.GetPointData().GetArray(name))


def made(source, **settings):
    for name, value in settings.items():
        getattr(source, f"Set{name}")(value)
    source.Update()
    return source.GetOutput()


def blocks(**named):
    tree = vtkMultiBlockDataSet()
    for index, (name, block) in enumerate(named.items()):
        tree.SetBlock(index, block)
        tree.GetMetaData(index).Set(vtkCompositeDataSet.NAME(), name)
    return tree


def on_surface(dataset, **options):
    return IncidentRadiation(facing="surface_normal", **options).apply(dataset, RELEASE)


def hottest_face(points, low, high):
    """On a box: the most that any face through each point gets."""
    flux = np.zeros(len(points))
    for axis, normal in enumerate(np.eye(3)):
        for level, sign in ((low[axis], -1), (high[axis], 1)):
            on_face = points[:, axis] == level
            face = jf.incident_radiation(points, RELEASE, normals=sign * normal)
            flux = np.maximum(flux, on_face * face)
    return flux


def test_the_three_arrays_and_sunshine():
    result = IncidentRadiation(obstacle_transmission=0.25, solar=1.0).apply(
        BEHIND, RELEASE, meshes.surface(*WALL)
    )
    flame = jf.incident_radiation(meshes.coordinates(BEHIND), RELEASE)
    assert values(result) == pytest.approx(1 + flame * [0.25, 1])
    assert values(result, "unshaded_radiation") == pytest.approx(1 + flame)
    assert values(result, "unshaded_share") == pytest.approx([0.25, 1])
    assert IncidentRadiation().apply(BEHIND, RELEASE).GetPointData().GetNumberOfArrays() == 1


def test_transmission_by_name_then_by_array_then_by_default():
    curtain, marked, plain = (meshes.surface(WALL[0] + (x, 0, 0), WALL[1]) for x in (0, 1, 2))
    meshes.attach(curtain.GetCellData(), "transmission", np.full(2, 0.9))
    meshes.attach(marked.GetPointData(), "Transmission", np.full(4, 0.5))
    plant = blocks(**{"Water Curtains": blocks(north=curtain), "mesh": marked, "other": plain})
    shade = IncidentRadiation(part_transmissions="water curt* = 40 %", obstacle_transmission=0.1)
    found = values(shade.apply(BEHIND, RELEASE, plant), "unshaded_share")
    assert found == pytest.approx([0.4 * 0.5 * 0.1, 1])
    with pytest.raises(jf.InputError, match=r"'nort', but no block.*Did you mean 'north'"):
        IncidentRadiation(part_transmissions="nort=0.5").apply(BEHIND, RELEASE, plant)


def test_a_triangle_lets_through_the_most_that_any_of_its_points_does():
    wall = meshes.surface(np.array([(10, -99, -99), (10, 99, -99), (10, 0, 99)]), np.c_[0, 1, 2])
    meshes.attach(wall.GetPointData(), "transmission", np.array([0.0, 0.6, 0.2]))
    found = values(IncidentRadiation().apply(BEHIND, RELEASE, wall), "unshaded_share")
    assert found == pytest.approx([0.6, 1])


@pytest.mark.parametrize(
    "text", ["a b=0.4;c=0.1", " A_B = 0,4 ; c: 10%; ", "a-b=.4, c=1e-1", "'a b'=0.4\r\nc=0.1\r\n"]
)
def test_transmissions_as_people_type_them(text):
    assert parse_transmissions(text) == [("a_b", 0.4), ("c", 0.1)]


@pytest.mark.parametrize("text", ["a", "a=", "a=40", "a=-0.1", "=0.4", "a=0.4 b=0.1", "a=0.4.1"])
def test_unclear_transmissions_are_refused(text):
    with pytest.raises(jf.InputError, match="part_transmissions"):
        parse_transmissions(text)


def test_obstacles_that_can_cast_no_shadow_are_refused():
    with pytest.raises(jf.InputError, match="Obstacles has no surfaces"):
        IncidentRadiation().apply(BEHIND, RELEASE, vtkPolyData())
    with pytest.raises(jf.InputError, match="swapped"):
        IncidentRadiation().apply(BEHIND, RELEASE, RELEASE)


def test_moving_the_release_keeps_the_obstacles_and_moving_them_does_not(monkeypatch):
    built, build = [], Obstacles.__init__
    monkeypatch.setattr(Obstacles, "__init__", lambda *given: built.append(build(*given)))
    source, wall = JetRelease(**GAS), vtkCubeSource()
    shade = IncidentRadiation()
    made(wall, Bounds=(10, 10.123, -50, 50, -50, 50))
    assert values(shade.apply(BEHIND, source, wall), "unshaded_share").tolist() == [0, 1]
    source.SetPosition(30, 0, 0)
    assert values(shade.apply(), "unshaded_share").tolist() == [1, 0]
    assert len(built) == 1
    wall.SetBounds(-10.123, -10, -50, 50, -50, 50)
    assert values(shade.apply(), "unshaded_share").tolist() == [1, 1]


def test_obstacles_moved_through_numpy_are_noticed():
    wall, shade = meshes.surface(*WALL), IncidentRadiation()
    assert values(shade.apply(BEHIND, RELEASE, wall), "unshaded_share").tolist() == [0, 1]
    meshes.coordinates(wall)[:, 0] = 30
    assert values(shade.apply(), "unshaded_share").tolist() == [1, 1]


def test_millimetres_with_y_up_give_the_same_shadows_and_faces():
    def in_model(mesh):
        return meshes.surface(1000 * mesh[0][:, [0, 2, 1]] * (1, 1, -1), mesh[1])

    fence = sheet((10, -50, 0), (0, 100, 0), (0, 0, 8))
    shade = IncidentRadiation(facing="surface_normal", self_shading=True)
    expected = shade.apply(meshes.surface(*BOX), RELEASE, meshes.surface(*fence))
    assert 0 < values(expected, "unshaded_share")[0] < 1
    turned = {**GAS, "direction": (0, 1, 0), "position": (0, 1000, 0)}
    source = JetRelease(**turned, length_unit="mm", up_axis="Y")
    found = shade.apply(in_model(BOX), source, in_model(fence))
    assert values(found) == pytest.approx(values(expected))


@pytest.mark.parametrize("flipped", [slice(0), slice(None), slice(0, None, 3)])
def test_a_shared_corner_takes_its_hottest_face_whatever_the_winding(flipped):
    vertices, triangles = BOX[0], BOX[1].copy()
    triangles[flipped] = triangles[flipped, ::-1]
    expected = hottest_face(vertices, (15, -3, 2), (19, 3, 6))
    assert expected.min() == 0
    data = meshes.surface(vertices, triangles)
    assert values(on_surface(data)) == pytest.approx(expected)
    meshes.attach_smooth_normals(data)  # averaged over the edges, so not to be trusted
    assert values(on_surface(data)) == pytest.approx(expected)


def test_faces_with_their_own_points_keep_their_own_flux_even_in_separate_blocks():
    cube = made(vtkCubeSource(), Bounds=(15, 19, -3, 3, 2, 6))
    normals = values(cube, "Normals")
    expected = jf.incident_radiation(meshes.coordinates(cube), RELEASE, normals=normals)
    assert values(on_surface(cube)) == pytest.approx(expected)
    quads = vtk_to_numpy(cube.GetPolys().GetConnectivityArray()).reshape(6, 4)
    halves = np.array([[0, 1, 2], [0, 2, 3]])
    sides = {str(quad): meshes.surface(meshes.coordinates(cube)[quad], halves) for quad in quads}
    found = [values(side) for side in meshes.datasets(on_surface(blocks(**sides)))]
    assert np.concatenate(found) == pytest.approx(expected[quads.ravel()])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_sphere_uses_its_given_normals_turned_outwards(sign):
    sphere = made(
        vtkSphereSource(), Center=(20, 0, 5), Radius=2, ThetaResolution=17, PhiResolution=11
    )
    outwards = values(sphere, "Normals").copy()
    values(sphere, "Normals")[:] *= sign
    expected = jf.incident_radiation(meshes.coordinates(sphere), RELEASE, normals=outwards)
    assert values(on_surface(sphere)) == pytest.approx(expected, rel=1e-5, abs=1e-6)
    sphere.GetPointData().Initialize()
    assert values(on_surface(sphere)) == pytest.approx(expected, abs=0.03 * expected.max())


def test_self_shading_lights_the_near_side_of_a_sphere_whole_and_none_of_the_far_side():
    sphere = made(
        vtkSphereSource(), Center=(20, 0, 5), Radius=2, ThetaResolution=60, PhiResolution=60
    )
    result = IncidentRadiation(self_shading=True, model="point").apply(sphere, RELEASE)
    towards = RELEASE.flame.centre_line(np.array([0.5])) - meshes.coordinates(sphere)
    cosines = (towards * values(sphere, "Normals")).sum(axis=1) / np.linalg.norm(towards, axis=1)
    assert (values(result, "unshaded_share")[cosines > 0] == 1).all()
    assert (values(result)[cosines < -0.08] == 0).all()


def test_the_tip_of_a_cone_is_as_hot_as_its_hottest_side():
    cone = made(vtkConeSource(), Center=(20, 0, 30), Height=6, Direction=(0, 0, 1), Resolution=40)
    tip = meshes.coordinates(cone)[:1]
    expected = jf.incident_radiation(tip, RELEASE, normals=(-6, 0, 0.5))
    assert values(on_surface(cone))[0] == pytest.approx(expected[0], rel=0.01)


def test_an_open_sheet_has_two_sides_even_with_normals_that_face_away():
    data = meshes.surface(*WALL)
    expected = jf.incident_radiation(WALL[0], RELEASE, normals=(-1, 0, 0))
    assert values(on_surface(data)) == pytest.approx(expected)
    meshes.attach(data.GetPointData(), "Normals", np.tile([1.0, 0, 0], (4, 1)))
    shaded = IncidentRadiation(facing="surface_normal", self_shading=True)
    assert values(shaded.apply(data, RELEASE.replace(deflection=False))) == pytest.approx(expected)


def grid(origin, counts, spacing=1.0):
    image = vtkImageData()
    image.SetOrigin(origin)
    image.SetDimensions(counts)
    image.SetSpacing([spacing] * 3)
    return image


def listed(dataset):
    return meshes.points_of(dataset, ModelFrame()).chunk(0, dataset.GetNumberOfPoints())


@pytest.mark.parametrize("kind", ["image", "unstructured", "two blocks"])
def test_a_volume_faces_out_of_its_boundary_and_freely_inside(kind):
    data = grid((15, -3, 2), (5, 7, 5))
    if kind != "image":
        halves = [grid((15, -3, 2), (3, 7, 5)), grid((17, -3, 2), (3, 7, 5))]
        first, second = (made(vtkAppendFilter(), InputData=half) for half in halves)
        whole = made(vtkAppendFilter(), InputData=data)
        data = whole if kind == "unstructured" else blocks(first=first, second=second)
    for result in meshes.datasets(on_surface(data)):
        points = listed(result)
        inside = ((points > (15, -3, 2)) & (points < (19, 3, 6))).all(axis=1)
        expected = hottest_face(points, (15, -3, 2), (19, 3, 6))
        expected[inside] = jf.incident_radiation(points[inside], RELEASE)
        assert values(result) == pytest.approx(expected)


def test_a_domain_around_the_fire_faces_inwards():
    result = on_surface(grid((-40, -40, 0), (5, 5, 4), 20.0))
    assert listed(result)[13].tolist() == [20, 0, 0]
    expected = jf.incident_radiation([20, 0, 0], RELEASE, normals=(0, 0, 1))
    assert values(result)[13] == pytest.approx(expected[0])


def test_a_room_stops_being_one_when_the_release_leaves_it():
    room, shade = meshes.surface(*BOX), IncidentRadiation(facing="surface_normal", model="point")
    inside = jf.Release(**{**GAS, "hole_diameter": 0.001}, position=(17, 0, 3))
    assert values(shade.apply(room, inside)).min() > 0
    assert values(shade.apply(room, RELEASE)).min() == 0


def test_a_flat_grid_is_a_sheet():
    result = on_surface(grid((-40, -40, 0), (5, 5, 1), 20.0), self_shading=True)
    expected = jf.incident_radiation(listed(result), RELEASE, normals=(0, 0, 1))
    assert values(result) == pytest.approx(expected)


def test_bare_points_need_normals():
    with pytest.raises(jf.InputError, match="no surface and no normals"):
        on_surface(BEHIND)
    probes = meshes.clone(BEHIND)
    meshes.attach(probes.GetPointData(), "Normals", np.array([[1.0, 0, 0], [-1, 0, 0]]))
    expected = jf.incident_radiation([5, 1, 2], RELEASE, normals=(-1, 0, 0))
    assert values(on_surface(probes)) == pytest.approx([0, expected[0]])
    assert on_surface(vtkPolyData(), self_shading=True).GetNumberOfPoints() == 0


def test_triangle_normals_of_a_soup():
    vertices, triangles = together(BOX, WALL)
    soup = vertices[np.concatenate([triangles, triangles[:1], [[0, 0, 1]]])]
    soup[::2] = soup[::2, ::-1]
    normals, two_sided = triangle_normals(soup.reshape(-1, 3), np.arange(48).reshape(-1, 3))
    outwards = [[0, 0, -1], [0, 0, 1], [0, -1, 0], [0, 1, 0], [-1, 0, 0], [1, 0, 0]]
    assert normals[:12].tolist() == 2 * outwards
    assert normals[14:].tolist() == [[0, 0, -1], [0, 0, 0]]
    assert two_sided.tolist() == [False] * 12 + [True] * 2 + [False] * 2


@pytest.mark.parametrize("with_normals", [False, True])
def test_split_edges_leave_no_smear_on_the_far_faces(with_normals):
    offset = np.array([512345.678, 4801234.567, 0])
    release = jf.Release(**GAS, position=tuple(offset))
    data = meshes.surface(BOX[0] + offset, BOX[1])
    meshes.attach(data.GetPointData(), "number", np.arange(8))
    if with_normals:
        meshes.attach_smooth_normals(data)
    split = IncidentRadiation(facing="surface_normal", split_sharp_edges=True).apply(data, release)
    assert (data.GetNumberOfPoints(), split.GetNumberOfPoints()) == (8, 24)
    assert (split.GetPointData().GetNormals() is not None) == with_normals
    points = meshes.coordinates(split)
    assert points.tolist() == (BOX[0] + offset)[values(split, "number")].tolist()
    for corners, normal in zip(meshes.triangle_corners(split), triangle_normals(*BOX)[0]):
        expected = jf.incident_radiation(points[corners], release, normals=normal)
        assert values(split)[corners] == pytest.approx(expected)
    with pytest.raises(jf.InputError, match="Extract Surface"):
        on_surface(grid((15, 0, 0), (2, 2, 2)), split_sharp_edges=True)


def test_blocks_of_every_kind_get_what_each_gets_alone():
    parts = {
        "box": meshes.surface(*BOX),
        "empty": vtkPolyData(),
        "grid": grid((-30, 0, 0), (3, 4, 2)),
        "wall": meshes.surface(*WALL),
    }
    for found, part in zip(meshes.datasets(on_surface(blocks(**parts))), parts.values()):
        assert values(found) == pytest.approx(values(on_surface(part)))
    assert on_surface(vtkMultiBlockDataSet(), self_shading=True).GetNumberOfBlocks() == 0


SPREAD_OVER_RANKS = """
    import numpy as np

    def measure(name, source, **properties):
        shaded = IncidentRadiation(Input=source, Release=release, **properties)
        SaveData(name + ".csv", shaded, Precision=10)
        table = np.genfromtxt(name + ".csv", delimiter=",", names=True)
        columns = ["Points0", "Points1", "Points2", "incident_radiation"]
        rows = np.column_stack([table[column] for column in columns])
        answer(**{name: np.unique(rows.round(4), axis=0)})

    release = JetRelease(Position=[0, 0, 1], Direction=[0, 0, 1])
    ball = Sphere(Center=[20, 0, 5], Radius=3, ThetaResolution=16, PhiResolution=12)
    wall = Box(Center=[10, 4, 5], XLength=0.2, YLength=8, ZLength=20)  # on the first rank alone
    measure("ball", ball, Obstacles=wall, SelfShading=1, Facing="surface_normal")
    volume = Transform(Input=Wavelet(WholeExtent=[0, 5, 0, 4, 0, 3]))
    volume.Transform.Translate = [14, -2, 0]
    volume = Tetrahedralize(Input=volume)
    measure("volume", volume, Facing="surface_normal", SelfShading=1)
    measure("behind glass", ball, Obstacles=volume, ObstacleTransmission=0.5)
"""


@pytest.mark.slow
def test_two_ranks_give_the_serial_answer(paraview):
    serial = paraview.run(SPREAD_OVER_RANKS)
    done = paraview.on_two_ranks(paraview.script(SPREAD_OVER_RANKS))
    assert done.returncode == 0, done.stdout + done.stderr
    for name, rows in serial.items():
        assert np.ptp(np.array(rows)[:, 3]) > 0.1
        np.testing.assert_allclose(done.answers[name], rows, atol=2e-4, err_msg=name)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("self_shading", [False, True])
def test_a_hole_on_a_vessel_heats_it_as_one_just_off_it(self_shading):
    tank = pytest.importorskip("pyvista").Box((0, 6, 0, 6, 0, 6), level=11).triangulate()
    fluxes = []
    for x in (0, -1e-3):
        leak = jf.Release(position=(x, 3, 3), direction=(-1, 0, 0), pressure=60e5)
        radiation = IncidentRadiation(facing="surface_normal", self_shading=self_shading)
        heated = radiation.apply(tank, leak)
        fluxes.append(vtk_to_numpy(heated.GetPointData().GetArray("incident_radiation")))
    assert fluxes[0] == pytest.approx(fluxes[1], rel=0.01, abs=0.01)


@pytest.mark.usefixtures("tracer")
def test_a_face_that_another_part_covers_does_not_take_the_radiation_on_its_edge():
    # The beam's end faces the fire from inside the wall, and their undersides are level.
    wall, beam = box((15, -3, 18), (15.3, 3, 21)), box((15.15, -0.2, 18), (19, 0.2, 19))
    tree = blocks(wall=meshes.surface(*wall), beam=meshes.surface(*beam))
    heated = IncidentRadiation(facing="surface_normal", self_shading=True).apply(tree, RELEASE)
    under, end = (jf.incident_radiation(beam[0][0], RELEASE, normals=n) for n in -np.eye(3)[[2, 0]])
    assert end > 1.2 * under
    assert values(heated.GetBlock(1))[0] == pytest.approx(under[0], rel=1e-3)
