"""The general route for the binary operators: any kind of slope, nesting or special value.

The plain parts are combined by Python's own operators, so values and exceptions are the
interpreter's. At least one operand is stepped.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from bicomplex_step.scalar import functions
from bicomplex_step.scalar.arithmetic import (
    exponent_slope,
    lowered_slope,
    product_slope,
    quotient_slope,
)
from bicomplex_step.scalar.doubts import decisions
from bicomplex_step.scalar.number import (
    QStep,
    assemble,
    is_nonanalytic,
    is_numpy_double,
    plain_value,
)
from bicomplex_step.scalar.parts import (
    drop_imaginary,
    has_overflowed,
    is_real,
    newest_unit,
    overflowed,
    singular,
    size,
    split,
    vanishes,
)
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes import operations
from bicomplex_step.slopes.kind import scaled


def operands(a: object, b: object) -> tuple[Any, Any, Any, Any, Unit, bool]:
    unit = newest_unit(a, b)
    return *split(a, unit), *split(b, unit), unit, is_nonanalytic(a) or is_nonanalytic(b)


def add(a: object, b: object) -> QStep:
    v, s, w, t, unit, nonanalytic = operands(a, b)
    return assemble(v + w, t if s is None else s if t is None else s + t, unit, nonanalytic)


def subtract(a: object, b: object) -> QStep:
    v, s, w, t, unit, nonanalytic = operands(a, b)
    return assemble(v - w, -t if s is None else s if t is None else s - t, unit, nonanalytic)


def multiply(a: object, b: object) -> QStep:
    return _by_kind(operations.MULTIPLY, a, b, product)


def divide(a: object, b: object) -> QStep:
    return _by_kind(operations.DIVIDE, a, b, quotient)


def power(a: object, b: object) -> QStep:
    return _by_kind(operations.POWER, a, b, first_order_power)


def _by_kind(
    operation: int, a: object, b: object, by_chain_rule: Callable[[object, object], QStep]
) -> QStep:
    found: QStep | None = newest_unit(a, b).kind.operate(operation, a, b)
    return by_chain_rule(a, b) if found is None else found


def product(a: object, b: object) -> QStep:
    v, s, w, t, unit, nonanalytic = operands(a, b)
    value = v * w
    if size(value) == math.inf and max(size(v), size(w)) < math.inf:
        return overflowed(value, unit, nonanalytic)
    if s is None or t is None:
        return assemble(value, v * t if s is None else s * w, unit, nonanalytic)
    return assemble(value, product_slope(v, s, w, t), unit, nonanalytic)


def quotient(a: object, b: object) -> QStep:
    v, s, w, t, unit, nonanalytic = operands(a, b)
    if has_overflowed(b):
        t, s = None, 0.0 if s is None else s
    value = v / w
    if size(w) == 0:  # NumPy has warned instead of raising
        return singular(value, unit, nonanalytic, "a division by zero")
    slope = s / w if t is None else quotient_slope(value, 0.0 if s is None else s, w, t)
    return assemble(value, slope, unit, nonanalytic)


def remainder(a: Any, b: Any) -> QStep:
    v, s, w, t, unit, nonanalytic = operands(a, b)
    value = v % w
    if unit.jump_search is not None:
        decisions.note_break(a, b)
    if t is not None:
        s = (0.0 if s is None else s) - scaled(t, plain_value(v) // plain_value(w))
    return assemble(value, s, unit, nonanalytic)


def divide_with_remainder(a: Any, b: Any) -> tuple[float, QStep]:
    return a.__floordiv__(b) if type(a) is QStep else b.__rfloordiv__(a), remainder(a, b)


def is_whole(x: complex | QStep) -> bool:
    return type(x) is not QStep and x.imag == 0 and float(x.real).is_integer()


def first_order_power(a: object, b: object) -> QStep:
    v, s, p, t, unit, nonanalytic = operands(a, b)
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
        # z**p * log(z) tends to zero, but its own derivatives need not.
        smooth &= fixed or type(value) is not QStep or (type(v) is not QStep and s is None)
        if not (constant or smooth):
            flat = (s is None or vanishes(s)) and (fixed or exponent.real > 0)
            return singular(value, unit, nonanalytic, f"the power {exponent} of zero", flat)
    slope: complex | QStep = 0.0
    try:
        if s is not None and (type(p) is QStep or exponent != 0):
            natural = is_whole(p) and p.real > 0
            slope = base_slope(v, s, p, value, natural or size(value) < 1e-290)
        if base != 0 and not fixed:
            logarithm = functions.COMPLEX.log(v)
            if is_real(value) and (base > 0 or math.isnan(base)):
                logarithm = drop_imaginary(logarithm)
            elif is_real(value) and is_numpy_double(plain_value(value)):
                return singular(value, unit, nonanalytic, "a varying power of a negative base")
            slope = slope + exponent_slope(value, logarithm, t)
    except (OverflowError, ZeroDivisionError):
        return singular(value, unit, nonanalytic, f"an overflow in the slope of {base}**{exponent}")
    return assemble(value, slope, unit, nonanalytic)


def base_slope(v: Any, s: Any, p: Any, value: Any, by_lowering: bool) -> Any:
    """Return the slope of ``value = v**p`` that comes from the base, for scalars and arrays."""
    # p - 1 rounds, which a large log(v) amplifies. value / v fails if value is 0 or underflowed,
    # and cancels when differentiated again.
    lowered = v ** (p - 1) if by_lowering or hasattr(v, "_unit") else value / v
    return lowered_slope(s, p, lowered)


BINARY = (add, subtract, multiply, divide)  # by their codes in `operations`
