# cython: annotation_typing=False, cdivision=True, binding=False, auto_pickle=False
"""The slopes of one number or array along many inputs, so that a Jacobian takes one pass.

A batch stands where a slope would, and holds a row only for each input that its value depends on.
Its rows are plain, so it is always in the oldest unit. Whatever cannot be done with a batch gives
the pass up, and the inputs are then taken one at a time.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from bicomplex_step.dispatch.slopes import loops, memory
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import machine, series
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.watching import refusals

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()


@cython.final
@cython.cclass
class Inputs:
    """The inputs of one pass."""

    def __init__(self, sizes: Array, limit: int) -> None:
        self.sizes = sizes  # of their values, against which an edge is near
        self.every = tuple(range(len(sizes)))
        self.limit = limit  # on the bytes of one batch
        self.widest = 0  # the bytes of a row that broke the limit
        self.given_up = self.is_over = False
        self.is_series = False  # the rows are the terms of a series, each followed by its shadow

    def give_up(self) -> NoReturn:
        if self.is_over:  # f kept a number, and other code has now met it
            raise refusals.refuse(None, "left over")
        self.given_up = True
        raise units.GivenUp

    def require_room(self, count: int, row_bytes: int) -> None:
        if count * row_bytes > self.limit and not self.is_over:
            self.widest = row_bytes
            self.give_up()

    def plain(self, x: Any) -> Any:
        """Return ``x``, which must hold no step of an older call unless this one is over too."""
        while hasattr(x, "_unit"):
            x = x._value if self.is_over or x._unit is None else self.give_up()
        return x

    def joined(self, slopes: list[Any], shape: tuple[int, ...]) -> Batch:
        """Return the batch of an array that holds items with these slopes, one after another."""
        inputs: tuple[int, ...] = ()
        is_complex, pieces, start = False, [], 0
        for slope in slopes:
            if type(slope) is Batch or type(slope) is not float or slope != 0:
                each = self.batch_of(slope, getattr(slope, "shape", ()))
                inputs, is_complex = union(inputs, each.inputs), is_complex or each.is_complex
                pieces.append((start, each))
            start += 1 if type(slope) is float else math.prod(getattr(slope, "shape", ()))
        self.require_room(len(inputs), 16 * start)
        rows = np.zeros((len(inputs), start), complex if is_complex else float)
        for start, each in pieces:
            size = math.prod(each.shape)
            places = np.searchsorted(inputs, each.inputs) if each.inputs != inputs else slice(None)
            rows[places, start : start + size] = each.rows.reshape(len(each.inputs), size)
        return new_batch(self, inputs, rows.reshape(len(inputs), *shape))

    def of_series(self, terms: series.Series) -> Batch:
        rows = np.array(terms.listed(), complex)
        return new_batch(self, self.every[: len(rows)], rows if terms.is_complex else rows.real)

    def batch_of(self, slope: Any, shape: tuple[int, ...]) -> Batch:
        """Return a slope as a batch. A plain one is the same for every input, or a line's."""
        if type(slope) is Batch:
            return slope.spread(shape)
        if type(slope) is series.Series:
            return self.of_series(slope).spread(shape)
        slope = self.plain(slope)
        inputs = self.every if np.any(slope) else ()
        if self.is_series and inputs and np.isfinite(slope).all():
            inputs = (0, 1)
        return new_batch(self, inputs, np.broadcast_to(slope, (len(inputs), *shape)))


