"""An OMF 1 file: a header, compressed arrays, and a JSON table of records that point to each other."""

from __future__ import annotations

import json
import struct
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...support.arrays import Array
from ...support.diagnostics import Diagnostic, warning
from ...support.errors import VoxelError, excerpt
from ...support.lengths import metres_in
from ..common.crs import ADVICE_ON_THE_UNIT
from ..common.unpacking import check_unpacked, damage_in, file_bytes, inflated

MAGIC = b"\x84\x83\x82\x81"
Record = dict[str, Any]
_VERSION = b"OMF-v0.9.0"
_HEADER = struct.Struct("<4s32s16sQ")
_NO_DATE = "2000-01-01T00:00:00Z"  # so that the same model always gives the same file


class Archive:
    """The records of a file, whose arrays are read when they are asked for."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with path.open("rb") as stream:
            header = stream.read(_HEADER.size)
            if header.startswith(b"PK"):
                raise VoxelError(
                    "this is OMF 2, which IFC Voxel does not read; export it as OMF 1 (also called 0.9)"
                )
            if not header.startswith(MAGIC) or len(header) < _HEADER.size:
                raise VoxelError(f"this is not an OMF file: it starts with {excerpt(header, 24)}")
            _, version, root, start = _HEADER.unpack(header)
            if not version.startswith(_VERSION[:8]):
                raise VoxelError(
                    f"this is {excerpt(version.rstrip(bytes(1)))}; export it as OMF 1 (also called 0.9)"
                )
            if start >= path.stat().st_size:
                raise VoxelError("the file is truncated: its table of records is missing")
            stream.seek(start)
            with damage_in("the table of records"):
                self.records: dict[str, Record] = json.loads(stream.read())
                self.project = self.records[str(uuid.UUID(bytes=root))]
                self.elements = [self.records[key] for key in dict.fromkeys(self.project["elements"])]
                self.kinds = [str(element["__class__"]) for element in self.elements]
                self.origin = np.array(self.project.get("origin", (0, 0, 0)), float).reshape(3)
                self.unit = str(self.project.get("units") or "").strip()

    def of_kind(self, kind: str) -> list[Record]:
        """Return the elements of one class, such as "VolumeElement"."""
        return [element for element, found in zip(self.elements, self.kinds) if found == kind]

    def metres(self, warnings: list[Diagnostic]) -> float:
        """Return the length of the project's unit."""
        length = metres_in(self.unit) if self.unit else 1.0
        if length is None:
            text = (
                f"The unit {excerpt(self.unit)} is unknown; lengths are taken as metres. {ADVICE_ON_THE_UNIT}"
            )
            warnings.append(warning("unit-assumed", text))
        return length or 1.0

    def values(self, key: str, most: int) -> Array:
        """Return the numbers or texts of an array's record, in one row. There may not be more than `most`."""
        stored = self.records[key]["array"]
        if isinstance(stored, list):
            is_text = self.records[key]["__class__"] in ("StringArray", "DateTimeArray")
            return np.array([*map(str, stored)], object) if is_text else _numbers(stored)
        if stored["dtype"] not in ("<f8", "<i8"):
            raise ValueError(f"its type {excerpt(str(stored['dtype']))} is unknown")
        check_unpacked(8 * most, "an array")
        packed = file_bytes(self.path, stored["start"], stored["length"])
        return np.frombuffer(inflated(packed.data, 8 * most), stored["dtype"])


def _numbers(listed: list[Any]) -> Array:
    numbers = np.array(listed).ravel()
    return numbers if numbers.dtype.kind == "i" else numbers.astype(np.float64)


class OmfBuilder:
    """Gathers the records and arrays of a new file. The same `seed` gives the same keys."""

    def __init__(self, seed: str) -> None:
        self._namespace = uuid.uuid5(uuid.NAMESPACE_OID, seed)
        self._records: dict[str, Record] = {}
        self._arrays: list[bytes] = []
        self._end = _HEADER.size

    def add(self, kind: str, **properties: Any) -> str:
        """Add a record and return its key."""
        key = str(uuid.uuid5(self._namespace, str(len(self._records))))
        self._records[key] = {
            "date_created": _NO_DATE,
            "date_modified": _NO_DATE,
            **properties,
            "__class__": kind,
        }
        return key

    def add_array(self, kind: str, values: Array) -> str:
        """Add an array, with its last axis fastest, and return its key."""
        dtype = "<f8" if values.dtype.kind == "f" else "<i8"
        packer = zlib.compressobj(3)
        planes = values if values.ndim > 1 else [values]
        packed = b"".join(packer.compress(np.ascontiguousarray(plane, dtype).data) for plane in planes)
        packed += packer.flush()
        place = {"start": self._end, "dtype": dtype, "length": len(packed)}
        self._arrays.append(packed)
        self._end += len(packed)
        return self.add(kind, array=place)

    def file(self, project: str) -> Iterator[bytes]:
        """Yield the file's content. `project` is the key of its root."""
        yield _HEADER.pack(MAGIC, _VERSION, uuid.UUID(project).bytes, self._end)
        yield from self._arrays
        yield json.dumps(self._records).encode()
