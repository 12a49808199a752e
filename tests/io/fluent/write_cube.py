"""Write cube.cas.h5 and cube.dat.h5 in Fluent's Common Fluids Format. Needs h5py.

Two hexahedra of 1 m3 lie along x, with 5 % and 0 % of methane by mass, at 300 and 400 K.
"""

from pathlib import Path

import h5py
import numpy as np

HERE = Path(__file__).parent
NODES = [(x, y, z) for x in range(3) for y, z in ((0, 0), (1, 0), (1, 1), (0, 1))]
# Each face's nodes from 1, and its cell. The first lies between the two cells.
FACES = [((8, 7, 6, 5), 1), ((1, 2, 3, 4), 1), ((12, 11, 10, 9), 2)]
FACES += [
    (tuple(4 * cell + n for n in (a, a + 4, b + 4, b)), cell + 1)
    for cell in (0, 1)
    for a, b in ((1, 2), (2, 3), (3, 4), (4, 1))
]


def marked(item, **counts):
    for name, count in counts.items():
        item.attrs[name] = np.array([count], dtype=np.uint64)
    return item


def zones(group, names, **columns):
    topology = marked(group.create_group("zoneTopology"), nZones=len(names))
    topology["name"] = np.array([";".join(names).encode() + b"\0"])
    for name, column in columns.items():
        topology[name] = np.array(column, dtype=np.int32)


def section(group, name, values, kind, last):
    marked(group, nSections=1)
    return marked(group.create_dataset(name, data=np.array(values, kind)), minId=1, maxId=last)


with h5py.File(HERE / "cube.cas.h5", "w") as case:
    case.create_group("settings")
    counts = {"nodeCount": 12, "cellCount": 2, "faceCount": 11}
    offsets = dict.fromkeys(("nodeOffset", "cellOffset", "faceOffset"), 0)
    mesh = marked(case.create_group("meshes/1"), dimension=3, **counts, **offsets)
    nodes, cells, faces = map(mesh.create_group, ("nodes", "cells", "faces"))
    zones(nodes, ["nodes"], minId=[1], maxId=[12], id=[1], dimension=[3])
    section(nodes.create_group("coords"), "1", NODES, float, 12)
    zones(
        cells, ["fluid"], minId=[1], maxId=[2], id=[2], dimension=[3], cellType=[4], childZoneId=[0]
    )
    unused = dict.fromkeys(("childZoneId", "shadowZoneId", "flags"), (0, 0))
    kinds = {"dimension": [2, 2], "zoneType": [2, 3], "faceType": [4, 4]}
    zones(faces, ["interior", "wall"], minId=[1, 2], maxId=[1, 11], id=[3, 4], **kinds, **unused)
    corners = marked(faces.create_group("nodes"), nSections=1).create_group("1")
    marked(corners, minId=1, maxId=11)["nnodes"] = np.full(11, 4, np.int16)
    corners["nodes"] = np.array([face for face, _ in FACES], np.uint32).ravel()
    marked(corners["nodes"], chunkDim=44)
    section(faces.create_group("c0"), "1", [cell for _, cell in FACES], np.uint32, 11)
    section(faces.create_group("c1"), "1", [2], np.uint32, 1)

with h5py.File(HERE / "cube.dat.h5", "w") as data:
    data.create_group("settings")
    cells = data.create_group("results/1/phase-1/cells")
    cells["fields"] = np.array([b"SV_T;SV_Y;\0"])
    section(cells.create_group("SV_T"), "1", [300, 400], float, 2)
    section(
        cells.create_group("SV_Y"), "1", [[0.05, 0.22, 0, 0, 0.73], [0, 0.23, 0, 0, 0.77]], float, 2
    )
