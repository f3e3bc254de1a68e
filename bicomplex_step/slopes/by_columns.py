# cython: annotation_typing=False, binding=False, auto_pickle=False
"""All that a kind needs, if its slope is a fixed number of plain slopes: its *columns*.

Such a kind derives one class from ``Columns`` and writes ``columns``, and one from ``ByColumns``
and writes ``from_columns``. Neither may copy the arrays, since views and writes rely on them.
Anything else is overridden only for speed.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch.buffers import layout, loops
from bicomplex_step.dispatch.registry import NoSlope
from bicomplex_step.slopes.kind import Kind, Slope

if TYPE_CHECKING:
    import cython

    from bicomplex_step.slopes.kind import AnySlope, Operand, Plain, PlainSlopes, RuleCall, Shape
else:
    globals()["cython"] = machine


def for_each_result(join: Callable[..., object], like: Any, *found: Any) -> Any:
    """Call ``join`` on what each column gave for one result, or for each in a tuple."""
    if isinstance(found[0], (tuple, list)) and isinstance(like, (tuple, list)):
        return [for_each_result(join, x, *(each[k] for each in found)) for k, x in enumerate(like)]
    if found[0] is None or isinstance(found[0], NoSlope):
        return found[0]
    return join(np.shape(like), *found)


class ByColumns(Kind):
    """A first-order kind with a column for each of several inputs, whose sizes are given."""

    def __init__(self, input_sizes: Plain) -> None:
        Kind.__init__(self)
        self.nests, self.input_sizes, self.width = False, input_sizes, len(input_sizes)
        self.divisor_rates = np.zeros(self.width)
        self.inputs_that_fit = 0  # if it gives up for lack of memory, how many to try next

    @classmethod
    def suits(cls, inputs: int) -> bool:
        """Say whether a Jacobian by so many inputs should use this kind."""
        return True

    @classmethod
    def most_inputs(cls, point_size: int) -> int:
        """Return how many of a point's inputs one evaluation should take."""
        return point_size

    def from_columns(self, columns: PlainSlopes) -> AnySlope:
        raise NotImplementedError

    def limit_inputs(self, most: int) -> None:
        if self.width > most and not self.is_over:
            self.inputs_that_fit = most
            self.give_up()

    def columns(self, slope: AnySlope) -> Sequence[Plain]:
        return slope.columns() if isinstance(slope, Columns) else [self.inner(slope)] * self.width

    def applied(self, linear: Callable[..., Any], slopes: Sequence[AnySlope]) -> list[Any]:
        """Return what a function gives for each column. None stays None."""
        given = [[None] * self.width if s is None else self.columns(s) for s in slopes]
        return [linear(*column) for column in zip(*given, strict=True)]

    def joined(self, shape: Shape, /, *columns: Plain) -> AnySlope:
        return self.from_columns(
            [x if np.shape(x) == shape else _spread(shape, x) for x in columns]
        )

    def mapped(self, linear: Callable[..., Any], *slopes: AnySlope) -> AnySlope:
        found = self.applied(linear, slopes)
        return for_each_result(self.joined, found[0], *found)

    def for_number(self, slope: AnySlope, value: complex) -> AnySlope:
        return self.for_array(slope, ())

    def for_array(self, slope: AnySlope, shape: Shape) -> AnySlope:
        if isinstance(slope, Columns) and slope.shape == shape:
            return slope
        return self.joined(shape, *self.columns(slope))

    def for_items(self, slopes: list[AnySlope], value: Plain) -> AnySlope:
        return self.mapped(partial(_end_to_end, value.shape), *slopes)

    def combined(self, f: complex, s: AnySlope, g: complex, t: AnySlope, is_real: bool) -> AnySlope:
        with np.errstate(all="ignore"):
            return Kind.combined(self, f, s, g, t, is_real)

    def through(
        self, call: RuleCall, value: Operand, values: Sequence[Operand], slopes: Sequence[AnySlope]
    ) -> AnySlope:
        found = self.applied(call.linear_map(value, values), slopes)
        return for_each_result(self.joined, value, *found)

    def rate(self, slope: AnySlope) -> float:
        return float(np.max(abs(slope), initial=0.0)) if slope.is_finite() else machine.NAN

    def note_divisor(self, value: Plain, slope: AnySlope) -> float:
        rates = [loops.largest_rate(value, column) for column in self.columns(slope)]
        self.divisor_rates = np.maximum(self.divisor_rates, rates)
        return max(rates)


