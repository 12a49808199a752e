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
    named = {name_key(row.pattern): row for row in rows}
    keys = [key for key in reversed(named) if "*" in key or "?" in key]
    keys.sort(key=lambda key: (-len(re.sub(r"[*?]", "", key)), "*" in key))
    patterns = [
        (re.compile(re.escape(key).replace(r"\*", ".*").replace(r"\?", ".")).fullmatch, named[key])
        for key in keys
    ]

    def row_of(name: str) -> PartRow | None:
        # The table of exposure may add a piece's number to a name, or put a path before it.
        own, whole = name_key(name), name_key(re.sub(r"(?<=.) piece \d+$", "", name))
        for word in (own, whole, whole.rpartition("/")[2]):
            if word in named:
                return named[word]
        return next((row for fits, row in patterns if fits(own) or fits(whole)), None)

    taken = [row_of(name) for name in names]
    _tell_of_unused(names, rows, {row.number for row in taken if row})
    return taken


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
