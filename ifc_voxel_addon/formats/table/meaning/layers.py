"""Make a layer, with one value a row, of each column that is not the blocks' geometry."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ....model.ground_layer import Claim, claim, is_class_name, is_measure_name, likeliest_ground
from ....model.layer import Layer, unused_integer
from ....support import progress
from ....support.arrays import Array, narrow
from ....support.diagnostics import Diagnostic, note, warning
from ....support.errors import VoxelError, excerpt
from .. import cells, names
from ..options import SKIP
from ..text.sheet import NotANumber, Numbers, Values
from . import no_data
from .no_data import NoData, listed_names

_LOGICALS = {"false": 0, "true": 1, "unknown": 2, "": -1}
_ASKED_LOGICALS = _LOGICALS | {"0": 0, "1": 1, "f": 0, "t": 1, "no": 0, "yes": 1, "n": 0, "y": 1}
_MOST_CLASSES = 256
_FEW_CLASSES = 32
_ROWS_A_CLASS = 4
_PROBED_ROWS = 2000
_NOISE = 1e-5  # of a code, which interpolation or single precision leaves


def _are_whole(reals: Array, noise: Array | float = 0.0) -> bool:
    """But for those that are no value."""
    return not ((np.abs(np.rint(reals) - reals) > noise) | (np.abs(reals) > 2**53)).any()


def _are_nearly_whole(reals: Array, is_class: bool = True) -> bool:
    """Beside 0 there is noise only among classes, since a permeability may be that small."""
    if not _are_whole(reals, _NOISE * np.abs(reals).clip(int(is_class), 100)):
        return False
    return _are_whole(reals) or np.nanmax(np.abs(reals)) > 0.5


def are_codes(name: str, reals: Array, has_rival: bool) -> bool:
    """Return whether reals are a few whole codes. Beside a rival column of classes, the name must say so."""
    is_class = is_class_name(name)
    if not is_class and (has_rival or is_measure_name(name) or names.is_bookkeeping(name)):
        return False
    if not _are_whole(reals[:_PROBED_ROWS], 100 * _NOISE) or not _are_nearly_whole(reals, is_class):
        return False
    count = len(np.unique(given := np.rint(reals[~np.isnan(reals)])))
    if is_class:
        return 0 < count <= _MOST_CLASSES
    return 1 < count <= _FEW_CLASSES and len(given) >= _ROWS_A_CLASS * count


def _claim(layer: Layer) -> Claim:
    """Of a layer with one value a row. A table's reader knows more names of places and sizes than others."""
    if layer.kind == "integer" and names.is_bookkeeping(layer.name):
        return Claim.INDEX
    return claim(layer, np.ones(len(layer.data), bool))


def _integers(name: str, numbers: Array, blank: Array | None, unit: str) -> Layer:
    numbers = np.rint(numbers) if numbers.dtype.kind == "f" else numbers
    if blank is None or not blank.any():
        whole = numbers.astype(np.int64) if numbers.dtype.kind == "f" else numbers
        return Layer(name, "integer", narrow(whole), unit=unit)
    whole = np.where(blank, 0, numbers).astype(np.int64)
    whole[blank] = no_value = unused_integer(whole)
    return Layer(name, "integer", narrow(whole), no_value=no_value, unit=unit)


def _reals(name: str, numbers: Array, blank: Array | None, unit: str) -> Layer:
    return Layer(name, "real", numbers if blank is None else np.where(blank, np.nan, numbers), unit=unit)


def _are_distinct(numbers: Array) -> bool:
    return bool((numbers[1:] > numbers[:-1]).all()) or len(np.unique(numbers)) == len(numbers)


def _is_row_id(name: str, place: int, found: Numbers) -> bool:
    numbers = found.values
    if found.blank is not None or found.are_codes or place > 0 and not name:
        return False
    if names.is_row_id(name):
        is_id = _are_distinct(numbers)
    else:
        is_telling = is_class_name(name) or is_measure_name(name)
        may_count = place == 0 and len(numbers) > 3 and numbers[0] in (0, 1) and not is_telling
        is_id = may_count and bool((np.diff(numbers) == 1).all())
    return is_id and (numbers.dtype.kind == "i" or _are_whole(numbers))


