"""File > Export > IFC Voxels."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ...formats import registry, writing
from ...formats.ifc.writing.options import DRAFT, Options
from ...formats.ifc.writing.solids import estimated_bytes
from ...formats.interface import Format
from ...model.grid import Grid
from ...support.diagnostics import Diagnostic
from ...support.errors import VoxelError
from .. import scene
from ..editing.session import Session
from ..scene import exported_files, works
from ..scene.boreholes import hole_objects
from ..scene.shapes import is_surface
from ..scene.site import part_of_site
from ..store import members
from ..store.holes import holds_holes
from .base import Context, Job, Result, form
from .options import values_of, with_properties

HUGE_MEGABYTES = 200
_SUFFIXES = {ending[1:].upper(): ending for ending in registry.WRITTEN_ENDINGS}


def _format_of(ending: str) -> Format:
    return writing.format_for(Path(f"file{ending}"))


def _projects_in_sight(operator: Any, _: Context, __: str) -> list[str]:
    """A file dialog cannot open another, so the field offers the IFC files of the folder that is shown."""
    folder = Path(bpy.path.abspath(operator.filepath)).parent
    with suppress(OSError):
        return sorted(file.name for file in folder.iterdir() if file.suffix.lower() in registry.IFC.endings)
    return []


_INTO = registry.WRITE_OPTIONS["into"]


@with_properties({name: option for name, option in registry.WRITE_OPTIONS.items() if option is not _INTO})
class EXPORT_SCENE_OT_ifc_voxel(Job, bpy.types.Operator, ExportHelper):
    """Export the voxel grids to IFC, a table, VTK, OMF or NetCDF; IFC takes boreholes too"""

    bl_idname = "export_scene.ifc_voxel"
    bl_label = "Export IFC Voxels"
    bl_options: set[str] = set()

    filter_glob: StringProperty(
        default=";".join(f"*{suffix}" for suffix in _SUFFIXES.values()), options={"HIDDEN"}
    )
    file_format: EnumProperty(
        name="Format",
        description="A name that ends in one of these decides by itself",
        items=[
            (key, f"{_format_of(end).name} ({end})", f"Write a {end} file") for key, end in _SUFFIXES.items()
        ],
    )
    selected_only: BoolProperty(name="Selected Only", description="Leave out what is not selected")
    boreholes: BoolProperty(name="Boreholes", description="Also write the scene's boreholes", default=True)
    with_works: BoolProperty(
        name="With Works", description="Also write the tunnels, shafts and pits to IFC", default=True
    )
    into: StringProperty(
        name=_INTO.label, description=_INTO.description, search=_projects_in_sight, options={"SKIP_SAVE"}
    )
    megabytes: IntProperty(description="The estimated size of the solids", options={"HIDDEN", "SKIP_SAVE"})
    last_ending: StringProperty(
        description="The name's ending when the dialog last looked", options={"HIDDEN", "SKIP_SAVE"}
    )
    would_go: StringProperty(description="Has no effect", options={"HIDDEN", "SKIP_SAVE"})

    @property
    def filename_ext(self) -> str:
        return _SUFFIXES[self.file_format]

    @classmethod
    def poll(cls, context: Context) -> bool:
        cls.poll_message_set("The scene has no voxel grid, borehole or surface")
        return any(
            members.shows_grid(obj) or holds_holes(obj) or is_surface(obj) for obj in context.scene.objects
        )

    def _objects(self, context: Context, only_one: bool) -> list[bpy.types.Object]:
        if only_one and (active := scene.target(context)):
            return [active]
        return [
            obj for obj in scene.exported_objects(context.scene) if not self.selected_only or obj.select_get()
        ]

    def _others(self, context: Context) -> list[bpy.types.Object]:
        """The holes and the terrain that are asked for."""
        holes = hole_objects(context.scene) if self.boreholes else []
        terrain = list(filter(is_surface, context.scene.objects)) if self.with_terrain else []
        return [obj for obj in (*holes, *terrain) if not self.selected_only or obj.select_get()]

    def _grids(self, context: Context, only_one: bool = False) -> list[Grid]:
        shown = (
            appearance for obj in self._objects(context, only_one) for appearance in members.appearances(obj)
        )
        return [Session.of(appearance.obj.data).grid for appearance in shown]

    def _writes_draft(self) -> bool:
        return self.schema == DRAFT and not self.into

    def _estimate(self, context: Context) -> None:
        self.megabytes = 0
        if _format_of(self.filename_ext) is registry.IFC and self.property_set == "NONE":
            given = values_of(self, {option.name: option for option in registry.IFC.write_options})
            given["carrier"] = True  # so that a passing state of the dialog is no error
            options = Options.checked(**given)
            options = replace(options, schema="IFC4X3") if self.into else options
            self.megabytes = sum(estimated_bytes(grid, options) for grid in self._grids(context)) // 10**6

    def _follow_typed_ending(self) -> None:
        """A new ending chooses the format, as a new format changes the ending."""
        typed = Path(self.filepath).suffix.lower()
        if typed != self.last_ending and typed in _SUFFIXES.values():
            self.file_format = typed[1:].upper()
        self.last_ending = typed

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        def browse() -> Result:
            if not self.properties.is_property_set("by"):
                layers = (grid.dividing_layer() for grid in self._grids(context, only_one=True))
                if layer := next(filter(None, layers), None):
                    self.by = layer.name
            if not self.filepath:
                self.properties.filepath = str(exported_files.proposal(context, self.filename_ext))
            self._follow_typed_ending()
            self._estimate(context)
            return set(ExportHelper.invoke(self, context, event))

        return self.attempt(browse)

    def check(self, context: Context) -> bool:
        self._follow_typed_ending()
        self.attempt(lambda: self._estimate(context))
        ExportHelper.check(self, context)
        self.last_ending = Path(self.filepath).suffix.lower()
        return True

    def draw(self, context: Context) -> None:
        layout, chosen = form(self.layout), _format_of(self.filename_ext)
        layout.prop(self, "file_format")
        if chosen is registry.IFC:
            self._draw_ifc(layout)
            if hole_objects(context.scene):
                layout.prop(self, "boreholes")
            if self.with_terrain or any(map(is_surface, context.scene.objects)):
                layout.prop(self, "with_terrain")
        else:
            for option in chosen.write_options:
                layout.prop(self, option.name)
        if chosen.holds_one_grid:
            layout.label(text="Holds the active grid only")
        else:
            layout.prop(self, "selected_only")

    def _draw_ifc(self, layout: bpy.types.UILayout) -> None:
        has_densities = self.property_set != "NONE"
        if not self.into:
            layout.prop(self, "schema")
        if not has_densities:
            layout.prop(self, "alternate")
        layout.prop(self, "by")
        has_breps = self.alternate == "BREP" or self.alternate == "AUTO" and not self._writes_draft()
        if has_breps and not has_densities:
            layout.prop(self, "voids")
        if self.megabytes >= HUGE_MEGABYTES:
            warning = layout.box().column(align=True)
            warning.alert = True
            warning.label(text=f"Solids: about {self.megabytes:,} MB", icon="ERROR")
            warning.label(text="Divide by a smoother layer, or none")
        # Options that exclude each other stay in sight once set, so that they can be taken back.
        can_join_project = not has_densities and self.file_format != "IFCXML"
        if can_join_project or self.into:
            layout.prop(self, "into")
        if not self.into or has_densities:
            layout.prop(self, "property_set")
        if not has_densities:
            layout.prop(self, "colour_map" if self._writes_draft() else "carrier")
        layout.prop(self, "split")
        if bpy.context.scene.ifc_voxel_works and not self.selected_only:
            layout.prop(self, "with_works")

    def _path(self) -> Path:
        if not self.filepath:
            raise VoxelError("Choose a file to export to")
        path = Path(bpy.path.abspath(self.filepath))
        return path if path.suffix or path.is_dir() else path.with_suffix(self.filename_ext)

    def _options(self, path: Path) -> dict[str, Any]:
        options = values_of(self, registry.WRITE_OPTIONS)
        if not self.into:
            return options
        project = Path(bpy.path.abspath(self.into))
        if not self.options.is_invoke:
            return options | {"into": project}
        # The dialog hides the schema once there is a project, and the project for other formats.
        is_ifc = writing.format_for(path) is registry.IFC
        return options | {"into": path.parent / project if is_ifc else None, "schema": DRAFT}

    def begin(self, context: Context) -> Callable[[], list[Diagnostic]]:
        path = self._path()
        chosen = writing.format_for(path)
        context.view_layer.update()
        objects = self._objects(context, chosen.holds_one_grid)
        others = self._others(context) if chosen is registry.IFC else []
        if not objects and not others:
            raise VoxelError("there is no voxel grid to export; boreholes and terrain go into IFC only")
        model = part_of_site(context.scene, [*objects, *others], scene.target(context))
        if chosen is registry.IFC:
            exported_files.adopt_source(model, path)
            if self.with_works and model.grids and not self.selected_only:
                works.add_for_export(context, model)
            else:
                model.works = []
        options = self._options(path)
        return lambda: [*model.warnings, *writing.write_model(model, path, options)]

    def finish(self, context: Context, notes: list[Diagnostic]) -> None:
        self.report({"INFO"}, f"Exported {self._path().name}")
        # The warning that names a backup comes last, and must not be among those that are only counted.
        self.warn(notes[:-1])
        self.warn(notes[-1:])


CLASSES = (EXPORT_SCENE_OT_ifc_voxel,)
MENU_ITEMS = (("TOPBAR_MT_file_export", "export_scene.ifc_voxel", "IFC Voxels (.ifc, .csv, ...)", "NONE"),)
