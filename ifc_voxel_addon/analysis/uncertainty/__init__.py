"""What a grid's probabilities mean for a tunnel: expected volumes, chances in the face, and weak reaches."""

from .measuring import measure
from .results import MEANING, Chance, ExpectedVolume, Uncertainty, UnsureReach

__all__ = ["MEANING", "Chance", "ExpectedVolume", "Uncertainty", "UnsureReach", "measure"]
