"""NumPy functions written in terms of those that already take steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

import numpy as np

from bicomplex_step.arrays import parts
from bicomplex_step.arrays.parts import as_array, operand, plain
from bicomplex_step.arrays.qarray import QArray
from bicomplex_step.arrays.tables import TRACKED, Handler, implements
from bicomplex_step.arrays.ufuncs import kinked
from bicomplex_step.arrays.values import on_values


def composed(*functions: Any, tracked: bool = False) -> Callable[[Handler], Handler]:
    """Register a formula for the slope. Value, warnings and errors remain NumPy's own.

    So do type and shape: a formula names ``keepdims`` to accept it, and need not use it.
    """

    def handler(function: Any, formula: Handler, *args: Any, **kwargs: Any) -> Any:
        value = on_values(function, *args, **kwargs)
        if np.result_type(*value if type(value) is tuple else [value]).kind in "biu":
            return value  # a cast to integers is a staircase
        with np.errstate(all="ignore"):
            result = formula(*args, **kwargs)
            if parts.is_complex(result) and not parts.is_complex(value):
                raise parts.unsupported(f"numpy.{function.__name__} with a real dtype", result)
            return parts.with_library_value(result, value)

    def register(formula: Handler) -> Handler:
        for function in functions:
            signed = update_wrapper(partial(handler, function, formula), formula)
            implements(function, tracked=tracked)(signed)
        return formula

    return register


TRACKED.add(np.angle)


@implements(np.float_power)
def _float_power(x1: Any, x2: Any) -> Any:
    def widened(x: Any) -> Any:
        dtype = getattr(plain(x), "dtype", None)
        return x if dtype is None else x.astype(np.promote_types(dtype, float), copy=False)

    return np.power(widened(x1), widened(x2))


@implements(np.polyval, tracked=True)
def _polyval(p: Any, x: Any) -> Any:
    x = operand(x)
    total: Any = np.zeros(parts.shape_of(x))[()]
    for coefficient in as_array(p):
        total = total * x + coefficient
    return total


@implements(np.poly)
def _poly(seq_of_zeros: Any) -> Any:
    roots = as_array(seq_of_zeros)
    coefficients: Any = np.ones(1)
    for root in np.linalg.eigvals(roots) if roots.ndim == 2 else roots:
        coefficients = np.convolve(coefficients, parts.pack([1.0, -root]))
    # The complex eigenvalues of a real matrix stay in conjugate pairs.
    return coefficients if parts.is_complex(roots) else parts.drop_imaginary(coefficients)


@implements(np.polymul)
def _polymul(a1: Any, a2: Any) -> Any:
    factors = np.atleast_1d(operand(a1), operand(a2))
    # NumPy drops leading zeros, but keeps one coefficient.
    return np.convolve(*(p[np.append(p[:-1] != 0, True).argmax() :] for p in factors))


def _aligned(combine: Any, a1: Any, a2: Any) -> Any:
    a, b = np.atleast_1d(operand(a1), operand(a2))
    length = max(len(a), len(b))
    return combine(np.pad(a, (length - len(a), 0)), np.pad(b, (length - len(b), 0)))


implements(np.polyadd)(partial(_aligned, np.add))
implements(np.polysub)(partial(_aligned, np.subtract))


@implements(np.roots)
def _roots(p: Any) -> Any:
    p = as_array(p)
    present = np.flatnonzero(p != 0)
    if not len(present):
        return np.array([])
    zeros = np.zeros(len(p) - 1 - present[-1])
    p = p[present[0] : present[-1] + 1]
    if len(p) < 2:
        return zeros
    companion = np.concatenate([-p[None, 1:] / p[0], np.eye(len(p) - 2, len(p) - 1)])
    return np.concatenate([np.linalg.eigvals(companion), zeros])


@composed(np.trapezoid, tracked=True)
def _trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    y, dx = as_array(y), operand(dx)
    after = (slice(None),) * (y.ndim - 1 - axis % y.ndim)
    if x is not None:
        x = as_array(x)
        dx = np.diff(x)[(..., *[None] * len(after))] if x.ndim == 1 else np.diff(x, axis=axis)
    ends = y[(..., slice(1, None), *after)] + y[(..., slice(-1), *after)]
    return np.sum(dx * ends / 2, axis=axis)


@composed(np.sinc, tracked=True)
def _sinc(x: Any) -> Any:
    angle = np.pi * operand(x)
    small = np.abs(plain(angle)) < 2  # where the slope of sin(x)/x cancels
    series = [(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(16))]
    near, far = np.where(small, angle, 0.0), np.where(small, 2.0, angle)
    return np.where(small, _polyval(series, near * near), np.sin(far) / far)[()]


@implements(np.clip, tracked=True)
def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    a = np.positive(operand(a)) if low is None else np.maximum(operand(a), operand(low))
    return a if high is None else np.minimum(a, operand(high))


@composed(np.interp, tracked=True)
def _interp(
    x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None, period: Any = None
) -> Any:
    if period is not None:
        raise parts.unsupported("numpy.interp with a period", x, xp, fp)
    x, xp, fp = operand(x), as_array(xp), as_array(fp)
    at, nodes = plain(x), plain(xp)

    def on_side(side: Any) -> Any:
        upper = np.searchsorted(nodes, at, side)
        index = np.clip(upper, 1, len(nodes) - 1)
        rate = (fp[index] - fp[index - 1]) / (xp[index] - xp[index - 1])
        inside = fp[index - 1] + rate * (x - xp[index - 1])
        below, above = fp[0] if left is None else left, fp[-1] if right is None else right
        return np.where(upper == 0, below, np.where(upper == len(nodes), above, inside))[()]

    result = on_side("right")
    on_node = np.isin(at, nodes)
    if not np.any(on_node) or not parts.is_stepped(result):
        return result
    slopes = (plain(parts.dense_split(y, result._unit)[1]) for y in (result, on_side("left")))
    corner = ~np.isclose(*slopes, rtol=1e-14, atol=0)  # type: ignore[call-overload]
    return kinked(result, on_node & corner, "a corner of interp")


@implements(np.unwrap)
def _unwrap(p: Any, **kwargs: Any) -> Any:
    if parts.holds_steps(kwargs.get("period")):
        raise parts.unsupported("numpy.unwrap, in its period,", kwargs["period"])
    return parts.with_value(operand(p), on_values(np.unwrap, p, **kwargs))


@implements(np.nan_to_num, tracked=True)
def _nan_to_num(x: Any, copy: bool = True, **kwargs: Any) -> Any:
    replaced = np.nan_to_num(plain(x), True, **kwargs)
    result = np.where(np.isfinite(plain(x)), x, replaced)[()]
    if copy or type(x) is not QArray:
        return result
    x[...] = result
    return x


@implements(np.real_if_close, tracked=True)
def _real_if_close(a: Any, tol: float = 100) -> Any:
    a = as_array(a)
    if not parts.is_complex(a) or parts.is_complex(np.real_if_close(plain(a), tol)):
        return a
    # Dropping an imaginary part that is only passing through zero would lose its slope.
    return np.real(a) if _has_real_steps(a, tol * np.finfo(float).eps if tol > 1 else tol) else a


def _has_real_steps(x: Any, tolerance: float) -> bool:
    if not parts.is_stepped(x):
        return True
    slope = plain(x._slope)
    # A slope that is all rounding has only the others to go by.
    scale = np.maximum(np.abs(slope), min(1.0, np.abs(slope).max(initial=0)))
    return bool(np.all(np.abs(np.imag(slope)) <= tolerance * scale)) and all(
        _has_real_steps(part, tolerance) for part in (x._value, x._slope)
    )


def _promoting(function: Any, leaves_the_reals: Any, x: Any) -> Any:
    return function(_promoted(x, leaves_the_reals))


def _promoted(x: Any, leaves_the_reals: Any = lambda x: x < 0) -> Any:
    """Make a real array complex if any element needs it, as ``np.emath`` does."""
    x = operand(x)
    needed = not parts.is_complex(x) and np.any(leaves_the_reals(np.asarray(plain(x))))
    return parts.as_complex(x) if needed else x


for _name in ("sqrt", "log", "log2", "log10"):
    implements(getattr(np.emath, _name), tracked=True)(
        partial(_promoting, getattr(np, _name), lambda x: x < 0)
    )
for _name in ("arcsin", "arccos", "arctanh"):
    implements(getattr(np.emath, _name), tracked=True)(
        partial(_promoting, getattr(np, _name), lambda x: np.abs(x) > 1)
    )
implements(np.emath.logn, tracked=True)(lambda n, x: np.log(_promoted(x)) / np.log(_promoted(n)))
implements(np.emath.power, tracked=True)(lambda x, p: np.power(_promoted(x), operand(p)))
