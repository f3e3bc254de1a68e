# cython: annotation_typing=False, cdivision=True, binding=False
# cython: auto_pickle=False, boundscheck=False
"""The derivatives of ``wofz``, ``erfcx`` and ``dawsn``, whose closed forms cancel far from zero."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import kernels, number

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()

_ROOT_PI = math.sqrt(math.pi)
_NEAR = 1.5  # within this radius, the differential equations of wofz and dawsn lose little
_FAR = 8.0  # beyond it, the continued fraction converges fast, on the real axis too
_QUADRATURES: dict[int, list[float]] = {}


def _is_within(z: complex, radius: float) -> bool:
    return z.real * z.real + z.imag * z.imag < radius * radius


def _recur(n: int, z: complex, value: complex, constant: complex) -> complex:
    """Differentiate ``n`` times a solution of ``f' = constant - 2*z*f``."""
    lower, upper = value, constant - 2 * (z * value)
    for k in range(1, n):
        lower, upper = upper, -2 * (z * upper + k * lower)
    return upper


def _gaussian(n: int, z: complex) -> complex:
    growth, angle = (z.imag - z.real) * (z.imag + z.real), -2 * z.real * z.imag
    if growth < -750:
        return 0j
    if not (growth < 709.7 and machine.isfinite(angle)):
        return complex(math.nan, math.nan)
    return _recur(n, z, kernels.exponential(machine.pair(growth, angle)), 0j)


def _by_fraction(n: int, z: complex) -> complex:
    """Run the recurrence downwards, on the ratios of successive derivatives.

    Near the real axis that converges too slowly, so it is run higher up, and the Taylor series
    there is summed on the way (Gautschi's method).
    """
    result, ratio, total = machine.pair(0.0, 1 / _ROOT_PI), 0j, machine.pair(1.0, 0.0)
    lift, start = 0.0, 14.0 + 2 * n
    if n > 3 and _is_within(z, math.sqrt(_FAR * _FAR + 4 * n)):
        lift = max(0.0, 3 / math.sqrt(n) - z.imag)
        z = machine.pair(z.real, z.imag + lift)
        start = 60 + (math.sqrt(2 * n + 60) + 20 / z.imag) ** 2 / 2
    for k in range(int(start), 0, -1):
        ratio = -k / (z + ratio * 0.5)
        if k <= n:
            result = result * ratio
        elif lift and k < n + 60:
            total = 1 + total * ratio * machine.pair(0.0, -lift / (k - n))
    return result * total / (z + ratio * 0.5)


def _quadrature(n: int) -> list[float]:
    """Return each node's real part, and the two parts of its weight, in turn."""
    if n not in _QUADRATURES:
        density = 8 + n // 2
        nodes = np.arange(-6.5 * density, 6.5 * density + 1) / density - 1j
        scale = (-1j if n % 2 else 1j) * math.factorial(n) / (math.pi * density)
        weights = scale * np.exp(-nodes * nodes)
        _QUADRATURES[n] = np.column_stack([nodes.real, weights.real, weights.imag]).ravel().tolist()
    return _QUADRATURES[n]


def _by_integral(n: int, z: complex) -> complex:
    """Differentiate ``i/pi * integral(exp(-t*t) / (z - t))`` under the integral sign.

    Along ``Im t = -1`` the pole is at least 1 away, so the trapezoidal rule is exact to rounding.
    """
    table, y, real_sum, imag_sum = _quadrature(n), z.imag + 1, 0.0, 0.0
    for k in range(len(table) // 3):
        node, real, imag = table[3 * k], table[3 * k + 1], table[3 * k + 2]
        x = z.real - node
        shrink = 1 / (x * x + y * y)
        for _ in range(n + 1):
            real, imag = (real * x + imag * y) * shrink, (imag * x - real * y) * shrink
        real_sum, imag_sum = real_sum + real, imag_sum + imag
    return machine.pair(real_sum, imag_sum)


def _above(n: int, z: complex) -> complex:
    return _by_integral(n, z) if n <= 3 and _is_within(z, _FAR) else _by_fraction(n, z)


def _outside(n: int, z: complex) -> complex:
    if z.imag == 0:
        # The real part is a Gaussian, which the rounding of the imaginary part would swamp.
        return machine.pair(_gaussian(n, z).real, _above(n, z).imag)
    if z.imag < 0:
        return 2 * _gaussian(n, z) + (1 if n % 2 else -1) * _above(n, -z)
    return _above(n, z)


def _derivative(kind: int, n: int, w: complex, z: complex) -> complex:
    """Differentiate wofz, erfcx or dawsn, for a ``kind`` of 0, 1 or 2. Its value is ``w``."""
    near = _NEAR if n <= 3 else _NEAR / math.sqrt(n)
    if kind == 2:
        if _is_within(z, near):
            return _recur(n, z, w, machine.pair(1.0, 0.0))
        return (_outside(n, z) - _gaussian(n, z)) * machine.pair(0.0, -0.5 * _ROOT_PI)
    if kind == 1:
        z = machine.pair(-z.imag, z.real)
    if _is_within(z, near):
        found = _recur(n, z, w, machine.pair(0.0, 2 / _ROOT_PI))
    else:
        found = _outside(n, z)
    for _ in range(n * kind):
        found = machine.pair(-found.imag, found.real)
    return found


def _on_arrays(kind: int, n: int, w: Array, z: Array) -> Array:
    values = np.asarray(w, complex if np.iscomplexobj(w) else float, order="C")
    points = np.asarray(z, complex, order="C")
    width = memory.width(values)
    found = memory.empty_like(values, width)
    at, of, to = memory.address(points), memory.address(values), memory.address(found)
    for k in range(memory.size(found)):
        value, point = memory.load(of + k * width, width), memory.load(at + 16 * k, 16)
        memory.store(to + k * width, width, _derivative(kind, n, value, point))
    return found[()]


@cython.final
@cython.cclass
class Slope:
    """The first derivative of one of the three functions, from its value and its argument."""

    is_quiet = True  # on built-in numbers, it gives no warning of NumPy's

    def __init__(self, function: np.ufunc) -> None:
        self.function, self.kind = function, ("wofz", "erfcx", "dawsn").index(function.__name__)
        self.stepped: Callable[..., Array] = (
            self.nth
        )  # to be replaced by its declared form, which takes steps

    def nth(self, n: int, z: Array) -> Array:
        return _on_arrays(self.kind, n, self.function(z), z)

    def __call__(self, w: Array | complex, z: Array | complex) -> object:
        if parts.holds_steps(z):
            return self.stepped(1, z)
        if isinstance(z, (complex, float)) and isinstance(w, (complex, float)):
            found = _derivative(self.kind, 1, number.unboxed(w), number.unboxed(z))
            return found if isinstance(w, complex) else found.real
        values, points = np.broadcast_arrays(w, z)
        return _on_arrays(self.kind, 1, values, points)
