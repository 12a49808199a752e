"""A composition as it is pasted from a stream table, read into mole fractions.

It does not rely on line breaks and tabs, which a field of one line may turn into spaces.
"""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from pv_jetfire.errors import InputError, warn
from pv_jetfire.physics.source.names import BLENDS, NAMES, SHARED_FORMULAS, key_of, misspelt
from pv_jetfire.physics.source.species_table import SPECIES

_TOLERANCE = 0.01 + 1e-9  # of the sum
_LONGEST_NAME = 5  # words
_PLAIN = str.maketrans("\u2212\u2013\u2010\u2011", "----", "\u200b\u200e\u200f\u2060\ufeff")
_MASS = (
    r"mass\w*|masa|weight\w*|wg?t\w*|gew\w*|poids|peso|vekt\w*|w/w|m/m|ppm[wm]|kg/kg|g/g|lb/lb|"
    r"(?:w|kg)(?= ?%)|(?<=%)w|(?<=% )w"
)
_MOLE = r"mol|mole|moles|molar|mol[ea]?frac\w*|mol/mol|vol|volume|v/v|ppmv"
_LIQUID_VOLUME = r"liq\w*\W*vol\w*|lv\b"
_BASIS = rf"{_LIQUID_VOLUME}|{_MASS}|{_MOLE}"
_MOLAR_MASS = re.compile(r"\b(molecular|molar)\W*(weight|mass|wt)\b")
_THOUSANDS = re.compile(r"(?<![\w.])([1-9]\d{0,2}),(?=\d{3} ?ppm)")
_HEADING = (
    r"by|in|of|basis|comp\w*|species|names?|formula|substances?|constituents?|fractions?|frac|"
    r"percent\w*|pct|amounts?|values?|content|concentration|units?|overall|master"
)
_FILLER = re.compile(rf"(?<![^\W_])(?:{_MASS}|{_MOLE}|{_HEADING})(?![^\W_])")
_TOTAL = re.compile(r"\W*(totals?|sum\w*)\W*")
# The digits in these are not amounts.
_LOCANTS = re.compile(
    r"(?<![\w.])(?:2,?(?:2,?4|2|3)-?(?=(?:di|tri)?m(?:ethyl)?(?:prop|but|pent))|1,[23]-(?=butad))"
    r"|(?<![\w.])[123]-(?=[a-z])|(?<=but)-[12]-(?=ene)|(?<=butene)-[12](?![\d.])"
)
_OLEFIN = re.compile(r"(?<![^\W_])([i1]?-?c[234])=(?=\s|[:=,;)|]|$)")


class _Amount(NamedTuple):
    value: float
    whole: float | None  # 100 for percent and 1e6 for ppm; None for a bare number


_Entry = tuple[str, _Amount]


def read_composition(typed: str | Mapping[str, Any]) -> str | dict[str, float]:
    """One name, or the mole fractions of species and blends by name, which sum to 1.

    An InputError gives the cause alone, as a sentence.

    >>> read_composition("Component;Mol %\\nC1;90,5\\niC4;9,5\\nTotal;100")
    {'methane': 0.905, 'isobutane': 0.095}
    """
    if isinstance(typed, str):
        text = _from_its_heading(_marked(typed))
        if key_of(text) in NAMES or not _amounts(text, True)[1]:
            return _one_name(text)
        entries = _entries(text)
    else:
        pairs = {_plain(str(name)): share for name, share in typed.items()}
        basis = _plain(str(pairs.pop("basis", "mole")))
        if not re.search(rf"\b({_MASS}|{_MOLE})\b", basis):
            raise InputError(f"The basis is {basis!r}, but must be 'mole' or 'mass'.")
        entries = [(name, _one_amount(name, share)) for name, share in pairs.items()]
        text = " ".join([basis * (len(pairs) < len(typed)), *pairs, *map(str, pairs.values())])
    by_mass = _is_by_mass(text.lower())
    if isinstance(typed, str):
        _warn_of_a_strange_heading(text)
    fractions = _fractions(_named(entries), bool(re.search("%|percent|pct", text)))
    if by_mass:
        fractions = {name: share / _molar_mass(name) for name, share in fractions.items()}
    total = sum(fractions.values())
    # What is read a second time must not change in its last digit.
    return fractions if abs(total - 1) < 1e-9 else {k: x / total for k, x in fractions.items()}


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).translate(_PLAIN).lower().strip()


