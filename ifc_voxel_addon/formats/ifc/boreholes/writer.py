"""Write boreholes, each with its strata as coloured tubes."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ....analysis.agreement.codes import code_colours
from ....model.boreholes import Borehole, Interval, default_log
from ....model.grid import Grid, unique_name
from ....model.legends.colours import Colour
from ....model.legends.value_classes import Classes
from ....support import progress
from ....support.arrays import Array, translation
from ....support.diagnostics import note, warning
from ...step.values import Enum, Ref, Typed
from .. import labels
from ..destination import Destination
from ..loading import listed
from ..properties import property_sets
from ..records import appearance, guids, placement
from ..records.attributes import IfcProduct, IfcRelDefinesByProperties
from ..records.entries import global_id
from ..records.findings import IfcFindings
from ..writeback import removal
from ..writing.options import DRAFT, Options
from . import carried, reader

_RADIUS = 0.25  # metres; wider than most holes, so that they show in a view of the site
_TOLERANCE = 0.005  # metres between a curved hole and its tube's axis
_SHORTEST = 0.001  # metres
_SAME_HOLE = 10.0  # metres between two collars of one name
_UNLOGGED: Colour = (0.6, 0.6, 0.6)
_ELEMENT, _COMMON = "IFCGEOGRAPHICELEMENT", "Pset_BoreholeCommon"


def _text(value: str | float) -> str:
    return value if isinstance(value, str) else f"{value:.12g}"


def _colours(
    holes: Sequence[Borehole], log: str | None, grids: Sequence[Grid], options: Options
) -> dict[str, Colour]:
    """For each value of the log, as the scene and the drawings colour it."""
    values = list(dict.fromkeys(row.value for hole in holes for row in hole.logs.get(log or "", ())))
    layers = ((grid, grid.layers.get(log or "") or options.dividing_layer(grid)) for grid in grids)
    classes = next((Classes.of(grid, layer) for grid, layer in layers if layer), None)
    categories = code_colours(values, classes, classes.tally().keys if classes else None)
    return {_text(value): category.colour for value, category in zip(values, categories)}


def _bends(hole: Borehole) -> Array:
    """Depths between which the hole is straight, within the tolerance."""
    depths = np.unique([0, *hole.survey[:, 0].clip(0, hole.length), hole.length])
    starts, ends = hole.points(depths[:-1]), hole.points(depths[1:])
    sags = np.linalg.norm(hole.points((depths[:-1] + depths[1:]) / 2) - (starts + ends) / 2, axis=1)
    chords = np.ceil(np.sqrt(sags / _TOLERANCE)).clip(1, 1000).astype(int)
    return np.concatenate([[], *map(np.linspace, depths[:-1], depths[1:], chords + 1)])


class _HoleWriter:
    def __init__(
        self, destination: Destination, schema: str, log: str | None, looks: dict[str, Colour]
    ) -> None:
        self._destination, self._patch, self._schema = destination, destination.patch, schema
        self._log, self._colours, self._styles = log, looks, dict[str, Ref]()
        self._origin = placement.add_axes(self._patch, np.eye(4), destination.unit)
        self._radius = placement.in_unit(_RADIUS, destination.unit)
        self._shared: dict[str, Ref] = {}

    def _once(self, type_name: str, *arguments: Any) -> Ref:
        if type_name not in self._shared:
            self._shared[type_name] = self._patch.add(type_name, *arguments)
        return self._shared[type_name]

    def _length(self, metres: float, kind: str = "IFCLENGTHMEASURE") -> Typed:
        return Typed(kind, placement.in_unit(metres, self._destination.unit))

    def _line(self, shape: Borehole, bends: Array, top: float, base: float) -> Ref:
        between = np.unique(bends[(bends > top + _SHORTEST) & (bends < base - _SHORTEST)].round(3))
        points = (shape.points([top, *between, base]).round(6) / self._destination.unit).round(9) + 0.0
        tags = [None] * (self._schema != "IFC4")
        listed_points = self._patch.add("IFCCARTESIANPOINTLIST3D", points.tolist(), *tags)
        return self._patch.add("IFCINDEXEDPOLYCURVE", listed_points, None, Enum("F"))

    def _tube(self, shape: Borehole, bends: Array, row: Interval) -> Ref:
        """A body in the colour of the row's value. `shape` is the hole with its collar at the origin."""
        patch, unit, value = self._patch, self._destination.unit, _text(row.value)
        if shape.is_upright:
            profile = self._once("IFCCIRCLEPROFILEDEF", Enum("AREA"), None, None, self._radius)
            base = placement.add_axes(patch, translation((0, 0, -row.base)), unit)
            up, length = self._once("IFCDIRECTION", [0.0, 0.0, 1.0]), round(row.base - row.top, 9)
            kind, solid = (
                "SweptSolid",
                patch.add("IFCEXTRUDEDAREASOLID", profile, base, up, placement.in_unit(length, unit)),
            )
        else:
            axis = self._line(shape, bends, row.top, row.base)
            kind, solid = (
                "AdvancedSweptSolid",
                patch.add("IFCSWEPTDISKSOLID", axis, self._radius, None, None, None),
            )
        if value not in self._styles:
            self._styles[value] = appearance.add_style(
                patch, labels.cut(value) or None, self._colours.get(value, _UNLOGGED)
            )
        patch.add(appearance.STYLED_ITEM, solid, [self._styles[value]], None)
        return self._destination.add_representation("Body", kind, [solid])

    def _add_stratum(self, body: Ref, row: Interval, parent: Ref) -> Ref:
        destination, is_ifc4 = self._destination, self._schema == "IFC4"
        return destination.add_rooted(
            _ELEMENT if is_ifc4 else "IFCGEOTECHNICALSTRATUM",
            f"stratum {row.top}",
            labels.cut(_text(row.value)),
            f"{_text(row.top)} to {_text(row.base)} m",
            "Stratum" if is_ifc4 else None,
            self._patch.add("IFCLOCALPLACEMENT", parent, self._origin),
            destination.add_shape(body),
            None,
            Enum("USERDEFINED" if is_ifc4 else "SOLID"),
        )

    def add(self, hole: Borehole, earlier: str | None) -> Ref:
        destination, patch, is_ifc4 = self._destination, self._patch, self._schema == "IFC4"
        key = f"borehole {hole.name} at {hole.collar[0]:.0f} {hole.collar[1]:.0f}"
        shape = Borehole(hole.name, np.zeros(3), hole.length, survey=hole.survey)
        rows = [row for row in hole.logs.get(self._log or "", ()) if row.base - row.top >= _SHORTEST]
        place = destination.add_place_in_site(translation(np.nan_to_num(hole.collar)))
        bends, shown = np.zeros(0) if hole.is_upright else _bends(shape), []
        if hole.length >= _SHORTEST:
            shown.append(
                destination.add_representation("Axis", "Curve3D", [self._line(shape, bends, 0, hole.length)])
            )
            shown += [] if rows else [self._tube(shape, bends, Interval(0, hole.length, ""))]
        predefined: list[Enum | None] = [Enum("USERDEFINED")] if is_ifc4 else [None] * (self._schema == DRAFT)
        attributes = (
            None,
            "Borehole" if is_ifc4 else None,
            place,
            destination.add_shape(*shown) if shown else None,
            None,
        )
        wanted = [earlier, guids.of_identity(key)]
        product = destination.add_rooted(
            _ELEMENT if is_ifc4 else reader.TYPE, key, hole.name, *attributes, *predefined, wanted=wanted
        )
        destination.contain(product)
        with destination.guids.seeded(key):
            property_sets.add_versioned(
                destination, product, property_sets.OF_A_HOLE, carried.properties_of(hole)
            )
            if not is_ifc4 and (water := min(hole.water_strikes, default=0)) > 0:
                depth = self._length(water, "IFCPOSITIVELENGTHMEASURE")
                property_sets.add(destination, product, _COMMON, {"GroundwaterDepth": depth})
            parent = patch.get(product, IfcProduct.ObjectPlacement)
            if strata := [self._add_stratum(self._tube(shape, bends, row), row, parent) for row in rows]:
                destination.add_rooted("IFCRELAGGREGATES", "strata", None, None, product, strata)
                log = patch.add("IFCPROPERTYSINGLEVALUE", "Log", None, Typed("IFCTEXT", self._log), None)
                shared = destination.add_rooted(
                    "IFCPROPERTYSET", "log", property_sets.OF_A_STRATUM, None, [log]
                )
                destination.add_rooted(property_sets.RELATION, "log relation", None, None, strata, shared)
        return product


