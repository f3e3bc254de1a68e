"""Finding the routines of pandas, which are private and differ between its versions."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from operator import attrgetter
from types import BuiltinFunctionType, FunctionType
from typing import TypeVar

from bicomplex_step.legacy.runtime import callables, tables

_F = TypeVar("_F", bound=Callable[..., object])


def _names(module: str) -> dict[str, object]:
    return getattr(sys.modules.get(f"pandas.{module}"), "__dict__", {})


def classes(module: str, name: str) -> list[type]:
    return [found] if isinstance(found := _names(module).get(name), type) else []


def for_routines(module: str, pattern: str) -> Callable[[_F], _F]:
    """Register ``stand_in(routine, *arguments)`` for the routines whose names match."""

    def register(stand_in: _F) -> _F:
        for name, routine in _names(f"_libs.{module}").items():
            if re.fullmatch(pattern, name) and callable(routine):
                tables.KEYED_TYPES.update({type(routine)} - {BuiltinFunctionType})
                tables.stands_in_for(routine)(partial(stand_in, routine))
        return stand_in

    return register


def for_functions(module: str, name: str) -> Callable[[_F], _F]:
    """Register ``stand_in(translated, *arguments)`` for a function or method in Python."""

    def register(stand_in: _F) -> _F:
        with suppress(AttributeError):
            found = attrgetter(name)(sys.modules.get(f"pandas.{module}"))
            if type(function := getattr(found, "__func__", found)) is FunctionType:
                tables.stands_in_for(function)(partial(_with_copy, stand_in, function))
        return stand_in

    return register


def _with_copy(
    stand_in: Callable[..., object], function: FunctionType, /, *args: object, **kwargs: object
) -> object:
    return stand_in(callables.copy_of(function), *args, **kwargs)
