# cython: annotation_typing=False, cdivision=True, binding=False
"""How far the point must move for a comparison or a rounding to come out otherwise.

The margin of ``a < b`` is ``a - b``. Divided by its slope, it is the distance to an edge where
the branch changes. One near edge is a corner or a jump, and the slope is that of the side taken.
With near edges on both sides the slope holds only on a tiny interval, so ``f`` is sampled.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from bicomplex_step.errors.kinds import user_place
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts.state import AROUND_ZERO, BOTH, anywhere

if TYPE_CHECKING:
    from bicomplex_step.scalar.doubts.grid import Sizes
    from bicomplex_step.scalar.doubts.state import Sides

NEAR = _near = 1e-4  # an edge is near within this fraction of the point's size
_loose = 2e-3  # a tolerance that is compared with an exact zero may be so large
AT_ZERO = 8  # it flags such a comparison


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
    # At a kink or a turning point the slope gives no distance, so any small margin counts as near.
    # The same holds if the point can also move along i.
    has_no_rate = (rate != rate) | ((s == 0) & (t == 0))
    small = (abs(gap) < reach) & sideways | (abs(gap) < _near * _near * total)
    at_zero = has_no_rate & ((a == 0) | (b == 0)) & ((abs(gap) < reach) | (abs(gap) < _loose))
    found = found | (at_zero & (gap != 0)) * 8
    return found | (has_no_rate & small | at_zero) * 3 | (guarded & (mirror_above != above)) * 4


def sides(
    unit: units.Unit, a: Sizes, s: Sizes, b: Sizes, t: Sizes, tie_is_above: bool, size: Sizes
) -> Any:
    return _sides(a, s, b, t, tie_is_above, size, unit.at_complex_point)


def note(unit: units.Unit, found: Sides, guard_width: float = 0.0) -> None:
    doubts = units.doubts_of(unit)
    doubts.has_zero_residual |= anywhere(found & AT_ZERO > 0)
    found = found & (BOTH | AROUND_ZERO)
    doubts.sides, doubts.guard_width = doubts.sides | found, max(doubts.guard_width, guard_width)
    if doubts.settings.notes_places:
        place, doubts.places = user_place(), doubts.places or {}
        doubts.places[place] = doubts.places.get(place, 0) | found


def may_be_near(unit: units.Unit, a: float, b: float, rate: float) -> bool:
    """Rule most comparisons out, given the sum of the sizes of the two slopes."""
    gap, reach = abs(abs(a) - abs(b)), _near * (1 + unit.point_size)
    if rate > 0:
        return gap <= reach * rate and unit.point_size >= 0
    if a == 0 or b == 0:
        reach = max(reach, _loose)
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


def note_convergence(unit: units.Unit, size: float, last_term: float, bound: float) -> None:
    """Note that a series of this size was compared with a bound, as by a loop or a guard."""
    seen = units.doubts_of(unit)
    ends_a_loop = size <= bound < _near * seen.largest_size
    if ends_a_loop:
        seen.has_ended_early |= not last_term < 1e-7 * seen.largest_last_term
        seen.left_by_loops = max(seen.left_by_loops, last_term / seen.largest_size)
    if size <= bound <= 0.1 and bound > 0:
        seen.is_in_a_guard |= not (ends_a_loop and last_term != 0)
    seen.largest_size = max(seen.largest_size, size)
    seen.largest_last_term = max(seen.largest_last_term, last_term)


def note_stairs(unit: units.Unit, width: float, slope: float) -> None:
    """Note that a number with this slope was rounded to a multiple of ``width``."""
    if width < 2 * _near * (unit.point_size or 1.0) * (abs(slope) if abs(slope) > 0 else 1.0) or (
        unit.jump_search is not None and slope != 0
    ):
        note(unit, BOTH)
