"""An alignment: a line in plan with its heights and its chainage."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...support.arrays import Array, expand, headings, numbers, transformed
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ...support.options import chainage_in
from ..frame import Frame
from ..placing import Conversion, Site
from . import checks
from .horizontal import HorizontalSegment, Plan, Side
from .stationing import Station, Stationing
from .vertical import Heights, VerticalSegment

SHARPEST_TURN = np.radians(150)  # that a tunnel can take at a corner
_SAME_POINT = 1e-6  # metres
_SAME_LINE = 1e-3
_NO_LENGTH = 1e-9
_MOST_NODES = 4_000_000
_MOST_PARTS = 32  # that one piece is divided into at a time
_LONGEST_CURVED_PIECE = 50.0  # metres; short enough that no bend hides between the points that test a piece
_LOCATING_TOLERANCE = 0.01
_POINTS_OF_EXTENT = 200


def as_numbers(given: ArrayLike, what: str) -> Array:
    """Return a script's numbers as an array of floats; `what` names them in the error."""
    try:
        return np.array(given, np.float64, ndmin=1)
    except (TypeError, ValueError):
        raise VoxelError(f"{what} must be numbers") from None


def _one_number(given: float, what: str) -> float:
    if (numbers := as_numbers(given, what)).size != 1:
        raise VoxelError(f"{what} must be one number")
    return float(numbers.item())


