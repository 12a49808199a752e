"""The free flame's size, path and occurrence."""
