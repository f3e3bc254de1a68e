"""The partial derivatives of the regularised incomplete gamma and beta functions.

Those by the shapes are hypergeometric, and come from differentiating continued fractions.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from bicomplex_step.dispatch.types import Array
from bicomplex_step.rules.scipy.special.declaring import private, ratio, select, slopes, ufuncs
from bicomplex_step.rules.scipy.special.gamma import psi_difference
from bicomplex_step.rules.tools import Formula, depth, nan_where, piecewise, plain

_DEEPEST = 2**14  # enough for shapes up to about 1e9
_HAS_BETA_PDF = bool(ufuncs("_beta_pdf"))


def _gamma_density(a: Array, x: Array) -> Array:
    return select(
        (x > 1) & (x < np.inf),
        lambda a, x: private._igam_fac(a, x) / x,  # it does not cancel where a is large
        lambda a, x: np.where(
            x == np.inf, 0.0, np.power(x, a - 1) * np.exp(-x) * special.rgamma(a)
        ),
        *(a, x),
    )[()]


def _beta_density(x: Array, a: Array, b: Array) -> object:
    if _HAS_BETA_PDF:
        return private._beta_pdf(x, a, b)
    return np.exp(special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x) - special.betaln(a, b))


def _gamma_density_by_x(w: Array, a: Array, x: Array) -> object:
    # For a whole shape there is no pole at zero, and dividing by x would cancel.
    if depth([x]) > 2 and not depth([a]) and np.all((a % 1 == 0) & (a >= 1) & (a <= 20)):
        return (a > 1) * gamma_density(np.maximum(a - 1, 1), x) - w
    return w * (ratio(a - 1, x) - 1)


gamma_density = slopes(
    _gamma_density,
    lambda w, a, x: special.xlogy(w, x) - w * special.psi(a),
    _gamma_density_by_x,
)
_OF_BETA_DENSITY: tuple[Formula, ...] = (
    lambda w, x, a, b: w * (ratio(a - 1, x) - ratio(b - 1, 1 - x)),
    lambda w, x, a, b: special.xlogy(w, x) + w * psi_difference(a, b),
    lambda w, x, a, b: special.xlog1py(w, -x) + w * psi_difference(b, a),
)
_beta_pdf = slopes(_beta_density, *_OF_BETA_DENSITY)
slopes("_beta_pdf", *_OF_BETA_DENSITY, at=(0.4, 1.3, 2.6))


def beta_density(a: Array, b: Array, x: Array, rest: Array) -> Array:
    """``rest`` is ``1 - x``, which the caller may know to more digits."""
    return select(
        plain(x) < 0.5,
        lambda a, b, x, rest: _beta_pdf(x, a, b),
        lambda a, b, x, rest: _beta_pdf(rest, b, a),
        *(a, b, x, rest),
    )


def _fraction_rate(level: Callable[..., tuple[Any, ...]], *args: Array) -> Array:
    """Return ``f'/f`` for ``f = q(0) + p(0) / (q(1) + p(1) / ...)``.

    ``level(k, *args)`` gives ``p(k)``, its slope, ``q(k)`` and its slope.
    """

    def truncated(levels: int, *args: Array) -> Array:
        f, slope = level(levels, *args)[2:]
        for k in range(levels - 1, -1, -1):
            p, dp, q, dq = level(k, *args)
            part = p / f
            f, slope = q + part, dq + (dp - part * slope) / f
        rate: Array = slope / f
        return rate

    values, levels = [plain(x) for x in args], 16
    found = truncated(levels, *values)
    while True:
        levels *= 2
        coarse, found = found, truncated(levels, *values)
        is_unconverged = np.greater(np.abs(found - coarse), 1e-11 * np.abs(found))
        if levels == _DEEPEST or not np.any(is_unconverged):
            order = depth(args)  # higher derivatives converge later
            found = truncated(levels * (1 + order // 4), *args) if order else found
            return nan_where(found, is_unconverged)


def _lower_gamma_level(k: int, a: Array, x: Array) -> tuple[object, ...]:
    if k == 0:
        return -x, 0.0, 1.0, 0.0
    return ((k + 1) // 2 * x, 0.0, a + k, 1.0) if k % 2 else (-(a + k // 2) * x, -x, a + k, 1.0)


def _upper_gamma_level(k: int, a: Array, x: Array) -> tuple[object, ...]:
    return (k + 1) * (a - k - 1), k + 1.0, x - a + 2 * k + 1, -1.0


def gammainc_by_shape(a: Array, x: Array) -> Array:
    def lower(a: Array, x: Array) -> object:
        p = special.gammainc(a, x)
        rate = special.psi(a + 1) + _fraction_rate(_lower_gamma_level, a, x)
        return special.xlogy(p, x) - p * rate

    def upper(a: Array, x: Array) -> object:
        x = np.where(plain(x) == np.inf, 1e300, x) if np.any(plain(x) == np.inf) else x
        rate = special.psi(a) + _fraction_rate(_upper_gamma_level, a, x)
        return special.gammaincc(a, x) * (rate - np.log(x))

    return piecewise(plain(x) < plain(a) + 1, lower, upper, a, x)


def _beta_level(by_first: bool, k: int, a: Array, b: Array, x: Array) -> tuple[object, ...]:
    m, low, high = (k + 1) // 2, a + k, a + k + 1
    scale = x / (low * high)
    if k % 2:
        p, by_a, by_b = m * (b - m) * scale, 0 * scale, m * scale
    else:
        by_b = -(a + m) * scale
        p, by_a = by_b * (a + b + m), -(2 * (a + m) + b) * scale
    return p, by_a - p * (1 / low + 1 / high) if by_first else by_b, 1.0, 0.0


def betainc_by_first(a: Array, b: Array, x: Array, rest: Array) -> Array:
    """Differentiate by ``a``. By ``b`` it is ``-betainc_by_first(b, a, rest, x)``."""

    def lower(by_first: bool, a: Array, b: Array, x: Array, rest: Array) -> Array:
        tail = special.betainc(a, b, x)
        own, other = (x, rest) if by_first else (rest, x)
        logarithm = select(
            plain(own) < 0.5,
            lambda tail, own, other: special.xlogy(tail, own),
            lambda tail, own, other: special.xlog1py(tail, -other),
            *(tail, own, other),
        )
        gain = psi_difference(a + 1, b - 1) if by_first else psi_difference(b, a)
        rate = _fraction_rate(partial(_beta_level, by_first), a, b, x)
        slope: Array = logarithm + tail * (gain - rate)
        return slope

    return select(
        plain(x) * (plain(a) + plain(b) + 2) < plain(a) + 1,
        partial(lower, True),
        lambda a, b, x, rest: -lower(False, b, a, rest, x),
        *(a, b, x, rest),
    )
