"""OMF's volume elements as lattices."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal

import numpy as np

from ...model.grid import Box
from ...model.legends.colours import Colour, as_colour
from ...support.arrays import Array, translation
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import excerpt
from ...support.limits import check_counts
from ..common import extras
from ..common.axes import Axis
from ..common.extras import Extras
from ..common.fields import Field
from ..common.selection import listed
from ..common.unpacking import damage_in
from ..common.volumes import LatticeBody, values_on_points
from .container import Archive, Record

OCCUPANCY = "Says which blocks exist"  # the description of the data that does so in our own files
_FEWEST_TO_JUDGE = 500  # blocks
_MOST_LEGEND_ENTRIES = 1 << 24
Order = Literal["C", "F"]  # as numpy has them: the last axis runs fastest, or the first
_SAMPLES = 30_000
_CLEARLY_SMOOTHER = 0.7


def _colour(channels: Any) -> Colour:
    return as_colour(np.array(channels, float) / 255)


def edges_of(widths: list[float]) -> Array:
    """Return where cells of these widths begin and end, from 0."""
    return np.concatenate([[0.0], np.cumsum(np.array(widths, float).reshape(len(widths)))])


def _axis(widths: list[float], what: str) -> Axis:
    if len(set(widths)) == 1:
        return Axis.even(0.0, float(widths[0]), len(widths))
    return Axis.between(edges_of(widths), what)


def placement(archive: Archive, geometry: Record, metres: float) -> Array:
    """Return the matrix from an element's own axes to project coordinates. The two origins add."""
    matrix = translation(archive.origin + np.array(geometry.get("origin", (0, 0, 0)), float).reshape(3))
    for axis, name in enumerate("uvw"):
        direction = np.array(geometry.get(f"axis_{name}", matrix[:3, axis]), float).reshape(3)
        length = math.hypot(*direction)
        matrix[:3, axis] = direction / length if 0 < length < math.inf else 0
    return np.diag([metres, metres, metres, 1.0]) @ matrix


def _roughness(values: Array, places: Array, counts: Sequence[int]) -> float:
    """The mean bend at these places, if the first axis runs fastest; NaN if none has neighbours."""
    bends, stride = [], 1
    for count in counts:
        index = places // stride % count
        inner = places[(index > 0) & (index < count - 1)]
        before, here, after = (_known(values[inner + step]) for step in (-stride, 0, stride))
        bends.append(np.abs(before - 2 * here + after))
        stride *= count
    found = np.concatenate(bends)
    found = found[~np.isnan(found)]
    return float(found.mean()) if len(found) else math.nan


def _known(values: Array) -> Array:
    return np.where(np.abs(values) < 1e29, values, np.nan)


def smoother_order(values: Array, counts: Sequence[int]) -> Order | None:
    """Return the order in which the values are clearly smoother than in the other, if there is one.

    OMF 1 leaves open which axis runs fastest. In the wrong order, ground looks jagged.
    """
    if len(values) != math.prod(counts):
        raise ValueError(f"it has {len(values):,} values where {math.prod(counts):,} are needed")
    if len(values) <= _SAMPLES:
        places = np.arange(len(values), dtype=np.int64)
    else:
        places = np.random.default_rng(0).integers(len(values), size=_SAMPLES, dtype=np.int64)
    last, first = _roughness(values, places, counts[::-1]), _roughness(values, places, counts)
    if last < _CLEARLY_SMOOTHER * first:
        return "C"
    return "F" if first < _CLEARLY_SMOOTHER * last else None


@dataclass
class Ordering:
    """The order of the blocks, as the user states it or else as Leapfrog has it."""

    stated: str | None
    warnings: list[Diagnostic]

    @property
    def order(self) -> Order:
        return "F" if self.stated == "u" else "C"

    def check(self, name: str, values: Array, counts: list[int]) -> None:
        """Warn if the values of the data `name` look scrambled in that order."""
        if self.stated or values.dtype.kind == "O" or len(values) < _FEWEST_TO_JUDGE:
            return
        if smoother_order(values, counts) == "F":
            self.stated = "w"  # one warning is enough
            text = (
                f"{name!r} is read with W running fastest, as Leapfrog writes it, but is far smoother "
                "with U. If it looks scrambled, set Block Order (--block-order) to U."
            )
            self.warnings.append(warning("order-doubtful", text, name))


