"""A study file, read and checked before any work starts."""
