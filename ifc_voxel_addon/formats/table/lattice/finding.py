"""Decide what a table's blocks are: cells of an even lattice, or unequal boxes to resample."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ....geometry.resampling import NeedsVoxelSize, size_text, suggested_size
from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, note, warning
from ....support.limits import MIN_VOXEL_SIZE
from .axes import candidate_angles, stacked_axes
from .blocks import Blocks, Misfit, compact
from .checks import (
    axis_names,
    check_fullness,
    check_rounding,
    check_size,
    check_spacing,
    check_turn,
    skipping_axes,
)
from .fitting import UPRIGHT, Fitter, LatticeFit, about_z
from .placing import BlockLattice, on_lattice
from .planes import Clusters

_FULL_ENOUGH = 0.3  # of all crossings of the planes; scattered points fill far fewer
_SAME_GAP = 0.02
_EQUAL = 1e-3
_FEWEST_IN_A_PLANE = 3  # blocks, for planes to be evidence of unequal cells


@dataclass
class UnequalBlocks:
    matrix: Array
    low: Array  # [row, axis], along the matrix's axes
    high: Array


def _matrix(axes: Array, pivot: Array) -> Array:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = axes, pivot
    return matrix


def _tidiness(fit: LatticeFit, fitter: Fitter, sizes: Array) -> float:
    """Along the right axes, the blocks' faces lie in fewest planes."""
    local = ((fitter.centres - fit.pivot) @ fit.axes)[fitter.is_near]
    sizes = np.nan_to_num(sizes[fitter.is_near])
    step = min(max(4 * max(fitter.roundings), 1e-6), 0.05 * float(sizes[sizes > 0].min()))
    low, high = np.rint((local - sizes / 2) / step), np.rint((local + sizes / 2) / step)
    planes = [len(np.union1d(low[:, axis], high[:, axis])) for axis in range(3)]
    return -float(np.log(planes).sum())


def free_boxes(blocks: Blocks, stated: Array | None, voxel_size: Array) -> UnequalBlocks:
    """Blocks with sizes. Along an axis without them, the size is their spacing, or else `voxel_size`."""
    sample = blocks.sample()
    fitter = Fitter(sample)
    fits = [fitter.fit(stated)] if stated is not None else fitter.best(None)[:1]
    if stated is None and (not fits[0].is_tight(2) or fitter.free_axes.keys() & {0, 1}):
        angles = candidate_angles(fitter.plan, fitter.steps)
        turned = [fitter.fit(about_z(angle + quarter)) for angle in angles for quarter in (0, np.pi / 2)]
        tilted = map(fitter.fit, stacked_axes(fitter.centres[fitter.is_near], fitter.noise))
        fits = [fitter.fit(UPRIGHT), *fits, *turned, *tilted]
    fit = max(fits, key=lambda option: _tidiness(option, fitter, sample.sizes))
    spacings = np.array([planes.spacing or length for planes, length in zip(fit.planes, voxel_size)])
    local = (blocks.points() - fit.pivot) @ fit.axes
    halves = np.stack(blocks.with_sizes(spacings).sizes, 1) / 2  # type: ignore[arg-type]
    low, high = local - halves, local + halves
    for axis, planes in enumerate(fit.planes):
        if planes.spacing and blocks.sizes[axis] is not None and not planes.misfits.any():
            for faces in (low[:, axis], high[:, axis]):
                nearest = np.rint((faces - planes.origin) / planes.spacing) * planes.spacing + planes.origin
                np.copyto(faces, nearest, where=np.abs(nearest - faces) <= planes.tolerance)
    return UnequalBlocks(_matrix(fit.axes, fit.pivot), low, high)


