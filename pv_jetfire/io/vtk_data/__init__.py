"""VTK's datasets to arrays and back."""
