# cython: annotation_typing=False, binding=False, auto_pickle=False
"""The memory that an array shares with its views, and making it ready for a write."""

from __future__ import annotations

import weakref
from functools import partial
from types import CodeType
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step.array import layout, left_overs
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.slopes import batch, batching, memory
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.scalar import machine, threads
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.watching import report

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()

# A view's plain value, and the storage's when the view was taken.
Place = tuple[Array, Array]
_NO_SLOPE = 0.0


@cython.cclass
class Stored(parts.Box):
    """An array that may have views. It gets a storage with its first view or write."""

    __slots__ = ()

    @property
    def _storage(self) -> Storage:
        if self._shared is None:
            self._shared = Storage(self)
        storage: Storage = self._shared
        return storage

    def _through(self, view: Routine, nonanalytic: bool) -> Any:
        if not threads.SHARED:
            return self._unguarded_through(view, nonanalytic)
        with threads.array_lock:
            return self._unguarded_through(view, nonanalytic)

    def _unguarded_through(self, view: Routine, nonanalytic: bool) -> Any:
        prepare_for_view(self)
        value, slope = view(self._value), self._slope
        if type(slope) is batch.Batch:
            return self._batch_through(view, value, nonanalytic)
        slope = None if self._unit is None else view(slope)
        if type(value) is list or type(value) is tuple:
            pairs = zip(value, slope or [None] * len(value), strict=True)
            return type(value)([_derived(self, pair[0], pair[1], nonanalytic) for pair in pairs])
        return _derived(self, value, slope, nonanalytic)

    def _batch_through(self, view: Routine, value: Any, is_part: bool) -> Any:
        if is_part:  # .real or .imag
            return _derived(self, value, self._slope.like(view(self._slope.rows)), True)
        places, is_many = view(batching.positions(self._plain.shape)), type(value) in (list, tuple)
        results = []
        for each, found in zip(value, places, strict=True) if is_many else [(value, places)]:
            if self._owned and parts.is_array(each) and np.may_share_memory(each, self._plain):
                slope = _placed(self._shared.slope, (each, self._shared.value))
            else:
                slope = batching.gathered([self._slope], found)
            results.append(_derived(self, each, slope, False))
        return type(value)(results) if is_many else results[0]


def prepare_for_view(source: Stored) -> None:
    """See that a view will have a layout that a later write can keep."""
    if not source._owned and source._place is None and not memory.in_c_order(source._plain):
        if layout.repeats(source._plain):
            was_writable = memory.is_writable(source._plain)
            source._storage.own()
            source._plain.setflags(write=was_writable)


def _derived(source: Stored, value: object, slope: object, nonanalytic: bool) -> Any:
    result = parts.plain(value)
    if memory.is_array(result) and memory.is_view(result) or result is source._plain:
        if np.may_share_memory(result, source._plain):
            return view_of(source, value, slope)
    if source._unit is None:
        return parts.writable(value)
    if source._owned:  # laid out otherwise than the value, the slope may be a view
        slope = parts.apart_from(source, slope)
    return parts.make(value, slope, source._unit, nonanalytic or source._nonanalytic)


def view_of(source: Stored, value: object, slope: object) -> Any:
    storage = source._storage
    storage.viewed |= memory.is_complex(parts.plain(value)) == memory.is_complex(source._plain)
    return storage.view(value, slope)


