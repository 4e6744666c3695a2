"""A job file's outputs: what each kind takes, and how it is made."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ..analysis import tunnel
from ..analysis.billing import bill
from ..analysis.fitting.options import FIT_OPTIONS
from ..analysis.tunnel.options import BILL_OPTIONS, FACE_OPTIONS, TUNNEL_OPTIONS, stretches_from
from ..drawings import ENDINGS
from ..drawings.kinds import KINDS as DRAWING_KINDS
from ..drawings.kinds import OPTIONS as DRAWING_OPTIONS
from ..formats import registry
from ..formats.spreadsheets import read_parameters
from ..formats.tunnels import write_bill, write_comparison, write_faces, write_survey
from ..formats.writing import REPORT_ENDINGS, check_output, write_model
from ..model.site import Model
from ..model.works import Tunnel
from ..support.diagnostics import Diagnostic
from ..support.errors import VoxelError
from ..support.options import Option, Options, declared
from .toml_tables import TomlTable

_BY = BILL_OPTIONS["by"]
_TUNNEL = Option("tunnel", "text", "Tunnel", "The name of one of the works; needed where there are several")
_AGAINST = Option("against", "text", "Against", "The name of the tunnel to compare it with")
_TABLES = (".csv", ".xlsx")
_DRAWINGS = {"long-section": "LONG", "cross-sections": "CROSS", "section": "SECTION", "plan": "PLAN"}


class OutputKind(NamedTuple):
    """The `endings` that an output may have, its `options`, and those of them that are `needed`."""

    endings: Sequence[str]
    options: Options
    needed: Sequence[str] = ()


def _drawing_kind(key: str, *needed: str) -> OutputKind:
    taken = (option for name, option in DRAWING_OPTIONS.items() if DRAWING_KINDS[key].takes(name))
    return OutputKind(
        ENDINGS, declared(_BY, *taken, *[_TUNNEL] * DRAWING_KINDS[key].takes("profile")), needed
    )


KINDS = {
    "model": OutputKind(registry.WRITTEN_ENDINGS, registry.WRITE_OPTIONS),
    "bill": OutputKind(_TABLES, declared(_BY)),
    "volumes": OutputKind(
        REPORT_ENDINGS, declared(_BY, _TUNNEL, TUNNEL_OPTIONS["step"], TUNNEL_OPTIONS["stretches"])
    ),
    "faces": OutputKind(_TABLES, declared(_BY, _TUNNEL, *FACE_OPTIONS.values())),
    "changes": OutputKind(
        _TABLES, declared(_BY, _TUNNEL, _AGAINST, FACE_OPTIONS["threshold"]), ["tunnel", "against"]
    ),
    "long-section": _drawing_kind("LONG"),
    "cross-sections": _drawing_kind("CROSS", "chainages"),
    "section": _drawing_kind("SECTION", "points"),
    "plan": _drawing_kind("PLAN", "level"),
}


def check(tables: list[TomlTable], inputs: list[Path]) -> None:
    """Refuse the first fault in the tables of outputs. None may replace another, or one of `inputs`."""
    places = set()
    for table in tables:
        kind = KINDS[table.word("kind", KINDS)]
        table.allow(("kind", "path", *kind.options))
        table.require(*kind.needed)
        table.given(kind.options)
        path = table.path("path")
        with table.at("path"):
            if path.suffix.lower() not in kind.endings or path.is_dir():
                raise VoxelError(f"it must name a file that ends in {', '.join(kind.endings)}")
            check_output(path, kind.endings, inputs)
            if (place := os.path.realpath(path).casefold()) in places:
                raise VoxelError("an earlier output has this name too")
        places.add(place)


@dataclass
class Scheme:
    """A job's `site`, with the `top` table of its file."""

    site: Model
    top: TomlTable

    def _tunnel(self, table: TomlTable, key: str = "tunnel") -> Tunnel:
        tunnels = [work for work in self.site.works if isinstance(work, Tunnel)]
        named = [work for work in tunnels if work.name == table.values.get(key, work.name)]
        if len(named) != 1:
            known = ", ".join(repr(work.name) for work in tunnels) or "there is none"
            raise table.fault(f"{key} must name one of the job's tunnels: {known}", key)
        return named[0]

    def _drawing(self, table: TomlTable, given: dict[str, Any], path: Path) -> list[Diagnostic]:
        kind = DRAWING_KINDS[_DRAWINGS[table.values["kind"]]]
        groups = self.top.table("fit").given(declared(FIT_OPTIONS["groups"]))  # so the logs get their colours
        values = groups | self.top.table("sheet").given(DRAWING_OPTIONS) | given
        if kind.takes("profile"):
            values["tunnel"] = self._tunnel(table)
        return kind.draw(self.site, values).save(path)

    def _make(self, table: TomlTable, path: Path) -> list[Diagnostic]:
        site, kind = self.site, table.values["kind"]
        given = self.top.given(declared(_BY)) | table.given(KINDS[kind].options)
        if kind in _DRAWINGS:
            return self._drawing(table, given, path)
        if kind == "model":
            return write_model(site, path, given | ({"into": table.path("into")} if "into" in given else {}))
        if kind == "bill":
            with self.top.at("parameters"):
                parameters = (
                    read_parameters(self.top.path("parameters")) if "parameters" in self.top.values else None
                )
            billed = bill(site, parameters=parameters, **given)
            return billed.warnings + write_bill(billed, path)
        work = self._tunnel(table)
        given = {name: value for name, value in given.items() if name not in ("tunnel", "against")}
        if kind == "volumes":
            by = given.pop("by", None)
            step, rounded = stretches_from(**given)
            survey = tunnel.survey(site, work, step=step, by=by, rounded=rounded)
            return [*survey.warnings, *survey.remarks, *write_survey(survey, path)]
        faces = tunnel.faces(site, work, **given)
        if kind == "faces":
            return faces.warnings + write_faces(faces, path)
        changes = tunnel.compare(faces, tunnel.faces(site, self._tunnel(table, "against"), **given))
        return changes.warnings + write_comparison(changes, path)

    def make(self, table: TomlTable, path: Path) -> list[Diagnostic]:
        """Write the output that a checked table describes to `path`, and return what to beware of."""
        with table.at():
            try:
                return self._make(table, path)
            except VoxelError as error:  # the draft's folder means nothing to the user
                error.args = (str(error).replace(f"{path.parent}{os.sep}", ""),)
                raise
