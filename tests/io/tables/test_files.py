"""One small table in the forms that people save it in."""

import datetime
import sys
import zipfile

import numpy as np
import pytest

from pv_jetfire.errors import InputError, JetFireWarning
from pv_jetfire.geometry.model_axes import ModelFrame
from pv_jetfire.io.tables import sheets, text
from pv_jetfire.io.tables.radiometers import read_radiometers

pytestmark = pytest.mark.filterwarnings("error::pv_jetfire.errors.JetFireWarning")

HEADER = "name,x (m),y (m),z (m),nx,ny,nz,flux (kW/m²)\n"
BODY = "A,10.5,15,1,0,-2,0,4.25\nB,1200.5,-20,1,,,,1.125\n"
CLEAN = HEADER + BODY
ROWS = [
    HEADER.strip().split(","),
    ["A", 10.5, 15, 1, 0, -2, 0, 4.25],
    ["B", 1200.5, -20, 1, None, None, None, 1.125],
]


def assert_clean(readings):
    np.testing.assert_allclose(readings.positions, [[10.5, 15, 1], [1200.5, -20, 1]])
    np.testing.assert_allclose(readings.normals, [[0, -1, 0], [0, 0, 0]])
    np.testing.assert_allclose(readings.flux, [4.25, 1.125])


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_radiometers(path, **options)

    return read


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(read, encoding, newline):
    assert_clean(read(CLEAN.replace("\n", newline).encode(encoding)))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.upper(),
        CLEAN.replace("1200.5", '"1,200.5"'),
        "Test 3, second day\n\n,,,\n" + HEADER + "\n# a comment, with a comma\n" + BODY + "\n\n",
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("B,", HEADER + "#2,"),
        CLEAN + "Total,1211,-5,2,0,-2,0,5.375\n",
        "name,x,y,z,nx,ny,nz,flux\n,[m],[m],[m],-,-,-,[kW/m2]\n" + BODY,
        "ID,X_mm,y [m],Z in m,NormalX,normal y,normal_z,heat_flux_W_m2,Notes\n"
        'A,10500,15,100 cm,0,-2,0,4250,"two\nlines"\nB,1200500,-20,1,,,,1125\n',
        'position,normal,flux\n10.5 15 1,"(0, -2, 0)",4.25\n1200.5 -20 1,,1125 W/m2\n',
    ],
)
def test_everyday_forms_give_the_clean_result(read, content):
    assert_clean(read(content))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "No header was found"),
        (HEADER, "no rows"),
        (BODY, "No header was found"),
        (CLEAN.replace(".", ","), "row 2, column I: .*decimal commas"),
        (CLEAN[:-10], "row 3: It has 4 cells"),
        (CLEAN.replace("A,", '"A,'), "row 2: A quote is not closed"),
        (CLEAN.replace("A,", '"A,').replace("B,", '"B,'), "row 2: A quote is not closed"),
        (CLEAN.replace("nx", "x"), "column E .*same as the column 'x"),
        (CLEAN.replace("0,-2,0", "0,-2,"), r"row 2, column G \(nz\): It is blank"),
        (CLEAN.replace("flux", "flix"), "Did you mean 'flux'"),
        (CLEAN + "Mean,605,-2.5,1,,,,2.7\n", "row 4.*summary"),
        ("All lengths in mm\nx,y,z,flux\n1,2,3,4\n", "the title speaks of mm"),
        ("x;y;z;flux\n1.500;2;3;4\n", "may mean"),
        (CLEAN.encode("utf-16")[:-1], "cut or damaged"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not a text file"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), r"old \.xls"),
        (b"PK\x03\x04" + bytes(100), "damaged"),
    ],
)
def test_doubtful_forms_are_refused_with_their_place(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


def test_a_guessed_code_page_and_a_row_left_out_are_told(read):
    with pytest.warns(JetFireWarning, match="Windows-1252, so line 2 holds 'ü'"):
        assert_clean(read(CLEAN.replace("A,", "Süd,").encode("cp1252")))
    with pytest.warns(JetFireWarning, match="left out .* row 2, 5"):
        assert_clean(read(HEADER + "North side\n" + BODY + "#C,1,1,1,,,,9\n"))


def test_bare_lengths_and_axes_are_the_models(read):
    frame = ModelFrame("mm", "Y")
    readings = read("x,y,z (m),nx,ny,nz,flux\n1000,2000,-3,0,1,0,5\n", frame=frame)
    np.testing.assert_allclose(readings.positions, [[1, 3, 2]])
    np.testing.assert_allclose(readings.normals, [[0, 0, 1]])


def test_limits_and_missing_files(read, tmp_path, monkeypatch):
    with pytest.raises(InputError, match=r"absent\.csv: It cannot be read"):
        read_radiometers(tmp_path / "absent.csv")
    monkeypatch.setattr(sheets, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read(CLEAN)
    monkeypatch.setattr(text, "MAX_FILE_BYTES", 10)
    with pytest.raises(InputError, match="over the limit"):
        read(CLEAN)


@pytest.fixture
def book():
    book = pytest.importorskip("openpyxl").Workbook()
    book.active.title = "Cover"
    book.active["A1"] = "Fire test"
    sheet = book.create_sheet("Readings")
    for row in [["Second day"], [], *ROWS]:
        sheet.append([None, *row])
    return book


def saved(book, folder):
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


def test_a_workbook_is_read_as_it_is_shown(book, tmp_path):
    sheet = book["Readings"]
    sheet.merge_cells("E4:E5")
    sheet["C4"] = "10,5"
    sheet["I5"], sheet["I5"].number_format = 1125, '0 "W/m2"'
    sheet["A50000"].number_format = "0.0"
    assert_clean(read_radiometers(saved(book, tmp_path)))


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=1+1", "no saved result"),
        ("#DIV/0!", "the error #DIV/0!"),
        (datetime.date(2024, 5, 1), "the date"),
        (True, "must be"),
        ("1.500", "may mean"),
    ],
)
@pytest.mark.parametrize("column", "CF")
def test_a_workbooks_cell_with_no_number_is_refused(book, tmp_path, value, cause, column):
    book["Readings"][f"{column}4"] = value
    with pytest.raises(InputError, match=f"sheet 'Readings', row 4, column {column}.*{cause}"):
        read_radiometers(saved(book, tmp_path))


def test_one_of_two_fitting_sheets_must_be_named(book, tmp_path):
    book.copy_worksheet(book["Readings"])["I4"] = 99
    path = saved(book, tmp_path)
    with pytest.raises(InputError, match="each hold such a table"):
        read_radiometers(path)
    with pytest.raises(InputError, match="no sheet 'Other'"):
        read_radiometers(path, sheet="Other")
    assert_clean(read_radiometers(path, sheet="readings"))


def test_a_workbook_that_unzips_too_large_is_refused(book, tmp_path, monkeypatch):
    path = saved(book, tmp_path)
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("padding", bytes(2**21))
    monkeypatch.setattr(sheets, "MAX_UNZIPPED_BYTES", 2**20)
    with pytest.raises(InputError, match="Unzipped, it is over the limit of 1 MB"):
        read_radiometers(path)


def test_without_openpyxl_csv_works_and_a_workbook_says_why_not(book, tmp_path, read, monkeypatch):
    path = saved(book, tmp_path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    assert_clean(read(CLEAN))
    with pytest.raises(InputError, match="needs openpyxl"):
        read_radiometers(path)
