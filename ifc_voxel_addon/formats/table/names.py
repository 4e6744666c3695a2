"""What the names of columns mean, in the words of the programs that write block models."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import lru_cache

from ...support.errors import VoxelError
from ...support.lengths import metres_in
from ..column_names import VOLUMES, is_index

Triple = list[int]
OWN_GEOMETRY = ("X", "Y", "Z", "dX", "dY", "dZ")
OWN_TURN = ("GridAzimuth", "GridDip", "GridPitch")


def _by_axis(*forms: str) -> list[tuple[str, ...]]:
    return [tuple(form.format(axis) for axis in "xyz") for form in forms]


_WORLD = _by_axis("{}world", "world{}", "{}global", "global{}", "{}utm", "utm{}", "{}map", "map{}", "{}real")
_GEOGRAPHIC = [
    (f"{before}{east}{after}", f"{before}{north}{after}", "")
    for before, after in (("", ""), ("centroid", ""), ("", "centroid"), ("utm", ""), ("mid", ""))
    for east, north in (("easting", "northing"), ("east", "north"), ("este", "norte"))
] + [("rechtswert", "hochwert", "")]
_CENTRES = _by_axis(
    *("{}c", "centroid{}", "{}centroid", "{}centre", "{}center", "centre{}", "center{}", "{}cen", "{}cent"),
    *("mid{}", "{}mid", "{}", "{}coord", "coord{}", "{}coordinate", "{}location", "{}loc", "{}pos", "pos{}"),
    *("{}g", "{}pt", "block{}", "{}local", "local{}"),
)
_FAMILIES = [*_WORLD, *_GEOGRAPHIC, *_CENTRES]
_COORDINATES = {name for family in _FAMILIES for name in family}
_HEIGHTS = ("elevation", "elev", "rl", "level", "altitude", "cota", "centroidelevation", "centroidrl")
_DEPTHS = ("depth", "zdepth", "depthbgl", "tvd", "tiefe", "profundidad")
# These may as well name properties, so they place the blocks only if nothing else does.
_DOUBTFUL_CENTRES = [
    *_by_axis("c{}", "cen{}", "{}coo", "blockcentroid{}", "blockcentre{}", "{} centre"),
    ("e", "n", ""),
]
_DOUBTFUL_HEIGHTS = ("height", "höhe", "hoehe")
_LOW_ENDS = _by_axis("{}min", "min{}", "{}from", "from{}")
_HIGH_ENDS = _by_axis("{}max", "max{}", "{}to", "to{}")
_OF_FACE = ("z{}", "{}", "{}z", "{}elevation", "{}elev", "{}level", "{}rl", "{}depth", "depth{}")
_BOTTOMS = [form.format(word) for word in ("bottom", "bot", "botm", "base", "floor") for form in _OF_FACE]
_TOPS = [form.format(word) for word in ("top", "roof") for form in _OF_FACE]
_INDICES = [("i", "j", "k"), *_by_axis("i{}", "{}index", "index{}", "{}idx"), ("iindex", "jindex", "kindex")]
_SIZES = [
    *_by_axis("d{}", "{}inc", "dim{}", "{}dim", "size{}", "{}size", "{}siz", "{}length", "length{}", "{}len"),
    *_by_axis("blocksize{}", "{}blocksize", "cellsize{}", "{}cellsize", "inc{}", "delta{}", "{}dimension"),
    *_by_axis("dimension{}", "{}width", "width{}", "{}extent", "{}step"),
    ("sizeeast", "sizenorth", "sizerl"),
    ("eastsize", "northsize", "rlsize"),
    ("deast", "dnorth", "drl"),
    *_by_axis("len{}", "blkd{}", "blockd{}", "subblocksize{}", "blockdimension{}", "blockdim{}", "tam{}"),
    ("du", "dv", "dw"),
    *((f"{word}i", f"{word}j", f"{word}k") for word in ("size", "d")),
    *_by_axis("{} size"),
]
# The words of a name such as "X Centre of Gravity", which then counts as "x centre" or "x size".
_WORDS = {
    word: meaning
    for meaning, words in {
        "x": "x east easting",
        "y": "y north northing",
        "z": "z elevation rl level depth",
        "centre": "centre center centroid mid middle midpoint point gravity mass cog coordinate coordinates "
        "coord position location",
        "size": "size length dimension width extent",
        "": "of the in along block cell voxel grid world map direction axis",
    }.items()
    for word in words.split()
}
_DIMENSIONS = {
    *(name for family in (*_LOW_ENDS, *_HIGH_ENDS, *_SIZES) for name in family),
    *("blocksize", "cellsize", "voxelsize", "length", "width", "height", "fillvol", "voidvol"),
}

# What Datamine repeats in every row.
LOCAL_ORIGIN = ("xmorig", "ymorig", "zmorig")
WORLD_ORIGIN = ("x0", "y0", "z0")
PARENT_COUNTS = ("nx", "ny", "nz")
ANGLES = ("angle1", "angle2", "angle3")
ANGLE_AXES = ("rotaxis1", "rotaxis2", "rotaxis3")

ORIGINS = _by_axis("{}origin", "origin{}", "{}orig", "orig{}") + [
    (f"origin{east}", f"origin{north}", f"origin{height}")
    for east, north in (("easting", "northing"), ("east", "north"))
    for height in ("elevation", "rl", "z")
]
TURN = tuple(name.casefold() for name in OWN_TURN)
AZIMUTHS = ("azimuth", "azimuthdeg", "azi", "azim")
ROTATIONS = ("rotation", "rotationangle", "angle", "rot", "rotz", "rotationz")
HEADINGS = (*AZIMUTHS, "bearing", *ROTATIONS)
TILTS = ("dip", "pitch", "plunge", "phi", "psi")

_ROW_ID = re.compile(
    r"|unnamed\d*|(?:row|block|blk|cell|record|object)?(?:id|no|nr|num|number|index|idx)|[of]id"
)
_ROW_WORD = ("row", "block", "cell", "record", "object", "ijk")
_UNIT = re.compile(
    r"\s*(?:[(\[]\s*(?![xyz]\s*[)\]])([^()\[\]]*?)\s*[)\]]"
    r"|[_ ]([mck]?m|(?:us)?ft|ftus|feet|met(?:re|er)s))\s*$",
    re.I,
)
_NO_UNIT = re.compile(
    r"cent(?:re|er|roid)|mid|world|local|east(?:ing)?|north(?:ing)?|elevation|rl|up|down", re.I
)
_DOWNWARDS = re.compile(r"depth|down|below|b[gs]l\b", re.I)
_DEGREES = re.compile(r"(?:lon|long|longitude|lat|latitude)|.*[(\[_ ](?:deg\w*|°)[)\]]?", re.I)


@lru_cache(4096)
def plain_name(name: str) -> str:
    """Return a column's name in lower case, with letters and digits only, and without its unit."""
    return re.sub(r"[\W_]", "", _UNIT.sub("", name.strip())).casefold()


