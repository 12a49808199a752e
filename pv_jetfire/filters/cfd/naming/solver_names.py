"""What solvers call their arrays, and what a name says of an array's unit.

Names are compared without their spaces, punctuation or case, since each export spells them in its
own way: Turbulence Kinetic Energy, Turbulence_Kinetic_Energy, turbulence-kinetic-energy.
"""

from __future__ import annotations

import re

from pv_jetfire.physics.source.names import BLENDS, NAMES

# The first that a result has is taken. Fluent's .cas.h5 names start with SV_.
# fmt: off
USUAL = {
    "temperature": (
        "T",  # OpenFOAM
        "Temperature",  # FDS, Fluent's exports, CFX, STAR-CCM+, CGNS
        "SV_T", "Static Temperature",  # Fluent
        "Temp"),
    "density": (
        "rho", "thermo:rho",  # OpenFOAM
        "Density",  # FDS, Fluent's exports, CFX, STAR-CCM+, CGNS
        "SV_DENSITY"),
    "heat_release": (
        "Qdot",  # OpenFOAM
        "HRRPUV",  # FDS
        "heat_release_rate",  # Fluent
        "Chemistry Heat Release Rate",  # STAR-CCM+
        "Volumetric Heat Release Rate"),
    "k": (
        "k",  # OpenFOAM
        "SV_K", "turb_kinetic_energy",  # Fluent
        "Turbulent Kinetic Energy",  # Fluent, STAR-CCM+
        "Turbulence Kinetic Energy",  # CFX
        "TurbulentEnergyKinetic",  # CGNS
        "tke"),
    "epsilon": (
        "epsilon",  # OpenFOAM
        "SV_D", "turb_diss_rate",  # Fluent
        "TurbulentDissipation",  # CGNS
        "Turbulent Dissipation Rate",  # Fluent, STAR-CCM+; but see CGNS_K
        "Turbulence Eddy Dissipation",  # CFX
        "eps"),
    "omega": (
        "omega",  # OpenFOAM
        "SV_O", "specific_diss_rate",  # Fluent
        "Specific Dissipation Rate",  # Fluent, STAR-CCM+
        "Turbulence Eddy Frequency"),  # CFX
}
# A statistic's name, from the quantity's: OpenFOAM, ours, Fluent, CFX and STAR-CCM+ in turn.
# CFX's .Trnrms is left out, being the rms of the value and not of its fluctuation.
STATISTICS = {
    "mean": ("{}Mean", "{}_mean", "{}_average", "mean-{}", "{}.Trnavg", "Mean of {}"),
    "variance": ("{}Prime2Mean", "{}_variance", "{}_var", "Variance of {}"),
    "rms": ("{}_rms", "{}Rms", "{}_stddev", "rmse-{}", "rms-{}", "{}.Trnsdv"),
}
# fmt: on
# Beside this k, a TurbulentDissipationRate follows the CGNS standard, where it is omega.
CGNS_K, CGNS_OMEGA = "TurbulentEnergyKinetic", "TurbulentDissipationRate"
BY_MASS, BY_MOLE = "Mass fraction", "Mole fraction"
_HEAT_OF_A_CELL = ("dq", "heatofreaction")  # old OpenFOAM's and Fluent's, in W
_MIXTURE_FRACTION_VARIANCE = {"fmean": "fvar", "svfmean": "SV_FVAR"}  # Fluent
_SPELT_OUT = str.maketrans({"%": "percent", "²": "2", "³": "3"})
_BRACKETS = re.compile(r"\s*[\[(]([^\])]*)[\])]\s*$")
_LIKE_A_UNIT = re.compile(
    r"(?i)[/^%°]|\b(m|cm|mm|ft|in|s|kg|mol)-\d|^\s*(r|degr|rankine|ppb|lfl|lel)\s*$"
)
_PER_SECOND = re.compile(r"\s*(1?\s*/\s*s|s\^?-1|Hz)\s*")  # squashed, it would be any S1
_NO_UNIT = re.compile(r"\s*(-?|(\w+)\s*/\s*\2)\s*")  # also a ratio such as lb/lb
_OTHER_CHEMICAL = re.compile(r"\w{2,}(ide|yl|ol|amine)|cyclo|iso|neo|\w*(chloro|fluoro)")
_ONLY_IN_STREAM_TABLES = re.compile(r"c\d+s?")  # to a solver, C1 is any scalar
_MASS = "mass.?frac(?:tion)?"
_MOLE = "(?:mole|molar|mol|volume|vol).?frac(?:tion)?|molef"
_PERCENT_BY_MOLE = ("volpercent", "molpercent", "percentvol", "percentmol", "percentvv")
_PERCENT_BY_MASS = ("wtpercent", "masspercent", "percentwt", "percentmass", "percentww")
# fmt: off
_UNIT_SPELLINGS = {
    "K": ("k", "kelvin"), "C": ("c", "degc", "celsius"), "F": ("f", "degf"),
    "W/m3": ("wm3", "js1m3", "jm3s", "kgm1s3"), "kW/m3": ("kwm3", "kjm3s", "kjs1m3"),
    "MW/m3": ("mwm3",), "m2/s2": ("m2s2", "jkg", "jkg1"), "m2/s3": ("m2s3", "wkg", "wkg1"),
    "W": ("w",), "kg/m3": ("kgm3",), "kmol/m3": ("kmolm3", "kgmolm3"), "mol/m3": ("molm3",),
    "kg/kg": ("kgkg", "kgkg1"), "mol/mol": ("molmol", "molmol1", "m3m3"),
    "percent": ("percent", *_PERCENT_BY_MOLE, *_PERCENT_BY_MASS), "ppm": ("ppm", "ppmv", "ppmw"),
}
# fmt: on


