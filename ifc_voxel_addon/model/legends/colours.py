"""Default colours, as sRGB triples from 0 to 1."""

from __future__ import annotations

import zlib
from collections.abc import Sequence
from functools import cache, lru_cache

import numpy as np

from ...support.arrays import Array
from ...support.errors import VoxelError

Colour = tuple[float, float, float]

PLAIN: Colour = (0.66, 0.62, 0.55)
NO_VALUE: Colour = (0.5, 0.5, 0.5)

# A prime, so that codes in round steps spread over the whole palette.
PALETTE_SIZE = 251
_FEW_LABELS = 17  # so many share the start of the palette, where colours differ most
_FIRST = "a9c7d9 e6b94a b5562f 4f9e58 3c6fb5 9357a8 d93a63 2fb7b0 e9df9c 6b4a32 f08a3c 2b5350"
DEFAULT_RAMP = "violet-yellow"
# Evenly spaced stops in Oklab. Lightness changes evenly along each, or from its middle to both ends.
RAMPS = {
    DEFAULT_RAMP: (
        (0.30, 0.09, -0.11),
        (0.45, -0.01, -0.10),
        (0.60, -0.09, -0.02),
        (0.76, -0.14, 0.11),
        (0.92, -0.04, 0.18),
    ),
    "blue-red": ((0.45, -0.03, -0.14), (0.95, 0.0, 0.0), (0.45, 0.15, 0.07)),
    "red-green": ((0.52, 0.17, 0.09), (0.93, -0.02, 0.12), (0.52, -0.11, 0.06)),
    "sand-brown": ((0.93, 0.0, 0.06), (0.64, 0.06, 0.11), (0.35, 0.05, 0.04)),
    "grey": ((0.25, 0.0, 0.0), (0.95, 0.0, 0.0)),
}
_TO_CONES = np.array([[0.41222, 0.53633, 0.05145], [0.21190, 0.68070, 0.10740], [0.08830, 0.28172, 0.62998]])
_TO_OKLAB = np.array(
    [[0.21045, 0.79362, -0.00407], [1.97800, -2.42859, 0.45059], [0.02590, 0.78277, -0.80868]]
)


def to_linear(srgb: Array | Sequence[float]) -> Array:
    """Return sRGB colours as linear light."""
    srgb = np.asarray(srgb, float)
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def to_srgb(linear: Array) -> Array:
    """Return linear light as sRGB colours."""
    linear = np.clip(linear, 0, 1)
    return np.where(linear <= 0.0031308, linear * 12.92, 1.055 * linear ** (1 / 2.4) - 0.055)


def to_oklab(srgb: Array) -> Array:
    """Return sRGB colours in Oklab, where distance is how different two colours look."""
    return np.cbrt(to_linear(srgb) @ _TO_CONES.T) @ _TO_OKLAB.T


def as_colour(channels: Array | Sequence[float]) -> Colour:
    """Return three channels as a tuple, each held within 0 to 1."""
    red, green, blue = (min(max(float(channel), 0.0), 1.0) for channel in channels)
    return red, green, blue


def to_bytes(colours: Array | Sequence[float]) -> Array:
    """Return channels from 0 to 1 as bytes."""
    return np.rint(np.asarray(colours) * 255).astype(np.uint8)


def to_hex(colour: Array | Sequence[float]) -> str:
    """Return a colour as "#RRGGBB"."""
    return "#" + to_bytes(colour).tobytes().hex().upper()


@cache
def _palette() -> Array:
    """After the first few, each colour is the one that looks least like all before it."""
    chosen = [np.frombuffer(bytes.fromhex(code), np.uint8) / 255 for code in _FIRST.split()]
    candidates = np.indices((16, 16, 16)).reshape(3, -1).T / 15
    looks = np.ascontiguousarray(to_oklab(candidates).T)  # a row for each channel is far quicker to sum
    distance = np.where((looks[0] > 0.35) & (looks[0] < 0.93), np.inf, 0.0)
    for place in range(PALETTE_SIZE):
        if place == len(chosen):
            chosen.append(candidates[distance.round(9).argmax()])
        distance = np.minimum(distance, ((looks - to_oklab(chosen[place])[:, None]) ** 2).sum(0))
    return np.array(chosen)


def _spread(slots: Array, fixed: Array, size: int) -> Array:
    """Move each slot that is taken to the next free one, if there are enough."""
    if len(slots) > size:
        return slots
    taken = set(slots[fixed].tolist())
    for place in np.flatnonzero(~fixed).tolist():
        while slots[place] in taken:
            slots[place] = (slots[place] + 1) % size
        taken.add(int(slots[place]))
    return slots


def distinct(values: Array) -> Array:
    """Return a colour for each of these sorted, distinct integers.

    A value keeps its colour from file to file. Only one outside 0 to 250 moves, when its colour is taken.
    """
    slots = values.astype(np.int64) % PALETTE_SIZE
    return _palette()[_spread(slots, slots == values, PALETTE_SIZE)]


@lru_cache(maxsize=4)
def for_labels(labels: tuple[str, ...]) -> Array:
    """Return a colour for each label, which follows from its text and not from its place in the list."""
    size = _FEW_LABELS if len(labels) <= _FEW_LABELS else PALETTE_SIZE
    order = sorted(range(len(labels)), key=labels.__getitem__)
    wanted = np.array([zlib.crc32(labels[place].encode(errors="replace")) % size for place in order], int)
    slots = np.empty_like(wanted)
    slots[order] = _spread(wanted, np.zeros(len(wanted), bool), size)
    return _palette()[slots]


def ramp_name(name: str) -> str:
    """Return the name if it is that of a ramp, or raise VoxelError."""
    if not isinstance(name, str) or name not in RAMPS:
        raise VoxelError(f"a ramp is one of {', '.join(RAMPS)}, not {name!r}")
    return name


def ramp(fractions: Array, name: str = DEFAULT_RAMP) -> Array:
    """Return the colours at these fractions of a ramp's length."""
    stops = np.array(RAMPS[ramp_name(name)])
    places = np.linspace(0, 1, len(stops))
    looks = np.stack([np.interp(fractions, places, channel) for channel in stops.T], -1)
    cones = (looks @ np.linalg.inv(_TO_OKLAB).T) ** 3
    return to_bytes(to_srgb(cones @ np.linalg.inv(_TO_CONES).T)) / 255
