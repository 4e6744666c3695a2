"""The added, removed and changed cells of a grid: as volumes from value to value, and as a layer."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np

from ...model.arguments import as_grid
from ...model.grid import Box, Grid
from ...model.layer import Layer
from ...model.legends.legend import Legend
from ...model.legends.value_classes import Category, Classes
from ...model.slabs import indices_of, over_mask, places_of
from ...support.arrays import Array, run_starts, translation, zeros
from ...support.errors import VoxelError
from ...support.limits import check_counts
from .lattices import Overlay
from .matching import are_comparable, difference, in_later_terms

Result = TypeVar("Result")

KINDS = ("same", "removed", "added", "changed")
_SAME, _REMOVED, _ADDED, _CHANGED = range(len(KINDS))
_COLOURS = {
    _SAME: (0.78, 0.78, 0.75),
    _REMOVED: (0.84, 0.27, 0.2),
    _ADDED: (0.2, 0.47, 0.8),
    _CHANGED: (0.96, 0.74, 0.2),
}
_NO_CELL = Category(0, "", "", (0, 0, 0))


@dataclass
class Change:
    kind: str  # "removed", "added" or "changed"
    from_value: str  # empty for added cells, as the next two are for removed ones
    from_name: str
    to_value: str
    to_name: str
    cells: int
    volume: float  # cubic metres
    layers: list[str] = field(default_factory=list)  # those that differ in any of these changed cells


class _Cells(NamedTuple):
    """Cells with one kind of change."""

    kind: int
    before: Array | None  # their places in the earlier grid
    after: Array | None
    layers: dict[str, Array]  # which of them differ in each layer


def _categories(classes: Classes, keys: set[int]) -> dict[int, Category]:
    return {each.key: each for each in classes.categories(np.array(sorted(keys), np.int64))}


def _on_one_scale(old: Classes, new: Classes) -> tuple[Classes, Classes]:
    """Two revisions of a real layer get the same ranges."""
    if not (old.layer and new.layer) or old.layer.is_discrete or new.layer.is_discrete:
        return old, new
    span = min(old.range[0], new.range[0]), max(old.range[1], new.range[1])
    steps = new.layer.legend.steps if span[0] < span[1] else 1
    log_from = min(filter(None, (old.log_from, new.log_from)), default=None)
    new = replace(new, range=span, steps=steps, log_from=log_from)
    return replace(new, grid=old.grid, layer=old.layer), new


class Comparison:
    """`rows` are the volumes from value to value. A cell has changed if any layer of both grids has."""

    def __init__(self, before: Grid, after: Grid, by: str | Layer | None) -> None:
        self.warnings: list[str] = []
        before, old, new = in_later_terms(before, after, by, self.warnings)
        self._back, self._forth = Overlay(after, before), Overlay(before, after)
        self._differences = {
            name: difference(before.layers[name], layer)
            for name, layer in after.layers.items()
            if name in before.layers and are_comparable(before.layers[name], layer)
        }
        for name in before.layers | after.layers:
            if name not in self._differences:
                is_in_both = name in before.layers and name in after.layers
                cause = "its kind has changed" if is_in_both else "only one revision has it"
                self.warnings.append(f"Layer {name!r} of grid {after.name!r} is not compared: {cause}.")
        self.rows = self._rows(*_on_one_scale(Classes.of(before, old), Classes.of(after, new)))

    def _each(self, work: Callable[[_Cells], Result]) -> Iterator[Result]:
        before, after = self._forth.grid, self._back.grid

        def removed(box: Box) -> list[Result]:
            places = places_of(before.occupancy[box], box, before.counts)
            return [work(_Cells(_REMOVED, places[~self._forth.shared(places)[0]], None, {}))]

        def added_and_changed(box: Box) -> list[Result]:
            places = places_of(after.occupancy[box], box, after.counts)
            is_shared, old = self._back.shared(places)
            new = places[is_shared]
            layers = {name: differs(old, new) for name, differs in self._differences.items()}
            changed = np.any([np.zeros(len(new), bool), *layers.values()], 0)
            layers = {name: differs[changed] for name, differs in layers.items()}
            return [
                work(_Cells(_ADDED, None, places[~is_shared], {})),
                work(_Cells(_CHANGED, old[changed], new[changed], layers)),
            ]

        for find, grid in ((removed, before), (added_and_changed, after)):
            for results in over_mask(find, grid.occupancy, grid.box):
                yield from results

    def _rows(self, old: Classes, new: Classes) -> list[Change]:
        def count(cells: _Cells) -> list[tuple[tuple[int, int, int], int, list[str]]]:
            sides = ((old, cells.before), (new, cells.after))
            keys = [0 if places is None else classes.keys(places) for classes, places in sides]
            from_keys, to_keys = np.broadcast_arrays(*keys)
            order = np.lexsort((to_keys, from_keys))
            starts = run_starts(from_keys[order], to_keys[order])
            differs = {name: np.logical_or.reduceat(own[order], starts) for name, own in cells.layers.items()}
            groups = zip(order[starts].tolist(), np.diff(starts, append=len(order)).tolist())
            return [
                (
                    (cells.kind, int(from_keys[first]), int(to_keys[first])),
                    size,
                    [name for name, own in differs.items() if own[group]],
                )
                for group, (first, size) in enumerate(groups)
            ]

        counts: Counter[tuple[int, int, int]] = Counter()
        layers: dict[tuple[int, int, int], set[str]] = defaultdict(set)
        for groups in self._each(count):
            for key, size, names in groups:
                counts[key] += size
                layers[key].update(names)
        sources = _categories(old, {key for kind, key, _ in counts if kind != _ADDED})
        targets = _categories(new, {key for kind, _, key in counts if kind != _REMOVED})
        rows = []
        for (kind, from_key, to_key), cells in sorted(counts.items()):
            source = _NO_CELL if kind == _ADDED else sources[from_key]
            target = _NO_CELL if kind == _REMOVED else targets[to_key]
            names = [name for name in self._differences if name in layers[kind, from_key, to_key]]
            volume = cells * new.grid.cell_volume
            rows.append(
                Change(
                    KINDS[kind], source.value, source.name, target.value, target.name, cells, volume, names
                )
            )
        return rows

    def _indices(self, cells: _Cells) -> tuple[int, Array]:
        """On the later grid's lattice."""
        if cells.after is not None:
            return cells.kind, indices_of(cells.after, self._back.grid.counts)
        assert cells.before is not None
        return cells.kind, indices_of(cells.before, self._forth.grid.counts) + self._forth.offset[:, None]

    def _marked(self, name: str, low: Array, counts: list[int]) -> tuple[Layer, Array]:
        """The layer and the cells that differ, in a box of the later grid's lattice."""
        labels = [kind.capitalize() for kind in KINDS]
        layer = Layer(name, "label", zeros(counts, np.int8), labels, legend=Legend(colours=dict(_COLOURS)))
        differs = zeros(counts, bool)
        for kind, indices in self._each(self._indices):
            indices -= low[:, None]
            cells = tuple(indices[:, ((indices >= 0) & (indices < np.array(counts)[:, None])).all(0)])
            layer.data[cells], differs[cells] = kind, True
        return layer, differs

    def layer(self, name: str = "Change") -> Layer:
        """For the later grid. Its removed cells are marked too, but are empty there."""
        return self._marked(name, np.zeros(3, np.int64), list(self._back.grid.counts))[0]

    def grid(self, name: str = "") -> Grid:
        """A grid of just the cells that differ, removed ones included, with the layer Change."""
        after = self._back.grid
        if not self.rows:
            raise VoxelError(f"no cell of grid {after.name!r} differs")
        ends = [(own.min(1), own.max(1)) for _, own in self._each(self._indices) if own.size]
        low, high = np.min(ends, (0, 1)), np.max(ends, (0, 1)) + 1
        counts = (high - low).tolist()
        check_counts(counts)
        layer, differs = self._marked("Change", low, counts)
        matrix = after.matrix @ translation(low * after.voxel_size)
        return Grid(name or f"{after.name} changes", differs, after.voxel_size, matrix, {layer.name: layer})


def compare(before: Grid, after: Grid, by: str | Layer | None = None) -> Comparison:
    """What has changed from one grid to another on the same lattice, by the values of the layer `by`."""
    return Comparison(as_grid(before).unscaled(), as_grid(after).unscaled(), by)


def change_rows(reports: list[tuple[str, list[Change]]]) -> list[list[str | float]]:
    """A header and a row for each change; each report comes with its grid's name."""
    table: list[list[str | float]] = [
        ["Grid", "Change", "From value", "From name", "To value", "To name", "Layers", "Cells", "Volume (m3)"]
    ]
    for grid, rows in reports:
        for row in rows:
            values = [row.from_value, row.from_name, row.to_value, row.to_name]
            table.append([grid, row.kind, *values, "; ".join(row.layers), row.cells, row.volume])
    return table
