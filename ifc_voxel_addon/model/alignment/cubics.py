"""Programs mean different curves by a cubic parabola. Where it ends shows which one a file means."""

from __future__ import annotations

from collections.abc import Sequence

from ...support.diagnostics import Diagnostic, warning
from .checks import GAP
from .horizontal import CUBIC_ALONG_X, HorizontalSegment

# IFC's definition comes first. buildingSMART's railway test set tabulates the other two.
_KINDS = ("CUBIC", CUBIC_ALONG_X, "CLOTHOID")
_SAME_END = 1e-3  # metres


def readings(segment: HorizontalSegment) -> list[HorizontalSegment]:
    """Return the curves that may be meant; only a cubic parabola has more than one."""
    return [segment._replace(kind=kind) for kind in _KINDS] if segment.kind == "CUBIC" else [segment]


def ending_at(choices: Sequence[HorizontalSegment], end: complex) -> HorizontalSegment | None:
    """Return the first of the readings that come nearest to this end, or None if they all miss it."""
    misses = [abs(choice.end - end) for choice in choices]
    allowed = min(min(misses) + _SAME_END, GAP)
    return next((choice for choice, miss in zip(choices, misses) if miss <= allowed), None)


def settled(segments: Sequence[HorizontalSegment], notes: list[Diagnostic]) -> list[HorizontalSegment]:
    """Return the segments, each cubic parabola as the curve that meets the next; doubts go to `notes`."""
    found, doubts, distance = list(segments), [], 0.0
    for place, segment in enumerate(segments):
        if segment.length and len(choices := readings(segment)) > 1:
            following = segments[place + 1 : place + 2]
            if meant := ending_at(choices, following[0].start) if following else None:
                found[place] = meant
            elif (apart := max(abs(choice.end - segment.end) for choice in choices)) > _SAME_END:
                doubts.append((apart, distance))
        distance += segment.length
    if doubts:
        apart, distance = max(doubts)
        others = f", and {len(doubts) - 1} more such" if len(doubts) > 1 else ""
        text = (
            f"has a cubic parabola, {distance:.0f} m along, whose end no next segment confirms{others}; "
            f"it is read as IFC defines it, but other programs end it up to {apart:.3f} m from there"
        )
        notes.append(warning("cubic-parabola-ambiguous", text))
    return found
