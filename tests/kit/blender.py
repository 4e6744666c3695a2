import bpy
import numpy as np


def load(path, **options):
    assert bpy.ops.import_scene.ifc_voxel(filepath=str(path), **options) == {"FINISHED"}
    return bpy.context.view_layer.objects.active


def hex_of(material):
    linear = np.array(material.diffuse_color[:3])
    srgb = np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)
    return "#" + np.rint(srgb * 255).astype(np.uint8).tobytes().hex().upper()


def cubes(obj):
    """The colour of each instanced cube, by its cell."""
    to_cells = np.linalg.inv(np.array(obj.matrix_world) @ np.diag([*obj.data.ifc_voxel.voxel_size, 1]))
    found = {}
    for instance in bpy.context.evaluated_depsgraph_get().object_instances:
        if instance.is_instance and instance.parent.original == obj:
            cell = (to_cells @ np.array(instance.matrix_world))[:3, 3] - 0.5
            (material,) = instance.object.data.materials
            assert np.allclose(cell, cell.round(), atol=1e-2)
            found[tuple(cell.round().astype(int).tolist())] = hex_of(material)
    return found


def evaluated_mesh(obj):
    return obj.evaluated_get(bpy.context.evaluated_depsgraph_get()).data


def codes_of(grid, name="Value"):
    return grid.layers[name].values * grid.occupancy


def add_mesh(mesh):
    obj = bpy.data.objects.new(mesh.name, bpy.data.meshes.new(mesh.name))
    obj.data.from_pydata(mesh.vertices.tolist(), [], mesh.triangles.tolist())
    bpy.context.scene.collection.objects.link(obj)
    return obj


def datablocks():
    kinds = ("objects", "meshes", "materials", "node_groups", "palettes", "collections", "scenes")
    return {kind: sorted(getattr(bpy.data, kind).keys()) for kind in kinds}


def start_undo():
    bpy.ops.ed.undo_push(message="Start")
