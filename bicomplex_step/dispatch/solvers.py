"""Solvers: routines that run on plain values, and whose results are then found again with steps.

Their functions may lie at any depth in the arguments, as constraints and events do.
"""

from __future__ import annotations

import copy
import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.callbacks import HigherLayers, own_copy, units_in
from bicomplex_step.dispatch.registry import NoSlope, Rule
from bicomplex_step.dispatch.types import Routine
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import refusals, report

FORWARDED = ("args", "kwargs")  # the routine only hands them on to its functions
_RECORDS = ("Bounds", "LinearConstraint", "NonlinearConstraint")


class Unsolved(Exception):
    """The result has no slope, for the reason given. That is an error only if it is used."""


def each_item(change: Callable[[Any], object], x: object) -> object:
    """Change each function, number or array in an argument, however it is packed."""
    if type(x) is list or type(x) is tuple:
        return type(x)(each_item(change, item) for item in x)
    if type(x) is dict:
        return {k: item if k in FORWARDED else each_item(change, item) for k, item in x.items()}
    if any(kind.__name__ in _RECORDS for kind in type(x).__mro__):
        record = copy.copy(x)
        vars(record).update({k: each_item(change, item) for k, item in vars(x).items()})
        return record
    return change(x)


def disguised(stand_in: Routine, function: object) -> Routine:
    """Give a stand-in what a routine may read: the signature, and the settings of an event."""
    names = [name for name in ("terminal", "direction") if hasattr(function, name)]
    vars(stand_in).update({name: getattr(function, name) for name in names}, __wrapped__=function)
    return stand_in


@lru_cache(maxsize=256)
def _parameter_names(function: Routine) -> list[str]:
    return list(inspect.signature(function).parameters)


