"""The tunnel that a scene's settings describe, and the ground that it goes through."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, replace
from typing import Any

import bpy
import numpy as np

from ...analysis import tunnel
from ...model.alignment import Alignment, Profile
from ...model.alignment.stationing import chainage_text
from ...model.site import Model
from ...support.arguments import as_switch
from ...support.arrays import Array
from ...support.errors import VoxelError
from ..editing.session import Session
from ..store import removed, storage
from ..store.datablocks import provisional
from ..store.placing import Frame, Place, matrices
from .alignments import alignment_of, only_spline
from .arguments import as_context
from .gathering import exported_objects, model_of, placed_grid, placed_grids, shown_in
from .shapes import polylines_of
from .targeting import target


def typed(number: float) -> float:
    """The shortest decimal that gives a single-precision number is the one that the user wrote."""
    return float(str(np.float32(number)))


def closed_points(obj: bpy.types.Object, to_world: Array) -> Array:
    only_spline(obj)
    (points,) = polylines_of(obj, to_world)
    if not np.allclose(points[0], points[-1], rtol=0, atol=1e-4):
        raise VoxelError(f"curve {obj.name!r} is not closed; turn on Cyclic")
    return points[:-1]


def profile_of(obj: bpy.types.Object, scene: bpy.types.Scene) -> Profile:
    """A closed curve in its own axes, at its object's scale. The line goes through the object's origin."""
    frame, shown = Frame.of(scene), matrices.evaluated_matrix(obj)
    if not (scale := np.linalg.norm(shown[:3, :3], axis=0)).all():
        raise VoxelError(f"curve {obj.name!r} is scaled to nothing")
    # Where the object stands is of no account, so it is read from a copy at the origin.
    with provisional(keep=False):
        points = closed_points(bpy.data.objects.new("Profile", obj.data), np.eye(4))
    points = points * scale * frame.metres_per_unit
    flat_axes = np.flatnonzero(np.ptp(points, axis=0) < 1e-4)
    if not len(flat_axes):
        raise VoxelError(f"curve {obj.name!r} must be flat, in the plane of two of its own axes")
    return Profile.through(np.delete(points, flat_axes[-1], 1))


def chosen_profile(scene: bpy.types.Scene) -> Profile:
    settings = scene.ifc_voxel_tunnel
    width, height = typed(settings.width), typed(settings.height)
    if settings.shape == "CIRCLE":
        profile = Profile.circle(typed(settings.diameter))
    elif settings.shape == "CURVE":
        if settings.outline is None:
            raise VoxelError("Choose a closed curve as the profile")
        profile = profile_of(settings.outline, scene)
    else:
        profile = (Profile.horseshoe if settings.shape == "HORSESHOE" else Profile.box)(width, height)
    return profile.shifted(*map(typed, settings.offset))


@dataclass
class Tunnel:
    """It holds nothing of Blender's, so that another thread may measure it."""

    model: Model  # its arrays are those being edited: read them only
    to_world: Array  # from the model's coordinates, which are the line's too
    line: Alignment
    profile: Profile
    start: float | None
    end: float | None
    step: float | None
    rounded: bool
    by: str | None
    remarks: list[str]

    def survey(self) -> tunnel.Survey:
        limits: dict[str, Any] = {"start": self.start, "end": self.end, "rounded": self.rounded}
        found = tunnel.survey(self.model, self.line, None, self.step, self.by, profile=self.profile, **limits)
        return replace(found, remarks=[*found.remarks, *self.remarks])


def chosen_line(scene: bpy.types.Scene, to_world: Array) -> Alignment:
    settings = scene.ifc_voxel_tunnel
    if settings.line is None or settings.line.name not in scene.objects:
        raise VoxelError("Choose a curve as the tunnel's line, or import an alignment")
    return alignment_of(settings.line, to_world, typed(settings.start_chainage))


def _limit(line: Alignment, chainage: float) -> float:
    """Single precision cannot hold a line's own ends to the millimetre."""
    ends = [end for end in (line.start, line.end) if abs(end - chainage) < 0.01]
    return ends[0] if ends else typed(chainage)


def model_to_world(model: Model, obj: bpy.types.Object) -> Array:
    """From the model's coordinates, which may be those of another grid's project than this one's."""
    own, to_world = placed_grid(obj), Place.of(obj).to_world
    matrix = next(grid.matrix for grid in model.grids if grid.identity == own.identity)
    return to_world if np.array_equal(matrix, own.matrix) else to_world @ own.matrix @ np.linalg.inv(matrix)


def tunnel_of(context: bpy.types.Context, as_it_was: bool = True) -> Tunnel:
    """All the scene's grids, by the active grid's active layer.

    With `as_it_was`, and if the settings say so, cells removed since the import count as ground.
    """
    context, as_it_was = as_context(context), as_switch(as_it_was, "as_it_was")
    scene, settings, active = context.scene, context.scene.ifc_voxel_tunnel, target(context)
    if active is None:
        raise VoxelError("Select a voxel grid first")
    model = model_of(exported_objects(scene), active, copy=False)
    to_world, layer = model_to_world(model, active), Session.of(active.data).layer
    line, by, remarks = chosen_line(scene, to_world), layer.name if layer else None, []
    if as_it_was and settings.as_imported:
        meshes = {grid.identity: shown.obj.data for shown, grid in placed_grids(scene, active).items()}
        model.grids = [removed.marked(grid, meshes[grid.identity]) for grid in model.grids]
        if any(removed.may_have_missed_edits(mesh, by) for mesh in meshes.values()):
            remarks.append(
                f"Removed cells count with the {by!r} that they had; painting does not reach them."
            )
    else:
        model.grids = [replace(grid, excavated=None) for grid in model.grids]
    start, end = (
        _limit(line, own) if settings.is_limited else None for own in (settings.start, settings.end)
    )
    step = None if settings.stretches == "RUNS" else typed(settings.step)
    rounded = settings.stretches == "ROUND"
    return Tunnel(model, to_world, line, chosen_profile(scene), start, end, step, rounded, by, remarks)


def fingerprint(context: bpy.types.Context) -> str:
    """Changes when a table that was measured is out of date. It is cheap enough for a panel."""
    settings, active = context.scene.ifc_voxel_tunnel, target(context)
    parts: list[Any] = [active and active.data.ifc_voxel.layer_index, tuple(settings.offset)]
    parts += [getattr(settings, name) for name in settings.MEASURED]
    for obj in filter(None, (settings.line, settings.outline)):
        parts += [np.array(obj.matrix_world).tolist(), [spline.calc_length() for spline in obj.data.splines]]
    for shown in shown_in(context.scene):
        parts += [np.array(obj.matrix_world).tolist() for obj in (shown.obj, *shown.instancers)]
        parts.append(storage.revision(shown.obj.data))
    return str(zlib.crc32(repr(parts).encode()))


def position_lines(obj: bpy.types.Object, point: Array) -> list[str]:
    """For Pick: where a point in a grid's project coordinates is along the tunnel. Name, tab and value."""
    try:
        found = chosen_line(bpy.context.scene, Place.of(obj).to_world).locate(point)
    except VoxelError:
        return []
    if found is None:
        return ["Chainage\tbeyond the line's ends"]
    chainage, offset, height = found
    lines = [
        f"Chainage\t{chainage_text(chainage, 2)}",
        f"Offset\t{abs(offset):,.2f} m {'left' if offset < 0 else 'right'}",
    ]
    if np.isfinite(height):
        lines.append(f"Level\t{abs(height):,.2f} m {'below' if height < 0 else 'above'}")
    return lines
