"""IfcVoxelGrid records, read and written."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....support.arrays import Array, flat
from ....support.errors import RecordError
from ....support.limits import Budget, check_counts, check_voxel_size
from ...step import list_reading, list_writing, values
from ...step.record import Record
from .attributes import IfcVoxelGrid
from .findings import IfcFindings

TYPE = "IFCVOXELGRID"
SIZES = (IfcVoxelGrid.VoxelSizeX, IfcVoxelGrid.VoxelSizeY, IfcVoxelGrid.VoxelSizeZ)
COUNTS = (IfcVoxelGrid.NumberOfVoxelsX, IfcVoxelGrid.NumberOfVoxelsY, IfcVoxelGrid.NumberOfVoxelsZ)


@dataclass
class GridRecord:
    """What an IfcVoxelGrid states."""

    occupancy: Array
    voxel_size: list[float]  # metres
    run_length: bool


def run_total(pairs: Array) -> int | None:
    """How many items a list of (count, value) pairs stands for; None if it is no such list."""
    counts = pairs[::2]
    if not len(pairs) or len(pairs) % 2 or counts.min() < 0 or counts.max() >= 2**32:
        return None
    return int(counts.sum(dtype=np.int64))


def _sizes(record: Record, unit: float, findings: IfcFindings) -> list[float]:
    x = record.real(IfcVoxelGrid.VoxelSizeX)
    sizes = [record.real(size, x) * unit for size in SIZES]
    check_voxel_size(sizes)
    if any(type(record.value(index)) is int for index in SIZES):
        findings.remark(record.number, "writes a voxel size as an integer")
    return sizes


def _counts(record: Record, listed: int, findings: IfcFindings) -> list[int]:
    x, y, z = (values.untyped(record.value(index)) for index in COUNTS)
    given = [x, x if y is None else y, x if z is None else z]
    if not all(values.is_number(count) and count == int(count) for count in given):
        raise RecordError(record.number, "needs whole numbers as its cell counts")
    counts = [int(count) for count in given]
    lower = [count & 0xFFFFFFFF for count in counts]
    if math.prod(counts) != listed and math.prod(lower) == listed:
        shown = " x ".join(map(str, lower))
        findings.warn(
            record.number, f"has garbage in the upper 32 bits of its cell counts; they are read as {shown}"
        )
        counts = lower
    if (cells := check_counts(counts)) != listed:
        shown = " x ".join(map(str, counts))
        raise RecordError(
            record.number, f"has {shown} = {cells:,} cells, but its Voxels list covers {listed:,}"
        )
    return counts


def _from_integers(
    record: Record, numbers: Array, findings: IfcFindings, budget: Budget
) -> tuple[Array, list[int], bool]:
    def are_flags(items: Array) -> bool:
        return bool(items.min() >= 0 and items.max() <= 1)

    def stated_cells() -> float:
        x = record.real(IfcVoxelGrid.NumberOfVoxelsX)
        return math.prod(record.real(count, x) for count in COUNTS)

    total = run_total(numbers) if len(numbers) > 1 and are_flags(numbers[1::2]) else None
    # Pairs of only zeros and ones cover at most half their length, so the cell count tells the two apart.
    if are_flags(numbers) and (total is None or stated_cells() != total):
        counts = _counts(record, len(numbers), findings)
        findings.warn(record.number, "lists its Voxels as 0 and 1, not as booleans")
        return numbers != 0, counts, False
    if total is None:
        raise RecordError(record.number, "has Voxels that are neither booleans nor (count, 0 or 1) pairs")
    counts = _counts(record, total, findings)
    budget.spend(total)
    findings.warn(record.number, "lists its Voxels as run lengths, not as booleans")
    return np.repeat(numbers[1::2] != 0, numbers[::2]), counts, True


def read(record: Record, unit: float, findings: IfcFindings, budget: Budget) -> GridRecord:
    """Return a grid record's cells, in a file whose unit is `unit` metres, or raise RecordError."""
    if len(record) != len(IfcVoxelGrid):
        raise RecordError(record.number, f"has {len(record)} attributes, not {len(IfcVoxelGrid)}")
    sizes = _sizes(record, unit, findings)
    numeric = record.raw(IfcVoxelGrid.Voxels, 4096)[1:].lstrip()[:1].isdigit()
    items = record.items(
        IfcVoxelGrid.Voxels, list_reading.INTEGER if numeric else list_reading.LOGICAL, "Voxels"
    )
    if items.unset is not None or not numeric and items.values.max(initial=0) > 1:
        raise RecordError(
            record.number, "has Voxels that are unset or unknown, so neither occupied nor empty"
        )
    if numeric:
        flags, counts, run_length = _from_integers(record, items.values, findings, budget)
    else:
        flags, counts, run_length = (
            items.values.view(bool),
            _counts(record, len(items.values), findings),
            False,
        )
    if any(record.value(index) is None for index in (*SIZES, *COUNTS)):
        findings.warn(
            record.number, "leaves a Y or Z size or count unset, as earlier drafts did; X's is used"
        )
    return GridRecord(flags.reshape(counts, order="F"), sizes, run_length)


def cell_arguments(occupancy: Array) -> list[Any]:
    """The attributes after the three sizes."""
    return [*occupancy.shape, list_writing.logicals(flat(occupancy))]
