"""What the mouse does with each tool."""

from dataclasses import replace

import bpy
import numpy as np
from bpy.props import EnumProperty, IntProperty

from ...geometry.rays import Hit
from ...model import regions
from ...model.regions import Region
from ...support.errors import VoxelError
from ..editing.properties import ACTIONS
from ..operators.base import Attempting, Context, OnGrid, Result, is_navigation
from ..operators.cells import Outcome, active_layer, edit_region
from ..operators.cells.region_edit import limit_text
from . import toolbar
from .picking import Picker, Stroke, aimed_cell, dragged_box, picked_interval

_MOST_DABS_A_MOVE = 256


def _mouse(event: bpy.types.Event) -> tuple[int, int]:
    return event.mouse_region_x, event.mouse_region_y


class Gesture(OnGrid, Attempting):
    """A press of the mouse with one of the tools."""

    bl_options = {"UNDO", "INTERNAL"}

    action: EnumProperty(
        name="Action",
        description="What to do with the cells",
        items=[("TOOL", "As in the Header", "", "NONE", 3), *ACTIONS],
        default="TOOL",
        options={"SKIP_SAVE"},
    )

    @classmethod
    def poll(cls, _: Context) -> bool:
        """Blender hands a press that fails the poll on to its own keys, which select and move objects."""
        return True

    def press(self, context: Context, event: bpy.types.Event, picker: Picker) -> Result:
        raise NotImplementedError

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        if self.action == "TOOL":
            self.action = context.scene.ifc_voxel.action

        def start() -> Result:
            obj = self.target(context)
            if obj.data.library or obj.data.override_library:
                raise VoxelError("A linked grid cannot be edited")
            return self.press(context, event, Picker.of(obj))

        return self.attempt(start)

    def checked_value(self, context: Context) -> str | None:
        session = self.session(context)
        if self.action == "REMOVE" or self.action == "ADD" and not session.layer:
            return None
        active_layer(session).parse(session.mesh.ifc_voxel.value)
        return str(session.mesh.ifc_voxel.value)


class Drag(Gesture):
    """From press to release is one undo step."""

    def move(self, context: Context, mouse: tuple[int, int]) -> None:
        raise NotImplementedError

    def release(self, context: Context) -> Outcome:
        """Store the edit."""
        raise NotImplementedError

    def start_drag(self, context: Context, event: bpy.types.Event, picker: Picker) -> Result:
        self._value, self._picker, self._button = self.checked_value(context), picker, event.type
        self.move(context, _mouse(event))
        toolbar.dragging |= {"picker": picker, "action": self.action}
        context.workspace.status_text_set(
            "Release: Apply   |   Esc: Cancel   |   Middle Mouse, Wheel: Navigate"
        )
        context.window_manager.modal_handler_add(self)
        return {"RUNNING_MODAL"}

    def _step(self, context: Context, event: bpy.types.Event) -> Result:
        if event.type in ("MOUSEMOVE", self._button):
            self.move(context, _mouse(event))
        if event.type == self._button and event.value == "RELEASE":
            outcome = self.release(context)
            self.report({"INFO"}, outcome.text(self.action))
            return {"FINISHED"} if outcome.changed else {"CANCELLED"}
        if event.type in ("ESC", "RIGHTMOUSE", "WINDOW_DEACTIVATE"):
            return {"CANCELLED"}
        return {"PASS_THROUGH"} if is_navigation(event) else {"RUNNING_MODAL"}

    def modal(self, context: Context, event: bpy.types.Event) -> Result:
        result = self.attempt(lambda: self._step(context, event))
        if result == {"CANCELLED"}:
            self.cancel(context)
        elif result == {"FINISHED"}:
            self._close(context)
        return result

    def _close(self, context: Context) -> None:
        toolbar.dragging.clear()
        if context.area:
            context.workspace.status_text_set(None)
            context.area.tag_redraw()

    def cancel(self, context: Context) -> None:
        self._close(context)


