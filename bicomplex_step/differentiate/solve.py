"""An evaluation with every check made: right or loud."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bicomplex_step.core.errors import NotDifferentiableError
from bicomplex_step.core.unit import Unit
from bicomplex_step.differentiate import arguments, grids, holomorphy, leaves, plain_check
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.differentiate.holomorphy import Subset


def problem_of(f: Any, z: Any, args: Any, h: Any = arguments.DEFAULT_STEP) -> Problem:
    return Problem(
        arguments.checked_function(f),
        arguments.checked_point(z),
        arguments.checked_args(args),
        arguments.checked_step(h),
    )


def directional(problem: Problem, seeds: Sequence[Any]) -> Evaluation:
    """Differentiate along the seeds, without asking that ``f`` be holomorphic."""
    return _sound(_explained(problem, seeds), seeds)


def solve(problem: Problem, seeds: Sequence[Any]) -> Evaluation:
    """Differentiate along the seeds, in the complex sense if the point is complex."""
    return checked(_explained(problem, seeds), seeds)


def checked(evaluation: Evaluation, seeds: Sequence[Any]) -> Evaluation:
    """Make the checks on an evaluation that has run."""
    problem, units, subsets = evaluation.problem, evaluation.units, _subsets(seeds)
    needs_turning = problem.is_complex and evaluation.is_marked
    in_doubt = plain_check.doubts_of(units) or grids.may_mix(evaluation)
    if problem.h * problem.h != 0 and (in_doubt or needs_turning):
        # A finite step's O(h*h) error would fail every comparison.
        solve(problem._replace(h=arguments.DEFAULT_STEP), seeds)
        return _finite(evaluation, seeds)
    evaluation = _sound(evaluation, seeds)
    if needs_turning:
        for chosen in subsets:
            with leaves.quiet():
                sideways = directional(evaluation.problem, holomorphy.turned(seeds, chosen))
                for along in subsets:
                    if set(chosen) <= set(along):
                        holomorphy.require_holomorphic(evaluation, seeds, sideways, chosen, along)
    return evaluation


def _subsets(seeds: Sequence[Any]) -> list[Subset]:
    """Return one set of seeds for each distinct derivative that an evaluation holds."""
    count = len(seeds)
    if count == 2 and seeds[0] is not seeds[1]:
        return [(0,), (1,), (0, 1)]
    # Outermost first: a singular slope is a plain NaN, with no older unit inside it.
    return [tuple(range(start, count)) for start in reversed(range(count))]


def _explained(problem: Problem, seeds: Sequence[Any]) -> Evaluation:
    units = problem.new_units(len(seeds))
    try:
        result = problem.run(seeds, units)
    except Exception as error:
        plain_check.explain_failure(problem, units, error)
        raise
    return evaluation_of(problem, result, units)


def evaluation_of(problem: Problem, result: Any, units: Sequence[Unit]) -> Evaluation:
    try:
        return Evaluation(problem, result, units)
    except TypeError as error:  # f may have swallowed an error and returned None
        plain_check.explain_failure(problem, units, error)
        raise


def _sound(evaluation: Evaluation, seeds: Sequence[Any]) -> Evaluation:
    if plain_check.doubts_of(evaluation.units) & ~evaluation.problem.settled:
        with leaves.quiet():
            plain_check.require_plain_agreement(evaluation)
    evaluation = _finite(evaluation, seeds)
    if grids.may_mix(evaluation):
        grids.require_elementwise(evaluation, seeds)
    return evaluation


def _finite(evaluation: Evaluation, seeds: Sequence[Any]) -> Evaluation:
    values = evaluation.plain_coefficients(())
    for along in _subsets(seeds):
        for value, slope in zip(values, evaluation.plain_coefficients(along), strict=True):
            place = leaves.singular_place(value, slope)
            if place is None:
                continue
            if _is_flat_by_construction(evaluation, seeds):
                with leaves.quiet():
                    again = evaluation.problem._replace(trusts_flat=True).evaluate(seeds)
                return _finite(again, seeds)
            raise NotDifferentiableError(_singular_message(evaluation, len(along), place))
    return evaluation


def _is_flat_by_construction(evaluation: Evaluation, seeds: Sequence[Any]) -> bool:
    """Say whether what sits on a singular point stays there when ``z`` moves, as ``0*z`` does."""
    problem, hits = evaluation.problem, [unit.flat_hits for unit in evaluation.units]
    if problem.trusts_flat or not any(hits):
        return False
    for direction in (1.0, -1.0):
        try:
            with leaves.quiet():
                moved = problem._replace(point=leaves.neighbour(problem.point, direction))
                if [unit.flat_hits for unit in moved.evaluate(seeds).units] != hits:
                    return False
        except Exception:  # outside the domain of f, where there is nothing to learn
            return False
    return True


def _singular_message(evaluation: Evaluation, order: int, place: str) -> str:
    causes = [unit.singularity for unit in evaluation.units if unit.singularity]
    where = place or f"z = {leaves.plain(evaluation.problem.point)}"
    if not causes:
        return (
            f"the derivative of order {order} is not finite at {where}, though the value is: "
            "it overflows, or an intermediate result does. Rescale the problem, or write a "
            "tail such as 1/(exp(x) + 1) so that it underflows instead: scipy.special.expit(-x)."
        )
    hint = " (w * w.conjugate() for abs(w)**2)" if "abs" in causes[0] else ""
    return (
        f"f has no finite derivative of order {order} at {where}: the step met {causes[0]}. "
        f"Move off that point, or write the expression so that it is smooth and finite there{hint}."
    )
