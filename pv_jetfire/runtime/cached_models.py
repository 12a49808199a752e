"""Models that are solved once and keep their warnings, so that every call can give them again."""

from __future__ import annotations

import copy
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from pv_jetfire.errors import Note, held_warnings, is_holding, issue

Model = TypeVar("Model")
Owner = TypeVar("Owner", bound="ModelCache")


class ModelCache:
    """The owner of some `cached_model`s. Each warning comes once from it, or from a copy."""

    _solved: dict[str, tuple[Any, tuple[Note, ...]]]
    _told: set[Note]
    _subject: str | None = None  # None but in a copy made for one call

    def __new__(cls: type[Owner], *_: Any, **__: Any) -> Owner:
        owner = object.__new__(cls)
        vars(owner).update(_solved={}, _told=set())
        return owner

    @property
    def subject(self) -> str:
        """What heads its warnings, to tell it from the others of one call."""
        return self._subject or ""

    def for_one_call(self: Owner, subject: str = "") -> Owner:
        """A copy that shares the models, and gives their warnings afresh, headed by `subject`.

        Such a copy stays itself in the calls that this call makes, so they repeat nothing.
        """
        if self._subject is not None:
            return self
        twin = object.__new__(type(self))
        vars(twin).update(vars(self), _told=set(), _subject=subject)
        return twin

    def detached(self: Owner) -> Owner:
        """A copy with the models solved so far. What it goes on to solve is freed with it."""
        twin = object.__new__(type(self))
        solved = {name: (copy.copy(model), notes) for name, (model, notes) in self._solved.items()}
        vars(twin).update(vars(self), _solved=solved, _told=set())
        return twin


class cached_model(Generic[Model]):
    """As `functools.cached_property`. A model's warnings include those of the models it uses."""

    def __init__(self, solve: Callable[[Any], Model]) -> None:
        self._solve, self.__doc__ = solve, solve.__doc__

    def __get__(self, owner: Any, _: Any = None) -> Model:
        if owner is None:
            return self  # type: ignore[return-value]
        name = self._solve.__name__
        if name not in owner._solved:
            with held_warnings() as held:
                model = self._solve(owner)
            owner._solved[name] = model, tuple(dict.fromkeys(note.about("") for note in held))
        model, notes = owner._solved[name]
        for note in notes:
            if not is_holding():  # or whatever holds them sees that each comes once
                if note in owner._told:
                    continue
                owner._told.add(note)
            issue(note.about(owner.subject))
        return model