def _edges(centres: Array) -> Array:
    """Centres leave one edge open; evenly spaced ones, or else the nearest two, are taken for equal cells."""
    gaps = np.diff(centres)
    signs = (-1.0) ** np.arange(len(centres))
    # Two neighbours' widths add up to twice their gap, so all follow from the first.
    widths = signs * np.cumsum(np.append(0, 2 * gaps * signs[1:]))
    equalising = (gaps - widths[:-1]) * signs[:-1]  # the first width at which each pair is equal
    is_run = np.abs(np.diff(gaps)) <= 1e-3 * gaps[1:]
    first = equalising[is_run.argmax()] if is_run.any() else equalising[gaps.argmin()]
    least, most = (-widths[::2]).max(), widths[1::2].min()
    if not least < first < most:
        first = (least + most) / 2
    if least < first < most:
        return centres[0] - first / 2 + np.cumsum(np.append(0, widths + signs * first))
    return np.concatenate([centres[:1] - gaps[0] / 2, centres[:-1] + gaps / 2, centres[-1:] + gaps[-1] / 2])


def _are_multiples(gaps: Array, length: float) -> bool:
    return bool((np.abs(gaps / length - np.rint(gaps / length)) <= _SAME_GAP * np.rint(gaps / length)).all())


@dataclass
class Tensor:
    """Blocks without sizes that lie where planes cross, however those are spaced."""

    matrix: Array
    planes: list[Array]
    local: Array

    @classmethod
    def of(cls, blocks: Blocks, stated: Array | None, may_tilt: bool) -> Tensor | None:
        fitter = Fitter(blocks.sample())
        angles = candidate_angles(fitter.plan, fitter.steps)
        tilted = stacked_axes(fitter.centres[fitter.is_near], fitter.noise) if may_tilt else []
        for axes in [UPRIGHT, *map(about_z, angles), *tilted] if stated is None else [stated]:
            pivot = fitter.centres[0] * (axes is not UPRIGHT)
            local = (blocks.points() - pivot) @ axes
            clusters = [Clusters.of(along, fitter.noise) for along in local.T]
            crossings = np.prod([float(len(along.places)) for along in clusters])
            has_stray = any(along.weights.min() == 1 and np.median(along.weights) > 3 for along in clusters)
            if _FULL_ENOUGH * crossings <= len(blocks) <= crossings and not has_stray:
                return cls(_matrix(axes, pivot), [along.places for along in clusters], local)
        return None

    def uneven_axes(self) -> list[int]:
        gaps = list(map(np.diff, self.planes))
        return [
            axis for axis, apart in enumerate(gaps) if len(apart) and np.ptp(apart) > _SAME_GAP * apart.min()
        ]

    def may_skip_planes(self, axis: int, most_planes: float) -> bool:
        """Whether equal cells with whole planes left out would explain the gaps as well."""
        gaps = np.diff(self.planes[axis])
        is_lone_least = np.count_nonzero(gaps < gaps.min() * (1 + _SAME_GAP)) == 1
        in_halves = is_lone_least and len(gaps) < most_planes and _are_multiples(gaps, gaps.min() / 2)
        return _are_multiples(gaps, gaps.min()) or in_halves

    def boxes(self, single_level: Array) -> UnequalBlocks:
        """`single_level` is the size along an axis with one plane."""
        low, high = np.empty((2, *self.local.shape))
        for axis, planes in enumerate(self.planes):
            edges = _edges(planes) if len(planes) > 1 else planes + np.array([-0.5, 0.5]) * single_level[axis]
            index = np.searchsorted((planes[1:] + planes[:-1]) / 2, self.local[:, axis])
            low[:, axis], high[:, axis] = edges[index], edges[index + 1]
        return UnequalBlocks(self.matrix, low, high)


@dataclass
class Hints:
    """What the user and the file say beside the blocks."""

    given_size: Array | None = None
    stated_size: Array | None = None
    is_cube_assumed: bool = False  # the file states one length only
    stated_volume: float | None = None  # of every block
    axes: Array | None = None
    are_axes_fixed: bool = False
    is_trusted: bool = False  # our own table, in which no coordinate is mistyped


