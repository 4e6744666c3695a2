"""The former place of `as_decimals`."""

from ..support.single_precision import as_decimals

__all__ = ["as_decimals"]
