"""The IfcVector records behind a vector layer."""

from __future__ import annotations

import numpy as np

from ....support.arrays import Array
from ....support.errors import RecordError, VoxelError
from ...step import list_writing
from ...step.builder import StepBuilder
from ...step.document import Document


def _numbers(
    document: Document, numbers: Array, type_name: str, sizes: tuple[int, ...]
) -> tuple[Array, Array]:
    rows = document.rows(numbers)
    if (wrong := (rows < 0) | ~document.are(rows, [type_name])).any():
        document.expect(int(numbers[wrong.argmax()]), type_name)
    try:
        found, counts = document.numbers_in(rows)
    except VoxelError:
        raise VoxelError(f"one of its {type_name} records holds something other than numbers") from None
    if (wrong := ~np.isin(counts, sizes)).any():
        raise RecordError(int(numbers[wrong.argmax()]), "has the wrong number of values")
    return found, counts


def _length(vectors: Array) -> Array:
    return np.hypot(np.hypot(vectors[:, 0], vectors[:, 1]), vectors[:, 2])


def read(document: Document, numbers: Array) -> Array:
    """The vector that each of these records stands for."""
    if not len(numbers):
        return np.zeros((0, 3))
    distinct, which = np.unique(numbers, return_inverse=True)
    orientations, magnitudes = _numbers(document, distinct, "IFCVECTOR", (2,))[0].reshape(-1, 2).T
    found, counts = _numbers(
        document, np.clip(orientations, -1, 2**53).astype(np.int64), "IFCDIRECTION", (2, 3)
    )
    ratios = np.zeros((len(distinct), 3))
    ratios[np.arange(3) < counts[:, None]] = found
    with np.errstate(all="ignore"):
        vectors = ratios * np.where(magnitudes == 0, 0, magnitudes / _length(ratios))[:, None]
    if (wrong := ~np.isfinite(vectors).all(1)).any():
        raise RecordError(int(distinct[wrong.argmax()]), "has a magnitude but no direction")
    return vectors[which]


def add(builder: StepBuilder, vectors: Array, known_numbers: Array, known_vectors: Array) -> Array:
    """A record number for each vector; known records serve again where they are equal."""
    if np.isinf(vectors).any():
        raise VoxelError("IFC cannot hold an infinite value")
    every = np.concatenate([known_vectors, vectors]) + 0.0
    distinct, first, which = np.unique(every, axis=0, return_index=True, return_inverse=True)
    is_new = first >= len(known_numbers)
    new = distinct[is_new]
    directions, numbers = builder.reserve(len(new)), np.zeros(len(distinct), np.int64)
    numbers[is_new], numbers[~is_new] = builder.reserve(len(new)), known_numbers[first[~is_new]]
    # Ratios need not be normalised, and the vector's own components read back exactly.
    x, y, z = np.where(new.any(1)[:, None], new, [1.0, 0, 0]).T
    builder.add_text(list_writing.records(directions, b"IFCDIRECTION((", x, b",", y, b",", z, b"))"))
    builder.add_text(
        list_writing.records(numbers[is_new], b"IFCVECTOR(#", directions, b",", _length(new), b")")
    )
    return numbers[which.reshape(-1)[len(known_numbers) :]]
