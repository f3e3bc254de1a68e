# cython: annotation_typing=False, cdivision=True, binding=False
"""Complex sines and cosines from real routines, for the factor that a rule asks for.

One real sine and cosine and one exponential cost half of what cmath's function does.
"""

from __future__ import annotations

from bicomplex_step.core import machine

NAMES = ("sinh", "cosh", "sin", "cos")  # a kernel's kind is its index here


def in_range(kind: int, z: complex) -> bool:
    """Say whether the kernel can take ``z`` with no overflow."""
    if kind < 2:
        return abs(z.real) < 700 and machine.isfinite(z.imag)
    return abs(z.imag) < 700 and machine.isfinite(z.real)


def evaluate(kind: int, z: complex) -> complex:
    """Return the function ``NAMES[kind]`` of a ``z`` that is in range."""
    growth, angle = (z.real, z.imag) if kind < 2 else (z.imag, z.real)
    sin, cos = machine.sin(angle), machine.cos(angle)
    if abs(growth) < 1:
        excess = machine.expm1(abs(growth))  # exp(x) - exp(-x) would cancel
        half_inverse = 0.5 / (1 + excess)
        sinh = excess - excess * excess * half_inverse
        cosh = 1 + excess * excess * half_inverse
    else:
        exponential = machine.exp(abs(growth))
        half_inverse = 0.5 / exponential
        sinh, cosh = 0.5 * exponential - half_inverse, 0.5 * exponential + half_inverse
    sinh = machine.copysign(sinh, growth)
    if kind == 0:
        return machine.pair(sinh * cos, cosh * sin)
    if kind == 1:
        return machine.pair(cosh * cos, sinh * sin)
    if kind == 2:
        return machine.pair(sin * cosh, cos * sinh)
    return machine.pair(cos * cosh, -sin * sinh)
