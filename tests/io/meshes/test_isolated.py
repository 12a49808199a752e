import os
import re
import sys

import pytest

import pv_jetfire as jf
from pv_jetfire.geometry.raycast import obstacles
from pv_jetfire.io.meshes.isolated import libraries
from pv_jetfire.runtime import progress
from tests.io.meshes.cad_files import IFC, write_step
from tests.io.meshes.measures import bounds, is_closed, volume

pytestmark = pytest.mark.filterwarnings("error::pv_jetfire.errors.JetFireWarning")


@pytest.fixture
def ifc(tmp_path):
    pytest.importorskip("ifcopenshell")

    def read(text=IFC):
        (tmp_path / "a.ifc").write_text(text)
        return jf.read_geometry(tmp_path / "a.ifc")

    return read


def test_ifc_elements_come_placed_in_metres_without_spaces_or_openings(ifc):
    tank, pump = ifc()
    assert (tank.name, tank.groups) == ("Behälter", ("Deck",))
    assert (pump.name, pump.groups) == ("P-1", ("Deck", "Skid"))
    assert bounds(tank) == pytest.approx([9.5, -1, 5, 10.5, 1, 8])
    assert bounds(pump) == pytest.approx([19, -0.5, 10, 21, 0.5, 13])
    assert [volume(tank), volume(pump)] == pytest.approx([6 - 0.75, 6])


def test_an_ifc_element_that_cannot_be_meshed_is_named(ifc):
    broken = "#40=IFCSHAPEREPRESENTATION(#3,'Body','Brep',());\n"
    broken += "#41=IFCPRODUCTDEFINITIONSHAPE($,$,(#40));"
    with pytest.warns(jf.JetFireWarning) as said:
        assert len(ifc(IFC.replace("#28,#16,'P-1',$);", f"#28,#41,'P-1',$);\n{broken}"))) == 1
    assert "could not be meshed, and are missing: P-1" in str(said[0].message)


def with_pump_drawn_as(kind, representations):
    """#41 is the opening's shape, 0.5 by 0.5 by 4 m, as a representation of this kind."""
    more = f"#41=IFCSHAPEREPRESENTATION(#3,'{kind}','SweptSolid',(#20));\n"
    more += f"#42=IFCPRODUCTDEFINITIONSHAPE($,$,({representations}));\n"
    more += "#43=IFCSHAPEREPRESENTATION(#3,'Body','SweptSolid',(#14));" * ("#43" in representations)
    return IFC.replace("#28,#16,'P-1',$);", f"#28,#42,'P-1',$);\n{more}")


@pytest.mark.parametrize("kind", ["Clearance", "Lighting", "Reference", "Body-FallBack"])
def test_an_ifc_element_is_its_body_without_the_space_that_is_kept_clear(ifc, kind):
    parts = ifc(with_pump_drawn_as(kind, "#41,#43"))
    assert [volume(part) for part in parts] == pytest.approx([6 - 0.75, 6])


def test_an_ifc_fallback_serves_where_there_is_no_other_body(ifc):
    assert volume(ifc(with_pump_drawn_as("Body-FallBack", "#41"))[1]) == pytest.approx(1)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (with_pump_drawn_as("Reference", "#41"), "P-1"),
        (IFC.replace("'Deck',$,$,#10,$,", "'Deck',$,$,#10,#16,"), None),
        (
            IFC.replace("IFCSPACE(", "IFCBUILDING(").replace("#16,$,.ELEMENT.,", "#16,$,$,$,"),
            "Room",
        ),
    ],
    ids=["no body", "a storey that holds elements", "a building as a block"],
)
def test_an_ifc_shape_that_is_left_out_is_named_unless_its_contents_are_read(ifc, text, name):
    if name is None:
        assert len(ifc(text)) == 2
        return
    with pytest.warns(jf.JetFireWarning, match=f"are left out: {name}\\.$"):
        assert name not in [part.name for part in ifc(text)]


@pytest.mark.parametrize(
    ("typed", "predefined", "count"),
    [("$", ".PROVISIONFORSPACE.", 1), ("'ProvisionForVoid'", "$", 1), ("'Kiosk'", "$", 2)],
)
def test_an_ifc_proxy_that_only_reserves_space_is_no_solid(ifc, typed, predefined, count):
    text = IFC.replace("IFCPUMP(", "IFCBUILDINGELEMENTPROXY(")
    text = text.replace("$,#28,#16,'P-1',$)", f"{typed},#28,#16,'P-1',{predefined})")
    assert len(ifc(text)) == count


