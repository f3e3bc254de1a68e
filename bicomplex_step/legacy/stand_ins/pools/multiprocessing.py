"""Stand-ins for the pools and queues of ``multiprocessing``. ``ThreadPool`` is a ``Pool`` too."""

from __future__ import annotations

from functools import partial
from multiprocessing.pool import Pool, ThreadPool
from multiprocessing.queues import JoinableQueue, Queue
from typing import Any

from bicomplex_step.legacy.runtime import gates
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins import processes
from bicomplex_step.legacy.stand_ins.pools import tasks
from bicomplex_step.legacy.stand_ins.threads import binding_callbacks
from bicomplex_step.scalar.held_steps import released

stands_in_for(ThreadPool.__init__)(binding_callbacks(ThreadPool.__init__, initializer=2))


def _send(method: Callee, /, pool: Pool, func: Callee, *args: Any, **kwargs: Any) -> object:
    on_threads = binding_callbacks(method, func=1, callback=4, error_callback=5)
    if isinstance(pool, ThreadPool):
        return on_threads(pool, func, *args, **kwargs)
    if method.__name__.startswith(("map", "starmap")) and args:  # as the pool would, to count them
        args = (list(gates.iterable(args[0])), *args[1:])
    data = [x for name, x in kwargs.items() if not name.endswith("callback")]
    if not tasks.must_run_locally("multiprocessing.Pool", func, *args[:2], *data):
        send = binding_callbacks(method, callback=4, error_callback=5)
        return send(pool, func, *released(args), **released(kwargs))
    here = ThreadPool(1)
    try:
        return on_threads(here, tasks.on_copies(func), *args, **kwargs)
    finally:
        here.close()
        here.join()


def _put(method: Callee, /, queue: Queue[object], *args: object, **kwargs: object) -> object:
    # A thread pickles the item, and only prints its error.
    processes.require_no_step("multiprocessing.Queue", args, kwargs)
    return method(queue, *args, **kwargs)


for _name in "apply apply_async map map_async starmap starmap_async imap imap_unordered".split():
    stands_in_for(getattr(Pool, _name))(partial(_send, getattr(Pool, _name)))
for _method in (Queue.put, Queue.put_nowait, JoinableQueue.put):
    stands_in_for(_method)(partial(_put, _method))
