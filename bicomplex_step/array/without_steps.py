# cython: annotation_typing=False, binding=False
"""Calls with no step in them: the real function runs, and its results can then take steps."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.array import storage
from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.buffers import memory
from bicomplex_step.dispatch.types import Array, LibraryFunction

memory.connect()

_ndarray, _may_share_memory = np.ndarray, np.may_share_memory
_NUMBERS = (float, complex, int, np.generic)


def unboxed(x: Any, given: list[object]) -> Any:
    """Return an argument as plain code holds it, and add to ``given`` what may own memory."""
    if type(x) is list or type(x) is tuple:
        machine.enter_recursion()
        try:
            items = [unboxed(item, given) for item in x]
        finally:
            machine.leave_recursion()
        return x if all(map(operator.is_, items, x)) else type(x)(items)
    if type(x) is float or type(x) is int or x is None:
        return x
    given.append(x)
    return parts.plain(x) if parts.is_box(x) else x


def _overlap(a: Array, b: Array) -> bool:
    if a is not b and not memory.is_view(a) and not memory.is_view(b):
        return False
    return _may_share_memory(a, b)


def _expose(array: Any) -> None:
    """Note that plain code shares its memory, so that writing a step into it asks for a check."""
    array._storage.exposed = True


def _view(result: Array, source: Any) -> object:
    """Join a view to the storage of its source, so that a step written into one is in both."""
    if source._unit is None and result.dtype in (source.dtype, source._plain.real.dtype):
        return storage.view_of(source, result, None)
    _expose(source)
    return result


def steppable(result: Any, given: Sequence[object]) -> Any:
    """Let the new arrays of a result take steps. A view of a plain argument cannot."""
    if not memory.is_array(result):
        if type(result) is list or isinstance(result, tuple):
            return _each_steppable(result, given)
        return result
    for x in given:
        if x is result or (parts.is_box(x) and parts.plain(x) is result):
            return x
    may_be_shared = False
    for x in given:
        if parts.is_box(x):
            if _overlap(result, parts.plain(x)):
                return _view(result, x)
        elif memory.is_array(x):
            if _overlap(result, x):
                return result
        elif isinstance(x, _ndarray):
            if _overlap(result, np.asarray(parts.plain(getattr(x, "_base_array", x)))):
                return result
        elif not parts.is_common(x) and not isinstance(x, (list, tuple, str, type, np.dtype)):
            may_be_shared |= not (x is None or isinstance(x, _NUMBERS) or type(x) is slice)
    if not memory.is_inexact(result):
        return result
    array = parts.constant(result)
    if may_be_shared:  # it may be an object's own memory
        _expose(array)
    return array


def _each_steppable(results: Any, given: Sequence[object]) -> object:
    is_list = type(results) is list
    if is_list and not (results and memory.is_array(results[0])):  # it may be long, as tolist's
        return results
    for x in given:
        if x is results:
            return results
    items = [steppable(item, given) for item in results]
    if is_list or type(results) is tuple:
        return type(results)(items)
    # SciPy's results may have more attributes than items, which a copy would lose.
    is_named = type(results).__module__.startswith("numpy") and hasattr(results, "_make")
    return results._make(items) if is_named else results


def call(function: LibraryFunction, args: Any, kwargs: dict[str, Any], given: list[object]) -> Any:
    """Call a function whose arguments hold no step. ``given`` lists other arrays that it sees."""
    values = [unboxed(x, given) for x in args]
    if kwargs:
        result = function(*values, **{name: unboxed(x, given) for name, x in kwargs.items()})
    else:
        result = function(*values)
    if not (
        result is None or parts.is_common(result) or isinstance(result, (tuple, list, _NUMBERS))
    ):
        for x in given:  # the result may have kept one
            if parts.is_box(x):
                _expose(x)
    return steppable(result, given)
