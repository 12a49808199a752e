"""The CFD formats that a study reads, and what --check finds in them."""

import shutil

import numpy as np
import pytest

from pv_jetfire import InputError, JetFireWarning
from pv_jetfire.cli.main import main
from pv_jetfire.io.vtk_files import open_reader, read_at, times_of
from pv_jetfire.study import run_study
from tests.io.fds_files import FDSRun

pyvista = pytest.importorskip("pyvista")

CLOUD = """[[cfd_flammability]]
name = "c"
concentration = "CH4"
basis = "mass fraction"
variance = "intensity"
"""
FIRE = '[[cfd_radiation]]\nname = "c"\n'
COUNT = '[[cfd_occurrence]]\nname = "c"\narray = "T"\n'
CORNERS = [(0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)]


def study(folder, section, file):
    folder.text = f"[people]\nresolution = 20\n{section}file = '{file}'\n"
    return folder.write()


def findings(folder, section, file):
    return " ".join(run_study(study(folder, section, file), folder.out).findings[0][1])


def volumes(folder, section, file):
    """The flammable volume by time."""
    findings(folder, section, file)
    return {row["time"]: row["flammable_volume_m3"] for row in folder.table("c_totals.csv")}


def series(folder, name, values, shape=(2, 2, 2), **grid):
    """A .pvd file of uniform values at 0, 1, 2... s."""
    entries = ""
    for time, value in enumerate(values):
        mesh = pyvista.ImageData(dimensions=shape, **grid)
        mesh.cell_data[name] = np.full(mesh.n_cells, float(value))
        mesh.save(folder.path / f"t{time}.vti")
        entries = f'<DataSet timestep="{time}" file="t{time}.vti"/>{entries}'
    (folder.path / "t.pvd").write_text(f"<VTKFile><Collection>{entries}</Collection></VTKFile>")
    return "t.pvd"


def foam_file(path, kind, body):
    path.parent.mkdir(parents=True, exist_ok=True)
    header = f"FoamFile {{ version 2.0; format ascii; class {kind}; object {path.name}; }}"
    path.write_text(f"{header}\n{body}\n")


def foam(case, methane):
    """One cell of 1 m3, with this text as its field at each time."""
    mesh, faces = case / "constant" / "polyMesh", ["0321", "4567", "0154", "2376", "0473", "1265"]
    points = " ".join("({} {} {})".format(*corner) for corner in CORNERS)
    foam_file(mesh / "points", "vectorField", f"8({points})")
    foam_file(mesh / "faces", "faceList", f"6({' '.join('4(' + ' '.join(f) + ')' for f in faces)})")
    foam_file(mesh / "owner", "labelList", "6(0 0 0 0 0 0)")
    foam_file(mesh / "neighbour", "labelList", "0()")
    foam_file(mesh / "boundary", "polyBoundaryMesh", "1(w { type wall; nFaces 6; startFace 0; })")
    foam_file(case / "system" / "controlDict", "dictionary", "deltaT 1; writeInterval 1;")
    for time, value in methane.items():
        field = f"dimensions [0 0 0 0 0 0 0]; internalField uniform {value};"
        walls = "boundaryField { w { type zeroGradient; } }"
        foam_file(case / str(time) / "CH4", "volScalarField", f"{field}\n{walls}")
    (case / "case.foam").touch()
    return "case.foam"


def test_an_fds_fire_and_cloud(folder, root):
    path = root / "examples" / "fds" / "run.smv"
    said = findings(folder, FIRE, path)
    assert "releases 2500 kW" in said and "HRRPUV in kW/m3" in said
    gas = CLOUD.replace("CH4", "METHANE VOLUME FRACTION").replace("mass", "mole")
    assert volumes(folder, gas, path) == pytest.approx({0: 0, 5: 8, 10: 8})
    assert "used are: METHANE VOLUME FRACTION" in findings(folder, gas, path)


def test_an_fds_flame_is_counted_from_its_temperature_in_celsius(folder):
    run = FDSRun(folder.path).mesh(*[range(3)] * 3).slice("HRRPUV", 0, (0, 1, 2, 3))
    run.slice("TEMPERATURE", lambda x, y, z, time: 20 + 230 * time, (0, 3))
    section = '[[cfd_occurrence]]\nname = "c"\nflame_temperature = 800\n'
    assert "used are: TEMPERATURE in C." in findings(folder, section, "run.smv")
    (grid,) = pyvista.read(folder.out / "results" / "c_cfd.vtm")
    assert np.allclose(grid["flame_occurrence_probability"], 0.5)


