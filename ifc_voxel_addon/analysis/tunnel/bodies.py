"""A tunnel, a shaft or a pit as closed solids, which are both measured and dug."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.rays import clipped
from ...geometry.tube import Tube
from ...geometry.tube_meshes import Skins
from ...model import placing
from ...model.alignment import Alignment, Profile
from ...model.mesh import Mesh
from ...model.site import Model
from ...model.works import Pit, Shaft, Tunnel, Work
from ...support.arrays import Array, expand, headings, run_starts, transformed
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import wrong_type
from ..ground.sampler import Ground
from ..ground.solids import Solid

Batches = list[Callable[[], list[Solid]]]
_TOLERANCE = 4e-4  # of the profile's size: how far the measured solid may stray from the line
_DIGGING_TOLERANCE = 2e-3  # metres
_LEAST_SIDES = 24
_CELLS_A_BATCH = 1 << 19
_STRETCHES_A_BATCH = 200
_LONGEST_BATCH = 400.0  # metres
_SHORTEST = 1e-4  # metres; a remainder below this joins the stretch before it
_MOST_PROBES = 200_000
_ARC_STEP = np.radians(3)
_NO_PASSES: tuple[Array, Array] = np.zeros(0), np.zeros(0)


def _anchors(work: Pit | Shaft) -> Array:
    """The points that fix where it is."""
    if isinstance(work, Pit):
        return work.floor
    return np.array([(*work.centre, work.top), (*work.centre, work.bottom)], float)


def _anchored(work: Pit | Shaft, points: Array) -> Work:
    if isinstance(work, Pit):
        return replace(work, outline=points[:, :2], level=float(points[0, 2]))
    top, bottom = points.tolist()
    return replace(work, centre=top[:2], top=top[2], bottom=bottom[2])


@overload
def placed(model: Model, work: Tunnel, warnings: list[Diagnostic]) -> Tunnel: ...
@overload
def placed(model: Model, work: Work, warnings: list[Diagnostic]) -> Work: ...
def placed(model: Model, work: Work, warnings: list[Diagnostic]) -> Work:
    """Return a work in the model's coordinates. What is doubtful about its place is added to `warnings`."""
    if isinstance(work, Tunnel):
        line = work.line.placed_in(model)
        warnings += line.warnings
        return replace(work, line=line)
    if not isinstance(work, Pit | Shaft):
        raise wrong_type("a Tunnel, a Shaft or a Pit", work)
    return _anchored(
        work, model.place_points(f"{type(work).__name__} {work.name!r}", _anchors(work), warnings)
    )


def brought(model: Model, site: Model, warnings: list[Diagnostic]) -> list[Work]:
    """Return a model's works in the coordinates of another, which by now has the model's other things."""
    found: list[Work] = []
    for work in (placed(model, work, []) for work in model.works):
        if isinstance(work, Tunnel):
            found.append(replace(work, line=site.place(replace(work.line, frame=model.frame), warnings)))
        else:
            points = Mesh(work.name, _anchors(work), np.arange(3) % 2, frame=model.frame)
            found.append(_anchored(work, site.place(points, warnings).vertices))
    return found


def stretch_limits(tunnel: Tunnel, marks: ArrayLike = ()) -> tuple[Array, Array]:
    """Return the two distances of each stretch. One ends at a mark, equation, gap or change of profile."""
    starts, ends, marks = [np.zeros(0)], [np.zeros(0)], np.unique(marks)
    breaks = np.append(tunnel.line.stationing.starts, [span.first for span in tunnel.sections])
    for low, high in tunnel.line.spans(*tunnel.distances):
        fixed = np.union1d([low, high], breaks[(breaks > low) & (breaks < high)])
        inner = marks[(marks > low) & (marks < high)]
        after = np.searchsorted(fixed, inner)
        room = np.minimum(fixed[after] - inner, inner - fixed[after - 1])
        limits = np.union1d(fixed, inner[(room > _SHORTEST) & (np.diff(inner, prepend=-1) > _SHORTEST)])
        starts.append(limits[:-1])
        ends.append(limits[1:])
    return np.concatenate(starts), np.concatenate(ends)


def meets_no_ground(ground: Ground, line: Alignment, first: float, last: float) -> Diagnostic:
    """Return the warning that a line, between two distances, misses the ground, and by how far."""
    apart = placing.gap(line.at(np.linspace(first, last, 1000)), [grid.extent() for grid in ground.grids])
    where = f": it passes {apart:,.0f} m from the nearest grid" if apart >= 1 else ""
    return warning("wholly-outside", f"Alignment {line.name!r} meets no ground{where}.", line.name)


def _joined(starts: Array, ends: Array) -> tuple[Array, Array]:
    """Spans in order, with those that touch or overlap made one."""
    order = np.argsort(starts)
    starts, ends = starts[order], np.maximum.accumulate(ends[order])
    is_first = starts > np.append(-np.inf, ends[:-1]) + 1e-6
    return starts[is_first], ends[np.roll(is_first, -1)]


