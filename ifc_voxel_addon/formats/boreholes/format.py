"""The rows of the borehole formats in the table of formats."""

from __future__ import annotations

from ..interface import BOREHOLES, Format
from .ags import read_ags
from .ags_groups import is_ags
from .bro import is_bro, read_bro
from .gef import is_gef, read_gef

_KINDS = frozenset([BOREHOLES])
AGS = Format("AGS", (".ags",), _KINDS, lambda path, wanted: read_ags(path, wanted.unit), is_ags)
GEF = Format("GEF", (".gef",), _KINDS, lambda path, wanted: read_gef(path, wanted.unit), is_gef)
BRO = Format("BRO XML", (".xml",), _KINDS, lambda path, wanted: read_bro(path, wanted.unit), is_bro)
