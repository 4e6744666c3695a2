"""What the commands print."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Sequence

from ..support.diagnostics import Diagnostic


def say(kind: str, messages: Sequence[str]) -> None:
    """Print each message in one line on standard error, after `kind`."""
    for message in messages:
        print(f"{kind}: {' '.join(message.splitlines())}", file=sys.stderr)


def report(diagnostics: Iterable[Diagnostic]) -> None:
    """Print each diagnostic once on standard error, with its level and its code."""
    for diagnostic in dict.fromkeys(diagnostics):
        print(f"{diagnostic.level}: {diagnostic.with_code}", file=sys.stderr)


def print_table(rows: Sequence[Sequence[str | float]], text_columns: int) -> None:
    """Print rows in columns: the first `text_columns` aligned left, the rest, which hold numbers, right."""
    table = [[cell if isinstance(cell, str) else f"{cell:.10g}" for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*table)]
    for row in table:
        texts = map(str.ljust, row[:text_columns], widths)
        numbers = map(str.rjust, row[text_columns:], widths[text_columns:])
        print("  ".join([*texts, *numbers]).rstrip())
