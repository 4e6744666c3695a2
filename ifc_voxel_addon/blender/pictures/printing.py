"""Put a rendered view and its sheet together as a PNG, lettered in Blender's fonts."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path

import bpy
import numpy as np

from ...drawings.output.fonts import needs_shaping
from ...drawings.page import CAPITAL_HEIGHT, Text
from ...drawings.views.raster import paint
from ...drawings.views.sheet import Sheet
from ...drawings.views.viewpoint import Viewpoint
from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ..editing import upkeep
from ..store.datablocks import provisional
from .studio import Body, photograph

_FEWEST_PIXELS = 4  # that Blender renders
_ALIGNMENTS = {"start": "LEFT", "middle": "CENTER", "end": "RIGHT"}
_FIRST_FONTS = ("Inter", "Noto Sans CJK")
_IN_NO_FONT = "\U000dfffd"


class Lettering:
    """The outlines of texts, from Blender's text objects. It makes datablocks, for its caller to remove.

    Blender's own filling is not used, since it fails where the parts of a letter overlap.
    """

    def __init__(self) -> None:
        self._curve = bpy.data.curves.new("Text", "FONT")
        self._curve.fill_mode, self._curve.resolution_u = "NONE", 5
        self._object = bpy.data.objects.new("Text", self._curve)
        files = sorted(Path(bpy.utils.system_resource("DATAFILES", path="fonts")).glob("*.woff2"))
        self._files = sorted(files, key=lambda file: not file.name.startswith(_FIRST_FONTS))
        self._fonts: dict[Path, bpy.types.VectorFont] = {}
        self._lacking: dict[Path, dict[str, bool]] = {}
        self.warnings: list[Diagnostic] = []

    def _edges(self, text: str) -> Array:
        self._curve.body = text
        mesh = bpy.data.meshes.new_from_object(self._object)
        points, ends = np.empty(3 * len(mesh.vertices), np.float32), np.empty(2 * len(mesh.edges), np.int32)
        mesh.vertices.foreach_get("co", points)
        mesh.edges.foreach_get("vertices", ends)
        return points.reshape(-1, 3)[ends.reshape(-1, 2), :2]

    def _use(self, file: Path) -> None:
        if file not in self._fonts:
            self._fonts[file] = bpy.data.fonts.load(str(file))
        self._curve.font = self._fonts[file]

    def _letters_lacking(self, file: Path, text: str) -> int:
        self._use(file)
        known, letters = self._lacking.setdefault(file, {}), set(text) - {" "}
        if unknown := letters - known.keys():
            stand_in = self._edges(_IN_NO_FONT)
            known |= {letter: np.array_equal(self._edges(letter), stand_in) for letter in unknown}
        return sum(known[letter] for letter in letters)

    def _choose_font(self, text: str) -> bool:
        """Whether it has every letter. Only with a window does Blender look in other fonts by itself."""
        if any(not self._letters_lacking(file, text) for file in self._files):
            return True
        if self._files:
            self._use(min(self._files, key=lambda file: self._letters_lacking(file, text)))
        return text.isascii()

    def outline(self, text: Text) -> Array:
        """[edge, end, axis], from the text's anchor."""
        if not self._choose_font(text.text):
            cause = f"No one font of Blender's has all the letters of {text.text!r}; use another name."
            self.warnings.append(warning("letters-missing", cause))
        elif any(map(needs_shaping, text.text)):
            cause = f"Blender cannot join or order the letters of {text.text!r}; use another name."
            self.warnings.append(warning("letters-unjoined", cause))
        capital = float(self._edges("H")[..., 1].max(initial=0)) or CAPITAL_HEIGHT
        self._curve.align_x = _ALIGNMENTS[text.anchor]
        return self._edges(text.text) * (CAPITAL_HEIGHT / capital * text.size)


def _read(file: Path) -> Array:
    image = bpy.data.images.load(str(file))
    width, height = image.size
    pixels = np.empty(4 * width * height, np.float32)
    image.pixels.foreach_get(pixels)
    return pixels.reshape(height, width, 4)


def _encoded(pixels: Array, file: Path) -> bytes:
    image = bpy.data.images.new("Picture", *pixels.shape[1::-1])
    image.pixels.foreach_set(pixels.ravel())
    image.filepath_raw, image.file_format = str(file), "PNG"
    image.save()
    return file.read_bytes()


def printed(bodies: Sequence[Body], viewpoint: Viewpoint, sheet: Sheet, size: tuple[int, int]) -> bytes:
    """Return the bytes of a PNG of `size` pixels: the sheet, with the bodies rendered in its window."""
    per_mm, pixels = size[0] / sheet.page.width, np.ones((size[1], size[0], 4), np.float32)
    low = np.floor(sheet.window[0] * per_mm).astype(int)
    high = np.maximum(np.ceil(sheet.window[1] * per_mm).astype(int), low + _FEWEST_PIXELS)
    window = np.array([low, high]) - sheet.origin * per_mm
    with upkeep.undisturbed(), tempfile.TemporaryDirectory() as folder, provisional(keep=False):
        photograph(bodies, viewpoint, sheet.zoom * per_mm, window, view := Path(folder, "view.png"))
        pixels[low[1] : high[1], low[0] : high[0]] = _read(view)
        lettering = Lettering()
        paint(pixels, sheet.page, lettering.outline)
        sheet.warnings += lettering.warnings
        return _encoded(pixels, Path(folder, "picture.png"))