@cython.no_gc
@cython.cclass
class Batch(units.Slopes):
    """Slopes along ``inputs``, in rising order. ``rows`` has their axis, then the value's."""

    group: Inputs
    inputs: tuple[int, ...]
    rows: Any
    __array_ufunc__ = None  # so that NumPy leaves its operators to those below

    def combined(self, f: complex, other: Any, g: complex, is_real: bool) -> Batch:
        if not machine.COMPILED:
            with np.errstate(all="ignore"):
                found: Batch = self * f if other is None else self * f + other * g
            return found.real if is_real else found
        partner = other
        narrow = not (f.imag or g.imag or memory.is_complex(self.rows))
        narrow = narrow and (partner is None or not memory.is_complex(partner.rows))
        lf, lg = loops.of_number(f, 16), loops.of_number(g, 16)
        total: Batch = chained(None, 8 if narrow else 16, lf, self, lg, partner, 1.0, None, False)
        return total.real if is_real and not narrow else total

    def first(self) -> Array:
        return self.over(union(self.inputs, (0,))).rows[0]  # type: ignore[no-any-return]

    def largest(self) -> float:
        return loops.largest_part(self.rows)

    def like(self, rows: Array) -> Batch:
        return new_batch(self.group, self.inputs, rows)

    def aligned(self, ndim: int) -> Array:
        """Return the rows, with the axis of inputs to the left of ``ndim`` others."""
        rows: Array = self.rows
        return rows.reshape(rows.shape[:1] + (1,) * (ndim + 1 - rows.ndim) + rows.shape[1:])

    def spread(self, shape: tuple[int, ...]) -> Batch:
        if self.rows.shape[1:] == shape:
            return self
        return self.like(np.broadcast_to(self.aligned(len(shape)), (len(self.inputs), *shape)))

    def over(self, inputs: tuple[int, ...]) -> Batch:
        """Return the same slopes with a row for each of these inputs, which include its own."""
        if len(inputs) == len(self.inputs):
            return self
        self.group.require_room(len(inputs), self.rows.itemsize * int(np.prod(self.shape)))
        rows = np.zeros((len(inputs), *self.shape), self.rows.dtype)
        rows[np.searchsorted(inputs, self.inputs)] = self.rows
        return new_batch(self.group, inputs, rows)

    def without_zeros(self) -> Batch:
        """Return a copy of the slopes of one number, along the inputs that it depends on."""
        kept = np.flatnonzero(self.rows)
        if not kept.size:  # one zero stays, so that an infinite factor still shows as NaN
            kept = np.arange(len(self.inputs[:1]))
        return new_batch(self.group, tuple([self.inputs[k] for k in kept]), self.rows[kept])

    def _with_plain(self, operation: Any, x: Any) -> Batch:
        if type(x) is Batch or (self.group.is_series and not self.group.is_over):
            self.group.give_up()  # code that multiplies a slope is right only at first order
        x = self.group.plain(x)
        ndim = max(self.ndim, np.ndim(x))
        if ndim:
            count = int(np.prod(np.broadcast_shapes(self.shape, np.shape(x))))
            self.group.require_room(len(self.inputs), 8 * count)
        return self.like(operation(self.aligned(ndim), x))

    def __add__(self, other: Any) -> Batch:
        shape = np.broadcast_shapes(self.shape, getattr(other, "shape", ()))
        a, b = self.spread(shape), self.group.batch_of(other, shape)
        inputs = union(a.inputs, b.inputs)
        with np.errstate(all="ignore"):
            return new_batch(self.group, inputs, a.over(inputs).rows + b.over(inputs).rows)

    def __radd__(self, other: Any) -> Batch:
        return self.__add__(other)

    def __sub__(self, other: Any) -> Batch:
        return self.__add__(-other)

    def __rsub__(self, other: Any) -> Batch:
        return (-self).__add__(other)

    def __neg__(self) -> Batch:
        return self.like(-self.rows)

    def __mul__(self, factor: Any) -> Batch:
        with np.errstate(all="ignore"):
            return self._with_plain(np.multiply, factor)

    def __rmul__(self, factor: Any) -> Batch:
        return self.__mul__(factor)

    def __truediv__(self, divisor: Any) -> Batch:
        with np.errstate(all="ignore"):
            return self._with_plain(np.divide, divisor)

    def __getitem__(self, key: Any) -> Batch:
        """Index by integers and slices alone."""
        return self.like(
            self.rows[(slice(None), *key) if type(key) is tuple else (slice(None), key)]
        )

    def __abs__(self) -> Any:
        """Return the size of each element's largest slope."""
        rows = self.rows[np.remainder(self.inputs, 2) == 0] if self.group.is_series else self.rows
        return np.abs(rows).max(axis=0, initial=0.0)

    def __ne__(self, other: Any) -> Any:
        return abs(self - other) != 0

    def __eq__(self, other: Any) -> Any:
        return abs(self - other) == 0

    def __hash__(self) -> int:
        return hash(
            tuple([pair for pair in zip(self.inputs, self.rows.tolist(), strict=True) if pair[1]])
        )

    @property
    def shape(self) -> tuple[int, ...]:
        shape: tuple[int, ...] = self.rows.shape[1:]
        return shape

    @property
    def ndim(self) -> int:
        return memory.ndim(self.rows) - 1

    @property
    def is_complex(self) -> bool:
        return memory.is_complex(self.rows)

    @property
    def real(self) -> Batch:
        return self.like(self.rows.real)

    @property
    def imag(self) -> Batch:
        return self.like(self.rows.imag)

    def conjugate(self) -> Batch:
        return self.like(self.rows.conjugate())

    def copy(self) -> Batch:
        return self.like(self.rows.copy())

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_") and name != "__array__":
            raise AttributeError(name)
        self.group.give_up()

    def __float__(self) -> float:
        self.group.give_up()

    def __bool__(self) -> bool:
        self.group.give_up()

    def __repr__(self) -> str:
        return f"<slopes along {len(self.inputs)} inputs>"


