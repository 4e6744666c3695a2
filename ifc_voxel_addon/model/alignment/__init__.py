"""The centre line of a tunnel, its profile, and the solid that the two make."""

from .line import Alignment
from .profiles import Profile

__all__ = ["Alignment", "Profile"]
