"""Meshes that Draco has compressed, through DracoPy."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import DracoPy
import numpy as np


def read(subject: dict[str, Any], answer: Any) -> None:
    """`subject` names a file of compressed meshes, end to end, and gives their sizes."""
    with Path(subject["file"]).open("rb") as file:
        for size in subject["sizes"]:
            mesh = DracoPy.decode(file.read(size))
            faces = getattr(mesh, "faces", ())  # a cloud of points has none
            answer.mesh(np.reshape(mesh.points, (-1, 3)), np.reshape(faces, (-1, 3)))
