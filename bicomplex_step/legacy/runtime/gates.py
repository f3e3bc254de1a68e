# cython: annotation_typing=False, binding=False, always_allow_keywords=False, auto_pickle=False
"""What translated code calls in the place of a call, an operator or an attribute.

Each gate does what the instruction would, except that Python code reached implicitly (an
operator, a property) runs translated too. Only the common cases are decided here.
"""

from __future__ import annotations

import functools
import sys
import weakref
from collections import deque
from collections.abc import Callable
from types import (
    BuiltinFunctionType,
    FunctionType,
    MethodDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    WrapperDescriptorType,
)
from typing import Any

from bicomplex_step.scalar import machine, number
from bicomplex_step.scalar import unit as units

# callee -> its stand-in, for callees that hash by identity and do not change
STAND_INS: dict[Any, Any] = {}
# function -> (its code, its translated copy)
COPIES: dict[Any, tuple[Any, Any]] = {}
# The types of the keys of STAND_INS, besides built-in functions and classes.
KEYED_TYPES: set[type] = set()
# The sessions in which a step has gone into text.
FORMATTING: set[Any] = set()
# The ids of the objects in which an earlier call left a work array.
KEEPERS: set[int] = set()
EVERYWHERE = object()  # as the key of a store: at any place in the container
MARK = object()  # the last constant of translated code

_stand_ins, _copies, _keyed_types = STAND_INS, COPIES, KEYED_TYPES  # C variables, when compiled
_formatting, _keepers = FORMATTING, KEEPERS
_SLOT, _BOUND_SLOT, _DESCRIPTOR = WrapperDescriptorType, MethodWrapperType, MethodDescriptorType
_set_plainly, _references, _weak = object.__setattr__, sys.getrefcount, weakref.ref
_CACHED = type(functools.cache(len))
_NOWHERE = sys.maxsize
_containers = (list, dict, set, deque)
_storing = frozenset(
    """append appendleft extend extendleft insert add update setdefault sort reverse rotate
    __setitem__ __iadd__ __ior__ __init__""".split()
)
_FUNCTION, _BUILTIN, _METHOD, _MODULE = FunctionType, BuiltinFunctionType, MethodType, ModuleType
_PROPERTY, _SUPER, _new_object = property, super, object.__new__
_ndarray: Any = None
_qarray: Any = None
_HOT = ("+", "-", "*", "/", "[]", "+=", "<", ">", "%", "%=")


def use_arrays(ndarray: type, qarray: type) -> None:
    global _ndarray, _qarray
    _ndarray, _qarray = ndarray, qarray


class Note:
    """Where in one object translated code has stored something that may hold a step."""

    def __init__(self, owner: Any) -> None:
        self.held, self.is_weak = owner, False
        self.keys: set[Any] = set()
        # Items from ``start`` on, and the last ``appended`` in case some were removed since.
        self.start = _NOWHERE
        self.appended = 0

    def owner(self) -> Any:
        return self.held() if self.is_weak else self.held

    def references(self) -> int:
        return _references(self.held)


class Session:
    """What translated code keeps for as long as one derivative takes."""

    def __init__(self) -> None:
        self.caches: dict[Any, Any] = {}
        self.formatted: list[tuple[Any, float]] = []  # a step, and the size of a part shown
        self.notes: dict[int, Note] = {}
        self.reopened: dict[int, tuple[Any, Any]] = {}  # a work array, and the QArray in its place
        self.last: Note | None = None
        self.credit = 32  # how much may be stored before temporaries are looked for
        self.keepers: list[Any] = []  # the objects that hold those
        self.has_kept_steps = False  # f stored what depends on its argument

    def note_on(self, owner: Any, value: Any) -> Note:
        self.credit -= 1 + value.size // 256 if type(value) is _qarray else 1
        if self.credit < 0:
            self.forget_temporaries()
        found = self.last
        if found is None or found.held is not owner:
            place = id(owner)
            found = self.notes.get(place)
            if found is None or found.owner() is not owner:
                found = self.notes[place] = Note(owner)
            self.last = found
        return found

    def forget_temporaries(self) -> None:
        self.last = None
        for place in reversed(list(self.notes)):
            found = self.notes[place]
            if found.held() is None if found.is_weak else found.references() == _unshared:
                del self.notes[place]
            elif not found.is_weak and type(found.held).__weakrefoffset__:
                found.held, found.is_weak = _weak(found.held), True  # it may be in a cycle
        self.credit = 32 + len(self.notes)

    def set_apart(self, result: Any) -> Any:
        """Return the result in a form that keeps its steps when the session closes."""
        if type(result) is number.QStep or not (self.notes or self.reopened):
            return result
        if type(result) is list or type(result) is tuple:
            for item in result:
                if not _is_number(item):
                    return stores.set_apart(result)
            return list(result) if type(result) is list else result
        return stores.set_apart(result)

    def close(self) -> None:
        """Leave what plain code would have. If this is interrupted, it can be called again."""
        _formatting.discard(self)
        self.caches.clear()  # steps hold the unit, which holds the session
        self.formatted.clear()
        self.forget_temporaries()
        if self.notes or self.reopened:
            stores.settle(self)
            self.notes.clear()
            self.reopened.clear()
        self.keepers.clear()


