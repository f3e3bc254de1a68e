"""When a call ends, putting plain numbers and ndarrays where translated code stored steps.

The gates note each object that is stored into. One that nothing else holds by then was a
temporary, and is forgotten. The others get their plain values here.
"""

from __future__ import annotations

import itertools
import math
import operator
import threading
import weakref
from collections import OrderedDict, deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from contextvars import Context, ContextVar
from functools import partial
from queue import SimpleQueue
from sys import getrefcount
from types import CellType, FunctionType, GetSetDescriptorType, MemberDescriptorType, ModuleType
from typing import TYPE_CHECKING, Any, Protocol

from bicomplex_step.differentiate.results import leaves_of
from bicomplex_step.legacy.runtime import translators
from bicomplex_step.scalar import held_steps
from bicomplex_step.scalar.doubts import report
from bicomplex_step.scalar.held_steps import class_attribute
from bicomplex_step.scalar.number import QStep, assemble
from bicomplex_step.scalar.parts import units_of
from bicomplex_step.scalar.trees import rebuilt
from bicomplex_step.scalar.unit import Unit

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from bicomplex_step.array.qarray import QArray

_PLAIN = held_steps.PLAIN_TYPES
_DEPTH = 5  # how far to look into what was stored; an object counts double
# The arrays that a call wrote steps into, which the next call may want to do again.
_work_arrays: weakref.WeakValueDictionary[int, object] = weakref.WeakValueDictionary()

# The ids of the objects that hold those arrays.
WORK_ARRAY_HOLDERS: set[int] = set()

# Instances that an earlier call has searched. A later store into one has a note of its own,
# so a registry that many objects refer to is searched only once.
_searched: dict[int, weakref.ref[object]] = {}

# compiled class -> the field in which its instances, and those of its subclasses, keep arrays
COMPILED_FIELDS: dict[type, str] = {}

Change = Callable[[object], object]


class Note(Protocol):
    keys: dict[object, None]
    start: int
    appended: int

    def owner(self) -> Any: ...


class Session(Protocol):
    reopened: dict[int, tuple[NDArray[Any], QArray]]
    holders: list[object]
    has_kept_steps: bool


def attributes(owner: Any) -> dict[str, object]:
    """Return the instance dictionary, without running any code of the owner's."""
    if issubclass(type(owner), threading.local):  # it has one for each thread
        own: dict[str, object] = threading.local.__getattribute__(owner, "__dict__")
        return own
    found = class_attribute(type(owner), "__dict__")
    built_in = type(found) in (GetSetDescriptorType, MemberDescriptorType)
    table = found.__get__(owner) if built_in else None
    return table if type(table) is dict else {}


def _fields(kind: type) -> list[str]:
    return [field for base, field in COMPILED_FIELDS.items() if issubclass(kind, base)]


def _change_attributes(owner: Any, names: Iterable[Any] | None, change: Change) -> None:
    """Replace attributes where they are stored, so that no setter runs a second time."""
    kind = type(owner)
    if issubclass(kind, type):
        for name in list(vars(owner) if names is None else names):
            if (new := change(old := vars(owner).get(name))) is not old:
                type.__setattr__(owner, name, new)
        return
    _change_entries(attributes(owner), names, change)
    for field in _fields(kind):
        if (new := change(old := getattr(owner, field))) is not old:
            setattr(owner, field, new)
    if names is None:
        bases = [base for base in kind.__mro__ if "__slots__" in vars(base)]
        names = ["cell_contents"] if kind is CellType else [x for b in bases for x in vars(b)]
    for name in names:
        slot: Any = class_attribute(kind, name) if type(name) is str else None
        if type(slot) is MemberDescriptorType or kind is CellType:
            with suppress(AttributeError, ValueError):  # it is empty, or read-only
                if (new := change(old := slot.__get__(owner))) is not old:
                    slot.__set__(owner, new)


def _change_entries(table: dict[Any, Any], keys: Iterable[object] | None, change: Change) -> None:
    base: Any = OrderedDict if isinstance(table, OrderedDict) else dict
    moved = False
    for key in list(dict.keys(table) if keys is None else keys):
        if (new := change(old := dict.get(table, key))) is not old:
            dict.__setitem__(table, key, new)
        moved = moved or change(key) is not key
    if moved:  # all of them, to keep their order
        entries = [(change(key), item) for key, item in base.items(table)]
        base.clear(table)
        for key, item in entries:
            base.__setitem__(table, key, item)


