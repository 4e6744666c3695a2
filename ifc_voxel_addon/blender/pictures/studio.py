"""Render bodies with Cycles on the CPU, in a scene that lasts only as long.

The camera is at the origin and looks down Z, and a unit is a pixel at the middle of the view, so single
precision does at any true coordinates.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import bpy
import numpy as np
from mathutils import Vector

from ...drawings.views.viewpoint import Viewpoint
from ...model.legends import colours
from ...support.arrays import Array
from ...support.errors import VoxelError
from ..display.faces import fill
from ..store.datablocks import provisional

_COLOUR = "Colour"
_SAMPLES = 12
# Together they give a face that looks at the sun its legend's colour, and one in shade a little over half.
_SKY, _SUN = 0.54, 0.53 * np.pi
_TOWARDS_SUN = (-0.35, 0.7, 0.62)  # over the viewer's left shoulder
_NEAREST = 0.002  # of the distance to the middle of a view in perspective


class Body(NamedTuple):
    points: Array  # in the coordinates of the viewpoint
    faces: Array
    colours: Array  # sRGB, for each face


def _add(scene: bpy.types.Scene, data: bpy.types.ID) -> bpy.types.Object:
    obj = bpy.data.objects.new(data.name, data)
    scene.collection.objects.link(obj)
    return obj


def _nodes(owner: bpy.types.ID) -> bpy.types.NodeTree:
    if owner.node_tree is None:
        owner.use_nodes = True
    return owner.node_tree


def _matt_material() -> bpy.types.Material:
    material = bpy.data.materials.new("Picture")
    tree = _nodes(material)
    tree.nodes.clear()
    kinds = ("ShaderNodeAttribute", "ShaderNodeBsdfDiffuse", "ShaderNodeOutputMaterial")
    colour, surface, output = map(tree.nodes.new, kinds)
    colour.attribute_name = _COLOUR
    tree.links.new(colour.outputs[0], surface.inputs[0])
    tree.links.new(surface.outputs[0], output.inputs[0])
    return material


def _add_body(scene: bpy.types.Scene, body: Body, material: bpy.types.Material) -> None:
    mesh = bpy.data.meshes.new("Picture")
    fill(mesh, body.points, body.faces)
    linear = colours.to_linear(body.colours).astype(np.float32)
    mesh.attributes.new(_COLOUR, "FLOAT_VECTOR", "FACE").data.foreach_set("vector", linear.ravel())
    mesh.materials.append(material)
    _add(scene, mesh)


def _add_light(scene: bpy.types.Scene) -> None:
    sun = _add(scene, bpy.data.lights.new("Sun", "SUN"))
    sun.rotation_euler = Vector(_TOWARDS_SUN).to_track_quat("Z", "Y").to_euler()
    sun.data.energy, sun.data.angle = _SUN, 0.06
    scene.world = bpy.data.worlds.new("World")
    scene.world.cycles.sampling_method = "NONE"
    tree = _nodes(scene.world)
    background = next(node for node in tree.nodes if node.type == "BACKGROUND")
    background.inputs[0].default_value = (1, 1, 1, 1)
    # The sky lights dimly, so that the three sides of a cube differ, but the camera sees it white.
    seen, strength = map(tree.nodes.new, ("ShaderNodeLightPath", "ShaderNodeMath"))
    strength.operation, strength.inputs[1].default_value = "MAXIMUM", _SKY
    tree.links.new(seen.outputs[0], strength.inputs[0])
    tree.links.new(strength.outputs[0], background.inputs[1])


def _add_camera(scene: bpy.types.Scene, window: Array, eye: float | None, depth: float) -> None:
    scene.camera = _add(scene, bpy.data.cameras.new("Camera"))
    camera, width = scene.camera.data, scene.render.resolution_x
    camera.sensor_fit, camera.clip_end = "HORIZONTAL", 1.01 * depth + 2
    camera.shift_x, camera.shift_y = window.mean(0) / width
    if eye is None:
        camera.type, camera.ortho_scale = "ORTHO", width
    else:
        camera.lens, camera.clip_start = camera.sensor_width * eye / width, _NEAREST * eye


def _new_scene(size: list[int]) -> bpy.types.Scene:
    scene = bpy.data.scenes.new("IFC Voxel picture")
    if not hasattr(scene, "cycles"):
        raise VoxelError("a picture needs Cycles: turn it on under Preferences > Add-ons")
    render, cycles = scene.render, scene.cycles
    render.engine, cycles.device, cycles.samples, cycles.use_denoising = "CYCLES", "CPU", _SAMPLES, False
    cycles.max_bounces, cycles.use_adaptive_sampling, cycles.filter_width = 1, False, 1.2
    render.resolution_x, render.resolution_y, render.resolution_percentage = *size, 100
    render.image_settings.file_format, render.image_settings.color_mode = "PNG", "RGB"
    render.dither_intensity = 0
    # Any other view transform would shift the legend's colours.
    scene.view_settings.view_transform = "Standard"
    return scene


def photograph(bodies: Sequence[Body], viewpoint: Viewpoint, zoom: float, window: Array, file: Path) -> None:
    """`zoom` is the pixels for a unit. `window` is two corners, in pixels from the view's middle."""
    seen = [viewpoint.seen(body.points) * zoom for body in bodies]
    front, back = max(points[:, 2].max() for points in seen), min(points[:, 2].min() for points in seen)
    eye = None if viewpoint.distance is None else viewpoint.distance * zoom
    # A parallel view looks straight at its window, which may be far from the middle.
    stand = np.array([*window.mean(0), front + 1] if eye is None else [0, 0, eye])
    with provisional(keep=False):
        scene = _new_scene(np.rint(window[1] - window[0]).astype(int).tolist())
        matt = _matt_material()
        for body, points in zip(bodies, seen):
            _add_body(scene, body._replace(points=points - stand), matt)
        _add_camera(scene, window - stand[:2], eye, max(stand[2] - back, 0))
        _add_light(scene)
        scene.render.filepath = str(file)
        bpy.ops.render.render(write_still=True, scene=scene.name)
    if not file.is_file():
        raise VoxelError("Blender did not finish the picture")
