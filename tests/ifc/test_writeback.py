import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Layer, VoxelError, edits, read, write
from tests.kit.models import assert_same, every_kind, turned
from tests.kit.solids import assert_exact
from tests.kit.text import assert_tidy, changed, guid, ifc, layer, of_type, records

SECOND_HOST = f"#60=IFCGEOMODEL({guid(60)},$,'Second',$,$,#7,#22,$);"
MAPPED = f"""#60=IFCREPRESENTATIONMAP(#4,#21);
#61=IFCDIRECTION((0.,1.,0.));
#62=IFCCARTESIANTRANSFORMATIONOPERATOR3DNONUNIFORM(#61,#61,#10,2.,$,1.,1.);
#63=IFCMAPPEDITEM(#60,#62);
#64=IFCCARTESIANTRANSFORMATIONOPERATOR3D(#61,#68,#3,$,$);
#65=IFCMAPPEDITEM(#60,#64);
#66=IFCSHAPEREPRESENTATION(#5,'Body','MappedRepresentation',(#63,#65));
#68=IFCDIRECTION((1.,0.,0.));
#22=IFCPRODUCTDEFINITIONSHAPE($,$,(#66));
#67=IFCGEOMODEL({guid(67)},$,'Second',$,$,#7,#22,$);"""
LAYOUTS = {
    "plain": ifc(),
    "shared shape": ifc(SECOND_HOST, layer(50, "REAL", "(1.,2.,3.)", host="#60")),
    "shared representation": ifc(
        SECOND_HOST.replace("#22", "#61"),
        "#61=IFCPRODUCTDEFINITIONSHAPE($,$,(#21));",
        "#62=IFCPRESENTATIONLAYERASSIGNMENT('L',$,(#21),$);",
    ),
    "mapped": ifc(MAPPED),
    "two in one": ifc(
        "#60=IFCVOXELGRID(1.,1.,1.,2,1,1,(.T.,.T.));\n#21=IFCSHAPEREPRESENTATION(#5,'Body','Voxel',(#20,#60));",
        layer(50, "REAL", "(1.,2.)"),
    ),
    "no host": ifc(layer(30, "INTEGER", "(4,5,6)", shape="$", host="#8"), without=[22, 23, 24]),
}


def test_an_edit_rewrites_the_lists_and_nothing_else(saved, out):
    model = read(saved(ifc(layer(50, "REAL", "( 1.50, 2.0, 3., 4. )"))))
    model.grids[0].occupancy[0, 0, 0] = False
    assert write(model, out) == []
    assert out.read_text() == ifc(layer(50, "REAL", "( 1.50, 2.0, 3., 4. )")).replace(
        "(.T.,.F.", "(.F.,.F."
    ).replace("(4,5,6)", "(5,6)")


def test_each_of_several_open_models_writes_back_its_own_file_every_time(saved, out):
    models = {text: read(saved(text)) for text in (LAYOUTS["plain"], LAYOUTS["mapped"])}
    for text, model in [*models.items()] * 2:
        write(model, out, alternate="brep")
        write(model, out)
        assert out.read_text() == text


def test_a_dense_layer_keeps_the_values_of_empty_cells(saved, again, out):
    model = read(saved(ifc(layer(50, "INTEGER", "(1,2,3,4)"))))
    model.grids[0].layers["Extra"].values[0, 0, 0] = 9
    again(model)
    assert "(9,2,3,4)" in records(out)[50]


def test_a_move_changes_no_other_product(saved, again, out):
    path = saved(
        ifc(
            f"#60=IFCLOCALPLACEMENT(#12,#4);\n#61=IFCWALL({guid(61)},$,$,$,$,#60,$,$,$);\n#62=IFCWALL({guid(62)},$,$,$,$,#12,$,$,$);"
        )
    )
    model = read(path)
    model.grids[0].matrix = turned(40, (5, 6, 7))
    assert_same(again(model).grids[0], model.grids[0])
    assert changed(path, out) == {23, 30}


def test_a_scaled_matrix_becomes_the_voxel_size(saved, again, out):
    model = read(saved(ifc()))
    model.grids[0].matrix[:3, :3] = np.diag([2, 1, 0.5])
    assert again(model).grids[0].voxel_size == (2, 2, 1.5)
    assert changed(saved(ifc()), out) == {20}


