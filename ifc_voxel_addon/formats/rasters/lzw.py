"""TIFF's LZW, decoded with arrays, for a Python without libtiff and for data that libtiff refuses.

Between two clear codes, code number i defines the entry 258 + i as its own text and the first byte of the
next code's. So each code is a byte or points to an earlier code, and all can be followed at once.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...support.arrays import Array
from ...support.errors import VoxelError

_CLEAR, _FIRST_ENTRY = 256, 258
_NUMBERS = np.arange(4096)
_WIDTHS = 9 + np.searchsorted([254, 766, 1790], _NUMBERS, "right")
_ENDS = np.cumsum(_WIDTHS)
_MASKS = ((1 << _WIDTHS) - 1).astype(np.uint32)
# For each bit of a byte that a run of codes may start at: the byte that each code starts in, and its shift.
_STARTS = _ENDS - _WIDTHS + np.arange(8)[:, None]
_BYTES, _SHIFTS = _STARTS >> 3, (32 - _WIDTHS - (_STARTS & 7)).astype(np.uint32)
_DAMAGED = "its LZW data is damaged"


def _runs(data: bytes) -> Iterator[Array]:
    """The codes between one clear code and the next."""
    if data[:1] != b"\x80":
        raise VoxelError(_DAMAGED)
    words = np.ndarray(len(data), ">u4", data + bytes(3), strides=1).astype(np.uint32)
    bit = 9
    while count := int(_ENDS.searchsorted(8 * len(data) - bit, "right")):
        codes = words[bit >> 3 :].take(_BYTES[bit & 7, :count])
        codes >>= _SHIFTS[bit & 7, :count]
        codes &= _MASKS[:count]
        stops = codes >> 1 == _CLEAR >> 1  # a clear code, or the end code after it
        stop = int(stops.argmax())
        yield codes[: stop if stops[stop] else count]
        if codes[stop] != _CLEAR:
            return
        bit += int(_ENDS[stop])


def decoded(blocks: Sequence[bytes], most: int) -> list[Array]:
    """Return the bytes of each of several compressed blocks, none of which may hold more than `most`."""
    by_block = [list(_runs(block)) for block in blocks]
    runs = [run for block in by_block for run in block]
    if not all(any(map(len, block)) for block in by_block):
        raise VoxelError(_DAMAGED)
    codes, sizes = np.concatenate(runs), np.array([len(run) for run in runs], np.int64)
    entries = np.flatnonzero(codes > _CLEAR)  # the codes that are no plain byte
    firsts = np.cumsum(sizes) - sizes
    in_run = np.diff(entries.searchsorted(firsts), append=len(entries))
    parents = codes.take(entries) + np.repeat(firsts - _FIRST_ENTRY, in_run)
    if (parents >= entries).any():
        raise VoxelError(_DAMAGED)
    # Each entry's parent among the entries; the place after the last stands for a plain byte.
    none = len(entries)
    places = np.full(len(codes), none)
    places[entries] = np.arange(none)
    above = places.take(parents)
    depths, roots, next_up = np.ones(none, np.int64), parents.copy(), above.copy()
    open_ = np.flatnonzero(above != none)
    while len(open_):
        up = next_up.take(open_)
        depths[open_] += depths.take(up)
        roots[open_] = roots.take(up)
        next_up[open_] = up = next_up.take(up)
        open_ = open_[up != none]
    heads = codes.astype(np.uint8)
    heads[entries] = heads.take(roots)
    lengths = np.ones(len(codes), np.int64)
    lengths[entries] = depths + 1
    ends = np.cumsum(lengths)
    block_ends = ends[np.cumsum([sum(map(len, block)) for block in by_block]) - 1]
    if np.diff(block_ends, prepend=0).max() > most:
        raise VoxelError(_DAMAGED)
    # A text starts with its head. Its other bytes are the tails of its entry and of those above, backwards.
    text, tails = np.repeat(heads, lengths), heads.take(parents + 1)
    at = ends.take(entries) - 1
    text[at] = tails
    entry = above
    while len(going := np.flatnonzero(entry != none)):
        entry, at = entry.take(going), at.take(going) - 1
        text[at] = tails.take(entry)
        entry = above.take(entry)
    return np.split(text, block_ends[:-1])