@dataclass
class LayerMaker:
    """Makes the layers of one table, and adds what it assumes to `notes`."""

    values: Values
    no_data: NoData
    kinds: dict[int, str]  # that the user asks for
    notes: list[Diagnostic]
    layers: dict[int, Layer] = field(default_factory=dict)  # by column
    row_ids: list[int] = field(default_factory=list)
    suspects: dict[float, list[str]] = field(default_factory=dict)

    @property
    def _is_literal(self) -> bool:
        return self.values.sheet.layout.is_literal

    def _name(self, place: int) -> str:
        name = self.values.names[place]
        return name.removeprefix("'") if self._is_literal else cells.unguarded(name) or f"Column {place + 1}"

    def _words(self, place: int) -> tuple[list[str | None], Array]:
        texts, codes = self.values.texts(place)
        if self._is_literal:
            return [text.removeprefix("'") if text else None for text in texts], codes
        words: list[str | None] = []
        marks = self.no_data.texts(place)
        for text in texts:
            word = cells.unguarded(text).strip().replace("\r\n", "\n")
            if is_mark := word and (
                word in marks or cells.is_blank_label(text) and self.no_data.is_automatic
            ):
                self.no_data.met(word, self._name(place))
            words.append(None if is_mark or not word else word)
        return words, codes

    def _worded(self, place: int, kind: str | None) -> Layer:
        name, (words, codes) = self._name(place), self._words(place)
        keys = [(word or "").casefold() for word in words]
        is_logical = set(keys) <= _LOGICALS.keys() and (self._is_literal or {"true", "false"} & set(keys))
        if kind == "logical" or kind is None and is_logical:
            for code in (code for code, key in enumerate(keys) if key not in _ASKED_LOGICALS):
                where = self.values.cell(int((codes == code).argmax()), place)
                raise VoxelError(f"column {name!r} cannot be logical, since {where}")
            return Layer(
                name, "logical", np.array([_ASKED_LOGICALS[key] for key in keys], np.int8).take(codes)
            )
        labels = [word for word in dict.fromkeys(words) if word is not None]
        places: dict[str | None, int] = {label: place for place, label in enumerate(labels)}
        return Layer(name, "label", narrow(np.array([places.get(word, -1) for word in words]))[codes], labels)

    def _blanks(self, place: int, found: Numbers) -> Array | None:
        name, numbers, blank = self._name(place), found.values, found.blank
        low, high = float(numbers.min()), float(numbers.max())
        if (marked := self.no_data.blanks(place, name, numbers, low, high)) is not None:
            blank = marked if blank is None else blank | marked
        if blank is not None and not blank.all():
            numbers = numbers[~blank]
            low, high = float(numbers.min()), float(numbers.max())
        if not self.no_data.is_off and (blank is None or not blank.all()):
            for suspect in no_data.suspects(numbers, low, high):
                self.suspects.setdefault(suspect, []).append(name)
        return blank

    def _numeric(self, place: int, found: Numbers, kind: str | None) -> Layer:
        name, numbers, blank = self._name(place), found.values, self._blanks(place, found)
        if kind == "integer" and not _are_nearly_whole(numbers if blank is None else numbers[~blank]):
            raise VoxelError(f"column {name!r} cannot be integer, since not all its numbers are whole")
        is_real = kind == "real" or kind is None and numbers.dtype.kind == "f"
        return (_reals if is_real else _integers)(name, numbers, blank, found.unit)

    def _codes_of_one_number(self, place: int, found: Numbers) -> tuple[str, str] | None:
        """Two classes, such as the seams 1.1 and 1.10, that would merge as numbers."""
        name, probes = self._name(place), found.values[:: len(found.values) // _PROBED_ROWS + 1]
        is_likely = is_class_name(name) or self.values.has_twins(place) and not is_measure_name(name)
        if self._is_literal or not is_likely or found.values.dtype.kind != "f":
            return None
        if len(np.unique(probes)) > _MOST_CLASSES or _are_whole(found.values):
            return None
        texts, codes = self.values.texts(place)
        numbers = np.zeros(len(texts))
        numbers[codes] = found.values
        spellings: dict[float, str] = {}
        for text, number in zip(map(str.strip, texts), numbers.tolist()):
            if not number.is_integer() and (first := spellings.setdefault(number, text)) != text:
                return first, text
        return None

    def _layer(self, place: int) -> Layer | None:
        kind, name = self.kinds.get(place), self._name(place)
        if kind in ("label", "logical"):
            return self._worded(place, kind)
        try:
            words = {text for text in self.no_data.texts(place) if not cells.looks_like_number(text)}
            found = self.values.numbers(place, words, may_have_unit=True)
        except NotANumber as fault:
            if kind:
                where = self.values.cell(fault.row, place)
                raise VoxelError(f"column {name!r} cannot be {kind}, since {where}") from None
            if fault.most_are:
                text = f"Column {name!r} is read as labels, since {self.values.cell(fault.row, place)}."
                self.notes.append(warning("column-as-labels", text))
            return self._worded(place, None)
        if kind is None and not self.values.names[place] and found.blank is not None and found.blank.all():
            return None
        if kind is None and not self._is_literal and _is_row_id(self.values.names[place], place, found):
            self.row_ids.append(place)
            return None
        if found.are_codes and (kind is None or not np.isfinite(found.values).all()):
            return self._worded(place, "label")
        if kind is None and (pair := self._codes_of_one_number(place, found)):
            text = (
                f"Column {name!r} has both {pair[0]} and {pair[1]}, so it is read as labels; "
                f"--kinds {place + 1}=real reads it as numbers."
            )
            self.notes.append(note("column-as-labels", text))
            return self._worded(place, "label")
        return self._numeric(place, found, kind)

    def make(self, places: list[int]) -> None:
        """Make the layers of these columns."""
        for place in places:
            progress.report(f"Reading {self._name(place)}")
            if self.kinds.get(place) != SKIP and (layer := self._layer(place)):
                self.layers[place] = layer
            self.values.release(place)
        self.notes += self.no_data.notes()
        for mark, titles in self.suspects.items():
            text = (
                f"In {listed_names(titles)}, {mark:.10g} stands out, and counts as a value. "
                f"If it means no value, say so with No Data (no_data, --no-data {mark:.10g})."
            )
            self.notes.append(warning("no-data-suspected", text))
        for place in self.row_ids:
            self._leave_out(place, "only numbers the rows", "integer")

    def _leave_out(self, place: int, cause: str, kind: str) -> None:
        text = f"Column {self._name(place)!r} {cause}, and is left out; --kinds {place + 1}={kind} keeps it."
        self.notes.append(note("column-left-out", text, self._name(place)))

    def _to_classes(self, place: int) -> None:
        layer = self.layers[place]
        self.layers[place] = _integers(layer.name, layer.data, np.isnan(layer.data), layer.unit)

    def _classes(self) -> dict[int, Layer]:
        return {place: layer for place, layer in self.layers.items() if layer.kind in ("integer", "label")}

    def _best_claim(self) -> Claim:
        return min(map(_claim, self._classes().values()), default=Claim.INDEX)

    def _set_aside(self, place: int) -> None:
        """Reports would otherwise be divided, and the grid coloured, by an index, a volume or a constant."""
        layer = self.layers[place]
        if layer.kind == "integer" or layer.kind == "real" and names.is_bookkeeping(layer.name):
            del self.layers[place]
            self.layers[place] = _reals(layer.name, layer.data, layer.missing(layer.data), layer.unit)
        elif layer.kind == "label" and _claim(layer) == Claim.CONSTANT:
            del self.layers[place]
            self._leave_out(
                place, f"has {excerpt(layer.labels[0]) if layer.labels else 'no value'} in every row", "label"
            )

    def settle_kinds(self) -> None:
        """Make classes of reals that are codes; and where there are no classes, reals of mere counts."""
        has_rival = self._best_claim() < Claim.CONSTANT_CLASS
        free = {place: layer for place, layer in self.layers.items() if place not in self.kinds}
        for place, layer in free.items():
            if layer.kind == "real" and are_codes(layer.name, layer.data, has_rival):
                noise = "" if _are_whole(layer.data) else " with rounding noise"
                text = f"Column {layer.name!r} holds a few whole codes{noise}, and is read as integer."
                self.notes.append(note("column-as-classes", text, layer.name))
                self._to_classes(place)
        has_measure = any(layer.kind == "real" for layer in self.layers.values())
        if self._best_claim() >= (Claim.CONSTANT if has_measure else Claim.INDEX):
            for place in free:
                self._set_aside(place)
        if (place := self.ground) in free and _claim(self.layers[place]) == Claim.INDEX:
            text = (
                f"No column names the ground, so {self._name(place)!r} divides it, although it reads like "
                f"an index; --kinds {place + 1}=skip leaves it out."
            )
            self.notes.append(warning("ground-is-index", text))

    @property
    def ground(self) -> int:
        """The column that the grid will take for the ground, or -1."""
        classes = self._classes()
        rows = np.ones(self.values.sheet.rows, bool)
        chosen = next((layer for layer in classes.values() if layer.is_ground), None)
        chosen = chosen or likeliest_ground(classes.values(), rows)
        return next((place for place, layer in classes.items() if layer is chosen), -1)

    def make_ground(self, place: int) -> None:
        """Mark the user's choice."""
        layer = self.layers.get(place)
        if layer and layer.kind == "real" and _are_nearly_whole(layer.data):
            self._to_classes(place)
        if place not in self._classes():
            cause = "it is no layer of codes or labels"
            raise VoxelError(f"column {self._name(place)!r} cannot name the ground: {cause}")
        self.layers[place].is_ground = True

    def put_ground_first(self) -> None:
        """Move the ground before the other classes."""
        order = list(self.layers)
        if (place := self.ground) >= 0:
            first = order.index(next(iter(self._classes())))
            order.insert(first, order.pop(order.index(place)))
        self.layers = {column: self.layers[column] for column in order}

    def with_vectors(self) -> list[Layer]:
        """In a literal table, three columns that end in _x, _y and _z are one layer."""
        layers, titles = dict(self.layers), self.values.names
        for place in self.layers if self._is_literal else ():
            stem = titles[place].removesuffix("_x")
            parts = [layers.get(place + axis) for axis in range(3)]
            reals = [part.data for part in parts if part and part.kind != "label"]
            if titles[place : place + 3] == [f"{stem}_{axis}" for axis in "xyz"] and len(reals) == 3:
                data = [np.where(part.missing(part.data), np.nan, part.data) for part in parts if part]
                layers[place] = Layer(stem.removeprefix("'"), "vector", np.stack(data, 1))
                del layers[place + 1], layers[place + 2]
        return list(layers.values())
