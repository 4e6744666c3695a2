"""A sheet as SVG, in millimetres."""

from __future__ import annotations

from itertools import groupby
from xml.etree import ElementTree

from ...model.legends.colours import to_hex
from ...support.arrays import Array
from ..page import WHITE, Page, Pen, printable

_FONTS = "Helvetica, Arial, 'Liberation Sans', sans-serif"


def _short(length: float) -> str:
    return f"{round(length, 3):g}"


def _stroke(pen: Pen) -> dict[str, str]:
    dashes = {"stroke-dasharray": " ".join(map(_short, pen.dashes))} if pen.dashes else {}
    return {"stroke": to_hex(pen.colour), "stroke-width": _short(pen.width), **dashes}


def _path(points: Array, height: float) -> str:
    flipped = points * (1, -1) + (0, height)
    return "M" + " ".join(["%.6g"] * points.size) % tuple(flipped.ravel().tolist())


def content(page: Page, title: str) -> bytes:
    """Return one page as SVG."""
    add, width, height = ElementTree.SubElement, _short(page.width), _short(page.height)
    root = ElementTree.Element(
        "svg", xmlns="http://www.w3.org/2000/svg", width=f"{width}mm", height=f"{height}mm"
    )
    root.attrib |= {"viewBox": f"0 0 {width} {height}", "font-family": _FONTS, "stroke-linejoin": "round"}
    add(root, "title").text = printable(title)
    add(root, "rect", width=width, height=height, fill=to_hex(WHITE))
    kinds = groupby(page.areas, lambda area: (area.layer, area.colour, area.edge, area.hatch, area.is_filled))
    for number, ((layer, colour, edge, hatch, is_filled), alike) in enumerate(kinds):
        areas = list(alike)
        paths = ["".join(f"{_path(ring, page.height)}Z" for ring in area.rings) for area in areas]
        if is_filled:
            group = add(root, "g", {"fill": to_hex(colour), "fill-rule": "evenodd", **_stroke(edge)})
            add(group, "title").text = printable(layer)
            for path in paths:
                add(group, "path", d=path)
        if hatch:
            add(
                add(root, "clipPath", id=f"hatch{number}"), "path", {"clip-rule": "evenodd"}, d="".join(paths)
            )
            group = add(root, "g", {"fill": "none", "clip-path": f"url(#hatch{number})"})
            for ruled, strokes in hatch.lines_over(areas):
                add(group, "path", _stroke(ruled), d="".join(_path(line, page.height) for line in strokes))
    for pen, lines in groupby(page.inked_lines(), lambda line: line.pen):
        group = add(root, "g", {"fill": "none", **_stroke(pen)})
        for line in lines:
            add(group, "path", d=_path(line.points, page.height))
    for text in page.texts:
        x, y = _short(text.x), _short(page.height - text.y)
        style = {"font-size": _short(text.size), "text-anchor": text.anchor, "fill": to_hex(text.colour)}
        turn = {"transform": f"rotate(-90 {x} {y})"} if text.is_turned else {}
        add(root, "text", {"x": x, "y": y, **style, **turn}).text = text.text
    ElementTree.indent(root, "")
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True)) + b"\n"
