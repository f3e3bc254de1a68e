"""Stand-ins for NumPy's constructors, and for the calls that its protocols do not reach.

A floating-point array made by translated code is a ``QArray`` that holds no step yet, so that
one can be written into it later.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterable, Sequence, Sized
from functools import partial
from itertools import repeat
from types import FunctionType
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from bicomplex_step.array import indexing, overrides, subclasses
from bicomplex_step.array import protocols as dispatch
from bicomplex_step.array.qarray import QArray
from bicomplex_step.dispatch import parts, registry
from bicomplex_step.dispatch.apply import on_values
from bicomplex_step.dispatch.parts import constant, holds_steps, is_stepped, operand, plain
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, Indices, Routine
from bicomplex_step.legacy.runtime import callables, casts, gates, protocols, sessions, tables, text
from bicomplex_step.legacy.runtime.operations import OPERATIONS
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins import iterators as iterators
from bicomplex_step.legacy.stand_ins import matrices as matrices
from bicomplex_step.legacy.stand_ins import older_arrays, short_cuts, step_gate
from bicomplex_step.legacy.stand_ins.short_cuts import steppable as steppable
from bicomplex_step.legacy.stand_ins.step_gate import CONTAINER_DEPTH, with_steps
from bicomplex_step.scalar.number import QStep, as_complex, as_numpy, note_narrowing, without_numpy
from bicomplex_step.scalar.watching import refusals, report

_METHODS = {np.amax: "max", np.amin: "min", np.around: "round"}  # where the names differ
_OF_POLYNOMIALS = {getattr(np, f"poly{name}") for name in "add sub mul div der int val".split()}
_CALLERS = {np.piecewise, np.apply_along_axis, np.apply_over_axes, np.pad}  # of a user's function
_CONVERTER = private("numpy._core._multiarray_umath._array_converter", "NumPy's array converter")


def _gated(stand_in: Routine) -> Routine:
    return partial(step_gate.call, stand_in)


def _ducks(given: Iterable[object], protocol: str) -> list[object]:
    """Return other libraries' arrays, in the order that NumPy asks them."""
    return overrides.in_turn(
        x for x in given if gates.is_user(x) and dispatch.overrides(type(x), protocol)
    )


def _by_ducks(ducks: Iterable[object], protocol: str, /, *args: object, **kwargs: object) -> object:
    """Give each its turn here, and not in NumPy, so that its code runs translated."""
    for x in ducks:
        method = protocols.special_method(x, protocol)
        if method and (result := method(*args, **kwargs)) is not NotImplemented:
            return result
    return NotImplemented


def _has_no_length(x: object) -> bool:
    """Say whether NumPy takes for one object what looks like a sequence, as a sparse matrix."""
    if gates.is_user(x) and isinstance(x, Sized) and not hasattr(type(x), "__array__"):
        try:
            len(x)
        except TypeError:
            return True
    return False


def _deferred(operation: gates.Operation, a: object, b: object) -> object:
    """Ask an object on the right of an array first, if NumPy would."""
    has_priority = getattr(b, "__array_priority__", 0) > 0 or subclasses.goes_first(b)
    if has_priority or getattr(b, "__array_ufunc__", 0) is None:
        method = protocols.special_method(b, operation.reflected)
        if method is not None:
            return method(a)
    return NotImplemented


def inherited(owner: object, name: str) -> Routine | None:
    """Return a method of ndarray that leads to the protocols of a subclass, or back from them."""
    method = overrides.INHERITED.get(name) or overrides.METHODS.get(name)
    return method and partial(method, owner)


def _with_duck(operation: gates.Operation, a: object, b: object) -> object:
    """Apply an operator of an array, which calls its ufunc, to another library's array."""
    method = overrides.METHODS.get(operation.method)
    writes = operation.in_place and parts.is_array(a)
    if method is None or writes or isinstance(b, subclasses.Instance):
        return operation.function(a, b)
    result = method(a, b)
    return operation.function(a, b) if result is NotImplemented else result


