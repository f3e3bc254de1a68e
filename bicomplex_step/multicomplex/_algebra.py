"""The ring operations, on lists of coefficients.

A number with k steps is a list of 2**k coefficients. Bit j of an index stands for the unit
i(j+2), so the two halves of the list are z1 and z2. The unit i1 is Python's ``1j``: the
coefficients are all ``complex``, or all ``float`` if the number has no part along i1.
The first coefficient is called the lead.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Iterable
from functools import cache

Terms = list[complex]

# Below this ratio of steps to scale a series is short; above it a difference cancels little.
SMALL = 0.25


def is_real(x: Terms) -> bool:
    return type(x[0]) is float


def as_complex(x: Terms) -> Terms:
    return [complex(c) for c in x]


def real(x: Terms) -> Terms:
    return [c.real for c in x]


def padded(x: Terms, length: int) -> Terms:
    return x + [type(x[0])()] * (length - len(x))


def halves(x: Terms) -> tuple[Terms, Terms]:
    return x[: len(x) // 2], x[len(x) // 2 :]


def steps(x: Terms) -> Terms:
    """Return x without its lead."""
    return [type(x[0])(), *x[1:]]


def size(x: Terms) -> float:
    """Return a norm for which ``size(x·y) <= size(x)·size(y)``."""
    return sum(math.hypot(c.real, c.imag) for c in x)


def is_near_lead(x: Terms) -> bool:
    return size(x[1:]) < SMALL * size(x[:1])


def with_zeros_of(model: complex, c: complex) -> complex:
    """Give c the signed zeros of model, which pick the side of a cut."""
    if type(c) is float:
        return model.real if c == model else c
    return complex(
        model.real if c.real == model.real else c.real,
        model.imag if c.imag == model.imag else c.imag,
    )


def times_i(x: Terms, sign: int = 1) -> Terms:
    """Multiply by ±i1 exactly: a complex product would lose the signs of zeros."""
    return [complex(-sign * float(c.imag), sign * float(c.real)) for c in x]


def negative(x: Terms) -> Terms:
    return [-c for c in x]


def scaled(x: Terms, factor: complex) -> Terms:
    return [c * factor for c in x]


def add(x: Terms, y: Terms) -> Terms:
    return list(map(operator.add, padded(x, len(y)), padded(y, len(x))))


def subtract(x: Terms, y: Terms) -> Terms:
    return list(map(operator.sub, padded(x, len(y)), padded(y, len(x))))


@cache
def _cayley_table(length: int) -> list[Callable[[Terms], Iterable[complex]]]:
    """For each coefficient of x·y, pick from ``y + negative(y)`` the partners of x's terms."""
    places = list(range(2 * length))  # shared, since the table has length**2 entries
    return [
        # Each unit that both factors hold squares to -1.
        operator.itemgetter(
            *[places[(j ^ m) + length * ((j & ~m).bit_count() & 1)] for j in range(length)]
        )
        for m in range(length)
    ]


def multiply(x: Terms, y: Terms) -> Terms:
    if len(x) < len(y):
        x, y = y, x
    if len(y) == 1:
        return scaled(x, y[0])
    if len(y) < len(x):
        a, b = halves(x)
        return multiply(a, y) + multiply(b, y)
    signed = y + negative(y)
    product = [sum(map(operator.mul, x, pick(signed))) for pick in _cayley_table(len(x))]
    product[0] = with_zeros_of(x[0] * y[0], product[0])
    return product


def divide(x: Terms, y: Terms) -> Terms:
    """Divide by Smith's method, which squares nothing and so keeps small terms at any scale."""
    if len(y) == 1:
        return [c / y[0] for c in x]
    if len(y) < len(x):
        p, q = halves(x)
        return divide(p, y) + divide(q, y)
    (p, q), (a, b) = halves(padded(x, len(y))), halves(y)
    if size(b) > size(a):
        p, q, a, b = q, negative(p), b, negative(a)
    if len(a) > 1 and not is_near_lead(a):
        # The pivot may be a divisor of zero although y is not.
        quotient = multiply(x, by_idempotents(lambda end: divide([1.0], end), y))
        return real(quotient) if is_real(x) and is_real(y) else quotient
    t = divide(b, a)
    norm = add(a, multiply(b, t))
    return divide(add(p, multiply(q, t)) + subtract(q, multiply(p, t)), norm)


def whole_power(x: Terms, n: int) -> Terms:
    if n < 0:
        return whole_power(divide([1.0], x), -n)
    result = [type(x[0])(1)]
    while n:
        if n & 1:
            result = multiply(result, x)
        n >>= 1
        if n:
            x = multiply(x, x)
    return padded(result, len(x))


def by_idempotents(f: Callable[[Terms], Terms], x: Terms) -> Terms:
    """Return f(a + b·u) from f(a ± b·i1), where u is the unit with the largest step.

    The difference cancels unless that step is large. Smaller steps stay exact in a and b.
    """
    indices = range(len(x))
    units = [1 << j for j in range(len(x).bit_length() - 1)]
    unit = max(units, key=lambda u: size([x[m] for m in indices if m & u]))
    low = [m for m in indices if not m & unit]
    a, b = as_complex([x[m] for m in low]), times_i([x[m | unit] for m in low])
    ends = add(a, b), subtract(a, b)
    for end in ends:
        # An end that lands on an axis has not crossed it.
        re, im = end[0].real, end[0].imag
        end[0] = complex(re or math.copysign(0, a[0].real), im or math.copysign(0, a[0].imag))
    plus, minus = (scaled(f(end), 0.5) for end in ends)
    result = list(x)
    for m, even, odd in zip(low, add(plus, minus), times_i(subtract(minus, plus)), strict=True):
        result[m], result[m | unit] = even, odd
    return result
