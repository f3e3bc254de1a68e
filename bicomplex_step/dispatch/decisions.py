# cython: annotation_typing=False, binding=False
"""Reporting to ``margins`` the decisions made on arrays, in each unit that they hold."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.buffers import loops, memory
from bicomplex_step.dispatch.parts import operand, plain
from bicomplex_step.dispatch.types import Array, Indices, Mask
from bicomplex_step.scalar import conversions, quiet
from bicomplex_step.scalar.doubts import decisions as on_scalars
from bicomplex_step.scalar.doubts import equality, margins, report
from bicomplex_step.scalar.doubts.decisions import slope_along, watched_units
from bicomplex_step.scalar.doubts.state import AROUND_ZERO, BOTH
from bicomplex_step.scalar.number import COMPILED, QStep
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.kind import Slope

memory.connect()
_FEW = 16  # up to this many near elements, a loop is quicker than NumPy
_ONE_ELEMENT = np.zeros(())


def _slopes(a: object, b: object) -> Iterator[tuple[Unit, Array, Any, Array, Any]]:
    a, b = operand(a), operand(b)
    for unit in watched_units(a, b):
        with quiet.Quiet():
            yield unit, plain(a), plain(slope_along(a, unit)), plain(b), plain(slope_along(b, unit))


def _sizes(unit: Unit, shape: tuple[int, ...]) -> Array | float:
    """Return the size of each element's own point, if the elements are a grid's points."""
    return unit.point_sizes if unit.grid and shape == unit.grid.shape else unit.point_size


def _note_inputs(unit: Unit, pairs: Sequence[Any], tie_is_above: bool) -> None:
    """Note a comparison for each of several inputs."""
    v, s, w, t = pairs
    close, shape = _near(unit, v, abs(s), w, abs(t))
    if not close.size:
        return
    kind, v, w = unit.kind, _at(close, v, shape), _at(close, w, shape)
    s, t = (
        np.real(kind.columns(kind.for_array(x, shape).moved(lambda each: np.ravel(each)[close])))
        for x in (s, t)
    )
    is_moved = (s != 0) | (t != 0)
    sides = margins.sides(unit, v, s, w, t, tie_is_above, kind.input_sizes[:, None]) * is_moved
    found = np.bitwise_or.reduce(sides, axis=1)
    # With no slope along any input, a small margin needs a check for every input.
    at_zero_slope = margins.sides(unit, v, 0.0, w, 0.0, tie_is_above, unit.point_size)
    if np.any(at_zero_slope := at_zero_slope * ~is_moved.any(axis=0)):
        found |= BOTH | np.bitwise_or.reduce(at_zero_slope, axis=None) & margins.AT_ZERO
    if found.any():
        width = np.max(abs((v + w) / (s + t)), initial=0.0, where=sides & AROUND_ZERO > 0)
        margins.note(unit, found, width)


def _common_layout(v: Any, w: Any) -> Array | None:
    """Return an array whose layout the C loop can use for both operands, if there is one."""
    if not (COMPILED and parts.is_common(v) and parts.is_common(w)):
        return None
    if not memory.is_array(v) or not memory.ndim(v):
        v, w = w, v
    if not memory.is_array(v):
        return _ONE_ELEMENT
    is_spread = memory.is_array(w) and memory.ndim(w) and not memory.same_shape(v, w, 0)
    return v if memory.in_c_order(v) and not is_spread else None


def _near(unit: Unit, v: Array, s: Array, w: Array, t: Array) -> tuple[Indices, tuple[int, ...]]:
    """Return the flat places at which an edge may be near, and the shape that they are in."""
    if (like := _common_layout(v, w)) is not None:
        return np.array(loops.near_edges(unit, like, v, s, w, t), np.intp), like.shape
    rate = abs(np.real(s)) + abs(np.real(t))
    gap = abs(abs(np.real(v) * 1.0) - abs(np.real(w) * 1.0))
    close = np.logical_not(gap > margins.NEAR * (1 + unit.point_size) * rate) | (rate == 0)
    return np.flatnonzero(close), np.shape(close)


def _at(places: Indices, x: ArrayLike, shape: tuple[int, ...]) -> NDArray[np.float64]:
    found = np.asarray(x)
    if found.ndim:
        found = (found if found.shape == shape else np.broadcast_to(found, shape)).flat[places]
    return found.real.astype(float, copy=False)


def _note_order(unit: Unit, pairs: Sequence[Array], tie_is_above: bool) -> None:
    v, s, w, t = pairs
    if unit.kind.input_sizes is not None:
        _note_inputs(unit, pairs, tie_is_above)
        return
    close, shape = _near(unit, v, s, w, t)
    if not close.size:
        return
    sizes = _sizes(unit, shape)
    a, da, b, db, size = (_at(close, x, shape) for x in (v, s, w, t, sizes))
    if close.size <= _FEW and not size.ndim:
        for x, dx, y, dy in np.broadcast(a, da, b, db):
            margins.note_order(unit, float(x), float(dx), float(y), float(dy), tie_is_above)
        return
    found = margins.sides(unit, a, da, b, db, tie_is_above, size)
    if found.any():
        width = abs((a + b) / (da + db)).max(initial=0.0, where=found & AROUND_ZERO > 0)
        if np.ndim(sizes):
            spread = np.zeros(shape, np.int8)
            spread.flat[close] = found
            margins.note(unit, spread, width)
        else:
            margins.note(unit, int(np.bitwise_or.reduce(found)), width)


def _are_far_apart(a: object, b: object) -> bool:
    """Rule out any near edge at once, if the operands have plain parts."""
    unit = parts.newest((a, b))
    if unit is None or not unit.kind.nests:
        return unit is None
    (v, s), (w, t) = parts.dense_split(a, unit), parts.dense_split(b, unit)
    if parts.holds_steps((v, s, w, t)):
        return False
    like = _common_layout(v, w)
    return like is not None and not loops.near_edges(unit, like, v, s, w, t)


def note_order(a: object, b: object, tie_is_above: bool = True) -> None:
    """Note that the elements of two arrays were ordered by their real parts."""
    if _are_far_apart(operand(a), operand(b)):
        return
    for unit, *pairs in _slopes(a, b):
        _note_order(unit, pairs, tie_is_above)
        if unit.kind.order > 1:
            _note_convergence(unit, operand(a), pairs[2])
            _note_convergence(unit, operand(b), pairs[0])


def _note_convergence(unit: Unit, x: Any, bound: Array) -> None:
    if parts.newest([x]) is unit:
        size, bound = (np.max(np.abs(each * 1.0), initial=0.0) for each in (plain(x), bound))
        margins.note_convergence(unit, size, unit.kind.last_term(x._slope), bound)


def note_rounding(x: object, width: float = 1.0) -> None:
    """Note that ``x`` was rounded to multiples of ``width``."""
    if type(x) is QStep and x._parts is None:
        on_scalars.note_rounding(x, width)
        return
    for unit, v, s, _, _ in _slopes(x, 0.0):
        sizes, rate = _sizes(unit, np.shape(v)), np.where(abs(s) > 0, abs(s), 1.0)
        if unit.kind.input_sizes is not None:  # the inputs are then judged together
            sizes = max(unit.point_size, float(not unit.kind.input_sizes.all()))
        is_narrow = np.any(width < 2 * margins.NEAR * (sizes + (sizes == 0)) * rate)
        if is_narrow or (unit.jump_search is not None and np.any(abs(s))):
            margins.note(unit, BOTH)
    if width < margins.NEAR:  # such fine rounding also acts as a test for zero
        note_order(x, width / 2)


def _each_size(slope: Any) -> Any:
    return slope.each(np.abs) if isinstance(slope, Slope) else abs(slope)


def note_closeness(a: object, b: object, rtol: object = 1e-5, atol: object = 1e-8) -> None:
    """Note the test that ``np.isclose`` makes."""
    for unit, v, s, w, t in _slopes(a, b):
        # Slopes that cancel belong to an identity, such as a symmetry, which has no edge.
        gap = np.where((s == t) & (s != 0), np.inf, np.abs(v - w))
        edge = plain(atol) + plain(rtol) * np.abs(w)
        _note_order(unit, (gap, _each_size(s - t), edge, np.zeros(())), False)
        if np.any((gap == 0) & (edge == 0) & (abs(s - t) > 0)):
            margins.note(unit, BOTH)  # close at this one point, as at a zero
        if unit.kind.order > 1:
            _note_convergence(unit, np.subtract(operand(a), operand(b)), edge)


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
        return float(np.max(apart * abs(s - t) / (1 + abs(s) + np.abs(plain(a)))))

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
    held: object = parts.split(x, x._unit)[1]
    slope = np.array(plain(list(x._unit.kind.columns(held))))
    # A slope that is only rounding error is measured against the largest.
    scale = np.maximum(np.abs(slope), min(1.0, np.abs(slope).max(initial=0)))
    return bool(np.all(np.abs(np.imag(slope)) <= tolerance * scale)) and all(
        stays_real(part, tolerance) for part in (x._value, held)
    )