class IFC_VOXEL_OT_stroke(Drag, bpy.types.Operator):
    """Add, remove or paint cells along the mouse's path"""

    bl_idname = "ifc_voxel.stroke"
    bl_label = "Voxel Stroke"

    def press(self, context: Context, event: bpy.types.Event, picker: Picker) -> Result:
        self._stroke = Stroke(self.session(context), self.action, self.checked_value(context))
        self._dabbed = set[tuple[int, int, int]]()
        self._last = np.array(_mouse(event))
        return self.start_drag(context, event, replace(picker, is_solid=self._stroke.was_shown))

    def move(self, context: Context, mouse: tuple[int, int]) -> None:
        settings, before = context.scene.ifc_voxel, self._stroke.changed
        # Mouse events are far apart in a quick stroke; the cells between them count too.
        steps = int(min(np.abs(mouse - self._last).max() // 2, _MOST_DABS_A_MOVE)) + 1
        latest = None
        for step, point in enumerate(np.linspace(self._last, mouse, steps + 1)[1:], 1):
            cell = aimed_cell(self._picker.hit(context, point), self.action)
            if cell is None or cell in self._dabbed:
                continue
            if latest and step < steps and np.abs(np.subtract(cell, latest)).max() < settings.size // 4:
                continue
            self._dabbed.add(latest := cell)
            self._stroke.dab(regions.brush(cell, settings.size, settings.shape == "SPHERE"))
        self._last = np.array(mouse)
        if self._stroke.changed != before:
            self._stroke.session.redraw(is_final=False)
        context.region.tag_redraw()

    def release(self, context: Context) -> Outcome:
        if self._stroke.changed:
            self._stroke.session.commit()
        session = self._stroke.session
        # What a stroke leaves for its class is not hidden, so there is no count then.
        left = self._stroke.left() if session.hinders_edits and not limit_text(session) else 0
        return Outcome(self._stroke.changed, left, limit_text(session))

    def cancel(self, context: Context) -> None:
        super().cancel(context)
        if self._stroke.changed:
            self._stroke.session.abandon()


class IFC_VOXEL_OT_drag_box(Drag, bpy.types.Operator):
    """Add, remove or paint the box between two cells"""

    bl_idname = "ifc_voxel.drag_box"
    bl_label = "Voxel Box"

    def press(self, context: Context, event: bpy.types.Event, picker: Picker) -> Result:
        hit = picker.hit(context, _mouse(event))
        if hit is None or aimed_cell(hit, self.action) is None:
            return {"CANCELLED"}
        self._start: Hit = hit
        return self.start_drag(context, event, picker)

    def move(self, context: Context, mouse: tuple[int, int]) -> None:
        toolbar.dragging["box"] = dragged_box(self._picker, context, self._start, mouse, self.action).box
        context.region.tag_redraw()

    def release(self, context: Context) -> Outcome:
        return edit_region(self.session(context), Region(toolbar.dragging["box"]), self.action, self._value)


class IFC_VOXEL_OT_click_fill(Gesture, bpy.types.Operator):
    """Paint or remove the connected cells of one value, or fill a hollow up to the clicked level"""

    bl_idname = "ifc_voxel.click_fill"
    bl_label = "Voxel Fill"
    # The fill itself makes the undo step, when its work has ended.
    bl_options = {"INTERNAL"}

    def press(self, context: Context, event: bpy.types.Event, picker: Picker) -> Result:
        cell = aimed_cell(picker.hit(context, _mouse(event)), self.action)
        if cell is None:
            return {"CANCELLED"}
        self.checked_value(context)
        if not self.session(context).edit_view.reaches(picker.grid, cell):
            raise VoxelError("There is no room to add there: widen the section or extend the grid")
        bpy.ops.ifc_voxel.fill("INVOKE_DEFAULT", True, action=self.action, cell=cell)
        return {"FINISHED"}


class IFC_VOXEL_OT_pick(Gesture, bpy.types.Operator):
    """Show a cell's index, coordinates and values, and take its value"""

    bl_idname = "ifc_voxel.pick"
    bl_label = "Pick Voxel"

    def invoke(self, context: Context, event: bpy.types.Event) -> Result:
        lines = picked_interval(context, _mouse(event))
        context.scene.ifc_voxel_holes.picked = "\n".join(lines)
        if not lines:
            return super().invoke(context, event)
        self.report({"INFO"}, "; ".join(lines).replace("\t", " "))
        context.area.tag_redraw()
        return {"FINISHED"}

    def press(self, context: Context, event: bpy.types.Event, picker: Picker) -> Result:
        cell = aimed_cell(picker.hit(context, _mouse(event)), "PICK")
        if cell is None:
            return {"CANCELLED"}
        settings, layer = picker.obj.data.ifc_voxel, picker.view.layer
        settings.picked = "\n".join(picker.describe(cell))
        if layer and (value := layer.text(layer.data[cell])):
            settings.value = value
        context.area.tag_redraw()
        return {"FINISHED"}


class IFC_VOXEL_OT_resize_brush(bpy.types.Operator):
    """Make the brush larger or smaller"""

    bl_idname = "ifc_voxel.resize_brush"
    bl_label = "Resize Voxel Brush"
    bl_options = {"INTERNAL"}

    step: IntProperty(name="Step", description="Cells to add to its size", default=1)

    def execute(self, context: Context) -> Result:
        context.scene.ifc_voxel.size += self.step
        if context.area:
            context.area.tag_redraw()
        return {"FINISHED"}


CLASSES = (
    IFC_VOXEL_OT_stroke,
    IFC_VOXEL_OT_drag_box,
    IFC_VOXEL_OT_click_fill,
    IFC_VOXEL_OT_pick,
    IFC_VOXEL_OT_resize_brush,
)
