"""An object's true place, kept in double precision beside the matrix that Blender holds."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ....model.frame import Project
from ....model.packing import damage_reported
from ....support.arrays import Array, transformed
from .. import storage
from ..state import FORMAT, migrated
from . import frame as frames
from .frame import Frame
from .matrices import is_close, is_flat, move, world_matrix

KEY = "ifc_voxel_place"


def is_placed(obj: bpy.types.Object) -> bool:
    return KEY in obj


def is_in(obj: bpy.types.Object, frame_text: str) -> bool:
    """Quicker than reading its place, which matters among thousands of reference meshes."""
    return frame_text in obj[KEY]


def _shortest(number: float, tolerance: float) -> float:
    return next(
        (short for digits in range(10) if abs((short := round(number, digits)) - number) <= tolerance), number
    )


def _own_project(obj: bpy.types.Object) -> Project | None:
    return storage.load_state(obj.data).project if storage.holds_grid(obj) else None


@dataclass
class Place:
    """An exact matrix, and the rounded one Blender held for it. The user's moves add to the exact one."""

    exact: Array  # in the coordinates of `project`
    project: Project
    frame: Frame  # of the scene, when it was put there
    to_scene: Array  # from its project's coordinates to the frame's
    shown: Array | None = None  # None until it is settled

    @property
    def to_world(self) -> Array:
        return self.frame.to_world() @ self.to_scene

    @classmethod
    def of(cls, obj: bpy.types.Object) -> Place:
        if KEY not in obj:
            return cls.as_shown(obj, Frame.of(bpy.context.scene))
        with damage_reported(f"the place of {obj.name!r}"):
            return cls._stored_on(obj)

    @classmethod
    def _stored_on(cls, obj: bpy.types.Object) -> Place:
        stored = migrated("place", json.loads(obj[KEY]))
        exact, shown = np.array(stored["exact"]), np.array(stored["shown"])
        if stored["project"] is None:
            return cls._without_frame(obj, exact, shown, np.array(stored["to_world"]))
        frame = Frame.from_json(stored["frame"])
        return cls(exact, Project.from_json(stored["project"]), frame, np.array(stored["to_scene"]), shown)

    @classmethod
    def as_shown(cls, obj: bpy.types.Object, frame: Frame) -> Place:
        """For an object that the extension has not put anywhere: it is where it appears to be."""
        project = _own_project(obj) or frame.project
        place = cls(np.eye(4), project, frame, project.to_coordinates_of(frame.project), np.eye(4))
        return replace(place, exact=np.linalg.inv(place.to_world))

    @classmethod
    def _without_frame(cls, obj: bpy.types.Object, exact: Array, shown: Array, to_world: Array) -> Place:
        """Format 1 kept only `to_world`. It came from this scene's frame, or else from one like this."""
        project, scene = _own_project(obj) or Project(), bpy.context.scene
        if frames.KEY in scene:
            frame = Frame.saved_in(scene)
            for to_scene in (np.eye(4), frame.conversion(project, exact[:3, 3])[0]):
                frame.metres_per_unit = float(f"{to_scene[2, 2] / to_world[2, 2]:.7g}")
                if np.allclose(frame.to_world() @ to_scene, to_world, rtol=1e-12, atol=1e-9):
                    return cls(exact, project, frame, to_scene, shown)
        origin = transformed(np.linalg.inv(to_world), (0, 0, 0))
        turn = math.atan2(to_world[0, 1], to_world[0, 0])
        frame = Frame(project, origin, float(f"{1 / to_world[2, 2]:.7g}"), turn)
        return cls(exact, project, frame, np.linalg.solve(frame.to_world(), to_world), shown)

    def settle(self, obj: bpy.types.Object) -> bool:
        """Put an object here. Returns False if something holds it; it is then where it is shown."""
        wanted = self.to_world @ self.exact
        has_arrived = move(obj, wanted)
        self.shown = world_matrix(obj) if has_arrived else wanted
        self.save(obj)
        return has_arrived

    def save(self, obj: bpy.types.Object) -> None:
        assert self.shown is not None
        stored: dict[str, Any] = {"format": FORMAT, "project": self.project.to_json()}
        stored |= {name: getattr(self, name).tolist() for name in ("exact", "shown", "to_scene")}
        storage.set_on_object(obj, KEY, json.dumps(stored | {"frame": self.frame.to_json()}))

    def is_unmoved(self, matrix: Array, reach: float = 0.0) -> bool:
        return self.shown is not None and is_close(matrix, self.shown, reach)

    def _axes(self, now: Array, shown: Array) -> Array:
        """The exact axes after the turn and scaling that the user gave, less Blender's rounding."""
        to_world, exact = self.to_world[:3, :3], self.exact[:3, :3]
        if is_flat(shown):  # It was settled while it was scaled to nothing.
            return np.linalg.solve(to_world, now)
        axes = np.linalg.solve(to_world, now @ np.linalg.solve(shown, to_world @ exact))
        scale = np.linalg.norm(axes, axis=0)
        if not scale.all() or not np.allclose((axes / scale).T @ (axes / scale), np.eye(3), atol=1e-4):
            return axes
        left, _, right = np.linalg.svd(axes / scale)
        turn = left @ right
        for simple in (exact / np.linalg.norm(exact, axis=0), np.rint(turn)):
            turn = simple if np.allclose(turn, simple, rtol=0, atol=1e-6) else turn
        return turn * [_shortest(length, 1e-6 * length) for length in scale]

    def current(self, obj: bpy.types.Object) -> Array:
        """The object's matrix in the coordinates of its own project."""
        return self.true_matrix(world_matrix(obj))

    def true_matrix(self, now: Array) -> Array:
        """What the object's matrix would be if Blender showed it at `now`."""
        matrix, shown = self.exact.copy(), self.shown
        assert shown is not None
        if not np.array_equal(now[:3, :3], shown[:3, :3]):
            matrix[:3, :3] = self._axes(now[:3, :3], shown[:3, :3])
        rounding = np.spacing(np.maximum(np.abs(now[:3, 3]), np.abs(shown[:3, 3])).astype(np.float32))
        moved = [
            _shortest(step, float(tolerance))
            for step, tolerance in zip((now - shown)[:3, 3].tolist(), rounding)
        ]
        matrix[:3, 3] += np.linalg.solve(self.to_world[:3, :3], moved)
        return matrix

    def seen_from(self, to_world: Array) -> Array:
        """From its project's coordinates to those that `to_world` starts from."""
        own = self.to_world
        return np.eye(4) if np.array_equal(own, to_world) else np.linalg.solve(to_world, own)
