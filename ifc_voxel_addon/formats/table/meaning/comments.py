"""What a table states about itself in comments, title lines and rows of description."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, field

import numpy as np

from ....support.arrays import Array
from ....support.diagnostics import Diagnostic, warning
from ....support.lengths import FOOT, metres_in, metres_in_word
from .. import cells, names
from ..names import Header
from ..text.layout import Layout

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
START = r"(?:^[\s#/!%\"]*|[;,] *)"  # of a line, or of a further statement on it
_AXIS_NAME = re.compile(
    r"(?<![a-z])(?:(x|e|east(?:ing)?)|(y|n|north(?:ing)?)|(z|rl|elev(?:ation)?))(?![a-z])", re.I
)
_PAIR = re.compile(rf"([a-z][a-z_ ]{{0,20}}0?) ?[:=,;\t][ \t]*({NUMBER})", re.I)
_OF_MODEL = r"(?:(?:grid|model|rotation)[ _])?"
_AXIS = r"[xy][ _-]axis"
_AZIMUTH = rf"{_OF_MODEL}azimuth"
_BEARING = rf"{_OF_MODEL}(?:{_AXIS} )?bearing(?: of (?:the )?{_AXIS})?"
_ROTATION = (
    rf"{_OF_MODEL}(?:z[ _]|[\w-]*clockwise )?rot(?:ation)?(?:[ _]?angle)?"
    r"(?:[ _]?(?:about |around )?(?:the )?z(?:[ -]axis)?)?"
)
_SENSE = re.compile(r"clockwise|\bc?cw\b|from north", re.I)
_ANTICLOCKWISE = re.compile(r"(?:anti|counter)[ -]?clockwise|\bccw\b", re.I)
_RADIANS = re.compile(r"(?<![a-z])rad(?:ians?)?\b", re.I)
# Vulcan states the bearing of the X axis, and Surpac that of the Y axis.
_OF_X_AXIS = re.compile(r"\bx[ _-]axis|vulcan|\b(?:xcentre|centroid_x|dim_x|xlength)\b", re.I)
_OF_Y_AXIS = re.compile(r"\by[ _-]axis|surpac|size ?\(y\)", re.I)
_NONE = r"no[ _-]?data|null|missing|dummy|absent|undefined|ffff"
_FURTHER_MARK = rf"(?:[,;] | or | and |,(?=-)){NUMBER}(?=[ \t]*(?:[,;]|or |and |$))"
_NO_DATA = re.compile(
    rf"(?:(?:{_NONE})(?:[ _-]?(?:data|values?|codes?))*|(?:default|blank|fill)[ _-]?values?"
    rf"|unestimated(?: blocks)?)(?: is| are)?[\s:=,;\"]+({NUMBER}(?:{_FURTHER_MARK})*)"
    rf"|^[\s#/!%]*({NUMBER}) ?(?:=|means|marks) ?(?:{_NONE})",
    re.I | re.M,
)
_SIZE = (
    r"(?:(?:parent|user|model)?[ _]?(?:block|cell|voxel)[ _]?(?:size|dimension)s?"
    r"|size of (?:the )?(?:blocks|cells)|(?:grid|cell|block) spacing)"
)
_COUNTS = r"size in (?:parent )?blocks|number of (?:blocks|cells)"
_ORIGIN = r"(?:block )?(?:model |grid |world |global )?origin(?: point)?|base point"
_FIRST_CENTRE = r"min(?:imum)?(?: parent)? centroid"
_METRIC_UNIT = re.compile(r"(?<![a-z])[mck]?m\b")
_CORNER = r"min(?:imum)? corner"
_LARGE_ORIGIN = re.compile(r"^.*\borigin\b.*[1-9],?\d{3}.*", re.I | re.M)
_UNITS = re.compile(
    rf'(?:^[\s#/!%"]*units?|{START}(?:length|linear|distance|coordinate|map|model)[ _]units?)[\s:=,;"]+'
    rf'([^\n,;("]+)|x_unit="(\w+)'
    rf"|{START}(?:all )?(?:coordinates|lengths|distances|dimensions) (?:are )?in ([^\n,;(]+)",
    re.I | re.M,
)
_COMPOUND_UNIT = re.compile(r"\S+ ?(?:/|per\b|\w+\^?-\d)")
_NO_OTHER_LENGTHS = ("metric", "si", "ppm", "ppb", "percent", "pct", "none")
_FEET = re.compile(r"(?<![a-z])(?:feet|foot|ft|ftus|usft|imperial)(?![a-z\d/])", re.I)
_TYPE = re.compile(r"float|double|real|single|int|long|short|num|decimal|coord|[nfd]\d*$")
_Z_DOWN = re.compile(r"\bz[ _-]?(?:axis )?(?:is )?(?:positive[\s:=]+(?:down|depth)|points down)", re.I)
_TITLE_COUNTS = re.compile(
    r"(?<![\d.])(\d{1,9})\s*[x×]\s*(\d{1,9})\s*[x×]\s*(\d{1,9})(?![\d.]|\s*(?:m|ft)\b)"
)


def numbers_in(text: str) -> list[float]:
    numbers = [float(number) for number in re.findall(NUMBER, text, re.I)]
    return numbers if all(abs(number) < 1e12 for number in numbers) else []


def statement_of(key: str, text: str) -> str:
    """What follows this key on its line, up to any further statement; then, in brackets, what precedes it."""
    found = re.search(
        rf"{START}(?P<key>(?:{key})\b *(?:[(\[][^\d)\]\n]*[)\]])?)[ \t:=,;\"(\[]*"
        rf"(?P<rest>(?:{_AXIS_NAME.pattern}[ :=]+)?[-+.\d].*)",
        text,
        re.I | re.M,
    )
    if not found:
        return ""
    rest = re.split(rf"[;,] *(?!{_AXIS_NAME.pattern})[a-z][a-z _]+[:=]", found["rest"], flags=re.I)[0]
    return f"{rest} ({found['key']})"


def numbers_after(key: str, text: str) -> list[float]:
    """The numbers that follow this key; in the order X, Y, Z if their axes are named."""
    statement = statement_of(key, text)
    words, figures = re.sub(NUMBER, " ", statement, flags=re.I), re.sub(r"\([^)]*\)", " ", statement)
    axes = [found.lastindex or 0 for found in _AXIS_NAME.finditer(words)][-3:]
    if sorted(axes) == [1, 2, 3] and len(numbers := numbers_in(figures)) == 3:
        return [number for _, number in sorted(zip(axes, numbers))]
    if _AXIS_NAME.match(statement):  # each axis has a line of its own
        return []
    return numbers_in(figures.partition("=")[0])


def as_triple(numbers: list[float]) -> Array | None:
    return np.array(numbers) if len(numbers) == 3 else None


class Pairs:
    """Statements such as `dx = 10`."""

    def __init__(self, text: str) -> None:
        pairs = [(key, numbers_in(value)) for key, value in _PAIR.findall(text)]
        self.header = Header([key for key, value in pairs if value])
        self._values = [value[0] for _, value in pairs if value]

    def at(self, *places: int) -> list[float]:
        return [self._values[place] for place in places if place >= 0]

    def one(self, *keys: str) -> float:
        return (self.at(self.header.first(*keys)) or [0.0])[0]

    def triple(self, *families: tuple[str, ...]) -> Array | None:
        return as_triple(self.at(*next(iter(self.header.complete(families)), [])))


@dataclass
class StatedTurn:
    angles: tuple[float, float, float] = (0.0, 0.0, 0.0)  # azimuth, dip and pitch
    doubt: str = ""  # how an angle with several readings is taken
    passed_over: list[str] = field(default_factory=list)  # tilts whose sense differs between programs

    def notes(self) -> list[Diagnostic]:
        notes = [warning("turn-assumed", self.doubt)] if self.doubt else []
        if self.passed_over:
            text = (
                f"The stated {' and '.join(self.passed_over)} is not applied, since programs differ "
                "in its sense; give the turn yourself."
            )
            notes.append(warning("turn-not-applied", text))
        return notes


def _degrees(key: str, text: str, *plain_names: str) -> float | None:
    """Clockwise, unless the statement says otherwise."""
    pairs, statement = Pairs(text), statement_of(key, text)
    if not (numbers := numbers_after(key, text) or pairs.at(pairs.header.first(*plain_names))):
        return None
    angle = math.degrees(numbers[0]) if _RADIANS.search(statement) else numbers[0]
    return -angle if _ANTICLOCKWISE.search(statement) else angle


def _from_bearing(bearing: float, statement: str, context: str) -> StatedTurn:
    for words in (statement, context):
        if (is_of_x := bool(_OF_X_AXIS.search(words))) != bool(_OF_Y_AXIS.search(words)):
            return StatedTurn((bearing - 90 if is_of_x else bearing, 0.0, 0.0))
    doubt = (
        f"The bearing of {bearing:g}° is taken as that of the Y axis; "
        f"if it is that of the X axis, as in Vulcan, give a turn of {bearing - 90:g}."
    )
    return StatedTurn((bearing, 0.0, 0.0), doubt if bearing else "")


def _from_rotation(rotation: float, statement: str) -> StatedTurn:
    doubt = (
        f"The rotation of {rotation:g}° is taken as clockwise; if it is not, give a turn of {-rotation:g}."
    )
    is_clear = rotation % 180 == 0 or _SENSE.search(statement)
    return StatedTurn((rotation, 0.0, 0.0), "" if is_clear else doubt)


def stated_turn(text: str, context: str) -> StatedTurn:
    """From lines such as `bearing: 30`. The names in `context` may tell which program wrote them."""
    tilts = {name: _degrees(name, text, name) or 0.0 for name in names.TILTS}
    azimuth = _degrees(_AZIMUTH, text, *names.AZIMUTHS)
    bearing = _degrees(_BEARING, text, "bearing")
    rotation = _degrees(_ROTATION, text, *names.ROTATIONS)
    if not azimuth and bearing is not None:
        turn = _from_bearing(bearing, statement_of(_BEARING, text), context)
    elif not azimuth and (rotation or any(numbers_after(_ROTATION, text))):
        turn = _from_rotation(rotation or 0.0, statement_of(_ROTATION, text))
        tilts["second or third rotation"] = any(numbers_after(_ROTATION, text)[1:])
    else:
        # Isatis counts its theta anticlockwise.
        turn = StatedTurn((azimuth or -Pairs(text).one("theta"), tilts.pop("dip"), tilts.pop("pitch")))
    turn.passed_over = [name for name, degrees in tilts.items() if degrees]
    return turn


@dataclass
class Facts:
    """Lengths are in the unit of the table's coordinates."""

    size: Array | None = None
    size_metres: float | None = None  # where the size has a unit of its own
    is_cube_assumed: bool = False
    counts: Array | None = None
    first_centre: Array | None = None  # of a table without coordinates
    origin: Array | None = None  # from which the coordinates may be measured
    corner: Array | None = None  # from which cell indices count, but no coordinates
    # Sizes and corners that a GSLIB title may mean, since programs differ in which comes first.
    title_readings: list[tuple[Array, Array]] = field(default_factory=list)
    unread_origin: str = ""  # a line that seems to state one
    turn: StatedTurn = field(default_factory=StatedTurn)
    is_x_fastest: bool = True
    metres: float | None = None
    unknown_unit: str = ""  # stated where a unit of length may be
    mentions_feet: bool = False
    is_z_down: bool = False
    no_data: list[str] = field(default_factory=list)
    defaults: dict[int, str] = field(default_factory=dict)  # by column


