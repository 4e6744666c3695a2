"""A grid in a released schema: an element for each value, under a host that carries the grid."""

from __future__ import annotations

import numpy as np

from ....model.grid import Grid
from ....model.layer import Layer
from ....model.legends import colours
from ....support.diagnostics import note
from ...step import list_writing
from ...step.values import Enum, Ref, Typed
from .. import labels
from ..destination import Destination
from ..properties import carrier, property_sets, reports
from ..records import placement
from ..records.attributes import IfcProduct, IfcRoot
from . import solids
from .options import Options

QUANTITIES = "IFCVoxel_Quantities"
OWN_PROPERTIES = {  # all that `describe` writes
    property_sets.OF_A_VALUE: ("FormatVersion", "Name", "Colour", "Layer", "Value"),
    QUANTITIES: ("Volume", "Cells"),
}
_PART_TYPES = {"IFC4X3": ("IFCGEOTECHNICALSTRATUM", "SOLID"), "IFC4": ("IFCGEOGRAPHICELEMENT", "TERRAIN")}


def host_type(schema: str) -> str:
    return "IFCGEOGRAPHICELEMENT" if schema == "IFC4" else "IFCGEOMODEL"


def _value(layer: Layer, part: solids.ValueSolids) -> Typed:
    key = part.category.key
    # IfcOpenShell before 0.9 reads integers as 32 bits.
    if layer.kind == "integer" and key != layer.no_value and abs(key) < 2**31:
        return Typed("IFCINTEGER", key)
    return Typed("IFCTEXT", part.category.value)


def key_of(layer: Layer | None, part: solids.ValueSolids) -> tuple[str, str]:
    """The layer's name and the value, as the part's property set has them."""
    return (layer.name, str(_value(layer, part).value)) if layer else ("", "")


def add_body(destination: Destination, part: solids.ValueSolids, options: Options) -> Ref | None:
    if not len(part.items):
        return None
    kind = solids.REPRESENTATION_TYPES[options.alternate]
    return destination.add_representation("Body", kind, list_writing.refs(part.items))


def add_place_on(destination: Destination, host: Ref) -> Ref:
    patch = destination.patch
    axes = placement.add_axes(patch, np.eye(4), destination.unit)
    return patch.add("IFCLOCALPLACEMENT", patch.get(host, IfcProduct.ObjectPlacement), axes)


def describe(
    destination: Destination, element: Ref, grid: Grid, part: solids.ValueSolids, options: Options
) -> None:
    """Give an element our properties and quantities."""
    patch, layer = destination.patch, options.dividing_layer(grid)
    properties = {
        "Name": Typed("IFCTEXT", part.category.name),
        "Colour": Typed("IFCLABEL", colours.to_hex(part.category.colour)),
    }
    if layer:
        properties |= {"Layer": Typed("IFCTEXT", layer.name), "Value": _value(layer, part)}
    property_sets.add_versioned(destination, element, property_sets.OF_A_VALUE, properties)
    volume, cells = (
        part.cells * grid.cell_volume,
        float(part.cells) if options.schema == "IFC4" else part.cells,
    )
    measured = [
        patch.add("IFCQUANTITYVOLUME", "Volume", None, destination.cubic_metre, volume, None),
        patch.add("IFCQUANTITYCOUNT", "Cells", None, None, cells, None),
    ]
    property_sets.put_set(destination, element, "IFCELEMENTQUANTITY", QUANTITIES, measured)


def add_element(
    destination: Destination, host: Ref, grid: Grid, part: solids.ValueSolids, options: Options
) -> Ref:
    """Add the element for one value of a grid, and return it."""
    layer = options.dividing_layer(grid)
    key = (
        f"{destination.patch.get(host, IfcRoot.GlobalId)} {layer.name if layer else ''} {part.category.value}"
    )
    place, body = add_place_on(destination, host), add_body(destination, part, options)
    shape = body and destination.add_shape(body)
    type_name, predefined = _PART_TYPES[options.schema]
    name = labels.cut(part.category.name)  # the property set has it whole
    element = destination.add_rooted(type_name, key, name, None, None, place, shape, None, Enum(predefined))
    describe(destination, element, grid, part, options)
    return element


def aggregate(destination: Destination, host: Ref, elements: list[Ref]) -> None:
    if elements:
        key = f"{destination.patch.get(host, IfcRoot.GlobalId)} parts"
        destination.add_rooted("IFCRELAGGREGATES", key, None, None, host, elements)


def note_uncarried(destination: Destination, grid: Grid) -> None:
    text = f"The cells and layers of {grid.name!r} are not carried: the file will not import as a grid."
    destination.tell(note("grid-not-carried", text, grid.name))


def add_product(destination: Destination, grid: Grid, options: Options, earlier: str | None = None) -> Ref:
    """`earlier` is the GlobalId that the grid's host had in another file."""
    grid = grid.handed()
    host = destination.add_host(host_type(options.schema), grid.identity, grid.name, grid.matrix, earlier)
    with destination.guids.seeded(grid.identity):
        parts = solids.add(destination, grid, options)
        aggregate(destination, host, [add_element(destination, host, grid, part, options) for part in parts])
        reports.write(destination, host, grid)
        if options.carrier:
            carrier.write(destination, host, grid)
        else:
            note_uncarried(destination, grid)
    return host