def current_session() -> Session | None:
    unit = units.outermost()
    if unit is None:
        return sessions.BY_HAND.get()
    if unit.session is None:
        unit.session = Session()
    return unit.session  # type: ignore[no-any-return]


def _is_plain(x: Any) -> bool:
    return type(x) is float or type(x) is int or type(x) is complex or type(x) is str or x is None


def _is_container(x: Any) -> bool:
    return type(x) is list or type(x) is dict or issubclass(type(x), _containers)


def note(owner: Any, key: Any, value: Any) -> None:
    """Note a store under a name, key or index, to be settled when the call ends."""
    session = current_session()
    if session is None:
        return
    found = session.note_on(owner, value)
    if type(key) is str or (isinstance(owner, dict) and key is not EVERYWHERE):
        if found.start or type(key) is str:
            found.keys.add(key)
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
    session = current_session()
    if session is None:
        return
    if name == "append" or name == "extend" or name == "__iadd__":
        length = len(owner)
        found = session.note_on(owner, owner[length - 1] if length else None)
        found.start = min(found.start, length) if name == "append" or not found.appended else 0
        found.appended += 1
    else:
        session.note_on(owner, None).start = 0


def reopen(owner: Any) -> None:
    """Let the work arrays that an earlier call left in ``owner`` take steps again."""
    if _keepers and id(owner) in _keepers:
        stores.reopen(owner)


def is_translated(code: Any) -> bool:
    constants = code.co_consts
    return len(constants) > 0 and constants[-1] is MARK


def resolve(callee: Any) -> Any:
    """Return what to call in the place of ``callee``."""
    kind = type(callee)
    if kind is _METHOD:
        return machine.bind(resolve(machine.function_of(callee)), machine.instance_of(callee))
    if kind is _FUNCTION:
        entry = _copies.get(callee)
        if entry is not None and machine.is_current_copy(callee, entry[0], entry[1]):
            return entry[1]
        if is_translated(callee.__code__):  # it was defined by translated code
            return callee
    elif kind is _BUILTIN:
        owner = machine.owner_of(callee)
        if type(owner) is complex or type(owner) is number.QStep:
            return callee
        if type(owner) is not _MODULE and _is_container(owner):
            name = callee.__name__
            note_method(owner, name)
            if type(owner) is dict and _formatting and name == "get":
                return machine.bind(text.looked_up, callee)
            if type(owner) is dict or name == "append":
                return callee
    elif kind is _SLOT or kind is _BOUND_SLOT or kind is _DESCRIPTOR:
        return store if callee is _set_plainly else protocols.explicit(callee)
    elif kind is _CACHED:
        return machine.bind(memos.call, callee)
    elif kind is not type and kind not in _keyed_types:
        return callables.classify(callee)
    stand_in = _stand_ins.get(callee)
    return callables.classify(callee) if stand_in is None else stand_in


