"""Cut a formula into tokens, and parse those into a tree with the precedence of mathematics."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

from ...support.errors import VoxelError, excerpt

_KEYWORDS = ("and", "or", "not", "in")
_SPELLINGS = {"=": "==", "<>": "!=", "≠": "!=", "≤": "<=", "≥": ">=", "**": "^", "−": "-", "×": "*"}
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*)
      | (?P<layer>\[(?:[^\[\]]|\[[^\[\]]*\])*\] | `(?:[^`]|``)*`)
      | (?P<text>"(?:[^"]|"")*" | '(?:[^']|'')*')
      | (?P<symbol>\*\* | // | [<>=!]= | <> | [-+*/%^<>=(),.≠≤≥−×])""",
    re.VERBOSE,
)
_NOT_SPACE = re.compile(r"\S")
_WORD_GOES_ON = re.compile(r"\w")
_OPERATOR_FOLLOWS = re.compile(r"\s*(?:[-+*/%^<>=]|(?:and|or)\b)", re.IGNORECASE)
_HINTS = {"&": "write and", "|": "write or", "!": "write not", "~": "write not", ";": "write a comma"}
_DEEPEST = 150
_MOST_NODES = 5000
_OR, _AND, _NOT, _COMPARISON, _SUM, _PRODUCT, _SIGN, _POWER = range(1, 9)
COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_BINDING = {
    "or": _OR,
    "and": _AND,
    **dict.fromkeys((*COMPARISONS, "in", "not"), _COMPARISON),
    **dict.fromkeys(("+", "-"), _SUM),
    **dict.fromkeys(("*", "/", "//", "%"), _PRODUCT),
    "^": _POWER,
}


class _Word(NamedTuple):
    kind: str  # "number", "name", "layer" (in brackets), "text" (in quotes), "symbol" or "end"
    text: str
    position: int


def fault(position: int, cause: str) -> VoxelError:
    """Return the error for a fault at a position in the formula."""
    return VoxelError(f"at character {position + 1}, {cause}")


def _unquoted(text: str) -> str:
    mark = text[0]
    return text[1:-1] if mark == "[" else text[1:-1].replace(mark * 2, mark)


def _whole_name(formula: str, start: int, word: str, names: Collection[str]) -> str:
    """The longest known name that starts with this word, since names may have spaces and signs."""
    found = [
        name
        for name in names
        if len(name) >= len(word)
        and formula.startswith(name, start)
        and not _WORD_GOES_ON.match(formula, start + len(name))
    ]
    longest = max(found, key=len, default=word)
    for name in found:
        after = _OPERATOR_FOLLOWS.match(longest, len(name))
        rest = longest[after.end() :].strip() if after else ""
        if rest in names or rest.replace(".", "", 1).isdecimal():
            raise fault(
                start,
                f"{longest!r} is both a name and a formula; write [{longest}], or [{name}] and the rest",
            )
    return longest


def _tokens(formula: str, names: Collection[str]) -> list[_Word]:
    names = {name for name in names if name in formula}
    tokens, position = [], 0
    while found := _NOT_SPACE.search(formula, position):
        position = found.start()
        match = _TOKEN.match(formula, position)
        if match is None:
            sign = formula[position]
            hint = "it is not closed" if sign in "\"'`[" else _HINTS.get(sign)
            raise fault(position, f"{excerpt(sign)} cannot be read" + (f"; {hint}" if hint else ""))
        kind, written = str(match.lastgroup), match[0]
        if kind == "name":
            written = _whole_name(formula, position, written, names)
        text = _unquoted(written) if kind in ("layer", "text") else _SPELLINGS.get(written, written)
        if kind == "name" and text.lower() in _KEYWORDS:
            kind, text = "symbol", text.lower()
        tokens.append(_Word(kind, text, position))
        position += len(written)
    return [*tokens, _Word("end", "", len(formula))]


@dataclass(frozen=True)
class Node:
    """A word or number of a formula, or an operation with its operands as `parts`."""

    kind: str  # a token's kind; or "call", for operators too; or "component"
    text: str
    position: int
    parts: tuple[Node, ...] = ()
    depth: int = 1
    size: int = 1


