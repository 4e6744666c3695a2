"""An IfcLabel holds 255 characters at most."""

from __future__ import annotations

import hashlib

LONGEST = 255


def cut(text: str) -> str:
    """Return as much of a text as fits."""
    return text[:LONGEST]


def cut_distinctly(text: str) -> str:
    """For values: texts that differ only past the end still differ."""
    if len(text) <= LONGEST:
        return text
    tail = "~" + hashlib.sha256(ascii(text).encode()).hexdigest()[:12]
    return text[: LONGEST - len(tail)] + tail
