"""The check that no comparison or rounding has decided the slope.

A bisection, a guard or a rounded result makes ``f`` a staircase, whose slope on one stair says
nothing of the function that its author means. Where ``margins`` finds the stair narrow, ``f`` is
sampled beyond it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.kinds import NotDifferentiableError, Place
from bicomplex_step.scalar.parts import units_of
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import margins

FIRST_STEP = 4.13 * margins.NEAR  # beyond a narrow stair; not a round number on purpose
AGREEMENT = 1e-6


def watch(problem: Problem, seeds: Sequence[Any], units: Sequence[Unit]) -> None:
    """Tell each unit the size of the point, against which an edge is near or far."""
    for seed, unit in zip(seeds, units, strict=True):
        size = _size(problem, seed)
        unit.point_size = leaves.largest(size)
        if problem.is_grid:
            unit.point_sizes = size


def _size(problem: Problem, seed: Any) -> Any:
    size = leaves.magnitude(problem.point)
    return size if problem.is_grid else leaves.largest(size * abs(seed))


def with_units_set(problem: Problem, change: Callable[[Unit], None], count: int) -> Problem:
    """Return the problem with a change made to its units before each evaluation."""

    def f(z: Any, *args: Any) -> Any:
        for unit in list(units_of(z))[:count]:
            change(unit)
        return problem.f(z, *args)

    return problem._replace(f=f)


def may_be_decided(unit: Unit, slope_is_zero: bool) -> bool:
    """Say whether the edges that a unit met are worth a look."""
    return unit.edges is not None and leaves.anywhere(
        _is_narrow(unit) | _is_guarded(unit, slope_is_zero)
    )


def _is_narrow(unit: Unit) -> Any:
    return unit.edges.sides & margins.BOTH == margins.BOTH


def _is_guarded(unit: Unit, slope_is_zero: Any) -> Any:
    # Any test of a quantity in small units looks like a guard. One that is not much wider than
    # the point counts only if it left no slope at all.
    size = unit.point_size if unit.point_sizes is None else unit.point_sizes
    wide = unit.edges.guard_width >= 8 * size
    return (unit.edges.sides & margins.AROUND_ZERO > 0) & (wide | slope_is_zero)


class Line:
    """The derivative of one order lower, along a line through the point, and its claimed slope."""

    def __init__(
        self, evaluation: Evaluation, seeds: Sequence[Any], order: int, turn: complex, scale: Any
    ) -> None:
        self.problem, self.seeds = evaluation.problem, seeds[: order - 1]
        self.scale, self.turn = scale, turn
        self.move = seeds[order - 1] * turn * scale
        self.centre = evaluation.plain_coefficients(range(order - 1))
        self.slopes = [x * turn * scale for x in evaluation.plain_coefficients(range(order))]

    def at(self, t: float) -> list[Any] | None:
        """Evaluate at this multiple of the scale from the point, or return None if ``f`` cannot."""
        moved = (
            self.problem._replace(point=self.problem.point + t * self.move) if t else self.problem
        )
        try:
            found = moved.evaluate(self.seeds).plain_coefficients(range(len(self.seeds)))
        except Exception:  # outside the domain of f, where there is nothing to learn
            return None
        shapes = [[leaves.shape_of(x) for x in each] for each in (found, self.centre)]
        return found if shapes[0] == shapes[1] else None

    def is_plainly_right(self, at_a_corner: bool) -> bool:
        """Compare with one central difference, or with either half of it at a corner."""
        above, below = self.at(FIRST_STEP), self.at(-FIRST_STEP)
        if above is None or below is None:
            return False
        for a, b, centre, slope in zip(above, below, self.centre, self.slopes, strict=True):
            rise = slope * FIRST_STEP
            tolerance = AGREEMENT * leaves.magnitude(rise) + 4e-15 * leaves.magnitude(centre)
            wrong = True
            for found in ((a - b) / 2, a - centre, centre - b)[: 3 if at_a_corner else 1]:
                miss = leaves.magnitude(found - rise)
                wrong &= (miss > tolerance) | ((miss != miss) & (rise == rise))
            if leaves.anywhere(wrong):
                return False
        return True


def _lines(evaluation: Evaluation, seeds: Sequence[Any], order: int, scale: Any) -> list[Line]:
    # A marked result is evaluated along i anyway. Another may hide a decision on z.imag.
    both_ways = evaluation.problem.is_complex and not evaluation.is_nonanalytic
    turns = (1.0, 1j) if both_ways else (1.0,)
    return [Line(evaluation, seeds, order, turn, scale) for turn in turns]


def _scale(problem: Problem, seed: Any) -> Any:
    size = _size(problem, seed)
    return size + (size == 0)


def _suspect_lines(
    evaluation: Evaluation, seeds: Sequence[Any], units: Sequence[Unit]
) -> Iterator[tuple[Line, int]]:
    for order, (seed, unit) in enumerate(zip(seeds, units, strict=True), 1):
        if unit.edges is None:
            continue
        if leaves.anywhere(_is_narrow(unit)):
            for line in _lines(evaluation, seeds, order, _scale(evaluation.problem, seed)):
                yield line, margins.BOTH
        flat: Any = False
        for slope in evaluation.plain_coefficients(range(order)):
            flat |= slope == 0 if evaluation.problem.is_grid else not leaves.anywhere(slope != 0)
        if leaves.anywhere(guarded := _is_guarded(unit, flat)):
            scale = guarded * min(1.0, 1e6 * unit.edges.guard_width)
            for line in _lines(evaluation, seeds, order, scale):
                yield line, margins.AROUND_ZERO


def require_undecided(evaluation: Evaluation, seeds: Sequence[Any], units: Sequence[Unit]) -> None:
    """Raise if samples beyond a narrow stair clearly contradict the slope on it."""
    line = None
    with leaves.quiet():
        for line, kind in _suspect_lines(evaluation, seeds, units):
            if line.is_plainly_right(at_a_corner=True):
                continue
            from bicomplex_step.differentiate.checks import sampling

            found = sampling.contradiction(line, kind == margins.AROUND_ZERO)
            if found is not None:
                line.at(FIRST_STEP)  # out of reach of a memo's tolerance, and back
                line.at(0.0)
                raise _error(evaluation.problem, seeds, kind, len(line.seeds) + 1, *found)
        if line is not None:
            line.at(0.0)  # whatever f remembers is then of the point itself


def is_confirmed(evaluation: Evaluation, seeds: Sequence[Any]) -> bool:
    """Say whether samples bear out every derivative in an evaluation."""
    from bicomplex_step.differentiate.checks import sampling

    lines = [
        line
        for order, seed in enumerate(seeds, 1)
        for line in _lines(evaluation, seeds, order, _scale(evaluation.problem, seed))
    ]
    confirmed = all(
        line.is_plainly_right(at_a_corner=False) or sampling.supports(line) for line in lines
    )
    lines[0].at(0.0)
    return confirmed


def _keep_places(found: dict[Place | None, Any], unit: Unit) -> None:
    margins.note(unit, 0)
    unit.edges.places = found


def _place(problem: Problem, seeds: Sequence[Any], kind: int) -> Place | None:
    """Evaluate again to find the line at fault: looking up lines would slow every call."""
    found: dict[Place | None, Any] = {}
    units = problem.new_units(len(seeds))
    watch(problem, seeds, units)
    try:
        with_units_set(problem, partial(_keep_places, found), len(seeds)).run(seeds, units)
    except Exception:  # f has state, and the places met so far must do
        pass
    alone = [place for place, sides in found.items() if leaves.anywhere(sides & kind == kind)]
    return (alone or list(found) or [None])[-1]


def _error(
    problem: Problem, seeds: Sequence[Any], kind: int, order: int, claimed: Any, sampled: Any
) -> NotDifferentiableError:
    place = _place(problem, seeds, kind)
    what = "slope" if order == 1 else f"derivative of order {order}"
    return NotDifferentiableError(
        f"a comparison or rounding{f' at {place}' if place else ''} decided the {what}. The code "
        f"as it ran has {claimed:.6g} at z = {leaves.plain(problem.point)}, but samples around "
        f"that point show {sampled:.6g}. Make the result a formula of the input there: end a "
        "search or a loop with a Newton step, x -= g(x)/g'(x), or use scipy.optimize.brentq under "
        "wrap; return the first terms of a series from a guard, not a constant; match a memo with "
        "==; do not round. Or state the slope of that part with primitive(f, df).",
        place=place,
    )
