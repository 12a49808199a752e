"""The cases: their inlets, surfaces and meshes. Lengths here are in hole diameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .mesh import Mesh, fanned, graded, grid, inward, joined

COLD_DIAMETER = 0.05  # m
FLAME_DIAMETER = 0.02  # m
SPEED = 100.0  # m/s
TEMPERATURE = 288.15  # K
PRESSURE = 101325.0  # Pa
HALF_SIDE = np.sqrt(np.pi) / 4  # of the square with the hole's area
HALF_WEDGE = np.radians(2.0)
ENDLESS = 1000.0  # the half-width given to a surface that has no edge

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Case:
    """A release and what it meets."""

    about: str
    mesh: Mesh
    iterations: int
    hole: Vector = (0.0, 0.0, 0.0)
    direction: Vector = (1.0, 0.0, 0.0)
    surfaces: tuple[dict[str, Any], ...] = ()  # in metres
    copies: float = 2.0  # how many of the mesh make the whole
    burning: bool = False
    diagonal: bool = False  # the jet crosses the mesh's lines
    ahead: float | None = None  # x of the obstacle's near face
    behind: float | None = None  # x of its far face

    @property
    def diameter(self) -> float:
        """The hole's, in metres."""
        return FLAME_DIAMETER if self.burning else COLD_DIAMETER


def _rectangle(name: str, corners: list[Vector], diameter: float) -> dict[str, Any]:
    corners_m = np.round(np.array(corners) * diameter, 6).tolist()
    return {"name": name, "shape": "rectangle", "corners_m": corners_m}


def _level(name: str, z: float, diameter: float = COLD_DIAMETER) -> dict[str, Any]:
    e = ENDLESS
    return _rectangle(name, [(-e, -e, z), (e, -e, z), (e, e, z), (-e, e, z)], diameter)


def _outward(width: float, cells: int) -> np.ndarray:
    """Nodes from the jet's axis, across half the hole, and out to `width`."""
    first = 1.1 * HALF_SIDE / 2
    hole = np.linspace(0, HALF_SIDE, 3)
    return joined(0, hole, graded(width - HALF_SIDE, first, cells - 2))


def _along() -> np.ndarray:
    return joined(-15, inward(15, 0.6, 6), graded(380, 0.5, 56))


def free() -> Case:
    """The control, on a quarter of the space."""
    x = _along()
    y = fanned(_outward(70, 24), graded(150, 2.6, 24), x / 380)
    sides = ("open", "open", "slip", "open", "slip", "open")
    mesh = Mesh(grid(x, y, y), sides, ((0, 6), (0, 2), (0, 2)))
    return Case("A free round jet", mesh, 500, copies=4)


def ground() -> Case:
    """A level jet 2.5 diameters above the ground."""
    x, height = _along(), 2.5
    y = fanned(_outward(70, 24), graded(150, 2.6, 24), x / 380)
    gap = np.linspace(0, height - HALF_SIDE, 8)
    near = joined(0, gap, np.linspace(0, 2 * HALF_SIDE, 5), graded(60, 0.25, 20))
    z = fanned(near, graded(120, 1.0, 31), x / 380)
    sides = ("open", "open", "slip", "open", "wall", "open")
    mesh = Mesh(grid(x, y, z), sides, ((0, 6), (0, 2), (7, 11)))
    about = "A level jet 2.5 diameters above the ground"
    surfaces = (_level("ground", 0),)
    return Case(about, mesh, 600, (0, 0, height), surfaces=surfaces)


def oblique() -> Case:
    """A strike at 45 degrees, at the origin. The hole is the level end of an upright pipe."""
    c = np.sqrt(0.5)
    height, half = 20 * c, HALF_SIDE / c
    down = joined(-16, inward(16, 0.3, 8), graded(8, 0.22, 20), inward(height - 8, 0.2, 16))
    y = fanned(_outward(95, 22), graded(95, 0.45, 22), down / height)
    x = joined(
        -height - half - 55,
        inward(55, 0.35, 13),
        np.linspace(0, 2 * half, 6),
        graded(17, 0.25, 35),
        graded(150, 0.9, 22),
    )
    down, y, x = np.moveaxis(grid(down, y, x[None]), -1, 0)
    sides = ("open", "wall", "slip", "open", "open", "open")
    mesh = Mesh(np.stack([x, y, height - down], axis=-1), sides, ((0, 8), (0, 2), (13, 18)))
    about = "A jet that strikes an endless wall at 45 degrees, 20 diameters along its axis"
    return Case(
        about, mesh, 600, (-20 * c, 0, 20 * c), (c, 0, -c), (_level("wall", 0),), diagonal=True
    )


