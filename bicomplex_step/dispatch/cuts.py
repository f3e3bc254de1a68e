"""Finding a branch cut that a step would carry an operand across.

No comparison tells of a cut, and no table lists all of them. So each function that an evaluation
calls is tried on both sides of its operands.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import product

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.series.terms import padded, terms_of
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching.decisions import slope_along
from bicomplex_step.scalar.watching.watchers import CutWatcher, register

# An operand is moved by the larger of these shares: of itself, and of the point times its slope.
_OF_OPERAND, _OF_POINT = 1e-7, 1e-9


def _breaks(function: Routine, values: Sequence[Array], place: int, move: Array) -> bool:
    """Say whether a function has a jump or a kink within a move of one operand, either way."""

    def at(share: float) -> Array:
        # Subtracting +0 keeps the sign of a zero, and so the side of an operand that is on a cut.
        moved = values[place] - (0.0 - share * move)
        found = function(*values[:place], moved, *values[place + 1 :])
        items = [np.asarray(x).ravel() for x in parts.leaves([found])]
        return np.concatenate([np.zeros(0), *(x for x in items if x.dtype.kind in "biufc")])

    here = at(0.0)
    try:
        far_up, far_down, up, down = (at(share) - here for share in (1, -1, 1 / 16, -1 / 16))
    except (ArithmeticError, ValueError):  # the edge of its domain, as is NaN
        return True
    # A smooth function's first difference shrinks with the move, and its second with the square.
    is_finite = np.isfinite(here)
    noise, rise = 1e-11 * np.abs(here).max(initial=0, where=is_finite), np.abs(up - down)
    is_smooth = rise <= np.abs(far_up - far_down) / 2 + noise
    is_smooth &= np.abs(up + down) <= np.abs(far_up + far_down) / 32 + 1e-3 * rise + noise
    return bool(np.any(is_finite & ~is_smooth))


def _directions(x: object, unit: Unit) -> Iterable[Array]:
    if unit.order == 1:
        return [np.asarray(plain(slope_along(x, unit)))[()]]
    return padded(terms_of(x, unit), unit.order)[1:, 0] if parts.newest([x]) is unit else ()


@register
class _Crossings(CutWatcher):
    def __init__(self, units: Sequence[Unit] = ()) -> None:
        self._units, self.is_crossed = units, False

    def note_operation(self, function: Routine, operands: Sequence[object]) -> None:
        values = plain(list(operands))
        for (place, x), unit in product(enumerate(operands), self._units):
            for slope in _directions(x, unit):
                if not self.is_crossed and 0 < (rate := np.abs(slope).max(initial=0)) < np.inf:
                    span = _OF_OPERAND * np.abs(values[place]).max() / rate
                    span = max(span, _OF_POINT * (abs(unit.point_size) or 1.0))
                    self.is_crossed = _breaks(function, values, place, span * slope)


def crosses_a_cut(units: Sequence[Unit], evaluate: Callable[[], object]) -> bool:
    """Say whether a step could carry this evaluation across a cut. No check hears of it."""
    before, crossings = [unit.watchers for unit in units], _Crossings(units)
    try:
        for unit in units:
            unit.watchers = {CutWatcher: crossings}
        with np.errstate(all="ignore"):
            evaluate()
        return crossings.is_crossed
    finally:
        for unit, watchers in zip(units, before, strict=True):
            unit.watchers = watchers
