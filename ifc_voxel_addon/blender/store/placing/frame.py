"""What a scene's coordinates mean."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ....model.frame import Project
from ....support.arrays import Array, translation
from ..state import FORMAT, migrated
from . import bonsai

KEY = "ifc_voxel_frame"
_GRID_FILES = "ifc_voxel_grid_files"
REACH = 5000.0  # metres from Blender's origin, where single precision still resolves half a millimetre


@dataclass
class SceneFrame:
    """The frame of a scene's site, and how Blender shows it.

    Args:
        project: What the site's coordinates mean.
        origin: Blender's origin, in those coordinates.
        metres_per_unit: The scene's Unit Scale.
        turn: Radians, from the project's X axis to Blender's.
        exaggeration: Of heights, for display only.
        level: Metres above the origin, where exaggeration moves nothing.
    """

    project: Project = field(default_factory=Project)
    origin: Array = field(default_factory=lambda: np.zeros(3))
    metres_per_unit: float = 1.0
    turn: float = 0.0
    exaggeration: float = 1.0
    level: float = 0.0

    @classmethod
    def of(cls, scene: bpy.types.Scene) -> SceneFrame:
        """Return the scene's frame, with its present Unit Scale; beside Bonsai, that project's."""
        frame = cls.saved_in(scene)
        if false_origin := bonsai.false_origin(scene):
            # Bonsai works in metres whatever the Unit Scale, and would save stretched elements as they are.
            return cls(
                false_origin.project or frame.project, np.array(false_origin.origin), turn=false_origin.turn
            )
        units = scene.unit_settings
        scale = float(f"{units.scale_length:.7g}") if units.system != "NONE" else 1.0
        return replace(frame, metres_per_unit=scale)

    @classmethod
    def saved_in(cls, scene: bpy.types.Scene) -> SceneFrame:
        """Return the frame that the scene's objects were last placed in."""
        return cls.from_json(json.loads(scene[KEY])) if KEY in scene else cls()

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> SceneFrame:
        """Return the frame that `to_json` gave `stored` for, in this format or an earlier one."""
        stored = migrated("frame", stored)
        display = (stored[name] for name in ("metres_per_unit", "turn", "exaggeration", "level"))
        return cls(Project.from_json(stored["project"]), np.array(stored["origin"], np.float64), *display)

    def to_json(self) -> dict[str, Any]:
        """Return it as it is stored."""
        return vars(self) | {
            "format": FORMAT,
            "project": self.project.to_json(),
            "origin": self.origin.tolist(),
        }

    def to_text(self) -> str:
        """Return it as JSON text. Equal frames give equal texts."""
        return json.dumps(self.to_json())

    def save(self, scene: bpy.types.Scene) -> None:
        """Store it on the scene, without moving any object."""
        if scene.get(KEY) != (text := self.to_text()):
            scene[KEY] = text

    def reaches(self, point: Array) -> bool:
        """Return whether Blender can show this point of the project precisely."""
        return bool(np.abs(point - self.origin).max() <= REACH)

    def around(self, points: Array) -> SceneFrame:
        """Return it with an origin near these [n, 3] points, unless it reaches the first already."""
        if self.reaches(points[0]):
            return self
        is_far = np.abs(points[0]) > REACH
        is_far[:2] = is_far.any()
        return replace(self, origin=np.where(is_far, np.round(points.mean(0), -1), 0.0))

    def to_world(self) -> Array:
        """Return the 4 x 4 matrix from the coordinates of the scene's project to Blender's."""
        cos, sin = math.cos(self.turn), math.sin(self.turn)
        matrix = np.diag([1.0, 1.0, self.exaggeration, 1.0])
        matrix[:2, :2] = [[cos, sin], [-sin, cos]]
        matrix[2, 3] = self.level * (1 - self.exaggeration)
        matrix[:3] /= self.metres_per_unit
        return matrix @ translation(-self.origin)


def grid_files(scene: bpy.types.Scene) -> list[Path]:
    """Return the grid files of datum shifts and geoids that were named for the scene and are still there."""
    return list(filter(Path.is_file, map(Path, json.loads(scene.get(_GRID_FILES, "[]")))))


def remember_grid_files(scene: bpy.types.Scene, files: Sequence[Path]) -> None:
    """Keep these grid files for the scene's later conversions."""
    if files:
        names = (str(file.absolute()) for file in [*files, *grid_files(scene)])
        scene[_GRID_FILES] = json.dumps(list(dict.fromkeys(names)))
