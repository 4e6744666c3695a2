"""A stored grid, unpacked, with a note of the chunks that have changed since."""

from __future__ import annotations

import uuid
from collections.abc import Iterable

import bpy

from ...model import packing
from ...model.grid import Box, Grid
from ...model.layer import Layer
from ...model.legends.legend import Range
from . import storage
from .state import OCCUPANCY, Filter


class WorkingCopy:
    """A mesh's grid in memory. Changes to its cells need `touch`, and reach the mesh with `store`."""

    def __init__(self, mesh: bpy.types.Mesh, grid: Grid | None = None) -> None:
        self.mesh = mesh
        self.state = storage.load_state(mesh)
        self.grid = grid or storage.load_grid(mesh, self.state)
        self._revision = storage.revision(mesh)
        self._arrays = dict(zip(self.grid.layers, self.state.arrays[1:]))
        self._changed: dict[str, set[int]] = {}

    def is_copy_of(self, mesh: bpy.types.Mesh) -> bool:
        """Return whether the mesh still stores what this was made from; undo changes that."""
        return self._revision == storage.revision(mesh)

    def filter_of(self, layer: Layer) -> Filter:
        """Return what a layer hides."""
        return self.state.filters.setdefault(self._arrays[layer.name], Filter())

    def set_filter(self, layer: Layer, hidden: Iterable[int] = (), threshold: Range | None = None) -> None:
        """Make a layer hide these values, or the cells outside a threshold."""
        ends = list(threshold) if threshold else None
        self.state.filters[self._arrays[layer.name]] = Filter(sorted(hidden), ends, when_inactive=True)

    def touch(self, box: Box, layers: list[Layer], occupancy: bool = True) -> None:
        """Note that these layers, and perhaps the occupancy, have changed in a box."""
        chunks = packing.chunks_touching(self.grid.counts, box)
        for array in [OCCUPANCY] * occupancy + [self._arrays[layer.name] for layer in layers]:
            self._changed.setdefault(array, set()).update(chunks)

    def replace_cells(self, grid: Grid) -> None:
        """Take a grid with the same layers, of any size."""
        self.grid = grid
        self.touch(grid.box, list(grid.layers.values()))

    def add_layer(self, layer: Layer) -> None:
        """Add a layer, under a name of its own."""
        self._arrays[self.grid.add_layer(layer).name] = uuid.uuid4().hex
        self.touch(self.grid.box, [layer])

    def rename_layer(self, old: str, new: str) -> None:
        """Rename a layer; its array and its filter stay."""
        self.grid.rename_layer(old, new)
        self._arrays[new] = self._arrays.pop(old)

    def remove_layer(self, name: str) -> None:
        """Delete a layer and its filter."""
        self.grid.remove_layer(name)
        self.state.filters.pop(self._arrays.pop(name), None)

    def store(self) -> bool:
        """Store the state and the changed chunks, and return whether there were any of those."""
        arrays = [OCCUPANCY, *(self._arrays[name] for name in self.grid.layers)]
        # Packing comes first, so that running out of memory stores nothing.
        packed = [
            (array, chunks, packing.pack(packing.array_of(self.grid, place), chunks))
            for place, array in enumerate(arrays)
            if (chunks := sorted(self._changed.get(array, ())))
        ]
        for array, chunks, data in packed:
            is_whole = chunks == list(range(packing.chunk_count(self.grid.counts)))
            storage.save_chunks(self.mesh, array, zip(chunks, data), is_whole)
        self.state.description, self.state.arrays = packing.describe(self.grid), arrays
        storage.save_state(self.mesh, self.state)
        self._revision, self._changed = storage.revision(self.mesh), {}
        return bool(packed)
