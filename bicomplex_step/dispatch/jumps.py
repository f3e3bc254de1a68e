"""Telling whether a step would move a jump that a solver has found in its function.

It would if a comparison there has no margin, or if an operand crosses a branch cut. No table lists
all cuts, so each function that the evaluation calls is tried on both sides of its operands. These
evaluations leave no doubts for the checks.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, Self

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar.doubts.state import Doubts, JumpSearch, Settings
from bicomplex_step.scalar.unit import Unit, doubts_of

# An operand is moved by the larger of these fractions: of itself, and of the point times its slope.
_OF_OPERAND, _OF_POINT = 1e-7, 1e-9


def _is_rough(
    function: Callable[..., object], values: Sequence[Array], place: int, move: Array
) -> bool:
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


def _directions(x: Any, unit: Unit) -> Iterable[Array]:
    """Return the plain slopes that an operand has in a unit, one for each column."""
    while parts.is_stepped(x) and x._unit is not unit:
        x = x._value
    columns = unit.kind.columns(x._slope) if parts.is_stepped(x) else ()
    return [np.asarray(parts.plain(column))[()] for column in columns]


class _Crossings(JumpSearch):
    def __init__(self, units: Sequence[Unit]) -> None:
        self._units, self.is_crossed = units, False

    def note_operation(self, function: Callable[..., object], operands: Sequence[object]) -> None:
        values = parts.plain(list(operands))
        for (place, x), unit in product(enumerate(operands), self._units):
            sizes = np.resize(
                unit.point_sizes if unit.grid is None else unit.point_size, unit.kind.width
            )
            for slope, size in zip(_directions(x, unit), sizes, strict=False):
                if not self.is_crossed and 0 < (rate := np.abs(slope).max(initial=0)) < np.inf:
                    span = _OF_OPERAND * np.abs(values[place]).max() / rate
                    span = max(span, _OF_POINT * (abs(size) or 1.0))
                    self.is_crossed = _is_rough(function, values, place, span * slope)


def _searched(
    units: Sequence[Unit], search: JumpSearch, evaluate: Callable[[], object]
) -> list[Doubts]:
    """Evaluate with fresh doubts, and return them."""
    before = [(unit.doubts, unit.jump_search) for unit in units]
    found = [Doubts(Settings()) for _ in units]
    try:
        for unit, doubts in zip(units, found, strict=True):
            unit.doubts, unit.jump_search = doubts, search
        evaluate()
        return found
    finally:
        for unit, state in zip(units, before, strict=True):
            unit.doubts, unit.jump_search = state


def is_at_an_edge(units: Sequence[Unit], evaluate: Callable[[], object]) -> bool:
    """Say whether a step could change a branch of this evaluation."""
    found = _searched(units, JumpSearch(), evaluate)
    return any(unit.point_size < 0 for unit in units) or any(
        np.any(x.sides) or x.ties or x.singularities or x.flat_singularities for x in found
    )


def crosses_a_cut(units: Sequence[Unit], evaluate: Callable[[], object]) -> bool:
    """Say whether a step could carry this evaluation across a cut."""
    crossings = _Crossings(units)
    with np.errstate(all="ignore"):
        _searched(units, crossings, evaluate)
    return crossings.is_crossed


class EdgesIgnored:
    """Within this context, comparisons in these units leave no doubts for the checks."""

    def __init__(self, units: Iterable[Unit]) -> None:
        self._units = [unit for unit in units if unit.jump_search is None]

    def _take_edges(self) -> list[tuple[Unit, Doubts]]:
        """Clear the edges noted in each unit, and return copies of the doubts that had any."""
        taken = []
        for unit in self._units:
            if (doubts := unit.doubts) is not None and (
                type(doubts.sides) is not int or doubts.sides
            ):
                taken.append((unit, doubts.with_sides(doubts.sides)))
                doubts.sides, doubts.guard_width = 0, 0.0
        return taken

    def were_suspicious(self) -> bool:
        """Say whether the comparisons since this was last asked would have called for a check."""
        for unit, doubts in self._take_edges():
            if doubts.has_near_edges(unit, True):
                return True
        return False

    def __enter__(self) -> Self:
        self._before = self._take_edges()
        return self

    def __exit__(self, *exception: object) -> None:
        self._take_edges()
        for unit, before in self._before:
            doubts_of(unit).sides, doubts_of(unit).guard_width = before.sides, before.guard_width
