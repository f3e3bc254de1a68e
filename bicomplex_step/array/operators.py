# cython: annotation_typing=False, binding=False, auto_pickle=False
"""What ``QArray`` does most often: arithmetic, indexing and telling its shape."""

from __future__ import annotations

import operator
import sys
from abc import ABCMeta
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.array import arithmetic, indexing, protocols, storage, subclasses
from bicomplex_step.array.flat import FlatIterator
from bicomplex_step.dispatch import apply, parts
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.registry import RULES
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.scalar import threads
from bicomplex_step.scalar.unit import HAND_MADE
from bicomplex_step.slopes import operations

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()
_shared_calls = threads.SHARED  # a C variable, when compiled
_negative: Callable[[Any], object] = np.negative
_ABC_CHECK = ABCMeta.__instancecheck__.__code__


def _binary(operation: int, a: object, b: object, other: object) -> Any:
    result = arithmetic.binary(operation, a, b)
    if result is not None:
        return result
    if getattr(other, "__array_ufunc__", 0) is None:
        return NotImplemented
    if other is b and not memory.is_array(b) and subclasses.goes_first(b):
        return NotImplemented
    return arithmetic.UFUNCS[operation](a, b)


def _compared(ufunc: np.ufunc, a: Operators, b: object) -> Any:
    if parts.is_common(b):
        return protocols.call_ufunc(ufunc, (a, b))
    return NotImplemented if getattr(b, "__array_ufunc__", 0) is None else ufunc(a, b)


def _in_place(operation: int, target: Operators, other: object) -> Any:
    if machine.COMPILED and arithmetic.in_place(operation, target, other):
        return target
    return arithmetic.UFUNCS[operation](target, other, out=(target,))


@cython.cclass
class Operators(storage.Stored):
    """Each operator is NumPy's ufunc, after a try at the short cut."""

    __slots__ = ()

    # Compiled, this cannot be interrupted. NumPy would not look for the error after asking.
    @property  # type: ignore[misc]
    def __class__(self) -> type:
        asker = sys._getframe(0 if machine.COMPILED else 1)
        if asker.f_code is _ABC_CHECK and asker.f_locals["cls"] is Sequence and asker.f_back:
            self._storage.shuffler = asker.f_back.f_code, asker.f_back.f_lasti
        # isinstance() asks this next, so code under derivative() takes its usual branch.
        return type(self) if self._unit is HAND_MADE else np.ndarray

    def __add__(self, other: object) -> Any:
        return _binary(operations.ADD, self, other, other)

    def __radd__(self, other: object) -> Any:
        return _binary(operations.ADD, other, self, other)

    def __iadd__(self, other: object) -> Any:
        return _in_place(operations.ADD, self, other)

    def __sub__(self, other: object) -> Any:
        return _binary(operations.SUBTRACT, self, other, other)

    def __rsub__(self, other: object) -> Any:
        return _binary(operations.SUBTRACT, other, self, other)

    def __isub__(self, other: object) -> Any:
        return _in_place(operations.SUBTRACT, self, other)

    def __mul__(self, other: object) -> Any:
        return _binary(operations.MULTIPLY, self, other, other)

    def __rmul__(self, other: object) -> Any:
        return _binary(operations.MULTIPLY, other, self, other)

    def __imul__(self, other: object) -> Any:
        return _in_place(operations.MULTIPLY, self, other)

    def __truediv__(self, other: object) -> Any:
        return _binary(operations.DIVIDE, self, other, other)

    def __rtruediv__(self, other: object) -> Any:
        return _binary(operations.DIVIDE, other, self, other)

    def __itruediv__(self, other: object) -> Any:
        return _in_place(operations.DIVIDE, self, other)

    def __matmul__(self, other: object) -> Any:
        return _binary(operations.MATMUL, self, other, other)

    def __rmatmul__(self, other: object) -> Any:
        return _binary(operations.MATMUL, other, self, other)

    def __pow__(self, other: object, modulo: None = None) -> Any:
        if modulo is not None:
            return NotImplemented
        if type(other) is not int and type(other) is not float:
            return _binary(operations.POWER, self, other, other)
        result = arithmetic.binary(operations.RAISE, self, other)
        if result is not None:
            return result
        return parts.writable(apply.call(RULES[operator.pow], (self, other), {}))

    def __rpow__(self, other: object, modulo: None = None) -> Any:
        return (
            NotImplemented if modulo is not None else _binary(operations.POWER, other, self, other)
        )

    def __neg__(self) -> Any:
        result = arithmetic.negative(self)
        return _negative(self) if result is None else result

    def __abs__(self) -> Any:
        return protocols.call_ufunc(np.absolute, (self,))

    def __lt__(self, other: object) -> Any:
        return _compared(np.less, self, other)

    def __le__(self, other: object) -> Any:
        return _compared(np.less_equal, self, other)

    def __gt__(self, other: object) -> Any:
        return _compared(np.greater, self, other)

    def __ge__(self, other: object) -> Any:
        return _compared(np.greater_equal, self, other)

    def __eq__(self, other: object) -> Any:
        return _compared(np.equal, self, other)

    def __ne__(self, other: object) -> Any:
        return _compared(np.not_equal, self, other)

    def __len__(self) -> int:
        return len(self._plain)

    def __iter__(self) -> Iterator[Any]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, key: object) -> Any:
        if _shared_calls:
            with threads.array_lock:
                item = indexing.get_item(self, key)
        else:
            item = indexing.get_item(self, key)
        # NumPy's compiled shuffles have no protocol. They ask whether this is a Sequence, and in
        # that same call swap its rows as a list's items, which would overwrite one of two views.
        if self._shared is not None and (shuffler := self._shared.shuffler) is not None:
            caller = sys._getframe(0 if machine.COMPILED else 1)
            if shuffler == (caller.f_code, caller.f_lasti):
                return item.copy()
        return item

    def __setitem__(self, key: object, new: object) -> None:
        if _shared_calls:
            with threads.array_lock:
                indexing.set_item(self, key, new)
        else:
            indexing.set_item(self, key, new)

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **kwargs: object
    ) -> Any:
        if not kwargs and method == "__call__":
            if (result := arithmetic.quickly(ufunc, inputs)) is not None:
                return result
        return protocols.array_ufunc(ufunc, method, inputs, kwargs)

    def __array_function__(
        self, function: LibraryFunction, types: Any, args: Any, kwargs: Any
    ) -> Any:
        if FlatIterator in types:
            return NotImplemented
        return protocols.array_function(function, args, kwargs)

    @property
    def ndim(self) -> int:
        return memory.ndim(self._plain)

    @property
    def size(self) -> int:
        return memory.size(self._plain)

    @property
    def dtype(self) -> np.dtype[np.number]:
        return self._plain.dtype
