"""Subclasses of ndarray with their own ``__array_ufunc__`` or ``__array_function__``.

Such a class may change a slope and leave the value alone, as in ``x km + 1 m`` at 0. So its
protocols run translated, on the steps, and this module does what NumPy does before and after them.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from types import FunctionType
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.scalar import registry


def has_own(x: object, protocol: str = "__array_ufunc__") -> bool:
    return isinstance(x, np.ndarray) and type(getattr(_class(x), protocol, None)) is FunctionType


def _class(x: object) -> type:
    return np.ndarray if parts.is_box(x) else x.__class__


def _ufunc_of(function: LibraryFunction) -> np.ufunc | None:
    ufunc = getattr(function, "__self__", function)
    return ufunc if isinstance(ufunc, np.ufunc) else None


def in_turn(given: Iterable[object]) -> list[object]:
    """Order arguments as NumPy asks their protocols: one of a class, and subclasses first."""
    found: list[object] = []
    for x in given:
        if x.__class__ not in map(_class, found):
            bases = [place for place, y in enumerate(found) if isinstance(x, y.__class__)]
            found.insert(bases[0] if bases else len(found), x)
    return found


def overriders(function: LibraryFunction, given: Sequence[object]) -> list[object]:
    """Return the arguments whose protocols NumPy would ask."""
    is_ufunc = _ufunc_of(function) is not None
    if not is_ufunc and type(function) is not type(np.sum):
        return []
    protocol = "__array_ufunc__" if is_ufunc else "__array_function__"
    return in_turn(x for x in given if has_own(x, protocol))


def as_passed(
    ufunc: np.ufunc, method: str, args: Sequence[object], kwargs: Mapping[str, object]
) -> tuple[Sequence[object], dict[str, Any]]:
    """Return the inputs and keywords that ``__array_ufunc__`` gets from NumPy."""
    options = dict(kwargs)
    if method in _KEYWORDS:  # all but the inputs go by name
        count, names = _KEYWORDS[method]
        options.update(zip(names, args[count:], strict=False))
        args = args[:count]
        options = {k: x for k, x in options.items() if x is not _DEFAULTS.get(k, _NO_VALUE)}
    elif method == "__call__" and len(args) > ufunc.nin:
        args, options["out"] = args[: ufunc.nin], tuple(args[ufunc.nin :])
    if (out := options.pop("out", None)) is not None and out is not ...:
        options["out"] = out if type(out) is tuple else (out,)
    return args, options


def call(
    overriders: Sequence[Any],
    function: LibraryFunction,
    args: Sequence[object],
    kwargs: Mapping[str, object],
) -> object:
    """Call each argument's protocol in NumPy's order, until one answers."""
    options = dict(kwargs)
    if (ufunc := _ufunc_of(function)) is None:
        protocol, types = "__array_function__", {*map(_class, overriders)}
        types.update(_class(x) for x in parts.leaves(args) if isinstance(x, np.ndarray))
        given: tuple[object, ...] = (function, tuple(types), tuple(args), options)
        options = {}
    else:
        protocol, method = "__array_ufunc__", "__call__" if function is ufunc else function.__name__
        args, options = as_passed(ufunc, method, args, kwargs)
        given = (ufunc, method, *args)
    for x in overriders:
        result = registry.translated(getattr(x.__class__, protocol))(x, *given, **options)
        if result is not NotImplemented:
            return result
    names = tuple(x.__class__.__name__ for x in overriders)
    raise TypeError(f"{name_of(function)} is not implemented for {', '.join(names)}")


_NO_VALUE = getattr(np, "_NoValue", object())
_DEFAULTS = {"dtype": None, "where": True}
_KEYWORDS: dict[str, tuple[int, tuple[str, ...]]] = {
    "reduce": (1, ("axis", "dtype", "out", "keepdims", "initial", "where")),
    "accumulate": (1, ("axis", "dtype", "out")),
    "reduceat": (2, ("axis", "dtype", "out")),
}