def _place(hole: Borehole) -> tuple[float, ...]:
    return tuple(np.round([*hole.collar[:2], *hole.points(hole.length)[0, :2], hole.length], 3).tolist())


def _is_unchanged(hole: Borehole, stored: Borehole) -> bool:
    ours, theirs = carried.properties_of(hole), carried.properties_of(stored)
    depths = np.linspace(0, max(hole.length, stored.length), 9)
    paths = [np.r_[each.points(depths).ravel(), each.length] for each in (hole, stored)]
    is_in_place = np.allclose(paths[0], paths[1], rtol=0, atol=_SHORTEST, equal_nan=True)
    return is_in_place and all(ours[name] == theirs[name] for name in ("Logs", "Tests", "WaterStrikes"))


def _replace(destination: Destination, writer: _HoleWriter, hole: Borehole, old: Ref) -> None:
    """The new hole takes over the GlobalId, and what others have given the old one itself."""
    document, products = destination.document, [old, *reader.parts_of(destination.document, old)]
    common = {each.number for each in property_sets.named(document, old, _COMMON)}
    inherited = [
        number
        for number in removal.their_relationships(document, old)
        if not removal.links_only(document, number, products)
        and not common.intersection(
            document[number].refs(IfcRelDefinesByProperties.RelatingPropertyDefinition)
        )
    ]
    for product in products:
        removal.remove_product(destination, product)
    heir = writer.add(hole, global_id(document, old))
    for relationship in inherited:
        destination.patch.exchange(relationship, old, heir)


