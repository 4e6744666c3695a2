"""Match the layers and values of two revisions of a grid, and find the cells that differ."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from ...model.grid import Box, Grid
from ...model.layer import Layer
from ...model.legends.value_classes import Classes, class_names, shared_classes
from ...model.site import Model
from ...model.slabs import indices_of, over_mask, places_at, places_of
from ...support.arrays import Array, flat
from ...support.diagnostics import Diagnostic, note, warning
from ...support.single_precision import agree, as_decimals
from ..jobs import for_suited
from .pairing import Counterpart, pair_grids

Result = TypeVar("Result")
Difference = Callable[[Array, Array], Array]  # from the same cells' earlier and later data, to which differ

KINDS = ("same", "removed", "added", "changed")
SAME, REMOVED, ADDED, CHANGED = range(len(KINDS))
_NO_VALUE, _UNNAMED = -1, -2


def _recoded(old: Layer, new: Layer) -> list[tuple[str, str, str]]:
    """Each name that both layers have, but for another value: with its earlier and its later value."""
    earlier, later = ({name: one.text(key) for key, name in class_names(one).items()} for one in (old, new))
    return [(name, text, later[name]) for name, text in earlier.items() if later.get(name, text) != text]


def _are_comparable(old: Layer, new: Layer) -> bool:
    kinds = {old.kind, new.kind}
    return (
        len(kinds) == 1
        or kinds == {"integer", "real"}
        or kinds == {"integer", "label"}
        and bool(_recoded(old, new))
    )


def _class_numbers(
    layer: Layer, keys: list[int], by_name: bool, numbers: dict[str, int]
) -> Callable[[Array], Array]:
    """From a layer's data to numbers that two revisions share; only `keys` get one."""
    names = class_names(layer) if by_name else {}
    texts = (f"named {names[key]}" if key in names else layer.text(key) for key in keys)
    table = np.array([*(numbers.setdefault(text, len(numbers)) for text in texts), _NO_VALUE])
    if layer.kind == "label":
        return table.take
    listed = np.array(keys, np.int64)

    def of_integers(data: Array) -> Array:
        place = np.searchsorted(listed[:-1], data)
        return np.where(
            layer.missing(data), _NO_VALUE, np.where(listed[place] == data, table[place], _UNNAMED)
        )

    return of_integers


def _class_difference(old: Layer, new: Layer, by_name: bool) -> Difference:
    numbers = {"": _NO_VALUE}  # IFC writes a missing label as the empty text
    named = sorted({key for one in (old, new) if one.kind == "integer" for key in one.legend.names})
    earlier, later = (
        _class_numbers(one, list(range(len(one.labels))) if one.kind == "label" else named, by_name, numbers)
        for one in (old, new)
    )

    def differs(before: Array, after: Array) -> Array:
        was, now = earlier(before), later(after)
        return (was != now) | (was == _UNNAMED) & (before != after)

    return differs


def _difference(old: Layer, new: Layer) -> Difference:
    """Values count by their number or their label, unless a name has passed to another: then by name."""
    by_name = old.is_discrete and new.is_discrete and old.kind != "logical" and bool(_recoded(old, new))
    if by_name or old.kind == "label":
        return _class_difference(old, new, by_name)

    def differs(before: Array, after: Array) -> Array:
        unequal = before != after
        if not (old.is_discrete or new.is_discrete):
            # One revision may have come in single precision, and the other as text.
            unequal[unequal] = ~agree(as_decimals(before[unequal]), as_decimals(after[unequal]))
        unequal = unequal.any(-1) if old.kind == "vector" else unequal
        had_none, has_none = old.missing(before), new.missing(after)
        return np.where(had_none | has_none, had_none != has_none, unequal)

    return differs


def _unequal(
    earlier: Counterpart, old: Layer, new: Layer, differs: Difference, box: Box, shared: Array
) -> Array:
    """Which of the `shared` cells in a box of the later grid differ, in X-fastest order."""
    chosen = flat(shared)
    return differs(flat(earlier.cells(old.data, box))[chosen], flat(new.data[box])[chosen])


def _agreement(earlier: Counterpart, old: Layer, new: Layer) -> float:
    """The share of the cells of both grids that have the same value in the two layers."""
    after, differs = earlier.grid, _difference(old, new)

    def count(box: Box) -> tuple[int, int]:
        unequal = _unequal(earlier, old, new, differs, box, after.occupancy[box] & earlier.occupied(box))
        return len(unequal), int(np.count_nonzero(unequal))

    shared, unequal = np.sum([(0, 0), *over_mask(count, after.occupancy, after.box)], 0, np.int64).tolist()
    return 1 - unequal / shared if shared else 0.0


def _renamed(before: Grid, after: Grid) -> dict[str, str]:
    """Later names by earlier ones. A renamed layer has kept its record in the file, or most of its values."""
    earlier, candidates = Counterpart(after, before), []
    for old_name, old in before.layers.items():
        for new_name, new in after.layers.items():
            if old_name in after.layers or new_name in before.layers or old.kind != new.kind:
                continue
            has_record = before.identity == after.identity and old.record and old.record == new.record
            likeness = _agreement(earlier, old, new) + bool(has_record)
            if likeness > 0.5:
                candidates.append((likeness, old_name, new_name))
    names: dict[str, str] = {}
    for _, old_name, new_name in sorted(candidates, key=lambda candidate: -candidate[0]):
        if old_name not in names and new_name not in names.values():
            names[old_name] = new_name
    return names


