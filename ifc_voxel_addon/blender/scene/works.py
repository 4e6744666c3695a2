"""The tunnels, shafts and pits that a scene's settings describe, and the ground that they go through."""

from __future__ import annotations

import zlib
from dataclasses import dataclass, replace
from itertools import filterfalse
from pathlib import Path

import bpy
import numpy as np

from ...analysis.tunnel import GroundVolume, Survey, measure, survey
from ...analysis.tunnel.options import SHAFT_OPTIONS, TUNNEL_OPTIONS, profile_from, stretches_from
from ...model.alignment import Alignment, Profile
from ...model.arguments import as_model
from ...model.site import Model
from ...model.works import Pit, Shaft, Tunnel, Work
from ...support.arguments import as_switch
from ...support.arrays import Array
from ...support.atomic import stamp
from ...support.diagnostics import Diagnostic, Rows, note, warning
from ...support.errors import VoxelError
from ...support.single_precision import typed
from ..editing.session import Session
from ..store import removed, storage
from ..store.datablocks import provisional
from ..store.placing import Place, SceneFrame, matrices, world_matrix
from . import work_list
from .alignments import alignment_of, only_spline, shape_of
from .arguments import as_context
from .gathering import exported_objects, grid_objects, model_of, placed_grid, placed_grids, shown_in
from .shapes import polylines_of
from .targeting import target
from .work_list import Settings


def closed_points(obj: bpy.types.Object, to_world: Array) -> Array:
    """Return the [n, 3] corners of a closed curve, in the coordinates that `to_world` starts from."""
    only_spline(obj)
    (points,) = polylines_of(obj, to_world)
    if not np.allclose(points[0], points[-1], rtol=0, atol=1e-4):
        raise VoxelError(f"curve {obj.name!r} is not closed; turn on Cyclic")
    return points[:-1]


def _profile_of(obj: bpy.types.Object, scene: bpy.types.Scene) -> Profile:
    """A closed curve in its own axes, at its object's scale. The line goes through the object's origin."""
    frame, shown = SceneFrame.of(scene), matrices.evaluated_matrix(obj)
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


def _chosen(settings: Settings, name: str, purpose: str) -> bpy.types.Object:
    """A deleted curve lives on while a work points at it."""
    curve = getattr(settings, name)
    if curve is None or curve.name not in settings.id_data.objects:
        raise VoxelError(f"Choose {purpose}")
    return curve


def line_of(settings: Settings, to_world: Array) -> Alignment:
    """Return a tunnel's line, in the coordinates that `to_world` starts from."""
    if settings.kind != "TUNNEL":
        raise VoxelError(f"{settings.name!r} is a {settings.kind.lower()}; make a tunnel the active work")
    curve = _chosen(settings, "line", "a curve as the tunnel's line, or import an alignment")
    return alignment_of(curve, to_world, typed(settings.start_chainage))


def _limit(line: Alignment, chainage: float) -> float:
    """Single precision cannot hold a line's own ends to the millimetre."""
    return next((end for end in (line.start, line.end) if abs(end - chainage) < 0.01), typed(chainage))


def _choice(settings: Settings, name: str) -> str:
    key = getattr(settings, name)
    return next(str(choice.value) for choice in TUNNEL_OPTIONS[name].choices if choice.key == key)


def _shape_of(settings: Settings) -> Profile:
    """Of a tunnel, or of one of its changes."""
    if settings.shape == "CURVE" and settings.outline is None:
        raise VoxelError("Choose a closed curve as the profile")
    return profile_from(
        shape=_choice(settings, "shape"),
        diameter=typed(settings.diameter),
        width=typed(settings.width),
        height=typed(settings.height),
        outline=_profile_of(settings.outline, settings.id_data) if settings.shape == "CURVE" else None,
        offset=list(map(typed, settings.offset)),
    )


def tunnel_along(line: Alignment, settings: Settings) -> Tunnel:
    """Return the tunnel that a work's settings describe along a line."""
    return Tunnel(
        settings.name,
        line,
        profile=_shape_of(settings),
        start=_limit(line, settings.start) if settings.is_limited else None,
        end=_limit(line, settings.end) if settings.is_limited else None,
        changes=[(_limit(line, change.start), _shape_of(change)) for change in settings.changes],
    )


def _work_of(settings: Settings, model: Model, to_world: Array) -> Work:
    if settings.kind == "PIT":
        outline = closed_points(_chosen(settings, "outline", "a closed curve as the outline"), to_world)
        return Pit(settings.name, outline[:, :2], typed(settings.level), typed(settings.slope))
    if settings.kind == "SHAFT":
        sizes = map(typed, (settings.top, settings.bottom, settings.diameter))
        return Shaft(settings.name, SHAFT_OPTIONS["centre"].parse(settings.centre), *sizes)
    return tunnel_along(replace(line_of(settings, to_world), frame=model.frame), settings)


