"""Work that is handed to a thread runs translated, as a part of the call that handed it over."""

from __future__ import annotations

import threading
from contextvars import Context, ContextVar
from functools import partial
from queue import SimpleQueue
from types import FunctionType
from typing import Any

from bicomplex_step.differentiate.arguments import MOST_NESTED
from bicomplex_step.legacy.runtime import callables, gates, sessions, tables
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.scalar import threads
from bicomplex_step.scalar import unit as units
from bicomplex_step.slopes.kind import GivenUp


def bound_to_call(function: Any) -> Any:
    """Return what another thread is to call in the place of ``function``."""
    unit, session = units.running_unit(), sessions.current()
    if session is None or not callable(function):
        return function
    threads.SHARED.add(session)
    settings = dict(vars(sessions.THREAD))

    def work(*args: object, **kwargs: object) -> object:
        thread = threading.get_ident()
        outer, outer_settings = units.WORKING_FOR.get(thread), dict(vars(sessions.THREAD))
        try:
            units.WORKING_FOR[thread] = unit
            vars(sessions.THREAD).update(settings)
            return gates.resolve(function)(*args, **kwargs)
        except GivenUp:  # the unit has noted it. A pool would pass on only an Exception
            raise RuntimeError("this pass of the derivative has been given up") from None
        finally:
            vars(sessions.THREAD).update(outer_settings)
            if outer is None:
                units.WORKING_FOR.pop(thread, None)
            else:
                units.WORKING_FOR[thread] = outer

    return work


def binding_callbacks(method: Callee, **places: int) -> Callee:
    """Return a method that applies ``bound_to_call`` to the arguments at these places."""

    def stand_in(*args: object, **kwargs: object) -> object:
        given = [bound_to_call(x) if at in places.values() else x for at, x in enumerate(args)]
        return method(
            *given, **{k: bound_to_call(x) if k in places else x for k, x in kwargs.items()}
        )

    return stand_in


@stands_in_for(threading.Thread.start)
def _start(thread: threading.Thread) -> None:
    if thread.ident is not None or sessions.current() is None:
        return threading.Thread.start(thread)
    # A batch or a series may be given up at any point. That would end the thread, and whoever
    # waited for its results would wait for ever. So do without them from the start.
    if (unit := units.running_unit()) is not None:
        if not unit.kind.nests and unit.kind.order <= MOST_NESTED:
            unit.kind.give_up()
    own, work = vars(thread).get("run"), bound_to_call(thread.run)

    def restore() -> None:
        if own is None:
            vars(thread).pop("run", None)
        else:
            vars(thread)["run"] = own

    def run() -> None:
        restore()
        work()

    vars(thread)["run"] = run
    try:
        threading.Thread.start(thread)
    except RuntimeError:  # it has not started
        restore()
        raise


def _translated(run: FunctionType, thread: threading.Thread) -> object:
    return callables.copy_of(run)(thread)


for _run in (threading.Thread.run, threading.Timer.run):  # the rest of the module is left alone
    stands_in_for(_run)(partial(_translated, _run))  # type: ignore[arg-type]


def _storing(method: Any, /, *args: object, **kwargs: object) -> object:
    sessions.note(method.__self__, sessions.ANY_KEY, None)
    return method(*args, **kwargs)


def _run_in_context(run: Any, function: Callee, /, *args: object, **kwargs: object) -> object:
    return _storing(run, gates.resolve(function), *args, **kwargs)


tables.METHOD_CALLERS[Context, "run"] = _run_in_context
for _key in ((ContextVar, "set"), (SimpleQueue, "put"), (SimpleQueue, "put_nowait")):
    tables.METHOD_CALLERS[_key] = _storing
