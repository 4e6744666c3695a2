"""Write an alignment with its design parameters, and referents along it."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from ....model.alignment import Alignment
from ....model.alignment.horizontal import CUBIC_ALONG_X, HorizontalSegment, Side
from ....model.alignment.line import is_same_line
from ....model.alignment.stationing import Stationing, chainage_text
from ....model.alignment.vertical import VerticalSegment
from ....support.arrays import Array, translation
from ....support.diagnostics import note
from ...step.values import Enum, Ref, Typed
from ..destination import Destination
from ..properties import property_sets
from ..records import placement
from . import reader

_TOLERANCE = 0.002  # metres between the line and the polylines that stand for it


def _in_place(line: Alignment) -> Alignment | None:
    """The same design in project coordinates.

    None if the line is scaled, tilted or mirrored, or has a Viennese bend, whose cant is not kept.
    """
    angle, (east, north, up) = math.atan2(line.matrix[1, 0], line.matrix[0, 0]), line.matrix[:3, 3].tolist()
    turn = complex(math.cos(angle), math.sin(angle))
    axes = np.array([[turn.real, -turn.imag, 0], [turn.imag, turn.real, 0], [0, 0, 1]])
    if not np.allclose(line.matrix[:3, :3], axes, 0, 1e-9) or any(piece.sway for piece in line.plan.segments):
        return None
    horizontal = []
    for segment in line.plan.segments:
        start = segment.start * turn + complex(east, north)
        horizontal.append(segment._replace(x=start.real, y=start.imag, direction=segment.direction + angle))
    vertical = [segment._replace(height=segment.height + up) for segment in line.heights.segments]
    return Alignment.of(line.name, horizontal, vertical, line.stationing.stations)


class LineRecords:
    """A line in a file: the alignment that is already there, or else a new one."""

    def __init__(self, destination: Destination, line: Alignment, key: str) -> None:
        """The line is in the file's project coordinates."""
        self._destination, self._patch, self._key = destination, destination.patch, key
        self._given = line
        self._nodes = self._written_nodes = line.divided(_TOLERANCE)
        self._referents: dict[float, Ref] = {}
        self.products: list[Ref] = []  # those that are new
        self._line = _in_place(line) or self._straightened()
        self.alignment = self._existing() or self._add_alignment()
        destination.alignments.add(line.name)

    @cached_property
    def _place(self) -> Ref:
        return self._destination.add_placement(np.eye(4), None)

    def _straightened(self) -> Alignment:
        line = self._given
        straight = Alignment.through(line.at(self._nodes), name=line.name)
        self._written_nodes = np.append(
            0, np.cumsum(np.hypot(*np.diff(line.at(self._nodes)[:, :2], axis=0).T))
        )
        stations = [
            station._replace(distance=self._along(station.distance)) for station in line.stationing.stations
        ]
        return replace(straight, stationing=Stationing(stations, straight.length))

    def _along(self, distance: float) -> float:
        """On the line as it is written."""
        return float(np.interp(distance, self._nodes, self._written_nodes))

    def _length(self, metres: float) -> float:
        return placement.in_unit(metres, self._destination.unit) + 0.0

    def _existing(self) -> Ref | None:
        for number, other in reader.numbered(self._destination.document):
            if not self._patch.is_removed(number) and is_same_line(self._given, other):
                return number
        return None

    def _add_product(
        self, type_name: str, key: str, name: str | None, place: Ref | None, *rest: object
    ) -> Ref:
        """`rest` starts at the representation."""
        product = self._destination.add_rooted(
            type_name, f"{self._key} {key}", name, None, None, place, *rest
        )
        self.products.append(product)
        return product

    def _relate(self, type_name: str, key: str, whole: Ref, parts: list[Ref]) -> None:
        self._destination.add_rooted(type_name, f"{self._key} {key} {type_name}", None, None, whole, parts)

    def _add_point(self, *metres: float) -> Ref:
        return self._patch.add("IFCCARTESIANPOINT", [self._length(length) for length in metres])

    def _add_horizontal(self, segment: HorizontalSegment, angle_unit: float) -> Ref:
        end_curvature = segment.end_curvature if segment.is_transition else segment.start_curvature
        radii = [self._length(1 / bend) if bend else 0.0 for bend in (segment.start_curvature, end_curvature)]
        start, direction = self._add_point(segment.x, segment.y), segment.direction % math.tau / angle_unit
        kind = "CUBIC" if segment.kind == CUBIC_ALONG_X else segment.kind
        parameters = start, direction, *radii, self._length(segment.length), None, Enum(kind)
        return self._patch.add("IFCALIGNMENTHORIZONTALSEGMENT", None, None, *parameters)

    def _add_vertical(self, segment: VerticalSegment) -> Ref:
        lengths = map(self._length, (segment.distance, segment.length, segment.height))
        start = float(segment.start_gradient)
        end = start if segment.kind == "CONSTANTGRADIENT" else float(segment.end_gradient)
        kind = "CONSTANTGRADIENT" if start == end else segment.kind
        radius = self._length(segment.length / (end - start)) if kind == "PARABOLICARC" else None
        return self._patch.add(
            "IFCALIGNMENTVERTICALSEGMENT", None, None, *lengths, start, end, radius, Enum(kind)
        )

    def _add_layout(self, type_name: str, parameters: list[Ref]) -> Ref:
        layout = self._add_product(type_name, type_name, None, None, None)
        segments = [
            self._add_product("IFCALIGNMENTSEGMENT", f"{type_name} {index}", None, None, None, design)
            for index, design in enumerate(parameters)
        ]
        self._relate("IFCRELNESTS", type_name, layout, segments)
        return layout

    def _add_layouts(self) -> list[Ref]:
        """Each ends in a segment without length, as the standard asks."""
        plan, heights = self._line.plan, self._line.heights
        (end,), (direction,) = plan.at(np.array([plan.length]))
        in_plan = [*plan.segments, HorizontalSegment("LINE", end.real, end.imag, float(direction), 0.0)]
        (height,), (gradient,) = heights.at(heights.ends[-1:])
        closing = VerticalSegment("CONSTANTGRADIENT", heights.ends[-1], 0.0, height, gradient, gradient)
        angle_unit = reader.angle_unit(self._destination.document)
        return [
            self._add_layout(
                "IFCALIGNMENTHORIZONTAL", [self._add_horizontal(segment, angle_unit) for segment in in_plan]
            ),
            self._add_layout(
                "IFCALIGNMENTVERTICAL",
                [self._add_vertical(segment) for segment in (*heights.segments, closing)],
            ),
        ]

    @cached_property
    def _corners(self) -> Array:
        points = self._line.at(self._written_nodes)[:, :2]
        return points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > _TOLERANCE)]

    @cached_property
    def _footprint(self) -> Ref:
        """What referents are placed along, since their distances count in plan."""
        return self._patch.add("IFCPOLYLINE", [self._add_point(*point) for point in self._corners.tolist()])

    def _on_footprint(self, distance: float) -> Array:
        """Validators hold a referent's plain coordinates to a tenth of a millimetre of this point."""
        sides = np.diff(self._corners, axis=0)
        lengths = np.linalg.norm(sides, axis=1)
        starts = np.cumsum(lengths) - lengths
        side = max(int(np.searchsorted(starts, distance)) - 1, 0)
        return self._corners[side] + sides[side] * (distance - starts[side]) / lengths[side]

    def _add_alignment(self) -> Ref:
        """It has its design and no curve, which the standard allows."""
        destination = self._destination
        alignment = self._add_product("IFCALIGNMENT", "alignment", self._line.name, self._place, None, None)
        for project in destination.document.of_type("IFCPROJECT")[:1]:
            self._relate("IFCRELAGGREGATES", "alignment", project, [alignment])
        self._relate("IFCRELNESTS", "layouts", alignment, self._add_layouts())
        for station in self._given.stationing.stations:
            self.referent(station.distance, "STATION")
        if self._written_nodes is not self._nodes:
            text = f"Alignment {self._line.name!r} is written as short straights."
            destination.tell(note("line-straightened", text, self._line.name))
        return alignment

    def _add_linear_placement(self, distance: float) -> Ref:
        (point,), (tangent,) = self._line.frames(distance)
        height = float(np.nan_to_num(point[2]))
        along = Typed("IFCLENGTHMEASURE", self._length(distance))
        location = self._patch.add(
            "IFCPOINTBYDISTANCEEXPRESSION", along, None, self._length(height), None, self._footprint
        )
        cos, sin = tangent[:2] / np.hypot(*tangent[:2])
        matrix = translation((*self._on_footprint(distance), height))
        matrix[:2, :2] = [[cos, -sin], [sin, cos]]
        return self._patch.add(
            "IFCLINEARPLACEMENT",
            self._place,
            self._patch.add("IFCAXIS2PLACEMENTLINEAR", location, None, None),
            placement.add_axes(self._patch, matrix, self._destination.unit),
        )

    def _stationing(self, distance: float) -> dict[str, Typed]:
        def chainage(side: Side) -> Typed:
            return Typed("IFCLENGTHMEASURE", self._length(self._given.chainages(distance, side)[0]))

        stations = self._given.stationing.stations
        current = [station for station in stations if station.distance <= distance][-1]
        properties = {"Station": chainage("right")}
        if distance and current.distance == distance:
            properties["IncomingStation"] = chainage("left")
        if current.sense < 0:
            properties["HasIncreasingStation"] = Typed("IFCBOOLEAN", Enum("F"))
        return properties

    def referent(self, distance: float, kind: str = "BOUNDARY") -> Ref:
        if distance not in self._referents:
            name = chainage_text(self._given.chainages(distance)[0], 3)
            place = self._add_linear_placement(self._along(distance))
            referent = self._add_product("IFCREFERENT", f"referent {distance}", name, place, None, Enum(kind))
            property_sets.add(self._destination, referent, "Pset_Stationing", self._stationing(distance))
            self._referents[distance] = referent
        return self._referents[distance]

    def nest_referents(self) -> None:
        """Once, after the last referent is made."""
        if referents := [self._referents[distance] for distance in sorted(self._referents)]:
            for relation in ("IFCRELNESTS", "IFCRELPOSITIONS"):
                self._relate(relation, "referents", self.alignment, referents)