def model_to_world(model: Model, obj: bpy.types.Object) -> Array:
    """Return the matrix from a model's coordinates to Blender's. `obj` shows one of the model's grids."""
    placed, to_world = placed_grid(obj), Place.of(obj).to_world
    matrix = next(grid.matrix for grid in model.grids if grid.identity == placed.identity)
    if np.array_equal(matrix, placed.matrix):
        return to_world
    return to_world @ placed.matrix @ np.linalg.inv(matrix)


def _to_world_of(model: Model) -> Array:
    scene, identities = bpy.context.scene, {grid.identity for grid in as_model(model).grids}
    obj = next((obj for obj in grid_objects(scene) if placed_grid(obj).identity in identities), None)
    if obj is None:
        raise VoxelError("none of the model's grids is in the scene; take the model from `model_of`")
    return model_to_world(model, obj)


def works_of(model: Model) -> list[Work]:
    """Return the scene's works as `Tunnel`, `Shaft` and `Pit`, in the order of the list.

    Args:
        model: What `model_of` gives for grids of the scene. The works are in its coordinates.
    """
    to_world, works = _to_world_of(model), []
    for settings in work_list.listed(bpy.context.scene):
        try:
            works.append(_work_of(settings, model, to_world))
        except VoxelError as error:
            raise VoxelError(f"work {settings.name!r}: {error}") from None
    return works


def add_for_export(context: bpy.types.Context, model: Model) -> None:
    """Give a model from `model_of` the works that the user has drawn up; warn of unfinished ones."""
    model.works = []
    for settings in filterfalse(work_list.is_only_offered, work_list.listed(context.scene)):
        try:
            model.works.append(_work_of(settings, model, _to_world_of(model)))
        except VoxelError as error:
            text = f"Work {settings.name!r} is left out: {error}."
            model.warnings.append(warning("works-left-out", text, settings.name))
    if model.works and context.scene.ifc_voxel_bill.as_imported:
        mark_removed(context, model)


def _as_it_is(model: Model) -> Model:
    return replace(model, grids=[replace(grid, excavated=None) for grid in model.grids])


def ground_of(context: bpy.types.Context) -> tuple[Model, Array]:
    """Return all the scene's grids, to be read only, and the matrix from their coordinates to Blender's."""
    if (active := target(context)) is None:
        raise VoxelError("Select a voxel grid first")
    model = _as_it_is(model_of(exported_objects(context.scene), active, copy=False))
    return model, model_to_world(model, active)


def active_layer_name(context: bpy.types.Context) -> str | None:
    """Return the name of the layer that works are measured by: the active grid's active one."""
    active = target(context)
    layer = active and Session.of(active.data).layer
    return layer.name if layer else None


@dataclass
class WorkInGround:
    """A work with the scene's ground. It holds nothing of Blender's, so another thread may measure it.

    Args:
        model: Its arrays are those being edited: read them only.
        to_world: From the model's coordinates, which are the work's too, to Blender's.
        work: The tunnel, shaft or pit.
        by: The layer that it is measured by.
        step: The length of a tunnel's stretches; None to end them where the ground changes.
        rounded: Whether they end at multiples of `step`.
        has_missed_edits: Whether `by` may have been painted since cells were removed.
    """

    model: Model
    to_world: Array
    work: Work
    by: str | None
    step: float | None
    rounded: bool
    has_missed_edits: bool = False

    @property
    def tunnel(self) -> Tunnel:
        """The work, or an error if it is no tunnel."""
        if not isinstance(self.work, Tunnel):
            kind = type(self.work).__name__.lower()
            raise VoxelError(f"{self.work.name!r} is a {kind}; make a tunnel the active work")
        return self.work

    line = property(lambda self: self.tunnel.line)
    profile = property(lambda self: self.tunnel.shape)
    start = property(lambda self: self.tunnel.start)
    end = property(lambda self: self.tunnel.end)

    def _unpainted(self, removed_volume: float) -> list[Diagnostic]:
        text = f"Removed cells count with the {self.by!r} that they had; painting does not reach them."
        return [note("removed-cells-unpainted", text)] if self.has_missed_edits and removed_volume else []

    def volumes(self) -> Rows[GroundVolume]:
        """Return the volume of each value in the work."""
        rows, now = measure(self.model, self.work, self.by), _as_it_is(self.model)
        if all(grid.excavated is None for grid in self.model.grids):
            return rows
        # Cells that were removed to shape the terrain would pass for ground in a pit or a shaft.
        gone = sum(row.volume for row in rows) - sum(row.volume for row in measure(now, self.work, ""))
        if gone >= 0.5:
            text = (
                f"{gone:,.0f} m3 of it is in removed cells; to leave them out, turn off Count Removed Cells."
            )
            rows.warnings += [warning("removed-cells-counted", text, self.work.name), *self._unpainted(gone)]
        return rows

    def survey(self) -> Survey:
        """Return the ground along the tunnel."""
        found = survey(self.model, self.tunnel, step=self.step, by=self.by, rounded=self.rounded)
        return replace(found, remarks=[*found.remarks, *self._unpainted(found.removed)])


