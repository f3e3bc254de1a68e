"""Solvers: routines that run on plain values, and whose results are then found again with steps.

Their functions may lie at any depth in the arguments, as constraints and events do.
"""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from types import FunctionType
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.callbacks import steps_within_reach, units_in
from bicomplex_step.dispatch.registry import NoSlope, Rule
from bicomplex_step.dispatch.types import (
    LibraryFunction,
    UserFunction,
)
from bicomplex_step.dispatch.user_functions import Bound, Guarded, OnValues, disguised
from bicomplex_step.scalar.doubts import refusals, report
from bicomplex_step.scalar.number import QStep
from bicomplex_step.scalar.registry import translated
from bicomplex_step.scalar.trees import slots_of
from bicomplex_step.scalar.unit import Unit

FORWARDED = ("args", "kwargs")  # the routine only hands them on to its functions
_SIMPLE = (float, FunctionType, np.ndarray)
_RECORDS = ("Bounds", "LinearConstraint", "NonlinearConstraint")


class Unsolved(Exception):
    """The result has no slope, for the reason given. That is an error only if it is used."""


def each_item(change: Callable[[Any], object], x: object) -> object:
    """Change each function, number or array in an argument, however it is packed."""
    if type(x) is list or type(x) is tuple:
        return type(x)(each_item(change, item) for item in x)
    if type(x) is dict:
        return {k: item if k in FORWARDED else each_item(change, item) for k, item in x.items()}
    if type(x) not in _SIMPLE and any(kind.__name__ in _RECORDS for kind in type(x).__mro__):
        record = copy.copy(x)
        vars(record).update({k: each_item(change, item) for k, item in vars(x).items()})
        return record
    return change(x)


def without_steps(x: Any) -> Any:
    """Return the plain value, also of a sparse matrix."""
    if not _is_sparse(x):
        return parts.plain(x)
    matrix = translated(x.tocsr)() if x.format in ("lil", "dok") else copy.copy(x)
    if not parts.is_box(matrix.data):
        return x
    matrix.data = parts.plain(matrix.data)
    return matrix.copy()  # the routine may sort its indices in place


@lru_cache(maxsize=256)
def _parameter_names(function: LibraryFunction) -> list[str]:
    return list(inspect.signature(function).parameters)


@lru_cache(maxsize=1024)
def _role(rule: Rule, name: str, index: int | None) -> tuple[bool, bool, bool]:
    """Say whether an argument's steps count, whether it holds functions, and if it is a guide."""
    by, callbacks, guides = ({name, index} & {*x} for x in (rule.by, rule.callbacks, rule.guides))
    return bool(by), bool(callbacks), bool(guides)


def _is_sparse(x: object) -> bool:
    return type(x) not in _SIMPLE and hasattr(type(x), "tocsr")


def _as_forwarded(extra: Any, received: Sequence[object]) -> tuple[object, ...]:
    """Return what a routine made of ``args``, given the arguments that its function received.

    Some routines unpack a list or an array, and others hand it on whole.
    """
    if isinstance(extra, tuple):
        return tuple(extra)
    if not received or received[-1] is extra:
        return (extra,)
    return tuple(extra) if np.iterable(extra) else ()


def _fields(record: object) -> list[tuple[str, object]]:
    if isinstance(record, dict):
        return list(record.items())
    names = [*getattr(record, "__dict__", ()), *slots_of(type(record))]
    return [(name, getattr(record, name)) for name in names if hasattr(record, name)]


