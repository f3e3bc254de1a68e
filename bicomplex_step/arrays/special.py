"""``scipy.special``."""

from typing import Any


def handler_of(ufunc: Any) -> Any:
    return None
