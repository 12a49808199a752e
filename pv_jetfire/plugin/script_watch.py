"""What a script's exit code needs from the client: failures on a server, and results that are used.

ParaView has no event for saving or fetching, so its Python functions for that are wrapped. That is
done only in a script that a launcher started. Only ParaView's own Python can import this.
"""

from __future__ import annotations

import functools
import importlib.util
import os
import sys
from collections.abc import Callable, Iterable
from types import ModuleType
from typing import Any

from pv_jetfire.plugin import exit_code
from pv_jetfire.plugin.window.registrations import on_each_new, registered

_SIMPLE = "paraview.simple"
# SaveData and Fetch are not here: they end in the UpdatePipeline of a writer, or of this filter.
_FETCHER = "ClientServerMoveData"
_SAVE_VIEWS = (
    "SaveScreenshot", "SaveAnimation", "ExportView",
    "WriteImage", "WriteAnimation", "WriteAnimationGeometry",
)  # fmt: skip

_saving = False


def watch_script() -> None:
    if not os.environ.get(exit_code.FAILURE_LOG):
        return
    from paraview import servermanager

    for group in ("sources", "representations"):
        on_each_new(group, lambda proxy: proxy.AddObserver("UpdateDataEvent", _ask_the_server))
    servermanager.SourceProxy.UpdatePipeline = _watched(servermanager.SourceProxy.UpdatePipeline)
    if _SIMPLE in sys.modules:
        _wrap_savers(sys.modules[_SIMPLE])
    else:  # to import it now would open a session
        sys.meta_path.insert(0, _OnImportOfSimple())


def _record_upstream(proxies: Iterable[Any], used: bool) -> None:
    found = list(proxies)
    for proxy in found:
        if (outcome := proxy.GetProperty(exit_code.OUTCOME)) is not None:
            proxy.UpdatePropertyInformation(outcome)
            exit_code.record(outcome.GetElement(0), used)
        producers = map(proxy.GetProducerProxy, range(proxy.GetNumberOfProducers()))
        found += [one for one in producers if one and one not in found]


def _ask_the_server(proxy: Any, event: str = "") -> None:
    """A filter in this process records its own runs, but an animation may use each at once."""
    if _saving or proxy.GetSession().IsA("vtkSMSessionClient"):
        _record_upstream([proxy], used=_saving)


def _watched(update: Callable[..., Any]) -> Callable[..., Any]:
    @functools.wraps(update)
    def update_pipeline(source: Any, *arguments: Any, **keywords: Any) -> Any:
        result, proxy = update(source, *arguments, **keywords), source.SMProxy
        if proxy.IsA("vtkSMWriterProxy") or proxy.GetXMLName() == _FETCHER:
            _record_upstream([proxy], used=True)
        else:
            _ask_the_server(proxy)
        return result

    return update_pipeline


def _saver(save: Callable[..., Any], saved: Callable[..., Iterable[Any]]) -> Callable[..., Any]:
    """`saved` takes the same arguments, and gives the proxies whose results are used."""

    @functools.wraps(save)
    def wrapper(*arguments: Any, **keywords: Any) -> Any:
        global _saving
        before, _saving = _saving, True
        try:
            result = save(*arguments, **keywords)
        finally:
            _saving = before
        _record_upstream(saved(*arguments, **keywords), used=True)
        return result

    return wrapper


def _wrap_savers(simple: ModuleType) -> None:
    def visible(*_: Any, **__: Any) -> list[Any]:
        switches = ((one, one.GetProperty("Visibility")) for one in registered("representations"))
        return [one for one, switch in switches if switch is not None and switch.GetElement(0)]

    def extractors(*_: Any, **__: Any) -> list[Any]:
        return registered("extractors")

    def fetched(proxy: Any = None, **_: Any) -> list[Any]:
        return [(proxy or simple.GetActiveSource()).SMProxy]

    savers = {**dict.fromkeys(_SAVE_VIEWS, visible), "SaveExtracts": extractors}
    for name, saved in {**savers, "FetchData": fetched}.items():
        if hasattr(simple, name):
            setattr(simple, name, _saver(getattr(simple, name), saved))


class _OnImportOfSimple:
    """Wraps the functions before `from paraview.simple import *` hands them to the script."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        if name != _SIMPLE:
            return None
        sys.meta_path.remove(self)
        spec: Any = importlib.util.find_spec(name)
        execute = spec.loader.exec_module

        def execute_and_wrap(module: ModuleType) -> None:
            execute(module)
            if module.__name__ == _SIMPLE:  # a zip file's modules share one loader
                _wrap_savers(module)

        spec.loader.exec_module = execute_and_wrap
        return spec
