"""Solve the cases and rewrite their tables: python -m validation.openfoam FOLDER [CASE ...]."""

from __future__ import annotations

import argparse
import json
from pathlib import Path
from typing import Any

from .cases import CASES
from .reduce import Table, table
from .solve import solve

TABLES = Path(__file__).with_name("tables")


def _text(found: Table) -> str:
    """JSON with five significant figures, and a line for each row."""

    def short(value: Any) -> str:
        return json.dumps(
            json.loads(json.dumps(value), parse_float=lambda s: float(f"{float(s):.5g}"))
        )

    def entry(value: Any) -> str:
        if value and isinstance(value, (list, tuple)) and not isinstance(value[0], str):
            return "[\n  " + ",\n  ".join(map(short, value)) + "\n ]"
        return short(value)

    return "{\n" + ",\n".join(f' "{key}": {entry(value)}' for key, value in found.items()) + "\n}\n"


def main() -> None:
    """Run the command."""
    parser = argparse.ArgumentParser(prog="python -m validation.openfoam", description=__doc__)
    parser.add_argument("folder", type=Path, help="where to solve; a case already there is reused")
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    arguments = parser.parse_args()
    if unknown := set(arguments.cases) - set(CASES):
        parser.error(f"no case named {', '.join(sorted(unknown))}; choose from {', '.join(CASES)}")
    for name in (name for name in CASES if name in (arguments.cases or CASES)):
        case, folder = CASES[name](), arguments.folder.resolve() / name
        if not folder.exists():
            solve(case, folder)
        free = TABLES / ("flame_free.json" if case.burning else "free.json")
        found = table(case, folder, json.loads(free.read_text()) if case.surfaces else None)
        (TABLES / f"{name}.json").write_text(_text(found))
        print(name, json.dumps(found["checks"]))


if __name__ == "__main__":
    main()