def test_an_ifc_file_with_a_lost_line_or_end_is_not_taken_for_whole(ifc):
    with pytest.raises(jf.InputError, match="cut short"):
        ifc(IFC[:-200])
    with pytest.raises(jf.InputError, match="#28"):
        ifc(re.sub("#28=.*\n", "", IFC))


def test_ifc_past_the_limit_is_refused(ifc, monkeypatch):
    monkeypatch.setattr(obstacles, "MOST_TRIANGLES", 20)
    with pytest.raises(jf.InputError, match="the limit is 20"):
        ifc()


@pytest.mark.parametrize(
    ("instances", "names"),
    [
        (["V-102", "V-101", "NAUO3"], ["V-102", "V-101", "Drum"]),
        (["Drum:1", "Drum-2", "Drum003"], ["Drum"] * 3),
        (["Drum_2", "Drum_1"], ["Drum_2", "Drum_1"]),
    ],
)
def test_a_step_instance_has_its_tag_if_somebody_gave_it_one(tmp_path, instances, names):
    parts = jf.read_geometry(write_step(tmp_path / "a.step", instances))
    assert [part.name for part in parts] == names
    assert bounds(parts[1]) == pytest.approx([5, 0, 0, 6, 1, 1]) and is_closed(parts[1])


def test_a_tagged_step_assembly_is_one_part_at_the_level_of_tags(tmp_path):
    path = write_step(tmp_path / "a.step", ["V-1", "V-2"], bodies=["Shell", "Head"])
    assert [(*p.groups, p.name) for p in jf.read_geometry(path)][2] == ("Unit", "V-2", "Shell")
    found = {part.name: bounds(part) for part in jf.read_geometry(path, "tag")}
    assert found == {
        "V-1": pytest.approx([0, 0, 0, 1, 1, 3]),
        "V-2": pytest.approx([5, 0, 0, 6, 1, 3]),
    }


def test_a_step_assembly_in_many_files_needs_them_all_whole(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # where OpenCASCADE writes the parts
    path = write_step(tmp_path / "a.step", ["1"], in_many_files=True, bodies=["Shell", "Head"])
    assert [volume(part) for part in jf.read_geometry(path)] == pytest.approx([1, 1])
    (head,) = tmp_path.glob("Head*")
    head.write_bytes(head.read_bytes()[:-900])
    with pytest.raises(jf.InputError, match=f"{head.name} .*cut short"):
        jf.read_geometry(path)
    head.unlink()
    with pytest.raises(jf.InputError, match=f"{head.name} is missing"):
        jf.read_geometry(path)


def test_a_step_file_that_lost_a_face_is_not_taken_for_whole(tmp_path):
    path = write_step(tmp_path / "a.step", ["V-1", "V-2"])
    path.write_text(re.sub(r"#\d+ = PLANE\(.*\n", "", path.read_text(), count=1))
    with pytest.warns(jf.JetFireWarning, match="may be missing"):
        jf.read_geometry(path)


@pytest.fixture
def stand_in(tmp_path, monkeypatch):
    """Reads an IFC file with a library of this text, which only the launcher's Python has."""

    def read(text):
        (tmp_path / "ifcopenshell.py").write_text(text)
        (tmp_path / "a.ifc").write_text(IFC)
        monkeypatch.setitem(sys.modules, "ifcopenshell", None)
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
        for name, value in libraries.launcher_settings().items():
            monkeypatch.setenv(name, value)
        monkeypatch.setenv("PYTHONPATH", "ParaView's own")
        return jf.read_geometry(tmp_path / "a.ifc")

    return read


def test_a_library_that_crashes_is_an_error(stand_in):
    with pytest.raises(jf.InputError, match=r"a\.ifc: IfcOpenShell crashed on it"):
        stand_in("import os; os.abort()")


def test_a_library_that_does_not_load_says_why_and_how_to_get_it(stand_in):
    with pytest.raises(jf.InputError, match=r"no libfoo.*pip install ifcopenshell.*install --cad"):
        stand_in("raise ImportError('no libfoo')")


@pytest.mark.skipif(os.name == "nt", reason="signal 0 would end a process there")
def test_stopping_ends_the_readers_process(stand_in, tmp_path):
    mark = tmp_path / "pid"

    def stop(share):
        if mark.exists() and mark.read_text():
            raise jf.Cancelled

    with progress.listening(stop), pytest.raises(jf.Cancelled):
        stand_in(
            f"import os, time; open({str(mark)!r}, 'w').write(str(os.getpid())); time.sleep(60)"
        )
    with pytest.raises(ProcessLookupError):
        os.kill(int(mark.read_text()), 0)
