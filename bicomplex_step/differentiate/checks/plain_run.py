"""Comparing an evaluation with one on the plain point.

The events after which stepped code may go another way than plain code are rare, so these extra
evaluations are too.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.scalar.quiet import Quiet

if TYPE_CHECKING:
    from bicomplex_step.differentiate.leaves import Plain, Sizes


def _nearby_values(problem: Problem, direction: float) -> list[Plain] | None:
    nearby = problem.moved(direction).probe([])
    return None if nearby is None else nearby.plain_coefficients(())


def _scale(value: Plain, nearby: Plain) -> Sizes:
    # At a root the value is all rounding, and its change nearby is the better scale. An element
    # that always cancels, as in U @ U.T, has only the other elements to go by.
    scale = leaves.magnitude(value) + 1e-4 * leaves.largest(value)
    if leaves.shape_of(nearby) != leaves.shape_of(value):
        return scale
    return scale + 100 * leaves.finite_or_zero(leaves.magnitude(nearby - value))


def _disagree(
    values: list[Plain], plain: list[Plain], nearby: list[Plain] | None, tolerance: float
) -> bool:
    if nearby is None or len(nearby) != len(plain):
        nearby = plain
    return len(values) != len(plain) or any(
        leaves.differs(a, b, tolerance * _scale(b, c))
        for a, b, c in zip(values, plain, nearby, strict=True)
    )


def differs(evaluation: Evaluation, tolerance: float = 1e-9, nearby_too: bool = False) -> bool:
    """Say whether the step changed what ``f`` computed, by more than another branch would round."""
    problem = evaluation.problem
    with Quiet():
        values = evaluation.plain_coefficients(())
        if not nearby_too and not _disagree(values, problem.plain_values(), None, tolerance):
            return False
        nearby, stepped = _nearby_values(problem, 1.0), None
        if nearby_too and nearby is not None:
            stepped = problem.moved(1.0).evaluate([1.0]).plain_coefficients(())
        plain = problem.plain_values()  # last, so that whatever f stores is of the point itself
        if _disagree(values, plain, nearby, tolerance):
            return True
        return (
            nearby is not None
            and stepped is not None
            and _disagree(stepped, nearby, plain, tolerance)
        )


def varies(evaluation: Evaluation) -> bool:
    """Say whether plain ``f`` has another value on each side of the point."""
    with Quiet():
        values = evaluation.plain_coefficients(())
        sides = (_nearby_values(evaluation.problem, direction) for direction in (1.0, -1.0))
        if all(side is not None and _disagree(values, side, None, 0.0) for side in sides):
            return True
    failure(evaluation.problem)  # so that whatever f stores is of the point itself
    return False


def failure(problem: Problem) -> Exception | None:
    """Return the error that ``f`` raises on the plain point, if it does."""
    try:
        problem.plain_values()
    except Exception as error:
        return error
    return None
