# cython: annotation_typing=False
"""Applying a rule.

Unbox the arguments, call the real function for the value, let the unit's kind run the rule's map on
the slopes, note any doubts, and box the result.
"""

from __future__ import annotations

import copy
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from bicomplex_step import machine
from bicomplex_step.dispatch import (
    agreement,
    binding,
    callbacks,
    mending,
    overwriting,
    parts,
    partwise,
    solvers,
)
from bicomplex_step.dispatch.buffers import blocks, memory
from bicomplex_step.dispatch.registry import NoSlope, Rule
from bicomplex_step.dispatch.types import Array, LibraryFunction, LinearMap
from bicomplex_step.scalar import quiet
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import report
from bicomplex_step.scalar.number import QStep, as_numpy
from bicomplex_step.scalar.unit import Unit

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

memory.connect()

Args = Sequence[Any]
Options = Mapping[str, Any]
_ufunc = np.ufunc


@cython.final
@cython.no_gc
@cython.freelist(8)
@cython.cclass
class RuleCall:
    """One use of a rule, as a kind of slope sees it."""

    rule: Rule
    args: Args
    options: Options
    operands: list[Any]  # the arguments that may hold a step, in the order of the rule's `by`
    unit: Unit  # the newest among them
    value: Any  # if it is known already, and so has given its warnings

    def filled(self, operands: Args) -> tuple[Args, dict[str, Any]]:
        """Return the arguments and options, with other operands."""
        return _filled(self.rule, self.args, self.options, operands)

    def evaluate(self, operands: Args) -> Any:
        """Call the function with other operands, which may hold steps."""
        return with_operands(self.rule, self.args, self.options, operands)

    def again(self, operands: Args) -> Any:
        """Call it with operands that have the same values, and so reuse any known value."""
        args, options = self.filled(operands)
        return apply(self.rule, args, options, self.value)

    def linear_map(self, value: Array, values: Args) -> LinearMap:
        """Return the map from the operands' slopes to the value's."""
        args, options = self.filled(values)
        assert self.rule.linear_map is not None
        return self.rule.linear_map(value, *args, **options)

    def plain_slope(self, value: Array, values: Args, slopes: Args) -> Any:
        """Return the value's slope, where each operand has one plain slope."""
        rule = self.rule
        if rule.kind == "linear" and not rule.elementwise:
            return self.evaluate(slopes)
        is_large = memory.is_array(value) and memory.size(value) > blocks.BLOCK
        if is_large and rule.elementwise and not rule.piecewise_linear and rule.linear_map:
            args, options = self.filled(values)
            formula = partial(_slope_of_block, rule.linear_map, len(args), options)
            return blocks.in_blocks(formula, value, *args, *slopes)
        return self.linear_map(value, values)(*slopes)


def call(rule: Rule, args: Args, kwargs: Options) -> Any:
    """Apply a rule to arguments in any form that the real function takes."""
    args, options = binding.bind(rule.function, args, kwargs)
    return call_bound(rule, args, options)


def call_bound(rule: Rule, args: Args, options: Options) -> Any:
    if options and len(kept := binding.without_overwriting(options)) < len(options):
        result = call_bound(rule, args, kept)
        return overwriting.as_in_plain_code(rule.function, args, options, result)
    if (
        options
        and not rule.callbacks
        and (option := binding.unhandled(rule, options))
        and parts.holds_steps(_all(args, options))
    ):
        raise parts.unsupported(f"{rule.name} with {option!r}", _all(args, options))
    return apply(rule, list(args[0]) if rule.sequence else args, options)


def _all(args: Args, options: Options) -> list[object]:
    return [*args, *options.values()]


def on_values(function: LibraryFunction, /, *args: object, **kwargs: object) -> Any:
    return _evaluated(function, args, kwargs)


