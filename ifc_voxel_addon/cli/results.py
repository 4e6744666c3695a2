"""Let a command that is run again replace its earlier results without a backup."""

from __future__ import annotations

from argparse import Namespace
from contextlib import AbstractContextManager
from pathlib import Path

from ..formats import backups


def remembered(arguments: Namespace) -> AbstractContextManager[None]:
    """Return the context to run a command in. Its arguments, in its folder, say what it writes."""
    given = vars(arguments) | {"run": arguments.run.__module__}
    values = (value for each in given.values() for value in (each if isinstance(each, list) else [each]))
    named = [Path(value) for value in values if isinstance(value, str)]
    return backups.command(ascii((str(Path.cwd()), given)), named)
