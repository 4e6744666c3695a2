"""Filters, the legend's highlight, and what edits report of hidden cells."""

import re

import bpy
import numpy as np
import pytest

from ifc_voxel_addon import Layer, Legend, regions
from ifc_voxel_addon.blender.editing.session import Session, editing
from ifc_voxel_addon.blender.tools.picking import Stroke
from ifc_voxel_addon.model import tiles
from tests.kit.blender import cubes
from tests.kit.models import model_of
from tests.kit.places import ASSETS, ROOT
from tests.kit.viewing import shown

ops = bpy.ops.ifc_voxel
X, Y, Z = np.indices((6, 5, 4))


@pytest.fixture
def obj(add):
    model = model_of(1 + Z)
    model.grids[0].layers["Value"].legend = Legend({2: "Clay"})
    model.grids[0].add_layer(Layer("Vs", "real", 100.0 + 200 * X))
    model.grids[0].add_layer(Layer("Zone", "label", Y % 2, ["East", "West"]))
    obj = add(model)
    ops.set_layer(name="Value")
    return obj


def test_other_layers_filter_while_one_colours(obj):
    settings = obj.data.ifc_voxel
    settings.legend[1].shown = False
    ops.set_layer(name="Vs")
    settings.use_threshold, settings.threshold = True, (300, 700)
    ops.show_value(layer="Zone", match="West", show=False)
    ops.set_layer(name="Value")
    assert np.array_equal(shown(obj), (Z != 1) & (X >= 1) & (X <= 3) & (Y % 2 == 0))
    assert len(cubes(obj)) == 27
    assert len(set(cubes(obj).values())) == 3
    assert [layer.filter for layer in settings.layers] == ["hides Clay", "300 to 700", "hides West"]
    ops.set_threshold(layer="Vs", low="900")
    ops.clear_filter(layer="Zone")
    assert np.array_equal(shown(obj), (Z != 1) & (X >= 4))
    assert settings.layers[1].filter == "from 900"
    ops.clear_filter()
    assert shown(obj).all()
    assert not any(layer.filter for layer in settings.layers)


def test_a_filter_of_format_1_rests_until_its_layer_is_active(obj):
    with editing(obj.data) as session:
        session.filter_of(session.grid.layers["Zone"]).hidden = [0]
    assert shown(obj).all()
    ops.set_layer(name="Zone")
    assert np.array_equal(shown(obj), Y % 2 == 1)


def test_a_threshold_keeps_the_end_that_is_not_typed(obj):
    ops.derive(name="Third", formula="Vs / 3")
    settings = obj.data.ifc_voxel
    settings.use_threshold = True
    assert shown(obj).all()
    for low in (40, 60, 80, 100):
        settings.threshold[0] = low
    assert Session.of(obj.data).filter.threshold == [100, 1100 / 3]
    assert np.array_equal(shown(obj), X > 0)


def test_a_filter_follows_its_layer(obj):
    ops.show_value(match="Clay", show=False)
    ops.rename_layer(name="Stratum")
    assert np.array_equal(shown(obj), Z != 1)
    ops.delete_layer()
    assert shown(obj).all()


def test_the_highlight_is_the_value_that_tools_paint(obj):
    settings = obj.data.ifc_voxel
    settings.legend_index = 2
    assert settings.value == "3"
    ops.set_layer(name="Zone")
    assert settings.legend[settings.legend_index].value == settings.value == "East"
    ops.set_layer(name="Value")
    settings.value = "Clay"
    assert settings.legend_index == 1
    settings.value = "99"
    assert settings.legend_index == -1


def test_own_limits_colour_and_divide_a_real_layer(obj, exported):
    settings = obj.data.ifc_voxel
    ops.set_layer(name="Vs")
    settings.limits, settings.ramp = "760 180 360", "blue-red"
    assert [row.cells for row in settings.legend] == [20, 20, 40, 40]
    assert settings.limits == "180, 360, 760"
    assert len(set(cubes(obj).values())) == 4
    settings.legend_index = 2
    assert (settings.value, settings.legend_index) == ("560", 2)
    settings.limits = "soft"
    legend = exported().grids[0].layers["Vs"].legend
    assert (legend.limits, legend.ramp, settings.limits) == ((180, 360, 760), "blue-red", "180, 360, 760")


def test_a_logarithmic_scale_follows_the_least_positive_value(obj):
    settings = obj.data.ifc_voxel
    ops.set_layer(name="Vs")
    ops.edit_box(action="PAINT", start=(0, 0, 0), end=(0, 0, 0), value=0)
    settings.logarithmic, settings.steps = True, 2
    assert [row.cells for row in settings.legend] == [40, 80]
    ops.edit_box(action="PAINT", start=(0, 0, 1), end=(0, 0, 1), value=1)
    assert [row.cells for row in settings.legend] == [2, 118]


