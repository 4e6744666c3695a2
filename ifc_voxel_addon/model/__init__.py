"""Grids, their layers and legends, and what can be done to them."""
