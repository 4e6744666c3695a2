"""A whole model into a scene, and the scene's site as a model."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import bpy

from ...formats.boreholes.sheet import collector_paused
from ...formats.ifc.reading.references import Reference
from ...model.arguments import as_model
from ...model.site import Model
from ...support.arguments import as_switch
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, deliver, warning
from ...support.errors import VoxelError
from ..editing import upkeep
from ..store import identity, members, notices, storage
from ..store.placing import Place, SceneFrame
from ..store.placing.frame import grid_files
from . import sticks
from .adding import Prepared, arriving, new_grids
from .alignments import add_alignments, alignment_of, has_design
from .arguments import as_context, as_scene
from .boreholes import check_against_scene, holes_of, new_holes
from .gathering import exported_objects, gathered, grid_objects
from .shapes import add_references, is_surface, mesh_of, new_meshes
from .work_adding import add_works
from .works import works_of


class Added(NamedTuple):
    """The objects that were made for a model's lists."""

    grids: list[bpy.types.Object]
    surfaces: list[bpy.types.Object]
    alignments: list[bpy.types.Object]
    boreholes: list[bpy.types.Object]  # one for all, or none


def add_site(
    context: bpy.types.Context, prepared: Prepared, name: str = "", references: Sequence[Reference] = ()
) -> Added:
    """Add all of a prepared model's things to the scene. What placing them finds goes to its `warnings`.

    Args:
        context: Blender's.
        prepared: The model.
        name: Names it in diagnostics, such as its file does.
        references: Its file's other elements, which come as plain meshes.
    """
    model = prepared.model
    with arriving(context.scene, model, model.warnings, name) as arrival:
        grids = new_grids(context, prepared, arrival.place)
        surfaces = new_meshes(context, model.surfaces, arrival)
        holes = list(model.boreholes.values())
        holders = [new_holes(context, holes, arrival, Path(name).stem or "Boreholes")] if holes else []
        if references:
            add_references(context, model, references, grids[-1])
        curves, warnings = add_alignments(context, model.alignments, model)
    if model.works:
        warnings += add_works(context, model, grids, list(zip(model.alignments, curves)))
    deliver(warnings, model.warnings)
    return Added(grids, surfaces, curves, holders)


def complete(context: bpy.types.Context, added: Sequence[Added], warnings: list[Diagnostic]) -> None:
    """Check the holes against the terrain and draw them, once `add_site` has added all that comes."""
    objects = [obj for each in added for obj in (*each.surfaces, *each.boreholes)]
    with upkeep.undisturbed():
        check_against_scene(context.scene, objects, warnings)
    sticks.redraw(context)


def _file_grids_in_scenes() -> set[tuple[str, int]]:
    """Each as its source's identity and its index there."""
    return {
        (storage.source_identity(obj.data), link)
        for obj in filter(storage.holds_grid, identity.holders())
        if (link := storage.load_state(obj.data).link) is not None
        and identity.of(obj).value == storage.grid_identity(obj.data)
    }


def add_model(model: Model, context: bpy.types.Context | None = None) -> list[bpy.types.Object]:
    """Add a copy of a model to the scene, by the placing rule.

    Args:
        model: Later changes to it do not reach the scene.
        context: By default Blender's own.

    Returns:
        An object for each of its grids, then for each surface, then for each alignment, and then one
        for all its boreholes.
    """
    model, context = as_model(model), as_context(context)
    if not model.things:
        raise VoxelError("the model has no grid, surface, alignment or borehole")
    for grid in model.grids:
        grid.check()
    grids = [grid.unscaled().copy() for grid in model.grids]
    standing = _file_grids_in_scenes()
    for grid in grids:
        # While another object stands for the file's grid, this one is a duplicate.
        if grid.link and (grid.link.source.identity, grid.link.index) in standing:
            grid.link = None
    copy = replace(model, grids=grids, warnings=list(model.warnings))
    added = add_site(context, Prepared.of(copy))
    complete(context, [added], copy.warnings)
    notices.tell(*copy.warnings[len(model.warnings) :])
    return [obj for objects in added for obj in objects]


@collector_paused()
def site_of(scene: bpy.types.Scene, main: bpy.types.Object | None = None, copy: bool = True) -> Model:
    """Return all that a scene holds of its site as one model, each thing where it now is.

    Args:
        scene: Its grids and works count, and the surfaces, alignments and holes that the extension has added.
        main: As for `model_of`. Without any grid, the model has the scene's coordinates.
        copy: With False the grids' arrays are those being edited, and must only be read.

    Returns:
        The site. Its `warnings` say what was converted or assumed to bring the grids together.
    """
    scene, copy = as_scene(scene), as_switch(copy, "copy")
    upkeep.catch_up(scene)
    model, to_world = _grids_of(scene, exported_objects(scene), main, copy)
    try:
        model.works = works_of(model) if grid_objects(scene) else []
    except VoxelError as error:
        model.warnings.append(warning("works-left-out", f"The site lacks its works, because of {error}."))
    for obj in sorted(scene.objects, key=lambda obj: obj.name):
        if is_surface(obj):
            model.surfaces.append(replace(mesh_of(obj, to_world), frame=model.frame))
        elif has_design(obj):
            model.alignments.append(replace(alignment_of(obj, to_world), frame=model.frame))
    model.add(holes_of(scene, to_world, model.frame))
    return model


def _grids_of(
    scene: bpy.types.Scene, grids: Sequence[bpy.types.Object], main: bpy.types.Object | None, copy: bool
) -> tuple[Model, Array]:
    """A model of these grids, or an empty one; and the matrix from its coordinates to Blender's."""
    if grids:
        model, main = gathered(grids, main, copy)
        return model, Place.of(main).to_world
    frame = SceneFrame.of(scene)
    return Model(project=frame.project, grid_files=grid_files(scene)), frame.to_world()


def part_of_site(
    scene: bpy.types.Scene, objects: Sequence[bpy.types.Object], main: bpy.types.Object | None
) -> Model:
    """Return the grids, holes and surfaces among these objects as a model to export; it must only be read."""
    upkeep.catch_up(scene)
    model, to_world = _grids_of(scene, list(filter(members.shows_grid, objects)), main, copy=False)
    model.surfaces = [
        replace(mesh_of(obj, to_world), frame=model.frame) for obj in filter(is_surface, objects)
    ]
    model.add(holes_of(scene, to_world, model.frame, among=objects))
    return model
