"""What a test measures of a part."""

import numpy as np


def area(part):
    a, b, c = part.vertices[part.triangles].transpose(1, 0, 2)
    return np.linalg.norm(np.cross(b - a, c - a), axis=1).sum() / 2


def volume(part):
    """Negative if it is inside out."""
    return np.linalg.det((part.vertices - part.vertices.mean(axis=0))[part.triangles]).sum() / 6


def bounds(part):
    return [*part.vertices.min(axis=0), *part.vertices.max(axis=0)]


def is_closed(part):
    sides = [(a, b) for t in part.triangles.tolist() for a, b in zip(t, t[1:] + t[:1])]
    return sorted(sides) == sorted((b, a) for a, b in sides)
