"""Storing a step in an array from before the call, as in ``model.loads[0] = x``.

It becomes a work array, if each reference to it is an attribute, item or global that can be found
and swapped. Any other reference, such as a local variable or a view, would miss the step.
"""

from __future__ import annotations

import itertools
import sys
import weakref
from collections.abc import Iterable
from contextlib import suppress
from types import FrameType, FunctionType

import numpy as np

from bicomplex_step.array.qarray import QArray
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.legacy.runtime import callables, sessions, stores, translators
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.held_steps import PLAIN_TYPES
from bicomplex_step.scalar.number import QStep

_DEPTH, _MOST_OBJECTS = 5, 20_000
_PROBE = [np.zeros(1)]
_own_references: int | None = None  # the references that the store itself adds to the count


def _store(holder: list[list[object]], step: object) -> None:
    holder[0][0] = step


def _items(x: object) -> Iterable[object]:
    if isinstance(x, dict):
        return [*dict.values(x), *stores.attributes(x).values()]
    return [*list.__iter__(x)] if isinstance(x, list) else stores.attributes(x).values()


def _holders(array: object, frame: FrameType, references: int) -> list[object] | None:
    """Search from the variables of a frame for objects that account for the references."""
    names = frame.f_globals
    found: list[object] = [names for x in names.values() if x is array]
    level = [*frame.f_locals.values(), *map(names.get, frame.f_code.co_names)]
    seen = {id(names)}
    for _ in range(_DEPTH):
        following: list[object] = []
        for x in itertools.islice(level, _MOST_OBJECTS):
            if len(found) >= references or type(x) in PLAIN_TYPES:
                continue
            # An object and its dictionary hold the same references.
            if seen.isdisjoint(places := (id(x), id(stores.attributes(x) or x))):
                seen.update(places)
                items = [*_items(x)]
                found += [x for item in items if item is array]
                following += x if type(x) is tuple else items
        level = following
    return found if found and len(found) == references else None


def adopted(array: np.ndarray) -> QArray | None:
    """Put an array that can take steps in the place of a plain one, or return None."""
    global _own_references
    references = sys.getrefcount(array)
    if array is _PROBE[0]:
        _own_references = references - 1
        return QArray([0.0])
    unit, session = units.running_unit(), sessions.current()
    if unit is None or session is None or not array.flags.writeable:
        return None
    if weakref.getweakrefcount(array) and not stores.is_work_array(array):
        return None
    if array.base is not None and not (
        type(array.base) is np.ndarray
        and array.base.flags.owndata
        and sys.getrefcount(array.base) == 2  # the view's, and this count's
    ):
        return None
    frame: FrameType | None = sys._getframe(1)
    while frame is not None and not translators.is_translated(frame.f_code):
        frame = frame.f_back
    if (
        _own_references is None
    ):  # it depends on the interpreter, and on whether the gates are compiled
        with suppress(StepLostError):  # there is no source to translate
            callables.copy_of(FunctionType(_store.__code__, globals()))(_PROBE, QStep(0.0, 1.0))
    holders = frame and _own_references and _holders(array, frame, references - _own_references)
    return stores.adopt(array, holders, session, unit) if holders else None
