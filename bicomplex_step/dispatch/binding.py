# cython: annotation_typing=False
"""Matching a call of a library's function to a rule, so that no argument is dropped.

A rule gets the required arguments by position, and by name the optional ones that are not at
their default. One that takes ``**options`` must pass them on to the real function.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from inspect import Parameter
from typing import Any, NamedTuple

import numpy as np

from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.dispatch.types import Axes, LibraryFunction

# NumPy's mark for an argument left out. Without it, one is still known as its parameter's default.
_NoValue = getattr(np, "_NoValue", object())


class _Layout(NamedTuple):
    positional: list[str]
    fixed: int  # so many arguments stay in their places
    defaults: dict[str, object]


def _parameters(function: Callable[..., object]) -> list[Parameter] | None:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # older NumPy gives no signature for functions written in C
        return None


_UNSIGNED = {
    "dot": _Layout(["a", "b", "out"], 2, {"out": None}),
    "concatenate": _Layout(["arrays", "axis", "out"], 1, {"axis": 0, "out": None}),
}


@lru_cache(maxsize=4096)
def _layout(function: LibraryFunction) -> _Layout | None:
    parameters = None if hasattr(function, "nin") else _parameters(function)
    if parameters is None:
        return _UNSIGNED.get(function.__name__)
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
    if any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return _Layout([], 0, defaults)
    positional = [p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
    fixed = sum(p.default is p.empty or p.kind is p.POSITIONAL_ONLY for p in positional)
    return _Layout([p.name for p in positional], fixed, defaults)


def bind(
    function: LibraryFunction, args: Sequence[object], kwargs: Mapping[str, object]
) -> tuple[Sequence[object], dict[str, Any]]:
    """Return the arguments of a call in the form that a rule takes."""
    layout = _layout(function)
    if layout is None or (not kwargs and len(args) <= layout.fixed):
        return args, dict(kwargs)
    names, fixed, defaults = layout
    named = dict(kwargs)
    # Most calls give just the required arguments by position, and need no rearranging.
    if names and (len(args) != fixed or not named.keys().isdisjoint(names[:fixed])):
        if len(args) > len(names) or not named.keys().isdisjoint(names[: len(args)]):
            inspect.signature(function).bind(*args, **kwargs)  # says what is wrong
        for place in range(fixed, len(args)):
            named[names[place]] = args[place]
        missing, args = names[len(args) : fixed], args[:fixed]
        if missing:
            args = [*args, *[named.pop(name) for name in missing if name in named]]
    options = {}
    for name, x in named.items():
        default = defaults.get(name, _NoValue)
        if x is default or x is _NoValue or (name[:10] == "overwrite_" and not x):
            continue
        if type(x) is not type(default) or type(x) not in (int, float, str) or x != default:
            options[name] = x
    return args, options


def without_overwriting(options: Mapping[str, object]) -> dict[str, Any]:
    """Return the options that a rule gets, since the slope needs the arguments intact."""
    kept = {}
    for name, x in options.items():
        if name[:10] != "overwrite_":
            kept[name] = x
    return kept


@lru_cache(maxsize=4096)
def _options_of(mathematics: Callable[..., object] | None) -> frozenset[str] | None:
    """Return the names that a rule's own function takes, or None if it passes any on."""
    parameters = None if mathematics is None else _parameters(mathematics)
    if parameters is None or any(p.kind is p.VAR_KEYWORD for p in parameters):
        return None
    return frozenset(p.name for p in parameters)


def unhandled(rule: Rule, options: Mapping[str, object]) -> str | None:
    """Return an option that the rule does not name, if there is one."""
    known = _options_of(rule.formula or rule.linear_map or rule.decision)
    if known is None or known.issuperset(options):
        return None
    return min(options.keys() - known, key=list(options).index)


def axes_of(
    function: LibraryFunction, args: Sequence[object], options: Mapping[str, object]
) -> Axes:
    """Return the axes that a call works along, or None for all."""
    layout = _layout(function)
    if layout is None:
        return None
    given: dict[str, Any] = {
        **layout.defaults,
        **dict(zip(layout.positional[: layout.fixed], args, strict=False)),
        **options,
    }
    axes: Axes = (given["axis1"], given["axis2"]) if "axis1" in given else given.get("axis")
    return axes
