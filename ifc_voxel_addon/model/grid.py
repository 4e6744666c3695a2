"""A grid of cells with its layers and its place."""

from __future__ import annotations

import uuid
from collections.abc import Callable, Container, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from numbers import Real

import numpy as np

from ..support.arguments import as_list, as_one, as_switch
from ..support.arrays import Array, copied, flags, numbers, transformed, translation, whole_numbers, zeros
from ..support.errors import VoxelError, wrong_type
from ..support.limits import check_counts, check_voxel_size
from .fit_report import FitReport
from .frame import Frame
from .ground_layer import ground_layer
from .layer import Layer
from .legends.colours import Colour
from .placing import Conversion
from .source import Link

Box = tuple[slice, slice, slice]
Triple = tuple[int, int, int]


def unique_name(name: str, taken: Container[str]) -> str:
    """Return the name, with a number after it if it is taken."""
    candidate, number = name, 1
    while candidate in taken:
        number += 1
        candidate = f"{name} ({number})"
    return candidate


def box_between(low: Sequence[int] | Array, high: Sequence[int] | Array) -> Box:
    """Return the box of cells from `low` up to but not including `high`; empty where they cross."""
    x, y, z = (slice(int(start), max(int(start), int(stop))) for start, stop in zip(low, high))
    return x, y, z


def box_ends(box: Box) -> tuple[Array, Array]:
    """Return a box's first cell, and the one past its last."""
    return np.array([part.start for part in box]), np.array([part.stop for part in box])


def as_voxel_size(given: object) -> tuple[float, ...]:
    """Return a script's one length or three as three."""
    lengths = [given] * 3 if isinstance(given, Real) else given
    return tuple(numbers(lengths, (3,), "a voxel size is one length or three").tolist())


def as_cell(given: object) -> Array:
    """Return a script's cell as three whole numbers."""
    return whole_numbers(given, (3,), "a cell is three whole numbers")


def _as_grid_colour(given: object) -> tuple[float, ...] | None:
    if given is None:
        return None
    return tuple(numbers(given, (3,), "a colour is three numbers from 0 to 1").tolist())


def _by_name(given: object) -> dict[str, Layer]:
    if isinstance(given, list | tuple) and all(isinstance(layer, Layer) for layer in given):
        if len({layer.name for layer in given}) < len(given):
            raise VoxelError("two of the layers have the same name")
        return {layer.name: layer for layer in given}
    if not isinstance(given, dict) or not all(isinstance(layer, Layer) for layer in given.values()):
        raise wrong_type("a dict of Layer by name", given)
    return given


# Scripts may give lists and masked arrays, to the constructor or later.
_CONVERSIONS: dict[str, Callable[[object], object]] = {
    "occupancy": lambda given: np.asfortranarray(flags(given, "a grid's occupancy")),
    "voxel_size": as_voxel_size,
    "matrix": lambda given: numbers(given, (4, 4), "a grid's matrix is 4 x 4 numbers"),
    "layers": _by_name,
    "colour": _as_grid_colour,
    "collections": lambda given: as_list(given, str, "a list of collections' names"),
    "colour_map_layer": lambda given: None if given is None else as_one(given, str, "a layer's name"),
    "link": lambda given: None if given is None else as_one(given, Link, "the link of a grid that was read"),
    "frame": lambda given: None if given is None else as_one(given, Frame, "a frame, such as model.frame,"),
    "identity": lambda given: as_one(given, str, "a text for the grid's identity"),
    "report": lambda given: None if given is None else as_one(given, FitReport, "a fitted grid's report"),
}


