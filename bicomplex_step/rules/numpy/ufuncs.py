"""NumPy's elementwise functions, beyond the elementary ones."""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import partial, reduce

import numpy as np

from bicomplex_step.dispatch import decisions, watching
from bicomplex_step.dispatch.declare import composed, linear, multilinear, named, rule
from bicomplex_step.dispatch.parts import as_scalar, is_array
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.quotients import nth_sin_over_z
from bicomplex_step.rules.tools import Array, LinearMap, operand, plain
from bicomplex_step.scalar import arithmetic, components, operators
from bicomplex_step.scalar.doubts.ties import WEIGHTS

_ONE, _TWO = (t.VECTOR,), (t.VECTOR, t.OTHER_VECTOR)
_binary = partial(rule, by=(0, 1), elementwise=True, sample=_TWO)
_unary = partial(linear, elementwise=True, sample=_ONE)


def _operator(name: str) -> Callable[[object, object], object]:
    """Return an operator for scalars. A NumPy scalar on the left would only call NumPy again."""

    def on_scalars(a: object, b: object) -> object:
        x, y = as_scalar(a), as_scalar(b)
        return getattr(x, f"__{name}__")(y) if t.holds_steps(x) else getattr(y, f"__r{name}__")(x)

    return on_scalars


_unary(np.negative, holomorphic=True, on_scalars=operator.neg)
_unary(named(np, "positive deg2rad radians rad2deg degrees"), holomorphic=True)
_unary(np.conjugate)
_unary(np.ldexp, holomorphic=True, sample=(t.VECTOR, 3))
multilinear(
    np.multiply, holomorphic=True, elementwise=True, on_scalars=_operator("mul"), sample=_TWO
)


@_binary(
    np.add,
    holomorphic=True,
    piecewise_linear=True,
    on_scalars=_operator("add"),
    watch=watching.terms,
)
def _add(value: Array, a: Array, b: Array) -> LinearMap:
    return lambda da, db: da if db is None else db if da is None else da + db


@_binary(
    np.subtract,
    holomorphic=True,
    piecewise_linear=True,
    on_scalars=_operator("sub"),
    watch=watching.terms,
)
def _subtract(value: Array, a: Array, b: Array) -> LinearMap:
    return lambda da, db: da if db is None else -db if da is None else da - db


@_binary(np.divide, holomorphic=True, on_scalars=_operator("truediv"), watch=watching.quotient)
def _divide(ratio: Array, a: Array, b: Array) -> LinearMap:
    return lambda da, db: (
        da / b if db is None else arithmetic.quotient_slope(ratio, 0.0 if da is None else da, b, db)
    )


def _widened(x: Array) -> Array:
    """Return an operand in double precision: NumPy takes the logarithm of an int8 in float16."""
    dtype = getattr(plain(x), "dtype", None)
    return x if dtype is None else x.astype(np.promote_types(dtype, float), copy=False)


# The operator has short cuts, such as sqrt for 0.5, that round differently from the ufunc.
@_binary(
    [np.power, operator.pow], holomorphic=True, on_scalars=_operator("pow"), watch=watching.power
)
def _power(value: Array, base: Array, exponent: Array) -> LinearMap:
    v, p = _widened(base), _widened(exponent)
    is_natural_power = (
        not (t.holds_steps(p) or np.ndim(p)) and p.imag == 0 == p.real % 1 and p.real >= 1
    )

    def slope(dv: Array | None, dp: Array | None) -> Array:
        terms = (
            [] if dv is None else [operators.base_slope(v, dv, p, value, bool(is_natural_power))]
        )
        if dp is not None:
            logarithm = np.log(t.as_complex(v) if t.is_complex(value) else v)
            terms.append(arithmetic.exponent_slope(value, logarithm, dp))
        total: Array = reduce(operator.add, terms)
        # Where the value has underflowed the slope may not have. The scalar code finds it.
        return total if is_natural_power else t.nan_where(total, np.abs(plain(value)) < 1e-290)

    return slope


@rule([np.absolute, np.fabs], elementwise=True, on_scalars=abs, sample=_ONE)
def _absolute(length: Array, z: Array) -> LinearMap:
    if t.is_complex(z):
        return partial(arithmetic.modulus_slope, z / length)
    return partial(np.multiply, plain(z) / plain(length))  # the sign is a constant


def _phase(z: Array) -> Array:
    return np.angle(z)


@rule(_phase, elementwise=True, on_scalars=lambda z: as_scalar(components.phase(z)))
def _angle(angle: Array, z: Array) -> LinearMap:
    return lambda dz: np.imag(dz / z)


@composed(np.angle, exact=True, sample=(t.VECTOR + 1j,))
def _angle_in_units(z: Array, deg: bool = False) -> object:
    radians = _angle(t.as_complex(operand(z)))
    return radians * (180 / np.pi) if deg else radians


@_binary([np.remainder, np.fmod], piecewise_linear=True)
def _remainder(value: Array, a: Array, b: Array) -> LinearMap:
    quotient = np.rint((plain(a) - plain(value)) / plain(b), dtype=float)
    return lambda da, db: da if db is None else (0.0 if da is None else da) - quotient * db


