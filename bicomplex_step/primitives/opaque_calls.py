"""Calling opaque code, which may write to its arguments, refuse arrays, or not be as declared."""

from __future__ import annotations

from typing import Any, TypeVar

from bicomplex_step.dispatch.types import Array, UserFunction
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.functions import is_array
from bicomplex_step.scalar.held_steps import PLAIN_TYPES

_T = TypeVar("_T")


class Unfit(Exception):
    """``f`` is not the kind of function that it was declared as. Holds a cause and any detail."""


def is_refusal(error: Exception) -> bool:
    """Say whether a function rejected the type of its argument, as Python or ctypes says it."""
    return isinstance(error, TypeError) or type(error).__name__ == "ArgumentError"


def copied(x: _T) -> _T:
    """Opaque code may write to its arguments, and may return the same buffer each time."""
    if type(x) in PLAIN_TYPES:
        return x
    copy: _T = trees.mapped(lambda leaf: leaf.copy() if is_array(leaf) else leaf, x)
    return copy


def on_elements(f: UserFunction, z: Array) -> object:
    import numpy as np

    from bicomplex_step.dispatch.parts import pack
    from bicomplex_step.dispatch.partwise import element

    found = [f(element(z, index)) for index in np.ndindex(z.shape)]
    return trees.mapped(lambda *x: pack(list(x)).reshape(z.shape), *found) if found else z.copy()


def on_each(f: UserFunction, z: Any) -> object:
    """Call ``f`` on a number or an array, or on each element if it takes only scalars."""
    if type(z) in PLAIN_TYPES or not is_array(z):
        return copied(f(z))
    try:
        result = f(z.copy())
    except Exception as error:
        # Some versions of NumPy convert an array of one element, with a warning.
        if not (is_refusal(error) or isinstance(error, (ValueError, DeprecationWarning))):
            raise
        return on_elements(f, z)
    if z.size == 1:
        result = trees.mapped(lambda x: x if is_array(x) else on_elements(lambda _: x, z), result)
    return copied(result)
