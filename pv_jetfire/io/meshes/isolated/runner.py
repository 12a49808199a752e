"""Run a reader in another process: this Python's if it has the library, or else the launcher's."""

from __future__ import annotations

import importlib.util
import json
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pv_jetfire.errors import InputError, warn
from pv_jetfire.io.meshes.hierarchy import Block
from pv_jetfire.io.meshes.isolated import libraries
from pv_jetfire.io.meshes.isolated.libraries import DRACO, IFC, STEP, Library
from pv_jetfire.io.meshes.named_meshes import instanced, shared
from pv_jetfire.io.meshes.size_limit import most_triangles, refuse_too_many
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import processes, progress

_Mesh = tuple[Array, Array]


def read_step(path: Path) -> list[Block]:
    """In metres, whatever unit the file declares."""
    return _read_parts(STEP, path)


def read_ifc(path: Path) -> list[Block]:
    """In metres, whatever unit the file declares."""
    return _read_parts(IFC, path)


def decode_draco(packed: Sequence[bytes]) -> list[_Mesh]:
    with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as folder:
        file = Path(folder) / "meshes.drc"
        file.write_bytes(b"".join(packed))
        return _run(DRACO, {"file": str(file), "sizes": list(map(len, packed))})[0]


def _read_parts(library: Library, path: Path) -> list[Block]:
    meshes, answer = _run(library, str(path.absolute()))
    for message in answer["warnings"]:
        warn(f"{path.name}: {message}")
    meshes = [shared(*mesh) for mesh in meshes]
    blocks = []
    for number, matrix, name, names, ids, tag in answer["parts"]:
        vertices, triangles = meshes[number]
        mesh = instanced(vertices, triangles, np.array([matrix]))
        blocks.append(Block(name, mesh, tuple(names), tuple(ids), tag))
    return blocks


def _source(module: str) -> str:
    """Through its loader, since in the one-file plugin it is no file."""
    spec: Any = importlib.util.find_spec(f"{__name__.rpartition('.')[0]}.{module}")
    return spec.loader.get_source(spec.name)


def _run(library: Library, subject: Any) -> tuple[list[_Mesh], dict[str, Any]]:
    reason = "it is not installed"
    for python in libraries.pythons_for(library):
        with tempfile.TemporaryDirectory(prefix="pv-jetfire-") as name:
            folder = Path(name)
            request = {"subject": subject, "folders": python.folders}
            texts = {
                "request.json": json.dumps({**request, "most_triangles": most_triangles()}),
                "child.py": _source("child"),
                "jetfire_reader.py": _source(library.reader),
            }
            for file, text in texts.items():
                (folder / file).write_text(text, encoding="utf-8")
            answer = _answer(library, python, folder)
            if "missing" in answer:
                reason = answer["missing"]
                continue
            refuse_too_many(max(answer["triangles"], sum(size for _, size in answer["meshes"])))
            if "error" in answer:
                raise InputError(answer["error"])
            return list(_meshes(folder / "arrays", answer["meshes"])), answer
    raise InputError(library.how_to_get(reason))


def _answer(library: Library, python: libraries.Python, folder: Path) -> dict[str, Any]:
    with (folder / "log").open("wb") as log:
        try:
            process = subprocess.Popen(
                [python.program, str(folder / "child.py"), str(folder)],
                env=python.environment,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            return {"missing": f"{python.program} does not start: {error.strerror}"}
        try:
            while not processes.has_ended(process):
                progress.report(0.0)  # where the user can stop it
        finally:
            process.kill()
            processes.wait(process)
    try:
        return json.loads((folder / "answer.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        said = (folder / "log").read_text(errors="replace").strip().splitlines()[-1:]
        raise InputError(
            f"{library.title} crashed on it (exit status {process.returncode}), so it is damaged "
            f"or too large for the memory. {''.join(said)[:200]}".strip()
        ) from None


def _meshes(path: Path, sizes: list[list[int]]) -> Iterator[_Mesh]:
    with path.open("rb") as file:
        for vertices, triangles in sizes:
            yield (
                np.frombuffer(file.read(24 * vertices), "<f8").reshape(-1, 3),
                np.frombuffer(file.read(12 * triangles), "<i4").reshape(-1, 3),
            )
