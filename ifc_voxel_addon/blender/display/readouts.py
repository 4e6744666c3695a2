"""Copy a grid's figures and legend into the properties that the panels draw."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import bpy
import numpy as np

from ...model.amounts import Amounts
from ...model.frame import Project
from ...model.grid import Grid
from ...model.layer import Layer
from ...model.legends.legend import limits_text
from ...model.legends.value_classes import Category, Classes, Tally
from ...model.view import ValueFilter, View
from ...support.arrays import Array
from ...support.errors import VoxelError
from .units import number

ROWS_A_PAGE = 200
_MOST_NAMED = 4  # of the values that a filter hides
_depth = 0


@contextmanager
def quietly() -> Iterator[None]:
    """Mark the properties that are set inside as no change of the user's, for their update functions."""
    global _depth
    _depth += 1
    try:
        yield
    finally:
        _depth -= 1


def is_quiet() -> bool:
    """Return whether properties are being set inside `quietly`."""
    return _depth > 0


def _close(stored: float, value: float) -> bool:
    return stored == value if isinstance(value, int) else math.isclose(stored, value, rel_tol=1e-7)


def _assign(target: bpy.types.PropertyGroup, **values: object) -> None:
    """Setting a property costs far more than reading it."""
    for name, value in values.items():
        old = getattr(target, name)
        same = all(map(_close, old[:], value)) if isinstance(value, tuple) else old == value
        if not same:
            setattr(target, name, value)


def _resize(rows: bpy.types.bpy_prop_collection, length: int) -> None:
    while len(rows) > length:
        rows.remove(len(rows) - 1)
    while len(rows) < length:
        rows.add()


def _matching(layer: Layer | None, keys: Array, wanted: str) -> Array:
    """Places of the keys whose value or name holds the text."""
    if not wanted or not layer or not layer.is_discrete:
        return np.arange(len(keys))
    names = dict(enumerate(layer.labels)) | layer.legend.names
    found = np.isin(keys, [key for key, name in names.items() if wanted.casefold() in name.casefold()])
    if layer.kind == "integer":
        found |= np.char.find(keys.astype(str), wanted.strip()) >= 0
    return np.flatnonzero(found)


def _short_name(classes: Classes, category: Category) -> str:
    if classes.layer is None or classes.layer.is_discrete or category.key == classes.missing_key:
        return category.name
    return classes.range_text(category.key, least_digits=4).replace(" to ", "–")


def _filter_of(layer: Layer | None, view: View) -> ValueFilter:
    return next((hiding for hiding in view.filters if layer and hiding.layer == layer.name), ValueFilter(""))


def _filter_text(layer: Layer, hiding: ValueFilter) -> str:
    if hiding.threshold:
        low, high = (number(float(f"{end:.5g}")) for end in hiding.threshold)
        is_open = [math.isinf(end) for end in hiding.threshold]
        span = f"up to {high}" if is_open[0] else f"from {low}" if is_open[1] else f"{low} to {high}"
        return f"{span} {layer.unit}".strip()
    if 0 < len(hiding.hidden) <= _MOST_NAMED:
        names = (layer.legend.names.get(key) or layer.text(key) for key in sorted(hiding.hidden))
        return f"hides {', '.join(name or 'cells with no value' for name in names)}"
    return f"hides {len(hiding.hidden):,} values" if hiding.hidden else ""


def _key_of_value(text: str, classes: Classes) -> int | None:
    """The class that a cell would be in, were it painted with this value."""
    layer = classes.layer
    if layer is None:
        return None
    try:
        stored = layer.parse(text)
    except VoxelError:
        return None
    if layer.is_discrete:
        return int(stored)
    return int(classes.steps_of(layer.scalars(np.asarray(stored))))


