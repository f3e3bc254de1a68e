# cython: annotation_typing=False, cdivision=True, binding=False
"""The product, quotient, power, modulus and chain rules.

Each is compiled twice from the one definition: for C complex numbers, and for any object
(an array, or a number in an older unit). ``v + s*step`` and ``w + t*step`` are the operands.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any, Protocol, Self, TypeVar

    class Arithmetic(Protocol):
        def __add__(self, other: Self, /) -> Self: ...
        def __sub__(self, other: Self, /) -> Self: ...
        def __mul__(self, other: Self | float, /) -> Self: ...
        def __truediv__(self, other: Self, /) -> Self: ...

    _Part = TypeVar("_Part", bound=Arithmetic)


def product_rule(v: _Part, s: _Part, w: _Part, t: _Part) -> _Part:
    return v * t + s * w


def quotient_rule(ratio: _Part, s: _Part, w: _Part, t: _Part) -> _Part:
    # Neither w*w nor ratio*t is formed: each can leave the range of doubles needlessly.
    return s / w - ratio * (t / w)


def base_rule(s: _Part, p: _Part, lowered: _Part) -> _Part:
    """The slope of ``v**p`` that comes from the base, given ``lowered = v**(p - 1)``."""
    return s * (lowered * p)


def exponent_rule(power: _Part, log_of_base: _Part, t: _Part) -> _Part:
    return power * log_of_base * t


def modulus_rule(direction: complex, s: complex) -> complex:
    return direction.real * s.real + direction.imag * s.imag


def chain_rule(s: _Part, factor: _Part, coefficient: float, divides: bool) -> _Part:
    slope = s / factor if divides else s * factor
    return slope if coefficient == 1.0 else slope * coefficient


# Compiled, the rules above are C functions. Python code reaches them through these.
def product_slope(v: _Part, s: _Part, w: _Part, t: _Part) -> _Part:
    return product_rule(v, s, w, t)


def quotient_slope(ratio: _Part, s: _Part, w: _Part, t: _Part) -> _Part:
    return quotient_rule(ratio, s, w, t)


def lowered_slope(s: _Part, p: _Part, lowered: _Part) -> _Part:
    return base_rule(s, p, lowered)


def exponent_slope(power: _Part, log_of_base: _Part, t: _Part) -> _Part:
    return exponent_rule(power, log_of_base, t)


def modulus_slope(direction: Any, s: Any) -> Any:
    return modulus_rule(direction, s)


def chain_slope(s: _Part, factor: _Part, coefficient: float, divides: bool) -> _Part:
    return chain_rule(s, factor, coefficient, divides)
