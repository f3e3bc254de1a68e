# cython: annotation_typing=False, cdivision=True, binding=False
# cython: boundscheck=False, wraparound=False, initializedcheck=False
"""Loops that get value and slope in one pass over complex arrays. Used only when compiled."""

from __future__ import annotations

from typing import Any

from bicomplex_step.scalar import arithmetic, kernels, machine

WAVE, EXPONENTIAL, POWER, QUOTIENT = range(4)


def _divide(a: complex, b: complex) -> complex:
    """Smith's method, rounded as NumPy rounds it: through a reciprocal."""
    if abs(b.real) >= abs(b.imag):
        ratio = b.imag / b.real
        scale = 1.0 / (b.real + b.imag * ratio)
        return machine.pair((a.real + a.imag * ratio) * scale, (a.imag - a.real * ratio) * scale)
    ratio = b.real / b.imag
    scale = 1.0 / (b.imag + b.real * ratio)
    return machine.pair((a.real * ratio + a.imag) * scale, (a.imag * ratio - a.real) * scale)


def run(
    loop: int,
    kind: int,
    factor_kind: int,
    coefficient: float,
    v: Any,
    s: Any,
    w: Any,
    t: Any,
    values: Any,
    slopes: Any,
) -> int:
    """Fill ``values`` and ``slopes``, and count the elements left NaN for the general code.

    For a wave, ``kind`` and ``factor_kind`` are kernels. For a power, ``kind`` is the exponent.
    """
    left = 0
    # Nothing below touches a Python object, so other threads may run.
    state = machine.release_interpreter()
    for index in range(values.shape[0]):
        z, slope = v[index], s[index]
        if loop == 0:
            if kernels.in_range(kind, z):
                # The C library's sinh and cosh, which NumPy's values come from too.
                growth, angle = (z.real, z.imag) if kind < 2 else (z.imag, z.real)
                sinh, cosh = machine.sinh(growth), machine.cosh(growth)
                parts = machine.sin(angle), machine.cos(angle), sinh, cosh
                value = kernels.sine_family_from(kind, parts)
                factor = kernels.sine_family_from(factor_kind, parts)
                slope = arithmetic.chain_rule(slope, factor, coefficient, False)
            else:
                value = machine.pair(machine.NAN, 0.0)
        elif loop == 1:
            value = kernels.exponential(z) if abs(z.real) < 700 else machine.pair(machine.NAN, 0.0)
            slope = arithmetic.chain_rule(slope, value, coefficient, False)
        elif loop == 2:
            value, factor = kernels.integer_power(z, kind), kernels.integer_power(z, kind - 1)
            slope = arithmetic.base_rule(slope, machine.pair(kind, 0.0), factor)
        else:
            factor = w[index]
            value = _divide(z, factor)
            slope = arithmetic.quotient_rule(value, slope, factor, t[index])
        if not machine.isfinite(value.real + value.imag + slope.real + slope.imag):
            value = machine.pair(machine.NAN, 0.0)
            left += 1
        values[index], slopes[index] = value, slope
    machine.resume_interpreter(state)
    return left
