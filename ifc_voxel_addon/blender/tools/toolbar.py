"""The tools as Blender's toolbar lists them: icons, keys and header settings."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import bpy

from .. import scene
from ..panels.base import value_field
from . import cursor

Binding = tuple[str, dict[str, Any], dict[str, Any] | None]


def _press(operator: str, key: str, modifier: str | None = None, **properties: Any) -> Binding:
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
    def draw_settings(context: bpy.types.Context, layout: bpy.types.UILayout, _: Any) -> None:
        for field in fields:
            layout.row().prop(context.scene.ifc_voxel, field, expand=field in ("action", "shape"))
        obj = scene.target(context)
        if obj and obj.data.ifc_voxel.kind:
            value_field(layout, obj.data.ifc_voxel)

    def draw_cursor(_: bpy.types.Context, __: Any, at: Sequence[float]) -> None:
        cursor.draw(name, at)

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
