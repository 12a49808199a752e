"""Incident radiation at N points."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from pv_jetfire.docstrings import documented
from pv_jetfire.errors import InputError
from pv_jetfire.fields.deflection.sources import TurnedFire
from pv_jetfire.fields.evaluation import as_releases, evaluate
from pv_jetfire.fields.radiation import flux_sum, gauss_quadrature
from pv_jetfire.fields.radiation.flux_sum import Sources, SourceSet
from pv_jetfire.fields.radiation.radiators import Radiator, radiators_of
from pv_jetfire.fields.radiation.shadows import Shadows, rays_that_matter
from pv_jetfire.geometry.normals import Facing, as_facing
from pv_jetfire.geometry.points import Points, as_points
from pv_jetfire.geometry.raycast.obstacles import as_obstacles
from pv_jetfire.physics.atmosphere import Transmissivity
from pv_jetfire.physics.radiation.emitters import FACING_TOLERANCE, Emitters
from pv_jetfire.physics.radiation.fire import HOTTEST
from pv_jetfire.physics.radiation.models import RADIATION_PARAMETERS, RadiationOptions
from pv_jetfire.physics.release import Release
from pv_jetfire.physics.vectors import Array
from pv_jetfire.runtime import backend, progress

SMALL_JOB = 1_000_000  # pairs of a source and a receiver; fewer are summed in float64
_CONDENSE_FROM = 4  # small jobs; below this, checking the few sources costs what they save
_SURVEY = 20  # times the work, to find the best facing among sources that lie all round
_NUMPY_TIME = 4e-9  # s a pair
_PAIRS_A_CHUNK = 4_000_000
_RAYS_AT_ONCE, _RECEIVERS_AT_ONCE = 4_000_000, 200_000  # on all threads together, with shadows
_RAYS_A_THREAD = 1_500_000  # where more at once would take memory and save no time


@documented(**RADIATION_PARAMETERS)
def incident_radiation(
    points: Any,
    release: Release | Sequence[Release],
    model: str = "weighted_multipoint",
    sources: int = 20,
    transmissivity: str = "wayne",
    normals: Any = None,
    obstacles: Any = None,
    *,
    two_sided: Any = False,
    peak_position: float = 0.75,
    solid_adjustment: bool = False,
    solar: float = 0.0,
) -> Array:
    """The radiant heat flux that a jet fire puts on a receiver at each point.

    Parameters
    ----------
    {points}
    {release}
    {model}
    {sources}
    {transmissivity}
    normals : (3,) or (N, 3) array_like, optional
        The way that the receivers face. With none, or a zero one, each faces the way that gets
        the most radiation.
    {obstacles}
    two_sided : bool or (N,) array_like of bool, default False
        Take the hotter of a thin sheet's two sides.
    {declared}

    Returns
    -------
    (N,) ndarray
        The incident flux, kW/m2, without convection. Several fires add on the same receiver.

    Notes
    -----
    With the radiant fraction F, the heat release Q and the air's transmissivity tau, point sources
    of the weights w, at the distances S and the angles phi to the receiver's normal, give::

        q = sum(w F Q tau cos(phi) / (4 pi S^2))

    A solid flame gives its surface emissive power (SEP) times its view factor, with tau taken for
    each element of its surface. The paper checks the weighted sources from half a flame length
    outwards. Inside the flame the flux is its emissive power, which no receiver beside it passes
    either, and several fires together give 350 kW/m2 at most. Those bounds are ours. A flame
    that obstacles or the ground have turned radiates the same power from where it then burns.

    References
    ----------
    Hankinson and Lowesmith, A consideration of methods of determining the radiative
    characteristics of jet fires (read).

    Examples
    --------
    Methane at 1 kg/s releases 50 MW. If a point source radiates a fifth of that, a receiver 20 m
    away in clear air gets 10,000 / (4 pi 20^2) = 1.99 kW/m2.

    >>> import pv_jetfire as jf
    >>> fire = jf.Release(
    ...     fuel="methane", mass_flow=1, radiant_fraction=0.2, flame_model="given", flame_length=10
    ... )
    >>> jf.incident_radiation([(5, 20, 0)], fire, "point", transmissivity="none").round(2).tolist()
    [1.99]
    """
    options = RadiationOptions(
        model, sources, peak_position, solid_adjustment, transmissivity, solar
    )
    return _of_releases(points, release, options, normals, two_sided, obstacles, both=False)[0]


def radiation_with_and_without(
    points: Any,
    release: Release | Sequence[Release],
    options: RadiationOptions,
    normals: Any = None,
    obstacles: Any = None,
    one_of_many: bool = False,
) -> tuple[Array, Array]:
    """kW/m2 with shadows and without, from the same flame; one array if there are no shadows.

    A call that is `one_of_many` in a search has the precision of a large job, however small it is.
    """
    results = _of_releases(points, release, options, normals, False, obstacles, True, one_of_many)
    return results[0], results[-1]


def _of_releases(
    points: Any,
    release: Release | Sequence[Release],
    options: RadiationOptions,
    normals: Any,
    two_sided: Any,
    obstacles: Any,
    both: bool,
    large: bool = False,
) -> list[Array]:
    releases, points, obstacles = as_releases(release), as_points(points), as_obstacles(obstacles)
    facing = as_facing(normals, two_sided, len(points))
    radiators = [each for one in releases for each in radiators_of(one, options, obstacles)]
    results = _flux(radiators, points, facing, both, large)
    for result in results:
        np.minimum(result, HOTTEST, out=result)
        if options.solar:
            result += options.solar
    return results


def emitter_flux(
    points: Any,
    emitters: Emitters,
    transmissivity: Transmissivity,
    normals: Any = None,
    obstacles: Any = None,
    *,
    two_sided: Any = False,
    nearest: float = 1e-9,
) -> Array:
    """kW/m2 from any set of sources, none of which is taken to be closer than `nearest`, m."""
    points, obstacles = as_points(points), as_obstacles(obstacles)
    facing = as_facing(normals, two_sided, len(points))
    if not (np.isfinite(emitters.positions).all() and np.isfinite(emitters.powers).all()):
        raise InputError("The sources have positions or powers that are not numbers.")
    if not len(emitters):
        emitters = Emitters(np.zeros((1, 3)), np.zeros(1))
    sources = Sources(emitters, transmissivity, max(nearest, 1e-9), scattered=True)
    shading = obstacles if obstacles is not None and obstacles.casts_shadows else None
    return _flux([Radiator([sources], shading)], points, facing, both=False)[0]


def _flux(
    radiators: Sequence[Radiator], points: Points, facing: Facing, both: bool, large: bool = False
) -> list[Array]:
    """With shadows and then, if there are any and `both` are wanted, without."""
    among = any(one.obstacles is not None or isinstance(one.fire, TurnedFire) for one in radiators)
    rounding = points.rounding() if among else np.zeros(3)

    def job() -> list[Array]:
        shadows = [
            None
            if one.obstacles is None
            else Shadows(one.obstacles, rounding, len(points) * len(one.meshes[0].emitters))
            for one in radiators
        ]
        return facing.hottest(
            points, lambda at, way: _Job(radiators, at, way, shadows, rounding, large).run(both)
        )

    return backend.with_fallback(job)


class _Job:
    def __init__(
        self,
        radiators: Sequence[Radiator],
        points: Points,
        facing: Facing,
        shadows: Sequence[Shadows | None],
        rounding: Array,
        large: bool,
    ) -> None:
        self._radiators, self._points, self._rounding = radiators, points, rounding
        self._facing, self._shadows = facing, shadows if any(shadows) else None
        self._scene = functools.lru_cache(64)(
            lambda choice: SourceSet([one.meshes[index] for one, index in zip(radiators, choice)])
        )
        self._alone = functools.cache(
            lambda index, mesh: SourceSet([radiators[index].meshes[mesh]])
        )
        self._threads = backend.threads()
        self._coarse = (0,) * len(radiators)
        self._kernel: Callable[..., Array] = flux_sum.flux
        self._within: Callable[..., Array] = flux_sum.within
        pairs = len(points) * self._scene(self._coarse).size
        if facing.normals is None and any(isinstance(one.fire, TurnedFire) for one in radiators):
            pairs *= _SURVEY
        if pairs < SMALL_JOB and not large:
            self._kernel = functools.partial(flux_sum.flux, dtype=float)
        elif compiled := backend.compiled(pairs * _NUMPY_TIME):
            self._kernel, self._within = compiled.flux, compiled.within
        self._far: SourceSet | None = None
        simple = self._shadows is None and facing.normals is None and len(radiators) == 1
        simple &= not isinstance(radiators[0].fire, TurnedFire)
        if simple and radiators[0].fire is not None and pairs >= _CONDENSE_FROM * SMALL_JOB:
            self._radius = max(radiators[0].reach, 1.4 * self._scene(self._coarse).radius)
            if few := gauss_quadrature.condensed(radiators[0].meshes[0], self._radius):
                self._far = SourceSet([few])
                self._far.radius = 0.0  # the receivers that must turn are worked out again

    def run(self, both: bool) -> list[Array]:
        if self._far is not None:
            return evaluate(self._points, self._far_then_near, 1, 262144)
        sources = self._scene(self._coarse).size
        if self._shadows is None:
            size = min(max(_PAIRS_A_CHUNK // sources, 64), 131072)
            return evaluate(self._points, self._field, 1, size)
        # Shadows are slow enough to be worth an even share for each thread.
        # In numpy each share costs a pass over the triangles, so threads share the sources instead.
        in_numpy = any(one.in_numpy for one in self._shadows if one is not None)
        rays = _RAYS_AT_ONCE if in_numpy else min(_RAYS_A_THREAD * self._threads, _RAYS_AT_ONCE)
        together = min(max(rays // sources, 64), _RECEIVERS_AT_ONCE)
        rounds = max(round(len(self._points) / together), 1)
        threads = 1 if rounds == 1 and in_numpy else self._threads
        size = max(-(-len(self._points) // (rounds * threads)), min(together // 8, 4096))
        return evaluate(self._points, self._field, 1 + both, size)

    def _far_then_near(self, points: Array, place: slice) -> list[Array]:
        near = self._within(points, self._radiators[0].meshes[0].centre, self._radius)
        if len(near) < 0.8 * len(points):
            flux = self._kernel(self._far, points, None, self._facing.two_sided[place], None, None)
        else:
            flux, near = np.empty(len(points)), np.arange(len(points))
        for start in range(0, len(near), 32768):
            some = near[start : start + 32768]
            flux[some] = self._field(points.take(some, axis=0), slice(len(some)))[0]
        return [flux]

    def _field(self, points: Array, place: slice) -> list[Array]:
        normals, two_sided = self._facing.units(place), self._facing.two_sided[place]
        shares, choices, inside, ray_ends = None, None, 0.0, points
        if self._shadows is not None and self._facing.insets is not None:
            ray_ends = points + self._facing.insets[place]
        if any(one.serves for one in self._radiators):
            shares, inside = self._whole(len(points))
        for index, one in enumerate(self._radiators):
            if one.fire is None:
                continue
            near = self._within(points, one.meshes[0].centre, one.reach)
            if one.serves and shares is not None:
                shares[index] = one.serves(points, self._rounding)
                near = near[shares[index, near] > 0]
            if not len(near):
                continue
            close = points.take(near, axis=0)
            immersion = one.fire.immersion(close, self._rounding)
            own = 1 - immersion
            if one.fire.overshoots:
                own *= self._within_its_power(index, close)
            if (own < 1).any():
                if shares is None:
                    shares, inside = self._whole(len(points))
                shares[index, near] = own
                inside[near] += one.fire.inside_flux * immersion  # type: ignore[index]
            if len(one.meshes) > 1:
                if choices is None:
                    choices = np.zeros((len(points), len(self._radiators)), dtype=np.uint8)
                # The sources of a fire add nothing to a point within it.
                choices[near, index] = one.fire.mesh_for(close) * (immersion < 1)
        if choices is None:
            fluxes = self._emitted(self._coarse, points, ray_ends, normals, two_sided, shares)
            return fluxes if shares is None else [flux + inside for flux in fluxes]

        fluxes = [np.empty(len(points)) for _ in range(1 if self._shadows is None else 2)]
        done = 0
        for choice, rows in self._groups(choices):
            with progress.stage(done / len(points), (done + len(rows)) / len(points)):
                progress.report(0.0)
                found = self._emitted(
                    choice,
                    points[rows],
                    ray_ends[rows],
                    None if normals is None else normals[rows],
                    two_sided[rows],
                    None if shares is None else shares.take(rows, axis=1),
                )
            done += len(rows)
            for flux, values in zip(fluxes, found):
                flux[rows] = values
        return [flux + inside for flux in fluxes]

    def _whole(self, count: int) -> tuple[Array, Any]:
        """Each fire's share of its emitters' flux, and the flux inside flames, at first."""
        return np.ones((len(self._radiators), count), dtype=np.float32), np.zeros(count)

    def _within_its_power(self, index: int, points: Array) -> Array:
        """What scales one fire's emitters so that no facing gets more than its emissive power."""
        one, flat = self._radiators[index], np.zeros(len(points), dtype=bool)
        assert one.fire is not None
        meshes, most = one.fire.mesh_for(points), np.zeros(len(points))
        for mesh in np.unique(meshes):
            rows, alone = np.flatnonzero(meshes == mesh), self._alone(index, int(mesh))
            rows = rows[flux_sum.upper_bound(one.meshes[mesh], points[rows]) > one.fire.inside_flux]
            most[rows] = self._kernel(alone, points[rows], None, flat[rows], None, None)
        return np.minimum(one.fire.inside_flux / np.maximum(most, 1e-30), 1.0)

    def _groups(self, choices: Array) -> Iterator[tuple[tuple[int, ...], Array]]:
        """Each choice of meshes with the rows that it serves, a bounded number at a time."""
        order = np.lexsort(choices.T)
        changes = np.flatnonzero(np.diff(choices[order], axis=0).any(axis=1)) + 1
        for rows in np.split(order, changes):
            choice = tuple(choices[rows[0]].tolist())
            step = max(2 * _RAYS_AT_ONCE // (self._threads * self._scene(choice).size), 1)
            for start in range(0, len(rows), step):
                yield choice, rows[start : start + step]

    def _emitted(
        self,
        choice: tuple[int, ...],
        points: Array,
        ray_ends: Array,
        normals: Array | None,
        two_sided: Array,
        shares: Array | None,
    ) -> list[Array]:
        scene = self._scene(choice)
        unshaded = self._kernel(scene, points, normals, two_sided, shares, None)
        if self._shadows is None:
            return [unshaded]
        passing = np.empty((scene.size, len(points)), dtype=np.float32)
        dimmed = np.zeros(len(points), dtype=bool)
        for index, (one, mesh) in enumerate(zip(self._radiators, choice)):
            wanted = rays_that_matter(one.meshes[mesh].emitters, points, normals, two_sided)
            if shares is not None:
                wanted &= shares[index] > 0
            first, last = scene.starts[index : index + 2]
            with progress.stage(first / scene.size, last / scene.size):
                if (shadows := self._shadows[index]) is None:
                    passing[first:last] = 1.0
                else:
                    sources = one.meshes[mesh].emitters.positions + one.step
                    dimmed |= shadows.passing(sources, ray_ends, wanted, passing[first:last])
        shaded, rows = np.where(dimmed, 0.0, unshaded), np.flatnonzero(dimmed & passing.any(axis=0))
        shaded[rows] = self._kernel(
            scene,
            points[rows],
            None if normals is None else normals[rows],
            two_sided[rows],
            None if shares is None else shares.take(rows, axis=1),
            passing.take(rows, axis=1),
        )
        # The search for the best facing may come nearer the top with fewer sources. Only so small
        # an excess is levelled: a larger one would be a fault, and must show.
        within_search = shaded * (1 - FACING_TOLERANCE) <= unshaded
        return [np.where(within_search, np.minimum(shaded, unshaded), shaded), unshaded]
