"""File > Import > IFC Voxels, and drag and drop."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import bpy
from bpy.props import BoolProperty, CollectionProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ImportHelper, poll_file_object_drop

from ....formats import registry
from ....formats.boreholes.sheet import collector_paused
from ....formats.ifc.reading.references import Reference, read_references
from ....formats.interface import ALIGNMENTS, BOREHOLES, GRIDS, SURFACES
from ....formats.rasters.format import is_raster
from ....formats.reading import read_around, read_converted, together, with_own_warnings
from ....model.site import Model
from ....support.errors import VoxelError
from ...display import viewport
from ...scene import Prepared
from ...scene.site import add_site, complete, site_of
from ...store import holes
from ...store.datablocks import provisional
from ..base import Context, InObjectMode, Job, Result
from ..options import values_of, with_properties
from .dialog import IFC_VOXEL_UL_columns, IFC_VOXEL_UL_hole_columns, ImportDialog
from .preview import OPTIONS, IFC_VOXEL_PG_column, IFC_VOXEL_PG_hole_column, Preview, updated

# Tables under these endings are known by their content.
_OTHER_ENDINGS = (".dat", ".asc", ".prn")
_ENDINGS = tuple(
    dict.fromkeys([*registry.GRID_ENDINGS, *registry.MESH_ENDINGS, *registry.HOLE_ENDINGS, *_OTHER_ENDINGS])
)
_POPUP_WIDTH = 440
_ONE = {"cells": "cell", "meshes": "mesh", "alignments": "alignment", "boreholes": "borehole"}
_UNSAVED = {"SKIP_SAVE", "HIDDEN"}


class _Loaded(NamedTuple):
    prepared: Prepared
    name: str
    references: list[Reference]


def _is_raster(path: str) -> bool:
    """By its ending, since a look into a large table takes time."""
    form = registry.by_ending(Path(path))
    return form is not None and is_raster(form)


def _load(path: Path, model: Model, with_references: bool) -> _Loaded:
    model, references = with_own_warnings(model), list[Reference]()
    if with_references and model.grids:
        references, skipped = read_references(model)
        model.warnings += skipped
    # The scene may have a terrain for them.
    model.warnings = [each for each in model.warnings if each.code != "hole-without-level"]
    return _Loaded(Prepared.of(model, frees_text=True), path.name, references)


def _load_all(
    paths: list[str], kinds: list[str], with_references: bool, options: dict[str, Any], site: Model | None
) -> list[_Loaded]:
    """Uses no bpy. `site` is the scene's, given where a large raster may be read only around that."""
    loaded: list[_Loaded] = []
    rasters = list(filter(_is_raster, paths)) if site else []
    for path, *more in together([path for path in paths if path not in rasters], **options):
        model = read_converted(
            str(path), kinds, **options | {"hole_tables": [*options["hole_tables"], *more]}
        )
        loaded.append(_load(Path(str(path)), model, with_references))
    models = [site, *(file.prepared.model for file in loaded)]
    around = next((model for model in models if model and (model.grids or model.boreholes)), None)
    for path in rasters:
        model = read_around(path, around, **options) if around else read_converted(path, kinds, **options)
        loaded.append(_load(Path(path), model, False))
    return loaded


@with_properties(OPTIONS)
class IMPORT_SCENE_OT_ifc_voxel(InObjectMode, Job, bpy.types.Operator, ImportHelper):
    """Import the voxel grids of an IFC file, a block model, boreholes, a terrain, or surfaces and solids"""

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
    are_holes: BoolProperty(
        name="Boreholes",
        description="Read the rows as boreholes, and give the columns their roles",
        options={"SKIP_SAVE"},
    )
    found_columns: CollectionProperty(
        type=IFC_VOXEL_PG_column,
        description="The table's columns, as the dialog lists them",
        options=_UNSAVED,
    )
    found_hole_columns: CollectionProperty(
        type=IFC_VOXEL_PG_hole_column,
        description="The columns of the tables of boreholes, as the dialog lists them",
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
        self._preview = updated(self._preview, Path(paths[0]) if paths else None, self, paths[1:])
        return self._preview

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        for name in OPTIONS:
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

    @collector_paused()
    def run(self, context: Context) -> Result | None:
        return super().run(context)

    def begin(self, context: Context) -> Callable[[], list[_Loaded]]:
        if not (paths := self._paths()):
            raise VoxelError("Choose a file to import")
        if self._preview.path:
            self._look()
        options, with_references = values_of(self, OPTIONS), self.references
        for files in ("grid_files", "hole_tables"):
            options[files] = [bpy.path.abspath(name.strip()) for name in options[files]]
        kinds = [GRIDS, SURFACES, BOREHOLES, *[ALIGNMENTS] * self.alignments]
        wanted = [BOREHOLES] if self.are_holes and len(paths) == 1 else kinds
        has_raster = options["crs"] is None and not options["grid_files"] and any(map(_is_raster, paths))
        site = site_of(context.scene, copy=False) if has_raster else None
        return lambda: _load_all(paths, wanted, with_references, options, site)

    @collector_paused()
    def finish(self, context: Context, outcome: list[_Loaded]) -> None:
        # Those that state a CRS go first, since they settle where the others are.
        in_order = sorted(outcome, key=lambda file: not file.prepared.model.frame.crs)
        with provisional():
            added = [add_site(context, *file) for file in in_order]
            complete(context, added, outcome[-1].prepared.model.warnings)
        grids, meshes, curves, sticks = ([obj for objects in kind for obj in objects] for kind in zip(*added))
        viewport.select_only(context, chief := grids or sticks or meshes or curves)
        viewport.frame(chief)
        cells = sum(obj.data.ifc_voxel.occupied for obj in grids)
        boreholes = sum(len(holes.load(obj.data).names) for obj in sticks)
        counts = {"cells": cells, "boreholes": boreholes, "meshes": len(meshes), "alignments": len(curves)}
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


CLASSES = (
    IFC_VOXEL_PG_column,
    IFC_VOXEL_PG_hole_column,
    IFC_VOXEL_UL_columns,
    IFC_VOXEL_UL_hole_columns,
    IMPORT_SCENE_OT_ifc_voxel,
    IFC_VOXEL_FH_import,
)
MENU_ITEMS = (("TOPBAR_MT_file_import", "import_scene.ifc_voxel", "IFC Voxels (.ifc, .csv, ...)", "NONE"),)
