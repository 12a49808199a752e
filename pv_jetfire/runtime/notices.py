"""The warnings of many scenarios: each one's own, and a summary that is true of them all."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Iterable, Iterator

from pv_jetfire.errors import OUTSIDE_ITS_RANGE, Note, held_warnings, issue

MOST_LISTED = 10  # scenarios with one kind of warning; more are summed up
_FIGURE = re.compile(r"(?<![\w.])(-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)")
_Words = tuple[str, ...]  # of a clause, between its figures


class _Clause:
    """The least and the greatest of each figure, as they were written."""

    def __init__(self, figures: list[str]) -> None:
        self.least, self.greatest, self.scenarios = figures, figures, 0

    def widen(self, figures: list[str]) -> None:
        self.least = [min(pair, key=float) for pair in zip(self.least, figures)]
        self.greatest = [max(pair, key=float) for pair in zip(self.greatest, figures)]

    def text(self, words: _Words) -> str:
        spans = [a if a == b else f"{a} to {b}" for a, b in zip(self.least, self.greatest)]
        return "".join(word + span for word, span in zip(words, [*spans, ""]))


class _Kind:
    """Warnings that differ only in their figures, or in the ways that one model is stretched."""

    def __init__(self, opening: str, category: type[Warning]) -> None:
        self.opening, self.category = opening, category
        self.clauses: dict[_Words, _Clause] = {}
        self.scenarios = 0
        self.listed: list[Note] = []

    def add(self, words: _Words, figures: list[str]) -> _Clause:
        if words in self.clauses:
            self.clauses[words].widen(figures)
        else:
            self.clauses[words] = _Clause(figures)
        return self.clauses[words]

    def text(self) -> str:
        clauses = [
            clause.text(words) + f" (in {clause.scenarios:,})" * (clause.scenarios < self.scenarios)
            for words, clause in self.clauses.items()
        ]
        return self.opening + "; ".join(clauses) + "." * bool(self.opening)


def _kinds_of(notes: Iterable[Note]) -> dict[str | _Words, _Kind]:
    kinds: dict[str | _Words, _Kind] = {}
    for note in notes:
        model, stretched, reasons = note.text.partition(OUTSIDE_ITS_RANGE)
        opening = model + stretched if stretched else ""
        for clause in reasons[:-1].split("; ") if stretched else [note.text]:
            pieces = _FIGURE.split(clause)
            words = tuple(pieces[::2])
            kind = kinds.setdefault(opening or words, _Kind(opening, note.category))
            kind.add(words, pieces[1::2])
    return kinds


class Notices:
    """Where a figure differs among a scenario's fires, or among scenarios, its span is given."""

    def __init__(self) -> None:
        self._kinds: dict[str | _Words, _Kind] = {}

    @contextlib.contextmanager
    def of(self, name: str) -> Iterator[list[str]]:
        """Hold back the warnings of one scenario. The list has them once the block has ended."""
        texts: list[str] = []
        with held_warnings() as notes:
            yield texts
        for key, own in _kinds_of(notes).items():
            texts.append(own.text())
            kind = self._kinds.setdefault(key, _Kind(own.opening, own.category))
            kind.scenarios += 1
            if kind.scenarios <= MOST_LISTED:
                kind.listed.append(Note(texts[-1], own.category, name))
            for words, clause in own.clauses.items():
                kind.add(words, clause.least)
                kind.add(words, clause.greatest).scenarios += 1

    def warn(self) -> None:
        for kind in self._kinds.values():
            if kind.scenarios <= MOST_LISTED:
                for note in kind.listed:
                    issue(note)
            else:
                who = f"{kind.listed[0].subject} and {kind.scenarios - 1:,} more scenarios"
                text = f"{kind.text()} The Scenarios table of the risk has each one's own warnings."
                issue(Note(text, kind.category, who))
