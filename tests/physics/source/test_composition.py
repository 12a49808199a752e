import warnings

import pytest

import pv_jetfire as jf
from pv_jetfire.physics.source.fuels import FUEL, Fuel
from pv_jetfire.physics.source.names import misspelt

STREAM = {"methane": 0.905, "isobutane": 0.06, "co2": 0.035}
PASTED = [
    "methane: 0.905, isobutane: 0.06, co2: 0.035",
    "C1=90.5; iC4=6; CO2=3.5",
    "C1 = 90.5, iC4 = 6, CO2 = 3.5",
    "C1 90.5% iC4 6% CO2 3.5%",
    "C1: 90,5 %, i-C4: 6 %, CO₂: 3,5 %",
    "C1,90.5,iC4,6,CO2,3.5",
    "C1,90.5\r\niC4,6\r\nCO2,3.5\r\n",
    '"C1","90,5"\n"iC4","6,0"\n"CO2","3,5"',
    "\ufeffComponent;Mol %\nMethane;90,5\ni-Butane;6\nCarbon dioxide;3,5\n;\nTotal;100,0",
    "Component\tMole Fraction\nMethane\t9.05E-01\ni-Butane\t6.00E-02\nCO2\t3,50E-02\n",
    "Feed gas\nName\tmol%\nMethane (C1)\t90.5\ni-Butane (C4H10)\t6\nCO2\t3.5\nBenzene\t0.0000",
    "Stream 101\nComponent\tmol%\nMethane\t90.5\ni-Butane\t6\nCO2\t3.5",
    "CO2 removal feed\nComponent\tmol%\nMethane\t90.5\ni-Butane\t6\nCO2\t3.5",
    "Molecular weight\t19.5\nMass flow\t80\nComposition\nC1\t90.5\niC4\t6\nCO2\t3.5",
    "Gas of low molecular weight\nComponent\nC1\t90.5\niC4\t6\nCO2\t3.5",
    "Master Comp Mole Frac (Methane)\t0.905\nMaster Comp Mole Frac (i-Butane)\t0.06\n"
    "Master Comp Mole Frac (CO2)\t0.035",
    "C1 90.5 %, iC4 6 %, CO2 35,000 ppm",
    "C1\tiC4\tCO2\n90,5\t6\t3,5",
    "C1,iC4,CO2\n90.5,6,3.5",
    "mol %\tMethane\tIso butane\tCarbon dioxide\n\t90.5\t6\t3.5",
    "90.5 % methane + 6 % 2-methylpropane + 3.5 % CO2",
    "90.5 mol% CH4, 6 mol% iC4H10, 3.5 mol% CO2",
    "methane/isobutane/CO2 90.5/6/3.5",
    "| C1 | 90.5 |\n| iC4 | 6 |\n| CO2 | 3.5 |",
    "Methane\xa0- 90.5 vol.%; iC4 \u2013 6 vol.%; CO2 - 35000 ppmv",
    "{'methane': 0.905, 'isobutane': 0.06, 'co2': 0.035}",
    {"C1": 90.5, "i-C4": "6", "CO2": "3,5 %", "TEG": 0},
]


@pytest.mark.parametrize("typed", PASTED)
def test_a_stream_is_read_however_it_is_pasted(typed):
    assert FUEL.check(typed) == pytest.approx(STREAM)
    if isinstance(typed, str):  # as a field of one line holds it
        assert FUEL.check(" ".join(typed.split())) == pytest.approx(STREAM)


@pytest.mark.parametrize(
    "typed",
    [
        "mass: H2 20, CH4 80",
        "H2 0.2, CH4 0.8 by mass",
        "H2 20 wt%, CH4 80 wt%",
        "H2 20wt% CH4 80wt%",
        "20 % w/w H2; 80 % w/w CH4",
        "Component\tMass Fraction\nH2\t0,2\nCH4\t0,8",
        "Component\tMassFrac\nH2\t0,2\nCH4\t0,8",
        "Stoff;Gew.-%\nH2;20\nCH4;80",
        "Stoff;Massenanteil\nH2;0,2\nCH4;0,8",
        "Name\tWeight %\nH2\t20\nCH4\t80",
        "% by weight of stream 12\nComponent\nH2\t20\nCH4\t80",
        "Mass-based composition\nH2\t20\nCH4\t80",
        "H2 blend, wt%\nComponent\nH2\t20\nCH4\t80",
        "Molar mass 6.7\nComponent\twt%\nH2\t20\nCH4\t80",
        *[f"Name\t{unit}\nH2\t20\nCH4\t80" for unit in ("%w", "kg%", "% (m/m)")],
        *[f"Name\t{unit}\nH2\t0.2\nCH4\t0.8" for unit in ("g/g", "lb/lb")],
        "mass_fraction H2 0.2 CH4 0.8",
        {"basis": "mass", "H2": 20, "CH4": 80},
        {"H2": "20 wt%", "CH4": "80 wt%"},
    ],
)
def test_shares_by_mass_become_moles(typed):
    hydrogen = 20 / 2.016 / (20 / 2.016 + 80 / 16.043)
    found = FUEL.check(typed)
    assert found == pytest.approx({"hydrogen": hydrogen, "methane": 1 - hydrogen}, rel=1e-3)
    assert FUEL.check(found) == found