def _squashed(text: str) -> str:
    return re.sub("[^a-z0-9]", "", text.lower().translate(_SPELT_OUT))


def unit_spelt(text: str) -> str | None:
    """Our spelling of a unit, if it is one that these filters meet.

    >>> unit_spelt(" W m^-3 "), unit_spelt("°C"), unit_spelt("%"), unit_spelt("m/s")
    ('W/m3', 'C', 'percent', None)
    """
    if _PER_SECOND.fullmatch(text):
        return "1/s"
    plain = _squashed(text)
    return next((unit for unit, known in _UNIT_SPELLINGS.items() if plain in known), None)


def unit_in(text: str) -> str | None:
    """Our spelling, or the text itself for a unit that we do not know; None if it is no unit.

    >>> unit_in("degC"), unit_in(" Btu/ft3-s "), unit_in("lb/lb"), unit_in("wall")
    ('C', 'Btu/ft3-s', None, None)
    """
    is_foreign = _LIKE_A_UNIT.search(text) and not _NO_UNIT.fullmatch(text)
    return unit_spelt(text) or (text.strip() if is_foreign else None)


def unit_in_brackets(name: str) -> str | None:
    """As in CFX's 'Temperature [ K ]'."""
    return unit_in(found[1]) if (found := _BRACKETS.search(name)) else None


def _without_unit(name: str) -> str:
    """Other brackets stay, since 'Density (CH4)' is not the density."""
    found = _BRACKETS.search(name)
    is_unit = found and (unit_in(found[1]) or _NO_UNIT.fullmatch(found[1]))
    return _BRACKETS.sub("", name) if is_unit else name


def key_of(name: str) -> str:
    """The same for every spelling of a name. Case matters in the shortest: K is not k."""
    bare = _without_unit(name)
    return bare if len(bare) <= 2 else _squashed(bare)


def instantaneous(name: str) -> str:
    """The name of what a mean was taken of; any other name as it is.

    >>> [instantaneous(name) for name in ("CH4Mean", "mean-ch4", "MeanofTemperature", "T")]
    ['CH4', 'ch4', 'Temperature', 'T']
    """
    marks = r"^mean[\W_]*of[\W_]*|^mean[\W_]+|[\W_]*(mean|average|trnavg)$"
    return re.sub(marks, "", _without_unit(name), flags=re.IGNORECASE) or name


def means_of(quantity: str) -> list[str]:
    return [form.format(name) for name in USUAL[quantity] for form in STATISTICS["mean"]]


def companions(mean: str, statistic: str) -> list[str]:
    """The usual names of a mean's variance or rms, with those in the mean's own style first."""
    stem = instantaneous(mean)
    ours = "_" in mean[len(stem) :]
    forms = sorted(STATISTICS[statistic], key=lambda form: form.startswith("{}_") != ours)
    special = _MIXTURE_FRACTION_VARIANCE.get(key_of(mean)) if statistic == "variance" else None
    return [special] if special else [form.format(stem) for form in forms]


def quantity_named(name: str) -> str | None:
    """The key of USUAL that this array, or what it is the mean of, comes under."""
    key = key_of(instantaneous(name))
    return next((kind for kind, names in USUAL.items() if key in map(key_of, names)), None)


def usual_unit(name: str) -> str | None:
    """Of a temperature or a heat release with this name."""
    plain = instantaneous(name)
    if "hrrpuv" in plain.lower():
        return "kW/m3"
    if plain.lower() in _HEAT_OF_A_CELL or key_of(plain) in _HEAT_OF_A_CELL:
        return "W"
    if plain in ("TEMPERATURE", "temp"):  # as FDS spells them
        return "C"
    return {"temperature": "K", "heat_release": "W/m3"}.get(quantity_named(name) or "")


def basis_stated(name: str) -> str | None:
    """Only if the name spells it out; CH4 alone could be either."""
    unit = _squashed(found[1]) if (found := _BRACKETS.search(name)) else ""
    if re.search(f"{_MASS}|^sv_y(_|$)", name, re.IGNORECASE) or unit in (*_PERCENT_BY_MASS, "ppmw"):
        return BY_MASS
    by_mole = re.search(_MOLE, name, re.IGNORECASE) or unit in (*_PERCENT_BY_MOLE, "ppmv")
    return BY_MOLE if by_mole else None


def basis_hinted(name: str) -> str | None:
    """By the custom of combustion, which not every field shares."""
    return {"Y_": BY_MASS, "X_": BY_MOLE, "Y(": BY_MASS, "X(": BY_MOLE}.get(name[:2])


def is_amount_in_a_volume(name: str) -> bool:
    """As Fluent's and CFX's molar and mass concentrations are, and FDS's densities."""
    return bool(re.search("mol(ar|e)conc|massconc|density", _squashed(name)))


def species_named(array: str) -> str | None:
    """'methane' for CH4, CH4Mean, Y_CH4, 'Mass fraction of ch4' and MassFractionofCH4."""
    if instantaneous(array) == "Co":  # OpenFOAM's Courant number
        return None
    text = re.sub(f"(?:{_MASS}|{_MOLE})(?:.?of)?", " ", _without_unit(array).lower())
    words, found = re.findall("[a-z0-9]+", re.sub("(?<=[a-z0-9])mean$", "", text)), set()
    while words:
        count = next((n for n in range(len(words), 0, -1) if "".join(words[:n]) in NAMES), 0)
        key = "".join(words[: count or 1])
        if not count and _OTHER_CHEMICAL.fullmatch(key):  # ethylene oxide is not ethylene
            return None
        if count and NAMES[key] not in BLENDS and not _ONLY_IN_STREAM_TABLES.fullmatch(key):
            found.add(NAMES[key])
        del words[: count or 1]
    return found.pop() if len(found) == 1 else None