@dataclass
class Finder:
    """Finds the lattice of blocks, and adds its doubts to `notes`."""

    blocks: Blocks
    hints: Hints
    notes: list[Diagnostic] = field(default_factory=list)
    is_size_inferred: bool = False

    def find(self) -> BlockLattice | UnequalBlocks:
        for sizes in (compact(column) for column in self.blocks.sizes if column is not None):
            if (wrong := sizes < MIN_VOXEL_SIZE).any():
                raise Misfit(int(wrong.argmax()), "has a block size that is zero or negative")
        if any(sizes is not None for sizes in self.blocks.sizes):
            found = self._with_size_columns()
        elif self.hints.given_size is not None:
            found = self._with_given_size(self.hints.given_size)
        elif self.hints.stated_size is not None:
            found = self._with_stated_size(self.hints.stated_size)
        else:
            found = self._without_size()
        if isinstance(found, BlockLattice):
            inferred = [axis for axis, sizes in enumerate(self.blocks.sizes) if sizes is None]
            is_known = len(inferred) == 3 and not self.is_size_inferred
            self.notes += check_rounding(found, self.blocks, [] if is_known else inferred)
            self.notes += check_turn(found, self.hints.axes)
        return found

    def _on_lattice(self, size: Array | None = None) -> BlockLattice:
        blocks, hints = self.blocks if size is None else self.blocks.with_sizes(size), self.hints
        return on_lattice(blocks, hints.axes, hints.are_axes_fixed, hints.is_trusted)

    def _with_size_columns(self) -> BlockLattice | UnequalBlocks:
        given, stated = self.hints.given_size, self.hints.stated_size
        columns = [compact(column) for column in self.blocks.sizes if column is not None]
        self.blocks = self.blocks if stated is None else self.blocks.with_sizes(stated)
        if stated is not None and len(columns) == 3:
            largest = np.array([column.max() for column in columns])
            if (largest > stated * (1 + _EQUAL)).any():
                text = (
                    f"The file states blocks of {size_text(stated)}, but its size columns reach "
                    f"{size_text(largest)}; the columns are used."
                )
                self.notes.append(warning("block-size-differs", text))
        if given is not None and any(column.max() > column.min() * (1 + _EQUAL) for column in columns):
            return free_boxes(self.blocks, self.hints.axes, given)
        try:
            lattice = self._filled_out(self._on_lattice(), given)
        except Misfit as misfit:
            if not misfit.may_be_free:
                raise
            boxes = free_boxes(self.blocks, self.hints.axes, np.ones(3) if given is None else given)
            if given is not None:
                return boxes
            size = size_text(suggested_size(boxes.low, boxes.high))
            misfit.advice = f"; if the blocks are free, give a voxel size to resample them, such as {size}"
            raise
        if not self.hints.is_trusted and all(column.min() == column.max() for column in columns):
            self.notes += check_spacing(lattice)
            self.notes += check_size(lattice, self.blocks.sizes) if len(columns) == 3 else []
        if given is not None and not np.allclose(given, lattice.voxel_size, rtol=_EQUAL):
            text = f"The table's blocks are all {size_text(lattice.voxel_size)}, and stay so."
            self.notes.append(warning("block-size-differs", text))
        return lattice

    def _filled_out(self, lattice: BlockLattice, given: Array | None) -> BlockLattice:
        """With a size along each axis that has one level and no sizes."""
        axes, size = lattice.guessed_axes, lattice.voxel_size.copy()
        if given is not None:
            size[axes] = given[axes]
        elif len(axes) == 1 and self.hints.stated_volume:
            size[axes] = float(f"{self.hints.stated_volume / np.prod(np.delete(size, axes)):.6g}")
            text = f"The size along {'XYZ'[axes[0]]}, {size[axes[0]]:g} m, follows from the volume."
            self.notes.append(note("block-size-from-volume", text))
        else:
            for axis in axes:
                text = f"All blocks have one {'XYZ'[axis]} and no size; {size[axis]:g} m is assumed"
                self.notes.append(warning("block-size-assumed", f"{text} for that axis."))
        lattice.matrix[:3, 3] += lattice.matrix[:3, :3] @ (lattice.voxel_size - size) / 2
        lattice.voxel_size = size
        return lattice

    def _with_stated_size(self, size: Array) -> BlockLattice:
        try:
            lattice = self._on_lattice(size)
        except Misfit as misfit:
            if self.hints.is_cube_assumed:
                text = f"The blocks are not cubes of the stated {size[0]:g} m; their size is inferred."
                self.notes.append(warning("block-size-differs", text))
                return self._without_size()
            misfit.cause = f"as a block of the stated {size_text(size)} {misfit.cause}"
            misfit.advice = "; sub-blocks need size columns"
            raise
        self.notes += check_fullness(lattice, is_size_inferred=False)
        return lattice

    def _attempt(self, size: Array | None) -> tuple[BlockLattice | Misfit, Tensor | None]:
        """The blocks on an even lattice, and on unevenly spaced planes if that lattice is in doubt."""
        found: BlockLattice | Misfit
        try:
            found = self._on_lattice(size)
            if not skipping_axes(found):
                return found, None
        except Misfit as misfit:
            found = misfit
        # A dipping seam on an even lattice would pass for tilted planes.
        tensor = Tensor.of(self.blocks, self.hints.axes, may_tilt=isinstance(found, Misfit))
        return found, tensor if tensor and tensor.uneven_axes() else None

    def _accepted(self, found: BlockLattice | Misfit, tensor: Tensor | None) -> BlockLattice:
        if isinstance(found, Misfit):
            raise found
        notes = check_fullness(found, self.is_size_inferred)
        if tensor and not notes:
            text = (
                f"Whole planes of blocks are missing along {axis_names(tensor.uneven_axes())}. "
                "If the cells there are unequal instead, the table needs size columns."
            )
            notes = [warning("block-size-doubtful", text)]
        self.notes += notes
        return found

    def _with_given_size(self, size: Array) -> BlockLattice | UnequalBlocks:
        found, tensor = self._attempt(size)
        if tensor is None or isinstance(found, BlockLattice) and _are_gaps_blocks(tensor, size):
            return self._accepted(found, tensor)
        text = (
            f"The table gives no sizes, so the faces of its unequal cells along "
            f"{axis_names(tensor.uneven_axes())} are inferred from their centres."
        )
        self.notes.append(warning("cell-faces-inferred", text))
        return tensor.boxes(size)

    def _without_size(self) -> BlockLattice:
        self.is_size_inferred = True
        found, tensor = self._attempt(None)
        if tensor:
            uneven = tensor.uneven_axes()
            if isinstance(found, Misfit) or not all(tensor.may_skip_planes(axis, 3) for axis in uneven):
                boxes = tensor.boxes(np.full(3, np.diff(tensor.planes[uneven[0]]).min()))
                names = axis_names(uneven)
                cause = f"the cells are unequal: their centres are unevenly spaced along {names}"
                raise NeedsVoxelSize(cause, suggested_size(boxes.low, boxes.high))
        return self._filled_out(self._accepted(found, tensor), None)


def _are_gaps_blocks(tensor: Tensor, size: Array) -> bool:
    """Whether the size is that of the blocks, and not merely a length that divides the gaps between them."""

    def is_explained(axis: int) -> bool:
        planes = tensor.planes[axis]
        least_gap = np.diff(planes).min() / size[axis]  # in blocks
        are_scattered = len(tensor.local) < _FEWEST_IN_A_PLANE * len(planes)
        return are_scattered or least_gap < 1.5 or least_gap < 2.1 and tensor.may_skip_planes(axis, np.inf)

    return all(map(is_explained, tensor.uneven_axes()))
