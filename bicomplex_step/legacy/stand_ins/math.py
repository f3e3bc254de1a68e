"""Stand-ins for ``math`` and ``cmath``."""

from __future__ import annotations

import cmath
import math
import sys
from collections.abc import Iterable
from functools import partial
from typing import Any

from bicomplex_step import qmath
from bicomplex_step.dispatch.registry import RULES
from bicomplex_step.legacy.runtime import casts, gates
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.rules.math import FORMULAS, is_negative, scaled
from bicomplex_step.scalar import components, parts
from bicomplex_step.scalar.doubts import decisions
from bicomplex_step.scalar.foreign import value_of
from bicomplex_step.scalar.functions import Function
from bicomplex_step.scalar.number import QStep, assemble, plain_value
from bicomplex_step.slopes.kind import Slope

for _routine, _rule in list(RULES.items()):
    if isinstance(_rule.on_scalars, Function) and _rule.name.startswith(("math.", "cmath.")):
        _conversion = "__float__" if _rule.name.startswith("math.") else "__complex__"
        stands_in_for(_routine)(casts.OfOneNumber(_rule.on_scalars, _conversion).call)
stands_in_for(math.log)(casts.logarithm)
stands_in_for(math.pow)(casts.power)
for _routine in (math.atan2, math.hypot, math.radians, math.degrees, cmath.phase, cmath.rect):
    stands_in_for(_routine)(getattr(casts, _routine.__name__))

for _name in ("log", "polar", "isclose", "isfinite", "isinf", "isnan"):
    stands_in_for(getattr(cmath, _name))(partial(casts.converting, getattr(qmath, _name)))


if sys.version_info >= (3, 15) and hasattr(math, "signbit"):

    @stands_in_for(math.signbit)
    def _signbit(x: object, /) -> bool:
        x = casts.as_scalar(x, "__float__")
        return is_negative(x) if type(x) is QStep else math.signbit(x)


for _plain, _formula in FORMULAS.items():
    stands_in_for(_plain)(casts.Composed(_plain, _formula))
for _name in ("floor", "ceil", "trunc", "factorial", "comb"):
    stands_in_for(getattr(math, _name))(getattr(math, _name))


@stands_in_for(math.isclose)
def _isclose(*args: object, **kwargs: object) -> bool:
    values = {name: plain_value(x) for name, x in kwargs.items()}
    operands = [casts.as_scalar(x, "__float__") for x in args]
    close = math.isclose(*map(value_of, operands), **values)
    named = dict(zip("ab", operands, strict=False)) | kwargs
    return decisions.closeness(close, **named)


@stands_in_for(math.frexp)
def _frexp(x: object, /) -> tuple[object, int]:
    x = casts.as_scalar(x, "__float__")
    fraction, exponent = math.frexp(plain_value(x))
    if type(x) is not QStep:
        return fraction, exponent
    decisions.note_break(mantissa := scaled(x, -exponent), 0.5)
    return mantissa, exponent


@stands_in_for(math.modf)
def _modf(x: object, /) -> tuple[object, float]:
    x = casts.as_scalar(x, "__float__")
    fraction, whole = math.modf(plain_value(x))
    decisions.note_rounding(x)
    return components.with_plain_bits(x - whole, fraction), whole


def _exact_sum(items: list[Any]) -> object:
    if not any(type(x) is QStep for x in items):
        is_plain = not any(casts.is_other_number(x) or isinstance(x, Slope) for x in items)
        return math.fsum(items) if is_plain else sum(items)
    unit = parts.newest_unit(*items)
    values, slopes = zip(*(parts.split(x, unit) for x in items), strict=True)
    slope = _exact_sum([s for s in slopes if s is not None])
    nonanalytic = any(type(x) is QStep and x._nonanalytic for x in items)
    return assemble(_exact_sum(list(values)), slope, unit, nonanalytic)


@stands_in_for(math.fsum)
def _fsum(iterable: Iterable[object], /) -> object:
    return _exact_sum([casts.as_scalar(x, "__float__") for x in gates.iterable(iterable)])


@stands_in_for(math.dist)
def _dist(p: Iterable[Any], q: Iterable[object], /) -> object:
    p, q = list(gates.iterable(p)), list(gates.iterable(q))
    value = math.dist(map(plain_value, p), map(plain_value, q))
    if not any(type(x) is QStep for x in p + q):
        return value
    return components.with_plain_bits(
        casts.hypot(*(1.0 * a - b for a, b in zip(p, q, strict=True))), value
    )


stands_in_for(math.prod)(partial(casts.consume, math.prod))
if hasattr(math, "sumprod"):

    @stands_in_for(math.sumprod)
    def _sumprod(p: Iterable[Any], q: Iterable[Any], /) -> object:
        p, q = list(gates.iterable(p)), list(gates.iterable(q))
        value = math.sumprod(map(plain_value, p), map(plain_value, q))  # type: ignore[attr-defined,unused-ignore]
        return components.with_plain_bits(math.sumprod(p, q), value)  # type: ignore[attr-defined,unused-ignore]
