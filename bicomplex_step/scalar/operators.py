"""The binary operators on boxed parts: any nesting, any step size, any special value.

The plain parts meet through Python's own operators, so values and exceptions are the
interpreter's. At least one operand is stepped.
"""

from __future__ import annotations

import cmath
import math
from typing import Any

from bicomplex_step.scalar import functions, series
from bicomplex_step.scalar.arithmetic import (
    exponent_slope,
    lowered_slope,
    product_slope,
    quotient_slope,
)
from bicomplex_step.scalar.number import (
    QStep,
    as_complex,
    assemble,
    at_first_order,
    is_nonanalytic,
    is_numpy_double,
    plain_value,
    probe,
    series_of,
    with_series,
)
from bicomplex_step.scalar.parts import (
    NEGLIGIBLE,
    corrected,
    drop_imaginary,
    has_overflowed,
    is_real,
    newest_unit,
    overflowed,
    singular,
    size,
    split,
    vanishes,
    with_value,
)
from bicomplex_step.scalar.unit import HAND_MADE, Unit
from bicomplex_step.scalar.watching import decisions, report


def _operands(a: object, b: object) -> tuple[Any, Any, Any, Any, Unit, bool]:
    unit = newest_unit(a, b)
    return *split(a, unit), *split(b, unit), unit, is_nonanalytic(a) or is_nonanalytic(b)


def add(a: object, b: object) -> QStep:
    v, s, w, t, unit, nonanalytic = _operands(a, b)
    return assemble(v + w, t if s is None else s if t is None else s + t, unit, nonanalytic)


def subtract(a: object, b: object) -> QStep:
    v, s, w, t, unit, nonanalytic = _operands(a, b)
    return assemble(v - w, -t if s is None else s if t is None else s - t, unit, nonanalytic)


def multiply(a: object, b: object) -> QStep:
    v, s, w, t, unit, nonanalytic = _operands(a, b)
    value = v * w
    if size(value) == math.inf and max(size(v), size(w)) < math.inf:
        return overflowed(value, unit, nonanalytic)
    if s is None or t is None:
        return assemble(value, v * t if s is None else s * w, unit, nonanalytic)
    if not unit.tiny:
        value = corrected(value, -(s * unit.h) * (t * unit.h))
    return assemble(value, product_slope(v, s, w, t), unit, nonanalytic)


def divide(a: object, b: object) -> QStep:
    v, s, w, t, unit, nonanalytic = _operands(a, b)
    if has_overflowed(b):
        t, s = None, 0.0 if s is None else s
    # A call at a pole raises what plain code raises, but 1/q by hand is -q.
    if t is not None and not unit.tiny and (size(w) > 0 or unit is HAND_MADE):
        if size(t) * unit.h > NEGLIGIBLE * size(w):
            return assemble(
                *_finite_quotient(v, 0.0 if s is None else s, w, t, unit.h), unit, nonanalytic
            )
        if s is not None and size(w) > 0:
            v = corrected(v, (s * unit.h) * (t * unit.h / w))
    value = v / w
    if size(w) == 0:  # NumPy has warned instead of raising
        return singular(value, unit, nonanalytic, "a division by zero")
    slope = s / w if t is None else quotient_slope(value, 0.0 if s is None else s, w, t)
    return assemble(value, slope, unit, nonanalytic)


def _finite_quotient(
    v: complex, s: complex, w: complex, t: complex, h: float
) -> tuple[complex, complex]:
    step = t * h
    # Dividing through by the larger part keeps squares in range, as Smith's method does.
    scale = w if size(w) >= size(step) else step
    c, d = w / scale, step / scale
    if is_real(w) and is_real(step):
        norm = w * c + step * d
    else:
        # Factored, so that it is accurate near a zero divisor and zero on one.
        norm = (w + 1j * step) / scale * (w - 1j * step)
    if size(norm) == 0:
        raise ZeroDivisionError("division by a zero divisor: z1 = ±i*z2 has no inverse")
    return (v * c + s * h * d) / norm, (s * c - v * (t / scale)) / norm


