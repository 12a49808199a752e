"""Helpers for scripts that make a filter's input or read its output, such as `surface`."""

from pv_jetfire.io.vtk_data.meshes import attach, clone, coordinates, datasets, surface, text_of

__all__ = ["attach", "clone", "coordinates", "datasets", "surface", "text_of"]
