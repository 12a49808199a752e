import json

import pytest

from pv_jetfire import filters
from pv_jetfire.filters.ports.release_data import RELEASE_ARRAY
from pv_jetfire.io.vtk_data import meshes


@pytest.mark.parametrize(
    ("unit", "metres"), [("mm", 1.2), ("cm", 12), ("inch", 30.48), ("ft", 365.76)]
)
def test_a_position_is_in_the_models_length_unit(unit, metres):
    data = filters.JetRelease(pressure=60e5, position=(0, 1200, 0), length_unit=unit).apply()
    record = json.loads(meshes.text_of(data, RELEASE_ARRAY))
    assert record["release"]["position"] == pytest.approx([0, metres, 0])
