"""Make Picture and Make Mesh."""

from collections.abc import Callable
from functools import partial
from itertools import chain, count
from pathlib import Path

import bpy
from bpy.props import BoolProperty, EnumProperty, IntProperty, StringProperty
from bpy_extras.io_utils import ExportHelper

from ...analysis.shown import Skin, skin
from ...drawings.views.sheet import FEWEST_PIXELS, MOST_PIXELS
from ...drawings.views.viewpoint import DIRECTIONS
from ...formats.writing import check_output
from ...support.diagnostics import warning
from ...support.errors import VoxelError
from .. import scene
from ..display.viewport import select_only
from ..editing.session import Session
from ..pictures import meshes, views
from ..pictures.options import OPTIONS
from ..pictures.render import ENDINGS
from ..scene import exported_files
from ..store import members
from ..store.placing import SceneFrame
from .base import Context, InObjectMode, Job, OnGrid, Reporting, Result
from .options import property_for

_VIEWS = [
    (
        "CURRENT",
        "The 3D View",
        "From the direction of the 3D view; if that is zoomed in, only what it frames",
    ),
    *((name.upper(), name.capitalize(), f"All that is shown, from the {name}") for name in DIRECTIONS),
]


def _pixels(axis: int) -> object:
    size, name = OPTIONS["size"], ("Width", "Height")[axis]
    limits = {"default": size.default[axis], "min": FEWEST_PIXELS, "max": MOST_PIXELS}
    return IntProperty(name=name, description=size.description, subtype="PIXEL", **limits)


def _free_name(path: Path) -> Path:
    """A report needs several pictures of one model."""
    numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
    return next(name for name in chain([path], numbered) if not name.exists())


class _WithAnyGrid(InObjectMode):
    """A hidden grid counts, or Make Mesh could not be adjusted once it has hidden one."""

    @classmethod
    def poll(cls, context: Context) -> bool:
        if not any(map(members.shows_grid, context.scene.objects)):
            cls.poll_message_set("The scene has no voxel grid")
            return False
        return super().poll(context)


class IFC_VOXEL_OT_make_picture(_WithAnyGrid, Reporting, bpy.types.Operator, ExportHelper):
    """Save the view with its sections and filters as a lit picture, with legend, scale and north"""

    bl_idname = "ifc_voxel.make_picture"
    bl_label = "Make Picture"
    bl_options: set[str] = set()

    filename_ext = ENDINGS[0]
    filter_glob: StringProperty(description="The files to list", default="*.png", options={"HIDDEN"})
    title: property_for(OPTIONS["title"])
    width: _pixels(0)
    height: _pixels(1)
    view: EnumProperty(name="From", description="Where the picture is taken from", items=_VIEWS)
    perspective: BoolProperty(
        name="Keep Perspective",
        description="As in the 3D view, such as inside a tunnel. The scale then holds only at its middle",
    )
    others: BoolProperty(name="Other Objects", description="Also show the visible meshes", default=True)

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        def browse() -> Result:
            if not self.title and (obj := scene.target(context)):
                self.title = obj.name
            if not self.filepath:
                self.properties.filepath = str(
                    _free_name(exported_files.proposal(context, self.filename_ext))
                )
            return set(ExportHelper.invoke(self, context, event))

        return self.attempt(browse)

    def run(self, context: Context) -> None:
        if not self.filepath:
            raise VoxelError("Choose a file to save to")
        path = check_output(bpy.path.abspath(self.filepath), ENDINGS)
        seen_from = None if self.view == "CURRENT" else self.view.lower()
        picture = views.picture_of(
            context, views.view_area(context), seen_from, self.perspective, self.others
        )
        if self.properties.is_property_set("title"):
            picture.title = self.title
        self.warn(picture.save(path, (self.width, self.height)))
        self.report({"INFO"}, f"Saved {path.name}")


class IFC_VOXEL_OT_make_mesh(_WithAnyGrid, Job, bpy.types.Operator):
    """Make an ordinary mesh of the shown cells, with a material for each class, for glTF, FBX or USD"""

    bl_idname = "ifc_voxel.make_mesh"
    bl_label = "Make Mesh"

    merged: BoolProperty(
        name="Merge Faces", description="Far fewer faces, for viewers; the mesh then does not count as closed"
    )
    hide_grid: BoolProperty(name="Hide Grid", description="The two would cover each other", default=True)

    def begin(self, context: Context) -> Callable[[], Skin]:
        session = Session.of(OnGrid.target(context).data)
        return partial(skin, session.grid, session.view, session.layer or "", self.merged)

    def finish(self, context: Context, outcome: Skin) -> None:
        grid = OnGrid.target(context)
        made = meshes.add_skin(context, outcome, grid)
        select_only(context, [made])
        if self.hide_grid:
            grid.hide_set(True)
        hidden = f"{grid.name} is hidden. " * self.hide_grid
        self.report({"INFO"}, f"Made {made.name}. {hidden}Export it with Selected Objects ticked")
        if (times := SceneFrame.of(context.scene).exaggeration) != 1:
            text = f"Blender would export the mesh {times:g} times too high: set the exaggeration to 1 first"
            self.warn([warning("mesh-exaggerated", text, made.name)])


CLASSES = (IFC_VOXEL_OT_make_picture, IFC_VOXEL_OT_make_mesh)