def test_mapped_items_place_scale_and_mirror(saved):
    first, second, _, _ = read(saved(ifc(MAPPED))).grids
    assert first.voxel_size == (2, 2, 3)
    assert first.matrix[:3].tolist() == [
        [0, -1, 0, 20],
        [1, 0, 0, 40],
        [0, 0, 1, 60],
    ]
    assert second.matrix[:3].tolist() == [[0, 1, 0, 10], [1, 0, 0, 20], [0, 0, 1, 30]]


def world_cells(grid):
    """Each occupied cell's centre with its values; the same for a grid and its mirror image."""
    cells = np.argwhere(grid.occupancy)
    centres = (np.c_[cells + 0.5, np.ones(len(cells))] @ grid.cell_matrix.T).round(6) + 0.0
    values = [[float(layer.values[tuple(cell)]) for layer in grid.layers.values()] for cell in cells]
    return (
        round(abs(np.linalg.det(grid.cell_matrix)), 6),
        list(grid.layers),
        sorted(zip(centres.tolist(), values)),
    )


def apply(model, place, change):
    grid = model.grids[place % len(model.grids)]
    if change == "cell":
        grid.occupancy[-1, 0, 0] ^= True
    elif change == "paint":
        for own in grid.layers.values():
            own.values[...] += 1
    elif change in ("move", "mirror", "scale"):
        grid.matrix = (
            grid.matrix
            @ {
                "move": turned(30, (1, 2, 3)),
                "mirror": np.diag([1, -1, 1, 1]),
                "scale": np.diag([2, 2, 2, 1]),
            }[change]
        )
    elif change == "add layer":
        grid.add_layer(Layer("New", "real", np.ones(grid.counts)))
    elif change == "drop layer" and grid.layers:
        grid.remove_layer(next(iter(grid.layers)))
    elif change == "extend":
        model.grids[model.grids.index(grid)] = edits.resized(grid, (-1, 0, 0), grid.counts)
    elif change == "duplicate":
        model.grids.append(grid.copy())
    elif change == "delete" and len(model.grids) > 1:
        model.grids.remove(grid)


CHANGES = [
    "cell",
    "paint",
    "move",
    "mirror",
    "scale",
    "add layer",
    "drop layer",
    "extend",
    "duplicate",
    "delete",
]
ROUND = st.tuples(
    st.lists(st.tuples(st.integers(0, 3), st.sampled_from(CHANGES)), max_size=3),
    st.sampled_from(["none", "blocks", "brep"]),
)


@pytest.mark.parametrize("layout", LAYOUTS)
@given(st.lists(ROUND, min_size=1, max_size=2))
def test_any_changes_read_back_and_leave_a_tidy_file(layout, tmp_path_factory, rounds):
    folder = tmp_path_factory.mktemp("rounds")
    path = folder / "0.ifc"
    path.write_text(LAYOUTS[layout])
    for number, (changes, alternate) in enumerate(rounds, 1):
        model, before, path = read(path), path, folder / f"{number}.ifc"
        for change in changes:
            apply(model, *change)
        write(model, path, alternate=alternate)
        assert sorted(map(world_cells, read(path).grids)) == sorted(map(world_cells, model.grids))
        assert_tidy(before, path)
        assert "#40=IFCFUTURETHING( 'keep ; me' , /* as is */ 1.50 );" in path.read_text()


def test_exporting_again_replaces_the_alternate(saved, tmp_path):
    path, sizes = saved(ifc()), []
    for number, alternate in enumerate(["brep", "blocks", "brep", "none"]):
        model, path = read(path), tmp_path / f"{number}.ifc"
        write(model, path, alternate=alternate)
        sizes.append(len(records(path)))
        if alternate != "none":
            assert_exact(path, model.grids[0].layers["Stratum"].values, (1, 2, 3))
    # Only the subcontext stays.
    assert sizes[0] == sizes[2]
    assert sizes[3] == len(records(saved(ifc()))) + 1


def test_another_programs_alternate_stays_until_the_grid_changes(saved, out):
    path = saved(
        ifc(
            "#60=IFCBLOCK(#4,2.,4.,3.);\n#61=IFCSHAPEREPRESENTATION(#5,'Body-FallBack','CSG',(#60));\n#22=IFCPRODUCTDEFINITIONSHAPE($,$,(#21,#61));"
        )
    )
    model = read(path)
    assert write(model, out) == []
    assert not changed(path, out)
    model.grids[0].occupancy[1, 0, 0] = True
    assert "(#61) are left out" in write(model, out)[0]
    assert changed(path, out) == {20, 22, 30, 60, 61}


