"""What the user must hear of work that is not an operator's own. An operator or a pop-up passes it on."""

from __future__ import annotations

from ...support.diagnostics import Diagnostic

_waiting: dict[Diagnostic, None] = {}
reported: list[Diagnostic] = []  # by the operator that ran last


def last_diagnostics() -> list[Diagnostic]:
    """Return the warnings and notes of the extension's operator that ran last, each with its code."""
    return list(reported)


def tell(*diagnostics: Diagnostic) -> None:
    """Keep diagnostics for the running operator's report, or else for a pop-up."""
    _waiting.update(dict.fromkeys(diagnostics))


def are_waiting() -> bool:
    """Return whether any diagnostic has yet to be passed on."""
    return bool(_waiting)


def take() -> list[Diagnostic]:
    """Return the waiting diagnostics, which the caller must pass on."""
    diagnostics = list(_waiting)
    _waiting.clear()
    return diagnostics