@pytest.mark.parametrize(
    ("typed", "name"),
    [
        *[("C1", "methane"), ("nC5", "pentane"), ("n-C10", "decane"), ("C4", "butane")],
        *[("neo-C5", "neopentane"), ("22-Mpropane", "neopentane"), ("Hexanes plus", "c6+")],
        *[("2,2-Dimethylbutane", "neohexane"), ("2,2,4-trimethylpentane", "isooctane")],
        *[("3-Methylpentane", "3_methylpentane"), ("C6+", "c6+"), ("C7 +", "c7+")],
        *[("Ethene", "ethylene"), ("C3=", "propylene"), ("C2=", "ethylene"), ("iC4=", "isobutene")],
        *[("1-Butene", "1_butene"), ("but-1-ene", "1_butene"), ("cis-2-Butene", "cis_2_butene")],
        *[("tr2-Butene", "trans_2_butene"), ("trans_2_butene", "trans_2_butene")],
        *[("C2H2", "acetylene"), ("CO", "carbon_monoxide"), ("NH3", "ammonia"), ("LPG", "lpg")],
        *[("Hydrogen sulphide", "hydrogen_sulfide"), ("MeOH", "methanol"), ("LNG", "lng")],
    ],
)
def test_names_alone_and_among_others(typed, name):
    assert FUEL.check(typed) == name == FUEL.check(name)
    for text in (f"H2: 10, {typed}: 90", f"{typed}\t90\nH2\t10", f"H2,10,{typed},90"):
        assert FUEL.check(text) == {"hydrogen": 0.1, name: 0.9}


@pytest.mark.parametrize(
    "typed", ["C1 89.1, C2 9.9", "C1 0.909, C2 0.101", "C1 90.27 %, C2 10.03 %"]
)
def test_a_sum_within_1_percent_is_scaled(typed):
    assert FUEL.check(typed) == pytest.approx({"methane": 0.9, "ethane": 0.1})


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("C1 90, C2 8.9", "sum to 98.9 %"),
        ("C1 0.9, C2 0.12", "sum to 1.02,"),
        ("C1 0.9 %, C2 0.1 %", "sum to 1 %"),
        ("C1 90, C2 5, Total 100", "sum to 95 %"),
        ("C1 0, C2 0", "sum to 0,"),
        ("C1 105, C2 -5", "'c2' is -5"),
        ("C1 90, CH4 10", "methane is given twice"),
        ("C1 100, C2", "'c2' has no amount"),
        ("Name,mol%\nC2,n/a\nC1,100", "is not known"),
        ("C1 90\nC2\nC3 10", "needs its own amount"),
        ("C1\t90\t80\nC2\t10\t20", "one column"),
        ("Name,mol%,wt%\nC1,90,80\nC2,10,20", "both 'mol' and 'wt'"),
        ("liquid volume %: C3 60, C4 40", "by mole or by mass"),
        ("Liquid Volume Fractions\nComponent\nC3 0.6\nC4 0.4", "by mole or by mass"),
        ("LV %\nComponent\nC3 60\nC4 40", "by mole or by mass"),
        ("C2= 60, C3= 40", "propane or propylene"),
        ("benzene 0.5\nmethane 99.5", "'benzene' is not known"),
        ("methane 99.5, benzene 0.5", "'benzene' is not known"),
        ("Component mol% methyl acetylene 50, C3 50", "'methyl acetylene' is not known"),
        ("C1 99, C11+ 1", r"'c11\+' is not known"),
        ("1,3-butadiene 50, C3 50", "butadiene' is not known"),
        ("N2 50, He 25, Ar 20, H2O 5", "Nothing in it burns"),
        ({"C1": float("nan")}, "not a number"),
        ({"C1": True}, "not a number"),
        ({"C1": 1, "basis": "heat"}, "'mole' or 'mass'"),
        ("", "not known"),
        (5, "must be a name"),
    ],
)
def test_what_cannot_be_read_is_refused_with_the_cause(typed, cause):
    with pytest.raises(jf.InputError, match=f"(?s)fuel .Fuel. is .*{cause}"):
        FUEL.check(typed)


