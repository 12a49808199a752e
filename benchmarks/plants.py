"""Large plants, made by tiling a building that was drawn in PDMS."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
from vtkmodules.vtkIOXML import vtkXMLMultiBlockDataWriter

import pv_jetfire as jf
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes

BUILDING = "plant/pdms_building.glb.gz"
TILE_TRIANGLES, PARTS_A_TILE = 24_364, 49
# In the street between two rows, along which it strikes the buildings on both sides.
STREET = {"position": (-8, 2.5, 3), "direction": (1, 0, 0.15)}


def write_tiled(samples: Path, tiles: int, path: Path) -> Path:
    building, groups = jf.read_geometry(samples / BUILDING), []
    for numbers in np.array_split(np.arange(len(building)), PARTS_A_TILE):
        parts = [building[number] for number in numbers]
        starts = np.cumsum([0, *(len(part.vertices) for part in parts)])
        triangles = [part.triangles + start for part, start in zip(parts, starts)]
        groups.append((np.concatenate([part.vertices for part in parts]), np.vstack(triangles)))
    across, blocks = math.ceil(math.sqrt(tiles / 1.5)), []
    for tile in range(tiles):
        row, column = divmod(tile, across)
        step = (16 * (column - across // 2), 11 * (row - tiles // across // 2), 0)
        for number, (vertices, triangles) in enumerate(groups):
            blocks.append((f"part {tile}.{number}", meshes.surface(vertices + step, triangles)))
    writer = vtkXMLMultiBlockDataWriter()
    writer.SetInputData(as_blocks(blocks))
    writer.SetFileName(str(path))
    writer.SetCompressorTypeToNone()
    writer.EncodeAppendedDataOff()
    writer.Write()
    return path
