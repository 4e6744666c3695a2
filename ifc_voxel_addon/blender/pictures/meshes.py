"""Ordinary meshes from arrays, and from what a grid shows."""

from __future__ import annotations

from dataclasses import replace

import bpy
import numpy as np

from ...analysis.shown import Skin
from ...model.legends import colours
from ...model.legends.value_classes import Category
from ...support.errors import VoxelError
from ..display import materials
from ..display.faces import fill
from ..editing import upkeep
from ..scene.objects import active_collection, new_object, printable
from ..store.datablocks import provisional
from ..store.placing import Place

MOST_MATERIALS = 1000
_CLASS = "ifc_voxel_class"


def _materials(categories: list[Category]) -> list[bpy.types.Material]:
    """A class keeps its material from mesh to mesh, so that its name gains no number."""
    known = {made[_CLASS]: made for made in bpy.data.materials if _CLASS in made and not made.library}
    marks = [f"{colours.to_hex(category.colour)} {printable(category.name)}" for category in categories]
    for mark, category in zip(marks, categories):
        if mark not in known:
            known[mark] = materials.new(printable(category.name), category.colour)
            known[mark][_CLASS] = mark
    return [known[mark] for mark in marks]


def add_skin(context: bpy.types.Context, skin: Skin, grid_object: bpy.types.Object) -> bpy.types.Object:
    """Add a grid's shown surface at its place, with a material named for each class; return the object."""
    if len(skin.categories) > MOST_MATERIALS:
        raise VoxelError(
            f"{len(skin.categories):,} values are shown, and a mesh gets at most {MOST_MATERIALS:,} "
            "materials; colour the grid by another layer, or hide some values"
        )
    place = Place.of(grid_object)
    with upkeep.undisturbed(), provisional():
        obj = new_object(f"{grid_object.name} mesh", active_collection(context))
        fill(obj.data, skin.points, skin.quads)
        for material in _materials(skin.categories):
            obj.data.materials.append(material)
        obj.data.polygons.foreach_set("material_index", skin.slots.astype(np.int32))
        replace(place, exact=place.current(grid_object)).settle(obj)
    upkeep.catch_up(context.scene)
    return obj
