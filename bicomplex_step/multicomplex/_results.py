"""Walking what f returned: numbers, and tuples, lists, dicts and arrays of them."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any


def map_leaves(f: Callable[[Any], Any], result: Any) -> Any:
    if isinstance(result, dict):
        return {key: map_leaves(f, item) for key, item in result.items()}
    if isinstance(result, list):
        return [map_leaves(f, item) for item in result]
    if isinstance(result, tuple):
        return getattr(result, "_make", tuple)(map_leaves(f, item) for item in result)
    numpy = sys.modules.get("numpy")
    if numpy is not None and isinstance(result, numpy.ndarray):
        return numpy.array(map_leaves(f, result.tolist())).reshape(result.shape)
    return f(result)


def leaves(result: Any) -> list[Any]:
    found: list[Any] = []
    map_leaves(found.append, result)
    return found


def with_leaves(result: Any, values: list[Any]) -> Any:
    remaining = iter(values)
    return map_leaves(lambda _: next(remaining), result)
