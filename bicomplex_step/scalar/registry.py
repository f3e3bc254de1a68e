"""How the core reaches the array layer without importing it, or NumPy, ahead of need."""

from __future__ import annotations

import importlib
from typing import Any

_array_module = ""
_arrays: Any = None


def provide_arrays(module: str) -> None:
    """Name the module that answers NumPy's protocols for stepped numbers."""
    global _array_module
    _array_module = module


def arrays() -> Any:
    global _arrays
    if _arrays is None:
        _arrays = importlib.import_module(_array_module)
    return _arrays
