# cython: annotation_typing=False, auto_pickle=False
"""Functions as operands. Their results may hold steps, from a closure or from ``args``."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from bicomplex_step import machine
from bicomplex_step.dispatch import binding, parts, user_functions
from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.dispatch.types import Routine
from bicomplex_step.scalar import number
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.held_steps import steps_near
from bicomplex_step.scalar.unit import Unit

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine


def as_number(x: Any, real: bool = False) -> Any:
    """Return the Python number that compiled code would take ``x`` for, with its steps."""
    if type(x) is float or x is None:
        return x
    x = number.without_numpy(x.item() if parts.is_array(x) else x)
    return x.real if real and isinstance(number.plain_value(x), complex) else x


def units_in(x: object) -> set[Unit]:
    if not parts.is_stepped(x):
        return set()
    return {x._unit} | units_in(x._value) | units_in(x._slope)


def steps_within_reach(function: object, known: set[Unit]) -> list[object]:
    """Find the steps that a function could read. No search is made if no other call is running."""
    if len(known) == 1 and units.runs_alone(*known):
        return []
    return steps_near(function)


def _part(unit: Unit, is_slope: bool, x: object) -> object:
    """Return the value or the slope along a unit, which may lie beneath newer ones."""
    if type(x) is number.QStep:
        scalar = x
        if scalar._unit is unit:
            return scalar._slope if is_slope else scalar._value
    if type(x) is float:
        return 0.0 if is_slope else x
    if type(x) is tuple:  # its items may differ in shape
        return tuple([_part(unit, is_slope, item) for item in x])
    x = parts.operand(x)
    if not parts.is_stepped(x) or x._unit.serial <= unit.serial:
        return parts.dense_split(x, unit)[is_slope]
    value, slope = _part(unit, is_slope, x._value), _part(unit, is_slope, x._slope)
    return parts.make(value, slope, x._unit, x._nonanalytic)


def _operands_in(result: object) -> list[Any]:
    return [parts.operand(x) for x in parts.leaves([result])]


def _mapped_call(change: Routine, f: Routine, /, *args: object) -> object:
    return change(f(*args))


@cython.final
@cython.cclass
class Callback(dict):  # type: ignore[type-arg]  # Cython derives only from the bare class
    """A function that remembers its results at single floats. ``f[t]`` is a quick ``f(t)``."""

    def __init__(self, function: Routine, reach: Callable[[], set[Unit]] = set) -> None:
        self.function, self.reach = function, reach
        self.may_move = False  # it may depend on the input, if only by the branches that it takes
        self._source: Callback | None = None
        self._change = function

    def __missing__(self, t: float) -> object:
        result = self[t] = self._change(t if self._source is None else self._source[t])
        return result

    def __call__(self, *args: object) -> Any:
        if len(args) == 1 and type(args[0]) is float:
            return self[args[0]]
        return self.function(*args)

    def _derived(self, change: Routine) -> Callback:
        result = Callback(partial(_mapped_call, change, self), self.reach)
        result._source, result._change = self, change
        return result

    def mapped(self, change: Routine) -> Callback:
        """Return ``change(f(...))``, with the results so far."""
        result = self._derived(change)
        dict.update(result, {t: change(x) for t, x in self.items()})
        return result

    def as_numbers(self, change: Routine) -> Callback:
        """Do as ``mapped`` for a change that leaves floats alone."""
        for x in self.values():
            if type(x) is not float:
                return self.mapped(change)
        result = self._derived(change)
        dict.update(result, self)
        return result


@cython.final
@cython.cclass
class _Watched:
    """A callback, and what was seen of its results while the real routine ran."""

    def __init__(self, function: Routine, extra: tuple[object, ...]) -> None:
        self.was_called = False
        self.seen: set[Unit] = set()  # in its results
        self.nearby: set[Unit] = set()  # within its reach
        self.examples: dict[object, object] = {}  # a stepped result of each kind
        self._last: number.QStep | None = None  # the newest of those, if it has plain parts
        if type(function) is Callback:  # one rule has called another
            self.whole = function
            self.on_values: Routine = function.as_numbers(self._noted)
            self.was_called = bool(function)
            return
        self._reached = (function, *extra)
        self._function = user_functions.Bound(user_functions.Guarded(function, extra), extra, None)
        self.whole = Callback(self._function, self._reach)
        self.on_values = user_functions.disguised(self, function)

    def _reach(self) -> set[Unit]:
        return self.seen.union(*map(units_in, steps_within_reach(self._reached, self.seen)))

    def __call__(self, /, *args: object) -> object:
        result = self._function.call(args)
        if len(args) == 1 and type(args[0]) is float:
            self.whole[args[0]] = result
        return self._noted(result)

    def _noted(self, result: object) -> object:
        self.was_called = True
        if type(result) is float:
            return result
        if type(result) is number.QStep:
            scalar = result
            if scalar._parts is None:
                if (
                    self._last is None
                    or self._last._unit is not scalar._unit
                    or self._last._nonanalytic != scalar._nonanalytic
                    or self._last._is_real != scalar._is_real
                ):
                    self.seen.add(scalar._unit)
                    self._last = self.examples[scalar._nonanalytic, scalar._is_real] = scalar
                return number.plain_value(scalar)
        for x in _operands_in(result):
            if parts.is_stepped(x):
                self.seen |= units_in(x)
                self.examples[x._unit, x._nonanalytic, parts.is_complex(x), parts.shape_of(x)] = x
        return parts.plain(result)

    def _part_of(self, f: Callback, unit: Unit, is_slope: bool, reach: Routine) -> Callback:
        result = f._derived(partial(_part, unit, is_slope))
        dict.update(result, {t: _part(unit, is_slope, x) for t, x in f.items()})
        result.reach, result.may_move = reach, unit in self.seen or unit in self.nearby
        return result

    def split(self, f: Callback, unit: Unit) -> tuple[Callback, Callback | None]:
        """Return the value-function and the slope-function, or None for a constant's."""

        def reach() -> set[Unit]:
            return {other for other in self.seen | f.reach() if other.serial < unit.serial}

        value = self._part_of(f, unit, False, reach)
        return value, self._part_of(f, unit, True, reach) if unit in self.seen else None


def _refusing(name: str, function: Routine) -> Routine:
    """Guard a callback of a routine whose result would not follow a step in it."""

    def checked(*args: object, **kwargs: object) -> object:
        result = function(*args, **kwargs)
        if parts.holds_steps(result):
            raise refusals.refuse_all(_operands_in(result), "search", name)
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
        found: set[Unit] = set().union(*map(units_in, self.operands))
        for each in filter(None, self._watched):
            if found and not each.was_called:  # as on an empty interval: it may hold any step
                each.seen = found | each.whole.reach()
            elif rule.may_jump is not None and rule.may_jump(self.value, each.whole):
                each.nearby = each.whole.reach()
            found |= each.seen | each.nearby
            self.examples += each.examples.values()
        self.units = sorted(found, key=lambda unit: unit.serial)
        if found and (option := binding.unhandled(rule, self.options)):
            raise parts.unsupported(f"{rule.name} with {option!r}", self.examples)

    def split(self, operands: Sequence[Any], unit: Unit) -> tuple[list[object], list[object]]:
        pairs = [
            parts.split(x, unit) if watched is None else watched.split(x, unit)
            for x, watched in zip(operands, self._watched, strict=True)
        ]
        return [pair[0] for pair in pairs], [pair[1] for pair in pairs]
