"""``primitive``."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from functools import partial
from types import MethodType
from typing import Any

from bicomplex_step.core import conversions, parts, registry
from bicomplex_step.core.number import QStep, as_operand, assemble, plain_value
from bicomplex_step.differentiate.leaves import is_array
from bicomplex_step.legacy import callables, sessions
from bicomplex_step.legacy.wrapper import Disguise, wrap


def _is_refusal(error: Exception) -> bool:
    """Say whether a function rejected the type of its argument, as Python or ctypes says it."""
    return isinstance(error, TypeError) or type(error).__name__ == "ArgumentError"


def _leafwise(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """Map over results that have the structure of the first."""
    if isinstance(first, dict):
        return {k: _leafwise(function, x, *(y[k] for y in others)) for k, x in first.items()}
    if isinstance(first, (tuple, list)):
        items = [_leafwise(function, *group) for group in zip(first, *others, strict=True)]
        return getattr(type(first), "_make", type(first))(items)
    return function(first, *others)


def _on_elements(f: Callable[[Any], Any], z: Any) -> Any:
    import numpy as np

    from bicomplex_step.arrays.parts import element, pack

    results = [f(element(z, index)) for index in np.ndindex(z.shape)]
    return _leafwise(lambda *x: pack(list(x)).reshape(z.shape), *results) if results else z.copy()


def _on_each(f: Callable[[Any], Any], z: Any) -> Any:
    """Call ``f`` on an array, or on each element if it takes only scalars."""
    if is_array(z):
        try:
            # Opaque code may write to its argument.
            result = f(z.copy())
        except Exception as error:
            # Some versions of NumPy convert an array of one element, with a warning.
            if not (_is_refusal(error) or isinstance(error, (ValueError, DeprecationWarning))):
                raise
            return _on_elements(f, z)
        if z.size == 1:
            return _leafwise(lambda x: x if is_array(x) else _on_elements(lambda _: x, z), result)
    else:
        result = f(z)
    # It may also return the same buffer each time.
    return _leafwise(lambda x: x.copy() if is_array(x) else x, result)


def _number(x: Any, name: str) -> Any:
    number = as_operand(x[()] if is_array(x) else x)
    if number is None:
        raise TypeError(f"the result of {name} must be a number, not {type(x).__name__}")
    return number


def _require_no_other_step(z: Any, *results: Any) -> None:
    for x in results:
        if sessions.is_stepped(x) and x._unit.serial >= z._unit.serial:
            raise conversions.refuse(
                z,
                "a primitive takes a step only in its first argument, but this one met another "
                "in a closure, a global or an attribute. Declare a primitive of that variable.",
            )


def _is_on_real_axis(x: Any) -> bool:
    if sessions.is_stepped(x):
        return _is_on_real_axis(x._value) and _is_on_real_axis(x._slope)
    return not (x.imag.any() if is_array(x) else x.imag)


def _chained(z: Any, value: Any, factor: Any) -> Any:
    """Apply the chain rule to one number or array of the result."""
    _require_no_other_step(z, value, factor)
    if type(z) is not QStep or is_array(value):
        return _chained_array(z, value, factor)
    value, factor = _number(value, "f"), _number(factor, "df")
    if cmath.isfinite(plain_value(value)) and not cmath.isfinite(plain_value(factor)):
        what = "a primitive whose df is not finite"
        return parts.singular(value, z._unit, z._marked, what, parts.vanishes(z._slope))
    if parts.is_real(value) and _is_on_real_axis(factor):  # df may be written with cmath
        factor = parts.drop_imaginary(factor)
    return assemble(value, factor * z._slope, z._unit, z._marked)


def _chained_array(z: Any, value: Any, factor: Any) -> Any:
    import numpy as np

    from bicomplex_step.arrays import parts as arrays

    value, factor = arrays.as_array(value), arrays.as_array(factor)
    if not arrays.is_complex(value) and _is_on_real_axis(factor):
        factor = arrays.drop_imaginary(factor)
    with np.errstate(all="ignore"):
        result = registry.arrays().from_parts(value, factor * z._slope, z)
    if np.isfinite(arrays.plain(factor)).all():
        return result
    operands = [np.broadcast_to(arrays.as_array(x), value.shape) for x in (z, value, factor)]
    items = [_chained(*(arrays.element(x, i) for x in operands)) for i in np.ndindex(value.shape)]
    return arrays.pack(items).reshape(value.shape)


def _composed(table: list[Any], z: Any) -> Any:
    """Return a function of ``z``, given its value and derivatives at the plain point."""
    if type(z) is not QStep:
        return table[0]
    return _chained(z, _composed(table, z._value), _composed(table[1:], z._value))


def _by_cauchy(f: Callable[[Any], Any], z: Any) -> Any:
    from bicomplex_step.legacy import cauchy

    if type(z) is not QStep:
        return _on_elements(partial(_by_cauchy, f), z)

    def on_circle(point: complex) -> Any:
        try:
            return f(point)
        except Exception as error:
            if not _is_refusal(error):
                raise
            raise conversions.refuse(
                z,
                "primitive(f) evaluates f on a circle of complex points, and f refused one "
                f"({error}). For a function of real numbers only, give the derivative: "
                "primitive(f, df).",
            ) from error

    point = plain_value(z)
    value = _number(f(point), "f, without df,")
    _require_no_other_step(z, value)
    if not cmath.isfinite(value):
        raise cauchy.singular(complex(point))
    count = len(list(parts.units_of(z)))
    found = cauchy.derivatives(on_circle, complex(point), complex(value), count)
    return _composed([value, *found], z)


class Primitive(Disguise):
    """An opaque function with a known or computed derivative."""

    def __init__(self, f: Callable[..., Any], df: Callable[..., Any] | None) -> None:
        self.__wrapped__, self._df = f, df

    def _recipe(self) -> tuple[Any, ...]:
        return primitive, (self.__wrapped__,) if self._df is None else (self.__wrapped__, self._df)

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None or not hasattr(type(self.__wrapped__), "__get__"):
            return self
        return BoundPrimitive(self, instance)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        f, df = self.__wrapped__, self._df
        args, kwargs = sessions.released(args), sessions.released(kwargs)
        rest = args[1:]
        if steps := sessions.steps_in((*rest, *kwargs.values())):
            raise conversions.refuse_anywhere(
                steps,
                f"the primitive {callables.name_of(f)} takes a step only in its first argument, "
                "given by position. Declare another primitive for the argument that varies.",
            )

        def bound(function: Any) -> Callable[[Any], Any]:
            return lambda x: function(x, *rest, **kwargs)

        z: Any = args[0] if args else None
        if type(z) is not QStep and hasattr(type(z), "__len__") and sessions.steps_in(z):
            z = registry.arrays().operand(z)
        if not sessions.is_stepped(z):
            return _on_each(bound(f), z) if is_array(z) else f(*args, **kwargs)
        if df is None:
            return _by_cauchy(bound(f), z)
        v = z._value
        if sessions.is_stepped(v):  # for a higher order, df itself has to take a step
            value, factor = bound(self)(v), _on_each(bound(wrap(df)), v)
        else:
            value, factor = _on_each(bound(f), v), _on_each(bound(df), v)
        return _leafwise(partial(_chained, z), value, factor)


class BoundPrimitive(Primitive):
    """A primitive as a method: the step is in the argument after ``self``."""

    def __init__(self, unbound: Primitive, instance: Any) -> None:
        f, df = unbound.__wrapped__, unbound._df
        super().__init__(MethodType(f, instance), None if df is None else MethodType(df, instance))
        self._origin = unbound, instance

    def _recipe(self) -> tuple[Any, ...]:
        return BoundPrimitive, self._origin

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self


def primitive(f: Callable[..., Any], df: Callable[..., Any] | None = None) -> Callable[..., Any]:
    """Return an opaque ``f``, able to take a step in its first argument.

    Parameters
    ----------
    f : callable
        Called as ``f(z, *args, **kwargs)`` on plain numbers only. For an array it is
        elementwise; if it refuses the array, it is called on each element.
    df : callable, optional
        Its derivative by ``z``, with the same arguments. For higher orders ``df`` gets a step,
        so it is Python code or itself a primitive. Without ``df``, derivatives come from
        Cauchy's integral on a circle, at a cost of 30 to 300 calls with complex ``z``.

    Returns
    -------
    callable
        With the name, docstring and signature of ``f``.

    Raises
    ------
    NotDifferentiableError, NotHolomorphicError
        Without ``df``, when the integral shows a pole, a cut or a dependence on ``conj(z)``.

    Examples
    --------
    >>> import math
    >>> from bicomplex_step import derivative, primitive
    >>> derivative(primitive(math.sin, math.cos), 0.0)
    1.0
    """
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    if df is not None and not callable(df):
        raise TypeError(f"df must be callable or None, not {type(df).__name__}")
    return Primitive(f, df)


primitive.__module__ = "bicomplex_step"  # the name that a pickle stores
