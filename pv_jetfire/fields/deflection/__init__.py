"""Flames and unignited jets, turned by the ground and the plant, as in docs/deflection.md."""
