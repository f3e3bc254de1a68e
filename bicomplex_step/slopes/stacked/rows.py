# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""A slope that keeps a row only for each column that may be nonzero.

Everything here is a quicker way to do what ``by_columns`` does.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch.buffers import layout, loops, memory
from bicomplex_step.slopes.by_columns import ByColumns, Columns

if TYPE_CHECKING:
    import cython

    from bicomplex_step.slopes.kind import AnySlope, Plain, Shape
else:
    globals()["cython"] = machine

memory.connect()


class Stacked(ByColumns):
    def __init__(self, input_sizes: Plain, limit: int) -> None:
        ByColumns.__init__(self, input_sizes)
        self.every = tuple(range(self.width))
        self.limit = limit  # on the bytes of one slope

    def require_room(self, count: int, row_bytes: int) -> None:
        if count * row_bytes > self.limit and not self.is_over:
            self.inputs_that_fit = max(self.limit // row_bytes, 1)
            self.give_up()

    def from_columns(self, columns: Sequence[Plain]) -> Rows:
        return new_rows(self, self.every, np.asarray(columns))

    def converted(self, slope: AnySlope) -> Rows:
        """Return a slope that is no ``Rows`` as one. A plain slope holds for every column."""
        slope = self.inner(slope)
        inputs = self.every if np.any(slope) else ()
        return new_rows(self, inputs, np.broadcast_to(slope, (len(inputs), *np.shape(slope))))

    def sizes(self, slope: Rows) -> Plain:
        return np.abs(slope.rows).max(axis=0, initial=0.0)

    def for_number(self, slope: AnySlope, value: complex) -> Rows:
        found: Rows = self.for_array(slope, ())
        # One zero stays, so that an infinite factor still shows as NaN.
        return found if found.inputs else new_rows(self, self.every[:1], np.zeros(1))

    def for_array(self, slope: AnySlope, shape: Shape) -> Rows:
        found = slope if type(slope) is Rows else self.converted(slope)
        return found.spread(shape)

    def for_items(self, slopes: list[AnySlope], value: Plain) -> AnySlope:
        inputs: tuple[int, ...] = ()
        is_complex, pieces, start = False, [], 0
        for slope in slopes:
            size = 1
            if type(slope) is not float or slope != 0:
                each = slope if type(slope) is Rows else self.converted(slope)
                size = math.prod(each.shape) if memory.ndim(each.rows) > 1 else 1
                inputs, is_complex = union(inputs, each.inputs), is_complex or each.is_complex
                pieces.append((start, size, each))
            start += size
        self.require_room(len(inputs), 16 * start)
        rows = np.zeros((len(inputs), start), complex if is_complex else float)
        for start, size, each in pieces:
            places = np.searchsorted(inputs, each.inputs) if each.inputs != inputs else slice(None)
            rows[places, start : start + size] = each.rows.reshape(len(each.inputs), size)
        return new_rows(self, inputs, rows.reshape(len(inputs), *value.shape))

    def combined(self, f: complex, s: AnySlope, g: complex, t: AnySlope, is_real: bool) -> AnySlope:
        if t is None and f == 1 and not is_real:
            return s
        if not machine.COMPILED:
            return ByColumns.combined(self, f, s, g, t, is_real)
        left, right = s, t
        narrow = left is None or not (f.imag or memory.is_complex(left.rows))
        narrow = narrow and (right is None or not (g.imag or memory.is_complex(right.rows)))
        if right is None and f == 1 and narrow:
            return left
        lf, lg = loops.of_number(f, 16), loops.of_number(g, 16)
        total = _chained(self, None, 8 if narrow else 16, lf, left, lg, right, 1.0, None, False)
        return total.real if is_real and not narrow else total

    def chained(
        self,
        value: Plain,
        f: Plain,
        s: AnySlope,
        g: Plain,
        t: AnySlope,
        sign: float,
        w: Plain,
        careful: bool,
    ) -> AnySlope:
        if not memory.in_c_order(value):
            return None
        lf = None if s is None else loops.line_of(f, value)
        lg = None if t is None else loops.line_of(g, value)
        width, lw = memory.width(value), loops.line_of(w, value)
        return _chained(self, value, width, lf, s, lg, t, sign, lw, careful)

    def rate(self, slope: AnySlope) -> float:
        found = slope
        return loops.largest_part(found.rows)

    def note_divisor(self, value: Plain, slope: AnySlope) -> float:
        if not machine.COMPILED or type(slope) is not Rows:
            return ByColumns.note_divisor(self, value, slope)
        found, most = slope, 0.0
        like = None
        if memory.ndim(found.rows) > 1:
            like = value
            if not (memory.width(like) and memory.in_c_order(like)):
                like = np.empty(found.shape)
        w, t = loops.line_of(value, like), loops.of_array(found.rows, like, 1)
        assert w is not None
        for row in range(len(found.inputs)):
            rate = loops.rate_along(w, t, row, 1 if like is None else memory.size(like))
            at = memory.address(self.divisor_rates) + 8 * int(found.inputs[row])
            memory.store_real(at, max(rate, memory.load_real(at)))
            most = max(most, rate)
        return most


@cython.no_gc
@cython.cclass
class Rows(Columns):
    """``inputs`` lists the columns that are kept, in rising order. They are the first axis of
    ``rows``, and its other axes are the value's."""

    inputs: tuple[int, ...]
    rows: Plain
    if TYPE_CHECKING:
        kind: Stacked

    def like(self, rows: Plain) -> Rows:
        return new_rows(self.kind, self.inputs, rows)

    def aligned(self, ndim: int) -> Plain:
        """Return the rows, with their own axis to the left of ``ndim`` others."""
        rows = self.rows
        return rows.reshape(rows.shape[:1] + (1,) * (ndim + 1 - rows.ndim) + rows.shape[1:])

    def spread(self, shape: Shape) -> Rows:
        if memory.ndim(self.rows) == len(shape) + 1 and (not shape or self.shape == shape):
            return self
        return self.like(np.broadcast_to(self.aligned(len(shape)), (len(self.inputs), *shape)))

    def over(self, inputs: tuple[int, ...]) -> Rows:
        """Return the same slope with a row for each of these columns, which include its own."""
        if len(inputs) == len(self.inputs):
            return self
        self.kind.require_room(len(inputs), self.rows.itemsize * math.prod(self.shape))
        rows = np.zeros((len(inputs), *self.shape), self.rows.dtype)
        rows[np.searchsorted(inputs, self.inputs)] = self.rows
        return new_rows(self.kind, inputs, rows)

    def columns(self) -> Plain:
        return self.over(self.kind.every).rows

    @property
    def shape(self) -> Shape:
        shape: Shape = self.rows.shape[1:]
        return shape

    @property
    def is_complex(self) -> bool:
        return memory.is_complex(self.rows)

    def is_finite(self) -> bool:
        return loops.largest_part(self.rows) >= 0

    def __abs__(self) -> Plain:
        return self.kind.sizes(self)

    def each(self, elementwise: Callable[[Plain], Plain]) -> Rows:
        return self.like(elementwise(self.rows))

    def with_plain(self, operation: np.ufunc, x: Plain) -> Rows:
        ndim = max(len(self.shape), np.ndim(x))
        if ndim:
            count = math.prod(np.broadcast_shapes(self.shape, np.shape(x)))
            self.kind.require_room(len(self.inputs), 8 * count)
        with np.errstate(all="ignore"):
            return self.like(operation(self.aligned(ndim), x))

    def plus(self, other: AnySlope) -> Rows:
        shape = np.broadcast_shapes(self.shape, getattr(other, "shape", ()))
        a, b = self.spread(shape), self.kind.for_array(other, shape)
        inputs = union(a.inputs, b.inputs)
        with np.errstate(all="ignore"):
            return new_rows(self.kind, inputs, a.over(inputs).rows + b.over(inputs).rows)

    def __getitem__(self, key: Any) -> Rows:
        return self.like(
            self.rows[(slice(None), *key) if type(key) is tuple else (slice(None), key)]
        )

    def element(self, key: object) -> Rows:
        at = loops.address_at(self.rows, key, 1) if machine.COMPILED else 0
        if at:
            return _nonzero_rows(self, at)
        rows = self[key].rows
        kept = np.flatnonzero(rows)
        return new_rows(self.kind, tuple([self.inputs[k] for k in kept]), rows[kept])

    def moved(self, view: Callable[[Plain], Any]) -> Any:
        places = view(positions(self.shape))
        if type(places) is list or type(places) is tuple:
            return [gathered([self], each) for each in places]
        return gathered([self], places)

    def laid_out(self, template: Plain) -> Rows:
        every = self.kind.every  # so that any write fits
        self.kind.require_room(len(every), template.nbytes)
        rows = layout.twins(template, len(every))
        rows[list(self.inputs)] = self.rows
        return new_rows(self.kind, every, rows)

    def placed(self, view: Plain, template: Plain) -> Rows:
        return self.like(layout.same_places(view, template, self.rows))

    def __setitem__(self, key: Any, new: AnySlope) -> None:
        rows, every = self.rows, self.kind.every
        new = self.kind.for_array(new, getattr(new, "shape", ()))
        places: tuple[Any, ...]
        if layout.is_basic(key):
            rows, places = self[key].rows, (...,)
            ndim = rows.ndim - 1
        elif np.may_share_memory(new.rows, rows):  # NumPy's order of writing decides the result
            self.kind.give_up()
        else:
            flat = np.arange(math.prod(self.shape)).reshape(self.shape)[key]
            places, ndim = np.unravel_index(flat, self.shape or (1,)), np.ndim(flat)
            rows = rows if self.shape else rows[:, None]
        given = new.rows.reshape(len(new.inputs), *new.shape[max(len(new.shape) - ndim, 0) :])
        is_line = ndim == 1 and places[0] is Ellipsis and given.strides[1:] != rows.strides[1:]
        if is_line and len(new.inputs) == len(every) and np.may_share_memory(given, rows):
            # NumPy may copy along one axis with no buffer, so each row must go as the value went.
            for row, source in zip(rows, given, strict=True):
                row[...] = source
        elif len(new.inputs) == len(every) or places[0] is not Ellipsis:
            rows[(slice(None), *places)] = new.like(given).over(every).aligned(ndim)
        else:
            rows[...] = 0
            rows[list(new.inputs)] = new.like(given).aligned(ndim)


def new_rows(kind: Stacked, inputs: tuple[int, ...], rows: Plain) -> Rows:
    made = Rows.__new__(Rows)
    made.kind, made.inputs, made.rows = kind, inputs, rows
    return made


def union(a: tuple[int, ...], b: tuple[int, ...]) -> tuple[int, ...]:
    if a is b or not b:
        return a
    if not a or a[-1] < b[0]:
        return a + b
    i, j, found = 0, 0, []
    while i < len(a) and j < len(b):
        x, y = a[i], b[j]
        found.append(a[i] if x <= y else b[j])
        i, j = i + (x <= y), j + (y <= x)
    if len(found) + len(b) - j == i:
        return a
    return tuple(found) + a[i:] + b[j:]


def positions(shape: Shape, first: int = 1) -> Plain:
    """Number the elements. Zero is kept for an element that comes from nowhere."""
    return np.arange(float(first), first + math.prod(shape)).reshape(shape)


def gathered(slopes: Sequence[Rows], places: Plain) -> Rows:
    """Move slopes as the ``positions`` of their elements were. They have the same ``inputs``."""
    first, index = slopes[0], np.asarray(places).real.astype(np.intp)
    flat = [each.rows.reshape(len(first.inputs), math.prod(each.shape)) for each in slopes]
    first.kind.require_room(len(first.inputs), 8 * index.size)
    if len(flat) == 1 and index.all():
        return first.like(flat[0].take(index - 1, axis=1))
    return first.like(np.hstack([np.zeros((len(first.inputs), 1)), *flat]).take(index, axis=1))


def _chained(
    kind: Stacked,
    like: Plain | None,
    width: int,
    f: Any,
    s: Any,
    g: Any,
    t: Any,
    sign: float,
    w: Any,
    careful: bool,
) -> Any:
    """Run ``loops.chain`` on each row. Return None if that fails, for arrays with ``careful``."""
    left, right = () if s is None else s.inputs, () if t is None else t.inputs
    inputs = union(left, right)
    count = 1 if like is None else memory.size(like)
    kind.require_room(len(inputs), count * width)
    rows = memory.empty_rows(len(inputs), like, width)
    ls = None if s is None else loops.of_array(s.rows, like, 1)
    lt = None if t is None else loops.of_array(t.rows, like, 1)
    at, i, j, finite = memory.address(rows), 0, 0, True
    if like is None and (s is None or len(left) == len(inputs)):
        if t is None or len(right) == len(inputs):
            # For numbers with the same inputs, the rows are the elements of one loop.
            if ls is not None:
                ls.step = ls.row_step
            if lt is not None:
                lt.step = lt.row_step
            loops.chain(at, len(inputs), width, f, ls, 0, g, lt, 0, sign, w)
            return new_rows(kind, inputs, rows)
    for row in range(len(inputs)):
        place = inputs[row]
        in_s, in_t = i < len(left) and left[i] == place, j < len(right) and right[j] == place
        finite &= loops.chain(
            at, count, width, f, ls if in_s else None, i, g, lt if in_t else None, j, sign, w
        )
        at, i, j = at + count * width, i + in_s, j + in_t
    return new_rows(kind, inputs, rows) if finite or not careful else None


def _nonzero_rows(slope: Rows, at: int) -> Rows:
    """Copy the nonzero slopes of the element whose first row is at this address."""
    width, step, inputs = memory.width(slope.rows), memory.stride(slope.rows, 0), []
    for row in range(len(slope.inputs)):
        if memory.load(at + row * step, width) != 0:
            inputs.append(slope.inputs[row])
    rows = memory.empty_rows(len(inputs), None, width)
    to = memory.address(rows)
    for row in range(len(slope.inputs)):
        z = memory.load(at + row * step, width)
        if z != 0:
            memory.store(to, width, z)
            to += width
    is_whole = len(inputs) == len(slope.inputs)
    return new_rows(slope.kind, slope.inputs if is_whole else tuple(inputs), rows)
