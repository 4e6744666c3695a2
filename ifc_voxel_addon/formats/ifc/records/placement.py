"""Placements and mapped items as matrices in metres, and matrices as placements."""

from __future__ import annotations

from typing import Any, Protocol

import numpy as np

from ....support.arrays import Array
from ....support.errors import Cancelled, RecordError, VoxelError
from ....support.limits import MAX_LENGTH
from ...step.builder import StepBuilder
from ...step.document import Document
from ...step.record import Record
from ...step.values import Ref
from .attributes import (
    IfcAxis2Placement2D,
    IfcAxis2Placement3D,
    IfcCartesianPoint,
    IfcCartesianTransformationOperator3DnonUniform,
    IfcDirection,
    IfcLinearPlacement,
    IfcLocalPlacement,
    IfcMappedItem,
    IfcRepresentationMap,
)
from .findings import IfcFindings

_OPERATOR = "IFCCARTESIANTRANSFORMATIONOPERATOR3D"
_Operator = IfcCartesianTransformationOperator3DnonUniform
_AXES = ("IFCAXIS2PLACEMENT3D", "IFCAXIS2PLACEMENT2D")
_OBJECT_PLACEMENTS = ("IFCLOCALPLACEMENT", "IFCLINEARPLACEMENT")
_AXES_ALONG_CURVE = "IFCAXIS2PLACEMENTLINEAR"
_NO_LENGTH = 1e-9
_X, _Y, _Z = np.eye(3)


def _triple(document: Document, number: int, type_name: str, attribute: int) -> Array:
    numbers = document.expect(number, type_name).reals(attribute)
    if len(numbers) not in (2, 3) or max(map(abs, numbers)) > 1e30:
        raise RecordError(number, "needs two or three numbers of a sensible size")
    return np.array([*numbers, 0.0][:3])


def direction(document: Document, number: int | None, default: Array) -> Array:
    if number is None:
        return default
    ratios = _triple(document, number, "IFCDIRECTION", IfcDirection.DirectionRatios)
    if not (length := np.linalg.norm(ratios)):
        raise RecordError(number, "is a direction of length zero")
    return ratios / length


def _frame(document: Document, record: Record, origin: int, z_axis: int | None, x_axis: int | None) -> Array:
    """As the standard builds axes: X is made perpendicular to Z, which IfcOpenShell's helper omits."""
    z = direction(document, z_axis, _Z)
    x = direction(document, x_axis, _X if np.hypot(z[1], z[2]) > _NO_LENGTH else _Y)
    x = x - (x @ z) * z
    if (length := np.linalg.norm(x)) < _NO_LENGTH:
        raise RecordError(record.number, "has parallel axes")
    matrix = np.eye(4)
    location = _triple(document, origin, "IFCCARTESIANPOINT", IfcCartesianPoint.Coordinates)
    matrix[:3] = np.stack([x / length, np.cross(z, x / length), z, location], 1)
    return matrix


def axes(document: Document, number: int, unit: float) -> Array:
    """Return an IfcAxis2Placement as a 4 x 4 matrix in metres."""
    record = document.expect(number, *_AXES)
    if record.type.endswith("3D"):
        z_axis, x_axis = record.ref(IfcAxis2Placement3D.Axis), record.ref(IfcAxis2Placement3D.RefDirection)
    else:
        z_axis, x_axis = None, record.ref(IfcAxis2Placement2D.RefDirection)
    location = record.required_ref(IfcAxis2Placement3D.Location)
    return _in_metres(_frame(document, record, location, z_axis, x_axis), unit, number)


def _in_metres(matrix: Array, unit: float, record: int) -> Array:
    matrix[:3, 3] *= unit
    if not (np.abs(matrix) < MAX_LENGTH).all():
        raise RecordError(record, f"lies or reaches beyond the limit of {MAX_LENGTH:g} m")
    return matrix


def mapping(document: Document, item: int, unit: float) -> Array:
    """From the coordinates inside an IfcMappedItem to those around it."""
    mapped = document[item]
    record = document.expect(
        mapped.required_ref(IfcMappedItem.MappingTarget), _OPERATOR, _OPERATOR + "NONUNIFORM"
    )
    matrix = _frame(
        document,
        record,
        record.required_ref(_Operator.LocalOrigin),
        record.ref(_Operator.Axis3),
        record.ref(_Operator.Axis1),
    )
    scale = record.real(_Operator.Scale, 1.0)
    scales = np.array([scale, record.real(_Operator.Scale2, scale), record.real(_Operator.Scale3, scale)])
    if not (scales > 1e-12).all():
        raise RecordError(record.number, "has a zero or negative scale")
    # IfcSecondProjAxis starts from (0, 1, 0) where Axis2 is unset, so Axis1 or Axis3 alone can mirror.
    if direction(document, record.ref(_Operator.Axis2), _Y) @ matrix[:3, 1] < -_NO_LENGTH:
        scales[1] *= -1
    matrix[:3, :3] *= scales
    source = document[mapped.required_ref(IfcMappedItem.MappingSource)]
    origin = axes(document, source.required_ref(IfcRepresentationMap.MappingOrigin), unit)
    return _in_metres(matrix, unit, record.number) @ origin


