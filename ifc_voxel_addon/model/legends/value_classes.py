"""Sort a grid's cells into named, coloured classes by one layer."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, lru_cache

import numpy as np

from ...support.arrays import Array, flat, integer_type, run_starts, zeros
from ...support.single_precision import as_stored, as_written, at_least
from ..grid import Box, Grid
from ..layer import Layer
from ..slabs import over_mask
from . import colours
from .colours import Colour
from .legend import Legend, Range, class_limits, limits_text

RAMP_STEPS = 64
_DIGITS = 13
_FEW_STEPS = 16  # up to which comparing with each boundary beats a search


def value_range(grid: Grid, layer: Layer, box: Box | None = None, positive: bool = False) -> Range | None:
    """Return the least and greatest finite value in occupied cells, or of those above zero; or None."""

    def ends(slab: Box) -> tuple[float, float]:
        numbers = flat(layer.scalars(layer.data[slab]))[flat(grid.occupancy[slab])]
        numbers = numbers[np.isfinite(numbers) & (numbers > 0) if positive else np.isfinite(numbers)]
        return float(numbers.min(initial=np.inf)), float(numbers.max(initial=-np.inf))

    found = list(over_mask(ends, grid.occupancy, box or grid.box))
    low, high = min((end[0] for end in found), default=1), max((end[1] for end in found), default=0)
    return (low, high) if low <= high else None


def _rounded(number: float, magnitude: float) -> float:
    """Without the noise of arithmetic, so that 0.3 is on a break of the tenths and not just below it."""
    return round(number, _DIGITS - Decimal(float(magnitude)).adjusted() - 1) + 0.0


def _boundaries_reached(numbers: Array, boundaries: tuple[float, ...]) -> Array:
    counts = np.zeros(numbers.shape, np.int8)
    for boundary in boundaries:
        counts += at_least(numbers, boundary)
    return counts


@lru_cache(16)
def _step_table(boundaries: tuple[float, ...]) -> tuple[Array, Array]:
    """The numbers at which the step changes, and the step before the first and from each on."""
    singles = [single for boundary in boundaries if (single := as_stored(boundary)) < boundary]
    edges = np.unique([*boundaries, *singles, *np.nextafter(singles, np.inf)])
    return edges, _boundaries_reached(np.array([-np.inf, *edges]), boundaries)


@dataclass
class Tally:
    """How many cells each class has, by ascending key."""

    keys: Array
    counts: Array

    @classmethod
    def summed(cls, parts: list[tuple[Array, Array]]) -> Tally:
        """Return the sum of several pairs of keys and counts."""
        nothing = np.zeros(0, np.int64)
        keys, counts = (np.concatenate(column) for column in zip((nothing, nothing), *parts))
        if len(keys) and int(keys.max()) - (low := int(keys.min())) < 1 << 16:
            totals = np.bincount(keys - low, counts)
            distinct = np.arange(len(totals), dtype=np.int64) + low
        else:
            distinct, which = np.unique(keys, return_inverse=True)
            totals = np.bincount(which, counts, len(distinct))
        return cls(distinct[totals != 0], totals[totals != 0].astype(np.int64))

    def changed(self, before: Tally, after: Tally) -> Tally:
        """Return it after the cells of `before` have become those of `after`."""
        return Tally.summed(
            [(self.keys, self.counts), (before.keys, -before.counts), (after.keys, after.counts)]
        )


@dataclass(frozen=True)
class Category:
    """One class, as a row of a legend or a table shows it."""

    key: int
    value: str  # as text; for a real layer, the range
    name: str
    colour: Colour


@dataclass
class Classes:
    """A grid's cells sorted into classes by one layer. Make them with `of` or `shared_classes`.

    A class's key is the value itself or, for real and vector layers, a step of the range (-1: no value).
    """

    grid: Grid
    layer: Layer | None
    range: Range = (0.0, 0.0)
    steps: int = 1
    limits: tuple[float, ...] = ()  # the legend's own, which overrule the steps
    log_from: float | None = None  # where a logarithmic scale starts; lesser values are in its first step
    shared_legend: Legend | None = None  # in place of the layer's, where several grids share their classes
    shared_values: dict[int, str] = field(default_factory=dict)  # likewise, in place of the values' texts

    def __post_init__(self) -> None:
        if self.limits:
            self.steps = len(self.limits) + 1

    @classmethod
    def of(cls, grid: Grid, layer: Layer | None, steps: int | None = None) -> Classes:
        """Return the classes of one grid by a layer, or one for None. `steps` overrules the legend's."""
        if layer:
            layer.legend.check()
        if layer is None or layer.is_discrete:
            return cls(grid, layer)
        return _on_one_scale([cls(grid, layer)], layer.legend, steps)[0]

    @property
    def legend(self) -> Legend:
        """What names and colours the classes."""
        return self.shared_legend or (self.layer.legend if self.layer else Legend())

    def shaded(self) -> Classes:
        """Return the classes to draw with: a smooth ramp, unless the legend has limits."""
        if self.layer is None or self.layer.is_discrete:
            return self
        return replace(self, steps=RAMP_STEPS if self.range[0] < self.range[1] else 1)

    @cached_property
    def breaks(self) -> Array:
        """The ends of the steps, ascending. Read it only."""
        low, high = self.range
        if self.limits:
            return np.array([min(low, self.limits[0]), *self.limits, max(high, self.limits[-1])])
        first, last = as_written(self.log_from or low), as_written(high)
        if self.log_from:
            inner = np.geomspace(first, last, self.steps + 1)[1:-1].tolist()
            rounded = [_rounded(end, end) for end in inner]
        else:
            share = np.linspace(0, 1, self.steps + 1)[1:-1]
            inner = (first * (1 - share) + last * share).tolist()
            rounded = [_rounded(end, max(-low, high)) for end in inner]
        breaks = np.array([low, *rounded, high], np.float64)
        return breaks if (breaks[1:] > breaks[:-1]).all() else np.clip([low, *inner, high], low, high)

    @property
    def missing_key(self) -> int | None:
        """The key of cells without a value, or None if there can be none."""
        if self.layer is None:
            return None
        return self.layer.no_value if self.layer.is_discrete else -1

    def keys(self, cells: Box | Array) -> Array:
        """Return the keys of a box of cells, or of cells given by their place in X-fastest order."""
        layer = self.layer
        if layer is None:
            shape = cells.shape if isinstance(cells, np.ndarray) else self.grid.occupancy[cells].shape
            return np.zeros(shape, np.int8, order="F")
        data = flat(layer.data)[cells] if isinstance(cells, np.ndarray) else layer.data[cells]
        if layer.is_discrete:
            return data
        numbers = layer.scalars(data).T
        keys = self.steps_of(numbers)
        keys[np.isnan(numbers)] = -1
        return keys.T

    def steps_of(self, numbers: Array) -> Array:
        """Return the step of the range that each number lies in."""
        boundaries = tuple(self.breaks[1:-1].tolist())
        if self.steps <= _FEW_STEPS:
            return _boundaries_reached(numbers, boundaries)
        edges, steps = _step_table(boundaries)
        return steps.take(np.searchsorted(edges, numbers, side="right"))

    def tally(self, box: Box | None = None, chosen: Array | None = None) -> Tally:
        """Count the occupied cells, or those that a mask of the whole grid chooses."""
        mask = self.grid.occupancy if chosen is None else chosen

        def count(slab: Box) -> tuple[Array, Array]:
            keys, counted = flat(self.keys(slab)), flat(mask[slab])
            starts = run_starts(keys, counted)
            part = Tally.summed([(keys[starts], np.diff(starts, append=len(keys)) * counted[starts])])
            return part.keys, part.counts

        return Tally.summed(list(over_mask(count, mask, box or self.grid.box)))

    def colours(self, keys: Array) -> Array:
        """Return a colour for each of these sorted keys."""
        layer = self.layer
        if layer is None:
            return np.tile(self.grid.colour or colours.PLAIN, (len(keys), 1))
        if layer.labels:
            table = colours.for_labels(tuple(layer.labels))[keys]
        elif layer.is_discrete:
            table = colours.distinct(keys)
        else:
            table = colours.ramp((keys + 0.5) / self.steps, self.legend.ramp)
        table[keys == self.missing_key] = colours.NO_VALUE
        if layer.is_discrete and (chosen := self.legend.colours):
            for place in np.flatnonzero(np.isin(keys, list(chosen))).tolist():
                table[place] = chosen[int(keys[place])]
        return table

    def category(self, key: int, colour: Array) -> Category:
        """Return a key's value and name, with this colour."""
        layer = self.layer
        if layer is None:
            value, name = "", self.grid.name
        elif key == self.missing_key:
            value, name = "", "No value"
        elif layer.is_discrete:
            value = self.shared_values.get(key) or layer.text(key)
            name = self.legend.names.get(key) or (
                f"{layer.name} {value}" if layer.kind == "integer" else value
            )
        else:
            value = self.range_text(key)
            name = f"{layer.name} {value} {layer.unit}".strip()
        return Category(key, value, name or "No label", colours.as_colour(colour))

    def range_text(self, step: int, least_digits: int = 6) -> str:
        """Return a step's range, such as "180 to 360", with enough digits to tell the steps apart."""
        if self.limits:
            below, above = limits_text(self.limits[:step][-1:]), limits_text(self.limits[step:][:1])
            return (
                f"{below} to {above}" if below and above else f"from {below}" if below else f"below {above}"
            )
        open_ended = self.legend.range is not None and self.steps > 1
        digits = next(
            (n for n in range(least_digits, 17) if len({f"{b:.{n}g}" for b in self.breaks}) > self.steps), 6
        )
        low, high = (f"{float(f'{end:.{digits}g}'):.15g}" for end in self.breaks[step : step + 2])
        if open_ended and step in (0, self.steps - 1):
            return f"below {high}" if step == 0 else f"from {low}"
        return low if low == high else f"{low} to {high}"

    def categories(self, keys: Array) -> list[Category]:
        """Return the value, name and colour of each of these sorted keys."""
        return [self.category(key, colour) for key, colour in zip(keys.tolist(), self.colours(keys))]

    def codes(self, keys: Array) -> Array:
        """Return for every cell 0 if it is empty, else 1 plus the place of its key among these."""
        codes = zeros(self.grid.counts, integer_type(0, len(keys) + 1))

        def fill(slab: Box) -> None:
            found = flat(self.keys(slab))
            starts = run_starts(found)
            places = (np.searchsorted(keys, found[starts]) + 1).astype(codes.dtype)
            occupied = self.grid.occupancy[slab]
            repeated = np.repeat(places, np.diff(starts, append=len(found)))
            np.multiply(repeated.reshape(occupied.shape, order="F"), occupied, out=codes[slab])

        for _ in over_mask(fill, self.grid.occupancy, self.grid.box):
            pass
        return codes