def _evaluated(function: LibraryFunction, args: Args, options: Options) -> Any:
    values = [parts.plain(x) for x in args]
    if not options:
        return function(*values)
    return function(*values, **{name: parts.plain(x) for name, x in options.items()})


def _slots(rule: Rule, args: Args) -> Sequence[int | str]:
    """Return the positions and keywords of the arguments that may hold a step."""
    return rule.by if type(rule.by) is tuple else range(len(args))


def _filled(rule: Rule, args: Args, options: Options, new: Args) -> tuple[Args, dict[str, Any]]:
    """Put other operands in the places that may hold a step."""
    filled, named = list(args), dict(options) if options else {}
    if type(rule.by) is not tuple and len(new) == len(args):
        return new, named
    slots = _slots(rule, args)
    for index in range(min(len(slots), len(new))):
        slot, x = slots[index], new[index]
        if isinstance(slot, str):
            if slot in named:
                named[slot] = x
        elif slot < len(filled):
            filled[slot] = x
    return filled, named


def with_operands(rule: Rule, args: Args, options: Options, new: Args) -> Any:
    """Call a rule's function with other operands, which may hold steps."""
    args, named = _filled(rule, args, options, new)
    if parts.newest(new) is not None:
        is_operator = type(rule.function) is _ufunc or rule.function is operator.pow
        if is_operator and not named and _any_array(new):
            return rule.function(*args)  # by NumPy's protocol, which has short cuts
        return apply(rule, args, named)
    return _evaluated(rule.evaluate, args, named)


def _on_operands(rule: Rule, args: Args, options: Options, *new: object) -> Any:
    return with_operands(rule, args, options, new)


def _operands(rule: Rule, args: Args, options: Options) -> list[Any]:
    """Return the arguments that may hold a step, and refuse one in any other."""
    slots = _slots(rule, args)
    for place in range(len(args)):
        if parts.holds_steps(args[place]) and place not in slots:
            raise parts.unsupported(f"{rule.name}, in that argument,", args[place])
    for name, x in options.items():
        if parts.holds_steps(x) and name not in slots:
            raise parts.unsupported(f"{rule.name}, in that argument,", x)
    return [
        options.get(slot) if isinstance(slot, str) else args[slot] if slot < len(args) else None
        for slot in slots
    ]


def _any_array(items: Args) -> bool:
    for x in items:
        if parts.is_array(x):
            return True
    return False


def _plain_if_finished(x: object) -> object:
    """Outside any call, what ``f`` kept from an earlier one is just its value."""
    return parts.plain(x) if parts.is_stepped(x) and x._unit.finished else x


def apply(rule: Rule, args: Args, options: Options, value: Any = None) -> Any:
    """Evaluate a function on bound arguments, which may hold steps. Its value may be known."""
    if units.running_unit() is None and not rule.keeps_arrays:
        args = [_plain_if_finished(x) for x in args]
    if rule.callbacks and (running := units.running_unit()) is not None:
        units.doubts_of(running).has_run_a_solver = True
    if rule.callbacks and rule.formula is not None:
        return solvers.Solve(rule, args, options).result(rule.formula)
    if rule.callbacks:
        return _with_callbacks(rule, args, options)
    if rule.formula is not None:
        return _by_formula(rule, rule.formula, args, options)
    if rule.linear_map is None:
        value = _evaluated(rule.evaluate, args, options)
        forced = None if rule.decision is None else rule.decision(value, *args, **options)
        return value if forced is None else forced
    operands = _operands(rule, args, options)
    if (
        value is None
        and rule.kind == "linear"
        and not rule.view
        and _has_one_plain_operand(rule, operands)
    ):
        return on_both_parts(rule, rule.evaluate, args, options)
    if rule.view and parts.is_box(source := operands[0]):
        view = partial(_on_operands, rule, args, options)
        result = source._through(view, not rule.holomorphic and parts.is_complex(source))
        if rule.along != ():
            _note_movement(rule, args, options, source, result)
        return result

    operands = [parts.operand(x) for x in operands]
    unit = parts.newest(operands)
    if unit is None:
        return with_operands(rule, args, options, operands)
    if unit.jump_search is not None and rule.kind not in ("linear", "multilinear"):
        unit.jump_search.note_operation(partial(_on_operands, rule, args, options), operands)
    if rule.on_scalars is not None and not _any_array(operands) and not _any_array(args):
        numbers = [as_numpy(x) if type(x) is QStep else x for x in operands]
        return rule.on_scalars(*_filled(rule, args, options, numbers)[0])

    use = RuleCall.__new__(RuleCall)
    use.rule, use.args, use.options = rule, args, options
    use.operands, use.unit, use.value = operands, unit, value
    value, slope = _value_and_slope(use)
    if rule.watch is not None and slope is not None and type(slope) is not NoSlope:
        rule.watch(unit, value, slope, operands)
    return _result(rule, args, options, operands, value, slope, unit)


