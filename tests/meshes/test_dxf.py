import ezdxf
import numpy as np
import pytest
from ezdxf.render import forms

from ifc_voxel_addon import VoxelError
from ifc_voxel_addon.formats.reading import read_meshes
from tests.meshes.shapes import volume

FAR = (512340.125, 7012345.001, 100)


def cube():
    return forms.cube(center=False).scale(2, 3, 4)


@pytest.fixture
def stored(tmp_path):
    def save(drawing, name="a.dxf", **options):
        drawing.saveas(tmp_path / name, **options)
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    ("version", "form"),
    [("R12", "asc"), ("R12", "bin"), ("R2000", "asc"), ("R2018", "asc"), ("R2018", "bin")],
)
def test_each_kind_of_face_by_layer_at_its_true_place(stored, version, form):
    drawing = ezdxf.new(version)
    space, body = drawing.modelspace(), cube().translate(*FAR)
    body.render_3dfaces(space, {"layer": "Löss 粘土"})
    body.render_polyface(space, {"layer": "Polyface"})
    if version != "R12":
        body.render_mesh(space, {"layer": "Mesh"})
    space.add_line((0, 0), (1, 1))
    drawing.layout().add_3dface([(0, 0, 0), (1, 0, 0), (0, 1, 0)], {"layer": "Paper"})
    meshes = {mesh.name: mesh for mesh in read_meshes(stored(drawing, "a.dat", fmt=form))}
    assert meshes.keys() == {"Löss 粘土", "Polyface"} | (set() if version == "R12" else {"Mesh"})
    for mesh in meshes.values():
        assert volume(mesh) == pytest.approx(24)
        assert tuple(mesh.vertices.min(0)) == FAR
        assert (len(mesh.vertices), len(mesh.triangles)) == (8, 12)


def test_concave_faces_polygon_meshes_and_hidden_edges(stored):
    drawing = ezdxf.new()
    space = drawing.modelspace()
    space.add_3dface([(4, 0, 0), (1, 1, 0), (0, 4, 0), (0, 0, 0)], {"layer": "Dart"})
    space.add_3dface([(0, 0, 1), (2, 0, 1), (0, 2, 1)], {"layer": "DART"})
    ring = space.add_polymesh((4, 2), {"layer": "Ring"})
    for m, (x, y) in enumerate([(0, 0), (1, 0), (1, 1), (0, 1)]):
        for n in (0, 1):
            ring.set_mesh_vertex((m, n), (x, y, 3 * n))
    ring.close(m_close=True)
    for vertex in cube().render_polyface(space, {"layer": "Cube"}).vertices[8:]:
        vertex.dxf.vtx1 *= -1
    areas = {
        mesh.name: np.linalg.norm(np.cross(*np.diff(mesh.corners, axis=1).swapaxes(0, 1)), axis=1).sum() / 2
        for mesh in read_meshes(stored(drawing))
    }
    assert areas == pytest.approx({"Dart": 6, "Ring": 12, "Cube": 52})


def test_blocks_lie_where_ezdxf_puts_them(stored):
    drawing = ezdxf.new()
    cube().render_3dfaces(drawing.blocks.new("Inner", base_point=(1, 1, 0)))
    drawing.blocks.new("Outer").add_blockref("Inner", (5, 0, 1), {"xscale": -2, "rotation": 90})
    placing = {"layer": "Ore", "rotation": 30, "extrusion": (0, 1, 1)}
    insert = drawing.modelspace().add_blockref("Outer", (100, 50, 7), placing).grid((2, 1), (20, 0))
    inner = [own for copy in insert.multi_insert() for own in copy.virtual_entities()]
    points = [tuple(at) for own in inner for face in own.virtual_entities() for at in face.wcs_vertices()]
    (mesh,) = read_meshes(stored(drawing))
    assert mesh.name == "Ore"
    assert volume(mesh) == pytest.approx(96)
    assert np.allclose(np.unique(mesh.vertices.round(6), axis=0), np.unique(np.round(points, 6), axis=0))


