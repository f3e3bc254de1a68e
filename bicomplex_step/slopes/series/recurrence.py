"""The series of any function, from the map that gives its slope.

Applied to series, the map gives the series of the derivative, and that is integrated. The map may
use the function's value, but each term needs only earlier ones of it, so the terms are found one
order at a time. It may also call functions, as that of ``sin`` calls ``cos``. What is known of each
call is remembered until the outermost ends, or else their number would double with each order.
"""

from __future__ import annotations

import threading
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.registry import NoSlope
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.series.scalars import lower_unit
from bicomplex_step.slopes.series.terms import boxed, differentiated, disturbed, padded, terms_of

_DEEPEST = 24  # calls within calls, which keeps clear of Python's limit on recursion
_AT_ONCE = 4  # from so many orders, it pays to test whether the map uses the value at all


class SeriesCall(NamedTuple):
    """A call of a function on series, with all that its recurrence needs."""

    key: Hashable  # the same for calls that are the same but for the operands
    operands: Sequence[object]
    unit: Unit
    first_order: Callable[[list[object]], object]  # the function, on operands with one slope
    # The value's slope, from it, the operands and their slopes. That of a constant is None.
    slope: Callable[[Any, Any, Any], object]


class Solution:
    """The value of one call, and the terms of each number in it. A constant has None."""

    def __init__(
        self, value: object, terms: list[Array | None], given: list[Array], order: int
    ) -> None:
        self.value, self.terms, self.order = value, terms, order
        self.given = given  # the operands' terms

    def is_for(self, given: list[Array], order: int) -> bool:
        order = min(order, self.order)
        return all(
            np.array_equal(padded(a[:, 0], order), padded(b[:, 0], order), equal_nan=True)
            for a, b in zip(self.given, given, strict=True)
        )


class _Deeper(BaseException):
    """Asks the outermost call to solve ``args[0]`` first, and then start again."""


class _Memory:
    def __init__(self) -> None:
        self.solutions: dict[Hashable, list[Solution]] = {}
        self.depth = 0


class _Running(threading.local):
    """Not a context variable, which a thread may inherit and keep after the call."""

    memory: _Memory | None = None


_RUNNING = _Running()


def frozen(x: object) -> Hashable:
    """Return a key for an argument that holds no step."""
    x = parts.plain(x)
    if isinstance(x, np.ndarray):
        return x.dtype, x.shape, x.tobytes()
    if isinstance(x, (list, tuple, dict)):
        return tuple(map(frozen, x.items() if isinstance(x, dict) else x))
    return (type(x), x) if isinstance(x, Hashable) else object()


def _slopes_for(value: object, slope: object) -> list[object]:
    if not isinstance(value, (tuple, list)):
        return [slope]
    each = slope if isinstance(slope, (tuple, list)) else [slope] * len(value)
    return [leaf for pair in zip(value, each, strict=True) for leaf in _slopes_for(*pair)]


def _unit_at(unit: Unit, order: int) -> Unit:
    while unit.kind.order > order:
        unit = lower_unit(unit)
    return unit


def _truncated(call: SeriesCall, given: list[Array], unit: Unit) -> list[object]:
    """Return the operands in a lower unit."""
    terms = iter(given)
    return [
        boxed(parts.plain(x), next(terms), unit) if parts.is_stepped(x) else x
        for x in call.operands
    ]


def _rates(call: SeriesCall, given: list[Array], unit: Unit) -> list[object]:
    """Return the derivatives of the operands, in a lower unit."""
    terms = iter(given)
    found: list[object] = []
    for x in call.operands:
        rate = None
        if parts.is_stepped(x):
            rates = differentiated(next(terms)[: unit.kind.order + 2])
            value = rates[0, 0, ...] if parts.is_array(x) else rates[0, 0].item()
            rate = boxed(value, rates, unit)
        found.append(rate)
    return found


def _started(call: SeriesCall, given: list[Array]) -> Solution:
    unit = _unit_at(call.unit, 1)
    result = call.first_order(_truncated(call, given, unit))
    found = trees.leaves(result)
    terms = [
        disturbed(terms_of(x, unit), call.unit.kind) if parts.is_stepped(x) else None for x in found
    ]
    return Solution(trees.rebuilt(result, [parts.plain(x) for x in found]), terms, given, 1)


