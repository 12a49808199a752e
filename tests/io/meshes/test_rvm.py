import gzip
import warnings
from math import pi

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.filters import PartsReader
from pv_jetfire.geometry.raycast import obstacles
from pv_jetfire.io.meshes.rvm import reader
from pv_jetfire.io.vtk_data import meshes
from tests.io.meshes.measures import area, bounds, is_closed, volume
from tests.io.meshes.rvm_files import Group, Shape, as_text, binary

BOX = Shape(2, [1000, 2000, 3000])
FORMS = {"binary": binary, "text": as_text}
# The kind and sizes in mm; the volume, area and bounds in m from closed forms.
SOLIDS = {
    "frustum": (
        1, [4e3, 4e3, 2e3, 2e3, 0, 0, 3e3], 28, 20 + 12 * 10**0.5, [-2, -2, -1.5, 2, 2, 1.5]),
    "leaning": (1, [2e3, 2e3, 2e3, 2e3, 4e3, 0, 3e3], 12, 40, [-3, -1, -1.5, 3, 1, 1.5]),
    "box": (2, [1e3, 2e3, 3e3], 6, 22, [-0.5, -1, -1.5, 0.5, 1, 1.5]),
    "duct bend": (3, [1e3, 2e3, 1e3, pi / 2], 0.75 * pi, 3 * pi + 2, [0, 0, -0.5, 2, 2, 0.5]),
    "ring": (3, [1e3, 2e3, 1e3, 2 * pi], 3 * pi, 12 * pi, [-2, -2, -0.5, 2, 2, 0.5]),
    "elbow": (4, [3e3, 1e3, pi / 2], 1.5 * pi**2, 3 * pi**2 + 2 * pi, [0, 0, -1, 4, 4, 1]),
    "back elbow": (4, [3e3, 1e3, -pi / 2], 1.5 * pi**2, 3 * pi**2 + 2 * pi, [0, -4, -1, 4, 0, 1]),
    "torus": (4, [3e3, 1e3, 2 * pi], 6 * pi**2, 12 * pi**2, [-4, -4, -1, 4, 4, 1]),
    "2:1 head": (5, [2e3, 1e3], 8 * pi / 3, 4 * pi + 17.3438, [-2, -2, 0, 2, 2, 1]),
    "shallow cap": (6, [2e3, 1e3], 13 * pi / 6, 9 * pi, [-2, -2, 0, 2, 2, 1]),
    "deep cap": (6, [1e3, 2e3], 7 * pi / 3, 6 * pi, [-1.25, -1.25, 0, 1.25, 1.25, 2]),
    "cone": (7, [3e3, 0, 4e3, *[0] * 6], 12 * pi, 24 * pi, [-3, -3, -2, 3, 3, 2]),
    "eccentric": (7, [2e3, 1e3, 3e3, 0, 2e3, *[0] * 4], 7 * pi, None, [-2, -3, -1.5, 2, 2, 1.5]),
    "mitred": (
        7, [1e3, 1e3, 4e3, 0, 0, 0, 0, pi / 4, 0], 4 * pi, (9 + 2**0.5) * pi,
        [-1, -1, -2, 1, 1, 3]),
    "cylinder": (8, [1e3, 4e3], 4 * pi, 10 * pi, [-1, -1, -2, 1, 1, 2]),
    "small pipe": (8, [25, 4e3], None, 0.20125 * pi, [-0.025, -0.025, -2, 0.025, 0.025, 2]),
    "sphere": (9, [4e3], 32 * pi / 3, 16 * pi, [-2, -2, -2, 2, 2, 2]),
}  # fmt: skip
PLANT = [
    Group("/SITE", [
        Group("/V-101", [
            Group("CYLINDER 1 of EQUIPMENT /V-101", [Shape(8, [500, 2000])]),
            Group("BOX 1 of EQUIPMENT /V-101", [BOX._replace(at=(5, 0, 0))]),
            Group("/V-101/N1", [Shape(9, [300], (0, 3, 0))]),
        ]),
        Group("/P-7", [
            BOX._replace(at=(10, 0, 0)),
            Group("WELD 1 of BRANCH /P-7", [Shape(10, [5, 100])]),
            Group("ELBOW 1 of BRANCH /P-7", [Shape(4, [300, 100, 1.5], (15, 0, 0))]),
            BOX._replace(at=(20, 0, 0)),
        ]),
    ]),
]  # fmt: skip


