import pytest

from pv_jetfire import InputError
from pv_jetfire.io.images.temperature_grids import read_grid

GRID = [[20.5, 21.0, -3.0, 22.0], [900.0, 1250.25, 30.0, 20.0], [25.0, 24.0, 23.0, 22.5]]
CLEAN = "20.5,21,-3,22\n900,1250.25,30,20\n25,24,23,22.5\n"
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(tmp_path, content):
    path = tmp_path / "frame.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_grid(path).tolist()


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        CLEAN.replace(",", "  "),
        CLEAN.replace(",", ", "),
        CLEAN.replace("1250.25", '"1,250.25"'),
        CLEAN.replace("1250.25", "1.25025E+03"),
        EUROPEAN.replace("\n", ";\n"),
        EUROPEAN.replace("1250", "1.250"),
        EUROPEAN.replace(";", " "),
        f"Temperatur in °C; Kamera 2\n\n{EUROPEAN}\nEnde\n".encode("cp1252"),
        f"A title that is longer than any row; it has a semicolon\n{CLEAN}",
        f'"A title that was cut short\n{CLEAN}',
        '"A title that was cut short\n' + CLEAN.replace("1250.25", '"1,250.25"'),
        CLEAN.replace(",", "\xa0"),
        "Emissivity,0.35\n\nFrame 1," + CLEAN.strip().replace("\n", "\n,"),
        ",0,1,2,3\n" + "".join(f"{n},{line}\n" for n, line in enumerate(CLEAN.split())),
    ],
)
def test_everyday_forms(tmp_path, content):
    assert read(tmp_path, content) == GRID


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no grid"),
        ("x,y\n1,2\n", "no grid"),
        (CLEAN.replace("900", "hot"), "line 2: pixel 1 is 'hot'"),
        (CLEAN.replace("30", ""), "line 2: pixel 3"),
        (CLEAN.replace("30", "nan"), "line 2: pixel 3"),
        (CLEAN + "25,2", "line 4: pixel 3"),
        (f"Frame 1\n{CLEAN}Frame 2\n{CLEAN}", "one whole frame"),
        ("300;1.250;300\n" * 3, "not clear whether the mark in '1.250'"),
    ],
)
def test_refusals(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize(("separator", "mark"), [(",", "."), (";", ","), ("\t", "."), (" ", ",")])
def test_a_cameras_three_decimals_are_not_thousands(tmp_path, separator, mark):
    line = separator.join(["25.125", "900.000", "7.250"]).replace(".", mark)
    assert read(tmp_path, f"{line}\n" * 3) == [[25.125, 900, 7.25]] * 3
