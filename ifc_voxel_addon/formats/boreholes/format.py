"""The rows of the borehole formats in the table of formats."""

from __future__ import annotations

from ..interface import BOREHOLES, Format
from .ags import read_ags
from .ags_groups import is_ags

_KINDS = frozenset([BOREHOLES])
AGS = Format("AGS", (".ags",), _KINDS, lambda path, wanted: read_ags(path, wanted.unit), is_ags)