def _in_short(name: str) -> str:
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", _UNIT.sub("", name)).casefold())
    meanings = {_WORDS.get(word, "?") for word in words} - {""}
    return " ".join(sorted(meanings, key=len)) if len(meanings) == 2 else ""


def metres_per_unit(name: str) -> float | None:
    """The length unit that a column's name states, such as `X (ft)`."""
    match = _UNIT.search(name)
    return metres_in(match[1] or match[2] or "") if match else None


def unknown_unit(name: str) -> str | None:
    """What stands in the place of a unit in a column's name, if it is no length that we know."""
    match = _UNIT.search(name)
    text = match[1] if match else None
    is_known = not text or metres_in(text) or _NO_UNIT.fullmatch(text) or is_in_degrees(name)
    return None if is_known else text


def is_depth(name: str) -> bool:
    return plain_name(name) in _DEPTHS or bool(_DOWNWARDS.search(name))


def is_in_degrees(name: str) -> bool:
    return bool(_DEGREES.fullmatch(name.strip()))


def is_row_id(name: str) -> bool:
    return bool(_ROW_ID.fullmatch(plain_name(name))) or plain_name(name) in _ROW_WORD


def is_bookkeeping(name: str) -> bool:
    """Whether a column of this name counts, places or measures blocks, and says nothing of the ground."""
    plain = plain_name(name)
    measures_block = plain in VOLUMES or plain.removeprefix("parent") in _DIMENSIONS
    return is_row_id(name) or measures_block or plain in _COORDINATES or is_index(plain)


def has_meaning(name: str) -> bool:
    """Whether a column of this name could be taken for anything but a layer."""
    families = [*ORIGINS, LOCAL_ORIGIN, WORLD_ORIGIN, ANGLES, TURN]
    return is_bookkeeping(name) or any(plain_name(name) in family for family in families)


