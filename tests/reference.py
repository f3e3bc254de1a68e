"""Expected values from mpmath, and ways to compare with them. Nothing here uses the package."""

import math
import sys

import mpmath as mp

#: The holomorphic functions of ``cmath``.
FUNCTIONS = (
    *("exp", "log", "log10", "sqrt"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh"),
    *("asin", "acos", "atan", "asinh", "acosh", "atanh"),
)

BRANCH_POINTS = {
    **dict.fromkeys(("log", "log10", "sqrt"), (0,)),
    **dict.fromkeys(("asin", "acos", "acosh", "atanh"), (1, -1)),
    **dict.fromkeys(("atan", "asinh"), (1j, -1j)),
}

# mpmath has no signed zero. This stands in for one, far below the square of any step.
_NUDGE = mp.ldexp(1, -5000)


def sided(z):
    """Return ``z`` for mpmath, moved off the axes to the side that its zeros' signs select."""
    z = complex(z)
    return mp.mpc(*(part or math.copysign(1, part) * _NUDGE for part in (z.real, z.imag)))


def on_axes(*distances):
    """Return the points at these distances along each half axis, with both signs of zero."""
    pairs = [(x, zero) for d in distances for x in (d, -d) for zero in (0.0, -0.0)]
    return [complex(x, zero) for x, zero in pairs] + [complex(zero, x) for x, zero in pairs]


def continued(name, start, end):
    """Return a function's value at ``end``, continued along the straight line from ``start``.

    Every cut lies on an axis, which a straight line crosses at most once. So the result is the
    principal value, corrected by the jump across the cut if there was one.
    """
    if name == "log10":
        return continued("log", start, end) / mp.ln10
    if name in ("asinh", "atan"):
        return continued({"asinh": "asin", "atan": "atanh"}[name], 1j * start, 1j * end) / 1j
    # mpmath's acosh takes its side of the cut from a result in which the nudge is rounded away.
    value = mp.sign(end.imag) * 1j * mp.acos(end) if name == "acosh" else getattr(mp, name)(end)
    if name not in BRANCH_POINTS or start.imag * end.imag > 0:
        return value
    crossing = start.real + (end.real - start.real) * start.imag / (start.imag - end.imag)
    half_turn = mp.sign(start.imag) * mp.pi * 1j
    match name:
        case "log" if crossing < 0:
            return value + 2 * half_turn
        case "sqrt" if crossing < 0:
            return -value
        case "asin" if abs(crossing) > 1:
            return mp.sign(crossing) * mp.pi - value
        case "acos" if abs(crossing) > 1:
            return (1 - mp.sign(crossing)) * mp.pi - value
        case "atanh" if abs(crossing) > 1:
            return value + half_turn
        case "acosh" if crossing < 1:
            return value + 2 * half_turn if crossing < -1 else -value
    return value


def bicomplex(f, z1, z2):
    """Return both parts of ``f(z1 + z2·q)``, from the values of ``f`` at ``z1 ± i·z2``.

    ``f`` is a name in ``FUNCTIONS``, or is called as ``f(start, end)``, like ``continued``.
    """
    # The half sum and half difference can cancel to second order in the step and in the point.
    digits = 40 + sum(2 * round(abs(math.log10(abs(part)))) for part in (z1, z2) if part)
    with mp.workdps(digits):
        start, offset = sided(z1), 1j * mp.mpc(z2)
        plus, minus = (
            continued(f, start, end) if isinstance(f, str) else f(start, end)
            for end in (start + offset, start - offset)
        )
        noise = abs(plus) * mp.mpf(10) ** (10 - digits)
        parts = (plus + minus) / 2, (plus - minus) / 2j
        return tuple(part if abs(part) > noise else mp.mpc(0) for part in parts)


def is_normal(x):
    """Tell whether the magnitude of an mpmath number is that of a normal double."""
    return sys.float_info.min <= abs(x) <= sys.float_info.max


def relative_error(actual, expected):
    """Return the error relative to ``expected``, or to the least normal double if that is more."""
    with mp.workdps(40):
        error = float(abs(mp.mpmathify(actual) - expected) / max(abs(expected), sys.float_info.min))
    return math.inf if math.isnan(error) else error


def bits(x):
    """Return a key that is equal for results of the same type and bits, taking NaNs as one."""
    if isinstance(x, tuple):
        return tuple(bits(item) for item in x)
    return type(x), repr(x)


def outcome(f, *args, **kwargs):
    """Return the bits of a call's result, or the type of the exception that it raised."""
    try:
        return bits(f(*args, **kwargs))
    except (ArithmeticError, TypeError, ValueError) as error:
        return type(error)


def assert_none(failures):
    """Fail with the count and the first few of a sweep's failures."""
    assert not failures, "\n".join([f"{len(failures)} failures:", *map(str, failures[:8])])
