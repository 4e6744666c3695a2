"""A ground model from boreholes."""

from .ground_model import GroundModel, fit
from .validation import Validation

__all__ = ["GroundModel", "Validation", "fit"]