def _show_legend(
    settings: bpy.types.PropertyGroup, classes: Classes, tally: Tally, hiding: ValueFilter
) -> None:
    places = _matching(classes.layer, tally.keys, settings.search)
    pages = max(1, -(-len(places) // ROWS_A_PAGE))
    _assign(settings, pages=pages, page=min(settings.page, pages), distinct_values=len(tally.keys))
    places = places[(settings.page - 1) * ROWS_A_PAGE :][:ROWS_A_PAGE]
    _resize(settings.legend, len(places))
    listed = zip(
        tally.keys[places].tolist(), classes.colours(tally.keys)[places], tally.counts[places].tolist()
    )
    for row, (key, colour, cells) in zip(settings.legend, listed):
        category = classes.category(key, colour)
        _assign(row, key=str(key), value=category.value, name=_short_name(classes, category))
        _assign(row, colour=category.colour, shown=key not in hiding.hidden, cells=cells)
    keys, painted = tally.keys[places].tolist(), _key_of_value(settings.value, classes)
    _assign(settings, legend_index=keys.index(painted) if painted in keys else -1)


def show_value(settings: bpy.types.PropertyGroup, classes: Classes, tally: Tally, view: View) -> None:
    """Highlight the value that edits write, and turn to its page."""
    keys = tally.keys[_matching(classes.layer, tally.keys, settings.search)].tolist()
    with quietly():
        if (painted := _key_of_value(settings.value, classes)) in keys:
            _assign(settings, page=keys.index(painted) // ROWS_A_PAGE + 1)
        _show_legend(settings, classes, tally, _filter_of(classes.layer, view))


def _show_range(settings: bpy.types.PropertyGroup, classes: Classes, hiding: ValueFilter) -> None:
    layer = classes.layer
    if layer is None or layer.is_discrete:
        return
    legend, shown = layer.legend, hiding.threshold or classes.range
    _assign(settings, use_range=legend.range is not None, range=classes.range, steps=legend.steps)
    _assign(settings, limits=limits_text(legend.limits), logarithmic=legend.logarithmic, ramp=legend.ramp)
    _assign(settings, log_from=classes.log_from or 0.0)
    ends = tuple(end if math.isfinite(end) else widest for end, widest in zip(shown, classes.range))
    _assign(settings, use_threshold=hiding.threshold is not None, threshold=ends, unit=layer.unit)


def _usable_value(value: str, classes: Classes, tally: Tally) -> str:
    layer = classes.layer
    if value or not layer:
        return value
    if layer.is_discrete:
        texts = (layer.text(key) for key in tally.keys[:2].tolist())
        return next(filter(None, texts), {"integer": "1", "label": "Label", "logical": "True"}[layer.kind])
    if isinstance(layer, Amounts):
        return str(round(sum(classes.range) / 2))
    return "0, 0, 1" if layer.kind == "vector" else f"{sum(classes.range) / 2:.6g}"


def _show_layers(settings: bpy.types.PropertyGroup, grid: Grid, view: View) -> None:
    _resize(settings.layers, len(grid.layers))
    for row, (name, layer) in zip(settings.layers, grid.layers.items()):
        _assign(row, name=name, kind=layer.kind, filter=_filter_text(layer, _filter_of(layer, view)))


def show(
    settings: bpy.types.PropertyGroup,
    classes: Classes,
    tally: Tally,
    view: View,
    project: Project,
    as_faces: bool,
) -> None:
    """Copy a grid's layers, counts, section and legend into `settings`, its mesh's properties."""
    grid, hiding = classes.grid, _filter_of(classes.layer, view)
    section = view.section or grid.box
    with quietly():
        _show_layers(settings, grid, view)
        _assign(
            settings,
            counts=grid.counts,
            voxel_size=grid.voxel_size,
            occupied=int(tally.counts.sum()),
            first_cell=tuple(part.start for part in section),
            last_cell=tuple(part.stop - 1 for part in section),
            crs=project.georeference.name if project.georeference else "",
            shows_faces=as_faces,
            as_range=isinstance(classes.layer, Amounts),
            value=_usable_value(settings.value, classes, tally),
        )
        _show_legend(settings, classes, tally, hiding)
        _show_range(settings, classes, hiding)
