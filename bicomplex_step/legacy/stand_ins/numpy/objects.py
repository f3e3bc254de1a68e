"""Reading the numbers in the objects of legacy code, and putting steps into object arrays."""

from __future__ import annotations

from collections import deque
from collections.abc import Sized
from typing import Any

import numpy as np

from bicomplex_step.array import indexing, subclasses
from bicomplex_step.array import protocols as dispatch
from bicomplex_step.array.qarray import QArray
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.parts import holds_steps, plain
from bicomplex_step.legacy.runtime import gates, sessions
from bicomplex_step.legacy.stand_ins.step_gate import CONTAINER_DEPTH
from bicomplex_step.scalar.doubts import report
from bicomplex_step.scalar.number import QStep, without_numpy


def has_no_length(x: object) -> bool:
    """Say whether ``len(x)`` fails, as for a sparse matrix. NumPy takes such for one object."""
    if gates.is_user_object(x) and isinstance(x, Sized) and not hasattr(type(x), "__array__"):
        try:
            len(x)
        except TypeError:
            return True
    return False


def report_object_array(x: object) -> None:
    """Ask for a check, since compiled code takes a float in an object array, but not a step."""
    for step in sessions.steps_in(x):
        report.object_array(step)


def unstepped(x: object) -> Any:
    """Return the plain value. An object array stays one, and keeps its other items."""
    if type(x) is list or type(x) is tuple:
        return type(x)(map(unstepped, x)) if holds_steps(x) else x
    if type(x) is not np.ndarray or not holds_steps(x):
        return plain(x)
    found = x.copy("K")
    found.flat[:] = np.fromiter(map(unstepped, x.flat), object, x.size)
    return found


def boxed(source: object) -> object:
    """Return an object array of the items of ``source``, each of the type that it has now."""
    if type(source) is list or type(source) is tuple:
        return [boxed(item) for item in source]
    return as_objects(source) if type(source) is QArray else source


def contents(source: Any) -> Any:
    """Return what NumPy would read from objects of the legacy code, if they hold steps."""
    kind = type(source)
    if kind is list or kind is tuple:
        # A sequence is taken to be like its first item, since this is on the common path.
        nested = len(source) > 0 and type(source[0]) not in (float, complex, int, QStep)
        return kind(map(contents, source)) if nested else source
    if isinstance(source, subclasses.Instance):
        return subclasses.bare(source)
    if not (gates.is_user_object(source) or kind is deque) or isinstance(
        source, (np.ndarray, dict)
    ):
        return source
    is_array = hasattr(kind, "__array__")
    is_sequence = hasattr(kind, "__len__") and hasattr(kind, "__getitem__")
    if not (is_sequence or hasattr(source, "__array__")):
        return source
    if not sessions.steps_in(source, CONTAINER_DEPTH if is_array else 4):
        # Its __array__ may return an attribute as it is, which NumPy would reject.
        if not is_array or QArray not in map(type, getattr(source, "__dict__", {}).values()):
            return source
        if dispatch.overrides(kind, "__array_ufunc__") or dispatch.overrides(
            kind, "__array_function__"
        ):
            return source
    if hasattr(source, "__array__"):
        return gates.resolve(source.__array__)()
    return source if has_no_length(source) else contents(list(gates.iterable(source)))


def as_objects(x: object) -> object:
    """Box stepped numbers as NumPy boxes plain ones, with Python's arithmetic."""
    if not holds_steps(x):
        return sessions.released(x)
    items = indexing.boxed(parts.as_array(x))
    return np.fromiter(map(without_numpy, items.flat), object, items.size).reshape(items.shape)