def with_object(operation: gates.Operation, a: object, b: object) -> object:
    """Apply an operator to a ``QArray`` or a scalar of NumPy, and an object of another class."""
    writes = operation.in_place and parts.is_array(a)
    if not writes and (result := _deferred(operation, a, b)) is not NotImplemented:
        return result
    if _ducks([b], "__array_ufunc__"):
        return _with_duck(operation, a, b)
    b = contents(b)
    if is_stepped(a) or holds_steps(b):
        return operation.function(a, b)
    return steppable(operation.function(plain(a), b), (a,))


def with_sequence(operation: gates.Operation, a: object, b: object) -> object:
    """Apply an operator to a scalar of NumPy and a sequence, which it takes for an array."""
    if holds_steps(given := [contents(a), contents(b)]):
        with np.errstate(all="ignore"):
            is_array = type(operation.function(*plain(given))) is np.ndarray
        if is_array:
            a, b = (x if np.isscalar(plain(x)) else _array(np.array, x) for x in given)
            return gates.binary(
                OPERATIONS[operation.symbol[:-1]] if operation.in_place else operation, a, b
            )
    return steppable(operation.function(a, b), (a, b))


def _on_plain_array(operation: gates.Operation, a: Any, b: object) -> object:
    """Apply an operator, one of whose operands is an ndarray."""
    if isinstance(b, subclasses.Instance) and not operation.in_place:
        if (result := _deferred(operation, a, b)) is not NotImplemented:
            return result
    elif gates.is_user(b) and not isinstance(b, np.ndarray):
        if (result := _deferred(operation, a, b)) is not NotImplemented:
            return result
        if _ducks([b], "__array_ufunc__"):
            return _with_duck(operation, a, b)
        b = contents(b)
    if type(a) in (list, tuple) and holds_steps(a) and not operation.in_place:
        a = operand(a)
    if type(b) in (list, tuple) and holds_steps(b):
        b = operand(b)
    if operation.in_place and type(a) is np.ndarray and a.dtype.kind in "fc" and is_stepped(b):
        # The name is bound to a new array. Any other name for the old one misses the change.
        report.object_array(b)
        a = constant(a.copy())
    return steppable(operation.function(a, b), (a, b))


gates.use_arrays(
    np.ndarray, QArray, np.number, short_cuts.PlainArrayOperator(_on_plain_array).apply
)


def _call_library(callee: Routine, /, *args: object, **kwargs: object) -> object:
    given = (*args, *kwargs.values())
    if not any(map(step_gate.is_array_like, given)) or step_gate.may_bring_steps(given):
        return callables.call_library(callee, *args, **kwargs)
    with step_gate.plain_attributes(given) as arrays:
        sessions.released(arrays)  # the callee may keep them
        return steppable(callables.call_opaque(callee, *args, **kwargs), (*arrays, *given))


call_library = short_cuts.Direct(_call_library, False)


def _report_boxed(x: object) -> None:
    """Ask for a check, since compiled code takes a boxed float for a number and a step for none."""
    for step in sessions.steps_in(x):
        report.object_array(step)


def store_in_plain_array(array: np.ndarray, key: Indices, value: object) -> None:
    if array.dtype.kind in "fc" and holds_steps(value):
        if (stepped := older_arrays.adopted(array)) is None:
            raise refusals.refuse(operand(value), "older array", "assignment")
        stepped[key] = value
        return
    if array.dtype.kind == "O":
        _report_boxed(value)
    elif array.dtype.kind in "iu" and parts.is_box(value):  # a staircase
        value = np.astype(parts.as_array(value), array.dtype)
    array[key] = value


def _sequences_packed(args: Sequence[object]) -> list[object]:
    return [operand(x) if type(x) in (list, tuple) and holds_steps(x) else x for x in args]


@stands_in_for(np.ndarray)
def _bare_array(*args: object, **kwargs: object) -> object:
    return _new_array(np.ndarray, *args, **kwargs)


def _new_array(kind: Any, /, *args: object, **kwargs: object) -> object:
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


