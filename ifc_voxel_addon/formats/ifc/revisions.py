"""Write back into a source that has changed on disk since it was read."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

from ...model.grid import Grid
from ...model.site import Model
from ...support.errors import Cancelled, VoxelError
from .loading import load
from .reading.reader import read_step
from .records import guids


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


def rebased(model: Model, path: Path) -> Model | None:
    """Return the model as an edit of the file at `path`; None unless that is its source, and has changed."""
    source = model.source
    if not source or not path.is_file() or not source.is_at(path):
        return None
    try:
        file = load(path)
        if file.was_xml or file.text == source.load():
            return None
        revision = read_step(file.text, path.name)
    except Cancelled:
        raise
    except VoxelError:
        return None
    imported = read_step(source.load(), source.name).grids
    twins = {grid.identity: grid for grid in revision.grids}
    has_same_unit = revision.frame.length_unit == model.frame.length_unit
    if not revision.source or not has_same_unit or not any(grid.identity in twins for grid in imported):
        return None
    revision.source.notes = [*file.notes, *source.unread]
    grids = []
    for grid in model.grids:
        grid = replace(grid, frame=revision.frame)
        was = (
            imported[grid.link.index] if grid.link and grid.link.source.identity == source.identity else None
        )
        twin = twins.pop(was.identity, None) if was else None
        if twin := twin or twins.pop(guids.of_identity(grid.identity), None):
            grids.append(_linked_like(grid, twin, was))
        else:
            grids.append(replace(grid, link=None) if was else grid)
    revised = Model(grids, revision.project, source=revision.source)
    revised.add(replace(thing, frame=revision.frame) for thing in model.things[len(grids) :])  # type: ignore[type-var]
    return revised
