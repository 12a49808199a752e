"""Offer every algorithm to ParaView. Only ParaView's own Python can import this.

Nothing that the window loads may import `paraview.servermanager`. Imported before the window has
its session, it misses that one, and the Python shell then opens a second.
"""

from __future__ import annotations

import contextlib
import importlib
import os
from pathlib import Path
from typing import Any

from paraview.modules.vtkRemotingCore import vtkProcessModule
from paraview.util.vtkAlgorithm import smproperty, smproxy
from vtkmodules.vtkCommonCore import vtkOutputWindow

from pv_jetfire import filters
from pv_jetfire.errors import InputError
from pv_jetfire.filters.pipeline.base import Algorithm
from pv_jetfire.io.meshes.isolated import libraries
from pv_jetfire.plugin import exit_code, panel, script_watch, spreadsheet
from pv_jetfire.plugin.launch import STOP_FILE
from pv_jetfire.plugin.places import find_program
from pv_jetfire.plugin.window.colours import offer_colours
from pv_jetfire.plugin.window.live_panel import keep_panels_live
from pv_jetfire.plugin.window.watch import watch_views

# Until its module is imported, a reader shows Python only its base class's methods.
_READER_MODULES = ("paraview.vtk", "paraview.modules.vtkPVVTKExtensionsIOCore")


def _show_warning(self: Algorithm, warning: Warning) -> None:
    vtkOutputWindow.GetInstance().DisplayWarningText(f"{type(self).__name__}: {warning}\n")


def _asked_to_stop(self: Algorithm) -> bool:
    stop = os.environ.get(STOP_FILE)
    # One left from before this run was meant for no filter, or for another.
    asked = stop and Path(stop).exists() and Path(stop).stat().st_mtime > self.started
    return bool(asked) or Algorithm.asked_to_stop(self)


def _name_own_python() -> None:
    """For the readers that run in a process of their own. On macOS it is not beside the window."""
    module = vtkProcessModule.GetProcessModule()
    folder = Path(module.GetSelfDir() if module else "")
    for place in (folder, folder.parent, None):
        with contextlib.suppress(InputError):
            libraries.own_python = str(find_program("pvpython", place))
            return


def proxies(module_name: str) -> dict[str, Any]:
    """By name, to be put in the plugin's module, where ParaView will look their classes up."""
    for module in _READER_MODULES:
        importlib.import_module(module)
    _name_own_python()
    offer_colours()
    watch_views()
    keep_panels_live()
    script_watch.watch_script()
    found = {}
    for name in filters.__all__:
        algorithm = getattr(filters, name)
        members = {
            "__module__": module_name,
            "show_warning": _show_warning,
            "present": spreadsheet.present,
            "note_run": exit_code.note_run,
            f"Get{exit_code.OUTCOME}": exit_code.outcome,
            "asked_to_stop": _asked_to_stop,
        }
        wrapper = smproperty.xml(panel.proxy_contents(algorithm))(type(name, (algorithm,), members))
        register = smproxy.filter if algorithm.inputs else smproxy.source
        found[name] = register(name=name, label=algorithm.label, support_reload=False)(wrapper)
    return found
