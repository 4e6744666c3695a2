"""Find the axes of a lattice from the coordinates of its points."""

from __future__ import annotations

import numpy as np

from ...support.arrays import Array, translation
from .axes import Axis, check_coordinates, rounding_of

_MISFIT = 2e-3  # of the least cell: what rounding in a text file may cause
_MOST_MISFIT = 0.25
_ALONG = 1 - 1e-9  # the cosine from which two directions count as one


def tolerance(points: Array, least_cell: float) -> float:
    return max(_MISFIT * least_cell, min(4 * rounding_of(points), _MOST_MISFIT * least_cell))


def nearest_square(directions: Array) -> Array:
    """The square axes that are closest to these columns."""
    left, _, right = np.linalg.svd(directions)
    return left @ right


def upright_axes(directions: Array) -> tuple[list[int], list[int]]:
    """The order of these columns, and their signs, that puts Z up and, where it can, X east and Y north."""
    nearest = np.abs(directions).argmax(axis=1).tolist()
    east, north, up = directions[range(3), nearest]
    if abs(up) < _ALONG:
        return [0, 1, 2], [1, 1, 1]
    if abs(east) >= _ALONG:
        return nearest, np.sign([east, north, up]).astype(int).tolist()
    order = [*(axis for axis in range(3) if axis != nearest[2]), nearest[2]]
    is_right_handed = np.linalg.det(directions[:, order]) * up > 0
    return order, [1, 1 if is_right_handed else -1, 1 if up > 0 else -1]


def _mean_across(values: Array, axis: int) -> Array:
    return values.mean(axis=tuple(other for other in range(3) if other != axis), dtype=np.float64)


def _lines(points: Array, frame: Array, origin: Array) -> list[Array] | None:
    """The points' places along each axis, if those alone give every point."""
    along = [sum((points[..., c] - origin[c]) * frame[c, axis] for c in range(3)) for axis in range(3)]
    lines = [_mean_across(np.asarray(own), axis) for axis, own in enumerate(along)]
    least = min(np.abs(np.diff(line)).min() for line in lines)
    misfit = max(np.abs(own - line).max() for own, line in zip(along, np.ix_(*lines)))
    return lines if least > 0 and misfit <= tolerance(points, least) else None


def lattice_through(points: Array) -> tuple[list[Axis], Array] | None:
    """Axes and matrix for points [i, j, k, 3], of which there are at least two each way."""
    check_coordinates(points, "the grid")
    origin = points[0, 0, 0].astype(np.float64)
    spans = [
        (points.take(-1, axis).astype(np.float64) - points.take(0, axis)).mean(axis=(0, 1))
        for axis in range(3)
    ]
    frame = nearest_square(np.array(spans).T)
    noise = rounding_of(points)
    upright = np.rint(frame)
    drift = np.abs((frame - upright) * np.linalg.norm(spans, axis=1)).max()
    if drift <= 4 * noise + 1e-12:
        frame = upright + 0.0
    lines = _lines(points.astype(np.float64) if points.dtype.kind != "f" else points, frame, origin)
    if lines is None:
        return None
    matrix = translation(origin)
    matrix[:3, :3] = frame
    return [Axis.between(line, f"axis {axis + 1}", 2 * noise) for axis, line in enumerate(lines)], matrix
