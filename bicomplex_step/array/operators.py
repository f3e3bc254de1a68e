# cython: annotation_typing=False, binding=False, auto_pickle=False
"""What ``QArray`` does most often: arithmetic, indexing and telling its shape."""

from __future__ import annotations

import operator
import sys
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step.array import arithmetic, indexing, storage, subclasses
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.registry import RULES
from bicomplex_step.dispatch.slopes import batch, memory
from bicomplex_step.dispatch.types import Routine
from bicomplex_step.scalar import machine, number, registry

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()
_negative: Routine = np.negative


def _binary(operation: int, ufunc: Routine, a: object, b: object, other: object) -> Any:
    result = arithmetic.binary(operation, a, b)
    if result is not None:
        return result
    if getattr(other, "__array_ufunc__", 0) is None:
        return NotImplemented
    if other is b and not memory.is_array(b) and subclasses.goes_first(b):
        return NotImplemented
    return ufunc(a, b)


def _in_place(operation: int, ufunc: Routine, target: Operators, other: object) -> Any:
    if machine.COMPILED and arithmetic.in_place(operation, target, other):
        return target
    return ufunc(target, other, out=(target,))


def _stored_series(x: Operators, key: object, new: Any) -> bool:
    """Write one number into an array of series, or its first series into one with no views."""
    unit, width = x._unit, memory.width(x._value)
    if type(new) is number.QStep:
        scalar = new
        if unit is None and x._shared is None:
            unit = scalar._unit
        if scalar._unit is not unit or scalar._nonanalytic or (width == 8 and not scalar._is_real):
            return False
    elif not (type(new) is float or type(new) is int or (width == 16 and type(new) is complex)):
        return False
    if unit is None or unit.order == 1 or unit.finished or unit.grid is not None:
        return False
    if not (width and x._owned and memory.is_writable(x._value)) or x._nonanalytic:
        return False
    at, terms = indexing._offset(x._value, key, 0), number.series_of(new, unit)
    if not at or terms.tape is not None or (x._unit is None and not memory.in_c_order(x._value)):
        return False
    if x._unit is None:
        group = parts.group_of(unit)
        # A view, since later views of it find their places in its base.
        rows = memory.empty_rows(len(group.every), x._value, width)[...]
        memory.clear(memory.address(rows), memory.size(rows) * width)
        x._slope, x._unit = batch.new_batch(group, group.every, rows), unit
        x._shared = storage.Storage(x)
    slope = x._slope
    if memory.width(slope.rows) != width or len(slope.inputs) != len(slope.group.every):
        return False
    to, step = indexing._offset(slope.rows, key, 1), memory.stride(slope.rows, 0)
    for row in range(2 * terms.degree, len(slope.inputs)):
        memory.clear(to + row * step, width)
    parts.store_terms(terms, to, step, width)
    memory.store(at, width, terms.terms[0])
    return True


@cython.cclass
class Operators(storage.Stored):
    """Each operator is NumPy's ufunc, after a try at the short cut. They are numbered as there."""

    __slots__ = ()

    def __add__(self, other: object) -> Any:
        return _binary(0, np.add, self, other, other)

    def __radd__(self, other: object) -> Any:
        return _binary(0, np.add, other, self, other)

    def __iadd__(self, other: object) -> Any:
        return _in_place(0, np.add, self, other)

    def __sub__(self, other: object) -> Any:
        return _binary(1, np.subtract, self, other, other)

    def __rsub__(self, other: object) -> Any:
        return _binary(1, np.subtract, other, self, other)

    def __isub__(self, other: object) -> Any:
        return _in_place(1, np.subtract, self, other)

    def __mul__(self, other: object) -> Any:
        return _binary(2, np.multiply, self, other, other)

    def __rmul__(self, other: object) -> Any:
        return _binary(2, np.multiply, other, self, other)

    def __imul__(self, other: object) -> Any:
        return _in_place(2, np.multiply, self, other)

    def __truediv__(self, other: object) -> Any:
        return _binary(3, np.divide, self, other, other)

    def __rtruediv__(self, other: object) -> Any:
        return _binary(3, np.divide, other, self, other)

    def __itruediv__(self, other: object) -> Any:
        return _in_place(3, np.divide, self, other)

    def __matmul__(self, other: object) -> Any:
        return _binary(5, np.matmul, self, other, other)

    def __rmatmul__(self, other: object) -> Any:
        return _binary(5, np.matmul, other, self, other)

    def __pow__(self, other: object, modulo: None = None) -> Any:
        if modulo is not None:
            return NotImplemented
        if type(other) is not int and type(other) is not float:
            return _binary(4, np.power, self, other, other)
        result = arithmetic.binary(6, self, other)
        if result is not None:
            return result
        return parts.writable(registry.arrays().call(RULES[operator.pow], (self, other), {}))

    def __rpow__(self, other: object, modulo: None = None) -> Any:
        return NotImplemented if modulo is not None else _binary(4, np.power, other, self, other)

    def __neg__(self) -> Any:
        result = arithmetic.negative(self)
        return _negative(self) if result is None else result

    def __len__(self) -> int:
        return len(self._plain)

    def __getitem__(self, key: object) -> Any:
        item = indexing.get_item(self, key)
        # NumPy's compiled shuffles have no protocol. They ask whether this is a Sequence, and in
        # that same call swap its rows as a list's items, which would overwrite one of two views.
        if self._shared is not None and (shuffler := self._shared.shuffler) is not None:
            caller = sys._getframe(0 if machine.COMPILED else 1)
            if shuffler == (caller.f_code, caller.f_lasti):
                return item.copy()
        return item

    def __setitem__(self, key: object, new: object) -> None:
        if not (machine.COMPILED and _stored_series(self, key, new)):
            indexing.set_item(self, key, new)

    def __array_ufunc__(
        self, ufunc: Routine, method: str, *inputs: object, **kwargs: object
    ) -> Any:
        if not kwargs and method == "__call__":
            if (result := arithmetic.quickly(ufunc, inputs)) is not None:
                return result
        return registry.arrays().array_ufunc(ufunc, method, inputs, kwargs)

    @property
    def ndim(self) -> int:
        return memory.ndim(self._plain)

    @property
    def size(self) -> int:
        return memory.size(self._plain)

    @property
    def dtype(self) -> np.dtype[np.number]:
        return self._plain.dtype
