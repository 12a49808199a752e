"""pv_jetfire for ParaView: load this one file through Tools > Manage Plugins, or LoadPlugin.

`pv-jetfire plugin` generates it. The package is the zip at its end, and is imported from memory.
"""

from __future__ import annotations

import base64
import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import io
import os
import sys
import zipfile
from pathlib import Path
from typing import Any

_PACKAGE = "pv_jetfire"
INSTALLATION = "PV_JETFIRE_INSTALLATION"  # where the accelerators are, if not beside this file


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


def packages_name(python: str, numpy: str) -> str:
    """The folder of the accelerators that suit these versions, and so no other ParaView."""
    return "packages-python{}.{}-numpy{}.{}".format(*python.split(".")[:2], *numpy.split(".")[:2])


def _offer_packages() -> None:
    """Accelerators and readers. Last on the path, so that they hide nothing of ParaView's."""
    import numpy

    name = packages_name("{}.{}".format(*sys.version_info), numpy.__version__)
    folder = Path(os.environ.get(INSTALLATION) or Path(__file__).parent) / name
    for found in (folder, *sorted(folder.parent.glob(f"readers/*/{name}"))):
        if found.is_dir() and str(found) not in sys.path:
            sys.path.append(str(found))


def _load(archive: str, version: str) -> dict[str, Any]:
    if importlib.util.find_spec("scipy") is None:
        raise ImportError(
            "JetFire needs scipy, which this ParaView's Python lacks. On Debian and Ubuntu it is "
            "the package python3-scipy."
        )
    _offer_packages()
    loaded = getattr(sys.modules.get(_PACKAGE), "__version__", None)
    if loaded is None:
        sys.meta_path.insert(0, _EmbeddedPackage(base64.b64decode(archive)))
    elif loaded != version:
        raise ImportError(f"JetFire {version} cannot load beside pv_jetfire {loaded}; restart.")
    proxies = importlib.import_module(f"{_PACKAGE}.plugin.proxies").proxies(__name__)
    return {**proxies, "paraview_plugin_name": "JetFire", "paraview_plugin_version": version}
