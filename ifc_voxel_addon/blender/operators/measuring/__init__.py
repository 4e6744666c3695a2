"""Operators that ask a grid questions: formulas, classes, quantities and comparisons."""
