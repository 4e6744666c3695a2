"""Formulas over a grid's cells: they make layers and select cells. They are parsed, never run as Python."""

from .applying import (
    FORMULA_HELP,
    Condition,
    conditions,
    derive,
    derived_layers,
    select,
    span_of,
)

__all__ = [
    "FORMULA_HELP",
    "Condition",
    "conditions",
    "derive",
    "derived_layers",
    "select",
    "span_of",
]
