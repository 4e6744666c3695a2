"""GeoTOP, the voxel model of the Netherlands by TNO, whose files neither name their classes nor follow CF."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...model.legends.colours import as_colour
from ...model.legends.legend import Legend
from ...support.arrays import Array
from ..common.axes import Axis
from ..common.fields import Field
from .variables import NetcdfFile

_CELL = (100.0, 100.0, 0.5)
_LITHOLOGY = "lithok"
_LITHOLOGIES = {
    0: ("Made ground", "b8b8b8"),
    1: ("Peat", "8a4b38"),
    2: ("Clay", "2f8f46"),
    3: ("Clayey sand, sandy clay and loam", "b5cc62"),
    5: ("Fine sand", "faf08c"),
    6: ("Medium sand", "f0d23c"),
    7: ("Coarse sand", "dba726"),
    8: ("Gravel", "c8742b"),
    9: ("Shells", "6e7ee0"),
}
# The survey's abbreviations of its stratigraphic units, by code.
_UNITS = """
1000 AAOP 1005 AAES 1010 NIGR 1020 NASC 1030 ONAWA 1040 NAZA 1045 NINB 1048 NAWAZU 1049 NAWAAL 1050 NAWA
1060 BHEC 1070 OEC 1080 NAWOBE 1085 KK1 1089 NIFL 1090 NIHO 1095 NAZA2 1100 NAWO 1110 NWNZ 1120 NAWOVE
1125 KK2 1130 NIBA 2000 NA 2010 EC 2020 NI 2030 KK 3000 BXKO 3010 BXSI 3011 BXSI1 3012 BXSI2 3020 BXWI
3025 BXWIKO 3030 BXWISIKO 3040 BXDE 3045 BXDEKO 3050 BXSC 3060 BXLM 3090 BXBS 3100 BX 4000 KRWY 4010 KRBXDE
4020 KRZU 4030 KROE 4040 KRTW 4050 KR 4055 BEOM 4060 BEWY 4070 BERO 4080 BE 4085 KW1 4090 KW 4100 WB 4110 EE
4120 EEWB 5000 DR 5010 DRGI 5020 GE 5030 DN 5040 URTY 5050 PE 5060 UR 5070 ST 5080 AP 5090 SY 5100 PZ 5110 WA
5120 PZWA 5130 MS 5140 KI 5150 OO 5160 IE 5170 VI 5180 BR 5185 VE 5190 RUBO 5200 RU 5210 TOZEWA 5220 TOGO
5230 TO 5240 DOAS 5250 DOIE 5260 DO 5270 LA 5280 HT 5290 HO 5300 MT 5310 GU 5320 VA 5330 AK 6000 AEC
6005 ABEOM 6010 ANAWA 6020 ANAWO 6100 BEC 6110 BNAWA 6120 BNAWO 6200 CEC 6210 CNAWA 6220 CNAWO 6300 DEC
6310 DNAWA 6320 DNAWO 6400 EEC 6410 ENAWA 6420 ENAWO
"""


def is_geotop(dataset: NetcdfFile) -> bool:
    """Return whether a file is GeoTOP. Tools that clip it often drop the title, but keep the variables."""
    says_so = any(
        "geotop" in dataset.attributes.text(name).lower() for name in ("title", "comment", "source")
    )
    has_classes = _LITHOLOGY in dataset.variables or "strat" in dataset.variables
    has_chances = any(name.startswith(("kans_", "onz_")) for name in dataset.variables)
    return _LITHOLOGY in dataset.variables or (says_so and (has_classes or has_chances))


def axis_through(coordinates: Array, axis: int) -> Axis | None:
    """Return the cells whose lower corners these are, as the survey has it, or whose centres; else None."""
    places, size = coordinates.astype(np.float64), _CELL[axis]
    step = size if places[0] <= places[-1] else -size
    if places[0] % (size / 2) or (np.diff(places) != step).any():
        return None
    corner = float(places[0] // size * size)
    return Axis.even(corner if step > 0 else corner + size, step, len(places))


def _legend(name: str) -> Legend:
    if name == _LITHOLOGY:
        shades = {
            code: np.frombuffer(bytes.fromhex(text), np.uint8) for code, (_, text) in _LITHOLOGIES.items()
        }
        names = {code: title for code, (title, _) in _LITHOLOGIES.items()}
        return Legend(names, {code: as_colour(shade / 255) for code, shade in shades.items()})
    words = _UNITS.split()
    return Legend(dict(zip(map(int, words[::2]), words[1::2])))


def named(source: Field) -> Field:
    """Return a field with the names of its classes, or its unit, where the file leaves those out."""
    if source.name in (_LITHOLOGY, "strat") and not source.legend.names:
        return replace(source, legend=_legend(source.name))
    return replace(source, unit="%") if source.name.startswith("kans_") and not source.unit else source
