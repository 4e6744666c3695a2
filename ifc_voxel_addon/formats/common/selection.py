"""The part of a file that a user asks for: a window in project coordinates, and some of the layers."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ...model import edits
from ...model.grid import Grid
from ...model.site import Model
from ...support.arrays import Array, transformed
from ...support.diagnostics import warning
from ...support.errors import VoxelError
from ...support.limits import MAX_LENGTH
from ...support.options import Option

OPTIONS = (
    Option(
        "window",
        "numbers",
        "Window",
        "Read only the cells whose centres lie in this box, in true coordinates: "
        "least X, Y and perhaps Z, then the greatest, with commas between",
        metavar="X,Y[,Z],X,Y[,Z]",
        remembered=False,
    ),
    Option(
        "layers",
        "names",
        "Layers",
        "Read only these layers, with commas between; the first one that has classes is shown",
        default=(),
        metavar="NAME,...",
        remembered=False,
    ),
)
_ROUNDING = 1e-7  # metres; keeps a centre on the window's side from falling in or out by chance
_MOST_NAMES_LISTED = 30


def listed(names: Iterable[str]) -> str:
    """Return names in quotes and with commas between, for a message."""
    shown = [repr(name[:60]) for name in names]
    if len(shown) > _MOST_NAMES_LISTED:
        shown[_MOST_NAMES_LISTED:] = [f"and {len(shown) - _MOST_NAMES_LISTED} more"]
    return ", ".join(shown)


def corners_of(low: Sequence[float] | Array, high: Sequence[float] | Array) -> Array:
    """Return the eight corners of a box."""
    return np.array(list(itertools.product(*zip(low, high))), float)


def spans(low: Array, high: Array) -> str:
    """Return the extent of a box, for a message."""
    bounded = [(axis, a, b) for axis, a, b in zip("XYZ", low, high) if max(abs(a), abs(b)) < MAX_LENGTH]
    return ", ".join(f"{axis} {round(a, 3):.12g} to {round(b, 3):.12g}" for axis, a, b in bounded)


@dataclass(frozen=True)
class Window:
    """Holds its lower sides but not its upper ones, so that windows side by side share no cell."""

    low: Array
    high: Array

    @classmethod
    def of(cls, given: ArrayLike) -> Window:
        """Return the window of four or six numbers: the least coordinates, then the greatest."""
        expected = "a window is the least X, Y and perhaps Z, then the greatest"
        try:
            low, high = np.array(given, float).reshape(2, -1).clip(-MAX_LENGTH, MAX_LENGTH)
        except (ValueError, TypeError):
            raise VoxelError(f"{expected}: four or six numbers") from None
        if len(low) not in (2, 3):
            raise VoxelError(f"{expected}: four or six numbers")
        if not (low < high).all():
            raise VoxelError(f"{expected}, and {spans(low, high)} is not in that order")
        return cls(np.append(low, -MAX_LENGTH)[:3], np.append(high, MAX_LENGTH)[:3])

    def __str__(self) -> str:
        return spans(self.low, self.high)

    def reach(self, matrix: Array, corners: Array) -> tuple[Array, Array] | None:
        """Return bounds, along a matrix's axes, on what the window holds of the body with these corners."""
        low, high = np.maximum(self.low, corners.min(0)), np.minimum(self.high, corners.max(0))
        if (low >= high).any():
            return None
        local = transformed(np.linalg.inv(matrix), corners_of(low, high))
        return local.min(0), local.max(0)

    def missed(self, corners: Array) -> VoxelError:
        """Return the error for a window that holds nothing of the model with these corners."""
        extent = spans(corners.min(0), corners.max(0))
        return VoxelError(f"the window {self} holds no cell; the model spans {extent}")

    def holds(self, grid: Grid) -> Array:
        """Return which cells have their centres inside."""
        inside = np.ones(grid.counts, bool, order="F")
        x, y, z = (np.arange(count) + 0.5 for count in grid.counts)
        for row, low, high in zip(grid.cell_matrix, self.low - _ROUNDING, self.high - _ROUNDING):
            in_plan = np.add.outer(row[1] * y, row[0] * x).T + row[3]
            for level, rise in enumerate(row[2] * z):
                inside[:, :, level] &= (low - rise <= in_plan) & (in_plan < high - rise)
        return inside


