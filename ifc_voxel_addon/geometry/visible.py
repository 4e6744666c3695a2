"""What there is to see of a grid: its exposed cells or faces, merged into boxes, tile by tile."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

import numpy as np

from ..model import tiles
from ..model.grid import Box, Grid
from ..model.layer import Layer
from ..model.legends.legend import Range
from ..model.legends.value_classes import Classes
from ..model.tiles import Tile
from ..model.view import ValueFilter, View
from ..support.arrays import Array
from ..support.parallel import in_order
from .boxes import Boxes, coordinates, merge_cells, merge_faces
from .cell_bits import CellBits

Result = TypeVar("Result")
_TILES_WORTH_THREADS = 9  # a dab touches at most eight


@dataclass
class Patches:
    """Boxes of exposed cells. As faces, each is one cell thick and has a side: -X, +X, -Y, +Y, -Z, +Z."""

    boxes: Boxes
    sides: Array

    @classmethod
    def joined(cls, parts: list[Patches]) -> Patches:
        nothing = np.zeros((0, 3), np.int32)
        parts = parts or [cls(Boxes(nothing, nothing, nothing[:, 0]), nothing[:, 0])]
        columns = zip(*((p.boxes.corners, p.boxes.sizes, p.boxes.keys, p.sides) for p in parts))
        corners, sizes, keys, sides = map(np.concatenate, columns)
        return cls(Boxes(corners, sizes, keys), sides)

    def by_side(self) -> Patches:
        """Those of one tile are in that order already."""
        if (self.sides[1:] >= self.sides[:-1]).all():
            return self
        order = np.argsort(self.sides, kind="stable")
        return Patches(self.boxes[order], self.sides[order])


def _with_margin(box: Box) -> Box:
    x, y, z = (slice(part.start - 1, part.stop + 1) for part in box)
    return x, y, z


def _shown(grid: Grid, view: View, tile: Tile) -> CellBits | None:
    """The shown cells of one tile, with a margin of one cell."""
    box = view.clip(grid, _with_margin(tiles.box_of(tile)))
    return None if tiles.is_empty(box) else CellBits.of(view.shown(grid, box), box)


@dataclass
class _Exposed:
    """The exposed cells of one tile."""

    shown: CellBits  # tells whether another view shows the tile alike
    cells: Array  # places in `shown`
    keys: Array
    merged: dict[bool, Patches] = field(default_factory=dict)

    @classmethod
    def of(cls, classes: Classes, shown: CellBits, tile: Tile) -> _Exposed:
        cells = shown.exposed(tiles.box_of(tile)).astype(np.int32)
        x, y, z = coordinates(cells, shown.shape)
        (across, along, _), corner = classes.grid.counts, shown.corner
        rows = y + corner[1] + along * (z + corner[2]).astype(np.int64)
        return cls(shown, cells, classes.keys(x + corner[0] + across * rows))

    def patches(self, as_faces: bool) -> Patches:
        if as_faces not in self.merged:
            shape = self.shown.shape
            if as_faces:
                boxes, sides = merge_faces(self.cells, self.keys, self.shown.open_sides(self.cells), shape)
            else:
                boxes = merge_cells(self.cells, self.keys, shape)
                sides = np.zeros(len(boxes), np.int8)
            boxes.corners += np.array(self.shown.corner, np.int32)
            self.merged[as_faces] = Patches(boxes, sides)
        return self.merged[as_faces]


def _for_each(work: Callable[[Tile], Result], chosen: Sequence[Tile]) -> Iterable[Result]:
    return in_order(work, chosen) if len(chosen) >= _TILES_WORTH_THREADS else map(work, chosen)


class Surface:
    """Kept between edits and changes of view, so that each recomputes only the tiles it touches."""

    def __init__(self, classes: Classes, view: View) -> None:
        """It is empty until `update` is given a box."""
        self.classes, self.view = classes, view
        self.changed: set[Tile] = set()  # for whoever draws the tiles to clear
        self._occupied: set[Tile] = set()
        self._exposed: dict[Tile, _Exposed] = {}
        self._spans: dict[Tile, dict[Layer, Range]] = {}  # of the values in a tile and its margin

    def update(self, box: Box) -> None:
        """After the cells of a box have changed."""
        around = _with_margin(box)
        touched, occupied = set(tiles.touching(around)), tiles.occupied(self.classes.grid, around)
        self._occupied = self._occupied - touched | set(occupied)
        for tile in touched:
            self._keep(tile, None)
            self._spans.pop(tile, None)
        self._recompute(occupied)

    def look(self, view: View) -> None:
        old, self.view, occupied = self.view, view, sorted(self._occupied)
        is_alike = partial(self._surely_alike, old, view)
        # Only filters make it look at cells, which is what threads can share.
        alike = map(is_alike, occupied) if old.filters == view.filters else _for_each(is_alike, occupied)
        self._recompute([tile for tile, same in zip(occupied, alike) if not same])

    def _surely_alike(self, old: View, new: View, tile: Tile) -> bool:
        """Whether two views plainly show the same of a tile and its margin."""
        grid, around = self.classes.grid, _with_margin(tiles.box_of(tile))
        box = new.clip(grid, around)
        if box != old.clip(grid, around):
            return False
        if tiles.is_empty(box):
            return True
        kept = new.keeps_all(grid, box)
        if old.cuts != new.cuts and (kept is None or kept != old.keeps_all(grid, box)):
            return False
        return kept is False or self._filters_agree(old, new, tile)

    def _filters_agree(self, old: View, new: View, tile: Tile) -> bool:
        before, after = ({each.layer: each for each in view.filters} for view in (old, new))
        for name in before.keys() | after.keys():
            first, second = (filters.get(name, ValueFilter(name)) for filters in (before, after))
            if first == second:
                continue
            # A layer that was renamed or deleted has no span to ask for.
            if name not in self.classes.grid.layers or not first.agrees_with(second, self._span(name, tile)):
                return False
        return True

    def _span(self, name: str, tile: Tile) -> Range:
        grid, known = self.classes.grid, self._spans.setdefault(tile, {})
        layer = grid.layers[name]
        if layer not in known:
            values = layer.scalars(layer.data[tiles.overlap(_with_margin(tiles.box_of(tile)), grid.box)])
            known[layer] = values.min().item(), values.max().item()
        return known[layer]

    def _recompute(self, chosen: list[Tile]) -> None:
        def exposed(tile: Tile) -> _Exposed | None:
            shown, before = _shown(self.classes.grid, self.view, tile), self._exposed.get(tile)
            if shown and before and before.shown == shown:
                return before
            return _Exposed.of(self.classes, shown, tile) if shown else None

        for tile, found in zip(chosen, _for_each(exposed, chosen)):
            self._keep(tile, found)

    def _keep(self, tile: Tile, exposed: _Exposed | None) -> None:
        before = self._exposed.pop(tile, None)
        if exposed:
            self._exposed[tile] = exposed
        if exposed is not before and any(each and len(each.cells) for each in (before, exposed)):
            self.changed.add(tile)

    @property
    def cells(self) -> int:
        """How many have an exposed face."""
        return sum(len(exposed.cells) for exposed in self._exposed.values())

    @property
    def tiles(self) -> list[Tile]:
        """Those with something to see."""
        return sorted(tile for tile, exposed in self._exposed.items() if len(exposed.cells))

    def patches_by_tile(self, as_faces: bool, chosen: Sequence[Tile]) -> Iterable[Patches]:
        def merged(tile: Tile) -> Patches:
            exposed = self._exposed.get(tile)
            return exposed.patches(as_faces) if exposed and len(exposed.cells) else Patches.joined([])

        return _for_each(merged, chosen)

    def patches(self, as_faces: bool) -> Patches:
        return Patches.joined(list(self.patches_by_tile(as_faces, self.tiles)))