def _marked(typed: str) -> str:
    """With names as single words, and '=' left only where it marks an olefin, as in C3=."""
    text = re.sub("['\"{}]", " ", _plain(typed))
    text = _THOUSANDS.sub(r"\1", _MOLAR_MASS.sub(" mw ", text))
    text = _LOCANTS.sub(lambda found: re.sub(r"\W", "", found[0]), text)
    if re.search(r"c[234]= +[\d.]", text):  # 'C3= 40' is propane only if '=' is the custom here
        others = _OLEFIN.sub(" ", text)
        if "=" in others:
            return text.replace("=", " ")
        if text.count("=") >= len(_amounts(text, True)[1]):
            raise InputError(
                "'C3= 40' may be propane or propylene, and so for C2 and C4. Write 'C3: 40' or "
                "'C3=: 40'."
            )
    return _OLEFIN.sub("\\1\0", text).replace("=", " ").replace("\0", "= ")


def _names_a_species(text: str) -> bool:
    return any(NAMES.get(word) in SPECIES for word in _words(text))


def _from_its_heading(text: str) -> str:
    """Without a title or conditions above a heading such as 'Component', but for their basis."""
    heading = re.search(r"\b(components?|composition|species)\b", text)
    title = text[: heading.start()] if heading else ""
    table = text[len(title) :]
    if _names_a_species(title) and (
        _amounts(title, True)[1] or not _names_a_species(_amounts(table, True)[0][0])
    ):
        return text
    basis = re.findall(rf"\b({_BASIS})\b(?=\W*(?:%|frac|percent|bas[ie]|$))", title)
    table = " ".join([*basis, *re.findall(rf"(?:\bby|%) ?({_BASIS})\b", title), table])
    # A mass flow with its own number is one of the stream's conditions.
    doubt = re.search(rf"\b({_MASS}|(kg|lb|t)/[hsd]r?)\b(?!.*\d)", title, re.DOTALL)
    if doubt and not any(_bases(table)):
        _warn_of_mole_basis(title)
    return table


def _amounts(text: str, decimal_commas: bool) -> tuple[list[str], list[_Amount]]:
    """The amounts, and the text before each of them and after the last."""
    mark = "[.,]" if decimal_commas else r"\."
    parts = re.split(
        rf"(?<![\w.])((?:(?<![\w)+])-)?(?:\d+(?:{mark}\d+|\.)?|\.\d+)(?:e[-+]?\d+)?)"
        rf"(?: ?(ppm)[vwm]?|(?: ?(?:{_MASS}|{_MOLE})[.-]?)? ?(%)|(?!\w|\.\d))",
        text,
    )
    amounts = [
        _Amount(float(number.replace(",", ".")), 1e6 if ppm else 100.0 if percent else None)
        for number, ppm, percent in zip(parts[1::4], parts[2::4], parts[3::4])
    ]
    return parts[::4], amounts


def _one_amount(name: str, share: Any) -> _Amount:
    labels, amounts = _amounts(_plain(str(share)), True)
    if len(amounts) != 1 or any(map(_words, labels)):
        raise InputError(f"The amount of {name!r} is {share!r}, which is not a number.")
    return amounts[0]


def _words(label: str) -> list[str]:
    return re.findall(r"[^\W_]+(?:[+=](?!\w))?", _FILLER.sub(" ", label))


def _spellings(label: str) -> list[str] | None:
    """The keys of the names in a label, or None if any word is not of one."""
    words, keys = _words(label), []
    while words:
        runs = ("".join(words[:count]) for count in range(1, min(len(words), _LONGEST_NAME) + 1))
        known = [(count, key) for count, key in enumerate(runs, 1) if key in NAMES]
        if not known:
            return None
        keys.append(known[-1][1])
        del words[: known[-1][0]]
    return keys


def _without_title(label: str) -> str:
    """Before the first name there may be words of any kind, up to a heading or a line's end."""
    ends = [found.end() for found in re.finditer(rf"{_FILLER.pattern}|[\r\n]", label)]
    for end in ends if len(_spellings(label) or ()) != 1 else ():
        if _spellings(label[end:]) and not _names_a_species(label[:end]):
            return label[end:]
    return label


def _warn_of_a_strange_heading(text: str) -> None:
    """It may say 'by mass' in words that we do not know."""
    first = _amounts(text, True)[0][0]
    title = first[: len(first) - len(_without_title(first))]
    if _spellings(title) is None and not any(_bases(text)):
        _warn_of_mole_basis(title)


def _warn_of_mole_basis(heading: str) -> None:
    warn(
        f"The heading {' '.join(heading.split())!r} is not understood, so the composition is read "
        "by mole. Add 'mol' to confirm this, or 'mass %'."
    )