def call_method(method: Any, /, *args: object, **kwargs: object) -> object:
    """Call a compiled method of a plain NumPy object."""
    owner, name = method.__self__, method.__name__
    if owner is np.ndarray and name == "__new__":
        return _new_array(*args, **kwargs)
    if name in ("dot", "clip") and any(isinstance(x, subclasses.Instance) for x in args):
        return getattr(np, name)(owner, *args, **kwargs)
    if not args and not kwargs and (type(owner) is not np.ndarray or not owner.dtype.hasobject):
        return steppable(method(), (owner,))
    if isinstance(owner, np.ufunc) and step_gate.may_bring_steps(args):
        if (result := _ufunc_by_ducks(owner, name, args, kwargs)) is not NotImplemented:
            return result
    if name in ("dot", "clip", "searchsorted"):
        args = tuple(map(contents, args))
    if name == "astype" and holds_steps(owner):  # an object array
        value = on_values(unstepped(owner).astype, *args, **kwargs)
        if value.dtype.kind != "O":
            return _array(np.array, owner, value.dtype, order="F" if np.isfortran(value) else "C")
    if holds_steps([*args, *kwargs.values()]):
        if isinstance(owner, np.ufunc):
            return method(*_sequences_packed(args), **kwargs)
        if type(owner) is np.ndarray and owner.dtype.kind == "O":  # as by fill or put
            _report_boxed(args)
        if type(owner) is np.ndarray and name in ("dot", "clip", "searchsorted"):
            return getattr(np, name)(owner, *_sequences_packed(args), **kwargs)
    return steppable(callables.call_opaque(method, *args, **kwargs), (owner, *args))


def _ufunc_by_ducks(
    ufunc: np.ufunc, method: str, args: Sequence[object], kwargs: dict[str, object]
) -> object:
    inputs, options = overrides.as_passed(ufunc, method, args, kwargs)
    ducks = _ducks([*inputs, *options.get("out", ())], "__array_ufunc__")
    return _by_ducks(ducks, "__array_ufunc__", ufunc, method, *inputs, **options)


def _call_ufunc(ufunc: np.ufunc, /, *args: object, **kwargs: object) -> object:
    if any(isinstance(x, subclasses.Instance) or overrides.has_own(x) for x in args):
        return subclasses.call(ufunc, args, kwargs)
    if (result := _ufunc_by_ducks(ufunc, "__call__", args, kwargs)) is not NotImplemented:
        return result
    if _ducks(args, "__array_ufunc__"):
        return ufunc(*args, **kwargs)  # for NumPy's error
    if len(args) == 1 and not kwargs and _has_no_length(args[0]):
        if method := protocols.special_method(args[0], ufunc.__name__):  # NumPy would call it
            return method()
    args = tuple(map(contents, args))
    return steppable(ufunc(*_sequences_packed(args), **kwargs), (*args, *kwargs.values()))


def _conjugate(x: QStep) -> object:
    return as_numpy(x.conjugate())


def _for_ufunc(ufunc: np.ufunc) -> Routine:
    if ufunc.types == [f"{'O' * ufunc.nin}->{'O' * ufunc.nout}"]:  # made by np.frompyfunc
        return partial(_call_on_objects, ufunc)
    rule = registry.rule_for(ufunc)
    on_step = rule.on_scalars if rule and rule.kind == "elementwise" and ufunc.nin == 1 else None
    if rule and rule.kind == "linear" and rule.holomorphic and ufunc.nin == 1:
        on_step = short_cuts.Linear(ufunc).on_step
    elif ufunc is np.conjugate:
        on_step = _conjugate
    return casts.Ufunc(ufunc, on_step or ufunc, short_cuts.Direct(_gated(_call_ufunc), True))


def unstepped(x: object) -> Any:
    """Return the plain value, but keep an object array one, with its other items as they are."""
    if type(x) is list or type(x) is tuple:
        return type(x)(map(unstepped, x)) if holds_steps(x) else x
    if type(x) is not np.ndarray or not holds_steps(x):
        return plain(x)
    found = x.copy("K")
    found.flat[:] = np.fromiter(map(unstepped, x.flat), object, x.size)
    return found


