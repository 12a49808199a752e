"""An FDS result is in metres with Z up, beside a plant in any unit."""

import math

import numpy as np
import pytest
from vtkmodules.vtkCommonTransforms import vtkTransform
from vtkmodules.vtkFiltersGeneral import vtkTransformFilter

from pv_jetfire import InputError
from pv_jetfire.filters import CFDFlammability, CFDRadiation, FDSSliceReader
from pv_jetfire.io.vtk_data import meshes
from tests.filters.cfd.cases import grid, heard, on_points, rows
from tests.io.fds_files import FDSRun

GAS = {"concentration": "METHANE VOLUME FRACTION", "variance": "intensity"}


def cube(folder, side=2.0):
    """Centred 10 m above the origin."""
    nodes = np.linspace(-side / 2, side / 2, 3)
    run = FDSRun(folder).mesh(nodes, nodes, nodes + 10)
    run.slice("HRRPUV", 100).slice(GAS["concentration"], 0.1)
    return FDSSliceReader(file_name=run.path).apply()


def scaled(data, factor):
    transform, move = vtkTransform(), vtkTransformFilter()
    transform.Scale([factor] * 3)
    move.SetTransform(transform)
    move.SetInputData(meshes.datasets(data)[0])
    move.Update()
    return move.GetOutput()


@pytest.mark.parametrize(
    ("frame", "above"),
    [
        ({"length_unit": "mm"}, (0, 0, 4e4)),
        ({"length_unit": "ft"}, (0, 0, 40 / 0.3048)),
        ({"up_axis": "Y"}, (0, 40, 0)),
    ],
)
def test_a_fire_heats_a_plant_in_another_frame(tmp_path, frame, above):
    receiver = grid(*([part] for part in above))
    output, said = heard(CFDRadiation(transmissivity="none", **frame), receiver, cube(tmp_path))
    expected = 0.2 * 800 / (4 * math.pi * 30**2)
    assert on_points(output, "incident_radiation") == pytest.approx(expected, rel=0.01)
    assert "placed in metres with Z up" in said


def test_a_cloud_is_not_measured_in_another_unit_unless_it_was_scaled(tmp_path):
    in_feet, data = CFDFlammability(length_unit="ft", **GAS), cube(tmp_path)
    with pytest.raises(InputError, match="an FDS result is in metres"):
        in_feet.apply(data)
    assert "Scale it by 3.28084" in heard(in_feet, scaled(data, 1))[1]
    (_, table), said = heard(in_feet, scaled(data, 1 / 0.3048))
    assert rows(table)[0]["flammable_volume_m3"] == pytest.approx(8) and not said


def test_a_domain_of_kilometres_raises_no_doubt_of_its_unit(tmp_path):
    assert not heard(CFDFlammability(**GAS), cube(tmp_path, 4000))[1]