@pytest.mark.parametrize("heading", ["kg/h", "Component\tlb/h", "质量分数"])
def test_a_heading_that_may_mean_mass_is_not_passed_over_in_silence(heading):
    with pytest.warns(
        jf.JetFireWarning, match="not understood, so the composition is read by mole"
    ):
        assert FUEL.check(f"{heading}\nC1 90\nC2 10") == {"methane": 0.9, "ethane": 0.1}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for title in (f"{heading} mol%", "Natural gas", "Component\tFraction"):
            assert FUEL.check(f"{title}\nC1 90\nC2 10") == {"methane": 0.9, "ethane": 0.1}


@pytest.mark.parametrize("title", ["Weight of each", "Mass flows", "Flows in kg/h", "lb/hr"])
def test_nor_is_a_title_that_may_mean_mass(title):
    with pytest.warns(jf.JetFireWarning, match="composition is read by mole"):
        assert FUEL.check(f"{title}\nComponent\nC1 90\nC2 10") == {"methane": 0.9, "ethane": 0.1}
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        FUEL.check(f"{title}\nComponent mol%\nC1 90\nC2 10")


def test_a_comma_in_ppm_marks_thousands_only_before_three_digits():
    for typed, ppm in [("5,000", 5000), ("0,500", 0.5), ("12,5", 12.5)]:
        found = FUEL.check(f"C1 99.5 %; H2S {typed} ppm")
        assert found["hydrogen_sulfide"] / found["methane"] == pytest.approx(ppm / 995e3)
    assert FUEL.check("C1,99.95%,CO2,500 ppm")["co2"] == pytest.approx(5e-4)


def test_an_equals_sign_marks_an_olefin_only_where_it_separates_nothing():
    assert FUEL.check("C1= 50, C2= 50") == {"methane": 0.5, "ethane": 0.5}
    assert FUEL.check("C2=50, C3=50") == {"ethane": 0.5, "propane": 0.5}
    assert FUEL.check("C2 50 C2= 50") == {"ethane": 0.5, "ethylene": 0.5}
    assert FUEL.check("C2=\t50\nC3=\t50") == {"ethylene": 0.5, "propylene": 0.5}


@pytest.mark.parametrize(
    "chemical",
    [
        *("ethanol", "methanal", "propanol", "butanol", "propyne", "pentene", "hexene", "octene"),
        *("undecane", "cyclohexane", "neon", "ammonium", "oxygen", "SO2", "C6H6", "C2H5OH"),
        *("methylene", "ethylene oxide", "hydrogen cyanide", "carbon disulfide", "isoprene"),
    ],
)
def test_no_other_chemical_is_offered_for_one_that_we_lack(chemical):
    with pytest.raises(jf.InputError) as refusal:
        jf.Release(fuel=chemical, pressure=5e5)
    rest = str(refusal.value).lower().replace(chemical.lower(), "")
    assert rest.endswith("is not known.") and "ane" not in rest and not misspelt(chemical)


@pytest.mark.parametrize(("formula", "name"), [("C4H10", "butane"), ("C4H8", "1_butene")])
def test_a_formula_of_several_isomers_says_which_it_takes(formula, name):
    with pytest.warns(jf.JetFireWarning, match=f"{formula} is read as {name}"):
        assert FUEL.check(formula) == name
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert FUEL.check("n-C4H10") == "butane"


def test_blends_are_as_stated_and_a_large_plus_fraction_warns():
    assert dict(Fuel.of("LPG").mole_fractions) == {"propane": 0.6, "butane": 0.4}
    with pytest.warns(jf.JetFireWarning, match=r"C6\+ is 10 % .* 93 g/mol"):
        found = dict(Fuel.of("C1 89, nC6 1, C6+ 10").mole_fractions)
    assert found == pytest.approx(
        {"methane": 0.89, "hexane": 0.07, "heptane": 0.03, "octane": 0.01}
    )
