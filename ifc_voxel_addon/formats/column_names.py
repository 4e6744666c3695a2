"""The names of values that count or measure cells, and say nothing of the ground.

They are given in lower case, with letters and digits only.
"""

from __future__ import annotations

import re

VOLUMES = ("volume", "vol", "blockvolume", "blockvol", "cellvolume", "blkvol", "volumen", "volumem3")
_CELL = "(?:parent|sub)?(?:block|blk|cell)|parent|row|record|vtkoriginal(?:cell|point)|global(?:cell|node)"
_NUMBER = "ids?|no|nr|num|number|index|idx"
_INDEX = re.compile(
    rf"(?:{_CELL}|sub)?(?:[ijk]|ijk(?:{_NUMBER})?)|i[xyz]|[ijkxyz]?(?:index|idx)|index[ijkxyz]"
    rf"|(?:{_CELL})(?:{_NUMBER})|row|col"
)


def is_index(plain_name: str) -> bool:
    """Return whether a value of this name only numbers cells, such as `ijk` or `blockid`."""
    return bool(_INDEX.fullmatch(plain_name))