def remainder(a: Any, b: Any) -> QStep:
    v, s, w, t, unit, nonanalytic = _operands(a, b)
    value = v % w
    if unit.watchers is not None:
        decisions.note_break(a, b)
    if t is not None and unit.order > 1:
        reduced: QStep = with_value(a - plain_value(v) // plain_value(w) * b, value)
        return reduced
    if t is not None:
        s = (0.0 if s is None else s) - (plain_value(v) // plain_value(w)) * t
    return assemble(value, s, unit, nonanalytic)


def divide_with_remainder(a: Any, b: Any) -> tuple[float, QStep]:
    return a.__floordiv__(b) if type(a) is QStep else b.__rfloordiv__(a), remainder(a, b)


def _is_whole(x: complex | QStep) -> bool:
    return type(x) is not QStep and x.imag == 0 and float(x.real).is_integer()


def power(a: object, b: object) -> QStep:
    v, s, p, t, unit, nonanalytic = _operands(a, b)
    if type(s) is series.Series or type(t) is series.Series:
        return _power_of_series(a, b, unit)
    if not unit.tiny and (finite := _finite_power(a, b, unit)) is not None:
        return finite
    value = v**p
    base, exponent = plain_value(v), plain_value(p)
    if size(value) == 0 and (has_overflowed(a) or has_overflowed(b)):
        return assemble(value, 0.0, unit, nonanalytic)
    if size(value) == math.inf and 0 < size(v) < math.inf and size(p) < math.inf:
        return overflowed(value, unit, nonanalytic)
    fixed = t is None or (type(t) is not QStep and t == 0)
    if base == 0:
        constant = exponent == 0 and fixed and type(p) is not QStep
        smooth = exponent.real > 0 if s is None else exponent == 1 or exponent.real > 1
        if not (constant or smooth):
            flat = (s is None or vanishes(s)) and (fixed or exponent.real > 0)
            return singular(value, unit, nonanalytic, f"the power {exponent} of zero", flat)
    slope: complex | QStep = 0.0
    try:
        if s is not None and (type(p) is QStep or exponent != 0):
            natural = _is_whole(p) and p.real > 0
            slope = base_slope(v, s, p, value, natural or size(value) < 1e-290)
        if base == 0 and not fixed and (type(v) is QStep or s is not None):
            # z**p * log(z) tends to zero, but its own derivatives need not.
            slope = slope + (value * math.nan if type(value) is QStep else 0.0)
        elif base != 0 and not fixed:
            logarithm = functions.COMPLEX.log(v)
            if is_real(value) and (base > 0 or math.isnan(base)):
                logarithm = drop_imaginary(logarithm)
            elif is_real(value) and is_numpy_double(plain_value(value)):
                return singular(value, unit, nonanalytic, "a varying power of a negative base")
            slope = slope + exponent_slope(value, logarithm, t)
    except (OverflowError, ZeroDivisionError):
        return singular(value, unit, nonanalytic, f"an overflow in the slope of {base}**{exponent}")
    return assemble(value, slope, unit, nonanalytic)


def _power_of_series(a: object, b: Any, unit: Unit) -> QStep:
    base, exponent = series_of(a, unit), series_of(b, unit)
    v, p = plain_value(a), plain_value(b)
    found = power(*(
        probe(x, float(not terms.is_constant())) if type(x) is QStep else x
        for x, terms in ((a, base), (b, exponent))
    ))  # fmt: skip
    is_complex, slope = not found._is_real, found._slope.term(1)
    is_regular = all(map(cmath.isfinite, (v, p, found._v))) and not cmath.isnan(slope)
    if not is_regular or (base.is_constant() and (v == 0 or exponent.is_constant())):
        return at_first_order(found)
    if not exponent.is_constant():
        if v == 0:  # as for z**(2 + z), whose first terms are known to be zero
            return with_series(found, _power_by_lowering(base, p, is_complex, 1))
        logarithm = series_of(b * functions.COMPLEX.log(a), unit)
        return with_series(found, series.integral(logarithm, None, 1, False, found._v, is_complex))
    if p == 0:
        return at_first_order(found)
    if _is_whole(p) and 0 < p.real < 2**62:
        return with_series(found, series.natural_power(base, int(p.real), is_complex))
    if size(found) < 1e-290 and size(v) < 1:
        return with_series(found, _power_by_lowering(base, p, is_complex, unit.order))
    return with_series(found, series.power(base, p, found._v, is_complex))


def _power_by_lowering(a: series.Series, p: complex, is_complex: bool, most: int) -> series.Series:
    """Integrate up from a lower power, where the value is zero or has underflowed."""
    v, count = a.term(0), 0
    while count < most and (p - count).real > 1 and abs(v) ** (p - count).real < 1e-290:
        count += 1
    value = v ** (p - count) if v else 0j
    if size(value) >= 1e-290:
        w = series.power(a, p - count, value, is_complex)
    else:
        w = series.line(a.unit, value, math.nan, is_complex)
        if not v:
            report.singularity(a.unit, f"the power {p} of zero")
    for lowered in (p - k for k in reversed(range(count))):
        w = series.integral(a, w, lowered, False, v**lowered if v else 0j, is_complex)
    return w


def base_slope(v: Any, s: Any, p: Any, value: Any, by_lowering: bool) -> Any:
    """Return the slope of ``value = v**p`` that comes from the base, for scalars and arrays."""
    # p - 1 rounds, which a large log(v) amplifies. value / v fails if value is 0 or underflowed,
    # and cancels when differentiated again.
    lowered = v ** (p - 1) if by_lowering or hasattr(v, "_unit") else value / v
    return lowered_slope(s, p, lowered)


def _finite_power(a: Any, b: Any, unit: Unit) -> QStep | None:
    """Return the true bicomplex power, or None where first order is exact to rounding."""
    (v, s), (p, t) = split(a, unit), split(b, unit)
    base_step = 0.0 if s is None else size(s) * unit.h * max(1.0, size(p))
    exponent_step = 0.0
    if t is not None and size(v) > 0:
        exponent_step = size(t) * unit.h * max(1.0, size(cmath.log(plain_value(v))))
    if not (base_step > NEGLIGIBLE * size(v) or exponent_step > NEGLIGIBLE):
        return None
    whole = _is_whole(b)
    if size(v) == 0 and unit is not HAND_MADE and not (whole and b.real >= 0):
        return None
    m = functions.COMPLEX
    if whole:
        result = _by_squaring(a if b.real >= 0 else 1 / a, abs(int(b.real)), unit)
        return as_complex(result) if isinstance(b, complex) else result
    if size(v) < NEGLIGIBLE * base_step:
        result = m.exp(b * m.log(a))
    else:
        # Taking out v**p keeps a large log(v) from amplifying rounding.
        growth = 0.0 if s is None else b * m.log(assemble(1.0, s / v, unit, is_nonanalytic(a)))
        if t is not None:
            growth = growth + assemble(0.0, t, unit, is_nonanalytic(b)) * m.log(v)
        result = v**p * m.exp(growth)
    real = is_real(a) and is_real(b) and plain_value(v) >= 0
    return drop_imaginary(result) if real else result  # type: ignore[no-any-return]


def _by_squaring(x: QStep, n: int, unit: Unit) -> QStep:
    if n <= 1:
        return x if n else assemble(1.0 if is_real(x) else 1 + 0j, 0.0, unit, False)
    result = x
    for bit in bin(n)[3:]:
        result = result * result * x if bit == "1" else result * result
    return result


BINARY = (add, subtract, multiply, divide)
