"""A drawing as DXF: model space in metres, with a layer for each value and each kind of line."""

from __future__ import annotations

import io
import re
from typing import TYPE_CHECKING, Any

import numpy as np

from ...model.grid import unique_name
from ...model.legends.colours import Colour, to_bytes
from ...support import progress
from ...support.diagnostics import Diagnostic, warning
from ...support.dxf_library import load_ezdxf
from ..page import BLACK, CAPITAL_HEIGHT, Area, Hatch, Line, Page, Text, printable

if TYPE_CHECKING:
    from ezdxf.entities.lwpolyline import LWPolyline

_STYLE = "IFC Voxel"
_LONGEST_LAYER = 120
_NOT_IN_LAYERS = re.compile(r'[<>/\\":;?*|=`,^%]')
# Where CAD starts a symbol (%%c), a field (%<) or a letter's code (\U+). No escape works everywhere.
_CONTROL_CODE = re.compile(r"%(?=[%<])|\\(?=[UuMm]\+)")
_ALIGNMENTS = {"start": "LEFT", "middle": "CENTER", "end": "RIGHT"}
_WEIGHTS = np.array([9, 13, 18, 25, 35, 50, 70])  # hundredths of a millimetre; DXF allows only certain ones


def _true_colour(colour: Colour) -> dict[str, int]:
    """Black is left to the layer, which CAD shows white on a dark screen."""
    return {} if colour == BLACK else {"true_color": int.from_bytes(to_bytes(colour).tobytes())}


class _ModelSpace:
    def __init__(self, metres: float) -> None:
        load_ezdxf()
        from ezdxf import filemanagement, units

        self.document: Any = filemanagement.new("R2013", units=units.M)  # ezdxf's tables are loosely typed
        self.document.styles.add(_STYLE, font="arial.ttf")
        self.space, self._metres = self.document.modelspace(), metres
        self._layers: dict[str, str] = {}
        self._colours: dict[str, Colour] = {}
        self.spaced: list[str] = []

    def _on(self, layer: str, colour: Colour, layer_colour: Colour = BLACK) -> dict[str, Any]:
        if layer not in self._layers:
            name = unique_name(
                _NOT_IN_LAYERS.sub("_", printable(layer))[:_LONGEST_LAYER].strip(), self.document.layers
            )
            self.document.layers.add(name, **_true_colour(layer_colour))
            self._layers[layer], self._colours[layer] = name, layer_colour
        return {
            "layer": self._layers[layer],
            **({} if colour == self._colours[layer] else _true_colour(colour)),
        }

    def _pattern(self, area: Area, hatch: Hatch) -> None:
        metres = self._metres
        entity = self.space.add_hatch(dxfattribs=self._on(f"Hatch {area.layer}", hatch.pen.colour))
        definition = [
            [
                ruling.angle,
                tuple(metres * length for length in ruling.origin),
                (metres * ruling.step.real, metres * ruling.step.imag),
                [metres * length * (-1) ** place for place, length in enumerate(ruling.dashes)],
            ]
            for ruling in hatch.rulings
        ]
        entity.set_pattern_fill("IFC_VOXEL", color=256, style=0, pattern_type=2, definition=definition)
        for place, ring in enumerate(area.rings):
            entity.paths.add_polyline_path((ring * metres).tolist(), flags=0 if place else 1)

    def area(self, area: Area) -> None:
        if area.is_filled:
            self._fill(area)
        if area.hatch:
            self._pattern(area, area.hatch)

    def _fill(self, area: Area) -> None:
        attributes = self._on(area.layer, area.colour, area.colour if area.has_own_layer else BLACK)
        hatch = self.space.add_hatch(color=256, dxfattribs=attributes)
        for place, ring in enumerate(area.rings):
            corners = (ring * self._metres).tolist()
            hatch.paths.add_polyline_path(corners, flags=0 if place else 1)
            self._polyline(corners, attributes).closed = True

    def _polyline(self, corners: list[list[float]], attributes: dict[str, Any]) -> LWPolyline:
        polyline = self.space.add_lwpolyline([], dxfattribs=attributes)
        # All at once: ezdxf copies the whole array for each point that is appended.
        polyline.lwpoints.set([(x, y, 0.0, 0.0, 0.0) for x, y in corners])
        return polyline

    def _line_type(self, dashes: tuple[float, ...]) -> str:
        name = "DASH_" + "_".join(f"{10 * length:.0f}" for length in dashes)
        if name not in self.document.linetypes:
            lengths = np.multiply(dashes, self._metres)
            pattern = [float(lengths.sum()), *(lengths * np.resize([1, -1], len(lengths))).tolist()]
            self.document.linetypes.add(name, pattern)
        return name

    def line(self, line: Line) -> None:
        attributes = self._on(line.layer, line.pen.colour)
        attributes["lineweight"] = int(_WEIGHTS[np.abs(_WEIGHTS - 100 * line.pen.width).argmin()])
        if line.pen.dashes:
            # The flag runs the pattern on through the corners.
            attributes |= {"linetype": self._line_type(line.pen.dashes), "flags": 128}
        is_closed = len(line.points) > 3 and np.array_equal(line.points[0], line.points[-1])
        corners = line.points[:-1] if is_closed else line.points
        self._polyline((corners * self._metres).tolist(), attributes).closed = is_closed

    def text(self, text: Text) -> None:
        from ezdxf.enums import TextEntityAlignment

        plain = _CONTROL_CODE.sub(r"\g<0> ", text.text)
        self.spaced += [text.text] * (plain != text.text)
        self.space.add_text(
            plain.replace("^", "^ "),
            height=CAPITAL_HEIGHT * text.size * self._metres,
            rotation=90 * text.is_turned,
            dxfattribs={"style": _STYLE, **self._on(text.layer, text.colour)},
        ).set_placement(
            (text.x * self._metres, text.y * self._metres),
            align=TextEntityAlignment[_ALIGNMENTS[text.anchor]],
        )

    def open_on(self, page: Page) -> None:
        corners = np.concatenate([line.points for line in page.lines]) * self._metres
        low, high = corners.min(0), corners.max(0)
        self.space.reset_extents((*low, 0), (*high, 0))
        width, height = high - low
        self.document.set_modelspace_vport(1.15 * max(height, width / 1.5), tuple((low + high) / 2))


def content(page: Page, metres: float, found: list[Diagnostic]) -> bytes:
    """Return the page as DXF. A millimetre of it stands for `metres`; `found` gets warnings."""
    writer = _ModelSpace(metres)
    for area in page.areas:
        progress.report()
        writer.area(area)
    for line in page.lines:
        writer.line(line)
    for text in page.texts:
        writer.text(text)
    writer.open_on(page)
    if writer.spaced:
        cause = (
            f"CAD would take a part of {writer.spaced[0]!r} for a control code; "
            "a space is put into each such part."
        )
        found.append(warning("cad-control-code", cause))
    stream = io.StringIO()
    writer.document.write(stream)
    return bytes(writer.document.encode(stream.getvalue()))