def _change_items(owner: Any, start: int, change: Change) -> None:
    kind: Any = type(owner)
    if issubclass(kind, (list, deque)):
        base: Any = list if issubclass(kind, list) else deque
        if start == 0 and _PLAIN.issuperset(map(type, base.__iter__(owner))):
            return
        places = range(base.__len__(owner) - 1, start - 1, -1)
        for place, old in list(zip(places, base.__reversed__(owner), strict=False)):
            if (new := change(old)) is not old:
                base.__setitem__(owner, place, new)
    elif issubclass(kind, dict):
        _change_entries(owner, None, change)
    elif issubclass(kind, set):
        for old in list(set.__iter__(owner)):
            if (new := change(old)) is not old:
                set.discard(owner, old)
                set.add(owner, new)
    elif issubclass(kind, SimpleQueue):
        for old in [SimpleQueue.get_nowait(owner) for _ in range(SimpleQueue.qsize(owner))]:
            SimpleQueue.put(owner, change(old))
    elif kind is ContextVar:
        if (new := change(old := owner.get(None))) is not old:
            owner.set(new)
    elif kind is Context:
        for variable, old in owner.items():
            if (new := change(old)) is not old:
                with suppress(RuntimeError):  # a thread is running in it
                    owner.run(variable.set, new)
    elif issubclass(kind, partial):
        _change_entries(owner.keywords, None, change)
        if (args := change(owner.args)) is not owner.args:
            owner.__setstate__((owner.func, args, owner.keywords, vars(owner)))
    elif issubclass(kind, BaseException):
        if (args := change(owner.args)) is not owner.args:
            owner.args = args
    elif kind.__name__ == "ndarray" and owner.dtype.kind == "O" and owner.flags.writeable:
        for index in itertools.product(*map(range, owner.shape)):
            owner[index] = change(owner[index])


def _changed_tuple(x: tuple[object, ...], change: Change) -> tuple[object, ...]:
    items = list(map(change, x))
    if all(map(operator.is_, x, items)) or attributes(x):
        return x
    return tuple.__new__(type(x), items)


def set_apart(result: object) -> object:
    """Copy a result, since ``f`` may also have stored it or any part of it."""
    try:
        found = leaves_of(result)
    except TypeError:  # raised again when the result is read
        return result
    copies = (x.copy() if held_steps.is_qarray(x) and x._storage.owned else x for x in found)
    return rebuilt(result, copies)


class _Restorer:
    def __init__(self, session: Session) -> None:
        self.session = session
        # id -> (an object, what replaces it), so that two names for one array still share it
        self.done: dict[int, tuple[Any, Any]] = {}
        self.instances: list[object] = []
        for array, stepped in reversed(session.reopened.values()):
            array[...] = stepped._plain.reshape(array.shape)
            self.done[id(stepped)] = stepped, array

    def within(self, owner: object, depth: int) -> Change:
        def change(x: object) -> object:
            return x if type(x) in _PLAIN else self.restored(x, owner, depth)

        return change

    def restored(self, x: Any, owner: object, depth: int) -> object:
        if type(x) is QStep:
            while type(x) is QStep and x._unit.finished:
                x, self.session.has_kept_steps = x._value, True
            return x
        if held_steps.is_qarray(x):
            return self.array(x, owner)
        if class_attribute(type(x), "_stands_for") is not None:  # for a subclass of ndarray
            if id(x) not in self.done:
                if not all(unit.finished for unit in units_of(x._base_array)):
                    return x
                self.done[id(x)] = x, x
                self.session.has_kept_steps |= x._base_array._unit is not None
                _change_entries(vars(x), None, self.within(x, depth - 2))
                self.done[id(x)] = x, x._twin(copy=True)
            return self.done[id(x)][1]
        if issubclass(type(x), tuple) and depth > -_DEPTH:
            return _changed_tuple(x, self.within(owner, depth - 1))
        if depth < 0 or id(x) in _searched or issubclass(type(x), (type, ModuleType)):
            return x
        if id(x) not in self.done:
            self.done[id(x)] = x, x
            if type(x) is not FunctionType:
                _change_items(x, 0, self.within(x, depth - 1))
                _change_attributes(x, None, self.within(x, depth - 2))
                if depth >= 2 and type(x).__weakrefoffset__ and attributes(x):
                    self.instances.append(x)
            elif translators.is_translated(x.__code__):  # the call made it, so it may enclose steps
                self.restored(x.__closure__ or (), x, depth)
                x.__defaults__ = x.__defaults__ and _changed_tuple(
                    x.__defaults__, self.within(x, depth - 1)
                )
        return x

    def array(self, x: QArray, owner: object) -> object:
        if id(x) not in self.done:
            if not all(unit.finished for unit in units_of(x)):
                return x
            self.session.has_kept_steps |= x._unit is not None
            # Parts that were never written to may be shared with any other array.
            self.done[id(x)] = x, x._plain if x._storage.owned else x._plain.copy("K")
        array = self.done[id(x)][1]
        if _fields(type(owner)):  # compiled code reads those, and must find no QArray next time
            return array
        if (x._unit is not None and x._storage.owned) or id(array) in _work_arrays:
            WORK_ARRAY_HOLDERS.add(id(owner))
            if id(array) not in _work_arrays:
                weakref.finalize(array, WORK_ARRAY_HOLDERS.discard, id(owner))
            _work_arrays[id(array)] = array
        return array


