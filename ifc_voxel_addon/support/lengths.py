"""Units of length, as files and people name them."""

from __future__ import annotations

import re

FOOT = 0.3048
US_SURVEY_FOOT = 1200 / 3937
_METRES = {
    name: metres
    for names, metres in (
        ("m metre meter metro", 1.0),
        ("km kilometre kilometer", 1000.0),
        ("hectometre hectometer", 100.0),
        ("decametre decameter", 10.0),
        ("dm decimetre decimeter", 0.1),
        ("cm centimetre centimeter", 0.01),
        ("mm millimetre millimeter", 0.001),
        ("in inch inches", 0.0254),
        ("ft foot feet internationalfoot internationalfeet intlft ift", FOOT),
        ("yd yard", 0.9144),
        ("mile", 1609.344),
        ("ussurveyinch ussurveyinches", US_SURVEY_FOOT / 12),
        ("usft ftus footus feetus usfoot usfeet sft", US_SURVEY_FOOT),
        ("ussurveyfoot ussurveyfeet ussurveyft surveyfoot surveyfeet", US_SURVEY_FOOT),
        ("ussurveyyard", US_SURVEY_FOOT * 3),
        ("ussurveymile", US_SURVEY_FOOT * 5280),
    )
    for name in names.split()
}
_SCALED_METRE = re.compile(r"(\d{1,9}(?:\.\d*)?) (?:m|metres?|meters?)")  # as rioxarray writes feet
_FROM_DATUM = re.compile(
    r"(m|metres?|meters?|ft|feet)(?:[ _.+-].*|a?m?sl|nap|aod|od|bgl|bgs|bsl|taw|rl|ahd)", re.S
)


def metres_in_word(unit: str) -> float | None:
    """Return the length of a unit, or None if this is anything but the name of one."""
    word = re.sub(r"[\s_.()-]", "", unit.lower())
    return None if word == "ms" else _METRES.get(word) or _METRES.get(word.removesuffix("s"))


def metres_in(unit: str) -> float | None:
    """Return the length of a unit, also of one such as `0.3048 m` or `ft above sea level`; else None."""
    text = unit.strip().lower()
    if scaled := _SCALED_METRE.fullmatch(text):
        return float(scaled[1]) or None
    if metres := metres_in_word(text):
        return metres
    is_compound = re.search(r"/|-\d", text)
    return metres_in_word(found[1]) if (found := _FROM_DATUM.fullmatch(text)) and not is_compound else None
