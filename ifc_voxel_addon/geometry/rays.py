"""Straight lines through a grid's cells. Cell (i, j, k) reaches from (i, j, k) to (i+1, j+1, k+1)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..model.grid import Grid, Triple, box_ends
from ..model.view import EVERYTHING, View
from ..support.arrays import Array, expand

# Of a cell: a point that lies exactly in a face belongs to the cell above it, whatever the rounding.
NUDGE = 1e-7


def clipped(lows: Array | float, highs: Array, starts: Array, steps: Array) -> tuple[Array, Array]:
    """Return where segments enter and leave a box, from 0 to 1 along each; a miss leaves first."""
    with np.errstate(divide="ignore", invalid="ignore"):
        at_low, at_high = (lows - starts) / steps, (highs - starts) / steps
    is_in_side = np.isnan(at_low) | np.isnan(at_high)
    enter = np.where(is_in_side, 0, np.minimum(at_low, at_high)).max(1, initial=0.0)
    return enter, np.where(is_in_side, 1, np.maximum(at_low, at_high)).min(1, initial=1.0)


def face_marks(counts: Sequence[int] | Array, starts: Array, steps: Array) -> Array:
    """Return each crossing of a face of a grid's cells, as its segment's number plus how far along it is."""
    enter, leave = clipped(-NUDGE, np.add(counts, NUDGE), starts, steps)
    met = np.flatnonzero(enter < leave)
    enter, leave, marks = enter[met], leave[met], []
    for start, step in zip(starts[met].T, steps[met].T):
        ends = np.floor(start + enter * step), np.floor(start + leave * step)
        ahead = np.minimum(*ends) + 1 - start
        line, place = expand((np.abs(ends[1] - ends[0]) * (np.abs(step) > NUDGE)).astype(np.int64))
        marks.append(met[line] + np.clip((ahead[line] + place) / step[line], 0, 1))
    return np.concatenate([met + enter, met + leave, *marks])


def between_marks(count: int, marks: Sequence[Array]) -> tuple[Array, Array, Array]:
    """Return the segment, start and end of each piece that `face_marks` part so many segments into."""
    cuts = np.sort(np.concatenate([np.arange(count + 1.0), *marks]), kind="stable")
    kept = np.flatnonzero(np.diff(cuts) > 0)
    segment = cuts[kept].astype(np.int64)
    return segment, cuts[kept] - segment, cuts[kept + 1] - segment


def cut_at_faces(counts: Sequence[int] | Array, starts: Array, steps: Array) -> tuple[Array, Array, Array]:
    """Cut segments at the faces of one grid's cells.

    Args:
        counts: The grid's cells on each axis.
        starts: [n, 3], in cells.
        steps: From each start to its segment's end.

    Returns:
        Each piece's segment, and its start and end from 0 to 1 along it; in order, those outside too.
    """
    return between_marks(len(starts), [face_marks(counts, starts, steps)])


@dataclass(frozen=True)
class Hit:
    """The cell that a ray meets first."""

    cell: Triple
    normal: Triple  # of the face the ray enters by
    solid: bool = True  # False where the ray met only the far wall of the grid; the cell then lies beyond it

    @property
    def before(self) -> Triple:
        """The cell in front of the face."""
        return _triple(np.add(self.cell, self.normal))


def _triple(numbers: Array) -> Triple:
    x, y, z = map(int, numbers)
    return x, y, z


def _facing(direction: Array, axis: int) -> Triple:
    return _triple(-np.sign(direction) * (np.arange(3) == axis))


def cast(
    grid: Grid,
    origin: Array,
    direction: Array,
    view: View = EVERYTHING,
    is_solid: Callable[[Array], Array] | None = None,
) -> Hit | None:
    """Return the first cell that stops a ray, or None if the ray misses the grid.

    Args:
        grid: Whose cells the coordinates count.
        origin: Of the ray.
        direction: Of any length.
        view: What is shown of the grid.
        is_solid: Tells which of some cells, [cell, axis], stop it; by default, those that are shown.
    """
    low, high = box_ends(view.clip(grid, grid.box))
    if not direction.any() or (low >= high).any():
        return None
    farthest = np.linalg.norm(np.maximum(np.abs(origin - low), np.abs(origin - high))) + 1
    start, step = origin - low, direction * farthest / np.linalg.norm(direction)
    _, enter, leave = cut_at_faces(high - low, start[None], step[None])
    cells = np.floor(start + np.outer((enter + leave) / 2, step)).astype(np.int64) + low
    inside = np.flatnonzero(((cells >= low) & (cells < high)).all(1))
    if not len(inside):
        return None
    shown = is_solid(cells[inside]) if is_solid else view.shown(grid, tuple(cells[inside].T))
    cell = cells[inside[shown.argmax() if shown.any() else -1]]
    # Of the cell's three faces towards the ray, it enters by the last; it leaves by the first of the others.
    faces = cell + ((direction < 0) if shown.any() else (direction > 0))
    times = (faces - origin) / np.where(direction, direction, np.nan)
    normal = _facing(direction, int(np.nanargmax(times) if shown.any() else np.nanargmin(times)))
    return Hit(_triple(cell), normal) if shown.any() else Hit(_triple(cell - normal), normal, solid=False)


def on_plane(origin: Array, direction: Array, hit: Hit) -> Array | None:
    """Return where a ray meets the plane of the hit face, or None if it does not."""
    axis = int(np.flatnonzero(hit.normal)[0])
    if abs(direction[axis]) < 1e-12:
        return None
    distance = (hit.cell[axis] + (hit.normal[axis] > 0) - origin[axis]) / direction[axis]
    return origin + distance * direction if distance > 0 else None