class _Data:
    """One record of data on the cells or corners of a lattice with these counts."""

    def __init__(self, archive: Archive, record: Record, counts: list[int], ordering: Ordering) -> None:
        self.archive, self.record, self.counts, self.ordering = archive, record, counts, ordering
        self.name = str(record.get("name", ""))

    def cells(self, components: int, box: Box) -> Array:
        count = check_counts(self.counts) * components
        with damage_in(f"the data {excerpt(self.name)}"):
            values = self.archive.values(self.record["array"], count)
            if len(values) != count:
                raise ValueError(f"it has {len(values):,} values where {count:,} are needed")
        if components > 1:
            return values.reshape(-1, components).reshape(
                [*self.counts, components], order=self.ordering.order
            )[box]
        self.ordering.check(self.name, values, self.counts)
        return values.reshape(self.counts, order=self.ordering.order)[box]

    def _flat_vectors(self, box: Box) -> Array:
        return np.pad(self.cells(2, box), ((0, 0), (0, 0), (0, 0), (0, 1)))

    def _looked_up(self, table: Array, box: Box) -> Array:
        """The table ends with what stands for no value."""
        places = self.cells(1, box)
        with damage_in(f"the data {excerpt(self.name)}"):
            if places.dtype.kind == "f":
                places = np.where(np.isfinite(places), places, -1).clip(-1, len(table)).astype(np.int64)
            if places.max() >= len(table) - 1:
                raise ValueError(f"it names entry {places.max()} of a legend that has {len(table) - 1}")
            return table[np.maximum(places, -1)]

    def _legends(self) -> dict[str, Array]:
        """The first legend of each kind."""
        found: dict[str, Array] = {}
        for key in self.record.get("legends", []):
            values = self.archive.records[key]["values"]
            kind = self.archive.records[values]["__class__"].replace("DateTime", "String")
            if kind not in found:
                found[kind] = self.archive.values(values, _MOST_LEGEND_ENTRIES)
        return found

    def _mapped(self, stated_kind: str | None) -> Field:
        legends = self._legends()
        texts, numbers = legends.get("StringArray"), legends.get("ScalarArray")
        colours = legends.get("ColorArray", np.zeros(0)).reshape(-1, 3)
        if texts is not None and (stated_kind in (None, "label") or numbers is None):
            labels = list(dict.fromkeys(map(str, texts)))
            places = {label: place for place, label in enumerate(labels)}
            keys = [places[str(text)] for text in texts]
            found = Field(self.name, partial(self._looked_up, np.array([*keys, -1], np.int32)), 4, (-1,))
            found.kind, found.labels = "label", labels
        elif numbers is not None and numbers.dtype.kind == "f":
            return Field(self.name, partial(self._looked_up, np.append(numbers, np.nan)))
        elif numbers is not None:
            keys, mark = numbers.tolist(), np.iinfo(np.int64).min
            found = Field(self.name, partial(self._looked_up, np.append(numbers, mark)), marks=(mark,))
        else:
            keys, found = list(range(len(colours))), Field(self.name, partial(self.cells, 1), marks=(-1,))
        found.legend.colours = {key: _colour(colour) for key, colour in zip(keys, colours)}
        return found

    def field(self, ours: Extras) -> Field | None:
        kind = self.record["__class__"]
        if kind == "MappedData":
            found = self._mapped(ours.layers.get(self.name, {}).get("kind"))
            restored = ours.restored(found)
            return (
                replace(restored, labels=found.labels)
                if found.labels and restored.labels != found.labels
                else restored
            )
        if kind in ("ScalarData", "StringData", "DateTimeData"):
            found = Field(self.name, partial(self.cells, 1))
            if kind == "ScalarData" and (ramp := self.record.get("colormap")):
                low, high = map(float, self.archive.records[ramp]["limits"])
                found.legend.range = (low, high) if -math.inf < low < high < math.inf else None
        elif kind in ("Vector3Data", "ColorData"):
            found = Field(self.name, partial(self.cells, 3), 24)
        elif kind == "Vector2Data":
            found = Field(self.name, self._flat_vectors, 24)
        else:
            return None
        return ours.restored(found)


def _occupied(data: _Data, box: Box) -> Array:
    return data.cells(1, box) == 1


def volumes(
    archive: Archive, element: Record, metres: float, ordering: Ordering
) -> tuple[list[LatticeBody], Extras]:
    """Return the volume of the cells and that around the corners, each if it has values; and our extras."""
    with damage_in(f"the block model {excerpt(str(element.get('name')))}"):
        ours = Extras.of(element.get(extras.KEY))
        ordering = Ordering("w", []) if ours.is_ours else ordering
        name = str(element.get("name") or archive.path.stem)
        geometry = archive.records[element["geometry"]]
        counts = [len(geometry[f"tensor_{axis}"]) for axis in "uvw"]
        check_counts(counts)
        axes = [_axis(geometry[f"tensor_{axis}"], f"axis {axis} of {name!r}") for axis in "uvw"]
        matrix = placement(archive, geometry, metres)
        on_cells: list[Field] = []
        on_corners: list[Field] = []
        unread, occupied = [], None
        for record in (archive.records[key] for key in element.get("data", [])):
            at_corners = record["location"] == "vertices"
            data = _Data(archive, record, [count + at_corners for count in counts], ordering)
            if record.get("description") == OCCUPANCY and not at_corners:
                occupied = partial(_occupied, data)
            elif found := data.field(ours):
                (on_corners if at_corners else on_cells).append(found)
            else:
                unread.append(data.name)
        colour = ours.colour if ours.is_ours or not element.get("color") else _colour(element["color"])
    text = f"Not read, being of an unknown kind: {listed(unread)}."
    warnings = [warning("layers-not-read", text, name)] if unread else []
    found_volumes = []
    if on_cells or not on_corners:
        found_volumes.append(
            LatticeBody(name, axes, matrix, on_cells, occupied, ours.is_ours, colour, warnings)
        )
    if on_corners:
        title, around = f"{name} (points)" if on_cells else name, [axis.around_edges() for axis in axes]
        warnings = [values_on_points(name), *([] if on_cells else warnings)]
        found_volumes.append(LatticeBody(title, around, matrix, on_corners, colour=colour, warnings=warnings))
    return found_volumes, ours
