"""A grid inside a .blend file.

The cells as they were imported, and the source file, live in hidden datablocks that never change.
The mesh holds only the chunks that differ, so duplicates, undo steps and evaluated copies stay small.
"""

from __future__ import annotations

import io
import json
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import bpy
import numpy as np

from ...model import packing
from ...model.grid import Grid
from ...model.source import Source
from ...support.errors import VoxelError
from ...support.limits import Budget
from ...support.parallel import in_order, slices
from . import borrowed
from .state import FORMAT, GridState, check_format

KEY = "ifc_voxel_grid"
_VAULT = "ifc_voxel_data"
_SOURCE_PIECE = 1 << 21
_BASE = "base "  # with an array's key: the vault that holds it in place of the imported cells
_MOST_BYTES_IN_THE_MESH = 1 << 21  # of an array that is written whole
# Evaluating a scene copies the custom properties of every kind of datablock but a few, such as this.
Vault: TypeAlias = bpy.types.Palette
Record: TypeAlias = Any  # a custom property that holds others; bpy exports no name for its type

# Noise does not compress, so an edited chunk of it is stored as a patch on the imported one.
_PATCH = b"p"  # then the places of the 8-byte words that differ, as 4 bytes each, and then those words
_RAW = b"r"
_HEAD = 2  # bytes: a chunk's type and its form
_WORD, _PLACE = np.dtype("<u8"), np.dtype("<u4")
_MOST_CHANGED = 0.25


@dataclass
class Packed:
    """A grid or a source file made ready for storing, which needs no bpy and so may run on any thread."""

    description: dict[str, Any]
    arrays: list[list[packing.Piece]]

    @classmethod
    def grid(cls, grid: Grid) -> Packed:
        """Return a grid's description and its arrays' chunks."""
        chunks = range(packing.chunk_count(grid.counts))
        return cls(
            packing.describe(grid), [packing.pieces(cells, chunks) for cells in packing.arrays_of(grid)]
        )

    @classmethod
    def source(cls, source: Source) -> Packed:
        """Return a source file's description and its text, in pieces."""
        return cls.blocks(source.to_json(), [source.load()])

    @classmethod
    def blocks(cls, description: dict[str, Any], blocks: Sequence[bytes | memoryview]) -> Packed:
        """Return any description and blocks of bytes, which `load_blocks` gives back."""
        parts = [[memoryview(data)[part] for part in slices(len(data), _SOURCE_PIECE)] for data in blocks]
        return cls(description, [list(in_order(packing.squeeze, each)) for each in parts])

    def stored(self, name: str) -> Vault:
        """Return a new vault. The chunks move into it one by one, so they are never in memory twice."""
        vault = bpy.data.palettes.new(f".{name}")
        vault.use_fake_user = False
        arrays: dict[str, Any] = {str(array): {} for array in range(len(self.arrays))}
        vault[_VAULT] = {"format": FORMAT, "description": json.dumps(self.description), "arrays": arrays}
        for array, chunks in enumerate(self.arrays):
            stored = vault[_VAULT]["arrays"][str(array)]
            while chunks:
                head, body = chunks.pop()
                stored[str(len(chunks))] = head + body
        return vault


def holds_grid(obj: bpy.types.Object | None) -> bool:
    """Return whether an object is a voxel grid."""
    return obj is not None and obj.type == "MESH" and KEY in obj.data


def _checked(stored: Record | None, what: str) -> Record:
    if stored is None:
        raise VoxelError(f"{what} has been deleted from this .blend file")
    check_format(stored["format"], what)
    return stored


def _record(mesh: bpy.types.Mesh) -> Record:
    return _checked(mesh.get(KEY), f"the grid of {mesh.name!r}")


def vault_of(mesh: bpy.types.Mesh, key: str, which: str) -> Record:
    """Return what is in the vault that a mesh's record `key` links to as `which`, or raise VoxelError."""
    vault = _checked(mesh.get(key), f"the {key.rpartition('_')[2]} of {mesh.name!r}").get(which)
    return _checked(vault and vault.get(_VAULT), f"the hidden palette with the {which} of {mesh.name!r}")


def _vault(mesh: bpy.types.Mesh, which: str) -> Record:
    return vault_of(mesh, KEY, which)


