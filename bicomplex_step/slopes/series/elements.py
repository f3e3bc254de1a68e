# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""The series of arrays in C loops, which are used only when compiled.

An operation is recorded once, on the scalars' tape, and the tape is played for each element. So
there are no temporary arrays. Each function returns the slope of its result, or None if a term is
not finite or the layout does not suit. The rules then find it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch import declare, parts
from bicomplex_step.dispatch.buffers import loops, memory, spares
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import functions
from bicomplex_step.scalar import unit as units
from bicomplex_step.slopes import operations
from bicomplex_step.slopes.series import scalars
from bicomplex_step.slopes.stacked import rows as stacked

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()


@cython.final
@cython.cclass
class Feed:
    """A series on the tape, and where each element has its value and any given terms."""

    terms: scalars.Series
    value: Any
    rows: Any


def _fed(terms: scalars.Series, value: object, like: Array | None) -> Feed:
    feed = Feed.__new__(Feed)
    feed.terms, feed.value, feed.rows = terms, loops.line_of(value, like), None
    return feed


def _given(
    unit: units.Unit, tape: scalars.Tape, value: object, slope: Any, like: Array | None
) -> Feed:
    """Return the feed of an operand. A constant has no slope."""
    degree = 0 if slope is None or not slope.inputs else slope.inputs[-1] // 2 + 1
    feed = _fed(scalars.blank(unit.kind, min(degree, unit.kind.order), tape), value, like)
    if degree:
        if len(slope.inputs) != 2 * degree:
            slope = slope.over(slope.kind.every[: 2 * degree])
        feed.rows = loops.of_array(slope.rows, like, 1)
    return feed


def _load(feed: Feed, offset: int, row_offset: int) -> float:
    """Read an element. Return 0, or NaN if its value is not finite."""
    terms = feed.terms.terms
    terms[0] = terms[1] = memory.load(feed.value.start + offset, feed.value.width)
    if feed.rows is not None:
        at, step, width = feed.rows.start + row_offset, feed.rows.row_step, feed.rows.width
        for row in range(2 * feed.terms.degree):
            terms[row + 2] = memory.load(at + row * step, width)
    return 0 * terms[0].real + 0 * terms[0].imag


def _new_rows(unit: units.Unit, count: int, value: Array, other: Feed) -> Array:
    like = value if other.rows is None else other.rows.owner
    if spares.is_large(like) and len(like) == count and memory.same_shape(like, value, 1):
        return spares.empty_like(unit, like, memory.width(value))
    return memory.empty_rows(count, value, memory.width(value))


def _as_slope(unit: units.Unit, rows: Array) -> stacked.Rows:
    kind: Any = unit.kind.for_arrays()
    return stacked.new_rows(kind, kind.every[: len(rows)], rows)


def _played(
    unit: units.Unit, tape: scalars.Tape, feeds: list[Feed], result: scalars.Series, value: Array
) -> stacked.Rows | None:
    count, size, width = 2 * result.degree, memory.size(value), memory.width(value)
    rows = _new_rows(unit, count, value, feeds[0])
    to, check, entries = memory.address(rows), 0.0, tape.entries
    feeds.append(_fed(result, value, value))
    for index in range(size):
        for feed in feeds:
            step = 0 if feed.rows is None else feed.rows.step
            check += _load(feed, index * feed.value.step, index * step)
        for w in entries:
            if w is not result and w.operation == operations.MULTIPLY:
                w.terms[0] = w.terms[1] = w.a.terms[0] * w.b.terms[0]
            elif w is not result and w.operation == operations.DIVIDE:
                w.terms[0] = w.terms[1] = w.a.terms[0] / w.b.terms[0]
        scalars.fill_all(tape, result.degree)
        for row in range(count):
            term = result.terms[row + 2]
            memory.store(to + (row * size + index) * width, width, term)
            check += 0 * term.real + 0 * term.imag
        if check != 0:
            return None
        if index % 256 == 255:
            repr(tape)  # which looks for Ctrl-C
    return _as_slope(unit, rows)


def _suits(unit: units.Unit, value: Array) -> bool:
    return not unit.finished and memory.width(value) != 0 and memory.in_c_order(value)