def _value_and_slope(call: RuleCall) -> tuple[Any, Any]:
    rule, kind = call.rule, call.unit.kind.for_arrays()
    if not kind.is_plain and (found := kind.apply(call)) is not None:
        value, slope = found
    else:
        values, slopes = parts.split_all(call.operands, call.unit, rule.omits_zeros)
        value = call.evaluate(values) if call.value is None else call.value
        if type(value) is not tuple and not parts.can_have_slope(value):
            return value, None  # an integer result has no slope
        if not kind.nests and parts.holds_steps(values):
            return value, np.nan if kind.is_over else kind.give_up()
        with quiet.Quiet():
            slope = kind.through(call, value, values, slopes)
    may_break_down = rule.elementwise and not rule.piecewise_linear and rule.kind != "multilinear"
    if may_break_down and rule.on_scalars is not None and type(slope) is not NoSlope:
        if not parts.is_finite(slope):
            with quiet.Quiet():
                slope = mending.mended(rule, call.filled(call.operands)[0], value, slope, call.unit)
    return value, slope


def _has_one_plain_operand(rule: Rule, operands: Args) -> bool:
    """Say whether the one operand is the first argument, and an array with one plain slope."""
    if not operands or not parts.is_box(x := operands[0]) or _slots(rule, operands)[0] != 0:
        return False
    for index in range(1, len(operands)):
        if operands[index] is not None:
            return False
    return memory.is_array(x._value) and memory.is_array(x._slope)


def on_both_parts(rule: Rule, function: LibraryFunction, args: Args, options: Options) -> object:
    """Run a linear rule's function, or an equal one, on the parts of its first argument."""
    x, given = args[0], list(args)
    value = _evaluated(function, given, options)
    if type(value) is not tuple and not parts.can_have_slope(value):
        return value
    given[0] = x._slope
    with quiet.Quiet():
        slope = _evaluated(function, given, options)
    return _result(rule, args, options, [x], value, slope, x._unit)


def _with_callbacks(rule: Rule, args: Args, options: Options) -> object:
    run = callbacks.Run(rule, args, options)

    def linear_map(value: object, values: Args) -> LinearMap:
        assert rule.linear_map is not None
        given, named = _filled(rule, run.args, run.options, values)
        return rule.linear_map(value, *given, **named)

    def boxed(value: object, slope: object, unit: Unit) -> object:
        return _result(rule, args, options, run.examples, value, slope, unit)

    return run.result(linear_map, boxed)


def _slope_of_block(
    linear_map: Callable[..., LinearMap], count: int, options: Options, value: Array, *given: object
) -> Any:
    return linear_map(value, *given[:count], **options)(*given[count:])


