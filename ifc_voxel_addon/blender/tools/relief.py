"""Shade the view by depth.

Solid mode lights a hollow's walls like the faces around it, and in top and side views all faces alike.
Blender's own Cavity fades within a metre, and before version 5 cannot be told otherwise.
"""

from __future__ import annotations

from functools import cache

import bpy
import gpu
from gpu_extras.batch import batch_for_shader

from .. import scene

_CORNERS = [(-1, -1), (1, -1), (-1, 1), (1, 1)]
_VERTEX = "void main() { gl_Position = vec4(corner, 0.0, 1.0); }"
# A pixel darkens by how far it lies behind the middle of two opposite neighbours, so a flat face keeps its
# colour, also in perspective. Far ones count more, or the steps of a slanted cut would hide its hollows.
# Depth 1 is the background.
_FRAGMENT = """
float depth_at(ivec2 pixel) {
    return texelFetch(depths, clamp(pixel, ivec2(0), textureSize(depths, 0) - 1), 0).r;
}

void main() {
    ivec2 here = ivec2(gl_FragCoord.xy);
    float depth = depth_at(here), cover = 0.0, rounding = 2e-7;
    if (depth == 1.0) discard;
    float pixels_deep = abs(projection.x / (projection.y - projection.z * (2.0 * depth - 1.0)));
    for (int ring = 0; ring < 6; ring++) {
        float reach = 1.4 * pow(2.2, float(ring));
        for (int spoke = 0; spoke < 4; spoke++) {
            float angle = (float(spoke) + 0.37 * float(ring)) * 0.7854;
            ivec2 way = ivec2(round(vec2(cos(angle), sin(angle)) * reach));
            float behind = 2.0 * depth - depth_at(here + way) - depth_at(here - way);
            float slope = max(behind - rounding, 0.0) * pixels_deep / reach;
            cover += float(ring + 2) * slope / (1.0 + slope) / 108.0;
        }
    }
    shade = vec4(0.0, 0.0, 0.0, 0.8 * (1.0 - exp(-3.0 * cover)));
}
"""
_NAVIGATING = ("VIEW3D_OT_rotate", "VIEW3D_OT_move", "VIEW3D_OT_zoom")
_handles: list[object] = []


@cache
def _shader() -> gpu.types.GPUShader:
    info = gpu.types.GPUShaderCreateInfo()
    info.vertex_in(0, "VEC2", "corner")
    info.sampler(0, "FLOAT_2D", "depths")
    info.push_constant("VEC3", "projection")
    info.fragment_out(0, "VEC4", "shade")
    info.vertex_source(_VERTEX)
    info.fragment_source(_FRAGMENT)
    return gpu.shader.create_from_info(info)


def _is_wanted(context: bpy.types.Context) -> bool:
    """Reading the depths takes time, so it rests while the view is dragged."""
    shading = context.space_data.shading
    is_solid = shading.type == "SOLID" and not shading.show_xray
    is_dragged = any(operator.bl_idname in _NAVIGATING for operator in context.window.modal_operators)
    return bool(is_solid and not is_dragged and context.scene.ifc_voxel.relief and scene.target(context))


def _draw() -> None:
    context = bpy.context
    if not _is_wanted(context):
        return
    _, _, width, height = gpu.state.viewport_get()
    depths = gpu.state.active_framebuffer_get().read_depth(0, 0, width, height)
    texture = gpu.types.GPUTexture((width, height), format="R32F", data=depths)
    projection, shader = context.region_data.window_matrix, _shader()
    shader.bind()
    shader.uniform_sampler("depths", texture)
    shader.uniform_float("projection", (width * projection[0][0], projection[2][2], projection[3][2]))
    gpu.state.depth_test_set("NONE")
    gpu.state.blend_set("ALPHA")
    batch_for_shader(shader, "TRI_STRIP", {"corner": _CORNERS}).draw(shader)
    gpu.state.blend_set("NONE")


def register() -> None:
    _handles.append(bpy.types.SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW"))


def unregister() -> None:
    bpy.types.SpaceView3D.draw_handler_remove(_handles.pop(), "WINDOW")
    _shader.cache_clear()