@dataclass(frozen=True, eq=False)
class Alignment:
    """A line in plan with its heights and its chainage. Make one with `through`, or read it from a file.

    A *distance* runs from 0 to `length` in plan. A *chainage* is its name, which may jump.
    """

    name: str
    plan: Plan
    heights: Heights
    stationing: Stationing
    matrix: Array = field(default_factory=lambda: np.eye(4))  # from design to project coordinates
    frame: Frame | None = None  # what those coordinates mean; None stands for the model's
    notes: tuple[Diagnostic, ...] = ()  # what reading it had to assume, as clauses that follow its name
    assumed: tuple[Diagnostic, ...] = ()  # what placing it had to assume

    @classmethod
    def of(
        cls,
        name: str,
        horizontal: Sequence[HorizontalSegment],
        vertical: Sequence[VerticalSegment] = (),
        stations: Sequence[Station] = (Station(0.0, 0.0),),
    ) -> Alignment:
        """Return the line with these design parameters. Segments without length are passed over."""
        plan = Plan([segment for segment in horizontal if not abs(segment.length) < _NO_LENGTH])
        heights = Heights([segment for segment in vertical if not abs(segment.length) < _NO_LENGTH])
        return cls(name, plan, heights, Stationing(stations, plan.length))

    @classmethod
    def through(
        cls, points: ArrayLike, start: float = 0.0, name: str = "Alignment", point_names: Sequence[str] = ()
    ) -> Alignment:
        """Return a line of straight pieces.

        Args:
            points: X, Y and Z of each. Pieces beside a point whose Z is NaN have no heights.
            start: The first point's chainage.
            name: Stands in tables and warnings.
            point_names: What messages call the points, such as "row 2"; by default "point 1" and so on.
        """
        corners = as_numbers(points, "the points of a line")
        if corners.ndim != 2 or corners.shape[1] != 3 or len(corners) < 2:
            raise VoxelError("a line needs two or more points, each with X, Y and Z")
        if not np.isfinite(corners[:, :2]).all() or np.isinf(corners).any():
            raise VoxelError("a point of the line has a coordinate that is not a number")
        east, north, rises = np.diff(corners, axis=0).T
        lengths = np.hypot(east, north)
        moves = lengths > _SAME_POINT

        def called(point: int) -> str:
            return point_names[point] if point_names else f"point {point + 1}"

        if len(upright := np.flatnonzero(~moves & (np.abs(rises) > _SAME_POINT))):
            raise VoxelError(
                f"{called(upright[0] + 1)} of the line is straight above or below the one before, "
                "and chainage is measured in plan"
            )
        x, y, z = corners[:-1][moves].T
        directions, lengths, gradients = np.arctan2(north, east)[moves], lengths[moves], rises[moves]
        gradients /= lengths
        distances = np.append(0, np.cumsum(lengths))[:-1]
        in_plan = np.stack([x, y, directions, lengths], 1).tolist()
        in_height = np.stack([distances, lengths, z, gradients, gradients], 1)[~np.isnan(gradients)].tolist()
        line = cls.of(
            name,
            [HorizontalSegment("LINE", *row) for row in in_plan],
            [VerticalSegment("CONSTANTGRADIENT", *row) for row in in_height],
            [Station(0.0, _one_number(start, "the start chainage"))],
        )
        if len(turns := np.flatnonzero(np.cos(np.diff(directions)) < np.cos(SHARPEST_TURN))):
            text = f"turns back on itself at {called(np.flatnonzero(moves)[turns[0] + 1])}; check the order"
            return replace(line, notes=(warning("line-turns-back", f"{text} of its points"),))
        return line

    @property
    def length(self) -> float:
        """In plan, in metres."""
        return self.plan.length

    @property
    def start(self) -> float:
        """The first chainage."""
        return self.stationing.stations[0].chainage

    @property
    def end(self) -> float:
        """The last chainage."""
        return float(self.chainages(self.length, "left")[0])

    @property
    def warnings(self) -> list[Diagnostic]:
        """Gaps, stretches without heights, and what reading it had to assume."""
        found = [*self.notes, *checks.faults(self.plan, self.heights, self.stationing)]
        coded = [
            clause if isinstance(clause, Diagnostic) else warning("line-design", clause) for clause in found
        ]
        named = (Diagnostic(f"Alignment {self.name!r} {c}.", c.code, c.level, self.name) for c in coded)
        return [*named, *self.assumed]

    def chainages(self, distances: ArrayLike, side: Side = "right") -> Array:
        """Return the chainages of distances. At a station equation, "left" gives the one that ends there."""
        return self.stationing.chainages(as_numbers(distances, "distances"), side)

    def distances(self, chainages: ArrayLike) -> Array:
        """Return the distances of chainages: NaN for one that it lacks, the first for a repeated one."""
        return self.stationing.distances(as_numbers(chainages, "chainages").ravel())

    def between(
        self, start: float | str | None = None, end: float | str | None = None
    ) -> tuple[float, float]:
        """Return the distances of two chainages, in order. None stands for the line's own end."""
        start, end = (chainage_in(given) if isinstance(given, str) else given for given in (start, end))
        first = 0.0 if start is None else self.distance(start)
        last = self.length if end is None else self.distance(end)
        if last <= first and end is not None:  # A station equation may have brought that chainage again.
            last = float(self.stationing.distances(as_numbers(end, "chainages"), after=first)[0])
        if not first < last:
            raise VoxelError(f"the end chainage must come after the start, along alignment {self.name!r}")
        return first, last

    def distance(self, chainage: float | str) -> float:
        """Return the distance of one chainage, as 2500 or "2+500", or raise VoxelError if there is none."""
        chainage = chainage_in(chainage) if isinstance(chainage, str) else chainage
        if np.isnan(distance := self.distances(_one_number(chainage, "a chainage"))[0]):
            raise VoxelError(
                f"alignment {self.name!r} has no chainage {chainage}; "
                f"it runs from {self.start:.3f} to {self.end:.3f}"
            )
        return float(distance)

    def spans(self, first: float = 0.0, last: float = np.inf) -> list[tuple[float, float]]:
        """Return the parts between two distances that have heights."""
        clipped = [(max(start, first), min(end, last)) for start, end in self.heights.spans(self.length)]
        return [(start, end) for start, end in clipped if end - start > _SAME_POINT]

    def points(self, chainages: ArrayLike) -> Array:
        """Return [n, 3] points at chainages. Z is NaN without a height, and all three off the line."""
        distances = self.distances(chainages)
        points = np.full((len(distances), 3), np.nan)
        on_line = ~np.isnan(distances)
        points[on_line] = self.at(distances[on_line])
        return points

    def at(self, distances: ArrayLike, side: Side = "right") -> Array:
        """Return [n, 3] points at distances."""
        return self.frames(distances, side)[0]

    def frames(self, distances: ArrayLike, side: Side = "right") -> tuple[Array, Array]:
        """Return points and unit tangents at distances. Where there is no height the tangent is level."""
        along = as_numbers(distances, "distances")
        in_plan, directions = self.plan.at(along, side)
        heights, gradients = self.heights.at(along, side)
        points = transformed(self.matrix, np.stack([in_plan.real, in_plan.imag, np.nan_to_num(heights)], 1))
        points[np.isnan(heights), 2] = np.nan
        tangents = np.stack([np.cos(directions), np.sin(directions), np.nan_to_num(gradients)], 1)
        tangents = tangents @ self.matrix[:3, :3].T
        return points, tangents / np.linalg.norm(tangents, axis=1, keepdims=True)

    def divided(self, tolerance: float, first: float = 0.0, last: float | None = None) -> Array:
        """Return distances between which the line is straight within `tolerance`, and all its joints."""
        last = self.length if last is None else last
        joints = np.concatenate(
            [self.plan.joints, self.heights.starts, self.heights.ends, self.stationing.starts]
        )
        nodes = np.unique(
            [first, last, *joints[(joints > first + _SAME_POINT) & (joints < last - _SAME_POINT)]]
        )
        found, starts, ends = [nodes], nodes[:-1], nodes[1:]
        while len(starts):
            straying = self._straying(starts, ends)
            is_long = (ends - starts > _LONGEST_CURVED_PIECE) & (straying > _SAME_POINT)
            # A chord's distance from an arc goes with the square of its length.
            counts = np.maximum(np.ceil(np.sqrt(straying / tolerance)), 1 + is_long)
            counts = np.minimum(counts, _MOST_PARTS).astype(np.int64) * (
                (counts > 1) & (ends - starts > 1e-3)
            )
            if counts.sum() > _MOST_NODES:
                raise VoxelError(f"alignment {self.name!r} is too long and winding to follow")
            piece, place = expand(counts)
            lengths = (ends - starts)[piece] / counts[piece]
            starts = starts[piece] + place * lengths
            ends = np.where(place + 1 == counts[piece], ends[piece], starts + lengths)
            found.append(starts[place > 0])
        return np.sort(np.concatenate(found))

    def _straying(self, starts: Array, ends: Array) -> Array:
        """How far the line is from each chord, at two places so that an S is seen too."""
        first, last = self.at(starts), self.at(ends, "left")
        apart = [self.at(starts + t * (ends - starts)) - first - t * (last - first) for t in (0.3, 0.7)]
        return np.sqrt(np.nansum(np.square(apart), axis=2)).max(0)

    def locate(self, point: ArrayLike) -> tuple[float, float, float] | None:
        """Return a point's chainage, offset to the right and height above the line; None beyond the ends."""
        if (given := as_numbers(point, "a point")).shape not in ((2,), (3,)):
            raise VoxelError("a point is X and Y, and perhaps a height")
        target = np.append(given, np.nan)[:3]
        nodes = self.divided(_LOCATING_TOLERANCE)
        starts = self.at(nodes[:-1])
        steps, apart = self.at(nodes[1:], "left") - starts, target - starts
        squares = np.maximum(np.square(steps[:, :2]).sum(1), _SAME_POINT**2)
        shares = np.clip((apart[:, :2] * steps[:, :2]).sum(1) / squares, 0, 1)
        # Height counts too, for a spiral tunnel that passes over itself.
        piece = int(np.nansum(np.square(apart - shares[:, None] * steps), axis=1).argmin())
        low, high = nodes[max(piece - 1, 0)], nodes[min(piece + 2, len(nodes) - 1)]
        for _ in range(5):
            tried = np.linspace(low, high, 33)
            best = int(np.square(self.at(tried) - target)[:, :2].sum(1).argmin())
            low, high = tried[max(best - 1, 0)], tried[min(best + 1, 32)]
        distance = float(tried[best])
        (foot,), (tangent,) = self.frames(distance)
        beside = complex(*(target - foot)[:2]) * headings(-np.arctan2(tangent[1], tangent[0]))
        if distance in (0.0, self.length) and abs(beside.real) > 1e-3:
            return None
        offset = -float(np.copysign(abs(beside), beside.imag))
        return float(self.chainages(distance)[0]), offset, float(target[2] - foot[2])

    def moved(self, matrix: Array) -> Alignment:
        """Return the same design and chainage, moved by a 4 x 4 matrix."""
        return replace(self, matrix=numbers(matrix, (4, 4), "a matrix is 4 x 4 numbers") @ self.matrix)

    def extent(self) -> Array:
        """Return points along it, in project coordinates. Z is NaN where it has no height."""
        return self.at(np.linspace(0, self.length, _POINTS_OF_EXTENT))

    def converted(self, conversion: Conversion) -> Alignment:
        """Return it in the frame that `conversion` leads to, with the same design and chainage."""
        return replace(self.moved(conversion.matrix), frame=conversion.frame)

    def placed_in(self, model: Site) -> Alignment:
        """Return it in the coordinates of a model. What that had to assume is then among its `warnings`."""
        assumed = list(self.assumed)
        placed = model.place(self, assumed)
        return self if placed is self else replace(placed, assumed=tuple(assumed))

    def to_json(self) -> dict[str, Any]:
        """Return its design as plain lists, for storing."""
        return {
            "name": self.name,
            "horizontal": [list(segment) for segment in self.plan.segments],
            "vertical": [list(segment) for segment in self.heights.segments],
            "stations": [list(station) for station in self.stationing.stations],
            "matrix": self.matrix.tolist(),
            "notes": list(self.notes),
            "codes": [getattr(clause, "code", "line-design") for clause in self.notes],
        }

    @classmethod
    def from_json(cls, data: dict[str, Any]) -> Alignment:
        """Return the line that `to_json` described."""
        line = cls.of(
            data["name"],
            [HorizontalSegment(*row) for row in data["horizontal"]],
            [VerticalSegment(*row) for row in data["vertical"]],
            [Station(*row) for row in data["stations"]],
        )
        codes = data.get("codes") or ["line-design"] * len(data["notes"])  # format 2 has none
        notes = tuple(map(warning, codes, data["notes"]))
        return replace(line, matrix=np.array(data["matrix"], float), notes=notes)


def is_same_line(line: Alignment, other: Alignment) -> bool:
    """Return whether two lines are at the same places at the same chainages, within a millimetre."""
    chainages = line.chainages(np.linspace(0, line.length, 101)[1:-1])
    same_places = np.allclose(line.points(chainages), other.points(chainages), 0, _SAME_LINE, equal_nan=True)
    return bool(same_places) and abs(line.length - other.length) < _SAME_LINE
