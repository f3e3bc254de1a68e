"""Functions related to gamma, and the hypergeometric functions."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import constant, elementwise, times
from bicomplex_step.dispatch.types import Array
from bicomplex_step.rules.elementary import polygamma
from bicomplex_step.rules.polygamma import BERNOULLI
from bicomplex_step.rules.scipy.special.declaring import (
    private,
    real_only,
    select,
    slopes,
    ufuncs,
    widened,
)
from bicomplex_step.rules.tools import Formula, piecewise, plain, unsupported

_MOST_TERMS = 10**7


def _rgamma_factor(w: Array, z: Array) -> Array:
    def reflected(z: Array, w: Array) -> object:
        nearest = np.rint(plain(z).real)
        angle, sign = math.pi * (z - nearest), 1 - 2 * (nearest % 2)
        psi = polygamma(0, 1 - z)
        return sign * special.gamma(1 - z) * (np.cos(angle) - np.sin(angle) * psi / math.pi)

    # Each zero of w meets a pole of psi.
    among_zeros = (plain(z).real < 0.5) & (abs(plain(z).imag) < 1)
    return piecewise(among_zeros, reflected, lambda z, w: -w * polygamma(0, z), z, w)


elementwise(special.loggamma, times(lambda w, z: polygamma(0, z)), sample=(0.4,))
elementwise(special.psi, times(lambda w, z: polygamma(1, z)), sample=(0.4,))
elementwise(special.rgamma, times(_rgamma_factor), sample=(0.4,))
slopes("_lgam1p", lambda w, x: special.psi(1 + x))
slopes("_factorial", lambda w, x: w * special.psi(1 + x))
constant(special.gammasgn, sample=(0.4,))
# The public zeta is Python code that passes a step on to the private ufunc.
for _zeta in ufuncs("_zeta"):
    _by_start = times(lambda w, s, z: -widened(s) * special.zeta(widened(s) + 1, z))
    elementwise(_zeta, None, _by_start, name="zeta", sample=(2.5, 0.4))


def _harmonic_slope(first: Array, last: Array, a: Array) -> Array:
    """Differentiate the sum of ``k**-a`` from ``first`` to ``last``."""
    if not np.max(last) * np.broadcast(first, last, plain(a)).size <= _MOST_TERMS:
        raise unsupported("a harmonic number with so many terms", a)
    k = np.arange(1.0, np.max(last) + 1)
    is_term = (np.expand_dims(first, -1) <= k) & (k <= np.expand_dims(last, -1))
    slope: Array = -np.sum(is_term * np.log(k) * k ** -np.expand_dims(a, -1), axis=-1)
    return slope


def harmonic_by_power(w: Array, n: Array, a: Array) -> Array:
    return _harmonic_slope(np.ones(()), n, a)


slopes("_gen_harmonic", None, harmonic_by_power, at=(5, 1.3))
slopes(
    "_normalized_gen_harmonic",
    *[None] * 3,
    lambda w, j, k, n, a: (
        (_harmonic_slope(j, k, a) - w * _harmonic_slope(np.ones(()), n, a))
        / private._gen_harmonic(n, a)
    ),
    at=(2, 3, 5, 1.3),
)


def psi_difference(a: Array, b: Array) -> Array:
    """Return ``psi(a + b) - psi(a)``, which must not cancel where ``b`` is far less than ``a``."""

    def by_stirling(a: Array, b: Array) -> object:
        x = a + 10
        growth = np.log1p(b / x)
        total = growth + b / (x + b) / (2 * x)
        for k, bernoulli in enumerate(BERNOULLI, 1):
            total = total - bernoulli / (2 * k) * x ** (-2 * k) * np.expm1(-2 * k * growth)
        return total + sum(b / (a + k) / (a + b + k) for k in range(10))

    is_small = abs(plain(b)) < plain(a) / 50
    return piecewise(is_small, by_stirling, lambda a, b: special.psi(a + b) - special.psi(a), a, b)


def _poch_by_start(w: Array, a: Array, m: Array) -> Array:
    def at_zero(w: Array, a: Array, m: Array) -> object:
        return w * special.psi(a + m) + special.gamma(a + m) * _rgamma_factor(special.rgamma(a), a)

    is_zero = (plain(w) == 0) & (plain(a) <= 0)
    return select(is_zero, at_zero, lambda w, a, m: w * psi_difference(a, m), w, a, m)


def _binom_slope(by_top: bool, w: Array, n: Array, k: Array) -> Array:
    def among_zeros(w: Array, n: Array, k: Array) -> object:
        rest, top = n - k + 1, special.gamma(n + 1)
        left, right = special.rgamma(k + 1), special.rgamma(rest)
        by_rest = top * left * _rgamma_factor(right, rest)
        if by_top:
            return w * special.psi(n + 1) + by_rest
        return top * right * _rgamma_factor(left, k + 1) - by_rest

    def elsewhere(w: Array, n: Array, k: Array) -> object:
        return w * (psi_difference(n - k + 1, k) if by_top else psi_difference(k + 1, n - 2 * k))

    nearest = np.minimum(plain(n) - plain(k), plain(k))
    is_near_zero = (nearest < -0.5) & (abs(nearest - np.rint(nearest)) < 1e-3)
    return select(is_near_zero | (plain(w) == 0), among_zeros, elsewhere, w, n, k)


_PAIR = (2.4, 0.7)
slopes(
    "beta",
    lambda w, a, b: -w * psi_difference(a, b),
    lambda w, a, b: -w * psi_difference(b, a),
    at=_PAIR,
)
slopes(
    "betaln", lambda w, a, b: -psi_difference(a, b), lambda w, a, b: -psi_difference(b, a), at=_PAIR
)
slopes("poch", _poch_by_start, lambda w, a, m: w * special.psi(a + m), at=_PAIR)
slopes("binom", partial(_binom_slope, True), partial(_binom_slope, False), at=_PAIR)

slopes("hyp0f1", None, lambda w, b, z: special.hyp0f1(b + 1, z) / b, at=_PAIR)
_TRIPLE = (0.6, 1.3, 0.4)


def _kummer_slope(w: Array, a: Array, b: Array, z: Array) -> object:
    return a / b * special.hyp1f1(a + 1, b + 1, z)


_kummer: Formula = _kummer_slope
if special.hyp1f1(0.7, 1.3, 0.4 + 0j) == 1:  # SciPy 1.13 cuts the series short
    _kummer = partial(real_only, "hyp1f1", _kummer_slope)
slopes("hyp1f1", None, None, _kummer, at=_TRIPLE)
slopes("hyperu", None, None, lambda w, a, b, x: -a * special.hyperu(a + 1, b + 1, x), at=_TRIPLE)
slopes(
    "hyp2f1",
    *[None] * 3,
    lambda w, a, b, c, z: a * b / c * special.hyp2f1(a + 1, b + 1, c + 1, z),
    at=(0.5, *_TRIPLE),
)
slopes(
    "wright_bessel", None, None, lambda w, a, b, x: special.wright_bessel(a, a + b, x), at=_TRIPLE
)
slopes(
    "log_wright_bessel",
    *[None] * 2,
    lambda w, a, b, x: np.exp(special.log_wright_bessel(a, a + b, x) - w),
    at=_TRIPLE,
)
