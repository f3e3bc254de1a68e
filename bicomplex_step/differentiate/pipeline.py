"""What every public function does: evaluate once, check each doubt, cure what fails, or raise.

A check gets an evaluation along one direction for each order, and knows nothing of who asked for
it. An evaluation by several inputs is first projected on a direction: see ``several_inputs``.
"""

from __future__ import annotations

import sys
import time
import warnings
from collections.abc import Callable, Sequence
from functools import partial

from bicomplex_step.differentiate import arguments, leaves
from bicomplex_step.differentiate.checks import (
    branches,
    equality_ties,
    free_choices,
    holomorphy,
    lost_steps,
    plain_run,
    singular_points,
    truncation,
)
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds
from bicomplex_step.differentiate.question import Answer, Failure, Question
from bicomplex_step.differentiate.time_limit import TimeLimit
from bicomplex_step.errors.kinds import (
    CancellationWarning,
    NotDifferentiableError,
    StepLostError,
    is_users,
)
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.kind import GivenUp

Check = Callable[[Evaluation], Evaluation]


def problem_of(
    f: object,
    z: object,
    args: object,
    h: object = arguments.DEFAULT_STEP,
    elementwise: bool = True,
) -> Problem:
    """Check the arguments. If ``elementwise``, an array is many points, not one point."""
    f, point = arguments.checked_function(f), arguments.checked_point(z)
    problem = Problem(f, point, arguments.checked_args(args), arguments.checked_step(h))
    if not elementwise or not leaves.is_array(point):
        return problem
    from bicomplex_step.differentiate.checks.elementwise import Points  # loads NumPy

    return problem._replace(new_grid=partial(Points, leaves.plain(point)))


def answer(question: Question, first: Callable[[], Answer] | None = None) -> Answer:
    """Go through all the steps. ``first`` stands for the first asking, if ``f`` has run already."""
    start = time.monotonic()
    try:
        found = first() if first else question.ask(question.problem, question.orders)
    except NotDifferentiableError as error:
        return _cured(question, error, time.monotonic() - start)
    if found.warning is None:
        return found
    try:
        return _cured(question, found.warning, time.monotonic() - start)
    except CancellationWarning as warning:
        if warning.digits >= 8:  # it only called for a cure
            return found
        level, frame = 1, sys._getframe()
        while frame.f_back is not None and not is_users(frame):
            level, frame = level + 1, frame.f_back
        warnings.warn(warning.with_traceback(None), stacklevel=level)
        return found


def _cured(question: Question, failure: Failure, seconds: float) -> Answer:
    from bicomplex_step.differentiate.cures import cured  # loads NumPy

    problem = question.problem._replace(limit=question.problem.limit or TimeLimit(seconds))
    return cured(question._replace(problem=problem), failure)


def checked_along_seeds(evaluation: Evaluation) -> Evaluation:
    """Make every check but that of holomorphy."""
    lost_steps.require_none(evaluation)
    equality_ties.require_harmless(evaluation)
    units, evaluation = evaluation.units, singular_points.finite(evaluation)
    free_choices.require_immaterial(evaluation)
    if evaluation.may_mix_points:
        from bicomplex_step.differentiate.checks import elementwise

        elementwise.require_elementwise(evaluation)
    branches.require_undecided(evaluation, units)
    truncation.require_complete(evaluation, units)
    return evaluation


def checked(evaluation: Evaluation) -> Evaluation:
    """Make every check on an evaluation that has run."""
    problem = evaluation.problem
    needs_turning = problem.is_complex and evaluation.is_nonanalytic
    if any(unit.kind.changes_values for unit in evaluation.units) and evaluation.is_in_doubt:
        # A finite step's O(h*h) error would fail every comparison.
        solve(problem._replace(h=arguments.DEFAULT_STEP), evaluation.seeds)
        return singular_points.finite(evaluation)
    evaluation = checked_along_seeds(evaluation)
    if needs_turning:
        holomorphy.require_holomorphic(evaluation, directional)
    return evaluation


def solve(problem: Problem, seeds: Seeds, check: Check = checked) -> Evaluation:
    """Differentiate along the seeds, in the complex sense if the point is complex."""
    units = problem.new_units(seeds, watches_edges=True)
    try:
        result = problem.run(seeds, units)
    except Exception as error:
        return failed(problem, seeds, units, error, check)
    return finished(problem, seeds, units, result, check)


def directional(problem: Problem, seeds: Seeds) -> Evaluation:
    """Differentiate along the seeds, without asking that ``f`` be holomorphic."""
    return solve(problem, seeds, checked_along_seeds)


def failed(
    problem: Problem,
    seeds: Seeds,
    units: Sequence[Unit],
    error: Exception | GivenUp,
    check: Check = checked,
) -> Evaluation:
    """Deal with the error that ``f`` raised, which is being handled."""
    if isinstance(error, GivenUp):
        raise error
    if any(unit.kind.given_up for unit in units):
        raise GivenUp from error
    if evaluation := equality_ties.by_value(problem, seeds, units, check):
        return evaluation
    _explain(problem, units, error)
    raise error


def finished(
    problem: Problem, seeds: Seeds, units: Sequence[Unit], result: object, check: Check = checked
) -> Evaluation:
    """Check the result that ``f`` returned."""
    try:
        try:
            evaluation = Evaluation(problem, seeds, units, result)
        except TypeError as error:  # f may have swallowed an error and returned None
            _explain(problem, units, error)
            raise
        return check(evaluation)
    except NotDifferentiableError:
        if again := equality_ties.by_value(problem, seeds, units, check):
            return again
        raise


def _explain(problem: Problem, units: Sequence[Unit], error: Exception) -> None:
    """Raise a clearer error if ``f`` failed only because of the step."""
    if isinstance(error, (StepLostError, NotDifferentiableError)):
        return
    loss, skipped_guard = lost_steps.explanation(units, error), equality_ties.skipped_a_guard(units)
    if loss and lost_steps.is_excused(problem, units):
        loss = None
    if loss or skipped_guard:
        plain_error = plain_run.failure(problem)
        if plain_error is None:
            raise loss or equality_ties.explanation(problem, error) from error
        if skipped_guard:
            raise plain_error from None
