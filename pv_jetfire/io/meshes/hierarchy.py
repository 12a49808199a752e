"""Parts in their groups, and the level of those groups at which a user wants them."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from pv_jetfire.parameters import Choice, Integer

PART_LEVEL = Choice(
    "part_level",
    "item",
    "What one part is: each item of the file, all the items under one tag, or all those in one "
    "group at this depth, where 1 is the top.",
    group="File",
    choices=("item", "tag"),
    otherwise=Integer("part_level", 1, "", minimum=1, maximum=1000),
)
# What E3D and PDMS call an element that nobody named, as in 'ELBOW 3 of BRANCH /B1'.
_MADE_UP = re.compile(r"[A-Z:][A-Z_0-9]* \d+ of [A-Z:]|=\d+/\d+$|$")


class Block(NamedTuple):
    """One part of a file."""

    name: str
    mesh: Any
    path: tuple[str, ...] = ()  # the names of its groups from the top, and then its own, or ""
    ids: tuple[int, ...] = ()  # tell groups of one name apart; with none they are one group
    tag_depth: int = 0  # how much of the path leads to its tag; with 0 the names tell


def is_made_up(name: str) -> bool:
    return bool(_MADE_UP.match(name))


def _depth(block: Block, level: str | int) -> int:
    if isinstance(level, int):
        return level
    named = (depth for depth, name in enumerate(block.path, 1) if not is_made_up(name))
    return block.tag_depth or max(named, default=len(block.path))


def grouped(blocks: list[Block], level: str | int) -> list[tuple[Block, list[Any]]]:
    """Each part at that level, with the meshes that make it up."""
    found: dict[Any, tuple[Block, list[Any]]] = {}
    for index, block in enumerate(blocks):
        depth = _depth(block, level)
        path, ids = block.path[:depth], block.ids[:depth]
        name = block.name if path == block.path else next(filter(None, path[::-1]), "")
        entry = Block(name, None, path, ids), list[Any]()
        found.setdefault((path, ids) if any(path) else index, entry)[1].append(block.mesh)
    return list(found.values())
