import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon import Layer
from ifc_voxel_addon.geometry import rays, visible
from ifc_voxel_addon.model import tiles
from ifc_voxel_addon.model.grid import box_between
from ifc_voxel_addon.model.legends.value_classes import Classes
from ifc_voxel_addon.model.view import Plane, ValueFilter, View
from tests.kit.models import model_of, noise

SIDES = [(-1, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0), (0, 0, -1), (0, 0, 1)]


def unpacked(patches):
    boxes = patches.boxes
    return sorted(
        (cell, key, side)
        for corner, size, key, side in zip(boxes.corners, boxes.sizes, boxes.keys, patches.sides)
        for cell in itertools.product(*map(range, corner, corner + size))
    )


@given(
    noise(8), st.integers(0, 2), st.sets(st.integers(1, 3), max_size=1), st.tuples(*[st.integers(0, 7)] * 3)
)
def test_exactly_the_exposed_cells_and_faces_also_after_an_edit(codes, cut, hidden, edited):
    grid = model_of(codes).grids[0]
    layer, edited = grid.layers["Value"], tuple(np.remainder(edited, codes.shape))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "TILE", (3, 4, 2))
        view = View(box_between((0, cut, 0), codes.shape), filters=(ValueFilter("Value", frozenset(hidden)),))
        surface = visible.Surface(Classes.of(grid, layer), view)
        surface.update(grid.box)
        surface.patches(as_faces=True)
        grid.occupancy[edited] ^= True
        surface.update(box_between(edited, np.add(edited, 1)))
    shown = {
        cell
        for cell in map(tuple, np.argwhere(grid.occupancy))
        if cell[1] >= cut and codes[cell] not in hidden
    }
    faces = sorted(
        (cell, codes[cell], n)
        for cell in shown
        for n, side in enumerate(SIDES)
        if tuple(np.add(cell, side)) not in shown
    )
    assert unpacked(surface.patches(as_faces=True)) == faces
    assert unpacked(surface.patches(as_faces=False)) == sorted({(cell, key, 0) for cell, key, _ in faces})


ENDS = st.tuples(*[st.integers(0, 4)] * 3)


PLANES = st.builds(
    Plane,
    st.tuples(*[st.integers(-2, 20).map(lambda n: n / 2)] * 3),
    st.tuples(*[st.integers(-2, 2)] * 3).filter(any),
    st.none() | st.floats(0, 6),
)
CHANGES = st.tuples(ENDS, ENDS) | st.sets(st.integers(1, 12)) | PLANES | st.integers(0, 12)


@given(noise(9, 12), st.lists(CHANGES, min_size=1, max_size=5))
def test_changing_the_view_gives_what_starting_with_it_gives(codes, changes):
    grid = model_of(codes).grids[0]
    grid.add_layer(Layer("Real", "real", np.where(codes == 5, np.nan, np.indices(codes.shape).sum(0))))
    view, classes = View(layer=grid.layers["Value"]), Classes.of(grid, grid.layers["Value"])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tiles, "TILE", (3, 4, 2))
        surface = visible.Surface(classes, view)
        surface.update(grid.box)
        for change in changes:
            if isinstance(change, set):
                view = replace(view, filters=(ValueFilter("Value", frozenset(change)),))
            elif isinstance(change, int):
                view = replace(view, filters=(ValueFilter("Real", threshold=(change / 2, change + 3)),))
            elif isinstance(change, Plane):
                view = replace(view, cuts=(change,))
            else:
                view = replace(view, section=box_between(change[0], np.subtract(codes.shape, change[1])))
            surface.look(view)
            fresh = visible.Surface(classes, view)
            fresh.update(grid.box)
            assert unpacked(surface.patches(as_faces=True)) == unpacked(fresh.patches(as_faces=True))


@given(noise(), st.integers(0, 2**32), st.integers(0, 2), st.booleans())
def test_a_ray_meets_the_cell_that_testing_every_cell_finds(codes, seed, cut, along_an_axis):
    random, grid = np.random.default_rng(seed), model_of(codes).grids[0]
    target = random.random(3) * codes.shape
    direction = np.array(SIDES[seed % 6], float) if along_an_axis else random.normal(size=3)
    origin = target - 40 * direction / np.linalg.norm(direction)
    met = []
    for cell in (cell for cell in np.argwhere(codes) if cell[2] >= cut):
        near, far = np.sort(
            [(cell - origin) / (direction + 1e-30), (cell + 1 - origin) / (direction + 1e-30)], 0
        )
        if near.max() < far.min():
            met.append((near.max(), tuple(cell), tuple(-np.sign(direction) * (near == near.max()))))
    hit = rays.cast(grid, origin, direction, View(box_between((0, 0, cut), codes.shape)))
    assert ((hit.cell, hit.normal) if hit and hit.solid else None) == (min(met)[1:] if met else None)


def test_an_empty_grid_offers_its_far_wall():
    hit = rays.cast(model_of(np.zeros((3, 3, 3))).grids[0], np.array([1.5, 1.5, 9]), np.array([0, 0, -1.0]))
    assert (hit.solid, hit.before) == (False, (1, 1, 0))


@pytest.mark.parametrize("start", [0, 5, 127, 128])
def test_rows_of_many_bytes_have_the_faces_that_comparing_neighbours_finds(start):
    codes = np.random.default_rng(start).choice(3, (267, 4, 3), p=(0.1, 0.8, 0.1))
    grid = model_of(codes).grids[0]
    view = View(box_between((start, 0, 0), codes.shape))
    surface = visible.Surface(Classes.of(grid, grid.layers["Value"]), view)
    surface.update(grid.box)
    codes[:start] = 0
    padded = np.pad(codes, 1)
    faces = [
        (cell, codes[cell], n)
        for cell in map(tuple, np.argwhere(codes))
        for n, side in enumerate(SIDES)
        if not padded[tuple(np.add(cell, side) + 1)]
    ]
    patches = surface.patches(as_faces=True).by_side()
    assert unpacked(patches) == sorted(faces)
    assert list(patches.sides) == sorted(patches.sides)