def _belongs_to_scheduler(note: Note) -> bool:
    """A worker may hold a scheduler's objects a little longer, but they are no state of ``f``."""
    return str(type(note.owner()).__module__).startswith(("asyncio.", "concurrent.futures."))


def restore_plain(session: Session, notes: Iterable[Note]) -> None:
    restorer = _Restorer(session)
    for owner in session.holders:
        _change_items(owner, 0, restorer.within(owner, -1))
        _change_attributes(owner, None, restorer.within(owner, -1))
    for note in sorted(notes, key=_belongs_to_scheduler):
        if (owner := note.owner()) is None:
            continue
        change, had_kept_steps = restorer.within(owner, _DEPTH), session.has_kept_steps
        _change_attributes(owner, note.keys if note.start else None, change)
        if note.start == 0:
            _change_items(owner, 0, change)
        elif issubclass(type(owner), dict):
            _change_entries(owner, note.keys, change)
        elif note.appended:
            _change_items(owner, max(0, min(note.start, len(owner) - note.appended)), change)
        if _belongs_to_scheduler(note):
            session.has_kept_steps = had_kept_steps
    for x in restorer.instances:
        _searched[id(x)] = weakref.ref(x, partial(_searched.pop, id(x)))


def reopen(owner: object, session: Session, unit: Unit) -> None:
    """Put arrays that can take steps in the place of the work arrays that ``owner`` holds."""
    from bicomplex_step.dispatch.parts import constant

    opened: list[int] = []

    def change(x: Any) -> Any:
        if issubclass(type(x), tuple):
            return _changed_tuple(x, change)
        if id(x) not in _work_arrays or not x.flags.writeable:
            return x
        if id(x) not in session.reopened:
            session.reopened[id(x)] = x, constant(x.copy("K"))
            opened.append(id(x))
        return session.reopened[id(x)][1]

    session.holders.append(owner)
    WORK_ARRAY_HOLDERS.discard(id(owner))
    _change_items(owner, 0, change)
    _change_attributes(owner, None, change)
    for place in opened:
        is_shared = getrefcount(session.reopened[place][0]) > 2  # the session's, and this count's
        array = session.reopened[place][0]
        if is_shared or array.base is not None:
            # Other references will not see the writes. If f reads one, NaN makes a check fail.
            report.object_array(assemble(0.0, 0.0, unit, False))
            array[...] = math.nan


def is_work_array(array: object) -> bool:
    return id(array) in _work_arrays


def adopt(array: NDArray[Any], holders: Iterable[object], session: Session, unit: Unit) -> QArray:
    """Treat an array as a work array from now on, and return what takes its place."""
    _work_arrays[id(array)] = array
    for owner in holders:
        weakref.finalize(array, WORK_ARRAY_HOLDERS.discard, id(owner))
        reopen(owner, session, unit)
    return session.reopened[id(array)][1]
