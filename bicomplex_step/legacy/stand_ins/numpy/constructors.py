"""Stand-ins for the ways to make an array or a scalar.

A floating-point array made by translated code is a ``QArray`` that holds no step yet, so that
one can be written into it later.
"""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from bicomplex_step.array import indexing, subclasses
from bicomplex_step.array import protocols as dispatch
from bicomplex_step.array.qarray import QArray
from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.apply import on_values
from bicomplex_step.dispatch.parts import holds_steps, is_stepped, operand, plain
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.legacy.runtime import casts, gates, sessions, text
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins import short_cuts, step_gate
from bicomplex_step.legacy.stand_ins.numpy.objects import (
    boxed,
    contents,
    report_object_array,
    unstepped,
)
from bicomplex_step.legacy.stand_ins.short_cuts import steppable
from bicomplex_step.legacy.stand_ins.step_gate import with_steps
from bicomplex_step.scalar.number import QStep, as_complex, as_numpy, note_narrowing

_CONVERTER = private("numpy._core._multiarray_umath._array_converter", "NumPy's array converter")


@stands_in_for(np.ndarray)
def _bare_array(*args: object, **kwargs: object) -> object:
    return new_array(np.ndarray, *args, **kwargs)


def new_array(kind: Any, /, *args: object, **kwargs: object) -> object:
    """Do what ``ndarray.__new__`` does, which is how many subclasses make their instances."""
    buffer = subclasses.bare(args[2] if len(args) > 2 else kwargs.get("buffer"))
    if not is_stepped(buffer):
        made = np.ndarray.__new__(kind, *sessions.released(args), **sessions.released(kwargs))
        if buffer is not None or not subclasses.can_hold_steps(kind):
            return made
        array = steppable(np.asarray(made), ())
    else:
        options = {name: subclasses.twin_of(x) for name, x in kwargs.items()}
        made = np.ndarray.__new__(kind, *subclasses.twin_of(args), **options)
        value = plain(buffer)
        if (made.dtype, made.size) != (value.dtype, value.size) or not (
            made.flags.c_contiguous and value.flags.c_contiguous
        ):
            raise parts.unsupported("numpy.ndarray on a buffer of another layout", buffer)
        array = parts.as_array(buffer).reshape(made.shape)
    if kind is np.ndarray:
        return array
    return subclasses._like(made, array) if type(array) is QArray else made


def make_array(routine: LibraryFunction, /, *args: object, **kwargs: object) -> Any:
    """Stand in for ``np.array``, ``np.asarray`` and the like."""
    source = args[0] if args else kwargs.get("object", kwargs.get("a"))
    if isinstance(source, subclasses.Instance) and (
        routine is np.asanyarray or kwargs.get("subok")
    ):
        return subclasses.call(partial(make_array, routine), args, kwargs, routine)
    source = contents(source)
    if type(source) is not QArray and not holds_steps(source):
        return steppable(routine(*sessions.released(args), **sessions.released(kwargs)), (source,))
    others = {name: x for name, x in kwargs.items() if name not in ("object", "a")}
    is_mixed = any(map(dispatch.is_mixed, parts.leaves([source])))
    values = unstepped(source) if is_mixed else plain(source)
    value = routine(values, *args[1:], **others)  # NumPy decides type, shape and errors
    if value.dtype.kind == "O":
        if not holds_steps(source):
            return value
        report_object_array(source)
        return routine(boxed(source), *args[1:], **others)
    if not holds_steps(source) and not np.may_share_memory(value, plain(source)):
        return steppable(value, ())
    is_box = parts.is_box(source)
    array: Array = source if is_box else parts.as_array(subclasses.bare(source))
    if array.dtype != value.dtype:
        array = np.astype(array, value.dtype)
    elif array is source and not np.may_share_memory(value, plain(array)):
        array = array.copy("F" if np.isfortran(value) else "C")
    return array if array.shape == value.shape else array.reshape(value.shape)


for _routine in (np.array, np.asarray, np.asanyarray, np.ascontiguousarray):
    stands_in_for(_routine)(
        partial(short_cuts.construct, partial(step_gate.call, make_array), _routine)
    )
with_steps(np.asfortranarray)(make_array)


