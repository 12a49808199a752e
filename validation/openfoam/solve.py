"""Write a case's dictionaries for OpenFOAM v1912, and solve it."""

from __future__ import annotations

from pathlib import Path

from .cases import PRESSURE, SPEED, TEMPERATURE, Case
from .mesh import build, call, write

GRAVITY = 9.81  # m/s2
GAS_CONSTANT = 8314.46  # J/(kmol K)
OXYGEN = 0.233  # mass fraction in air
COLD_DENSITY = 1.22  # kg/m3
SCHMIDT = 0.7  # turbulent, of the cold jets
HEAT_CAPACITY = 1300.0  # J/(kg K), of every gas in a flame
# Molar mass in kg/kmol, and heat of formation in J/kmol.
GASES = {
    "CH4": (16.043, -74.87e6),
    "O2": (31.999, 0.0),
    "CO2": (44.01, -393.51e6),
    "H2O": (18.015, -241.83e6),
    "N2": (28.013, 0.0),
}
SNAPSHOTS = 5

SCHEMES = """
ddtSchemes { default %(ddt)s; }
gradSchemes { default Gauss linear; limited cellLimited Gauss linear 1; grad(U) $limited; }
divSchemes
{
    default %(bounded)s Gauss upwind;
    div(phi,U) %(bounded)s Gauss linearUpwind limited;
    div(phi,h) %(bounded)s Gauss linearUpwind limited;
    div(phi,k) %(bounded)s Gauss %(turbulence)s;
    div(phi,epsilon) %(bounded)s Gauss %(turbulence)s;
    div(phi,Yi_h) Gauss limitedLinear 1;
    div(((rho*nuEff)*dev2(T(grad(U))))) Gauss linear;
}
laplacianSchemes { default Gauss linear limited %(limit)s; }
interpolationSchemes { default linear; }
snGradSchemes { default limited %(limit)s; }
"""
# Epsilon goes negative without these where a jet crosses the mesh's lines.
DIAGONAL = """
gradSchemes { grad(k) cellLimited Gauss linear 1; grad(epsilon) cellLimited Gauss linear 1; }
divSchemes { div(phi,epsilon) bounded Gauss Minmod; div(phi,k) bounded Gauss Minmod; }
laplacianSchemes
{
    laplacian((rho*DkEff),k) Gauss linear limited 0.33;
    laplacian((rho*DepsilonEff),epsilon) Gauss linear limited 0.33;
}
"""
DIAGONAL_SOLUTION = """
solvers
{
    k { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-12; relTol 0.05; }
    epsilon { solver smoothSolver; smoother symGaussSeidel; tolerance 1e-12; relTol 0.05; }
}
"""
COLD_SOLUTION = """
solvers
{
    p { solver GAMG; smoother DICGaussSeidel; tolerance 1e-9; relTol 0.1; maxIter 20; }
    "(U|h|k|epsilon)" { solver PBiCGStab; preconditioner DILU; tolerance 1e-12; relTol 0.1; }
}
SIMPLE { consistent yes; }
relaxationFactors { fields { p 1; } equations { U 0.9; h 0.98; "(k|epsilon)" 0.85; } }
"""
FLAME_SOLUTION = """
solvers
{
    "rho.*" { solver diagonal; }
    "p.*" { solver PCG; preconditioner DIC; tolerance 1e-8; relTol 0.05; }
    "(U|h|k|epsilon|Yi).*" { solver PBiCGStab; preconditioner DILU; tolerance 1e-9; relTol 0.05; }
}
PIMPLE
{
    momentumPredictor yes; nOuterCorrectors 1; nCorrectors 2; nNonOrthogonalCorrectors 0;
    maxCo 1; maxDeltaT 0.002; alphaTemp 1; rDeltaTSmoothingCoeff 0.2; rDeltaTDampingCoeff 0.1;
}
"""
# The temperature above ambient, in K, is the concentration: the density is constant, and the heat
# capacity so large that the jet's kinetic energy warms nothing.
COLD_GAS = f"""
thermoType
{{
    type heRhoThermo; mixture pureMixture; transport const; thermo hConst;
    equationOfState rhoConst; specie specie; energy sensibleEnthalpy;
}}
mixture
{{
    specie {{ molWeight 28.9; }}
    equationOfState {{ rho {COLD_DENSITY}; }}
    thermodynamics {{ Cp 1e10; Hf 0; }}
    transport {{ mu 1.8e-5; Pr 0.7; }}
}}
"""
FLAME_GAS = """
thermoType
{
    type hePsiThermo; mixture singleStepReactingMixture; transport sutherland; thermo janaf;
    energy sensibleEnthalpy; equationOfState perfectGas; specie specie;
}
inertSpecie N2; fuel CH4; dpdt off;
chemistryReader foamChemistryReader;
foamChemistryFile "<constant>/reactions";
foamChemistryThermoFile "<constant>/gases";
"""
REACTION = """
species (CH4 O2 CO2 H2O N2);
reactions
{
    burning
    {
        type irreversibleinfiniteReaction;
        reaction "CH4 + 2O2 + 7.52N2 = CO2 + 2H2O + 7.52N2";
    }
}
"""
# What is mixed burns in 4 ms, two of the longest local time steps.
COMBUSTION = """
combustionModel infinitelyFastChemistry;
infinitelyFastChemistryCoeffs { semiImplicit no; C 0.004; }
"""


