# cython: annotation_typing=False, cdivision=True, binding=False
"""Value and slope of the costliest complex functions from one loop, on threads if that pays.

A sine and its slope share four real functions. The loop is used only where it has been seen to
give NumPy's own bits, and any element that is not finite sends the whole array the ordinary way.
"""

from __future__ import annotations

import os
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch.buffers import loops, memory
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.scalar import arithmetic, functions, kernels

memory.connect()

_PER_THREAD = 1 << 16  # the fewest elements that repay starting a thread
_MOST_THREADS = 8  # beyond a few, the speed of memory is the limit
_SINH, _COSH, _SIN, _COS = map(kernels.NAMES.index, ("sinh", "cosh", "sin", "cos"))
_EXP, _POWER = -1, -2  # in the place of a kernel. Beside _POWER, the other number is the exponent
# The kernels for the value and for the derivative.
_RECIPES: dict[LibraryFunction, tuple[int, int]] = {
    np.exp: (_EXP, _EXP),
    np.sinh: (_SINH, _COSH),
    np.cosh: (_COSH, _SINH),
    np.sin: (_SIN, _COS),
    np.cos: (_COS, _SIN),
}


def _run(
    kind: int,
    factor_kind: int,
    coefficient: float,
    v: loops.Line,
    s: loops.Line,
    values: Array,
    slopes: Array,
    first: int,
    last: int,
) -> bool:
    """Fill part of ``values`` and ``slopes``, and say whether all of it is finite."""
    at, to, finite = memory.address(values), memory.address(slopes), True
    # Nothing below touches a Python object, so other threads may run.
    if last - first > 1000:
        state = machine.release_interpreter()
    for index in range(first, last):
        z = memory.load(v.start + index * v.step, 16)
        if factor_kind == _POWER:
            value, factor = kernels.integer_power(z, kind), kernels.integer_power(z, kind - 1)
        elif kind == _EXP:
            finite &= abs(z.real) < 700
            value = factor = kernels.exponential(z)
        else:
            # The C library's sinh and cosh, which NumPy's values come from too.
            growth, angle = (z.real, z.imag) if kind < _SIN else (z.imag, z.real)
            finite &= abs(growth) < 700
            parts = (
                machine.sin(angle),
                machine.cos(angle),
                machine.sinh(growth),
                machine.cosh(growth),
            )
            value = kernels.sine_family_from(kind, parts)
            factor = kernels.sine_family_from(factor_kind, parts)
        slope = memory.load(s.start + index * s.step, s.width)
        slope = arithmetic.chain_rule(slope, factor, coefficient, False)
        finite &= machine.isfinite(value.real + value.imag + slope.real + slope.imag)
        memory.store(at + 16 * index, 16, value)
        memory.store(to + 16 * index, 16, slope)
    if last - first > 1000:
        machine.resume_interpreter(state)
    return finite


def _threads(size: int) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "")  # which process pools set, to share the cores
    allowed = int(asked) if asked.isdecimal() and int(asked) else _MOST_THREADS
    return min(cores or 1, allowed, size // _PER_THREAD)


def _on_threads(run: partial[bool], size: int, count: int) -> bool:
    from concurrent.futures import ThreadPoolExecutor

    edges = [size * k // count for k in range(count + 1)]
    # A pool that outlived the call would not survive a fork.
    with ThreadPoolExecutor(count) as pool:
        return all(list(pool.map(run, edges, edges[1:])))


def _both(kind: int, factor_kind: int, coefficient: float, v: Array, s: object) -> Any:
    if not _is_exact or memory.width(v) != 16:
        return None
    values, slopes, size = memory.empty_like(v, 16), memory.empty_like(v, 16), memory.size(v)
    if not (memory.in_c_order(values) or memory.in_f_order(values)):
        return None
    lv, ls = loops.of_array(v, values, 0), loops.line_of(s, values)
    assert ls is not None
    if size >= 2 * _PER_THREAD and (count := _threads(size)) > 1:
        run = partial(_run, kind, factor_kind, coefficient, lv, ls, values, slopes)
        finite = _on_threads(run, size, count)
    else:
        finite = _run(kind, factor_kind, coefficient, lv, ls, values, slopes, 0, size)
    return (values, slopes) if finite else None


def power(n: int, v: Array, s: object) -> Any:
    """Return value and slope of ``v**n`` for ``2 < n < 100``, where NumPy multiplies, or None."""
    return _both(n, _POWER, n, v, s)


def evaluate(function: functions.Function, v: Array, s: object) -> Any:
    """Return value and slope of a function that has a loop, or None."""
    recipe = _RECIPES.get(function.plain)
    return None if recipe is None else _both(recipe[0], recipe[1], function.coefficient, v, s)


def _gives_numpys_bits() -> bool:
    z = np.arange(1.0, 33.0) ** 0.5 * np.exp(1j * np.arange(32.0))
    found = [
        np.array_equal(_both(pair[0], pair[1], 1.0, z, 1.0)[0], f(z))
        for f, pair in _RECIPES.items()
    ]
    return all(found) and np.array_equal(power(7, z, 1.0)[0], z**7)


_is_exact = machine.COMPILED
_is_exact = _is_exact and _gives_numpys_bits()
