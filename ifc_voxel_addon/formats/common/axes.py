"""The axes of a lattice: where its cells begin and end, and which way they run."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...support.arrays import Array, translation
from ...support.errors import VoxelError
from ...support.limits import MAX_LENGTH
from ...support.options import Choice, Option

Z_AXIS = Option(
    "z_axis",
    "choice",
    "Z Axis",
    "Whether Z holds levels or depths, whatever its name and sign",
    choices=(Choice(None, "AUTO", "Detect"), Choice("up", "UP", "Levels"), Choice("down", "DOWN", "Depths")),
    metavar="up|down",
    remembered=False,
)
_UNEVENNESS = 1e-3  # of a cell: what rounding in a text file may cause
_MOST_NOISE = 0.35  # of a cell: however coarse the numbers, more than this is no rounding
_SQUARENESS = 1e-4
_MISFIT = 2e-3  # of the least cell: what rounding in a text file may cause
_MOST_MISFIT = 0.25
_ALONG = 1 - 1e-9  # the cosine from which two directions count as one


def tidy(number: float, noise: float) -> float:
    """Return the shortest decimal that is no further away than the noise."""
    candidates = (float(f"{number:.{digits}g}") for digits in range(1, 18))
    return 0.0 if abs(number) <= noise else next(c for c in candidates if abs(c - number) <= noise)


def rounding_of(numbers: Array) -> float:
    """Return how far their type may have moved them."""
    largest = np.abs(numbers).max(initial=0)
    return float(np.spacing(largest if numbers.dtype.kind == "f" else float(largest))) / 2


def check_coordinates(numbers: Array, what: str) -> None:
    """Refuse coordinates of `what` that are NaN or out of range."""
    if not (np.abs(numbers) <= MAX_LENGTH).all():
        raise VoxelError(f"{what} has a coordinate that is missing or out of range")


def _roundest_step(step: float, noise: float) -> float:
    """Cells are more often 2.5 or 12.5 long than 2.7 or 12.4."""
    power = 10.0 ** math.floor(math.log10(step))
    for part in (1, 0.5, 0.25):
        rounded = tidy(round(step / (part * power)) * part * power, step * 1e-15)
        if abs(rounded - step) <= noise * (1 + 1e-9):
            return rounded
    return tidy(step, noise)


class _Spacing(NamedTuple):
    first: float
    step: float
    doubt: float  # the share of the step by which rounding may have changed it


def _even_spacing(places: Array, noise: float) -> _Spacing | None:
    """Of these rising places, if there is just one step between them."""
    steps = len(places) - 1
    step = float(places[-1] - places[0]) / steps
    deviation = float(np.abs(places - places[0] - np.arange(steps + 1) * step).max())
    if deviation > max(_UNEVENNESS * step, min(2 * noise, _MOST_NOISE * step)):
        return None
    if not deviation and step == float(f"{step:.3g}"):
        return _Spacing(float(places[0]), step, 0.0)
    noise = min(max(noise, deviation, rounding_of(places)), _MOST_NOISE * step)
    first = tidy(float(places[0]), noise) if deviation else float(places[0])
    return _Spacing(
        first, _roundest_step(step, min(2 * noise / steps, _MOST_NOISE * step)), 2 * noise / steps / step
    )


def _rising(places: Array, what: str) -> tuple[Array, bool]:
    places = places.astype(np.float64)
    check_coordinates(places, what)
    descends = bool(places[0] > places[-1])
    places = places[::-1] if descends else places
    if not (np.diff(places) > 0).all():
        raise VoxelError(f"the coordinates of {what} neither rise nor fall all the way")
    return places, descends


@dataclass(frozen=True)
class Axis:
    """The cells along one direction."""

    edges: Array  # rising
    step: float | None  # None if the cells are unequal
    descends: bool = False  # the file has the cells from the last to the first
    doubt: float = 0.0  # the share of the step that coarse coordinates leave open

    @classmethod
    def even(cls, start: float, step: float, count: int) -> Axis:
        """Return `count` equal cells. The step is negative if they descend from the start."""
        if not 0 < abs(step) <= MAX_LENGTH or not abs(start) <= MAX_LENGTH:
            raise VoxelError(f"cells of {step:g} from {start:g} are flat or out of range")
        edges = start + np.arange(count + 1, dtype=np.float64) * step
        return cls(edges[::-1] if step < 0 else edges, abs(step), step < 0)

    @classmethod
    def between(cls, edges: Array, what: str, noise: float = 0.0) -> Axis:
        """Return the cells between edges. `noise` is how inexact those are, beyond what their type shows."""
        places, descends = _rising(edges, what)
        if spacing := _even_spacing(places, max(noise, rounding_of(edges))):
            first, step, doubt = spacing
            return cls(cls.even(first, step, len(places) - 1).edges, step, descends, doubt)
        return cls(places, None, descends)

    @classmethod
    def around(cls, centres: Array, what: str, noise: float = 0.0) -> Axis:
        """Return cells that end halfway between these centres, of which there are at least two."""
        places, descends = _rising(centres, what)
        if spacing := _even_spacing(places, max(noise, rounding_of(centres))):
            first, step, doubt = spacing
            return cls(cls.even(first - step / 2, step, len(places)).edges, step, descends, doubt)
        halfway = (places[:-1] + places[1:]) / 2
        ends = 2 * places[0] - halfway[0], 2 * places[-1] - halfway[-1]
        return cls(np.concatenate([ends[:1], halfway, ends[1:]]), None, descends)

    @property
    def count(self) -> int:
        return len(self.edges) - 1

    def around_edges(self) -> Axis:
        """Return an axis with a cell around each edge of this one."""
        if self.step:
            around = Axis.even(self.edges[0] - self.step / 2, self.step, self.count + 1)
        else:
            around = Axis.around(self.edges, "an axis")
        return replace(around, descends=self.descends, doubt=self.doubt)

    def scaled(self, factor: float) -> Axis:
        """Return it in another unit; a negative factor turns depths into heights."""
        if factor == 1:
            return self
        step = self.step and float(f"{self.step * abs(factor):.13g}")
        edges = self.edges * factor
        return Axis(edges if factor > 0 else edges[::-1], step, self.descends != (factor < 0), self.doubt)

    def covering(self, low: float, high: float) -> slice:
        """Return the cells that reach into this stretch."""
        start = int(np.searchsorted(self.edges[1:], low, side="right"))
        return slice(start, max(start, int(np.searchsorted(self.edges[:-1], high, side="left"))))

    def part(self, cells: slice) -> Axis:
        """Return the axis of some of its cells."""
        edges = self.edges[cells.start : cells.stop + 1]
        return Axis(edges, self.step or Axis.between(edges, "an axis").step, self.descends)

    def in_file(self, cells: slice) -> slice:
        """Return where the file has these cells."""
        return slice(self.count - cells.stop, self.count - cells.start) if self.descends else cells


def square_frame(matrix: Array, what: str) -> tuple[Array, Array]:
    """Return the matrix with axes of length 1 that stand exactly square, and the lengths that they had."""
    check_coordinates(matrix, what)
    lengths = np.linalg.norm(matrix[:3, :3], axis=0)
    directions = matrix[:3, :3] / np.where(lengths > 0, lengths, 1)
    error = np.abs(directions.T @ directions - np.eye(3)).max()
    if error > _SQUARENESS:
        raise VoxelError(f"the axes of {what} are not square to each other, so its cells are not boxes")
    if error > 1e-12:
        directions = nearest_square(directions)
    frame = matrix.copy()
    frame[:3, :3] = directions
    return frame, np.where(np.abs(lengths - 1) < 1e-12, 1.0, lengths)


def misfit_allowed(points: Array, least_cell: float) -> float:
    """Return how far rounding may have put these points off their lattice."""
    return max(_MISFIT * least_cell, min(4 * rounding_of(points), _MOST_MISFIT * least_cell))


def nearest_square(directions: Array) -> Array:
    """Return the square axes that are closest to these columns."""
    left, _, right = np.linalg.svd(directions)
    return left @ right


def upright_axes(directions: Array) -> tuple[list[int], list[int]]:
    """Return the order and signs of these columns that put Z up and, if they can, X east and Y north."""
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
    lines = [_mean_across(np.asarray(places), axis) for axis, places in enumerate(along)]
    least = min(np.abs(np.diff(line)).min() for line in lines)
    misfit = max(np.abs(places - line).max() for places, line in zip(along, np.ix_(*lines)))
    return lines if least > 0 and misfit <= misfit_allowed(points, least) else None


def lattice_through(points: Array) -> tuple[list[Axis], Array] | None:
    """Return axes and matrix for points [i, j, k, 3], at least two each way; None if they are no lattice."""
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
