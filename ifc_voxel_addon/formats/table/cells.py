"""The text of table cells: numbers as people write them, and labels that no spreadsheet will run."""

from __future__ import annotations

import re
import unicodedata

_FORMULA = re.compile(r"'*[\s\ufeff]*[=+\-@\uff1d\uff0b\uff0d\uff20]|'*[\t\r\n]")
_DASHES = ("-", "--", "---", "\u2013", "\u2014")
_SURE_BLANKS = {"", *_DASHES, "?", "*", "n/a", "#n/a", "nan", "null", "<null>", "\\n", "<na>"}
# Among numbers these mean no value; among labels they may name something, as NA does a Dutch formation.
_BLANKS = _SURE_BLANKS | {
    *("na", "n.a.", "none", "nil", "nd", "n.d.", "n/d", ".", "-nan", "#nv", "nodata", "no data"),
    *("missing", "undefined", "absent", "1.#qnan", "-1.#ind", "-nan(ind)", "inf", "-inf", "+"),
}
_NUMBER = re.compile(r"\s*['=\"(]*[-+\u2212]?[.,]?\d[\d.,'\u2019\s]*(?:[eEdD][-+]?\d+)?[\")-]?\s*")
_SPREADSHEET_ERROR = re.compile(r"#[\w/]+[!?]|#N/[AVD]|#NV")
_WITH_UNIT = re.compile(r"-?(?P<before>[$€£¥])? ?[-+]?\d[\d.,]*(?P<after> ?[%°€]| [^\W\d][\w/]{0,6})?")
_GAPS = "' \u2019\xa0\u202f\u2009"


def guarded(text: str) -> str:
    """A spreadsheet shows a cell that starts with an apostrophe as text."""
    return "'" + text if _FORMULA.match(text) else text


def unguarded(text: str) -> str:
    """Return a text without the apostrophe that `guarded` put before it."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def in_quotes(text: str) -> str:
    return '"' + text.replace('"', '""') + '"'


def quoted(text: str) -> str:
    """Guarded, and in quotes where it needs them."""
    text = guarded(text)
    return in_quotes(text) if re.search(r'[",;\t\r\n#]|^\s|\s$', text) else text


def escaped(text: str) -> str:
    """For a literal table, where one leading apostrophe is never part of the text."""
    return "'" + text if text.startswith("'") else guarded(text)


def _other(mark: str) -> str:
    return "," if mark == "." else "."


def _proof(mark: str) -> re.Pattern[str]:
    """Matches a number that can only have this decimal mark."""
    decimal, other = re.escape(mark), re.escape(_other(mark))
    fraction = rf"(?![1-9]\d{{0,2}}{decimal}\d{{3}} *$)[\d{other}{_GAPS}]*{decimal}\d+(?:[eE][-+]?\d+)?"
    return re.compile(rf"^ *[-+\u2212]?(?:{fraction}|\d{{1,3}}(?:{other}\d{{3}}){{2,}}) *$", re.M)


_PROOFS = {mark: _proof(mark) for mark in ".,"}
_AMBIGUOUS = re.compile(r"^ *[-+\u2212]?[1-9]\d{0,2}([.,])\d{3} *$", re.M)


def proven_mark(text: str) -> str | None:
    """The decimal mark that the cells of a column, one to a line, leave no doubt about."""
    return next(
        (
            mark
            for mark in ".,"
            if (mark in text or _other(mark) in text) and _PROOFS[mark].search(text[: 1 << 18])
        ),
        None,
    )


def ambiguous_number(text: str) -> re.Match[str] | None:
    """A cell such as 1,234; the group is its mark."""
    return _AMBIGUOUS.search(text[: 1 << 18])


def is_blank(text: str) -> bool:
    """Return whether a cell among numbers stands for no value."""
    return text.strip().casefold() in _BLANKS


def is_blank_label(text: str) -> bool:
    """Return whether a cell stands for no value even among labels."""
    return text.strip().casefold() in _SURE_BLANKS


def looks_like_number(text: str) -> bool:
    """With any decimal mark and any grouping."""
    return bool(_NUMBER.fullmatch(text))


def has_leading_zero(text: str) -> bool:
    return bool(re.fullmatch(r" *0\d+ *", text))


def starts_comment(text: str) -> bool:
    first = text.strip()
    return first.startswith(("#", "/")) and not _SPREADSHEET_ERROR.fullmatch(first)


def without_unit(texts: list[str]) -> tuple[list[str], str]:
    """Cells such as `2.5 t/m3`, `12%` or `$40`, if all have the same unit: their numbers, and that unit."""
    matches = [_WITH_UNIT.fullmatch(text.strip()) for text in texts if not is_blank(text)]
    units = {match and (match["before"] or match["after"] or "").strip() for match in matches}
    if len(units) != 1 or not (unit := units.pop()):
        return texts, ""
    return [text if is_blank(text) else text.replace(unit, "", 1) for text in texts], unit


def plain_number(text: str, mark: str) -> str | None:
    """A cell as Python would write the number, or None if it is none."""
    text = unicodedata.normalize("NFKC", text).strip().removeprefix("'").replace("\u2212", "-")
    if wrapped := re.fullmatch(r'="(.*)"', text):
        text = wrapped[1]
    if negative := re.fullmatch(r"\(([^-+]+)\)|([^-+]+)-", text):
        text = "-" + (negative[1] or negative[2])
    text = re.sub(r"(?<=[0-9.])[dD](?=[-+][0-9])", "e", text)  # Fortran's exponent
    groups = re.escape(_other(mark)) + _GAPS
    whole = rf"[0-9]{{1,3}}(?:[{groups}][0-9]{{2}})*(?:[{groups}][0-9]{{3}})+|[0-9]*"
    if not re.fullmatch(
        rf"[-+]?(?={re.escape(mark)}?[0-9])(?:{whole})(?:{re.escape(mark)}[0-9]*)?(?:[eE][-+]?[0-9]+)?", text
    ):
        return None
    return re.sub(f"[{groups}]", "", text).replace(mark, ".")


def number_in(text: str) -> float | None:
    """A lone number, in which a comma without a point is the decimal mark."""
    plain = plain_number(text, "," if "," in text and "." not in text else ".")
    return None if plain is None else float(plain)
