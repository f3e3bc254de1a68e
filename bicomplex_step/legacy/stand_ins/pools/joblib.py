"""A stand-in for ``joblib.Parallel``."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from joblib import Parallel
from joblib.parallel import SequentialBackend

from bicomplex_step.legacy.runtime import gates
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.pools import tasks
from bicomplex_step.legacy.stand_ins.threads import bound_to_call
from bicomplex_step.scalar.held_steps import released


@stands_in_for(Parallel.__call__)
def _call(parallel: Parallel, iterable: Iterable[Any]) -> object:
    # Its threads draw the later tasks, so bind them all to the call here.
    work = bound_to_call(lambda function, args, kwargs: gates.resolve(function)(*args, **kwargs))
    calls = gates.iterable(iterable)
    backend = getattr(parallel, "_backend", None)
    if parallel.n_jobs == 1 or getattr(backend, "supports_sharedmem", False):
        return Parallel.__call__(parallel, ((work, tuple(call), {}) for call in calls))
    calls = list(calls)
    if not tasks.must_run_locally("joblib.Parallel", *calls):
        return Parallel.__call__(parallel, released(calls, 6))
    here = Parallel(1, SequentialBackend(), return_as=parallel.return_as)
    return here((work, (tasks.on_copies(f), args, kwargs), {}) for f, args, kwargs in calls)
