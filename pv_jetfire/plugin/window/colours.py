"""Each array's banded colour table: as ParaView's default for it, and as a preset to choose."""

from __future__ import annotations

import json
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from paraview.modules.vtkRemotingServerManager import vtkSMSettings
from paraview.modules.vtkRemotingViews import vtkSMTransferFunctionPresets
from vtkmodules.vtkParallelCore import vtkMultiProcessController

from pv_jetfire.plugin import scales
from pv_jetfire.plugin.window.properties import assign, numbers

_NEVER_RESCALE, _RGB = -1, 0
_BELOW_THE_USERS = 0.5  # priority of our settings; the user's own have a far higher one
_PRESETS = {
    scales.RADIATION: "Jet Fire radiation",
    scales.FLAME: "Jet Fire flame",
    "fatality_probability": "Jet Fire fatality",
    scales.GAS: "Jet Fire flammability",
}
_FORMER_TOP_COLOURS = {  # of the tables that earlier versions offered
    scales.RADIATION: "5e0a45",
    scales.FLAME: "b81414",
    "fatality_probability": "4d1266",
    scales.GAS: "102a83",
}
_FORMER_NO_VALUE = (1.0, 0.0, 1.0)


def array_of(table: Any) -> str:
    """The array whose shared table it is."""
    name = table.GetSessionProxyManager().GetProxyName("lookup_tables", table) or ""
    return name.removesuffix(".PVLookupTable")


def renew_former_default(table: Any) -> None:
    """ParaView may have saved an earlier version's defaults as the user's, which outrank ours."""
    array = array_of(table)
    if array not in _FORMER_TOP_COLOURS or table.GetSessionProxyManager().GetInLoadXMLState():
        return
    points = numbers(table, "RGBPoints")
    found = [*points[1:4], *points[-3:], *numbers(table, "NanColor")]
    former = [*scales.rgb(scales.BELOW_ALL + _FORMER_TOP_COLOURS[array]), *_FORMER_NO_VALUE]
    if len(found) == len(former) and np.allclose(found, former, atol=1e-4):
        assign(table, **table_settings(scales.bands(array)))


def table_settings(bands: scales.Bands) -> dict[str, Any]:
    """The properties of a lookup table. Its annotations are the legend's ticks."""
    ticks = zip(map(repr, bands.levels), bands.labels)
    return {
        "RGBPoints": bands.rgb_points(),
        "UseLogScale": int(bands.logarithmic),
        "Annotations": [text for tick in ticks for text in tick],
        "ColorSpace": _RGB,
        "NanColor": list(scales.NO_VALUE),
        "NumberOfTableValues": scales.TABLE_SIZE,
        "AutomaticRescaleRangeMode": _NEVER_RESCALE,
        "ScalarRangeInitialized": 1,
    }


def offer_colours() -> None:
    tables = {
        array: {"PVLookupTable": table_settings(scales.bands(array))} for array in scales.SCALES
    }
    text = json.dumps({"array_lookup_tables": tables})
    vtkSMSettings.GetInstance().AddCollectionFromString(text, _BELOW_THE_USERS)

    # Presets are for the window, and importing them crashes all ranks but the first in 5.13.
    ranks = vtkMultiProcessController.GetGlobalController()
    if ranks is not None and ranks.GetNumberOfProcesses() > 1:
        return
    presets = vtkSMTransferFunctionPresets.GetInstance()
    missing = [
        {
            "Name": name,
            "ColorSpace": "RGB",
            "RGBPoints": scales.bands(array).rgb_points(),
            "NanColor": scales.NO_VALUE,
        }
        for array, name in _PRESETS.items()
        if not presets.HasPreset(name)
    ]
    if missing:
        with tempfile.TemporaryDirectory() as folder:  # Python can import presets only from a file
            path = Path(folder) / "presets.json"
            path.write_text(json.dumps(missing), encoding="utf-8")
            presets.ImportPresets(str(path))