def _pieces(stored: Record) -> list[bytes]:
    return [stored[str(place)] for place in range(len(stored))]


def _joined(pieces: list[bytes]) -> bytes:
    data = io.BytesIO()
    data.writelines(in_order(lambda piece: packing.unsqueeze(memoryview(piece), _SOURCE_PIECE), pieces))
    return data.getvalue()


def load_blocks(vault: Record) -> tuple[dict[str, Any], list[bytes]]:
    """Return the description and the blocks that `Packed.blocks` was given."""
    return json.loads(vault["description"]), [_joined(_pieces(each)) for each in _pieces(vault["arrays"])]


def create(mesh: bpy.types.Mesh, cells: Vault, source: Vault | None, state: GridState) -> None:
    """Make a mesh hold a grid, from the vaults of its cells and its source file."""
    mesh[KEY] = {"format": FORMAT, "changes": {}, "cells": cells} | ({"source": source} if source else {})
    save_state(mesh, state)


def revision(mesh: bpy.types.Mesh) -> str:
    """Return a text that changes whenever the mesh's grid is stored."""
    return str(_record(mesh)["revision"])


def load_state(mesh: bpy.types.Mesh) -> GridState:
    """Return all that the mesh holds of its grid, but for the cells."""
    with packing.damage_reported(f"the grid of {mesh.name!r}"):
        return GridState.from_text(_record(mesh)["state"])


def save_state(mesh: bpy.types.Mesh, state: GridState) -> None:
    """Store a grid's state. Changes to arrays that it does not name are dropped."""
    record = _record(mesh)
    record["format"], record["state"], record["revision"] = FORMAT, state.to_text(), uuid.uuid4().hex
    for array in set(record["changes"].keys()) - set(state.arrays):
        del record["changes"][array]
        record.pop(_BASE + array, None)


def as_patch(imported: bytes | None, chunk: bytes) -> bytes:
    """Return how a chunk is stored: as it is, unless a patch on the imported chunk is much smaller."""
    if imported is None or len(imported) != len(chunk) or imported[:_HEAD] != chunk[:_HEAD]:
        return chunk
    if chunk[1:_HEAD] != _RAW or (len(chunk) - _HEAD) % _WORD.itemsize:
        return chunk
    old, new = (np.frombuffer(data, _WORD, offset=_HEAD) for data in (imported, chunk))
    places = np.flatnonzero(old != new)
    if len(places) > _MOST_CHANGED * len(new):
        return chunk
    return _PATCH + places.astype(_PLACE).tobytes() + new[places].tobytes()


def patched(imported: bytes | None, stored: bytes) -> bytes:
    """Return the chunk that `as_patch` gave `stored` for."""
    if stored[:1] != _PATCH:
        return stored
    if imported is None:
        raise ValueError("a patch has no chunk to go on")
    count = (len(stored) - 1) // (_PLACE.itemsize + _WORD.itemsize)
    places = np.frombuffer(stored, _PLACE, count, offset=1)
    chunk = bytearray(imported)
    np.frombuffer(chunk, _WORD, offset=_HEAD)[places] = np.frombuffer(stored, _WORD, offset=1 + places.nbytes)
    return bytes(chunk)


def _base(mesh: bpy.types.Mesh, array: str) -> Record:
    """The chunks that the array's changes are changes to."""
    if _BASE + array in _record(mesh):
        return _vault(mesh, _BASE + array)["arrays"]["0"]
    return _vault(mesh, "cells")["arrays"].get(array, {})


def save_chunks(
    mesh: bpy.types.Mesh, array: str, chunks: Iterable[tuple[int, bytes]], is_whole: bool = False
) -> None:
    """Store numbered chunks of the array with the key `array`, where they differ from the imported.

    `is_whole` says that these are all its chunks. A large array then gets a vault, or every later
    evaluation would copy it.
    """
    changes, base, chunks = _record(mesh)["changes"], _base(mesh, array), list(chunks)
    differing = {
        str(place): as_patch(original, chunk)
        for place, chunk in chunks
        if (original := base.get(str(place))) != chunk
    }
    if is_whole and sum(map(len, differing.values())) > _MOST_BYTES_IN_THE_MESH:
        _record(mesh)[_BASE + array] = Packed({}, [[(chunk, b"") for _, chunk in chunks]]).stored(
            "Voxel layer"
        )
        differing = {}
    if array not in changes:
        changes[array] = {}
    changed = changes[array]
    for place, _ in chunks:
        # Assigning bytes to a property that already exists cuts them short in some versions of Blender.
        changed.pop(str(place), None)
    for key, stored in differing.items():
        changed[key] = stored


