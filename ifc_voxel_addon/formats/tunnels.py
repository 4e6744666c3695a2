"""Save the ground along a tunnel as CSV, or with its model as IFC."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..analysis.tunnel import Survey, tables
from ..model.site import Model
from ..support.arguments import as_switch
from ..support.errors import VoxelError, wrong_type
from . import registry, writing
from .ifc.alignments.tunnel_writing import TunnelProducts
from .table.writer import report_table
from .writing import Name


def _checked(survey: Survey) -> Survey:
    if not isinstance(survey, Survey):
        raise wrong_type("what tunnel.survey returns", survey)
    return survey


def write_survey(
    survey: Survey, path: Name, runs: bool = False, inputs: Iterable[Name | None] = ()
) -> list[str]:
    """As CSV: the volumes by stretch, or the runs on the centre line. Returns warnings."""
    runs = as_switch(runs, "runs")
    table = tables.run_table(_checked(survey).runs) if runs else tables.volume_table(_checked(survey))
    return writing.save(report_table(table), path, writing.REPORT_ENDINGS, inputs)


def write_tunnel(model: Model, survey: Survey, path: Name, **options: Any) -> list[str]:
    """As `write` saves IFC, with the tunnel's excavation and its stretches added."""
    writing.check_output(path, registry.IFC.written_endings)
    if not _checked(survey).stretches:
        raise VoxelError(f"alignment {survey.line.name!r} meets no ground, so there is no tunnel to write")
    return writing.write(model, path, additions=[TunnelProducts(survey)], **options)