def _call_dispatcher(function: Any, /, *args: object, **kwargs: object) -> object:
    given = (*args, *kwargs.values())
    items = [x for x in parts.leaves(given) if hasattr(type(x), "__array_function__")]
    if ducks := _ducks(items, "__array_function__"):
        types = tuple({np.ndarray if type(x) in (QStep, QArray) else type(x) for x in items})
        result = _by_ducks(ducks, "__array_function__", function, types, args, kwargs)
        return function(*args, **kwargs) if result is NotImplemented else result
    if args and gates.is_user(args[0]):
        name = _METHODS.get(function, function.__name__)
        if hasattr(type(args[0]), name) or hasattr(args[0], name):
            if type(function.__wrapped__) is FunctionType:  # it may call that method
                return callables.copy_of(function.__wrapped__)(*args, **kwargs)
    if function in _OF_POLYNOMIALS and np.poly1d in map(type, args):  # and so is the result
        return callables.call_library(function.__wrapped__, *args, **kwargs)
    args, kwargs = tuple(map(contents, args)), {name: contents(x) for name, x in kwargs.items()}
    given = (*args, *kwargs.values())
    stepped = holds_steps(given)
    rule = registry.rule_for(function)
    has_callback = any(
        map(callables.is_callback, parts.leaves(given) if function in _CALLERS else given)
    )
    if has_callback and function in _CALLERS:  # a step may come out of it
        return callables.copy_of(function.__wrapped__)(*args, **kwargs)
    if rule is None and (stepped or has_callback):
        # Most are Python code in terms of others, which may have rules.
        return callables.call_library(function.__wrapped__, *args, **kwargs)
    if not stepped:
        return steppable(function(*args, **kwargs), given)
    if rule is not None and rule.keeps_arrays:
        args = tuple(_sequences_packed(args))
    result = dispatch.array_function(function, args, kwargs)
    return function(*args, **kwargs) if result is NotImplemented else result


def _array(routine: Routine, /, *args: object, **kwargs: object) -> Any:
    """Stand in for ``np.array``, ``np.asarray`` and their kind."""
    source = args[0] if args else kwargs.get("object", kwargs.get("a"))
    if isinstance(source, subclasses.Instance) and (
        routine is np.asanyarray or kwargs.get("subok")
    ):
        return subclasses.call(partial(_array, routine), args, kwargs, routine)
    source = contents(source)
    if type(source) is not QArray and not holds_steps(source):
        return steppable(routine(*sessions.released(args), **sessions.released(kwargs)), (source,))
    others = {name: x for name, x in kwargs.items() if name not in ("object", "a")}
    is_mixed = any(map(dispatch.is_mixed, parts.leaves([source])))
    values = unstepped(source) if is_mixed else plain(source)
    value = routine(values, *args[1:], **others)  # NumPy settles type, shape and errors
    if value.dtype.kind == "O":
        if not holds_steps(source):
            return value
        _report_boxed(source)
        return routine(_boxed(source), *args[1:], **others)
    if not holds_steps(source) and not np.may_share_memory(value, plain(source)):
        return steppable(value, ())
    is_box = parts.is_box(source)
    array: Array = source if is_box else parts.as_array(subclasses.bare(source))
    if array.dtype != value.dtype:
        array = np.astype(array, value.dtype)
    elif array is source and not np.may_share_memory(value, plain(array)):
        array = array.copy("F" if np.isfortran(value) else "C")
    return array if array.shape == value.shape else array.reshape(value.shape)


def _boxed(source: object) -> object:
    """Return an object array of the items of ``source``, each of the type that it has now."""
    if type(source) is list or type(source) is tuple:
        return [_boxed(item) for item in source]
    return _as_objects(source) if type(source) is QArray else source


