"""Points and triangles, whatever hazard is laid on them."""
