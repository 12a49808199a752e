import pytest

from pv_jetfire import InputError
from pv_jetfire.study.config.study_file import read_study
from tests.io.meshes.rvm_files import Group, Shape, binary


def box(name, x):
    return Group(name, [Shape(2, [1000, 2000, 3000], (x, 8, 1.5))])


PLANT = [
    Group("/AREA-1", [
        Group("/V-101", [box("BOX 1 of EQUIPMENT /V-101", 4), box("BOX 2 of EQUIPMENT /V-101", 6)]),
        box("/V-102 [spare]", 9),
    ]),
    Group("/STEEL", [box("/C-1", 12), box("/C-2", 15)]),
]  # fmt: skip
BY_TAG = ('file = "wall.stl"', 'file = "plant.rvm"\npart_level = "tag"')


@pytest.fixture(autouse=True)
def plant(folder):
    (folder.path / "plant.rvm").write_bytes(binary(PLANT))


@pytest.mark.parametrize(
    ("patterns", "rows"),
    [
        ('["/C-?"]', ["/V-101", "/V-102 [spare]"]),
        ('["steel", "/V-102 [spare]"]', ["/V-101"]),
        ('"V-1*"', ["/C-1", "/C-2"]),
    ],
)
def test_leave_out_takes_names_groups_and_patterns(folder, patterns, rows):
    study = read_study(folder.write(*BY_TAG, more=f"[equipment]\nleave_out = {patterns}"))
    assert [name for name, _ in study.tabled] == rows
    assert len(study.setting.plant.parts) == 4


def test_a_pattern_that_fits_nothing_and_a_unit_for_rvm_are_refused(folder):
    with pytest.raises(InputError, match=r"leave_out.*no part 'X-\*' to leave out"):
        read_study(folder.write(*BY_TAG, more='[equipment]\nleave_out = ["X-*"]'))
    with pytest.raises(InputError, match="declares its own unit"):
        read_study(folder.write(BY_TAG[0], BY_TAG[1] + '\nlength_unit = "mm"'))


def test_rvm_keeps_its_size_and_stays_upright_in_a_model_with_other_axes(folder):
    path = folder.write(*BY_TAG, more='[model]\nlength_unit = "mm"\nup_axis = "Y"')
    mesh = dict(read_study(path).setting.plant.parts)["/C-1"]
    assert mesh.GetBounds() == pytest.approx((11500, 12500, 0, 3000, -9000, -7000), abs=0.01)


def test_the_table_has_a_row_for_each_tag(folder):
    folder.run(*BY_TAG, more='[equipment]\nleave_out = ["/STEEL"]\nresolution = 1')
    text = (folder.out / "results" / "leak_equipment.csv").read_text(encoding="utf-8-sig")
    rows = [line.replace('"', "").split(",") for line in text.splitlines()[1:]]
    assert {row[0]: float(row[1]) for row in rows} == pytest.approx(
        {"/V-101": 44, "/V-102 [spare]": 22}
    )


def test_a_study_may_have_no_equipment_table(folder):
    folder.run(more="[equipment]\nenabled = false")
    assert (folder.out / "results" / "leak_plant.vtm").exists()
    assert not list(folder.out.rglob("*equipment*"))
