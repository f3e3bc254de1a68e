# cython: annotation_typing=False, cdivision=True, binding=False
"""Watching for the divisions that magnify rounding errors.

The *rate* of a number is the size of its slope over that of its value: about one over the distance
to a zero or a pole. A divisor with a high rate is harmless if the result's rate is as high, as at a
true pole or in small units. If it is far lower, large terms have cancelled, as in sin(z)/z near 0.
Where the result vanishes too, as (1 - cos(z))/z does, the only sign is a sum that has cancelled.
"""

from __future__ import annotations

from typing import Any

from bicomplex_step.scalar import unit as units

STEEP = _steep = 300.0  # a rate is high from this, times the point's size or 1
_far = 30.0  # one rate is far lower than another, if by this factor
_near_zero = 1e4  # a number is close to a zero if its rate is this, times the point's size
_cancelled = 1e-3  # a sum has cancelled if it is so much smaller than its terms


def note_rate(unit: units.Unit, size: float, slope: float) -> None:
    """Note a divisor, by the sizes of its value and its first derivative."""
    if slope > unit.divisor_rate * size and size > 0:
        unit.divisor_rate = slope / size


def note_number(unit: units.Unit, size: float, slope: Any) -> None:
    """Note a divisor that is a number, with a ``Slope`` or None."""
    if slope is None or unit.point_size < 0:
        return
    if unit.kind.input_sizes is None:
        note_rate(unit, size, unit.kind.rate(slope))
    else:
        note_rate(unit, 1.0, unit.kind.note_divisor(size, slope))


def note_cancelled(unit: units.Unit, term: float, slope: float) -> None:
    """Note a sum that has cancelled, by the sizes of a term and of the sum's first derivative."""
    if term > unit.cancelled_over * slope:
        unit.cancelled_over = term / slope if slope > 0 else 1e308


def note_zero_over_zero(unit: units.Unit) -> None:
    """Note a quotient of two numbers that are both close to a zero, away from the origin."""
    unit.cancelled_over = 1e308


def is_steep(unit: units.Unit) -> bool:
    """Say whether any divisor may have had a high rate, along a seed of size 1."""
    return unit.divisor_rate * max(unit.point_size, 1.0) > _steep


def is_suspect(unit: units.Unit, rate: Any, size: Any, value: Any, slope: Any) -> Any:
    """Say whether a high rate may have cost digits, given the sizes of the point and the result."""
    # Terms that change over the size of the point, as in z - 1, lose no more than z itself has.
    return (rate * value >= _far * slope) | (unit.cancelled_over > _far * size)


def may_have_lost_digits(unit: units.Unit, value: float, slope: float) -> bool:
    """Do both tests for a result that is one number."""
    return is_steep(unit) and is_suspect(unit, unit.divisor_rate, unit.point_size, value, slope)