def _span(ranges: Sequence[Range | None]) -> Range | None:
    ends = [end for ends in ranges if ends is not None for end in ends]
    return (min(ends), max(ends)) if ends else None


def _on_one_scale(every: list[Classes], legend: Legend, steps: int | None = None) -> list[Classes]:
    """Divide real layers as `legend` says, over the values of them all."""

    def span(positive: bool) -> Range | None:
        return _span([value_range(one.grid, one.layer, positive=positive) for one in every if one.layer])

    low, high = legend.range or span(positive=False) or (0.0, 0.0)
    log_from = None
    if legend.logarithmic:
        start = low if low > 0 else (span(positive=True) or (high, high))[0]
        log_from = start if start < high else None
    steps, limits = (steps or legend.steps) if low < high else 1, class_limits(legend.limits)
    return [replace(one, range=(low, high), steps=steps, limits=limits, log_from=log_from) for one in every]


def _leading_legend(legends: list[Legend]) -> Legend:
    """The legend in which most has been set, with a range that spans all fixed ones."""
    usual = Legend()

    def rank(legend: Legend) -> tuple[object, ...]:
        limits, steps, ramp = class_limits(legend.limits), legend.steps, legend.ramp
        return len(limits), limits, legend.logarithmic, steps != usual.steps, steps, ramp != usual.ramp, ramp

    return replace(max(legends, key=rank), range=_span([legend.range for legend in legends]))


