"""What the user must hear of work that is not an operator's own. An operator or a pop-up passes it on."""

from __future__ import annotations

from ...support.diagnostics import Diagnostic

_waiting: dict[str, None] = {}
reported: list[Diagnostic] = []  # by the operator that ran last


def last_diagnostics() -> list[Diagnostic]:
    """Return the warnings and notes of the extension's operator that ran last, each with its code."""
    return list(reported)


def tell(sentence: str) -> None:
    _waiting[sentence] = None


def are_waiting() -> bool:
    return bool(_waiting)


def take() -> list[str]:
    sentences = list(_waiting)
    _waiting.clear()
    return sentences
