"""Which cells are hidden: by a box of limits, by cuts such as a plane, or by their values."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from numbers import Real
from typing import Protocol, TypeGuard, runtime_checkable

import numpy as np

from ..support.arguments import as_list, as_one
from ..support.arrays import Array, numbers, transformed
from ..support.errors import VoxelError
from ..support.single_precision import as_written, at_least, at_most
from .grid import Box, Grid, box_between
from .layer import Layer
from .legends.legend import Range
from .tiles import is_empty, overlap

Cells = Box | tuple[Array, ...]  # a box, or the X, Y and Z indices of single cells
_FEW = 8
_ALL = (-math.inf, math.inf)
_ON_THE_PLANE = 1e-4  # cells; a centre this near a plane counts as on it, whatever rounding did


@runtime_checkable
class Cut(Protocol):
    """A test of cells by their position. Cuts that compare equal keep the same cells."""

    def keeps(self, grid: Grid, cells: Cells) -> Array:
        """A mask that broadcasts over the cells."""

    def keeps_all(self, grid: Grid, box: Box) -> bool | None:
        """A quick answer: True if it keeps all the box, False if none of it, and otherwise None."""


def is_box(cells: Cells) -> TypeGuard[Box]:
    """Return whether the cells are given as a box."""
    return isinstance(cells[0], slice)


def centres(cells: Cells) -> list[Array]:
    """Return the cells' centres, in cells; for a box, as X, Y and Z that broadcast over it."""
    indices = np.ix_(*(np.arange(part.start, part.stop) for part in cells)) if is_box(cells) else cells
    return [np.asarray(line) + 0.5 for line in indices]


@dataclass(frozen=True)
class Plane:
    """A cut that keeps the cells whose centres lie behind it, or in a slab about it.

    Args:
        point: On the plane, in metres along the grid's own axes from its corner.
        normal: Points out of the cut face.
        thickness: Of the slab, in metres. One too thin to be free of holes is widened.
    """

    point: tuple[float, ...]
    normal: tuple[float, ...]
    thickness: float | None = None

    def __post_init__(self) -> None:
        numbers([self.point, self.normal], (2, 3), "a plane's point and normal are three numbers each")
        if self.thickness is not None:
            as_list([self.thickness], Real, "a number for the slab's thickness")

    @classmethod
    def through(
        cls, grid: Grid, point: Sequence[float], normal: Sequence[float], thickness: float | None = None
    ) -> Plane:
        """Return the plane in `grid` whose `point`, `normal` and `thickness` are in project coordinates."""
        as_one(grid, Grid, "a grid")
        if thickness is not None:
            thickness = float(numbers(thickness, (), "a slab's thickness is a number"))
        place = numbers(point, (3,), "a plane's point is three numbers")
        facing = numbers(normal, (3,), "a plane's normal is three numbers")
        if not facing.any():
            raise VoxelError("a plane's normal needs a direction, and (0, 0, 0) has none")
        in_grid = facing / np.linalg.norm(facing) @ grid.matrix[:3, :3]
        scale = float(np.linalg.norm(in_grid))
        return cls(
            tuple(transformed(np.linalg.inv(grid.matrix), place).tolist()),
            tuple((in_grid / scale).tolist()),
            thickness and thickness / scale,
        )

    def _levels(self, grid: Grid) -> tuple[list[float], float, float]:
        """Along the normal: what a step of one cell on each axis adds, and the least and most kept."""
        rise = [part * size for part, size in zip(self.normal, grid.voxel_size)]
        step = max(map(abs, rise))
        level = sum(part * length for part, length in zip(self.normal, self.point)) + _ON_THE_PLANE * step
        if self.thickness is None:
            return rise, -math.inf, level
        half = max(self.thickness * math.hypot(*self.normal), step) / 2
        return rise, level - half, level + half

    def keeps(self, grid: Grid, cells: Cells) -> Array:
        """Return a mask that broadcasts over `cells` of `grid`, true for those that it keeps."""
        rise, low, high = self._levels(grid)
        # Transposed, so that the mask is X-fastest like the grid.
        x, y, z = (along.T * step for along, step in zip(centres(cells), rise))
        plan = x + y
        kept = plan <= high - z
        return (kept if self.thickness is None else kept & (plan > low - z)).T

    def keeps_all(self, grid: Grid, box: Box) -> bool | None:
        """Return True if it keeps all of `box` in `grid`, False if none of it, and otherwise None."""
        rise, low, high = self._levels(grid)
        ends = [(part.start * step, part.stop * step) for part, step in zip(box, rise)]
        least, most = sum(map(min, ends)), sum(map(max, ends))
        if least > high or most < low:
            return False
        return True if low < least and most < high else None


@dataclass(frozen=True)
class Outside:
    """A cut that keeps all cells but those of one box."""

    box: Box

    def keeps(self, grid: Grid, cells: Cells) -> Array:
        """Return a mask that broadcasts over `cells`, true for those that it keeps."""
        x, y, z = ((line < part.start) | (line > part.stop) for line, part in zip(centres(cells), self.box))
        return x | y | z

    def keeps_all(self, grid: Grid, box: Box) -> bool | None:
        """Return True if `box` lies outside its own, and otherwise None."""
        return is_empty(overlap(box, self.box)) or None


