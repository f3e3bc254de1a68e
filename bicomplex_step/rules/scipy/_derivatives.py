"""The ``n``-th derivatives whose closed forms cancel. Arguments hold no step."""

from __future__ import annotations

import math
from functools import partial

import numpy as np
from scipy import special

from bicomplex_step.dispatch.parts import from_real_parts
from bicomplex_step.rules.tools import Array, piecewise

_ROOT_PI = math.sqrt(math.pi)
_NEAR = 1.5  # within this radius, the differential equations of wofz and dawsn lose little
_FAR = 8.0  # beyond it, the continued fraction converges fast, on the real axis too


def _recur(n: int, z: Array, value: Array, constant: complex) -> Array:
    """Differentiate ``n`` times a solution of ``f' = constant - 2*z*f``."""
    lower, upper = value, constant - 2 * (z * value)
    for k in range(1, n):
        lower, upper = upper, -2 * (z * upper + k * lower)
    return upper


def _gaussian(n: int, z: Array) -> Array:
    x, y = z.real, z.imag
    return _recur(n, z, np.exp(from_real_parts((y - x) * (y + x), -2 * x * y)), 0)


def _wofz_by_fraction(n: int, z: Array) -> Array:
    """Run the recurrence downwards, on the ratios of successive derivatives."""
    result: Array = special.wofz(z)
    ratio: Array | float = 0.0
    for k in range(14 + 2 * n, 0, -1):
        ratio = -k / (z + ratio / 2)
        if k <= n:
            result = result * ratio
    return result


def _wofz_by_integral(n: int, z: Array) -> object:
    """Differentiate ``i/pi * integral(exp(-t*t) / (z - t))`` under the integral sign.

    Along ``Im t = -1`` the pole is at least 1 away, so the trapezoidal rule is exact to rounding.
    """
    density = 8 + n // 2
    nodes = np.arange(-6.5 * density, 6.5 * density + 1) / density - 1j
    terms = zip(nodes.tolist(), np.exp(-nodes * nodes).tolist(), strict=True)
    points = z if z.ndim else complex(z)  # Python's scalars are the faster
    total = sum(weight / (points - node) ** (n + 1) for node, weight in terms)
    return total * np.complex128((-1) ** n * math.factorial(n) * 1j / (math.pi * density))


def _wofz_above(n: int, z: Array) -> Array:
    return piecewise(
        np.abs(z) < _FAR, partial(_wofz_by_integral, n), partial(_wofz_by_fraction, n), z
    )


def _wofz_outside(n: int, z: Array) -> Array:
    def on_axis(z: Array) -> object:
        # The real part is a Gaussian, which the rounding of the imaginary part would swamp.
        return from_real_parts(_gaussian(n, z).real, _wofz_above(n, z).imag)

    def below(z: Array) -> object:
        return 2 * _gaussian(n, z) - (-1) ** n * _wofz_above(n, -z)

    def off_axis(z: Array) -> Array:
        return piecewise(z.imag < 0, below, partial(_wofz_above, n), z)

    return piecewise(z.imag == 0, on_axis, off_axis, z)


def _wofz(n: int, z: Array) -> Array:
    def inside(z: Array) -> Array:
        return _recur(n, z, special.wofz(z), 2j / _ROOT_PI)

    return piecewise(np.abs(z) < _NEAR, inside, partial(_wofz_outside, n), z + 0j)


def _like(z: Array, result: Array) -> Array:
    return result if np.iscomplexobj(z) else result.real


def _erfcx(n: int, z: Array) -> Array:
    return _like(z, _wofz(n, from_real_parts(-z.imag, z.real)) * 1j**n)


def _dawsn(n: int, z: Array) -> Array:
    def outside(z: Array) -> Array:
        return _like(z, (_wofz(n, z) - _gaussian(n, z)) * (-0.5j * _ROOT_PI))

    return piecewise(np.abs(z) < _NEAR, lambda z: _recur(n, z, special.dawsn(z), 1), outside, z)


def _spence(n: int, z: Array) -> Array:
    """Differentiate ``log(z) / (1 - z)``, which is 0 / 0 at 1, ``n - 1`` times."""

    def series(z: Array) -> object:
        gap = 1 - z
        total: Array | float = 0.0
        for k in range(50 + 10 * n, -1, -1):
            total = total * gap + math.perm(k + n - 1, n - 1) / (k + n)
        return (-1) ** n * total

    def log_on_cut(z: Array) -> object:
        # SciPy's value decides the side, whatever it makes of a signed zero.
        return from_real_parts(np.log(-z.real), np.copysign(np.pi, -special.spence(z).imag))

    def closed(z: Array) -> Array:
        on_cut = (z.real < 0) & (z.imag == 0) & np.iscomplexobj(z)
        result = piecewise(on_cut, log_on_cut, np.log, z) / (1 - z)
        for k in range(1, n):
            result = (k * result - math.factorial(k - 1) * (-1 / z) ** k) / (1 - z)
        return result

    return piecewise(np.abs(1 - z) < 0.5, series, closed, z)


DERIVATIVES = {"wofz": _wofz, "erfcx": _erfcx, "dawsn": _dawsn, "spence": _spence}
