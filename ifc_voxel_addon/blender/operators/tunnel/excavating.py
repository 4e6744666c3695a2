"""Remove or paint the cells of a work, in every grid of the scene."""

from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING

import bpy
from bpy.props import EnumProperty

from ....analysis import tunnel
from ....analysis.tunnel import Excavation
from ....analysis.tunnel.options import PIT_OPTIONS
from ....model import edits
from ....model.site import Model
from ....model.works import Pit, Work
from ....support.diagnostics import warning
from ....support.errors import VoxelError
from ....support.single_precision import typed
from ...display import drawing
from ...editing.session import Session, editing
from ...scene import gathering, works
from ...store import removed
from ...store.members import Appearance
from ..base import Context, Job, OnGrid, WithDialog, WithValue, form, object_name, other_object
from ..options import property_for
from .surveying import volume_text

_ACTIONS = (
    ("REMOVE", "Remove", "Empty the cells"),
    ("PAINT", "Paint", "Give the cells a value in the active layer"),
)


class Digs(OnGrid, WithDialog, WithValue, Job):
    if TYPE_CHECKING:
        layout: bpy.types.UILayout
    fields: tuple[str, ...] = ()

    action: EnumProperty(name="Action", description="What to do with the cells", items=_ACTIONS)

    def work_in_ground(self, context: Context) -> tuple[Model, Work]:
        """Return the scene's grids, and the work in their coordinates."""
        raise NotImplementedError

    def suggest(self, context: Context) -> None:
        self.suggest_value(self.session(context))

    def draw(self, _: Context) -> None:
        layout = form(self.layout)
        layout.row().prop(self, "action", expand=True)
        for name in (*self.fields, *["text"] * (self.action == "PAINT")):
            layout.prop(self, name)

    def begin(self, context: Context) -> Callable[[], Excavation]:
        model, work = self.work_in_ground(context)
        placed = gathering.placed_grids(context.scene, self.target(context))
        by_identity = {grid.identity: shown for shown, grid in placed.items()}
        self._shown = [by_identity[grid.identity] for grid in model.grids]
        return partial(tunnel.excavation, model, work, works.active_layer_name(context))

    def _obstacle(self, shown: Appearance, active: Session) -> str | None:
        obj = shown.obj
        if shown.instancers:
            return f"is shown by {shown.instancers[0].name!r}, an instance of its collection"
        if obj.data.library or obj.data.override_library:
            return "is linked"
        layer = Session.of(obj.data).layer
        if self.action == "PAINT" and active.layer and (layer is None or layer.name != active.layer.name):
            return f"does not have {active.layer.name!r} as its active layer"
        return None

    def _unshare(self, obj: bpy.types.Object) -> None:
        """Else its linked duplicates would get the same hole, wherever they stand."""
        if len(drawing.users_of(obj.data)) > 1:
            obj.data = obj.data.copy()
            text = f"Grid {obj.name!r} now has cells of its own, so that its linked duplicates stay whole"
            self.warn([warning("grid-unshared", text, obj.name)])

    def finish(self, context: Context, outcome: Excavation) -> None:
        active, changed, left = self.session(context), 0, 0
        value = self.given_value(active) if self.action == "PAINT" else None
        if self.action == "PAINT" and (active.layer is None or value is None):
            raise VoxelError("Painting needs an active layer and a value")
        met = {
            shown: region for shown, region in zip(self._shown, outcome.regions) if region.mask is not None
        }
        with ExitStack() as together:
            for shown, region in met.items():
                obj = shown.obj
                if obstacle := self._obstacle(shown, active):
                    text = f"Grid {obj.name!r} {obstacle}, and is left as it is"
                    self.warn([warning("grid-not-excavated", text, obj.name)])
                    continue
                self._unshare(obj)
                session = together.enter_context(editing(obj.data))
                if self.action == "REMOVE":
                    removed.note_digging(obj.data, session.grid, region)
                changed += session.edit(region, self.action, value)
                left += edits.would_change(session.grid, region, self.action, session.layer, value)
        done = f"{'Removed' if self.action == 'REMOVE' else 'Painted'} {changed:,} cells"
        self.report({"INFO"}, f"{done}. Measured exactly, it is {volume_text(outcome.volume)} m³ of ground")
        self.warn(outcome.warnings)
        if left:
            text = f"{left:,} cells are left as they are, because a section or a filter hides them"
            self.warn([warning("cells-hidden", text)])
        elif not changed:
            self.warn(
                [
                    warning(
                        "no-cell-changed", "No cell has changed. A cell counts only if its centre is inside."
                    )
                ]
            )


class IFC_VOXEL_OT_excavate(Digs, bpy.types.Operator):
    """Remove or paint the cells inside the active tunnel, shaft or pit"""

    bl_idname = "ifc_voxel.excavate"
    bl_label = "Excavate"

    def work_in_ground(self, context: Context) -> tuple[Model, Work]:
        found = works.active_work(context, as_it_was=False)
        return found.model, found.work


class IFC_VOXEL_OT_pit(Digs, bpy.types.Operator):
    """Dig a pit or a cutting down to a level, without keeping it in the list of works"""

    bl_idname = "ifc_voxel.pit"
    bl_label = "Pit or Cutting"
    fields = ("object", "level", "slope")

    object: object_name("Outline", "A closed curve: the edge of the floor, seen from above")
    level: property_for(
        PIT_OPTIONS["level"],
        description="The floor's true height in metres; by default the outline's lowest",
        options={"SKIP_SAVE"},
    )
    slope: property_for(PIT_OPTIONS["slope"], default=1)

    def _outline(self, context: Context) -> bpy.types.Object:
        return other_object(context, self.object, "a closed curve")

    def suggest(self, context: Context) -> None:
        super().suggest(context)
        with suppress(VoxelError):
            outline = self._outline(context)
            self.object = outline.name
            self.level = works.closed_points(outline, works.ground_of(context)[1])[:, 2].min()

    def work_in_ground(self, context: Context) -> tuple[Model, Work]:
        outline, (model, to_world) = self._outline(context), works.ground_of(context)
        points = works.closed_points(outline, to_world)
        level = typed(self.level) if self.properties.is_property_set("level") else float(points[:, 2].min())
        return model, Pit(outline.name, points[:, :2], level, typed(self.slope))


CLASSES = (IFC_VOXEL_OT_excavate, IFC_VOXEL_OT_pit)
