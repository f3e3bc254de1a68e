"""Abandoning an extra evaluation that does not end, as a loop may not outside its domain.

Such a loop need touch no stepped number, so counting operations would not find it. A thread looks
at the running evaluations a few times in each tenth of a second, and interrupts one that is overdue
as Ctrl-C would. The thread ends when no extra evaluation is running.
"""

from __future__ import annotations

import _thread
import os
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from types import FrameType
from typing import TypeVar

from bicomplex_step.slopes.kind import GivenUp

_T = TypeVar("_T")

_TICK = 0.02  # seconds
# Work that is done once, however quick f is, and that is not safe to interrupt.
_START_UP = ("importlib", "bicomplex_step.legacy.translate")


class _Overdue(BaseException):
    """Raised inside the evaluation. ``except Exception`` in ``f`` does not catch it."""


class _Call:
    def __init__(self, frame: FrameType, ticks: float) -> None:
        self.frame_id, self.ticks_left, self.thread = id(frame), ticks, _thread.get_ident()
        self.is_over = False

    def is_starting_up(self) -> bool:
        frame = sys._current_frames().get(self.thread)
        while frame is not None and id(frame) != self.frame_id:
            if str(frame.f_globals.get("__name__")).startswith(_START_UP):
                return True
            frame = frame.f_back
        return False


_calls: set[_Call] = set()
_is_watching = _thread.allocate_lock()


def _interrupt(call: _Call) -> None:
    import ctypes

    signature = ctypes.PYFUNCTYPE(ctypes.c_int, ctypes.c_ulong, ctypes.py_object)
    raise_in_thread = signature(("PyThreadState_SetAsyncExc", ctypes.pythonapi))
    if not call.is_over:  # no other thread runs between this test and the call
        raise_in_thread(call.thread, _Overdue)


def _watch() -> None:
    try:
        while True:
            time.sleep(_TICK)
            if not _calls:
                return
            for call in list(_calls):
                if not call.is_starting_up():
                    call.ticks_left -= 1
                    if call.ticks_left < 0:
                        _interrupt(call)  # at every tick, since f may catch it
    finally:
        _is_watching.release()
        if _calls:  # it began while this thread was ending
            _start_watching()


def _start_watching() -> None:
    if _is_watching.acquire(blocking=False):
        try:
            _thread.start_new_thread(_watch, ())
        except RuntimeError:  # this Python has no threads, or is shutting down
            _is_watching.release()


def _before_fork() -> None:
    """Wait for an idle thread to end: Python warns of a fork while there are several."""
    while _is_watching.locked() and not _calls:
        time.sleep(_TICK / 4)


def _in_child() -> None:
    global _is_watching
    _is_watching = _thread.allocate_lock()
    _calls.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_before_fork, after_in_child=_in_child)


class TimeLimit:
    """The time allowed for each extra evaluation, given the seconds that the first one took."""

    def __init__(self, seconds: float) -> None:
        # A slow first evaluation is often slow from imports and translation, which do not recur.
        self._allowed = 0.2 + min(100 * seconds, 2 + 10 * seconds)
        self._least = self._allowed / 3

    @classmethod
    def after(cls, evaluate: Callable[[], _T]) -> tuple[_T, TimeLimit]:
        """Make a first evaluation, and return its result with the limit for later ones."""
        start = time.monotonic()
        return evaluate(), cls(time.monotonic() - start)

    def run(self, evaluate: Callable[[], _T]) -> _T:
        """Return what ``evaluate`` does, or raise ``TimeoutError``."""
        call = _Call(sys._getframe(), self._allowed / _TICK)
        try:
            try:
                _calls.add(call)
                _start_watching()
                result = evaluate()
            finally:
                call.is_over = True
                _calls.discard(call)
            if call.ticks_left >= 0:
                return result
        except _Overdue:
            _calls.discard(call)
            if call.ticks_left >= 0:  # it is meant for an enclosing evaluation
                raise
        self._allowed = self._least  # the next may well not end either
        raise TimeoutError("an extra evaluation took far longer than the first")

    def attempt(self, evaluate: Callable[[], _T]) -> _T | None:
        """Do the same, but return None outside the domain of ``f``, however ``f`` reacts there."""
        with suppress(Exception, SystemExit, GivenUp):
            return self.run(evaluate)
        return None
