"""An IFC file in any container, as STEP text."""

from __future__ import annotations

from pathlib import Path
from typing import NamedTuple

from ...support import safe_xml
from ...support.atomic import unchanged
from ...support.diagnostics import Diagnostic, note, warning
from ..step import container
from .xml import xml_reader

_MOST_NAMED = 3


class StepText(NamedTuple):
    """What `load` returns."""

    text: bytes
    notes: list[Diagnostic]  # what the text lacks of the file, or has in another form
    was_xml: bool


def listed(names: list[str]) -> str:
    """Return the first few names, and how many more there are."""
    more = len(names) - _MOST_NAMED
    return ", ".join(map(repr, names[:_MOST_NAMED])) + f" and {more:,} more" * (more > 0)


def load(path: Path) -> StepText:
    """Return the content of an .ifc, .ifcxml or .ifczip file as STEP in an 8-bit encoding."""
    with unchanged(path):
        packed, name = path.read_bytes(), path.name
    data = container.unzipped(packed)
    was_xml = safe_xml.is_xml(data)
    text, notes = xml_reader.to_step(data) if was_xml else (container.as_eight_bit(data), [])
    if not was_xml and text is not data:
        recoded = f"{name} was UTF-16 or UTF-32, which STEP does not allow; this file is UTF-8."
        notes.append(note("source-recoded", recoded, name))
    if others := container.attachments(packed):
        lacking = f"Only the model is taken from {name}, not {listed(others)}; keep that archive for them."
        notes.append(warning("attachments-left-out", lacking, name))
    return StepText(text, notes, was_xml)
