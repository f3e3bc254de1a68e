"""The shape of what ``f`` returned: numbers and arrays, in tuples, lists and dicts."""

from __future__ import annotations

from typing import Any

from bicomplex_step.differentiate.leaves import as_numbers
from bicomplex_step.scalar import trees


def leaves_of(result: object) -> list[Any]:
    """Return the numbers in a result, in order."""
    found = []
    for item in trees.leaves(result):
        found.append(as_numbers(item))
        if found[-1] is None:
            raise TypeError(
                f"the result of f must be a number or array, or a tuple, list or dict of them, "
                f"not {type(item).__name__}"
            )
    return found