def test_a_deleted_grid_leaves_its_host_without_a_shape(saved, out):
    model = read(saved(ifc("#60=IFCVOXELGRID(1.,1.,1.,1,1,1,(.T.));")))
    del model.grids[0]
    assert "#20" in write(model, out)[0]
    assert not {20, 21, 22, 30, 31} & set(records(out))
    assert records(out)[23].endswith("#12,$,$);")


def test_an_emptied_grid_keeps_its_layers_as_dense_lists(saved, out):
    model = read(saved(ifc()))
    model.grids[0].occupancy[...] = False
    assert "empty" in write(model, out, alternate="brep")[0]
    assert "(4,0,5,6)" in records(out)[30]
    assert "Fallback" not in out.read_text()
    assert not read(out).grids[0].occupancy.any()


def test_grids_of_another_file_become_new_products(saved, out):
    model = read(saved(ifc()))
    model.grids += read(saved(ifc(f"#60=IFCWALL({guid(60)},$,$,$,$,$,$,$,$);"), "other.ifc")).grids
    assert [(note.code, note.place) for note in write(model, out)] == [("source-left-out", "other.ifc")]
    assert len(read(out).grids) == 2
    assert not changed(saved(ifc()), out)
    assert_tidy(saved(ifc()), out)


def test_renaming_and_legends_change_only_their_records(saved, again, out, tmp_path):
    model = read(saved(ifc()))
    grid = model.grids[0]
    grid.name = "');#1=X("
    grid.rename_layer("Stratum", "Unit")
    grid.layers["Unit"].legend.names[4] = "Clay"
    back = again(model)
    assert_same(back.grids[0], grid)
    assert back.grids[0].name == grid.name
    assert changed(saved(ifc()), out) == {23, 30}
    back.grids[0].layers["Unit"].legend.colours[5] = (0.1, 0.2, 0.3)
    write(back, tmp_path / "next.ifc")
    assert len(changed(out, tmp_path / "next.ifc")) == 1
    assert_same(read(tmp_path / "next.ifc").grids[0], back.grids[0])


def test_vectors_that_stay_keep_their_records(again, out, tmp_path):
    model = again(every_kind())
    flow, cell = model.grids[0].layers["Flow"].values, tuple(np.argwhere(model.grids[0].occupancy)[0])
    flow[cell] = (1, 2, 3)
    write(model, tmp_path / "next.ifc")
    assert_same(read(tmp_path / "next.ifc").grids[0], model.grids[0])
    assert_tidy(out, tmp_path / "next.ifc")
    assert len(changed(out, tmp_path / "next.ifc")) <= 3


def test_new_products_keep_their_global_ids_from_export_to_export(saved, tmp_path):
    model = read(saved(ifc()))
    model.grids.append(model.grids[0].copy())
    for name in "ab":
        write(model, tmp_path / f"{name}.ifc")
    assert len(set(of_type(records(tmp_path / "a.ifc"), "IFCGEOMODEL"))) == 2
    assert (tmp_path / "a.ifc").read_bytes() == (tmp_path / "b.ifc").read_bytes()


@pytest.mark.parametrize(
    ("spoil", "options", "cause"),
    [
        (lambda grid: grid.layers["Vs"].values.fill(np.inf), {}, "infinite"),
        (lambda grid: grid.layers["Rock"].values.fill(9), {}, "outside 0 to 3"),
        (lambda grid: grid.matrix.__setitem__((0, 1), 5), {}, "sheared"),
        (lambda grid: setattr(grid, "occupancy", np.ones((9, 9, 9), bool)), {}, "shape"),
        (lambda grid: None, {"by": "Nothing"}, "no layer 'Nothing'"),
        (lambda grid: None, {"schema": "IFC2X3"}, "`schema` is one of"),
    ],
)
def test_a_failed_export_leaves_the_old_file(spoil, options, cause, out):
    out.write_text("old")
    model = every_kind()
    spoil(model.grids[0])
    with pytest.raises(VoxelError, match=f"out.ifc: .*{cause}"):
        write(model, out, **options)
    assert out.read_text() == "old"
    assert list(out.parent.iterdir()) == [out]
