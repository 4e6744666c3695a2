import bpy
import numpy as np
import pytest

from ifc_voxel_addon.blender import scene
from ifc_voxel_addon.blender.pictures import meshes
from ifc_voxel_addon.blender.store.placing import Place
from ifc_voxel_addon.support.arrays import transformed
from tests.kit.blender import datablocks, hex_of
from tests.kit.models import model_of, turned

NAMES = {1: "Clay", 2: "Löss", 3: "Rock"}
COLOURS = {1: (1.0, 0.0, 0.0), 2: (0.0, 0.0, 1.0), 3: (0.0, 1.0, 0.0)}


@pytest.fixture
def ground(add):
    model = model_of(np.broadcast_to([1, 2, 3], (4, 2, 3)).copy(), (2, 1, 0.5))
    model.grids[0].matrix = turned(25, (5e5, 6e6, 40))
    legend = model.grids[0].layers["Value"].legend
    legend.names, legend.colours = dict(NAMES), dict(COLOURS)
    obj = add(model)
    bpy.ops.ifc_voxel.show_value(match="Rock", show=False)
    bpy.ops.ifc_voxel.set_section(start=(1, 0, 0), end=(3, 1, 2))
    return obj


def areas_by_colour(objects):
    found = {}
    for obj in objects:
        mesh = obj.data.copy()
        mesh.transform(obj.matrix_world)
        for face in mesh.polygons:
            material = obj.material_slots[face.material_index].material
            shader = next(node for node in material.node_tree.nodes if node.type == "BSDF_PRINCIPLED")
            key = material.name, tuple(np.round(shader.inputs[0].default_value[:3], 3))
            found[key] = found.get(key, 0) + face.area
    return found


@pytest.mark.parametrize(
    ("name", "export", "read", "selected"),
    [
        ("a.glb", "export_scene.gltf", "import_scene.gltf", "use_selection"),
        ("a.fbx", "export_scene.fbx", "import_scene.fbx", "use_selection"),
        ("a.usda", "wm.usd_export", "wm.usd_import", "selected_objects_only"),
    ],
)
def test_exports_carry_the_classes(name, export, read, selected, ground, tmp_path):
    if name == "a.glb" and bpy.app.version < (4, 3):
        pytest.skip("glTF makes the bpy 4.2 module crash at exit, also without this extension")

    def operator(path):
        group, own = path.split(".")
        return getattr(getattr(bpy.ops, group), own)

    bpy.ops.ifc_voxel.make_mesh()
    operator(export)(filepath=str(tmp_path / name), **{selected: True})
    bpy.ops.wm.read_homefile(use_empty=True)
    operator(read)(filepath=str(tmp_path / name))
    bpy.context.view_layer.update()
    found = areas_by_colour([obj for obj in bpy.data.objects if obj.type == "MESH"])
    # Each is 6 x 2 x 0.5 m, and one large side lies against the other. Older USD takes only ASCII names.
    assert list(found.values()) == pytest.approx([20, 20], rel=1e-4)
    assert {(own.replace("__", "ö"), colour) for own, colour in found} == {
        (NAMES[key], COLOURS[key]) for key in (1, 2)
    }


@pytest.mark.parametrize("exaggeration", [1, 5])
def test_the_mesh_is_at_the_true_place_of_what_is_shown(exaggeration, ground):
    bpy.ops.ifc_voxel.set_exaggeration(factor=exaggeration)
    bpy.ops.ifc_voxel.make_mesh()
    made = bpy.context.view_layer.objects.active
    assert scene.grid_objects(bpy.context.scene) == [ground]
    assert ground.hide_get()
    assert not made.modifiers
    assert np.allclose(made.matrix_world, ground.matrix_world)
    assert bpy.ops.ifc_voxel.make_mesh.poll()
    mesh = scene.mesh_of(made, Place.of(ground).to_world)
    own = transformed(np.linalg.inv(turned(25, (5e5, 6e6, 40))), mesh.vertices)
    assert np.allclose([own.min(0), own.max(0)], [(2, 0, 0), (8, 2, 1)], atol=1e-5)
    assert mesh.faces_one_way()


def test_a_second_mesh_has_the_same_materials(ground):
    bpy.ops.ifc_voxel.make_mesh(hide_grid=False)
    bpy.ops.ifc_voxel.make_mesh(merged=True)
    made = bpy.context.view_layer.objects.active.data
    assert [(own.name, hex_of(own)) for own in made.materials] == [("Clay", "#FF0000"), ("Löss", "#0000FF")]
    assert len(made.polygons) == 10


def test_too_many_classes_leave_the_scene_alone(ground, monkeypatch):
    monkeypatch.setattr(meshes, "MOST_MATERIALS", 1)
    before = datablocks()
    with pytest.raises(RuntimeError, match="2 values are shown"):
        bpy.ops.ifc_voxel.make_mesh()
    assert datablocks() == before
    assert not ground.hide_get()
