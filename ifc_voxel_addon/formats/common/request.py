"""From a file's bodies of cells to grids, reading only what is asked for."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from ...geometry.resampling import resample_boxes, resample_lattice
from ...model.frame import Project
from ...model.grid import Box, Grid, as_voxel_size
from ...model.ground_layer import likeliest_ground
from ...model.layer import Layer
from ...model.site import Model
from ...support import progress
from ...support.arrays import Array, translation
from ...support.diagnostics import Diagnostic, note, warning
from ...support.errors import VoxelError
from ...support.limits import Budget, check_counts, check_voxel_size
from ..column_names import VOLUMES, is_index
from ..interface import NO_DATA, VOXEL_SIZE
from . import fields
from .fields import Field
from .selection import Selection, listed, spans
from .volumes import Body, BoxesBody, LatticeBody, corners_around, names_in

OPTIONS = (NO_DATA, VOXEL_SIZE)
VoxelSize = float | Sequence[float]


def _stored_marks(no_data: str, source: Field) -> list[float]:
    """What the field stores for this value, which may be the name of a class."""
    marks: list[float] = [code for code, label in enumerate(source.labels) if label == no_data]
    marks += [code for code, name in source.legend.names.items() if name == no_data]
    if not source.labels and source.kind != "logical":
        with suppress(ValueError):
            marks.append(float(no_data))
            if (source.scale, source.offset) != (1, 0):
                marks.append(round((marks[-1] - source.offset) / source.scale, 3))
    return marks


def _is_index_or_volume(layer: Layer) -> bool:
    plain = re.sub(r"[\W_]", "", layer.name).casefold()
    return not (layer.labels or layer.legend.names) and (is_index(plain) or plain in VOLUMES)


def _as_reals(layer: Layer, budget: Budget) -> Layer:
    budget.spend(layer.data.size * (8 - layer.data.itemsize))
    data = layer.data.astype(np.float64, order="F")
    data[layer.missing(layer.data)] = np.nan
    return Layer(layer.name, "real", data, unit=layer.unit)


def _without_false_classes(layers: list[Layer], budget: Budget) -> list[Layer]:
    """Make reals of whole numbers that count or measure cells, if those alone would divide the grid."""
    others = [layer for layer in layers if not _is_index_or_volume(layer)]
    if any(layer.kind in ("integer", "label") for layer in others):
        return layers
    indices = filter(_is_index_or_volume, layers)
    return others + [_as_reals(layer, budget) if layer.kind == "integer" else layer for layer in indices]


def _ground_first(layers: list[Layer], occupancy: Array | None) -> list[Layer]:
    """As a table's columns, another program's arrays stand in no meaningful order."""
    classes = [layer for layer in layers if layer.kind in ("integer", "label")]
    if len(classes) < 2:
        return layers
    ground = likeliest_ground(
        classes, np.ones_like(classes[0].data, bool) if occupancy is None else occupancy
    )
    return layers if ground is classes[0] else sorted(layers, key=lambda layer: layer is not ground)


class GridRequest:
    """What a user asks of one file of cells, and the warnings that meeting it gives.

    Args:
        selection: The window and the layers.
        no_data: The values that stand for none, with semicolons between.
        voxel_size: The size at which unequal cells are resampled.
    """

    def __init__(
        self, selection: Selection, no_data: str | float | None = None, voxel_size: VoxelSize | None = None
    ) -> None:
        self.selection = selection
        self.no_data = [] if no_data is None else [text.strip() for text in str(no_data).split(";")]
        self.voxel_size = None if voxel_size is None else as_voxel_size(voxel_size)
        if self.voxel_size:
            check_voxel_size(self.voxel_size)
        self.warnings: list[Diagnostic] = []
        self._budget = Budget()

    def of_alternatives(self, bodies: Sequence[Body], difference: str) -> Sequence[Body]:
        """Return only the first of bodies that fill the same space, unless layers are asked for by name."""
        if self.selection.layers or len(bodies) == 1:
            return bodies
        others = listed(names_in(bodies[1:]))
        text = f"Not read, being {difference}: {others}. To read them, name them as Layers (--layers)."
        self.warnings.append(warning("layers-not-read", text))
        return bodies[:1]

    def model(self, bodies: Sequence[Body], project: Project) -> Model:
        """Return a model with a grid for each body that has some of what is asked for."""
        self.selection.check_layers(names_in(bodies))
        wanted = [body for body in bodies if not self.selection.layers or self._chosen(body)]
        # All are planned before any is read, so that too large a file is refused at once.
        readers = [reader for body in wanted if (reader := self._plan(body))]
        if not readers and self.selection.window:
            raise self.selection.window.missed(corners_around(wanted))
        return Model([read() for read in readers], project, self.warnings)

    def _chosen(self, body: Body) -> list[Field]:
        by_name = {source.name: source for source in body.fields}
        return [by_name[name] for name in self.selection.chosen(by_name)]

    def _plan(self, body: Body) -> Callable[[], Grid] | None:
        if isinstance(body, BoxesBody):
            self._reserve(body, [len(body.low), 1, 1])
            kept = body.within(self.selection.window)
            return partial(self._from_boxes, body, kept) if kept.any() else None
        if (box := body.within(self.selection.window)) is None:
            return None
        self._reserve(body, [part.stop - part.start for part in box])
        return partial(self._from_lattice, body, box)

    def _reserve(self, body: Body, counts: list[int]) -> None:
        try:
            self._budget.spend(
                check_counts(counts) * (1 + sum(source.cell_bytes for source in self._chosen(body)))
            )
        except VoxelError as error:
            extent = spans(body.corners.min(0), body.corners.max(0))
            raise VoxelError(f"{error}; read a window (it spans {extent}), or fewer layers") from None

    def _layers(self, body: Body, cells_of: Callable[[Field], Array]) -> tuple[list[Layer], Array | None]:
        """With the cells for which any of them has a value."""
        layers, given = [], None
        for source in self._chosen(body):
            progress.report(f"Reading {source.name}")
            marks = [mark for text in self.no_data for mark in _stored_marks(text, source)]
            source = replace(source, marks=(*source.marks, *marks))
            loaded = fields.load(source, cells_of(source), self.no_data)
            if loaded.suspect is not None:
                end = "least" if loaded.suspect < 0 else "greatest"
                text = (
                    f"The {end} value of {source.name!r} is {loaded.suspect:.9g}, which counts as data. "
                    "If it stands for no value, give it as No Data (--no-data)."
                )
                self.warnings.append(warning("no-data-suspected", text, source.name))
            layers.append(loaded.layer)
            given = loaded.given if given is None else np.logical_or(given, loaded.given, out=given)
        self.warnings += body.warnings
        is_as_meant = self.selection.layers or isinstance(body, LatticeBody) and body.is_ours
        return layers if is_as_meant else _ground_first(
            _without_false_classes(layers, self._budget), given
        ), given

    def _from_lattice(self, volume: LatticeBody, box: Box) -> Grid:
        x, y, z = (axis.in_file(part) for axis, part in zip(volume.axes, box))
        rising = tuple(slice(None, None, -1 if axis.descends else 1) for axis in volume.axes)
        layers, occupancy = self._layers(volume, lambda source: source.cells((x, y, z))[rising])
        if volume.occupied:
            allowed = np.array(volume.occupied((x, y, z))[rising], bool, order="F")
            occupancy = allowed if volume.is_ours or occupancy is None else occupancy & allowed
        if occupancy is None:
            occupancy = np.ones([part.stop - part.start for part in box], bool, order="F")
        if not occupancy.any():
            text = f"No cell that was read of {volume.name!r} has a value."
            self.warnings.append(warning("no-values", text, volume.name))
        self.warnings += volume.rounding_warnings()
        axes = [axis.part(part) for axis, part in zip(volume.axes, box)]
        size = tuple(axis.step for axis in axes if axis.step)
        if len(size) == 3:
            check_voxel_size(size)
            matrix = volume.matrix @ translation([axis.edges[0] for axis in axes])
            grid = Grid(volume.name, occupancy, size, matrix, {layer.name: layer for layer in layers})
            if self.voxel_size and not np.allclose(self.voxel_size, size):
                text = f"The cells of {volume.name!r} are equal, so they keep their own size."
                self.warnings.append(note("size-kept", text, volume.name))
        else:
            edges = [axis.edges for axis in axes]
            grid, change = resample_lattice(
                volume.name, edges, occupancy, layers, self.voxel_size, volume.matrix
            )
            self.warnings += filter(None, [change])
        grid.colour = volume.colour
        return grid

    def _from_boxes(self, boxes: BoxesBody, kept: Array) -> Grid:
        layers, given = self._layers(boxes, lambda source: source.cells((slice(None),) * 3))
        kept = kept if given is None else kept & given[:, 0, 0]
        if not kept.any():
            raise VoxelError("none of the cells that were read has a value")
        layers = [layer.with_data(layer.data[kept, 0, 0]) for layer in layers]
        grid, change = resample_boxes(
            boxes.name, boxes.low[kept], boxes.high[kept], layers, self.voxel_size, boxes.matrix
        )
        self.warnings += filter(None, [change])
        return grid
