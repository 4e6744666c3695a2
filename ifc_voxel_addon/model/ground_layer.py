"""Tell the layer that names the ground from those that measure it or count cells, whatever the format."""

from __future__ import annotations

import re
from collections.abc import Iterable
from enum import IntEnum

import numpy as np

from ..support.arrays import Array, flat
from .layer import Layer

_GROUND = re.compile(
    r"lit[ho]\w*|lit|rock\w*|roca|strat\w*|geol\w*|geo|gm|formation\w*|fm|units?|geounit|soil\w*|facies|material\w*"
    r"|mat|horizon|seam|ground\w*|gestein\w*|boden\w*|schicht\w*|grondsoort|einheit|unidad"
)
_CLASS = re.compile(
    r"dom\w*|\w*zone|\w*class\w*|\w*code|\w*type|cat|categ\w*|group|ore|weath\w*|alt\w*tion|rt"
    r"|layer|minerali[sz]ation"
)
_MEASURE = re.compile(
    r"dens\w*|weight|strength|grade|pct|percent|prob\w*|prop\w*|frac\w*|thick\w*|depth|mass|ton\w*|cost|price"
    r"|sg|rho|res|resist\w*|v[sp]|vel\w*|poro\w*|perm\w*|ucs|rqd|rmr|gsi|spt|n|n60|qc|cohesion|phi|modulus|ppm"
    r"|temp\w*|pressure|count|dist\w*|var\w*|a[ugls]|c[uoar]|zn|pb|ni|fe|m[ong]|s|p|u|sio2|al2o3"
    r"|bench|level|pass|n?holes|n?samp\w*|sub(?:cell|block)"
)
# Of a whole name: a cell's number, place or size.
_INDEX = re.compile(
    r"|unnamed\d*|(?:row|block|blk|cell|record|object)?(?:ids?|no|nr|num|number|index|idx)|[of]id|vtk\w+"
    r"|row|col|column|block|cell|record|object|ijk|(?:block|cell)?vol(?:ume)?"
    r"|(?:parent)?(?:[id]|dim|size|index)?[ijkxyz](?:c|inc|dim|size|index|idx|min|max)?"
    r"|(?:parent|sub|block|blk|cell)?(?:ijk|[ijk]|parent|subblock)(?:ids?|no|num|index|idx)?|easting|northing"
    r"|(?:centroid|centre|center|world|local)[xyz]|[xyz](?:centre|center|world|length)"
)
_MOST_CLASSES = 256
_FEW_CLASSES = 32
_SAMPLE = 2003  # cells; a prime, so that they seldom lie in one column


class Claim(IntEnum):
    """How likely a layer is to name the ground, the likeliest first."""

    GROUND = 0
    CLASSES = 1
    OTHER = 2
    CONSTANT_CLASS = 3
    MEASURE = 4
    CONSTANT = 5
    INDEX = 6


def _has_word(pattern: re.Pattern[str], name: str) -> bool:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|\(.*\)", " ", name).casefold())
    return any(pattern.fullmatch(word) or pattern.fullmatch(word.rstrip("0123456789")) for word in words)


def is_measure_name(name: str) -> bool:
    """Return whether a layer of this name holds a measurement, such as "Density" or "Vs"."""
    return _has_word(_MEASURE, name)


def is_class_name(name: str) -> bool:
    """Return whether a layer of this name holds classes, such as "LITH_CODE" or "Zone"."""
    return not is_measure_name(name) and (_has_word(_GROUND, name) or _has_word(_CLASS, name))


def claim(layer: Layer, occupancy: Array) -> Claim:
    """Return how likely an integer or label layer is to name the ground, by its name and occupied cells."""
    is_index = _INDEX.fullmatch(re.sub(r"[\W_]|\(.*\)", "", layer.name).casefold())
    if is_index and (layer.kind == "integer" or len(layer.labels) > _FEW_CLASSES):
        return Claim.INDEX
    values, occupied = flat(layer.data), flat(occupancy)
    places = np.linspace(0, len(values) - 1, _SAMPLE).astype(np.int64)
    count = len(np.unique(values[places][occupied[places]]))
    if count < 2:
        values = values[occupied]
        if not len(values) or values.min() == values.max():
            return Claim.CONSTANT_CLASS if is_class_name(layer.name) else Claim.CONSTANT
        count = len(np.unique(values[:: len(values) // _SAMPLE + 1]))
    if is_class_name(layer.name):
        return Claim.GROUND if _has_word(_GROUND, layer.name) else Claim.CLASSES
    if is_measure_name(layer.name) or count > _MOST_CLASSES:
        return Claim.MEASURE
    return Claim.OTHER


def likeliest_ground(layers: Iterable[Layer], occupancy: Array) -> Layer | None:
    """Return the integer or label layer whose name and cells suit the ground best; of equals, the lithology.

    Other programs' columns and arrays stand in no meaningful order, so their readers put this one first.
    """
    classes = [layer for layer in layers if layer.kind in ("integer", "label")]
    return min(
        classes, key=lambda each: (claim(each, occupancy), "lith" not in each.name.casefold()), default=None
    )


def ground_layer(layers: Iterable[Layer], occupancy: Array) -> Layer | None:
    """Return the first integer or label layer, unless it is plainly not the ground and another one may be.

    Indices, measurements and constants are passed over, and so is a zone or the like before a stratum.

    Args:
        layers: Those of one grid.
        occupancy: That grid's.
    """
    classes = [layer for layer in layers if layer.kind in ("integer", "label")]
    if len(classes) < 2:
        return next(iter(classes), None)
    claims = [claim(layer, occupancy) for layer in classes]
    for layer, found in zip(classes, claims):
        is_beside_the_ground = (
            found == Claim.CLASSES and Claim.GROUND in claims and "code" not in layer.name.casefold()
        )
        if found <= Claim.OTHER and not is_beside_the_ground:
            return layer
    return classes[claims.index(min(claims))]
