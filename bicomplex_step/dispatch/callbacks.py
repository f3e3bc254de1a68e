"""Functions as operands. Their results may hold steps, from a closure or from ``args``."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from bicomplex_step.dispatch import binding, parts
from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.scalar.number import QStep, plain_value, without_numpy
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import margins, refusals
from bicomplex_step.scalar.watching.watchers import EdgeWatcher


class HigherLayers:
    """What ``wrap``, by which a routine with a callback finds its rule, lends to this layer."""

    derivative: Callable[[Routine, float], Array]
    jacobian: Callable[[Routine, Array], Array]
    translated: Callable[[Routine], Routine]  # Python code, able to take steps
    steps_near: Callable[[object], Iterable[object]]  # those that a function could read


def jacobian(f: Routine, x: Array) -> Array:
    """Return the Jacobian of ``f`` at ``x``. Both may hold steps."""
    return HigherLayers.jacobian(f, x)


def directional(f: Routine, x: Array | float, direction: Array | float) -> Array:
    """Return the derivative of ``f`` at ``x`` along a direction. All three may hold steps."""
    return HigherLayers.derivative(lambda s: f(x + s * direction), 0.0)


def as_number(x: Any, real: bool = False) -> Any:
    """Return the Python number that compiled code would take ``x`` for, with its steps."""
    if type(x) is float or x is None:
        return x
    x = without_numpy(x.item() if parts.is_array(x) else x)
    return x.real if real and isinstance(plain_value(x), complex) else x


def is_finite(x: object) -> bool:
    """Say whether the value and all the slopes are finite."""
    if parts.is_stepped(x):
        value, slope = parts.split(x, x._unit)
        return is_finite(value) and is_finite(slope.rows if x._unit.order > 1 else slope)
    return math.isfinite(x) if type(x) is float else bool(np.isfinite(parts.plain(x)).all())


def units_in(x: object) -> set[Unit]:
    if not parts.is_stepped(x):
        return set()
    return {x._unit} | units_in(x._value) | units_in(x._slope)


def _part(unit: Unit, is_slope: bool, x: object) -> object:
    """Return the value or the slope along a unit, which may lie beneath newer ones."""
    if type(x) is QStep and x._unit is unit:
        return x._slope if is_slope else x._value
    if type(x) is float:
        return 0.0 if is_slope else x
    if type(x) is tuple:  # its items may differ in shape
        return tuple(_part(unit, is_slope, item) for item in x)
    x = parts.operand(x)
    if not parts.is_stepped(x) or x._unit.serial <= unit.serial:
        return parts.dense_split(x, unit)[is_slope]
    value, slope = _part(unit, is_slope, x._value), _part(unit, is_slope, x._slope)
    return parts.make(value, slope, x._unit, x._nonanalytic)


class Callback(dict[float, Any]):
    """A function that remembers its results at single floats. ``f[t]`` is a quick ``f(t)``."""

    may_move = False  # it may depend on the input, if only by the branches that it takes

    def __init__(self, function: Routine, reach: Callable[[], set[Unit]] = set) -> None:
        self.function, self.reach = function, reach
        self._source: Callback | None = None
        self._change = function

    def __missing__(self, t: float) -> object:
        result = self[t] = self._change(t if self._source is None else self._source[t])
        return result

    def __call__(self, *args: object) -> Any:
        if len(args) == 1 and type(args[0]) is float:
            return self[args[0]]
        return self.function(*args)

    def mapped(self, change: Routine, known: Iterable[object] | None = None) -> Callback:
        """Return ``change(f(...))``, with the results so far. A caller may have them ``known``."""
        result = Callback(lambda *args: change(self(*args)), self.reach)
        result._source, result._change = self, change
        known = map(change, self.values()) if known is None else known
        result.update(zip(self, known, strict=True))
        return result

    def as_numbers(self, change: Routine) -> Callback:
        """Do as ``mapped`` for a change that leaves floats alone."""
        are_floats = {float}.issuperset(map(type, self.values()))
        return self.mapped(change, self.values() if are_floats else None)


def own_copy(x: object) -> object:
    """Copy an array, so that a callback may write steps into it."""
    return parts.writable(parts.map_parts(parts.detached, x)) if parts.is_array(x) else x


class EdgesAside:
    """Within this context, no check hears of the comparisons that these units take part in."""

    def __init__(self, units: Iterable[Unit]) -> None:
        self._units = [unit for unit in units if not margins.is_at_a_jump(unit)]

    def _taken(self) -> list[tuple[Unit, EdgeWatcher]]:
        taken = []
        for unit in self._units:
            if unit.watchers and isinstance(x := unit.watchers.pop(EdgeWatcher, None), EdgeWatcher):
                unit.watchers = unit.watchers or None
                taken.append((unit, x))
        return taken

    def were_suspicious(self) -> bool:
        """Say whether the comparisons since this was last asked would have called for a check."""
        taken = self._taken()
        return bool(taken) and any(edges.is_suspicious(unit, True) for unit, edges in taken)

    def __enter__(self) -> Self:
        self._before = self._taken()
        return self

    def __exit__(self, *exception: object) -> None:
        self._taken()
        for unit, edges in self._before:
            edges.attach(unit)


class _Watched:
    """A callback, and what was seen of its results while the real routine ran."""

    def __init__(self, function: Routine, extra: tuple[object, ...]) -> None:
        self.was_called = False
        self.units: set[Unit] = set()  # in its results
        self.nearby: set[Unit] = set()  # within its reach
        self.examples: dict[object, object] = {}  # a stepped result of each kind
        if isinstance(function, Callback):  # one rule has called another
            self.whole = function
            self.on_values: Routine = function.as_numbers(self._noted)
            self.was_called = bool(function)
            return

        def at_float(t: float) -> object:
            result = function(t, *extra)
            return (
                result if type(result) is QStep or type(result) is float else parts.detached(result)
            )

        def bound(*args: object) -> object:
            return parts.detached(function(*map(own_copy, args), *extra))

        def on_values(*args: object) -> object:
            if len(args) == 1 and type(t := args[0]) is float:
                result = whole[t] = at_float(t)
                return self._noted(result)
            return self._noted(bound(*args))

        def reach() -> set[Unit]:
            return set().union(*map(units_in, HigherLayers.steps_near((function, *extra))))

        whole = self.whole = Callback(bound, reach)
        whole._change, self.on_values = at_float, on_values
        vars(on_values)["__wrapped__"] = function  # a routine may read the signature

    def _noted(self, result: object) -> object:
        self.was_called = True
        if type(result) is float:
            return result
        if type(result) is QStep and result._parts is None:
            self.units.add(result._unit)
            self.examples[result._nonanalytic, result._is_real] = result
            return plain_value(result)
        for x in map(parts.operand, parts.leaves([result])):
            if parts.is_stepped(x):
                self.units |= units_in(x)
                self.examples[x._unit, x._nonanalytic, parts.is_complex(x), parts.shape_of(x)] = x
        return parts.plain(result)

    def split(self, f: Callback, unit: Unit) -> tuple[Callback, Callback | None]:
        """Return the value-function and the slope-function, or None for a constant's."""

        def reach() -> set[Unit]:
            return {other for other in self.units | f.reach() if other.serial < unit.serial}

        def part(is_slope: bool) -> Callback:
            change = partial(_part, unit, is_slope)
            known = [
                (x._slope if is_slope else x._value)
                if type(x) is QStep and x._unit is unit
                else change(x)
                for x in f.values()
            ]
            result = f.mapped(change, known)
            result.reach = reach
            result.may_move = unit in self.units or unit in self.nearby
            return result

        return part(False), part(True) if unit in self.units else None