def _units(text: str) -> list[str]:
    units = ("".join(groups).removeprefix("in ").strip() for groups in _UNITS.findall(text))
    return [unit for unit in units if not _COMPOUND_UNIT.match(unit)]


def _stated_unit(text: str) -> float | None:
    """Other lines may give the units of grades, and words may follow the unit."""
    for words in (unit.split()[:3] for unit in _units(text)):
        for count in range(len(words), 0, -1):
            if metres := metres_in_word(" ".join(words[:count])):
                return metres
    in_feet = re.search(rf"{START}{_SIZE}\b.*(?<![a-z])(?:ft|feet)\b", text, re.I | re.M)
    return FOOT if in_feet else None


def _may_be_length(unit: str) -> bool:
    return unit[:1].isalpha() and unit.casefold() not in _NO_OTHER_LENGTHS


def _add_origin(facts: Facts, text: str, pairs: Pairs) -> None:
    numbers = numbers_after(_ORIGIN, text)
    origin = as_triple([*numbers, 0.0] if len(numbers) == 2 else numbers)
    facts.origin = pairs.triple(*names.ORIGINS) if origin is None else origin
    if facts.origin is None and not pairs.one("theta"):
        facts.origin = pairs.triple(names.WORLD_ORIGIN)
    is_of_centre = re.search("cent(?:re|er|roid)", statement_of(_ORIGIN, text), re.I)
    centre = origin if is_of_centre else as_triple(numbers_after(_FIRST_CENTRE, text))
    facts.first_centre = pairs.triple(names.WORLD_ORIGIN, ("xmn", "ymn", "zmn")) if centre is None else centre
    corner = as_triple(numbers_after(_CORNER, text))
    facts.corner = pairs.triple(names.LOCAL_ORIGIN, ("ox", "oy", "oz")) if corner is None else corner
    if facts.origin is None and (line := _LARGE_ORIGIN.search(text)):
        facts.unread_origin = line[0]


