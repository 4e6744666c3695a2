"""Check a lattice against what else the table shows, and say what is in doubt."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np

from ....geometry.resampling import size_text
from ....geometry.turn import turn_of, turn_text
from ....model.layer import Layer
from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, warning
from ....support.errors import VoxelError
from ....support.text.amounts import amount_text
from ...column_names import VOLUMES
from .. import names
from .blocks import Blocks, compact
from .placing import BlockLattice
from .planes import rounding_of, usual_sizes

_PROBES = 2000
_BY_CHANCE = 8  # blocks that would touch if they were strewn at random, from which none at all is no chance
_LOOSE = 0.02  # of a cell
_FEWEST_TO_TURN = 4
_FEWEST_TO_SPACE = 9
_SAME_VOLUME = 0.002
_NEAR_ZERO = 1000
_MOSTLY = 0.75
_SIZES_NEEDED = "Blocks of different sizes need size columns."
_SAME_BLOCK = 0.01


class _Probes:
    """Some of the occupied cells."""

    def __init__(self, lattice: BlockLattice) -> None:
        self._occupancy, cells = lattice.occupancy, lattice.cells
        if len(cells) > _PROBES:
            cells = cells[np.random.default_rng(0).integers(len(cells), size=_PROBES)]
        self.cells = np.stack(np.unravel_index(cells, self._occupancy.shape, order="F"), 1)

    def have_neighbour(self, step: Array | tuple[int, ...]) -> Array:
        others = self.cells + step
        inside = ((others >= 0) & (others < self._occupancy.shape)).all(1)
        return inside & self._occupancy[tuple((others * inside[:, None]).T)]

    def mostly_touch_across(self, axis: int) -> bool:
        """By an edge or a corner, as the blocks of a thin, dipping seam do."""
        steps = (step for step in product((-1, 0, 1), repeat=3) if step[axis])
        return bool(np.any([self.have_neighbour(step) for step in steps], 0).mean() > _MOSTLY)


def skipping_axes(lattice: BlockLattice) -> list[int]:
    """The axes along which whole planes of cells are empty."""
    counts, found = lattice.occupancy.shape, []
    if len(lattice.cells) == lattice.occupancy.size:
        return []
    for axis, stride in enumerate((1, counts[0], counts[0] * counts[1])):
        for cells in (lattice.cells[:: len(lattice.cells) // 20_011 + 1], lattice.cells):
            if np.bincount(cells // stride % counts[axis], minlength=counts[axis]).all():
                break
        else:
            found.append(axis)
    return found


def axis_names(axes: list[int]) -> str:
    return " and ".join("XYZ"[axis] for axis in axes).replace("X and Y and", "X, Y and")


def _check_untouched(lattice: BlockLattice, probes: _Probes, is_size_inferred: bool) -> list[Diagnostic]:
    counts, steps = lattice.occupancy.shape, np.eye(3, dtype=np.int64)
    axes = [axis for axis in range(3) if counts[axis] > 1 and not probes.have_neighbour(steps[axis]).any()]
    planes = [np.unique(probes.cells[:, axis]) for axis in axes]
    finding = f"as blocks of {size_text(lattice.voxel_size)}, no two adjoin along {axis_names(axes)}"
    by_chance = len(probes.cells) * len(lattice.cells) / lattice.occupancy.size
    is_no_chance = by_chance >= _BY_CHANCE and any(len(levels) > 3 for levels in planes)
    if is_size_inferred and is_no_chance and not all(map(probes.mostly_touch_across, axes)):
        raise VoxelError(
            f"the table gives no sizes, and {finding}; "
            "export sub-blocks with their size columns, name those in `columns`, or give the block size"
        )
    if is_size_inferred:
        skips_planes = any(len(levels) < counts[axis] for axis, levels in zip(axes, planes))
        is_doubtful = skips_planes or is_no_chance or len(axes) > 1
    else:
        is_doubtful = (
            bool(axes)
            and by_chance >= _BY_CHANCE
            or any(np.gcd.reduce(np.diff(levels)) > 1 for levels in planes)
        )
    return (
        [warning("block-size-doubtful", f"Check the block size: {finding}. {_SIZES_NEEDED}")]
        if is_doubtful
        else []
    )


def check_fullness(lattice: BlockLattice, is_size_inferred: bool) -> list[Diagnostic]:
    """For a table without sizes. Sub-blocks' centres lie on a lattice too, but on far too fine a one."""
    probes = _Probes(lattice)
    if notes := _check_untouched(lattice, probes, is_size_inferred):
        return notes
    around = np.sum([probes.have_neighbour(step) for step in product((-1, 0, 1), repeat=3)], 0) - 1
    if np.mean(around == 0) >= 0.01 and np.median(around) >= 7:
        share = f"{np.mean(around == 0):.0%} of the blocks touch no other"
        return [
            warning("block-size-doubtful", f"{share}, as if they were larger than the rest. {_SIZES_NEEDED}")
        ]
    return []