class Solve:
    """One call of a solver: its plain ``value``, and by name its arguments, with their steps."""

    def __init__(self, rule: Rule, args: Sequence[object], options: Mapping[str, object]) -> None:
        self.name, self.calls = rule.name, 0
        self._units: set[Unit] = set()
        self._without_slope: list[str] = []
        names = _parameter_names(rule.function)[: len(args)]
        given: dict[str, Any] = dict(zip(names, args, strict=True)) | dict(options)
        extra = given.get("args", ())
        self._extra = extra if isinstance(extra, tuple) else (extra,)
        self._keywords = given.get("kwargs") or {}
        self._given: dict[str, Any] = {}
        plain, unknown = {}, []
        for index, (name, x) in enumerate(given.items()):
            slots = {name, index} if index < len(args) else {name}
            counts, is_function = bool(slots & {*rule.by}), bool(slots & {*rule.callbacks})
            if name in FORWARDED:
                self._given[name] = plain[name] = x
                continue
            if not (counts or is_function or slots & {*rule.guides}):
                unknown.append(name)
                counts = True
            self._given[name] = each_item(self._guarded, x) if is_function else x
            plain[name] = each_item(partial(self._plain, counts, is_function), self._given[name])
        if callable(plain.get("callback")):
            plain["callback"] = self._shown_iterates(plain["callback"])
        self._function = self._given[names[0]]
        self.value = rule.function(*[plain.pop(name) for name in names], **plain)
        self.has_steps = bool(self._units)  # if not, one may still have moved a jump
        if rule.may_jump is not None:
            self._note(list(HigherLayers.steps_near((args[0], *self._extra))))
        self.units: list[Unit] = sorted(self._units, key=lambda unit: unit.serial)
        if self.units and unknown:
            raise parts.unsupported(f"{rule.name} with {unknown[0]!r}", self.spoiled(0.0))

    def get(self, name: str, default: object = None) -> Any:
        return self._given.get(name, default)

    def f(self, *args: object) -> Any:
        """Call the first argument as the routine does."""
        return self._function(*args, *self._extra, **self._keywords)

    def functions(self, name: str) -> list[Routine]:
        """Return an argument that is one function or several."""
        given = self.get(name, ())
        return [given] if callable(given) else list(given)

    def bound(self, function: Routine) -> Routine:
        return lambda *args: function(*args, *self._extra)

    def _guarded(self, function: object) -> object:
        if not callable(function) or isinstance(function, type):
            return function

        def guarded(*args: object, **kwargs: object) -> object:
            own = [x if any(x is y for y in self._extra) else own_copy(x) for x in args]
            return parts.detached(function(*own, **kwargs))

        return disguised(guarded, function)

    def _plain(self, counts: bool, is_function: bool, x: object) -> object:
        if not is_function or not callable(x) or isinstance(x, type):
            if counts:
                self._note(x)
            return parts.plain(x)

        def on_values(*args: object, **kwargs: object) -> object:
            self.calls += 1
            result = x(*args, **kwargs)
            if counts:
                self._note(result)
            return parts.plain(result)

        return disguised(on_values, x)

    def _shown_iterates(self, callback: Any) -> Routine:
        """Keep a record of the search from passing for a constant."""
        why = NoSlope(f"a point that {self.name} gave to its callback, which has no slope")

        def shown(*args: object, **kwargs: object) -> object:
            self.units = sorted(self._units, key=lambda unit: unit.serial)
            if not self.units:
                return callback(*args, **kwargs)
            spoil = partial(self._joined, found=why, label="")
            return callback(*map(spoil, args), **{k: spoil(x) for k, x in kwargs.items()})

        return disguised(shown, callback)

    def _note(self, result: object) -> None:
        for x in filter(parts.holds_steps, parts.leaves([result])):
            x = parts.operand(x)
            for unit in units_in(x) - self._units:
                if unit.inputs is not None and not unit.finished:
                    unit.inputs.give_up()
                if x._unit is unit and not parts.is_first_order(x, unit):
                    size = np.abs(parts.plain(x._slope)).max() * unit.h
                    raise refusals.refuse_all([x], "large step", self.name, f"{size:.3g}")
                self._units.add(unit)

    def spoiled(self, x: object, why: str = "") -> Any:
        """Give ``x`` slopes of NaN, which are an error only if they reach the result."""
        nan = complex(np.nan, np.nan) if parts.is_complex(x) else np.nan
        x = parts.plain(x)
        for unit in self.units:
            x = parts.make(x, nan, unit, False)
            if why:
                report.singularity(unit, why)
        return x

    def _joined(self, value: Any, found: Any, label: str) -> object:
        """Return the routine's own values, with the slopes of what was ``found``."""
        if found is None or callable(found):  # a function stands for the routine's own
            return value if found is None else found
        is_missing = isinstance(found, NoSlope)
        is_record = type(value).__module__.startswith("scipy.") and hasattr(value, "__dict__")
        if isinstance(found, dict) or (is_missing and (is_record or isinstance(value, dict))):
            record = copy.copy(value)
            fields = record if isinstance(record, dict) else vars(record)
            for key, x in list(fields.items()):
                slope = found if is_missing else found.get(key, NoSlope(""))
                fields[key] = self._joined(x, slope, label if is_missing else f"`{key}`")
            return record
        if type(value) is tuple or type(value) is list:
            listed = [found] * len(value) if is_missing else [*found, *[NoSlope("")] * len(value)]
            return type(value)(map(partial(self._joined, label=label), value, listed))
        is_number = isinstance(value, (float, complex, np.inexact, np.ndarray))
        if not is_number or not np.issubdtype(np.asarray(value).dtype, np.inexact):
            return value
        if is_missing:
            self._without_slope += [] if found.why else [label]
            return self.spoiled(value, found.why)
        found = np.reshape(parts.as_array(found), np.shape(value))
        found = parts.as_complex(found) if np.iscomplexobj(value) else np.real(found)
        found = found if isinstance(value, np.ndarray) else parts.as_scalar(found)
        return parts.with_value(parts.operand(found), value)

    def result(self, formula: Routine) -> object:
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
