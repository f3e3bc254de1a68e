"""Other libraries' arrays, whose ``__array_ufunc__`` and ``__array_function__`` run translated."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from bicomplex_step.array import overrides
from bicomplex_step.array import protocols as dispatch
from bicomplex_step.legacy.runtime import gates, protocols


def ducks_among(given: Iterable[object], protocol: str) -> list[object]:
    """Return other libraries' arrays, in the order that NumPy asks them."""
    return overrides.in_turn(
        x for x in given if gates.is_user(x) and dispatch.overrides(type(x), protocol)
    )


def by_ducks(ducks: Iterable[object], protocol: str, /, *args: object, **kwargs: object) -> object:
    """Give each its turn here, and not in NumPy, so that its code runs translated."""
    for x in ducks:
        method = protocols.special_method(x, protocol)
        if method and (result := method(*args, **kwargs)) is not NotImplemented:
            return result
    return NotImplemented


def ufunc_by_ducks(
    ufunc: np.ufunc, method: str, args: Sequence[object], kwargs: dict[str, object]
) -> object:
    inputs, options = overrides.as_passed(ufunc, method, args, kwargs)
    ducks = ducks_among([*inputs, *options.get("out", ())], "__array_ufunc__")
    return by_ducks(ducks, "__array_ufunc__", ufunc, method, *inputs, **options)
