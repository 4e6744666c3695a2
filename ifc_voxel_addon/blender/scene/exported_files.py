"""The file that an export writes back into, and the name that its dialog proposes."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import bpy

from ...model.site import Model
from ...model.source import Source
from ...support.errors import VoxelError
from ..store import storage
from .boreholes import hole_objects
from .gathering import exported_objects
from .targeting import target

_NOT_IN_NAMES = re.compile(r'[\x00-\x1f<>:"/\\|?*]')


def _source_of(mesh: bpy.types.Mesh) -> Source | None:
    return None if storage.load_state(mesh).link is None else storage.load_source(mesh)


def _sources() -> Iterator[tuple[bpy.types.Mesh, Source]]:
    """Those of deleted grids too, for as long as Blender keeps their meshes."""
    for mesh in bpy.data.meshes:
        with suppress(VoxelError):
            if storage.KEY in mesh and (source := _source_of(mesh)):
                yield mesh, source


def adopt_source(model: Model, path: Path) -> None:
    """Write back into the file at this path if it is the source of one of the grids, or of a deleted one."""
    if not path.is_file() or model.source and model.source.is_at(path):
        return
    linked = {grid.link.source.identity for grid in model.grids if grid.link}
    for mesh, source in _sources():
        if source.is_at(path) and (source.identity in linked or not model.source):
            project = storage.load_state(mesh).project
            if project.agrees_with(model.frame):
                model.source, model.project = source, project
                return


def _last_import(context: bpy.types.Context) -> str:
    settings = context.window_manager.operator_properties_last("import_scene.ifc_voxel")
    return str(settings.filepath) if settings else ""


def proposal(context: bpy.types.Context, ending: str) -> Path:
    """Return a name after the active grid's file or the grid, beside it, the .blend or the last import."""
    obj = (
        target(context) or [*exported_objects(context.scene), *hole_objects(context.scene), context.scene][0]
    )
    source = _source_of(obj.data) if obj != context.scene and storage.holds_grid(obj) else None
    name = Path(source.name).stem if source else _NOT_IN_NAMES.sub("_", obj.name).strip(". ") or "ground"
    neighbours = (source and source.path, bpy.data.filepath, bpy.path.abspath(_last_import(context)))
    folders = (Path(file).parent for file in neighbours if file)
    folder = next(filter(Path.is_dir, folders), Path.home())
    path = folder / f"{name}{ending}"
    return folder / f"{name}-edited{ending}" if path.exists() else path