def _add_comments(facts: Facts, text: str) -> None:
    pairs = Pairs(re.sub(r"(?im)^([#\s]*[nsod][xyz]) +(?=[-+.\d])", r"\1=", text))  # geone's "# NX 2"
    size = numbers_after(_SIZE, text) or pairs.at(*pairs.header.sizes())
    size = size or pairs.at(*pairs.header.each(("sx", "sy", "sz")))
    if len(numbers_after(_SIZE, text)) == 1:
        size, facts.is_cube_assumed = size * 3, True
    facts.size = as_triple(size) if min(size, default=0) > 0 else None
    statement = statement_of(_SIZE, text)
    if (unit := _METRIC_UNIT.search(statement)) and not _FEET.search(statement):
        facts.size_metres = metres_in(unit[0])
    facts.counts = as_triple(
        numbers_after(_COUNTS, text) or pairs.at(*pairs.header.each(names.PARENT_COUNTS))
    )
    _add_origin(facts, text, pairs)
    if sorting := re.search(r"sorting[\s=:]*((?:[-+][xyz]\s*)+)", text, re.I):
        facts.is_x_fastest = "+x+y+z".startswith("".join(sorting[1].casefold().split()))
    facts.metres, facts.mentions_feet = _stated_unit(text), bool(_FEET.search(text))
    if not facts.metres and not facts.mentions_feet:
        facts.unknown_unit = next((unit for unit in _units(text) if _may_be_length(unit)), "")
    facts.is_z_down = bool(_Z_DOWN.search(text))


