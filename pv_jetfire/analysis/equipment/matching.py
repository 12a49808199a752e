"""Which row of a table of parts belongs to each part of a model."""

from __future__ import annotations

import re
from collections.abc import Sequence

from pv_jetfire.errors import InputError, warn
from pv_jetfire.io.tables.part_data import PartRow, name_key
from pv_jetfire.parameters import suggestion

_MOST_LISTED = 10


def rows_of_parts(names: Sequence[str], rows: Sequence[PartRow]) -> list[PartRow | None]:
    """The row with a part's name, or else the longest pattern that fits it, and of those the last.

    A row that no part takes gives a warning. If that is every row, it is an InputError.
    """
    if not rows:
        return [None] * len(names)
    named = {name_key(row.pattern): row for row in rows}
    keys = [key for key in reversed(named) if "*" in key or "?" in key]
    keys.sort(key=lambda key: (-len(re.sub(r"[*?]", "", key)), "*" in key))
    fits = {
        key: re.compile(re.escape(key).replace(r"\*", ".*").replace(r"\?", ".")).fullmatch
        for key in keys
    }
    wholes = [re.sub(r"(?<=.) piece \d+$", "", name) for name in names]
    known, overlaps = set(wholes), dict[tuple[int, int], str]()

    def row_of(name: str, whole: str) -> PartRow | None:
        own, words = name_key(name), _spellings(whole, known)
        for word in (own, *words):
            if word in named:
                return named[word]
        found = [key for key in keys if any(map(fits[key], [own] * ("piece" in key) + words))]
        for other in found[1:]:
            if not fits[other](found[0]):  # or the first is a special case of it
                overlaps.setdefault((named[found[0]].number, named[other].number), name)
        return named[found[0]] if found else None

    taken = list(map(row_of, names, wholes))
    _tell_of_unused(names, rows, {row.number for row in taken if row})
    if overlaps:
        listed = " ".join(
            f"{name!r} fits rows {first} and {other}, and takes row {first}."
            for (first, other), name in list(overlaps.items())[:_MOST_LISTED]
        )
        warn(f"{rows[0].source}: some patterns overlap, so check data_row. {listed}")
    return taken


def _spellings(name: str, known: set[str]) -> list[str]:
    """With and without the path and the number that tell blocks of one name apart."""
    stem = re.sub(r" \d+$", "", name)
    words = [name, stem] if {f"{stem} 1", f"{stem} 2"} <= known else [name]
    return [name_key(one) for word in words for one in (word, word.rpartition("/")[2])]


def _tell_of_unused(names: Sequence[str], rows: Sequence[PartRow], used: set[int]) -> None:
    unused = [row for row in rows if row.number not in used]
    if not unused or not names:
        return
    listed = " ".join(
        f"Row {row.number} is {row.pattern!r}.{suggestion(row.pattern, names)}"
        for row in unused[:_MOST_LISTED]
    )
    if len(unused) > _MOST_LISTED:
        listed += f" There are {len(unused) - _MOST_LISTED:,} more."
    if not used:
        raise InputError(
            f"{rows[0].source}: no row matches a part. {listed} The parts have names such as "
            f"{', '.join(map(repr, names[:3]))}."
        )
    warn(
        f"{rows[0].source}: no part takes {len(unused):,} of the {len(rows):,} rows, so those are "
        f"not assessed. {listed}"
    )