def write(
    destination: Destination, holes: Sequence[Borehole], grids: Sequence[Grid], options: Options
) -> None:
    """Add holes to a file. One of the same name there stays if it is unchanged, and else is replaced.

    Args:
        destination: The file.
        holes: In its coordinates.
        grids: Whose legends colour the strata.
        options: `by` names the log of the strata, if the holes have one of that name.
    """
    stored: dict[str, tuple[Ref, Borehole]] = {}
    for number, hole in reader.read(destination.document, destination.unit, IfcFindings()).items():
        stored[unique_name(hole.name, stored)] = number, hole  # as a model names them
    renamed = {hole.name for hole in holes} - stored.keys()
    # A hole that was renamed is known by its place.
    names = {_place(stored[name][1]): name for name in stored.keys() - {hole.name for hole in holes}}
    log = options.by if any(options.by in hole.logs for hole in holes) else default_log(holes)
    destination.holes.update(labels.cut(hole.name) for hole in holes)
    writer, replaced, without_level = None, [], []
    for done, hole in enumerate(holes):
        progress.report("Writing boreholes", done / len(holes))
        old, earlier = stored.pop(
            hole.name if hole.name in stored else names.get(_place(hole), ""), (None, None)
        )
        if earlier and hole.name not in renamed and _is_unchanged(hole, earlier):
            continue
        writer = writer or _HoleWriter(
            destination, options.written_schema, log, _colours(holes, log, grids, options)
        )
        # Two sites may each have a BH1, and a project may hold both.
        if (
            old
            and earlier
            and (not options.into or np.hypot(*(hole.collar - earlier.collar)[:2]) < _SAME_HOLE)
        ):
            _replace(destination, writer, hole, old)
            replaced.append(hole.name)
        else:
            writer.add(hole, None)
        without_level += [hole.name] if np.isnan(hole.collar[2]) else []
    if replaced:
        text = f"These holes differ from the file's, and replace them with their strata: {listed(replaced)}."
        destination.tell(warning("holes-replaced", text))
    if stored:
        destination.tell(note("holes-stay", f"The file's other holes stay in it: {listed(list(stored))}."))
    if without_level:
        text = f"These holes have no level, so viewers show them from level 0: {listed(without_level)}."
        destination.tell(warning("hole-shown-at-zero", text))
