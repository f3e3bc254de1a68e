# cython: annotation_typing=False, binding=False, auto_pickle=False
"""Calling a wrapped function: translated if a step may reach it, and otherwise as it is."""

from __future__ import annotations

import sys
from types import FunctionType

from bicomplex_step.legacy.runtime import gates, sessions
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.scalar import held_steps, number
from bicomplex_step.scalar import unit as units

_modules, _working_for = sys.modules, units.WORKING_FOR
_modules_seen = 0


class Entry:
    def __init__(self, function: Callee) -> None:
        self.__wrapped__ = function

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        global _modules_seen
        function = self.__wrapped__
        by_hand = units.outermost() is None and not (_working_for and units.running_unit())
        if by_hand and not _may_reach_a_step(function, args, kwargs):
            return function(*args, **kwargs)
        if len(_modules) != _modules_seen:
            gates.load()
            _modules_seen = len(_modules)
        if by_hand:
            return _in_own_session(function, args, kwargs)
        stand_in = gates.resolve(function)
        result = stand_in(*args, **kwargs) if kwargs else stand_in(*args)  # ** copies the dict
        return result if type(result) is number.QStep else held_steps.released(result)


def _may_reach_a_step(
    function: object, args: tuple[object, ...], kwargs: dict[str, object]
) -> bool:
    for x in (*args, *kwargs.values()) if kwargs else args:
        if type(x) is not float and type(x) is not complex and held_steps.steps_in(x, 5):
            return True
    return type(function) is not FunctionType and bool(held_steps.steps_in(function, 5))


def _in_own_session(
    function: Callee, args: tuple[object, ...], kwargs: dict[str, object]
) -> object:
    session, outer = sessions.Session(), sessions.THREAD.by_hand
    try:
        try:
            sessions.THREAD.by_hand = session
            return held_steps.released(gates.resolve(function)(*args, **kwargs))
        finally:
            _leave(session, outer)
    except BaseException:  # Ctrl-C may have interrupted the first attempt
        _leave(session, outer)
        raise


def _leave(session: sessions.Session, outer: sessions.Session | None) -> None:
    sessions.THREAD.by_hand = outer
    session.close()
