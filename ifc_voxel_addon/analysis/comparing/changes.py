"""The added, removed and changed cells of a grid: as volumes from value to value, and as a layer."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...model.grid import Grid
from ...model.layer import Layer
from ...model.legends.legend import Legend
from ...model.legends.value_classes import Category, Classes
from ...model.site import Model
from ...model.slabs import indices_of
from ...support.arrays import Array, run_starts, translation, zeros
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError
from ...support.limits import check_counts
from ...support.options import declared
from ..jobs import BY
from .matching import ADDED, CHANGED, KINDS, REMOVED, SAME, ChangedCells, Revisions, revisions_of

OPTIONS = declared(BY)
_COLOURS = {
    SAME: (0.78, 0.78, 0.75),
    REMOVED: (0.84, 0.27, 0.2),
    ADDED: (0.2, 0.47, 0.8),
    CHANGED: (0.96, 0.74, 0.2),
}
_NO_CELL = Category(0, "", "", (0, 0, 0))
Move = tuple[int, int, int]  # the kind of change, the earlier key and the later key


@dataclass
class Change:
    """The cells of one grid that have changed from one value to another.

    Args:
        kind: "removed", "added" or "changed".
        from_value: The earlier value, as text; empty for added cells.
        from_name: Its name.
        to_value: The later value; empty for removed cells.
        to_name: Its name.
        cells: How many they are.
        volume: Theirs, in cubic metres.
        layers: The layers that differ in any of these changed cells.
        grid: The grid's name.
    """

    kind: str
    from_value: str
    from_name: str
    to_value: str
    to_name: str
    cells: int
    volume: float
    layers: list[str] = field(default_factory=list)
    grid: str = field(default="", compare=False)


def _counted(pair: Revisions, cells: ChangedCells) -> list[tuple[Move, int, list[str]]]:
    """Each move among these cells, how many make it, and the layers in which they differ."""
    sides = ((pair.old, cells.before), (pair.new, cells.after))
    from_keys, to_keys = np.broadcast_arrays(
        *(0 if places is None else side.keys(places) for side, places in sides)
    )
    order = np.lexsort((to_keys, from_keys))
    starts = run_starts(from_keys[order], to_keys[order])
    differs = {name: np.logical_or.reduceat(unequal[order], starts) for name, unequal in cells.layers.items()}
    groups = zip(order[starts].tolist(), np.diff(starts, append=len(order)).tolist())
    return [
        (
            (cells.kind, int(from_keys[first]), int(to_keys[first])),
            size,
            [name for name in differs if differs[name][group]],
        )
        for group, (first, size) in enumerate(groups)
    ]


def _categories(classes: Classes, keys: set[int]) -> dict[int, Category]:
    return {each.key: each for each in classes.categories(np.array(sorted(keys), np.int64))}


def _rows(pair: Revisions) -> list[Change]:
    counts: Counter[Move] = Counter()
    layers: dict[Move, set[str]] = defaultdict(set)
    for groups in pair.each(partial(_counted, pair)):
        for move, size, names in groups:
            counts[move] += size
            layers[move].update(names)
    sources = _categories(pair.old, {key for kind, key, _ in counts if kind != ADDED})
    targets = _categories(pair.new, {key for kind, _, key in counts if kind != REMOVED})
    rows = []
    for (kind, from_key, to_key), cells in sorted(counts.items()):
        source = _NO_CELL if kind == ADDED else sources[from_key]
        target = _NO_CELL if kind == REMOVED else targets[to_key]
        names = [name for name in pair.differences if name in layers[kind, from_key, to_key]]
        values = source.value, source.name, target.value, target.name
        rows.append(
            Change(KINDS[kind], *values, cells, cells * pair.after.cell_volume, names, pair.after.name)
        )
    return rows


def _indices(pair: Revisions, cells: ChangedCells) -> tuple[int, Array]:
    """The kind of change, and the cells' indices on the later grid's lattice."""
    if cells.after is not None:
        return cells.kind, indices_of(cells.after, pair.after.counts)
    assert cells.before is not None
    return cells.kind, indices_of(cells.before, pair.before.counts) + pair.later.offset[:, None]


def _marked(pair: Revisions, name: str, low: Array, counts: Sequence[int]) -> Layer:
    """The kind of change in each cell of a box on the later grid's lattice."""
    labels = [kind.capitalize() for kind in KINDS]
    layer = Layer(name, "label", zeros(counts, np.int8), labels, legend=Legend(colours=dict(_COLOURS)))
    for kind, indices in pair.each(partial(_indices, pair)):
        indices -= low[:, None]
        layer.data[tuple(indices[:, ((indices >= 0) & (indices < np.array(counts)[:, None])).all(0)])] = kind
    return layer