def _result(
    rule: Rule, args: Args, options: Options, operands: Args, value: Any, slope: Any, unit: Unit
) -> Any:
    """Box a value with its slope, and tell the checks what the function did."""
    if slope is None:
        return value
    if isinstance(slope, dict):  # for a dict of results, or an object with such attributes
        record = copy.copy(value)
        fields = record if isinstance(record, dict) else vars(record)
        for key, x in list(fields.items()):
            missing = NoSlope(f"`{key}` in the report of {rule.name}, which has no slope")
            fields[key] = _result(rule, args, options, operands, x, slope.get(key, missing), unit)
        return record
    if isinstance(slope, NoSlope):
        if isinstance(value, (tuple, list)):
            slope = [slope] * len(value)
        elif isinstance(x := parts.plain(value), (float, complex, np.ndarray)) and np.issubdtype(
            np.asarray(x).dtype, np.inexact
        ):
            report.failure(unit, slope.why)
            slope = complex(np.nan, np.nan) if parts.is_complex(value) else np.nan
        else:
            return value
    if isinstance(value, (tuple, list)):
        pairs = zip(value, slope, strict=True)
        items = [_result(rule, args, options, operands, pair[0], pair[1], unit) for pair in pairs]
        return getattr(type(value), "_make", type(value))(items)
    if not parts.can_have_slope(value):
        return value
    is_complex, nonanalytic = parts.is_complex(value), parts.any_nonanalytic(operands)
    for x in operands:
        if not parts.is_stepped(x):
            continue
        if not (rule.holomorphic and is_complex) and parts.is_complex(x):
            nonanalytic = True
        if parts.is_box(x):
            box = x  # typed, for Cython
            if box._owned:  # a later write to it must not reach the result
                value, slope = partwise.apart_from(box, value), partwise.apart_from(box, slope)
    if rule.singular and not parts.is_finite(slope):
        report.singularity(unit, rule.singular, int(np.isinf(parts.plain(value)).sum()))
    if not is_complex:
        slope = partwise.drop_imaginary(slope)
    result = parts.make(value, slope, unit, nonanalytic)
    if rule.along != ():
        for x in operands:
            _note_movement(rule, args, options, x, result)
    return result


def _note_movement(rule: Rule, args: Args, options: Options, x: object, result: object) -> None:
    """Tell each evaluation at many points how the function may have moved or combined them."""
    for grid in parts.grids_of(x):
        shape = parts.shape_of(x)
        if rule.along == "transposition":
            grid.note_transposition(shape)
        elif rule.along == "reshaping":
            grid.note_reshaping(shape, parts.shape_of(result), options.get("order", "C"))
        elif rule.along == "axis":
            grid.note_mixing(shape, binding.axes_of(rule.function, args, options))
        else:
            grid.note_mixing(shape, rule.along)


def _by_formula(rule: Rule, formula: LibraryFunction, args: Args, options: Options) -> Any:
    if not rule.keeps_arrays and not parts.holds_steps(_all(args, options)):
        return _evaluated(rule.evaluate, args, options)
    if (unit := parts.newest(args)) is not None and unit.jump_search is not None:
        if not rule.keeps_arrays and "out" not in options:
            unit.jump_search.note_operation(partial(on_values, rule.evaluate, **options), args)
    if rule.formula_is_exact:
        return formula(*args, **options)
    value = _evaluated(rule.evaluate, args, options)
    if not isinstance(value, tuple) and not parts.can_have_slope(value):
        return value
    with quiet.Quiet():
        found = formula(*args, **options)
    source = agreement.Call(rule.evaluate, args, options)
    if not isinstance(value, tuple):
        return _with_value(rule, found, value, source)
    items = [_with_value(rule, found[k], x, source.item(k)) for k, x in enumerate(value)]
    return getattr(type(value), "_make", tuple)(items)


def _with_value(rule: Rule, x: object, value: Array, source: agreement.Call) -> object:
    if parts.is_complex(x) and not parts.is_complex(value) and parts.holds_steps(x):
        raise parts.unsupported(f"{rule.name} with a real dtype", x)
    return agreement.checked(x, value, source)
