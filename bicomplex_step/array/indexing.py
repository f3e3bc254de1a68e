"""Indexing and assignment."""

from __future__ import annotations

import operator
from typing import Any

import numpy as np

from bicomplex_step.array import layout, left_overs
from bicomplex_step.array.flat import FlatIterator
from bicomplex_step.array.storage import Stored
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.parts import grids_of, is_box, is_stepped, make, operand, plain
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar.watching import refusals


def _note_key(x: Stored, key: object, new: object = None) -> None:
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
            for grid in grids_of(x if new is None else new):
                grid.note_mask(item, new is not None)
        elif item is not None and not (type(item) is slice and item == slice(None)):
            for grid in grids_of(x):
                grid.note_mixing(shape, axis)
            if type(item) is slice:
                for grid in grids_of(new):
                    grid.note_length(len(range(shape[axis])[item]))
            elif item.ndim:
                parts.note_mixing(new)
        axis += span


def _as_index(item: object) -> Any:
    return item if item is None or item is Ellipsis or type(item) is slice else np.asarray(item)


def _is_mask(item: object) -> bool:
    return type(item) is np.ndarray and item.dtype.kind == "b"


def _picks_one(value: object, key: object) -> bool:
    """Spot the commonest key, one element of an array with no older unit in its value."""
    if type(value) is not np.ndarray:
        return False
    if type(key) is tuple:
        return value.ndim == len(key) == 2 and type(key[0]) is type(key[1]) is int
    return type(key) is int and value.ndim == 1


def get_item(x: Stored, key: object) -> Any:
    value, unit = x._value, x._unit
    if _picks_one(value, key) and (unit is None or unit.grid is None):
        return value[key] if unit is None else make(value[key], x._slope[key], unit, x._nonanalytic)
    result = x._through(operator.itemgetter(key), False)
    if grids_of(x):
        _note_key(x, key)
    return result


def is_read_only(x: Stored) -> bool:
    """Say whether plain code would hold a read-only array, as the caller's point is not."""
    is_sure = x._owned or plain(x._storage.value).flags.writeable or layout.repeats(x._plain)
    return is_sure and not x._plain.flags.writeable


def set_item(x: Stored, key: object, given: object) -> None:
    new, storage = operand(given.copy() if type(given) is FlatIterator else given), x._storage
    if storage.owned and not x._plain.flags.writeable:
        raise ValueError("assignment destination is read-only")
    if left_overs.holds_any(new):
        new = left_overs.merged(new)
    if storage.unit is not None and storage.unit.finished:
        is_total = key is Ellipsis or (type(key) is slice and key == slice(None))
        storage.shed(is_total and x._plain.nbytes == plain(storage.value).nbytes)
    storage.make_room(new)
    value, slope = parts.split(new, storage.unit)
    x._value[key] = value  # the parts have one layout, so NumPy treats an overlap alike in each
    if storage.unit is None:
        return
    nonanalytic = x._nonanalytic or (is_stepped(new) and new._nonanalytic)
    if slope is not None and x._plain.dtype.kind != "c" and parts.is_complex(slope):
        slope, nonanalytic = slope.real, True  # NumPy has just warned about the value
    x._slope[key] = 0.0 if slope is None else slope
    moved = plain(x._value) is not x._plain  # as when the value has made room for an older unit
    if moved or nonanalytic != storage.nonanalytic:
        storage.nonanalytic = nonanalytic
        storage.announce(moved)
    if grids_of(x):
        _note_key(x, key, new)


def boxed(x: Array) -> Any:
    """Return an object array of the elements."""
    parts.note_mixing(x)
    items = np.empty(x.shape, object)
    for index in np.ndindex(x.shape):
        items[index] = x[index]
    return items


def store(target: Array, key: Any, new: object) -> None:
    """Assign ``target[key] = new``, for a target of any kind."""
    found = operand(new)
    if not is_box(target) and is_stepped(found):
        if target.dtype.kind != "O":
            call = "`out=` or an operator such as +="
            raise refusals.refuse(found, "in place", call, str(target.dtype))
        found = boxed(found) if parts.is_array(found) else found
    target[key] = found
