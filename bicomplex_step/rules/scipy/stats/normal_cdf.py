"""The probability of a box under a multivariate normal distribution.

Its slope by a limit is the density on that face. Its slope by a correlation is the mixed second
derivative by the two limits (Plackett's identity). Both need only boxes of fewer dimensions.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import integrate, stats

from bicomplex_step.dispatch.declare import rule
from bicomplex_step.rules.scipy._formulas import apply_with_value, is_nonzero, replaces, with_values
from bicomplex_step.rules.scipy.special.integrals import normal_density
from bicomplex_step.rules.tools import (
    Array,
    LinearMap,
    PlainArray,
    as_array,
    holds_steps,
    nan_where,
    plain,
    unsupported,
    with_value,
)
from bicomplex_step.scalar import registry as layers
from bicomplex_step.scalar.quiet import Quiet

_UNDERFLOW = 39.0  # in standard deviations: the density is zero from here on
_FAR = 1e3  # replaces an infinite limit
_SINGULAR = 1e-12  # a conditional variance below this is mostly rounding error
Accuracy = tuple[int | None, float, float]  # SciPy's maxpts, abseps and releps
_Normal: Any = type(stats.multivariate_normal)
FrozenNormal: Any = type(stats.multivariate_normal())


def _interval(low: float, high: float) -> float:
    low, high = (-high, -low) if low + high < 0 else (low, high)  # so that a tail does not cancel
    return (math.erfc(low / math.sqrt(2)) - math.erfc(high / math.sqrt(2))) / 2


def _rectangle(low: list[float], high: list[float], r: float) -> float:
    """Unlike SciPy's routine, keep the relative accuracy in the tails, which ``logcdf`` needs."""
    if not 1 - r * r > _SINGULAR:
        return math.nan
    spread = math.sqrt(1 - r * r)

    def strip(t: float) -> float:
        given = _interval((low[1] - r * t) / spread, (high[1] - r * t) / spread)
        return math.exp(-t * t / 2) * given

    a, b = (min(max(x, -_UNDERFLOW), _UNDERFLOW) for x in (low[0], high[0]))
    edges = [(x + k * spread) / r for x in (low[1], high[1]) for k in (-8, 8)] if r else []
    points = [t for t in (-8, 0, 8, *edges) if a < t < b] or None
    found = integrate.quad(strip, a, b, (), 1, epsabs=0, epsrel=1e-12, limit=200, points=points)
    return float(found[0]) / math.sqrt(math.tau)


def probability(
    lower: PlainArray, upper: PlainArray, corr: PlainArray, *, accuracy: Accuracy
) -> Array:
    """Return the probability of each row's box. Each pair of reversed limits changes its sign."""
    signs = np.prod(np.sign(upper - lower), axis=-1)
    lower, upper = np.minimum(lower, upper), np.maximum(lower, upper)
    found = np.full(len(lower), np.nan)
    for k, (low, high) in enumerate(zip(lower, upper, strict=True)):
        if len(corr) == 1:
            found[k] = _interval(low[0], high[0])
        elif len(corr) == 2:
            found[k] = _rectangle(low.tolist(), high.tolist(), float(corr[1, 0]))
        elif np.isfinite(corr).all() and not np.isnan(signs[k]):
            way = np.where(low + high > 0, -1.0, 1.0)  # SciPy is accurate in the lower tail
            low, high = np.sort([way * low, way * high], axis=0)
            own = _Normal(seed=0)  # this leaves the user's random numbers
            cov = corr * np.outer(way, way)
            found[k] = own.cdf(high, None, cov, True, *accuracy, lower_limit=low)
    result: Array = signs * found
    return result


class _Boxes(NamedTuple):
    """Limits in standard deviations, with a row for each box, and their one correlation matrix."""

    lower: Array
    upper: Array
    corr: Array

    def face(self, i: int, side: int) -> tuple[Array, _Boxes, Array]:
        """Fix a variable at a limit. Return its signed density, the others and their spreads."""
        at, others = self[side][:, i], np.delete(np.arange(len(self.corr)), i)
        density = (2 * side - 1) * normal_density(at)
        if not others.size:
            return density, _Boxes(self.lower[:, :0], self.upper[:, :0], np.eye(0)), np.ones(0)
        r = self.corr[others, i]
        cov = self.corr[np.ix_(others, others)] - np.outer(r, r)
        cov = nan_where(cov, np.diagonal(plain(cov)) < _SINGULAR)
        spread, mean = np.sqrt(np.diagonal(cov)), np.outer(at, r)
        lower, upper = ((x[:, others] - mean) / spread for x in self[:2])
        return density, _Boxes(lower, upper, cov / np.outer(spread, spread)), spread

    def sides(self, i: int) -> Iterator[int]:
        """Leave out a face that has no density in any box."""
        return (side for side in (0, 1) if not np.all(abs(plain(self[side])[:, i]) > _UNDERFLOW))


