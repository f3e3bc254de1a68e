"""Matching a call of a library's function to a handler, so that no argument is dropped.

A handler gets the required arguments by position, and by name the optional ones that are not at
their default. One that takes ``**kwargs`` must pass them on to the real function.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from inspect import Parameter
from typing import Any, NamedTuple

from numpy._globals import _NoValue

from bicomplex_step.arrays import parts


class _Layout(NamedTuple):
    positional: list[str]
    fixed: int  # so many arguments stay in their places
    defaults: dict[str, object]


@cache
def _parameters(function: Callable[..., Any]) -> list[Parameter] | None:
    try:
        return list(inspect.signature(function).parameters.values())
    except ValueError:  # older NumPy gives no signature for functions written in C
        return None


_UNSIGNED = {
    "dot": _Layout(["a", "b", "out"], 2, {"out": None}),
    "concatenate": _Layout(["arrays", "axis", "out"], 1, {"out": None}),
}


@cache
def _layout(function: Callable[..., Any]) -> _Layout | None:
    parameters = _parameters(function)
    if parameters is None:
        return _UNSIGNED.get(function.__name__)
    defaults = {p.name: p.default for p in parameters if p.default is not p.empty}
    if any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return _Layout([], 0, defaults)
    positional = [p for p in parameters if p.kind <= p.POSITIONAL_OR_KEYWORD]
    fixed = sum(p.default is p.empty or p.kind is p.POSITIONAL_ONLY for p in positional)
    return _Layout([p.name for p in positional], fixed, defaults)


def _is_default(x: object, default: object) -> bool:
    if x is default or x is _NoValue:
        return True
    return type(x) is type(default) and type(x) in (int, float, str) and x == default


def bind(
    function: Callable[..., Any], args: Sequence[Any], kwargs: Mapping[str, Any]
) -> tuple[Sequence[Any], dict[str, Any]]:
    """Return the arguments of a call in the form that a handler takes."""
    layout = _layout(function)
    if layout is None or (not kwargs and len(args) <= layout.fixed):
        return args, dict(kwargs)
    names, fixed, defaults = layout
    named = dict(kwargs)
    if names:
        if len(args) > len(names) or not named.keys().isdisjoint(names[: len(args)]):
            inspect.signature(function).bind(*args, **kwargs)  # says what is wrong
        named.update(zip(names[fixed:], args[fixed:], strict=False))
        args = [*args[:fixed], *(named.pop(n) for n in names[len(args) : fixed] if n in named)]
    return args, {n: x for n, x in named.items() if not _is_default(x, defaults.get(n, _NoValue))}


@cache
def _options_of(handler: Callable[..., Any]) -> frozenset[str] | None:
    """Return the names that a handler takes, or None if it passes any on."""
    parameters = _parameters(handler) or []
    if any(p.kind is p.VAR_KEYWORD for p in parameters):
        return None
    return frozenset(p.name for p in parameters)


def call(
    name: str, handler: Callable[..., Any], args: Sequence[Any], options: Mapping[str, Any]
) -> Any:
    """Call a handler with bound arguments, unless it does not name one of them."""
    if options and (known := _options_of(handler)) is not None:
        for option in options:
            if option not in known:
                raise parts.unsupported(f"{name} with {option!r}", args, list(options.values()))
    return handler(*args, **options)
