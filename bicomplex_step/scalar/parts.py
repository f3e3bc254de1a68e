"""Taking stepped numbers apart and putting them together, at any depth of nesting."""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from bicomplex_step.scalar.doubts import report
from bicomplex_step.scalar.doubts.state import anywhere
from bicomplex_step.scalar.number import (
    QStep,
    assemble,
    is_complex_slope,
    is_nonanalytic,
    plain_value,
)
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.scalar.unit import Unit, doubts_of
from bicomplex_step.scalar.unit import units_of as units_of
from bicomplex_step.slopes.kind import Slope, scaled

if TYPE_CHECKING:
    from bicomplex_step.scalar.doubts.state import Flags


def newest_unit(*operands: object) -> Unit:
    """Return the outermost unit among the operands, one of which is stepped."""
    newest = None
    for x in operands:
        if type(x) is QStep and (newest is None or x._unit.serial > newest.serial):
            newest = x._unit
    assert newest is not None
    return newest


def split(x: object, unit: Unit) -> tuple[Any, Any]:
    """Return value and slope along ``unit``. The slope of a constant is None."""
    if type(x) is QStep and x._unit is unit:
        return x._value, x._slope
    return x, None


def size(x: object) -> float:
    """Return the modulus of the plain value, without raising on overflow."""
    if isinstance(x, Slope):
        return x.kind.rate(x)
    z = plain_value(x)
    return math.hypot(z.real, z.imag)


def is_real(x: object) -> bool:
    return not is_complex_slope(x)


def vanishes(x: object) -> bool:
    """Say whether every part is zero."""
    return vanishes(x._value) and vanishes(x._slope) if type(x) is QStep else bool(x == 0)


def map_parts(linear: Callable[[Any], object], x: object) -> Any:
    """Apply a linear map to every plain part, as a holomorphic operation."""
    if type(x) is not QStep:
        return linear(x)
    return assemble(
        map_parts(linear, x._value), map_parts(linear, x._slope), x._unit, x._nonanalytic
    )


def drop_imaginary(x: object) -> Any:
    """Make real a number whose imaginary parts are known to be zero."""
    return x if is_real(x) else map_parts(lambda z: z.real, x)


def times_i(x: object) -> Any:
    """Multiply by ``i``, keeping the signs of zeros, as ``1j * x`` does not."""
    return map_parts(lambda z: complex(-z.imag, z.real), x)


def from_real_parts(real: Any, imag: Any) -> Any:
    """Do what ``complex(real, imag)`` does for two real numbers, but keep their steps."""
    if type(real) is not QStep and type(imag) is not QStep:
        are_slopes = isinstance(real, Slope) or isinstance(imag, Slope)
        return real + scaled(imag, 1j) if are_slopes else complex(real, imag)
    unit = newest_unit(real, imag)
    (v, s), (w, t) = split(real, unit), split(imag, unit)
    slope = from_real_parts(0.0 if s is None else s, 0.0 if t is None else t)
    return assemble(
        from_real_parts(v, w), slope, unit, is_nonanalytic(real) or is_nonanalytic(imag)
    )


def with_value(x: object, value: object) -> Any:
    """Replace the plain value, and keep every slope."""
    if type(x) is not QStep:
        return value
    return assemble(with_value(x._value, value), x._slope, x._unit, x._nonanalytic)


def with_library_value(x: object, value: complex) -> Any:
    """Give a composed result the plain routine's value, unless a finite step moved it."""
    moved = cmath.isfinite(value) and size(plain_value(x) - value) > 2.0**-50 * size(value)
    return x if moved and any(u.kind.changes_values for u in units_of(x)) else with_value(x, value)


def singular(value: object, unit: Unit, nonanalytic: bool, what: str, flat: bool = False) -> QStep:
    """Return ``value`` with a NaN slope: an error only if it reaches the result.

    ``flat`` says that the incoming slope is zero, so the argument may be a constant.
    """
    doubts = doubts_of(unit)
    doubts.flat_singularities += flat
    if flat and doubts.settings.trusts_flat:
        return assemble(value, 0.0, unit, nonanalytic)
    report.singularity(unit, what)
    doubts.poles += size(value) == math.inf
    return assemble(
        value, math.nan if is_real(value) else complex(math.nan, math.nan), unit, nonanalytic
    )


def overflowed(value: object, unit: Unit, nonanalytic: bool) -> QStep:
    """Return an infinite value that is no pole: it stays infinite when the point moves."""
    doubts_of(unit).has_overflowed = True
    return assemble(value, math.nan, unit, nonanalytic)


def only_overflows(x: object) -> bool:
    """Say whether all infinities met so far in the units of ``x`` are overflows.

    Those are constants, so ``1/(exp(x) + 1)`` is flat out there. Poles are not: ``1/(1/x)``.
    """
    found = [doubts_of(unit) for unit in units_of(x)]
    return bool(found) and all(
        each.settings.trusts_infinite or (each.has_overflowed and not each.poles) for each in found
    )


def has_overflowed(x: object) -> bool:
    return type(x) is QStep and size(x) == math.inf and only_overflows(x)


def by_real_part(z: Any, *below_between_above: Callable[[Any], Any]) -> Any:
    """Apply one of three functions, as the real part of ``z`` lies below -1, between or above 1."""
    real: float = plain_value(z).real
    return below_between_above[0 if real < -1 else 2 if real > 1 else 1](z)


def innermost(x: Any) -> Any:
    """Return the plain value of a stepped number or array."""
    while getattr(x, "_unit", None) is not None:
        x = x._value
    return x


def is_overflow(
    function: Callable[..., Any], args: Sequence[Any], unit: Unit, where: Flags = True
) -> bool:
    """Say whether the infinite results are overflows, and not poles. Note which in the doubts.

    An overflow stays infinite when the stepped arguments, numbers or arrays, move a little.
    """
    near = [
        v if v is x else v + 1e-7 * (abs(v) + (v == 0))
        for x, v in zip(args, map(innermost, args), strict=True)
    ]
    stays = False
    with Quiet(), suppress(ArithmeticError, ValueError):
        z = function(*near)
        stays = not anywhere((abs(z.real) != math.inf) & (abs(z.imag) != math.inf) & where)
    doubts = doubts_of(unit)
    doubts.has_overflowed |= stays
    doubts.poles += 0 if stays else 1 if type(where) is bool else int(where.sum())
    return stays
