"""Any sequence of calls, failures among them, ends as a fresh filter does."""

import itertools
import random
import warnings

import numpy as np
import pytest
from PIL import Image
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData, vtkTable
from vtkmodules.vtkIOXML import vtkXMLPolyDataReader

import pv_jetfire as jf
from pv_jetfire import filters
from pv_jetfire.filters.risk.routes import polylines
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.runtime import backend, cache
from tests.filters.cfd.cases import CAMERA, Transient, grid, noisy_frames, tree
from tests.io.fds_files import FDSRun

STEPS = 12
LEAK = jf.Release(position=(0, 0, 2), pressure=60e5)
DOWNWARD = jf.Release(position=(0, 1, 9), direction=(1, 0, -1), pressure=20e5)  # it warns


def wall(y, half=9.0):
    corners = [[8 - half, y, 0], [8 + half, y, 0], [8 + half, y, half], [8 - half, y, half]]
    return meshes.surface(np.array(corners), np.array([[0, 1, 2], [0, 2, 3]]))


def unreadable():
    reader = vtkXMLPolyDataReader()
    reader.SetFileName("no such file.vtp")
    return reader


def simulation(times, scale=1.0):
    def at(time):
        cells = {
            "CH4": [*[0.03 * time * scale] * 3, np.nan if time < 2 else 0.1],
            "T": lambda x, y, z: 300 + 900 * (x < time * scale),
            "Qdot": 1e6 * time * scale,
        }
        return grid(range(5), cells=cells)

    return Transient(times, at)


def heated(release):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return filters.IncidentRadiation().apply(wall(9), release)


def picture(count):
    image = vtkImageData()
    image.SetDimensions(150, 80, 1)
    share = np.mean([frame > 800 for frame in noisy_frames(count)], axis=0)
    meshes.attach(image.GetPointData(), "flame_occurrence_probability", share[::-1].ravel())
    return image


MESHES = [lambda: wall(9), lambda: tree(wall(-8, 1.0), wall(1)), lambda: heated(DOWNWARD)]
RELEASES = [lambda: LEAK, lambda: DOWNWARD, lambda: filters.JetRelease(direction=(1, 0, -1))]
OBSTACLES = [lambda: wall(5), lambda: wall(-5)]
ASIDE = [lambda: wall(500), lambda: wall(-500)]  # turning every direction takes seconds
SIMULATIONS = [lambda: simulation([1, 2, 3]), lambda: simulation([0.5, 1, 4], 0.7)]
ROUTES = [lambda y=y: polylines([np.array([[8.0, y, 0], [8, 2 * y, 0]])]) for y in (7, -7)]
SHADE = {"obstacle_transmission": [0.0, 0.5]}
RADIATION = {"sources": [3, 5], "model": ["weighted_multipoint", "point"], **SHADE}
FACING = {"facing": ["surface_normal", "most_radiation"], "self_shading": [False, True]}
GAS = {"basis": ["Mole fraction", "Mass fraction"], "fuel": ["methane"]}


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    """For each filter: what each port may be given, and the values that its parameters may take."""
    folder = tmp_path_factory.mktemp("reuse")
    files = {kind: [] for kind in ("stl", "csv", "frames", "smv")}
    for n in (1, 2):
        own = folder / str(n)
        (own / "frames").mkdir(parents=True)
        facet = f"facet normal 0 0 1\nvertex 0 0 0\nvertex {n} 0 0\nvertex 0 1 0\nendfacet"
        (own / "part.stl").write_text(f"solid a\n{facet}\nendsolid a\n")
        (own / "leaks.csv").write_text(
            "name,fuel,x,y,z,direction,hole diameter (mm),pressure (barg),frequency\n"
            f"a,methane,0,0,3,east,{10 * n},60,1e-3\n"
        )
        for index, frame in enumerate(noisy_frames(4 * n)):
            Image.fromarray(frame.astype(np.float32)).save(own / "frames" / f"{index}.tif")
        run = FDSRun(own).mesh([0, 1, 2], [0, 1], [0, n])
        run.slice("HRRPUV", lambda x, y, z, time: x + time).slice("TEMPERATURE", 20.0)
        for kind, path in zip(
            files, (own / "part.stl", own / "leaks.csv", own / "frames", run.path)
        ):
            files[kind].append(str(path))
    camera = {name: [value] for name, value in CAMERA.items()}
    pictures = [lambda image=image: image for image in (picture(8), picture(12))]
    fields = {"field": ["flame_occurrence_probability", "incident_radiation"], "sources": [3]}
    return {
        "AnyDirectionOccurrence": ([MESHES, RELEASES, ASIDE], {"leak_directions": [20, 24]}),
        "CFDFlammability": (
            [SIMULATIONS],
            {
                "concentration": ["CH4"],
                "variance": ["intensity"],
                "totals_over": ["all_time_steps", "this_time_step"],
                **GAS,
            },
        ),
        "CFDRadiation": ([MESHES, SIMULATIONS, OBSTACLES], {**FACING, **SHADE}),
        "EquipmentExposure": (
            [MESHES, RELEASES, OBSTACLES],
            {"resolution": [1], "self_shading": [False], **RADIATION},
        ),
        "EscapeRoute": ([ROUTES, RELEASES, OBSTACLES], RADIATION),
        "ExamplePlant": ([], {"cell_size": [50, 20]}),
        "FDSSliceReader": ([], {"file_name": files["smv"], "quantities": ["", "HRRPUV"]}),
        "FlameOccurrence": ([MESHES, RELEASES, OBSTACLES], SHADE),
        "FlameShapeFit": ([pictures], {**camera, "pixel_size": [0.025, 0.05]}),
        "FlameVideo": ([], {"frames": files["frames"], **camera}),
        "FlammabilityFactor": ([MESHES, RELEASES, OBSTACLES], SHADE),
        "HazardDistances": ([RELEASES, OBSTACLES], {"levels": [(5.0,), (9.0,)], **RADIATION}),
        "HazardGrid": ([RELEASES, OBSTACLES], {"resolution": [4, 6], **fields}),
        "HazardZones": ([RELEASES, OBSTACLES], {"resolution": [24], "levels": [(0.9,)], **fields}),
        "IncidentRadiation": (
            [MESHES, RELEASES, OBSTACLES],
            {"split_sharp_edges": [True, False], **FACING, **RADIATION},
        ),
        "JetRelease": ([], {"direction": [(1, 0, -1), (1, 0, 0)], "hole_diameter": [0.01, 0.02]}),
        "OccurrenceOverTime": ([SIMULATIONS], {"array": ["T"], "end_time": [None, 2.0]}),
        "PartsReader": ([], {"file_name": files["stl"]}),
        "PlantHazards": (
            [[MESHES[0], MESHES[2]], [RELEASES[0], lambda: filters.JetRelease(pressure=1e6)]],
            {
                "pressure": [2e6],
                "zone_resolution": [24],
                "resolution": [1],
                "levels": [(0.9,)],
                **fields,
            },
        ),
        "RefineNearFlame": ([MESHES, RELEASES, OBSTACLES], {"resolution": [1, 2]}),
        "ScenarioRisk": (
            [MESHES, OBSTACLES],
            {"scenario_table": files["csv"], "levels": [(5.0,), (2.0, 9.0)], **RADIATION},
        ),
        "ThermalDose": (
            [[lambda: heated(LEAK), lambda: heated(DOWNWARD)]],
            {"exposure_time": [20.0, 60.0]},
        ),
    }