def test_an_fds_section_has_the_times_of_its_own_quantity(folder):
    run = FDSRun(folder.path).mesh(*[range(3)] * 3).slice("TEMPERATURE", 20, (0, 1))
    with pytest.raises(InputError, match=r"&SLCF XB=0,2,0,2,0,2, QUANTITY='HRRPUV'"):
        findings(folder, FIRE, "run.smv")
    run.slice("HRRPUV", lambda x, y, z, time: 100 * time, (0, 5.012345, 9))
    with pytest.raises(InputError, match=r"no time 5 s.* The nearest is 5\.012345 s"):
        findings(folder, f"{FIRE}time = 5\n", "run.smv")
    assert "releases 4010 kW" in findings(folder, f"{FIRE}time = 5.012345\n", "run.smv")


def test_a_pvd_series(folder):
    file = series(folder, "CH4", [0, 0.05, 0.5])
    assert volumes(folder, CLOUD, file) == {0: 0, 1: 1, 2: 0}
    (folder.path / "t1.vti").unlink()
    with pytest.raises(InputError, match=r"lists 't1\.vti', which is missing"):
        findings(folder, CLOUD, file)


def test_a_pvd_of_parts_with_one_that_has_no_time(folder):
    series(folder, "T", [1, 2, 3])
    (folder.path / "t.pvd").write_text(
        '<VTKFile><Collection><DataSet file="t0.vti"/><DataSet timestep="7" file="t1.vti"/>'
        '<DataSet timestep="8" file="t2.vti"/></Collection></VTKFile>'
    )
    reader = open_reader(folder.path / "t.pvd", ".pvd")
    found = {t: [b["T"][0] for b in pyvista.wrap(read_at(reader, t))] for t in times_of(reader)}
    assert found == {7: [1, 2], 8: [1, 3]}


def test_ensight_as_fluent_names_it(folder):
    coordinates = "".join(f"{value:12.5e}\n" for value in np.ravel(CORNERS, order="F"))
    (folder.path / "m.geo").write_text(
        f"a\nb\nnode id off\nelement id off\npart\n{1:10}\nfluid\ncoordinates\n{8:10}\n"
        f"{coordinates}hexa8\n{1:10}\n{''.join(f'{n:10}' for n in range(1, 9))}\n"
    )
    (folder.path / "m.scl1").write_text(f"CH4\npart\n{1:10}\nhexa8\n 5.00000e-02\n")
    (folder.path / "m.encas").write_text(
        'FORMAT\ntype: ensight gold\nGEOMETRY\nmodel: "m.geo"\nVARIABLE\n'
        'scalar per element: CH4 "m.scl1"\nSCRIPTS\nmetadata: "m.xml"\n'
    )
    assert volumes(folder, CLOUD, "m.encas") == {0: 1}


def test_fluents_own_files(folder, root):
    pytest.importorskip("vtkmodules.vtkIOFLUENTCFF")
    section = CLOUD.replace("CH4", "SV_Y_0") + 'fuel = "methane"\n'
    case = root / "tests" / "io" / "fluent" / "cube.cas.h5"
    assert volumes(folder, section, case) == pytest.approx({0: 1})
    shutil.copy(case, folder.path)
    with pytest.raises(InputError, match=r"Put its results beside it as cube\.dat\.h5"):
        findings(folder, section, case.name)


@pytest.mark.parametrize("start", ['#calc "0.1 / 2"', "$ambient", '0;\n#includeEtc "a"\nb 1'])
def test_openfoam_initial_conditions_that_vtk_cannot_read_are_left_out(folder, start):
    with pytest.raises(InputError, match=r"no results yet.*foamDictionary -expand"):
        findings(folder, CLOUD, foam(folder.path, {0: start}))
    with pytest.warns(JetFireWarning, match="initial conditions are left out.* CH4 may use"):
        assert volumes(folder, CLOUD, foam(folder.path, {1: 0.05})) == {1: 1}


def test_openfoam_initial_conditions_that_vtk_can_read_are_kept(folder):
    case = foam(folder.path, {0: "0; // costs $5", 1: 0.05})
    assert volumes(folder, CLOUD, case) == {0: 0, 1: 1}


@pytest.mark.parametrize("name", ["processors2", "processors4_0-1"])
def test_a_collated_run_names_the_remedy(folder, name):
    path = folder.path / foam(folder.path, {0: 0})
    for time in ("0", "5", "1e+06"):
        (folder.path / name / time).mkdir(parents=True)
    with pytest.raises(InputError, match=rf"up to 1e\+06 s are in {name}.*Run reconstructPar"):
        open_reader(path, ".foam")
    foam(folder.path, {"1e+06": 0.05})
    with pytest.warns(JetFireWarning, match="1 of the OpenFOAM case's times are left out"):
        open_reader(path, ".foam")