def _entries(text: str) -> list[_Entry]:
    """Names before their amounts, or after them, or a row of names over a row of amounts."""
    for decimal_commas in (True, False):
        labels, amounts = _amounts(text, decimal_commas)
        labels[0] = _without_title(labels[0])
        filled = [bool(_words(label)) for label in labels]
        if all(filled[:-1]) and not filled[-1]:
            if len(amounts) > 1 or len(_spellings(labels[0]) or ()) < 2 or not decimal_commas:
                return list(zip(labels, amounts))
        elif all(filled[1:]) and not filled[0]:
            return list(zip(labels[1:], amounts))
        elif sum(filled) == 1 and (filled[0] or filled[-1]):
            row = labels[0] if filled[0] else labels[-1]
            cells = [cell for cell in re.split(r"[\t\r\n,;|/]", row) if _words(cell)]
            for names in (cells, _spellings(row) or []):
                if len(names) == len(amounts):
                    return list(zip(names, amounts))
    if all(filled):
        raise InputError(f"{_shown(labels[-1])} has no amount.")
    raise InputError("Each name needs one amount: paste one column of numbers beside the names.")


def _shown(label: str) -> str:
    return repr(" ".join(_FILLER.sub(" ", label).split()).strip(" ,;:|%/-[]") or label.strip())


def _one_name(label: str) -> str:
    """A label may say it twice, as in 'i-Butane (C4H10)'."""
    keys = [key] if (key := key_of(label)) in NAMES else _spellings(label)
    if not keys:
        hint = f" Did you mean {meant!r}?" if (meant := misspelt(label)) else ""
        raise InputError(f"{_shown(label)} is not known.{hint}")
    exact = {NAMES[key] for key in keys if key not in SHARED_FORMULAS}
    names = exact or {NAMES[key] for key in keys}
    formulas = {SPECIES[NAMES[key]].formula if NAMES[key] in SPECIES else "" for key in keys}
    if len(names) > 1 or len(formulas) > 1:
        raise InputError(f"Each name in {_shown(label)} needs its own amount.")
    (name,) = names
    if not exact:
        warn(
            f"{keys[0].upper()} is read as {name}, the straight chain. Its branched isomers boil "
            "more easily: write the name, such as isobutane or isobutene, to choose."
        )
    return name


def _named(entries: Sequence[_Entry]) -> dict[str, _Amount]:
    """A stream table lists what is absent too, and that need not be known to us."""
    named: dict[str, _Amount] = {}
    for label, amount in entries:
        if amount.value < 0 or not math.isfinite(amount.value):
            raise InputError(f"The amount of {_shown(label)} is {amount.value:g}.")
        if amount.value and not _TOTAL.fullmatch(_FILLER.sub(" ", label)):
            if (name := _one_name(label)) in named:
                raise InputError(f"{name} is given twice.")
            named[name] = amount
    return named


def _bases(text: str) -> list[re.Match[str] | None]:
    """Where it says that it is by mass, and where by mole."""
    return [re.search(rf"(?<![a-z])({said})(?![a-z])", text) for said in (_MASS, _MOLE)]


def _is_by_mass(text: str) -> bool:
    if re.search(rf"\b({_LIQUID_VOLUME})", text):
        raise InputError("Shares of a liquid's volume are not read: give them by mole or by mass.")
    mass, mole = _bases(text)
    if mass and mole:
        raise InputError(f"It says both {mole[0]!r} and {mass[0]!r}: give one basis alone.")
    return bool(mass)


def _fractions(amounts: Mapping[str, _Amount], percent_said: bool) -> dict[str, float]:
    """Bare numbers are fractions or percent, whichever the sum shows."""
    heading = percent_said and not any(amount.whole == 100 for amount in amounts.values())
    readings = [
        {name: amount.value / (amount.whole or whole) for name, amount in amounts.items()}
        for whole in ((100.0,) if heading else (1.0, 100.0))
    ]
    fractions = min(readings, key=lambda one: abs(math.log(sum(one.values()) or 1e-300)))
    if abs((total := sum(fractions.values())) - 1) > _TOLERANCE:
        in_percent = percent_said or fractions is readings[-1]
        found, whole = (f"{100 * total:.6g} %", "100 %") if in_percent else (f"{total:.6g}", "1")
        raise InputError(f"These sum to {found}, which is not within 1 % of {whole}.")
    return fractions


def _molar_mass(name: str) -> float:
    parts = BLENDS.get(name, {name: 1.0})
    return sum(SPECIES[species].molar_mass * share for species, share in parts.items())