def solver(case: Case) -> str:
    """The program that solves a case."""
    return "reactingFoam" if case.burning else "rhoSimpleFoam"


def _field(
    folder: Path, name: str, units: str, ambient: object, start: object = None, **patches: str
) -> None:
    start = ambient if start is None else start
    usual = {
        "hole": "zeroGradient",
        "open": f"inletOutlet; inletValue uniform {ambient}",
        "wall": "zeroGradient",
        "slip": "symmetry",
        "back": "wedge",
        "front": "wedge",
    }
    lines = (
        f"{patch} {{ type {kind}; {'' if 'value u' in kind else 'value $internalField;'} }}"
        for patch, kind in {**usual, **patches}.items()
    )
    body = f"dimensions [{units} 0 0 0];\ninternalField uniform {start};\nboundaryField\n{{\n"
    kind = "volVectorField" if name == "U" else "volScalarField"
    write(folder / "0" / name, body + "\n".join(lines) + "\n}", kind)


def _fixed(value: object) -> str:
    return f"fixedValue; value uniform {value}"


def _flow(case: Case, folder: Path) -> None:
    """Still air, and a flat inlet profile with 5 % turbulence on a scale of 0.07 diameters."""
    k = 1.5 * (0.05 * SPEED) ** 2
    epsilon = 0.09**0.75 * k**1.5 / (0.07 * case.diameter)
    velocity = "({} {} {})".format(*(SPEED * part for part in case.direction))
    free = "pressureInletOutletVelocity"
    _field(folder, "U", "0 1 -1 0", "(0 0 0)", hole=_fixed(velocity), open=free, wall="noSlip")
    _field(folder, "p", "1 -1 -2 0", PRESSURE, open=f"totalPressure; p0 uniform {PRESSURE}")
    # A cold jet starts in air about as viscous as it will become, or the first iterations diverge.
    k0, epsilon0 = (None, None) if case.burning else (0.5, 0.1)
    _field(folder, "k", "0 2 -2 0", 1e-3, k0, hole=_fixed(k), wall="kqRWallFunction")
    _field(
        folder,
        "epsilon",
        "0 2 -3 0",
        1e-4,
        epsilon0,
        hole=_fixed(epsilon),
        wall="epsilonWallFunction",
    )
    derived = {"hole": "calculated", "open": "calculated"}
    _field(folder, "nut", "0 2 -1 0", 0, wall="nutkWallFunction", **derived)
    _field(folder, "alphat", "1 -1 -1 0", 0, wall="calculated", **derived)
    prandtl = 1.0 if case.burning else SCHMIDT  # reactingFoam's Schmidt number is always 1
    model = f"RASModel kEpsilon; turbulence on; kEpsilonCoeffs {{ Prt {prandtl}; }}"
    write(folder / "constant/turbulenceProperties", f"simulationType RAS; RAS {{ {model} }}")


