# cython: annotation_typing=False, cdivision=True, binding=False
"""The product, quotient, power, modulus and chain rules.

Each is compiled twice from the one definition: for C complex numbers, and for any object
(an array, or a number in an older unit). ``v + s*step`` and ``w + t*step`` are the operands.
"""

from __future__ import annotations

from typing import Any


def product_rule(v: Any, s: Any, w: Any, t: Any) -> Any:
    return v * t + s * w


def quotient_rule(ratio: Any, s: Any, w: Any, t: Any) -> Any:
    # Neither w*w nor ratio*t is formed: each can leave the range of doubles needlessly.
    return s / w - ratio * (t / w)


def base_rule(s: Any, p: Any, lowered: Any) -> Any:
    """The slope of ``v**p`` that comes from the base, given ``lowered = v**(p - 1)``."""
    return s * (lowered * p)


def exponent_rule(power: Any, log_of_base: Any, t: Any) -> Any:
    return power * log_of_base * t


def modulus_rule(direction: Any, s: Any) -> Any:
    return direction.real * s.real + direction.imag * s.imag


def chain_rule(s: Any, factor: Any, coefficient: float, divides: bool) -> Any:
    slope = s / factor if divides else s * factor
    return slope if coefficient == 1.0 else slope * coefficient


# Compiled, the rules above are C functions. Python code reaches them through these.
def product_slope(v: Any, s: Any, w: Any, t: Any) -> Any:
    return product_rule(v, s, w, t)


def quotient_slope(ratio: Any, s: Any, w: Any, t: Any) -> Any:
    return quotient_rule(ratio, s, w, t)


def lowered_slope(s: Any, p: Any, lowered: Any) -> Any:
    return base_rule(s, p, lowered)


def exponent_slope(power: Any, log_of_base: Any, t: Any) -> Any:
    return exponent_rule(power, log_of_base, t)


def modulus_slope(direction: Any, s: Any) -> Any:
    return modulus_rule(direction, s)


def chain_slope(s: Any, factor: Any, coefficient: float, divides: bool) -> Any:
    return chain_rule(s, factor, coefficient, divides)