def _refusing(name: str, function: Routine) -> Routine:
    """Guard a callback of a routine whose result would not follow a step in it."""

    def checked(*args: object, **kwargs: object) -> object:
        result = function(*args, **kwargs)
        if parts.holds_steps(result):
            raise refusals.refuse_all([*map(parts.operand, parts.leaves([result]))], "search", name)
        return parts.plain(result)

    vars(checked)["__wrapped__"] = function
    return checked


class Run:
    """One call of the real routine on plain values, and the operands and units that it had."""

    def __init__(self, rule: Rule, args: Sequence[object], options: Mapping[str, object]) -> None:
        given: dict[int | str, Any] = dict([*enumerate(args), *options.items()])
        extra = given.pop("args", ()) if rule.by else ()
        extra = extra if isinstance(extra, tuple) else (extra,)
        free = {*rule.by, *rule.guides, "args"}
        if parts.holds_steps(others := [x for k, x in given.items() if k not in free]):
            raise parts.unsupported(rule.name + (", in that argument," if rule.by else ""), others)
        plain = {k: x if k == "args" else parts.plain(x) for k, x in given.items()}
        watched: dict[int | str, _Watched] = {}
        for k in (k for k in rule.callbacks if callable(given.get(k))):
            watched[k] = _Watched(given[k], extra)
            plain[k] = watched[k].on_values if k in free else _refusing(rule.name, given[k])
        self.args = [plain.pop(k) for k in range(len(args))]
        self.options = {str(k): x for k, x in plain.items()}
        self.value = rule.function(*self.args, **self.options)

        self._watched = [watched.get(k) for k in rule.by]
        self.operands = [
            watched[k].whole if k in watched else parts.operand(given.get(k)) for k in rule.by
        ]
        self.examples = list(self.operands)  # from which the checks learn what the result is
        units: set[Unit] = set().union(*map(units_in, self.operands))
        for each in filter(None, self._watched):
            if units and not each.was_called:  # as on an empty interval: it may hold any step
                each.units = units | each.whole.reach()
            elif rule.may_jump is not None and rule.may_jump(self.value, each.whole):
                each.nearby = each.whole.reach()
            units |= each.units | each.nearby
            self.examples += each.examples.values()
        self.units = sorted(units, key=lambda unit: unit.serial)
        if units and (option := binding.unhandled(rule, self.options)):
            raise parts.unsupported(f"{rule.name} with {option!r}", self.examples)

    def split(self, operands: Sequence[Any], unit: Unit) -> tuple[list[object], list[object]]:
        pairs = [
            parts.split(x, unit) if watched is None else watched.split(x, unit)
            for x, watched in zip(operands, self._watched, strict=True)
        ]
        return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