class Header:
    """Finds columns by their names; -1 stands for one that is not there."""

    def __init__(self, names: Sequence[str], ignored: Sequence[int] = ()) -> None:
        self.names = names
        self._places: dict[str, int] = {}
        self._underscored: dict[str, int] = {}
        unadorned = {plain_name(name) for name in names if not name.startswith("_")}
        for place, name in enumerate(names):
            # Micromine names a size after its coordinate: _EAST.
            is_size = name.startswith("_") and plain_name(name) in unadorned
            if place not in ignored and plain_name(name):
                (self._underscored if is_size else self._places).setdefault(plain_name(name), place)
                if short := _in_short(name):
                    self._places.setdefault(short, place)

    def first(self, *plain_names: str) -> int:
        return next((self._places[name] for name in plain_names if name in self._places), -1)

    def each(self, plain_names: Sequence[str]) -> Triple:
        return [self.first(name) for name in plain_names]

    def complete(self, families: Sequence[Sequence[str]]) -> list[Triple]:
        return [triple for triple in map(self.each, families) if min(triple) >= 0]

    def named(self, wanted: str | int) -> int:
        """By a user's name for it, or by its number from 1."""
        text = str(wanted).strip()
        if text.isdecimal():
            return int(text) - 1 if len(text) < 9 and int(text) <= len(self.names) else -1
        for spelling in (str.strip, lambda name: name.strip().casefold()):
            if text and spelling(text) in (known := list(map(spelling, self.names))):
                return known.index(spelling(text))
        return self.first(plain_name(text))

    def required(self, wanted: str | int) -> int:
        if (place := self.named(wanted)) < 0:
            raise VoxelError(f"the table has no column {wanted!r}; its columns: {', '.join(self.names)}")
        return place

    def _plans(self) -> list[Triple]:
        """Each pair of columns that could hold X and Y, with the Z of the same family of names."""
        plans = [triple for triple in map(self.each, _FAMILIES) if min(triple[:2]) >= 0]
        doubtful = [triple for triple in map(self.each, _DOUBTFUL_CENTRES) if min(triple[:2]) >= 0]
        mixed = [*(self.first(*(family[axis] for family in _FAMILIES)) for axis in (0, 1)), -1]
        return plans or doubtful[:1] or ([mixed] if min(mixed[:2]) >= 0 else [])

    def centres(self) -> list[Triple]:
        """Return each set of columns that could hold the blocks' centres; world coordinates first."""
        plans = self._plans()
        any_z = [place for family in _FAMILIES if (place := self.first(family[2])) >= 0]
        spare = [place for place in any_z if place not in (plan[2] for plan in plans)]
        heights = [
            *spare,
            self.first(*_HEIGHTS),
            *any_z,
            self.first(*_DEPTHS, *_DOUBTFUL_HEIGHTS, "z centre"),
        ]
        height = next((place for place in heights if place >= 0), -1)
        return [[x, y, z if z >= 0 else height] for x, y, z in plans if max(z, height) >= 0]

    def ends(self) -> tuple[Triple, Triple] | None:
        """Return the columns of each block's least and greatest coordinates.

        Where a top and a base stand in place of Z, X and Y are the centre's, and have no greatest.
        """
        low, high = self.complete(_LOW_ENDS), self.complete(_HIGH_ENDS)
        if low and high:
            return low[0], high[0]
        if (faces := self.faces(2)) and (plans := self._plans()) and not self.centres():
            return [*plans[0][:2], faces[0]], [-1, -1, faces[1]]
        return None

    def faces(self, axis: int) -> tuple[int, int] | None:
        """The columns of each block's two faces along one axis."""
        low = self.first(*(family[axis] for family in _LOW_ENDS), *(_BOTTOMS if axis == 2 else ()))
        high = self.first(*(family[axis] for family in _HIGH_ENDS), *(_TOPS if axis == 2 else ()))
        return (low, high) if min(low, high) >= 0 else None

    def corners(self) -> Triple | None:
        """The columns of each block's least coordinates, if its sizes are given too."""
        return next(iter(self.complete(_LOW_ENDS)), None) if min(self.sizes()) >= 0 else None

    def indices(self) -> Triple | None:
        return next(iter(self.complete(_INDICES)), None)

    def places(self) -> Triple | None:
        """Any three columns that say where a block is."""
        ends = self.ends()
        return next(iter(self.centres()), ends[0] if ends else self.corners() or self.indices())

    def sizes(self, centres: Triple | None = None) -> Triple:
        names = [plain_name(self.names[place]) for place in centres] if centres else list("xyz")
        underscored = [self._underscored.get(name, -1) for name in names]
        after_centres = [[form.format(name) for name in names] for form in ("d{}", "{}size", "size{}")]
        families = map(self.each, [*_SIZES, *after_centres])
        if whole := [family for family in (underscored, *families) if min(family) >= 0]:
            return whole[0]
        return [max(underscored[axis], self.first(*(family[axis] for family in _SIZES))) for axis in range(3)]