def contents(data):
    """Every point, array and column, in a form that compares exactly."""
    found = []
    for node in meshes.nodes(data):
        holders = [node.GetFieldData()]
        if node.IsA("vtkDataSet"):
            holders += [node.GetPointData(), node.GetCellData()]
            points = meshes.coordinates(node).tobytes() if node.IsA("vtkPointSet") else None
            found.append((node.GetClassName(), node.GetNumberOfCells(), node.GetBounds(), points))
        elif node.IsA("vtkTable"):
            holders.append(node.GetRowData())
        for holder in holders:
            for array in map(holder.GetAbstractArray, range(holder.GetNumberOfArrays())):
                if array.IsA("vtkDataArray"):
                    found.append((array.GetName(), vtk_to_numpy(array).tobytes()))
                else:
                    values = map(array.GetValue, range(array.GetNumberOfValues()))
                    found.append((array.GetName(), list(values)))
    return found


def outcome(algorithm, inputs):
    """The outputs and warnings, or the refusal; and the outputs themselves."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", jf.JetFireWarning)
        try:
            result = algorithm.apply(*inputs)
        except jf.InputError as error:
            return str(error), ()
    results = result if isinstance(result, tuple) else (result,)
    said = {str(note.message) for note in caught if issubclass(note.category, jf.JetFireWarning)}
    return ([contents(one) for one in results], said), results


@pytest.mark.parametrize("name", filters.__all__)
@pytest.mark.slow
def test_a_used_filter_gives_what_a_fresh_one_does(name, cases, monkeypatch):
    monkeypatch.setenv(backend.BACKEND, "numpy")  # numba, if loaded midway, changes the last bits
    assert name in cases, f"Add {name} to `cases`, with inputs and values that it accepts."
    kind, (ports, choices), chance = getattr(filters, name), cases[name], random.Random(name)
    assert len(ports) == len(kind.inputs)
    setters = {parameter.name: f"Set{parameter.script_name}" for parameter in kind.parameters}
    least = sum(not port.optional for port in kind.inputs)
    used, made, history = kind(), {}, []
    faults = ["value"] * bool(choices) + ["file", "kind"] * bool(ports) + ["port"] * (least > 1)
    plan = [*faults, *[None] * (STEPS - len(faults) - 2)]
    chance.shuffle(plan)
    for fault, count in zip([None, *plan, None], itertools.cycle([len(ports), least])):
        values = {key: chance.choice(options) for key, options in choices.items()}
        makers = [chance.choice(options) for options in ports[:count]]
        if fault == "value":
            values[chance.choice(list(values))] = "nonsense"
        elif fault == "port":
            del makers[1:]
        elif fault:
            makers[chance.randrange(count)] = unreadable if fault == "file" else vtkTable
        for key, value in values.items():
            getattr(used, setters[key])(value)
        # The inputs are used again too, so that a time left on a reader would show.
        made.update({make: make() for make in makers if make not in made})
        found, results = outcome(used, [made[make] for make in makers])
        history.append((found, results, values, makers))
        assert isinstance(found, str) == bool(fault), found
        if not fault and chance.random() < 0.3:  # leave a time and a piece on the filter
            used.GetOutputInformation(0).Set(used.GetExecutive().UPDATE_TIME_STEP(), 1.0)
            used.GetOutputInformation(0).Set(used.GetExecutive().UPDATE_NUMBER_OF_PIECES(), 2)
    for found, results, values, makers in history:
        cache.clear_all()
        assert found == outcome(kind(**values), [make() for make in makers])[0]
        if results:  # nor have the later runs changed it
            assert [contents(one) for one in results] == found[0]
    assert len({repr(found[0]) for found, results, *_ in history if results}) > 1
