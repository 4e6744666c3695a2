"""Give a parsed formula its meaning in one grid: what each name stands for, and what kind each part is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from ...model.grid import Grid
from ...support.errors import excerpt
from ...support.single_precision import agree, beside
from . import terms
from .functions import CONNECTIVES, FUNCTIONS, INTEGERS_BELOW, Computed, Function
from .syntax import COMPARISONS, Node, fault, parse
from .terms import Batch, Term

AXES = ("x", "y", "z")
MAP_AXES = ("easting", "northing", "level")  # these give way to a layer or a value of their name
_CONSTANTS = {"pi": ("real", math.pi), "true": ("logical", 1), "false": ("logical", 0)}
_NOTHING = "none"
_BUILT_IN = (*AXES, "depth", *_CONSTANTS, _NOTHING)
_MOST_LISTED = 12


def _listed(names: list[str]) -> str:
    names = list(dict.fromkeys(names))
    shown = ", ".join(map(excerpt, names[:_MOST_LISTED]))
    return shown + (", ..." if len(names) > _MOST_LISTED else "") or "none"


def _is_word(node: Node) -> bool:
    return node.kind in ("name", "layer", "text")


def _applied(function: Function, kind: str, arguments: list[Term]) -> Term:
    has_reals = "real" in (kind, *(argument.kind for argument in arguments))
    compute = function.of_reals if has_reals else function.of_integers
    return Term(kind, lambda cells: compute(*(argument.evaluate(cells) for argument in arguments)))


def _compared(function: Function, first: Term, second: Term) -> Term:
    if "real" not in (first.kind, second.kind):
        return _applied(function, "logical", [first, second])

    def evaluate(cells: Batch) -> Computed:
        left, right = first.evaluate(cells).floats, second.evaluate(cells).floats
        if first.kind == "real" and np.ndim(right) == 0:
            left = beside(left, float(right))
        if second.kind == "real" and np.ndim(left) == 0:
            right = beside(right, float(left))
        return function.of_reals(Computed(np.where(agree(left, right), right, left)), Computed(right))

    return Term("logical", evaluate)


def _check_count(node: Node, least: int, most: int) -> None:
    if not least <= len(node.parts) <= most:
        count = f"{least} or more" if most > least + 1 else f"{least} or {most}" if most > least else least
        plural = "s" * (most != 1)
        raise fault(node.position, f"{node.text} takes {count} argument{plural}, not {len(node.parts)}")


def _has_name(term: Term, keys: list[int]) -> Term:
    layer = term.layer
    asks_for_unknown = layer is not None and layer.kind == "logical" and terms.UNKNOWN in keys

    def evaluate(cells: Batch) -> Computed:
        found = terms.stored(layer, cells) if layer and asks_for_unknown else term.evaluate(cells)
        is_named = np.isin(found.floats if found.digits is None else found.digits, keys)
        return Computed(np.where(np.isnan(found.floats), np.nan, is_named))

    return Term("logical", evaluate)


def _is_constant(node: Node) -> bool:
    return (
        node.kind == "number"
        or node.kind == "call"
        and node.text in ("+", "-", "*", "/", "^")
        and all(map(_is_constant, node.parts))
    )


class Meaning:
    """A formula as one grid reads it.

    Args:
        grid: Its layers and their values give the names.
        formula: The text, which is parsed at once.
    """

    def __init__(self, grid: Grid, formula: str) -> None:
        values = [name for layer in grid.layers.values() for name, _ in terms.value_names(layer)]
        self.tree = parse(formula, [*grid.layers, *values])
        self.on_map = False  # whether x, y and z are the map's
        self._grid = grid
        self._value_names = {name.lower() for name in values}
        self._depth: Term | None = None
        self._subjects: dict[int, Term] = {}  # the left sides of `in`, by the identity of their nodes

    def _axis(self, node: Node) -> int | None:
        is_built_in = node.kind == "call" or node.kind == "name" and node.text not in self._grid.layers
        return AXES.index(node.text.lower()) if is_built_in and node.text.lower() in AXES else None

    def _value(self, constant: Node) -> float:
        return float(self.term(constant).evaluate(Batch(self._grid, np.zeros(0))).floats)

    def _shifted_axis(self, node: Node) -> tuple[int | None, float]:
        """The axis and the shift of `z` or `z - 5`; no axis for anything else."""
        if node.kind == "call" and node.text in ("+", "-") and _is_constant(node.parts[1]):
            return self._axis(node.parts[0]), self._value(node.parts[1]) * (1 if node.text == "+" else -1)
        return self._axis(node), 0.0

    def coordinates(self, node: Node, is_compared: bool = False) -> Iterator[tuple[int, float]]:
        """Yield the axis of each x, y and z in a part of the tree, with the number that it is compared with.

        That is 405 in `z - 5 > 400`, 410 in `abs(z - 410) < 5`, and NaN where there is none.
        """
        axis, shift = self._shifted_axis(node)
        if axis is not None:
            yield axis, -shift if is_compared and node.parts else math.nan
            return
        is_comparison = node.kind == "call" and node.text in (*COMPARISONS, "in")
        numbers = [self._value(part) for part in node.parts if is_comparison and _is_constant(part)]
        for part in node.parts:
            axis, shift = self._shifted_axis(part) if numbers else (None, 0.0)
            if axis is None:
                yield from self.coordinates(part, is_compared or is_comparison)
            else:
                yield from ((axis, number - shift) for number in numbers)

    def term(self, node: Node) -> Term:
        """Return what a part of the tree computes, or raise VoxelError."""
        if id(node) in self._subjects:
            return self._subjects[id(node)]
        if node.kind == "number":
            return self._number(node)
        if _is_word(node):
            return self._word(node)
        if node.kind == "component":
            layer = self._grid.layers.get(node.parts[0].text)
            if layer is None or layer.kind != "vector":
                raise fault(node.position, f"{excerpt(node.parts[0].text)} is no vector layer")
            return terms.of_layer(layer, AXES.index(node.text))
        if node.text in COMPARISONS:
            return self._comparison(node.text, *node.parts)
        if node.text == "in":
            return self._among(*node.parts)
        if node.text == "where":
            return self._where(node)
        if node.text == "has_value":
            _check_count(node, 1, 1)
            tested = self.term(node.parts[0])
            return Term("logical", lambda cells: Computed(1.0 - np.isnan(tested.evaluate(cells).floats)))
        if node.text in (*_BUILT_IN, *MAP_AXES):
            _check_count(node, 0, 0)
            return self._built_in(node.text)
        return self._function(node)

    def condition(self, node: Node) -> Term:
        """Return what `term` does, for a part that must be true or false."""
        term = self.term(node)
        if term.kind != "logical":
            raise fault(node.position, "a condition is needed, such as z > 100")
        return term

    def _among(self, subject: Node, *choices: Node) -> Term:
        """The subject is read and computed once, however many choices there are."""
        key, computed = id(subject), None
        if not _is_word(subject):
            computed = self.term(subject)
            self._subjects[key] = replace(computed, evaluate=lambda cells: cells.known[key])
        tests = [self._comparison("==", subject, choice) for choice in choices]
        self._subjects.pop(key, None)

        def evaluate(cells: Batch) -> Computed:
            if computed:
                cells.known[key] = computed.evaluate(cells)
            found = reduce(FUNCTIONS["or"].of_reals, (test.evaluate(cells) for test in tests))
            cells.known.pop(key, None)
            return found

        return Term("logical", evaluate)

    def _numeric(self, node: Node, term: Term) -> Term:
        if term.kind == "label":
            raise fault(
                node.position, "a number is needed; labels are only compared by == and !=, with texts"
            )
        return term

    def _number(self, node: Node) -> Term:
        number = float(node.text)
        if math.isinf(number):
            raise fault(node.position, f"{excerpt(node.text)} is too large")
        if node.text.isdecimal() and number < INTEGERS_BELOW:
            return terms.constant("integer", int(node.text.lstrip("0") or 0))
        return terms.constant("real", number)

    def _built_in(self, name: str) -> Term:
        if name in AXES:
            return terms.of_axis(self._grid, AXES.index(name), self.on_map)
        if name in MAP_AXES:
            return terms.of_axis(self._grid, MAP_AXES.index(name), on_map=True)
        if name == "depth":
            self._depth = self._depth or terms.of_depth(self._grid)
            return self._depth
        return terms.constant(*_CONSTANTS.get(name, (_NOTHING, math.nan)))

    def _stands_alone(self, node: Node) -> bool:
        """Whether it has a meaning without a layer whose value it could name."""
        name = node.text.lower() if node.kind == "name" else ""
        is_built_in = name in _BUILT_IN or name in MAP_AXES and name not in self._value_names
        return not _is_word(node) or node.text in self._grid.layers or is_built_in

    def _word(self, node: Node) -> Term:
        name, layers = node.text, self._grid.layers
        if name in layers:
            if node.kind == "name" and name in _BUILT_IN:
                raise fault(
                    node.position, f"{name} is ambiguous; write [{name}] for the layer, or else {name}()"
                )
            return terms.of_layer(layers[name])
        if self._stands_alone(node):
            return self._built_in(name.lower())
        if node.kind == "text":
            return terms.constant("label", 0, (name,))
        integers = [terms.of_layer(layer) for layer in layers.values() if layer.kind == "integer"]
        named = [(term, key) for term in integers for key in terms.keys_named(term, name)]
        if len({key for _, key in named}) == 1:
            term, key = named[0]
            return Term("integer", terms.constant("integer", key).evaluate, layer=term.layer)
        if named:
            raise fault(node.position, f"{excerpt(name)} names more than one value; write the number")
        raise fault(node.position, f"there is no layer {excerpt(name)}; the layers: {_listed(list(layers))}")

    def _function(self, node: Node) -> Term:
        function = FUNCTIONS.get(node.text)
        if function is None:
            raise fault(node.position, f"there is no function {excerpt(node.text)}")
        _check_count(node, function.least, function.most)
        if node.text in CONNECTIVES:
            return _applied(function, "logical", [self.condition(part) for part in node.parts])
        arguments = [self._numeric(part, self.term(part)) for part in node.parts]
        kind = function.gives or ("real" if any(each.kind == "real" for each in arguments) else "integer")
        keeps_decimals = node.text == "round" and len(arguments) == 2
        return _applied(function, "real" if keeps_decimals else kind, arguments)

    def _keys(self, term: Term, word: Node) -> list[int]:
        """The values of the term that a word beside it names."""
        keys = terms.keys_named(term, word.text) if _is_word(word) else []
        if not keys or word.kind == "text" or not self._stands_alone(word):
            return keys
        if word.kind == "layer" or word.text.lower() in ("true", "false") and term.kind == "logical":
            return []
        raise fault(
            word.position,
            f"{excerpt(word.text)} is ambiguous; write it in quotes for the value, or in [ ] for a layer",
        )

    def _comparison(self, operator: str, left: Node, right: Node) -> Term:
        if not self._stands_alone(left) and self._stands_alone(right):
            left, right = right, left
            operator = operator.translate(str.maketrans("<>", "><"))
        first, is_equality = self.term(left), operator in ("==", "!=")
        keys = self._keys(first, right)
        if keys and is_equality:
            found = _has_name(first, keys)
            return found if operator == "==" else _applied(FUNCTIONS["not"], "logical", [found])
        is_constant_text = first.kind == "label" and not self._stands_alone(left)
        if is_constant_text:
            known = _listed(list(self._grid.layers))
            raise fault(left.position, f"there is no layer {excerpt(left.text)}; the layers: {known}")
        if not keys and not self._stands_alone(right) and (first.layer or first.labels):
            known = _listed(
                [name for name, _ in terms.value_names(first.layer)] if first.layer else [*first.labels]
            )
            raise fault(right.position, f"no value is named {excerpt(right.text)}; the names: {known}")
        second = self._named_value(first, right, keys) if keys else self.term(right)
        if _NOTHING in (first.kind, second.kind):
            raise fault(right.position, "nothing equals none; write has_value(...)")
        if is_equality and first.kind == second.kind == "label":
            pair = list(terms.with_same_labels(first, second))
        else:
            pair = [self._numeric(left, first), self._numeric(right, second)]
        return _compared(FUNCTIONS[operator], *pair)

    def _named_value(self, term: Term, word: Node, keys: list[int]) -> Term:
        if len(keys) > 1:
            raise fault(word.position, f"{excerpt(word.text)} names more than one value; write the number")
        key = math.nan if term.kind == "logical" and keys[0] == terms.UNKNOWN else keys[0]
        return Term(term.kind, terms.constant(term.kind, key).evaluate, term.labels, term.layer)

    def _choices(self, first: Node, second: Node) -> tuple[Term, Term]:
        """Quotes hold a text here, unless the other choice is a number."""
        if first.kind == "text" and second.kind == "text":
            return terms.constant("label", 0, (first.text,)), terms.constant("label", 0, (second.text,))
        if second.kind != "text" and (first.kind == "text" or not self._stands_alone(first)):
            other = self.term(second)
            return self._choice_beside(other, first), other
        other = self.term(first)
        return other, self._choice_beside(other, second)

    def _choice_beside(self, other: Term, node: Node) -> Term:
        if keys := self._keys(other, node):
            return self._named_value(other, node, keys)
        if node.kind == "text" and other.kind in ("label", _NOTHING):
            return terms.constant("label", 0, (node.text,))
        return self.term(node)

    def _where(self, node: Node) -> Term:
        _check_count(node, 3, 3)
        condition, (first, second) = self.condition(node.parts[0]), self._choices(*node.parts[1:])
        kinds = {first.kind, second.kind} - {_NOTHING} or {_NOTHING}
        if kinds == {"label"}:
            first, second = terms.with_same_labels(first, second)
        elif "label" in kinds:
            raise fault(node.position, "where gives either texts or numbers, not one of each")
        kind = "real" if "real" in kinds else "integer" if "integer" in kinds else kinds.pop()

        def evaluate(cells: Batch) -> Computed:
            holds, one, other = (
                condition.evaluate(cells).floats,
                first.evaluate(cells),
                second.evaluate(cells),
            )
            floats = np.where(np.isnan(holds), np.nan, np.where(holds, one.floats, other.floats))
            if kind == "real" or one.digits is None and other.digits is None:
                return Computed(floats)
            return Computed(floats, np.where(holds, one.integers(), other.integers()))

        # Only a legend that holds for both choices names the result.
        legends = {term.layer for term in (first, second) if term.layer}
        layer = next(iter(legends)) if len(legends) == 1 else None
        return Term(kind, evaluate, first.labels, layer if layer and layer.kind == kind else None)
