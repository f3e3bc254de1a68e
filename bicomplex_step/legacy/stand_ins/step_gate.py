"""The test in front of a library's stand-ins: if no step can reach a call, the real one is made."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeVar

from bicomplex_step.array import subclasses, without_steps
from bicomplex_step.array.flat import FlatIterator
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.legacy.runtime import callables, gates, sessions, tables
from bicomplex_step.legacy.runtime.interfaces import Callee

_F = TypeVar("_F", bound=Callee)

CONTAINER_DEPTH = 10  # a data frame keeps its numbers several objects down
_ARRAY_PROTOCOLS = ("__array__", "__array_ufunc__", "__array_function__")


def is_c_function(x: object) -> bool:
    """Recognise a pointer of ctypes or cffi. It returns C numbers, so no step comes out of it."""
    return any(base.__module__ in ("_ctypes", "_cffi_backend") for base in type(x).__mro__)


def is_array_like(x: object) -> bool:
    return gates.is_user_object(x) and any(hasattr(type(x), name) for name in _ARRAY_PROTOCOLS)


def may_bring_steps(x: object) -> bool:
    """Say whether an argument holds a step, or is code that could return one."""
    if type(x) is list or type(x) is tuple:
        return any(map(may_bring_steps, x))
    if parts.is_common(x):
        return parts.holds_steps(x) or bool(sessions.steps_in(x))
    if type(x) is str:  # it may hold the digits of a step
        return bool(sessions.FORMATTING)
    if isinstance(x, (subclasses.Instance, FlatIterator)):  # these call the real function anyway
        return True
    if callables.is_callback(x) and not is_array_like(x):
        return not is_c_function(x)
    return bool(sessions.steps_in(x, CONTAINER_DEPTH if is_array_like(x) else 6))


@contextmanager
def plain_attributes(args: Iterable[object]) -> Iterator[list[object]]:
    """Put ndarrays in the attributes of array-like objects, since ``__array__`` may return one."""
    owners = [getattr(x, "__dict__", {}) for x in parts.leaves(args) if is_array_like(x)]
    places = [(held, name, x) for held in owners for name, x in held.items() if parts.is_box(x)]
    try:
        for held, name, array in places:
            held[name] = parts.plain(array)
        yield [array for _, _, array in places]
    finally:
        for held, name, array in places:
            if held.get(name) is parts.plain(array):
                held[name] = array


def call(stand_in: Callee, routine: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    """Call ``stand_in(routine, ...)`` if a step may reach the call, and otherwise the routine."""
    given = (*args, *kwargs.values())
    if may_bring_steps(given) or sessions.current() is None:
        return stand_in(routine, *args, **kwargs)
    with plain_attributes(given) as arrays:
        return without_steps.call(routine, args, kwargs, arrays)


def with_steps(*routines: LibraryFunction) -> Callable[[_F], _F]:
    """Register ``stand_in(routine, *arguments)`` for the calls that a step may reach."""

    def register(stand_in: _F) -> _F:
        for routine in routines:
            tables.stands_in_for(routine)(partial(call, stand_in, routine))
        return stand_in

    return register
