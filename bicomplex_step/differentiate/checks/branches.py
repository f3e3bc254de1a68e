"""The check that no comparison or rounding has decided the slope.

A bisection, a guard or a rounded result makes ``f`` a staircase, whose slope on one stair says
nothing of the function that its author means. Where ``margins`` finds the stair narrow, ``f`` is
sampled beyond it.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.checks import loops
from bicomplex_step.differentiate.checks.lines import FIRST_STEP, Line
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds, doubts_in
from bicomplex_step.differentiate.time_limit import TimeLimit
from bicomplex_step.errors.kinds import NotDifferentiableError, Place
from bicomplex_step.scalar.doubts.state import AROUND_ZERO, BOTH
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.scalar.unit import Unit, may_be_a_search

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Flags, Sizes

# A search that leaves no slope at all is suspect on far wider stairs than other code.
_WIDENING = 30.0


def _lines(evaluation: Evaluation, order: int, scale: Sizes | None = None) -> list[Line]:
    if scale is None:
        size = evaluation.problem.scale(evaluation.seeds[order - 1])
        scale = size + (size == 0)
    # A nonanalytic result is evaluated along i anyway. Another may hide a decision on z.imag.
    both_ways = evaluation.problem.is_complex and not evaluation.is_nonanalytic
    return [Line(evaluation, order, turn, scale) for turn in ((1.0, 1j) if both_ways else (1.0,))]


def _suspect_lines(evaluation: Evaluation, units: Sequence[Unit]) -> Iterator[tuple[Line, int]]:
    for order, unit in enumerate([each for each in units for _ in range(each.kind.order)], 1):
        if (doubts := unit.doubts) is None or not doubts.has_near_edges(unit, True):
            continue
        if leaves.anywhere(doubts.is_on_a_narrow_stair()):
            yield from ((line, BOTH) for line in _lines(evaluation, order))
        flat: Flags = False
        for slope in evaluation.plain_coefficients(range(order)):
            flat = flat | (slope == 0 if unit.grid else not leaves.anywhere(slope != 0))
        if leaves.anywhere(guarded := doubts.is_guarded(unit, flat)):
            lines = _lines(evaluation, order, guarded * min(1.0, 1e6 * doubts.guard_width))
            yield from ((line, AROUND_ZERO) for line in lines)


def require_undecided(evaluation: Evaluation, units: Sequence[Unit]) -> None:
    """Raise if samples beyond a narrow stair clearly contradict the slope on it."""
    if any(unit.doubts is not None for unit in units):
        _require_uncontradicted(evaluation, _suspect_lines(evaluation, units), 1.0)
    if units and may_be_a_search(units[0], not evaluation.is_stepped):
        with Quiet():
            wide = _rerun(evaluation.problem, evaluation.seeds, _WIDENING)[0]
        if wide.doubts is not None and wide.doubts.is_on_a_narrow_stair():
            lines = ((line, BOTH) for line in _lines(evaluation, 1, wide.point_size))
            _require_uncontradicted(evaluation, lines, _WIDENING)


def _rerun(problem: Problem, seeds: Seeds, widening: float) -> list[Unit]:
    """Evaluate again for what the units note, with edges that count as near from further off."""
    units = problem.new_units(seeds, watches_edges=True)
    for unit in units:
        unit.point_size = widening * (unit.point_size or float(widening > 1))
    with suppress(Exception):  # f has state, and what was met so far must do
        problem.run(seeds, units)
    return units


def _require_uncontradicted(
    evaluation: Evaluation, suspects: Iterator[tuple[Line, int]], widening: float
) -> None:
    line = None
    with Quiet():
        for line, kind in suspects:
            if line.is_plainly_right(at_a_corner=True):
                if any(doubts.has_zero_residual for doubts in evaluation.doubts):
                    _require_no_idle_loop(line, evaluation.seeds)
                continue
            from bicomplex_step.differentiate.checks import sampling  # loads NumPy

            has_loop = _require_loops_converged(line, evaluation.seeds)
            found = sampling.contradiction(line, kind == AROUND_ZERO, has_loop)
            if found is not None:
                line.at(FIRST_STEP)  # out of reach of a memo's tolerance, and back
                line.at(0.0)
                place = _place(evaluation.problem, evaluation.seeds, kind, widening)
                raise _error(evaluation, place, len(line.seeds) + 1, *found)
        if line is not None:
            line.at(0.0)  # whatever f remembers is then of the point itself


def _require_no_idle_loop(line: Line, seeds: Seeds) -> None:
    """Samples agree with a loop that ends too soon, if they too are within its tolerance."""
    line.at(0.0)
    order = len(line.seeds) + 1
    for loop in loops.loops_of(line.problem, seeds):
        if loop.is_sound and loop.change(order) > loops.CLEAR:
            raise loops.error(loop, order)


def _require_loops_converged(line: Line, seeds: Seeds) -> bool:
    """Raise if one more turn changes a slope that samples do not support. Say if ``f`` loops."""
    from bicomplex_step.differentiate.checks import sampling

    line.at(0.0)  # a warm start is then as it was
    order, met = len(line.seeds) + 1, list(loops.loops_of(line.problem, seeds))
    changing = [loop for loop in met if loop.change(order) > loops.CLEAR]
    if changing:
        line.problem.evaluate(seeds)  # it raises if f, not being wrapped, has kept a step
    if changing and not sampling.supports(line, at_a_corner=True):
        line.at(0.0)
        raise loops.error(changing[0], order)
    if met and line.at(FIRST_STEP) is None and line.at(-FIRST_STEP) is None:
        # One turn, at the point, says nothing of the time that the loop takes beside it.
        line.problem = line.problem._replace(limit=TimeLimit(1.0))
    return bool(met)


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
    units = _rerun(problem.with_settings(notes_places=True), seeds, widening)
    found = {place: x for doubts in doubts_in(units) for place, x in (doubts.places or {}).items()}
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
        f"as it ran has {claimed:.6g} at {problem.place}, but samples around "
        f"that point show {sampled:.6g}. Make the result a formula of the input there: end a "
        "search with a Newton step, x -= g(x)/g'(x), for each order, or use scipy.optimize.brentq "
        "under wrap; give a sum more turns, and a guard the first terms of a series; match a memo "
        "with ==; do not round. Or state the slope of that part with primitive(f, df).",
        cause="branch",
        place=place,
    )
