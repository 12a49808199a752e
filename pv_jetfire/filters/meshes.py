"""`surface` makes a filter's input from vertices and triangles."""

from pv_jetfire.io.vtk_data.meshes import surface

__all__ = ["surface"]