def _spread(shape: Shape, column: Plain) -> Plain:
    return np.broadcast_to(column, shape) if shape else np.reshape(column, ())[()]


def _end_to_end(shape: Shape, /, *items: Plain) -> Plain:
    return np.concatenate([np.ravel(x) for x in items]).reshape(shape)


@cython.no_gc
@cython.cclass
class Columns(Slope):
    """The slope of a number or an array, in a kind that derives from ``ByColumns``."""

    def __init__(self, kind: ByColumns) -> None:
        self.kind = kind

    def columns(self) -> Sequence[Plain]:
        raise NotImplementedError

    @property
    def shape(self) -> Shape:
        return np.shape(self.columns()[0])

    @property
    def is_complex(self) -> bool:
        return any(map(np.iscomplexobj, self.columns()))

    def is_finite(self) -> bool:
        return bool(np.isfinite(self.columns()).all())

    def __abs__(self) -> Plain:
        """Return the size of each element's largest slope."""
        return np.abs(self.columns()).max(axis=0)

    def __eq__(self, other: AnySlope) -> Plain:
        return abs(self - other) == 0

    def __ne__(self, other: AnySlope) -> Plain:
        return abs(self - other) != 0

    def __hash__(self) -> int:
        return hash(tuple([complex(x) for x in self.columns()]))

    # Arithmetic

    def each(self, elementwise: Callable[[Plain], Plain]) -> Columns:
        found: Columns = self.kind.mapped(elementwise, self)
        return found

    def with_plain(self, operation: np.ufunc, x: Plain) -> Columns:
        """Multiply or divide by a number or an array."""
        with np.errstate(all="ignore"):
            found: Columns = self.kind.mapped(lambda column: operation(column, x), self)
        return found

    def scaled(self, factor: Plain) -> Columns:
        return self.with_plain(np.multiply, factor)

    def __truediv__(self, divisor: Operand) -> Columns:
        return self.with_plain(np.divide, self._factor(divisor))

    def plus(self, other: AnySlope) -> Columns:
        with np.errstate(all="ignore"):
            found: Columns = self.kind.mapped(np.add, self, other)
        return found

    def __neg__(self) -> Columns:
        return self.each(np.negative)

    @property
    def real(self) -> Columns:
        return self.each(np.real)

    @property
    def imag(self) -> Columns:
        return self.each(np.imag)

    def conjugate(self) -> Columns:
        return self.each(np.conjugate)

    # Elements, views and writes

    def copy(self) -> Columns:
        return self.each(np.array)

    def __getitem__(self, key: Any) -> Columns:
        """Index by integers and slices alone. The result is a view."""
        found: Columns = self.kind.mapped(lambda column: np.asarray(column)[key], self)
        return found

    def element(self, key: object) -> Any:
        return self[key].copy()

    def moved(self, view: Callable[[Plain], Any]) -> Any:
        return self.kind.mapped(lambda column: view(np.asarray(column)), self)

    def laid_out(self, template: Plain) -> Columns:
        found: Columns = self.kind.mapped(partial(layout.laid_out, template), self)
        return found

    def placed(self, view: Plain, template: Plain) -> Columns:
        found: Columns = self.kind.mapped(partial(layout.same_place, view, template), self)
        return found

    def __setitem__(self, key: object, new: AnySlope) -> None:
        """Assign to elements of a slope from ``laid_out``, or of a view of it."""
        for column, source in zip(self.columns(), self.kind.columns(new), strict=True):
            column[key] = source

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self.kind.give_up()  # some code has taken it for an ndarray

    def __repr__(self) -> str:
        return f"<slopes of shape {self.shape}>"
