# cython: annotation_typing=False, binding=False, always_allow_keywords=False, auto_pickle=False
"""What translated code calls in the place of a call, an operator or an attribute.

Each gate does what the instruction would, except that Python code reached implicitly (an
operator, a property) runs translated too. Only the common cases are decided here.
"""

from __future__ import annotations

import sys
from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from types import (
    BuiltinFunctionType,
    FunctionType,
    MethodDescriptorType,
    MethodType,
    MethodWrapperType,
    ModuleType,
    WrapperDescriptorType,
)
from typing import Any, TypeVar

from bicomplex_step import machine
from bicomplex_step.legacy.runtime import interfaces, sessions, stores, tables, translators
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.scalar import number

_T = TypeVar("_T")

KEYED_TYPES = tables.KEYED_TYPES
# These are C variables, when compiled.
_stand_ins, _copies, _keyed_types = tables.STAND_INS, tables.COPIES, KEYED_TYPES
_formatting, _holders = sessions.FORMATTING, stores.WORK_ARRAY_HOLDERS
_SLOT, _BOUND_SLOT, _DESCRIPTOR = WrapperDescriptorType, MethodWrapperType, MethodDescriptorType
_object_getattribute, _object_setattr, _CACHED = (
    object.__getattribute__,
    object.__setattr__,
    tables.CACHED,
)
_containers = (list, dict, set, deque)
_FUNCTION, _BUILTIN, _METHOD, _MODULE = FunctionType, BuiltinFunctionType, MethodType, ModuleType
_PROPERTY, _SUPER, _new_object = property, super, object.__new__
_arrays: interfaces.ArrayStandIns | None = None
_ndarray: type | None = None
_qarray: type | None = None
_numpy_number: type | None = None
_on_plain_array: Callee
_method_callers, _call_directly = tables.METHOD_CALLERS, tables.CALL_DIRECTLY
# An entry for each running call that may sample: it takes a callee and its stand-in to another.
SAMPLERS: list[Callable[[Callee, Callee], Callee]] = []
_samplers = SAMPLERS
# The operators that ``binary`` knows by their place here.
_COMMON = ("+", "-", "*", "/", "[]", "+=", "<", ">", "%", "%=")
_WITH_OPERAND = {"__setitem__"} | {
    f"__{side}{name}__"
    for name in "add sub mul truediv pow matmul".split()
    for side in ("", "r", "i")
}
_callables: interfaces.Callables
_memos: interfaces.Memos
_protocols: interfaces.SpecialMethods[Operation]
_text: interfaces.Text


def connect(
    callables: interfaces.Callables,
    memos: interfaces.Memos,
    protocols: interfaces.SpecialMethods[Operation],
    text: interfaces.Text,
) -> None:
    """Name the modules that take the uncommon cases.

    No order of imports can do this: a gate translates its callee into code that calls the gates.
    """
    global _callables, _memos, _protocols, _text
    _callables, _memos, _protocols, _text = callables, memos, protocols, text


def arrays() -> interfaces.ArrayStandIns:
    """Return the stand-ins for NumPy, which load on first use."""
    global _arrays, _ndarray, _qarray, _numpy_number, _on_plain_array
    if _arrays is None:
        found: interfaces.ArrayStandIns = tables.import_stand_ins("numpy")
        _on_plain_array = found.on_plain_array
        _ndarray, _qarray, _numpy_number = found.TYPES
        _arrays = found
    return _arrays


def load() -> None:
    """Prepare for each library that has been imported."""
    tables.load()
    if _arrays is None and sys.modules.get("numpy") is not None:
        arrays()


def _is_container(x: object) -> bool:
    return type(x) is list or type(x) is dict or issubclass(type(x), _containers)


def _reopen(owner: object) -> None:
    if _holders:  # seldom, so this saves a call into another module
        sessions.reopen(owner)


def resolve(callee: Callee) -> Callable[..., Any]:
    """Return what to call in the place of ``callee``."""
    if _samplers:
        for sampler in _samplers[:1]:  # another thread may have emptied it
            return sampler(callee, _stand_in_for(callee))
    return _stand_in_for(callee)


