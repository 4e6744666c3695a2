"""Load ezdxf without leaving files behind."""

from __future__ import annotations

import os
import sys
import threading
from importlib import import_module
from tempfile import TemporaryDirectory

_CACHE = "XDG_CACHE_HOME"  # where ezdxf keeps its list of fonts, on every system
_LOADING = threading.Lock()


def load_ezdxf() -> None:
    """Import ezdxf, and give it a temporary folder for the list of fonts that it writes on import.

    An extension may not write into the user's cache folder. Call this before any import from ezdxf.
    """
    with _LOADING:
        if "ezdxf" in sys.modules:
            return
        before = os.environ.get(_CACHE)
        with TemporaryDirectory() as folder:
            os.environ[_CACHE] = folder
            try:
                import_module("ezdxf")
            finally:
                if before is None:
                    del os.environ[_CACHE]
                else:
                    os.environ[_CACHE] = before