def _spans_near(ground: Ground, tube: Tube) -> tuple[Array, Array]:
    """The first and last distances of the parts of a tube that may reach into a grid."""
    lengths, starts, ends = tube.ends - tube.starts, [], []
    lean = np.linalg.norm([tube.first[:, 1:], tube.last[:, 1:]], axis=3).max(initial=1)  # of mitres
    for grid in ground.grids:
        axis, reach = transformed(np.linalg.inv(grid.matrix), tube.axis), 1.5 * lean * tube.radius
        size = np.multiply(grid.counts, grid.voxel_size)
        enter, leave = clipped(-reach, size + reach, axis[:, 0], axis[:, 1] - axis[:, 0])
        met = enter < leave
        starts.append(tube.starts[met] + enter[met] * lengths[met])
        ends.append(tube.ends[met] - (1 - leave[met]) * lengths[met])
    return _joined(np.concatenate(starts), np.concatenate(ends))


def _envelope(tunnel: Tunnel) -> Profile:
    """A profile that holds all of the tunnel's."""
    if len(tunnel.sections) == 1:
        return tunnel.shape
    corners = np.concatenate([span.profile.outline for span in tunnel.sections])
    return Profile.box(*np.ptp(corners, axis=0)).shifted(*(corners.min(0) + corners.max(0)) / 2)


class TunnelBody:
    """The parts of a placed tunnel that are near the ground.

    Args:
        ground: What lies far from it is left out.
        tunnel: In the ground's coordinates.
        for_digging: Follow curves more closely than a volume needs, to tell on which side a cell's centre is.
    """

    def __init__(self, ground: Ground, tunnel: Tunnel, for_digging: bool = False) -> None:
        tolerance = _TOLERANCE * min(np.ptp(span.profile.outline, axis=0).min() for span in tunnel.sections)
        tolerance = min(tolerance, _DIGGING_TOLERANCE) if for_digging else tolerance
        self.tube = tube = Tube.along(tunnel.line, _envelope(tunnel), *tunnel.distances, tolerance)
        skins = partial(Skins, coarseness=0.001) if for_digging else partial(Skins, least_sides=_LEAST_SIDES)
        self._sections = tunnel.sections
        self._skins = [skins(replace(tube, profile=span.profile)) for span in tunnel.sections]
        self._ground, self._near = ground, _spans_near(ground, tube)
        self._spacing = max(tube.radius / 2, np.ptp(self._near, axis=0).sum() / _MOST_PROBES)
        self._later, self._earlier = self._passes() if not for_digging else _NO_PASSES

    def _passes(self) -> tuple[Array, Array]:
        """Pairs of distances, the later ones in order, where the tube comes back near itself."""
        import shapely

        tube, (starts, ends) = self.tube, self._near
        counts = np.ceil((ends - starts) / self._spacing).astype(np.int64)
        span, place = expand(counts)
        distances = starts[span] + (place + 0.5) * ((ends - starts) / np.maximum(counts, 1))[span]
        points = np.append(1, tube.profile.middle) @ tube.rings(distances, tube.pieces(distances))
        along, in_plan = tube.sloped_lengths(distances), shapely.points(points[:, :2])
        steps = np.diff(along)[np.diff(span) == 0]
        reach = np.hypot(2 * tube.radius, 1.5 * steps.max(initial=self._spacing))
        later, earlier = shapely.STRtree(in_plan).query(in_plan, "dwithin", reach)
        apart = np.linalg.norm(points[later] - points[earlier], axis=1)
        # Neighbours along the axis are near each other too, but the way between them is straight.
        passes = (apart < reach) & (along[later] - along[earlier] - apart > 0.02 * tube.radius)
        return distances[later[passes]], distances[earlier[passes]]

    def folds(self) -> Array:
        """Return the distances at which the line bends more tightly than the profile can follow."""
        found = []
        for first, last, profile in self._sections:
            folds = replace(self.tube, profile=profile).folds()
            found.append(folds[(folds >= first) & (folds < last)])
        return np.concatenate(found)

    def _triangles(self, start: float, end: float) -> Array:
        meshes = [
            mesh
            for (first, last, _), skins in zip(self._sections, self._skins)
            if max(start, first) < min(end, last)
            for mesh in skins.between(max(start, first), min(end, last))
        ]
        return np.concatenate([vertices[triangles] for vertices, triangles in meshes])

    def _solid(self, group: int, start: float, end: float) -> Solid:
        margin = 2 * self._spacing
        passed = self._earlier[slice(*np.searchsorted(self._later, (start - margin, end + margin)))]
        if not len(passed):
            return Solid(group, self._triangles(start, end))
        lows, highs = _joined(passed - margin, passed + margin)
        spans = [
            (max(low, first), min(high, last, start))
            for low, high in zip(lows, highs)
            for first, last in zip(*self._near)
        ]
        earlier = [self._triangles(low, high) for low, high in spans if low < high - 1e-6]
        return Solid(group, self._triangles(start, end), earlier)

    def parts(self, starts: Array, ends: Array) -> tuple[Array, Array, Array, Array]:
        """Return the batch, the stretch, the start and the end of each part of stretches that is near."""
        area, finest = self.tube.profile.area, min(grid.cell_volume for grid in self._ground.grids)
        length = min(max(_CELLS_A_BATCH * finest / area, np.sqrt(area)), _LONGEST_BATCH)
        length = min(length, _STRETCHES_A_BATCH * (ends - starts).sum() / max(len(starts), 1))
        batches = np.concatenate([[], *(np.arange(low, high, length) for low, high in zip(*self._near))])
        limits = np.unique(np.concatenate([starts, ends, batches, self._near[1]]))
        middles = (limits[:-1] + limits[1:]) / 2
        stretch, span = (np.searchsorted(firsts, middles) - 1 for firsts in (starts, self._near[0]))
        kept = (middles < np.append(ends, -1)[stretch]) & (middles < np.append(self._near[1], -1)[span])
        kept &= np.diff(limits) > 1e-9
        return np.searchsorted(batches, middles[kept]), stretch[kept], limits[:-1][kept], limits[1:][kept]

    def batches(self, starts: Array, ends: Array) -> Batches:
        """Return the solids of the stretches between these distances. A solid's group is its stretch."""
        batch, *columns = self.parts(starts, ends)
        parts = list(zip(*(column.tolist() for column in columns)))

        def solids(first: int, last: int) -> list[Solid]:
            return [self._solid(*part) for part in parts[first:last]]

        return [partial(solids, *ends) for ends in pairwise([*run_starts(batch), len(batch)])]


