"""Each model that a report may name. Sources and statuses are in the words of docs/sources.md."""

from __future__ import annotations

from typing import NamedTuple

# The papers that were read, by what docs/sources.md calls them.
PAPERS = {
    "paper 1": "Gant et al. 2011",
    "paper 2": "Carsley 1995",
    "paper 3": "Hankinson and Lowesmith",
    "paper 4": "an untitled study of horizontal propane jet fires",
}
STEPS = (
    FLOW := "Flow",
    FLAME := "Flame",
    FRACTION := "Radiant fraction",
    RADIATION := "Radiation",
    GAS := "Unignited gas",
    TURNING := "Turning",
    PEOPLE := "People",
    EQUIPMENT := "Equipment",
    RISK := "Risk",
    CFD := "CFD",
)


class Model(NamedTuple):
    step: str
    text: str
    source: str = ""
    status: str = ""  # none, for what the user gave

    @property
    def cited(self) -> str:
        source = self.source
        for paper, name in PAPERS.items():
            source = source.replace(paper, name)
        return source[:1].upper() + source[1:]


# fmt: off
_CHECKED = "recalled; the flows are checked against CoolProp"
REAL_GAS = Model(
    FLOW, "A real gas expands isentropically through the hole, by the Soave-Redlich-Kwong equation",
    "Soave; Peneloux", _CHECKED)
LIQUID = Model(
    FLOW, "A liquid flows by Bernoulli's equation, and flashes outside the hole",
    "Lee and Kesler, Rackett and Pitzer", _CHECKED)
CUSTOM_GAS = Model(
    FLOW, "An ideal gas with the properties given, and an estimated oxygen demand",
    "Thornton's rule; Zabetakis", "recalled")
GIVEN_FLOW = Model(FLOW, "The mass flow as given")
BLOWDOWN = Model(
    FLOW, "Blow-down of a real fluid, with heat from the vessel's wall",
    "Soave; Chou and Prausnitz; natural convection as in HydDown",
    "recalled; the convection is transcribed, and the mass flux and the end of the fire are ours")

INTEGRAL_PATH = Model(FLAME, "Path: an integral flame, bent by buoyancy and wind", "", "ours")
ENTRAINMENT = Model(FLAME, "Its entrainment of air", "Ricou and Spalding; Hoult", "recalled")
_KALGHATGI = "Chamberlain 1987, with Kalghatgi's length"
CHAMBERLAIN_LENGTH = Model(FLAME, "Length: Chamberlain's in still air", _KALGHATGI, "transcribed")
BUOYANT_LENGTH = Model(FLAME, "Length: that of a buoyant flame", "Heskestad 1983", "recalled")
FLAMES = {
    "chamberlain": Model(FLAME, "Chamberlain's tilted frustum", _KALGHATGI, "transcribed"),
    "johnson": Model(
        FLAME, "Johnson's horizontal frustum", "Johnson, Brightwell and Carsley 1994", "recalled"),
    "cook": Model(
        FLAME, "Cook's two-phase frustum", "Cook 1990", "transcribed, from one transcription"),
    "delichatsios": Model(
        FLAME, "Length: from the flame's Froude number", "Delichatsios 1993", "transcribed"),
    "lowesmith": Model(FLAME, "Length: Lowesmith's, from the power", "paper 3, eq. 14", "read"),
    "horizontal_propane": Model(
        FLAME, "A small horizontal propane flame", "paper 4, eqs 3 and 4", "read"),
    "api_521": Model(
        FLAME, "API 521's simple flare flame", "fits of the charts in API RP 521", "transcribed"),
    "brzustowski_sommer": Model(
        FLAME, "Brzustowski and Sommer's flare flame", "Brzustowski and Sommer 1973",
        "recalled; the standard's example confirms one of its branches"),
    "given": Model(FLAME, "The flame's size as given"),
}
CHANGED_FLAME = Model(FLAME, "Changes to that flame, for any direction and wind", "", "ours")
OCCURRENCE = Model(FLAME, "The share of the time that a place is in flame", "paper 2", "read")
INCLINED = Model(FLAME, "That share for an inclined flame, or an unknown direction", "", "ours")

_AS_READ = ("paper 3", "read")
FRACTIONS = {
    "sonic_natural_gas": Model(FRACTION, "0.15, for sonic natural gas", *_AS_READ),
    "cook": Model(FRACTION, "Cook's, from the speed in the hole", *_AS_READ),
    "chamberlain": Model(FRACTION, "Chamberlain's, from the speed of the jet", *_AS_READ),
    "molina": Model(FRACTION, "Molina's, from the residence time", *_AS_READ),
}
GIVEN_FRACTION = Model(FRACTION, "The number given")
HEAVY_FUEL = Model(
    FRACTION, "Raised for a heavy fuel", "Cook 1990", "transcribed; its use for gases is ours")
SOOTY_FUEL = Model(
    FRACTION, "Raised for alkenes and acetylene", "Tewarson's radiant fractions of buoyant flames",
    "recalled; their use for jets, and the cap of 0.55, are ours")
