"""Log against model: which class each code of a log stands for, and how far a grid agrees with the holes."""

from .comparing import OPTIONS, Agreement, HoleAgreement, UnitPair, agreement

__all__ = ["OPTIONS", "Agreement", "HoleAgreement", "UnitPair", "agreement"]
