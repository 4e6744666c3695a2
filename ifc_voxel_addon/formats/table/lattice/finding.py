"""Decide what a table's blocks are: cells of a lattice, or boxes to resample."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ....geometry.resampling import NeedsVoxelSize, size_text, suggested_size
from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, note, warning
from ....support.limits import MIN_VOXEL_SIZE
from . import evidence
from .blocks import Blocks, Misfit, compact
from .placing import Lattice, on_lattice
from .unequal import Boxes, Tensor, free_boxes

_EQUAL = 1e-3
_FEWEST_IN_A_PLANE = 3  # blocks, for planes to be evidence of unequal cells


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
    blocks: Blocks
    hints: Hints
    notes: list[Diagnostic] = field(default_factory=list)
    is_size_inferred: bool = False

    def find(self) -> Lattice | Boxes:
        for sizes in (compact(own) for own in self.blocks.sizes if own is not None):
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
        if isinstance(found, Lattice):
            self.notes += evidence.check_fit(found, self.hints.axes)
        return found

    def _on_lattice(self, size: Array | None = None) -> Lattice:
        blocks, hints = self.blocks if size is None else self.blocks.with_sizes(size), self.hints
        return on_lattice(blocks, hints.axes, hints.are_axes_fixed, hints.is_trusted)

    def _with_size_columns(self) -> Lattice | Boxes:
        given, stated = self.hints.given_size, self.hints.stated_size
        columns = [compact(own) for own in self.blocks.sizes if own is not None]
        self.blocks = self.blocks if stated is None else self.blocks.with_sizes(stated)
        if stated is not None and len(columns) == 3:
            largest = np.array([own.max() for own in columns])
            if (largest > stated * (1 + _EQUAL)).any():
                self.notes.append(
                    warning(
                        "block-size-differs",
                        f"The file states blocks of {size_text(stated)}, but its size columns reach "
                        f"{size_text(largest)}; the columns are used.",
                    )
                )
        if given is not None and any(own.max() > own.min() * (1 + _EQUAL) for own in columns):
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
        if not self.hints.is_trusted and all(own.min() == own.max() for own in columns):
            self.notes += evidence.check_spacing(lattice)
            self.notes += evidence.check_size(lattice, self.blocks.sizes) if len(columns) == 3 else []
        if given is not None and not np.allclose(given, lattice.voxel_size, rtol=_EQUAL):
            self.notes.append(
                warning(
                    "block-size-differs",
                    f"The table's blocks are all {size_text(lattice.voxel_size)}, and stay so.",
                )
            )
        return lattice

    def _filled_out(self, lattice: Lattice, given: Array | None) -> Lattice:
        """With a size along each axis that has one level and no sizes."""
        axes, size = lattice.guessed_axes, lattice.voxel_size.copy()
        if given is not None:
            size[axes] = given[axes]
        elif len(axes) == 1 and self.hints.stated_volume:
            size[axes] = float(f"{self.hints.stated_volume / np.prod(np.delete(size, axes)):.6g}")
            self.notes.append(
                note(
                    "block-size-from-volume",
                    f"The size along {'XYZ'[axes[0]]}, {size[axes[0]]:g} m, follows from the volume.",
                )
            )
        else:
            self.notes += [
                warning(
                    "block-size-assumed",
                    f"All blocks have one {'XYZ'[axis]} and the table gives no sizes; "
                    f"{size[axis]:g} m is assumed for that axis.",
                )
                for axis in axes
            ]
        lattice.matrix[:3, 3] += lattice.matrix[:3, :3] @ (lattice.voxel_size - size) / 2
        lattice.voxel_size = size
        return lattice

    def _with_stated_size(self, size: Array) -> Lattice:
        try:
            lattice = self._on_lattice(size)
        except Misfit as misfit:
            if self.hints.is_cube_assumed:
                self.notes.append(
                    warning(
                        "block-size-differs",
                        f"The blocks are not cubes of the stated {size[0]:g} m; their size is inferred.",
                    )
                )
                return self._without_size()
            misfit.cause = f"as a block of the stated {size_text(size)} {misfit.cause}"
            misfit.advice = "; sub-blocks need size columns"
            raise
        self.notes += evidence.check_fullness(lattice, is_size_inferred=False)
        return lattice

    def _attempt(self, size: Array | None) -> tuple[Lattice | Misfit, Tensor | None]:
        """The blocks on an even lattice, and on unevenly spaced planes if that lattice is in doubt."""
        found: Lattice | Misfit
        try:
            found = self._on_lattice(size)
            if not evidence.skipping_axes(found):
                return found, None
        except Misfit as misfit:
            found = misfit
        # A dipping seam on an even lattice would pass for tilted planes.
        tensor = Tensor.of(self.blocks, self.hints.axes, may_tilt=isinstance(found, Misfit))
        return found, tensor if tensor and tensor.uneven_axes() else None

    def _accepted(self, found: Lattice | Misfit, tensor: Tensor | None) -> Lattice:
        if isinstance(found, Misfit):
            raise found
        notes = evidence.check_fullness(found, self.is_size_inferred)
        if tensor and not notes:
            notes = [
                warning(
                    "block-size-doubtful",
                    f"Whole planes of blocks are missing along {evidence.axis_names(tensor.uneven_axes())}. "
                    "If the cells there are unequal instead, the table needs size columns.",
                )
            ]
        self.notes += notes
        return found

    def _with_given_size(self, size: Array) -> Lattice | Boxes:
        found, tensor = self._attempt(size)
        if tensor is None or isinstance(found, Lattice) and _are_gaps_blocks(tensor, size):
            return self._accepted(found, tensor)
        self.notes.append(
            warning(
                "cell-faces-inferred",
                f"The table gives no sizes, so the faces of its unequal cells along "
                f"{evidence.axis_names(tensor.uneven_axes())} are inferred from their centres.",
            )
        )
        return tensor.boxes(size)

    def _without_size(self) -> Lattice:
        self.is_size_inferred = True
        found, tensor = self._attempt(None)
        if tensor:
            uneven = tensor.uneven_axes()
            if isinstance(found, Misfit) or not all(tensor.may_skip_planes(axis, 3) for axis in uneven):
                boxes = tensor.boxes(np.full(3, np.diff(tensor.planes[uneven[0]]).min()))
                names = evidence.axis_names(uneven)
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
