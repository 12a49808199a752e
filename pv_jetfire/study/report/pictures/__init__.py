"""The plans, elevations and 3D views of a report."""
