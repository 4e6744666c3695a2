"""Changes to a grid's cells, extent and cell size."""

from .geometry.resampling import refined
from .model.edits import ACTIONS, edit, grow, resized, would_change
from .model.faults import fault

__all__ = ["ACTIONS", "edit", "fault", "grow", "refined", "resized", "would_change"]
