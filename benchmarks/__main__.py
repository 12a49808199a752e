"""Run every benchmark, and write the results into docs/performance.md."""

from __future__ import annotations

import argparse
import os
import platform
import re
import sys
from importlib import metadata, util
from pathlib import Path

from benchmarks import blowdown, deflection, fields, large_study, memory, scenarios, shadows, waits
from benchmarks.timing import Row, using
from pv_jetfire.runtime import backend

PAGE = Path(__file__).resolve().parents[1] / "docs" / "performance.md"


def _table(rows: list[Row]) -> list[str]:
    bare = any(row.bare for row in rows)
    lines = [
        "| work | beside | ours, s | theirs, s | ratio |" + " bare Embree, s |" * bare,
        "| --- " * (5 + bare) + "|",
    ]
    for row in rows:
        figures = (f"{value:.3g}" for value in (row.ours, row.theirs))
        ratio = f"{row.ratio:.0f}" if row.ratio >= 100 else f"{row.ratio:.3g}"
        cells = (
            row.work,
            row.beside,
            *figures,
            ratio,
            *[f"{row.bare:.2g}" if row.bare else ""] * bare,
        )
        lines.append("| " + " | ".join(cells) + " |")
    return lines


def _machine() -> list[str]:
    listing, processor = Path("/proc/cpuinfo"), platform.processor() or platform.machine()
    if listing.exists() and (found := re.search(r"model name\s*: (.*)", listing.read_text())):
        processor = found[1]
    names = ("numpy", "numba", "embreex", "vtk", "hyram", "hyddown")
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    system = f"{platform.system()}, Python {platform.python_version()}"
    return [f"{processor}, {os.cpu_count()} cores; {system}; {versions}."]


def _write(section: str, lines: list[str]) -> None:
    start, end = f"<!-- {section} -->\n", f"<!-- end {section} -->"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(start)
    text = before + start + "\n".join(lines) + "\n" + rest[rest.index(end) :]
    PAGE.write_text(text, encoding="utf-8")


def main() -> int:
    timed = {
        "waits": waits.rows,
        "radiation": lambda _: fields.radiation_rows(),
        "shadows": shadows.rows,
        "deflection": lambda _: deflection.rows(),
        "probabilities": lambda _: fields.probability_rows(),
        "scaling": lambda _: fields.scaling_rows(),
        "scenarios": lambda _: scenarios.rows(),
        "blowdown": lambda _: blowdown.rows(),
    }
    other = {
        "picture": waits.picture_table,
        "memory": memory.memory_table,
        "waiting": memory.waiting_table,
        "large": large_study.table,
    }
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "samples", type=Path, help="the folder that holds buildings.obj.gz and plant/"
    )
    parser.add_argument("--only", nargs="+", choices=[*timed, *other], help="these tables alone")
    parser.add_argument("--no-write", action="store_true", help="only print the tables")
    arguments = parser.parse_args()
    if not (arguments.samples / "buildings.obj.gz").exists():
        parser.error(f"{arguments.samples} does not hold buildings.obj.gz.")
    with using("auto", 2):
        lacking = [f"{one.name} ({one.reason})" for one in backend.describe() if one.reason]
    if lacking := lacking + [name for name in ("hyram", "hyddown") if not util.find_spec(name)]:
        parser.error(f"this needs {', '.join(lacking)}: pip install '.[fast,bench]'")

    slow = []
    for section in ["machine", *(arguments.only or [*timed, *other])]:
        if section in timed:
            with using("numba", 2):
                rows = timed[section](arguments.samples)
            slow += [row for row in rows if row.need is not None and row.ratio < row.need]
            lines = _table(rows)
        else:
            lines = other[section](arguments.samples) if section in other else _machine()
        print("\n".join(lines), end="\n\n", flush=True)
        if not arguments.no_write:
            _write(section, lines)
    for row in slow:
        print(f"{row.work}: the ratio is {row.ratio:.3g}, below its limit of {row.need:.3g}.")
    return int(bool(slow))


if __name__ == "__main__":
    sys.exit(main())
