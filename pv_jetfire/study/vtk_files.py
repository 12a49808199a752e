"""These live in pv_jetfire.io.vtk_files."""

from pv_jetfire.io.vtk_files import open_reader, read_at

__all__ = ["open_reader", "read_at"]
