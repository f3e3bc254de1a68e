"""An evaluation with every check made: right or loud."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from bicomplex_step.differentiate import arguments, leaves
from bicomplex_step.differentiate.checks import branches, holomorphy, plain_check
from bicomplex_step.differentiate.checks.holomorphy import Subset
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar import unit as notes
from bicomplex_step.scalar.unit import Unit

Check = Callable[[Evaluation, Sequence[Any]], Evaluation]


def problem_of(f: Any, z: Any, args: Any, h: Any = arguments.DEFAULT_STEP) -> Problem:
    return Problem(
        arguments.checked_function(f),
        arguments.checked_point(z),
        arguments.checked_args(args),
        arguments.checked_step(h),
    )


def directional(problem: Problem, seeds: Sequence[Any]) -> Evaluation:
    """Differentiate along the seeds, without asking that ``f`` be holomorphic."""
    return _recovering(_sound, problem, seeds)


def solve(problem: Problem, seeds: Sequence[Any]) -> Evaluation:
    """Differentiate along the seeds, in the complex sense if the point is complex."""
    return _recovering(checked, problem, seeds)


def _recovering(check: Check, problem: Problem, seeds: Sequence[Any]) -> Evaluation:
    units = problem.new_units(len(seeds))
    branches.watch(problem, seeds, units)
    try:
        outcome = problem.run(seeds, units)
    except Exception as error:
        return failed(problem, seeds, units, error, check)
    return finished(problem, seeds, units, outcome, check)


def failed(
    problem: Problem, seeds: Sequence[Any], units: Sequence[Unit], error: Exception, check: Check
) -> Evaluation:
    """Deal with the error that ``f`` raised, which is being handled."""
    if (evaluation := _by_value(problem, seeds, units, check)) is not None:
        return evaluation
    plain_check.explain_failure(problem, units, error)
    raise


def finished(
    problem: Problem, seeds: Sequence[Any], units: Sequence[Unit], result: Any, check: Check
) -> Evaluation:
    """Check the result that ``f`` returned."""
    try:
        return check(evaluation_of(problem, result, units), seeds)
    except NotDifferentiableError:
        if (evaluation := _by_value(problem, seeds, units, check)) is None:
            raise
        return evaluation


def _see_values(unit: Unit) -> None:
    unit.equal_by_value = True


def _by_value(
    problem: Problem, seeds: Sequence[Any], units: Sequence[Unit], check: Check
) -> Evaluation | None:
    """Let ``==`` see values alone, if it is no guard at one point but holds at the next too.

    So it is when a loop has converged, or a root is real. Samples must confirm the result.
    """
    if not plain_check.doubts_of(units) & notes.GUARD_SKIPPED:
        return None
    problem = branches.with_units_set(problem, _see_values, len(seeds))
    try:
        with leaves.quiet():
            nearby = problem._replace(point=leaves.neighbour(problem.point, 1.0)).evaluate(seeds)
            if not any(unit.ties for unit in nearby.units):
                return None
            evaluation = check(problem.evaluate(seeds), seeds)
            return evaluation if branches.is_confirmed(evaluation, seeds) else None
    except Exception:  # the first failure is the one to report
        return None


def checked(evaluation: Evaluation, seeds: Sequence[Any]) -> Evaluation:
    """Make the checks on an evaluation that has run."""
    problem, units, subsets = evaluation.problem, evaluation.units, _subsets(seeds)
    needs_turning = problem.is_complex and evaluation.is_nonanalytic
    in_doubt = plain_check.doubts_of(units) or _may_mix(evaluation)
    in_doubt = in_doubt or any(branches.may_be_decided(unit, True) for unit in units)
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


def _may_mix(evaluation: Evaluation) -> bool:
    if not evaluation.problem.is_grid:
        return False
    from bicomplex_step.differentiate.checks import elementwise

    return elementwise.may_mix(evaluation)


def _subsets(seeds: Sequence[Any]) -> list[Subset]:
    """Return one set of seeds for each distinct derivative that an evaluation holds."""
    count = len(seeds)
    if count == 2 and seeds[0] is not seeds[1]:
        return [(0,), (1,), (0, 1)]
    # Outermost first: a singular slope is a plain NaN, with no older unit inside it.
    return [tuple(range(start, count)) for start in reversed(range(count))]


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
    units, evaluation = evaluation.units, _finite(evaluation, seeds)
    if _may_mix(evaluation):
        from bicomplex_step.differentiate.checks import elementwise

        elementwise.require_elementwise(evaluation, seeds)
    branches.require_undecided(evaluation, seeds, units)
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