def check_spacing(lattice: BlockLattice) -> list[Diagnostic]:
    """For equal blocks with size columns, which may hold half sizes or be in another unit."""
    if not _FEWEST_TO_SPACE <= len(lattice.cells) < lattice.occupancy.size:
        return []
    planes = [np.unique(levels) for levels in _Probes(lattice).cells.T]
    axes = [axis for axis, levels in enumerate(planes) if len(levels) > 2 and np.diff(levels).min() > 1]
    if not axes or len(lattice.cells) < math.prod(map(len, planes)) / 4:
        return []
    finding = f"as blocks of {size_text(lattice.voxel_size)}, no two adjoin along {axis_names(axes)}"
    return [warning("block-size-doubtful", f"Check the size columns: {finding}.")]


def check_size(lattice: BlockLattice, columns: list[Array | None]) -> list[Diagnostic]:
    """For equal blocks. The spacing of the centres counts, since sizes are often rounded."""
    stated = np.array([column[0] for column in columns if column is not None], np.float64)
    if abs(lattice.voxel_size.prod() / stated.prod() - 1) <= _SAME_VOLUME:
        return []
    told, found = size_text(stated), size_text(lattice.voxel_size)
    text = f"The size columns say {told}, but the centres fit {found}, which is used."
    return [warning("block-size-differs", text)]


