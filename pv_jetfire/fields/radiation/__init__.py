"""Incident radiation at N points, with shadows."""