def sides(floor: Array) -> tuple[Array, Array]:
    """Return for each corner of a pit's rim, as x + iy: the floor's corner below it, and the way out."""
    edges = np.roll(floor, -1) - floor
    after = edges / np.abs(edges) * -1j
    before = np.roll(after, 1)
    turns = np.angle(after / before)
    # An outer corner is rounded. At an inner one, both sides come back to the corner and so overlap.
    steps = np.where(turns < -1e-9, 2, np.maximum(np.ceil(turns / _ARC_STEP), 1)).astype(np.int64)
    corner, place = expand(steps + 1)
    outwards = before[corner] * headings(turns[corner] * place / steps[corner])
    # Within an arc the corners stand a little out, so that its chords keep its area.
    outwards *= 1 + (turns / steps)[corner] ** 2 / 12 * ((place > 0) & (place < steps[corner]))
    return floor[corner], np.where((turns[corner] < -1e-9) & (place == 1), 0, outwards)


def _between_levels(
    group: int, floor: Array, rims: Array, levels: tuple[float, float], may_overlap: bool
) -> list[Solid]:
    def raised(corners: Array, level: float) -> Array:
        return np.column_stack([corners.real, corners.imag, np.full(len(corners), level)])

    def strip(one: Array, other: Array) -> Array:
        a, b = np.roll(one, -1, 0), np.roll(other, -1, 0)
        return np.concatenate([np.stack([one, a, b], 1), np.stack([one, b, other], 1)])

    # Short triangles are quick to cut, so each end is the floor's shape with a border around it.
    hub = np.full(len(floor), floor.mean())
    rings = [raised(ring, levels[0]) for ring in (hub, floor, rims[0])]
    rings += [raised(ring, levels[1]) for ring in (rims[1], floor, hub)]
    triangles = np.concatenate([strip(*pair) for pair in pairwise(rings)])
    has_area = (triangles != np.roll(triangles, 1, 1)).any(2).all(1)
    return [Solid(group, triangles[has_area], () if may_overlap else None)]


def shaft_floor(shaft: Shaft) -> Array:
    """Return the corners, as x + iy, of a polygon that has the area of a shaft's circle."""
    circle = headings(np.arange(0, 2 * np.pi - _ARC_STEP / 2, _ARC_STEP))
    return complex(*shaft.centre) + shaft.diameter / 2 * np.sqrt(_ARC_STEP / np.sin(_ARC_STEP)) * circle


def upright_batches(ground: Ground, work: Pit | Shaft, groups: int = 1) -> Batches:
    """Return the solids of a placed pit or shaft, in so many groups from the floor up.

    A pit ends at the top of the highest grid.
    """
    if isinstance(work, Shaft):
        floor, outwards, bottom, top = shaft_floor(work), np.zeros(1), work.bottom, work.top
    else:
        floor, outwards = work.floor @ (1, 1j, 0), np.zeros(1)
        if work.slope:
            floor, outwards = sides(floor)
        outwards, bottom = outwards * work.slope, work.level
        top = max(grid.extent()[:, 2].max() for grid in ground.grids)
    if top <= bottom:
        return []
    rim = floor + outwards * (top - bottom)
    cells = (
        np.ptp(rim.real) * np.ptp(rim.imag) * (top - bottom) / min(grid.cell_volume for grid in ground.grids)
    )
    bands = int(min(cells, sum(grid.occupancy.size for grid in ground.grids)) / _CELLS_A_BATCH / groups) + 1
    may_overlap = bool(outwards.any() and not outwards.all())
    return [
        partial(
            _between_levels,
            band // bands,
            floor,
            floor + np.outer(np.subtract(ends, bottom), outwards),
            ends,
            may_overlap,
        )
        for band, ends in enumerate(pairwise(np.linspace(bottom, top, bands * groups + 1).tolist()))
    ]
