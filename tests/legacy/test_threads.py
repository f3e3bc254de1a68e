"""Work that ``f`` hands to threads and processes, and steps that it leaves in their holders."""

import asyncio
import contextvars
import functools
import math
import multiprocessing
import queue
import sys
import threading
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing.pool import ThreadPool

import numpy as np
import pytest
from scipy import special

from bicomplex_step import StepLostError, derivative, jacobian, wrap

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
needs_fork = pytest.mark.skipif(sys.platform != "linux", reason="the workers are forked")
OFFSET = 0.0


def sine(x):
    return math.sin(x + OFFSET)


def finished(thread):
    thread.start()
    thread.join()
    return thread


def by_target(work, x):
    found = []
    finished(threading.Thread(target=lambda: found.append(work(x))))
    return found[0]


def by_timer(work, x):
    found = queue.Queue()
    threading.Timer(0, lambda: found.put(work(x))).start()
    return found.get(timeout=10)


class Worker(threading.Thread):
    def __init__(self, work, x):
        super().__init__()
        self.work, self.x = work, x

    def run(self):
        self.result = self.work(self.x)


def by_executor(work, x):
    with ThreadPoolExecutor(2) as pool:
        return next(pool.map(work, [x]))


def by_thread_pool(work, x):
    with ThreadPool(2) as pool:
        return pool.starmap_async(func=work, iterable=[(x,)]).get()[0]


def by_asyncio(work, x):
    return asyncio.run(asyncio.to_thread(work, x))


def by_process_executor(work, x):
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        return next(pool.map(work, [x]))


def by_process_pool(work, x, **options):
    with multiprocessing.get_context("fork").Pool(1, **options) as pool:
        return pool.map(work, iter([x]))[0]


THREADS = [by_target, by_timer, by_executor, by_thread_pool, by_asyncio]
THREADS += [lambda work, x: finished(Worker(work, x)).result]
THREADS += [lambda work, x: by_executor(functools.partial(by_target, work), x)]
PROCESSES = [pytest.param(by, marks=needs_fork) for by in (by_process_executor, by_process_pool)]


@pytest.mark.parametrize("by", THREADS + PROCESSES)
def test_work_runs_translated(by):
    f = wrap(lambda x: by(sine, 2 * x))
    assert derivative(f, 0.3) == pytest.approx(2 * math.cos(0.6), rel=1e-14)
    assert derivative(f, 0.3, 2) == pytest.approx(-4 * math.sin(0.6), rel=1e-14)


@pytest.mark.parametrize("by", THREADS)
def test_work_that_a_batch_cannot_carry(by, capfd):
    def slope_of_sine(p):
        return derivative(wrap(lambda t: sine(t * p[0])), 1.0) * p[1]

    found = jacobian(wrap(lambda p: by(slope_of_sine, p)), [0.5, 2.0])
    expected = [2 * math.cos(0.5) - math.sin(0.5), 0.5 * math.cos(0.5)]
    assert found == pytest.approx(expected, rel=1e-14)
    assert not capfd.readouterr().err


def test_a_pool_from_before_the_call_is_left_as_it_was():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        assert derivative(wrap(lambda x: pool.submit(sine, x).result()), 0.0) == 1
        assert pool.submit(wrap(lambda: type(np.zeros(2)))).result() is np.ndarray


def test_a_refusal_that_a_thread_swallows_is_raised():
    def forgiving(x):
        try:
            return special.mathieu_a(0, x)
        except TypeError:
            return 0.0

    with pytest.raises(StepLostError, match="mathieu_a"):
        derivative(wrap(lambda x: x + by_target(forgiving, x)), 0.1)


def test_sampling_reaches_the_work_and_ends_with_the_call():
    with ThreadPoolExecutor(1) as pool:

        def f(q):
            return pool.submit(special.mathieu_a, 0, q).result()

        with pytest.warns(UserWarning, match="sampled"):
            slope = derivative(wrap(f, opaque="sample"), 0.01)
        assert slope == pytest.approx(-0.01 + 7e-6 / 32, rel=1e-7)
        with pytest.raises(StepLostError), warnings.catch_warnings(action="error"):
            derivative(wrap(f), 0.01)