def _stand_in_for(callee: Callee) -> Callable[..., Any]:
    kind = type(callee)
    if kind is _METHOD:
        return machine.bind(resolve(machine.function_of(callee)), machine.instance_of(callee))
    if kind is _FUNCTION:
        entry = _copies.get(callee)
        if entry is not None and machine.is_current_copy(callee, entry[0], entry[1]):
            return entry[1]
        if translators.is_translated(callee.__code__):  # it was defined by translated code
            return callee
    elif kind is _BUILTIN:
        owner = machine.owner_of(callee)
        if type(owner) is complex or type(owner) is number.QStep:
            return callee
        if type(owner) is not _MODULE and _is_container(owner):
            name = callee.__name__
            sessions.note_method(owner, name)
            if type(owner) is dict and name == "get":
                return machine.bind(_get, callee)
            if type(owner) is dict or name == "append":
                return callee
        elif type(owner) is not _MODULE:
            caller = _method_callers.get((type(owner), callee.__name__))
            if caller is not None:
                return callee if caller is _call_directly else machine.bind(caller, callee)
    elif kind is _SLOT or kind is _BOUND_SLOT or kind is _DESCRIPTOR:
        return store if callee is _object_setattr else _protocols.explicit(callee)
    elif kind is _CACHED:
        return machine.bind(_memos.call, callee)
    elif kind is not type and kind not in _keyed_types:
        return _callables.classify(callee)
    stand_in = _stand_ins.get(callee)
    return _callables.classify(callee) if stand_in is None else stand_in


def _get(get: Callee, /, *args: object) -> object:
    # Decided only now, since the key may be the first text that a step is formatted into.
    return _text.looked_up(get, *args) if _formatting else get(*args)


class CallSite:
    """One call in translated code. It remembers a built-in or class that it has resolved."""

    def __init__(self) -> None:
        self.last: tuple[object, Callee] = (id, id)  # any callee that is its own stand-in

    def gate(self, callee: Callee, /) -> Callee:
        if _samplers:
            return resolve(callee)
        last = self.last
        if callee is last[0]:
            return last[1]
        stand_in = _stand_in_for(callee)
        if type(callee) is type or (
            type(callee) is _BUILTIN and type(machine.owner_of(callee)) is _MODULE
        ):
            self.last = callee, stand_in
        return stand_in


def is_user_object(x: object) -> bool:
    """Say whether the class of ``x`` may have special methods written in Python."""
    return machine.is_heap_type(type(x)) and type(x) is not number.QStep and type(x) is not _qarray


def steppable(result: object) -> object:
    """Let a result take steps, if it is an array. It must not share its memory."""
    return arrays().steppable(result, ()) if type(result) is _ndarray else result


class Operation:
    """An operator, with the names of its special methods ("" where it has none)."""

    def __init__(self, symbol: str, function: Callee, method: str, reflected: str, in_place: str):
        self.symbol, self.function = symbol, function
        self.method, self.reflected, self.in_place = map(sys.intern, (method, reflected, in_place))
        self.common = _COMMON.index(symbol) if symbol in _COMMON else -1

    def apply(self, b: object, a: object, /) -> object:
        """The gate itself. Its operands arrive in the order that costs the fewest swaps."""
        return binary(self, a, b)


def _is_number(x: object) -> bool:
    return type(x) is number.QStep or type(x) is float or type(x) is complex or type(x) is int


def is_numpy_number(x: Any) -> bool:
    if type(x) is number.QStep:
        return bool(x._is_numpy)
    return _numpy_number is not None and isinstance(x, _numpy_number)


