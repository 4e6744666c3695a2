"""Find fonts for the letters that PDF's built-in Helvetica lacks."""

from __future__ import annotations

import os
import sys
import unicodedata
from collections.abc import Iterator
from importlib.machinery import PathFinder
from pathlib import Path

from ...support import progress
from ...support.errors import VoxelError

BUILT_IN_ENCODING = "windows-1252"
_ENDINGS = (".ttf", ".otf", ".ttc", ".woff2")
# Upright text fonts of Blender, Windows, macOS and Linux, by the start of their file names; small ones first.
_KNOWN = (
    *("arial.", "liberationsans-regular", "dejavusans.", "inter.", "notosans-regular", "arial unicode"),
    *("yugothr", "msgothic", "msyh.", "malgun.", "notosanscjk-regular", "noto sans cjk", "droidsansfallback"),
    *("notosansmath", "notosanssymbols", "notosansgeorgian", "notosansarmenian", "notosansethiopic"),
    *("notosansthai-", "notosanshebrew-", "notosansarabic-", "notosansdevanagari-"),
)
_INDIC = range(0x0900, 0x0E00)


def _folders() -> list[Path]:
    """The system's, and Blender's own, whether this is Blender's Python or has it as a module."""
    found = [Path(os.environ.get("WINDIR", "C:/Windows"), "Fonts"), Path("/System/Library/Fonts")]
    found += [Path("/usr/share/fonts"), Path(sys.prefix).parent / "datafiles" / "fonts"]
    if (module := PathFinder.find_spec("bpy")) and module.origin:
        found += Path(module.origin).parent.glob("*/datafiles/fonts")
        found += [folder / "datafiles" / "fonts" for folder in Path(module.origin).parents[2:4]]
    return found


def _candidates(given: list[Path]) -> Iterator[Path]:
    yield from (path for path in given if not path.is_dir())
    folders = [folder for folder in [*given, *_folders()] if folder.is_dir()]
    files = [
        file for folder in folders for file in sorted(folder.rglob("*")) if file.suffix.lower() in _ENDINGS
    ]
    for start in _KNOWN:
        yield from [file for file in files if file.name.lower().startswith(start)][:1]


def _letters_in(file: Path) -> set[str]:
    from fontTools.ttLib import TTFont

    with TTFont(file, fontNumber=0, lazy=True) as font:
        return set(map(chr, font.getBestCmap() or ()))


def is_built_in(letter: str) -> bool:
    """Return whether Helvetica has a letter."""
    return bool(letter.encode(BUILT_IN_ENCODING, "ignore"))


def needs_shaping(letter: str) -> bool:
    """Return whether a letter's script runs from right to left, or reorders and joins its letters."""
    return unicodedata.bidirectional(letter) in ("R", "AL") or ord(letter) in _INDIC


def fonts_for(letters: set[str], given: list[Path]) -> dict[str, Path]:
    """Return a font file for each letter that any has. `given` are files or folders to try first."""
    found: dict[str, Path] = {}
    for file in _candidates(given) if letters else ():
        progress.report()
        try:
            found |= dict.fromkeys(_letters_in(file) & letters - found.keys(), file)
        except Exception as error:  # fontTools raises many kinds for a damaged file
            if file in given:
                raise VoxelError(f"the font {file} cannot be read: {error}") from None
        if len(found) == len(letters):
            break
    return found