def _cold(folder: Path) -> None:
    _field(folder, "T", "0 0 0 1", TEMPERATURE, hole=_fixed(TEMPERATURE + 1))
    write(folder / "constant/thermophysicalProperties", COLD_GAS)


def _gas(name: str) -> str:
    mass, formation = GASES[name]
    capacity = HEAT_CAPACITY * mass / GAS_CONSTANT
    janaf = f"({capacity} 0 0 0 0 {formation / GAS_CONSTANT - 298.15 * capacity} 0)"
    return (
        f"{name} {{ specie {{ molWeight {mass}; }} transport {{ As 1.46e-6; Ts 110; }}\n"
        "thermodynamics { Tlow 200; Thigh 4000; Tcommon 1000;\n"
        f"lowCpCoeffs {janaf}; highCpCoeffs {janaf}; }} }}"
    )


def _burning(folder: Path) -> None:
    _field(folder, "T", "0 0 0 1", TEMPERATURE, hole=_fixed(TEMPERATURE))
    for name, air, fuel in [("CH4", 0, 1), ("O2", OXYGEN, 0), ("N2", 1 - OXYGEN, 0)]:
        _field(folder, name, "0 0 0 0", air, hole=_fixed(fuel))
    _field(folder, "Ydefault", "0 0 0 0", 0, hole=_fixed(0))
    write(folder / "constant/thermophysicalProperties", FLAME_GAS)
    write(folder / "constant/gases", "\n".join(map(_gas, GASES)))
    write(folder / "constant/reactions", REACTION)
    write(folder / "constant/combustionProperties", COMBUSTION)
    gravity = f"dimensions [0 1 -2 0 0 0 0]; value (0 0 {-GRAVITY});"
    write(folder / "constant/g", gravity, "uniformDimensionedVectorField")
    # Gravity less the weight of the air, so that the pressure round the flame is uniform.
    moles = OXYGEN / GASES["O2"][0] + (1 - OXYGEN) / GASES["N2"][0]
    lift = GRAVITY * PRESSURE / (moles * GAS_CONSTANT * TEMPERATURE)
    write(
        folder / "constant/fvOptions",
        "startUp { type limitTemperature; selectionMode all; min 270; max 2600; }\n"
        "weight { type buoyancyForce; fields (U); }\n"
        "lift { type vectorSemiImplicitSource; selectionMode all; volumeMode specific;\n"
        f"injectionRateSuSp {{ U ((0 0 {lift}) 0); }} }}",
    )


def _numerics(case: Case, folder: Path) -> None:
    write(
        folder / "system/controlDict",
        f"application {solver(case)}; startFrom latestTime; stopAt endTime; deltaT 1;\n"
        f"endTime {case.iterations}; writeControl timeStep;\n"
        f"writeInterval {case.iterations // SNAPSHOTS}; writeFormat ascii; writePrecision 10;",
    )
    # Upwind k and epsilon would lengthen the cold jet by a fifth on these meshes.
    cold = {"ddt": "steadyState", "bounded": "bounded", "limit": 1, "turbulence": "limitedLinear 1"}
    flame = {"ddt": "localEuler", "bounded": "", "limit": 0.5, "turbulence": "upwind"}
    schemes = SCHEMES % (flame if case.burning else cold)
    write(folder / "system/fvSchemes", schemes + (DIAGONAL if case.diagonal else ""))
    solution = FLAME_SOLUTION if case.burning else COLD_SOLUTION
    write(folder / "system/fvSolution", solution + (DIAGONAL_SOLUTION if case.diagonal else ""))


def solve(case: Case, folder: Path) -> None:
    """Mesh and solve a case in a new folder."""
    folder.mkdir(parents=True)
    _flow(case, folder)
    (_burning if case.burning else _cold)(folder)
    _numerics(case, folder)
    build(case.mesh, case.diameter, folder)
    (folder / "case.foam").touch()
    call(solver(case), folder)