def binary(operation: Operation, a: Any, b: object) -> object:
    common = operation.common
    if not _is_number(a):
        if common == 4:
            _reopen(a)
        elif operation.in_place and _is_container(a):
            sessions.note_method(a, operation.in_place)
        if is_user_object(a):
            return _by_left_method(operation, a, b)
        if type(a) is _ndarray:
            return _on_plain_array(operation, a, b)
        if common >= 8 and (type(a) is str or type(a) is bytes):
            return a % _text.shown_arguments(b)
        if type(b) is number.QStep and common != 4 and number.is_numpy_double(a):
            # NumPy would reach the same method, but slowly.
            if 0 <= common < 4:  # numbered as QStep numbers them
                return number.operate(common, b, a, True)
            if hasattr(number.QStep, operation.reflected):
                return getattr(b, operation.reflected)(a)
        if common != 4 and (type(a) is list or type(a) is tuple) and is_numpy_number(b):
            return arrays().with_sequence(operation, a, b)
    if common != 4 and not _is_number(b):
        if (type(b) is list or type(b) is tuple) and is_numpy_number(a):
            return arrays().with_sequence(operation, a, b)
        if is_user_object(b):
            return _protocols.binary(operation, a, b, False)
        if type(b) is _ndarray:
            return _on_plain_array(operation, a, b)
    if common == 2:
        return a * b
    if common == 0:
        return a + b
    if common == 1:
        return a - b
    if common == 3:
        try:
            return a / b
        except ZeroDivisionError:
            if sessions.THREAD.error_model != "numpy":
                raise
        return number.as_numpy(a) / b
    if common == 4:
        if type(a) is number.QStep:
            return _subscripted(a, b)
        if _formatting and type(a) is dict:
            return _text.looked_up(a.__getitem__, b)
        return a[b]
    if common == 5:
        a += b
        return a
    if common == 6:
        return a < b
    if common == 7:
        return a > b
    try:
        return operation.function(a, b)
    except ZeroDivisionError:
        if sessions.THREAD.error_model != "numpy":
            raise
    return operation.function(number.as_numpy(a), b)


def _subscripted(x: object, key: object) -> object:
    number.plain_value(x)[key]  # only NumPy's scalars take a subscript
    from bicomplex_step.dispatch.parts import as_array

    pick: Callable[..., object] = as_array(x).__getitem__
    return pick(key)


def _by_left_method(operation: Operation, a: object, b: object) -> object:
    """Try the usual case first: the left operand's method, which nothing else precedes."""
    method = machine.class_attribute(type(a), operation.method)
    if (
        type(method) is not _FUNCTION
        or (type(b) is not type(a) and is_user_object(b))
        or (operation.in_place and hasattr(type(a), operation.in_place))
    ):
        return _protocols.binary(operation, a, b, False)
    result = resolve(method)(a, b)
    if result is NotImplemented and operation.reflected:
        return _protocols.binary(operation, a, b, True)
    return result


def construct(kind: Any, /, *args: object, **kwargs: object) -> object:
    """Do what ``type.__call__`` does."""
    if machine.class_attribute(kind, "__new__") is _new_object:
        instance = _new_object(kind)
    else:
        instance = resolve(kind.__new__)(kind, *args, **kwargs)
    if type(instance) is kind or kind in instance.__class__.__mro__:
        initialise = machine.class_attribute(type(instance), "__init__")
        if type(initialise) is _FUNCTION:
            initialise = machine.bind(resolve(initialise), instance)
            initialise(*args, **kwargs) if kwargs else initialise(*args)  # ** copies the dict
        elif initialise is not object.__init__:
            resolve(instance.__init__)(*args, **kwargs)
    return instance


def unary(x: Any, name: str) -> object:
    if is_user_object(x):
        method = _protocols.special_method(x, name)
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
            return _callables.refusing_method(owner, name)
        if name == "__float__" or name == "__complex__":
            getattr(number.plain_value(owner), name)
            return machine.bind(resolve(float if name == "__float__" else complex), owner)
        return getattr(owner, name)
    _reopen(owner)
    if is_user_object(owner):
        found = machine.class_attribute(kind, name)
        if type(found) is _PROPERTY and type(found.fget) is _FUNCTION:
            if (
                machine.class_attribute(kind, "__getattr__") is None
                and type(machine.class_attribute(kind, "__getattribute__")) is not _FUNCTION
            ):
                return resolve(found.fget)(owner)
        elif type(found) is _FUNCTION:
            return getattr(owner, name)
        elif found is None or not (is_user_object(found) or type(found) is _PROPERTY):
            if machine.class_attribute(kind, "__getattr__") is None:
                return getattr(owner, name)
            if machine.class_attribute(kind, "__getattribute__") is _object_getattribute:
                try:
                    return _object_getattribute(owner, name)
                except AttributeError:
                    pass
                return _protocols.get_missing(owner, name)
        return _protocols.get_attribute(owner, name)
    if kind is _SUPER:
        return _protocols.get_inherited(owner, name)
    if kind is _qarray and name in _WITH_OPERAND:
        return partial(_protocols.with_contents, getattr(owner, name))
    return getattr(owner, name)


