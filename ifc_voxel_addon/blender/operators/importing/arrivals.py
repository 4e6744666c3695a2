"""What one file brings: read off the main thread, then added to the scene."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import bpy

from ....formats.alignments import beside_grids
from ....formats.ifc.reading.references import Reference, read_references
from ....formats.reading import contents, read, read_meshes
from ....model.alignment import Alignment
from ....model.mesh import Mesh
from ....model.site import Model
from ....support.errors import Cancelled, VoxelError
from ... import scene
from ...scene.alignments import add_alignments

_HOLDS_NONE = ("holds no voxel grid", "has no surface")


@dataclass
class Wanted:
    options: dict[str, Any]  # of `read`
    references: bool
    alignments: bool


@dataclass
class Added:
    grids: list[bpy.types.Object] = field(default_factory=list)
    meshes: list[bpy.types.Object] = field(default_factory=list)
    curves: list[bpy.types.Object] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Arrival:
    """Each thing that a file can bring has a field here, a step in `load` and a step in `add_to`."""

    grids: scene.Prepared | None = None
    references: list[Reference] = field(default_factory=list)
    meshes: list[Mesh] = field(default_factory=list)
    alignments: list[Alignment] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def load(cls, path: str, wanted: Wanted) -> Arrival:
        """Uses no bpy."""
        arrival, holds, model = cls(), contents(path), None
        try:
            # With neither, `read` says what the file is instead.
            model = read(path, **wanted.options) if holds.grids or not holds.meshes else None
            arrival.meshes = read_meshes(path) if holds.meshes else []
        except VoxelError as error:
            may_hold_lines = wanted.alignments and any(cause in str(error) for cause in _HOLDS_NONE)
            if not may_hold_lines or not arrival._load_alignments(path, model):
                raise
        else:
            if wanted.alignments:
                arrival._load_alignments(path, model)
        arrival.warnings += dict.fromkeys(warning for mesh in arrival.meshes for warning in mesh.warnings)
        if model and wanted.references:
            arrival.references, skipped = read_references(model)
            model.warnings += skipped
        arrival.grids = scene.Prepared.of(model, frees_text=True) if model else None
        return arrival

    def _load_alignments(self, path: str, model: Model | None) -> bool:
        """A fault in them does not keep the ground out."""
        try:
            lines = beside_grids(path, model)
        except Cancelled:
            raise
        except VoxelError as error:
            self.warnings.append(f"The alignments are not loaded: {error}")
            return False
        self.alignments, self.warnings = list(lines), [*self.warnings, *lines.warnings]
        return bool(lines)

    def add_to(self, context: bpy.types.Context, added: Added) -> None:
        model = self.grids.model if self.grids else None
        if self.grids:
            added.grids += scene.add_prepared(context, self.grids)
            scene.add_references(context, self.grids.model, self.references, added.grids[-1])
        added.meshes += scene.add_meshes(context, self.meshes)
        curves, placing = add_alignments(context, self.alignments, model)
        added.curves += curves
        added.warnings += [*(model.warnings if model else ()), *self.warnings, *placing]
