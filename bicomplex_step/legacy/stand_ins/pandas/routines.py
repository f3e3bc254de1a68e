"""Finding the routines of pandas, which are private and differ between its versions."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from types import BuiltinFunctionType, FunctionType
from typing import TypeVar

from bicomplex_step.dispatch.private_names import private
from bicomplex_step.legacy.runtime import callables, tables

_PART = "a part of pandas"
_F = TypeVar("_F", bound=Callable[..., object])


def classes(module: str, name: str) -> list[type]:
    found = private(f"pandas.{module}.{name}", _PART)
    return [found] if isinstance(found, type) else []


def for_routines(module: str, pattern: str) -> Callable[[_F], _F]:
    """Register ``stand_in(routine, *arguments)`` for the routines whose names match."""

    def register(stand_in: _F) -> _F:
        for name, routine in vars(private(f"pandas._libs.{module}", _PART)).items():
            if re.fullmatch(pattern, name) and callable(routine):
                tables.KEYED_TYPES.update({type(routine)} - {BuiltinFunctionType})
                tables.stands_in_for(routine)(partial(stand_in, routine))
        return stand_in

    return register


def for_functions(module: str, name: str) -> Callable[[_F], _F]:
    """Register ``stand_in(translated, *arguments)`` for a function or method in Python."""

    def register(stand_in: _F) -> _F:
        found = private(f"pandas.{module}.{name}", _PART)
        if type(function := getattr(found, "__func__", found)) is FunctionType:
            tables.stands_in_for(function)(partial(_with_copy, stand_in, function))
        return stand_in

    return register


def _with_copy(
    stand_in: Callable[..., object], function: FunctionType, /, *args: object, **kwargs: object
) -> object:
    return stand_in(callables.copy_of(function), *args, **kwargs)
