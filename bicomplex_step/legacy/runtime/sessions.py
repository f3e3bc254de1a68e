# cython: annotation_typing=False, binding=False, always_allow_keywords=False, auto_pickle=False
"""The state of translated code during one derivative, with a record of where it stored steps."""

from __future__ import annotations

import sys
import threading
import weakref
from collections.abc import Callable
from types import CellType
from typing import TYPE_CHECKING, Any, TypeVar

from bicomplex_step import machine
from bicomplex_step.legacy.runtime import stores
from bicomplex_step.scalar import held_steps, number, threads
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.held_steps import released as released
from bicomplex_step.scalar.held_steps import steps_in as steps_in

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from bicomplex_step.array.qarray import QArray

_T = TypeVar("_T")


class _Settings(threading.local):
    """Not context variables, which a thread or a task may inherit and keep after the call."""

    def __init__(self) -> None:
        # The session of a wrapped call on hand-made numbers, which have no running unit to keep it.
        self.by_hand: Session | None = None
        self.sampling: Any = None  # while a call with opaque="sample" runs
        self.error_model = ""  # Numba's, while the source of a jitted function runs


THREAD = _Settings()
# The sessions in which a step has been formatted as text.
FORMATTING: set[Session] = set()
ANY_KEY = object()  # as the key of a store: at any place in the container

_formatting, _holders = FORMATTING, stores.WORK_ARRAY_HOLDERS  # C variables, when compiled
_working_for, _sharing, _LOCAL = units.WORKING_FOR, threads.SHARED, threading.local
_references, _weak, _NO_INDEX = sys.getrefcount, weakref.ref, sys.maxsize
_storing = frozenset(
    """append appendleft extend extendleft insert add update setdefault sort reverse rotate
    __setitem__ __iadd__ __ior__ __init__""".split()
)


class Note:
    """Where in one object translated code has stored something that may hold a step."""

    held: Any  # the object, or a weak reference to it
    is_weak: bool
    keys: dict[object, None]
    # Items from ``start`` on, and the last ``appended`` in case some were removed since.
    start: int
    appended: int

    def owner(self) -> object:
        return self.held() if self.is_weak else self.held

    def references(self) -> int:
        return _references(self.held)


def _new_note(owner: object) -> Note:
    made = Note.__new__(Note)
    made.held, made.is_weak, made.keys, made.start, made.appended = owner, False, {}, _NO_INDEX, 0
    return made


class Session:
    def __init__(self) -> None:
        self.caches: dict[object, Callable[..., object]] = {}
        self.formatted: list[tuple[object, float]] = []  # a step, and the size of a part shown
        self.notes: dict[int, Note] = {}
        self.last: Note | None = None
        self.until_pruning = 32  # stores until the notes on temporaries are dropped
        # Each work array with the QArray in its place, and the objects that hold those.
        self.reopened: dict[int, tuple[NDArray[Any], QArray]] = {}
        self.holders: list[object] = []
        self.has_kept_steps = False  # f stored what depends on its argument

    def note_on(self, owner: object, value: object) -> Note:
        self.until_pruning -= 1
        if type(value) is not number.QStep and held_steps.is_qarray(value):
            self.until_pruning -= value.size // 256
        found = self.last
        if found is not None and found.held is owner:
            return found
        if self.until_pruning < 0 and self not in _sharing:  # another thread may be using a note
            self.forget_temporaries()
        place = id(owner)
        found = self.notes.get(place)
        if found is None:
            found = self.notes.setdefault(place, _new_note(owner))
        elif found.owner() is not owner:
            found = self.notes[place] = _new_note(owner)
        self.last = found
        return found

    def forget_temporaries(self) -> None:
        self.last = None
        for place in reversed(list(self.notes)):
            found = self.notes[place]
            if (
                found.held() is None
                if found.is_weak
                else found.references() == _sole_reference_count
            ):
                del self.notes[place]
            elif not found.is_weak and type(found.held).__weakrefoffset__:
                found.held, found.is_weak = _weak(found.held), True  # it may be in a cycle
        self.until_pruning = 32 + len(self.notes)

    def set_apart(self, result: object) -> object:
        """Return the result in a form that keeps its steps when the session closes."""
        if type(result) is number.QStep or not (self.notes or self.reopened):
            return result
        if type(result) is list or type(result) is tuple:
            for item in result:
                if type(item) is not number.QStep and not is_plain(item):
                    return stores.set_apart(result)
            return list(result) if type(result) is list else result
        return stores.set_apart(result)

    def close(self) -> None:
        """Replace stored steps by their values. If this is interrupted, it can be called again."""
        _formatting.discard(self)
        _sharing.discard(self)
        self.caches.clear()  # steps hold the unit, which holds the session
        self.formatted.clear()
        self.forget_temporaries()
        if self.notes or self.reopened:
            stores.restore_plain(self, list(self.notes.values()))
            self.notes.clear()
            self.reopened.clear()
        self.holders.clear()


def current() -> Session | None:
    unit = units.outermost()
    if unit is None and _working_for:
        unit = units.running_unit()
    if unit is None:
        return THREAD.by_hand
    session = unit.session
    if not isinstance(session, Session):
        session = unit.session = Session()
    return session


def is_plain(x: object) -> bool:
    return type(x) is float or type(x) is int or type(x) is complex or type(x) is str or x is None


def _is_key(key: object) -> bool:
    """A subclass of dict may take subscripts that are no keys, as a sparse matrix takes slices."""
    try:
        hash(key)
    except TypeError:
        return False
    return key is not ANY_KEY


def note(owner: object, key: object, value: object) -> None:
    """Note a store under a name, key or index, so that its step is removed when the call ends."""
    session = current()
    if session is None:
        return
    if issubclass(type(owner), _LOCAL):  # only this thread can find its attributes
        note(stores.attributes(owner), key, value)
    found = session.note_on(owner, value)
    if type(key) is str or (isinstance(owner, dict) and _is_key(key)):
        if found.start or type(key) is str:
            found.keys[key] = None
        if len(found.keys) > 64 and isinstance(owner, dict) and len(found.keys) > 2 * len(owner):
            found.start = 0  # most of these keys have been deleted again
            found.keys.clear()
    else:
        found.start = 0


def note_method(owner: Any, name: str) -> None:
    """Note that a method of a built-in container is about to be called."""
    reopen(owner)
    if name != "append" and name not in _storing:
        return
    session = current()
    if session is None:
        return
    if name == "append" or name == "extend" or name == "__iadd__":
        length = len(owner)
        found = session.note_on(owner, owner[length - 1] if length else None)
        found.start = min(found.start, length) if name == "append" or not found.appended else 0
        found.appended += 1
    else:
        session.note_on(owner, None).start = 0


def note_global(value: _T, name: str) -> _T:
    if not is_plain(value):
        note(sys._getframe(0 if machine.COMPILED else 1).f_globals, name, value)
    return value


def note_cell(cell: CellType) -> None:
    if not is_plain(cell.cell_contents):
        note(cell, "cell_contents", cell.cell_contents)


def reopen(owner: object) -> None:
    """Let the work arrays that an earlier call left in ``owner`` take steps again."""
    if _holders and id(owner) in _holders:
        unit, session = units.running_unit(), current()
        if unit is not None and session is not None:
            stores.reopen(owner, session, unit)


def reopen_globals(_: None) -> None:
    if _holders:
        reopen(sys._getframe(0 if machine.COMPILED else 1).f_globals)


_sole_reference_count = _new_note([]).references()  # the count when only a note holds an object
