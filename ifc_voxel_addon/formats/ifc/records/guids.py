"""GlobalIds for new records, and those that a file has."""

from __future__ import annotations

import re
import string
import uuid
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from ...step.document import Document
from ...step.index import unbroken
from ...step.values import Ref

_WELL_FORMED = re.compile(r"[0-3][0-9A-Za-z_$]{21}")
_LENGTH = 22
_FIRST_TEXT = re.compile(rb"[^(]*+\(\s*+'([^']{22,30}+)'")
_SAMPLES_OF_A_TYPE = 8  # records that show whether their type has a GlobalId
_DIGITS = string.digits + string.ascii_uppercase + string.ascii_lowercase + "_$"


def _compressed(unique: uuid.UUID) -> str:
    """The 128 bits as 22 digits of base 64."""
    return "".join(_DIGITS[unique.int >> 6 * place & 63] for place in reversed(range(_LENGTH)))


def _derived(seed: str, name: str, repeat: int) -> str:
    return _compressed(uuid.uuid5(uuid.NAMESPACE_OID, ascii((seed, name, repeat))))


def of_identity(identity: str) -> str:
    """The GlobalId that a grid's host gets, in whichever file."""
    return identity if _WELL_FORMED.fullmatch(identity) else _derived(identity, identity, 1)


def in_file(document: Document) -> dict[str, Ref]:
    """The records by their GlobalId; no record is parsed."""
    index = document.index

    def id_at(row: int) -> str | None:
        found = _FIRST_TEXT.match(document.text, int(index.starts[row]))
        text = unbroken(found[1]).decode("latin-1") if found else ""
        return text if len(text) == _LENGTH else None

    ids: dict[str, Ref] = {}
    for rows in document.rows_by_type():
        if any(map(id_at, rows[:_SAMPLES_OF_A_TYPE].tolist())):
            found = zip(map(id_at, rows.tolist()), index.numbers[rows].tolist())
            ids.update((key, Ref(number)) for key, number in found if key)
    return ids


class Guids:
    """Ids come from names, so exporting the same scene again gives each product the same one."""

    def __init__(self, seed: str, is_taken: Callable[[str], bool] = lambda _: False) -> None:
        """`is_taken` tells the ids that the file has already."""
        self._seed, self._is_taken = seed, is_taken
        self._used: set[str] = set()
        self._repeats: Counter[tuple[str, str]] = Counter()

    @contextmanager
    def seeded(self, seed: str) -> Iterator[None]:
        """For one grid's records, whose ids must not depend on the other grids."""
        outer, self._seed = self._seed, seed
        try:
            yield
        finally:
            self._seed = outer

    def _candidates(self, name: str, wanted: Iterable[str | None]) -> Iterator[str]:
        yield from (candidate for candidate in wanted if candidate and _WELL_FORMED.fullmatch(candidate))
        while True:
            self._repeats[self._seed, name] += 1
            yield _derived(self._seed, name, self._repeats[self._seed, name])

    def new(self, name: str, *wanted: str | None) -> str:
        """The first of the wanted ids that is well formed and free, or else one made from the name."""
        candidates = self._candidates(name, wanted)
        free = next(
            candidate
            for candidate in candidates
            if candidate not in self._used and not self._is_taken(candidate)
        )
        self._used.add(free)
        return free