def _combined(
    operation: int, unit: units.Unit, value: Array, a: object, da: Any, b: object, db: Any
) -> stacked.Rows | None:
    """Multiply or divide."""
    if not _suits(unit, value):
        return None
    tape = scalars.Tape()
    x, y = _given(unit, tape, a, da, value), _given(unit, tape, b, db, value)
    try:
        result = scalars.combined(operation, x.terms, y.terms, 0j, memory.width(value) == 16)
        return _played(unit, tape, [x, y], result, value)
    finally:
        scalars.play(tape, 0)


def _power(unit: units.Unit, value: Array, a: Array, da: Any, p: float) -> stacked.Rows | None:
    is_natural = p >= 1 and p == machine.truncated(p)
    if not _suits(unit, value) or not (is_natural or loops.least_size(value) > 1e-290):
        return None
    tape, is_complex = scalars.Tape(), memory.width(value) == 16
    x = _given(unit, tape, a, da, value)
    try:
        if is_natural:
            result = scalars.natural_power(x.terms, machine.truncated(p), is_complex)
        else:
            result = scalars.power(x.terms, p, 0j, is_complex)
        return _played(unit, tape, [x], result, value)
    finally:
        scalars.play(tape, 0)


def _factor_of(function: functions.Function) -> functions.Factor:
    factor = function.factors[0]
    assert factor is not None
    return factor


def _chain(function: functions.Function) -> list[functions.Function] | None:
    """Follow factors that name a function, until one is the value, the argument or a repeat."""
    chain = [function]
    while not (function.by_value or function.by_argument):
        name = _factor_of(function).of
        if type(name) is not str:
            return None
        if name == chain[0].name:
            break
        function = getattr(declare.ELEMENTWISE, name).on_scalars
        if function in chain:
            return None
        chain.append(function)
    return chain


def _can_lift(function: functions.Function, unit: units.Unit) -> bool:
    # Terms in a lower unit must have the same bits at every order, so they take no short cut.
    return _chain(function) is not None or (unit.kind.order == 2 and unit.owner is None)


def _factor_and_rate(
    function: functions.Function, unit: units.Unit, value: Array, a: Array
) -> tuple[object, object]:
    """Return a function's factor and the derivative of that, which is all that order 2 needs."""
    lower, factor = scalars.lower_unit(unit), _factor_of(function)
    z = parts.make(a, np.ones(a.shape), lower, False)
    if type(factor.of) is str:  # it names a function of the argument alone
        return parts.dense_split(factor.at(declare.ELEMENTWISE, None, (z,)), lower)
    first = factor.at(declare.ELEMENTWISE, value, (a,))
    rate = np.divide(factor.coefficient, first) if factor.divides else factor.coefficient * first
    w = parts.make(value, rate, lower, False)
    return first, parts.dense_split(factor.at(declare.ELEMENTWISE, w, (z,)), lower)[1]


def _lifted(
    function: functions.Function, unit: units.Unit, value: Array, a: Array, da: Any
) -> stacked.Rows | None:
    """Apply a function of one argument. The caller silences NumPy."""
    if not _suits(unit, value) or not _can_lift(function, unit):
        return None
    tape, is_complex, chain = scalars.Tape(), memory.width(value) == 16, _chain(function)
    x = _given(unit, tape, a, da, value)
    feeds, factor = [x], value
    try:
        w = result = scalars.integral(
            x.terms, None, function.coefficient, function.divides, 0j, is_complex
        )
        tape.depth = 1
        if chain is None:
            first, rate = _factor_and_rate(function, unit, value, a)
            if parts.is_stepped(first) or parts.is_stepped(rate):
                return None
            w.b = scalars.integral(x.terms, scalars.blank(unit.kind, 0, tape), 1.0, False, 0j, True)
            feeds += [_fed(w.b, first, value), _fed(w.b.b, rate, value)]
            return _played(unit, tape, feeds, result, value)
        for each in chain[1:]:
            factor = _factor_of(function).at(declare.ELEMENTWISE, factor, (a,))
            w.b = scalars.integral(x.terms, None, each.coefficient, each.divides, 0j, True)
            w, function = w.b, each
            feeds.append(_fed(w, factor, value))
        w.b = w if function.by_value else x.terms if function.by_argument else result
        return _played(unit, tape, feeds, result, value)
    finally:
        scalars.play(tape, 0)


