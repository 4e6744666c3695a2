"""Moved to `model.works`."""

from ...model.works import as_profile

__all__ = ["as_profile"]