def _is_set_by(found: object, owner: object, value: object) -> bool:
    return (type(found) is _PROPERTY or is_user_object(found)) and _protocols.set_by(
        found, owner, value
    )


def set_attribute(owner: object, value: object, name: str) -> None:
    if type(value) is number.QStep or not sessions.is_plain(value):
        sessions.note(owner, name, value)
    if is_user_object(owner):
        found = machine.class_attribute(type(owner), name)
        setter = machine.class_attribute(type(owner), "__setattr__")
        if type(setter) is _FUNCTION:
            resolve(setter)(owner, name, value)
            return
        if _is_set_by(found, owner, value):
            return
    setattr(owner, name, value)


def store(owner: object, name: str, value: object, /) -> None:
    """Do what ``object.__setattr__`` does."""
    if not sessions.is_plain(value):
        sessions.note(owner, name, value)
    found = machine.class_attribute(type(owner), name)
    if not _is_set_by(found, owner, value):
        _object_setattr(owner, name, value)


def set_item(container: Any, key: object, value: object) -> None:
    array: Any = container
    if type(container) is _qarray:
        array[key] = arrays().contents(value) if is_user_object(value) else value
        return
    if type(container) is list and type(value) is number.QStep and type(key) is int:
        sessions.note(container, key, value)
        container[key] = value
        return
    if type(container) is _ndarray:
        if array.dtype.hasobject:
            sessions.note(container, sessions.ANY_KEY, value)
        elif sessions.is_plain(value) or number.is_numpy_double(value):
            array[key] = value
            return
        arrays().store_in_plain_array(container, key, value)
        return
    if not (sessions.is_plain(value) and sessions.is_plain(key)) and _is_container(container):
        sessions.note(container, key, value)
    if is_user_object(container):
        method = _protocols.special_method(container, "__setitem__")
        if method is not None:
            method(key, value)
            return
    container[key] = value


class Target:
    """Stands for ``owner`` in an assignment to an item, or to an attribute if ``item`` is None.

    Every augmented assignment is written ``Target(...)[key] += x``, and applies ``operation``.
    """

    def __init__(self, owner: object, item: Operation | None, operation: Operation, /) -> None:
        self.owner, self.item, self.operation = owner, item, operation

    def __getitem__(self, key: Any) -> Target:
        if self.item is None:
            self.old = get_attribute(self.owner, key)
        else:
            self.old = binary(self.item, self.owner, key)
        return self

    def __iadd__(self, x: object) -> object:
        return binary(self.operation, self.old, x)

    def __setitem__(self, key: Any, value: object) -> None:
        if self.item is None:
            set_attribute(self.owner, value, key)
        else:
            set_item(self.release_owner(), key, value)

    def release_owner(self) -> object:
        """Drop the references to the owner and its view, which a store into an array counts."""
        owner, self.owner, self.old = self.owner, None, None
        return owner


class Link:
    """An operand in a chain of comparisons, which is written with ``<`` throughout."""

    def __init__(self, value: object, test: Callee, /) -> None:
        self.value, self.test = value, test  # the test is between the previous operand and this

    def __lt__(self, following: Link) -> object:
        return following.test(self.value, following.value)


def iterable(x: Iterable[_T]) -> Iterable[_T]:
    _reopen(x)
    return _protocols.iterable(x) if is_user_object(x) else x


def manager(x: object) -> object:
    return _protocols.manager(x) if is_user_object(x) else x


def shown(x: object) -> Any:
    return x if type(x) is str or type(x) is float or type(x) is int else _text.shown(x)