@rule(probability, by=(0, 1, 2), singular="a normal cdf whose covariance is singular")
def _probability(
    value: Array, lower: Array, upper: Array, corr: Array, *, accuracy: Accuracy
) -> LinearMap:
    boxes = _Boxes(lower, upper, corr)
    face = cache(boxes.face)

    def mass(density: Array, rest: _Boxes) -> Array:
        return density * _probability(*rest, accuracy=accuracy) if len(rest.corr) else density

    @cache
    def by_limit(i: int, side: int) -> Array:
        return mass(*face(i, side)[:2])

    @cache
    def by_correlation(i: int, side: int, j: int) -> Array:
        density, rest, spread = face(i, side)
        edges = sum(mass(*rest.face(j, other)[:2]) for other in rest.sides(j))
        return as_array(density * edges / spread[j])

    def slope(dlower: Array, dupper: Array, dcorr: Array) -> Array:
        total: Array = np.zeros(len(lower))
        for i in range(len(corr)):
            for side in boxes.sides(i):
                total = total + by_limit(i, side) * (dlower, dupper)[side][:, i]
                for j in range(i if is_nonzero(dcorr) else 0):
                    total = total + by_correlation(i, side, j) * dcorr[i, j]
        return total

    return slope


@cache
def _reads_upper_triangle() -> bool:
    """Say which correlation this version of SciPy takes from a matrix of two rows."""
    return bool(stats.multivariate_normal.cdf([0, 0], cov=[[1, 0.5], [0, 1]]) > 0.3)


def _with_slopes(
    value: Array, x: Array, mean: Array, cov: Array, lower_limit: Array | None, accuracy: Accuracy
) -> Array:
    """Read the arguments as SciPy does. It has accepted them, in finding ``value``."""
    cov = np.atleast_1d(as_array(1.0 if cov is None else cov))
    mean = np.zeros(len(cov)) if mean is None else np.ravel(as_array(mean))
    n, x = len(mean), as_array(x)
    x = x[:, None] if n == x.ndim == 1 else x
    cov = cov.reshape(n, n) if cov.size == n * n else cov * np.eye(n)
    cov = cov.T if n == 2 and _reads_upper_triangle() else cov
    cov = np.tril(cov) + np.tril(cov, -1).T
    spread = np.sqrt(np.diagonal(cov))
    limits = as_array(-np.inf if lower_limit is None else lower_limit), x
    shape = np.broadcast_shapes(*(x.shape for x in limits), (n,))

    def standard(x: Array) -> Array:
        is_infinite = np.isinf(plain(x))
        z = (np.where(is_infinite, 0.0, x) - mean) / spread
        z = np.where(is_infinite, np.copysign(_FAR, plain(x)), z)
        return as_array(np.broadcast_to(z, shape).reshape(-1, n))

    operands = *map(standard, limits), cov / np.outer(spread, spread)
    known = np.reshape(value, -1)
    # From three dimensions on the value is a random estimate, which a second one would not match.
    found = with_value(apply_with_value(probability, known, *operands, accuracy=accuracy), known)
    return as_array(found).reshape(np.shape(value))


def _cdf(
    self: Any,
    x: Array,
    mean: Any = None,
    cov: Any = 1,
    allow_singular: bool = False,
    maxpts: int | None = None,
    abseps: float = 1e-5,
    releps: float = 1e-5,
    *,
    lower_limit: Array | None = None,
    **options: object,
) -> Any:
    if isinstance(cov, stats.Covariance):
        # The matrix may be computed only now, by SciPy's code, from a factor that has steps.
        cov, allow_singular = layers.translated(getattr)(cov, "covariance"), True
        mean = np.broadcast_to(as_array(0.0 if mean is None else mean), len(cov))
    given = [None if each is None else as_array(each) for each in (x, mean, cov, lower_limit)]
    if not holds_steps(given):
        return NotImplemented
    for name in options.keys() - {"rng"}:
        raise unsupported(f"scipy.stats.multivariate_normal.cdf with {name!r}", given)
    *plains, lower = map(plain, given)
    accuracy = maxpts, abseps, releps
    value = _Normal.cdf(self, *plains, allow_singular, *accuracy, lower_limit=lower, **options)
    with Quiet():
        return with_values(_with_slopes(value, x, mean, cov, lower_limit, accuracy), value)


def _logcdf(*args: Any, **options: Any) -> object:
    if (cdf := _cdf(*args, **options)) is NotImplemented:
        return NotImplemented
    return np.log(cdf + 0j if np.any(plain(cdf) < 0) else cdf)  # reversed limits, as in SciPy


def _frozen_cdf(self: Any, x: Array, **options: Any) -> object:
    settings = self.allow_singular, self.maxpts, self.abseps, self.releps
    return _cdf(_Normal(self.random_state), x, self.mean, self.cov_object, *settings, **options)


replaces(_Normal.cdf, _cdf)
replaces(_Normal.logcdf, _logcdf)
replaces(FrozenNormal.cdf, _frozen_cdf)  # its logcdf calls this
