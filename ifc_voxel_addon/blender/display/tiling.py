"""A large grid's picture, held by one hidden object for each tile.

Blender evaluates and uploads a mesh whole, so only separate meshes let an edit cost what it touched.
The tiles are in a collection that is in no scene; the grid's own object instances them.
"""

from __future__ import annotations

import bpy
from bpy.app.handlers import persistent

from ...geometry.visible import Surface
from ...model.tiles import Tile
from . import filling, materials, nodes
from .materials import Palette, group_of, set_group

_NAME = ".Voxel tiles"
_MARK = "ifc_voxel_tiles"
_PLACE = "ifc_voxel_tile"
DIGEST = "ifc_voxel_digest"


def is_tiled(objects: list[bpy.types.Object]) -> bool:
    return any(nodes.tiles_of(group_of(obj)) for obj in objects)


def own_tiles(objects: list[bpy.types.Object]) -> bpy.types.Collection | None:
    """The objects' tiles, unless they share them with a duplicate or take them from a library."""
    groups = [group_of(obj) for obj in objects]
    group = groups[0] if groups else None
    tiles = nodes.tiles_of(group)
    if group is None or tiles is None or groups.count(group) != len(groups):
        return None
    is_shared = group.users > len(groups) or tiles.users > 1
    return None if is_shared or group.library or tiles.library else tiles


def new_tiles(objects: list[bpy.types.Object]) -> bpy.types.Collection:
    tiles = bpy.data.collections.new(_NAME)
    tiles[_MARK] = True
    # Append puts the collection into the scene, where it must not show a second grid.
    tiles.hide_viewport = tiles.hide_render = tiles.hide_select = True
    group = nodes.tiles_group(tiles)
    for obj in objects:
        set_group(obj, group)
    return tiles


def _new_tile(tiles: bpy.types.Collection, tile: Tile) -> bpy.types.Object:
    name = "{} {} {} {}".format(tiles.name, *tile)
    obj = bpy.data.objects.new(name, bpy.data.meshes.new(name))
    obj[_PLACE] = tile
    tiles.objects.link(obj)
    return obj


def _usable(tiles: bpy.types.Collection) -> dict[Tile, bpy.types.Object]:
    """Make Local can leave some tiles in their library; those are dropped, to be drawn again."""
    for obj in [obj for obj in tiles.objects if _PLACE not in obj or obj.library or obj.data.library]:
        tiles.objects.unlink(obj)
    return {tuple(obj[_PLACE]): obj for obj in tiles.objects}


def draw(tiles: bpy.types.Collection, surface: Surface, palette: Palette, only_changed: bool) -> None:
    """Tiles that hold the right points are left alone, and so are neither evaluated nor kept for undo."""
    objects, seen = _usable(tiles), set(surface.tiles)
    missing = seen - objects.keys()
    # A tile with nothing to see keeps its object: adding or removing one rebuilds the dependency graph.
    objects |= {tile: _new_tile(tiles, tile) for tile in sorted(missing)}
    if missing or not only_changed:
        palette.dress(list(objects.values()))
    chosen = sorted(surface.changed & objects.keys() | missing if only_changed else objects)
    for tile, patches in zip(chosen, surface.patches_by_tile(palette.as_faces, chosen)):
        mesh, points = objects[tile].data, palette.points(surface.classes.grid, patches)
        if mesh.get(DIGEST) != (digest := points.digest()):
            filling.fill(mesh, points)
            mesh[DIGEST] = digest


def _all() -> list[bpy.types.Collection]:
    return [tiles for tiles in bpy.data.collections if _MARK in tiles and not tiles.library]


def remove_unused() -> None:
    """Remove the tiles, node groups and materials that no grid uses."""
    nodes.remove_unused()
    if unused := [tiles for tiles in _all() if not tiles.users]:
        objects = [obj for tiles in unused for obj in tiles.objects if obj.users == 1]
        meshes = [obj.data for obj in objects if obj.data and obj.data.users == 1]
        bpy.data.batch_remove([*unused, *objects, *meshes])
        nodes.remove_unused()
    materials.remove_unused()


@persistent
def _leave_the_scene(scene: bpy.types.Scene, depsgraph: bpy.types.Depsgraph) -> None:
    """After Append and Paste."""
    if not depsgraph.id_type_updated("COLLECTION") or not any(tiles.users > 1 for tiles in _all()):
        return
    for parent in [scene.collection, *scene.collection.children_recursive]:
        for tiles in [child for child in parent.children if _MARK in child and not parent.library]:
            parent.children.unlink(tiles)


@persistent
def _before_saving(*_: object) -> None:
    """A deleted grid's tiles would stay in the file."""
    remove_unused()


def register() -> None:
    bpy.app.handlers.depsgraph_update_post.append(_leave_the_scene)
    bpy.app.handlers.save_pre.append(_before_saving)


def unregister() -> None:
    bpy.app.handlers.depsgraph_update_post.remove(_leave_the_scene)
    bpy.app.handlers.save_pre.remove(_before_saving)
