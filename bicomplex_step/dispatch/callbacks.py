# cython: annotation_typing=False, auto_pickle=False
"""Functions as operands. Their results may hold steps, from a closure or from ``args``."""

from __future__ import annotations

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch import binding, parts, user_functions
from bicomplex_step.dispatch.registry import NoSlope, Rule
from bicomplex_step.dispatch.types import (
    LinearMap,
    UserFunction,
)
from bicomplex_step.scalar import number
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.held_steps import steps_near
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.kind import Kind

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


def _kind_of(unit: Unit) -> Kind:
    """Return the kind whose columns ``parts.split`` gives."""
    return unit.kind if unit.kind.nests else unit.kind.for_arrays()


def _parts(unit: Unit, x: Any) -> Sequence[Any]:
    """Return the value and then each column along a unit, which may lie beneath newer ones."""
    if type(x) is number.QStep and unit.kind.nests:
        scalar = x
        if scalar._unit is unit:
            return scalar._value, scalar._slope
    kind = _kind_of(unit)
    if type(x) is float:
        return [x] + [0.0] * kind.width
    if type(x) is tuple:  # its items may differ in shape
        return list(zip(*[_parts(unit, item) for item in x], strict=True))
    x = parts.operand(x)
    if parts.is_stepped(x) and x._unit.serial > unit.serial:
        pairs = zip(_parts(unit, x._value), _parts(unit, x._slope), strict=True)
        return [parts.make(value, slope, x._unit, x._nonanalytic) for value, slope in pairs]
    value, slope = parts.dense_split(x, unit)
    if kind.nests:
        return value, slope
    columns = np.asarray(kind.columns(slope))
    columns = columns if parts.is_complex(value) else columns.real
    return [value, *(columns.tolist() if columns.ndim == 1 else columns)]


def _is_finite(slope: object) -> bool:
    first = slope[0] if type(slope) is tuple else slope
    return first is None or (type(first) is not NoSlope and parts.is_finite(first))


def _from_columns(kind: Kind, columns: Sequence[Any]) -> object:
    """Join what a linear map gave for each column: a number, None, or a number and a report."""
    first = columns[0]
    if type(first) is tuple:
        return _from_columns(kind, [column[0] for column in columns]), *first[1:]
    return None if first is None else kind.from_columns(np.array(columns))


def _operands_in(result: object) -> list[Any]:
    return [parts.operand(x) for x in parts.leaves([result])]


def _mapped_call(change: Callable[[Any], object], f: UserFunction, /, *args: object) -> object:
    return change(f(*args))


@cython.final
@cython.cclass
class Callback(dict):  # type: ignore[type-arg]  # Cython derives only from the bare class
    """A function that remembers its results at single floats. ``f[t]`` is a quick ``f(t)``."""

    def __init__(self, function: UserFunction, reach: Callable[[], set[Unit]] = set) -> None:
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

    def _derived(self, change: Callable[[Any], object]) -> Callback:
        result = Callback(partial(_mapped_call, change, self), self.reach)
        result._source, result._change = self, change
        return result

    def mapped(self, change: Callable[[Any], object]) -> Callback:
        """Return ``change(f(...))``, with the results so far."""
        result = self._derived(change)
        dict.update(result, {t: change(x) for t, x in self.items()})
        return result

    def item(self, index: int) -> Callback:
        """Return ``f(...)[index]``, with the results so far."""
        result = self._derived(operator.itemgetter(index))
        for t, items in self.items():
            result[t] = items[index]
        return result

    def as_numbers(self, change: Callable[[Any], object]) -> Callback:
        """A quicker ``mapped``, for a change that leaves floats as they are."""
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

    def __init__(self, function: UserFunction, extra: tuple[object, ...]) -> None:
        self.was_called = False
        self.seen: set[Unit] = set()  # in its results
        self.nearby: set[Unit] = set()  # that it could read
        self.examples: dict[object, object] = {}  # a stepped result of each type and shape
        self._last: number.QStep | None = None  # the newest of those, if it has plain parts
        if type(function) is Callback:  # one rule has called another
            self.whole = function
            self.on_values: UserFunction = function.as_numbers(self._noted)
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

    def split(self, f: Callback, unit: Unit) -> list[Callback | None]:
        """Return a function for the value, and one for each column: None if ``f`` has no step."""

        def reach() -> set[Unit]:
            return {other for other in self.seen | f.reach() if other.serial < unit.serial}

        table, found = f.mapped(partial(_parts, unit)), []
        for index in range(1 + _kind_of(unit).width):
            part = None if index and unit not in self.seen else table.item(index)
            if part is not None:
                part.reach, part.may_move = reach, unit in self.seen or unit in self.nearby
            found.append(part)
        return found


