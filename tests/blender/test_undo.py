"""Undo and redo patch the grid in memory; it must end as what is stored, and be drawn so."""

import bpy
import numpy as np
import pytest

from ifc_voxel_addon.blender.display import drawing, tiling
from ifc_voxel_addon.blender.editing.session import Session
from ifc_voxel_addon.blender.store import storage
from ifc_voxel_addon.model import tiles
from tests.kit.blender import start_undo
from tests.kit.models import assert_same

ops = bpy.ops.ifc_voxel


def dab(random):
    action, cell = random.choice(["ADD", "REMOVE", "PAINT"]), random.integers(0, 8, 3).tolist()
    ops.brush(action=str(action), cell=cell, size=3, value=int(random.choice([1, 2, 3, 700])))


def seen():
    obj = bpy.context.object
    drawn = {tile.name: tile.data[tiling.DIGEST] for tile in tiling.own_tiles([obj]).objects}
    return drawn, [(row.key, row.cells) for row in obj.data.ifc_voxel.legend]


@pytest.mark.parametrize("seed", range(3))
def test_any_walk_through_the_history_agrees_with_the_stored_grid(seed, add, monkeypatch):
    monkeypatch.setattr(tiles, "TILE", (4, 4, 4))
    monkeypatch.setattr(drawing, "MOST_IN_ONE_MESH", 0)
    random = np.random.default_rng(seed)
    add(random.integers(0, 3, (8, 8, 8)))
    start_undo()
    done = undone = 0
    for choice in random.random(45):
        if choice < 0.3 and done:
            bpy.ops.ed.undo()
            done, undone = done - 1, undone + 1
        elif choice < 0.5 and undone:
            bpy.ops.ed.redo()
            done, undone = done + 1, undone - 1
        else:
            if choice > 0.96:
                ops.grow()
            elif choice > 0.85:
                bpy.context.object.data.ifc_voxel.section_x_to = random.choice([50, 100])
            else:
                dab(random)
            bpy.ops.ed.undo_push()
            done, undone = done + 1, 0
        mesh = bpy.context.object.data
        assert_same(Session.of(mesh).grid, storage.load_grid(mesh, storage.load_state(mesh)))
    dab(random)
    patched = seen()
    ops.refresh()
    assert patched == seen()


def test_undoing_a_dab_unpacks_nothing(add):
    session = Session.of(add(np.ones((4, 4, 4), int)).data)
    start_undo()
    ops.brush("EXEC_DEFAULT", True, action="REMOVE", cell=(0, 0, 0), size=1)
    for step, occupied in ((bpy.ops.ed.undo, 64), (bpy.ops.ed.redo, 63)):
        step()
        assert Session.of(bpy.context.object.data) is session
        assert session.grid.occupied == occupied
