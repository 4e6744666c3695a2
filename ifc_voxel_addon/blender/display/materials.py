"""The colours that a grid is drawn in: one material for each, shared by all grids, and the modifier."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import bpy
import numpy as np

from ...geometry.visible import Patches
from ...model.grid import Grid
from ...model.legends import colours
from ...model.legends.value_classes import Classes
from ...support.arrays import Array
from . import filling, nodes
from .filling import Points

_MARK = "ifc_voxel_colour"
_MOST_COLOURS = 256
_MODIFIER = "IFC Voxel"


def _ours() -> list[bpy.types.Material]:
    return [material for material in bpy.data.materials if _MARK in material]


def for_colours(palette: Array | Sequence[colours.Colour]) -> list[bpy.types.Material]:
    """Return the shared material of each sRGB colour, making those that are missing."""
    known = {material[_MARK]: material for material in _ours() if not material.library}
    codes = ["#" + row.tobytes().hex().upper() for row in colours.to_bytes(np.array(palette))]
    for code, colour in zip(codes, palette):
        if code not in known:
            known[code] = new(f"Voxel {code}", colour)
            known[code][_MARK] = code
    return [known[code] for code in codes]


def new(name: str, colour: Array | colours.Colour) -> bpy.types.Material:
    """Return a new matt material in an sRGB colour."""
    material = bpy.data.materials.new(name)
    linear = (*colours.to_linear(colours.to_bytes(colour) / 255).tolist(), 1.0)
    material.diffuse_color, material.roughness, material.specular_intensity = linear, 0.9, 0.1
    if material.node_tree is None:
        material.use_nodes = True
    shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
    inputs = {socket.identifier: socket for socket in shader.inputs}
    inputs["Base Color"].default_value = linear
    inputs["Roughness"].default_value = 0.9
    inputs["Specular IOR Level"].default_value = 0.1
    return material


def remove_unused() -> None:
    if unused := [material for material in _ours() if not material.users]:
        bpy.data.batch_remove(unused)


def modifier_of(obj: bpy.types.Object) -> bpy.types.Modifier | None:
    """Return the modifier that draws a grid's cells, or None."""
    return next((m for m in obj.modifiers if m.type == "NODES" and nodes.is_ours(m.node_group)), None)


def group_of(obj: bpy.types.Object) -> bpy.types.NodeTree | None:
    modifier = modifier_of(obj)
    return modifier and modifier.node_group


def set_group(obj: bpy.types.Object, group: bpy.types.NodeTree) -> None:
    modifier = modifier_of(obj) or obj.modifiers.new(_MODIFIER, "NODES")
    if modifier.node_group != group:
        modifier.node_group = group


@dataclass
class Palette:
    keys: Array  # the classes that need a colour, sorted
    slots: Array  # for each, the place of its colour
    colours: Array
    as_faces: bool

    @classmethod
    def of(cls, classes: Classes, keys: Array, as_faces: bool) -> Palette:
        """Where there would be too many materials, similar colours share one."""
        table = classes.colours(keys)
        exact = colours.to_bytes(table).astype(np.int64)
        for coarseness in range(7):
            _, first, slots = np.unique(
                (exact >> coarseness) @ [1 << 16, 1 << 8, 1], return_index=True, return_inverse=True
            )
            if len(first) <= _MOST_COLOURS:
                break
        # In the table's order, so that changing one colour moves no other.
        order = np.argsort(first)
        return cls(keys, np.argsort(order)[slots], table[first[order]], as_faces)

    def is_like(self, other: Palette) -> bool:
        pairs = zip((self.keys, self.slots, self.colours), (other.keys, other.slots, other.colours))
        return self.as_faces == other.as_faces and all(np.array_equal(*pair) for pair in pairs)

    def points(self, grid: Grid, patches: Patches, marked: bool = False) -> Points:
        patches = patches.by_side()
        slots = self.slots[np.searchsorted(self.keys, patches.boxes.keys)]
        return Points.of(grid, patches, slots, self.as_faces, marked)

    def dress(self, objects: list[bpy.types.Object]) -> None:
        """Give the objects, which are all that draw one grid, their materials and their modifier."""
        wanted = for_colours(self.colours)
        groups = [group_of(obj) for obj in objects]
        current = next(filter(None, groups), None)
        group = (
            nodes.faces_group()
            if self.as_faces
            else nodes.cubes_group(wanted, current, groups.count(current))
        )
        for obj in objects:
            filling.set_materials(obj.data, wanted if self.as_faces else [])
            set_group(obj, group)
