# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""The functions that rules name as factors, on unboxed numbers.

The helpers of the table of rules are defined here once, over a namespace ``m``, and compiled
twice: for C numbers, and for objects such as arrays.
"""

from __future__ import annotations

import cmath
from typing import Any

from bicomplex_step import machine

# A kernel's kind is its index here.
NAMES = (
    *("sinh", "cosh", "sin", "cos"),
    *("sech_squared", "sec_squared", "atanh_prime", "atan_prime"),
    *("asin_root", "asinh_root", "acosh_root"),
)
FIRST_HELPER = 4


class Scalars:
    """The namespace ``m`` for one plain complex number that is in range."""

    def sqrt(self, z: complex) -> complex:
        x, y = abs(z.real), abs(z.imag)
        if not 1e-150 < x + y < 1e150:
            return cmath.sqrt(z)
        larger = machine.sqrt(0.5 * (x + machine.sqrt(x * x + y * y)))
        if z.real >= 0:
            return machine.pair(larger, z.imag / (2 * larger))
        return machine.pair(y / (2 * larger), machine.copysign(larger, z.imag))

    def exp(self, z: complex) -> complex:
        return exponential(z)

    def cosh(self, z: complex) -> complex:
        return sine_family(1, z)

    def times_i(self, z: complex) -> complex:
        return machine.pair(-z.imag, z.real)

    def sech_squared(self, z: complex) -> complex:
        if abs(z.real) <= 1:
            return near_sech_squared(self, z)  # type: ignore[no-any-return]
        return far_sech_squared(self, z if z.real > 0 else -z)  # type: ignore[no-any-return]


_scalars = Scalars()


def in_range(kind: int, z: complex) -> bool:
    """Say whether the kernel can take ``z`` with no overflow."""
    if kind < 2:
        return abs(z.real) < 700 and machine.isfinite(z.imag)
    if kind < 4:
        return abs(z.imag) < 700 and machine.isfinite(z.real)
    return abs(z.real) < 1e305 and abs(z.imag) < 1e305


def evaluate(kind: int, z: complex) -> complex:
    """Return the function ``NAMES[kind]`` of a ``z`` that is in range."""
    return sine_family(kind, z) if kind < 4 else helper(kind, _scalars, z)


def exponential(z: complex) -> complex:
    size = machine.exp(z.real)
    return machine.pair(size * machine.cos(z.imag), size * machine.sin(z.imag))


def integer_power(z: complex, n: int) -> complex:
    """Raise to ``n >= 0`` by squaring, in the order that ``complex`` and NumPy do."""
    result = machine.pair(1.0, 0.0)
    while True:
        if n & 1:
            result = result * z
        n >>= 1
        if n == 0:
            return result
        z = z * z


def sine_family(kind: int, z: complex) -> complex:
    """One real sine and cosine and one exponential cost half of what cmath's function does."""
    growth, angle = (z.real, z.imag) if kind < 2 else (z.imag, z.real)
    sin, cos = machine.sin(angle), machine.cos(angle)
    if growth == 0:
        sinh, cosh = growth, 1.0
    elif abs(growth) < 1:
        excess = machine.expm1(abs(growth))  # exp(x) - exp(-x) would cancel
        half_inverse = 0.5 / (1 + excess)
        sinh = excess - excess * excess * half_inverse
        cosh = 1 + excess * excess * half_inverse
    else:
        size = machine.exp(abs(growth))
        half_inverse = 0.5 / size
        sinh, cosh = 0.5 * size - half_inverse, 0.5 * size + half_inverse
    return sine_family_from(kind, (sin, cos, machine.copysign(sinh, growth), cosh))


def sine_family_from(kind: int, parts: tuple[float, float, float, float]) -> complex:
    sin, cos, sinh, cosh = parts
    if kind == 0:
        return machine.pair(sinh * cos, cosh * sin)
    if kind == 1:
        return machine.pair(cosh * cos, sinh * sin)
    if kind == 2:
        return machine.pair(sin * cosh, cos * sinh)
    return machine.pair(cos * cosh, -sin * sinh)


def near_sech_squared(m: Any, z: Any) -> Any:
    z = m.cosh(z)
    return 1 / (z * z)


def far_sech_squared(m: Any, z: Any) -> Any:
    # For a real part above 1. There 1 - tanh**2 cancels, and cosh overflows further out.
    z = m.exp(-(z + z))
    return 4 * z / (1 + z * (2 + z))


def helper(kind: int, m: Any, z: Any) -> Any:
    """Return the helper function ``NAMES[kind]`` of a complex ``z``."""
    if kind == 5 or kind == 7 or kind == 9:  # each is its predecessor at i*z
        kind, z = kind - 1, m.times_i(z)
    if kind == 4:
        return m.sech_squared(z)
    # Squaring z would overflow and lose the side of a cut. 1 - z and z + 1 are written
    # -(z - 1) and z - -1, which keep the sign of a zero part.
    if kind == 6:
        return 1 / (1 - z) / (1 + z)
    return m.sqrt(-(z - 1) if kind == 8 else z - 1) * m.sqrt(z - -1)


# Compiled, the functions above are C functions. Python code reaches them through these.
def helper_of(kind: int, m: object, z: object) -> Any:
    return helper(kind, m, z)


def sech_squared_of(m: Any, z: object) -> Any:
    return m.by_real_part(z, lambda z: _far(m, -z), lambda z: _near(m, z), lambda z: _far(m, z))


def _near(m: object, z: object) -> object:
    return near_sech_squared(m, z)


def _far(m: object, z: object) -> object:
    return far_sech_squared(m, z)
