"""Read bore logs and cone tests from the XML of the Dutch subsurface register, BRO."""

from __future__ import annotations

import re
from itertools import chain
from pathlib import Path
from xml.etree.ElementTree import Element

import numpy as np

from ...model.site import Model
from ...support.diagnostics import warning
from ...support.errors import NothingFound, VoxelError, excerpt
from ...support.safe_xml import is_xml, root_of
from .cones import vertical_depths
from .records import HoleRecords, Log
from .sheet import Sheet, check_size, number_in

# The register fixes the unit of each quantity.
_UNITS = {
    "MPa": re.compile(r".*[cC]oneResistance|localFriction|porePressureU\d"),
    "deg": re.compile(r"inclination.*|magnetic(?:In|De)clination"),
    "%": re.compile("frictionRatio"),
    "s": re.compile("elapsedTime"),
    "°C": re.compile("temperature"),
    "nT": re.compile("magneticField.*"),
    "S/m": re.compile("electricalConductivity"),
}
_ENDS = ("upperBoundary", "lowerBoundary")
_DEPTHS = ("penetrationLength", "depth")
_IN_DEGREES = ("4258", "4326")  # which give the latitude first


def is_bro(head: bytes) -> bool:
    """Return whether a file's first bytes are those of a document of the register."""
    return is_xml(head) and b"broservices.nl/xsd/" in head.replace(b"\0", b"")


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _text(element: Element, *path: str) -> str:
    """That of the first element below, at any depth, with this path."""
    return (element.findtext(".//" + "//".join("{*}" + tag for tag in path)) or "").strip()


def _number(element: Element, name: str, *path: str) -> float:
    if (number := number_in(text := _text(element, *path))) is None:
        raise VoxelError(f"the {path[-1]} of {name} is {excerpt(text)}, which is no number")
    return number


def _add_log(records: HoleRecords, name: str, layers: list[Element], suffix: str, unit: float) -> None:
    described: list[dict[str, str]] = [{} for _ in layers]
    for layer, cells in zip(layers, described):
        for leaf in layer.iter():
            if (text := (leaf.text or "").strip()) and not (tag := _tag(leaf)).endswith("Determination"):
                cells[tag] = f"{cells[tag]}, {text}" if tag in cells else text
    names = list(dict.fromkeys([*_ENDS, *(tag for cells in described for tag in cells)]))
    if len(names) > 250:
        raise VoxelError(f"the layers of {name} have more than 250 kinds of element")
    texts = [cells.get(tag, "") for cells in described for tag in names]
    sheet = Sheet("layers", names, [""] * len(names), texts, range(1, len(layers) + 1), [name] * len(layers))
    logs: dict[str, Log] = {tag + suffix: sheet.texts(place) for place, tag in enumerate(names) if place > 1}
    records.add_logs(
        sheet, records.numbers(sheet, 0) * unit, records.numbers(sheet, 1) * unit, logs, is_whole=True
    )


def _add_cone_test(records: HoleRecords, name: str, survey: Element, unit: float) -> None:
    names = list(map(_tag, survey.findall("{*}parameters/*")))
    if _DEPTHS[0] not in names:
        raise VoxelError(f"the cone test {name} does not list its parameters")
    encoding = survey.find(".//{*}cptResult//{*}TextEncoding")
    marks = {} if encoding is None else encoding.attrib
    blocks = _text(survey, "cptResult", "values").split(marks.get("blockSeparator") or ";")
    rows = [block.split(marks.get("tokenSeparator") or ",") for block in blocks if block.strip()]
    for number, row in enumerate(rows, 1):
        if len(row) != len(names):
            raise VoxelError(f"reading {number} of {name} has {len(row)} values for {len(names)} parameters")
    units = [next((key for key, tags in _UNITS.items() if tags.fullmatch(tag)), "") for tag in names]
    sheet = Sheet("readings", names, units, list(chain(*rows)), range(1, len(rows) + 1), [name] * len(rows))
    lengths, stated, inclinations = (
        records.numbers(sheet, sheet.find(tag)) for tag in (*_DEPTHS, "inclinationResultant")
    )
    depths = vertical_depths(lengths, stated, inclinations) * unit
    for place, tag in enumerate(names):
        if tag not in _DEPTHS:
            records.add_test(sheet, tag, depths, records.numbers(sheet, place), units[place])


def _add_hole(records: HoleRecords, hole: Element, name: str, unit: float) -> tuple[str, str]:
    """Returns its CRS and its height datum."""
    stating = hole.find("{*}deliveredLocation//*[@srsName]")
    code = "" if stating is None else re.split("[:/]", stating.attrib["srsName"])[-1]
    plan = [number_in(word) for word in _text(hole, "deliveredLocation", "pos").split()[:2]]
    x, y = np.array(plan if len(plan) == 2 else [None, None], np.float64)
    x, y = (y, x) if code in _IN_DEGREES else (x * unit, y * unit)
    level = _number(hole, name, "deliveredVerticalPosition", "offset") * unit
    records.add_collar(name, "", [x, y, level], _number(hole, name, "finalDepthBoring") * unit)
    water = Sheet("groundwaterLevel", [], [], [], [1], [name])
    records.add_water_strikes(water, np.array([_number(hole, name, "boring", "groundwaterLevel") * unit]))
    logs = hole.findall(".//{*}descriptiveBoreholeLog") or hole.findall("{*}boreholeSampleDescription")
    for number, log in enumerate(logs, 1):  # one from the field, say, and one from the laboratory
        _add_log(records, name, log.findall(".//{*}upperBoundary/.."), f" ({number})" * (number > 1), unit)
    for survey in hole.findall("{*}conePenetrometerSurvey"):
        _add_cone_test(records, name, survey, unit)
    return f"EPSG:{code}" if code else "", _text(hole, "deliveredVerticalPosition", "verticalDatum")


def read_bro(path: Path, unit: float | None) -> Model:
    """Return the holes of a BRO document. `unit` is the metres in its lengths, in place of the register's."""
    check_size(path.stat().st_size)
    records, frames = HoleRecords(), set[tuple[str, str]]()
    for hole in root_of(path.read_bytes()).iterfind(".//{*}deliveredLocation/.."):
        if any(hole.find("{*}" + tag) is not None for tag in ("boring", "conePenetrometerSurvey")):
            name = _text(hole, "broId") or _text(hole, "objectIdAccountableParty") or path.stem
            frames.add(_add_hole(records, hole, name, unit or 1.0))
    if not frames:
        raise NothingFound("this BRO document holds neither a bore log nor a cone test")
    maps, datums = (set(filter(None, each)) for each in zip(*frames))
    if len(maps) > 1:
        raise VoxelError(
            f"its holes are in {' and '.join(sorted(maps))}; fetch each set as a file of its own"
        )
    if len(datums) > 1:
        text = f"The holes' levels are above {' and '.join(sorted(datums))}, and are left as they are."
        records.notes.append(warning("height-datum-differs", text))
    return records.model(min(maps, default=None), datums.pop() if len(datums) == 1 else None)
