"""Shapes made from cells, and cells found from shapes."""
