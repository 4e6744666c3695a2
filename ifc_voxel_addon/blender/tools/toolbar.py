"""The tools in Blender's toolbar: their icons, keys, header settings and cursor.

The cursor is drawn over the finished view, so hovering redraws no model.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import blf
import bpy
import gpu
import numpy as np
from gpu_extras.batch import batch_for_shader

from ...model import regions
from ...model.grid import Box, box_ends
from ...support.arrays import Array
from ...support.errors import VoxelError
from .. import scene
from ..panels.base import value_field
from . import lines
from .picking import Picker, aimed_cell

_COLOURS = {
    "ADD": (0.3, 1.0, 0.4),
    "REMOVE": (1.0, 0.3, 0.25),
    "PAINT": (1.0, 1.0, 1.0),
    "PICK": (1.0, 0.9, 0.2),
}
_TURN = np.repeat(np.linspace(0, 2 * np.pi, 49), 2)[1:-1]
_CIRCLE = np.stack([np.cos(_TURN), np.sin(_TURN), 0 * _TURN], 1)
_SPHERE = np.concatenate([np.roll(_CIRCLE, axis, 1) for axis in range(3)])

# Set while the mouse is down: "picker", "action" and, for a box, "box".
dragging: dict[str, Any] = {}


def _outline(box: Box) -> Array:
    return lines.box_edges(*box_ends(box))


def _draw_lines(context: bpy.types.Context, picker: Picker, ends: Array, colour: Sequence[float]) -> None:
    region = context.region
    clip = (np.c_[ends, np.ones(len(ends))] @ picker.to_screen(context).T).reshape(-1, 2, 4)
    clip = clip[(clip[:, :, 3] > 0).all(1)].reshape(-1, 4)
    points = (clip[:, :2] / clip[:, 3:] + 1) / 2 * (region.width, region.height) + (region.x, region.y)
    lines.draw(np.c_[points, np.zeros(len(points))], colour)


def _draw_text(context: bpy.types.Context, at: Sequence[float], texts: list[str]) -> None:
    scale = context.preferences.system.ui_scale
    texts = [line.replace("\t", ": ") for line in texts]
    blf.size(0, 12 * scale)
    left, top, margin, height = at[0] + 20 * scale, at[1] - 20 * scale, 6 * scale, 16 * scale
    right = left + max(blf.dimensions(0, line)[0] for line in texts) + 2 * margin
    corners = [(x, y) for x in (left, right) for y in (top, top - len(texts) * height - margin)]
    shader = gpu.shader.from_builtin("UNIFORM_COLOR")
    shader.uniform_float("color", (0.1, 0.1, 0.1, 0.85))
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, "TRI_STRIP", {"pos": corners}).draw(shader)
    gpu.state.blend_set("NONE")
    blf.color(0, 1, 1, 1, 1)
    for number, line in enumerate(texts, 1):
        blf.position(0, left + margin, top - number * height, 0)
        blf.draw(0, line)


def _highlight(context: bpy.types.Context, obj: bpy.types.Object, tool: str, at: Sequence[float]) -> None:
    settings, picker = context.scene.ifc_voxel, dragging.get("picker") or Picker.of(obj)
    action = "PICK" if tool == "pick" else dragging.get("action", settings.action)
    if box := dragging.get("box"):
        _draw_lines(context, picker, _outline(box), _COLOURS[action])
        _draw_text(context, at, [" × ".join(str(part.stop - part.start) for part in box) + " cells"])
        return
    cell = aimed_cell(picker.hit(context, (at[0] - context.region.x, at[1] - context.region.y)), action)
    if cell is None:
        return
    ends = [_outline(regions.box(cell, cell).box)]
    if tool == "brush" and settings.size > 1:
        reach = regions.brush(cell, settings.size, sphere=False).box
        ends.append(
            np.mean(box_ends(reach), 0) + _SPHERE * settings.size / 2
            if settings.shape == "SPHERE"
            else _outline(reach)
        )
    _draw_lines(context, picker, np.concatenate(ends), _COLOURS[action])
    if tool == "pick":
        _draw_text(context, at, picker.describe(cell))


def _draw_cursor(tool: str, at: Sequence[float]) -> None:
    """`at` is the mouse, in the window."""
    context = bpy.context
    obj = scene.target(context)
    if context.region_data is None:
        return
    if obj is None:
        _draw_text(context, at, ["Select a voxel grid"])
        return
    # A grid that cannot be read says so on a click.
    with suppress(VoxelError):
        _highlight(context, obj, tool, at)


Binding = tuple[str, dict[str, Any], dict[str, Any] | None]


def _press(operator: str, key: str, modifier: str | None = None, **properties: str | int) -> Binding:
    event = {"type": key, "value": "PRESS"} | ({modifier: True} if modifier else {})
    return operator, event, {"properties": list(properties.items())} if properties else None


def _editing(operator: str) -> tuple[Binding, ...]:
    return (
        _press(operator, "LEFTMOUSE"),
        _press(operator, "LEFTMOUSE", "ctrl", action="REMOVE"),
        _press(operator, "LEFTMOUSE", "shift", action="ADD"),
        _press("ifc_voxel.pick", "S", "shift"),
    )


def _tool(name: str, icon: str, purpose: str, keys: Sequence[Binding], fields: Sequence[str]) -> type:
    def draw_settings(context: bpy.types.Context, layout: bpy.types.UILayout, _: object) -> None:
        for field in fields:
            layout.row().prop(context.scene.ifc_voxel, field, expand=field in ("action", "shape"))
        obj = scene.target(context)
        if obj and obj.data.ifc_voxel.kind:
            value_field(layout, obj.data.ifc_voxel)

    def draw_cursor(_: bpy.types.Context, __: object, at: Sequence[float]) -> None:
        _draw_cursor(name, at)

    members = {
        "bl_space_type": "VIEW_3D",
        "bl_context_mode": "OBJECT",
        "bl_idname": f"ifc_voxel.{name}_tool",
        "bl_label": f"Voxel {name.capitalize()}",
        "bl_description": purpose + ("\nCtrl removes, Shift adds, Shift S picks a value" if fields else ""),
        "bl_icon": icon,
        "bl_cursor": "PAINT_CROSS" if fields else "EYEDROPPER",
        "bl_keymap": tuple(keys),
        "draw_settings": draw_settings,
        "draw_cursor": draw_cursor,
    }
    return type(f"Voxel{name.capitalize()}Tool", (bpy.types.WorkSpaceTool,), members)


def _tools() -> list[type]:
    resize = [
        _press("ifc_voxel.resize_brush", key, step=step)
        for key, step in (("LEFT_BRACKET", -1), ("RIGHT_BRACKET", 1))
    ]
    brush_keys = [*_editing("ifc_voxel.stroke"), *resize]
    return [
        _tool(
            "brush",
            "brush.sculpt.paint",
            "Add, remove or paint cells by dragging; [ and ] set the size",
            brush_keys,
            ("action", "shape", "size"),
        ),
        _tool(
            "box",
            "ops.gpencil.primitive_box",
            "Add, remove or paint a box of cells",
            _editing("ifc_voxel.drag_box"),
            ("action", "depth"),
        ),
        _tool(
            "fill",
            "brush.paint_texture.fill",
            "Paint or remove connected cells of one value, or fill a hollow",
            _editing("ifc_voxel.click_fill"),
            ("action",),
        ),
        _tool(
            "pick",
            "ops.paint.weight_sample",
            "Inspect a cell and take its value",
            [_press("ifc_voxel.pick", "LEFTMOUSE")],
            (),
        ),
    ]


_registered: list[type] = []


def register() -> None:
    # Without a window there is no toolbar, and no key configuration for the tools to join.
    for place, tool in enumerate([] if bpy.app.background else _tools()):
        bpy.utils.register_tool(tool, separator=not place)
        _registered.append(tool)


def _put_down_tools() -> None:
    """An active tool would go on drawing its cursor."""
    for window in bpy.context.window_manager.windows:
        tool = window.workspace.tools.from_space_view3d_mode("OBJECT")
        area = next((area for area in window.screen.areas if area.type == "VIEW_3D"), None)
        if area and tool and tool.idname.startswith("ifc_voxel.") and bpy.context.mode == "OBJECT":
            with bpy.context.temp_override(window=window, area=area):
                bpy.ops.wm.tool_set_by_id(name="builtin.select_box")


def unregister() -> None:
    if _registered:
        _put_down_tools()
    while _registered:
        bpy.utils.unregister_tool(_registered.pop())
