import pytest

from pv_jetfire.analysis.equipment.matching import rows_of_parts
from pv_jetfire.errors import InputError, JetFireWarning
from pv_jetfire.io.tables.part_data import read_part_data
from pv_jetfire.physics.harm.part_data import PartData

PIPE = PartData(0.00711, 0.1683, "carbon_235", 5101325.0)
TYPED = {"wall": "7.11 mm", "od": "168.3 mm", "steel": "CS", "pressure": "50 barg"}


@pytest.fixture
def read(tmp_path):
    def read(*lines):
        (tmp_path / "parts.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_part_data(tmp_path / "parts.csv")

    return read


def test_a_line_list_with_semicolons_and_a_row_of_units(read):
    pipe, beam = read(
        "Line list, unit 20",
        "Tag;Wall thickness;OD;Material;Operating pressure;PFP;PFP conductivity;Notes",
        ";mm;mm;;barg;mm;W/m/K;",
        "P-1;7,11;168,3;A106-B;50;none;;by the stair",
        "beam*;12;-;;;25;0,2;",
    )
    assert (pipe.number, pipe.pattern, pipe.data) == (4, "P-1", PIPE)
    assert beam.data == PartData(0.012, protection_thickness=0.025, protection_conductivity=0.2)


def test_a_workbook_whose_tags_and_steels_are_numbers(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.append(["part", "wall (mm)", "diameter (inch)", "steel", "pressure (psig)"])
    book.active.append([101, 3.91, 2.375, 316, 1000])
    book.save(tmp_path / "parts.xlsx")
    (row,) = read_part_data(tmp_path / "parts.xlsx")
    assert (row.pattern, row.data.steel, row.data.diameter) == ("101", "stainless_316", 0.060325)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"wall": "7.11"}, "Is it in mm"),
        ({"wall": "0.28"}, "needs its unit.*m or inch"),
        ({"od": "6"}, "needs its unit.*m or inch"),
        ({"pressure": "50"}, "Is it in bar"),
        ({"pressure": "50 bar"}, "gauge or absolute"),
        ({"pressure": "0.5 bara"}, "vacuum"),
        ({"pressure": "500 barg"}, "burst with no fire"),
        ({"pressure": ""}, "no pressure.*0 barg"),
        ({"steel": ""}, "needs steel"),
        ({"od": ""}, "needs an outer_diameter"),
        ({"wall": "90 mm"}, "half of its outer_diameter"),
        ({"bore": "100 mm"}, "leave 0.1541 m"),
        ({"corrosion": "8 mm"}, "leaves no wall"),
        ({"temperature": "40"}, "K or degC"),
        ({"temperature": "300"}, "K or degC"),
        ({"wall": "0.035", "od": "0.5", "pressure": "3000 psig"}, "m or inch"),
        ({"wall": "0.049", "od": "6 in"}, "m or inch"),
        ({"wall": "0.007", "pressure": "700 psig", "temperature": "250"}, "K or degF"),
        ({"pfp": "0.25", "pfp_conductivity": "0.2"}, "m or inch"),
        ({"hold_time": "180"}, "s or min"),
        ({"blowdown_time": "15"}, "s or min"),
        ({"blowdown_time": "15 min", "pressure": "5 barg"}, "6.9 barg, must lie between"),
        ({"blowdown_time": "15 min", "volume": "2", "gas": "methane"}, "Give the time alone"),
        ({"blowdown_delay": "30"}, "no blowdown_time"),
        ({"blowdown_diameter": "10 mm"}, "needs volume"),
        ({"volume": "2"}, "needs gas"),
        ({"volume": "0.2 L", "gas": "methane"}, "too small for a bore"),
        ({"volume": "2", "gas": "propane"}, "holds liquid"),
        ({"volume": "2", "gas": "methane", "relief": "40 barg"}, "below its pressure"),
        ({"pfp": "20 mm"}, "needs protection_conductivity"),
    ],
)
def test_a_bad_row_is_refused_with_its_place_and_cause(read, changes, message):
    cells = {"part": "P-1", **TYPED, **changes}
    with pytest.raises(InputError, match=f"(?s)parts.csv, row 2.*{message}"):
        read(",".join(cells), ",".join(cells.values()))


