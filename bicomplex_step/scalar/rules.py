"""The table of derivative rules.

A rule says what a function multiplies or divides an incoming slope by. A formula gets a
namespace ``m`` of the functions in this table, the argument ``z`` and the value ``w``. It is
the same formula for scalars, arrays and nested steps, so it uses only ``m`` and arithmetic.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from bicomplex_step.scalar import kernels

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
    # These helpers are factored forms that would cancel if differentiated, so they have rules too.
    "sec_squared": times(lambda m, z, w: w * m.tan(z), 2.0),
    "sech_squared": times(lambda m, z, w: w * m.tanh(z), -2.0),
    "asin_root": times(lambda m, z, w: z / w, -1.0),
    "asinh_root": times(lambda m, z, w: z / w),
    "acosh_root": times(lambda m, z, w: z / w),
    "atan_prime": times(lambda m, z, w: z * w * w, -2.0),
    "atanh_prime": times(lambda m, z, w: z * w * w, 2.0),
}


# The table's helper functions, as ``(m, z) -> value`` for a complex z.
HELPERS: dict[str, Callable[[Any, Any], Any]] = {
    name: partial(kernels.helper_of, kind)
    for kind, name in enumerate(kernels.NAMES)
    if kind >= kernels.FIRST_HELPER
} | {"sech_squared": kernels.sech_squared_of}


def factor_of(rule: Rule, m: Any, z: Any, w: Any) -> Any:
    """Evaluate a rule's factor at ``z``, where the function's value is ``w``."""
    factor = rule.factor
    if not isinstance(factor, str):
        return factor(m, z, w)
    if factor == VALUE:
        return w
    return z if factor == ARGUMENT else getattr(m, factor)(z)