def _offset(line: loops.Line | None, skipped: int, first: int, last: int) -> int:
    """Return where an element of a matrix is. The index that a vector lacks is 0."""
    if line is None:
        return 0
    x: Any = line.owner
    return first * memory.stride(x, skipped) + last * memory.stride(x, memory.ndim(x) - 1)


def _matrix_product(
    unit: units.Unit, value: Any, a: Array, da: Any, b: Array, db: Any
) -> stacked.Rows | None:
    """Multiply matrices or vectors so small that calling BLAS would be most of the cost."""
    if not _suits(unit, value) or not (memory.width(a) and memory.width(b)):
        return None
    inner, size, width = memory.length(b, 0), memory.size(value), memory.width(value)
    if memory.ndim(a) > 2 or memory.ndim(b) > 2 or size * inner > 216:
        return None
    tape, columns = scalars.Tape(), memory.length(b, 1) if memory.ndim(b) == 2 else 1
    x, y = _given(unit, tape, a, da, None), _given(unit, tape, b, db, None)
    try:
        w = scalars.combined(operations.MULTIPLY, x.terms, y.terms, 0j, width == 16)
        rows = memory.empty_rows(2 * w.degree, value, width)
        to, check = memory.address(rows), 0.0
        memory.clear(to, 2 * w.degree * size * width)
        for index in range(size):
            i, j = index // columns, index % columns
            for k in range(inner):
                check += _load(x, _offset(x.value, 0, i, k), _offset(x.rows, 1, i, k))
                check += _load(y, _offset(y.value, 0, k, j), _offset(y.rows, 1, k, j))
                scalars.fill_all(tape, w.degree)
                for row in range(2 * w.degree):
                    at = to + (row * size + index) * width
                    memory.store(at, width, memory.load(at, width) + w.terms[row + 2])
        return _as_slope(unit, rows) if check == 0 else None
    finally:
        scalars.play(tape, 0)


def apply(
    operation: Any, unit: units.Unit, value: Array, a: Any, da: Any, b: Any = None, db: Any = None
) -> stacked.Rows | None:
    """Do what ``Kind.on_elements`` does."""
    if type(operation) is functions.Function:
        return _lifted(operation, unit, value, a, da)
    if operation == operations.MULTIPLY or operation == operations.DIVIDE:
        return _combined(operation, unit, value, a, da, b, db)
    if operation == operations.POWER or operation == operations.RAISE:
        return _power(unit, value, a, da, b)
    return _matrix_product(unit, value, a, da, b, db)


def _store(terms: scalars.Series, at: int, step: int, width: int) -> None:
    for row in range(2 * terms.degree):
        memory.store(at + row * step, width, terms.terms[row + 2])


def rows_of(kind: stacked.Stacked, terms: scalars.Series) -> stacked.Rows:
    """Return the series of a number as the rows of an array with no axes."""
    if machine.COMPILED and terms.tape is None:
        width = 16 if terms.is_complex else 8
        rows = memory.empty_rows(2 * terms.degree, None, width)
        _store(terms, memory.address(rows), width, width)
    else:
        rows = np.array(terms.listed(), complex)
        rows = rows if terms.is_complex else rows.real
    return stacked.new_rows(kind, kind.every[: 2 * terms.degree], rows)


def for_items(kind: stacked.Stacked, slopes: list[Any], value: Array) -> stacked.Rows | None:
    """Do what ``Kind.for_items`` does, if the items are numbers."""
    degree, width, step = 0, memory.width(value), memory.size(value) * memory.width(value)
    for slope in slopes:
        if type(slope) is scalars.Series:
            terms = slope
            if terms.tape is not None or (terms.is_complex and width == 8):
                return None
            degree = max(degree, terms.degree)
        elif type(slope) is not float or slope != 0:
            return None
    if not width:
        return None
    rows = memory.empty_rows(2 * degree, value, width)
    to = memory.address(rows)
    memory.clear(to, 2 * degree * step)
    for slope in slopes:
        if type(slope) is scalars.Series:
            _store(slope, to, step, width)
        to += width
    return stacked.new_rows(kind, kind.every[: 2 * degree], rows)
