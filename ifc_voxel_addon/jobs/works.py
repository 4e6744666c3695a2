"""A job file's works, from its tables and back."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..analysis.tunnel.options import PIT_OPTIONS, SHAFT_OPTIONS, TUNNEL_OPTIONS, profile_from, tunnel_from
from ..model.alignment import Alignment, Profile
from ..model.outlines import outline_of
from ..model.site import Model
from ..model.works import Pit, Shaft, Tunnel, Work
from ..support.arrays import Array
from ..support.errors import VoxelError
from ..support.options import Option, Options, declared
from .toml_tables import TomlTable

_SAME = 0.001  # metres
_OUTLINE = Option("outline", "numbers", "Outline", "The corners of a profile, or of a pit's floor")
_LINE = Option("line", "text", "Line", "The name of one of the site's alignments")
_FROM = replace(TUNNEL_OPTIONS["start"], description="The chainage from which this profile holds")
_PROFILE = declared(
    _OUTLINE, *(TUNNEL_OPTIONS[key] for key in ("shape", "diameter", "width", "height", "offset"))
)
_SIZES = {
    "circle": ("diameter",),
    "outline": ("outline",),
    "box": ("width", "height"),
    "horseshoe": ("width", "height"),
}
KINDS: dict[str, Options] = {
    "tunnel": declared(
        _LINE,
        Option("points", "numbers", "Points", "X, Y and Z of each point of a line that is in no file"),
        Option("start_chainage", "chainage", "Starts At", "The chainage of the first of those points"),
        *_PROFILE.values(),
        TUNNEL_OPTIONS["start"],
        TUNNEL_OPTIONS["end"],
    ),
    "shaft": SHAFT_OPTIONS,
    "pit": declared(_LINE, _OUTLINE, *PIT_OPTIONS.values()),
}


def _one_of(table: TomlTable, first: str, second: str) -> None:
    if (first in table.values) == (second in table.values):
        raise table.fault(f"give either {first} or {second}", second)


def _check_profile(table: TomlTable) -> None:
    """No size has a default, and none is passed over: either would change a bill unseen."""
    shape = table.given(_PROFILE).get("shape", "circle")
    table.require(*_SIZES[shape])
    for key in table.values.keys() & {"diameter", "width", "height", "outline"} - {*_SIZES[shape]}:
        raise table.fault(f"the shape {shape!r} has no {key}", key)
    with table.at():
        profile_from(**table.given(_PROFILE))


def check(tables: list[TomlTable]) -> None:
    """Refuse the first fault in the tables of works."""
    names = set()
    for table in tables:
        kind = table.word("kind", KINDS)
        table.allow(("name", "kind", *KINDS[kind], *["changes"] * (kind == "tunnel")))
        if (name := table.word("name")) in names:
            raise table.fault(f"an earlier work is called {name!r} too", "name")
        names.add(name)
        table.given(KINDS[kind])
        if kind == "shaft":
            table.require(*SHAFT_OPTIONS)
        elif kind == "pit":
            _one_of(table, "line", "outline")
            table.require("level")
        else:
            _one_of(table, "line", "points")
            if "line" in table.values and "start_chainage" in table.values:
                raise table.fault("start_chainage is for points; a line has its own", "start_chainage")
            _check_profile(table)
        for change in table.tables("changes"):
            change.allow(("start", *_PROFILE))
            change.require("start")
            _check_profile(change)


def _line_named(table: TomlTable, site: Model) -> Alignment:
    named = [line for line in site.alignments if line.name == table.word("line")]
    if len(named) != 1:
        known = ", ".join(repr(line.name) for line in site.alignments[:20]) or "none"
        cause = (
            f"the inputs have {len(named) or 'no'} lines called {table.word('line')!r}; their lines: {known}"
        )
        raise table.fault(cause, "line")
    return named[0]


def work_of(table: TomlTable, site: Model) -> Work:
    """Return the work that a checked table describes. Placing it may add to the site's warnings."""
    kind, name = table.values["kind"], table.values["name"]
    given = table.given(KINDS[kind])
    line = _line_named(table, site) if given.pop("line", None) else None
    with table.at():
        if kind == "shaft":
            return Shaft(name, **given)
        if kind == "pit":
            return Pit(name, outline_of(line) if line else given.pop("outline"), **given)
        if line is None:
            typed = Alignment.through(given.pop("points"), given.pop("start_chainage", 0.0), name)
            line = site.place(typed, site.warnings)
        changes = [
            (change.given(declared(_FROM))["start"], profile_from(**change.given(_PROFILE)))
            for change in table.tables("changes")
        ]
        return replace(tunnel_from(line, **given, changes=changes), name=name)


def _plain(numbers: Array | float) -> Any:
    return (np.round(numbers, 4) + 0.0).tolist()


def _profile_values(profile: Profile) -> dict[str, Any]:
    low, high = profile.outline.min(0), profile.outline.max(0)
    (width, height), offset = _plain(high - low), _plain((low + high) / 2)
    sizes = {"diameter": _plain(2 * np.sqrt(profile.area / np.pi)), "width": width, "height": height}
    for shape in ("circle", "box", "horseshoe"):
        values = {
            "shape": shape,
            **{key: sizes[key] for key in _SIZES[shape]},
            **({"offset": offset} if any(offset) else {}),
        }
        if shape != "horseshoe" or 2 * height >= width:
            outline = profile_from(**values).outline
            if outline.shape == profile.outline.shape and np.abs(outline - profile.outline).max() < _SAME:
                return values
    return {"shape": "outline", "outline": _plain(profile.outline)}


def _line_values(line: Alignment, site: Model) -> dict[str, Any]:
    distances = line.divided(_SAME)
    points = line.at(distances)
    for other in site.alignments:
        ends = np.subtract((other.start, other.end), (line.start, line.end))
        is_namesake = other.name == line.name and np.abs(ends).max() < _SAME
        if is_namesake and np.allclose(other.at(distances), points, 0, _SAME, equal_nan=True):
            return {"line": line.name}
    if np.isnan(points).any() or abs(line.end - line.start - line.length) > _SAME:
        raise VoxelError(
            f"line {line.name!r} has breaks in its chainage or heights; name its file as an input"
        )
    return {"points": _plain(points), "start_chainage": _plain(line.start)}


def values_of(work: Work, site: Model) -> dict[str, Any]:
    """Return the table for a work in the site's coordinates. A line that it lacks is given by points."""
    if isinstance(work, Shaft):
        sizes = {key: _plain(np.asarray(getattr(work, key), float)) for key in SHAFT_OPTIONS}
        return {"name": work.name, "kind": "shaft", **sizes}
    if isinstance(work, Pit):
        floor = {
            "outline": _plain(work.floor[:, :2]),
            "level": _plain(work.level),
            "slope": _plain(work.slope),
        }
        return {"name": work.name, "kind": "pit", **floor}
    assert isinstance(work, Tunnel)
    (_, _, first), *later = work.sections
    limits = _plain(work.line.chainages(work.distances))
    changes = [
        {"start": _plain(work.line.chainages([start])[0]), **_profile_values(shape)}
        for start, _, shape in later
    ]
    return {
        "name": work.name,
        "kind": "tunnel",
        **_profile_values(first),
        "start": None if work.start is None else limits[0],
        "end": None if work.end is None else limits[1],
        "changes": changes or None,
        **_line_values(work.line, site),
    }
