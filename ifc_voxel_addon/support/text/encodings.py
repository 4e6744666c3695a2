"""Recognise the Unicode form of a text file."""

import codecs
import re

_STRAY = re.compile("[\udc80-\udcff]")
_LEGACY = [bytes([code]).decode("cp1252", "ignore") or chr(code) for code in range(256)]
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(data: bytes) -> str | None:
    """Return the UTF-16 or UTF-32 codec that a file's first bytes show; None for 8-bit text."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:64:2].count(0), data[1:64:2].count(0)
    if max(even, odd) * 4 > min(len(data), 64) and not min(even, odd):
        return "utf-16-le" if odd else "utf-16-be"
    return None


def eight_bit_text(data: bytes) -> str:
    """Decode as UTF-8 where that is valid, else as Windows' superset of Latin-1."""
    text = data.decode("utf-8", "surrogateescape")
    if text.isascii() or not (strays := len(_STRAY.findall(text))):
        return text
    # A few stray bytes do not make a UTF-8 file a legacy one; nor do a few chance pairs do the reverse.
    if len(text) - len(text.encode("ascii", "ignore")) < 2 * strays:
        text = data.decode("ascii", "surrogateescape")
    return _STRAY.sub(lambda match: _LEGACY[ord(match[0]) & 0xFF], text)
