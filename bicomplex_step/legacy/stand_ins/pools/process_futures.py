"""Stand-ins for the process pool of ``concurrent.futures``."""

from __future__ import annotations

from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from typing import Any

from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.pools import futures, tasks
from bicomplex_step.scalar.held_steps import released


@stands_in_for(ProcessPoolExecutor.submit)
def _submit(pool: ProcessPoolExecutor, fn: Callee, /, *args: Any, **kwargs: Any) -> Future[Any]:
    if not tasks.must_run_locally("ProcessPoolExecutor", fn, args, kwargs):
        return ProcessPoolExecutor.submit(pool, fn, *released(args), **released(kwargs))
    with ThreadPoolExecutor(1) as here:
        return futures.submit(here, tasks.on_copies(fn), *args, **kwargs)