def test_threads_fill_one_array():
    @wrap
    def f(x):
        out, together = np.zeros((4, 100_000)), threading.Barrier(4)

        def fill(row):
            together.wait(10)  # the first step that is written moves the array's memory
            out[row][:] = math.exp(x * row)
            out.T[0, row] += x

        with ThreadPoolExecutor(4) as pool:
            list(pool.map(fill, range(4)))
        return out.sum()

    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        assert {derivative(f, 0.0) for _ in range(30)} == {600_004}
    finally:
        sys.setswitchinterval(interval)


def doubled_in_place(a):
    a *= 2
    return a.sum()


def process_id(_):
    return multiprocessing.current_process().pid


def set_offset():
    global OFFSET
    OFFSET = 1.0


@pytest.mark.parametrize("by", PROCESSES)
def test_a_task_for_a_process_gets_copies(by):
    def f(x):
        a = x * np.ones(2)
        return by(doubled_in_place, a) + a[0]

    assert derivative(wrap(f), 1.0) == 5


@pytest.mark.parametrize("by", PROCESSES)
def test_a_task_with_no_step_goes_to_its_process(by):
    assert derivative(wrap(lambda x: x * (by(process_id, np.ones(2)) != process_id(0))), 1.0) == 1


@needs_fork
def test_a_task_that_needs_its_process_is_refused():
    with pytest.raises(StepLostError, match="Pool.*other results in this process") as caught:
        derivative(wrap(lambda x: by_process_pool(sine, x, initializer=set_offset)), 0.3)
    assert caught.value.cause == "pickle"
    assert "f caught" not in str(caught.value)


@needs_fork
def test_a_step_for_a_process_or_its_queue_is_refused():
    fork = multiprocessing.get_context("fork")

    def shared(x, varies):
        cell, given = fork.Value("d"), x if varies else 2.0
        finished(fork.Process(target=lambda: setattr(cell, "value", given)))
        return x * cell.value

    assert derivative(wrap(shared), 1.0, args=(False,)) == 2
    with pytest.raises(StepLostError, match="Process cannot carry"):
        derivative(wrap(shared), 1.0, args=(True,))
    with pytest.raises(StepLostError, match="Queue cannot carry"):
        derivative(wrap(lambda x: fork.Queue().put([x])), 1.0)


def in_context(context, value):
    context.run(contextvars.ContextVar("kept").set, value)


HOLDERS = {
    "local": (threading.local, lambda h, x: setattr(h, "a", x), lambda h: h.a),
    "in a local": (threading.local, lambda h, x: setattr(h, "a", [x]), lambda h: h.a[0]),
    "variable": (lambda: contextvars.ContextVar("a"), lambda h, x: h.set(x), lambda h: h.get()),
    "context": (contextvars.Context, in_context, lambda h: next(iter(h.values()))),
    "partial": (list, lambda h, x: h.append(functools.partial(max, x)), lambda h: h[0].args[0]),
    "exception": (list, lambda h, x: h.append(ValueError(x)), lambda h: h[0].args[0]),
}
for kind in (queue.Queue, queue.PriorityQueue, queue.SimpleQueue, asyncio.Queue):
    HOLDERS[str(kind)] = (kind, lambda h, x: h.put_nowait(x), lambda h: h.get_nowait())


@pytest.mark.parametrize("name", HOLDERS)
def test_holders_are_left_plain(name):
    make, store, read = HOLDERS[name]
    holder = make()
    derivative(wrap(lambda x: (store(holder, x * x), x)[1]), 3.0)
    assert type(kept := read(holder)) is float
    assert kept == 9


def test_what_a_worker_stores_is_left_plain():
    local, kept = threading.local(), []

    def work(x):
        local.a = x
        kept.append(x)
        return x

    with ThreadPoolExecutor(1) as pool:
        derivative(wrap(lambda x: pool.submit(work, x).result()), 3.0)
        assert pool.submit(lambda: type(local.a)).result() is type(kept[0]) is float


def test_a_work_array_for_each_thread_is_used_again():
    local = threading.local()

    @wrap
    def f(x):
        if not hasattr(local, "work"):
            local.work = np.zeros(2)
        local.work[:] = x * x
        return local.work.sum()

    assert [derivative(f, 1.0), derivative(f, 2.0)] == [4, 8]
    assert type(local.work) is np.ndarray