@pytest.fixture
def read(tmp_path):
    def read(data, name="plant.rvm", **options):
        (tmp_path / name).write_bytes(data)
        return jf.read_geometry(tmp_path / name, **options)

    return read


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", SOLIDS)
def test_each_solid_is_closed_and_has_its_volume_area_and_bounds(read, name, form):
    kind, sizes, space, surface, box = SOLIDS[name]
    (part,) = read(FORMS[form]([Group("/A", [Shape(kind, sizes)])]))
    assert part.name == "/A" and is_closed(part)
    assert bounds(part) == pytest.approx(box, abs=0.003)
    assert space is None or volume(part) == pytest.approx(space, rel=0.006)
    assert surface is None or area(part) == pytest.approx(surface, rel=0.007)


def test_a_wedge_has_no_flat_triangles(read):
    (wedge,) = read(binary([Group("/A", [Shape(1, [2e3, 2e3, 0, 2e3, 0, 0, 3e3])])]))
    assert len(wedge.triangles) == 8 and volume(wedge) == pytest.approx(6)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("mirror", [1, -1])
def test_the_matrix_turns_and_places_and_the_groups_origin_does_not(read, form, mirror):
    turn = [[0, 0, mirror], [1, 0, 0], [0, 1, 0]]  # its Z goes east, and its X north
    dish = Shape(5, [1e3, 3e3], (-100000.5, -200000.25, 30), turn)
    (part,) = read(FORMS[form]([Group("/A", [dish])]))
    west = -100000.5 + min(3 * mirror, 0)
    assert bounds(part) == pytest.approx([west, -200001.25, 29, west + 3, -199999.25, 31], abs=1e-5)
    assert volume(part) == pytest.approx(2 * pi, rel=0.01)


@pytest.mark.parametrize("form", FORMS)
def test_facets_keep_their_holes_and_face_as_their_normals_do(read, form):
    def square(x, y, side):
        return [(x, y, 0), (x + side, y, 0), (x + side, y + side, 0), (x, y + side, 0)]

    deck = [square(1e3, 1e3, 1e3), square(0, 0, 6e3), square(3e3, 3e3, 2e3)[::-1]]
    plates = Shape(11, [deck, [square(7e3, 0, 1e3)[::-1]]], (0, 0, 4), normal=(0, 0, -1))
    first, second = read(FORMS[form]([Group("/A", [plates]), Group("/B", [BOX, plates])]))
    assert [area(first), area(second)] == pytest.approx([32, 54])
    assert bounds(first) == pytest.approx([0, 0, 4, 8, 6, 4])
    a, b, c = first.vertices[first.triangles].transpose(1, 0, 2)
    assert (np.cross(b - a, c - a)[:, 2] < 0).all()


def test_ends_that_meet_are_no_surface_but_all_others_are(read):
    down = np.diag([1, -1, -1])
    drum = [
        Shape(8, [1e3, 4e3]),
        Shape(6, [1e3, 1e3], (0, 0, 2)),
        Shape(6, [1e3, 1e3], (0, 0, -2), down),
    ]
    stepped = [Shape(8, [1e3, 4e3], (9, 0, 0)), Shape(8, [500, 4e3], (9, 0, 4))]
    column = [BOX._replace(at=(20, 0, 0)), BOX._replace(at=(20, 0, 3))]
    crossed = [BOX._replace(at=(30, 0, 0)), Shape(2, [2e3, 1e3, 3e3], (30, 0, 3))]
    sheets = [Shape(2, [1e3, 1e3, 0.3], (40, 0, z)) for z in (0, 0.0003)]
    twice = [BOX._replace(at=(50, 0, 0))] * 2
    parts = read(binary([Group("/A", g) for g in (drum, stepped, column, crossed, sheets, twice)]))
    assert list(map(area, parts)) == pytest.approx([12 * pi, 14.5 * pi, 40, 44, 4, 44], rel=0.004)


@pytest.mark.parametrize("addresses", [True, False])
@pytest.mark.parametrize("version", [1, 2, 3, 4])
def test_every_version_with_colours_insulation_and_obstructions(read, version, addresses):
    reserved = Shape(11, [[[(0, 0, 0), (9e3, 0, 0), (0, 9e3, 0)]]], chunk="OBST")
    lagged = [reserved, Shape(8, [100, 4e3]), Shape(8, [200, 4e3], chunk="INSU")]
    members = ["COLR", Group("/Kühler", lagged), Group("/B", [BOX]), "CNTE", "COLR"]
    data = binary(members, version, "latin-1" if version == 1 else "utf-8", addresses)
    with pytest.warns(jf.JetFireWarning, match="1 obstruction volumes"):
        pipe, box = read(data + bytes(99))
    assert pipe.name == "/Kühler" and area(box) == pytest.approx(22)
    assert bounds(pipe) == pytest.approx([-0.2, -0.2, -2, 0.2, 0.2, 2])


