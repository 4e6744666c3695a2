"""Styles, presentation layers and indexed colour maps."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ....model.grid import Grid
from ....model.layer import Layer
from ....model.legends import colours
from ....model.legends.colours import Colour
from ....model.legends.value_classes import RAMP_STEPS, Classes
from ....support.arrays import Array, flat, narrow
from ....support.errors import RecordError
from ...step import list_reading, list_writing
from ...step.builder import StepBuilder
from ...step.document import Document
from ...step.record import Record
from ...step.values import Enum, Ref
from . import entries
from .attributes import (
    IfcColourRgb,
    IfcIndexedColourMap,
    IfcPresentationLayerAssignment,
    IfcStyledItem,
    IfcSurfaceStyleShading,
)

STYLED_ITEM = "IFCSTYLEDITEM"
COLOUR_MAP = "IFCINDEXEDCOLOURMAP"
PRESENTATION_LAYERS = ("IFCPRESENTATIONLAYERASSIGNMENT", "IFCPRESENTATIONLAYERWITHSTYLE")
_SHADINGS = ("IFCSURFACESTYLESHADING", "IFCSURFACESTYLERENDERING")


def style_colour(document: Document, items: Iterable[int]) -> Colour | None:
    """The surface colour of the first of these items that has one."""
    for styled in (number for item in items for number in document.referrers(item, STYLED_ITEM)):
        for number in document.closure(*document[styled].refs(IfcStyledItem.Styles)):
            if document.type_of(number) in _SHADINGS:
                rgb = document[document[number].required_ref(IfcSurfaceStyleShading.SurfaceColour)]
                return colours.as_colour(list(map(rgb.real, IfcColourRgb)))
    return None


def add_style(builder: StepBuilder, name: str | None, colour: Colour) -> Ref:
    shading = builder.add("IFCSURFACESTYLESHADING", builder.add("IFCCOLOURRGB", None, *colour), 0.0)
    return builder.add("IFCSURFACESTYLE", name, Enum("BOTH"), [shading])


def presentation_layers(document: Document, parts: Iterable[int]) -> list[str]:
    layers = (number for part in parts for number in document.referrers(part, *PRESENTATION_LAYERS))
    return list(
        dict.fromkeys(
            name for number in layers if (name := document[number].text(IfcPresentationLayerAssignment.Name))
        )
    )


def cell_colours(grid: Grid, layer: Layer | None) -> tuple[Array, Array]:
    """The colours in use, and for each occupied cell the number of its colour, from 1."""
    classes = Classes.of(grid, layer, RAMP_STEPS)
    keys = classes.tally().keys
    return classes.colours(keys), flat(classes.codes(keys))[flat(grid.occupancy)]


def colour_fingerprint(palette: Array, indices: Array) -> str:
    return entries.digest(palette, narrow(indices))


def colour_map_arguments(builder: StepBuilder, palette: Array, indices: Array) -> list[object]:
    """The colour list and the indices."""
    return [builder.add("IFCCOLOURRGBLIST", palette.tolist()), list_writing.integers(indices)]


def _palette_and_indices(document: Document, record: Record, grid: Grid) -> tuple[Array, Array]:
    colour_list = document.expect(record.required_ref(IfcIndexedColourMap.Colours), "IFCCOLOURRGBLIST")
    channels, _ = document.numbers_in(document.rows([colour_list.number]))
    indices = record.items(IfcIndexedColourMap.ColourIndex, list_reading.INTEGER, "ColourIndex").values
    if len(channels) % 3:
        raise RecordError(colour_list.number, "needs three numbers for each colour")
    if len(indices) not in (grid.occupied, grid.occupancy.size):
        raise RecordError(record.number, f"has {len(indices):,} colour indices, which do not fit its grid")
    if len(indices) == grid.occupancy.size:
        indices = indices[flat(grid.occupancy)]
    if len(indices) and not 1 <= int(indices.min()) <= int(indices.max()) <= len(channels) // 3:
        raise RecordError(record.number, f"has a colour index outside 1 to {len(channels) // 3}")
    return np.clip(channels.reshape(-1, 3), 0, 1), indices - 1


def _adopts(grid: Grid, layer: Layer, palette: Array, indices: Array) -> bool:
    """Whether the colours follow this layer's values; if so, they become its legend's."""
    classes = Classes.of(grid, layer, RAMP_STEPS)
    keys = classes.tally().keys
    codes = flat(classes.codes(keys))[flat(grid.occupancy)] - 1
    by_class = np.zeros(len(keys), indices.dtype)
    by_class[codes] = indices
    differs = np.abs(palette[by_class] - classes.colours(keys)).max(1, initial=0) > 1e-6
    if not np.array_equal(by_class[codes], indices) or differs.any() and not layer.is_discrete:
        return False
    layer.legend.colours |= dict(
        zip(keys[differs].tolist(), map(colours.as_colour, palette[by_class[differs]]))
    )
    return True


def read_colour_map(document: Document, record: Record, grid: Grid) -> None:
    """Colours that follow no layer become a label layer of their own, so that edits keep them aligned."""
    listed, indices = _palette_and_indices(document, record, grid)
    _, first, same = np.unique(colours.to_bytes(listed), axis=0, return_index=True, return_inverse=True)
    palette, indices = listed[first], narrow(same.reshape(-1))[indices]
    for name, layer in grid.layers.items():
        if _adopts(grid, layer, palette, indices):
            grid.colour_map_layer = name
            return
    layer = Layer("Colour", "label", np.full(grid.counts, -1, indices.dtype, order="F"), is_colour_map=True)
    flat(layer.data)[flat(grid.occupancy)] = indices
    layer.labels = [colours.to_hex(colour) for colour in palette]
    layer.legend.colours = dict(enumerate(map(colours.as_colour, palette)))
    grid.colour_map_layer = grid.add_layer(layer).name
