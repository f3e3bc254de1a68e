"""Other libraries' arrays, whose ``__array_ufunc__`` and ``__array_function__`` run translated."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from bicomplex_step.array import overrides
from bicomplex_step.array import protocols as dispatch
from bicomplex_step.legacy.runtime import gates, protocols


def overriding_arrays(given: Iterable[object], protocol: str) -> list[object]:
    """Return other libraries' arrays, in the order that NumPy asks them."""
    return overrides.in_turn(
        x for x in given if gates.is_user_object(x) and dispatch.overrides(type(x), protocol)
    )


def call_overrides(
    foreign_arrays: Iterable[object], protocol: str, /, *args: object, **kwargs: object
) -> object:
    """Try each override here, and not in NumPy, so that its code runs translated."""
    for x in foreign_arrays:
        method = protocols.special_method(x, protocol)
        if method and (result := method(*args, **kwargs)) is not NotImplemented:
            return result
    return NotImplemented


def ufunc_by_overrides(
    ufunc: np.ufunc, method: str, args: Sequence[object], kwargs: dict[str, object]
) -> object:
    inputs, options = overrides.as_passed(ufunc, method, args, kwargs)
    foreign_arrays = overriding_arrays([*inputs, *options.get("out", ())], "__array_ufunc__")
    return call_overrides(foreign_arrays, "__array_ufunc__", ufunc, method, *inputs, **options)
