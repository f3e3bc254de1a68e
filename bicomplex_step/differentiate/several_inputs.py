"""The slopes by many inputs from one evaluation.

Its doubts are checked by projecting it on a few directions. If it cannot answer, the caller takes
the inputs one at a time, which also finds the input at fault.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bicomplex_step.differentiate import kinds, pipeline
from bicomplex_step.differentiate.array_leaves import Numbers, Reals, generic_moves, least_ratio
from bicomplex_step.differentiate.checks import (
    cancellation,
    equality_ties,
    holomorphy,
    stored_steps,
)
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.buffers import loops
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar.doubts.state import AROUND_ZERO, BOTH, NO_DOUBTS
from bicomplex_step.scalar.number import is_long_double
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.scalar.unit import Unit, owned_unit
from bicomplex_step.slopes.kind import PLAIN, GivenUp

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Sizes

_FEWEST_INPUTS = 2  # in an evaluation


class Slopes(NamedTuple):
    evaluation: Evaluation
    columns: list[Numbers]  # for each number of the result, with a first axis for the inputs
    rates: Sizes  # for each input, or 0 for all: see `cancellation.suspect_rates`


def _columns(x: object, unit: Unit, is_complex: bool) -> Numbers:
    """Return the slopes of a number or array by each input of a unit, in memory of their own."""
    slope = unit.kind.for_array(parts.dense_split(x, unit)[1], parts.shape_of(x))
    found = np.asarray(unit.kind.columns(slope), complex if is_complex else float)
    return found if found.base is None else found.copy()


class _Pass:
    """One evaluation, in which each chosen input moves along ``turn``.

    ``later`` holds the seed of a second derivative, if any. ``found`` is None if the evaluation
    failed or is not finite: one input alone then meets the cause again, and explains it.
    """

    def __init__(self, problem: Problem, chosen: range, turn: complex, later: Seeds) -> None:
        self.problem, self.chosen, self.turn, self.later = problem, chosen, turn, later
        self.sizes = np.abs(problem.point.reshape(-1)[chosen.start : chosen.stop])
        self.kind = kinds.for_inputs(len(chosen))(self.sizes)
        self.units = [problem.new_unit(self.kind), *problem.new_units(later, watches_edges=True)]
        self.units[0].point_size = loops.largest_part(self.sizes)
        self.suspect: int | None = None  # an input whose slope is not finite
        self.found = self._evaluated()

    def _evaluated(self) -> Slopes | None:
        problem, count, point = self.problem, len(self.chosen), self.problem.point
        moves = np.zeros((count, point.size), type(self.turn))
        moves.reshape(-1)[self.chosen.start :: point.size + 1] = self.turn
        seeds = [self.kind.from_columns(moves.reshape(count, *point.shape)), *self.later]
        try:
            evaluation = Evaluation(problem, seeds, self.units, problem.run(seeds, self.units))
            columns = []
            for x in evaluation.leaves:
                if is_long_double(getattr(parts.plain(x), "dtype", None)):
                    return None
                is_finite = parts.is_finite(x)
                is_complex = problem.is_complex or parts.is_complex(x)
                for unit in self.units[1:]:
                    x = parts.dense_split(x, unit)[1]
                columns.append(_columns(x, self.units[0], is_complex))
                if not is_finite:
                    is_sound = np.isfinite(columns[-1]).reshape(count, -1).all(axis=1)
                    self.suspect = self.chosen[np.argmin(is_sound)]
                    return None
        except (GivenUp, Exception):
            return None
        rates = 0.0 if self.later else cancellation.suspect_rates(evaluation, columns)
        return Slopes(evaluation, columns, rates)

    def along(self, weights: Reals, sides: int = 0) -> Evaluation:
        """Return what an evaluation along a weighted sum of the inputs would have given."""
        assert self.found is not None
        whole, (own, *others) = self.found.evaluation, self.units
        unit, seed = owned_unit(own, PLAIN), np.zeros(self.problem.point.size, type(self.turn))
        seed[self.chosen.start : self.chosen.stop] = weights * self.turn
        seed = seed.reshape(self.problem.point.shape)
        unit.point_size, unit.orderings = least_ratio(self.sizes, weights), own.orderings
        unit.doubts = (own.doubts or NO_DOUBTS).with_sides(sides)

        def projected(x: Any) -> object:
            if not parts.is_stepped(x):
                return x
            if x._unit is not own:
                return parts.make(projected(x._value), projected(x._slope), x._unit, x._nonanalytic)
            slope = np.tensordot(weights, _columns(x, own, parts.is_complex(x)), 1)
            return parts.make(x._value, slope, unit, x._nonanalytic)

        result = whole.shaped(map(projected, whole.leaves))
        return Evaluation(whole.problem, [seed, *self.later], [unit, *others], result)

    def _attempt(self) -> stored_steps.Attempt:
        return self.units, None if self.found is None else self.along(generic_moves(self.sizes))

    def require_repeatable(self) -> None:
        """Check for reuse of stored steps, unless this is the only evaluation."""
        if not self.units[0].has_kept_steps:
            return
        has_all_inputs = len(self.chosen) == self.problem.point.size
        if self.later or not has_all_inputs or not self.found or self.found.evaluation.is_in_doubt:
            stored_steps.require_repeatable(
                self._attempt(),
                lambda: _Pass(self.problem, self.chosen, self.turn, self.later)._attempt(),
                has_all_inputs,
            )

    def _alone(self, flags: ArrayLike, sides: int) -> Iterator[Evaluation]:
        inputs = np.arange(len(self.chosen))
        return (self.along(1.0 * (inputs == index), sides) for index in np.flatnonzero(flags))

    def _projections(self, found: Slopes) -> Iterator[Evaluation]:
        """Yield a direction for each group of doubts."""
        unit, moves = self.units[0], generic_moves(self.sizes)
        doubts = unit.doubts or NO_DOUBTS
        # The inputs that are on no stair would only hide the error of those that are.
        is_narrow = np.broadcast_to(doubts.is_on_a_narrow_stair(), moves.shape)
        if is_narrow.any():
            yield self.along(moves * is_narrow, BOTH)
        if not is_narrow.all():
            yield self.along(moves * ~is_narrow)
        is_flat = np.all([~x.reshape(len(moves), -1).any(axis=1) for x in found.columns], axis=0)
        yield from self._alone(doubts.is_guarded(unit, is_flat), AROUND_ZERO)

    def _not_turning(self, found: Slopes) -> ArrayLike | None:
        """Return which inputs fail the Cauchy-Riemann equations at first sight."""
        problem = self.problem.with_settings(trusts_object_arrays=True)
        with Quiet():
            sideways = None if self.later else _Pass(problem, self.chosen, 1j, self.later)
            if sideways is None or sideways.found is None or not sideways.passes(False):
                return None
        pairs = zip(found.columns, sideways.found.columns, strict=True)
        gaps = [np.reshape(holomorphy.excess(a, b, 1j), (len(self.chosen), -1)) for a, b in pairs]
        failing: ArrayLike = np.any([(gap > 0).any(axis=1) for gap in gaps], axis=0)
        return failing

    def passes(self, must_be_holomorphic: bool) -> bool:
        """Check the doubts. Raise if that is the verdict on any one input too."""
        found = self.found
        if found is None or not found.evaluation.is_in_doubt:
            return found is not None
        # == takes a value for moved if any input moves it, though the others need the guard.
        if equality_ties.skipped_a_guard(self.units):
            return False
        try:
            for evaluation in self._projections(found):
                pipeline.checked_along_seeds(evaluation)
            if must_be_holomorphic and self.problem.is_complex and found.evaluation.is_nonanalytic:
                if (failing := self._not_turning(found)) is None:
                    return False
                for evaluation in self._alone(failing, 0):
                    pipeline.checked(evaluation)
        except NotDifferentiableError as error:
            if error.cause == "branch":  # samples have contradicted these very slopes
                raise
            return False
        return True


def slopes_by(
    problem: Problem,
    count: int,
    turn: complex,
    later: Seeds,
    must_be_holomorphic: bool,
    require_room: Callable[[int], None],
    is_first: bool,
) -> Slopes | None:
    """Return the slopes by the first ``count`` inputs, or None if they must be taken singly.

    ``is_first`` says that ``f`` has not been evaluated yet.
    """
    width, done = kinds.for_inputs(count).most_inputs(problem.point.size), 0
    pieces: list[Slopes] = []
    while done < count:
        if width < _FEWEST_INPUTS:
            return None
        one = _Pass(problem, range(done, min(count, done + width)), turn, later)
        if is_first:
            one.require_repeatable()
        is_first = False
        if one.kind.inputs_that_fit:
            width = min(one.kind.inputs_that_fit, len(one.chosen) // 2)
        elif one.suspect is not None:  # if it raises, the other inputs need not be taken singly
            seed = np.eye(1, problem.point.size, one.suspect).reshape(problem.point.shape) * turn
            pipeline.directional(problem, [seed, *later])
            return None
        elif one.found is None or not one.passes(must_be_holomorphic):
            return None
        else:
            require_room(sum(x[0].size for x in one.found.columns))
            pieces.append(one.found)
            done = one.chosen.stop
    if len(pieces) == 1:
        return pieces[0]
    joined = zip(*(each.columns for each in pieces), strict=True)
    rates = np.concatenate(
        [np.broadcast_to(x.rates, x.evaluation.units[0].kind.width) for x in pieces]
    )
    return Slopes(pieces[0].evaluation, [np.concatenate(each) for each in joined], rates)
