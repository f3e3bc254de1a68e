# cython: annotation_typing=False, binding=False
"""Indexing and assignment."""

from __future__ import annotations

import itertools
import operator
from typing import Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.array import left_overs, storage
from bicomplex_step.array.flat import FlatIterator
from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.buffers import layout, loops, memory
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import number
from bicomplex_step.scalar.doubts import refusals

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


def _element(x: storage.Stored, key: object) -> Any:
    """Read one element of an array of doubles that holds no older unit, or return None."""
    unit, slope, width = x._unit, x._slope, memory.width(x._value)
    at = loops.address_at(x._value, key, 0) if width and unit.grid is None else 0
    if not at:
        return None
    found = number.flat(memory.load(at, width), 0j, unit, width == 8, True, x._nonanalytic)
    if not unit.kind.nests:
        return number.with_slope(found, unit, unit.kind.for_number(slope.element(key), found._v))
    at = loops.address_at(slope, key, 0) if memory.width(slope) else 0
    if not at:
        return None
    z = memory.load(at, memory.width(slope))
    found._s = machine.pair(z.real, 0.0) if width == 8 else z
    return found


def get_item(x: storage.Stored, key: Any) -> Any:
    if machine.COMPILED and x._unit is not None and (found := _element(x, key)) is not None:
        return found
    if layout.is_basic(key):
        storage.prepare_for_view(x)
        value = x._value[key]
        if parts.is_array(value):
            result = storage.view_of(x, value, None if x._unit is None else x._slope[key])
        elif x._unit is None:
            result = value
        else:
            slope = (
                partwise.detached(x._slope[key]) if x._unit.kind.nests else x._slope.element(key)
            )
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
    at = loops.address_at(x._value, key, 0)
    if not at:
        return False
    if unit is not None:
        if unit.finished or unit.grid is not None or memory.width(x._slope) != width:
            return False
        if x._nonanalytic and not x._shared.nonanalytic:
            return False
        memory.store(loops.address_at(x._slope, key, 0), width, slope)
    memory.store(at, width, value)
    return True


def is_read_only(x: storage.Stored) -> bool:
    """Say whether plain code would hold a read-only array. The point is read-only only for us."""
    is_sure = x._owned or parts.plain(x._storage.value).flags.writeable or layout.repeats(x._plain)
    return is_sure and not x._plain.flags.writeable


def set_item(x: storage.Stored, key: object, given: object) -> None:
    if machine.COMPILED and _stored_element(x, key, given):
        return
    new, shared = parts.operand(given.copy() if type(given) is FlatIterator else given), x._storage
    if shared.owned and not x._plain.flags.writeable:
        raise ValueError("assignment destination is read-only")
    if parts.is_stepped(new) and left_overs.holds_any(new):
        new = left_overs.merged(new)
    if shared.unit is not None and shared.unit.finished:
        is_total = key is Ellipsis or (type(key) is slice and key == slice(None))
        shared.drop_finished(is_total and x._plain.nbytes == parts.plain(shared.value).nbytes)
    shared.make_room(new)
    value, slope = parts.split(new, shared.unit)
    x._value[key] = value  # the parts have one layout, so NumPy treats an overlap alike in each
    if shared.unit is None:
        return
    nonanalytic = x._nonanalytic or (parts.is_stepped(new) and new._nonanalytic)
    is_complex = slope is not None and (parts.is_complex(value) or parts.is_complex(slope))
    if is_complex and x._plain.dtype.kind != "c":
        slope, nonanalytic = slope.real, True  # NumPy has just warned about the value
    x._slope[key] = 0.0 if slope is None else slope
    moved = parts.plain(x._value) is not x._plain  # as when the value has gained an older unit
    if moved or nonanalytic != shared.nonanalytic:
        shared.nonanalytic = nonanalytic
        shared.update_views(moved)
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
