"""File > Import > IFC Voxels, and drag and drop."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import bpy
from bpy.props import BoolProperty, CollectionProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ImportHelper, poll_file_object_drop

from ....formats import registry
from ....formats.ifc.reading.references import Reference, read_references
from ....formats.interface import ALIGNMENTS, GRIDS, SURFACES
from ....formats.reading import read_converted, with_own_warnings
from ....support.errors import VoxelError
from ...display import viewport
from ...scene import Prepared
from ...scene.site import add_site
from ...store.datablocks import provisional
from ..base import Context, InObjectMode, Job, Result
from ..options import values_of, with_properties
from .dialog import IFC_VOXEL_UL_columns, ImportDialog
from .preview import IFC_VOXEL_PG_column, Preview, updated

# Tables under these endings are known by their content.
_OTHER_ENDINGS = (".dat", ".asc", ".prn")
_ENDINGS = tuple(dict.fromkeys([*registry.GRID_ENDINGS, *registry.MESH_ENDINGS, *_OTHER_ENDINGS]))
_POPUP_WIDTH = 440
_ONE = {"cells": "cell", "meshes": "mesh", "alignments": "alignment"}
_UNSAVED = {"SKIP_SAVE", "HIDDEN"}


class _Loaded(NamedTuple):
    prepared: Prepared
    name: str
    references: list[Reference]


def _load(path: Path, kinds: list[str], with_references: bool, options: dict[str, Any]) -> _Loaded:
    """Uses no bpy."""
    model, references = with_own_warnings(read_converted(path, kinds, **options)), list[Reference]()
    if with_references and model.grids:
        references, skipped = read_references(model)
        model.warnings += skipped
    return _Loaded(Prepared.of(model, frees_text=True), path.name, references)


@with_properties(registry.READ_OPTIONS)
class IMPORT_SCENE_OT_ifc_voxel(InObjectMode, Job, bpy.types.Operator, ImportHelper):
    """Import a ground model: the voxel grids of an IFC file, a block model, or surfaces and solids"""

    bl_idname = "import_scene.ifc_voxel"
    bl_label = "Import IFC Voxels"
    bl_options = {"UNDO"}

    filepath: StringProperty(subtype="FILE_PATH", options=_UNSAVED)
    directory: StringProperty(subtype="DIR_PATH", options=_UNSAVED)
    files: CollectionProperty(type=bpy.types.OperatorFileListElement, options=_UNSAVED)
    filter_glob: StringProperty(default=";".join(f"*{ending}" for ending in _ENDINGS), options={"HIDDEN"})
    references: BoolProperty(
        name="Other Elements", description="Also bring in the file's other elements, as plain meshes"
    )
    alignments: BoolProperty(
        name="Alignments",
        description="Also bring in the file's alignments, as curves with chainage marks",
        default=True,
    )
    found_columns: CollectionProperty(
        type=IFC_VOXEL_PG_column,
        description="The table's columns, as the dialog lists them",
        options=_UNSAVED,
    )
    found_column: IntProperty(name="Column", description="A column, with its first value", options=_UNSAVED)

    _preview = Preview()
    _is_popup = False

    def _paths(self) -> list[str]:
        names = [str(Path(self.directory, file.name)) for file in self.files if file.name and self.directory]
        return [bpy.path.abspath(name) for name in names or [self.filepath] if name]

    def _look(self) -> Preview:
        paths = self._paths()
        self._preview = updated(self._preview, Path(paths[0]) if paths else None, self)
        return self._preview

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        for name in registry.READ_OPTIONS:
            # A block size or a no-data value left over from the last file would misread this one.
            if not self.properties.is_property_set(name, ghost=False):
                self.properties.property_unset(name)
        if not self.properties.is_property_set("filepath") and not self.properties.is_property_set(
            "directory"
        ):
            return set(ImportHelper.invoke(self, context, event))
        return self.attempt(lambda: self._ask_or_import(context))

    def _ask_or_import(self, context: Context) -> Result:
        if bpy.app.background or not self._look().needs_asking:
            return self.execute(context)
        self._is_popup, title = True, Path(self._paths()[0]).name
        return set(
            context.window_manager.invoke_props_dialog(
                self, width=_POPUP_WIDTH, title=title, confirm_text="Import"
            )
        )

    def check(self, _: Context) -> bool:
        self._look()
        return True

    def draw(self, context: Context) -> None:
        in_popup = self._is_popup or context.region is None
        width = _POPUP_WIDTH if in_popup else context.region.width / context.preferences.system.ui_scale
        ImportDialog(self, self._look(), width).draw(self.layout, max(len(self._paths()) - 1, 0))

    def begin(self, context: Context) -> Callable[[], list[_Loaded]]:
        if not (paths := self._paths()):
            raise VoxelError("Choose a file to import")
        if self._preview.path:
            self._look()
        options, with_references = values_of(self, registry.READ_OPTIONS), self.references
        options["grid_files"] = [bpy.path.abspath(name.strip()) for name in options["grid_files"]]
        kinds = [GRIDS, SURFACES, *[ALIGNMENTS] * self.alignments]
        return lambda: [_load(Path(path), kinds, with_references, options) for path in paths]

    def finish(self, context: Context, outcome: list[_Loaded]) -> None:
        # Those that state a CRS go first, since they settle where the others are.
        in_order = sorted(outcome, key=lambda file: not file.prepared.model.frame.crs)
        with provisional():
            added = [add_site(context, *file) for file in in_order]
        grids, meshes, curves = ([obj for objects in kind for obj in objects] for kind in zip(*added))
        viewport.select_only(context, chief := grids or meshes or curves)
        viewport.frame(chief)
        cells = sum(obj.data.ifc_voxel.occupied for obj in grids)
        counts = {"cells": cells, "meshes": len(meshes), "alignments": len(curves)}
        listed = ", ".join(
            f"{count:,} {_ONE[noun] if count == 1 else noun}" for noun, count in counts.items() if count
        )
        self.report({"INFO"}, f"Imported {listed or '0 cells'}; see the sidebar's Voxels tab (N)")
        self.warn(warning for file in outcome for warning in file.prepared.model.warnings)


class IFC_VOXEL_FH_import(bpy.types.FileHandler):
    bl_label = "IFC Voxels"
    bl_import_operator = IMPORT_SCENE_OT_ifc_voxel.bl_idname
    bl_file_extensions = ";".join(_ENDINGS)

    @classmethod
    def poll_drop(cls, context: Context) -> bool:
        return bool(poll_file_object_drop(context))


CLASSES = (IFC_VOXEL_PG_column, IFC_VOXEL_UL_columns, IMPORT_SCENE_OT_ifc_voxel, IFC_VOXEL_FH_import)
MENU_ITEMS = (("TOPBAR_MT_file_import", "import_scene.ifc_voxel", "IFC Voxels (.ifc, .csv, ...)", "NONE"),)
