"""Calling a function behind ``lru_cache``, whose cache must neither gain a step nor lose entries.

No single entry of such a cache can be removed. So a call that may meet a step goes to a private
cache, which ends with the session.
"""

from __future__ import annotations

import functools
import gc
import weakref
from contextlib import suppress
from typing import Any

from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.legacy.runtime import gates, sessions
from bicomplex_step.scalar import held_steps

_PLAIN_KEYS = (float, complex, int, bool, type(None))
_contents: weakref.WeakKeyDictionary[object, dict[object, object]] = weakref.WeakKeyDictionary()


def _is_known(cached: object, args: tuple[object, ...]) -> bool:
    """Say whether these arguments are certainly in the cache."""
    table = _contents.get(cached)
    if table is None:
        # CPython lists the table after any results, and only the attributes after it.
        found = [x for x in gc.get_referents(cached) if type(x) is dict and x is not vars(cached)]
        table = _contents[cached] = found[-1] if found else {}
    if len(args) == 1 and type(args[0]) in (int, str) and args[0] in table:
        return True
    return args in table or (*args, *map(type, args)) in table


def _may_meet_a_step(function: object) -> bool:
    return any(getattr(x, "_unit", None) is not None for x in held_steps.steps_near(function, 8))


def clear(cached: Any) -> None:
    cached.cache_clear()
    if (session := sessions.current()) is not None:
        session.caches.pop(cached, None)


def call(cached: Any, /, *args: object, **kwargs: object) -> object:
    session = sessions.current()
    if session is None:
        return cached(*args, **kwargs)
    keys = (*args, *kwargs.values())
    # Text may stand for a step, and then what plain code cached under it has none.
    if all(type(x) in _PLAIN_KEYS or (type(x) is str and not sessions.FORMATTING) for x in keys):
        if not kwargs and _is_known(cached, args):
            return cached(*args)
        if not _may_meet_a_step(cached):
            with suppress(StepLostError):  # the search missed a step
                result = cached(*args, **kwargs)
                if held_steps.steps_in(result, 2):  # only clearing removes that entry
                    cached.cache_clear()
                return result
    if cached not in session.caches:
        private = functools.lru_cache(**cached.cache_parameters())
        session.caches[cached] = private(gates.resolve(cached.__wrapped__))
    return session.caches[cached](*args, **kwargs)
