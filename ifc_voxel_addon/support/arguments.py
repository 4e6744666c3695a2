"""Plain values from a script: each is returned as a function needs it, or refused with a VoxelError."""

from __future__ import annotations

import os
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar

import numpy as np

from .errors import wrong_type

Kind = TypeVar("Kind")
FileName = str | os.PathLike


def as_switch(given: object, name: str) -> bool:
    """Return the argument `name` as True or False. A text such as "no" is refused, as it would be true."""
    if not isinstance(given, int | np.bool_ | np.integer | None):
        raise wrong_type(f"True or False for `{name}`", given)
    return bool(given)


def as_path(given: object) -> Path:
    """Return a file's name as a path."""
    if not isinstance(given, str | os.PathLike):
        raise wrong_type("a file's name", given)
    return Path(given)


def as_inputs(given: object) -> list[FileName | None]:
    """Return the files that an output must not replace. None stands for one that was not given."""
    return as_list(given, str | os.PathLike | None, "a list of files' names for `inputs`")


def as_one(given: object, kind: type[Kind], needed: str) -> Kind:
    """Return a value of this kind; `needed` says in the error what that is."""
    if not isinstance(given, kind):
        raise wrong_type(needed, given)
    return given


def as_list(given: Any, kind: type | UnionType, needed: str) -> list[Any]:
    """Return one value of this kind, or several, as a list; `needed` says in the error what that is."""
    is_several = not isinstance(given, kind) and np.iterable(given)
    listed = list(given) if is_several else [given]
    if not all(isinstance(each, kind) for each in listed):
        raise wrong_type(needed, given)
    return listed
