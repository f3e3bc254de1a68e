"""Operations on one number of a result, whatever units it holds."""

from __future__ import annotations

import cmath
import math
from collections.abc import Collection, Sequence
from typing import Any

from bicomplex_step.core import parts
from bicomplex_step.core.conversions import LEFT_OVER
from bicomplex_step.core.errors import StepLostError
from bicomplex_step.core.number import QStep, as_complex, assemble, plain_value
from bicomplex_step.core.parts import size, split, vanishes
from bicomplex_step.core.unit import HAND_MADE, Unit


def is_real(x: Any) -> bool:
    return parts.is_real(x)


def seeded(point: Any, seed: Any, unit: Unit) -> Any:
    """Return ``point + seed*step``."""
    return assemble(point, seed, unit, False)


def holds(x: Any, units: Sequence[Unit]) -> bool:
    """Say whether ``x`` is stepped along one of the units."""
    return type(x) is QStep and x._unit in units


def without_left_overs(x: Any, units: Sequence[Unit], oldest: int) -> Any:
    """Drop the units of calls that do not enclose this one, or refuse if that loses a step."""
    if type(x) is not QStep:
        return x
    unit = x._unit
    if unit not in units and unit is not HAND_MADE and (unit.finished or unit.serial > oldest):
        if not vanishes(x._slope):
            raise StepLostError(LEFT_OVER)
        return without_left_overs(x._value, units, oldest)
    if x._parts is None:
        return x
    value, slope = (without_left_overs(part, units, oldest) for part in x._parts)
    return assemble(value, slope, unit, x._marked)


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


def as_result(x: Any, make_complex: bool) -> Any:
    """Return a built-in number, unless an enclosing call still needs its step."""
    if make_complex or not is_real(x):
        return as_complex(x)
    return x if type(x) is QStep else float(x)


def plain(x: Any) -> Any:
    """Return the value as a built-in number, whose arithmetic never warns."""
    return as_result(plain_value(x), False)


def magnitude(x: Any) -> Any:
    return size(x)


def larger(a: Any, b: Any) -> Any:
    return max(a, b)


def anywhere(condition: Any) -> bool:
    return bool(condition)


def differs(a: Any, b: Any, tolerance: Any) -> bool:
    """Say whether two plain values differ by more than a tolerance, or in being finite."""
    if cmath.isfinite(a) and cmath.isfinite(b):
        return bool(size(a - b) > tolerance)
    return cmath.isfinite(a) or cmath.isfinite(b) or cmath.isnan(a) != cmath.isnan(b)


def singular_place(value: Any, slope: Any) -> str | None:
    """Say where a finite value has a slope that is not finite: "" for a scalar, else None."""
    return "" if cmath.isfinite(value) and not cmath.isfinite(slope) else None


def undefined_with(value: Any, slope: Any) -> Any:
    """Return the slope, or NaN where the value is NaN: log(-1.0) in NumPy has no slope."""
    return slope * math.nan if cmath.isnan(plain_value(value)) else slope


def neighbour(point: Any, direction: float) -> Any:
    """Return a nearby point, off any line of symmetry."""
    offset = direction * 0.000917 * (size(point) or 1.0)
    return point + (offset if is_real(point) else offset * (0.8 + 0.6j))