def _extreme(value: Array, a: Array, b: Array) -> LinearMap:
    first, tied = plain(value) == plain(a), plain(a) == plain(b)
    has_ties = np.count_nonzero(tied)
    shares = weights(np.shape(tied)) if has_ties and (weights := WEIGHTS.get()) else None

    def slope(*slopes: Array | None) -> Array:
        da, db = (0.0 if each is None else each for each in slopes)
        chosen = np.where(first, da, db)
        if not has_ties:
            return chosen
        if shares is not None:  # where there is a tie, a is chosen
            return np.where(tied, da + shares * (db - da), chosen)
        return t.nan_where(chosen, tied & t.steps_differ(da, db, True))

    return slope


for _ufunc in (np.maximum, np.minimum, np.fmax, np.fmin):
    _binary(
        _ufunc, holomorphic=True, piecewise_linear=True, singular=f"a tie in {_ufunc.__name__}"
    )(_extreme)


def _noting_sign(x: Array) -> Array:
    decisions.note_order(x, 0.0, True)
    decisions.note_order(x, 0.0, False)
    value: Array = plain(x)
    return value


def _log_sum(exp: np.ufunc, log: np.ufunc, a: Array, b: Array) -> object:
    top = np.maximum(plain(a), plain(b))  # a constant, so that a tie is no kink
    return top + log(exp(a - top) + exp(b - top))


_of_one, _of_two = partial(composed, sample=_ONE), partial(composed, sample=_TWO)
_of_two(np.hypot)(lambda x, y: np.absolute(t.from_real_parts(x, y)))
_of_two(np.arctan2)(lambda y, x: np.angle(t.from_real_parts(x, y)))
_of_two(np.copysign)(lambda x, y: np.absolute(x) * np.copysign(1.0, _noting_sign(y)))
_of_two(np.logaddexp)(partial(_log_sum, np.exp, np.log))
_of_two(np.logaddexp2)(partial(_log_sum, np.exp2, np.log2))
_of_two(np.heaviside)(lambda x, at: np.where(_noting_sign(x) == 0, at, np.heaviside(plain(x), 0)))
_of_two(np.float_power, exact=True)(lambda x, y: np.power(_widened(x), _widened(y)))
_of_two(np.divmod, exact=True)(lambda a, b: (np.floor_divide(a, b), np.remainder(a, b)))
_of_one(np.sign)(lambda z: z / np.absolute(z) if t.is_complex(z) else np.sign(_noting_sign(z)))
_of_one(np.square, exact=True)(lambda x: x * x)
_of_one(np.reciprocal, exact=True)(lambda x: np.divide(1.0, x))
_of_one(np.modf, exact=True)(lambda x: (np.fmod(x, 1.0), np.trunc(x)))
_of_one(np.frexp)(lambda x: (np.ldexp(x, -np.frexp(plain(x))[1]), None))


@rule(np.sinc, holomorphic=True, elementwise=True, sample=_ONE)
def _sinc(value: Array, x: Array) -> LinearMap:
    return partial(operator.mul, np.pi * nth_sin_over_z(1, np.pi * x))


@_of_one(np.i0)
def _i0(x: Array) -> object:
    # No term of the series is negative, so it serves until the value overflows.
    x, total = operand(x), 1.0
    largest = np.max(np.abs(plain(x)), initial=0, where=np.abs(plain(x)) < 720)
    quarter_square = x * x / 4
    for k in range(int(largest) + 20 + t.depth([x]) // 2, 0, -1):
        total = 1 + total * (quarter_square / k**2)
    return total


@composed(np.clip, exact=True, sample=(t.VECTOR, 0.3, 0.6))
def _clip(
    a: Array, a_min: object = None, a_max: object = None, *, min: object = None, max: object = None
) -> object:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    a = np.positive(operand(a)) if low is None else np.maximum(operand(a), operand(low))
    return a if high is None else np.minimum(a, operand(high))


@_of_one(np.nan_to_num, exact=True)
def _nan_to_num(x: Array, copy: bool = True, **options: object) -> object:
    replaced = t.on_values(np.nan_to_num, x, **options)
    result = np.where(np.isfinite(plain(x)), x, replaced)[()]
    if copy or not is_array(x):
        return result
    x[...] = result
    return x


@_of_one(np.real_if_close, exact=True)
def _real_if_close(a: Array, tol: float = 100) -> Array:
    a = t.as_array(a)
    if not t.is_complex(a) or t.is_complex(np.real_if_close(plain(a), tol)):
        return a
    # Dropping an imaginary part that is only passing through zero would lose its slope.
    stays_real = decisions.stays_real(a, tol * np.finfo(float).eps if tol > 1 else tol)
    return np.real(a) if stays_real else a


def _promoted(x: Array, leaves_the_reals: Callable[[Array], t.Mask] = lambda x: x < 0) -> Array:
    """Make a real array complex if any element needs it, as ``np.emath`` does."""
    leaves = not t.is_complex(x) and np.any(leaves_the_reals(np.asarray(plain(x))))
    promoted: Array = t.as_complex(operand(x)) if leaves else operand(x)
    return promoted


def _promoting(function: np.ufunc, leaves_the_reals: Callable[[Array], t.Mask], x: Array) -> object:
    return function(_promoted(x, leaves_the_reals))


for _name in "sqrt log log2 log10 arcsin arccos arctanh".split():
    _outside = (lambda x: np.abs(x) > 1) if _name.startswith("arc") else (lambda x: x < 0)
    _of_one(getattr(np.emath, _name), exact=True)(partial(_promoting, getattr(np, _name), _outside))
_of_two(np.emath.logn, exact=True)(lambda n, x: np.log(_promoted(x)) / np.log(_promoted(n)))
_of_two(np.emath.power, exact=True)(lambda x, p: np.power(_promoted(x), operand(p)))
