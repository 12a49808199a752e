"""The 3D views that the reader of a report can turn."""
