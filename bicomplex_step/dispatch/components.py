# cython: annotation_typing=False, binding=False, auto_pickle=False
"""A stepped vector as plain columns, one for each of its parts, for a routine to work on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch import jumps, parts
from bicomplex_step.dispatch.buffers import loops, memory
from bicomplex_step.dispatch.types import (
    Array,
    Mask,
    UserFunction,
)
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.kind import Kind

memory.connect()


def _split(x: Array, units: Sequence[Unit]) -> list[Array]:
    if not units:
        if parts.is_stepped(x):
            raise parts.unsupported("An equation that takes a step only now and then", x)
        return [parts.plain(x)]
    value, slope = parts.dense_split(x, units[-1])
    columns = value, *units[-1].kind.columns(slope)
    if len(units) == 1 and not units[0].kind.nests and not parts.is_stepped(value):
        return [*columns]
    return [part for column in columns for part in _split(column, units[:-1])]


def _joined(z: Array, units: Sequence[Unit], nonanalytic: bool) -> Array:
    if not units:
        return z[:, 0].copy()
    kind = units[-1].kind
    columns: Any
    if len(units) == 1:  # the same, without a call for each column
        value, columns = z[:, 0].copy(), z[:, 1:].swapaxes(0, 1).copy()
    else:
        value, *columns = [
            _joined(x, units[:-1], nonanalytic) for x in np.split(z, 1 + kind.width, 1)
        ]
    result: Array = parts.make(value, kind.from_columns(columns), units[-1], nonanalytic)
    return result


def _coupling(kind: Kind) -> Mask:
    found = np.eye(1 + kind.width, dtype=bool)
    for index in range(kind.width):
        found[1 + index] |= found[1 + kind.lower_column(index)]
    return found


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
        self.shape = (example.size, math.prod([unit.kind.width + 1 for unit in units]))
        # Entry (j, k) says whether column j of a function can depend on column k of its argument.
        self.coupling = reduce(np.kron, [_coupling(unit.kind) for unit in reversed(units)])
        # With one plain slope, a C loop moves the parts.
        is_simple = machine.COMPILED and len(units) == 1 and units[0].kind.nests
        self._plain_unit = units[0] if is_simple else None
        self.is_singular = False  # a slope in the last result of `rate` is not finite

    def _fits(self, part: Array) -> bool:
        is_vector = memory.width(part) == self._width and memory.ndim(part) == 1
        return is_vector and memory.size(part) == self._size

    def split(self, x: Any) -> Array:
        """Return the columns as the second axis, which in an array comes before its others."""
        if parts.is_box(x) and self._plain_unit is not None:
            box, width = x, self._width
            if box._unit is self._plain_unit and self._fits(box._value) and self._fits(box._slope):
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
        if self._plain_unit is None or not is_packed or memory.size(z) != 2 * count:
            return self.joined(z.reshape(self.shape))
        value, slope = memory.empty_rows(count, None, width), memory.empty_rows(count, None, width)
        at = memory.address(z)
        _copy_spaced(memory.address(value), width, at, 2 * width, count, width)
        _copy_spaced(memory.address(slope), width, at + width, 2 * width, count, width)
        state: Array = parts.new_box(value, slope, self._plain_unit, self._nonanalytic)
        return state

    def rate(self, f: UserFunction, t: float, z: Array) -> Array:
        """Return the columns of ``f(t, y)``, where ``z`` holds those of ``y``, row after row."""
        state = self._state(z)
        found = self.split(conformed(f(t, state), state))
        is_finite = loops.largest_part(found) >= 0
        self.is_singular = not is_finite and bool(np.isfinite(found[:, 0]).all())
        return found

    def is_at_an_edge(self, evaluate: Callable[[], object]) -> bool:
        return jumps.is_at_an_edge(self._units, evaluate)
