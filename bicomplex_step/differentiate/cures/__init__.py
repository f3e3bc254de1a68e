"""Ways to get a derivative after a check has failed. Each cure is one file.

A cure gets the question and the failure. It returns an answer, or None if it does not apply, or a
better account of the failure. If it proves that there is no derivative, it raises.
"""

from __future__ import annotations

from bicomplex_step.differentiate.cures import constants, corners, limits, loops, sides, ties
from bicomplex_step.differentiate.cures.inquiry import Cure, Inquiry
from bicomplex_step.differentiate.question import Answer, Failure, Question
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar.quiet import Quiet

# The cheapest first. What a cure asks may itself be cured, by those before it.
_CURES: tuple[Cure, ...] = (
    constants.cure,
    ties.cure,
    loops.cure,
    sides.cure,
    limits.cure,
    corners.with_true_order,
)


def cured(question: Question, failure: Failure) -> Answer:
    """Return the answer of the first cure that works, or raise the failure."""
    with Quiet():  # the first evaluation has given the warnings
        try:
            return Inquiry(question, _CURES).cured(failure)
        except NotDifferentiableError as error:  # it stands for the failure, and shows its cause
            raise error from error.__cause__
