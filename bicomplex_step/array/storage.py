# cython: annotation_typing=False, binding=False, auto_pickle=False
"""The memory that an array shares with its views, and making it ready for a write."""

from __future__ import annotations

import weakref
from functools import partial
from types import CodeType
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.array import left_overs
from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.buffers import layout, memory
from bicomplex_step.dispatch.types import Array, ArrayFunction
from bicomplex_step.scalar import threads
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import report
from bicomplex_step.slopes import kind as kinds

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()

# A view's plain value, and the storage's when the view was taken.
Place = tuple[Array, Array]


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

    def _through(self, view: ArrayFunction, nonanalytic: bool) -> Any:
        if not threads.SHARED:
            return self._through_unlocked(view, nonanalytic)
        with threads.array_lock:
            return self._through_unlocked(view, nonanalytic)

    def _through_unlocked(self, view: ArrayFunction, nonanalytic: bool) -> Any:
        prepare_for_view(self)
        value: Any = view(self._value)
        slope = self._slope
        if isinstance(slope, kinds.Slope):
            slope = _slope_through(self, view, value, nonanalytic)
        elif self._unit is not None:
            slope = view(slope)
        if type(value) is list or type(value) is tuple:
            pairs = zip(value, slope or [None] * len(value), strict=True)
            return type(value)([_derived(self, pair[0], pair[1], nonanalytic) for pair in pairs])
        return _derived(self, value, slope, nonanalytic)


def _slope_through(source: Stored, view: ArrayFunction, value: Any, is_part: bool) -> Any:
    """Apply to a ``Slope`` what made ``value``. ``is_part`` says that it was .real or .imag."""
    if is_part:
        return source._slope.each(view)
    is_many = type(value) is list or type(value) is tuple
    is_view = [source._owned and _is_within(x, source) for x in (value if is_many else [value])]
    found = [None] * len(is_view)
    if not all(is_view):
        found = source._slope.moved(view) if is_many else [source._slope.moved(view)]
    for index, each in enumerate(value if is_many else [value]):
        if is_view[index]:  # a later write must reach it
            found[index] = _placed(source._shared.slope, (each, source._shared.value))
    return found if is_many else found[0]


def _is_within(x: object, source: Stored) -> bool:
    return parts.is_array(x) and np.may_share_memory(x, source._plain)


def prepare_for_view(source: Stored) -> None:
    """Copy a broadcast array before taking a view, so that a later write can keep its layout."""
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
    if source._owned:  # the slope has another layout, and may be a view though the value is not
        slope = partwise.apart_from(source, slope)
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
        self.shuffler: tuple[CodeType, int] | None = None  # see Operators.__getitem__
        self.members = [weakref.ref(first)]
        self.prune_at = 32

    def view(self, value: object, slope: object) -> Any:
        array = parts.new_box(value, slope, self.unit, False)
        array._place = (array._plain, parts.plain(self.value))
        self.add_member(array)
        return array

    def add_member(self, array: Stored) -> None:
        array._shared, array._owned = self, self.owned
        array._nonanalytic = self.nonanalytic or _is_part(array._plain, parts.plain(self.value))
        if len(self.members) > self.prune_at:
            self.members = [member for member in self.members if member() is not None]
            self.prune_at = 32 + 2 * len(self.members)
        self.members.append(weakref.ref(array))

    def update_views(self, moved: bool = True) -> None:
        """Bring every view up to date. ``moved`` says that the parts were replaced."""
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
        self.value = _laid_out(template, self.value)
        if self.unit is not None:
            slope = self.unit.kind.for_arrays().for_array(self.slope, template.shape)
            self.slope = _laid_out(template, slope)
        self.owned = True
        self.update_views()

    def drop_finished(self, overwritten: bool) -> None:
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
        """Add a slope for each unit of ``new`` that is missing, and make the parts writable."""
        inner = new
        while parts.is_stepped(inner):
            if inner._unit.serial < 0 and not inner._unit.finished:
                inner._unit.kind.give_up()  # beneath a running unit it could never be dropped
            inner = inner._value
        if parts.is_stepped(new) and (self.unit is None or self.unit.serial < new._unit.serial):
            if self.exposed:  # an alias would see neither this write nor its step
                report.object_array(new)
            if self.viewed:  # those views were taken before any grid could note what they move
                parts.note_mixing(new)
            if self.unit is not None:
                self.value = parts.new_box(self.value, self.slope, self.unit, self.nonanalytic)
            self.slope, self.unit, self.owned = 0.0, new._unit, False
        if not self.owned:
            self.own()
        value, slope = parts.split(new, self.unit)
        if parts.is_stepped(value) and not parts.is_box(self.value):
            self.value = parts.constant(self.value)
            self.update_views()
        if parts.is_stepped(slope) and not parts.is_box(self.slope):
            self.slope = parts.constant(self.slope)
            self.update_views()


def _is_part(view: Array, whole: Array) -> bool:
    """Say whether a view is the ``.real`` or ``.imag`` of a complex array."""
    return memory.is_complex(whole) and not memory.is_complex(view)


def _laid_out(template: Array, x: Any) -> Any:
    """Copy all parts of ``x`` into new memory that is laid out as the template is."""
    if parts.is_box(x):
        return partwise.map_parts(partial(_laid_out, template), x)
    return x.laid_out(template) if isinstance(x, kinds.Slope) else layout.laid_out(template, x)


def _placed(part: Any, place: Place | None) -> Any:
    """Take a view of one of a storage's new parts, at the place that it had in the old value."""
    if place is None or part is None:
        return part
    if memory.is_array(part):
        return layout.same_place(place[0], place[1], part)
    if isinstance(part, kinds.Slope):
        return part.placed(place[0], place[1])
    return part._storage.view(_placed(part._value, place), _placed(part._slope, place))
