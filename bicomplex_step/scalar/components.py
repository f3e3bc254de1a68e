# cython: annotation_typing=False, cdivision=True, binding=False
"""Modulus, phase and their relatives, which act on ``i`` alone and keep the step."""

from __future__ import annotations

import cmath
import math
from typing import Any

from bicomplex_step import machine
from bicomplex_step.scalar import arithmetic, functions, number, parts
from bicomplex_step.scalar.doubts.ties import WEIGHTS
from bicomplex_step.scalar.unit import HAND_MADE, doubts_of

_phase, _rect, _atan2, _hypot = cmath.phase, cmath.rect, math.atan2, math.hypot


def _has_plain_parts(x: object, like: number.QStep) -> bool:
    """Say whether ``x`` is a plain real, or has plain parts in the plain unit of ``like``."""
    if type(x) is not number.QStep:
        return type(x) is float or type(x) is int
    stepped = x
    return stepped._parts is None and stepped._unit is like._unit and stepped._unit.kind.is_plain


def _slope_of(x: object) -> float:
    if type(x) is not number.QStep:
        return 0.0
    stepped = x
    return stepped._s.real


def join(real: Any, imag: Any) -> Any:
    """Do what ``complex(real, imag)`` does for two real numbers, but keep their steps."""
    if type(real) is number.QStep or type(imag) is number.QStep:
        like = real if type(real) is number.QStep else imag
        if _has_plain_parts(real, like) and _has_plain_parts(imag, like):
            value = machine.pair(number.real_value(real), number.real_value(imag))
            slope = machine.pair(_slope_of(real), _slope_of(imag))
            nonanalytic = number.is_nonanalytic(real) or number.is_nonanalytic(imag)
            return number.flat(value, slope, like._unit, False, False, nonanalytic)
        return parts.from_real_parts(real, imag)
    return machine.pair(real, imag)


def with_plain_bits(x: object, value: Any) -> Any:
    """Give a composed result the plain routine's exact ``value``, and its type."""
    if type(x) is not number.QStep:
        return value
    like = x
    if _has_plain_parts(x, like) and type(value) is (float if like._is_real else complex):
        plain = number.unboxed(value)
        return number.flat(plain, like._s, like._unit, like._is_real, False, like._nonanalytic)
    return parts.with_library_value(x, value)


def modulus(x: number.QStep) -> number.QStep:
    v, s, unit = x._value, x._slope, x._unit
    length, is_at_kink = abs(v), parts.size(v) == 0
    if is_at_kink and parts.vanishes(x):
        return number.assemble(length, 0.0, unit, True)
    if is_at_kink and not (doubts_of(unit).settings.side and unit.kind.order > 1):
        if (weights := WEIGHTS.get()) is None:
            return parts.singular(length, unit, True, "the kink of abs at 0", parts.vanishes(s))
        turned = x * _rect(1.0, math.pi * weights(()))  # from x to -x
        return parts.with_value(turned.real, abs(number.plain_value(x)))  # type: ignore[no-any-return]
    found: number.QStep | None = unit.kind.modulus(x)
    if found is not None:
        return found
    if x._is_real:  # the sign is a constant, whatever older units the value holds
        return number.assemble(length, s if number.plain_value(v) > 0 else -s, unit, True)
    return number.assemble(length, arithmetic.modulus_slope(v / length, s), unit, True)


def modulus_by_root(x: number.QStep) -> number.QStep:
    """Return ``abs(x)`` from products and a square root, which hold in any kind. ``x`` is not 0."""
    size = parts.size(x)
    real, imag = x.real / size, x.imag / size
    found: number.QStep = parts.drop_imaginary(functions.COMPLEX.sqrt(real * real + imag * imag))
    return found * size


def _with_phase(x: number.QStep, angle: float) -> number.QStep:
    if x._unit.jump_search is not None:
        x._unit.jump_search.note_operation(_phase, (x,))
    # The imaginary part of the logarithm's slope.
    slope = machine.pair(arithmetic.chain_rule(x._s, x._v, 1.0, True).imag, 0.0)
    return number.flat(machine.pair(angle, 0.0), slope, x._unit, True, False, True)


