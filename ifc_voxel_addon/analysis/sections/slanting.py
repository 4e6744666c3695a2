"""Outlines in any grids: the lines in which cell faces meet the surface, joined into polygons."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ...geometry.rays import NUDGE, cut_at_faces
from ...support import progress
from ...support.arrays import Array, run_starts
from ...support.parallel import in_order
from ..ground.sampler import NOWHERE, Ground
from .surface import SectionSurface, SurfaceInGrid, check_edges

if TYPE_CHECKING:
    from shapely import Geometry

_MOST_EDGES = 400_000
_PIECES_A_BATCH = 1 << 19
_SURE = 4  # standard errors
_PARALLEL = 1e-12  # cells a metre
_SAME_POINT = 0.01  # resolutions
_OVERSHOOT = 3  # resolutions by which an edge passes its ends, so that rounding leaves no outline open
Limits = tuple[Array | float, ...]  # one for each coordinate of a line


class _Lines(NamedTuple):
    """Each from its start to its end, as U, V and the three cell coordinates."""

    starts: Array
    steps: Array
    across: Array  # a metre square to it, within its panel


class _FaceLines(NamedTuple):
    """Where the faces square to one axis of a grid meet the panels."""

    grid: int
    axis: int
    number: int
    pieces: float  # into which the other faces cut them, at most
    lines: Callable[[Array], _Lines]  # works out those with these numbers


def _clipped(origins: Array, directions: Array, across: Array, lows: Limits, highs: Limits) -> _Lines:
    """The parts of endless lines within boxes."""
    enter, leave = np.full(len(origins), -np.inf), np.full(len(origins), np.inf)
    for origin, direction, low, high in zip(origins.T, directions.T, lows, highs):
        moves = np.abs(direction) >= _PARALLEL
        ends = [(limit - origin) / np.where(moves, direction, 1.0) for limit in (low, high)]
        np.maximum(enter, np.minimum(*ends), out=enter, where=moves)
        np.minimum(leave, np.maximum(*ends), out=leave, where=moves)
        leave[~moves & ((origin < low - NUDGE) | (origin > high + NUDGE))] = -np.inf
    met = enter < leave
    enter, leave, directions = enter[met, None], leave[met, None], directions[met]
    return _Lines(origins[met] + enter * directions, (leave - enter) * directions, across[met])


def _face_lines(
    surface: SectionSurface,
    grid: int,
    in_grid: SurfaceInGrid,
    axis: int,
    span: tuple[float, float],
    margin: float,
) -> _FaceLines:
    panels = in_grid.near_panels
    low, high = max(span[0], in_grid.span[0]), min(span[1], in_grid.span[1])
    marks, widths = surface.marks[panels], np.diff(surface.marks)[panels]
    corners = np.column_stack([marks, np.full(len(panels), low), in_grid.feet[panels] + low * in_grid.rise])
    runs = np.diff(in_grid.feet, axis=0)[panels] / widths[:, None]
    along = np.column_stack([np.tile((1.0, 0.0), (len(panels), 1)), runs])
    up = np.array([0.0, 1.0, *in_grid.rise])
    run, rise, place = runs[:, axis], in_grid.rise[axis], corners[:, 2 + axis]
    slope = np.hypot(run, rise)
    gains = np.array([run * widths, np.full(len(panels), rise * (high - low))])
    first = np.maximum(np.ceil(place + gains.clip(max=0).sum(0) - NUDGE), 0)
    last = np.minimum(np.floor(place + gains.clip(min=0).sum(0) + NUDGE), in_grid.counts[axis])
    counts = np.maximum(last - first + 1, 0) * (slope * (widths + high - low) > NUDGE)
    ends = np.cumsum(counts, dtype=np.int64)
    passed = np.minimum(np.abs(runs) * widths[:, None] + np.abs(in_grid.rise) * (high - low), in_grid.counts)

    def lines(numbers: Array) -> _Lines:
        panel = np.searchsorted(ends, numbers, "right")
        normal_u, normal_v = (run[panel] / slope[panel])[:, None], (rise / slope[panel])[:, None]
        away = ((last[panel] + 1 + numbers - ends[panel] - place[panel]) / slope[panel])[:, None]
        across, directions = normal_u * along[panel] + normal_v * up, normal_u * up - normal_v * along[panel]
        lows = marks[panel], low - margin, 0, 0, 0
        highs = marks[panel] + widths[panel], high + margin, *in_grid.counts
        return _clipped(corners[panel] + away * across, directions, across, lows, highs)

    return _FaceLines(grid, axis, int(ends[-1]), counts @ (np.delete(passed, axis, 1).sum(1) + 1), lines)


def _boundaries(ground: Ground, faces: _FaceLines, numbers: Array) -> tuple[Array, Array]:
    """The parts of some lines that have different ground on their two sides, as [edge, end, U or V].

    Also how many cell boundaries each line has.
    """
    lines, counts = faces.lines(numbers), ground.grids[faces.grid].counts
    line, start, end = cut_at_faces(counts, lines.starts[:, 2:], lines.steps[:, 2:])
    halfway, sides = (start + end) / 2, (list[Array](), list[Array]())
    for axis, (origin, step, across) in enumerate(zip(*(columns.T[2:] for columns in lines))):
        # A line along an edge of the cells lies in two faces, and has diagonal neighbours on its sides.
        face = np.rint(origin)
        in_face = (np.abs(origin - face) < 2 * NUDGE) & (np.abs(step) <= NUDGE) & (np.abs(across) > NUDGE)
        in_face |= axis == faces.axis
        middle = np.where(in_face, face, origin + NUDGE)[line] + halfway * (step * ~in_face)[line]
        aside = (in_face * np.sign(across) / 2)[line]
        sides[0].append(middle - aside)
        sides[1].append(middle + aside)
    differs = ground.differs(faces.grid, *sides)
    firsts = run_starts(line, differs)
    lasts = np.append(firsts, len(line))[1:] - 1
    firsts, lasts = firsts[differs[firsts]], lasts[differs[firsts]]
    origins, steps = lines.starts[line[firsts], :2], lines.steps[line[firsts], :2]
    edges = origins[:, None] + np.stack([start[firsts], end[lasts]], 1)[..., None] * steps[:, None]
    return edges, np.bincount(line[differs])


def _folds_in_faces(surface: SectionSurface, in_grid: SurfaceInGrid) -> Array:
    """U of the folds that lie in a cell's face. No panel alone shows what is on both sides of one."""
    places = in_grid.feet[1:-1, np.abs(in_grid.rise) < NUDGE]
    is_near = (places > -1) & (places < in_grid.counts[np.abs(in_grid.rise) < NUDGE] + 1)
    in_face = is_near & (np.abs(places - np.rint(places)) < 2 * NUDGE)
    return surface.marks[1:-1][in_face.any(1)]


