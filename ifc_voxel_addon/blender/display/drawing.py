"""Fill a grid's mesh, and give its objects the modifier that shows it."""

from __future__ import annotations

import bpy
import numpy as np

from ...geometry.visible import TILE, Patches, Surface
from ...model import colours
from ...support.arrays import Array
from . import materials, nodes

MOST_CUBES = 250_000
_MOST_COLOURS = 256
_MODIFIER = "IFC Voxel"
_EXTENT = "ifc_voxel_extent"
# Corner n has x, y and z from its bits. Each face starts at the origin of IfcBlock's default texture
# mapping and runs along its S axis first; the order of the faces is -X, +X, -Y, +Y, -Z, +Z.
_CORNERS = np.array([[n & 1, n >> 1 & 1, n >> 2] for n in range(8)]) - 0.5
_FACES = [(2, 0, 4, 6), (1, 3, 7, 5), (0, 1, 5, 4), (3, 2, 6, 7), (2, 3, 1, 0), (4, 5, 7, 6)]
_UVS = np.tile(np.array([0, 0, 1, 0, 1, 1, 0, 1], np.float32), 6)
_MARKERS = np.vstack([np.zeros(3), np.eye(3)])
_FIXED_POINTS = len(_CORNERS) + len(_MARKERS)


def _palette(table: Array) -> tuple[Array, Array]:
    """The colours to make materials for, and which one each row of the table gets."""
    exact = colours.to_bytes(table).astype(np.int64)
    for coarseness in range(7):
        _, first, slots = np.unique(
            (exact >> coarseness) @ [1 << 16, 1 << 8, 1], return_index=True, return_inverse=True
        )
        if len(first) <= _MOST_COLOURS:
            break
    # In the table's order, so that changing one colour moves no other.
    order = np.argsort(first)
    return table[first[order]], np.argsort(order)[slots]


def _fill(
    mesh: bpy.types.Mesh, size: Array, extent: Array, patches: Patches, slots: Array, as_faces: bool
) -> None:
    boxes = patches.boxes
    mesh.clear_geometry()
    mesh.from_pydata((_CORNERS * size).tolist(), [], _FACES)
    mesh.uv_layers.new(name="UVMap").data.foreach_set("uv", _UVS)
    mesh.vertices.add(len(_MARKERS) + len(boxes))
    centres = (boxes.corners + (boxes.sizes / 2 if as_faces else 0.5)) * size
    positions = np.concatenate([_CORNERS * size, _MARKERS * extent, centres], dtype=np.float32)
    mesh.attributes["position"].data.foreach_set("vector", positions.ravel())
    x, y, z = (boxes.sizes - 1).T
    shapes = 1 + x + TILE[0] * (y + TILE[1] * (z + TILE[2] * patches.sides.astype(np.int32)))
    for name, numbers in ((nodes.SHAPE, shapes), (nodes.COLOUR, slots)):
        attribute = mesh.attributes.new(name, "INT", "POINT")
        attribute.data.foreach_set(
            "value", np.concatenate([np.zeros(_FIXED_POINTS, np.int32), numbers], dtype=np.int32)
        )
    mesh[_EXTENT] = [*extent.tolist(), float(len(positions))]
    mesh.update()


def modifier_of(obj: bpy.types.Object) -> bpy.types.Modifier | None:
    return next((m for m in obj.modifiers if m.type == "NODES" and nodes.is_ours(m.node_group)), None)


def users_of(mesh: bpy.types.Mesh) -> list[bpy.types.Object]:
    return [obj for obj in bpy.data.objects if obj.data == mesh]


def _show(mesh: bpy.types.Mesh, palette: list[bpy.types.Material], as_faces: bool) -> None:
    slots = palette if as_faces else []
    if list(mesh.materials) != slots:
        mesh.materials.clear()
        for material in slots:
            mesh.materials.append(material)
    modifiers = [modifier_of(obj) or obj.modifiers.new(_MODIFIER, "NODES") for obj in users_of(mesh)]
    current = modifiers[0].node_group if modifiers else None
    own_users = sum(modifier.node_group == current for modifier in modifiers)
    group = nodes.faces_group() if as_faces else nodes.cubes_group(palette, current, own_users)
    for modifier in modifiers:
        if modifier.node_group != group:
            modifier.node_group = group


def draw(mesh: bpy.types.Mesh, surface: Surface, keys: Array, style: str = "AUTO") -> bool:
    """`keys` are the classes that need a colour, sorted. Returns whether faces are drawn, not cubes."""
    as_faces = style == "FACES" or style == "AUTO" and surface.cells > MOST_CUBES
    patches, grid = surface.patches(as_faces), surface.classes.grid
    palette, slots = _palette(surface.classes.colours(keys))
    size = np.array(grid.voxel_size)
    _show(mesh, materials.for_colours(palette), as_faces)
    _fill(mesh, size, size * grid.counts, patches, slots[np.searchsorted(keys, patches.boxes.keys)], as_faces)
    return as_faces


def remove_unused() -> None:
    nodes.remove_unused()
    materials.remove_unused()


def is_intact(obj: bpy.types.Object) -> bool:
    drawn = obj.data.get(_EXTENT)
    return bool(drawn) and len(obj.data.vertices) == drawn[3] and modifier_of(obj) is not None


def applied_transform(mesh: bpy.types.Mesh) -> Array | None:
    """The transform that Apply or Set Origin has baked into an intact mesh, if any."""
    extent = np.array(mesh[_EXTENT][:3])
    found = np.array([mesh.vertices[n].co for n in range(len(_CORNERS), _FIXED_POINTS)])
    if np.array_equal(found, (_MARKERS * extent).astype(np.float32)):
        return None
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = (found[1:] - found[0]).T / extent, found[0]
    return matrix
