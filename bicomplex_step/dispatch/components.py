"""A stepped vector as plain columns, one for each of its parts, for a routine to work on."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.series.terms import padded, slope_of, terms_of
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar.unit import Unit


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
        value, slope = (_joined(x, units[:-1], nonanalytic) for x in (z[:, :half], z[:, half:]))
    result: Array = parts.make(value, slope, units[-1], nonanalytic)
    return result


class Components:
    """Takes apart vectors that are like ``example``. The value is the first column."""

    def __init__(self, units: Sequence[Unit], example: Array) -> None:
        self._units, self._nonanalytic = units, False
        self._type = complex if parts.is_complex(example) else float
        self.shape = (example.size, math.prod(unit.order + 1 for unit in units))

    def split(self, x: Array) -> Array:
        self._nonanalytic |= parts.any_nonanalytic([x])
        z = np.empty(self.shape, self._type)
        for k, column in enumerate(_split(x, self._units)):
            z[:, k] = column
        return z

    def joined(self, z: Array) -> Array:
        """Undo ``split``. The result is nonanalytic if any vector so far was."""
        return _joined(z, self._units, self._nonanalytic)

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
