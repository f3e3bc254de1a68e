"""NumPy functions written in terms of those that already take steps."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.arrays import parts
from bicomplex_step.arrays.parts import as_array, operand, plain
from bicomplex_step.arrays.tables import Handler, implements
from bicomplex_step.arrays.ufuncs import kinked
from bicomplex_step.arrays.values import on_values


def composed(*functions: Any) -> Callable[[Handler], Handler]:
    """Register a formula for the slope. Value, warnings and errors remain NumPy's own."""

    def handler(function: Any, formula: Handler, *args: Any, **kwargs: Any) -> Any:
        value = on_values(function, *args, **kwargs)
        with np.errstate(all="ignore"):
            return parts.pinned(formula(*args, **kwargs), value)

    def register(formula: Handler) -> Handler:
        for function in functions:
            implements(function)(partial(handler, function, formula))
        return formula

    return register


@implements(np.polyval)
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
    return coefficients


@implements(np.polymul)
def _polymul(a1: Any, a2: Any) -> Any:
    return np.convolve(operand(a1), operand(a2))


def _aligned(combine: Any, a1: Any, a2: Any) -> Any:
    a, b = np.atleast_1d(operand(a1), operand(a2))
    length = max(len(a), len(b))
    return combine(np.pad(a, (length - len(a), 0)), np.pad(b, (length - len(b), 0)))


implements(np.polyadd)(partial(_aligned, np.add))
implements(np.polysub)(partial(_aligned, np.subtract))


@implements(np.roots)
def _roots(p: Any) -> Any:
    p = as_array(p)
    p = p[np.flatnonzero(p != 0)[0] :]
    if len(p) < 2:
        return np.array([])
    companion = np.concatenate([-p[None, 1:] / p[0], np.eye(len(p) - 2, len(p) - 1)])
    return np.linalg.eigvals(companion)


@composed(np.trapezoid)
def _trapezoid(y: Any, x: Any = None, dx: Any = 1.0, axis: int = -1) -> Any:
    y = np.moveaxis(as_array(y), axis, -1)
    if x is not None:
        x = as_array(x)
        dx = np.diff(x if x.ndim == 1 else np.moveaxis(x, axis, -1))
    return np.sum(dx * (y[..., 1:] + y[..., :-1]) / 2, axis=-1)


@composed(np.sinc)
def _sinc(x: Any) -> Any:
    angle = np.pi * operand(x)
    small = np.abs(plain(angle)) < 2  # where the slope of sin(x)/x cancels
    series = [(-1) ** k / math.factorial(2 * k + 1) for k in reversed(range(16))]
    near, far = np.where(small, angle, 0.0), np.where(small, 2.0, angle)
    return np.where(small, _polyval(series, near * near), np.sin(far) / far)[()]


@implements(np.clip)
def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    low, high = min if a_min is None else a_min, max if a_max is None else a_max
    a = np.positive(operand(a)) if low is None else np.maximum(operand(a), operand(low))
    return a if high is None else np.minimum(a, operand(high))


@composed(np.interp)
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
def _unwrap(p: Any, *args: Any, **kwargs: Any) -> Any:
    return parts.with_value(operand(p), np.unwrap(plain(p), *args, **kwargs))


@implements(np.nan_to_num)
def _nan_to_num(x: Any, copy: bool = True, *args: Any, **kwargs: Any) -> Any:
    replaced = np.nan_to_num(plain(x), True, *args, **kwargs)
    result = np.where(np.isfinite(plain(x)), x, replaced)[()]
    if copy:
        return result
    x[...] = result
    return x


@implements(np.real_if_close)
def _real_if_close(a: Any, tol: float = 100) -> Any:
    a = as_array(a)
    if not parts.is_complex(a) or parts.is_complex(np.real_if_close(plain(a), tol)):
        return a
    # Dropping an imaginary part that is only passing through zero would lose its slope.
    return a if parts.is_complex(np.real_if_close(plain(a._slope), tol)) else np.real(a)


def _promoting(function: Any, leaves_the_reals: Any, x: Any) -> Any:
    return function(_promoted(x, leaves_the_reals))


def _promoted(x: Any, leaves_the_reals: Any = lambda x: x < 0) -> Any:
    """Make a real array complex if any element needs it, as ``np.emath`` does."""
    x = operand(x)
    needed = not parts.is_complex(x) and np.any(leaves_the_reals(np.asarray(plain(x))))
    return parts.as_complex(x) if needed else x


for _name in ("sqrt", "log", "log2", "log10"):
    implements(getattr(np.emath, _name))(partial(_promoting, getattr(np, _name), lambda x: x < 0))
for _name in ("arcsin", "arccos", "arctanh"):
    implements(getattr(np.emath, _name))(
        partial(_promoting, getattr(np, _name), lambda x: np.abs(x) > 1)
    )
implements(np.emath.logn)(lambda n, x: np.log(_promoted(x)) / np.log(_promoted(n)))
implements(np.emath.power)(lambda x, p: np.power(_promoted(x), operand(p)))
