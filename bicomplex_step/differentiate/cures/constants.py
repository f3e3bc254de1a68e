"""The cure for a constant that sits on a singular point, as in ``sqrt(0*x)`` or ``1/(0*x)``.

A zero slope does not prove an argument constant: ``sqrt(x*x)`` has one too. But if as many
arguments sit on singular points when the point has moved either way, they all are.
"""

from __future__ import annotations

from bicomplex_step.differentiate.checks import singular_points
from bicomplex_step.differentiate.cures.inquiry import Inquiry
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.differentiate.question import Answer, Failure


def _counts(evaluation: Evaluation | None) -> list[int] | None:
    if evaluation is None:
        return None
    return [n for x in evaluation.doubts for n in (x.flat_singularities, x.poles)]


def cure(inquiry: Inquiry, failure: Failure) -> Answer | None:
    problem, seed = inquiry.problem, inquiry.generic_seed()
    if not singular_points.fault_of(failure) or problem.settings_now.trusts_flat:
        return None
    here = inquiry.unchecked(problem, seed)
    counts = _counts(here)
    # If no singular point was met, a plain infinity may have spoiled a slope.
    if here is None or counts is None or (not any(counts) and singular_points.met_in(here)):
        return None
    if any(_counts(inquiry.unchecked(problem.moved(way), seed)) != counts for way in (1.0, -1.0)):
        return None
    return inquiry.attempt(problem.with_settings(trusts_flat=True, trusts_infinite=True))
