"""The derivatives of ``log(gamma(z))``, which SciPy has for real arguments only.

``z`` is a plain scalar, or an array that acts as one. ``m`` supplies ``sin``, ``log``, ``rint``,
``copysign`` and (if complex) ``exp``, and ``piecewise(condition, if_true, if_false, z)``.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from functools import cache, partial
from types import SimpleNamespace

from bicomplex_step.dispatch.types import Array

# B(2), B(4), ...
BERNOULLI = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6, -3617 / 510)


_FLOATS = SimpleNamespace(
    sin=math.sin,
    log=math.log,
    rint=round,
    copysign=math.copysign,
    piecewise=lambda condition, if_true, if_false, x: if_true(x) if condition else if_false(x),
)


def nth_digamma(n: int, z: object) -> object:
    """Return the ``n``-th derivative of the digamma function. A float needs no NumPy."""
    if type(z) is float:
        return _polygamma(_FLOATS, n, z)
    import numpy as np

    from bicomplex_step.rules.tools import piecewise

    m = SimpleNamespace(sin=np.sin, log=np.log, rint=np.rint, copysign=np.copysign)
    m.exp, m.piecewise, x = np.exp, piecewise, np.asarray(z)[()]
    own: Callable[..., Array | complex] = partial(_polygamma, m, int(n))
    # SciPy's psi is the better near its positive root, but loses digits near the poles.
    special = sys.modules.get("scipy.special")
    return own(x) if n or special is None else piecewise(x.real < 0, own, special.psi, x)


def _polygamma(m: SimpleNamespace, n: int, z: complex) -> complex:
    if n > 2 and getattr(z, "dtype", None) in ("complex64", "complex128"):
        left, right = partial(_reflected_by_sums, m, n), partial(_shifted, m, n)
        either: complex = m.piecewise(z.real < 0, left, right, z)
        return either
    # Far from the real axis the poles do not matter, and the reflection's sine would overflow.
    among_poles = (z.real < 0) & (abs(z.imag) < 50)
    found: complex = m.piecewise(among_poles, partial(_reflected, m, n), partial(_shifted, m, n), z)
    return found


@cache
def _stirling_coefficients(n: int) -> list[float]:
    return [
        bernoulli * math.factorial(2 * k + n - 1) / math.factorial(2 * k)
        for k, bernoulli in enumerate(BERNOULLI, 1)
    ][::-1]


def _shifted(m: SimpleNamespace, n: int, z: complex) -> complex:
    """Move right by the recurrence, to where Stirling's series is exact to rounding."""
    shift = 10 + 2 * n
    inverse = 1 / (z + shift)
    square = inverse * inverse
    series: complex = 0.0
    for coefficient in _stirling_coefficients(n):
        series = (series + coefficient) * square
    poles = inverse ** (n + 1) / 2
    for k in range(shift - 1, -1, -1):
        poles += (1 / (z + k)) ** (n + 1)
    if n == 0:
        logarithm: complex = m.log(z + shift)
        return logarithm - series - poles
    total = (series + math.factorial(n - 1)) * inverse**n + math.factorial(n) * poles
    return total if n % 2 else -total


@cache
def _cotangent_coefficients(n: int) -> list[int]:
    """Return ``p``, constant term first, for which cot's n-th derivative is ``p(cot) / sin**2``."""
    if n == 1:
        return [-1]
    p = [0, *_cotangent_coefficients(n - 1), 0, 0]
    return [-(k + 1) * (p[k] + p[k + 2]) for k in range(n)]


def _reflected_by_sums(m: SimpleNamespace, n: int, z: complex) -> complex:
    """Off the real axis the polynomial in cot cancels, so sum cot's poles or its Fourier series."""
    height, sign = math.sqrt(n) / 4, -1 if n % 2 else 1

    def by_poles(x: complex) -> complex:
        return sign * _shifted(m, n, 1 - x) - _shifted(m, n, x)

    def by_fourier_series(x: complex) -> complex:
        turn = 1j * m.copysign(1.0, x.imag)
        rates = [math.tau * k for k in range(1, int((3 * n + 45) / (math.tau * height)) + 2)]
        total: complex = sum(m.exp(n * math.log(rate) + rate * turn * x) for rate in rates)
        found: complex = -math.tau * turn ** ((n + 1) % 4) * total
        return found

    periodic: complex = m.piecewise(
        abs(z.imag) < height, by_poles, by_fourier_series, z - m.rint(z.real)
    )
    return sign * _shifted(m, n, 1 - z) - periodic


def _reflected(m: SimpleNamespace, n: int, z: complex) -> complex:
    # Reduce before multiplying by pi, so that both sine and cosine vanish where they should.
    offset = z - m.rint(z.real)
    sin: complex = m.sin(math.pi * offset)
    cot: complex = m.sin(math.pi * (0.5 - m.copysign(1.0, offset.real) * offset)) / sin
    if n == 0:
        return _shifted(m, 0, 1 - z) - math.pi * cot
    polynomial: complex = 0.0
    for coefficient in reversed(_cotangent_coefficients(n)):
        polynomial = polynomial * cot + coefficient
    mirrored = _shifted(m, n, 1 - z)
    return (-mirrored if n % 2 else mirrored) - math.pi ** (n + 1) * polynomial / sin / sin
