"""Match the codes of a log with the classes of a grid."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...model.hole_arrays import Value
from ...model.legends import colours
from ...model.legends.value_classes import Category, Classes, class_names
from ...support.arrays import Array
from ..fitting.logs import Groups, unit_of, unit_text

UNMATCHED = -1
_MOST_NUMBERED_CODES = 40  # more numbers than this are measurements
_ALIKE = 0.08  # in Oklab


def units_of(values: Sequence[Value], groups: Groups | None) -> list[str]:
    """Return the name that each value of a log has once it is grouped; "" for one that is left out."""
    return [unit_text(unit_of(value, groups or {})) for value in values]


def _plain(name: str) -> str:
    return " ".join(name.split()).casefold()


def matches(units: Sequence[str], categories: Sequence[Category]) -> list[int]:
    """Return for each unit the place of the class with its name, or else its value; or UNMATCHED.

    Capitals and spacing count only where they tell two classes apart.
    """
    valued = [(place, category) for place, category in enumerate(categories) if category.value][::-1]
    exact = {each.value: place for place, each in valued} | {each.name: place for place, each in valued}
    plain = {_plain(text): place for text, place in exact.items()}
    return [exact.get(unit, plain.get(_plain(unit), UNMATCHED)) for unit in units]


def named_categories(classes: Classes, keys: Array | None = None) -> list[Category]:
    """Return the classes of a discrete layer with these sorted keys, and then the others that it names."""
    if classes.layer is None or not classes.layer.is_discrete:
        return []
    present = np.zeros(0, np.int64) if keys is None else keys
    named = np.union1d(present, np.array(list(class_names(classes.layer)), np.int64))
    others = np.flatnonzero(~np.isin(named, present))
    every = classes.categories(named)
    return [*classes.categories(present), *(every[place] for place in others)]


def _on_a_ramp(numbers: Array, classes: Classes | None) -> list[Category]:
    if classes and classes.layer and not classes.layer.is_discrete:
        shaded = classes.shaded()
        steps, categories = shaded.steps_of(numbers), shaded.categories(np.arange(shaded.steps))
    else:
        ends = np.linspace(np.nanmin(numbers), np.nanmax(numbers), 9)
        steps, shades = np.searchsorted(ends[1:-1], numbers, "right"), colours.ramp(np.arange(0.5, 8) / 8)
        texts = [f"{low:.4g} to {high:.4g}" for low, high in zip(ends, ends[1:])]
        categories = [Category(n, text, text, colours.as_colour(shades[n])) for n, text in enumerate(texts)]
    return [categories[step] for step in steps.tolist()]


def _own_colours(names: Sequence[str], taken: Sequence[Category]) -> Array:
    """Those that labels have anywhere, unless one could be taken for a class of the grid."""
    by_name = colours.for_labels(tuple(names)).copy()
    if taken:
        looks = colours.to_oklab(np.array([category.colour for category in taken[: colours.PALETTE_SIZE]]))

        def is_free(shades: Array) -> Array:
            return np.linalg.norm(colours.to_oklab(shades)[:, None] - looks, axis=2).min(1) > _ALIKE

        spare = colours.distinct(np.arange(colours.PALETTE_SIZE))
        spare = spare[is_free(spare) & ~(spare[:, None] == by_name[: len(spare)]).all(2).any(1)]
        clashing = np.flatnonzero(~is_free(by_name))[: len(spare)]
        by_name[clashing] = spare[: len(clashing)]
    return by_name


def code_colours(
    values: Sequence[Value], classes: Classes | None, keys: Array | None = None, groups: Groups | None = None
) -> list[Category]:
    """Return a name and a colour for each value of a log.

    Args:
        values: The log's distinct values.
        classes: A grid's. A code takes the class that it matches, and numbers take a real layer's ramp.
        keys: The sorted keys that occur in the grid, for classes that have only a number.
        groups: The codes of each class, or patterns for them.
    """
    is_real = classes is not None and classes.layer is not None and not classes.layer.is_discrete
    are_numbers = len(values) > 0 and not groups and not any(isinstance(value, str) for value in values)
    if are_numbers and (is_real or len(values) > _MOST_NUMBERED_CODES or np.any(np.mod(values, 1))):
        return _on_a_ramp(np.array(values, np.float64), classes)
    units, known = units_of(values, groups), named_categories(classes, keys) if classes else []
    places = matches(units, known)
    names = sorted({unit for unit, place in zip(units, places) if place == UNMATCHED and unit})
    categories = {"": Category(UNMATCHED, "", "Not logged", colours.as_colour(colours.NO_VALUE))}
    for name, colour in zip(names, _own_colours(names, known) if names else ()):
        categories[name] = Category(UNMATCHED, name, name, colours.as_colour(colour))
    return [categories[unit] if place == UNMATCHED else known[place] for unit, place in zip(units, places)]