def _too_long(position: int) -> VoxelError:
    return fault(position, "it is too long or nested too deeply; derive a part of it first")


def _call(name: str, position: int, *parts: Node, kind: str = "call") -> Node:
    depth, size = 1 + max((part.depth for part in parts), default=0), 1 + sum(part.size for part in parts)
    if depth > _DEEPEST or size > _MOST_NODES:
        raise _too_long(position)
    return Node(kind, name, position, parts, depth, size)


class _FormulaParser:
    def __init__(self, tokens: list[_Word]) -> None:
        self._left = tokens[::-1]

    @property
    def _next(self) -> _Word:
        return self._left[-1]

    @property
    def _symbol(self) -> str:
        return self._next.text if self._next.kind == "symbol" else ""

    def _takes(self, symbol: str) -> bool:
        found = self._symbol == symbol
        if found:
            self._left.pop()
        return found

    def _needs(self, symbol: str) -> None:
        if not self._takes(symbol):
            raise self._lacks(repr(symbol))

    def _lacks(self, what: str) -> VoxelError:
        found = "the end" if self._next.kind == "end" else excerpt(self._next.text)
        return fault(self._next.position, f"{what} is needed before {found}")

    def whole(self) -> Node:
        tree = self._expression(0, 0)
        if self._symbol == ")":
            raise fault(self._next.position, "')' closes nothing")
        if self._next.kind != "end":
            raise self._lacks("an operator")
        return tree

    def _expression(self, looser: int, nesting: int) -> Node:
        """As far as the operators bind more tightly than `looser`."""
        if nesting > _DEEPEST:
            raise _too_long(self._next.position)
        left = self._operand(nesting + 1)
        while (binding := _BINDING.get(self._symbol, 0)) > looser:
            if binding == _COMPARISON:
                left = self._comparison(left, nesting + 1)
                continue
            operator = self._left.pop()
            # Powers group from the right.
            right = self._expression(_SIGN if binding == _POWER else binding, nesting + 1)
            left = _call(operator.text, operator.position, left, right)
        return left

    def _comparison(self, left: Node, nesting: int) -> Node:
        """In a chain such as a < b < c, each link must hold."""
        position = self._next.position
        if self._symbol not in COMPARISONS:
            is_negated = self._takes("not")
            self._needs("in")
            self._needs("(")
            among = _call("in", position, left, self._expression(0, nesting), *self._more(nesting))
            return _call("not", position, among) if is_negated else among
        chain = None
        while self._symbol in COMPARISONS:
            operator, right = self._left.pop(), self._expression(_COMPARISON, nesting)
            link = _call(operator.text, operator.position, left, right)
            chain, left = _call("and", position, chain, link) if chain else link, right
        assert chain
        return chain

    def _more(self, nesting: int) -> list[Node]:
        """The rest of a list, after its first item."""
        items = []
        while self._takes(","):
            items.append(self._expression(0, nesting))
        self._needs(")")
        return items

    def _operand(self, nesting: int) -> Node:
        token = self._next
        if self._takes("not"):
            return _call("not", token.position, self._expression(_NOT, nesting))
        if self._takes("-") or self._takes("+"):
            zero = Node("number", "0", token.position)
            return _call(token.text, token.position, zero, self._expression(_SIGN, nesting))
        if self._takes("("):
            inner = self._expression(0, nesting)
            self._needs(")")
            return inner
        if token.kind in ("symbol", "end"):
            raise self._lacks("a value")
        self._left.pop()
        if token.kind == "name" and self._takes("("):
            parts = [] if self._takes(")") else [self._expression(0, nesting), *self._more(nesting)]
            return _call(token.text.lower(), token.position, *parts)
        leaf = Node(*token)
        if token.kind != "number" and self._takes("."):
            if self._next.kind != "name" or self._next.text.lower() not in ("x", "y", "z"):
                raise self._lacks("x, y or z")
            return _call(self._left.pop().text.lower(), token.position, leaf, kind="component")
        return leaf


def parse(formula: str, names: Collection[str]) -> Node:
    """Return a formula's tree. `names` are those of the layers and their values, which may hold spaces."""
    return _FormulaParser(_tokens(formula, names)).whole()