class LinearPlacer(Protocol):
    def placement(self, axes: Ref) -> list[float]:
        """The matrix of axes along a curve: by columns, in metres."""


class Placements:
    """A file's placements, each worked out once."""

    def __init__(self, document: Document, unit: float, kernel: LinearPlacer, findings: IfcFindings) -> None:
        self._document, self._unit, self._kernel, self._findings = document, unit, kernel, findings
        self._known: dict[int | None, Array] = {None: np.eye(4)}

    def matrix(self, placement: int | None) -> Array:
        """Return the 4 x 4 matrix from a placement to project coordinates, in metres."""
        chain: dict[int, Ref] = {}
        while placement is not None and placement not in self._known:
            if placement in chain:
                raise RecordError(placement, "is part of a cycle of placements")
            parent, chain[placement] = self.parent_and_axes(placement)
            placement = parent
        matrix = self._known[placement]
        for number, relative_axes in reversed(chain.items()):
            matrix = self._known[number] = matrix @ self._relative(self._document[number], relative_axes)
        return matrix.copy()

    def parent_and_axes(self, placement: int) -> tuple[Ref | None, Ref]:
        """Their types tell the two apart, in whichever order a file has them."""
        document = self._document
        record = document.expect(placement, *_OBJECT_PLACEMENTS, *_AXES)
        if record.type in _AXES:
            self._findings.warn(placement, "stands where an IfcLocalPlacement should; it is read as one")
            return None, record.number
        first = record.ref(IfcLocalPlacement.PlacementRelTo)
        if first is not None and document.type_of(first) in (*_AXES, _AXES_ALONG_CURVE):
            second = record.ref(IfcLocalPlacement.RelativePlacement)
            if second is None or document.type_of(second) in _OBJECT_PLACEMENTS:
                self._findings.warn(placement, "has its PlacementRelTo and RelativePlacement swapped")
                return second, first
            raise RecordError(placement, "has axes as both its PlacementRelTo and its RelativePlacement")
        return first, record.required_ref(IfcLocalPlacement.RelativePlacement)

    def _relative(self, record: Record, relative_axes: Ref) -> Array:
        if record.type != "IFCLINEARPLACEMENT":
            return axes(self._document, relative_axes, self._unit)
        try:
            along = self._document.expect(relative_axes, _AXES_ALONG_CURVE)
            matrix = np.reshape(self._kernel.placement(along.number), (4, 4), order="F")
            return _in_metres(matrix, 1.0, record.number)
        except Cancelled:
            raise
        except VoxelError as error:
            if (fallback := record.ref(IfcLinearPlacement.CartesianPosition)) is None:
                raise RecordError(
                    record.number, f"is a linear placement that cannot be followed: {error}"
                ) from None
            self._findings.warn(
                record.number, f"is placed by its CartesianPosition, not along its curve: {error}"
            )
            return axes(self._document, fallback, self._unit)


def in_unit(length: float, unit: float) -> float:
    """A length in metres in another unit, without the noise of the division."""
    return float(length) if unit == 1 else float(f"{length / unit:.15g}")


def _add_point(builder: StepBuilder, matrix: Array, unit: float) -> Ref:
    return builder.add("IFCCARTESIANPOINT", [in_unit(length, unit) + 0.0 for length in matrix[:3, 3]])


def _add_direction(builder: StepBuilder, matrix: Array, axis: int) -> Ref:
    return builder.add("IFCDIRECTION", (matrix[:3, axis] / np.linalg.norm(matrix[:3, axis]) + 0.0).tolist())


def add_axes(builder: StepBuilder, matrix: Array, unit: float) -> Ref:
    """Add an IfcAxis2Placement3D for a matrix in metres, and return it."""
    directions: list[Any] = [None, None]
    if not np.array_equal(matrix[:3, :3], np.eye(3)):
        directions = [_add_direction(builder, matrix, axis) for axis in (2, 0)]
    return builder.add("IFCAXIS2PLACEMENT3D", _add_point(builder, matrix, unit), *directions)


def add_mapped_item(builder: StepBuilder, representation: Ref, matrix: Array, unit: float) -> Ref:
    source = builder.add("IFCREPRESENTATIONMAP", add_axes(builder, np.eye(4), unit), representation)
    x, y, z = (_add_direction(builder, matrix, axis) for axis in range(3))
    scale, *others = np.linalg.norm(matrix[:3, :3], axis=0).tolist()
    target = builder.add(_OPERATOR + "NONUNIFORM", x, y, _add_point(builder, matrix, unit), scale, z, *others)
    return builder.add("IFCMAPPEDITEM", source, target)