def _changes_grid(pair: Revisions) -> Grid | None:
    ends = [(found.min(1), found.max(1)) for _, found in pair.each(partial(_indices, pair)) if found.size]
    if not ends:
        return None
    after, low = pair.after, np.min(ends, (0, 1))
    counts = (np.max(ends, (0, 1)) + 1 - low).tolist()
    check_counts(counts)
    layer, matrix = _marked(pair, "Change", low, counts), after.matrix @ translation(low * after.voxel_size)
    return Grid(
        f"{after.name} changes",
        layer.data != SAME,
        after.voxel_size,
        matrix,
        {layer.name: layer},
        frame=after.frame,
    )


class Comparison:
    """What has changed between two revisions, as `compare` returns it.

    Attributes:
        rows: A `Change` for each grid and each pair of values.
        warnings: What had to be assumed, and what is not compared.
    """

    def __init__(self, before: Grid | Model, after: Grid | Model, by: str | Layer | None = None) -> None:
        found: list[Diagnostic] = []
        self._pairs = revisions_of(before, after, by, found)
        for pair in self._pairs:
            old, new = pair.before.layers, pair.after.layers
            for name in old | new:
                if name not in pair.differences:
                    cause = (
                        "its kind has changed" if name in old and name in new else "only one revision has it"
                    )
                    text = f"Layer {name!r} of grid {pair.after.name!r} is not compared: {cause}."
                    found.append(warning("layer-not-compared", text, name))
        self.warnings = list(dict.fromkeys(found))
        self.rows = [row for pair in self._pairs for row in _rows(pair)]

    def _only_pair(self) -> Revisions:
        if len(self._pairs) > 1:
            raise VoxelError(f"{len(self._pairs)} grids are compared; use grids(), or compare one of them")
        return self._pairs[0]

    def layer(self, name: str = "Change") -> Layer:
        """Return a layer for the later grid that says Same, Added, Changed or, in empty cells, Removed."""
        pair = self._only_pair()
        return _marked(pair, name, np.zeros(3, np.int64), pair.after.counts)

    def grid(self, name: str = "") -> Grid:
        """Return a grid of just the cells that differ, removed ones included, with the layer Change."""
        pair = self._only_pair()
        if not (grid := _changes_grid(pair)):
            raise VoxelError(f"no cell of grid {pair.after.name!r} differs")
        grid.name = name or grid.name
        return grid

    def grids(self) -> list[Grid]:
        """Return what `grid` does for each compared grid in which a cell differs."""
        return list(filter(None, map(_changes_grid, self._pairs)))


def compare(before: Grid | Model, after: Grid | Model, by: str | Layer | None = None) -> Comparison:
    """Find what has changed between two revisions. A cell has, if it differs in a layer that both have.

    Args:
        before: The earlier grid or model. It is brought to the later by the placing rule.
        after: The later one. Each grid must be on one lattice with its earlier self.
        by: The layer whose values divide the rows; "" for none. By default the ground layer.

    Returns:
        The rows and the warnings, from which a layer or a grid of the changes can be made.
    """
    return Comparison(before, after, by)


def change_rows(rows: Sequence[Change]) -> list[list[str | float]]:
    """Return the changes as a table under a header."""
    header = [
        "Grid",
        "Change",
        "From value",
        "From name",
        "To value",
        "To name",
        "Layers",
        "Cells",
        "Volume (m3)",
    ]
    table: list[list[str | float]] = [[*header]]
    for row in rows:
        values = [row.from_value, row.from_name, row.to_value, row.to_name]
        table.append([row.grid, row.kind, *values, "; ".join(row.layers), row.cells, row.volume])
    return table
