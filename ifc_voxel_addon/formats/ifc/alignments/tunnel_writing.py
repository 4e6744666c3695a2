"""A tunnel's excavation and stretches as products of a file.

The 4.4 draft has entities for both. Released schemas get plain elements, and no void: a viewer would
subtract one from the solids of the ground, which is slow and often fails. IFC4 has no alignments.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....analysis.tallying import Statistics
from ....analysis.tunnel import Stretch, Survey
from ....geometry.tube import Tube
from ....geometry.tube_meshes import Skins
from ....model.alignment.stationing import chainage_text
from ....model.grid import unique_name
from ....model.legends.colours import Colour
from ....support.arrays import Array, translation
from ...step.values import Enum, Ref, Typed
from .. import labels
from ..destination import Destination
from ..properties import property_sets
from ..records import appearance, placement
from ..writing.options import DRAFT, Options
from ..writing.released import QUANTITIES
from .line_writing import LineRecords

PROPERTY_SET = "IFCVoxel_Tunnel"
GROUND_QUANTITIES = "IFCVoxel_GroundVolumes"
_TOLERANCE = 0.01  # metres between the line and the solids' axis
_DECIMALS = 5  # of a metre, in the solids' corners
_ELEMENT = "IFCGEOGRAPHICELEMENT"


def _text(text: str) -> Typed:
    return Typed("IFCTEXT", text)


def add_solid(destination: Destination, vertices: Array, triangles: Array) -> Ref:
    """Add a closed mesh, given in metres."""
    points = (np.round(vertices, _DECIMALS) / destination.unit).round(9) + 0.0
    tags = [] if destination.document.schema.upper() == "IFC4" else [None]  # which IFC 4.3 has added
    coordinates = destination.patch.add("IFCCARTESIANPOINTLIST3D", points.tolist(), *tags)
    return destination.patch.add(
        "IFCTRIANGULATEDFACESET", coordinates, None, Enum("T"), (triangles + 1).tolist(), None
    )


def add_volumes(destination: Destination, product: Ref, name: str, volumes: list[tuple[str, float]]) -> None:
    """Give a product a set of named volumes, in cubic metres."""
    named: dict[str, float] = {}
    for label, volume in volumes:
        named[unique_name(destination.label(label), named)] = volume
    measured = [
        destination.patch.add("IFCQUANTITYVOLUME", label, None, destination.cubic_metre, volume, None)
        for label, volume in named.items()
    ]
    property_sets.put_set(destination, product, "IFCELEMENTQUANTITY", name, measured)


def add_mark(destination: Destination, key: str, name: str, products: list[Ref]) -> None:
    """Give products a set of this name, by which a later export finds them."""
    version = destination.patch.add(
        "IFCPROPERTYSINGLEVALUE", "FormatVersion", None, property_sets.VERSION, None
    )
    mark = destination.add_rooted("IFCPROPERTYSET", f"{key} mark", name, None, [version])
    relation = property_sets.RELATION
    destination.add_rooted(relation, f"{key} mark {relation}", None, None, products, mark)


class _TunnelWriter:
    def __init__(self, destination: Destination, survey: Survey) -> None:
        self._destination, self._patch, self._survey = destination, destination.patch, survey
        self._line = survey.line.moved(destination.from_model)
        self._key = f"tunnel {survey.line.name}"
        first, last = survey.stretches[0].distances[0], survey.stretches[-1].distances[1]
        self._spans = self._line.spans(first, last)
        self._skins = [
            (span, Skins(Tube.along(self._line, span.profile, first, last, _TOLERANCE)))
            for span in survey.tunnel.sections
        ]
        self._styles: dict[tuple[str, Colour], Ref] = {}
        self._products: list[Ref] = []

    def _length(self, metres: float) -> Typed:
        return Typed("IFCLENGTHMEASURE", placement.in_unit(metres, self._destination.unit))

    def _corner(self, distance: float) -> Array:
        """Solids lie around a corner of their own, so that viewers in single precision keep their shape."""
        return np.round(self._line.at(distance)[0])

    def _add_solids(self, first: float, last: float, corner: Array) -> list[Ref]:
        solids = [
            solid
            for span, skins in self._skins
            if max(first, span.first) < min(last, span.last)
            for solid in skins.between(max(first, span.first), min(last, span.last))
        ]
        return [add_solid(self._destination, vertices - corner, triangles) for vertices, triangles in solids]

    def _add_body(self, solids: list[Ref]) -> Ref:
        return self._destination.add_shape(
            self._destination.add_representation("Body", "Tessellation", solids)
        )

    def _add_stretch_body(self, stretch: Stretch, corner: Array) -> Ref:
        solids, look = self._add_solids(*stretch.distances, corner), (stretch.main.name, stretch.main.colour)
        if look not in self._styles:
            self._styles[look] = appearance.add_style(self._patch, self._destination.label(look[0]), look[1])
        for solid in solids:
            self._patch.add("IFCSTYLEDITEM", solid, [self._styles[look]], None)
        return self._add_body(solids)

    def _describe(self, product: Ref, stretches: list[Stretch], more: dict[str, Any]) -> None:
        survey = self._survey
        parts = stretches[0].parts if len(stretches) == 1 else survey.totals
        shapes = [survey.tunnel.shape_at(sum(stretch.distances) / 2) for stretch in stretches]
        properties = {
            "Alignment": _text(survey.line.name),
            "StartChainage": self._length(stretches[0].start),
            "EndChainage": self._length(stretches[-1].end),
            "Profile": _text("; ".join(dict.fromkeys(shape.description for shape in shapes))),
            "Layer": _text(survey.layer or ""),
            "Ground": _text(max(parts, key=lambda part: part.volume).name),
            "Values": [_text(part.value) for part in parts],
            "Names": [_text(part.name) for part in parts],
            "Shares": [Typed("IFCNORMALISEDRATIOMEASURE", round(part.share, 6)) for part in parts],
        }
        property_sets.add_versioned(self._destination, product, PROPERTY_SET, properties | more)
        volumes = [
            ("Volume", sum(stretch.volume for stretch in stretches)),
            ("ProfileVolume", sum(stretch.excavation for stretch in stretches)),
        ]
        self._products.append(product)
        add_volumes(self._destination, product, QUANTITIES, volumes)
        add_volumes(
            self._destination, product, GROUND_QUANTITIES, [(part.name, part.volume) for part in parts]
        )

    def _figures(self, stretch: Stretch) -> dict[str, Any]:
        figures = {}
        for part, depth in zip(Statistics._fields, stretch.overburden or ()):
            figures[f"Overburden{part.title()}"] = self._length(round(depth, 3))
        for name, statistics in stretch.statistics.items():
            unit = f" ({unit})" if (unit := self._survey.units[name]) else ""
            for part, figure in statistics._asdict().items():
                figures[self._destination.label(f"{part.title()} {name}{unit}")] = Typed("IFCREAL", figure)
        return figures

    def _add_stretch(self, stretch: Stretch, type_name: str, parent: Ref | None, *ending: Any) -> Ref:
        """`parent` is a placement at the project's origin; `ending` the attributes after the shape."""
        key, corner = f"stretch {stretch.distances[0]}", self._corner(stretch.distances[0])
        axes = placement.add_axes(self._patch, translation(corner), self._destination.unit)
        product = self._destination.add_rooted(
            type_name,
            f"{self._key} {key}",
            f"{chainage_text(stretch.start, 2)} to {chainage_text(stretch.end, 2)}",
            stretch.main.name,
            "Tunnel stretch" if type_name == _ELEMENT else None,
            self._patch.add("IFCLOCALPLACEMENT", parent, axes),
            self._add_stretch_body(stretch, corner),
            *ending,
        )
        self._describe(product, [stretch], self._figures(stretch))
        return product

    def _relate(self, type_name: str, key: str, *sides: Any) -> None:
        self._destination.add_rooted(type_name, f"{self._key} {key} {type_name}", None, None, *sides)

    def mark(self, name: str) -> None:
        """Give all that has been added a set by which a later export finds it."""
        add_mark(self._destination, self._key, name, self._products)

    def _add_line(self, products: list[Ref]) -> None:
        """With a referent at each end of each stretch, whose products these are."""
        line = LineRecords(self._destination, self._line, self._key)
        for stretch, product in zip(self._survey.stretches, products):
            for end, distance in enumerate(stretch.distances):
                self._relate("IFCRELPOSITIONS", f"{distance} {end}", line.referent(distance), [product])
        line.nest_referents()
        self._products += line.products

    def add_released(self, with_line: bool) -> None:
        destination, stretches = self._destination, self._survey.stretches
        place = destination.add_placement(np.eye(4), None)
        attributes = None, "Tunnel excavation", place, None, None, Enum("USERDEFINED")
        excavation = destination.add_rooted(
            _ELEMENT, self._key, f"Excavation of {self._line.name}", *attributes
        )
        destination.contain(excavation)
        self._describe(excavation, stretches, {})
        parts = [
            self._add_stretch(stretch, _ELEMENT, place, None, Enum("USERDEFINED")) for stretch in stretches
        ]
        self._relate("IFCRELAGGREGATES", "stretches", excavation, parts)
        if with_line:
            self._add_line(parts)

    def _add_excavation(self, host: Ref) -> None:
        corner = self._corner(self._spans[0][0])
        excavation = self._destination.add_rooted(
            "IFCFACEEXCAVATION",
            self._key,
            f"Excavation of {self._line.name}",
            None,
            None,
            self._destination.add_placement(translation(corner), None),
            self._add_body([solid for span in self._spans for solid in self._add_solids(*span, corner)]),
            None,
            Enum("FULLFACE"),
        )
        self._relate("IFCRELVOIDSELEMENT", "excavation", host, excavation)
        self._describe(excavation, self._survey.stretches, {})

    def add_draft(self, host: Ref) -> None:
        destination = self._destination
        place = destination.add_placement(np.eye(4), None)
        attributes = None, None, place, None, None, Enum("ELEMENT"), Enum("NOTDEFINED")
        facility = destination.add_rooted("IFCTUNNEL", f"{self._key} facility", self._line.name, *attributes)
        if destination.site is not None:
            self._relate("IFCRELAGGREGATES", "facility", destination.site, [facility])
        self._add_excavation(host)
        sections = [
            self._add_stretch(stretch, "IFCTUNNELTYPICALSECTION", place, Enum("GEOTECH"))
            for stretch in self._survey.stretches
        ]
        self._relate("IFCRELCONTAINEDINSPATIALSTRUCTURE", "stretches", sections, facility)
        self._add_line(sections)
        self._products.append(facility)


@dataclass
class TunnelProducts:
    """A surveyed tunnel, as an addition to an export."""

    survey: Survey

    @property
    def property_set(self) -> str:
        """It names the line, so that a file's tunnels on other lines stay."""
        return labels.cut(f"{PROPERTY_SET} along {self.survey.line.name}")

    def keeps_to_reference_view(self, options: Options) -> bool:
        """That view has no alignments, and only IFC4 gets none."""
        return options.schema == "IFC4"

    def add_to(self, destination: Destination, hosts: list[Ref], options: Options) -> None:
        writer = _TunnelWriter(destination, self.survey)
        if options.schema == DRAFT:
            writer.add_draft(hosts[min(self.survey.main_grid, len(hosts) - 1)])
        else:
            writer.add_released(with_line=options.schema != "IFC4")
        writer.mark(self.property_set)
