"""Hatches that tell values apart in a print in grey."""

from __future__ import annotations

import re
from collections.abc import Sequence
from itertools import cycle

from ..page import Ruling

Pattern = tuple[Ruling, ...]
_DOTS = (Ruling(0, 1.1, (0.25, 1.35), 0.8),)
_DASHES = (Ruling(0, 1.4, (2.0, 1.2), 1.6),)
_CROSSES = (Ruling(0, 2.0, (1.2, 2.8), 2.0), Ruling(90, 2.0, (1.2, 2.8), 2.0, (0.6, -0.6)))
_BRICKS = (Ruling(0, 2.0), Ruling(90, 2.0, (2.0, 2.0), 2.0))
_MESH = (Ruling(45, 2.0), Ruling(135, 2.0))
_SLANTED_DASHES = (Ruling(45, 1.5, (1.0, 1.4), 1.2),)
_GRAINS = (Ruling(135, 1.8, (0.6, 1.6), 1.1),)
_TUFTS = (Ruling(90, 1.5, (1.0, 1.6), 1.3),)
# The first word that is met decides, so "sandstone" is rock. A soil is named by its last word.
_USUAL: dict[str, Pattern] = {
    "fill|made ground": _MESH,
    "limestone|chalk": _BRICKS,
    "rock|stone|granite|gneiss": _CROSSES,
    r"clay\b": _DASHES,
    r"silt\b": _SLANTED_DASHES,
    r"gravel\b": _GRAINS,
    r"sand\b": _DOTS,
    r"peat\b": _TUFTS,
}
_OTHERS: list[Pattern] = [
    (Ruling(45, 2.0),),
    (Ruling(135, 2.0),),
    (Ruling(90, 1.8),),
    (Ruling(0, 2.4), Ruling(90, 2.4)),
    (Ruling(0, 1.2),),
    (Ruling(45, 1.0),),
    (Ruling(135, 1.0),),
    (Ruling(0, 2.4), Ruling(0, 2.4, (0.3, 1.2), 0.0, (0.0, 1.2))),
    (Ruling(45, 3.5), Ruling(135, 3.5)),
    (Ruling(90, 0.9),),
    (Ruling(45, 3.0), Ruling(0, 3.0)),
    (Ruling(135, 3.0), Ruling(90, 3.0)),
]
VEIL: Pattern = (Ruling(60, 1.3),)  # over ground that is far from any log


def patterns_for(names: Sequence[str]) -> list[Pattern]:
    """Return a pattern for each value: the usual one for its name if that is free. They repeat after 20."""
    found: list[Pattern | None] = []
    for name in names:
        usual = next((pattern for words, pattern in _USUAL.items() if re.search(words, name, re.I)), None)
        found.append(None if usual in found else usual)
    spare = cycle([*_OTHERS, *(pattern for pattern in _USUAL.values() if pattern not in found)])
    return [pattern or next(spare) for pattern in found]
