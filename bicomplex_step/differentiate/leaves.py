"""Operations on a *leaf*, which is one number or array of a result, whatever units it holds.

Given an array, each hands over to its namesake in ``array_leaves``.
"""

from __future__ import annotations

import cmath
import functools
import math
from collections.abc import Callable, Collection, Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any, ParamSpec, TypeVar

from bicomplex_step.scalar import parts
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.doubts.state import anywhere as anywhere
from bicomplex_step.scalar.number import QStep, as_complex, as_operand, assemble, plain_value
from bicomplex_step.scalar.parts import size, split, vanishes
from bicomplex_step.scalar.unit import HAND_MADE, Unit

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    from bicomplex_step.scalar.doubts.state import Flags as Flags

    # One number with no step, or an array of them.
    Plain = complex | NDArray[np.inexact]
    Sizes = float | NDArray[np.floating]

_P = ParamSpec("_P")
_R = TypeVar("_R")

_NUMBERS = frozenset((float, complex, QStep))
NEIGHBOURHOOD = 0.000917  # relative distance to a nearby point; not a round number on purpose


@functools.cache
def arrays() -> ModuleType:
    from bicomplex_step.differentiate import array_leaves

    return array_leaves


def is_array(x: object) -> bool:
    return hasattr(type(x), "__array_function__") and type(x) is not QStep


def _or_array(scalar: Callable[_P, _R]) -> Callable[_P, _R]:
    @functools.wraps(scalar)
    def either(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        for x in args:
            if type(x) not in _NUMBERS and is_array(x):
                found: _R = getattr(arrays(), scalar.__name__)(*args, **kwargs)
                return found
        return scalar(*args, **kwargs)

    return either


def as_numbers(x: object) -> Any:
    """Return ``x`` as a scalar or an array in double precision, or None if it is neither."""
    number = as_operand(x)
    if number is None and (hasattr(x, "__array__") or isinstance(x, (list, tuple, range))):
        return arrays().as_numbers(x)
    return number


def shape_of(x: object) -> tuple[int, ...]:
    return getattr(x, "shape", ()) if is_array(x) else ()


@_or_array
def is_real(x: object) -> bool:
    return parts.is_real(x)


@_or_array
def seeded(point: object, seed: Plain, unit: Unit) -> object:
    """Return ``point + seed*step``."""
    return assemble(point, seed, unit, False)


def holds(x: object, units: Sequence[Unit]) -> bool:
    """Say whether ``x`` is stepped along one of the units."""
    return getattr(x, "_unit", None) in units


def without_left_overs(x: object, units: Sequence[Unit]) -> object:
    """Drop the units of calls that do not enclose this one, or refuse if that loses a step."""
    if holds(x, units[:1]) and not units[0].kind.nests:  # so it holds no other unit
        return x

    def is_left_over(unit: Unit) -> bool:
        foreign = unit not in units and unit is not HAND_MADE
        return foreign and (unit.finished or unit.serial > units[0].serial)

    return without_units(x, is_left_over)


@_or_array
def without_units(x: object, is_left_over: Callable[[Unit], bool]) -> object:
    if type(x) is not QStep:
        return x
    if is_left_over(x._unit):
        if not vanishes(x._slope):
            raise refusals.refuse(None, "left over")
        return without_units(x._value, is_left_over)
    if x._parts is None:
        return x
    value, slope = (without_units(part, is_left_over) for part in x._parts)
    return assemble(value, slope, x._unit, x._nonanalytic)


@_or_array
def coefficient(x: object, units: Sequence[Unit], along: Collection[int]) -> object:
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
def first_finite(a: Plain, b: Plain) -> Plain:
    return a if cmath.isfinite(a) else b


@_or_array
def as_result(x: Any, make_complex: bool) -> Any:
    """Return a built-in number, unless an enclosing call still needs its step."""
    if make_complex or not is_real(x):
        return as_complex(x)
    return x if type(x) is QStep else float(x)


@_or_array
def plain(x: object) -> Any:
    """Return the value as a built-in number, whose arithmetic never warns."""
    return as_result(plain_value(x), False)


def magnitude(x: object) -> Sizes:
    return abs(plain(x)) if is_array(x) else size(x)


@_or_array
def largest(x: Plain) -> float:
    """Return the greatest finite magnitude in ``x``."""
    return size(x) if cmath.isfinite(x) else 0.0


@_or_array
def finite_or_zero(x: Sizes) -> Sizes:
    return x if math.isfinite(x) else 0.0


@_or_array
def larger(a: Sizes, b: Sizes) -> Sizes:
    return b if b > a else a


@_or_array
def differs(a: Plain, b: Plain, tolerance: Sizes) -> bool:
    """Say whether two plain values differ by more than a tolerance, or in being finite."""
    if cmath.isfinite(a) and cmath.isfinite(b):
        return bool(size(a - b) > tolerance)
    return cmath.isfinite(a) or cmath.isfinite(b) or cmath.isnan(a) != cmath.isnan(b)


@_or_array
def singular_element(value: Plain, slope: Plain) -> list[int] | None:
    """Return the first index at which only the value is finite: [] for a scalar."""
    return [] if cmath.isfinite(value) and not cmath.isfinite(slope) else None


@_or_array
def undefined_with(value: object, slope: Any) -> object:
    """Return the slope, or NaN where the value is NaN: log(-1.0) in NumPy has no slope."""
    return slope * math.nan if cmath.isnan(plain_value(value)) else slope


def neighbour(point: Any, direction: float) -> object:
    """Return a nearby point, off any line of symmetry."""
    scale = magnitude(point)
    spread = arrays().unequal_moves(point.shape) if is_array(point) else 1.0
    offset = direction * NEIGHBOURHOOD * spread * (scale + (scale == 0))
    return point + (offset if is_real(point) else offset * (0.8 + 0.6j))