def _corners(grid: Grid) -> Array:
    return transformed(grid.cell_matrix, corners_of((0, 0, 0), grid.counts))


def _cut(grid: Grid, start: Array, end: Array) -> Grid:
    is_whole = not start.any() and (end + 1 == grid.counts).all()
    return grid if is_whole else edits.resized(grid, start.tolist(), end.tolist())


def _windowed(grid: Grid, window: Window) -> Grid | None:
    if (reach := window.reach(grid.cell_matrix, _corners(grid))) is None:
        return None
    last = np.array(grid.counts) - 1
    near = _cut(grid, *(np.floor(side).clip(0, last).astype(np.int64) for side in reach))
    inside = window.holds(near)
    if not inside.any():
        return None
    used = [np.flatnonzero(inside.any(axis=others)) for others in ((1, 2), (0, 2), (0, 1))]
    start, end = np.array([(places[0], places[-1]) for places in used]).T
    return _cut(replace(near, occupancy=near.occupancy & inside), start, end)


@dataclass(frozen=True)
class Selection:
    """A window and some layers."""

    window: Window | None = None
    layers: tuple[str, ...] = ()  # none stands for all

    @classmethod
    def of(cls, window: ArrayLike | None = None, layers: Iterable[str] | None = ()) -> Selection:
        """Return the selection for the options of these names."""
        names: list[Any] = ["" if layers is None else layers]
        if isinstance(layers, Iterable) and not isinstance(layers, str):
            names = list(layers)
        if not all(isinstance(name, str) for name in names):
            raise VoxelError(f"the layers to read are given by their names, not as {layers!r}")
        return cls(None if window is None else Window.of(window), tuple(dict.fromkeys(filter(None, names))))

    def chosen(self, names: Iterable[str]) -> list[str]:
        """Return those of these names that are asked for, in the order of asking."""
        names = list(names)
        if not self.layers:
            return names
        asked = (name if name in names else name.strip() for name in self.layers)
        return [name for name in dict.fromkeys(asked) if name in names]

    def check_layers(self, names: Iterable[str]) -> None:
        """Refuse a layer that is asked for but is not among `names`."""
        names = list(dict.fromkeys(names))
        for name in self.layers:
            if name not in names and name.strip() not in names:
                raise VoxelError(f"there is no layer {name!r}; the layers: {listed(names) or 'none'}")

    def apply(self, model: Model) -> None:
        """Cut a model down to the selection. Its reader may have left out some of the rest already."""
        self.check_layers(name for grid in model.grids for name in grid.layers)
        for grid in model.grids:
            grid.layers = {name: grid.layers[name] for name in self.chosen(grid.layers)}
            classes = [layer for layer in grid.layers.values() if layer.kind in ("integer", "label")]
            if self.layers and len(classes) > 1:
                for layer in classes:
                    layer.is_ground = layer is classes[0]
            if grid.colour_map_layer not in grid.layers:
                grid.colour_map_layer = None
        if self.window:
            kept = [part for grid in model.grids if (part := _windowed(grid, self.window))]
            if not kept:
                raise self.window.missed(np.concatenate([_corners(grid) for grid in model.grids]))
            model.grids = kept
        if model.source and (self.window or self.layers):
            self._warn_of_writing_back(model)

    def _warn_of_writing_back(self, model: Model) -> None:
        assert model.source
        parts = [f"the cells in {self.window}"] if self.window else []
        parts += [f"the layers {listed(self.layers)}"] if self.layers else []
        fact = f"Of the voxels in {model.source.name}, only {' and '.join(parts)} were read"
        model.warnings.append(warning("part-read", f"{fact}; an export will lack the rest."))
        model.source.notes.append(warning("source-partly-read", f"{fact}; this file lacks the rest."))
