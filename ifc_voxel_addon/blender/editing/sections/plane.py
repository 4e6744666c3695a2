"""A grid's section plane, seen in true coordinates."""

from __future__ import annotations

import json
import math
from collections.abc import Sequence

import bpy
import numpy as np

from ....support.arrays import Array, numbers, transformed
from ....support.errors import VoxelError
from ...display import readouts
from ...store import storage
from ...store.placing import Place
from .coordinates import Coordinates

SOUTH = np.array([0.0, -1.0, 0.0])
_ROUNDING = 1e-6  # in a unit vector; so little must not tilt a level plane


def normal_of(dip_direction: float, dip: float) -> Array:
    """Return a plane's normal from its angles in radians: clockwise from north, and down from the level."""
    across = math.sin(dip)
    return np.array([across * math.sin(dip_direction), across * math.cos(dip_direction), math.cos(dip)])


def _unit(vector: Array) -> Array:
    return vector / np.linalg.norm(vector)


class SectionPlane:
    """Reads and changes the stored plane; nothing is redrawn. Until it is set, it is amid the grid."""

    def __init__(self, obj: bpy.types.Object) -> None:
        self.obj, self.stored = obj, obj.data.ifc_voxel.plane
        self.coordinates = Coordinates.of(obj)
        state = storage.load_state(obj.data)
        size = np.array(state.description["voxel_size"])
        self.extent = size * state.description["counts"]
        self._moved_corner = size * state.offset

    def _to_grid(self, normal: Array) -> Array:
        return _unit(normal @ self.coordinates.matrix[:3, :3])

    @property
    def is_set(self) -> bool:
        return any(self.stored.normal)

    @property
    def own_point(self) -> Array:
        """In metres along the grid's own axes, from its corner."""
        return np.array(self.stored.point) - self._moved_corner if self.is_set else self.extent / 2

    @property
    def own_normal(self) -> Array:
        return np.array(self.stored.normal) if self.is_set else self._to_grid(SOUTH)

    def put(self, own_point: Array, own_normal: Array) -> None:
        """Store a point and a normal that are given along the grid's own axes."""
        with readouts.quietly():
            self.stored.point = (own_point + self._moved_corner).tolist()
            self.stored.normal = np.where(np.abs(own_normal) < _ROUNDING, 0, own_normal).tolist()

    @property
    def point(self) -> Array:
        return transformed(self.coordinates.matrix, self.own_point)

    @point.setter
    def point(self, point: Array) -> None:
        self.put(transformed(np.linalg.inv(self.coordinates.matrix), point), self.own_normal)

    @property
    def normal(self) -> Array:
        """It points out of the cut face."""
        return _unit(np.linalg.solve(self.coordinates.matrix[:3, :3].T, self.own_normal))

    @normal.setter
    def normal(self, normal: Array) -> None:
        if not np.isfinite(normal).all() or not normal.any():
            raise VoxelError("A plane's normal needs a direction")
        self.put(self.own_point, self._to_grid(normal))

    @property
    def angles(self) -> tuple[float, float]:
        """As `normal_of` takes them."""
        east, north, up = self.normal.tolist()
        across = math.hypot(east, north)
        direction = math.atan2(east, north) if across > _ROUNDING else self.stored.level_direction
        return round(direction, 7) % math.tau, math.atan2(across, up)

    @angles.setter
    def angles(self, angles: Sequence[float]) -> None:
        self.normal, self.stored.level_direction = normal_of(*angles), angles[0]

    def _scale(self) -> float:
        """True metres across the plane, for each of the grid's own."""
        return float(np.linalg.norm(self.normal @ self.coordinates.matrix[:3, :3]))

    @property
    def thickness(self) -> float:
        return float(self.stored.own_thickness * self._scale())

    @thickness.setter
    def thickness(self, metres: float) -> None:
        if not 0 <= metres < math.inf:
            raise VoxelError(f"A thickness is a length of 0 or more, not {metres:g} m")
        self.stored.own_thickness = metres / self._scale()

    def set_mode(self, mode: str) -> None:
        """Show one "SIDE", a "SLAB" or the cells on a "LINE"; "NONE" turns the plane off."""
        self.put(self.own_point, self.own_normal)
        with readouts.quietly():
            self.stored.mode = mode

    def follow(self, points: Array | Sequence[Sequence[float]]) -> None:
        """Cut upright along a line, which is in the coordinates of the grid's project."""
        line = numbers(points, (len(points), 3), "a line is a list of points of three numbers each")
        if not len(line) or not np.ptp(line[:, :2], axis=0).any():
            raise VoxelError("A section's line needs two points that differ in plan")
        to_own = np.linalg.inv(Place.of(self.obj).current(self.obj))
        corners = transformed(to_own, line) + self._moved_corner
        self.stored.line = json.dumps({"points": corners.round(4).tolist(), "up": to_own[:3, 2].tolist()})
        self.set_mode("LINE")
