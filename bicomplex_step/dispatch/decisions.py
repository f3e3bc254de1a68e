"""Reporting to ``margins`` the decisions made on arrays, in each unit that they hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.parts import operand, plain
from bicomplex_step.dispatch.types import Array, Mask
from bicomplex_step.scalar import conversions
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import equality, margins, report
from bicomplex_step.scalar.watching.decisions import slope_along, watched_units


def _slopes(a: object, b: object) -> Iterator[tuple[Unit, Array, Array, Array, Array]]:
    a, b = operand(a), operand(b)
    for unit in watched_units(a, b):
        with np.errstate(all="ignore"):
            yield unit, plain(a), plain(slope_along(a, unit)), plain(b), plain(slope_along(b, unit))


def _sizes(unit: Unit, shape: tuple[int, ...]) -> Array | float:
    """Return the size of each element's own point, if the elements are a grid's points."""
    return unit.point_sizes if shape and shape == np.shape(unit.point_sizes) else unit.point_size


def _note_order(unit: Unit, pairs: Sequence[ArrayLike], tie_is_above: bool) -> None:
    v, s, w, t = (np.real(x).astype(float, copy=False) for x in map(np.asarray, pairs))
    rate = abs(s) + abs(t)
    close = ~(abs(abs(v) - abs(w)) > margins.NEAR * (1 + unit.point_size) * rate) | (rate == 0)
    if not close.any():
        return
    sizes = _sizes(unit, close.shape)
    v, s, w, t, size = (np.broadcast_to(x, close.shape)[close] for x in (v, s, w, t, sizes))
    found = margins.sides(unit, v, s, w, t, tie_is_above, size)
    if found.any():
        width = abs((v + w) / (s + t)).max(initial=0.0, where=found & margins.AROUND_ZERO > 0)
        if np.ndim(sizes):
            spread = np.zeros(close.shape, np.int8)
            spread[close] = found
            margins.note(unit, spread, width)
        else:
            margins.note(unit, int(np.bitwise_or.reduce(found)), width)


def note_order(a: object, b: object, tie_is_above: bool = True) -> None:
    """Note that the elements of two arrays were ordered by their real parts."""
    for unit, *pairs in _slopes(a, b):
        _note_order(unit, pairs, tie_is_above)


def note_rounding(x: object, width: float = 1.0) -> None:
    """Note that ``x`` was rounded to multiples of ``width``."""
    for unit, v, s, _, _ in _slopes(x, 0.0):
        sizes, rate = _sizes(unit, np.shape(v)), np.where(np.abs(s) > 0, np.abs(s), 1.0)
        if np.any(width < 2 * margins.NEAR * (sizes + (sizes == 0)) * rate):
            margins.note(unit, margins.BOTH)
    if width < margins.NEAR:  # what such rounding sends to zero, it guards
        note_order(x, width / 2)


def note_closeness(a: object, b: object, rtol: object = 1e-5, atol: object = 1e-8) -> None:
    """Note the test that ``np.isclose`` makes."""
    for unit, v, s, w, t in _slopes(a, b):
        # Slopes that cancel belong to an identity, such as a symmetry, which has no edge.
        gap = np.where((s == t) & (s != 0), np.inf, np.abs(v - w))
        _note_order(unit, (gap, np.abs(s - t), plain(atol) + plain(rtol) * np.abs(w), 0.0), False)


def steps_differ(a: object, b: object, or_values: bool = False) -> Mask:
    """Return a mask of the elements whose steps differ, or whose plain values do too."""
    differ: Mask = np.asarray(plain(a) != plain(b) if or_values else False)[()]
    if (unit := parts.newest((a, b))) is None:
        return differ
    (v, w), (s, t) = parts.split_all((a, b), unit, False)
    return differ | steps_differ(s, t, True) | steps_differ(v, w)


def _moves_along_i(x: object) -> bool:
    return parts.is_stepped(x) and conversions.moves_along_i(x, x._unit)


def equal(a: Array, b: Array) -> Mask:
    """Compare values and steps, and note where the steps alone differ."""
    a, b = operand(a), operand(b)
    same: Mask = np.equal(plain(a), plain(b))
    if not np.any(same):
        return same
    apart = same & (steps_differ(a, b) | (_moves_along_i(a) != _moves_along_i(b)))

    def slope_gap(unit: Unit) -> float:
        s, t = (plain(slope_along(x, unit)) for x in (a, b))
        return float(np.max(apart * np.abs(s - t) / (1 + np.abs(s) + np.abs(plain(a)))))

    if equality.goes_by_value(a, b, slope_gap):
        return same
    if np.any(apart):
        report.skipped_guard(a)
        report.skipped_guard(b)
    return same & ~apart


def stays_real(x: object, tolerance: float) -> bool:
    """Say whether every slope of ``x`` is real, to within a relative tolerance."""
    if not parts.is_stepped(x):
        return True
    slope = plain(x._slope)
    # A slope that is all rounding has only the others to go by.
    scale = np.maximum(np.abs(slope), min(1.0, np.abs(slope).max(initial=0)))
    return bool(np.all(np.abs(np.imag(slope)) <= tolerance * scale)) and all(
        stays_real(part, tolerance) for part in (x._value, x._slope)
    )
