"""pv_jetfire for ParaView: load this one file through Tools > Manage Plugins, or LoadPlugin.

`pv-jetfire plugin` generates it. The package is the zip at its end, and is imported from memory.
"""

from __future__ import annotations

import base64
import contextlib
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import io
import os
import platform
import sys
import sysconfig
import zipfile
from pathlib import Path
from typing import Any

_PACKAGE = "pv_jetfire"
INSTALLATION = "PV_JETFIRE_INSTALLATION"  # the launchers name their ParaView's installation here
SYSTEM_RECORD = "system.txt"  # in an installation: what its packages were built for


class _EmbeddedPackage(importlib.abc.MetaPathFinder, importlib.abc.SourceLoader):  # type: ignore[misc,unused-ignore]
    def __init__(self, archive: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(archive)) as opened:
            self._files = {f"<JetFire>/{name}": opened.read(name) for name in opened.namelist()}

    def find_spec(self, fullname: str, path: Any = None, target: Any = None) -> Any:
        if fullname.partition(".")[0] == _PACKAGE and self.get_filename(fullname) in self._files:
            return importlib.util.spec_from_loader(fullname, self)
        return None

    def get_filename(self, fullname: str) -> str:
        stem = f"<JetFire>/{fullname.replace('.', '/')}"
        return f"{stem}.py" if f"{stem}.py" in self._files else f"{stem}/__init__.py"

    def get_data(self, path: str) -> bytes:
        try:
            return self._files[path.replace("\\", "/")]
        except KeyError:
            raise FileNotFoundError(path) from None


def installations() -> Path:
    """The user's own folder that `pv-jetfire install` writes in."""
    base = os.environ.get("XDG_DATA_HOME") or os.environ.get("LOCALAPPDATA")
    return Path(base or os.path.expanduser("~/.local/share")) / _PACKAGE


def packages_name(python: str, numpy: str) -> str:
    """The folder of the packages that suit these versions, and so no other ParaView."""
    return "packages-python{}.{}-numpy{}.{}".format(*python.split(".")[:2], *numpy.split(".")[:2])


def system() -> str:
    """Such as win32-amd64. Under emulation, the processor is the one that is emulated."""
    windows = sys.platform == "win32"
    processor = sysconfig.get_platform().rpartition("-")[2] if windows else platform.machine()
    return f"{sys.platform}-{processor}"


def _installations_to_try() -> list[Path]:
    """The launcher's. Or else this file's own, and then any for this system, the latest first."""
    if named := os.environ.get(INSTALLATION):
        return [Path(named)]
    # Windows diverts what a Python from the Microsoft Store writes.
    diverted = f"Packages/PythonSoftwareFoundation.*/LocalCache/Local/{_PACKAGE}"
    records = [
        record
        for base in (installations(), *installations().parent.glob(diverted))
        for record in base.glob(f"*/{SYSTEM_RECORD}")
        if record.read_text("utf-8", "replace") == system()
    ]
    records.sort(key=os.path.getmtime, reverse=True)
    return [Path(__file__).parent, *(record.parent for record in records)]


def _offer_packages() -> None:
    """What ParaView lacks goes first on the path. The rest goes last, and hides nothing."""
    import numpy

    name = packages_name("{}.{}".format(*sys.version_info), numpy.__version__)
    offered = set()
    for installation in _installations_to_try():
        for pattern in (f"supplies/*/{name}", name, f"readers/*/{name}"):
            for folder in sorted(installation.glob(pattern)):
                kind = folder.relative_to(installation)
                if kind not in offered and str(folder) not in sys.path:
                    first = kind.parts[0] == "supplies"
                    sys.path.insert(0 if first else len(sys.path), str(folder))
                offered.add(kind)


def _require_scipy() -> None:
    try:
        importlib.import_module("scipy.special")
    except Exception as error:  # one built for another numpy raises ValueError
        others = {
            "win32": "Or use ParaView's .zip download, which has scipy, in place of the .msi.",
            "darwin": "Or use a newer ParaView.",
        }
        other = others.get(sys.platform, "Or add your system's package, such as python3-scipy.")
        raise ImportError(
            f"JetFire needs scipy, which this ParaView's Python cannot import ({error}). Install "
            "pv_jetfire in any Python with pip, run `pv-jetfire install --paraview FOLDER` with "
            f"this ParaView's folder, and restart ParaView. {other}"
        ) from None


def _load(archive: str, version: str) -> dict[str, Any]:
    with contextlib.suppress(ImportError):  # without numpy, scipy fails below
        _offer_packages()
    _require_scipy()
    loaded = getattr(sys.modules.get(_PACKAGE), "__version__", None)
    if loaded is None:
        sys.meta_path.insert(0, _EmbeddedPackage(base64.b64decode(archive)))
    elif loaded != version:
        raise ImportError(f"JetFire {version} cannot load beside pv_jetfire {loaded}; restart.")
    proxies = importlib.import_module(f"{_PACKAGE}.plugin.proxies").proxies(__name__)
    return {**proxies, "paraview_plugin_name": "JetFire", "paraview_plugin_version": version}
