"""Modulus, phase and their relatives, which act on ``i`` alone and keep the step."""

from __future__ import annotations

import cmath
from typing import Any

from bicomplex_step.core import functions
from bicomplex_step.core.arithmetic import modulus_slope
from bicomplex_step.core.number import QStep, as_complex, assemble, plain_value
from bicomplex_step.core.parts import (
    NEGLIGIBLE,
    drop_imaginary,
    from_real_parts,
    is_real,
    pinned,
    singular,
    size,
    vanishes,
    with_value,
)
from bicomplex_step.core.unit import HAND_MADE


def modulus(x: QStep) -> QStep:
    v, s, unit = x._value, x._slope, x._unit
    length = abs(v)
    if size(v) == 0:
        if vanishes(x):
            return assemble(length, 0.0, unit, True)
        return singular(length, unit, True, "the kink of abs at 0", vanishes(s))
    if not x._is_real and size(s) * unit.h > NEGLIGIBLE * size(v) and not unit.tiny:
        real, imag = x.real / size(v), x.imag / size(v)
        root = functions.COMPLEX.sqrt(real * real + imag * imag)
        return drop_imaginary(root) * size(v)  # type: ignore[no-any-return]
    if x._is_real:  # the sign is a constant, whatever older units the value holds
        return assemble(length, s if plain_value(v) > 0 else -s, unit, True)
    return assemble(length, modulus_slope(v / length, s), unit, True)


def phase(x: QStep) -> Any:
    angle = cmath.phase(plain_value(x))
    if size(x) == 0:
        return singular(angle, x._unit, True, "the phase of 0", vanishes(x._slope))
    return pinned(functions.COMPLEX.log(x).imag, angle)


def polar(x: QStep) -> tuple[Any, Any]:
    length, _ = cmath.polar(plain_value(x))
    return pinned(abs(as_complex(x)), length), phase(x)


def rect(r: Any, phi: Any) -> Any:
    value = cmath.rect(plain_value(r), plain_value(phi))
    if not cmath.isfinite(plain_value(phi)):
        phi = with_value(phi, 0.0) * cmath.nan
    return pinned(r * functions.COMPLEX.exp(from_real_parts(0.0, phi)), value)


def logarithm_to_base(z: Any, base: Any) -> Any:
    log = functions.COMPLEX.log
    if any(type(x) is QStep and x._unit is HAND_MADE and size(x) == 0 for x in (z, base)):
        return log(z) / log(base)
    value = cmath.log(plain_value(z), plain_value(base))
    if not cmath.isfinite(value) or size(base) == 0:  # cmath lets some logarithms of 0 through
        return with_value((z + base) * complex(cmath.nan, cmath.nan), value)
    return pinned(log(z) / log(base), value)


def polar_decomposition(x: QStep) -> tuple[QStep, QStep]:
    v, s, unit = x._value, x._slope, x._unit
    # S has the moduli of z1 ± i*z2 in their place. Their difference is taken from the
    # difference of their squares, which does not cancel.
    upper, lower = abs(v + 1j * s * unit.h), abs(v - 1j * s * unit.h)
    if size(upper) == 0 or size(lower) == 0:
        raise ZeroDivisionError("a number with no inverse has no polar decomposition")
    mean = upper / 2 + lower / 2
    slope = 0.0 if is_real(x) else from_real_parts(0.0, -(v / mean * s.conjugate()).imag)
    scale = assemble(mean, slope, unit, True)
    return x / scale, scale
