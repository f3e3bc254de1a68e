"""Products, quotients and powers of numbers, for a step whose square matters."""

from __future__ import annotations

import cmath
import math
from typing import Any

from bicomplex_step.scalar import functions, operators
from bicomplex_step.scalar.number import QStep, as_complex, assemble, is_nonanalytic, plain_value
from bicomplex_step.scalar.parts import drop_imaginary, has_overflowed, is_real, size
from bicomplex_step.scalar.unit import HAND_MADE, Unit

# A step this far below a function's length scale has a square below rounding.
NEGLIGIBLE = 2.0**-30


def _corrected(value: Any, correction: Any) -> Any:
    """Add a term of order ``h*h``. A part that underflowed leaves a signed zero alone."""
    if type(value) is QStep or type(correction) is QStep:
        return value if cmath.isnan(plain_value(correction)) else value + correction
    if correction == 0 or cmath.isnan(correction):
        return value
    total = value + correction
    if not isinstance(total, complex):
        return total
    real = total.real if correction.real else value.real
    return type(total)(real, total.imag if correction.imag else value.imag)


def multiply(a: object, b: object) -> QStep:
    _, s, _, t, unit, nonanalytic = operators.operands(a, b)
    found, h = operators.product(a, b), unit.kind.h
    if s is None or t is None or size(found) == math.inf:
        return found
    return assemble(_corrected(found._value, -(s * h) * (t * h)), found._slope, unit, nonanalytic)


def divide(a: object, b: object) -> QStep | None:
    v, s, w, t, unit, nonanalytic = operators.operands(a, b)
    # A call at a pole raises what plain code raises, but 1/q by hand is -q.
    if t is None or has_overflowed(b) or not (size(w) > 0 or unit is HAND_MADE):
        return None
    h = unit.kind.h
    if size(t) * h > NEGLIGIBLE * size(w):
        return assemble(*_quotient(v, 0.0 if s is None else s, w, t, h), unit, nonanalytic)
    if s is None or not size(w) > 0:
        return None
    return operators.quotient(assemble(_corrected(v, s * h * (t * h / w)), s, unit, nonanalytic), b)


def _quotient(v: complex, s: complex, w: complex, t: complex, h: float) -> tuple[complex, complex]:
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


def power(a: Any, b: Any) -> QStep | None:
    """Return the true bicomplex power, or None where first order is exact to rounding."""
    v, s, p, t, unit, _ = operators.operands(a, b)
    base_step = 0.0 if s is None else size(s) * unit.kind.h * max(1.0, size(p))
    exponent_step = 0.0
    if t is not None and size(v) > 0:
        exponent_step = size(t) * unit.kind.h * max(1.0, size(cmath.log(plain_value(v))))
    if not (base_step > NEGLIGIBLE * size(v) or exponent_step > NEGLIGIBLE):
        return None
    whole = operators.is_whole(b)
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