def _in_later_terms(old: Layer, new: Layer, found: list[Diagnostic]) -> Layer:
    """The earlier layer with the later one's name and, where the values still mean the same, its legend."""
    layer = copy.copy(old)
    layer.name = new.name
    if not old.is_discrete and not new.is_discrete:
        layer.legend = new.legend
    elif old.is_discrete and new.is_discrete and (recoded := _recoded(old, new)):
        name, was, now = recoded[0]
        text = f"In layer {new.name!r}, {name!r} was {was} and is now {now}; the values are matched by name."
        found.append(note("matched-by-name", text, new.name))
    elif old.kind == new.kind:
        later = new.legend.names
        if old.kind == "label":
            by_label = {label: later[key] for key, label in enumerate(new.labels) if key in later}
            later = {key: by_label[label] for key, label in enumerate(old.labels) if label in by_label}
        layer.legend = replace(old.legend, names=old.legend.names | later)
        renamed = [
            (name, later[key]) for key, name in old.legend.names.items() if later.get(key, name) != name
        ]
        if renamed:
            listed = ", ".join(f"{was!r} is now {now!r}" for was, now in renamed[:5])
            text = (
                f"In layer {new.name!r}, {listed}. That is taken as a change of name, not of ground; "
                "if the ground is another, give it a value of its own."
            )
            found.append(warning("value-renamed", text, new.name))
    return layer


class ChangedCells(NamedTuple):
    """Cells with one kind of change, by their places in X-fastest order."""

    kind: int
    before: Array | None  # in the earlier grid
    after: Array | None
    layers: dict[str, Array]  # which of them differ in each layer


class Revisions:
    """Two revisions of one grid, on one lattice. The earlier has the later one's names for its layers.

    Args:
        before: The earlier.
        after: The later.
        by: The layer that divides the rows, by its name in either; as for `Grid.dividing_layer`.
        found: Gets what had to be assumed.
    """

    def __init__(self, before: Grid, after: Grid, by: str | Layer | None, found: list[Diagnostic]) -> None:
        renamed, layers = _renamed(before, after), {}
        for old_name, old in before.layers.items():
            name = renamed.get(old_name, old_name)
            if name != old_name:
                found.append(
                    warning("layer-renamed", f"Layer {name!r} is taken to be the earlier {old_name!r}.", name)
                )
            layers[name] = _in_later_terms(old, after.layers[name], found) if name in after.layers else old
        self.before, self.after = replace(before, layers=layers), after
        self.earlier, self.later = Counterpart(after, self.before), Counterpart(self.before, after)
        self.differences = {
            name: _difference(layers[name], layer)
            for name, layer in after.layers.items()
            if name in layers and _are_comparable(layers[name], layer)
        }
        by = by.name if isinstance(by, Layer) else by
        if isinstance(by, str) and renamed.get(by, by) in layers:
            old_layer, new_layer = layers.get(renamed.get(by, by)), after.layers.get(renamed.get(by, by))
        else:
            new_layer = after.dividing_layer(by)
            old_layer = layers.get(new_layer.name) if new_layer else None
            old_layer = old_layer or (self.before.dividing_layer() if by is None else None)
        self.old, self.new = Classes(self.before, old_layer), Classes(after, new_layer)

    def each(self, work: Callable[[ChangedCells], Result]) -> Iterator[Result]:
        """Do the work on all removed, added and changed cells, a part at a time."""
        before, after = self.before, self.after

        def removed(box: Box) -> list[Result]:
            places = places_of(before.occupancy[box] & ~self.later.occupied(box), box, before.counts)
            return [work(ChangedCells(REMOVED, places, None, {}))]

        def added_and_changed(box: Box) -> list[Result]:
            shared = after.occupancy[box] & self.earlier.occupied(box)
            added, new = (
                places_of(mask, box, after.counts) for mask in (after.occupancy[box] ^ shared, shared)
            )
            layers = {
                name: _unequal(self.earlier, before.layers[name], after.layers[name], differs, box, shared)
                for name, differs in self.differences.items()
            }
            changed = np.flatnonzero(np.any([np.zeros(len(new), bool), *layers.values()], 0))
            old = places_at(
                indices_of(new[changed], after.counts) + self.earlier.offset[:, None], before.counts
            )
            layers = {name: unequal[changed] for name, unequal in layers.items()}
            return [
                work(ChangedCells(ADDED, None, added, {})),
                work(ChangedCells(CHANGED, old, new[changed], layers)),
            ]

        for find, grid in ((removed, before), (added_and_changed, after)):
            for results in over_mask(find, grid.occupancy, grid.box):
                yield from results


def revisions_of(
    before: Model | Grid, after: Model | Grid, by: str | Layer | None, found: list[Diagnostic]
) -> list[Revisions]:
    """Return the two revisions of each grid that has the layer `by` in either, with their classes.

    All revisions of a real layer are divided at the same limits. What had to be assumed is added to `found`.
    """
    earlier = {new: old for old, new in pair_grids(before, after, found)}

    def with_layer(grid: Grid) -> Grid:
        name = by.name if isinstance(by, Layer) else by
        if not isinstance(name, str) or name not in earlier[grid].layers:
            grid.dividing_layer(by)
        return grid

    every = [
        Revisions(earlier[grid], grid, by, found) for grid in for_suited(list(earlier), with_layer, found)
    ]
    sides = [side for pair in every for side in (pair.old, pair.new)]
    shared = shared_classes([side.grid for side in sides], [side.layer for side in sides])
    for pair, old, new in zip(every, shared[::2], shared[1::2]):
        # A row gives the value that each revision has, so that it can be found in its file.
        pair.old, pair.new = replace(old, shared_values={}), replace(new, shared_values={})
    return every
