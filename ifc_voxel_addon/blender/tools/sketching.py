"""Click the corners of a polygon, or the tips of a lens, on a section or in plan."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.props import EnumProperty

from ...geometry import rays
from ...model.view import Plane
from ...support.arrays import Array, transformed
from ...support.errors import VoxelError
from ..editing.sections.coordinates import Coordinates
from ..operators.base import Attempting, Context, OnGrid, Result, is_navigation
from ..operators.cells.geology import points_text
from ..store.placing import world_matrix
from . import lines
from .picking import Picker

_COLOUR = (1.0, 0.9, 0.2)
_EDGE_ON = 1e-6
_HINTS = {
    "POLYGON": "Click: Corner   |   Enter: Finish   |   Backspace: Take Back   |   Esc: Cancel",
    "LENS": "Click the two tips   |   Esc: Cancel",
}


class Sketch:
    """Points on one plane: that of the face under the first. Rays and points are counted in cells."""

    def __init__(self, picker: Picker, to_true: Array) -> None:
        self.picker, self.points = picker, list[Array]()
        self._to_true = to_true @ np.diag([*picker.grid.voxel_size, 1])
        self._plane = np.zeros(3), np.zeros(3)

    def _plane_under(self, origin: Array, direction: Array) -> tuple[Array, Array]:
        grid, view = self.picker.grid, self.picker.view
        hit, size = rays.cast(grid, origin, direction, view), np.array(grid.voxel_size)
        for cut in view.cuts:
            if not isinstance(cut, Plane):
                raise VoxelError("A section along a line is not flat; draw on a plane section, or in plan")
            # An oblique section is drawn in steps, whose faces are not its plane.
            if not (hit and hit.solid and view.reaches(grid, hit.before)):
                return np.divide(cut.point, size), size * cut.normal
        if hit is None or not hit.solid:
            raise VoxelError("Put the first point on the ground or on a section")
        return np.add(hit.cell, hit.before) / 2 + 0.5, np.array(hit.normal, float)

    def aimed(self, origin: Array, direction: Array) -> Array | None:
        """Return where a ray meets the plane, or None if it runs along it."""
        point, normal = self._plane
        if abs(slope := normal @ direction) <= _EDGE_ON * np.linalg.norm(normal) * np.linalg.norm(direction):
            return None
        return origin + direction * (normal @ (point - origin)) / slope

    def add(self, origin: Array, direction: Array) -> None:
        """Add the point that a ray aims at, unless it is the last one again."""
        if not self.points:
            self._plane = self._plane_under(origin, direction)
        if (point := self.aimed(origin, direction)) is None:
            raise VoxelError("The plane is seen from its edge; turn the view")
        if not self.points or not np.allclose(point, self.points[-1], rtol=0, atol=1e-3):
            self.points.append(point)

    @property
    def is_level(self) -> bool:
        """Whether it is drawn in plan."""
        normal = np.linalg.solve(self._to_true[:3, :3].T, self._plane[1])
        return bool(np.hypot(*normal[:2]) < _EDGE_ON * abs(normal[2]))

    def true(self, points: Sequence[Array]) -> Array:
        """Return points in the coordinates that the operators take."""
        return transformed(self._to_true, np.array(points))


class IFC_VOXEL_OT_sketch(OnGrid, Attempting, bpy.types.Operator):
    """Click on a section or in plan; the first click chooses the plane. Measures are asked for next"""

    bl_idname = "ifc_voxel.sketch"
    bl_label = "Draw Shape"
    # The edit itself makes the undo step.
    bl_options = {"INTERNAL"}

    shape: EnumProperty(
        name="Shape",
        description="What to draw",
        items=[("POLYGON", "Polygon", "Click its corners"), ("LENS", "Lens", "Click its two tips")],
    )

    def invoke(self, context: Context, _: bpy.types.Event) -> Result:
        def start() -> Result:
            if context.area is None or context.area.type != "VIEW_3D":
                raise VoxelError("Shapes are drawn in a 3D view")
            obj = self.target(context)
            self._sketch = Sketch(Picker.of(obj), Coordinates.of(obj).matrix)
            self._to_world = world_matrix(obj) @ np.diag([*self._sketch.picker.grid.voxel_size, 1])
            self._area, self._next = context.area, list[Array]()
            self._handle = bpy.types.SpaceView3D.draw_handler_add(self._draw, (), "WINDOW", "POST_VIEW")
            context.workspace.status_text_set(_HINTS[self.shape])
            context.window.cursor_modal_set("CROSSHAIR")
            context.window_manager.modal_handler_add(self)
            return {"RUNNING_MODAL"}

        return self.attempt(start)

    def _draw(self) -> None:
        if len(ring := self._sketch.points + self._next) > 1:
            ends = np.stack([ring, np.roll(ring, -1, 0)], 1).reshape(-1, 3)
            lines.draw(transformed(self._to_world, ends), _COLOUR)

    def _ray(self, context: Context, event: bpy.types.Event) -> tuple[Array, Array] | None:
        """The button is in the sidebar, so the operator's own region is not the one under the mouse."""
        # The sidebar and the toolbar lie over the view, and are listed before it.
        for region in self._area.regions:
            x, y = event.mouse_x - region.x, event.mouse_y - region.y
            if 0 <= x < region.width and 0 <= y < region.height:
                if region.type != "WINDOW":
                    return None
                with context.temp_override(area=self._area, region=region):
                    return self._sketch.picker.ray(bpy.context, (x, y))
        return None

    def _step(self, context: Context, event: bpy.types.Event) -> Result:
        sketch, key = self._sketch, event.type if event.value == "PRESS" else ""
        if key in ("ESC", "RIGHTMOUSE"):
            self.cancel(context)
            return {"CANCELLED"}
        if key == "BACK_SPACE":
            del sketch.points[-1:]
        if (key == "LEFTMOUSE" or event.type == "MOUSEMOVE") and (ray := self._ray(context, event)):
            if key:
                sketch.add(*ray)
            aimed = sketch.aimed(*ray) if sketch.points else None
            self._next = [] if aimed is None else [aimed]
            self._area.header_text_set(f"{points_text(sketch.true(self._next))} m" if self._next else None)
        self._area.tag_redraw()
        is_entered = key in ("RET", "NUMPAD_ENTER", "SPACE") and len(sketch.points) > 2
        if is_entered or self.shape == "LENS" and len(sketch.points) == 2:
            self.cancel(context)
            self._ask(points_text(sketch.true(sketch.points)))
            return {"FINISHED"}
        return {"PASS_THROUGH"} if is_navigation(event) else {"RUNNING_MODAL"}

    def _ask(self, points: str) -> None:
        if self.shape == "LENS":
            bpy.ops.ifc_voxel.edit_lens("INVOKE_DEFAULT", True, points=points)
        else:
            extent = "LEVELS" if self._sketch.is_level else "THICKNESS"
            bpy.ops.ifc_voxel.edit_polygon("INVOKE_DEFAULT", True, points=points, extent=extent)

    def modal(self, context: Context, event: bpy.types.Event) -> Result:
        result = self.attempt(lambda: self._step(context, event))
        # A click that was refused is reported, and the drawing goes on.
        return {"RUNNING_MODAL"} if result == {"CANCELLED"} and self._handle else result

    def cancel(self, context: Context) -> None:
        bpy.types.SpaceView3D.draw_handler_remove(self._handle, "WINDOW")
        self._handle = None
        if context.window and context.area:
            context.workspace.status_text_set(None)
            context.window.cursor_modal_restore()
            context.area.header_text_set(None)
            context.area.tag_redraw()


CLASSES = (IFC_VOXEL_OT_sketch,)