def _refusing(name: str, function: UserFunction) -> UserFunction:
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
        if rule.held_still and (unit := parts.newest(args)) is not None and unit.kind.order > 1:
            args = rule.held_still(*args, **options)
        self._rule = rule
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
        self.examples = list(self.operands)  # these tell whether the result is holomorphic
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

    def _split(self, operands: Sequence[Any], unit: Unit) -> list[Sequence[Any]]:
        """Return the operands' values, and then their slopes in each column."""
        found: list[Sequence[Any]] = []
        for x, watched in zip(operands, self._watched, strict=True):
            if watched is not None:
                found.append(watched.split(x, unit))
            elif x is not None and unit in units_in(x):
                found.append(_parts(unit, x))
            else:
                found.append([x] + [None] * _kind_of(unit).width)
        return list(zip(*found, strict=True))

    def result(
        self,
        linear_map: Callable[[object, Sequence[Any]], LinearMap],
        boxed: Callable[[object, object, Unit], object],
    ) -> object:
        """Give the value its slopes, from the oldest unit to the newest.

        ``linear_map(value, operands)`` is the rule's, and ``boxed`` joins a value and a slope.
        """

        def carried(operands: Sequence[Any], units: Sequence[Unit]) -> object:
            unit, value = units[-1], self.value
            if units[1:]:  # on a split of their own, so that the units do not share their samples
                value = carried(self._split(operands, unit)[0], units[:-1])
            values, *columns = self._split(operands, unit)
            if unit.kind.nests:
                return boxed(value, linear_map(value, values)(*columns[0]), unit)
            if unit.finished:  # it was kept from an earlier call, and only its value counts
                return boxed(value, NoSlope("a number that is left from an earlier call"), unit)
            slope = _by_columns(_kind_of(unit), partial(linear_map, value), values, columns)
            return boxed(value, slope, unit)

        for unit in self.units:
            if unit.kind.nests or unit.finished:
                continue
            # Column by column is right above first order only if the result is linear.
            is_linear = self._rule.held_still and not parts.holds_steps(self.operands[1:])
            if unit is not self.units[0] or (unit.kind.order > 1 and not is_linear):
                unit.kind.give_up()
        return carried(self.operands, self.units) if self.units else self.value


def _by_columns(
    kind: Kind,
    linear_map: Callable[[Sequence[Any]], LinearMap],
    values: Sequence[Any],
    columns: Sequence[Sequence[Any]],
) -> object:
    """Return the slope of a routine whose first operand is its function."""
    found: list[object] = []
    searched: set[int] = set()  # for a jump that moves
    for index, column in enumerate(columns):
        lower, is_estimate = kind.lower_column(index), kind.is_error_estimate(index)
        f = values[0] if lower < 0 or column[0] is None else columns[lower][0]
        f.may_move = f.may_move and not is_estimate and lower not in searched
        searched.add(lower)
        slope = linear_map([f, *values[1:]])(*column)
        if _is_finite(slope):
            found.append(slope)
        elif is_estimate:
            found.append(found[-1])
        else:  # above first order, nested plain slopes can do more
            return slope if kind.order == 1 else kind.give_up()
    return _from_columns(kind, found)
