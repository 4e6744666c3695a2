"""What the panels of fitting show, found quickly enough for each redraw."""

from __future__ import annotations

import bpy

from ...model.fit_report import FitReport
from ...support.errors import VoxelError
from ..store import storage

_last: dict[str, tuple[FitReport, bool] | None] = {}  # by the revision of the grid last asked for


def report_of(obj: bpy.types.Object) -> tuple[FitReport, bool] | None:
    """Return a grid object's report and whether it is edited since the fit, or None if it has none."""
    try:
        if (revision := storage.revision(obj.data)) not in _last:
            state = storage.load_state(obj.data)
            grid = storage.load_grid(obj.data, state) if "report" in state.description else None
            _last.clear()
            _last[revision] = (grid.report, grid.report.is_edited(grid)) if grid and grid.report else None
    except VoxelError:  # Any operator on a damaged grid says what is wrong.
        return None
    return _last[revision]
