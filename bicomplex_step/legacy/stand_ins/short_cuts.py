# cython: annotation_typing=False, auto_pickle=False
"""Calls of NumPy on nothing but numbers and arrays, which need no search of their arguments.

Each leaves any other call to the stand-in ``in_general``. They are kept apart from those so
that they can be compiled.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.array import protocols, without_steps
from bicomplex_step.dispatch import parts, partwise, registry
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.legacy.runtime import gates, sessions
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.scalar import number

memory.connect()

# What an argument may hold besides plain doubles and small integers, as bits.
_OPTION, _ARRAY, _STEP, _LISTED_STEP, _OTHER = 1, 2, 4, 8, 16
_ndarray, _dtype, _generic = np.ndarray, np.dtype, (np.number, np.bool_)
_array, _asarray = np.array, np.asarray


def _kinds(x: Any, depth: int) -> int:
    if type(x) is number.QStep:
        return _LISTED_STEP if depth else _STEP
    if type(x) is float or type(x) is complex or number.is_numpy_double(x):
        return 0
    if type(x) is int:
        return 0 if -9007199254740992 < x < 9007199254740992 else _OPTION
    if parts.is_box(x):
        return _ARRAY | (0 if not parts.is_stepped(x) else _LISTED_STEP if depth else _STEP)
    if memory.is_array(x):
        return _OTHER if memory.is_objects(x) else _ARRAY
    if (type(x) is list or type(x) is tuple) and depth < 4:
        found = 0
        for item in x:
            found |= _kinds(item, depth + 1)
        return found
    if x is None or type(x) is bool or type(x) is str:
        return _OPTION
    if machine.is_heap_type(x if type(x) is type else type(x)):
        return _OTHER
    return _OPTION if type(x) is type or isinstance(x, (_dtype, _generic)) else _OTHER


def _kinds_of_call(args: tuple[object, ...], kwargs: dict[str, object]) -> int:
    found = 0
    for x in args:
        found |= _kinds(x, 0)
    for x in kwargs.values():
        found |= _kinds(x, 0)
    return found


def steppable(result: object, given: Sequence[object]) -> Any:
    """Let the new arrays of a result take steps, if a derivative is running."""
    if type(result) is number.QStep or parts.is_box(result) or sessions.current() is None:
        return result
    return without_steps.steppable(result, given)


def _as_complex(part: Array) -> Array:
    return part.astype(complex)


def _has_type(array: object, dtype: type | None) -> bool:
    return dtype is None or memory.width(parts.plain(array)) == (8 if dtype is float else 16)


def _made(routine: LibraryFunction, source: object, dtype: type | None) -> object:
    """Return what the constructor would, or None to leave it to the general stand-in."""
    if parts.is_box(source):
        if not _has_type(source, dtype):
            return None
        if routine is _array and memory.width(source._value) and memory.in_c_order(source._value):
            return partwise.copy_of(source)
        return source if routine is _asarray else None
    kinds = _kinds(source, 0)
    if not kinds:
        return steppable(routine(source, dtype), ())
    if kinds & ~_ARRAY != _LISTED_STEP:
        return None
    array = parts.pack(source)
    if _has_type(array, dtype):
        return array
    if dtype is complex and _has_type(array, float) and memory.is_array(array._slope):
        return partwise.map_parts(_as_complex, array)
    return None


def construct(
    in_general: Callee, routine: LibraryFunction, /, *args: object, **kwargs: object
) -> object:
    """Stand in for ``np.array`` or one of its kind."""
    if args and len(args) + len(kwargs) == (2 if len(args) == 2 or "dtype" in kwargs else 1):
        dtype = args[1] if len(args) == 2 else kwargs.get("dtype")
        if dtype is None or dtype is float or dtype is complex:
            if (array := _made(routine, args[0], dtype)) is not None:
                return array
    return in_general(routine, *args, **kwargs)


class Direct:
    """A caller of routines. Steps and arrays go straight only to one with NumPy's protocols."""

    def __init__(self, in_general: Callee, has_protocol: bool) -> None:
        self.in_general = in_general
        self.excluded = _OTHER | _LISTED_STEP | (0 if has_protocol else _STEP | _ARRAY)

    def __call__(self, routine: LibraryFunction, /, *args: object, **kwargs: object) -> object:
        # Text may hold the digits of a step.
        if _kinds_of_call(args, kwargs) & self.excluded or (args and type(args[0]) is str):
            return self.in_general(routine, *args, **kwargs)
        if kwargs:
            return steppable(routine(*args, **kwargs), (*args, *kwargs.values()))
        return steppable(routine(*args), args)


class Dispatcher:
    """A function of NumPy that asks ``__array_function__``."""

    def __init__(self, function: LibraryFunction, in_general: Callee) -> None:
        self.function, self.in_general = function, in_general
        self.attribute = function.__name__ if function in (np.real, np.imag) else ""  # all it reads

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        if self.attribute and len(args) == 1 and not kwargs and type(args[0]) is number.QStep:
            return getattr(args[0], self.attribute)
        kinds = _kinds_of_call(args, kwargs)
        if not kinds & (_OTHER | _LISTED_STEP | _STEP):
            if sessions.current() is None:
                return self.function(*args, **kwargs)
            return without_steps.call(self.function, args, kwargs, [])
        rule = None if kinds & _OTHER else registry.RULES.get(self.function)
        if rule is not None and not (kinds & _LISTED_STEP and rule.keeps_arrays):
            return protocols.array_function(self.function, args, kwargs)
        return self.in_general(self.function, *args, **kwargs)


class PlainArrayOperator:
    """Applies an operator, one of whose operands is an ndarray."""

    def __init__(self, in_general: Callee) -> None:
        self.in_general = in_general

    def apply(self, operation: gates.Operation, a: Any, b: object, /) -> object:
        if operation.symbol == "[]":
            return steppable(a[b], (a,))
        kinds = _kinds(a, 0) | _kinds(b, 0)
        if kinds & (_OTHER | _LISTED_STEP) or (kinds & _STEP and operation.in_place):
            return self.in_general(operation, a, b)
        return steppable(operation.function(a, b), (a, b))


class Linear:
    """A ufunc of one argument that is its own derivative rule, as ``np.radians`` is."""

    def __init__(self, ufunc: LibraryFunction) -> None:
        self.ufunc = ufunc

    def on_step(self, x: number.QStep, /) -> object:
        if x._parts is not None:
            return self.ufunc(x)
        return number.assemble(self.ufunc(x._value), self.ufunc(x._slope), x._unit, x._nonanalytic)
