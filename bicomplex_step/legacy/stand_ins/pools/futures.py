"""Stand-ins for the thread pool of ``concurrent.futures``, which ``asyncio`` uses too."""

from __future__ import annotations

from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.threads import binding_callbacks, bound_to_call

stands_in_for(ThreadPoolExecutor.__init__)(
    binding_callbacks(ThreadPoolExecutor.__init__, initializer=3)
)
stands_in_for(Future.add_done_callback)(binding_callbacks(Future.add_done_callback, fn=1))


@stands_in_for(ThreadPoolExecutor.submit)
def submit(pool: ThreadPoolExecutor, fn: Callee, /, *args: object, **kwargs: object) -> Future[Any]:
    return ThreadPoolExecutor.submit(pool, bound_to_call(fn), *args, **kwargs)
