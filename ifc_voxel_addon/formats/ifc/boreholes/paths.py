"""A hole's path, from the lines and tubes that other programs draw for it and its strata."""

from __future__ import annotations

import numpy as np

from ....support.arrays import Array, transformed
from ....support.errors import RecordError
from ...step.document import Document
from ...step.record import Record
from ..records import placement
from ..records.attributes import (
    IfcCartesianPoint,
    IfcProduct,
    IfcProductDefinitionShape,
    IfcShapeRepresentation,
)

_SAME_POINT = 0.002  # metres
_AT_THE_COLLAR = 0.05
_POSITION, _DIRECTION, _DEPTH = 1, 2, 3  # attributes of IfcExtrudedAreaSolid


def _points(record: Record, rows: list[list[float]]) -> Array:
    try:
        return np.array(rows, float).reshape(len(rows), 3)
    except (ValueError, TypeError):
        raise RecordError(record.number, "needs points with X, Y and Z") from None


def _axis(document: Document, item: Record, unit: float) -> Array:
    """[n, 3] points along a curve or through a tube, in metres; none for any other item."""
    if item.type.startswith("IFCSWEPTDISKSOLID"):
        item = document[item.required_ref(0)]
    if item.type == "IFCPOLYLINE":
        return _points(item, [document[n].reals(IfcCartesianPoint.Coordinates) for n in item.refs(0)]) * unit
    if item.type == "IFCINDEXEDPOLYCURVE":
        return _points(item, document[item.required_ref(0)].value(0) or []) * unit
    if item.type != "IFCEXTRUDEDAREASOLID":
        return np.zeros((0, 3))
    way = placement.direction(document, item.required_ref(_DIRECTION), np.zeros(3)) * item.real(_DEPTH) * unit
    position = item.ref(_POSITION)
    return transformed(
        placement.axes(document, position, unit) if position else np.eye(4), np.outer([0, 1], way)
    )


def axis_of(document: Document, product: Record, placements: placement.Placements, unit: float) -> Array:
    """Return [n, 3] points along a product in project coordinates; none if its shape is no line or tube."""
    for shape in product.refs(IfcProduct.Representation):
        for representation in document[shape].refs(IfcProductDefinitionShape.Representations):
            items = document[representation].refs(IfcShapeRepresentation.Items)
            points = np.concatenate([np.zeros((0, 3)), *(_axis(document, document[n], unit) for n in items)])
            if len(points) > 1:
                return transformed(placements.matrix(product.ref(IfcProduct.ObjectPlacement)), points)
    return np.zeros((0, 3))


class Path:
    """Straight pieces from a collar.

    Args:
        origin: The hole's placement, which may be its collar or any point.
        of_product: Points along the hole, in either direction; or none.
        of_parts: Points along its strata, in any order. They serve if it has none of its own.
    """

    def __init__(self, origin: Array, of_product: Array, of_parts: Array) -> None:
        points = of_product if len(of_product) else of_parts if len(of_parts) else origin[None]
        ends = of_product[[0, -1]] if len(of_product) else points
        away = np.linalg.norm(ends - origin, axis=1)
        first = int(away.argmin() if away.min() < _AT_THE_COLLAR else ends[:, 2].argmax())
        if len(of_product):
            points = of_product[::-1] if first else of_product
        else:
            points = points[np.argsort(np.linalg.norm(points - points[first], axis=1), kind="stable")]
        points = points[np.append(True, np.linalg.norm(np.diff(points, axis=0), axis=1) > _SAME_POINT)]
        if not len(of_product) and len(points) > 1 and away.min() >= _AT_THE_COLLAR:
            up = (points[0] - points[1]) / np.linalg.norm(points[0] - points[1])
            # The log may start below the collar, which then lies in line with it.
            if np.linalg.norm(points[0] + away[first] * up - origin) < _AT_THE_COLLAR:
                points = np.r_[origin[None], points]
        self.points, self._steps = points, np.diff(points, axis=0)
        self._lengths = np.linalg.norm(self._steps, axis=1)
        self.depths = np.append(0, np.cumsum(self._lengths))

    def depths_of(self, points: Array) -> Array:
        """Return the depth along it of each of [n, 3] points. Beyond its end it runs straight on."""
        if not len(self._steps):
            return self.points[0, 2] - points[:, 2]
        directions, offsets = self._steps / self._lengths[:, None], points[:, None] - self.points[:-1]
        along = (offsets * directions).sum(2).clip(0, [*self._lengths[:-1], np.inf])
        piece = np.linalg.norm(offsets - along[..., None] * directions, axis=2).argmin(1)
        return (self.depths[piece] + along[np.arange(len(points)), piece]).round(6)

    def survey(self) -> Array:
        """Return rows of depth, azimuth and dip for its pieces: one just before and after each bend."""
        east, north, up = (self._steps if len(self._steps) else np.array([[0, 0, -1.0]])).round(6).T
        angles = np.degrees([np.arctan2(east + 0.0, north + 0.0), np.arctan2(-up, np.hypot(east, north))]).T
        bends = np.flatnonzero(np.abs(np.diff(angles, axis=0)).max(1) > 1e-4)
        depths = self.depths[bends + 1, None] + (-_SAME_POINT / 4, _SAME_POINT / 4)
        return np.c_[np.append(0, depths), angles[np.append(0, bends[:, None] + (0, 1))]]
