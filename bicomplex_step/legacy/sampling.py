"""``opaque="sample"``: a call that refuses a step is made again on samples, and reported."""

from __future__ import annotations

import warnings
from functools import partial
from typing import NamedTuple

from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.kinds import Place, SampledCallWarning, StepLostError, user_place
from bicomplex_step.legacy.runtime import callables, gates, sessions
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.primitives.opaque_calls import Unfit
from bicomplex_step.scalar import trees
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.held_steps import steps_in
from bicomplex_step.scalar.unit import Unit, doubts_of, units_of


class _Sampling(NamedTuple):
    unit: Unit | None  # a thread that works for this call may start another, which does not sample
    # The name of each sampled callee -> its largest error, and where that was.
    errors: dict[str, tuple[float, Place | None]]


def _current_sampling() -> _Sampling | None:
    found: _Sampling | None = sessions.THREAD.sampling
    return found if found and found.unit in (None, units.running_unit()) else None


def run(wrapped: Callee, /, *args: object, **kwargs: object) -> object:
    """Call a wrapped function with sampling allowed, and warn once of each callee sampled."""
    sampling, outer = _Sampling(units.running_unit(), {}), sessions.THREAD.sampling
    try:
        sessions.THREAD.sampling = sampling
        gates.SAMPLERS.append(_with_fallback)
        result = wrapped(*args, **kwargs)
    finally:
        sessions.THREAD.sampling = outer
        del gates.SAMPLERS[-1:]
    for name, (error, place) in list(sampling.errors.items()):
        warnings.warn(SampledCallWarning(name, error, place), stacklevel=3)
    return result


def _with_fallback(callee: Callee, stand_in: Callee) -> Callee:
    if stand_in is callee or _current_sampling() is None or not callables.is_opaque(callee):
        return stand_in
    return partial(_call, callee, stand_in)


def _call(callee: Callee, stand_in: Callee, /, *args: object, **kwargs: object) -> object:
    sampling = _current_sampling()
    steps = [step for x in trees.leaves((args, kwargs)) for step in steps_in(x)]
    if sampling is None or not steps:
        return stand_in(*args, **kwargs)
    from bicomplex_step.primitives.sampled_call import SampledCall  # it loads NumPy

    call = SampledCall(callee, args, kwargs)
    doubts = {doubts_of(unit) for step in steps for unit in units_of(step)}
    noted = {each: each.losses for each in doubts}
    try:
        return stand_in(*args, **kwargs)
    except Exception as error:
        if not isinstance(error, StepLostError) and all(
            each.losses == noted[each] for each in doubts
        ):
            raise
        refusal = error
    name, errors = name_of(callee), sampling.errors
    for each, before in noted.items():  # what the attempt noted no longer applies
        each.refusal, each.object_array, each.formatting = before
    try:
        result = call.result()
    except Unfit as unfit:
        raise refusals.refuse_all(steps, "not sampled", name, unfit.args[0]) from refusal
    finally:
        del refusal  # its traceback holds this frame
    if name not in errors or call.error > errors[name][0]:
        errors[name] = call.error, user_place()
    return result
