"""Other programs' files, read into arrays and VTK datasets."""
