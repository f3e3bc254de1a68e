"""Formulas for routines whose arguments or results are lists, objects or work arrays."""

from __future__ import annotations

import copy
import inspect
import operator
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.agreement import Call, checked
from bicomplex_step.dispatch.apply import apply
from bicomplex_step.dispatch.declare import Decorator, composed
from bicomplex_step.dispatch.registry import RULES, Rule
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import Array, Formula, LibraryFunction
from bicomplex_step.scalar import quiet
from bicomplex_step.scalar.trees import slots_of

_NEVER_STEPPED = frozenset((int, float, bool, str, type(None)))


@cache
def _slots(kind: type) -> tuple[str, ...] | None:
    """Return the slots of a class of SciPy's interpolators, or None for any other class."""
    if not any(base.__module__.startswith("scipy.interpolate") for base in kind.__mro__):
        return None
    return slots_of(kind)


def _without_steps(x: object, steps: list[object]) -> object:
    """Return ``x`` as plain code would hold it, and add the steps that were in it to a list."""
    if type(x) in _NEVER_STEPPED or (type(x) is np.ndarray and x.dtype.kind != "O"):
        return x
    if type(x) is list or type(x) is tuple:
        items = [_without_steps(item, steps) for item in x]
        return x if all(map(operator.is_, items, x)) else type(x)(items)
    kind: type = type(x)
    if (slots := _slots(kind)) is None:
        value = t.plain(x)
        if not t.holds_steps(x):
            return value
        steps.append(x)
        # A point is stepped as a read-only view, which some compiled routines reject.
        return (
            value.copy() if isinstance(value, np.ndarray) and not value.flags.writeable else value
        )
    copied = x
    for name in (*slots, *getattr(x, "__dict__", ())):
        if type(held := getattr(x, name, None)) in _NEVER_STEPPED:
            continue
        if (value := _without_steps(held, steps)) is not held:
            copied = copy.copy(x) if copied is x else copied
            setattr(copied, name, value)
    return copied


def _storage_of(owner: object, name: str) -> tuple[object, str]:
    """Find where this version of SciPy keeps an attribute, behind a property that converts it."""
    owner = getattr(owner, "_delegate_to", None) or owner
    return owner, f"_{name}" if hasattr(owner, f"_{name}") else name


def field(owner: object, name: str) -> Array:
    found: Array = getattr(*_storage_of(owner, name))
    return found


def set_field(owner: object, name: str, found: object) -> None:
    """Give an attribute of a plain result the slopes of ``found``."""
    setattr(*_storage_of(owner, name), with_values(found, field(owner, name)))


def with_values(found: object, value: Any, call: Call | None = None) -> object:
    """Give the library's own results, in any nesting of sequences, the slopes of a formula's."""
    if found is value or not t.holds_steps(found):
        return value
    if type(value) is list or type(value) is tuple:
        assert isinstance(found, Iterable)
        pairs = enumerate(zip(found, value, strict=True))
        return type(value)(with_values(x, y, call and call.item(k)) for k, (x, y) in pairs)
    if t.is_complex(found) and not t.is_complex(value):
        raise t.unsupported("A routine for real numbers, given complex ones,", found)
    return checked(t.operand(found), value, call)


def _with_formula(formula: Formula, function: LibraryFunction) -> Formula:
    known = inspect.signature(formula).parameters
    takes_all = any(p.kind is p.VAR_KEYWORD for p in known.values())

    def stepped(*args: object, **options: object) -> object:
        steps: list[object] = []
        named = {name: _without_steps(x, steps) for name, x in options.items()}
        given = [_without_steps(x, steps) for x in args]
        value = function(*given, **named)
        if not steps:
            return value
        for name in () if takes_all else options.keys() - known.keys():
            raise t.unsupported(f"{name_of(function)} with {name!r}", steps)
        if type(value).__name__ == "_memoryviewslice":  # Cython's view of an array
            value = np.asarray(value)
        with quiet.Quiet():
            found = formula(value, *args, **options)
        return with_values(found, value, Call(function, given, named, steps))

    return stepped


def from_value(targets: Iterable[LibraryFunction], sample: tuple[object, ...]) -> Decorator:
    """Declare ``formula(value, *arguments)``, where the public function supplies ``value``."""

    def declare(formula: Formula) -> Formula:
        for function in targets:
            composed(function, exact=True, sample=sample)(_with_formula(formula, function))
        return formula

    return declare


def replaces(function: LibraryFunction, stand_in: Formula) -> None:
    """Have ``wrap`` call ``stand_in``, even on plain arguments. It may return NotImplemented."""
    RULES[function] = Rule(function, "inner", {})
    RULES[function].formula = stand_in


def inner(
    targets: Iterable[LibraryFunction], applies: Callable[..., object] | None = None
) -> Decorator:
    """Declare ``formula(value, *arguments)`` for methods and kernels, under ``wrap`` only.

    Where ``applies(*arguments)`` is false, the routine's own code runs in its place.
    """

    def chosen(stepped: Formula, /, *args: object, **options: object) -> object:
        does_apply = applies is None or applies(*args, **options)
        return stepped(*args, **options) if does_apply else NotImplemented

    def declare(formula: Formula) -> Formula:
        for function in targets:
            replaces(function, partial(chosen, _with_formula(formula, function)))
        return formula

    return declare


def writes(targets: Iterable[LibraryFunction], place: int = -1) -> Decorator:
    """Declare ``formula(*arguments)`` for kernels that put their result in an argument."""

    def write(formula: Formula, kernel: LibraryFunction, /, *args: Array, **out: Array) -> None:
        args = (*args, *out.values())
        given = [np.asarray(x, order="C") if parts.is_array(x) else x for x in t.plain(args)]

        def result(*given: Array) -> Array:
            copied = list(given)
            copied[place] = copied[place].copy()
            kernel(*copied)
            return copied[place]

        value = result(*given)
        with np.errstate(all="ignore"):
            found = formula(*args) if t.holds_steps(args) else None
        call = Call(result, given, {}, args, name_of(kernel))
        args[place][...] = t.operand(with_values(found, value, call))

    def declare(formula: Formula) -> Formula:
        for kernel in targets:
            replaces(kernel, partial(write, formula, kernel))
        return formula

    return declare


def refined(value: Array, correction: Callable[[Array], Array], *operands: object) -> Array:
    """Give a solution its slopes by the chord method. Each iteration gains one order."""
    found = value
    for _ in range(t.depth([t.operand(x) for x in operands])):
        found = t.with_value(found + correction(found), value)
    return found


def apply_with_value(
    function: LibraryFunction, value: Array | None, *arrays: Array, **options: object
) -> Array:
    """Apply a function's rule, with no second evaluation if its value is at hand."""
    found: Array = apply(RULES[function], arrays, options, value if t.depth(arrays) == 1 else None)
    return found


def is_nonzero(slope: object) -> bool:
    """Say whether a slope is nonzero. A constant's is zero, so a map can skip its term."""
    if type(slope) is np.ndarray and slope.size and slope.dtype.kind in "fc":
        # A constant's slope is one broadcast zero. Other slopes seldom start with a zero.
        return bool(slope.flat[0] or (any(slope.strides) and slope.any()))
    return t.holds_steps(slope) or bool(np.count_nonzero(t.plain(slope)))


def require_plain(what: str, *operands: object) -> None:
    if t.holds_steps(operands):
        raise t.unsupported(what, *operands)
