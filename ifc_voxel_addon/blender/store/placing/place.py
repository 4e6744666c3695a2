"""An object's true place, kept in double precision beside the matrix that Blender holds."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass, replace

import bpy
import numpy as np

from ....model import placing as rule
from ....model.frame import Project
from ....model.packing import damage_reported
from ....support.arrays import Array, box_corners, transformed
from .. import storage
from ..state import FORMAT, migrated
from . import frame as frames
from .frame import SceneFrame
from .matrices import is_close, is_flat, move, world_matrix

KEY = "ifc_voxel_place"


def is_placed(obj: bpy.types.Object) -> bool:
    """Return whether the extension keeps a true place for the object."""
    return KEY in obj


def is_in(obj: bpy.types.Object, frame_text: str) -> bool:
    """Return whether it was placed in this frame; quicker than `Place.of`, among thousands of meshes."""
    return frame_text in obj[KEY]


def local_box(obj: bpy.types.Object) -> Array:
    """Return the corners of the box around a grid's cells or another object's shape, in its own axes."""
    if not storage.holds_grid(obj):
        return np.array(obj.bound_box)
    description = storage.load_state(obj.data).description
    return box_corners(np.array([(0, 0, 0), np.multiply(description["counts"], description["voxel_size"])]))


def _shortest(number: float, tolerance: float) -> float:
    return next(
        (short for digits in range(10) if abs((short := round(number, digits)) - number) <= tolerance), number
    )


def _own_project(obj: bpy.types.Object) -> Project | None:
    return storage.load_state(obj.data).project if storage.holds_grid(obj) else None


@dataclass
class Place:
    """An exact matrix, and the rounded one that Blender held for it. The user's moves add to the exact one.

    Args:
        exact: 4 x 4, the object's matrix in the coordinates of `project`.
        project: That of the file that the object came from, which it can be written back into.
        frame: The scene's, when the object was put there.
        to_scene: 4 x 4, from its project's coordinates to the frame's, as the placing rule gave it.
        shown: The matrix that Blender was given; None until it is settled.
        is_converted: Whether `to_scene` leads from one CRS to another, and so holds only near the object.
    """

    exact: Array
    project: Project
    frame: SceneFrame
    to_scene: Array
    shown: Array | None = None
    is_converted: bool = False

    @property
    def to_world(self) -> Array:
        """The 4 x 4 matrix from its project's coordinates to Blender's."""
        return self.frame.to_world() @ self.to_scene

    @classmethod
    def of(cls, obj: bpy.types.Object) -> Place:
        """Return an object's place. One that the extension has not put anywhere is where it is shown."""
        if KEY not in obj:
            return cls.as_shown(obj, SceneFrame.of(bpy.context.scene))
        with damage_reported(f"the place of {obj.name!r}"):
            return cls._stored_on(obj)

    @classmethod
    def _stored_on(cls, obj: bpy.types.Object) -> Place:
        stored = migrated("place", json.loads(obj[KEY]))
        exact, shown = np.array(stored["exact"]), np.array(stored["shown"])
        if stored["project"] is None:
            return cls._without_frame(obj, exact, shown, np.array(stored["to_world"]))
        project, frame = Project.from_json(stored["project"]), SceneFrame.from_json(stored["frame"])
        return cls(exact, project, frame, np.array(stored["to_scene"]), shown, stored["is_converted"])

    @classmethod
    def as_shown(cls, obj: bpy.types.Object, frame: SceneFrame) -> Place:
        """Return the place of an object that is where it appears to be in this frame."""
        project = _own_project(obj) or frame.project
        place = cls(np.eye(4), project, frame, np.eye(4), np.eye(4))
        if project != frame.project and project.crs and frame.project.crs:
            back = rule.conversion(repr(obj.name), frame.origin[None], frame.project, project)
            place.to_scene, place.is_converted = np.linalg.inv(back.matrix), bool(back.between_maps)
        return replace(place, exact=np.linalg.inv(place.to_world))

    @classmethod
    def _without_frame(cls, obj: bpy.types.Object, exact: Array, shown: Array, to_world: Array) -> Place:
        """Format 1 kept only `to_world`. It came from this scene's frame, or else from one like this."""
        project, scene = _own_project(obj) or Project(), bpy.context.scene
        if frames.KEY in scene:
            frame = SceneFrame.saved_in(scene)
            for to_scene in (np.eye(4), np.linalg.solve(frame.project.to_map(), project.to_map())):
                frame.metres_per_unit = float(f"{to_scene[2, 2] / to_world[2, 2]:.7g}")
                if np.allclose(frame.to_world() @ to_scene, to_world, rtol=1e-12, atol=1e-9):
                    return cls(exact, project, frame, to_scene, shown)
        origin = transformed(np.linalg.inv(to_world), (0, 0, 0))
        turn = math.atan2(to_world[0, 1], to_world[0, 0])
        frame = SceneFrame(project, origin, float(f"{1 / to_world[2, 2]:.7g}"), turn)
        return cls(exact, project, frame, np.linalg.solve(frame.to_world(), to_world), shown)

    def settle(self, obj: bpy.types.Object) -> bool:
        """Put an object here. Returns False if something holds it; it is then where it is shown."""
        wanted = self.to_world @ self.exact
        has_arrived = move(obj, wanted)
        self.shown = world_matrix(obj) if has_arrived else wanted
        self.save(obj)
        return has_arrived

    def save(self, obj: bpy.types.Object) -> None:
        """Store it on the object, without moving that."""
        assert self.shown is not None
        stored = {"format": FORMAT, "project": self.project.to_json(), "is_converted": self.is_converted}
        stored |= {name: getattr(self, name).tolist() for name in ("exact", "shown", "to_scene")}
        storage.set_on_object(obj, KEY, json.dumps(stored | {"frame": self.frame.to_json()}))

    def is_unmoved(self, matrix: Array) -> bool:
        """Return whether Blender's `matrix` is still the one that it was given."""
        return self.shown is not None and is_close(matrix, self.shown)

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
        """Return the object's matrix in the coordinates of its own project."""
        return self.true_matrix(world_matrix(obj))

    def true_matrix(self, now: Array) -> Array:
        """Return what the object's matrix would be if Blender showed it at `now`."""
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
        """Return the matrix from its project's coordinates to those that `to_world` starts from."""
        mine = self.to_world
        return np.eye(4) if np.array_equal(mine, to_world) else np.linalg.solve(to_world, mine)
