"""Geometry files, as named parts."""