def contents(source: Any) -> Any:
    """Return what NumPy would read from objects of the legacy code, if they hold steps."""
    kind = type(source)
    if kind is list or kind is tuple:
        # A sequence is taken to be like its first item, since this is on the common path.
        nested = len(source) > 0 and type(source[0]) not in (float, complex, int, QStep)
        return kind(map(contents, source)) if nested else source
    if isinstance(source, subclasses.Instance):
        return subclasses.bare(source)
    if not (gates.is_user(source) or kind is deque) or isinstance(source, (np.ndarray, dict)):
        return source
    is_array = hasattr(kind, "__array__")
    is_sequence = hasattr(kind, "__len__") and hasattr(kind, "__getitem__")
    if not (is_sequence or hasattr(source, "__array__")):
        return source
    if not sessions.steps_in(source, CONTAINER_DEPTH if is_array else 4):
        # Its __array__ may return an attribute as it is, which NumPy would reject.
        if not is_array or QArray not in map(type, getattr(source, "__dict__", {}).values()):
            return source
        if dispatch.overrides(kind, "__array_ufunc__") or dispatch.overrides(
            kind, "__array_function__"
        ):
            return source
    if hasattr(source, "__array__"):
        return gates.resolve(source.__array__)()
    return source if _has_no_length(source) else contents(list(gates.iterable(source)))


for _routine in (np.array, np.asarray, np.asanyarray, np.ascontiguousarray):
    stands_in_for(_routine)(partial(short_cuts.construct, _gated(_array), _routine))
with_steps(np.asfortranarray)(_array)


@stands_in_for(_CONVERTER)
class _ArrayConverter:
    """What NumPy's Python code makes arrays with, and gives results the class of its inputs."""

    def __init__(self, *given: object) -> None:
        self.given = given
        self.plain = _CONVERTER(*subclasses.twin_of(given))
        self.scalar_input, self.result_type = self.plain.scalar_input, self.plain.result_type

    def __getitem__(self, place: int) -> object:
        return _array(np.asanyarray, self.given[place])

    def as_arrays(self, *, subok: bool = True, **options: str) -> tuple[object, ...]:
        found = self.plain.as_arrays(subok=subok, **options)
        routine = np.asanyarray if subok else np.asarray
        return tuple(
            _array(routine, x) if isinstance(array, np.ndarray) else x
            for x, array in zip(self.given, found, strict=True)
        )

    def wrap(self, array: object, **options: bool) -> object:
        return subclasses.call(_kept, [array], {}, partial(self.plain.wrap, **options))


def _kept(array: Array) -> object:
    return array[...]


