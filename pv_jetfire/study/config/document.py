"""A study file as tables of checked values, with every fault kept for one list."""

from __future__ import annotations

import contextlib
import dataclasses
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pv_jetfire.errors import InputError, Note, held_warnings, issue
from pv_jetfire.io.tables.faults import Faults
from pv_jetfire.io.tables.quantities import values_of
from pv_jetfire.io.tables.text import read_text
from pv_jetfire.parameters import FilePath, Parameter, normal_name, suggestion

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

FORMAT_VERSION = 1
TITLE_BLOCK = ("project", "author", "checker", "revision")
_BACKSLASH = r"Write a path with / or in single quotes: 'cad\tank.stl'."
_BARE = re.compile(r"(?:[^a-zA-Z%\"]|(?<=\d)[eE](?=[-+\d]))+")  # numbers with no unit
_HINTS = {  # by what a line that is not TOML holds
    "[\u2018\u2019\u201c\u201d\u201e]": "Use straight quotes.",
    r'"[^"]*\\': _BACKSLASH,
    r"=\s*-?\d+,\d": "Use a decimal point.",
    r"=\s*(?!true|false)[^\s\"'\[{]*\s*[^\W\d_]": 'Put text and units in quotes: "60 barg".',
}


@dataclasses.dataclass(frozen=True)
class Section:
    """One table. `values` has every key: a default stands in for one that is left out or wrong."""

    heading: str
    where: str
    parameters: dict[str, Parameter]
    values: dict[str, Any]
    given: dict[str, Any]
    sound: bool
    written: dict[str, str]  # the given values as they were typed, each with its unit

    def __getitem__(self, key: str) -> Any:
        return self.values[key]

    def pick(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self.values[name] for name in names}


class Document:
    def __init__(self, path: Path, keys: Iterable[str]) -> None:
        self.path, self.faults = path, Faults()
        self.sections: list[Section] = []
        self.notes: dict[str, list[Note]] = {}  # what reading warned of, by chapter's title
        self.text = read_text(path)
        self._top = self._normal(_parsed(self.text, path.name), path.name)
        _check_format(self._top.pop("format", FORMAT_VERSION), path.name)
        self.title = str(self._top.pop("title", "") or path.stem)
        self.title_block = {key: text for key in TITLE_BLOCK if (text := self._text(key))}
        keys = [*keys, "format", "title", *TITLE_BLOCK]
        for key in self._top:
            if key not in keys:
                hint = suggestion(key, keys) or f" It may have {', '.join(keys)}."
                self.faults.add(f"{path.name}, {key}", f"A study has no such section.{hint}")

    def _text(self, key: str) -> str:
        """A revision typed as 1.10 would be read as 1.1, so only whole numbers need no quotes."""
        value = self._top.pop(key, "")
        if isinstance(value, (bool, float, list, dict)):
            self.faults.add(f"{self.path.name}, {key}", f'It must be text in quotes: {key} = "…".')
        return " ".join(str(value).split())

    @contextlib.contextmanager
    def noting(self, title: str, subject: str = "") -> Iterator[None]:
        """The block's warnings are of this chapter, and of the `subject` in it."""
        with held_warnings() as held:
            yield
        for note in held:
            own = Note(str(note), note.category, subject)
            self.notes.setdefault(title, []).append(own)
            issue(Note(str(own), note.category, title))

    def _normal(self, table: Mapping[str, Any], where: str) -> dict[str, Any]:
        """HoleDiameter, as ParaView has it, and Hole-diameter are both hole_diameter."""
        result = {}
        for key, value in table.items():
            name = normal_name(re.sub("(?<=[a-z])(?=[A-Z])", "_", key))
            if name in result:
                self.faults.add(f"{where}, {key}", "This key is given twice.")
            result[name] = value
        return result

    def tables(self, key: str) -> list[tuple[str, dict[str, Any]]]:
        """Each [[key]], or the one [key], with a heading that tells it from the others."""
        found = self._top.get(key, [])
        found = found if isinstance(found, list) else [found]
        if not all(isinstance(table, dict) for table in found):
            self.faults.add(f"{self.path.name}, {key}", f"It must be a section: [{key}].")
            return []
        headings = [f"[[{key}]] {number + 1}" for number in range(len(found))]
        return [(h, self._normal(t, f"{self.path.name}, {h}")) for h, t in zip(headings, found)]

    def table(self, key: str) -> dict[str, Any]:
        found = self.tables(key)
        if len(found) > 1:
            self.faults.add(f"{self.path.name}, [{key}]", "A study may have only one.")
        return found[0][1] if found else {}

    def section(self, key: str, parameters: Iterable[Parameter], **details: Any) -> Section:
        return self.checked(f"[{key}]", self.table(key), parameters, **details)

    def checked(
        self,
        heading: str,
        typed: Mapping[str, Any],
        parameters: Iterable[Parameter],
        required: Iterable[str] = (),
        bare_units: Mapping[str, str] | None = None,
        words: Mapping[str, Callable[[str], Any]] | None = None,
        inherited: Section | None = None,
    ) -> Section:
        """`words` turn a key's text into its value. `inherited` gives keys that are left out."""
        known = {parameter.name: parameter for parameter in parameters}
        where, before = f"{self.path.name}, {heading}", len(self.faults)
        units = {**{name: one.unit for name, one in known.items()}, **(bare_units or {})}
        written = {name: _as_written(value, units.get(name, "")) for name, value in typed.items()}
        meant = dict(typed)
        for name in (name for name in words or () if isinstance(typed.get(name), str)):
            with self.faults.at(f"{where}, {name}"):
                meant[name] = (words or {})[name](meant.pop(name))
        for name in inherited.given if inherited else ():
            if inherited and name in known and name not in typed:
                meant[name], written[name] = inherited[name], inherited.written[name]
        for name in (name for name in meant if name in TITLE_BLOCK):
            self.faults.add(f"{where}, {name}", "It belongs at the top, before any section.")
        meant = {name: value for name, value in meant.items() if name not in TITLE_BLOCK}
        given = values_of(known, meant, self.faults, where, bare_units)
        for name in required:
            if name not in typed:
                self.faults.add(where, f"It needs the key {name}.")
        values = {**{name: parameter.default for name, parameter in known.items()}, **given}
        for name in (name for name in given if isinstance(known[name], FilePath)):
            values[name] = None
            with self.faults.at(f"{where}, {name}"):
                values[name] = self._file(given[name])
        section = Section(heading, where, known, values, given, len(self.faults) == before, written)
        self.sections.append(section)
        return section

    def _file(self, typed: str) -> Path:
        if not typed.isprintable():
            raise InputError(f"{typed!r} holds a control character. {_BACKSLASH}")
        path = self.path.parent / typed.strip().replace("\\", "/")
        try:
            if path.is_file():
                return path
            beside = [file.name for file in path.parent.iterdir()] if path.parent.is_dir() else []
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}.") from None
        names = {name.lower(): name for name in beside}
        hint = suggestion(names.get(path.name.lower(), path.name), beside)
        raise InputError(f"There is no file {path}; paths start at the study file.{hint}")