def is_edited(mesh: bpy.types.Mesh, array: str) -> bool:
    """Return whether the array with this key differs from the imported one."""
    return bool(_record(mesh)["changes"].get(array)) or _BASE + array in _record(mesh)


def _rebuilt(
    mesh: bpy.types.Mesh, description: dict[str, Any], bases: list[Record], changes: list[Record]
) -> Grid:
    def chunks_of(array: int) -> list[bytes]:
        chunks = dict(bases[array].items())
        for place, stored in changes[array].items():
            chunks[place] = patched(chunks.get(place), stored)
        return [chunks[str(place)] for place in range(packing.chunk_count(description["counts"]))]

    with packing.damage_reported(f"the grid of {mesh.name!r}"):
        return packing.rebuild(description, chunks_of, Budget(), lazily=True)


def load_grid(mesh: bpy.types.Mesh, state: GridState) -> Grid:
    """Return the mesh's grid as it is stored. Layers are unpacked when they are first used."""
    changes = [_record(mesh)["changes"].get(array, {}) for array in state.arrays]
    return _rebuilt(mesh, state.description, [_base(mesh, array) for array in state.arrays], changes)


def load_imported_grid(mesh: bpy.types.Mesh) -> Grid:
    """Return the mesh's grid as it was imported or made."""
    description = json.loads(_vault(mesh, "cells")["description"])
    imported = _vault(mesh, "cells")["arrays"]
    bases = [imported.get(str(array), {}) for array in range(len(description["layers"]) + 1)]
    return _rebuilt(mesh, description, bases, [{}] * len(bases))


def grid_identity(mesh: bpy.types.Mesh) -> str:
    """Return the identity of the object that the mesh was made for."""
    return str(load_state(mesh).description["identity"])


def set_on_object(obj: bpy.types.Object, key: str, text: str) -> None:
    """Store a custom property on an object, which may be linked or overridden."""
    borrowed.about_to_change(obj)
    obj[key] = text
    # Else a library override would keep its own location, but lose what that location means.
    obj.property_overridable_library_set(f'["{key}"]', True)


def bring_home(mesh: bpy.types.Mesh) -> bool:
    """Copy the vaults that Make Local has left in the library, and return whether there were any."""
    if mesh.library or mesh.override_library:
        return False
    bases = [key for key in _record(mesh) if key.startswith(_BASE)]
    return make_local(_record(mesh), ["cells", "source", *bases])


def make_local(record: Record, keys: Iterable[str]) -> bool:
    """Copy those of a record's vaults that are in a library, and return whether there were any."""
    vaults = {which: record.get(which) for which in keys}
    linked = {
        which: vault for which, vault in vaults.items() if vault and vault.library and not vault.is_missing
    }
    for which, vault in linked.items():
        local = vault.copy()
        local.use_fake_user = False
        record[which] = local
    return bool(linked)


def cells_block(mesh: bpy.types.Mesh) -> Vault | None:
    """Return the vault with the imported cells; None if it has been deleted."""
    return _record(mesh).get("cells")


def source_identity(mesh: bpy.types.Mesh) -> str:
    """Return what tells the grid's source file from other imports."""
    return str(json.loads(_vault(mesh, "source")["description"])["identity"])


def load_source(mesh: bpy.types.Mesh) -> Source:
    """Return the grid's source file, in a form that no longer depends on the .blend file."""
    vault, what = _vault(mesh, "source"), f"the source file of {mesh.name!r}"
    with packing.damage_reported(what):
        pieces = _pieces(vault["arrays"]["0"])

        def load() -> bytes:
            with packing.damage_reported(what):
                return _joined(pieces)

        return Source.from_json(json.loads(vault["description"]), load)
