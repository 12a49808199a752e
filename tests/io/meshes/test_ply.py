import struct

import numpy as np
import pytest

import pv_jetfire as jf
from pv_jetfire.geometry.raycast import obstacles
from pv_jetfire.io.meshes import ply
from tests.io.meshes.measures import area

POINTS = [(0, 0, 0), (2, 0, 0), (2, 1, 0), (0, 1, 0), (1, 3, 0)]
FORMS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}


def write(folder, form, faces, element="face", newline="\n"):
    """Each point has a colour before it, and each face a flag and a list after it."""
    header = [
        *("ply", f"format {form} 1.0", "comment Åsgard format plant", "element vertex 5"),
        *("property uchar red", "property float x", "property float y", "property float z"),
        *(f"element {element} {len(faces)}", "property list uchar int vertex_indices"),
        *("property short flag", "property list uchar float texcoord", "end_header ", ""),
    ]
    rows = [("B3f", (10, *point)) for point in POINTS]
    rows += [(f"B{len(face)}ihB2f", (len(face), *face, 7, 2, 0.5, 0.5)) for face in faces]
    body = b"".join(
        struct.pack(FORMS[form] + codes, *row)
        if FORMS[form]
        else (" ".join(map(str, row)) + newline).encode()
        for codes, row in rows
    )
    (folder / "a.ply").write_bytes(newline.join(header).encode() + body)
    return folder / "a.ply"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("element", "faces"),
    [
        ("face", [(0, 1, 2), (0, 2, 3), (3, 2, 4)]),
        ("face", [(3, 2, 4), (0, 1, 2, 3)]),
        ("face", [(0, 1, 2, 3), (3, 2, 4)]),
        ("tristrips", [(0, 1, 3, 2, -1, 3, 2, 4)]),
    ],
)
def test_even_and_uneven_faces_and_strips(tmp_path, form, newline, element, faces):
    (part,) = jf.read_geometry(write(tmp_path, form, faces, element, newline))
    a, b, c = part.vertices[part.triangles].transpose(1, 0, 2)
    assert area(part) == np.cross(b - a, c - a)[:, 2].sum() / 2 == 4


def test_even_rows_are_not_walked_one_by_one(tmp_path, monkeypatch):
    monkeypatch.delattr(ply._Body, "_ragged")
    (part,) = jf.read_geometry(write(tmp_path, "binary_little_endian", [(0, 1, 2)] * 50))
    assert area(part) == 50


def test_the_header_alone_tells_that_a_file_is_too_large(tmp_path):
    path = write(tmp_path, "ascii", [(0, 1, 2)])
    path.write_bytes(
        path.read_bytes().replace(b"face 1", b"face %d" % (obstacles.MOST_TRIANGLES + 1))
    )
    with pytest.raises(jf.InputError, match="the limit is"):
        jf.read_geometry(path)
