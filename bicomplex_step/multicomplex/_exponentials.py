"""The exponential and its relatives, by Euler's formula in the last unit."""

from __future__ import annotations

import cmath
import math

from bicomplex_step.multicomplex._algebra import (
    Terms,
    add,
    by_idempotents,
    divide,
    halves,
    is_real,
    multiply,
    negative,
    scaled,
    size,
    subtract,
    times_i,
)


def cos_sin(x: Terms) -> tuple[Terms, Terms]:
    if len(x) == 1:
        library = math if is_real(x) else cmath
        return [library.cos(x[0])], [library.sin(x[0])]
    a, b = halves(x)
    (c, s), (ch, sh) = cos_sin(a), cosh_sinh(b)
    return multiply(c, ch) + negative(multiply(s, sh)), multiply(s, ch) + multiply(c, sh)


def cosh_sinh(x: Terms) -> tuple[Terms, Terms]:
    if len(x) == 1:
        library = math if is_real(x) else cmath
        return [library.cosh(x[0])], [library.sinh(x[0])]
    a, b = halves(x)
    (ch, sh), (c, s) = cosh_sinh(a), cos_sin(b)
    return multiply(ch, c) + multiply(sh, s), multiply(sh, c) + multiply(ch, s)


def exp(x: Terms) -> Terms:
    if len(x) == 1:
        return [(math if is_real(x) else cmath).exp(x[0])]
    a, b = halves(x)
    modulus, (c, s) = exp(a), cos_sin(b)
    return multiply(modulus, c) + multiply(modulus, s)


def tanh(x: Terms) -> Terms:
    if len(x) == 1:
        return [cmath.tanh(x[0])]
    distance = abs(x[0].real)
    if size(x[1:]) > max(2, distance):
        return by_idempotents(tanh, x)
    if distance < 1:
        ch, sh = cosh_sinh(x)
        return divide(sh, ch)
    # Out here the steps of sinh/cosh cancel, and then both overflow.
    sign = math.copysign(1, x[0].real)
    decay = exp(scaled(x, -2 * sign))
    return subtract([sign], divide(scaled(decay, 2 * sign), add([1.0], decay)))


def tan(x: Terms) -> Terms:
    return times_i(tanh(times_i(x)), -1)
