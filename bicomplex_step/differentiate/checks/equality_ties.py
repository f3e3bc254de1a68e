"""The check that ``==``, which sees the step, has not skipped a guard that ``f`` needs."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from bicomplex_step.differentiate.checks import branches, plain_run
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, Seeds, doubts_in
from bicomplex_step.errors.call_names import origin_of
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar.quiet import Quiet
from bicomplex_step.scalar.unit import Unit


class _GuardedDivisionError(NotDifferentiableError, ZeroDivisionError):
    """The division that a skipped guard let through."""


def skipped_a_guard(units: Sequence[Unit]) -> bool:
    return any(doubts.skipped_guard for doubts in doubts_in(units))


def explanation(problem: Problem, failure: Exception | None) -> NotDifferentiableError:
    """Return the error for a skipped guard that made ``f`` fail or changed its result."""
    kind = _GuardedDivisionError if type(failure) is ZeroDivisionError else NotDifferentiableError
    return kind(
        f"f treats {problem.place} as a special case. == sees the step, so that guard was not "
        "taken, and the general formula fails there. Points around z gave no limit that fits the "
        "guard's value. Check that value. If f is smooth there, guard a neighbourhood with a "
        "series (`if abs(z) < 1e-4: return 1 - z*z/6`), or state the slope with primitive(f, df).",
        cause="skipped guard",
        place=origin_of(failure)[1],
    )


def require_harmless(evaluation: Evaluation) -> None:
    if skipped_a_guard(evaluation.units) and plain_run.differs(evaluation):
        raise explanation(evaluation.problem, None)


def by_value(
    problem: Problem, seeds: Seeds, units: Sequence[Unit], check: Callable[[Evaluation], Evaluation]
) -> Evaluation | None:
    """Let ``==`` see values alone, if it is no guard at one point but holds at the next too.

    So it is when a loop has converged, or a root is real. Samples must confirm the result.
    """
    if not skipped_a_guard(units):
        return None
    problem = problem.timed(units).with_settings(equal_by_value=True)
    nearby = problem.moved(1.0).probe(seeds)
    if nearby is None or not any(doubts.ties for doubts in nearby.doubts):
        return None
    try:
        with Quiet():
            evaluation = check(problem.evaluate(seeds))
            return evaluation if branches.is_confirmed(evaluation) else None
    except Exception:  # the first failure is the one to report
        return None