@dataclass(eq=False)
class Grid:
    """A box of equal cells, each occupied or empty, with layers of values.

    Args:
        name: Stands in reports and messages.
        occupancy: Which cells hold ground, as booleans [x, y, z].
        voxel_size: A cell's three lengths in metres, or one for a cube.
        matrix: 4 x 4, from metres along the grid's axes, counted from its corner, to project coordinates.
        layers: By name, or as a list.
        colour: Of the whole grid where no layer colours it, as sRGB from 0 to 1.
        collections: The names of its IFC presentation layers.
        colour_map_layer: The name of the layer whose colours are written as an IfcIndexedColourMap.
        link: Its place in the IFC file that it came from, for writing back.
        identity: Tells it from other grids, and keeps its GlobalIds the same from export to export.
        excavated: The cells that a tunnel or a pit has removed, as booleans. Files do not hold it.
        frame: What its coordinates mean. With None they are those of its model.
        report: For a grid that is fitted to boreholes: how, and how often it is right.
    """

    name: str
    occupancy: Array
    voxel_size: tuple[float, ...] = (1.0, 1.0, 1.0)
    matrix: Array = field(default_factory=lambda: np.eye(4))
    layers: dict[str, Layer] = field(default_factory=dict)
    colour: Colour | None = None
    collections: list[str] = field(default_factory=list)
    colour_map_layer: str | None = None
    link: Link | None = None
    identity: str = field(default_factory=lambda: uuid.uuid4().hex)
    excavated: Array | None = None
    frame: Frame | None = None
    report: FitReport | None = None

    def __setattr__(self, name: str, value: object) -> None:
        convert = _CONVERSIONS.get(name)
        super().__setattr__(name, convert(value) if convert else value)

    @classmethod
    def blank(
        cls, name: str, counts: Sequence[int], voxel_size: Sequence[float], filled: bool = False
    ) -> Grid:
        """Return a grid without layers, with its corner at the origin.

        Args:
            name: Its name.
            counts: The numbers of cells along X, Y and Z.
            voxel_size: A cell's lengths in metres.
            filled: Whether all its cells are occupied, or none.
        """
        counts = whole_numbers(counts, (3,), "a grid's counts are three whole numbers").tolist()
        voxel_size = as_voxel_size(voxel_size)
        check_counts(counts)
        check_voxel_size(voxel_size)
        filled = as_switch(filled, "filled")
        return cls(name, np.ones(counts, bool, order="F") if filled else zeros(counts, bool), voxel_size)

    @property
    def counts(self) -> Triple:
        """The numbers of cells along X, Y and Z."""
        x, y, z = self.occupancy.shape
        return x, y, z

    @property
    def box(self) -> Box:
        """All its cells, as three slices."""
        return box_between((0, 0, 0), self.counts)

    @property
    def occupied(self) -> int:
        """The number of occupied cells."""
        return int(np.count_nonzero(self.occupancy))

    @property
    def cell_volume(self) -> float:
        """The volume of one cell, in cubic metres."""
        return float(np.prod(self.voxel_size))

    @property
    def cell_matrix(self) -> Array:
        """The 4 x 4 matrix from cell indices to project coordinates."""
        return self.matrix @ np.diag([*self.voxel_size, 1.0])

    def extent(self) -> Array:
        """Return the eight corners of its box, in project coordinates."""
        return transformed(self.cell_matrix, np.array(list(product(*((0, count) for count in self.counts)))))

    def converted(self, conversion: Conversion) -> Grid:
        """Return it in the frame that `conversion` leads to. The two share their cells and layers."""
        matrix = conversion.matrix @ self.matrix
        if conversion.between_maps:  # A map's scale leaves heights alone, which would shear a tilted grid.
            lengths = np.linalg.norm(matrix[:3, :3], axis=0)
            left, _, right = np.linalg.svd(matrix[:3, :3] / lengths)
            matrix[:3, :3] = left @ right * lengths
        return replace(self, matrix=matrix, frame=conversion.frame)

    def layer(self, name: str | Layer) -> Layer:
        """Return the layer of this name, or raise a VoxelError that lists those that there are."""
        name = name.name if isinstance(name, Layer) else name
        if not isinstance(name, str):
            raise wrong_type("a layer's name", name)
        if name not in self.layers:
            known = ", ".join(map(repr, self.layers)) or "none"
            raise VoxelError(f"grid {self.name!r} has no layer {name!r}; its layers: {known}")
        return self.layers[name]

    def dividing_layer(self, by: str | Layer | None = None) -> Layer | None:
        """Return the layer `by`, or None for ""; by default the one that names the ground, if any."""
        if by is not None:
            return None if isinstance(by, str) and not by else self.layer(by)
        chosen = next((layer for layer in self.layers.values() if layer.is_ground), None)
        return chosen or ground_layer(self.layers.values(), self.occupancy)

    def colouring_layer(self) -> Layer | None:
        """Return the layer to show first, or None if it has no layers."""
        mapped = self.layers.get(self.colour_map_layer or "")
        return mapped or self.dividing_layer() or next(iter(self.layers.values()), None)

    def add_layer(self, layer: Layer) -> Layer:
        """Add a layer and return it. If its name is taken, it gets a number after it."""
        if not isinstance(layer, Layer):
            raise wrong_type("a Layer", layer)
        layer.check(self.counts)
        layer.name = unique_name(layer.name, self.layers)
        self.layers[layer.name] = layer
        return layer

    def rename_layer(self, old: str, new: str) -> None:
        """Give the layer `old` the name `new`, which must be free. It keeps its place among the layers."""
        layer = self.layer(old)
        old = next(name for name, other in self.layers.items() if other is layer)
        if not isinstance(new, str) or not new.strip() or new != old and new in self.layers:
            raise VoxelError(f"a layer needs a name of its own, and {new!r} is none")
        layer.name = new
        self.layers = {new if name == old else name: other for name, other in self.layers.items()}
        self.colour_map_layer = new if self.colour_map_layer == old else self.colour_map_layer
        if self.report and self.report.layer == old:
            self.report = replace(self.report, layer=new)

    def remove_layer(self, name: str) -> None:
        """Remove the layer of this name."""
        layer = self.layer(name)
        name = next(key for key, other in self.layers.items() if other is layer)
        del self.layers[name]
        self.colour_map_layer = None if self.colour_map_layer == name else self.colour_map_layer

    def with_arrays(self, change: Callable[[Array], Array]) -> Grid:
        """Return a grid in which `change` has made each array from this one's."""
        layers = {name: layer.with_data(change(layer.data)) for name, layer in self.layers.items()}
        excavated = None if self.excavated is None else change(self.excavated)
        return replace(self, occupancy=change(self.occupancy), layers=layers, excavated=excavated)

    def copy(self) -> Grid:
        """Return a copy that shares no cells, layers or legends with it."""
        return self.with_arrays(copied)

    def check(self) -> None:
        """Refuse a grid that a script has left in a state no file can hold."""
        check_counts(self.occupancy.shape)
        check_voxel_size(self.voxel_size)
        if self.matrix.shape != (4, 4) or not np.isfinite(self.matrix).all():
            raise VoxelError(f"the matrix of grid {self.name!r} is not 4 x 4 finite numbers")
        if not isinstance(self.name, str):
            raise wrong_type("a text for the grid's name", self.name)
        for layer in self.layers.values():
            layer.check(self.counts)

    def unscaled(self) -> Grid:
        """Return the same cells in the same place, with any scale moved from the matrix to the voxel size."""
        axes = self.matrix[:3, :3]
        scale = np.linalg.norm(axes, axis=0)
        if not scale.all() or not np.allclose((axes / scale).T @ (axes / scale), np.eye(3), atol=1e-4):
            raise VoxelError(f"grid {self.name!r} is sheared or flattened, which IFC cannot hold")
        scale[np.abs(scale - 1) < 1e-9] = 1
        size = [
            length if by == 1 else float(f"{length * by:.12g}") for length, by in zip(self.voxel_size, scale)
        ]
        check_voxel_size(size)
        return replace(self, voxel_size=tuple(size), matrix=self.matrix @ np.diag([*1 / scale, 1]))

    def handed(self, right: bool = True) -> Grid:
        """Return the same cells in the same place on right-handed axes, or left-handed; X may be reversed."""
        if (np.linalg.det(self.matrix) > 0) == as_switch(right, "right"):
            return self
        mirror = translation((self.counts[0] * self.voxel_size[0], 0, 0)) @ np.diag([-1, 1, 1, 1])
        return replace(self.with_arrays(lambda cells: cells[::-1]), matrix=self.matrix @ mirror)
