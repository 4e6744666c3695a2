"""Outlines in any grids: the lines in which cell faces meet the surface, joined into polygons."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ...support import progress
from ...support.arrays import Array, expand, run_starts
from ...support.parallel import in_order, slices
from ..ground.sampler import NOWHERE, Ground
from .lookup import Lookup
from .surface import Lattice, Surface, check_edges

_MOST_EDGES = 400_000
_LINES_A_BATCH = 1 << 13
_PARALLEL = 1e-12  # cells a metre
_SAME_POINT = 0.01  # resolutions
_OVERSHOOT = 3  # resolutions by which an edge passes its ends, so that rounding leaves no outline open
_NUDGE = 1e-7  # of a cell, as in Ground: a surface in a cell's face shows the cell above
Limits = tuple[Array | float, ...]  # one for each coordinate of a line


class _Lines(NamedTuple):
    """Each from its start to its end, as U, V and the three cell coordinates."""

    starts: Array
    steps: Array
    across: Array  # a metre square to it, within its panel


def _clipped(origins: Array, directions: Array, across: Array, lows: Limits, highs: Limits) -> _Lines:
    """The parts of endless lines within boxes."""
    enter, leave = np.full(len(origins), -np.inf), np.full(len(origins), np.inf)
    for origin, direction, low, high in zip(origins.T, directions.T, lows, highs):
        moves = np.abs(direction) >= _PARALLEL
        ends = [(limit - origin) / np.where(moves, direction, 1.0) for limit in (low, high)]
        np.maximum(enter, np.minimum(*ends), out=enter, where=moves)
        np.minimum(leave, np.maximum(*ends), out=leave, where=moves)
        leave[~moves & ((origin < low - _NUDGE) | (origin > high + _NUDGE))] = -np.inf
    met = enter < leave
    enter, leave, directions = enter[met, None], leave[met, None], directions[met]
    return _Lines(origins[met] + enter * directions, (leave - enter) * directions, across[met])


def _face_lines(
    surface: Surface, lattice: Lattice, axis: int, span: tuple[float, float], margin: float
) -> list[Callable[[], _Lines]]:
    """Where the faces square to one axis of a grid meet the panels, as batches still to be worked out."""
    panels = lattice.near_panels
    low, high = max(span[0], lattice.span[0]), min(span[1], lattice.span[1])
    marks, widths = surface.marks[panels], np.diff(surface.marks)[panels]
    corners = np.column_stack([marks, np.full(len(panels), low), lattice.feet[panels] + low * lattice.rise])
    runs = np.diff(lattice.feet, axis=0)[panels] / widths[:, None]
    along = np.column_stack([np.tile((1.0, 0.0), (len(panels), 1)), runs])
    up = np.array([0.0, 1.0, *lattice.rise])
    run, rise, place = runs[:, axis], lattice.rise[axis], corners[:, 2 + axis]
    slope = np.hypot(run, rise)
    gains = np.array([run * widths, np.full(len(panels), rise * (high - low))])
    first = np.maximum(np.ceil(place + gains.clip(max=0).sum(0) - _NUDGE), 0)
    last = np.minimum(np.floor(place + gains.clip(min=0).sum(0) + _NUDGE), lattice.counts[axis])
    counts = np.maximum(last - first + 1, 0) * (slope * (widths + high - low) > _NUDGE)
    owners, steps = expand(counts.astype(np.int64))

    def lines(batch: slice) -> _Lines:
        own = owners[batch]
        normal_u, normal_v = (run[own] / slope[own])[:, None], (rise / slope[own])[:, None]
        away = ((first[own] + steps[batch] - place[own]) / slope[own])[:, None]
        across, directions = normal_u * along[own] + normal_v * up, normal_u * up - normal_v * along[own]
        lows = marks[own], low - margin, 0, 0, 0
        highs = marks[own] + widths[own], high + margin, *lattice.counts
        return _clipped(corners[own] + away * across, directions, across, lows, highs)

    return [partial(lines, batch) for batch in slices(len(owners), _LINES_A_BATCH)]


def _pieces(lines: _Lines) -> tuple[Array, Array, Array]:
    """Lines cut at the faces that they pass: each piece's line, start and end, from 0 to 1 along it."""
    count = len(lines.starts)
    marks = [np.arange(count + 1.0)]  # a line's number plus how far along it
    for start, step in zip(lines.starts.T[2:], lines.steps.T[2:]):
        ends = np.floor(start), np.floor(start + step)
        owner, place = expand((np.abs(ends[1] - ends[0]) * (np.abs(step) > _NUDGE)).astype(np.int64))
        marks.append(owner + (((np.minimum(*ends) + 1 - start)[owner] + place) / step[owner]).clip(0, 1))
    cuts = np.sort(np.concatenate(marks), kind="stable")
    kept = np.flatnonzero(np.diff(cuts) > 0)
    line = cuts[kept].astype(np.int64)
    return line, cuts[kept] - line, cuts[kept + 1] - line


