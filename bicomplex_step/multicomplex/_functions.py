"""The elementary functions, on lists of coefficients.

The exponential and its relatives follow Euler's formula in the last unit. The rest have a cut:
cmath gives the function at the lead, and so decides the branch. For small steps an addition
theorem gives the rest as a function of a small number, whose series at zero does not cancel.
Large steps are split into idempotent parts, each continued from the lead along a straight line.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Callable

from bicomplex_step.multicomplex._algebra import (
    SMALL,
    Terms,
    add,
    as_complex,
    by_idempotents,
    divide,
    halves,
    is_near_lead,
    is_real,
    multiply,
    negative,
    padded,
    real,
    scaled,
    size,
    steps,
    subtract,
    times_i,
    whole_power,
)

BRANCH_POINTS: dict[str, tuple[complex, ...]] = {
    **dict.fromkeys(("log", "log10", "sqrt"), (0,)),
    **dict.fromkeys(("asin", "acos", "acosh", "atanh"), (1, -1)),
    **dict.fromkeys(("atan", "asinh"), (1j, -1j)),
}

_MAX_TERMS = 80  # reached only by NaNs, which never converge


def even_odd(x: Terms, *, hyperbolic: bool = False) -> tuple[Terms, Terms]:
    """Return cos and sin, or cosh and sinh. The last unit turns each pair into the other."""
    if len(x) == 1:
        lib = math if is_real(x) else cmath
        even, odd = (lib.cosh, lib.sinh) if hyperbolic else (lib.cos, lib.sin)
        return [even(x[0])], [odd(x[0])]
    a, b = halves(x)
    (ca, sa), (cb, sb) = even_odd(a, hyperbolic=hyperbolic), even_odd(b, hyperbolic=not hyperbolic)
    odds = multiply(sa, sb) if hyperbolic else negative(multiply(sa, sb))
    return multiply(ca, cb) + odds, multiply(sa, cb) + multiply(ca, sb)


def exp(x: Terms) -> Terms:
    if len(x) == 1:
        return [math.exp(x[0].real) if is_real(x) else cmath.exp(x[0])]
    a, b = halves(x)
    modulus, (c, s) = exp(a), even_odd(b)
    return multiply(modulus, c) + multiply(modulus, s)


def tanh(x: Terms) -> Terms:
    if len(x) == 1:
        return [cmath.tanh(x[0])]
    distance = abs(x[0].real)
    if size(x[1:]) > max(2, distance):
        return by_idempotents(tanh, x)
    if distance < 1:
        ch, sh = even_odd(x, hyperbolic=True)
        return divide(sh, ch)
    # Out here the steps of sinh/cosh cancel, and then both overflow.
    sign = math.copysign(1, x[0].real)
    decay = exp(scaled(x, -2 * sign))
    return subtract([sign], divide(scaled(decay, 2 * sign), add([1.0], decay)))


def tan(x: Terms) -> Terms:
    return times_i(tanh(times_i(x)), -1)


def _series(first: Terms, x: Terms, ratio: Callable[[int], complex]) -> Terms:
    """Sum the series whose term k is the one before, times ``x·ratio(k)``."""
    total = term = first
    for k in range(1, _MAX_TERMS):
        term = multiply(scaled(term, ratio(k)), x)
        total, before = add(total, term), total
        if total == before:
            break
    return total


def _small_atanh(x: Terms) -> Terms:
    return _series(x, multiply(x, x), lambda k: (2 * k - 1) / (2 * k + 1))


def binomial(x: Terms, p: complex) -> Terms:
    """Return ``(1 + x)**p`` for small x."""
    return add([1.0], _series(scaled(x, p), x, lambda k: (p - k) / (k + 1)))


def _near_lead(name: str, z: complex, d: Terms) -> Terms:
    """Return the function at z + d, for d well within the distance to a branch point."""
    value = getattr(cmath, name)(z)
    if name == "sqrt":
        return scaled(binomial(divide(d, [z]), 0.5), value)
    if name == "log":
        ratio = divide(d, [z])
        return add([value], _series(ratio, ratio, lambda k: -k / (k + 1)))  # log(1 + ratio)
    above, below = complex(z.real + 1, z.imag), complex(z.real - 1, z.imag)
    if name == "atanh":
        s = divide(divide(d, [above]), [-below])
        return add([value], _small_atanh(divide(s, subtract([1.0], scaled(s, z)))))
    # tanh((A - B)/2) = (cosh A - cosh B)/(sinh A + sinh B), with cosh A = z + d and cosh B = z.
    growth = binomial(multiply(divide(d, [below]), divide(add([2 * z], d), [above])), 0.5)
    sinh = cmath.sqrt(below) * cmath.sqrt(above)
    change = scaled(_small_atanh(divide(divide(d, [sinh]), add([1.0], growth))), 2.0)
    if name != "acosh":
        # acosh = ±i·acos above and below the axis, and asin = pi/2 - acos.
        side = int(math.copysign(1, z.imag))
        change = times_i(change, side if name == "asin" else -side)
    return add([value], change)


def _across_cut(name: str, start: complex, end: Terms) -> Terms:
    """Return the function at end, on the sheet that a straight line from start arrives on."""
    value, stop = _principal(name, end), end[0]
    side = math.copysign(1, start.imag)
    if side == math.copysign(1, stop.imag) or start in BRANCH_POINTS[name]:
        return value
    at = start.real + (stop.real - start.real) * (start.imag / (start.imag - stop.imag))
    turn = complex(0, side * math.tau)
    if name == "log" and at < 0 or name == "acosh" and at < -1:
        return add(value, [turn])
    if name == "sqrt" and at < 0 or name == "acosh" and at < 1:
        return negative(value)
    if name == "atanh" and abs(at) > 1:
        return add(value, [turn / 2])
    if name == "asin" and abs(at) > 1:
        return subtract([math.copysign(math.pi, at)], value)
    if name == "acos" and abs(at) > 1:
        return subtract([math.tau if at < 0 else 0.0], value)
    return value


def _principal(name: str, x: Terms) -> Terms:
    z = x[0]
    if not any(x[1:]):
        return padded([getattr(cmath, name)(z)], len(x))
    if size(x[1:]) < SMALL * min(abs(z - point) for point in BRANCH_POINTS[name]):
        return _near_lead(name, z, steps(x))
    return by_idempotents(lambda end: _across_cut(name, z, end), x)


def log_of_ratio(x: Terms) -> Terms:
    """Return the logarithm of x over its lead."""
    return _principal("log", as_complex(add([1.0], divide(steps(x), x[:1]))))


def inverse(name: str, x: Terms) -> Terms:
    """Return the function of x that cmath calls ``name``, one of ``BRANCH_POINTS``."""
    x = as_complex(x)
    if name == "log10":
        return divide(inverse("log", x), [math.log(10)])
    if name == "log" and x[0]:
        # A large logarithm would cancel between the idempotent parts.
        return add([cmath.log(x[0])], log_of_ratio(x))
    if name in ("atan", "asinh"):
        return times_i(_principal("atanh" if name == "atan" else "asin", times_i(x)), -1)
    return _principal(name, x)


def is_whole(p: complex) -> bool:
    return not p.imag and p.real.is_integer()


def _plain_power(x: Terms, p: complex) -> Terms:
    if not any(x[1:]):
        return padded([x[0] ** p], len(x))
    # Repeated squaring gathers an error in proportion to the exponent.
    if is_whole(p) and (abs(p) <= 16 or not is_near_lead(x) or not (x[0] ** p)):
        return whole_power(x, int(p.real))
    if not x[0]:
        return by_idempotents(lambda end: _plain_power(end, p), x)
    d = divide(steps(x), x[:1])
    small = size(d) * max(1, abs(p)) < SMALL
    return scaled(binomial(d, p) if small else exp(scaled(log_of_ratio(x), p)), x[0] ** p)


def power(x: Terms, y: Terms) -> Terms:
    result = _plain_power(x, y[0])
    if any(y[1:]) and (any(x) or y[0].real <= 0):
        result = multiply(result, exp(multiply(steps(y), inverse("log", x))))
    result = padded(result, len(y))
    if is_real(x) and is_real(y) and (x[0].real >= 0 or is_whole(y[0])):
        return result if any(c.imag for c in result) else real(result)
    return as_complex(result)
