"""A level's colour, and the bands that VTK makes of it."""

import itertools

import numpy as np
import pytest
from vtkmodules.vtkRenderingCore import vtkDiscretizableColorTransferFunction

from pv_jetfire.plugin import scales


def drawn(bands, value):
    table = vtkDiscretizableColorTransferFunction()
    for point in np.reshape(bands.rgb_points(), (-1, 4)):
        table.AddRGBPoint(*point)
    table.SetUseLogScale(bands.logarithmic)
    table.SetNumberOfValues(scales.TABLE_SIZE)
    table.DiscretizeOn()
    table.Build()
    colour = [0.0] * 3
    table.GetColor(value, colour)
    return bytes(round(255 * channel) for channel in colour).hex()


@pytest.mark.parametrize(
    ("array", "levels"),
    [
        (scales.RADIATION, ()),
        (scales.RADIATION, (12.5,)),
        (scales.RADIATION, (1.0, 1.58, 350.0)),
        (scales.RADIATION, (4.73, 4.74, 37.5)),
        (scales.FLAME, (1e-6, 0.5)),
        (scales.FLAME, (1e-6, 1e-5, 1.0)),
        (scales.CONCENTRATION, ()),
        (scales.RISK, ()),
    ],
)
def test_a_value_at_a_level_has_that_levels_colour_and_one_under_all_is_grey(array, levels):
    bands = scales.bands(array, levels)
    assert (np.diff(bands.rgb_points()[::4]) > 0).all()
    for level, colour in zip(bands.levels, bands.colours[1:]):
        assert drawn(bands, float(np.float32(level))) == colour
    assert drawn(bands, 0.0) == drawn(bands, 0.97 * bands.levels[0]) == scales.BELOW_ALL
    assert drawn(bands, 1e4) == bands.colours[-1]


def test_a_level_keeps_its_colour_among_other_levels():
    usual, few = scales.bands(scales.RADIATION), scales.bands(scales.RADIATION, [5, 12.5, 4.73])
    assert few.labels == ("4.73", "5", "12.5")
    assert few.colours[1::2] == (usual.colours[2], usual.colours[5])


def test_close_levels_have_labels_that_differ():
    assert scales.bands(scales.RADIATION, [5, 5.0001, 12.5]).labels == ("5", "5.0001", "12.5")


def test_flame_radiation_and_gas_share_no_colour():
    arrays = scales.RADIATION, scales.FLAME, scales.GAS, scales.CONCENTRATION
    colours = [np.array([scales.rgb(one) for one in scales.bands(a).colours[1:]]) for a in arrays]
    for first, second in itertools.combinations(colours, 2):
        assert np.linalg.norm(first[:, None] - second, axis=-1).min() > 0.2


def test_concentration_is_marked_at_the_fuels_own_limit_and_only_if_it_is_known():
    assert scales.bands(scales.CONCENTRATION, (), 0.021).labels == (
        "0.0105 (half LFL)",
        "0.021 (LFL)",
    )
    assert "LFL" not in str(scales.bands(scales.CONCENTRATION).labels)
