"""Ctrl-C at any moment, and a fork, leave no call running."""

import itertools
import linecache
import math
import os
import signal
import sys
import threading

import pytest

from bicomplex_step import derivative, wrap


def is_idle():
    """Say whether no call runs in this thread: only then does ``wrap`` run the original code."""
    return wrap(lambda: sys._getframe().f_code)() in is_idle.__code__.co_consts


@pytest.mark.parametrize("order", [1, 2])
def test_an_interrupt_at_any_line_leaves_no_trace(order):
    kept = []
    f = wrap(lambda x: kept.append(math.sin(x)) or x)
    derivative(f, 0.5, order)
    names = "unit short_cut evaluation entry gates sessions stores interruptions"
    watched = tuple(f"{name}.py" for name in names.split())
    for moment in itertools.count():
        lines = itertools.count()

        def interrupt(frame, event, _, lines=lines, moment=moment):
            if not frame.f_code.co_filename.endswith(watched):
                return None
            # Python takes no signal between the body of a with statement and its __exit__.
            if event == "line" and "with " not in source(frame) and next(lines) == moment:
                raise KeyboardInterrupt
            return interrupt

        tracer = sys.gettrace()
        sys.settrace(interrupt)
        try:
            derivative(f, 0.5, order)
            break
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(tracer)
        assert is_idle()
        assert {type(x) for x in kept} == {float}
    assert moment > 0


def source(frame):
    return linecache.getline(frame.f_code.co_filename, frame.f_lineno)


def succeeds_in_child(check):
    if (child := os.fork()) == 0:
        try:
            signal.alarm(20)
            os._exit(0 if check() else 1)
        finally:
            os._exit(2)
    return os.waitpid(child, 0)[1] == 0


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_has_only_the_calls_of_its_own_thread():
    entered, leave, kept = threading.Event(), threading.Event(), []
    waiting = wrap(lambda x: kept.append(x) or entered.set() or leave.wait() * x)
    thread = threading.Thread(target=derivative, args=(waiting, 2.0))
    thread.start()
    entered.wait()

    def check():
        idle = []
        new = threading.Thread(target=lambda: idle.append(is_idle()))  # it may get the same id
        new.start()
        new.join()
        return idle == [True] and type(kept[0]) is float and derivative(wrap(math.sin), 0.0) == 1

    def forking(x):
        return x * succeeds_in_child(lambda: check() and derivative(lambda y: x * y, 1.0) == x)

    try:
        assert succeeds_in_child(check)
        assert derivative(forking, 3.0) == 1
    finally:
        leave.set()
        thread.join()