def test_a_name_may_be_neither_blank_nor_given_twice(read):
    with pytest.raises(InputError, match=r"(?s)'p_1' is also in row 2.*row 4.*It is blank"):
        read("part,wall (mm)", "P-1,5", "p_1,6", ",7")


def test_a_name_goes_before_a_pattern_and_a_long_pattern_before_a_short_one(read):
    rows = read("part,wall (mm)", "V-101,5", "v-1??,6", "V-*,7", "pipe[1],8", "*rack,9")
    names = ["/V-101", "V-102", "V-2", "V 101 piece 2", "unit/V-101", "pipe[1]", "pipe1", "a rack"]
    found = [row and row.number for row in rows_of_parts(names, rows)]
    assert found == [2, 3, 4, 2, 2, 5, None, 6]


def test_a_row_that_no_part_takes_is_never_silent(read):
    rows = read("part,wall (mm)", "seperator,5", "drum,6")
    with pytest.warns(JetFireWarning, match="1 of the 2 rows.*Row 2.*Did you mean 'separator'"):
        rows_of_parts(["separator", "drum"], rows)
    with pytest.raises(InputError, match=r"no row matches a part.*such as 'piece 1'"):
        rows_of_parts(["piece 1"], rows)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        (["north/V-102", "south/V-102 piece 2", "drum", "8-P-1", "x"], [3, 3, 4, 5, 2]),
        (["V-1", "drum 1", "drum 2 piece 1", "8-P-1", "x 1"], [3, 4, 4, 5, 2]),
        (["V-1", "drum", "drum 7", "8-P-1", "beam piece 1"], [3, 4, 2, 5, 2]),
    ],
    ids=["a path", "blocks of one name", "a piece's number"],
)
def test_what_the_filter_adds_to_a_name_does_not_change_its_row(read, names, expected):
    rows = read("part,wall (mm)", "*,50", "V-*,5", "drum,6", "*-P*,7")
    assert [row.number for row in rows_of_parts(names, rows)] == expected


def test_a_pattern_may_ask_for_pieces(read):
    rows = read("part,wall (mm)", "*,50", "rack piece 1?,5")
    assert [row.number for row in rows_of_parts(["rack piece 2", "rack piece 12"], rows)] == [2, 3]


def test_patterns_that_overlap_give_a_warning_unless_one_narrows_the_other(read):
    rows = read("part,wall (mm)", "*,50", "line-*,20", "*-HP,5")
    with pytest.warns(JetFireWarning, match="'line-1-HP' fits rows 3 and 4, and takes row 3"):
        rows_of_parts(["beam", "line-1-HP", "drum-HP"], rows)
    rows_of_parts(["beam", "line-1", "drum-HP"], rows)


@pytest.mark.parametrize(
    ("heading", "size", "outer"), [("diameter (in)", "2", 60.3), ("diameter", "150 mm", 168.3)]
)
def test_a_diameter_that_looks_nominal_gives_a_warning(read, heading, size, outer):
    row = f"P-1,4,{size},CS,20"
    with pytest.warns(JetFireWarning, match=f"row 2.*nominal size.*is {outer} mm outside"):
        read(f"part,wall (mm),{heading},steel,pressure (barg)", row)
    read(f"part,wall (mm),outer {heading},steel,pressure (barg)", row)


def test_a_row_in_plain_si_needs_no_units(read):
    (row,) = read("part,wall,od,steel,pressure,temperature", "drum,0.035,0.5,CS,5e6,300")
    assert row.data == PartData(0.035, 0.5, "carbon_235", 5e6, temperature=300.0)
