"""Tell which layer of an earlier grid each later layer is, and where their values differ."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...model.grid import Box, Grid
from ...model.layer import Layer
from ...model.slabs import over_mask, places_of
from ...support.arrays import Array, flat
from ...support.single_precision import agree, as_decimals
from .lattices import Overlay

_NUMBERS = ("integer", "real")


def are_comparable(old: Layer, new: Layer) -> bool:
    return old.kind == new.kind or old.kind in _NUMBERS and new.kind in _NUMBERS


def difference(old: Layer, new: Layer) -> Callable[[Array, Array], Array]:
    """From the places of the same cells in the earlier and the later grid, to which of them differ."""
    # Labels count by their text, whatever their order. IFC writes a missing one as the empty text.
    first_index = {label: index for index, label in reversed(list(enumerate([*new.labels, *old.labels])))}
    first_index[""] = -1
    old_labels, new_labels = (np.array([*map(first_index.get, each.labels), -1]) for each in (old, new))

    def differs(old_places: Array, new_places: Array) -> Array:
        before, after = flat(old.data)[old_places], flat(new.data)[new_places]
        if old.kind == "label":
            return old_labels[before] != new_labels[after]
        unequal = before != after
        if not (old.is_discrete or new.is_discrete):
            # One revision may have come in single precision, and the other as text.
            unequal[unequal] = ~agree(as_decimals(before[unequal]), as_decimals(after[unequal]))
        unequal = unequal.any(-1) if old.kind == "vector" else unequal
        had_none, has_none = old.missing(before), new.missing(after)
        return np.where(had_none | has_none, had_none != has_none, unequal)

    return differs


def _agreement(overlay: Overlay, old: Layer, new: Layer) -> float:
    """The share of the cells of both grids that have the same value in the two layers."""
    after, differs = overlay.grid, difference(old, new)

    def count(box: Box) -> tuple[int, int]:
        places = places_of(after.occupancy[box], box, after.counts)
        is_shared, old_places = overlay.shared(places)
        return len(old_places), int(np.count_nonzero(differs(old_places, places[is_shared])))

    shared, unequal = np.sum([(0, 0), *over_mask(count, after.occupancy, after.box)], 0, np.int64).tolist()
    return 1 - unequal / shared if shared else 0.0


def _renamed(before: Grid, after: Grid) -> dict[str, str]:
    """Later names by earlier ones. A renamed layer has kept its record in the file, or most of its values."""
    overlay, candidates = Overlay(after, before), []
    for old_name, old in before.layers.items():
        for new_name, new in after.layers.items():
            if old_name in after.layers or new_name in before.layers or old.kind != new.kind:
                continue
            has_record = before.identity == after.identity and old.record and old.record == new.record
            likeness = _agreement(overlay, old, new) + bool(has_record)
            if likeness > 0.5:
                candidates.append((likeness, old_name, new_name))
    names: dict[str, str] = {}
    for _, old_name, new_name in sorted(candidates, key=lambda candidate: -candidate[0]):
        if old_name not in names and new_name not in names.values():
            names[old_name] = new_name
    return names


def _with_legend_of(old: Layer, new: Layer, warnings: list[str]) -> Layer:
    layer = copy.copy(old)
    layer.name = new.name
    if not old.is_discrete and not new.is_discrete:
        layer.legend = new.legend
    elif old.kind == new.kind == "label":
        by_label = {
            label: new.legend.names[key] for key, label in enumerate(new.labels) if key in new.legend.names
        }
        later = {key: by_label[label] for key, label in enumerate(old.labels) if label in by_label}
        layer.legend = replace(old.legend, names=old.legend.names | later)
    elif old.kind == new.kind:
        later_keys = {name: key for key, name in new.legend.names.items()}
        old_names, new_names = old.legend.names, new.legend.names
        moved = [
            (name, key)
            for key, name in old_names.items()
            if name in later_keys and name not in (new_names.get(key), old_names.get(later_keys[name]))
        ]
        if moved:
            name, key = moved[0]
            warnings.append(
                f"In layer {new.name!r}, {name!r} was {key} and is now {later_keys[name]}; "
                "cells are compared by their numbers, and each revision keeps its own names."
            )
        else:
            layer.legend = replace(old.legend, names=old.legend.names | new.legend.names)
    return layer


def in_later_terms(
    before: Grid, after: Grid, by: str | Layer | None, warnings: list[str]
) -> tuple[Grid, Layer | None, Layer | None]:
    """The earlier grid with the later one's names and legends, and the layer `by` in each grid."""
    renamed, layers = _renamed(before, after), {}
    warnings += [f"Layer {new!r} is taken to be the earlier {old!r}." for old, new in renamed.items()]
    for old_name, old in before.layers.items():
        name = renamed.get(old_name, old_name)
        layers[name] = _with_legend_of(old, after.layers[name], warnings) if name in after.layers else old
    before = replace(before, layers=layers)
    if by is None:
        default = after.dividing_layer()
        shared = layers.get(default.name) if default else None
        return before, shared or before.dividing_layer(), default
    name = by.name if isinstance(by, Layer) else by
    if not isinstance(name, str) or renamed.get(name, name) not in layers:
        return before, None, after.dividing_layer(name)
    name = renamed.get(name, name)
    return before, layers[name], after.layers.get(name)
