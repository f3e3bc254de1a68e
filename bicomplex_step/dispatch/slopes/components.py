# cython: annotation_typing=False, binding=False, auto_pickle=False
"""A stepped vector as plain columns, one for each of its parts, for a routine to work on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.series.terms import padded, slope_of, terms_of
from bicomplex_step.dispatch.slopes import loops, memory
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.scalar import machine
from bicomplex_step.scalar.unit import Unit

memory.connect()


def _split(x: Array, units: Sequence[Unit]) -> list[Array]:
    if not units:
        if parts.is_stepped(x):
            raise parts.unsupported("An equation that takes a step only now and then", x)
        return [parts.plain(x)]
    if units[-1].order > 1:
        return list(padded(terms_of(x, units[-1]), units[-1].order)[:, 0])
    value, slope = parts.dense_split(x, units[-1])
    return _split(value, units[:-1]) + _split(slope, units[:-1])


def _joined(z: Array, units: Sequence[Unit], nonanalytic: bool) -> Array:
    if not units:
        return z[:, 0].copy()
    if units[-1].order > 1:  # with no shadows: a solver's tolerance is far above rounding
        terms = np.moveaxis(z, 1, 0)[:, None].repeat(2, axis=1)
        value, slope = terms[0, 0], slope_of(terms, units[-1])
    else:
        half = z.shape[1] // 2
        value, slope = [_joined(x, units[:-1], nonanalytic) for x in (z[:, :half], z[:, half:])]
    result: Array = parts.make(value, slope, units[-1], nonanalytic)
    return result


def conformed(rate: object, state: Array) -> Array:
    """Give the result of a differential equation its state's type and shape, as a solver does."""
    found: Array = parts.as_array(rate)
    if parts.is_complex(found) and not parts.is_complex(state):
        found = np.real(found)
    if memory.same_shape(parts.plain(found), parts.plain(state), 0):
        return found
    if found.size == state.size:
        return np.reshape(found, state.shape)
    return np.broadcast_to(found, state.shape)


def _copy_spaced(to: int, to_step: int, at: int, step: int, count: int, width: int) -> None:
    for index in range(count):
        memory.store(to + index * to_step, width, memory.load(at + index * step, width))


class Components:
    """Takes apart vectors that are like ``example``. The value is the first column."""

    def __init__(self, units: Sequence[Unit], example: Array) -> None:
        self._units, self._nonanalytic = units, False
        self._width, self._size = 16 if parts.is_complex(example) else 8, example.size
        self.shape = (example.size, math.prod([unit.order + 1 for unit in units]))
        # With one first-order unit, a C loop moves the parts.
        self._only = units[0] if machine.COMPILED and self.shape[1] == 2 else None
        self.is_singular = False  # a slope in the last result of `rate` is not finite

    def _fits(self, part: Array) -> bool:
        is_vector = memory.width(part) == self._width and memory.ndim(part) == 1
        return is_vector and memory.size(part) == self._size

    def split(self, x: Any) -> Array:
        """Return the columns as the second axis, which in an array comes before its others."""
        if parts.is_box(x) and self._only is not None:
            box, width = x, self._width
            if box._unit is self._only and self._fits(box._value) and self._fits(box._slope):
                self._nonanalytic |= box._nonanalytic
                z = memory.empty_matrix(self._size, 2, width)
                at = memory.address(z)
                for part in (box._value, box._slope):
                    source, step = memory.address(part), memory.stride(part, 0)
                    _copy_spaced(at, 2 * width, source, step, self._size, width)
                    at += width
                return z
        self._nonanalytic |= parts.any_nonanalytic([x])
        kind = complex if self._width == 16 else float
        z = np.empty((len(x), self.shape[1], *x.shape[1:]), kind)
        for k, column in enumerate(_split(x, self._units)):
            z[:, k] = column
        return z

    def joined(self, z: Array) -> Array:
        """Undo ``split``. The result is nonanalytic if any vector so far was."""
        return _joined(z, self._units, self._nonanalytic)

    def _state(self, z: Array) -> Array:
        width, count = self._width, self._size
        is_packed = memory.width(z) == width and memory.in_c_order(z)
        if self._only is None or not is_packed or memory.size(z) != 2 * count:
            return self.joined(z.reshape(self.shape))
        value, slope = memory.empty_rows(count, None, width), memory.empty_rows(count, None, width)
        at = memory.address(z)
        _copy_spaced(memory.address(value), width, at, 2 * width, count, width)
        _copy_spaced(memory.address(slope), width, at + width, 2 * width, count, width)
        state: Array = parts.new_box(value, slope, self._only, self._nonanalytic)
        return state

    def rate(self, f: Routine, t: float, z: Array) -> Array:
        """Return the columns of ``f(t, y)``, where ``z`` holds those of ``y``, row after row."""
        state = self._state(z)
        found = self.split(conformed(f(t, state), state))
        is_finite = loops.largest_part(found) >= 0
        self.is_singular = not is_finite and bool(np.isfinite(found[:, 0]).all())
        return found

    def is_at_an_edge(self, evaluate: Callable[[], object]) -> bool:
        """Say whether a step could change a branch of this evaluation. No check hears of it."""
        before = [unit.watchers for unit in self._units]
        try:
            for unit in self._units:
                unit.watchers = {}  # as `margins.is_at_a_jump` expects
            evaluate()
            return any(unit.watchers or unit.point_size < 0 for unit in self._units)
        finally:
            for unit, watchers in zip(self._units, before, strict=True):
                unit.watchers = watchers
