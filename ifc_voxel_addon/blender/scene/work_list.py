"""The list of works in `scene.ifc_voxel_works`.

`scene.ifc_voxel_tunnel` is kept equal to the active one, whichever of the two is changed. It is a group of
its own because scripts hold on to it, and a list's items move in memory when the list grows.
"""

from __future__ import annotations

from itertools import chain, count
from typing import TypeAlias

import bpy

from ..display import readouts

Settings: TypeAlias = bpy.types.PropertyGroup
TABLE = ("rows", "row_index", "totals", "warnings", "fingerprint", "is_offered")


def setting_names(settings: Settings) -> list[str]:
    """Return the names of the properties that describe a work, without its table or its changes."""
    names = settings.bl_rna.properties.keys()
    return [
        name for name in names if name not in ("rna_type", "changes", *TABLE) and not name.endswith("_text")
    ]


def _copy(source: Settings, target: Settings, with_table: bool) -> None:
    with readouts.quietly():
        for name in [*setting_names(source), *TABLE[1:] * with_table]:
            setattr(target, name, getattr(source, name))
        for name in ("changes", *TABLE[:1] * with_table):
            _copy_items(getattr(source, name), getattr(target, name))


def _copy_items(sources: bpy.types.bpy_prop_collection, targets: bpy.types.bpy_prop_collection) -> None:
    """In place, since a script may be holding one of the targets."""
    while len(targets) > len(sources):
        targets.remove(len(targets) - 1)
    for index, source in enumerate(sources):
        target = targets[index] if index < len(targets) else targets.add()
        for name in setting_names(source):
            setattr(target, name, getattr(source, name))


def _free_name(scene: bpy.types.Scene, settings: Settings) -> str:
    taken = {other.name for other in scene.ifc_voxel_works if other != settings}
    wanted = settings.name or (settings.line.name if settings.line else settings.kind.capitalize())
    return next(name for name in chain([wanted], (f"{wanted} {n}" for n in count(2))) if name not in taken)


def listed(scene: bpy.types.Scene) -> bpy.types.bpy_prop_collection:
    """Return the settings of the scene's works. The one tunnel of a format-2 scene becomes the first."""
    if not scene.ifc_voxel_works and scene.ifc_voxel_tunnel.line:
        _copy(scene.ifc_voxel_tunnel, scene.ifc_voxel_works.add(), with_table=True)
        on_change(scene.ifc_voxel_works[0])
    return scene.ifc_voxel_works


def active(scene: bpy.types.Scene) -> Settings:
    """Return the active work's settings; without a work, those that the first would get. Changes nothing."""
    works = scene.ifc_voxel_works
    return works[min(scene.ifc_voxel_work_index, len(works) - 1)] if works else scene.ifc_voxel_tunnel


def show_active(scene: bpy.types.Scene) -> None:
    """Copy the active work and its table into `scene.ifc_voxel_tunnel`."""
    if scene.ifc_voxel_works:
        _copy(active(scene), scene.ifc_voxel_tunnel, with_table=True)


def on_change(settings: Settings, _: bpy.types.Context | None = None) -> None:
    """Carry a change of a setting from `scene.ifc_voxel_tunnel` to the active work, or the other way."""
    if readouts.is_quiet():
        return
    scene = settings.id_data
    if "changes" not in settings.bl_rna.properties:  # It is one of a work's changes of profile.
        settings = scene.path_resolve(settings.path_from_id().rpartition(".changes")[0])
    if settings == scene.ifc_voxel_tunnel:
        if not scene.ifc_voxel_works:
            listed(scene)
            return
        settings = active(scene)
        _copy(scene.ifc_voxel_tunnel, settings, with_table=False)
    with readouts.quietly():
        settings.name, settings.is_offered = _free_name(scene, settings), False
    _copy(active(scene), scene.ifc_voxel_tunnel, with_table=False)


def add(scene: bpy.types.Scene, kind: str, name: str = "") -> Settings:
    """Add a work of the kind "TUNNEL", "SHAFT" or "PIT", make it active, and return its settings."""
    settings = listed(scene).add()
    with readouts.quietly():
        settings.kind, settings.name = kind, name
        settings.name = _free_name(scene, settings)
    scene.ifc_voxel_work_index = len(scene.ifc_voxel_works) - 1
    return settings


def remove_active(scene: bpy.types.Scene) -> None:
    """Remove the active work, and make the one before it active."""
    index = list(listed(scene)).index(active(scene))
    scene.ifc_voxel_works.remove(index)
    for name in (*setting_names(scene.ifc_voxel_tunnel), "changes", *TABLE):
        scene.ifc_voxel_tunnel.property_unset(name)
    scene.ifc_voxel_work_index = max(index - 1, 0)


def offer_line(scene: bpy.types.Scene, curve: bpy.types.Object, replace: bool) -> None:
    """Give the active tunnel this line, if it has none or with `replace`; that adds a tunnel if need be."""
    if active(scene).kind != "TUNNEL":
        if not replace:
            return
        add(scene, "TUNNEL", curve.name)
    if replace or active(scene).line is None:
        is_new = not scene.ifc_voxel_works
        active(scene).line = curve
        active(scene).is_offered = is_new and not replace


def is_only_offered(settings: Settings) -> bool:
    """Return whether a tunnel came with an imported line, and has been neither changed nor measured."""
    return settings.is_offered and not settings.fingerprint