def test_joined_exports_are_all_read_and_an_unknown_chunk_is_named(read):
    data = binary([Group("/A", [BOX])]) + bytes(6) + binary(["WXYZ", Group("/B", [BOX])], 4)
    with pytest.warns(jf.JetFireWarning, match="WXYZ"):
        assert [part.name for part in read(gzip.compress(data), "a.RVM.gz")] == ["/A", "/B"]


def test_a_file_that_is_not_scaled_to_metres_is_judged_by_its_size(read):
    with pytest.warns(jf.JetFireWarning, match="taken as mm"):
        (part,) = read(binary([Group("/A", [BOX._replace(scale=1, at=(5000, 0, 0))])]))
    assert bounds(part) == pytest.approx([4.5, -1, -1.5, 5.5, 1, 1.5])
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert area(*read(binary([Group("/A", [Shape(2, [1, 2, 3], scale=1)])]))) == 22


@pytest.mark.parametrize("batch", [1, 10**6])
def test_parts_come_at_the_level_that_is_asked(read, monkeypatch, batch):
    monkeypatch.setattr(reader, "_BATCH", batch)
    items = read(binary(PLANT))
    assert [part.name.split()[0] for part in items] == [
        "CYLINDER",
        "BOX",
        "/V-101/N1",
        "/P-7",
        "ELBOW",
    ]
    assert items[2].groups == ("/SITE", "/V-101") and area(items[3]) == pytest.approx(44)
    areas = list(map(area, items))
    for level, expected in {
        "tag": {"/V-101": areas[:2], "/V-101/N1": areas[2:3], "/P-7": areas[3:]},
        2: {"/V-101": areas[:3], "/P-7": areas[3:]},
        "1": {"/SITE": areas},
    }.items():
        found = {part.name: area(part) for part in read(binary(PLANT), part_level=level)}
        assert found == pytest.approx({name: sum(own) for name, own in expected.items()})
    with pytest.raises(jf.InputError, match=r"part_level.*'tags'.*Did you mean 'tag'"):
        read(binary(PLANT), part_level="tags")


def test_parts_reader_nests_the_blocks_as_the_file_does(tmp_path):
    (tmp_path / "a.rvm").write_bytes(binary(PLANT))

    def names(**options):
        tree = PartsReader(file_name=tmp_path / "a.rvm", **options).apply()
        return [found for _, found, _ in meshes.blocks_of(tree)]

    assert names()[2:] == [
        ("/SITE", "/V-101", "/V-101/N1"),
        ("/SITE", "/P-7", "/P-7"),
        ("/SITE", "/P-7", "ELBOW 1 of BRANCH /P-7"),
    ]
    assert names(part_level=2) == [("/SITE", "/V-101"), ("/SITE", "/P-7")]
    assert names(part_level=2, blocks="flat") == [("/V-101",), ("/P-7",)]


@pytest.mark.parametrize("form", FORMS)
def test_a_file_that_is_cut_anywhere_is_refused(read, form):
    facets = Shape(11, [[[(0, 0, 0), (1, 0, 0), (0, 1, 0)]]])
    data = FORMS[form]([*PLANT, Group("/F", [facets])])
    for size in range(1, len(data) - 30, 23):
        with pytest.raises(jf.InputError, match=r"plant\.rvm: .*(cut short|not RVM|damaged)"):
            read(data[:size])


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("shape", "message"),
    [
        (Shape(12, [1]), "/A has a primitive of the unknown kind 12"),
        (Shape(2, [1, np.nan, 1]), "/A has a size .* not a number"),
        (Shape(11, [[[(0, 0, 0), (np.inf, 0, 0), (0, 1, 0)]]]), "/A has a size .* not a number"),
        (Shape(2, [1, 1]), "damaged in the PRIM chunk"),
    ],
)
def test_a_faulty_primitive_is_refused(read, form, shape, message):
    with pytest.raises(jf.InputError, match=message):
        read(FORMS[form]([Group("/A", [shape]), Group("/B", [BOX])]))


def test_too_many_triangles_are_refused_before_they_are_made(read, monkeypatch):
    monkeypatch.setattr(obstacles, "MOST_TRIANGLES", 119)
    monkeypatch.delattr(reader._Mesher, "blocks")
    with pytest.raises(jf.InputError, match=r"120 triangles.* limit is 119"):
        read(binary([Group("/A", [BOX] * 10)]))