def class_names(layer: Layer) -> dict[int, str]:
    """Return the names that tell a discrete layer's values apart, by key: the legend's, else the labels."""
    names = dict(enumerate(layer.labels))
    names |= {key: name for key, name in layer.legend.names.items() if name and _is_key(layer, key)}
    uses = Counter(names.values())
    return {key: name for key, name in names.items() if name and uses[name] == 1}


def _is_key(layer: Layer, key: int) -> bool:
    return layer.kind == "integer" or 0 <= key < (len(layer.labels) if layer.kind == "label" else 3)


def _names_for_all(layers: list[Layer]) -> list[dict[int, str]]:
    """`class_names` of each. A value without a name takes the one that the other layers agree on."""
    every = [class_names(layer) for layer in layers]
    by_value: dict[int | str, set[str]] = defaultdict(set)
    for layer, names in zip(layers, every):
        for key in names.keys() & layer.legend.names.keys():
            by_value[key if layer.kind == "integer" else layer.text(key)].add(names[key])
    for layer, names in zip(layers, every):
        keys: dict[int | str, int] = {label: key for key, label in enumerate(layer.labels)}
        if layer.kind == "integer":
            keys = {value: value for value in by_value if not isinstance(value, str)}
        taken = set(names.values())
        for value, key in keys.items():
            if len(offered := by_value[value]) == 1 and key not in layer.legend.names and not offered & taken:
                (names[key],) = offered
    return every