def wall() -> Case:
    """A wall 30 diameters away, 30 wide and 12 high, before a jet 10 above the ground."""
    x = joined(
        -50,
        inward(50, 0.7, 10),
        graded(18, 0.5, 14),
        inward(12, 0.2, 13),
        np.array([0, 0.2]),
        graded(130, 0.3, 23),
    )
    share = (x - 30.2) / 130
    y = fanned(joined(0, _outward(15, 16), graded(70, 2.2, 10)), graded(85, 2.0, 26), share)
    near = joined(
        0,
        graded(4, 0.4, 6),
        inward(6 - HALF_SIDE, 0.25, 9),
        np.linspace(0, 2 * HALF_SIDE, 5),
        graded(2 - HALF_SIDE, 0.25, 5),
        graded(110, 0.4, 22),
    )
    z = fanned(near, graded(122, 1.2, 46), share)
    sides = ("open", "open", "slip", "open", "wall", "open")
    mesh = Mesh(grid(x, y, z), sides, ((0, 10), (0, 2), (15, 19)), ((37, 38), (0, 16), (0, 24)))
    face = [(30.0, -15.0, 0.0), (30.0, 15.0, 0.0), (30.0, 15.0, 12.0), (30.0, -15.0, 12.0)]
    surfaces = (_level("ground", 0), _rectangle("wall", face, COLD_DIAMETER))
    about = "A level jet against a wall on the ground, whose top is 2 diameters above the axis"
    return Case(about, mesh, 800, (0, 0, 10), surfaces=surfaces, ahead=30, behind=30.2)


def vessel() -> Case:
    """A long cylinder 10 diameters thick, square across the jet, its near side 30 away."""
    radius, centre, around = 5.0, 35.0, 28
    # Conformal coordinates: a + ib = w + radius^2 / w opens a slit in a into the circle.
    nose = -centre - radius**2 / centre
    a = joined(
        nose - 20,
        inward(20, 0.6, 7),
        graded(17, 0.5, 15),
        inward(-2 * radius - nose - 17, 0.06, 13),
        2 * radius * (1 - np.cos(np.linspace(0, np.pi, around + 1))),
        graded(160, 0.06, 30),
    )
    share = (a - nose) / 200
    y = fanned(_outward(70, 24), graded(90, 1.5, 24), share)
    b = fanned(_outward(70, 26), graded(90, 1.2, 26), (a - 2 * radius) / 160)
    b[:, 1:3] *= 1 - (radius / centre) ** 2  # keeps the hole square
    a, y, b = np.moveaxis(grid(a, y, b), -1, 0)
    w = a + 1j * b
    w = (w + np.sqrt(w - 2 * radius) * np.sqrt(w + 2 * radius)) / 2
    sides = ("open", "open", "slip", "open", "slip", "open")
    nodes = np.stack([w.real + centre, y, w.imag], axis=-1)
    mesh = Mesh(nodes, sides, ((0, 7), (0, 2), (0, 2)), floor=(35, 35 + around))
    ends = [[centre * COLD_DIAMETER, end * COLD_DIAMETER, 0.0] for end in (-ENDLESS, ENDLESS)]
    shape = {"name": "vessel", "shape": "cylinder", "ends_m": ends}
    surfaces = ({**shape, "radius_m": radius * COLD_DIAMETER},)
    about = "A jet square on a long cylinder, 10 diameters thick and 30 away"
    return Case(about, mesh, 900, surfaces=surfaces, copies=4, ahead=30, behind=40)


def flame(ceiling: float | None = None, iterations: int = 3000) -> Case:
    """A methane flame pointing up, on a wedge; free, or under a ceiling at that height."""
    if ceiling is None:
        rise = graded(340, 0.5, 76)
    else:
        low = round(20 * np.log(1 + 0.07 * ceiling))
        rise = joined(0, graded(0.7 * ceiling, 0.5, low), inward(0.3 * ceiling, 0.4, 22))
    z = joined(-30, inward(30, 0.6, 9), rise)
    # The axis is a thin rod, so that every cell has six faces.
    near = joined(0.005, np.linspace(0, 0.495, 5), graded(239.5, 0.14, 56))
    r = fanned(near, 0.005 + graded(240, 1.6, 60), z / 200)
    z, r, side = np.moveaxis(grid(z, r, np.array([[-1.0, 1.0]])), -1, 0)
    nodes = np.stack([r * np.cos(HALF_WEDGE), side * r * np.sin(HALF_WEDGE), z], axis=-1)
    sides = ("open", "open" if ceiling is None else "wall", "slip", "open", "back", "front")
    return Case(
        "A methane flame pointing up" + ("" if ceiling is None else " under an endless ceiling"),
        Mesh(nodes, sides, ((0, 9), (0, 4), (0, 1))),
        iterations,
        direction=(0, 0, 1),
        surfaces=() if ceiling is None else (_level("ceiling", ceiling, FLAME_DIAMETER),),
        copies=2 * np.pi / np.sin(2 * HALF_WEDGE),
        burning=True,
    )


# A control comes before the cases that are measured against it.
CASES = {
    "flame_free": flame,
    "flame_ceiling_low": lambda: flame(64, 4000),
    "flame_ceiling_high": lambda: flame(95, 2500),
    "free": free,
    "oblique": oblique,
    "ground": ground,
    "wall": wall,
    "vessel": vessel,
}
