"""Sending the costliest complex operations through the compiled loops, on threads if that pays."""

from __future__ import annotations

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from bicomplex_step.array import loops
from bicomplex_step.array.qarray import QArray
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.apply import apply
from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.scalar import kernels
from bicomplex_step.scalar.functions import COMPLEX
from bicomplex_step.scalar.number import COMPILED

_PER_THREAD = 1 << 16  # the fewest elements that repay starting a thread
_MOST_THREADS = 8  # beyond a few, memory sets the pace

Handler = Callable[..., Any]
Recipe = tuple[int, int, int, float]


def _threads(size: int) -> int:
    if size < 2 * _PER_THREAD:
        return 1
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    asked = os.environ.get("OMP_NUM_THREADS", "")  # which process pools set, to share the cores
    allowed = int(asked) if asked.isdecimal() and int(asked) else _MOST_THREADS
    return min(cores or 1, allowed, size // _PER_THREAD)


def _in_a_row(x: Any, shape: tuple[int, ...], size: int) -> Any:
    """Return ``x``, broadcast, as a flat complex array. A constant takes no memory."""
    x = np.asarray(x)
    if not any(x.strides):
        return np.ndarray(size, complex, np.array(x.flat[0], complex), 0, (0,))
    x = x if x.shape == shape else np.broadcast_to(x, shape)
    return (x if x.dtype == np.complex128 and x.flags.aligned else x.astype(complex)).reshape(size)


def _run(recipe: Recipe, rows: list[Any], values: Any, slopes: Any) -> int:
    count = _threads(values.size)
    if count == 1:
        return loops.run(*recipe, *rows, values, slopes)  # type: ignore[call-arg]
    from concurrent.futures import ThreadPoolExecutor

    pieces = zip(*(np.array_split(x, count) for x in (*rows, values, slopes)), strict=True)
    # A pool that outlived the call would not survive a fork.
    with ThreadPoolExecutor(count) as pool:
        return sum(pool.map(lambda piece: loops.run(*recipe, *piece), pieces))


def _evaluate(recipe: Recipe, general: Handler, *operands: Any) -> Any:
    """Run a loop on first-order complex arrays, and leave all else to the general handler."""
    unit = parts.newest(operands)
    if not unit.tiny or not any(type(x) in (QArray, np.ndarray) for x in operands):
        return general(*operands)
    pairs = [parts.dense_split(x, unit) for x in operands]
    given = [part for pair in pairs for part in pair]
    if any(map(parts.is_stepped, given)) or any(type(part) is QArray for part in given):
        return general(*operands)
    try:
        dtype, spread = np.result_type(*given[::2]), np.broadcast(*given[::2])
    except (TypeError, ValueError):  # NumPy will say what is wrong
        return general(*operands)
    shape, size = spread.shape, spread.size
    if dtype != np.complex128 or not shape or not size:
        return general(*operands)

    value, slope = np.empty(shape, complex), np.empty(shape, complex)
    rows = [_in_a_row(part, shape, size) for part in given]
    if _run(recipe, (rows * 2)[:4], value.reshape(size), slope.reshape(size)):
        # NumPy's infinities and warnings, and the scalar code's special cases.
        odd = np.isnan(value.real)
        chosen = [[np.broadcast_to(part, shape)[odd] for part in pair] for pair in pairs]
        picked = (
            parts.make(pair[0], pair[1], unit, x._nonanalytic) if parts.is_stepped(x) else pair[0]
            for x, pair in zip(operands, chosen, strict=True)
        )
        value[odd], slope[odd] = parts.split(general(*picked), unit)
    return parts.make(value, slope, unit, parts.any_nonanalytic(operands))


def evaluate(rule: Rule, operands: list[Any]) -> Any:
    """Apply the rule of a ufunc, through a loop if it has one."""

    def general(*given: object) -> Any:
        return apply(rule, [*given, *operands[len(given) :]], {})

    name, last = rule.function.__name__, operands[-1]
    if not COMPILED or getattr(np, name, None) is not rule.function:
        return general(*operands)
    if name in ("exp", *kernels.NAMES[: kernels.FIRST_HELPER]) and type(last) is QArray:
        of, coefficient, _ = getattr(COMPLEX, name).factors[0]
        if name == "exp":
            return _evaluate((loops.EXPONENTIAL, 0, 0, coefficient), general, last)
        kinds = kernels.NAMES.index(name), kernels.NAMES.index(of)
        return _evaluate((loops.WAVE, *kinds, coefficient), general, last)
    if name == "divide" and parts.is_stepped(last):
        return _evaluate((loops.QUOTIENT, 0, 0, 1.0), general, *operands)
    # NumPy squares by a product, and goes through a logarithm from 100 on.
    if name == "power" and type(last) in (int, float) and last in range(3, 100):
        return _evaluate((loops.POWER, int(last), 0, 1.0), general, operands[0])
    return general(*operands)
