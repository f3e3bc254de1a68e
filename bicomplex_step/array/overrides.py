"""Subclasses of ndarray with their own ``__array_ufunc__`` or ``__array_function__``.

Such a class may change a slope and leave the value alone, as in ``x km + 1 m`` at 0. So its
protocols run translated, on the steps, and this module does what NumPy does before and after them.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from types import FunctionType
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.scalar import registry
from bicomplex_step.scalar.doubts import report

_with_subclasses: Routine
_like: Callable[..., Any]


def connect(with_subclasses: Routine, like: Routine) -> None:
    global _with_subclasses, _like
    _with_subclasses, _like = with_subclasses, like


def has_own(x: object, protocol: str = "__array_ufunc__") -> bool:
    return isinstance(x, np.ndarray) and type(getattr(_class(x), protocol, None)) is FunctionType


def _class(x: object) -> type:
    return np.ndarray if parts.is_box(x) else x.__class__


def _ufunc_of(function: Routine) -> np.ufunc | None:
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


def takers(function: Routine, given: Sequence[object]) -> list[object]:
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
    takers: Sequence[Any], function: Routine, args: Sequence[object], kwargs: Mapping[str, object]
) -> object:
    """Give each protocol its turn."""
    options = dict(kwargs)
    if (ufunc := _ufunc_of(function)) is None:
        protocol, types = "__array_function__", {*map(_class, takers)}
        types.update(_class(x) for x in parts.leaves(args) if isinstance(x, np.ndarray))
        given: tuple[object, ...] = (function, tuple(types), tuple(args), options)
        options = {}
    else:
        protocol, method = "__array_ufunc__", "__call__" if function is ufunc else function.__name__
        args, options = as_passed(ufunc, method, args, kwargs)
        given = (ufunc, method, *args)
    for x in takers:
        result = registry.translated(getattr(x.__class__, protocol))(x, *given, **options)
        if result is not NotImplemented:
            return result
    names = tuple(x.__class__.__name__ for x in takers)
    raise TypeError(f"{name_of(function)} is not implemented for {', '.join(names)}")


_NO_VALUE = getattr(np, "_NoValue", object())
_DEFAULTS = {"dtype": None, "where": True}
_KEYWORDS: dict[str, tuple[int, tuple[str, ...]]] = {
    "reduce": (1, ("axis", "dtype", "out", "keepdims", "initial", "where")),
    "accumulate": (1, ("axis", "dtype", "out")),
    "reduceat": (2, ("axis", "dtype", "out")),
}


def _inherited_ufunc(
    self: object, ufunc: np.ufunc, method: str, /, *inputs: object, **kwargs: Any
) -> object:
    if any(map(has_own, (*inputs, *kwargs.get("out", ())))):
        return NotImplemented
    routine = ufunc if method == "__call__" else getattr(ufunc, method)
    if routine.__name__ == "clip":  # the rule is that of the function which calls this ufunc
        routine = np.clip
    return registry.translated(routine)(*inputs, **kwargs)


def _inherited_function(
    self: object, function: Any, types: object, args: Sequence[object], kwargs: dict[str, object]
) -> object:
    if not takers(function, list(parts.leaves([*args, *kwargs.values()]))):
        return registry.translated(function)(*args, **kwargs)
    if type(own_code := function.__wrapped__) is FunctionType:
        return registry.translated(own_code)(*args, **kwargs)
    return _with_subclasses(function, args, kwargs, own_code)


# What ``super()`` finds in ndarray.
INHERITED: dict[str, Routine] = {
    "__array_ufunc__": _inherited_ufunc,
    "__array_function__": _inherited_function,
}


def _yields_to(self: Array, other: object) -> bool:
    if hasattr(type(other), "__array_ufunc__"):
        return getattr(type(other), "__array_ufunc__", 0) is None
    theirs: float = getattr(other, "__array_priority__", -np.inf)
    return theirs > float(getattr(self, "__array_priority__", 0.0))


def _operator(ufunc: Routine, order: int) -> Routine:
    def method(self: Array, /, *others: object) -> object:
        if others and _yields_to(self, others[0]):
            return NotImplemented
        return registry.translated(ufunc)(*(self, *others[:1])[::order])  # pow may add None

    return method


def _in_place(ufunc: Routine) -> Routine:
    def method(self: Array, other: object, /) -> object:
        step = getattr(other, "_base_array", other)
        if parts.is_stepped(step) and not hasattr(self, "_base_array") and self.dtype.kind in "fc":
            # The name is bound to a new array. Any other name for the old one misses the change.
            report.object_array(step)
            self = _like(self, parts.constant(np.array(self)))
        return registry.translated(ufunc)(self, other, out=(self,))

    return method


def _reduction(own_code: Routine) -> Callable[..., object]:
    return lambda *args, **kwargs: registry.translated(own_code)(*args, **kwargs)


# The methods of ndarray that call ufuncs.
METHODS: dict[str, Routine] = {}
_ARITHMETIC = {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide"}
_ARITHMETIC |= {"floordiv": "floor_divide", "mod": "remainder", "pow": "power", "matmul": "matmul"}
_ONE_SIDED = {"lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal"}
_ONE_SIDED |= {"eq": "equal", "ne": "not_equal", "neg": "negative", "pos": "positive"}
for _name, _ufunc in (_ARITHMETIC | _ONE_SIDED | {"abs": "absolute"}).items():
    METHODS[f"__{_name}__"] = _operator(getattr(np, _ufunc), 1)
    if _name in _ARITHMETIC:
        METHODS[f"__r{_name}__"] = _operator(getattr(np, _ufunc), -1)
        METHODS[f"__i{_name}__"] = _in_place(getattr(np, _ufunc))
for _name in ("sum", "prod", "mean", "var", "std", "clip", "amax", "amin"):
    _method = _name.removeprefix("a")
    METHODS[_method] = _reduction(
        private(f"numpy._core._methods._{_name}", f"{_method} of a subclass of ndarray")
    )
