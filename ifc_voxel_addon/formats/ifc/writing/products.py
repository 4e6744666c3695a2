"""Add a grid to a file as the draft defines it, with the 'Body-Fallback' representation beside it."""

from __future__ import annotations

import numpy as np

from ....model.grid import Grid
from ....model.layer import Layer
from ....support.arrays import Array
from ...step import list_writing
from ...step.values import Ref
from ..destination import Destination
from ..properties import reports
from ..records import appearance, placement, voxel_grid
from ..records.attributes import IfcProduct, IfcProductDefinitionShape, IfcShapeRepresentation, IfcStyledItem
from ..records.grid_uses import identifier_of
from . import layer_writing, solids
from .options import Options

_FALLBACK = "Body-Fallback"
HOST_TYPE = "IFCGEOMODEL"
# GlobalIds that a grid's host (under None) and layers had in another file.
Earlier = dict[str | None, str]


def alternates_in(destination: Destination, shape: int) -> list[Ref]:
    """The file's own fallback representations in a product shape."""
    document = destination.document
    listed = (
        number
        for number in destination.patch.get_refs(shape, IfcProductDefinitionShape.Representations)
        if number in document
    )
    return [number for number in listed if identifier_of(document, number) == _FALLBACK.lower()]


def is_our_alternate(destination: Destination, representation: Ref) -> bool:
    """Return whether we wrote these solids, by the name of their styles."""
    document = destination.document
    inside = document.reachable(document.rows([representation]))
    styling = document.are(document.index.ref_rows, [appearance.STYLED_ITEM])
    rows = document.index.ref_rows[styling][
        np.append(inside, False)[document.rows(document.index.ref_targets[styling])]
    ]
    return (
        len(rows) > 0
        and document[int(document.index.numbers[rows[0]])].text(IfcStyledItem.Name) == solids.MARK
    )


def add_alternates(destination: Destination, grids: list[tuple[Grid, Array]], options: Options) -> list[Ref]:
    """One representation, or none, for a host's grids; each comes with its matrix relative to the host."""
    if options.alternate == "none":
        return []
    kind = solids.REPRESENTATION_TYPES[options.alternate]
    made = [
        (np.concatenate([part.items for part in parts]), matrix)
        for grid, matrix in grids
        if (parts := solids.add(destination, grid, options))
    ]
    if not made:
        return []
    if all(np.array_equal(matrix, np.eye(4)) for _, matrix in made):
        return [
            destination.add_representation(
                _FALLBACK, kind, list_writing.refs(np.concatenate([items for items, _ in made]))
            )
        ]
    mapped = [
        placement.add_mapped_item(
            destination.patch,
            destination.add_representation(_FALLBACK, kind, list_writing.refs(items)),
            matrix,
            destination.unit,
        )
        for items, matrix in made
    ]
    return [destination.add_representation(_FALLBACK, "MappedRepresentation", mapped)]


def colour_map_layer(grid: Grid, options: Options) -> Layer | None:
    """The layer whose colours go into an IfcIndexedColourMap, if there is to be one."""
    kept = grid.layers.get(grid.colour_map_layer or "")
    if not grid.occupancy.any():
        return None
    if options.colour_map and not (kept and kept.is_colour_map):
        return (grid.layers.get(options.by or "")) or grid.colouring_layer()
    return kept


def data_layers(grid: Grid) -> list[str]:
    return [name for name, layer in grid.layers.items() if not layer.is_colour_map]


def add_grid_record(destination: Destination, grid: Grid, size: tuple[float, ...]) -> Ref:
    sizes = (placement.in_unit(length, destination.unit) for length in size)
    return destination.patch.add(voxel_grid.TYPE, *sizes, *voxel_grid.cell_arguments(grid.occupancy))


def add_body(destination: Destination, grid_record: Ref) -> Ref:
    return destination.add_representation("Body", "Voxel", [grid_record])


def add_shape(
    destination: Destination, host: Ref, grid: Grid, options: Options, earlier: Earlier | None = None
) -> None:
    """Give a host the grid, its alternate and its layers. Its representations other than a body stay."""
    patch = destination.patch
    record = add_grid_record(destination, grid, grid.voxel_size)
    body = add_body(destination, record)
    others = [
        representation
        for shape in patch.get_refs(host, IfcProduct.Representation)
        for representation in patch.get_refs(shape, IfcProductDefinitionShape.Representations)
        if patch.get(representation, IfcShapeRepresentation.RepresentationIdentifier) != "Body"
    ]
    patch.set(
        host,
        IfcProduct.Representation,
        destination.add_shape(body, *add_alternates(destination, [(grid, np.eye(4))], options), *others),
    )
    if grid.colour:
        patch.add(appearance.STYLED_ITEM, record, [appearance.add_style(patch, None, grid.colour)], None)
    if layer := colour_map_layer(grid, options):
        patch.add(
            appearance.COLOUR_MAP,
            record,
            None,
            *appearance.colour_map_arguments(patch, *appearance.cell_colours(grid, layer)),
        )
    for name in grid.collections[:1]:
        patch.add(appearance.PRESENTATION_LAYERS[0], destination.label(name), None, [body], None)
    for name in data_layers(grid):
        layer_writing.add(destination, grid, name, host, (earlier or {}).get(name))
    reports.write(destination, host, grid)


def add_product(
    destination: Destination, grid: Grid, options: Options, earlier: Earlier | None = None
) -> Ref:
    """Add a grid with a new host and its layers, and return the host."""
    grid = grid.handed()
    host = destination.add_host(HOST_TYPE, grid.identity, grid.name, grid.matrix, (earlier or {}).get(None))
    with destination.guids.seeded(grid.identity):
        add_shape(destination, host, grid, options, earlier)
    return host
