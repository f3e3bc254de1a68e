# cython: annotation_typing=False, binding=False
"""Indexing and assignment."""

from __future__ import annotations

import itertools
import operator
from typing import Any

import numpy as np

from bicomplex_step.array import layout, left_overs, storage
from bicomplex_step.array.flat import FlatIterator
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.slopes import batch, memory
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import machine, number
from bicomplex_step.scalar.watching import refusals

memory.connect()


def _note_key(x: storage.Stored, key: object, new: object = None) -> None:
    """Note how a key moves the points of ``x``, and those of ``new`` if that is being stored."""
    items = [_as_index(item) for item in (key if type(key) is tuple else (key,))]
    spans = [
        0 if item is None or item is Ellipsis else item.ndim if _is_mask(item) else 1
        for item in items
    ]
    axis, shape = 0, x._plain.shape
    for item, span in zip(items, spans, strict=True):
        if item is Ellipsis:
            span = len(shape) - sum(spans)
        elif _is_mask(item):
            for grid in parts.grids_of(x if new is None else new):
                grid.note_mask(item, new is not None)
        elif item is not None and not (type(item) is slice and item == slice(None)):
            for grid in parts.grids_of(x):
                grid.note_mixing(shape, axis)
            if type(item) is slice:
                for grid in parts.grids_of(new):
                    grid.note_length(len(range(shape[axis])[item]))
            elif item.ndim:
                parts.note_mixing(new)
        axis += span


def _as_index(item: object) -> Any:
    return item if item is None or item is Ellipsis or type(item) is slice else np.asarray(item)


def _is_mask(item: object) -> bool:
    return type(item) is np.ndarray and item.dtype.kind == "b"


def _offset(array: Array, key: object, skipped: int) -> int:
    """Return the address of the one element that plain integers pick, or else 0."""
    at, count = memory.address(array), memory.ndim(array) - skipped
    if not memory.width(array) or count != (len(key) if type(key) is tuple else 1):
        return 0
    for axis in range(skipped, skipped + count):
        item = key[axis - skipped] if type(key) is tuple else key
        if type(item) is not int and type(item) is not np.intp:
            return 0
        if not -memory.length(array, axis) <= item < memory.length(array, axis):
            return 0
        index = int(item)
        at += memory.stride(array, axis) * (
            index + memory.length(array, axis) if index < 0 else index
        )
    return at


def _is_basic(key: object) -> bool:
    """Say whether a key is of integers and slices, so that it gives a view or one element."""
    if type(key) is not tuple:
        return (
            type(key) is int
            or type(key) is slice
            or key is None
            or key is Ellipsis
            or type(key) is np.intp
        )
    for item in key:
        if type(item) is tuple or not _is_basic(item):
            return False
    return True


def _element(x: storage.Stored, key: object) -> Any:
    """Read one element of an array with plain parts, or return None."""
    unit, slope = x._unit, x._slope
    is_batch = type(slope) is batch.Batch
    rows = slope.rows if is_batch else slope
    if unit.grid is not None or not memory.width(x._value) or not memory.width(rows):
        return None
    at, to, width = _offset(x._value, key, 0), _offset(rows, key, is_batch), memory.width(x._value)
    if not at or not to:
        return None
    one = machine.pair(0.0, 0.0) if is_batch else memory.load(to, memory.width(rows))
    found = number.flat(memory.load(at, width), one, unit, width == 8, True, x._nonanalytic)
    if unit.order > 1:
        value = number.boxed_value(found)
        return number.assemble(value, batch.element(slope, to), unit, x._nonanalytic)
    if is_batch:
        found._parts = number.boxed_value(found), batch.element(slope, to)
    return found


def get_item(x: storage.Stored, key: Any) -> Any:
    if machine.COMPILED and x._unit is not None and (found := _element(x, key)) is not None:
        return found
    if _is_basic(key):
        storage.prepare_for_view(x)
        value = x._value[key]
        if parts.is_array(value):
            result = storage.view_of(x, value, None if x._unit is None else x._slope[key])
        elif x._unit is None:
            result = value
        else:
            slope = x._slope[key]
            slope = slope.without_zeros() if type(slope) is batch.Batch else parts.detached(slope)
            result = parts.make(value, slope, x._unit, x._nonanalytic)
    else:
        result = x._through(operator.itemgetter(key), False)
    if parts.grids_of(x):
        _note_key(x, key)
    return result


def _stored_element(x: storage.Stored, key: object, new: object) -> bool:
    """Write one number into an array that has room for it, or return False."""
    if not x._owned or not memory.width(x._value) or not memory.is_writable(x._value):
        return False
    width, unit, slope = memory.width(x._value), x._unit, machine.pair(0.0, 0.0)
    if type(new) is number.QStep:
        scalar = new
        if (
            scalar._unit is not unit
            or scalar._parts is not None
            or (width == 8 and not scalar._is_real)
        ):
            return False
        if scalar._nonanalytic and not x._shared.nonanalytic:
            return False
        value, slope = scalar._v, scalar._s
    elif type(new) is float or type(new) is int or (width == 16 and isinstance(new, complex)):
        value = number.unboxed(new)
    else:
        return False
    at = _offset(x._value, key, 0)
    if not at:
        return False
    if unit is not None:
        if unit.finished or unit.grid is not None or memory.width(x._slope) != width:
            return False
        if x._nonanalytic and not x._shared.nonanalytic:
            return False
        memory.store(_offset(x._slope, key, 0), width, slope)
    memory.store(at, width, value)
    return True


