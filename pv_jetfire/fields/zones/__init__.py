"""The closed surfaces around the levels of a hazard."""
