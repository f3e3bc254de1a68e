"""The check that no step was lost in a swallowed refusal, an object array or text."""

from __future__ import annotations

from collections.abc import Sequence

from bicomplex_step.differentiate.checks import plain_run
from bicomplex_step.differentiate.evaluation import Evaluation
from bicomplex_step.errors.advice import Refusal
from bicomplex_step.errors.call_names import origin_of
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import refusals, watchers


@watchers.register
class Losses(watchers.LossWatcher):
    """Where a step may have been lost. As errors, these would tie the unit into a cycle."""

    refusal: Refusal | None = None
    object_array: Refusal | None = None
    formatting: Refusal | None = None

    def __init__(self, trusts_object_arrays: bool = False) -> None:
        self.trusts_object_arrays = trusts_object_arrays  # an earlier evaluation cleared them

    def note_refusal(self, refusal: Refusal) -> None:
        self.refusal = refusal  # the latest, which a caller may have made more precise

    def note_object_array(self, x: object) -> None:
        self.object_array = self.object_array or refusals.facts(x, "object array")

    def note_formatting(self, x: object) -> None:
        detail = "f formatted a stepped number, and its result varies with z but holds no step"
        self.formatting = self.formatting or refusals.facts(x, "text", "formatting", detail)

    def is_suspicious(self, unit: Unit, slope_is_zero: bool) -> bool:
        return bool(self.refusal or self.object_array or self.formatting)


def explanation(units: Sequence[Unit], failure: Exception | None) -> StepLostError | None:
    """Return the error for the loss, if any, that could make ``f`` fail or change its result."""
    found = Losses.among(*units)
    for losses in found:
        if losses.refusal:
            return losses.refusal.error(caught=failure is None)
    for losses in found:
        if refusal := losses.object_array:
            call, place = origin_of(failure)
            if call and not refusal.under_wrap:  # where the array failed, rather than was made
                refusal = refusal._replace(call=call, place=place)
            return refusal.error()
    return None


def require_none(evaluation: Evaluation) -> None:
    """Raise if one of the events has changed what ``f`` computed."""
    found = Losses.among(*evaluation.units)
    if not found:
        return
    texts = [x.refusal or x.object_array or x.formatting for x in found if x.formatting]
    if texts and not evaluation.is_stepped and plain_run.varies(evaluation):
        raise texts[0].error()
    refused = any(x.refusal for x in found)
    boxed = any(x.object_array and not x.trusts_object_arrays for x in found)
    # Another order of summation may round differently; a refusal may not. And a lost term can
    # vanish at the point itself, as sin(z) does at 0.
    if (refused or boxed) and plain_run.differs(evaluation, 1e-12 if refused else 1e-9, True):
        error = explanation(evaluation.units, None)
        assert error is not None
        raise error