@dataclass(frozen=True)
class ValueFilter:
    """Hides cells by their values in one layer.

    Args:
        layer: Its name.
        hidden: The values of an integer, label or logical layer to hide.
        threshold: The least and greatest value of a real, vector or integer layer to show.
        only: If given, a discrete layer's other values are hidden too.
    """

    layer: str
    hidden: frozenset[int] = frozenset()
    threshold: Range | None = None
    only: frozenset[int] | None = None

    def __post_init__(self) -> None:
        if self.threshold is not None:
            ends = numbers(self.threshold, (2,), "a threshold is two numbers")
            object.__setattr__(self, "threshold", tuple(ends.tolist()))

    def narrowed(self, shown: Array, grid: Grid, cells: Cells) -> Array:
        """Return the mask `shown` over `cells` of `grid`, without those that it hides."""
        layer = grid.layer(self.layer)
        if self.only is not None:
            shown = shown & _among(layer.data[cells], np.array(list(self.only)))
        if layer.kind == "integer" and self.threshold:
            values, (low, high) = layer.data[cells], self.threshold
            shown = shown & (values >= low) & (values <= high) & ~layer.missing(values)
        if layer.is_discrete and len(self.hidden) > _FEW:
            return shown & ~_among(layer.data[cells], np.array(list(self.hidden)))
        if layer.is_discrete:
            for value in self.hidden:
                shown = shown & (layer.data[cells] != value)
        elif self.threshold:
            values, (low, high) = layer.scalars(layer.data[cells]), self.threshold
            shown = shown & at_least(values, low)
            if high < math.inf:
                shown &= at_most(values, high)
        return shown

    def agrees_with(self, other: ValueFilter, span: Range) -> bool:
        """Return whether `other` surely hides the same of the values in `span`; False if that is NaN."""
        least, most = span
        # Any threshold hides the cells without a value, which an integer's span does not reveal.
        if (
            self.only != other.only
            or isinstance(least, int)
            and bool(self.threshold) != bool(other.threshold)
        ):
            return False
        if math.isnan(least) or any(least <= value <= most for value in self.hidden ^ other.hidden):
            return False
        least, most = min(least, as_written(least)), max(most, as_written(most))
        ends = zip(self.threshold or _ALL, other.threshold or _ALL)
        return all(one == two or max(one, two) < least or min(one, two) > most for one, two in ends)


@dataclass(frozen=True)
class View:
    """Which cells of a grid are shown.

    Args:
        section: A slice for each axis; cells outside are hidden.
        layer: The one that colours the cells.
        cuts: Planes, each of which hides what lies before it.
        filters: Each hides cells by their values.
    """

    section: Box | None = None
    layer: Layer | None = None
    cuts: tuple[Cut, ...] = ()
    filters: tuple[ValueFilter, ...] = ()

    def __post_init__(self) -> None:
        if self.section is not None and len(as_list(self.section, slice, "a slice for each axis")) != 3:
            raise VoxelError("a section is three slices")
        object.__setattr__(self, "cuts", tuple(as_list(self.cuts, Cut, "a list of planes")))
        object.__setattr__(
            self, "filters", tuple(as_list(self.filters, ValueFilter, "a list of ValueFilter"))
        )

    def only(self, layer: Layer, classes: Sequence[object]) -> View:
        """Return a view that also hides all but some classes of a layer, to limit an edit to them.

        Args:
            layer: An integer, label or logical layer.
            classes: Their values, legend names or labels.
        """
        if not as_one(layer, Layer, "a Layer, such as grid.layers[name],").is_discrete:
            raise VoxelError(f"layer {layer.name!r} has no classes; limit it by a threshold")
        listed = classes if isinstance(classes, list | tuple | set | range | np.ndarray) else [classes]
        keys = {layer.parse(one): one for one in listed}
        if layer.kind == "label" and len(layer.labels) in keys:
            raise VoxelError(f"layer {layer.name!r} has no label {keys[len(layer.labels)]!r}")
        return replace(self, filters=(*self.filters, ValueFilter(layer.name, only=frozenset(keys))))

    def clip(self, grid: Grid, box: Box) -> Box:
        """Return the part of `box` that lies in `grid` and in the section."""
        box = overlap(box, grid.box)
        return overlap(box, self.section) if self.section else box

    def hides_any(self, grid: Grid) -> bool:
        """Return whether it may hide any cell of `grid`."""
        return bool(self.cuts or self.filters or self.clip(grid, grid.box) != grid.box)

    def reaches(self, grid: Grid, cell: Sequence[int]) -> bool:
        """Return whether `cell` of `grid`, occupied or not, lies in the section and is kept by every cut."""
        box = self.clip(grid, box_between(cell, np.add(cell, 1)))
        return not is_empty(box) and bool(np.all(self.kept(grid, box)))

    def keeps_all(self, grid: Grid, box: Box) -> bool | None:
        """Return True if the cuts keep all of `box` in `grid`, False if none of it, and otherwise None."""
        answers = {cut.keeps_all(grid, box) for cut in self.cuts}
        return False if False in answers else None if None in answers else True

    def kept(self, grid: Grid, cells: Cells) -> Array | bool:
        """Return which `cells` of `grid`, occupied or not, every cut keeps. The section is left to `clip`."""
        if is_box(cells) and (answer := self.keeps_all(grid, cells)) is not None:
            return answer
        masks = [cut.keeps(grid, cells) for cut in self.cuts]
        return reduce(np.logical_and, masks) if masks else True

    def shown(self, grid: Grid, cells: Cells) -> Array:
        """Return a read-only mask of the occupied `cells` of `grid` that no cut or filter hides."""
        shown, kept = grid.occupancy[cells], self.kept(grid, cells)
        if kept is False:
            return np.zeros_like(shown)
        if kept is not True:
            shown = shown & kept
        for value_filter in self.filters:
            shown = value_filter.narrowed(shown, grid, cells)
        return shown


def _among(data: Array, values: Array) -> Array:
    if data.itemsize > 2:
        return np.isin(data.T, values).T
    unsigned = np.dtype(f"u{data.itemsize}")
    every = np.arange(256**data.itemsize).astype(unsigned).view(data.dtype)
    return np.isin(every, values).take(data.T.view(unsigned)).T


EVERYTHING = View()
