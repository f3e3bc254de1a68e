"""The check that no comparison or rounding has decided the slope.

A bisection, a guard or a rounded result makes ``f`` a staircase, whose slope on one stair says
nothing of the function that its author means. Where ``margins`` finds the stair narrow, ``f`` is
sampled beyond it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.checks.lines import FIRST_STEP, Line
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds
from bicomplex_step.errors.kinds import NotDifferentiableError, Place, user_place
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import margins, watchers

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Flags, Plain, Sizes

# A search that leaves no slope at all is suspect on far wider stairs than other code.
_SEARCH_LENGTH, _WIDENING = 8, 30.0


@watchers.register
class Edges(watchers.EdgeWatcher):
    """The near edges that one unit met. Given ``places``, it also notes where: that is slow."""

    sides: watchers.Sides = 0
    guard_width = 0.0

    def __init__(self, places: dict[Place | None, watchers.Sides] | None = None) -> None:
        self.places = places

    def note_edges(self, sides: watchers.Sides, guard_width: float) -> None:
        self.sides = self.sides | sides
        self.guard_width = max(self.guard_width, guard_width)
        if self.places is not None:
            place = user_place()
            self.places[place] = self.places.get(place, 0) | sides

    def is_narrow(self) -> Flags:
        return self.sides & margins.BOTH == margins.BOTH

    def is_guarded(self, unit: Unit, slope_is_zero: Flags) -> Flags:
        # Any test of a quantity in small units looks like a guard. One that is not much wider
        # than the point counts only if it left no slope at all.
        wide = self.guard_width >= 8 * unit.point_sizes
        return (self.sides & margins.AROUND_ZERO > 0) & (wide | slope_is_zero)

    def is_suspicious(self, unit: Unit, slope_is_zero: bool) -> bool:
        return leaves.anywhere(self.is_narrow() | self.is_guarded(unit, slope_is_zero))


def watched_units(problem: Problem, seeds: Seeds) -> list[Unit]:
    """Make units that know the size of the point, against which an edge is near or far."""
    units = problem.new_units(len(seeds))
    for seed, unit in zip(seeds, units, strict=False):  # a series has one unit for all
        size = _size(problem, seed)
        unit.point_size = leaves.largest(size)
    return units


def _size(problem: Problem, seed: Plain) -> Sizes:
    size = leaves.magnitude(problem.point)
    return size if problem.is_grid else leaves.largest(size * leaves.magnitude(seed))


def _lines(evaluation: Evaluation, order: int, scale: Sizes | None = None) -> list[Line]:
    if scale is None:
        size = _size(evaluation.problem, evaluation.seeds[order - 1])
        scale = size + (size == 0)
    # A nonanalytic result is evaluated along i anyway. Another may hide a decision on z.imag.
    both_ways = evaluation.problem.is_complex and not evaluation.is_nonanalytic
    return [Line(evaluation, order, turn, scale) for turn in ((1.0, 1j) if both_ways else (1.0,))]


def _suspect_lines(evaluation: Evaluation, units: Sequence[Unit]) -> Iterator[tuple[Line, int]]:
    for order, unit in enumerate([each for each in units for _ in range(each.order)], 1):
        for edges in Edges.among(unit):
            if leaves.anywhere(edges.is_narrow()):
                yield from ((line, margins.BOTH) for line in _lines(evaluation, order))
            flat: Flags = False
            for slope in evaluation.plain_coefficients(range(order)):
                flat = flat | (slope == 0 if unit.grid else not leaves.anywhere(slope != 0))
            if leaves.anywhere(guarded := edges.is_guarded(unit, flat)):
                lines = _lines(evaluation, order, guarded * min(1.0, 1e6 * edges.guard_width))
                yield from ((line, margins.AROUND_ZERO) for line in lines)


def require_undecided(evaluation: Evaluation, units: Sequence[Unit]) -> None:
    """Raise if samples beyond a narrow stair clearly contradict the slope on it."""
    if Edges.among(*units):
        _require_uncontradicted(evaluation, _suspect_lines(evaluation, units), 1.0)
    if may_be_a_search(evaluation, units[0] if units else None):
        with leaves.quiet():
            wide = _rerun(evaluation.problem, evaluation.seeds, _WIDENING)
        if any(edges.is_narrow() for edges in Edges.among(wide[0])):
            scale = wide[0].point_size or _WIDENING
            lines = ((line, margins.BOTH) for line in _lines(evaluation, 1, scale))
            _require_uncontradicted(evaluation, lines, _WIDENING)


def may_be_a_search(evaluation: Evaluation, unit: Unit | None) -> bool:
    """Say whether many comparisons led to a result with no step, as in a bisection."""
    if unit is None or unit.orderings < _SEARCH_LENGTH or evaluation.problem.is_grid:
        return False
    return not evaluation.is_stepped


def _rerun(problem: Problem, seeds: Seeds, widening: float) -> list[Unit]:
    """Evaluate again for what the units note, with edges that count as near from further off."""
    units = watched_units(problem, seeds)
    for unit in units:
        unit.point_size = widening * (unit.point_size or float(widening > 1))
    with suppress(Exception):  # f has state, and what was met so far must do
        problem.run(seeds, units)
    return units


def _require_uncontradicted(
    evaluation: Evaluation, suspects: Iterator[tuple[Line, int]], widening: float
) -> None:
    line = None
    with leaves.quiet():
        for line, kind in suspects:
            if line.is_plainly_right(at_a_corner=True):
                continue
            from bicomplex_step.differentiate.checks import sampling  # loads NumPy

            found = sampling.contradiction(line, kind == margins.AROUND_ZERO)
            if found is not None:
                line.at(FIRST_STEP)  # out of reach of a memo's tolerance, and back
                line.at(0.0)
                place = _place(evaluation.problem, evaluation.seeds, kind, widening)
                raise _error(evaluation, place, len(line.seeds) + 1, *found)
        if line is not None:
            line.at(0.0)  # whatever f remembers is then of the point itself


def is_plainly_right(evaluation: Evaluation, move: Plain, slopes: list[Plain]) -> bool:
    """Say whether one central difference bears out the slopes along a move of many inputs."""
    with leaves.quiet():
        both_ways = evaluation.problem.is_complex and not evaluation.is_nonanalytic
        lines = [
            Line.along(evaluation, move * turn, [x * turn for x in slopes])
            for turn in ((1.0, 1j) if both_ways else (1.0,))
        ]
        right = all(line.is_plainly_right(at_a_corner=False) for line in lines)
        lines[0].at(0.0)
    return right


def is_confirmed(evaluation: Evaluation) -> bool:
    """Say whether samples bear out every derivative in an evaluation."""
    from bicomplex_step.differentiate.checks import sampling

    lines = [line for k in range(len(evaluation.seeds)) for line in _lines(evaluation, k + 1)]
    confirmed = all(
        line.is_plainly_right(at_a_corner=False) or sampling.supports(line) for line in lines
    )
    lines[0].at(0.0)
    return confirmed


def _place(problem: Problem, seeds: Seeds, kind: int, widening: float) -> Place | None:
    """Evaluate again to find the line at fault: looking up lines would slow every call."""
    found: dict[Place | None, watchers.Sides] = {}
    _rerun(problem.watched_by(partial(Edges, found)), seeds, widening)
    alone = [place for place, sides in found.items() if leaves.anywhere(sides & kind == kind)]
    return (alone or list(found) or [None])[-1]


def _error(
    evaluation: Evaluation, place: Place | None, order: int, claimed: complex, sampled: complex
) -> NotDifferentiableError:
    problem = evaluation.problem
    what = "slope" if order == 1 else f"derivative of order {order}"
    if evaluation.is_series and order <= 170:
        claimed, sampled = claimed * math.factorial(order), sampled * math.factorial(order)
    return NotDifferentiableError(
        f"a comparison or rounding{f' at {place}' if place else ''} decided the {what}. The code "
        f"as it ran has {claimed:.6g} at z = {leaves.plain(problem.point)}, but samples around "
        f"that point show {sampled:.6g}. Make the result a formula of the input there: end a "
        "search with a Newton step, x -= g(x)/g'(x), for each order, or use scipy.optimize.brentq "
        "under wrap; give a sum more turns, and a guard the first terms of a series; match a memo "
        "with ==; do not round. Or state the slope of that part with primitive(f, df).",
        cause="branch",
        place=place,
    )
