"""The bodies of cells that a file holds, before any of their values is read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from ...model.grid import Box, unique_name
from ...model.legends.colours import Colour
from ...support.arrays import Array, transformed
from ...support.diagnostics import Diagnostic, warning
from ..interface import Outline
from .axes import Axis, square_frame, upright_axes
from .fields import Field
from .selection import Window, corners_of

_DOUBT_WORTH_A_WARNING = 0.005


def _name_apart(fields: list[Field]) -> None:
    names: set[str] = set()
    for source in fields:
        source.name = unique_name(source.name if source.name.strip() else "Values", names)
        names.add(source.name)


def _reach(body: Body, window: Window | None) -> tuple[Array, Array] | None:
    return (
        window.reach(body.matrix, body.corners) if window else (np.full(3, -math.inf), np.full(3, math.inf))
    )


def _in_order(order: Sequence[int], cells: Callable[[Box], Array], box: Box) -> Array:
    x, y, z = (box[order.index(axis)] for axis in range(3))
    return np.moveaxis(cells((x, y, z)), order, range(3))


@dataclass
class LatticeBody:
    """A lattice. A cell is occupied if `occupied` allows it and some layer has a value for it."""

    name: str
    axes: Sequence[Axis]
    matrix: Array  # from the axes to project coordinates in metres
    fields: list[Field]
    occupied: Callable[[Box], Array] | None = None
    is_ours: bool = False  # then `occupied` alone decides, and the layers keep their kinds
    colour: Colour | None = None
    warnings: list[Diagnostic] = field(default_factory=list)  # apply if it is read

    def __post_init__(self) -> None:
        self.matrix, lengths = square_frame(self.matrix, repr(self.name))
        self.axes = [axis.scaled(float(length)) for axis, length in zip(self.axes, lengths)]
        _name_apart(self.fields)

    def scaled(self, metres: float) -> LatticeBody:
        """Return it as it is in a file whose unit of length is so many metres."""
        return replace(self, matrix=np.diag([metres, metres, metres, 1]) @ self.matrix)

    def rounding_warnings(self) -> list[Diagnostic]:
        """Return a warning for each axis whose cell size the file's numbers leave open."""
        return [
            warning(
                "coarse-coordinates",
                f"The coordinates along {letter} are stored so coarsely that the cells' length, "
                f"taken as {axis.step:g} m, may be off by {axis.doubt:.1%}. Save them in double precision.",
                self.name,
            )
            for letter, axis in zip("XYZ", self.axes)
            if axis.doubt > _DOUBT_WORTH_A_WARNING
        ]

    def stand_upright(self) -> None:
        """Reorder the axes so that Z is up, if any of them is vertical. The cells keep their places."""
        order, signs = upright_axes(self.matrix[:3, :3])
        self.axes = [self.axes[axis].scaled(sign) for axis, sign in zip(order, signs)]
        self.matrix[:3, :3] = self.matrix[:3, order] * signs + 0.0
        self.fields = [
            replace(source, cells=partial(_in_order, order, source.cells)) for source in self.fields
        ]
        self.occupied = self.occupied and partial(_in_order, order, self.occupied)

    @property
    def corners(self) -> Array:
        low, high = ([axis.edges[end] for axis in self.axes] for end in (0, -1))
        return transformed(self.matrix, corners_of(low, high))

    def within(self, window: Window | None) -> Box | None:
        """Return a box that has all the cells which reach into the window."""
        if (reach := _reach(self, window)) is None:
            return None
        x, y, z = (axis.covering(low, high) for axis, low, high in zip(self.axes, *reach))
        return (x, y, z) if all(part.start < part.stop for part in (x, y, z)) else None


@dataclass
class BoxesBody:
    """Cells that share their axes, but no lattice. Their fields give arrays [box, 1, 1]."""

    name: str
    low: Array  # [box, axis], along the matrix's axes
    high: Array
    matrix: Array
    fields: list[Field]
    warnings: list[Diagnostic] = field(default_factory=list)

    def __post_init__(self) -> None:
        _name_apart(self.fields)

    def scaled(self, metres: float) -> BoxesBody:
        """Return them as they are in a file whose unit of length is so many metres."""
        matrix = self.matrix.copy()
        matrix[:3, 3] *= metres
        return replace(self, low=self.low * metres, high=self.high * metres, matrix=matrix)

    @property
    def corners(self) -> Array:
        return transformed(self.matrix, corners_of(self.low.min(0), self.high.max(0)))

    def within(self, window: Window | None) -> Array:
        """Return which boxes may reach into the window."""
        if (reach := _reach(self, window)) is None:
            return np.zeros(len(self.low), bool)
        return ((self.high > reach[0]) & (self.low < reach[1])).all(1)


Body = LatticeBody | BoxesBody


def values_on_points(name: str) -> Diagnostic:
    """Return the warning for a volume that has a cell around each point of a lattice."""
    text = (
        f"The values of {name!r} are given at points; each point has become a cell around it, "
        "so the grid reaches half a cell further on every side."
    )
    return warning("values-on-points", text, name)


def names_in(bodies: Sequence[Body]) -> list[str]:
    """Return the names of their fields, each once."""
    return list(dict.fromkeys(source.name for body in bodies for source in body.fields))


def corners_around(bodies: Sequence[Body]) -> Array:
    """Return the corners of them all."""
    return np.concatenate([body.corners for body in bodies])


def outline_of(bodies: Sequence[Body]) -> Outline:
    """Return what there is to choose a window and layers from."""
    corners = corners_around(bodies)
    return Outline(names_in(bodies), corners.min(0).tolist(), corners.max(0).tolist())
