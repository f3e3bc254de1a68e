"""Views, indexing and assignment."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from bicomplex_step.arrays import layout, left_overs, mixing
from bicomplex_step.arrays.flat import FlatIterator
from bicomplex_step.arrays.parts import (
    is_complex,
    is_stepped,
    make,
    map_parts,
    operand,
    plain,
    split,
    writable,
)
from bicomplex_step.arrays.qarray import QArray, Storage, View, constant, from_storage, view_of
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.watching import report


def through(x: QArray, view: View, marks: bool = False) -> Any:
    """Apply an operation that moves elements. Where NumPy gives a view, so does this."""
    if not x._storage.owned and x._place is None and layout.repeats(x._plain):
        _own(x._storage)  # a view needs a layout that a later write can keep
    value = view(x._value)
    result = plain(value)
    if type(result) is np.ndarray and np.may_share_memory(result, x._plain):
        return view_of(x, view, value, marks)
    if x._unit is None:
        return writable(value)
    slope = view(x._slope)
    if type(result) is np.ndarray and np.may_share_memory(plain(slope), plain(x._slope)):
        slope = slope.copy()  # laid out otherwise than the value, it came back as a view
    return make(value, slope, x._unit, marks or x._nonanalytic)


def _note_key(x: QArray, key: Any, new: Any = None) -> None:
    """Note how a key moves the points of ``x``, and those of ``new`` if that is being stored."""
    items = [_as_index(item) for item in (key if type(key) is tuple else (key,))]
    spans = [
        0 if item is None or item is Ellipsis else item.ndim if _is_mask(item) else 1
        for item in items
    ]
    axis = 0
    for item, span in zip(items, spans, strict=True):
        if item is Ellipsis:
            span = x.ndim - sum(spans)
        elif _is_mask(item):
            mixing.note_mask(x if new is None else new, item, storing=new is not None)
        elif type(item) is slice:
            if item != slice(None):
                mixing.note_mixing(x, axis)
                mixing.note_length(new, len(range(x.shape[axis])[item]))
        elif item is not None:
            mixing.note_mixing(x, axis)
            if item.ndim:
                mixing.note_mixing(new)
        axis += span


def _as_index(item: Any) -> Any:
    return item if item is None or item is Ellipsis or type(item) is slice else np.asarray(item)


def _is_mask(item: Any) -> bool:
    return type(item) is np.ndarray and item.dtype.kind == "b"


def _picks_one(value: Any, key: Any) -> bool:
    """Spot the commonest key, one element of an array with no older unit in its value."""
    if type(value) is not np.ndarray:
        return False
    if type(key) is tuple:
        return value.ndim == len(key) == 2 and type(key[0]) is type(key[1]) is int
    return type(key) is int and value.ndim == 1


def get_item(x: QArray, key: Any) -> Any:
    _, value, slope = x._current()
    unit = x._storage.unit
    if _picks_one(value, key) and (unit is None or unit.grid is None):
        return value[key] if unit is None else make(value[key], slope[key], unit, x._nonanalytic)
    result = through(x, operator.itemgetter(key))
    if any(mixing.grids_of(x)):
        _note_key(x, key)
    return result


def _own(storage: Storage) -> None:
    """Copy the parts into one layout and type, so that a view of one is a view of each."""
    template = plain(storage.value)
    allocate = np.empty_like if layout.repeats(template) else layout.twin

    def relaid(part: Any) -> Any:
        copy = allocate(template)
        copy[...] = part
        return copy

    storage.value = map_parts(relaid, storage.value)
    if storage.unit is not None:
        storage.slope = map_parts(relaid, storage.slope)
    storage.owned = True
    storage.version += 1


def _shed(x: QArray, key: Any) -> None:
    """Before a write, rid the storage of the layers of finished calls."""
    storage = x._storage
    whole = from_storage(storage)
    is_total = key is Ellipsis or (type(key) is slice and key == slice(None))
    if is_total and x._plain.nbytes == whole._plain.nbytes:
        kept = left_overs.running_part(whole)
    elif storage.unit is storage.merged_into and units.outermost() is not None:
        return
    else:
        kept = left_overs.merged(whole)
    storage.unit = storage.merged_into = getattr(kept, "_unit", None)
    storage.value, storage.slope = split(kept, storage.unit)
    if storage.unit is not None and not storage.unit.finished:
        storage.merged_into = None
    storage.nonanalytic = storage.nonanalytic and storage.unit is not None
    _own(storage)  # a copy, since the results of those calls may hold the old parts


def _make_room(storage: Storage, new: Any) -> None:
    """Let the storage hold every unit of ``new``."""
    if is_stepped(new) and (storage.unit is None or storage.unit.serial < new._unit.serial):
        if storage.exposed:  # an alias would see neither this write nor its step
            report.object_array(new)
        if storage.viewed:  # no point was there to note how those views move it
            mixing.note_mixing(new)
        if storage.unit is not None:
            older = Storage(storage.value, storage.slope, storage.unit, storage.nonanalytic)
            storage.value = from_storage(older)
        storage.slope, storage.unit, storage.owned = 0.0, new._unit, False
    if not storage.owned:
        _own(storage)
    value, slope = split(new, storage.unit)
    if is_stepped(value) and type(storage.value) is not QArray:
        storage.value = constant(storage.value)
        storage.version += 1
    if is_stepped(slope) and type(storage.slope) is not QArray:
        storage.slope = constant(storage.slope)
        storage.version += 1


def is_read_only(x: QArray) -> bool:
    """Say whether plain code would hold a read-only array, as the caller's point is not."""
    storage = x._storage
    is_sure = storage.owned or plain(storage.value).flags.writeable or layout.repeats(x._plain)
    return is_sure and not x._plain.flags.writeable


def set_item(x: QArray, key: Any, new: Any) -> None:
    new, storage = operand(new.copy() if type(new) is FlatIterator else new), x._storage
    if storage.owned and not x._plain.flags.writeable:
        raise ValueError("assignment destination is read-only")
    if left_overs.holds_any(new):
        new = left_overs.merged(new)
    if storage.unit is not None and storage.unit.finished:
        _shed(x, key)
    _make_room(storage, new)
    value, slope = split(new, storage.unit)
    x._value[key] = value  # the parts have one layout, so NumPy treats an overlap alike in each
    if storage.unit is None:
        return
    if slope is not None and x.dtype.kind != "c" and is_complex(slope):
        slope, storage.nonanalytic = slope.real, True  # NumPy has just warned about the value
    x._slope[key] = 0.0 if slope is None else slope
    storage.nonanalytic = (
        storage.nonanalytic or x._view_nonanalytic or (is_stepped(new) and new._nonanalytic)
    )
    if any(mixing.grids_of(x)):
        _note_key(x, key, new)


def boxed(x: Any) -> Any:
    """Return an object array of the elements."""
    mixing.note_mixing(x)
    items = np.empty(x.shape, object)
    for index in np.ndindex(x.shape):
        items[index] = x[index]
    return items