def test_a_run_reconstructed_only_at_its_end_gives_every_time(folder):
    foam(folder.path / "processor0", {0: 0, 1: 0.05, 2: 0.5})
    assert volumes(folder, CLOUD, foam(folder.path, {0: 0, 2: 0.5})) == {0: 0, 1: 1, 2: 0}
    shutil.copy(folder.path / "2" / "CH4", folder.path / "2" / "made_afterwards")
    with pytest.warns(JetFireWarning, match="only in processor0"):
        assert volumes(folder, CLOUD, "case.foam") == {0: 0, 2: 0}


def cut_short(folder):
    file, middle = series(folder, "CH4", [0, 0.05, 0.05]), folder.path / "t1.vti"
    middle.write_bytes(middle.read_bytes()[:300])
    return file


def moving(folder):
    series(folder, "T", [300, 300], origin=(5, 0, 0))
    shutil.copy(folder.path / "t1.vti", folder.path / "kept.vti")
    series(folder, "T", [300, 300])
    shutil.copy(folder.path / "kept.vti", folder.path / "t1.vti")
    return "t.pvd"


def gas(*values, **grid):
    return lambda folder: series(folder, "CH4", values, **grid)


def fire(*values, **grid):
    return lambda folder: series(folder, "Qdot", values, **grid)


@pytest.mark.parametrize(
    ("section", "write", "message"),
    [
        (CLOUD, gas(0, 5, 0.05), "must be from 0 to 1"),
        (CLOUD, cut_short, "cut short"),
        (CLOUD + "time = 0.5\n", gas(0, 0.05), "no time 0.5 s"),
        (CLOUD + 'symmetry = "about_z"\n', gas(0.05, origin=(-0.5, -0.5, 0)), "about it"),
        (CLOUD + "lower_limit = 0.5\n", gas(0.05), "must be below the upper"),
        (CLOUD.replace("intensity", "k_epsilon"), gas(0.05), "epsilon"),
        (COUNT, moving, "mesh changes"),
        (COUNT + "start_time = 5\n", lambda f: series(f, "T", [300, 300]), "at least 2"),
        (
            COUNT + 'quantity = "other"\nminimum = 2\n',
            lambda f: series(f, "T", [300, 300]),
            "above Maximum",
        ),
        (FIRE, fire(1e5, shape=(2, 2, 1)), "no volume cells"),
        (FIRE, fire(1e5, 0), "releases no heat"),
    ],
)
def test_check_refuses_what_a_run_does(folder, capsys, section, write, message):
    path = study(folder, section, write(folder))
    with pytest.raises(InputError, match=message):
        run_study(path, folder.out)
    assert main(["run", str(path), "--check"]) == 2
    assert message in " ".join(capsys.readouterr().err.split())


def test_check_passes_a_sound_fire_over_a_plant(folder, root):
    path = root / "examples" / "fds" / "run.smv"
    file = study(folder, f'[[geometry]]\nfile = "wall.stl"\n{FIRE}', path)
    assert main(["run", str(file), "--check"]) == 0


@pytest.mark.parametrize("model", ['length_unit = "mm"', 'length_unit = "ft"\nup_axis = "Y"'])
def test_fds_stays_in_metres_beside_a_plant_in_any_unit(folder, model):
    run = FDSRun(folder.path).mesh(np.linspace(0, 2, 5), np.linspace(0, 1, 3), np.linspace(0, 4, 5))
    run.slice("METHANE VOLUME FRACTION", lambda x, y, z, t: 0.1 + 0 * x, centred=True)
    cloud = '[[cfd_flammability]]\nname = "c"\nconcentration = "METHANE VOLUME FRACTION"\n'
    text = findings(folder, f'[model]\n{model}\n{cloud}variance = "intensity"\n', "run.smv")
    assert "8 m3 lies" in text and "spans 2 by 1 by 4 m" in text


@pytest.mark.parametrize(
    ("section", "case"), [(CLOUD, "jet_in_wind"), (FIRE, "jet_fire")], ids=["cloud", "fire"]
)
def test_openfoam_stays_in_metres_beside_a_plant_in_feet(folder, root, section, case):
    file = root / "examples" / "cfd" / case / "case.foam"
    in_feet = findings(folder, '[model]\nlength_unit = "ft"\n' + section, file)
    assert in_feet == findings(folder, section, file)
