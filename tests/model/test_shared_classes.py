from itertools import permutations

import numpy as np
import pytest

from ifc_voxel_addon import Grid, Layer, Legend, voxelise
from ifc_voxel_addon.analysis.merging import merge
from ifc_voxel_addon.model.legends.value_classes import shared_classes
from tests.kit.models import box_mesh


def column(kind, values, labels=(), **legend):
    layer = Layer("P", kind, np.array([[values]]), labels, legend=Legend(**legend))
    return Grid("Column", np.ones((1, 1, len(values)), bool), layers=[layer])


def cells_of(grids):
    """For each grid, the value, name and colour of each cell's class."""
    found = {}
    for classes in shared_classes(grids, "P"):
        keys = classes.keys(classes.grid.box).ravel()
        categories = [classes.categories(np.array([key]))[0] for key in keys]
        found[classes.grid] = [(each.value, each.name, each.colour) for each in categories]
    return found


@pytest.mark.parametrize(
    ("legend", "values"),
    [
        ({}, ["100 to 200", "800 to 900"]),
        ({"steps": 2}, ["100 to 500", "500 to 900"]),
        ({"limits": (250,)}, ["below 250", "from 250"]),
        ({"logarithmic": True, "steps": 2, "ramp": "grey"}, ["100 to 300", "300 to 900"]),
        ({"range": (0, 400), "steps": 2}, ["below 200", "from 200"]),
    ],
)
def test_a_real_layer_has_the_same_classes_in_any_order_of_the_grids(legend, values):
    grids = [column("real", [100, 900]), column("real", [150, 850], **legend), column("real", [np.nan])]
    first = cells_of(grids)
    assert [value for value, _, _ in first[grids[0]]] == values
    assert first[grids[0]] == first[grids[1]]
    for order in permutations(grids):
        assert cells_of(order) == first


def test_classes_are_matched_by_name_where_the_codes_differ():
    grids = [
        column("integer", [1, 2], names={1: "Clay", 2: "Rock"}, colours={2: (1, 0, 0)}),
        column("integer", [1, 3], names={1: "Clay", 2: "Sand", 3: "Rock"}),
    ]
    first, second = cells_of(grids).values()
    assert first == second
    assert first[0][:2] == ("1", "Clay")
    assert first[1] == ("Rock", "Rock", (1, 0, 0))
    grids.append(column("label", [1, 0], ["Rock", "Clay"]))
    assert len({tuple(cells) for cells in cells_of(grids).values()}) == 1
    assert cells_of(grids[::-1]) == cells_of(grids)


def test_a_code_without_a_name_is_matched_by_its_number():
    first, second = cells_of(
        [column("integer", [1, 2], names={1: "Clay"}), column("integer", [1, 2])]
    ).values()
    assert first == second
    assert [name for _, name, _ in first] == ["Clay", "P 2"]


def test_one_code_under_two_names_is_two_classes():
    grids = [column("integer", [1], names={1: name}) for name in ("Clay", "Sand")]
    (clay,), (sand,) = cells_of(grids).values()
    assert (clay[1], sand[1]) == ("Clay", "Sand")
    assert clay[2] != sand[2]


def test_a_name_keeps_its_colour_when_a_stratum_is_inserted():
    def colours(*names):
        boxes = [box_mesh((x, 0, 0), (x + 1, 1, 1), name) for x, name in enumerate(names)]
        (classes,) = shared_classes([voxelise.from_solids(boxes, 1)], "Stratum")
        return {each.name: each.colour for each in classes.categories(classes.tally().keys)}

    before, after = colours("Fill", "Clay", "Marl", "Rock"), colours("Fill", "Sand", "Clay", "Marl", "Rock")
    assert {name: after[name] for name in before} == before
    assert len(set(after.values())) == 5


def test_grids_whose_codes_have_shifted_are_joined_by_name():
    first = column("integer", [1, 2], names={1: "Clay", 2: "Rock"})
    second = column("integer", [1, 2, 3], names={1: "Clay", 2: "Sand", 3: "Rock"})
    second.matrix[2, 3] = 2
    layer = merge([first, second]).grid.layers["P"]
    assert [layer.legend.names[code] for code in layer.data.ravel()] == [
        "Clay",
        "Rock",
        "Clay",
        "Sand",
        "Rock",
    ]
    assert sorted(layer.legend.names.values()) == ["Clay", "Rock", "Sand"]
