"""On Windows, numpy 1.x makes integers of 32 bits unless it is told otherwise.

The mock gives our modules such a numpy, and no answer may change.
"""

import sys
import types

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy

import pv_jetfire as jf
from pv_jetfire.analysis.equipment.batch import Batch
from pv_jetfire.filters import EquipmentExposure, HazardZones, IncidentRadiation, RefineNearFlame
from pv_jetfire.geometry.flat_patches import merged
from pv_jetfire.geometry.refinement import refine
from pv_jetfire.io.meshes.named_meshes import as_blocks
from pv_jetfire.io.vtk_data import meshes
from pv_jetfire.runtime import backend
from pv_jetfire.runtime.cache import clear_all
from tests.fields.reference import box

RELEASE = jf.Release(position=(0, 0, 3), hole_diameter=0.01, pressure=60e5)
LAYERS = tuple(f"pv_jetfire.{name}." for name in ("geometry", "fields", "analysis", "filters"))


class LikeInt(type):
    def __call__(cls, *values):
        return int(*values)

    def __instancecheck__(cls, value):
        return isinstance(value, int)


class NarrowInt(metaclass=LikeInt):
    """For `astype(int)` and `dtype=int`."""

    dtype = np.dtype(np.int32)


def is_wide(value):
    if isinstance(value, (list, tuple)):
        return any(map(is_wide, value))
    return value is np.int64 or getattr(value, "dtype", value) == np.dtype(np.int64)


def narrowed(function, typed_by):
    """It gives 64 bits only if the arguments that set its type have them."""

    def call(*values, **options):
        result = function(*values, **options)
        wide = is_wide([*values[typed_by], options.get("dtype")])
        if result.dtype != np.int64 or wide or np.abs(result).max(initial=0) >= 2**31:
            return result
        return result.astype(np.int32)

    return call


def use_narrow_integers(monkeypatch):
    narrow = types.ModuleType("numpy")
    vars(narrow).update(vars(np))
    for name in ("arange", "array", "asarray", "concatenate", "cumprod", "cumsum", "indices"):
        setattr(narrow, name, narrowed(getattr(np, name), slice(None)))
    for name in ("full", "where"):
        setattr(narrow, name, narrowed(getattr(np, name), slice(1, None)))
    for name, module in list(sys.modules.items()):
        if name.startswith(LAYERS) and "compiled" not in name and hasattr(module, "np"):
            monkeypatch.setattr(module, "np", narrow)
            monkeypatch.setattr(module, "int", NarrowInt, raising=False)


def test_each_face_of_a_refined_box_is_merged_by_itself(monkeypatch):
    use_narrow_integers(monkeypatch)
    vertices, triangles = box((0, 0, 0), (4, 3, 2))
    fine = refine(vertices, triangles, lambda points: 0.2 + 0.1 * points[:, 0])
    kinds = np.zeros(len(fine.triangles), dtype=np.int32)
    assert len(merged(fine.interpolate(vertices), fine.triangles, kinds)[1]) == 12


def test_parts_in_one_place_do_not_share_their_samples():
    vertices, triangles = box((6, 0, 2), (7, 1, 3))
    parts = np.arange(len(triangles), dtype=np.int32)
    batch = Batch(vertices[triangles], parts, types.SimpleNamespace(origin=np.zeros(3)))
    spots, heat = np.tile((6.5, 0.5, 2.5), (len(parts), 1)), parts[None] + 1.0
    found = batch.most_nearby(spots, batch.parts, np.ones(len(parts)), heat)
    assert found.tolist() == heat.tolist()


def exposure_of_two_plates():
    plates = [(f"{y}", meshes.surface(*box((6, y, 2), (6.5, y + 0.05, 4)))) for y in (0.5, 0.6)]
    return arrays_of(EquipmentExposure().apply(as_blocks(plates), RELEASE).GetRowData())


def shaded_wall():
    wall = RefineNearFlame().apply(meshes.surface(*box((8, -2, 0), (8.2, 2, 5))), RELEASE)
    return arrays_of(IncidentRadiation(self_shading=True).apply(wall, RELEASE).GetPointData())


def free_zones():
    return [meshes.coordinates(HazardZones().apply(RELEASE))]


def arrays_of(data):
    found = map(data.GetArray, range(data.GetNumberOfArrays()))
    return [vtk_to_numpy(array).copy() for array in found if array]


@pytest.mark.slow
@pytest.mark.parametrize("result", [exposure_of_two_plates, shaded_wall, free_zones])
def test_filters_give_the_same_answers(result, monkeypatch):
    monkeypatch.setenv(backend.BACKEND, "numpy")
    clear_all()
    usual = result()
    clear_all()
    use_narrow_integers(monkeypatch)
    narrow = result()
    clear_all()
    assert len(usual) == len(narrow) > 0
    for expected, found in zip(usual, narrow):
        np.testing.assert_allclose(found, expected, rtol=1e-6)