class CallSite:
    """One call in translated code. It remembers a built-in or class that it has resolved."""

    def __init__(self) -> None:
        self.last: tuple[Any, Any] = (None, None)

    def gate(self, callee: Any, /) -> Any:
        last = self.last
        if callee is last[0]:
            return last[1]
        stand_in = resolve(callee)
        if type(callee) is type or (
            type(callee) is _BUILTIN and type(machine.owner_of(callee)) is _MODULE
        ):
            self.last = callee, stand_in
        return stand_in


def is_user(x: Any) -> bool:
    """Say whether the class of ``x`` may have special methods written in Python."""
    return machine.is_heap_type(type(x)) and type(x) is not number.QStep and type(x) is not _qarray


def is_array(x: Any) -> bool:
    return type(x) is _qarray


def steppable(result: Any) -> Any:
    """Let a result take steps, if it is an array. It must not share its memory."""
    return tables.arrays().steppable(result, ()) if type(result) is _ndarray else result


class Operation:
    """An operator, with the names of its special methods ("" where it has none)."""

    def __init__(
        self,
        symbol: str,
        function: Callable[[Any, Any], Any],
        method: str,
        reflected: str,
        in_place: str,
    ) -> None:
        self.symbol = symbol
        self.function = function
        self.method = sys.intern(method)
        self.reflected = sys.intern(reflected)
        self.in_place = sys.intern(in_place)
        self.hot = _HOT.index(symbol) if symbol in _HOT else -1

    def apply(self, b: Any, a: Any, /) -> Any:
        """The gate itself. Its operands arrive in the order that costs the fewest swaps."""
        return binary(self, a, b)


def _is_number(x: Any) -> bool:
    return type(x) is number.QStep or type(x) is float or type(x) is complex or type(x) is int


def binary(operation: Operation, a: Any, b: Any) -> Any:
    hot = operation.hot
    if not _is_number(a):
        if hot == 4:
            reopen(a)
        elif operation.in_place and _is_container(a):
            note_method(a, operation.in_place)
        if is_user(a):
            return _by_left_method(operation, a, b)
        if type(a) is _ndarray:
            return tables.arrays().on_plain_array(operation, a, b)
        if hot >= 8 and (type(a) is str or type(a) is bytes):
            return a % text.shown_arguments(b)
        if type(b) is number.QStep and hot != 4 and number.is_numpy_double(a):
            # NumPy would take a long way round to the same method.
            if hasattr(number.QStep, operation.reflected):
                return getattr(b, operation.reflected)(a)
    if hot != 4 and not _is_number(b):
        if is_user(b):
            return protocols.binary(operation, a, b, None)
        if type(b) is _ndarray:
            return tables.arrays().on_plain_array(operation, a, b)
    if hot == 2:
        return a * b
    if hot == 0:
        return a + b
    if hot == 1:
        return a - b
    if hot == 3:
        return a / b
    if hot == 4:
        if type(a) is number.QStep:
            return _subscripted(a, b)
        if _formatting and type(a) is dict:
            return text.looked_up(a.__getitem__, b)
        return a[b]
    if hot == 5:
        a += b
        return a
    if hot == 6:
        return a < b
    if hot == 7:
        return a > b
    return operation.function(a, b)


def _subscripted(x: Any, key: Any) -> Any:
    number.plain_value(x)[key]  # only NumPy's scalars take a subscript
    return tables.arrays().parts.as_array(x)[key]


def _by_left_method(operation: Operation, a: Any, b: Any) -> Any:
    """Try the usual case first: the left operand's method, which nothing else precedes."""
    method = machine.class_attribute(type(a), operation.method)
    if (
        type(method) is not _FUNCTION
        or (type(b) is not type(a) and is_user(b))
        or (operation.in_place and hasattr(type(a), operation.in_place))
    ):
        return protocols.binary(operation, a, b, None)
    result = resolve(method)(a, b)
    if result is NotImplemented and operation.reflected:
        return protocols.binary(operation, a, b, method)
    return result


def construct(kind: Any, /, *args: Any, **kwargs: Any) -> Any:
    """Do what ``type.__call__`` does."""
    if machine.class_attribute(kind, "__new__") is _new_object:
        instance = _new_object(kind)
    else:
        instance = resolve(kind.__new__)(kind, *args, **kwargs)
    if type(instance) is kind or kind in type(instance).__mro__:
        initialise = machine.class_attribute(type(instance), "__init__")
        if type(initialise) is _FUNCTION:
            initialise = machine.bind(resolve(initialise), instance)
            initialise(*args, **kwargs) if kwargs else initialise(*args)  # ** copies the dict
        elif initialise is not object.__init__:
            resolve(instance.__init__)(*args, **kwargs)
    return instance