WHOLE = {"start": (0, 0, 0), "end": (9, 9, 9)}


@pytest.mark.parametrize(
    ("operator", "arguments", "changed", "left"),
    [
        ("edit_box", WHOLE | {"action": "PAINT", "value": 1}, "Painted 30 cells", 60),
        ("edit_box", WHOLE | {"action": "REMOVE"}, "Removed 45 cells", 75),
        ("edit_box", {"start": (5, 0, 0), "end": (5, 0, 0), "action": "REMOVE"}, "No cell changed", 1),
        ("fill", {"cell": (0, 0, 0), "action": "REMOVE"}, "Removed 15 cells", 15),
        ("invert", {}, "Inverted 45 cells", 75),
    ],
)
def test_an_edit_says_how_many_hidden_cells_it_left(operator, arguments, changed, left, obj, monkeypatch):
    reports = []
    ops.show_value(match="Clay", show=False)
    ops.set_plane(through="3, 0, 0", normal=(1, 0, 0))
    owner = getattr(bpy.types, f"IFC_VOXEL_OT_{operator}")
    monkeypatch.setattr(owner, "__getattribute__", _noting_reports(reports), raising=False)
    getattr(ops, operator)(**arguments)
    assert reports[0].startswith(f"{changed}; the section or a filter left {left} cell")


def _noting_reports(reports):
    def attribute(self, name):
        if name == "report":
            return lambda _, message: reports.append(message)
        return bpy.types.Operator.__getattribute__(self, name)

    return attribute


def test_a_stroke_counts_each_cell_once_and_remembers_the_surface(obj, monkeypatch):
    monkeypatch.setattr(tiles, "TILE", (2, 2, 2))
    ops.set_section(end=(9, 9, 2))
    before, stroke = shown(obj), Stroke(Session.of(obj.data), "REMOVE", None)
    for x in (1, 2, 1, 2):
        stroke.dab(regions.brush((x, 1, 2), 3, sphere=False))
    assert (stroke.changed, stroke.left()) == (4 * 3 * 2, 4 * 3)
    cells = np.argwhere(Z <= 2)
    assert np.array_equal(stroke.was_shown(cells), before[Z <= 2])
    assert shown(obj).sum() == before.sum() - 24


def test_the_manuals_example(monkeypatch):
    monkeypatch.chdir(ASSETS)
    names = {}
    exec(re.search(r"(?s)```python\n(.*?)```", (ROOT / "docs" / "viewing.md").read_text())[1], names)
    assert 0 < names["removed"] < 96 * 60 * 6
    assert names["removed"] == names["shown"].sum()


def test_every_field_has_a_description():
    groups = [
        cls for cls in bpy.types.PropertyGroup.__subclasses__() if cls.__module__.startswith("ifc_voxel")
    ]
    owners = [group.bl_rna for group in groups if group.is_registered]
    owners += [getattr(ops, name).get_rna_type() for name in dir(ops)]
    # A property without a name of its own is a figure for the panels, not a field.
    bare = [
        f"{owner.identifier}.{field.identifier}"
        for owner in owners
        for field in owner.properties
        if field.is_runtime and field.name != field.identifier and not field.description
    ]
    assert not bare
    assert all(getattr(ops, name).get_rna_type().description for name in dir(ops))


def test_integers_that_are_amounts_are_shown_and_filtered_as_a_range(add, exported):
    percent = 20 * X + Y
    model = model_of(np.ones_like(X))
    model.grids[0].layers = [Layer("RQD", "integer", np.ma.masked_array(percent, Z == 0))]
    obj = add(model)
    settings = obj.data.ifc_voxel
    settings.as_range, settings.limits = True, "25, 50"
    assert [row.cells for row in settings.legend] == [30, 30, 15, 45]
    assert len(set(cubes(obj).values())) == 4
    settings.use_threshold, settings.threshold = True, (21, 60)
    assert np.array_equal(shown(obj), (percent >= 21) & (percent <= 60) & (Z > 0))
    ops.edit_box(action="PAINT", start=(2, 0, 0), end=(2, 4, 3), value=900)
    assert [row.cells for row in settings.legend] == [30, 30, 60]
    settings.legend_index = 1
    assert settings.value == "12"
    assert exported().grids[0].layers["RQD"].kind == "integer"
    settings.as_range = False
    assert shown(obj).all()
    assert len(settings.legend) == 27
