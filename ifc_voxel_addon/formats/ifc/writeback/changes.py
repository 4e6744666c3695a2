"""What the user has changed in a grid since it was read, and its grid record and colour map after that."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....model.grid import Grid
from ....model.source import Source
from ....support.arrays import Array
from ...step.patch import StepPatch
from ...step.values import Ref
from ..destination import Destination
from ..records import appearance, entries, placement, voxel_grid
from ..records.attributes import IfcIndexedColourMap, IfcVoxelGrid
from ..records.entries import GridEntry, LayerEntry
from ..writing import products
from ..writing.options import Options


def originals_of(source: Source, grids: list[Grid]) -> dict[int, Grid]:
    """By their index in the file: the first grid that is linked to each stands for it."""
    originals: dict[int, Grid] = {}
    for grid in grids:
        if grid.link and grid.link.source.identity == source.identity:
            originals.setdefault(grid.link.index, grid)
    return originals


@dataclass
class EditedGrid:
    """A grid beside what it was when it was read."""

    grid: Grid
    entry: GridEntry

    def __post_init__(self) -> None:
        self.grid = self.grid.handed(bool(np.linalg.det(self.entry.matrix) > 0))
        mapping = np.array(self.entry.mapping)
        self.scale = np.linalg.norm(mapping[:3, :3], axis=0)
        self.to_host: Array = mapping @ np.diag([*1 / self.scale, 1])
        self.moved = not np.allclose(self.grid.matrix, self.entry.matrix, rtol=1e-15, atol=1e-9)
        self.renamed = self.grid.name != self.entry.name
        self.resized = not np.allclose(self.grid.voxel_size, self.entry.voxel_size, rtol=1e-12, atol=0)
        self.recut = entries.occupancy_fingerprint(self.grid.occupancy) != self.entry.fingerprint
        known: dict[tuple[int | None, str], LayerEntry] = {
            (layer.record, layer.kind): layer for layer in self.entry.layers
        }
        keys = {name: (layer.record, layer.kind) for name, layer in self.grid.layers.items()}
        names = products.data_layers(self.grid)
        self.kept = {name: known.pop(keys[name]) for name in names if keys[name] in known}
        self.new_layers = [name for name in names if name not in self.kept]
        self.deleted_layers = list(known.values())

    @property
    def reshaped(self) -> bool:
        return self.recut or self.resized

    @property
    def record_voxel_size(self) -> tuple[float, ...]:
        """As the grid's record has it, before a mapped item scales it."""
        return tuple(np.array(self.grid.voxel_size) / self.scale)

    @property
    def host_matrix(self) -> Array:
        return self.grid.matrix @ np.linalg.inv(self.to_host)


def rewrite_cells(destination: Destination, edited: EditedGrid, in_standard_form: bool) -> None:
    """Whoever checks solids against the grid needs its counts and sizes `in_standard_form`."""
    patch, record, grid = destination.patch, edited.entry.record, edited.grid
    changes: dict[int, object] = {}
    if in_standard_form:
        size = patch.get(record, IfcVoxelGrid.VoxelSizeX)
        changes.update((place, size) for place in voxel_grid.SIZES if patch.get(record, place) is None)
        changes.update(zip(voxel_grid.COUNTS, grid.counts))
    if edited.resized:
        sizes = (placement.in_unit(length, destination.unit) for length in edited.record_voxel_size)
        changes.update(zip(voxel_grid.SIZES, sizes))
    if edited.recut or edited.entry.run_length:
        attributes = (*voxel_grid.COUNTS, IfcVoxelGrid.Voxels)
        changes.update(zip(attributes, voxel_grid.cell_arguments(grid.occupancy)))
    for attribute, value in changes.items():
        patch.set(record, attribute, value)


@dataclass
class Colours:
    """The cell colours to write, if any, and whether they differ from the file's."""

    listed: tuple[Array, Array] | None
    changed: bool

    @classmethod
    def of(cls, edited: EditedGrid, options: Options) -> Colours:
        layer = products.colour_map_layer(edited.grid, options)
        listed = appearance.cell_colours(edited.grid, layer) if layer else None
        fingerprint = appearance.colour_fingerprint(*listed) if listed else ""
        return cls(listed, fingerprint != edited.entry.colour_fingerprint)

    def write(self, patch: StepPatch, entry: GridEntry, grid_record: Ref) -> None:
        existing = entry.colour_map if grid_record == entry.record else None
        if self.listed is None:
            if existing is not None:
                patch.remove(existing)
            return
        palette, indices = appearance.colour_map_arguments(patch, *self.listed)
        if existing is None:
            opacity = (
                None if entry.colour_map is None else patch.get(entry.colour_map, IfcIndexedColourMap.Opacity)
            )
            patch.add(appearance.COLOUR_MAP, grid_record, opacity, palette, indices)
        else:
            patch.set(existing, IfcIndexedColourMap.Colours, palette)
            patch.set(existing, IfcIndexedColourMap.ColourIndex, indices)
