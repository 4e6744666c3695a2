"""Sheets as one PDF."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import nullcontext
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from ...model.legends.colours import Colour, to_bytes
from ...support import progress
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ..page import Page, Pen, Text, printable
from . import fonts

if TYPE_CHECKING:
    from fpdf import FPDF

Item = TypeVar("Item")
_POINTS = 72 / 25.4  # in a millimetre
_UNITS = 100  # of a path, in a millimetre; whole numbers are quick to write
_BUILT_IN = "helvetica"
_MOST_NAMED = 10
_BEFORE_ANCHOR = {"start": 0.0, "middle": 0.5, "end": 1.0}


def _path(points: Array) -> str:
    numbers = (points.ravel() * _UNITS + 0.5).astype(int).tolist()
    return ("%d %d m " + "%d %d l " * (len(points) - 1)) % tuple(numbers)


def _colour(colour: Colour) -> str:
    return " ".join(f"{part / 255:.4f}" for part in to_bytes(colour).tolist())


def _pen(pen: Pen) -> str:
    dashes = " ".join(f"{length * _UNITS:.0f}" for length in pen.dashes)
    return f"{_colour(pen.colour)} RG {pen.width * _UNITS:.0f} w [{dashes}] 0 d"


def _operators(page: Page) -> Iterator[str]:
    yield f"{1 / _UNITS} 0 0 {-1 / _UNITS} 0 {page.height} cm 0 J 1 j"  # fpdf2's Y runs down
    for (colour, edge, hatch, is_filled), group in groupby(
        page.areas, lambda area: (area.colour, area.edge, area.hatch, area.is_filled)
    ):
        areas = list(group)
        paths = ["h ".join(map(_path, area.rings)) for area in areas]
        if is_filled:
            yield f"{_colour(colour)} rg {_pen(edge)}"
            yield from (path + "b*" for path in paths)
        if hatch:
            yield f"q {'h '.join(paths)}h W* n"
            for ruled, strokes in hatch.lines_over(areas):
                yield f"{_pen(ruled)} {''.join(map(_path, strokes))}S"
            yield "Q"
    for pen, lines in groupby(page.inked_lines(), lambda line: line.pen):
        yield _pen(pen)
        yield from (_path(line.points) + "S" for line in lines)


class _Shapes:
    """A page's areas and lines as one of fpdf2's `Renderable`; its own paths take many times as long."""

    def __init__(self, page: Page) -> None:
        self._page = page

    def render(self, resources: object, style: object, last: Item, start: object) -> tuple[str, Item, object]:
        """Return PDF's operators, and the state of fpdf2's path as it was."""
        return "\n".join(_operators(self._page)), last, start


def _write(document: FPDF, text: Text, page: Page, families: dict[str, str]) -> None:
    parts = []
    for family, letters in groupby(text.text, lambda letter: families.get(letter, _BUILT_IN)):
        part = "".join(
            letter if letter in families or fonts.is_built_in(letter) else "?" for letter in letters
        )
        document.set_font(family, size=text.size * _POINTS)
        parts.append((family, part, document.get_string_width(part)))
    x, y = text.x - _BEFORE_ANCHOR[text.anchor] * sum(width for *_, width in parts), page.height - text.y
    document.set_text_color(*to_bytes(text.colour).tolist())
    with document.rotation(90, text.x, y) if text.is_turned else nullcontext():
        for family, part, width in parts:
            document.set_font(family, size=text.size * _POINTS)
            document.text(x, y, part)
            x += width


def _listed(letters: set[str]) -> str:
    return " ".join(sorted(letters)[:_MOST_NAMED]) + " ..." * (len(letters) > _MOST_NAMED)


def _add_fonts(
    document: FPDF, pages: list[Page], given: list[Path], found: list[Diagnostic]
) -> dict[str, str]:
    """The family of each letter that is not built in."""
    letters = set("".join(text.text for page in pages for text in page.texts))
    rare = {letter for letter in letters if not fonts.is_built_in(letter)}
    files = fonts.fonts_for(rare, given)
    families = {file: f"font{number}" for number, file in enumerate(sorted(set(files.values())))}
    for file, family in families.items():
        document.add_font(family, fname=file)
    if lacking := rare - files.keys():
        text = (
            f"No font was found for {_listed(lacking)}, so the PDF has ? instead. "
            "Name a font that has them, or save as SVG or DXF."
        )
        found.append(warning("font-missing", text))
    if unshaped := set(filter(fonts.needs_shaping, files)):
        text = (
            f"The PDF sets {_listed(unshaped)} one by one from left to right, which garbles that script. "
            "Save as SVG or DXF instead."
        )
        found.append(warning("script-garbled", text))
    return {letter: families[file] for letter, file in files.items()}


def content(pages: list[Page], title: str, font_files: list[Path], found: list[Diagnostic]) -> bytes:
    """Return the pages as a PDF. `font_files` are tried first for rarer letters; `found` gets warnings."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Pillow could not be imported")
        from fpdf import FPDF
        from fpdf.drawing import GraphicsContext

    document = FPDF(unit="mm")
    document.core_fonts_encoding = fonts.BUILT_IN_ENCODING
    document.set_title(printable(title))
    document.set_creator("IFC Voxel")
    families = _add_fonts(document, pages, font_files, found)
    for number, page in enumerate(pages):
        progress.report(fraction=number / len(pages))
        document.add_page(format=(page.width, page.height))
        shapes = GraphicsContext()
        shapes.add_item(_Shapes(page), clone=False)
        document.draw_path(shapes, copy=False)
        for text in page.texts:
            _write(document, text, page, families)
    return bytes(document.output())
