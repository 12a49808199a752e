"""Small RVM files, binary and text, from nested lists."""

import struct
from typing import NamedTuple

import numpy as np


class Group(NamedTuple):
    name: str
    members: list


class Shape(NamedTuple):
    """In mm, but for `at`, which is in m. A facet group's `sizes` are polygons of rings."""

    kind: int
    sizes: list
    at: tuple = (0, 0, 0)
    turn: object = np.eye(3)
    chunk: str = "PRIM"
    scale: float = 0.001
    normal: tuple = (0, 0, 0)

    @property
    def matrix(self):
        return np.column_stack([self.scale * np.array(self.turn), self.at])

    @property
    def fields(self):
        if self.kind != 11:
            return [float(size) for size in self.sizes]
        fields = [len(self.sizes)]
        for polygon in self.sizes:
            fields.append(len(polygon))
            for ring in polygon:
                fields += [len(ring), *(float(x) for at in ring for x in (*at, *self.normal))]
        return fields


def _chunks(members):
    for one in members:
        if isinstance(one, Group):
            yield "CNTB", one
            yield from _chunks(one.members)
            yield "CNTE", None
        else:
            yield (one, None) if isinstance(one, str) else (one.chunk, one)


def binary(members, version=1, encoding="utf-8", addresses=True):
    def words(*values):
        return b"".join(struct.pack(">I" if isinstance(x, int) else ">f", x) for x in values)

    def text(value):
        raw = value.encode(encoding)
        return words(len(raw) // 4 + 1) + raw.ljust(4 * (len(raw) // 4 + 1), b"\0")

    head = ["E3D", "", "Monday", "user"] + ["Unicode UTF-8"] * (version > 1)
    bodies = [("HEAD", b"".join(map(text, head))), ("MODL", text("ABC") + text("/ALL"))]
    for name, one in _chunks(members):
        body = words(7, 0xFF000000) if name == "COLR" else b""
        if name == "CNTB":
            added = {3: [50 << 24], 4: [50 << 24, 0, 0, 1, 0, 0, 0]}.get(version, [])
            body = text(one.name) + words(1e3, 2e3, 3e3, 1, *added)
        elif one:
            placing = [*one.matrix.T.ravel().tolist(), *[0.0] * 6]
            body = words(one.kind, *placing, *[50 << 24] * (name != "PRIM"), *one.fields)
        bodies.append((name, body))
    data = bytearray()
    for name, body in [*bodies, ("END:", b"")]:
        following = (len(data) + 28 + len(body)) * addresses
        data += name.encode("utf-32-be") + words(following, 1, version) + body
    return bytes(data)


def as_text(members):
    lines = ["HEAD", "     1     2", "E3D", "", "Monday", "user", "Unicode UTF-8"]
    lines += ["MODL", "     1     1", "ABC", "/ALL"]
    for name, one in _chunks(members):
        lines += [name, "     1     1"]
        if name == "CNTB":
            lines += [one.name, "       1000.00       2000.00       3000.00", "     1"]
        elif one:
            lines += [f"{one.kind:6}", *("".join(f"{x:14.7f}" for x in row) for row in one.matrix)]
            lines += [f"{0:14.2f}" * 3] * 2
            lines += [f"{x:6}" if isinstance(x, int) else f"{x:14.5f}" for x in one.fields]
    return "\r\n".join([*lines, "END:", "     1     1", ""]).encode()
