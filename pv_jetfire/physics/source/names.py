"""What people, stream tables and solvers call the substances and blends that we have."""

from __future__ import annotations

import re
import unicodedata

from pv_jetfire.physics.source.species_table import SPECIES

_NORMAL_ALKANES = (
    "methane", "ethane", "propane", "butane", "pentane", "hexane", "heptane", "octane", "nonane",
    "decane",
)  # fmt: skip


def _and_heavier(carbons: int) -> dict[str, float]:
    """60, 30 and 10 % of three alkanes in a row, as is usual for the C6+ of a gas (recalled)."""
    blend: dict[str, float] = {}
    for step, share in enumerate((0.6, 0.3, 0.1)):
        name = _NORMAL_ALKANES[min(carbons + step, 10) - 1]
        blend[name] = blend.get(name, 0.0) + share
    return blend


PLUS_FRACTIONS = {f"c{carbons}+": _and_heavier(carbons) for carbons in range(4, 11)}
# By mole. The first three are ours.
BLENDS = {
    "natural_gas": {
        "methane": 0.93, "ethane": 0.045, "propane": 0.01, "nitrogen": 0.01, "co2": 0.005},
    "lng": {"methane": 0.92, "ethane": 0.05, "propane": 0.02, "butane": 0.005, "nitrogen": 0.005},
    "lpg": {"propane": 0.6, "butane": 0.4},
    **PLUS_FRACTIONS,
}  # fmt: skip

_OTHER_NAMES = {
    "natural_gas": "ng",
    "lng": "liquefiednaturalgas",
    "lpg": "liquefiedpetroleumgas",
    "isobutane": "ibutane ic4 isoc4 ic4h10 2methylpropane methylpropane",
    "isopentane": "ipentane ic5 isoc5 ic5h12 2methylbutane methylbutane",
    "neopentane": "neoc5 neoc5h12 22dimethylpropane 22mpropane",
    "isohexane": "ihexane ic6 isoc6 ic6h14 2methylpentane 2mpentane",
    "3_methylpentane": "3mpentane",
    "neohexane": "22dimethylbutane 22mbutane",
    "diisopropyl": "23dimethylbutane 23mbutane",
    "isooctane": "ioctane ic8 isoc8 ic8h18 224trimethylpentane 224mpentane",
    "ethylene": "ethene c2h4 c2=",
    "propylene": "propene c3h6 c3=",
    "1_butene": "butene butenes butylene butylenes nbutene but1ene butene1 1butylene c4h8 c4= 1c4=",
    "cis_2_butene": "cisbutene cisbut2ene c2butene",
    "trans_2_butene": "transbutene transbut2ene t2butene tr2butene 2butene",
    "isobutene": "isobutylene ibutene 2methylpropene ic4h8 ic4=",
    "acetylene": "ethyne c2h2",
    "hydrogen": "h2",
    "carbon_monoxide": "co",
    "hydrogen_sulfide": "hydrogensulphide h2s",
    "ammonia": "nh3",
    "methanol": "methylalcohol meoh ch3oh ch4o",
    "co2": "carbondioxide",
    "nitrogen": "n2",
    "water": "h2o steam watervapour watervapor",
    "argon": "ar",
    "helium": "he",
}
# Each of these is taken as the straight chain, though it fits a branched one as well.
SHARED_FORMULAS = {"c4h8", *(SPECIES[name].formula.lower() for name in _NORMAL_ALKANES[3:])}


def key_of(text: str) -> str:
    """The same for 'i-Butane', 'I BUTANE' and 'i_butane', and for CH₄ and CH4."""
    return re.sub(r"[^\w+=]|_", "", unicodedata.normalize("NFKC", text).lower())


def _by_key() -> dict[str, str]:
    names = {key_of(name): name for name in (*SPECIES, *BLENDS)}
    for carbons, name in enumerate(_NORMAL_ALKANES, 1):
        for spelling in (name, f"c{carbons}", SPECIES[name].formula.lower()):
            names.update(dict.fromkeys((spelling, f"n{spelling}", f"normal{spelling}"), name))
        names.update(dict.fromkeys((f"{name}s", f"c{carbons}s"), name))
        if (plus := f"c{carbons}+") in BLENDS:
            for stem in (name, f"{name}s", f"c{carbons}", f"nc{carbons}"):
                names.update(dict.fromkeys((f"{stem}+", f"{stem}plus"), plus))
    for name, others in _OTHER_NAMES.items():
        names.update(dict.fromkeys(others.split(), name))
    return names


NAMES = _by_key()


def misspelt(text: str) -> str | None:
    """The name that this is, but for one letter that is dropped, doubled or swapped with the next.

    A nearest match would not do, since one other letter makes another chemical.

    >>> misspelt("methan"), misspelt("hydorgen"), misspelt("ethanol"), misspelt("pentene")
    ('methane', 'hydrogen', None, None)
    """
    key = key_of(text)
    for name in (*SPECIES, "natural_gas"):
        word = key_of(name)
        for at in range(1, len(word) if word.isalpha() else 0):
            start, letter, after, rest = word[:at], word[at], word[at + 1 : at + 2], word[at + 2 :]
            if key in (
                start + middle + rest for middle in (after, after + letter, 2 * letter + after)
            ):
                return name
    return None