def _last_digit(blocks: Blocks, axis: int) -> float:
    """The step to which a coordinate may be rounded, by its digits or by single precision, in its unit."""
    column = np.round(blocks.centres[axis][:: len(blocks) // _PROBES + 1] / blocks.units[axis], 7)
    step = min(blocks.written_steps[axis], rounding_of(column))
    is_single = (column.astype(np.float32) == column).all()
    return max(step, float(np.spacing(np.float32(np.abs(column).max()))) * is_single)


def _is_size_open(size: float, slack: float, corner: float, step: float, is_dense: bool) -> bool:
    """Whether another size within `slack` is likely. A lattice that starts at a round figure is believed."""
    if slack <= _SAME_VOLUME * size:
        return False
    usual = usual_sizes(size) + usual_sizes(size / 10)
    # Whole numbers are most often typed or counted, and so exact.
    is_typed = step == 1 and (size > 1 or is_dense and abs(corner) < _NEAR_ZERO)
    lengths = [10 * step, size] if is_typed or size >= 10 * step else [10 * step]
    starts = [corner, corner + size / 2] if is_typed or size >= 4 * step and size in usual else [corner]
    if any(abs(math.remainder(start, length)) < 1e-3 * step for start in starts for length in lengths):
        return False
    fitting = [other for other in usual if abs(other - size) <= 1.001 * slack]
    return not fitting or any(abs(other / size - 1) > _SAME_VOLUME for other in fitting)


def check_rounding(lattice: BlockLattice, blocks: Blocks, inferred: list[int]) -> list[Diagnostic]:
    """Say where rounding leaves the size in doubt, along the axes whose size is `inferred`."""
    fit, texts, is_dense = lattice.fit, [], 2 * len(lattice.cells) >= lattice.occupancy.size
    steps = [_last_digit(blocks, axis) for axis in range(3)] if inferred else []
    for axis in (axis for axis in inferred if lattice.occupancy.shape[axis] > 1):
        size, rival, unit = fit.planes[axis].spacing, fit.planes[axis].rival_spacing, blocks.units[axis]
        step = max(steps[other] for other in range(3) if abs(fit.axes[other, axis]) > 1e-6)
        slack = step / (lattice.occupancy.shape[axis] - 1)
        if rival and abs(rival / size - 1) > _SAME_VOLUME:
            doubt = f"{rival:g} m fits too"
        elif _is_size_open(round(size / unit, 9), slack, lattice.matrix[axis, 3] / unit, step, is_dense):
            doubt = f"it may be off by {slack * unit:.2g} m"
        else:
            continue
        texts.append(
            f"The size along {'XYZ'[axis]} is taken as {size:g} m, but the coordinates have so few digits "
            f"that {doubt}; give the block size to be sure."
        )
    errors = np.array([planes.error for planes in fit.planes])
    if not texts and (errors > _LOOSE * lattice.voxel_size).any():
        texts = [f"The centres lie up to {errors.max():.2g} m off the lattice; that is taken for rounding."]
    return [warning("coordinates-rounded", text) for text in texts]


def check_turn(lattice: BlockLattice, stated: Array | None) -> list[Diagnostic]:
    """Say if the centres belie the stated axes, or are too few to show theirs."""
    fit, notes = lattice.fit, []
    found = turn_text(turn_of(fit.axes, 3))
    if stated is not None and np.abs(stated.T @ fit.axes).max(0).min() < 1 - 1e-6:
        told = turn_text(turn_of(stated, 3))
        text = f"The centres do not fit the stated turn ({told}); the turn they show is used ({found})."
        notes.append(warning("turn-differs", text))
    elif stated is None and fit.is_turned and len(fit.misfits) < _FEWEST_TO_TURN:
        text = f"So few blocks leave the turn in doubt; {found} is assumed. The option `turn` sets it."
        notes.append(warning("turn-assumed", text))
    return notes


@dataclass
class Volumes:
    """A table's own column of the blocks' volumes."""

    name: str
    values: Array  # in cubic metres

    @classmethod
    def among(cls, layers: list[Layer], metres: Array) -> Volumes | None:
        for layer in layers:
            if names.plain_name(layer.name) in VOLUMES and layer.kind in ("integer", "real"):
                values = np.where(layer.missing(layer.data), np.nan, layer.data) * float(np.prod(metres))
                return cls(layer.name, values) if (values > 0).any() else None
        return None

    def of_every_block(self) -> float | None:
        least, most = float(np.nanmin(self.values)), float(np.nanmax(self.values))
        return most if most <= least * (1 + _SAME_BLOCK) else None

    def check(
        self, blocks: Blocks, lattice: BlockLattice, is_inferred: bool, row_name: Callable[[int], str]
    ) -> list[Diagnostic]:
        sizes = zip(blocks.sizes, lattice.voxel_size)
        measured = np.broadcast_to(
            math.prod(size if column is None else compact(column) for column, size in sizes), len(blocks)
        )
        stated = self.values[: len(blocks)]
        if not (differs := np.abs(stated - measured) > _SAME_BLOCK * measured).any():
            return []
        row = int(differs.argmax())
        finding = f"{row_name(row)} has a {self.name!r} of {stated[row]:g} m³"
        finding += f", but its block is {measured[row]:g} m³"
        is_full = len(lattice.cells) == lattice.occupancy.size
        if is_inferred and not is_full and (stated > 1.5 * measured).any():
            raise VoxelError(
                f"{finding} on the lattice of the centres; export sub-blocks with their size columns, "
                "or give the block size"
            )
        text = (
            f"Column {self.name!r} adds up to {amount_text(np.nansum(stated), 8)} m³, and the blocks to "
            f"{amount_text(measured.sum(), 8)} m³, which is what counts: {finding}."
        )
        return [warning("volume-column-differs", text)]