@cython.final
@cython.cclass
class Storage:
    """The parts that an array shares with its views.

    A write may replace them, to make them writable or to add a unit. The new parts are laid out
    as the old value was, and each view then finds its place in them.
    """

    def __init__(self, first: Stored) -> None:
        self.value, self.slope, self.unit = first._value, first._slope, first._unit
        self.nonanalytic = first._nonanalytic
        self.owned = first._owned  # every part is writable, and all have one memory layout
        self.exposed = False  # the plain array was handed out, and may have aliases
        self.viewed = False  # it has a view that may move elements
        self.merged_into: units.Unit | None = None  # the one layer kept for all finished calls
        self.shuffler: tuple[CodeType, int] | None = None  # see QArray.__getitem__
        self.members = [weakref.ref(first)]
        self.prune_at = 32

    def view(self, value: object, slope: object) -> Any:
        array = parts.new_box(value, slope, self.unit, False)
        array._place = (array._plain, parts.plain(self.value))
        self.admit(array)
        return array

    def admit(self, array: Stored) -> None:
        array._shared, array._owned = self, self.owned
        array._nonanalytic = self.nonanalytic or _is_part(array._plain, parts.plain(self.value))
        if len(self.members) > self.prune_at:
            self.members = [member for member in self.members if member() is not None]
            self.prune_at = 32 + 2 * len(self.members)
        self.members.append(weakref.ref(array))

    def announce(self, moved: bool = True) -> None:
        """Bring every view up to date."""
        whole = parts.plain(self.value)
        for member in self.members:
            if (array := member()) is None or array._shared is not self:
                continue
            if moved:
                array._value = _placed(self.value, array._place)
                array._slope = _placed(self.slope, array._place)
                array._plain = parts.plain(array._value)
                array._place = array._place and (array._plain, whole)
            array._unit, array._owned = self.unit, self.owned
            array._nonanalytic = self.nonanalytic or _is_part(array._plain, whole)

    def own(self) -> None:
        """Copy the parts into one layout and type, so that a view of one is a view of each."""
        template = parts.plain(self.value)
        self.value = _all_relaid(template, self.value)
        if self.unit is not None:
            slope = self.slope
            if (group := parts.group_of(self.unit)) is not None:
                slope = group.batch_of(slope, self.value.shape)
            self.slope = _all_relaid(template, slope)
        self.owned = True
        self.announce()

    def shed(self, overwritten: bool) -> None:
        """Before a write, drop or merge the layers of finished calls."""
        whole = parts.new_box(self.value, self.slope, self.unit, self.nonanalytic)
        if overwritten:
            kept = left_overs.running_part(whole)
        elif self.unit is self.merged_into and units.outermost() is not None:
            return
        else:
            kept = left_overs.merged(whole)
        self.unit = getattr(kept, "_unit", None)
        self.value, self.slope = parts.split(kept, self.unit)
        self.merged_into = self.unit if self.unit is not None and self.unit.finished else None
        self.nonanalytic = self.nonanalytic and self.unit is not None
        self.own()  # a copy, since the results of those calls may hold the old parts

    def make_room(self, new: object) -> None:
        """Get ready to hold every unit of ``new``."""
        inner = new
        while parts.is_stepped(inner):
            if inner._unit.serial < 0 and not inner._unit.finished:
                inner._unit.inputs.give_up()  # beneath a running unit it could never be shed
            inner = inner._value
        if parts.is_stepped(new) and (self.unit is None or self.unit.serial < new._unit.serial):
            if self.exposed:  # an alias would see neither this write nor its step
                report.object_array(new)
            if self.viewed:  # no point was there to note how those views move it
                parts.note_mixing(new)
            if self.unit is not None:
                self.value = parts.new_box(self.value, self.slope, self.unit, self.nonanalytic)
            self.slope, self.unit, self.owned = _NO_SLOPE, new._unit, False
        if not self.owned:
            self.own()
        value, slope = parts.split(new, self.unit)
        if parts.is_stepped(value) and not parts.is_box(self.value):
            self.value = parts.constant(self.value)
            self.announce()
        if parts.is_stepped(slope) and not parts.is_box(self.slope):
            self.slope = parts.constant(self.slope)
            self.announce()


def _is_part(view: Array, whole: Array) -> bool:
    """Say whether a view is the ``.real`` or ``.imag`` of a complex array."""
    return memory.is_complex(whole) and not memory.is_complex(view)


def _all_relaid(template: Array, x: object) -> Any:
    if parts.is_box(x):
        return parts.map_parts(partial(_relaid, template), x)
    return _relaid(template, x)


def _relaid(template: Array, part: Any) -> Any:
    """Copy a part into new memory that is laid out as the template is."""
    if type(part) is batch.Batch:  # with a row for every input, so that any write fits
        group = part.group
        group.require_room(len(group.every), template.nbytes)
        rows = layout.twins(
            np.empty_like(template) if layout.repeats(template) else template, len(group.every)
        )
        rows[list(part.inputs)] = part.rows
        return batch.new_batch(group, group.every, rows)
    width = memory.width(template)
    if width and memory.in_c_order(template):
        copy = memory.empty_like(template, width)
        if part is template:
            memory.copy(memory.address(copy), memory.address(part), width * memory.size(copy))
            return copy
        if part is _NO_SLOPE:
            memory.clear(memory.address(copy), width * memory.size(copy))
            return copy
    else:
        copy = np.empty_like(template) if layout.repeats(template) else layout.twin(template)
    copy[...] = part
    return copy


def _placed(part: Any, place: Place | None) -> Any:
    """Take a view of one of a storage's new parts, at the place that it had in the old value."""
    if place is None or part is None:
        return part
    if memory.is_array(part):
        return layout.same_place(place[0], place[1], part)
    if type(part) is batch.Batch:
        return part.like(layout.same_places(place[0], place[1], part.rows))
    return part._storage.view(_placed(part._value, place), _placed(part._slope, place))