def new_batch(group: Inputs, inputs: tuple[int, ...], rows: Array) -> Batch:
    batch = Batch.__new__(Batch)
    batch.group, batch.inputs, batch.rows = group, inputs, rows
    return batch


def sizes_of(slope: Array | Batch) -> Array:
    """Return the size of each element's slope, or of the largest in a batch."""
    sizes: Array = abs(slope) if isinstance(slope, Batch) else np.abs(slope)
    return sizes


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


def chained(
    like: Array | None,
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
    group, inputs = (t if s is None else s).group, union(left, right)
    count = 1 if like is None else memory.size(like)
    group.require_room(len(inputs), count * width)
    rows = memory.empty_rows(len(inputs), like, width)
    ls = None if s is None else loops.of_array(s.rows, like, 1)
    lt = None if t is None else loops.of_array(t.rows, like, 1)
    at, i, j, finite = memory.address(rows), 0, 0, True
    if like is None and len(left) == len(inputs) and (t is None or len(right) == len(inputs)):
        # For scalars with the same inputs, the rows are the elements of one loop.
        assert ls is not None
        ls.step = ls.row_step
        if lt is not None:
            lt.step = lt.row_step
        loops.chain(at, len(inputs), width, f, ls, 0, g, lt, 0, sign, w)
        return new_batch(group, inputs, rows)
    for row in range(len(inputs)):
        place = inputs[row]
        in_s, in_t = i < len(left) and left[i] == place, j < len(right) and right[j] == place
        finite &= loops.chain(
            at, count, width, f, ls if in_s else None, i, g, lt if in_t else None, j, sign, w
        )
        at, i, j = at + count * width, i + in_s, j + in_t
    return new_batch(group, inputs, rows) if finite or not careful else None


def element(batch: Batch, at: int) -> Batch:
    """Do ``without_zeros`` for the element whose first row is at this address."""
    width, step, inputs = memory.width(batch.rows), memory.stride(batch.rows, 0), []
    for row in range(len(batch.inputs)):
        if memory.load(at + row * step, width) != 0:
            inputs.append(batch.inputs[row])
    if not inputs:
        return new_batch(batch.group, batch.inputs[:1], np.zeros(len(batch.inputs[:1])))
    rows = memory.empty_rows(len(inputs), None, width)
    to = memory.address(rows)
    for row in range(len(batch.inputs)):
        z = memory.load(at + row * step, width)
        if z != 0:
            memory.store(to, width, z)
            to += width
    is_whole = len(inputs) == len(batch.inputs)
    return new_batch(batch.group, batch.inputs if is_whole else tuple(inputs), rows)