def unary(x: Any, name: str) -> Any:
    if is_user(x):
        method = protocols.special_method(x, name)
        if method is not None:
            return method()
    return steppable(-x if name == "__neg__" else ~x)


def get_attribute(owner: Any, name: str, /) -> Any:
    kind = type(owner)
    if kind is number.QStep:
        if name == "real":
            return number.real_part(owner)
        if name == "imag":
            return number.imaginary_part(owner)
        if name == "as_integer_ratio" or name == "hex":
            return callables.refusing_method(owner, name)
        if name == "__float__" or name == "__complex__":
            getattr(number.plain_value(owner), name)
            return machine.bind(resolve(float if name == "__float__" else complex), owner)
        return getattr(owner, name)
    reopen(owner)
    if is_user(owner):
        found = machine.class_attribute(kind, name)
        if type(found) is _PROPERTY and type(found.fget) is _FUNCTION:
            if (
                machine.class_attribute(kind, "__getattr__") is None
                and type(machine.class_attribute(kind, "__getattribute__")) is not _FUNCTION
            ):
                return resolve(found.fget)(owner)
        elif type(found) is _FUNCTION or (
            (found is None or not is_user(found))
            and machine.class_attribute(kind, "__getattr__") is None
        ):
            return getattr(owner, name)
        return protocols.get_attribute(owner, name)
    if kind is _SUPER:
        return protocols.get_inherited(owner, name)
    return getattr(owner, name)


def set_attribute(owner: Any, value: Any, name: str) -> None:
    if not _is_plain(value):
        note(owner, name, value)
    if is_user(owner):
        found = machine.class_attribute(type(owner), name)
        setter = machine.class_attribute(type(owner), "__setattr__")
        if type(setter) is _FUNCTION:
            resolve(setter)(owner, name, value)
            return
        if (type(found) is _PROPERTY or is_user(found)) and protocols.set_by(found, owner, value):
            return
    setattr(owner, name, value)


def store(owner: Any, name: str, value: Any, /) -> None:
    """Do what ``object.__setattr__`` does."""
    if not _is_plain(value):
        note(owner, name, value)
    found = machine.class_attribute(type(owner), name)
    if not ((type(found) is _PROPERTY or is_user(found)) and protocols.set_by(found, owner, value)):
        _set_plainly(owner, name, value)


def set_item(container: Any, key: Any, value: Any) -> None:
    if type(container) is _ndarray:
        if container.dtype.hasobject:
            note(container, EVERYWHERE, value)
        tables.arrays().store_in_plain_array(container, key, value)
        return
    if not (_is_plain(value) and _is_plain(key)) and _is_container(container):
        note(container, key, value)
    if is_user(container):
        method = protocols.special_method(container, "__setitem__")
        if method is not None:
            method(key, value)
            return
    container[key] = value


def note_global(value: Any, name: str) -> Any:
    if not _is_plain(value):
        note(sys._getframe(0 if machine.COMPILED else 1).f_globals, name, value)
    return value


def reopen_globals(_: None) -> None:
    if _keepers:
        reopen(sys._getframe(0 if machine.COMPILED else 1).f_globals)


def note_cell(cell: Any) -> None:
    if not _is_plain(cell.cell_contents):
        note(cell, "cell_contents", cell.cell_contents)


def iterable(x: Any) -> Any:
    reopen(x)
    return protocols.iterable(x) if is_user(x) else x


def manager(x: Any) -> Any:
    return protocols.manager(x) if is_user(x) else x


def shown(x: Any) -> Any:
    return x if type(x) is str or type(x) is float or type(x) is int else text.shown(x)


_unshared = Note([]).references()  # the count when only a note holds an object

# These build on the gates, so they come last.
from bicomplex_step.legacy.runtime import (  # noqa: E402
    callables,
    memos,
    protocols,
    sessions,
    stores,
    tables,
    text,
)