def _as_written(value: Any, unit: str) -> str:
    """`unit` is that of a number that has none of its own."""
    if isinstance(value, dict):
        return ", ".join(f"{name} {_as_written(share, '')}" for name, share in value.items())
    if isinstance(value, list):
        form = "({})" if any(isinstance(item, list) for item in value) else "{}"
        bare = ", ".join(form.format(_as_written(item, "")) for item in value)
        if not _BARE.fullmatch(bare):
            return ", ".join(form.format(_as_written(item, unit)) for item in value)
        value = bare
    text = f"{value:.12g}" if isinstance(value, float) else str(value).strip()
    if isinstance(value, bool):
        return text.lower()
    return f"{text} {unit}".strip() if _BARE.fullmatch(text) else text


def _parsed(text: str, source: str) -> dict[str, Any]:
    # Text pasted from a document or a web page has spaces that TOML does not take for such.
    text = text.replace("\xa0", " ")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{source}: Its brackets are nested too deeply.") from None
    except ValueError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1].strip() if place else ""
        hint = next((hint for sign, hint in _HINTS.items() if re.search(sign, line)), "")
        shown = f" The line is {line[:100]!r}." if line else ""
        raise InputError(f"{source}: It is not TOML: {error}.{shown} {hint}".strip()) from None


def _check_format(version: Any, source: str) -> None:
    if not re.fullmatch(r"[1-9]\d{0,8}(\.0)?", str(version)):
        raise InputError(f"{source}: format is {version!r}, but must be a whole number, such as 1.")
    if float(version) > FORMAT_VERSION:
        raise InputError(
            f"{source} is in study format {version}, for a newer pv_jetfire; this one reads up to "
            f"format {FORMAT_VERSION}. Upgrade pv_jetfire."
        )
