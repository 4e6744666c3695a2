"""One value for each cell of a grid."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from types import UnionType
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..support.arrays import Array, copied, integer_type, whole_numbers, zeros
from ..support.errors import VoxelError, wrong_type
from .legends.legend import Legend

KINDS = ("integer", "real", "label", "logical", "vector")
LOGICAL_NAMES = ("False", "True", "Unknown")
_INT64 = np.iinfo(np.int64)
_FIELD_TYPES: dict[str, tuple[type | UnionType, str]] = {
    "name": (str, "a text"),
    "labels": (list, "a list"),
    "no_value": (Integral | None, "a whole number"),
    "value_type": (str | None, "a text"),
    "unit": (str, "a text"),
    "unit_records": (str, "a text"),
    "dense": (int | np.bool_, "True or False"),
    "is_colour_map": (int | np.bool_, "True or False"),
    "is_ground": (int | np.bool_, "True or False"),
    "legend": (Legend, "a Legend"),
}
_loading = threading.Lock()


def unused_integer(values: Array) -> int:
    """Return a number that is not among the values, and that fits their type where that is possible."""
    low, high = int(values.min(initial=0)), int(values.max(initial=0))
    if low > _INT64.min:
        return int(np.iinfo(integer_type(low - 1, high)).min)
    present = np.unique(values)
    return int(present[np.argmax(np.append(present[1:] - 1 != present[:-1], True))]) + 1


@dataclass(eq=False)
class Layer:
    """One value for each cell of a grid, such as the stratum or a wave speed.

    A cell without a value holds NaN (real, vector), -1 (label, logical) or `no_value` (integer).

    Args:
        name: Unique within its grid.
        kind: "integer", "real", "label", "logical" or "vector".
        data: The values as [x, y, z], or [x, y, z, 3] for vectors; masked cells have none. Integers stay in
            the small type that they come in, so scripts should write to `values`.
        labels: The texts that a label layer's values are indices into.
        no_value: The number that marks an integer layer's cells without a value, or None.
        value_type: IFC's measure type, such as "IfcLengthMeasure".
        unit: The unit's name.
        unit_records: The unit's STEP records, where it came from an IFC file.
        legend: The values' names, colours and classes.
        dense: Whether IFC gets a value for every cell, empty ones too.
        is_colour_map: Whether it stands for an IfcIndexedColourMap, and not for voxel data.
        record: Its record's number in the IFC file that the grid came from.
        is_ground: Whether the user chose it as the layer that names the ground.
    """

    name: str
    kind: str
    data: Array
    labels: list[str] = field(default_factory=list)
    no_value: int | None = None
    value_type: str | None = None
    unit: str = ""
    unit_records: str = ""
    legend: Legend = field(default_factory=Legend)
    dense: bool = False
    is_colour_map: bool = False
    record: int | None = None
    is_ground: bool = False

    def __post_init__(self) -> None:
        if not isinstance(self.kind, str) or self.kind not in KINDS:
            raise VoxelError(f"a layer's kind is one of {', '.join(KINDS)}, not {self.kind!r}")
        self.labels = list(self.labels) if isinstance(self.labels, tuple | np.ndarray) else self.labels
        self._check_description()
        if self.kind in ("label", "logical"):
            self.no_value = -1
        self.hold(self.data)

    def _check_description(self) -> None:
        for name, (kinds, needed) in _FIELD_TYPES.items():
            if not isinstance(getattr(self, name), kinds):
                raise wrong_type(f"{needed} as the layer's {name}", getattr(self, name))
        if not all(isinstance(label, str) for label in self.labels):
            raise VoxelError(f"the labels of layer {self.name!r} are not all texts")

    def hold(self, cells: ArrayLike) -> None:
        """Take these as `data`. The masked cells of a masked array have no value."""
        masked = np.ma.getmaskarray(cells) if np.ma.is_masked(cells) else None
        try:
            data = self._converted(np.ma.filled(cells, 0))
        except (ValueError, TypeError, OverflowError):
            needed = "whole numbers" if self.is_discrete else "numbers"
            raise VoxelError(f"layer {self.name!r} holds {needed} only") from None
        self.data = data
        if masked is None:
            return
        if self.is_discrete:
            self.no_value = unused_integer(data) if self.no_value is None else self.no_value
            self._widen_for(self.no_value)
        self.data[masked] = self.no_value if self.is_discrete else np.nan

    def _converted(self, data: Array) -> Array:
        if not self.is_discrete:
            return np.asfortranarray(data, np.float64)
        if data.dtype.kind == "i":
            return np.asfortranarray(data)
        with np.errstate(invalid="ignore"):
            whole = np.asfortranarray(data, np.int64)
        if not np.array_equal(whole, data):
            raise ValueError
        return whole

    def defer(self, load: Callable[[], Array]) -> None:
        """Give up the cells. `load` makes them again when they are first used."""
        self._load = load
        del self.data

    @property
    def is_loaded(self) -> bool:
        """Whether its cells are in memory; see `defer`."""
        return "data" in vars(self)

    if not TYPE_CHECKING:  # or mypy would take any name for an attribute

        def __getattr__(self, name: str) -> Array:
            if name != "data":
                raise AttributeError(name)
            # Threads may ask at once, and all must get the same array.
            with _loading:
                if not self.is_loaded:
                    self.data = self._load()
                    del self._load
            return self.data

    @classmethod
    def blank(cls, name: str, kind: str, counts: Sequence[int]) -> Layer:
        """Return a new layer of this kind with (nx, ny, nz) `counts` cells, which hold `blank_cells`."""
        layer = cls(name, kind, np.zeros((0, 0, 0), np.int8))
        counts = whole_numbers(counts, (3,), "a layer's counts are three whole numbers").tolist()
        layer.data = layer.blank_cells(counts)
        return layer

    def blank_cells(self, counts: Sequence[int]) -> Array:
        """Return an array of cells that were never given a value: 0, no label, or unknown."""
        cells = zeros((*counts, 3) if self.kind == "vector" else counts, self.data.dtype)
        if self.kind in ("label", "logical"):
            cells[...] = -1 if self.kind == "label" else 2
        return cells

    @property
    def is_discrete(self) -> bool:
        """Whether each value is a class of its own: true of integer, label and logical layers."""
        return self.kind not in ("real", "vector")

    @property
    def values(self) -> Array:
        """The writable array [x, y, z], or [x, y, z, 3] for vectors, in a type that holds any value."""
        if self.kind in ("integer", "label") and self.data.dtype != np.int64:
            self.data = copied(self.data, np.int64)
        return self.data

    @values.setter
    def values(self, values: Array) -> None:
        self.hold(values)

    def _widen_for(self, number: int) -> None:
        wider = np.promote_types(self.data.dtype, integer_type(number, number))
        if wider != self.data.dtype:
            self.data = copied(self.data, wider)

    def missing(self, cells: Array) -> Array:
        """Return which of these cells, taken from `data`, have no value."""
        if self.is_discrete:
            return np.zeros(cells.shape, bool) if self.no_value is None else cells == self.no_value
        return np.isnan(cells).any(-1) if self.kind == "vector" else np.isnan(cells)

    def holds(self, cells: Array, stored: Any) -> Array:
        """Return which of these cells, taken from `data`, have the value `stored`, as `parse` gives it."""
        if self.is_discrete and stored == self.no_value:
            return np.zeros(cells.shape, bool)
        equal = cells == stored
        return equal.all(-1) if self.kind == "vector" else equal

    def scalars(self, cells: Array) -> Array:
        """Return these cells, taken from `data`, as single numbers: vectors by their magnitude."""
        return np.sqrt(np.einsum("...i,...i", cells, cells)) if self.kind == "vector" else cells

    def parse(self, value: Any) -> Any:
        """Return a user's number, name or label as this layer stores it; a new label gets the next index."""
        try:
            return self._parsed(value)
        except (ValueError, TypeError, OverflowError):
            expected = {
                "integer": "a whole number",
                "real": "a number",
                "label": "a text, or the index of one of its labels",
                "logical": "true, false or unknown",
                "vector": "three numbers, such as 0, 0, 1",
            }
            raise VoxelError(f"layer {self.name!r} takes {expected[self.kind]}, not {value!r}") from None

    def _parsed(self, value: Any) -> Any:
        if not self.is_discrete:
            is_text = isinstance(value, str) and self.kind == "vector"
            numbers = np.array(value.strip("() ").replace(",", " ").split() if is_text else value, float)
            if numbers.shape != self.data.shape[3:] or not np.isfinite(numbers).all():
                raise ValueError
            return numbers[()]
        if isinstance(value, str):
            if self.kind == "label":
                return self._label_index(value)
            names = self.legend.names
            try:
                value = int(value)
            except ValueError:
                named = self._keys_named(value, names)
                if self.kind == "logical":
                    named = self._keys_named(value, dict(enumerate(LOGICAL_NAMES))) or named
                value = named[0] if named else float(value)
        high = {"integer": _INT64.max, "label": len(self.labels) - 1, "logical": 2}[self.kind]
        if int(value) != value or not (_INT64.min if self.kind == "integer" else 0) <= int(value) <= high:
            raise ValueError
        return int(value)

    def _label_index(self, text: str) -> int:
        """A label as it is written comes before a name in the legend."""
        if text in self.labels:
            return self.labels.index(text)
        named = [key for key in self._keys_named(text, self.legend.names) if 0 <= key < len(self.labels)]
        return named[0] if named else len(self.labels)

    def _keys_named(self, text: str, names: dict[int, str]) -> list[int]:
        keys = [key for key, name in names.items() if name == text] or [
            key for key, name in names.items() if name.strip().casefold() == text.strip().casefold()
        ]
        if len(keys) > 1:
            raise VoxelError(
                f"{len(keys)} values of layer {self.name!r} are named {text!r}; give the value itself"
            )
        return keys

    def admit(self, value: Any) -> Any:
        """Return what `parse` does, and make the layer able to hold it: add the label, or widen the type."""
        stored = self.parse(value)
        if self.kind == "label" and stored == len(self.labels):
            self.labels.append(value)
        if self.is_discrete:
            self._widen_for(stored)
            if stored == self.no_value:
                self.no_value = unused_integer(self.data)
                self._widen_for(self.no_value)
                self.data[self.data == stored] = self.no_value
        return stored

    def text(self, stored: Any) -> str:
        """Return a cell's value as a text that `parse` takes; empty if it has none."""
        if self.kind == "vector":
            return "" if np.isnan(stored).any() else ", ".join(repr(float(part)) for part in stored)
        if self.kind == "real":
            return "" if math.isnan(stored) else repr(float(stored))
        if stored == self.no_value:
            return ""
        if self.kind == "integer":
            return str(int(stored))
        return (self.labels if self.kind == "label" else LOGICAL_NAMES)[stored]

    def with_data(self, data: Array) -> Layer:
        """Return a layer like this one that holds `data`, with a copy of its labels and legend."""
        twin = copy.copy(self)
        vars(twin).pop("_load", None)
        twin.data, twin.labels = np.asfortranarray(data), list(self.labels)
        twin.legend = copy.deepcopy(self.legend)
        return twin

    def check(self, counts: tuple[int, ...]) -> None:
        """Raise VoxelError unless it is sound and suits a grid with these counts."""
        self._check_description()
        if not self.is_loaded:
            return
        expected = (*counts, 3) if self.kind == "vector" else counts
        if self.data.shape != expected:
            raise VoxelError(f"layer {self.name!r} has the shape {self.data.shape}, not {expected}")
        count = {"label": len(self.labels), "logical": 3}.get(self.kind)
        if count is not None and not -1 <= self.data.min() <= self.data.max() < count:
            raise VoxelError(f"layer {self.name!r} holds a value outside 0 to {count - 1}")
