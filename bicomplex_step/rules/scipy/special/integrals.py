"""Error functions, and the other integrals of elementary functions."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.declare import elementwise, times
from bicomplex_step.dispatch.types import Array
from bicomplex_step.rules.elementary import ROOT_PI, exp
from bicomplex_step.rules.quotients import derivatives_by, nth_sin_over_z, nth_sinh_over_z
from bicomplex_step.rules.scipy.special import _faddeeva
from bicomplex_step.rules.scipy.special.declaring import select, several, slopes, whole
from bicomplex_step.rules.tools import (
    ArrayFormula,
    depth,
    from_real_parts,
    nan_where,
    piecewise,
    plain,
)

ROOT_TWO, ROOT_TAU = math.sqrt(2), math.sqrt(math.tau)
_of_one = partial(elementwise, sample=(0.4,))

_of_one(special.erfi, times(lambda w, z: exp(z * z), 2 / ROOT_PI))
_of_one(special.erfinv, times(lambda w, z: exp(w * w), ROOT_PI / 2))
_of_one(special.erfcinv, times(lambda w, z: exp(w * w), -ROOT_PI / 2))
_of_one(special.ndtr, times(lambda w, z: exp(-z * z / 2), 1 / ROOT_TAU))
_of_one(special.ndtri, times(lambda w, z: exp(w * w / 2), ROOT_TAU))
_of_one(special.exp1, times(lambda w, z: exp(-z) / z, -1.0))
_of_one(special.expi, times(lambda w, z: exp(z) / z))


def _spence_derivative(n: int, z: Array) -> Array:
    """Differentiate ``log(z) / (1 - z)``, which is 0 / 0 at 1, ``n - 1`` times."""
    reach = max(0.5, 0.05 ** (1 / n))  # the closed form loses a factor (z / (z - 1))**n

    def series(z: Array) -> object:
        gap = (z - 1) / z
        total: Array | float = 0.0
        for k in range(int(-39 / math.log(reach)), -1, -1):
            total = total * gap + 1 / (k + n)
        return special.gamma(n) * (-1 / z) ** n * total

    def log_on_cut(z: Array) -> object:
        # SciPy's value decides the side, whatever it makes of a signed zero.
        return from_real_parts(np.log(-z.real), np.copysign(np.pi, -special.spence(z).imag))

    def closed(z: Array) -> Array:
        on_cut = (z.real < 0) & (z.imag == 0) & np.iscomplexobj(z)
        result = piecewise(on_cut, log_on_cut, np.log, z) / (1 - z)
        for k in range(1, n):
            result = (k * result - math.factorial(k - 1) * (-1 / z) ** k) / (1 - z)
        return result

    return piecewise(np.abs(1 - z) < reach * np.abs(z), series, closed, z)


_nth_spence = derivatives_by(_spence_derivative, "spence")
_of_one(special.spence, times(lambda w, z: _nth_spence(1, z)))


def _faddeeva_family(function: np.ufunc) -> ArrayFormula:
    slope = _faddeeva.Slope(function)
    slope.stepped = derivatives_by(slope.nth, function.__name__)
    _of_one(function, times(slope))
    return slope.stepped


_nth_wofz, _, _ = map(_faddeeva_family, (special.wofz, special.erfcx, special.dawsn))


def normal_density(z: Array) -> Array:
    found: Array = np.exp(-z * z / 2) / ROOT_TAU
    return found


def _log_ndtr_slope(w: Array, z: Array) -> Array:
    return piecewise(
        plain(z).real < 0,
        lambda w, z: 2 / ROOT_TAU / special.erfcx(-z / ROOT_TWO),
        lambda w, z: np.exp(-z * z / 2 - w) / ROOT_TAU,
        *(w, z),
    )


slopes("log_ndtr", _log_ndtr_slope)
slopes("ndtri_exp", lambda w, y: 1 / _log_ndtr_slope(y, w), at=(-0.4,))
slopes(
    "owens_t",
    lambda w, h, a: -normal_density(h) * special.erf(a * h / ROOT_TWO) / 2,
    lambda w, h, a: normal_density(h) * normal_density(a * h) / (1 + a * a),
    at=(0.4, 0.7),
)


def _voigt_derivative(n: int, x: Array, sigma: Array, gamma: Array) -> Array:
    """Differentiate by ``x`` the holomorphic function whose real part is the profile."""

    def smoothed(z: Array, sigma: Array) -> object:
        width = ROOT_TWO * sigma
        return _nth_wofz(n, z / width) / (ROOT_PI * width ** (n + 1))

    def lorentzian(z: Array, sigma: Array) -> object:
        # The terms in sigma are zero, but have derivatives.
        total: Array | float = 1.0
        for k in range(max(1, depth([sigma]) // 2), 0, -1):
            total = 1 + total * ((n + 2 * k - 1) * (n + 2 * k) / (2 * k)) * (sigma / z) ** 2
        return -1j / math.pi * math.factorial(n) * (-1 / z) ** (n + 1) * total

    return select(plain(sigma) == 0, lorentzian, smoothed, x + 1j * gamma, sigma)


slopes(
    "voigt_profile",
    lambda w, *args: np.real(_voigt_derivative(1, *args)),
    lambda w, x, sigma, gamma: sigma * np.real(_voigt_derivative(2, x, sigma, gamma)),
    lambda w, *args: -np.imag(_voigt_derivative(1, *args)),
    at=(0.4, 0.7, 0.3),
)


def _expn_slope(w: Array, n: Array, x: Array) -> Array:
    return select(
        n < 1,
        lambda w, n, x: -w * (1 + 1 / x),
        lambda w, n, x: -special.expn(whole(np.trunc(plain(n)) - 1), x),
        *(w, n, x),
    )


def _modified_fresnel(i: complex, w: tuple[Array, Array], x: Array) -> tuple[object, object]:
    """The second result is ``wofz(x * sqrt(1j)) / 2``, or its conjugate."""
    turn = (1 + 1j) / ROOT_TWO
    slope = turn * _nth_wofz(1, turn * x) / 2
    first = nan_where(-np.exp(i * x * x), plain(x) <= 0)  # there SciPy's value is not the integral
    return first, slope if i == 1j else np.conjugate(slope)


slopes("expn", None, _expn_slope, at=(2, 0.4))
several("sici", lambda w, z: (nth_sin_over_z(0, z), np.cos(z) / z))
several("shichi", lambda w, z: (nth_sinh_over_z(0, z), np.cosh(z) / z))
several("fresnel", lambda w, z: (np.sin(math.pi / 2 * z * z), np.cos(math.pi / 2 * z * z)))
# In SciPy 1.13 it gives the values of modfresnelm.
several(
    "modfresnelp", partial(_modified_fresnel, 1j if special.modfresnelp(0.4)[0].imag > 0 else -1j)
)
several("modfresnelm", partial(_modified_fresnel, -1j))