def _add_geoeas(facts: Facts, title: str, count_line: str) -> None:
    """Counts, first centre and size follow the number of columns, or stand in the title."""
    numbers = numbers_in(count_line)[1:]
    if len(numbers) >= 9 and min(numbers[6:9]) > 0:
        facts.first_centre, facts.size = np.array(numbers[3:6]), np.array(numbers[6:9])
    if len(numbers) >= 3:
        facts.counts = np.array(numbers[:3])
    elif counts := _TITLE_COUNTS.search(title):
        facts.counts = np.array(counts.groups(), float)
    elif re.fullmatch(r"[-+.\deE\s]+", title) and len(numbers := numbers_in(title)) >= 3:
        facts.counts = np.array(numbers[:3])
        if len(numbers) >= 9:
            one, other = np.array(numbers[3:6]), np.array(numbers[6:9])
            pairs = [(one, other)] if (one == other).all() else [(one, other), (other, one)]
            facts.title_readings = [(size, corner) for size, corner in pairs if size.min() > 0]


def _add_descriptions(facts: Facts, layout: Layout) -> None:
    for row in filter(None, layout.descriptions):
        if re.search(r"default|absent|missing|no[ _-]?data|null", row[0], re.I) and len(row) > 3:
            facts.defaults |= {
                place: cell.strip() for place, cell in enumerate(row) if place and cell.strip()
            }
        elif layout.anchors and layout.anchors[0] < len(row):
            unit = row[layout.anchors[0]].strip(" ()[]").casefold()
            facts.metres = metres_in_word(unit) or facts.metres
            # A row of units is known by its brackets, or by one word under both X and Y.
            plan = [cell.strip() for place in layout.anchors[:2] for cell in row[place : place + 1]]
            is_unit = plan[0].startswith(("(", "[")) or plan == [plan[0]] * 2 and not _TYPE.match(unit)
            if is_unit and _may_be_length(unit) and not metres_in(unit):
                facts.unknown_unit = unit


def stated_facts(layout: Layout, beside: str = "") -> Facts:
    """`beside` is a header that was saved as a file of its own."""
    facts, text = Facts(), "\n".join([*(line[:1000].rstrip() for line in layout.preamble), beside])
    if layout.delimiter == ";":
        text = re.sub(r"(?<=\d),(?=\d)", ".", text) if not re.search(r"\d,\d+,\d|\d\.\d", text) else text
    _add_comments(facts, text)
    facts.turn = stated_turn(text, " ".join([text, *layout.names]))
    if layout.is_geoeas:
        _add_geoeas(facts, *layout.preamble[:2])
    _add_descriptions(facts, layout)
    described = "\n".join(" ".join(row) for row in layout.descriptions if sum(map(bool, row)) <= 3)
    marks = " ".join(map("".join, _NO_DATA.findall(f"{text}\n{described}")))
    facts.no_data = list(dict.fromkeys(re.findall(NUMBER, marks, re.I)))
    facts.defaults = {place: cell for place, cell in facts.defaults.items() if not cells.is_blank_label(cell)}
    return facts
