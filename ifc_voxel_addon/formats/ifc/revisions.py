"""Write back into a source that has changed on disk since it was read."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.grid import Grid
from ...model.layer import Layer
from ...model.site import Model
from ...model.source import Source
from ...support.arrays import Array
from ..common import exports
from .reading.reader import read_step
from .records import guids


def _texts(layer: Layer, cells: Array) -> Array:
    return np.array([*layer.labels, ""], object)[cells]


def _has_values(layer: Layer | None, other: Layer, occupancy: Array) -> bool:
    if layer is None or layer.kind != other.kind:
        return False
    if not set(other.legend.names.values()) <= set(layer.legend.names.values()):
        return False
    mine, theirs = layer.data[occupancy], other.data[occupancy]
    if layer.kind == "label":
        return np.array_equal(_texts(layer, mine), _texts(other, theirs))
    given = ~other.missing(theirs)
    if layer.is_discrete:
        return np.array_equal(mine[given], theirs[given])
    return bool(np.allclose(mine[given], theirs[given], rtol=1e-12, atol=0))


def holds_all_of(grid: Grid, other: Grid) -> bool:
    """Whether a grid has the other's cells, in the same place and with all their values."""
    if grid.counts != other.counts:
        return False
    grid, other = grid.handed(), other.handed()
    return (
        np.allclose(grid.cell_matrix, other.cell_matrix, rtol=1e-12, atol=1e-8)
        and np.array_equal(grid.occupancy, other.occupancy)
        and all(
            _has_values(grid.layers.get(name), own, other.occupancy) for name, own in other.layers.items()
        )
    )


def as_imported(source: Source) -> list[Grid]:
    return read_step(source.load(), source.name).grids


def _linked_like(grid: Grid, twin: Grid, imported: Grid | None) -> Grid:
    """The grid as an edit of its twin in the new revision. Layers go by the names they were read with."""
    read_layers = imported.layers.items() if imported else ()
    read_as: dict[int | None, str] = {layer.record: name for name, layer in read_layers if layer.record}
    layers = {name: layer.with_data(layer.data) for name, layer in grid.layers.items()}
    for name, layer in layers.items():
        in_file = twin.layers.get(read_as.get(layer.record, name)) or twin.layers.get(name)
        layer.record = in_file.record if in_file else None
    keeps_name = imported is not None and grid.name == imported.name
    return replace(grid, name=twin.name if keeps_name else grid.name, layers=layers, link=twin.link)


def rebased(model: Model, revision: Model, ours: exports.Contents | None) -> tuple[Model, list[str]] | None:
    """The model as an edit of its source's new revision, and what that loses; None if they share no grid.

    `ours` is what we have written into the revision, if nobody has changed it since.
    """
    assert model.source
    source, imported = model.source, as_imported(model.source)
    twins = {grid.identity: grid for grid in revision.grids}
    if not any(grid.identity in twins for grid in imported):
        return None
    grids, losses = [], []
    for grid in model.grids:
        link = grid.link
        was = imported[link.index] if link and link.source.identity == source.identity else None
        twin = twins.pop(was.identity, None) if was else None
        twin = twin or twins.pop(guids.of_identity(grid.identity), None)
        if twin is None:
            grids.append(replace(grid, link=None) if was else grid)
            continue
        grids.append(_linked_like(grid, twin, was))
        if ours is None and not any(holds_all_of(own, twin) for own in (was, grid) if own):
            losses.append(f"the changes that {twin.name!r} has had in the file since it was read")
    known = {grid.identity for grid in imported} | set(map(guids.of_identity, exports.identities(ours)))
    theirs = [twin for identity, twin in twins.items() if identity not in known]
    return replace(model, grids=[*grids, *theirs], project=revision.project, source=revision.source), losses
