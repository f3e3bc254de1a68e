"""The check that no step was lost in a swallowed refusal, an object array or text."""

from __future__ import annotations

from collections.abc import Sequence

from bicomplex_step.differentiate.checks import plain_run
from bicomplex_step.differentiate.evaluation import Evaluation, Problem, doubts_in
from bicomplex_step.errors.call_names import origin_of
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.scalar.unit import Unit


def is_excused(problem: Problem, units: Sequence[Unit]) -> bool:
    """Say whether a skipped guard is to blame instead, since the step does no harm nearby."""
    found = doubts_in(units)
    if not any(x.skipped_guard for x in found) or any(x.refusal for x in found):
        return False
    nearby = problem.timed(units).moved(1.0).probe([1.0])
    return nearby is not None and not plain_run.differs(nearby)


def explanation(units: Sequence[Unit], failure: Exception | None) -> StepLostError | None:
    """Return the error for the loss, if any, that could make ``f`` fail or change its result."""
    found = doubts_in(units)
    for doubts in found:
        if doubts.refusal:
            return doubts.refusal.error(caught=failure is None)
    for doubts in found:
        if refusal := doubts.object_array:
            call, place = origin_of(failure)
            if call and not refusal.under_wrap:  # where the array failed, rather than was made
                refusal = refusal._replace(call=call, place=place)
            return refusal.error()
    return None


def require_none(evaluation: Evaluation) -> None:
    """Raise if one of the events has changed what ``f`` computed."""
    found = evaluation.doubts
    texts = [x.refusal or x.object_array or x.formatting for x in found if x.formatting]
    if texts and not evaluation.is_stepped and plain_run.varies(evaluation):
        raise texts[0].error()
    refused = any(x.refusal for x in found)
    boxed = any(x.object_array and not x.settings.trusts_object_arrays for x in found)
    # Another order of summation may round differently; a refusal may not. And a lost term can
    # vanish at the point itself, as sin(z) does at 0.
    if (refused or boxed) and plain_run.differs(evaluation, 1e-12 if refused else 1e-9, True):
        if is_excused(evaluation.problem, evaluation.units):
            return
        error = explanation(evaluation.units, None)
        assert error is not None
        raise error
