# cython: annotation_typing=False, cdivision=True, binding=False
"""Noting the divisors and the cancelled sums among arrays: see ``scalar.doubts.divisors``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.buffers import loops, memory
from bicomplex_step.scalar import quiet
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import divisors

memory.connect()

# The rates of vectors and inverses grow with the size of a matrix, with no harm done.
_MATRIX_ALLOWANCE = 10.0


def _is_watched(unit: units.Unit, value: object) -> bool:
    return unit.point_size >= 0 and not unit.kind.changes_values and not parts.is_stepped(value)


def note_divisor(unit: units.Unit, value: Any, slope: Any) -> float:
    """Return its highest rate."""
    if slope is None or not _is_watched(unit, value) or parts.is_stepped(slope):
        return 0.0
    if unit.kind.input_sizes is not None:
        rate = unit.kind.note_divisor(value, slope)
    else:
        first = unit.kind.first_order(slope)
        rate = loops.largest_rate(value, first)
        if unit.grid is not None and rate * max(unit.point_size, 1.0) > divisors._steep:
            unit.grid.note_rates(loops.rates(value, first))
    divisors.note_rate(unit, 1.0, rate)
    return rate


def _first_sizes(unit: units.Unit, slope: Any) -> Any:
    """Return the size of each element's first derivative, or of its largest."""
    return abs(slope if unit.kind.input_sizes is not None else unit.kind.first_order(slope))


def note_quotient(unit: units.Unit, v: Any, s: Any, w: Any, t: Any) -> None:
    reach = unit.point_size / divisors._near_zero
    if note_divisor(unit, w, t) * reach > 1 and s is not None and not parts.holds_steps([v, s]):
        with quiet.Quiet():
            a, b = _first_sizes(unit, s) * reach, _first_sizes(unit, t) * reach
            if np.any((a > np.abs(v)) & (b > np.abs(w))):
                divisors.note_zero_over_zero(unit)


def note_sum(unit: units.Unit, total: Any, slope: Any, a: Any, b: Any) -> None:
    """Look at one element only, since a pass over all would cost as much as the sum."""
    count = memory.size(total)
    if not count or not _is_watched(unit, total) or parts.is_stepped(slope):
        return
    index = count - 1 if unit.grid is None else unit.grid.watched % count
    if memory.is_array(a) and not memory.same_shape(a, total, 0):
        a = b if not memory.is_array(b) or memory.same_shape(b, total, 0) else np.abs(a).max()
    term = loops.size_at(a, index)
    if loops.size_at(total, index) < divisors._cancelled * term:
        first = _first_sizes(unit, slope)
        divisors.note_cancelled(unit, term, np.broadcast_to(first, total.shape).flat[index])


# What a rule may declare as its `watch`.


def terms(unit: units.Unit, value: Any, slope: Any, operands: Sequence[Any]) -> None:
    if type(value) is np.ndarray:
        note_sum(unit, value, slope, parts.plain(operands[0]), parts.plain(operands[1]))


def quotient(unit: units.Unit, value: Any, slope: Any, operands: Sequence[Any]) -> None:
    (v, s), (w, t) = parts.split(operands[0], unit), parts.split(operands[1], unit)
    note_quotient(unit, v, s, w, t)


def power(unit: units.Unit, value: Any, slope: Any, operands: Sequence[Any]) -> None:
    v, s = parts.split(operands[0], unit)
    if s is not None and parts.is_stepped(operands[1]):
        logarithm(unit, v - 1, s, operands)
    elif np.any(np.real(parts.plain(operands[1])) < 0):
        note_divisor(unit, v, s)


def logarithm(unit: units.Unit, value: Any, slope: Any, operands: Sequence[Any]) -> None:
    v, s = parts.split(operands[0], unit)
    note_divisor(unit, v, s)
    terms(unit, value, slope, (1.0, 1.0))  # near 1, it loses what subtracting 1 would


def matrices(unit: units.Unit, value: Any, slope: Any, operands: Sequence[Any]) -> None:
    """For a rule that divides by pivots or by gaps, which shows in the rate of a result."""
    pairs = list(zip(value, slope, strict=True)) if isinstance(value, tuple) else [(value, slope)]
    pairs.append(parts.split(operands[0], unit))
    for each, its_slope in pairs:
        if memory.is_array(each):
            note_divisor(unit, _MATRIX_ALLOWANCE * loops.largest_part(each), its_slope)
