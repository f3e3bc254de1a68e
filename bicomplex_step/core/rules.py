"""The table of derivative rules.

A rule says what a function multiplies or divides an incoming slope by. A formula gets a
namespace ``m`` of the functions in this table, the argument ``z`` and the value ``w``. It is
the same formula for scalars, arrays and nested steps, so it uses only ``m`` and arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

Formula = Callable[[Any, Any, Any], Any]

VALUE = "value"
ARGUMENT = "argument"


class Rule(NamedTuple):
    """``slope -> coefficient * slope * factor``, or ``/ factor`` if it ``divides``."""

    factor: str | Formula  # VALUE, ARGUMENT, another function's name, or a formula
    coefficient: float
    divides: bool


def times(factor: str | Formula, coefficient: float = 1.0) -> Rule:
    return Rule(factor, coefficient, False)


def over(factor: str | Formula, coefficient: float = 1.0) -> Rule:
    return Rule(factor, coefficient, True)


RULES: dict[str, Rule] = {
    "exp": times(VALUE),
    "log": over(ARGUMENT),
    "log10": over(ARGUMENT, math.log10(math.e)),
    "sqrt": over(VALUE, 0.5),
    "exp2": times(VALUE, math.log(2)),
    "expm1": times("exp"),
    "log2": over(ARGUMENT, math.log2(math.e)),
    "log1p": over(lambda m, z, w: 1 + z),
    "cbrt": over(lambda m, z, w: w * w, 1 / 3),
    "sin": times("cos"),
    "cos": times("sin", -1.0),
    "tan": times("sec_squared"),
    "sinh": times("cosh"),
    "cosh": times("sinh"),
    "tanh": times("sech_squared"),
    "asin": over("asin_root"),
    "acos": over("asin_root", -1.0),
    "atan": times("atan_prime"),
    "asinh": over("asinh_root"),
    "acosh": over("acosh_root"),
    "atanh": times("atanh_prime"),
    # The factored forms below would cancel if differentiated, so they have rules of their own.
    "sec_squared": times(lambda m, z, w: w * m.tan(z), 2.0),
    "sech_squared": times(lambda m, z, w: w * m.tanh(z), -2.0),
    "asin_root": times(lambda m, z, w: z / w, -1.0),
    "asinh_root": times(lambda m, z, w: z / w),
    "acosh_root": times(lambda m, z, w: z / w),
    "atan_prime": times(lambda m, z, w: z * w * w, -2.0),
    "atanh_prime": times(lambda m, z, w: z * w * w, 2.0),
}


def _sech_squared(m: Any, z: Any) -> Any:
    def near(z: Any) -> Any:
        cosh = m.cosh(z)
        return 1 / (cosh * cosh)

    def far(z: Any) -> Any:
        # 1 - tanh**2 cancels here, and cosh overflows further out.
        decay = m.exp(-2 * z)
        return 4 * decay / (1 + decay * (2 + decay))

    return m.by_real_part(z, lambda z: far(-z), near, far)


# The table's helper functions, of a complex z. Squaring z would overflow and lose the side of
# a cut. 1 - z and z + 1 are written -(z - 1) and z - -1, which keep the sign of a zero part.
HELPERS: dict[str, Callable[[Any, Any], Any]] = {
    "sech_squared": _sech_squared,
    "sec_squared": lambda m, z: _sech_squared(m, m.times_i(z)),
    "asin_root": lambda m, z: m.sqrt(-(z - 1)) * m.sqrt(z - -1),
    "asinh_root": lambda m, z: m.asin_root(m.times_i(z)),
    "acosh_root": lambda m, z: m.sqrt(z - 1) * m.sqrt(z - -1),
    "atanh_prime": lambda m, z: 1 / (1 - z) / (1 + z),
    "atan_prime": lambda m, z: m.atanh_prime(m.times_i(z)),
}


def factor_of(rule: Rule, m: Any, z: Any, w: Any) -> Any:
    """Evaluate a rule's factor at ``z``, where the function's value is ``w``."""
    factor = rule.factor
    if not isinstance(factor, str):
        return factor(m, z, w)
    if factor == VALUE:
        return w
    return z if factor == ARGUMENT else getattr(m, factor)(z)
