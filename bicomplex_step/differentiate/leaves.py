"""Operations on one number of a result, whatever units it holds.

Given an array, each hands over to its namesake in ``array_leaves``.
"""

from __future__ import annotations

import cmath
import contextlib
import functools
import math
import sys
from collections.abc import Callable, Collection, Sequence
from typing import Any, TypeVar

from bicomplex_step.scalar import parts
from bicomplex_step.scalar.number import QStep, as_complex, as_operand, assemble, plain_value
from bicomplex_step.scalar.parts import size, split, vanishes
from bicomplex_step.scalar.unit import HAND_MADE, Unit
from bicomplex_step.scalar.watching import refusals

_F = TypeVar("_F", bound=Callable[..., Any])

NEIGHBOURHOOD = 0.000917  # relative distance to a nearby point; not a round number on purpose


def arrays() -> Any:
    from bicomplex_step.differentiate import array_leaves

    return array_leaves


def is_array(x: Any) -> bool:
    return hasattr(type(x), "__array_function__") and type(x) is not QStep


def _or_array(scalar: _F) -> _F:
    @functools.wraps(scalar)
    def either(*args: Any) -> Any:
        if any(map(is_array, args)):
            return getattr(arrays(), scalar.__name__)(*args)
        return scalar(*args)

    return either  # type: ignore[return-value]


def quiet() -> Any:
    """Return a context in which the checks' own arithmetic raises no NumPy warning."""
    numpy = sys.modules.get("numpy")
    return contextlib.nullcontext() if numpy is None else numpy.errstate(all="ignore")


def as_numbers(x: Any) -> Any:
    """Return ``x`` as a scalar or an array in double precision, or None if it is neither."""
    number = as_operand(x)
    if number is None and (hasattr(x, "__array__") or isinstance(x, (list, tuple, range))):
        return arrays().as_numbers(x)
    return number


def shape_of(x: Any) -> tuple[int, ...]:
    return x.shape if is_array(x) else ()


@_or_array
def is_real(x: Any) -> bool:
    return parts.is_real(x)


@_or_array
def seeded(point: Any, seed: Any, unit: Unit) -> Any:
    """Return ``point + seed*step``."""
    return assemble(point, seed, unit, False)


def holds(x: Any, units: Sequence[Unit]) -> bool:
    """Say whether ``x`` is stepped along one of the units."""
    return getattr(x, "_unit", None) in units


def is_left_over(unit: Unit, units: Sequence[Unit]) -> bool:
    """Say whether a unit belongs neither to this call nor to one that encloses it."""
    foreign = unit not in units and unit is not HAND_MADE
    return foreign and (unit.finished or unit.serial > units[0].serial)


@_or_array
def without_left_overs(x: Any, units: Sequence[Unit]) -> Any:
    """Drop the units of calls that do not enclose this one, or refuse if that loses a step."""
    if type(x) is not QStep:
        return x
    unit = x._unit
    if is_left_over(unit, units):
        if not vanishes(x._slope):
            raise refusals.refuse(None, "left over")
        return without_left_overs(x._value, units)
    if x._parts is None:
        return x
    value, slope = (without_left_overs(part, units) for part in x._parts)
    return assemble(value, slope, unit, x._nonanalytic)


@_or_array
def coefficient(x: Any, units: Sequence[Unit], along: Collection[int]) -> Any:
    """Return the slope along the chosen units, and the value along the others."""
    zero = 0.0 if is_real(x) else 0j
    for index in reversed(range(len(units))):
        x, slope = split(x, units[index])
        if index in along:
            if slope is None:
                return zero
            x = slope
    return x if is_real(zero) else as_complex(x)


@_or_array
def as_result(x: Any, make_complex: bool) -> Any:
    """Return a built-in number, unless an enclosing call still needs its step."""
    if make_complex or not is_real(x):
        return as_complex(x)
    return x if type(x) is QStep else float(x)


@_or_array
def plain(x: Any) -> Any:
    """Return the value as a built-in number, whose arithmetic never warns."""
    return as_result(plain_value(x), False)


@_or_array
def magnitude(x: Any) -> Any:
    return size(x)


@_or_array
def largest(x: Any) -> float:
    """Return the greatest finite magnitude in ``x``."""
    return size(x) if cmath.isfinite(x) else 0.0


@_or_array
def finite_or_zero(x: Any) -> Any:
    return x if math.isfinite(x) else 0.0


@_or_array
def independent(x: Any, others: Sequence[Any]) -> Any:
    return x


@_or_array
def larger(a: Any, b: Any) -> Any:
    return max(a, b)


@_or_array
def anywhere(condition: Any) -> bool:
    return bool(condition)


@_or_array
def differs(a: Any, b: Any, tolerance: Any) -> bool:
    """Say whether two plain values differ by more than a tolerance, or in being finite."""
    if cmath.isfinite(a) and cmath.isfinite(b):
        return bool(size(a - b) > tolerance)
    return cmath.isfinite(a) or cmath.isfinite(b) or cmath.isnan(a) != cmath.isnan(b)


@_or_array
def singular_place(value: Any, slope: Any) -> str | None:
    """Say where a finite value has a slope that is not finite: "" for a scalar, else None."""
    return "" if cmath.isfinite(value) and not cmath.isfinite(slope) else None


@_or_array
def undefined_with(value: Any, slope: Any) -> Any:
    """Return the slope, or NaN where the value is NaN: log(-1.0) in NumPy has no slope."""
    return slope * math.nan if cmath.isnan(plain_value(value)) else slope


@_or_array
def neighbour(point: Any, direction: float) -> Any:
    """Return a nearby point, off any line of symmetry."""
    offset = direction * NEIGHBOURHOOD * (size(point) or 1.0)
    return point + (offset if is_real(point) else offset * (0.8 + 0.6j))
