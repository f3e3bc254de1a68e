"""The shape of what ``f`` returned: numbers and arrays, in tuples, lists and dicts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from bicomplex_step.differentiate.leaves import as_numbers


def leaves_of(result: Any) -> list[Any]:
    """Return the numbers in a result, in order."""
    if isinstance(result, dict):
        result = list(result.values())
    if isinstance(result, (tuple, list)):
        return [leaf for item in result for leaf in leaves_of(item)]
    leaf = as_numbers(result)
    if leaf is None:
        raise TypeError(
            f"the result of f must be a number or array, or a tuple, list or dict of them, "
            f"not {type(result).__name__}"
        )
    return [leaf]


def rebuilt(result: Any, leaves: Iterator[Any]) -> Any:
    """Return the structure of ``result`` with other numbers in it."""
    if isinstance(result, dict):
        return {key: rebuilt(item, leaves) for key, item in result.items()}
    if not isinstance(result, (tuple, list)):
        return next(leaves)
    items = [rebuilt(item, leaves) for item in result]
    if hasattr(result, "_make"):  # a named tuple
        return result._make(items)
    return items if isinstance(result, list) else tuple(items)
