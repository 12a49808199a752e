"""Models that are solved once and keep their warnings, so that every call can give them again."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from pv_jetfire.errors import AcceleratorWarning, Note, held_warnings, is_holding, issue

Model = TypeVar("Model")
Owner = TypeVar("Owner", bound="ModelCache")


@dataclasses.dataclass(frozen=True)
class Solved(Generic[Model]):
    """A model, and the warnings that solving it gave."""

    model: Model
    notes: tuple[Note, ...]

    @classmethod
    def of(cls, solve: Callable[[], Model]) -> Solved[Model]:
        with held_warnings() as held:
            model = solve()
        for note in [note for note in held if note.category is AcceleratorWarning]:
            del held[note]  # it is not the model's, and comes only once
            issue(note)
        return cls(model, tuple(dict.fromkeys(note.about("") for note in held)))


class ModelCache:
    """The owner of some `cached_model`s. Each warning comes once from it, or from a copy."""

    _solved: dict[str, Solved[Any]]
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

    def told(self, solved: Solved[Model]) -> Model:
        """The model, once its warnings have been given as this owner's."""
        for note in solved.notes:
            if not is_holding():  # or whatever holds them sees that each comes once
                if note in self._told:
                    continue
                self._told.add(note)
            issue(note.about(self.subject))
        return solved.model

    def detached(self: Owner) -> Owner:
        """A copy with the models solved so far. What it goes on to solve is freed with it."""
        twin = object.__new__(type(self))
        solved = {
            name: Solved(copy.copy(one.model), one.notes) for name, one in self._solved.items()
        }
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
            owner._solved[name] = Solved.of(lambda: self._solve(owner))
        return owner.told(owner._solved[name])