def _boundaries(ground: Ground, index: int, axis: int, lines: _Lines) -> Array:
    """[edge, end, U or V]: the parts of the lines that have different ground on their two sides."""
    line, start, end = _pieces(lines)
    halfway, sides = (start + end) / 2, (list[Array](), list[Array]())
    for own, (origin, step, across) in enumerate(zip(*(columns.T[2:] for columns in lines))):
        # A line along an edge of the cells lies in two faces, and has diagonal neighbours on its sides.
        face = np.rint(origin)
        in_face = (np.abs(origin - face) < 2 * _NUDGE) & (np.abs(step) <= _NUDGE) & (np.abs(across) > _NUDGE)
        in_face |= own == axis
        middle = np.where(in_face, face, origin + _NUDGE)[line] + halfway * (step * ~in_face)[line]
        aside = (in_face * np.sign(across) / 2)[line]
        sides[0].append(middle - aside)
        sides[1].append(middle + aside)
    differs = ground.differs(index, *sides)
    firsts = run_starts(line, differs)
    lasts = np.append(firsts, len(line))[1:] - 1
    firsts, lasts = firsts[differs[firsts]], lasts[differs[firsts]]
    origins, steps = lines.starts[line[firsts], :2], lines.steps[line[firsts], :2]
    return origins[:, None] + np.stack([start[firsts], end[lasts]], 1)[..., None] * steps[:, None]


def _folds_in_faces(surface: Surface, lattice: Lattice) -> Array:
    """U of the folds that lie in a cell's face. No panel alone shows what is on both sides of one."""
    places = lattice.feet[1:-1, np.abs(lattice.rise) < _NUDGE]
    is_near = (places > -1) & (places < lattice.counts[np.abs(lattice.rise) < _NUDGE] + 1)
    in_face = is_near & (np.abs(places - np.rint(places)) < 2 * _NUDGE)
    return surface.marks[1:-1][in_face.any(1)]


def _edges(
    ground: Ground, surface: Surface, lattices: dict[int, Lattice], span: tuple[float, float], margin: float
) -> Array:
    """Each grid's own boundaries, whether or not another grid hides them."""
    batches = [
        (index, axis, lines)
        for index, lattice in lattices.items()
        for axis in range(3)
        for lines in _face_lines(surface, lattice, axis, span, margin)
    ]
    edges, count = [], 0
    for found in in_order(lambda batch: _boundaries(ground, batch[0], batch[1], batch[2]()), batches):
        edges.append(found)
        check_edges(count := count + len(found), _MOST_EDGES)
    for lattice in lattices.values():
        folds = _folds_in_faces(surface, lattice)
        edges.append(np.stack(np.broadcast_arrays(folds[:, None], np.add(span, (-margin, margin))), 2))
    return np.concatenate(edges)


def _strokes(edges: Array, resolution: float) -> Any:
    """Edges joined into long lines, which are much quicker to cross with each other."""
    import shapely

    fineness = _SAME_POINT * resolution
    ends = edges @ (1, 1j)
    ends = ends[np.abs(ends[:, 1] - ends[:, 0]) > fineness]
    outward = (ends - ends[:, ::-1]).ravel()
    outward /= np.abs(outward)
    rounded = np.round(ends.ravel() / fineness) * fineness
    _, point, counts = np.unique(rounded, return_inverse=True, return_counts=True)
    # An edge that is there twice meets itself, and that is no joint.
    pull = np.hypot(np.bincount(point, outward.real), np.bincount(point, outward.imag))
    is_joint = ((counts == 2) & (pull < 2 - _PARALLEL))[point]
    ends = np.where(is_joint, rounded, ends.ravel() + _OVERSHOOT * resolution * outward)
    lines = shapely.linestrings(np.column_stack([ends.real, ends.imag]).reshape(-1, 2, 2))
    return shapely.line_merge(shapely.multilinestrings(lines))


def outlines(
    ground: Ground,
    lookup: Lookup,
    surface: Surface,
    lattices: dict[int, Lattice],
    span: tuple[float, float],
    resolution: float,
) -> tuple[Any, Array]:
    """Shapely polygons, and the code of each."""
    import shapely

    edges = _edges(ground, surface, lattices, span, _OVERSHOOT * resolution)
    frame = shapely.box(surface.marks[0], span[0], surface.marks[-1], span[1])
    network = shapely.union(_strokes(edges, resolution), frame.boundary, grid_size=resolution)
    progress.report()
    polygons = shapely.get_parts(shapely.polygonize(shapely.get_parts(network)))
    # A point well inside is on the same side of each true face as of its rounded edge. Slivers have none.
    cores = shapely.buffer(polygons, -resolution, join_style="mitre")
    is_sliver = shapely.is_empty(cores)
    inner = shapely.point_on_surface(np.where(is_sliver, polygons, cores))
    codes = np.full(len(polygons), NOWHERE)
    framed = shapely.contains(frame, inner)
    codes[framed] = lookup.codes(surface.at(*shapely.get_coordinates(inner[framed]).T))
    joined, joined_codes = [np.zeros(0, object)], [np.zeros(0, np.int64)]
    for code in np.unique(codes[codes != NOWHERE]).tolist():
        progress.report()
        parts = shapely.get_parts(shapely.union_all(polygons[codes == code], grid_size=resolution))
        parts = parts[~shapely.is_empty(shapely.buffer(parts, -resolution, join_style="mitre"))]
        joined.append(shapely.simplify(parts, resolution))
        joined_codes.append(np.full(len(parts), code))
    return np.concatenate(joined), np.concatenate(joined_codes)