@stands_in_for(_CONVERTER)
class _ArrayConverter:
    """What NumPy's Python code makes arrays with, and gives results the class of its inputs."""

    def __init__(self, *given: object) -> None:
        self.given = given
        self.plain = _CONVERTER(*subclasses.twin_of(given))
        self.scalar_input, self.result_type = self.plain.scalar_input, self.plain.result_type

    def __getitem__(self, place: int) -> object:
        return make_array(np.asanyarray, self.given[place])

    def as_arrays(self, *, subok: bool = True, **options: str) -> tuple[object, ...]:
        found = self.plain.as_arrays(subok=subok, **options)
        routine = np.asanyarray if subok else np.asarray
        return tuple(
            make_array(routine, x) if isinstance(array, np.ndarray) else x
            for x, array in zip(self.given, found, strict=True)
        )

    def wrap(self, array: object, **options: bool) -> object:
        return subclasses.call(_kept, [array], {}, partial(self.plain.wrap, **options))


def _kept(array: Array) -> object:
    return array[...]


@with_steps(np.full)
def _full(
    full: LibraryFunction, /, shape: object, fill_value: object, *args: object, **kwargs: object
) -> object:
    fill_value = contents(fill_value)
    array = steppable(on_values(full, shape, fill_value, *args, **kwargs), ())
    if holds_steps(fill_value):
        is_real = array.dtype.kind != "c"  # NumPy has warned if that drops a part
        array[...] = np.real(operand(fill_value)) if is_real else fill_value
    return array


@stands_in_for(np.rec.fromarrays)
def _records(arrayList: Iterable[object], *args: Any, **kwargs: Any) -> object:
    """Make a record array. A field that gets steps holds them as objects."""
    columns = [contents(x) for x in gates.iterable(arrayList)]
    value = np.rec.fromarrays(plain(columns), *args, **kwargs)
    if not holds_steps(columns):
        return value
    fields, kinds = {}, []
    for name, column in zip(value.dtype.names or (), columns, strict=True):
        fields[name] = value[name]
        if holds_steps(column):
            report_object_array(column)
            fields[name] = indexing.boxed(make_array(np.array, column, value.dtype[name].base))
        kinds.append((name, fields[name].dtype, value.dtype[name].shape))
    return np.rec.fromarrays(list(fields.values()), kinds)


@stands_in_for(np.fromiter)
def _fromiter(iter: Iterable[object], dtype: DTypeLike, count: int = -1, **kwargs: None) -> object:
    items = gates.iterable(iter)
    items = list(items) if count < 0 else [x for _, x in zip(range(count), items, strict=False)]
    if np.dtype(dtype) == object:  # each item fills one cell, even a sequence
        report_object_array(items)
    elif holds_steps(items):
        return make_array(
            np.array, items, np.fromiter(plain(items), dtype, count, **kwargs).dtype.base
        )
    return steppable(np.fromiter(items, dtype, count, **kwargs), ())


@with_steps(np.arange)
def _arange(arange: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    value = on_values(arange, *args, **kwargs)
    given = (
        dict(zip(("start", "stop", "step") if len(args) > 1 else (), args, strict=False)) | kwargs
    )
    if len(args) == 1 and "stop" in kwargs:
        given["start"] = args[0]
    start, step = given.get("start", 0.0), given.get("step", 1.0)
    if value.dtype.kind not in "fc" or not holds_steps([start, step]):
        return steppable(value, ())
    return partwise.with_library_value(
        operand(start) + np.arange(len(value)) * operand(step), value
    )


@with_steps(np.float32, np.float64, np.longdouble, np.complex64, np.complex128, np.clongdouble)
def _scalar_type(kind: type, /, *args: object) -> object:
    if args and type(args[0]) is str:
        text.require_not_read_back(args[0], kind)
    if not holds_steps(args):
        return kind(*sessions.released(args))
    if len(args) == 1 and type(args[0]) is not QStep:
        return make_array(np.array, args[0], kind)[()]
    note_narrowing(np.dtype(kind))
    if issubclass(kind, np.complexfloating):
        return as_numpy(as_complex(args[0]) if len(args) == 1 else casts.to_complex(*args))
    return as_numpy(casts.to_float(*args))
