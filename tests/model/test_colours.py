import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ifc_voxel_addon.model.legends import colours


def closest(table):
    looks = colours.to_oklab(table)
    return (np.linalg.norm(looks[:, None] - looks, axis=2) + np.eye(len(table))).min()


def test_the_first_values_differ_clearly():
    assert closest(colours.distinct(np.arange(24))) > 0.08


@given(st.sets(st.integers(-(2**63), 2**63 - 1) | st.integers(0, 600), min_size=2, max_size=200))
def test_distinct_values_never_share_a_colour_and_small_ones_keep_theirs(values):
    keys = np.array(sorted(values))
    table, small = colours.distinct(keys), (keys >= 0) & (keys < 251)
    assert closest(table) > 0.02
    assert np.array_equal(table[small], colours.distinct(np.arange(251))[keys[small]])


@given(st.lists(st.text(), min_size=2, max_size=17, unique=True))
def test_label_colours_differ_and_do_not_depend_on_order(labels):
    table = colours.for_labels(tuple(labels))
    assert closest(table) > 0.08
    assert np.array_equal(table, colours.for_labels(tuple(labels[::-1]))[::-1])


def test_the_ramp_gets_evenly_lighter():
    steps = np.diff(colours.to_oklab(colours.ramp(np.linspace(0, 1, 16)))[:, 0])
    assert steps.min() > 0.75 * steps.mean() > 0
