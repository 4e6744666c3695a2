"""Sidebar panels. They draw cached figures and compute nothing."""
