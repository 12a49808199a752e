"""The program that a reader's process runs. Its argument is the folder with its request."""

from __future__ import annotations

import importlib
import json
import sys
from pathlib import Path
from typing import Any, BinaryIO


class Refusal(Exception):
    pass


class Answer:
    """What a reader is given to hand its meshes, parts and warnings to."""

    def __init__(self, arrays: BinaryIO, most_triangles: int) -> None:
        self.found: dict[str, Any] = {"meshes": [], "parts": [], "warnings": [], "triangles": 0}
        self._arrays, self._most = arrays, most_triangles

    def mesh(self, vertices: Any, triangles: Any) -> int:
        """Takes (N, 3) float and (M, 3) integer arrays, and gives their number."""
        self._arrays.write(vertices.astype("<f8").tobytes() + triangles.astype("<i4").tobytes())
        self.found["meshes"].append((len(vertices), len(triangles)))
        return len(self.found["meshes"]) - 1

    def part(self, mesh: int, matrix: Any, name: str, path: Any, ids: Any, tag: int = 0) -> None:
        """A mesh in its place, by a matrix of three rows. The rest is as in a Block."""
        self.found["parts"].append((mesh, matrix, name, path, ids, tag))
        self.found["triangles"] += self.found["meshes"][mesh][1]
        if self.found["triangles"] > self._most:
            self.refuse("it is too large.")

    def warn(self, fault: str, names: list[str]) -> None:
        if names:
            listed = ", ".join(names[:10]) + f" and {len(names) - 10:,} more" * (len(names) > 10)
            self.found["warnings"].append(f"{fault}: {listed}.")

    def refuse(self, message: str) -> None:
        raise Refusal(message)

    def check_whole(self, path: Path, subject: str, kind: str) -> None:
        """STEP and IFC share a syntax, and their libraries take a file that is cut short."""
        with path.open("rb") as file:
            file.seek(max(path.stat().st_size - 4096, 0))
            if b"END-ISO-10303-21" not in file.read():
                mark = "does not end with END-ISO-10303-21"
                self.refuse(f"{subject} {mark}: it is cut short, or not {kind}.")


def main(folder: Path) -> None:
    request = json.loads((folder / "request.json").read_text(encoding="utf-8"))
    sys.path[:] = [str(folder), *sys.path, *request["folders"]]
    with (folder / "arrays").open("wb") as arrays:
        answer = Answer(arrays, request["most_triangles"])
        try:
            importlib.import_module("jetfire_reader").read(request["subject"], answer)
        except ImportError as error:
            answer.found["missing"] = str(error)
        except Refusal as error:
            answer.found["error"] = str(error)
        except Exception as error:
            answer.found["error"] = f"it is damaged. Its reader says: {str(error)[:300] or error!r}"
    (folder / "answer.json").write_text(json.dumps(answer.found), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