def mark_removed(context: bpy.types.Context, model: Model) -> list[bpy.types.Mesh]:
    """Let the removed cells count in the grids of a model from `ground_of`. Return the grids' meshes."""
    placed = placed_grids(context.scene, target(context))
    meshes = {grid.identity: shown.obj.data for shown, grid in placed.items()}
    model.grids = [
        removed.marked(grid, meshes[grid.identity]) if grid.identity in meshes else grid
        for grid in model.grids
    ]
    return list(meshes.values())


def work_named(context: bpy.types.Context, name: str, beside: WorkInGround) -> Work:
    """Return one of the scene's works, in the coordinates of another."""
    if name not in work_list.listed(context.scene):
        raise VoxelError(f"The scene has no work {name!r}")
    return _work_of(context.scene.ifc_voxel_works[name], beside.model, beside.to_world)


def active_work(context: bpy.types.Context, as_it_was: bool = True) -> WorkInGround:
    """Return the active work, with all the scene's grids and the active grid's active layer.

    Args:
        context: Blender's.
        as_it_was: Whether removed cells count as ground, if the work's settings say so.
    """
    context, as_it_was = as_context(context), as_switch(as_it_was, "as_it_was")
    work_list.listed(context.scene)
    settings, (model, to_world) = work_list.active(context.scene), ground_of(context)
    step, rounded = stretches_from(_choice(settings, "stretches"), typed(settings.step))
    found = WorkInGround(
        model, to_world, _work_of(settings, model, to_world), active_layer_name(context), step, rounded
    )
    if as_it_was and settings.as_imported:
        meshes = mark_removed(context, model)
        found.has_missed_edits = any(removed.may_have_missed_edits(mesh, found.by) for mesh in meshes)
    return found


def _state_of(settings: Settings) -> list[object]:
    parts: list[object] = []
    for name in work_list.setting_names(settings):
        value = getattr(settings, name)
        if isinstance(value, bpy.types.Object):
            parts += [world_matrix(value).tolist(), shape_of(value), value.name in settings.id_data.objects]
        elif name != "name":
            parts.append(value[:] if name == "offset" else value)
    return parts + [_state_of(change) for change in getattr(settings, "changes", ())]


def fingerprint(context: bpy.types.Context) -> str:
    """Return a text that changes with all that the active work's table rests on. It reads no cell."""
    return _fingerprint(context, _state_of(work_list.active(context.scene)))


def report_fingerprint(context: bpy.types.Context, report: str) -> str:
    """Return the same for the report "bill" or "face" of `scene.ifc_voxel_bill`."""
    scene, settings = context.scene, context.scene.ifc_voxel_bill
    parts: list[object] = [(work.name, _state_of(work)) for work in scene.ifc_voxel_works]
    files = [settings.parameters]
    if report == "bill":
        parts.append(settings.as_imported)
    else:
        files.append(settings.other_model)
        parts += [work_list.active(scene).name, settings.threshold, settings.reaches, settings.stress_at]
        water = scene.objects.get(settings.water)
        parts += [settings.other_work, settings.water, water and world_matrix(water).tolist()]
    stamps = [(name, stamp(Path(bpy.path.abspath(name)))) for name in files if name]
    return _fingerprint(context, [*parts, *stamps])


def _fingerprint(context: bpy.types.Context, of_works: list[object]) -> str:
    layers = active.data.ifc_voxel if (active := target(context)) else None
    parts = [layers and [row.name for row in layers.layers][layers.layer_index :][:1], *of_works]
    for shown in shown_in(context.scene):
        parts += [world_matrix(obj).tolist() for obj in (shown.obj, *shown.instancers)]
        parts += [storage.revision(shown.obj.data), Place.of(shown.obj).to_world.tolist()]
    return str(zlib.crc32(repr(parts).encode()))


def is_out_of_date(context: bpy.types.Context) -> bool:
    """Return whether the ground, the curves or the settings have changed since the active work's table."""
    measured = work_list.active(context.scene).fingerprint
    return bool(measured) and measured != fingerprint(context)
