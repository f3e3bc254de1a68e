"""NumPy's elementwise functions."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.arrays import decisions, elementwise, fused, parts
from bicomplex_step.arrays.blocks import in_blocks
from bicomplex_step.arrays.elementwise import slope_by_rule
from bicomplex_step.arrays.parts import any_nonanalytic, make, newest, plain, shape_of, split
from bicomplex_step.arrays.tables import UFUNCS, implements
from bicomplex_step.scalar import components, conversions, rules
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.arithmetic import (
    exponent_slope,
    modulus_slope,
    product_slope,
    quotient_slope,
)
from bicomplex_step.scalar.number import QStep, as_numpy
from bicomplex_step.scalar.operators import base_slope
from bicomplex_step.scalar.watching import equality, report
from bicomplex_step.scalar.watching.decisions import slope_along

Values = Sequence[Any]

for _name in rules.RULES.keys() - rules.HELPERS.keys():
    UFUNCS[elementwise.ufunc_for(_name)] = fused.function(_name, getattr(elementwise.ARRAYS, _name))

for _linear in (np.negative, np.positive):
    UFUNCS[_linear] = partial(parts.map_parts, _linear)


def _rescaled(ufunc: Any, factor: float, x: Any) -> Any:
    if type(x) is QStep and x._is_real:
        return as_numpy(x) * factor
    return parts.map_parts(ufunc, x)


for _scaling in (np.deg2rad, np.radians, np.rad2deg, np.degrees):
    UFUNCS[_scaling] = partial(_rescaled, _scaling, float(_scaling(1.0)))


@implements(np.conjugate)
def _conjugate(x: Any) -> Any:
    return parts.map_parts(np.conjugate, x, marks=parts.is_complex(x))


def _scalar(name: str, a: Any, b: Any) -> Any:
    """Apply an operator of QStep. A NumPy scalar on the left would only come back here."""
    a, b = parts.as_scalar(a), parts.as_scalar(b)
    return getattr(a, f"__{name}__")(b) if type(a) is QStep else getattr(b, f"__r{name}__")(a)


def _sum_of(ufunc: Any, name: str, alone: Any, a: Any, b: Any) -> Any:
    if not shape_of(a) and not shape_of(b):
        return _scalar(name, a, b)
    unit = newest((a, b))
    (v, s), (w, t) = split(a, unit), split(b, unit)
    value = ufunc(v, w)
    with np.errstate(all="ignore"):
        slope = parts.detached(s) if t is None else alone(t) if s is None else ufunc(s, t)
    return make(value, slope, unit, any_nonanalytic((a, b)))


UFUNCS[np.add] = partial(_sum_of, np.add, "add", parts.detached)
UFUNCS[np.subtract] = partial(_sum_of, np.subtract, "sub", operator.neg)


@implements(np.multiply)
def _multiply(a: Any, b: Any) -> Any:
    if not shape_of(a) and not shape_of(b):
        return _scalar("mul", a, b)
    unit = newest((a, b))
    (v, s), (w, t) = split(a, unit), split(b, unit)
    value = v * w
    with np.errstate(all="ignore"):
        if s is None or t is None:
            slope = v * t if s is None else s * w
        else:
            slope = in_blocks(product_slope, v, s, w, t)
            if not unit.tiny:
                value = parts.corrected(value, -(s * unit.h) * (t * unit.h))
    return make(value, slope, unit, any_nonanalytic((a, b)))


def _quotient_slope(value: Any, values: Values, slopes: Values) -> Any:
    (_, w), (s, t) = values, slopes
    return s / w if t is None else quotient_slope(value, 0.0 if s is None else s, w, t)


_divide = partial(elementwise.apply, np.divide, partial(_scalar, "truediv"), _quotient_slope)
UFUNCS[np.divide] = partial(fused.quotient, _divide)


def _widened(x: Any) -> Any:
    """Return a constant in double precision: NumPy takes the logarithm of an int8 in float16."""
    narrow = isinstance(x, (np.ndarray, np.generic)) and not parts.is_stepped(x)
    return x.astype(np.result_type(x, np.float64), copy=False) if narrow else x


def _power_slope(natural: bool, value: Any, values: Values, slopes: Values) -> Any:
    (v, p), (s, t) = map(_widened, values), slopes
    if t is None:
        return base_slope(v, s, p, value, natural)
    logarithm = np.log(parts.as_complex(v) if parts.is_complex(value) else v)
    by_exponent = exponent_slope(value, logarithm, t)
    return by_exponent if s is None else base_slope(v, s, p, value, False) + by_exponent


@implements(np.power, np.float_power)
def _power(a: Any, b: Any) -> Any:
    natural = not parts.is_stepped(b) and not shape_of(b) and np.isreal(b) and b.real >= 1
    natural = natural and float(b.real).is_integer()

    def general(base: Any) -> Any:
        return elementwise.apply(
            operator.pow,
            partial(_scalar, "pow"),
            partial(_power_slope, natural),
            base,
            b,
            # The slope can be a normal number where the value has underflowed.
            suspects=None if natural else lambda value, v, p: np.abs(value) < 1e-290,
        )

    return fused.natural_power(general, a, int(b.real)) if natural else general(a)


@implements(np.absolute, np.fabs)
def _absolute(x: Any) -> Any:
    def slope(length: Any, values: Values, slopes: Values) -> Any:
        if parts.is_complex(x):
            return modulus_slope(values[0] / length, slopes[0])
        return slopes[0] * (plain(values[0]) / plain(length))

    return parts.nonanalytic(elementwise.apply(np.absolute, abs, slope, x))


@implements(np.angle)
def _angle(z: Any, deg: bool = False) -> Any:
    def slope(angle: Any, values: Values, slopes: Values) -> Any:
        rule = rules.RULES["log"]
        return np.imag(slope_by_rule(rule, elementwise.ARRAYS, values[0], None, slopes[0]))

    def scalar(x: QStep) -> Any:
        return parts.as_scalar(components.phase(x))

    z = parts.as_complex(parts.operand(z))
    angle = parts.nonanalytic(elementwise.apply(np.angle, scalar, slope, z))
    return angle * (180 / np.pi) if deg else angle


def _remainder(ufunc: Any, a: Any, b: Any) -> Any:
    value = ufunc(plain(a), plain(b))
    with np.errstate(all="ignore"):
        turns = np.rint((plain(a) - value) / plain(b))
        return parts.with_value(a - turns * b, value)


UFUNCS[np.remainder] = partial(_remainder, np.remainder)
UFUNCS[np.fmod] = partial(_remainder, np.fmod)


def steps_differ(a: Any, b: Any) -> Any:
    """Return a mask of the elements whose steps differ."""
    unit = newest((a, b))
    if unit is None:
        return np.False_
    (v, s), (w, t) = parts.dense_split(a, unit), parts.dense_split(b, unit)
    return (plain(s) != plain(t)) | steps_differ(s, t) | steps_differ(v, w)


def kinked(x: Any, mask: Any, what: str) -> Any:
    """Spoil the slope of the masked elements: an error only if it reaches the result."""
    if not parts.is_stepped(x) or not np.any(mask):
        return x
    report.singularity(x._unit, what)
    with np.errstate(all="ignore"):
        spoiled = x._slope * np.where(mask, np.nan, 1.0)
    return make(parts.detached(kinked(x._value, mask, what)), spoiled, x._unit, x._nonanalytic)


def _extreme(ufunc: Any, a: Any, b: Any) -> Any:
    v, w = plain(a), plain(b)
    value = ufunc(v, w)
    chosen = np.where(value == v, a, b)[()]
    chosen = kinked(chosen, (v == w) & steps_differ(a, b), f"a tie in {ufunc.__name__}")
    return parts.with_value(chosen, value)


for _chooser in (np.maximum, np.minimum, np.fmax, np.fmin):
    UFUNCS[_chooser] = partial(_extreme, _chooser)


@implements(np.equal)
def _equal(a: Any, b: Any) -> Any:
    same = np.equal(plain(a), plain(b))
    if not np.any(same):
        return same
    apart = same & (steps_differ(a, b) | (_moves_along_i(a) != _moves_along_i(b)))
    if equality.goes_by_value(a, b, partial(_slope_gap, a, b, apart)):
        return same
    if np.any(apart):
        report.skipped_guard(a)
        report.skipped_guard(b)
    return same & ~apart


def _slope_gap(a: Any, b: Any, mask: Any, unit: units.Unit) -> float:
    s, t = (plain(slope_along(x, unit)) for x in (a, b))
    gaps = np.abs(s - t) / (1 + np.abs(s) + np.abs(plain(a)))
    return float(np.max(gaps * mask))


def _moves_along_i(x: Any) -> bool:
    return parts.is_stepped(x) and conversions.moves_along_i(x, x._unit)


def _composed(ufunc: Any, formula: Callable[..., Any], *operands: Any) -> Any:
    value = ufunc(*map(plain, operands))
    with np.errstate(all="ignore"):
        return parts.with_library_value(formula(*operands), value)


def _log_sum(exp: Any, log: Any, a: Any, b: Any) -> Any:
    top = np.maximum(plain(a), plain(b))  # a constant, so that a tie is no kink
    return top + log(exp(a - top) + exp(b - top))


def _signed(x: Any) -> Any:
    decisions.note_order(x, 0.0, True)
    decisions.note_order(x, 0.0, False)
    return plain(x)


_FORMULAS: dict[Any, Callable[..., Any]] = {
    np.hypot: lambda x, y: np.absolute(parts.from_real_parts(x, y)),
    np.arctan2: lambda y, x: np.angle(parts.from_real_parts(x, y)),
    np.copysign: lambda x, y: np.absolute(x) * np.copysign(1.0, _signed(y)),
    np.sign: lambda z: z / np.absolute(z) if parts.is_complex(z) else np.sign(_signed(z)),
    np.logaddexp: partial(_log_sum, np.exp, np.log),
    np.logaddexp2: partial(_log_sum, np.exp2, np.log2),
    np.ldexp: lambda x, n: parts.map_parts(lambda part: np.ldexp(part, n), x),
    np.heaviside: lambda x, at_zero: np.where(_signed(x) == 0, at_zero, np.heaviside(plain(x), 0)),
}
for _ufunc, _formula in _FORMULAS.items():
    UFUNCS[_ufunc] = partial(_composed, _ufunc, _formula)


def _frexp(x: Any) -> tuple[Any, Any]:
    exponent = np.frexp(plain(x))[1]
    return np.ldexp(x, -exponent), exponent


def _on_truth(ufunc: Any, *operands: Any) -> Any:
    return ufunc(*(x != 0 for x in operands))


UFUNCS[np.square] = lambda x: x * x
UFUNCS[np.reciprocal] = lambda x: np.divide(1.0, x)
UFUNCS[np.not_equal] = lambda a, b: ~_equal(a, b)
UFUNCS[np.divmod] = lambda a, b: (np.floor_divide(a, b), np.remainder(a, b))
UFUNCS[np.modf] = lambda x: (np.fmod(x, 1.0), np.trunc(x))
UFUNCS[np.frexp] = _frexp
for _logical in (np.logical_and, np.logical_or, np.logical_xor, np.logical_not):
    UFUNCS[_logical] = partial(_on_truth, _logical)