def _stored_series(x: storage.Stored, key: object, new: Any) -> bool:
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
    at, terms = _offset(x._value, key, 0), number.series_of(new, unit)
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
    to, step = _offset(slope.rows, key, 1), memory.stride(slope.rows, 0)
    for row in range(2 * terms.degree, len(slope.inputs)):
        memory.clear(to + row * step, width)
    parts.store_terms(terms, to, step, width)
    memory.store(at, width, terms.terms[0])
    return True


def _store_batch(x: storage.Stored, key: Any, slope: object) -> None:
    """Write into the slopes of an array that has a row for every input."""
    group, rows = x._slope.group, x._slope.rows
    new = group.batch_of(slope, parts.shape_of(slope))
    if _is_basic(key):
        rows, places = x._slope[key].rows, (...,)
        ndim = rows.ndim - 1
    elif np.may_share_memory(new.rows, rows):  # NumPy's order of writing would decide the result
        group.give_up()
    else:
        flat = np.arange(x._plain.size).reshape(x._plain.shape)[key]
        places, ndim = np.unravel_index(flat, x._plain.shape or (1,)), np.ndim(flat)
        rows = rows if x._plain.ndim else rows[:, None]
    given = new.rows.reshape(len(new.inputs), *new.shape[max(new.ndim - ndim, 0) :])
    is_line = ndim == 1 and places[0] is Ellipsis and given.strides[1:] != rows.strides[1:]
    if is_line and len(new.inputs) == len(group.every) and np.may_share_memory(given, rows):
        # NumPy may copy along one axis with no buffer, so each row must go as the value went.
        for row, source in zip(rows, given, strict=True):
            row[...] = source
    elif len(new.inputs) == len(group.every) or places[0] is not Ellipsis:
        rows[(slice(None), *places)] = new.like(given).over(group.every).aligned(ndim)
    else:
        rows[...] = 0
        rows[list(new.inputs)] = new.like(given).aligned(ndim)


def is_read_only(x: storage.Stored) -> bool:
    """Say whether plain code would hold a read-only array, as the caller's point is not."""
    is_sure = x._owned or parts.plain(x._storage.value).flags.writeable or layout.repeats(x._plain)
    return is_sure and not x._plain.flags.writeable


def set_item(x: storage.Stored, key: object, given: object) -> None:
    if machine.COMPILED and (_stored_element(x, key, given) or _stored_series(x, key, given)):
        return
    new, shared = parts.operand(given.copy() if type(given) is FlatIterator else given), x._storage
    if shared.owned and not x._plain.flags.writeable:
        raise ValueError("assignment destination is read-only")
    if parts.is_stepped(new) and left_overs.holds_any(new):
        new = left_overs.merged(new)
    if shared.unit is not None and shared.unit.finished:
        is_total = key is Ellipsis or (type(key) is slice and key == slice(None))
        shared.shed(is_total and x._plain.nbytes == parts.plain(shared.value).nbytes)
    shared.make_room(new)
    value, slope = parts.split(new, shared.unit)
    x._value[key] = value  # the parts have one layout, so NumPy treats an overlap alike in each
    if shared.unit is None:
        return
    nonanalytic = x._nonanalytic or (parts.is_stepped(new) and new._nonanalytic)
    is_complex = slope is not None and (parts.is_complex(value) or parts.is_complex(slope))
    if is_complex and x._plain.dtype.kind != "c":
        slope, nonanalytic = slope.real, True  # NumPy has just warned about the value
    if type(x._slope) is batch.Batch:
        _store_batch(x, key, 0.0 if slope is None else slope)
    else:
        x._slope[key] = 0.0 if slope is None else slope
    moved = (
        parts.plain(x._value) is not x._plain
    )  # as when the value has made room for an older unit
    if moved or nonanalytic != shared.nonanalytic:
        shared.nonanalytic = nonanalytic
        shared.announce(moved)
    if parts.grids_of(x):
        _note_key(x, key, new)


def boxed(x: Array) -> Any:
    """Return an object array of the elements."""
    parts.note_mixing(x)
    items = np.empty(x.shape, object)
    for index in itertools.product(*map(range, x.shape)):
        items[index] = x[index]
    return items


def store(target: Array, key: Any, new: object) -> None:
    """Assign ``target[key] = new``, for a target of any kind."""
    found = parts.operand(new)
    if not parts.is_box(target) and parts.is_stepped(found):
        if target.dtype.kind != "O":
            call = "`out=` or an operator such as +="
            raise refusals.refuse(found, "in place", call, str(target.dtype))
        found = boxed(found) if parts.is_array(found) else found
    target[key] = found
