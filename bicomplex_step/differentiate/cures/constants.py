"""The cure for a constant that sits on a singular point, as in ``sqrt(0*x)``.

A zero slope does not prove an argument constant: ``sqrt(x*x)`` has one too. But if as many
arguments sit on singular points when the point has moved either way, they all are.
"""

from __future__ import annotations

from bicomplex_step.differentiate.checks import singular_points
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.evaluation import Problem
from bicomplex_step.differentiate.question import Answer, Failure


def _count(inquiry: Inquiry, problem: Problem) -> list[int]:
    evaluation = inquiry.unchecked(problem, inquiry.generic_seed())
    return [] if evaluation is None else [x.flat_singularities for x in evaluation.doubts]


def cure(inquiry: Inquiry, failure: Failure) -> Answer | None:
    problem = inquiry.problem
    if not singular_points.is_cause_of(failure) or problem.settings_now.trusts_flat:
        return None
    count = _count(inquiry, problem)
    if not any(count) or any(_count(inquiry, problem.moved(way)) != count for way in (1.0, -1.0)):
        return None
    return inquiry.attempt(problem.with_settings(trusts_flat=True))
