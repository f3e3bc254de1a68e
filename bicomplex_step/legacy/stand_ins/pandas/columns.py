"""How pandas chooses the type of a column. Its compiled code does not take a step for a number."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Callable, Sequence
from functools import partial
from operator import attrgetter

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.decisions import steps_differ
from bicomplex_step.dispatch.parts import holds_steps, is_box, is_stepped, plain
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, LibraryFunction, UserFunction
from bicomplex_step.legacy.runtime import callables, gates, sessions, stores
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.numpy import steppable
from bicomplex_step.legacy.stand_ins.numpy.objects import as_objects, report_object_array, unstepped
from bicomplex_step.legacy.stand_ins.pandas.routines import classes, for_functions, for_routines
from bicomplex_step.legacy.stand_ins.step_gate import CONTAINER_DEPTH
from bicomplex_step.scalar.number import QStep

pandas = importlib.import_module("pandas")
_convert_objects = private("pandas._libs.lib.maybe_convert_objects", "pandas.Series.map")
_DOUBLES = {QStep, float, complex, np.float64, np.complex128}


@for_routines("lib", "is_(scalar|list_like|float|complex|iterator|integer|bool|np_dtype)")
@for_routines("missing", "checknull|is(pos|neg)inf_scalar")
def _about_one(routine: LibraryFunction, x: object, /, *args: object, **kwargs: object) -> object:
    return routine(plain(x) if type(x) is QStep or is_box(x) else x, *args, **kwargs)


@for_routines("lib", r"infer_dtype|is_\w+_array|has_infs|has_nans|all_nans|first_non_numeric")
@for_routines("missing", "isnaobj|is_numeric_na|is_matching_na")
def _about_items(routine: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    return callables.call_opaque(routine, *map(unstepped, args), **kwargs)


@for_routines("lib", "item_from_zerodim")
def _item(routine: LibraryFunction, x: object, /) -> object:
    return routine(x) if not is_box(x) else x if parts.shape_of(x) else parts.as_scalar(x)


@for_routines("lib", "maybe_convert_(objects|numeric)")
@for_routines("algos", "ensure_float64")
def _converted(
    routine: LibraryFunction, items: Array, /, *args: object, **kwargs: object
) -> object:
    """Let the plain values decide the type, and put the steps back."""
    if not holds_steps(items):
        found = callables.call_opaque(routine, items, *args, **kwargs)
        return steppable(found, (items,))
    found = routine(unstepped(items), *args, **kwargs)
    value, *others = found if type(found) is tuple else (found,)
    if type(value) is not np.ndarray or value.dtype.kind not in "fc":
        report_object_array(items)
        return callables.call_opaque(routine, items, *args, **kwargs)
    if not is_box(items):
        pairs = zip(items.flat, value.ravel().tolist(), strict=True)
        items = parts.pack([x if is_stepped(x) else y for x, y in pairs]).reshape(value.shape)
    array = np.astype(parts.as_array(items), value.dtype, copy=False)
    return (array, *others) if type(found) is tuple else array


@for_functions("core.construction", "sanitize_array")
def _from_list(
    convert: LibraryFunction,
    data: object,
    index: object,
    dtype: object = None,
    *args: object,
    **kwargs: object,
) -> object:
    """Pack a list of numbers directly, since an object array would need a check."""
    if type(data) is list and dtype is None and set(map(type, data)) <= _DOUBLES:
        if holds_steps(data) and len(data) > 1:
            data = parts.pack(data)
    return convert(data, index, dtype, *args, **kwargs)


@for_routines("algos", "kth_smallest")
def _kth_smallest(routine: LibraryFunction, arr: Array, k: int) -> object:
    return (
        np.sort(parts.as_array(arr))[k] if is_stepped(arr) else routine(sessions.released(arr), k)
    )


@for_routines("algos", "ensure_object")
def _objects(routine: LibraryFunction, items: object, /) -> object:
    report_object_array(items)
    return routine(as_objects(items) if is_box(items) else items)


@for_routines("lib", "map_infer(_mask)?")
def _mapped(
    routine: LibraryFunction, arr: Array, f: UserFunction, *args: object, **options: object
) -> object:
    given = inspect.signature(routine).bind(arr, f, *args, **options).arguments
    function, convert = gates.resolve(f), given.get("convert", True)
    given["arr"], given["convert"] = as_objects(arr) if is_box(arr) else arr, False
    given["f"] = lambda x: _item(lambda y: y, function(x))
    found = routine(**sessions.released(given))
    if convert:
        return gates.resolve(_convert_objects)(found)
    report_object_array(found)
    return found


def _labels(values: object) -> object:
    """Take the step off a column that has one only because it is stored beside another."""
    if is_box(values) and is_stepped(values) and not parts.any_nonanalytic([values]):
        if not np.any(steps_differ(values, plain(values))):
            return plain(values).copy()
    return sessions.released(values)


@for_functions("core.indexes.base", "Index._simple_new")
def _new_index(
    make: LibraryFunction, kind: type, values: object, /, *args: object, **kwargs: object
) -> object:
    """Labels are looked up by compiled code, which takes only an ndarray."""
    report_object_array(labels := _labels(values))
    return make(kind, labels, *args, **kwargs)


@for_functions("core.algorithms", "_ensure_data")
def _for_hashing(prepare: LibraryFunction, values: object) -> object:
    return prepare(_labels(values) if is_stepped(values) else values)


@for_functions("core.groupby.grouper", "Grouping.__init__")
def _new_grouping(
    initialise: LibraryFunction, grouping: object, /, *args: object, **kwargs: object
) -> None:
    """Keys are hashed in a cached property, which runs untranslated."""
    initialise(grouping, *args, **kwargs)
    if is_box(keys := vars(grouping).get("grouping_vector")):
        vars(grouping)["grouping_vector"] = keys = _labels(keys)
        report_object_array(keys)


@for_functions("core.internals.managers", "BlockManager.column_setitem")
@for_functions("core.internals.managers", "SingleBlockManager.setitem_inplace")
@for_functions("core.internals.managers", "BaseBlockManager.setitem")
@for_functions("core.internals.managers", "BaseBlockManager.putmask")
def _writing(write: LibraryFunction, manager: object, /, *args: object, **kwargs: object) -> object:
    """Let blocks of plain floats take a step. A view of such a block will not see it."""
    if steps := sessions.steps_in((args, kwargs), CONTAINER_DEPTH):
        unit, blocks = parts.newest(steps), attrgetter("blocks")(manager)
        if write.__name__ == "column_setitem" and args:
            blocks = [blocks[attrgetter("blknos")(manager)[args[0]]]]
        for block in blocks:
            values = block.values
            if unit and type(plain(values)) is np.ndarray and values.dtype.kind in "fc":
                if not is_stepped(values) and plain(values).flags.writeable:
                    report_object_array(steps)
                    stepped = parts.make(
                        plain(values).copy("K"), np.zeros(values.shape), unit, False
                    )
                    gates.set_attribute(block, stepped, "values")
    return write(manager, *args, **kwargs)


def _new_block(kind: type, /, *args: object, **kwargs: object) -> object:
    """Note a block with steps, which may be kept too deep within objects to be found again."""
    block = callables.call_opaque(kind, *args, **kwargs)
    if is_box(block.values):
        sessions.note(block, "values", block.values)
    return block


for _holder, _field in (("Block", "values"), ("BlockManager", "blocks")):
    stores.COMPILED_FIELDS.update(dict.fromkeys(classes("_libs.internals", _holder), _field))
for _block in classes("core.internals.blocks", "NumpyBlock"):
    stands_in_for(_block)(partial(_new_block, _block))
_Column = pandas.arrays.NumpyExtensionArray


class _Backing:
    """The compiled base of ``Series.array`` takes only an ndarray. This one takes a ``QArray``."""

    _ndarray: Array = np.empty(0)  # hides the compiled field
    _dtype: object = None
    _readonly = False

    def __init__(self, values: Array, copy: bool = False) -> None:
        values = getattr(values, "_ndarray", values)
        self._ndarray = values.copy() if copy else values
        self._dtype = _Column(plain(values) if is_box(values) else values).dtype

    @classmethod
    def _simple_new(cls, values: Array, dtype: object) -> _Backing:
        return cls(values)

    @classmethod
    def _concat_same_type(cls, to_concat: Sequence[_Backing], axis: int = 0) -> _Backing:
        return cls(np.concatenate([x._ndarray for x in to_concat], axis))

    def _from_backing_data(self, values: Array) -> _Backing:
        return type(self)(values)

    def __len__(self) -> int:
        return len(self._ndarray)

    def __reduce__(self) -> tuple[object, ...]:
        return _column, (self._ndarray,)

    def delete(self, loc: int, axis: int = 0) -> _Backing:
        return type(self)(np.delete(self._ndarray, loc, axis))

    def repeat(self, repeats: int, axis: int | None = 0) -> _Backing:
        return type(self)(self._ndarray.repeat(repeats, axis or 0))

    @property
    def T(self) -> _Backing:
        return type(self)(self._ndarray.T)


def _rearranging(name: str) -> Callable[..., _Backing]:
    return lambda self, *args, **kwargs: type(self)(getattr(self._ndarray, name)(*args, **kwargs))


for _name in ("copy", "swapaxes", "reshape", "ravel", "transpose"):
    setattr(_Backing, _name, _rearranging(_name))
for _name in ("shape", "ndim", "size", "nbytes"):
    setattr(_Backing, _name, property(attrgetter(f"_ndarray.{_name}")))
_SteppedColumn = type(_Column.__name__, (_Backing, _Column), {"__module__": _Column.__module__})


@stands_in_for(_Column)
def _column(values: object, copy: bool = False) -> object:
    is_ours = is_box(values) or isinstance(values, _Backing)
    return (_SteppedColumn if is_ours else _Column)(values, copy)