def _edges(
    ground: Ground,
    surface: SectionSurface,
    in_grids: dict[int, SurfaceInGrid],
    span: tuple[float, float],
    margin: float,
) -> Array:
    """Each grid's own boundaries, whether or not another grid hides them."""
    families = [
        _face_lines(surface, index, in_grid, axis, span, margin)
        for index, in_grid in in_grids.items()
        for axis in range(3)
    ]
    # Each batch is a random sample of the lines, so the first few tell whether there will be too many edges.
    batches, random = (
        int(sum(faces.pieces for faces in families) / _PIECES_A_BATCH) + 1,
        np.random.default_rng(0),
    )
    shuffled = [np.array_split(random.permutation(faces.number), batches) for faces in families]

    def boundaries(batch: int) -> list[tuple[Array, Array]]:
        return [_boundaries(ground, faces, np.sort(parts[batch])) for faces, parts in zip(families, shuffled)]

    edges, count, variance = [], 0, 0.0
    for done, found in enumerate(in_order(boundaries, range(batches)), 1):
        for some, by_line in found:
            edges.append(some)
            count, variance = count + by_line.sum(), variance + float(by_line @ by_line)
        share = done / batches
        check_edges((count - _SURE * np.sqrt(variance * (1 - share))) / share, _MOST_EDGES)
    for in_grid in in_grids.values():
        folds = _folds_in_faces(surface, in_grid)
        edges.append(np.stack(np.broadcast_arrays(folds[:, None], np.add(span, (-margin, margin))), 2))
    return np.concatenate(edges)


def _strokes(edges: Array, resolution: float) -> Geometry:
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
    surface: SectionSurface,
    in_grids: dict[int, SurfaceInGrid],
    span: tuple[float, float],
    resolution: float,
) -> tuple[Array, Array]:
    """Return shapely polygons of the ground between two values of V, and the code of each."""
    import shapely

    edges = _edges(ground, surface, in_grids, span, _OVERSHOOT * resolution)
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
    codes[framed] = ground.codes_at(surface.at(*shapely.get_coordinates(inner[framed]).T))
    joined, joined_codes = [np.zeros(0, object)], [np.zeros(0, np.int64)]
    for code in np.unique(codes[codes != NOWHERE]).tolist():
        progress.report()
        parts = shapely.get_parts(shapely.coverage_union_all(polygons[codes == code]))
        parts = parts[~shapely.is_empty(shapely.buffer(parts, -resolution, join_style="mitre"))]
        joined.append(shapely.simplify(parts, resolution))
        joined_codes.append(np.full(len(parts), code))
    return np.concatenate(joined), np.concatenate(joined_codes)
