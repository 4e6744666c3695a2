"""The centre line of a tunnel, and its profile."""

from .line import Alignment
from .profiles import Profile

__all__ = ["Alignment", "Profile"]
