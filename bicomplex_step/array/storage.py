"""The memory that an array shares with its views, and making it ready for a write."""

from __future__ import annotations

import weakref
from types import CodeType
from typing import Any

import numpy as np

from bicomplex_step.array import layout, left_overs
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.parts import Box, is_box, is_stepped, new_box, plain, split
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.watching import report

# A view's plain value, and the storage's when the view was taken.
Place = tuple[Array, Array]


class Stored(Box):
    """An array that may have views. It gets a storage with its first view or write."""

    __slots__ = ("__weakref__", "_place", "_shared")

    _shared: Storage | None
    _place: Place | None

    def __new__(cls, *args: object, **kwargs: object) -> Any:
        array = super().__new__(cls)
        array._shared = array._place = None
        return array

    @property
    def _storage(self) -> Storage:
        if self._shared is None:
            self._shared = Storage(self)
        return self._shared

    def _through(self, view: Routine, nonanalytic: bool) -> Any:
        if not self._owned and self._place is None and layout.repeats(self._plain):
            self._storage.own()  # a view needs a layout that a later write can keep
        value = view(self._value)
        slope = None if self._unit is None else view(self._slope)
        if type(value) is list or type(value) is tuple:
            pairs = zip(value, slope or [None] * len(value), strict=True)
            return type(value)(self._derived(*pair, nonanalytic) for pair in pairs)
        return self._derived(value, slope, nonanalytic)

    def _derived(self, value: object, slope: object, nonanalytic: bool) -> Any:
        result = plain(value)
        if type(result) is np.ndarray and np.may_share_memory(result, self._plain):
            self._storage.viewed |= result.dtype == self._plain.dtype  # .real moves no element
            return self._storage.view(value, slope)
        if self._unit is None:
            return parts.writable(value)
        if type(result) is np.ndarray and np.may_share_memory(plain(slope), plain(self._slope)):
            slope = parts.detached(slope)  # laid out otherwise than the value, it is a view
        return parts.make(value, slope, self._unit, nonanalytic or self._nonanalytic)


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
        array = new_box(value, slope, self.unit, False)
        array._place = (array._plain, plain(self.value))
        self.admit(array)
        return array

    def admit(self, array: Stored) -> None:
        array._shared, array._owned = self, self.owned
        array._nonanalytic = self.nonanalytic or array._plain.dtype != plain(self.value).dtype
        if len(self.members) > self.prune_at:
            self.members = [member for member in self.members if member() is not None]
            self.prune_at = 32 + 2 * len(self.members)
        self.members.append(weakref.ref(array))

    def announce(self, moved: bool = True) -> None:
        """Bring every view up to date."""
        whole = plain(self.value)
        for member in self.members:
            if (array := member()) is None or array._shared is not self:
                continue
            if moved:
                array._value, array._slope = (
                    _placed(x, array._place) for x in (self.value, self.slope)
                )
                array._plain = plain(array._value)
                array._place = array._place and (array._plain, whole)
            array._unit, array._owned = self.unit, self.owned
            array._nonanalytic = self.nonanalytic or array._plain.dtype != whole.dtype

    def own(self) -> None:
        """Copy the parts into one layout and type, so that a view of one is a view of each."""
        template = plain(self.value)
        allocate = np.empty_like if layout.repeats(template) else layout.twin

        def relaid(part: Array) -> Array:
            copy = allocate(template)
            copy[...] = part
            return copy

        self.value = parts.map_parts(relaid, self.value)
        if self.unit is not None:
            self.slope = parts.map_parts(relaid, self.slope)
        self.owned = True
        self.announce()

    def shed(self, overwritten: bool) -> None:
        """Before a write, drop or merge the layers of finished calls."""
        whole = new_box(self.value, self.slope, self.unit, self.nonanalytic)
        if overwritten:
            kept = left_overs.running_part(whole)
        elif self.unit is self.merged_into and units.outermost() is not None:
            return
        else:
            kept = left_overs.merged(whole)
        self.unit = getattr(kept, "_unit", None)
        self.value, self.slope = split(kept, self.unit)
        self.merged_into = self.unit if self.unit is not None and self.unit.finished else None
        self.nonanalytic = self.nonanalytic and self.unit is not None
        self.own()  # a copy, since the results of those calls may hold the old parts

    def make_room(self, new: object) -> None:
        """Get ready to hold every unit of ``new``."""
        if is_stepped(new) and (self.unit is None or self.unit.serial < new._unit.serial):
            if self.exposed:  # an alias would see neither this write nor its step
                report.object_array(new)
            if self.viewed:  # no point was there to note how those views move it
                parts.note_mixing(new)
            if self.unit is not None:
                self.value = new_box(self.value, self.slope, self.unit, self.nonanalytic)
            self.slope, self.unit, self.owned = 0.0, new._unit, False
        if not self.owned:
            self.own()
        value, slope = split(new, self.unit)
        if is_stepped(value) and not is_box(self.value):
            self.value = parts.constant(self.value)
            self.announce()
        if is_stepped(slope) and not is_box(self.slope):
            self.slope = parts.constant(self.slope)
            self.announce()


def _placed(part: Any, place: Place | None) -> Any:
    """Take a view of one of a storage's new parts, at the place that it had in the old value."""
    if place is None or part is None:
        return part
    if type(part) is np.ndarray:
        return layout.same_place(*place, part)
    return part._storage.view(_placed(part._value, place), _placed(part._slope, place))