class Solve:
    """One call of a solver: its plain ``value``, and by name its arguments, with their steps."""

    def __init__(self, rule: Rule, args: Sequence[object], options: Mapping[str, object]) -> None:
        self._rule = rule
        self._runs: list[OnValues] = []
        self._units: set[Unit] = set()
        self._without_slope: list[str] = []
        names = _parameter_names(rule.function)[: len(args)]
        given: dict[str, Any] = dict(zip(names, args, strict=True)) | dict(options)
        extra = given.get("args", ())
        self._forwarded = (extra, *extra) if isinstance(extra, (tuple, list)) else (extra,)
        self._given: dict[str, Any] = {}
        plain, unknown = {}, []
        for index, (name, x) in enumerate(given.items()):
            if name in FORWARDED:
                self._given[name] = plain[name] = x
                continue
            counts, is_function, is_guide = _role(rule, name, index if index < len(args) else None)
            if not (counts or is_function or is_guide):
                unknown.append(name)
                counts = True
            self._given[name] = each_item(self._guarded, x) if is_function else x
            plain[name] = each_item(partial(self._plain, counts), self._given[name])
        if callable(plain.get("callback")):
            plain["callback"] = self._reporting(plain["callback"])
        self.value = rule.function(*[plain.pop(name) for name in names], **plain)
        self._extra = _as_forwarded(extra, self._runs[0].first_arguments)
        # The first argument, called as the routine does.
        self.f: UserFunction = Bound(
            self._given[names[0]], self._extra, dict(given.get("kwargs") or {})
        )
        self.has_steps = bool(self._units)  # if not, a step may still move a jump
        if rule.may_jump is not None:
            self._note(steps_within_reach((args[0], *self._extra), self._units))
        self.units: list[Unit] = sorted(self._units, key=lambda unit: unit.serial)
        if self.units and unknown:
            raise parts.unsupported(f"{rule.name} with {unknown[0]!r}", self.spoiled(0.0))

    @property
    def name(self) -> str:
        return self._rule.name

    @property
    def calls(self) -> int:
        """How often the plain run called its functions."""
        return sum(each.calls for each in self._runs)

    def get(self, name: str, default: object = None) -> Any:
        return self._given.get(name, default)

    def functions(self, name: str) -> list[UserFunction]:
        """Return an argument that is one function or several."""
        given = self.get(name, ())
        return [given] if callable(given) else list(given)

    def bound(self, function: UserFunction) -> UserFunction:
        return lambda *args: function(*args, *self._extra)

    def _guarded(self, function: object) -> object:
        if not callable(function) or isinstance(function, type):
            return function
        return disguised(Guarded(function, self._forwarded), function)

    def _plain(self, counts: bool, x: object) -> object:
        if type(x) is Guarded:
            self._runs.append(OnValues(x, self._units, partial(self._values, counts)))
            return disguised(self._runs[-1], x)
        return self._values(counts, x)

    def _values(self, counts: bool, x: Any) -> object:
        if counts:
            self._note(x.data if _is_sparse(x) else x)
        return without_steps(x)

    def _reporting(self, callback: Any) -> UserFunction:
        """Give NaN slopes to the iterates that a callback gets, which are not constants."""
        why = NoSlope(f"a point that {self.name} gave to its callback, which has no slope")

        def shown(*args: object, **kwargs: object) -> object:
            self.units = sorted(self._units, key=lambda unit: unit.serial)
            if not self.units:
                return callback(*args, **kwargs)
            spoil = partial(self._joined, found=why, label="")
            return callback(*map(spoil, args), **{k: spoil(x) for k, x in kwargs.items()})

        return disguised(shown, callback)

    def _note(self, result: object) -> None:
        if type(result) is list or type(result) is tuple:
            for item in result:
                if type(item) is not QStep or item._parts or item._unit not in self._units:
                    self._note(item)
        elif parts.holds_steps(result):
            x = parts.operand(result)
            for unit in units_in(x) - self._units:
                if size := partwise.large_step(x, unit):
                    raise refusals.refuse_all([x], "large step", self.name, f"{size:.3g}")
                self._units.add(unit)

    def spoiled(self, x: object, why: str = "") -> Any:
        """Give ``x`` slopes of NaN, which are an error only if they reach the result."""
        nan = complex(np.nan, np.nan) if parts.is_complex(x) else np.nan
        x = parts.plain(x)
        for unit in self.units:
            x = parts.make(x, nan, unit, False)
            if why:
                report.failure(unit, why)
        return x

    def _joined(self, value: Any, found: Any, label: str) -> object:
        """Return the routine's own values, with the slopes of what was ``found``."""
        if found is None or callable(found):  # a function replaces the routine's own
            return value if found is None else found
        if type(value) is float and type(found) is QStep and not parts.is_complex(found):
            return partwise.with_value(parts.as_scalar(found), value)
        is_missing = isinstance(found, NoSlope)
        is_record = type(value).__module__.startswith("scipy.")
        if isinstance(found, dict) or (is_missing and (is_record or isinstance(value, dict))):
            record = copy.copy(value)
            store = record.__setitem__ if isinstance(record, dict) else partial(setattr, record)
            for key, x in _fields(record):
                slope = found if is_missing else found.get(key, NoSlope(""))
                if (new := self._joined(x, slope, label if is_missing else f"`{key}`")) is not x:
                    store(key, new)
            return record
        if isinstance(value, (tuple, list)):
            listed = [found] * len(value) if is_missing else [*found, *[NoSlope("")] * len(value)]
            items = map(partial(self._joined, label=label), value, listed)
            return getattr(type(value), "_make", type(value))(items)
        is_number = isinstance(value, (float, complex, np.inexact, np.ndarray))
        if not is_number or np.asarray(value).dtype.kind not in "fc":
            return value
        if is_missing:
            self._without_slope += [] if found.why else [label]
            return self.spoiled(value, found.why)
        if (found := parts.as_array(found)).shape != np.shape(value):
            found = np.reshape(found, np.shape(value))
        if parts.is_complex(found) != parts.is_complex(value):
            found = np.real(found) if parts.is_complex(found) else partwise.as_complex(found)
        found = found if isinstance(value, np.ndarray) else parts.as_scalar(found)
        return partwise.with_value(parts.operand(found), value)

    def result(self, formula: Callable[[Solve], object]) -> object:
        if not self.units:
            return self.value
        try:
            found = formula(self)
        except Unsolved as failure:
            found = NoSlope(f"the result of {self.name}, which {failure}")
        result = self._joined(self.value, found, "an item")
        if labels := " or ".join(dict.fromkeys(self._without_slope)):
            self.spoiled(0.0, f"{labels} in the report of {self.name}, which has no slope")
        return result
