"""What a scene's coordinates mean."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, field, replace
from typing import Any

import bpy
import numpy as np

from ....model.frame import Project
from ....support.arrays import Array, transformed, translation
from ..state import FORMAT, migrated
from . import bonsai

KEY = "ifc_voxel_frame"
FAR = 5000.0  # metres; single precision still resolves half a millimetre here
SAME_SITE = 10 * FAR


@dataclass
class Frame:
    project: Project = field(default_factory=Project)
    origin: Array = field(default_factory=lambda: np.zeros(3))  # of the scene, in that project's coordinates
    metres_per_unit: float = 1.0
    turn: float = 0.0  # radians, from the project's X axis to Blender's
    exaggeration: float = 1.0  # of heights, for display only
    level: float = 0.0  # metres above the origin, where exaggeration moves nothing

    @classmethod
    def of(cls, scene: bpy.types.Scene) -> Frame:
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
    def saved_in(cls, scene: bpy.types.Scene) -> Frame:
        """As it was when the scene's objects were last placed."""
        return cls.from_json(json.loads(scene[KEY])) if KEY in scene else cls()

    @classmethod
    def from_json(cls, stored: dict[str, Any]) -> Frame:
        stored = migrated("frame", stored)
        return cls(
            Project.from_json(stored["project"]),
            np.array(stored["origin"], np.float64),
            stored["metres_per_unit"],
            stored["turn"],
            stored["exaggeration"],
            stored["level"],
        )

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "format": FORMAT,
            "project": self.project.to_json(),
            "origin": self.origin.tolist(),
        }

    def to_text(self) -> str:
        """Equal frames give equal texts."""
        return json.dumps(self.to_json())

    def save(self, scene: bpy.types.Scene) -> None:
        if scene.get(KEY) != (text := self.to_text()):
            scene[KEY] = text

    def distance_to(self, point: Array) -> float:
        return float(np.linalg.norm(point - self.origin))

    def around(self, corner: Array, centre: Array) -> Frame:
        """A frame that keeps something with this corner and centre near Blender's origin."""
        if np.abs(corner - self.origin).max() <= FAR:
            return self
        is_far = np.abs(corner) > FAR
        is_far[:2] = is_far.any()
        return replace(self, origin=np.where(is_far, np.round(centre, -1), 0.0))

    def conversion(self, project: Project, point: Array) -> tuple[Array, str | None]:
        """From the coordinates of a model at this point to the scene's; and a warning if that is a guess."""
        own, scenes = project.georeference, self.project.georeference
        if project.shares_map_with(self.project):
            return project.to_coordinates_of(self.project), None
        by_map = np.linalg.solve(self.project.to_map(), project.to_map())
        fits_by_map = self.distance_to(transformed(by_map, point)) < SAME_SITE < self.distance_to(point)
        if own and scenes:
            warning = f"The scene is in {scenes.name} and this model in {own.name}; they may not line up."
            return by_map if fits_by_map else np.eye(4), warning
        if fits_by_map and scenes:
            return by_map, f"The model names no CRS; its coordinates are taken to be in {scenes.name}."
        if fits_by_map and own:
            return by_map, f"The scene names no CRS; its coordinates are taken to be in {own.name}."
        return np.eye(4), None

    def to_world(self) -> Array:
        """From the coordinates of the scene's project to Blender's."""
        cos, sin = math.cos(self.turn), math.sin(self.turn)
        matrix = np.diag([1.0, 1.0, self.exaggeration, 1.0])
        matrix[:2, :2] = [[cos, sin], [-sin, cos]]
        matrix[2, 3] = self.level * (1 - self.exaggeration)
        matrix[:3] /= self.metres_per_unit
        return matrix @ translation(-self.origin)
