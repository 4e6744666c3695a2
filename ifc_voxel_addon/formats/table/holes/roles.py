"""What the columns of a table of boreholes mean, by their usual names or by the user's word."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from ....support.arguments import as_list
from ....support.errors import VoxelError
from ..names import Header, is_row_id, plain_name

# Each role, with what the import dialog calls it.
ROLES = {
    "hole": "Hole",
    "x": "Easting",
    "y": "Northing",
    "level": "Collar Level",
    "length": "Length of Hole",
    "from": "From Depth",
    "to": "To Depth",
    "top_level": "Top Level",
    "base_level": "Base Level",
    "depth": "Depth",
    "azimuth": "Azimuth",
    "dip": "Dip",
    "water": "Water Strike",
    "label": "Log of Names",
    "number": "Log or Test of Numbers",
    "skip": "Skip",
}
VALUE = "value"  # a label or a number, as its cells show
_SHARED = ("label", "number", "skip", VALUE)  # several columns may have these
_HOLE = r"(?:bore|drill)?hole|boring|bh|dh|well|cpt|bohrung|sondage|sondeo|loca|exploratoryhole"
_ID = r"(?:id|name|no|nr|num|number|ref|code)"
_LEVEL = r"(?:level|elevation|elev|rl|z)"
_TOP, _BASE = r"(?:from|top|start|upper)", r"(?:to|base|bottom|bot|end|lower)"
_DEPTH = r"(?:depth|md|m|ft)"
_PREFIX = r"(?:collar|loca|hole|utm|local)?"
# For each role, patterns of plain names, the surest first.
_NAMES = {
    role: [re.compile(pattern) for pattern in patterns]
    for role, patterns in {
        "hole": (rf"(?:{_HOLE}){_ID}?", rf"(?:location|point|site|station|collar){_ID}|location", "name|id"),
        "x": (rf"{_PREFIX}(?:eastings?|east|nate)|rechtswert|este", rf"{_PREFIX}x(?:coord\w*|collar|utm)?|e"),
        "y": (
            rf"{_PREFIX}(?:northings?|north|natn)|hochwert|norte",
            rf"{_PREFIX}y(?:coord\w*|collar|utm)?|n",
        ),
        "level": (
            rf"(?:collar|ground|surface|reduced){_LEVEL}|zcollar|(?:loca|hole)?gl|gok|maaiveld|ansatzh\w+",
            rf"{_LEVEL}|zcoord\w*|altitude|height|cota|höhe|hoehe",
        ),
        "length": (
            r"(?:total|final|max|maximum|hole|eoh)(?:depth|length)|eoh|td|(?:loca|hole)fdep|endteufe",
        ),
        "from": (rf"(?:{_DEPTH}|geol|samp)?{_TOP}{_DEPTH}?|von|van|de|desde",),
        "to": (rf"(?:{_DEPTH}|geol|samp)?{_BASE}{_DEPTH}?|bis|tot|hasta",),
        "top_level": (rf"{_TOP}{_LEVEL}|{_LEVEL}{_TOP}",),
        "base_level": (rf"{_BASE}{_LEVEL}|{_LEVEL}{_BASE}",),
        "depth": (
            r"(?:measured|survey|test|sample)?depth(?:bgl|mbgl)?|md|at|tiefe|teufe|diepte",
            "distance|dist",
        ),
        "azimuth": (
            r"(?:collar|hole)?(?:azimuth|azimut|azim|azi|azm|az|bearing|brg|trend|orientation|ornt)(?:deg)?",
        ),
        "dip": (r"(?:collar|hole)?(?:dip|plunge|inclination|incl|inc|neigung)(?:deg)?",),
        "water": (r"(?:ground)?water(?:strikes?|struck)(?:depth)?|waterdepth|depthtowater",),
    }.items()
}
_DEGREES = {"x": ("longitude", "long", "lon"), "y": ("latitude", "lat")}
_CODE = re.compile(
    r".*(?:unit|lith|code|class|legend|leg\b|geol|strat|formation|type|domain|zone|soil|rock\b).*"
)

Roles = list[str]  # one for each column
Chosen = Mapping[str, str] | Sequence[str]


def chosen_roles(chosen: Chosen) -> list[tuple[str, str]]:
    """Return the user's choice as pairs of a column and its role."""
    entries = as_list(chosen, str, "a dict of roles by column")
    pairs = chosen.items() if isinstance(chosen, Mapping) else [each.rpartition("=")[::2] for each in entries]
    for name, role in pairs:
        if not name.strip() or str(role).strip().lower() not in ROLES:
            raise VoxelError(f"a role is given as COLUMN=ROLE, with one of {', '.join(ROLES)}; not {role!r}")
    return [(name, role.strip().lower()) for name, role in pairs]


