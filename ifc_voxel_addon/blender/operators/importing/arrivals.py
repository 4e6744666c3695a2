"""What one file brings: read off the main thread, then added to the scene."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import bpy

from ....formats.ifc.reading.references import Reference, read_references
from ....formats.interface import ALIGNMENTS, GRIDS, SURFACES
from ....formats.reading import read_converted, with_own_warnings
from ....model.alignment import Alignment
from ....model.mesh import Mesh
from ... import scene
from ...scene.alignments import add_alignments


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
        kinds = [GRIDS, SURFACES, *[ALIGNMENTS] * wanted.alignments]
        model = with_own_warnings(read_converted(path, kinds, **wanted.options))
        arrival = cls(meshes=model.surfaces, alignments=model.alignments)
        if not model.grids:
            arrival.warnings = model.warnings
            return arrival
        if wanted.references:
            arrival.references, skipped = read_references(model)
            model.warnings += skipped
        arrival.grids = scene.Prepared.of(model, frees_text=True)
        return arrival

    def add_to(self, context: bpy.types.Context, added: Added) -> None:
        model = self.grids.model if self.grids else None
        if self.grids:
            added.grids += scene.add_prepared(context, self.grids)
            scene.add_references(context, self.grids.model, self.references, added.grids[-1])
        added.meshes += scene.add_meshes(context, self.meshes)
        curves, placing = add_alignments(context, self.alignments, model)
        added.curves += curves
        added.warnings += [*(model.warnings if model else ()), *self.warnings, *placing]
