"""``primitive``."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from functools import partial
from typing import Any

from bicomplex_step.core import conversions, parts, registry
from bicomplex_step.core.number import QStep, as_operand, assemble, plain_value
from bicomplex_step.legacy import callables, sessions
from bicomplex_step.legacy.wrapper import Disguise, wrap


def _on_each(f: Callable[[Any], Any], z: Any) -> Any:
    """Call ``f`` on an array, or on each element if it takes only scalars."""
    if not hasattr(type(z), "__len__"):
        return f(z)
    if not sessions.is_stepped(z):
        z = z.copy()  # opaque code may write to it
    try:
        return f(z)
    except Exception as error:
        if (
            not isinstance(error, (TypeError, ValueError))
            and type(error).__name__ != "ArgumentError"
        ):
            raise
    return registry.arrays().map_elements(f, z)


def _chained(z: Any, value: Any, factor: Any) -> Any:
    """Apply the chain rule, in the structure that ``f`` returned."""
    if type(value) in (tuple, list):
        return type(value)(_chained(z, *pair) for pair in zip(value, factor, strict=True))
    slope = factor * z._slope
    if type(z) is QStep and not any(hasattr(type(x), "__len__") for x in (value, slope)):
        return assemble(_number(value, "f"), _number(slope, "df"), z._unit, z._marked)
    return registry.arrays().from_parts(value, slope, z)


def _number(x: Any, name: str) -> Any:
    number = as_operand(x)
    if number is None:
        raise TypeError(f"the result of {name} must be a number, not {type(x).__name__}")
    return number


def _composed(table: list[Any], z: Any) -> Any:
    """Return a function of ``z``, given its value and derivatives at the plain point."""
    if not sessions.is_stepped(z):
        return table[0]
    return _chained(z, _composed(table, z._value), _composed(table[1:], z._value))


class Primitive(Disguise):
    """An opaque function with a known or computed derivative."""

    def __init__(self, f: Callable[..., Any], df: Callable[..., Any] | None) -> None:
        self.__wrapped__, self._df = f, df

    def _recipe(self) -> tuple[Any, ...]:
        return primitive, (self.__wrapped__,) if self._df is None else (self.__wrapped__, self._df)

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None or not hasattr(type(self.__wrapped__), "__get__"):
            return self
        f, df = self.__wrapped__, self._df
        return Primitive(partial(f, instance), None if df is None else partial(df, instance))

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        f, df = self.__wrapped__, self._df
        rest, kwargs = sessions.released(args[1:]), sessions.released(kwargs)
        if steps := sessions.steps_in((*rest, *kwargs.values())):
            raise conversions.refuse_anywhere(
                steps,
                f"the primitive {callables.name_of(f)} takes a step only in its first argument, "
                "given by position. Declare another primitive for the argument that varies.",
            )
        z: Any = args[0] if args else None
        if type(z) is not QStep and sessions.steps_in(z) and hasattr(type(z), "__len__"):
            z = registry.arrays().operand(z)
        if not sessions.is_stepped(z):
            return f(*sessions.released(args), **kwargs)

        def bound(function: Any) -> Callable[[Any], Any]:
            return lambda x: function(x, *rest, **kwargs)

        if df is None:
            return _by_cauchy(bound(f), z)
        v = z._value
        if not sessions.is_stepped(v):
            return _chained(z, _on_each(bound(f), v), _on_each(bound(df), v))
        # For a higher order, df itself has to take a step.
        return _chained(z, bound(self)(v), _on_each(bound(wrap(df)), v))


def _by_cauchy(f: Callable[[Any], Any], z: Any) -> Any:
    from bicomplex_step.legacy import cauchy

    if type(z) is not QStep:
        return registry.arrays().map_elements(partial(_by_cauchy, f), z)
    point = plain_value(z)
    value = _number(f(point), "f, without df,")
    count = len(list(parts.units_of(z)))
    if not cmath.isfinite(value):
        raise cauchy.singular(complex(point))
    found: list[Any] = cauchy.derivatives(f, complex(point), complex(value), count)
    if not isinstance(value, complex) and not isinstance(point, complex):
        # A guard such as `1 if z == 0` can return a real number from a complex function.
        if not isinstance(f(point * (1 + 2.0**-30) or 2.0**-1000), complex):
            found = [x.real for x in found]
    return _composed([value, *found], z)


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
        Cauchy's integral on a circle, at a cost of several hundred calls with complex ``z``.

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