def _matched_by_name(every: list[Classes]) -> list[Classes]:
    """Give the values of discrete layers that have one name also one text and one colour."""
    layers = [one.layer for one in every if one.layer]
    looks = [(layer.kind, layer.labels, layer.legend.names, layer.legend.colours) for layer in layers]
    if all(look == looks[0] for look in looks):
        return every
    texts: dict[str, set[str]] = defaultdict(set)
    chosen: dict[str, list[Colour]] = defaultdict(list)
    names_of = _names_for_all(layers)
    for layer, names in zip(layers, names_of):
        for key, name in names.items():
            texts[name].add(layer.text(key))
            if key in layer.legend.colours:
                chosen[name].append(colours.as_colour(layer.legend.colours[key]))
    defaults = zip(texts, map(colours.as_colour, colours.for_labels(tuple(texts))))
    colour_of = {name: min(chosen[name], default=default) for name, default in defaults}
    return [
        replace(
            one,
            shared_legend=Legend(
                one.legend.names | names,
                one.legend.colours | {key: colour_of[name] for key, name in names.items()},
            ),
            shared_values={key: name for key, name in names.items() if len(texts[name]) > 1},
        )
        for one, names in zip(every, names_of)
    ]


def shared_classes(grids: Sequence[Grid], by: str | Sequence[Layer | None] | None) -> list[Classes]:
    """Return the classes of each grid, such that the grids can be summed, compared or drawn together.

    A class has the same `Category.value`, `name` and `colour` in every grid, whatever the grids' order; only
    its `key` may differ. Real layers of one name and unit are divided at the same limits. Other values are
    matched by name where they have one, and a name whose number differs between grids is its own value.

    Args:
        grids: In any order.
        by: A layer's name, or for each grid its layer. A grid without the layer is one class.
    """
    layers = [grid.layers.get(by or "") for grid in grids] if isinstance(by, str | None) else by
    every = [Classes(grid, layer) for grid, layer in zip(grids, layers, strict=True)]
    groups: dict[tuple[str, str | None], list[int]] = defaultdict(list)
    for index, layer in enumerate(layers):
        if layer:
            layer.legend.check()
            groups[layer.name, None if layer.is_discrete else layer.unit].append(index)
    for (_, unit), indices in groups.items():
        group = [every[index] for index in indices]
        if unit is None:
            group = _matched_by_name(group)
        else:
            legend = _leading_legend([one.legend for one in group])
            group = _on_one_scale([replace(one, shared_legend=legend) for one in group], legend)
        for index, one in zip(indices, group):
            every[index] = one
    return every