@with_steps(np.full)
def _full(
    full: Routine, /, shape: object, fill_value: object, *args: object, **kwargs: object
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
            _report_boxed(column)
            fields[name] = indexing.boxed(_array(np.array, column, value.dtype[name].base))
        kinds.append((name, fields[name].dtype, value.dtype[name].shape))
    return np.rec.fromarrays(list(fields.values()), kinds)


@stands_in_for(np.fromiter)
def _fromiter(iter: Iterable[object], dtype: DTypeLike, count: int = -1, **kwargs: None) -> object:
    items = gates.iterable(iter)
    items = list(items) if count < 0 else [x for _, x in zip(range(count), items, strict=False)]
    if np.dtype(dtype) == object:  # each item fills one cell, even a sequence
        _report_boxed(items)
    elif holds_steps(items):
        return _array(np.array, items, np.fromiter(plain(items), dtype, count, **kwargs).dtype.base)
    return steppable(np.fromiter(items, dtype, count, **kwargs), ())


@with_steps(np.arange)
def _arange(arange: Routine, /, *args: object, **kwargs: object) -> object:
    value = on_values(arange, *args, **kwargs)
    given = (
        dict(zip(("start", "stop", "step") if len(args) > 1 else (), args, strict=False)) | kwargs
    )
    if len(args) == 1 and "stop" in kwargs:
        given["start"] = args[0]
    start, step = given.get("start", 0.0), given.get("step", 1.0)
    if value.dtype.kind not in "fc" or not holds_steps([start, step]):
        return steppable(value, ())
    return parts.with_library_value(operand(start) + np.arange(len(value)) * operand(step), value)


@with_steps(np.float32, np.float64, np.longdouble, np.complex64, np.complex128, np.clongdouble)
def _scalar_type(kind: type, /, *args: object) -> object:
    if args and type(args[0]) is str:
        text.require_not_read_back(args[0], kind)
    if not holds_steps(args):
        return kind(*sessions.released(args))
    if len(args) == 1 and type(args[0]) is not QStep:
        return _array(np.array, args[0], kind)[()]
    note_narrowing(np.dtype(kind))
    if issubclass(kind, np.complexfloating):
        return as_numpy(as_complex(args[0]) if len(args) == 1 else casts.to_complex(*args))
    return as_numpy(casts.to_float(*args))


with_steps(np.array2string, np.array_str, np.array_repr)(callables.call_with_text)
with_steps(np.isscalar)(on_values)


@stands_in_for(np.frompyfunc)
def _frompyfunc(function: Routine, /, nin: int, nout: int, **kwargs: object) -> object:
    return np.frompyfunc(gates.resolve(function), nin, nout, **kwargs)


def _call_on_objects(ufunc: Routine, /, *args: object, **kwargs: object) -> object:
    return ufunc(*map(_as_objects, args), **kwargs)


def _as_objects(x: object) -> object:
    """Box stepped numbers as NumPy boxes plain ones, with Python's arithmetic."""
    if not holds_steps(x):
        return sessions.released(x)
    items = indexing.boxed(parts.as_array(x))
    return np.fromiter(map(without_numpy, items.flat), object, items.size).reshape(items.shape)


def _call_vectorized(vectorized: np.vectorize, /, *args: object, **kwargs: object) -> object:
    if not callable(vectorized.pyfunc) or vectorized.signature:
        return callables.call_library(np.vectorize.__call__, vectorized, *args, **kwargs)
    excluded, function = vectorized.excluded, gates.resolve(vectorized.pyfunc)
    given: dict[int | str, object] = dict([*enumerate(args), *kwargs.items()])
    varying = [key for key in given if key not in excluded]
    grids = np.broadcast_arrays(*(np.asarray(_as_objects(given[key]), object) for key in varying))
    if not varying or not grids[0].size:
        return vectorized(*args, **kwargs)

    columns = dict.fromkeys(given) | dict(zip(varying, (grid.flat for grid in grids), strict=True))
    points = zip(*(repeat(given[k]) if x is None else x for k, x in columns.items()), strict=False)

    def column(place: int, items: Sequence[object]) -> object:
        # Without otypes, NumPy takes the type of the first result for all.
        dtype = (
            vectorized.otypes[place]
            if vectorized.otypes
            else np.asarray(plain(items[0])).dtype.char
        )
        return _array(np.array, list(items), dtype).reshape(grids[0].shape)

    count = len(args)
    results = [function(*x[:count], **dict(zip(kwargs, x[count:], strict=True))) for x in points]
    # One output of objects stays one, even if that is a tuple.
    if list(vectorized.otypes or ()) in (["O"], [np.dtype(object)]):
        _report_boxed(results)
        found = np.empty(len(results), object)
        for place, result in enumerate(results):
            found[place] = sessions.released(result)
        return found.reshape(grids[0].shape)
    if type(results[0]) is not tuple:
        return column(0, results)
    return tuple(column(place, items) for place, items in enumerate(zip(*results, strict=True)))


_DISPATCHER = type(np.sum)
tables.KEYED_TYPES.update((np.ufunc, _DISPATCHER))
tables.BY_TYPE[np.ufunc] = _for_ufunc
tables.BY_TYPE[_DISPATCHER] = lambda function: short_cuts.Dispatcher(
    function, _gated(_call_dispatcher)
)
tables.BY_TYPE[np.vectorize] = lambda vectorized: partial(_call_vectorized, vectorized)