@pytest.mark.parametrize(
    ("code", "metres", "warning"),
    [
        (6, 1, ""),
        (0, 1, "no unit"),
        (4, 0.001, "millimetres"),
        (2, 0.3048, "feet"),
        (21, 1200 / 3937, "survey"),
    ],
)
def test_units(stored, code, metres, warning):
    drawing = ezdxf.new(units=code)
    cube().render_mesh(drawing.modelspace())
    (mesh,) = read_meshes(stored(drawing))
    assert mesh.vertices.max() == 4 * metres
    assert warning in mesh.warnings[0] if warning else not mesh.warnings


def test_a_map_is_named_only_if_the_drawing_is_on_it(stored):
    drawing = ezdxf.new()
    cube().render_mesh(drawing.modelspace())
    place = drawing.modelspace().new_geodata()
    place.setup_local_grid(design_point=(0, 0), reference_point=(0, 0))
    assert read_meshes(stored(drawing))[0].crs == "EPSG:3395"
    place.dxf.reference_point = FAR
    (mesh,) = read_meshes(stored(drawing))
    assert mesh.crs is None
    assert "not applied" in mesh.warnings[0]


def test_what_is_not_read_is_named(stored):
    drawing = ezdxf.new("R2010")
    drawing.modelspace().add_3dsolid().sat = ["700 0 1 0"]
    with pytest.raises(VoxelError, match="no faces, only 1 3DSOLID; convert"):
        read_meshes(stored(drawing))
    cube().render_mesh(drawing.modelspace())
    drawing.modelspace().add_blockref("Absent", (0, 0))
    assert "1 3DSOLID, 1 block 'Absent'" in read_meshes(stored(drawing))[0].warnings[0]


def test_blocks_cannot_ask_for_endless_work(stored):
    drawing = ezdxf.new()
    block = drawing.blocks.new("A")
    cube().render_mesh(block)
    drawing.modelspace().add_blockref("A", (0, 0)).grid((30000, 30000), (5, 5))
    with pytest.raises(VoxelError, match="beyond the limit"):
        read_meshes(stored(drawing))
    block.add_blockref("A", (0, 0))
    with pytest.raises(VoxelError, match="holds itself"):
        read_meshes(stored(drawing))


def test_a_bare_file_a_cut_one_and_dwg(saved):
    corners = "".join(f"1{n}\n{n % 2}\n2{n}\n{n // 2}\n3{n}\n5\n" for n in range(3))
    text = f"0\nSECTION\n2\nENTITIES\n0\n3DFACE\n8\nGrès\n{corners}0\nENDSEC\n0\nEOF\n"
    for encoding in ("cp1252", "utf-8-sig", "utf-16"):
        (mesh,) = read_meshes(saved(text.replace("\n", "  \r\n").encode(encoding), "a.dxf"))
        assert (mesh.name, mesh.corners.tolist()) == ("Grès", [[[0, 0, 5], [1, 0, 5], [0, 1, 5]]])
    with pytest.raises(VoxelError, match="cut short or damaged"):
        read_meshes(saved(text[:-20], "a.dxf"))
    with pytest.raises(VoxelError, match="DWG.*save it as DXF"):
        read_meshes(saved(b"AC1032" + bytes(99), "a.dxf"))


def test_what_ezdxf_passes_over_is_warned_of(stored, saved):
    drawing = ezdxf.new()
    cube().render_mesh(drawing.modelspace())
    cube().render_mesh(drawing.blocks.new("Lost"))
    before, _, after = stored(drawing).read_text().partition("ENDBLK")
    (mesh,) = read_meshes(saved(before + "SEQEND" + after, "b.dxf"))
    assert mesh.name == "b"
    assert "ENDBLK" in mesh.warnings[0]


@pytest.mark.parametrize("code", [0, 1, 19])
def test_a_drawing_in_metres_that_states_another_unit(stored, code):
    drawing = ezdxf.new(units=code)
    cube().render_mesh(drawing.modelspace())
    (mesh,) = read_meshes(stored(drawing), unit="m")
    assert (volume(mesh), mesh.warnings) == (pytest.approx(24), [])
