"""Colour maps banded at the usual levels: each array's default, and presets to choose."""

from __future__ import annotations

import dataclasses
import json
import tempfile
from pathlib import Path
from typing import Any

from pv_jetfire.fields.zones.hazards import RADIATION_LEVELS

_NEVER_RESCALE = -1
_TABLE_SIZE = 2048
_ZONE_OPACITY = 0.25
_SEEN = "jet_fire_opacity_set"
_BELOW_THE_USERS = 0.5  # priority of our settings; the user's own have a far higher one


@dataclasses.dataclass(frozen=True)
class Bands:
    preset: str
    edges: tuple[float, ...]  # the scale's two ends, and the levels between
    colours: tuple[str, ...]  # one a band

    def settings(self) -> dict[str, Any]:
        # A zone's value is its level exactly, so a band starts just below it.
        inner = [level - self.edges[-1] / _TABLE_SIZE for level in self.edges[1:-1]]
        starts, stops = (
            [self.edges[0], *inner],
            [*(edge * 0.9999 for edge in inner), self.edges[-1]],
        )
        points = []
        for start, stop, colour in zip(starts, stops, self.colours):
            rgb = [channel / 255 for channel in bytes.fromhex(colour)]
            points += [start, *rgb, stop, *rgb]
        return {"ColorSpace": "RGB", "RGBPoints": points, "NanColor": [1.0, 0.0, 1.0]}


_PROBABILITIES = (0.0, 0.01, 0.1, 0.5, 0.9, 1.0)
BANDS = {
    "incident_radiation": Bands(
        "Jet Fire radiation",
        (0.0, *RADIATION_LEVELS, 42.0),
        ("c8ccd0", "f3ecb0", "fdd35c", "f9a03f", "ee6a2c", "c2232c", "5e0a45"),
    ),
    "flame_occurrence_probability": Bands(
        "Jet Fire flame", _PROBABILITIES, ("c8ccd0", "fde9a0", "fdb52e", "f06a12", "b81414")
    ),
    "fatality_probability": Bands(
        "Jet Fire fatality", _PROBABILITIES, ("c8ccd0", "e6c5e0", "c98bc6", "9448a3", "4d1266")
    ),
    "flammability_factor": Bands(
        "Jet Fire flammability", _PROBABILITIES, ("c8ccd0", "a9dcf5", "4fa8e8", "1c5fc9", "102a83")
    ),
}


def show_zones_translucent() -> None:
    """Zones are nested, so an opaque one hides the rest and the plant. No XML hint sets opacity."""
    from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper, vtkSMProxyManager

    def on_new_proxy(manager: Any, event: str) -> None:
        session = manager.GetActiveSessionProxyManager()
        for index in range(session.GetNumberOfProxies("representations") if session else 0):
            display = session.GetProxy(
                "representations", session.GetProxyName("representations", index)
            )
            # The mark is saved in states, so that a user's own opacity stays.
            if (
                display is None
                or display.HasAnnotation(_SEEN)
                or not display.GetProperty("Opacity")
            ):
                continue
            source = (
                display.GetProperty("Input") and vtkSMPropertyHelper(display, "Input").GetAsProxy()
            )
            if source and source.GetXMLName() == "HazardZones":
                display.SetAnnotation(_SEEN, "1")
                vtkSMPropertyHelper(display, "Opacity").Set(_ZONE_OPACITY)
                display.UpdateVTKObjects()

    vtkSMProxyManager.GetProxyManager().AddObserver("RegisterEvent", on_new_proxy)


def offer_colours() -> None:
    from paraview.modules.vtkRemotingServerManager import vtkSMSettings
    from paraview.modules.vtkRemotingViews import vtkSMTransferFunctionPresets
    from vtkmodules.vtkParallelCore import vtkMultiProcessController

    defaults = {
        array: {
            **bands.settings(),
            "ColorSpace": 0,
            "NumberOfTableValues": _TABLE_SIZE,
            "AutomaticRescaleRangeMode": _NEVER_RESCALE,
            "ScalarRangeInitialized": 1,
            "Annotations": [f"{level:g}" for level in bands.edges[1:-1] for _ in range(2)],
        }
        for array, bands in BANDS.items()
    }
    tables = {array: {"PVLookupTable": values} for array, values in defaults.items()}
    text = json.dumps({"array_lookup_tables": tables})
    vtkSMSettings.GetInstance().AddCollectionFromString(text, _BELOW_THE_USERS)

    # Presets are for the window, and importing them crashes all ranks but the first in 5.13.
    ranks = vtkMultiProcessController.GetGlobalController()
    if ranks is not None and ranks.GetNumberOfProcesses() > 1:
        return
    presets = vtkSMTransferFunctionPresets.GetInstance()
    missing = [
        {"Name": bands.preset, **bands.settings()}
        for bands in BANDS.values()
        if not presets.HasPreset(bands.preset)
    ]
    if missing:
        with tempfile.TemporaryDirectory() as folder:  # Python can import presets only from a file
            path = Path(folder) / "presets.json"
            path.write_text(json.dumps(missing), encoding="utf-8")
            presets.ImportPresets(str(path))
