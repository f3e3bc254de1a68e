"""The piecewise linear functions of ``math``, as formulas that give the slope under ``wrap``."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.scalar import parts
from bicomplex_step.scalar.doubts import decisions
from bicomplex_step.scalar.number import plain_value


def _remainder(routine: Callable[[float, float], float], x: Any, y: Any) -> object:
    a, b = plain_value(x), plain_value(y)
    decisions.note_break(x - y / 2 if routine is math.remainder else x, y)
    return x - round((a - routine(a, b)) / b) * y if math.isfinite(b) else x


def scaled(x: object, exponent: Any) -> object:
    return parts.map_parts(lambda part: math.ldexp(part, int(exponent)), x)


def is_negative(x: object) -> bool:
    is_positive = math.copysign(1.0, plain_value(x)) > 0
    decisions.note_order(x, 0.0, is_positive)
    return not is_positive


def _with_sign_of(x: Any, y: object) -> object:
    return abs(x) * (-1.0 if is_negative(y) else 1.0)


def _ignoring_nan(choose: Callable[[Any, Any], object], x: object, y: object) -> object:
    return y if math.isnan(plain_value(x)) else x if math.isnan(plain_value(y)) else choose(x, y)


FORMULAS: dict[LibraryFunction, LibraryFunction | None] = {
    math.fabs: abs,
    math.copysign: _with_sign_of,
    math.fmod: partial(_remainder, math.fmod),
    math.remainder: partial(_remainder, math.remainder),
    math.ldexp: scaled,
    math.nextafter: lambda x, y: x,
    # These depend on the value alone.
    **dict.fromkeys((math.isnan, math.isinf, math.isfinite, math.ulp)),
}
if hasattr(math, "fma"):
    FORMULAS[math.fma] = lambda x, y, z: x * y + z
if sys.version_info >= (3, 15) and hasattr(math, "fmax"):
    FORMULAS[math.fmax] = partial(_ignoring_nan, max)
    FORMULAS[math.fmin] = partial(_ignoring_nan, min)
    FORMULAS |= dict.fromkeys((math.isnormal, math.issubnormal))