def _settle_depth(roles: Roles, names: Sequence[str], is_free: bool) -> None:
    """A column called Depth may be a stratum's top or base, a hole's length, or the place of a reading."""
    if "depth" in roles and is_free:
        if ("from" in roles) != ("to" in roles):
            roles[roles.index("depth")] = "to" if "from" in roles else "from"
        elif "from" in roles or "top_level" in roles:
            roles[roles.index("depth")] = "skip" if "length" in roles or "x" not in roles else "length"
    if "x" in roles and not {"length", "from", "to"} & set(roles):
        for place, name in enumerate(names):
            if roles[place] == VALUE and plain_name(name) == "length":
                roles[place] = "length"
                break


def find_roles(names: Sequence[str], chosen: Chosen = ()) -> Roles:
    """Return the role of each column. A chosen column that this table lacks is passed over."""
    plain, header = [plain_name(name) for name in names], Header(names) if chosen else None
    given = {header.named(name): role for name, role in chosen_roles(chosen)} if header else {}
    roles = [given.get(place, VALUE) for place in range(len(names))]
    for role, patterns in _NAMES.items():
        free = [place for place, taken in enumerate(roles) if taken == VALUE and role not in roles]
        found = [place for pattern in patterns for place in free if pattern.fullmatch(plain[place])]
        for place in (found or [place for place in free if plain[place] in _DEGREES.get(role, ())])[:1]:
            roles[place] = role
    if ("x" in roles) != ("y" in roles):  # alone, N is a blow count and E a modulus
        roles = [given.get(place, VALUE) if role in ("x", "y") else role for place, role in enumerate(roles)]
    _settle_depth(roles, names, "depth" not in given.values())
    for place, name in enumerate(names):
        if roles[place] == VALUE:
            roles[place] = "skip" if is_row_id(name) else "label" if _CODE.fullmatch(plain[place]) else VALUE
    for role in ROLES.keys() - _SHARED:
        if roles.count(role) > 1:
            raise VoxelError(f"two columns have the role {role!r}")
    return roles


def is_in_degrees(names: Sequence[str], roles: Roles) -> bool:
    """Return whether the collars are given by longitude and latitude."""
    return "x" in roles and plain_name(names[roles.index("x")]) in _DEGREES["x"]


def has_intervals(roles: Roles) -> bool:
    """Return whether each row has a top, a base or both."""
    return bool({"from", "to", "top_level", "base_level"} & set(roles))


def is_header(roles: Roles) -> bool:
    """Return whether these roles name a hole, and say where it is or what is found along it."""
    has_depth = has_intervals(roles) or "depth" in roles or "water" in roles
    return "hole" in roles and (has_depth or "x" in roles and "y" in roles)


def are_plainly_holes(names: Sequence[str], roles: Roles, holes: Sequence[str]) -> bool:
    """Return whether a table with this header and these first holes cannot be blocks, points or a line."""
    if "x" not in roles:
        return True
    if min(Header(names).sizes()[:2]) >= 0:
        return False
    are_repeated = len(set(holes)) < len(holes)
    if _NAMES["hole"][0].fullmatch(plain_name(names[roles.index("hole")])):
        return has_intervals(roles) or "depth" in roles or not are_repeated or "length" in roles
    return "length" in roles and not are_repeated or are_repeated and "from" in roles and "to" in roles
