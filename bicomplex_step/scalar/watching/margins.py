# cython: annotation_typing=False, cdivision=True, binding=False
"""How far the point must move for a comparison or a rounding to come out otherwise.

The margin of ``a < b`` is ``a - b``. Divided by its slope, it is the distance to an edge where
the branch changes. One near edge is a corner or a jump, and the slope is that of the side taken.
Near edges on both sides leave the slope a sliver to hold on, and ``f`` is then sampled.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.watching import watchers

if TYPE_CHECKING:
    from bicomplex_step.scalar.watching.grid import Sizes

NEAR = _near = 1e-4  # an edge is near within this fraction of the point's size
# Where an edge lies. AROUND_ZERO is a guard that is narrow against 1, though not against the point.
ABOVE, BELOW, BOTH, AROUND_ZERO = 1, 2, 3, 4


def _sides(a: Any, s: Any, b: Any, t: Any, tie_is_above: bool, size: Any, sideways: bool) -> Any:
    """Say where the near edges of ``a < b`` lie, for numbers or arrays with slopes s and t."""
    gap, rate = a - b, s - t
    reach = _near * (size + (size == 0))
    above = ((gap >= 0) if tie_is_above else (gap > 0)) != (rate > 0)
    # An operand may be a modulus or a square, whose slope hides a second edge at a = -b.
    total, total_rate = abs(a + b), abs(s + t)
    mirror_above = (a + b > 0) != (s + t > 0)
    found = (abs(gap) < reach * abs(rate)) * (2 - above)
    found = found | ((total < reach * total_rate) & (total > 0)) * (2 - mirror_above)
    guarded = (total < _near * total_rate) & (total >= 2 * size * total_rate) & (total > 0)
    # At a kink or a turning point the slope tells nothing, and a small margin has to serve.
    # So it does if the point can also move sideways, along i.
    blind = (rate != rate) | ((s == 0) & (t == 0))
    small = (abs(gap) < reach) & sideways | (abs(gap) < _near * _near * total)
    small = small | ((a == 0) | (b == 0)) & ((abs(gap) < reach) | (abs(gap) < _near))
    return found | (blind & small) * 3 | (guarded & (mirror_above != above)) * 4


def sides(
    unit: units.Unit, a: Sizes, s: Sizes, b: Sizes, t: Sizes, tie_is_above: bool, size: Sizes
) -> Any:
    return _sides(a, s, b, t, tie_is_above, size, unit.at_complex_point)


def note(unit: units.Unit, found: watchers.Sides, guard_width: float = 0.0) -> None:
    watchers.EdgeWatcher.of(unit).note_edges(found, guard_width)


def may_be_near(unit: units.Unit, a: float, b: float, rate: float) -> bool:
    """Rule most comparisons out, given the sum of the sizes of the two slopes."""
    gap, reach = abs(abs(a) - abs(b)), _near * (1 + unit.point_size)
    if rate > 0:
        return gap <= reach * rate and unit.point_size >= 0
    return gap <= max(reach, _near * (abs(a) + abs(b))) and unit.point_size >= 0


def note_order(
    unit: units.Unit, a: float, a_slope: float, b: float, b_slope: float, tie_is_above: bool
) -> None:
    """Note a comparison. ``tie_is_above`` says that ``a == b`` goes the way of ``a > b``."""
    if not may_be_near(unit, a, b, abs(a_slope) + abs(b_slope)):
        return
    found = _sides(a, a_slope, b, b_slope, tie_is_above, unit.point_size, unit.at_complex_point)
    if found:
        note(unit, found, abs((a + b) / (a_slope + b_slope)) if found & AROUND_ZERO else 0.0)


class Comparisons:
    """What a series' comparisons say of loops and guards that may have cut it short."""

    def __init__(self) -> None:
        self.largest_size = self.largest_last_term = 0.0
        self.has_ended_early = False  # a loop ended while its last term was not yet small
        self.left_by_loops = 0.0  # such a last term, over the largest size
        self.is_in_a_guard = False  # a quantity was found small, and a polynomial may stand in

    def is_unsettled(self, size: float, last_term: float) -> bool:
        """Say whether a loop may have stopped too soon for a result of this size and last term."""
        return self.has_ended_early or self.left_by_loops * size > 1e-7 * last_term


def comparisons_of(unit: units.Unit) -> Comparisons:
    if unit.comparisons is None:
        unit.comparisons = Comparisons()
    found: Comparisons = unit.comparisons
    return found


def note_convergence(unit: units.Unit, size: float, last_term: float, bound: float) -> None:
    """Note that a series of this size was compared with a bound, as by a loop or a guard."""
    seen = comparisons_of(unit)
    ends_a_loop = size <= bound < _near * seen.largest_size
    if ends_a_loop:
        seen.has_ended_early |= not last_term < 1e-7 * seen.largest_last_term
        seen.left_by_loops = max(seen.left_by_loops, last_term / seen.largest_size)
    if size <= bound <= 0.1 and bound > 0:
        seen.is_in_a_guard |= not (ends_a_loop and last_term != 0)
    seen.largest_size = max(seen.largest_size, size)
    seen.largest_last_term = max(seen.largest_last_term, last_term)


def is_at_a_jump(unit: units.Unit) -> bool:
    """Say whether a solver is asking what made a jump. Stairs of any width then count."""
    return unit.watchers is not None and not unit.watchers


def note_stairs(unit: units.Unit, width: float, slope: float) -> None:
    """Note that a number with this slope was rounded to a multiple of ``width``."""
    if width < 2 * _near * (unit.point_size or 1.0) * (abs(slope) if abs(slope) > 0 else 1.0) or (
        unit.watchers is not None and slope != 0 and is_at_a_jump(unit)
    ):
        note(unit, BOTH)