HYDROGEN = Model(
    FRACTION, "Hydrogen's, from the residence time", "HyRAM+", "transcribed; its bounds are ours")
CHAMBERLAIN_POWER = Model(
    FRACTION, "The emissive power of Chamberlain's frustum", "Chamberlain 1987", "transcribed")
JOHNSON_POWER = Model(
    FRACTION, "Johnson's emissive power, for a level flame",
    "Johnson, Brightwell and Carsley 1994", "recalled")

RADIATORS = {
    name: Model(RADIATION, text, "paper 3", "read")
    for name, text in {
        "weighted_multipoint": "Weighted point sources along the flame",
        "point": "A single point source",
        "cylinder": "A solid flame: a cylinder",
        "cone": "A solid flame: a cone",
        "double_cone": "A solid flame: a double cone",
        "ellipsoid": "A solid flame: an ellipsoid",
        "distributed_points": "Point sources on the surface of an ellipsoid",
        "frustum": "A solid flame: the flame model's own frustum",
    }.items()
}
WIDEST_PLACE = Model(RADIATION, "The widest place of that solid", "assumed", "ours")
_PATHS = "transcribed; the rule for short or dry paths is ours"
TRANSMISSIVITIES = {
    "wayne": Model(RADIATION, "Transmissivity of the air's water and CO2", "Wayne 1991", _PATHS),
    "pietersen_huerta": Model(
        RADIATION, "Transmissivity of the air's water", "Pietersen and Huerta", "transcribed"),
    "api_521": Model(
        RADIATION, "Transmissivity, from the humidity", "Brzustowski and Sommer's fit in API 521",
        "transcribed"),
    "none": Model(RADIATION, "The air absorbs nothing, as given"),
}
NEAR_FIELD = Model(
    RADIATION, "The flux inside a flame, and the search for the facing that gets most", "", "ours")
SHADOWS = Model(RADIATION, "Shadows, by a ray from each source", "", "ours")

JETS = {
    "auto": Model(
        GAS, "An integral jet, bent by buoyancy and wind", "Jirka 2004; Wang and Law 2002",
        "recalled; the changes are ours"),
    "gant": Model(GAS, "A straight jet, after Chen and Rodi", "paper 1, eqs 2 to 9", "read"),
}
NOZZLES = {
    f"birch_{year}": Model(
        GAS, f"Birch's notional nozzle of {year}", "Birch 1984 and 1987", "transcribed")
    for year in (1984, 1987)
}
FLAMMABILITY = Model(GAS, "The flammability factor", "paper 1, eqs 10 to 16", "read")
MIXTURE_LIMITS = Model(
    GAS, "Flammable limits of a mixture", "Kondo, as paper 1 gives it in eqs 17 to 20", "read")
INERT_LIMITS = Model(GAS, "Their terms for inert gases, in part", "Kondo", "recalled")
STREAMLINES = Model(TURNING, "Streamlines that turn along the surfaces they strike", "", "ours")

PROBITS = {
    name: Model(
        PEOPLE, "The probit for death by thermal dose", source,
        "transcribed, from transcriptions that agree")
    for name, source in {"tsao_perry": "Tsao and Perry", "eisenberg": "Eisenberg"}.items()
}
ENGULFED = Model(
    EQUIPMENT, "The heat load in the flame", "Lowesmith, Hankinson, Acton and Chamberlain 2007",
    "recalled")
BLENDED = Model(EQUIPMENT, "That load's blend with radiation", "", "ours")
GIVEN_LOAD = Model(EQUIPMENT, "The heat load in the flame as given")
PLATE = Model(
    EQUIPMENT, "Heating of a steel plate, with the specific heat of carbon steel", "EN 1993-1-2",
    "not read; checked against transcriptions")
RUPTURE = Model(
    EQUIPMENT, "Time to rupture", "Scandpower's guideline of 2004, as HydDown has it",
    "transcribed; the heating outside the flame is ours")
PROTECTION = Model(EQUIPMENT, "Heating behind fire protection", "EN 1993-1-2", "transcribed")

IGNITION = {
    "hyram": Model(
        RISK, "Ignition probability, in steps of flow", "HyRAM+",
        "read in that program; the rule for blends is ours"),
    "ei": Model(
        RISK, "Ignition probability, from a look-up curve", "Energy Institute 2006", "transcribed"),
    "cox": Model(
        RISK, "Ignition probability, from Cox, Lees and Ang's curve", "Energy Institute 2006",
        "transcribed"),
}
GIVEN_IGNITION = Model(RISK, "Ignition probability as given")

CFD_FIRE = Model(CFD, "Each burning cell radiates the given share of its heat, evenly")
CFD_COUNT = Model(CFD, "The share of the simulation's time steps that are in the range given")
CFD_FLAMMABILITY = Model(
    CFD, "The flammability factor, from the simulated mean and a variance", "paper 1", "read")
CFD_VARIANCE = Model(CFD, "That variance, from a balance of turbulence", "usual values", "recalled")
# fmt: on