def _integrated(
    call: SeriesCall, given: list[Array], known: Solution, guess: list[Array | None], order: int
) -> list[Array | None]:
    """Add the terms up to this order to those known, with a guess at the value's."""
    unit, values = _unit_at(call.unit, order - 1), trees.leaves(known.value)
    value = [
        x if terms is None else boxed(x, terms, unit)
        for x, terms in zip(values, guess, strict=True)
    ]
    slopes = _rates(call, given, unit)
    slope = call.slope(trees.rebuilt(known.value, value), _truncated(call, given, unit), slopes)
    found: list[Array | None] = []
    for terms, each in zip(known.terms, _slopes_for(known.value, slope), strict=True):
        if terms is not None:
            each = 0.0 if each is None else np.nan if isinstance(each, NoSlope) else each
            rates = padded(terms_of(parts.operand(each), unit, terms.ndim - 2), order - 1)
            if not parts.is_stepped(each):
                rates = rates + 0 * rates[0]  # a plain NaN stands for a whole series
            rates = rates[known.order :] if np.iscomplexobj(terms) else rates[known.order :].real
            counts = np.arange(known.order + 1, order + 1).reshape(-1, *[1] * (terms.ndim - 1))
            new = np.broadcast_to(rates / counts, (len(rates), *terms.shape[1:]))
            # Known terms keep their bits, so that a call that depends on them is recognised.
            terms = disturbed(
                np.concatenate([terms[: known.order + 1], new]), call.unit.kind, known.order + 1
            )
        found.append(terms)
    return found


def _agree(a: list[Array | None], b: list[Array | None]) -> bool:
    return all(
        x is None or y is None or np.array_equal(x[:, 0], y[:, 0], equal_nan=True)
        for x, y in zip(a, b, strict=True)
    )


def _all_at_once(
    call: SeriesCall, given: list[Array], known: Solution
) -> list[Array | None] | None:
    """Find all terms at once, unless they depend on the guess at the value."""
    if known.order != 1:
        return None
    others = [x if x is None else np.stack([x[0], 3 * x[1] + x[0] + 1]) for x in known.terms]
    if not _agree(*(_integrated(call, given, known, x, 2) for x in (known.terms, others))):
        return None
    order = call.unit.kind.order
    found = _integrated(call, given, known, known.terms, order)
    return found if _agree(found, _integrated(call, given, known, found, order)) else None


def _solution(call: SeriesCall, memory: _Memory, given: list[Array]) -> Solution:
    order = call.unit.kind.order
    key = call.key, frozen(call.operands), tuple(map(parts.is_stepped, call.operands))
    earlier = memory.solutions.setdefault(key, [])
    found = max((x for x in earlier if x.is_for(given, order)), key=lambda x: x.order, default=None)
    if found is not None and found.order >= order:
        return found
    if memory.depth >= _DEEPEST:
        raise _Deeper(call)
    if found is None:
        earlier.append(found := _started(call, given))
    # The map may make this same call, at a lower order, so work on a copy.
    known = Solution(found.value, found.terms, given, found.order)
    memory.depth += 1
    try:
        with np.errstate(all="ignore"):
            if order - known.order >= _AT_ONCE and (terms := _all_at_once(call, given, known)):
                known.terms, known.order = terms, order
            while known.order < order:
                known.terms = _integrated(call, given, known, known.terms, known.order + 1)
                known.order += 1
                if known.order > found.order:
                    vars(found).update(vars(known))
    finally:
        memory.depth -= 1
    vars(found).update(vars(known))
    return found


def _terms_given(call: SeriesCall) -> list[Array]:
    return [terms_of(x, call.unit) for x in call.operands if parts.is_stepped(x)]


def _outermost(call: SeriesCall, given: list[Array]) -> Solution:
    memory, waiting = _Memory(), [(call, given)]
    try:
        _RUNNING.memory = memory
        for _ in range(call.unit.kind.order**2):
            try:
                found = _solution(waiting[-1][0], memory, waiting[-1][1])
            except _Deeper as deeper:
                waiting.append((deeper.args[0], _terms_given(deeper.args[0])))
                continue
            waiting.pop()
            if not waiting:
                break
        else:
            call.unit.kind.give_up()  # its calls are never the same twice
    finally:
        _RUNNING.memory = None
    return found


def _has_lost_digits(terms: Array) -> bool:
    early = terms[1:3]
    return bool(np.any(np.abs(early[:, 1] - early[:, 0]) > 1e-7 * np.abs(early[:, 0]).sum(axis=0)))


def solved(call: SeriesCall) -> tuple[object, list[Array | None]]:
    """Return the plain value of a call, and the terms of each number in it."""
    given, memory = _terms_given(call), _RUNNING.memory
    if memory is not None:
        found = _solution(call, memory, given)
        return found.value, found.terms
    found = _outermost(call, given)
    with np.errstate(all="ignore"):
        # The first two terms come from ordinary steps, which have no shadows.
        if any(map(_has_lost_digits, given)):
            shadows = _outermost(call, [x[:, ::-1] for x in given]).terms
            for terms, other in zip(found.terms, shadows, strict=True):
                if terms is not None and other is not None:
                    terms[1:3, 1] = other[1:3, 0]
    return found.value, found.terms
