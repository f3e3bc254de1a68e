"""``math`` and the casts for the numbers of the other methods, as ``compare`` uses them.

They define ``__qmath__``, so each function is written in terms of ``qmath`` and arithmetic.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

from bicomplex_step import qmath
from bicomplex_step.scalar.doubts.refusals import refuse
from bicomplex_step.scalar.foreign import value_of

_m: Any = qmath


def _sign(x: object) -> float:
    return math.copysign(1.0, value_of(x))


_FORMULAS: dict[str, Callable[..., Any]] = {
    "atan2": lambda y, x: _m.phase(x + 1j * y),
    "hypot": lambda *coordinates: _m.sqrt(sum(x * x for x in coordinates)),
    "pow": operator.pow,
    "fabs": abs,
    "copysign": lambda x, y: abs(x) * _sign(y),
    "radians": lambda x: x * (math.pi / 180),
    "degrees": lambda x: x * (180 / math.pi),
    "fmod": lambda x, y: x - math.trunc(value_of(x) / value_of(y)) * y,
    "ldexp": lambda x, n: x * 2.0**n,
    "exp2": lambda x: 2.0**x,
    "log2": lambda x: _m.log(x, 2),
    "cbrt": lambda x: _sign(x) * _m.exp(_m.log(abs(x)) / 3),
    "expm1": lambda x: 2 * _m.exp(x / 2) * _m.sinh(x / 2) if abs(x) < 1 else _m.exp(x) - 1,
    "log1p": lambda x: 2 * _m.atanh(x / (2 + x)) if abs(x) < 0.5 else _m.log(1 + x),
}


def in_math(routine: Callable[..., object], *args: object) -> object:
    """Evaluate a function of ``math``, which still decides what is an error."""
    value, name = routine(*map(value_of, args)), routine.__name__
    if type(value) is not float:  # a predicate, such as isnan
        return value
    formula = _FORMULAS.get(name) or getattr(qmath, name, None)
    if formula is None:
        raise refuse(None, "other number", f"math.{name}", "this kind of number")
    return formula(*args).real


def in_numpy(ufunc: Callable[..., object], x: object) -> object:
    """Evaluate a ufunc, which would look for a method of its own name on ``x``."""
    name = {"deg2rad": "radians", "rad2deg": "degrees"}.get(ufunc.__name__, ufunc.__name__)
    return _FORMULAS[name](x) if name in ("radians", "degrees") else ufunc(x)


def to_float(x: object) -> Any:
    float(value_of(x))  # raises for a complex number
    return x
