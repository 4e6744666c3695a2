"""Paint a page into pixels. Row 0 is at the bottom."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ...model.legends.colours import Colour
from ...support.arrays import Array
from ..page import Page, Text
from .marks import strokes_of

_SAMPLES = 5  # along each side of a pixel


def _edges(ring: Array) -> Array:
    return np.stack([ring, np.roll(ring, -1, 0)], 1)


def fill(pixels: Array, edges: Array, colour: Colour) -> None:
    """Paint outlines, which may overlap as a letter's do. `edges` are [edge, end, axis], in pixels."""
    if not len(edges):
        return
    size = pixels.shape[1::-1]
    low = np.clip(np.floor(edges.min((0, 1))), 0, size).astype(np.int64)
    high = np.clip(np.ceil(edges.max((0, 1))), 0, size).astype(np.int64)
    width, height = high - low
    (x, y), (to_x, to_y) = np.moveaxis((edges - low) * _SAMPLES - 0.5, 0, -1)
    first, last = np.ceil(np.sort([y, to_y], 0)).clip(0, height * _SAMPLES).astype(np.int64)
    counts = last - first
    edge = np.repeat(np.arange(len(edges)), counts)
    rows = np.arange(len(edge)) - (counts.cumsum() - last)[edge]
    crossings = x[edge] + (rows - y[edge]) / (to_y - y)[edge] * (to_x - x)[edge]
    columns = np.ceil(crossings).clip(0, width * _SAMPLES).astype(np.int64)
    turns = np.zeros((height * _SAMPLES, width * _SAMPLES + 1), np.int8)
    np.add.at(turns, (rows, columns), np.sign(to_y - y).astype(np.int8)[edge])
    inside = turns.cumsum(1, dtype=np.int8)[:, :-1] != 0
    cover = inside.reshape(height, _SAMPLES, width, _SAMPLES).mean((1, 3))
    patch = pixels[low[1] : high[1], low[0] : high[0], :3]
    patch += cover[..., None] * (colour - patch)


def paint(pixels: Array, page: Page, outline: Callable[[Text], Array]) -> None:
    """Paint a page over pixels. `outline` gives the edges of a text's letters, from its anchor."""
    per_mm = pixels.shape[1] / page.width
    for area in page.areas:
        fill(pixels, np.concatenate([_edges(ring) for ring in area.rings]) * per_mm, area.colour)
    for line in page.lines:
        for stroke in strokes_of(line):
            fill(pixels, _edges(stroke) * per_mm, line.pen.colour)
    for text in page.texts:
        fill(pixels, (outline(text) + (text.x, text.y)) * per_mm, text.colour)
