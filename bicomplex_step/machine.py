"""Primitives on unboxed numbers, as the interpreter runs them.

This module is never compiled. Compiled callers get the C equivalents in ``machine.pxd``.
"""

import itertools
import math
import sys
import time
from _thread import get_ident
from collections.abc import Callable
from types import MethodType
from typing import Any, TypeVar

_T = TypeVar("_T")

_SQ_ITEM = 44  # Py_sq_item, in CPython's stable ABI

COMPILED = False
# Python 3.14 stopped promoting the real operand of mixed arithmetic to complex.
PROMOTES_REALS = sys.version_info < (3, 14)

NAN = math.nan
pair = parts_of = complex
from_integer = float_of = float
real_power = math.pow
sin, cos, exp, expm1, copysign = math.sin, math.cos, math.exp, math.expm1, math.copysign
isfinite = math.isfinite
log, sqrt, sinh, cosh = math.log, math.sqrt, math.sinh, math.cosh
bind = MethodType
thread_id = get_ident
clock = time.monotonic  # in seconds. Compiled, it is quicker, and may be right only to 10 ms
next_serial = itertools.count(1).__next__


def truncated(x: float) -> int:
    """Return ``int(x)``, or 0 if that needs more than the 32 bits which any C ``long`` has."""
    return int(x) if abs(x) < 2**31 else 0


def lent(z: complex) -> complex:
    """Box ``z`` for the length of one call. Compiled, the same box serves again and again."""
    return z


def numpy_float(kind: Callable[[float], _T], x: float) -> _T:
    return kind(x)


def numpy_complex(kind: Callable[[complex], _T], z: complex) -> _T:
    return kind(z)


def instance(kind: type[_T], nothing: tuple[()]) -> _T:
    return object.__new__(kind)


def product(a: complex, b: complex) -> complex:
    """Multiply exactly as the interpreter does."""
    return a * b


def quotient(a: complex, b: complex) -> complex:
    """Divide exactly as the interpreter does. ``b`` is not zero."""
    return a / b


def new_terms(count: int) -> list[complex]:
    """Return room for so many complex numbers, all zero."""
    return [0j] * count


def free_terms(terms: list[complex]) -> None:
    pass


def is_heap_type(cls: type) -> bool:
    """Say whether a class was made at run time, as all written in Python are."""
    return bool(cls.__flags__ & 1 << 9)


def class_attribute(cls: type, name: str) -> Any:
    """Return what a class or its bases hold under a name, with no descriptor run, or None."""
    for base in cls.__mro__:
        if name in base.__dict__:
            return base.__dict__[name]
    return None


def modulus(z: complex) -> float:
    """Return ``abs(z)`` for a ``z`` whose modulus does not overflow."""
    return abs(z)


def function_of(method: Any) -> Any:
    return method.__func__


def instance_of(method: Any) -> Any:
    return method.__self__


def owner_of(builtin: Any) -> Any:
    return builtin.__self__


def is_current_copy(function: Any, code: Any, copy: Any) -> bool:
    """Say whether a function still has the code, and the defaults, that it was copied with."""
    return (
        function.__code__ is code
        and function.__defaults__ is copy.__defaults__
        and function.__kwdefaults__ is copy.__kwdefaults__
    )


def enter_recursion() -> None:
    """Count a level of recursion until ``leave_recursion``, as the interpreter does by itself.

    Without this, a list that contains itself would overflow the C stack of a compiled function.
    """


def leave_recursion() -> None:
    pass


def release_interpreter() -> object:
    """Let other threads run until ``resume_interpreter``. Interpreted, they do anyway."""
    return None


def resume_interpreter(state: object) -> None:
    pass


def publish(cls: type) -> None:
    """Give ``QStep`` its public module, which is what a pickle stores, and make it no sequence.

    ``__getitem__`` fills two slots of a type. A NumPy scalar has only the mapping's: with the
    sequence's, ``iter`` would accept it and NumPy would mistake it for a row. Python code cannot
    ask for one without the other, so where the slot cannot be emptied ``iter`` alone is refused.
    """
    cls.__module__ = "bicomplex_step"
    if sys.implementation.name != "cpython" or not _empty_sequence_slot(cls):
        type.__setattr__(cls, "__iter__", None)


def _empty_sequence_slot(cls: type) -> bool:
    try:
        import ctypes  # only here, since the compiled build has no need of it

        get_slot = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_int)(
            ("PyType_GetSlot", ctypes.pythonapi)
        )
    except (ImportError, AttributeError):
        return False
    word, pointer_at = ctypes.sizeof(ctypes.c_void_p), ctypes.c_void_p.from_address
    as_sequence = pointer_at(id(cls) + object.__basicsize__ + 11 * word).value or 0
    # Written only if it lies inside the type, and holds what CPython says that sq_item holds.
    if id(cls) < as_sequence <= id(cls) + type.__basicsize__ - 4 * word:
        item = pointer_at(as_sequence + 3 * word)
        if item.value == get_slot(cls, _SQ_ITEM):
            item.value = None
    return get_slot(cls, _SQ_ITEM) is None


# Interpreted, this module also stands in for Cython's class decorators.
def cclass(cls: _T) -> _T:
    return cls


final = no_gc = cclass


def freelist(size: int) -> Callable[[_T], _T]:
    return cclass