def arctangent(y: object, x: object) -> Any:
    """Do what ``math.atan2`` does, for two numbers of which one is stepped."""
    angle = _atan2(number.plain_value(y), number.plain_value(x))
    point = join(x, y)
    if _has_plain_parts(point, point) and point._v != 0:
        return _with_phase(point, angle)
    return with_plain_bits(phase(point), angle)


def length(x: object, y: object) -> Any:
    """Do what ``math.hypot`` does, for two numbers of which one is stepped."""
    size = _hypot(number.plain_value(x), number.plain_value(y))
    point = join(x, y)
    if _has_plain_parts(point, point) and 0 < size < 1e300 and point._unit.jump_search is None:
        return number.with_modulus(point._v, point._s, size, point._unit, False)
    return with_plain_bits(abs(point), size)


def phase(x: number.QStep) -> Any:
    angle = _phase(number.plain_value(x))
    if _has_plain_parts(x, x) and x._v != 0:
        return _with_phase(x, angle)
    if parts.size(x) == 0:
        return parts.singular(angle, x._unit, True, "the phase of 0", parts.vanishes(x._slope))
    return with_plain_bits(functions.COMPLEX.log(x).imag, angle)


def polar(x: number.QStep) -> tuple[object, object]:
    length, _ = cmath.polar(number.plain_value(x))
    return with_plain_bits(abs(number.as_complex(x)), length), phase(x)


def rect(r: Any, phi: Any) -> object:
    value = _rect(number.plain_value(r), number.plain_value(phi))
    like = r if type(r) is number.QStep else phi
    if _has_plain_parts(r, like) and _has_plain_parts(phi, like) and number.is_finite(value):
        angle = number.real_value(phi)
        turn = machine.pair(machine.cos(angle), machine.sin(angle))
        slope = arithmetic.product_rule(
            machine.pair(number.real_value(r), 0.0),
            machine.pair(_slope_of(r), 0.0),
            turn,
            turn * machine.pair(0.0, _slope_of(phi)),
        )
        nonanalytic = number.is_nonanalytic(r) or number.is_nonanalytic(phi)
        return number.flat(value, slope, like._unit, False, False, nonanalytic)
    if not cmath.isfinite(number.plain_value(phi)):
        phi = parts.with_value(phi, 0.0) * cmath.nan
    return with_plain_bits(r * functions.COMPLEX.exp(parts.from_real_parts(0.0, phi)), value)


def logarithm_to_base(z: complex | number.QStep, base: complex | number.QStep) -> object:
    log = functions.COMPLEX.log
    for x in (z, base):
        if type(x) is number.QStep and x._unit is HAND_MADE and parts.size(x) == 0:
            return log(z) / log(base)
    value = cmath.log(number.plain_value(z), number.plain_value(base))
    # cmath does not raise for every logarithm of 0.
    if not cmath.isfinite(value) or parts.size(base) == 0:
        return parts.with_value((z + base) * complex(cmath.nan, cmath.nan), value)
    return with_plain_bits(log(z) / log(base), value)


def polar_decomposition(x: number.QStep) -> tuple[number.QStep, number.QStep]:
    v, s, unit = x._value, x._slope, x._unit
    # S has the moduli of z1 ± i*z2 in their place. Their difference is taken from the
    # difference of their squares, which does not cancel.
    upper, lower = abs(v + 1j * x.z2), abs(v - 1j * x.z2)
    if parts.size(upper) == 0 or parts.size(lower) == 0:
        raise ZeroDivisionError("a number with no inverse has no polar decomposition")
    mean = upper / 2 + lower / 2
    slope = (
        0.0 if parts.is_real(x) else parts.from_real_parts(0.0, -(v / mean * s.conjugate()).imag)
    )
    scale = number.assemble(mean, slope, unit, True)
    return x / scale, scale
