# cython: annotation_typing=False
"""``apply``: all that a rule leaves unsaid.

It unboxes the arguments, finds the unit, calls the real function for the value, runs the rule's
map on the slopes, tells the checks what happened, and boxes the result.
"""

from __future__ import annotations

import cmath
import copy
import operator
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.dispatch import (
    agreement,
    binding,
    callbacks,
    overflows,
    overwriting,
    parts,
    solvers,
)
from bicomplex_step.dispatch.registry import NoSlope, Rule
from bicomplex_step.dispatch.series import forms, integrals, recurrence
from bicomplex_step.dispatch.slopes import batch, batching, blocks, loops, memory
from bicomplex_step.dispatch.types import Array, Mask, Routine
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.finite_step import array_forms
from bicomplex_step.scalar.number import QStep, as_numpy
from bicomplex_step.scalar.parts import NEGLIGIBLE
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import refusals, report

memory.connect()

Args = Sequence[Any]
Options = Mapping[str, Any]
_ufunc = np.ufunc
_short_cut: Routine | None = None


def use_short_cut(on_ufunc: Routine) -> None:
    """Name the arrays' quick way with a ufunc and a tuple of its inputs. It may return None."""
    global _short_cut
    _short_cut = on_ufunc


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


def on_values(function: Routine, /, *args: object, **kwargs: object) -> Any:
    return _evaluated(function, args, kwargs)


def _evaluated(function: Routine, args: Args, options: Options) -> Any:
    values = [parts.plain(x) for x in args]
    if not options:
        return function(*values)
    return function(*values, **{name: parts.plain(x) for name, x in options.items()})


def _slots(rule: Rule, args: Args) -> Sequence[int | str]:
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
    args, named = _filled(rule, args, options, new)
    if parts.newest(new) is not None:
        is_operator = type(rule.function) is _ufunc or rule.function is operator.pow
        if is_operator and not named and _short_cut is not None:
            if (found := _short_cut(rule.function, tuple(args))) is not None:
                return found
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


def _unless_spent(x: object) -> object:
    """Outside any call, what ``f`` kept from an earlier one is just its value."""
    return parts.plain(x) if parts.is_stepped(x) and x._unit.finished else x


def apply(rule: Rule, args: Args, options: Options, value: Any = None) -> Any:
    """Evaluate a function on bound arguments, which may hold steps. Its value may be known."""
    if units.outermost() is None and not rule.keeps_arrays:
        args = [_unless_spent(x) for x in args]
    if rule.callbacks and rule.formula is not None:
        return solvers.Solve(rule, args, options).result(rule.formula)
    if rule.callbacks:
        return _with_callbacks(rule, args, options)
    if rule.formula is not None:
        return _by_formula(rule, rule.formula, args, options)
    if rule.linear_map is None:
        value = _evaluated(rule.evaluate, args, options)
        if rule.decision is not None:
            rule.decision(value, *args, **options)
        return value
    operands = _operands(rule, args, options)
    if value is None and rule.kind == "linear" and not rule.view and _is_alone(rule, operands):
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
    if unit.watchers is not None and rule.kind not in ("linear", "multilinear"):
        report.operation(unit, partial(_on_operands, rule, args, options), *operands)
    if rule.on_scalars is not None and not _any_array(operands) and not _any_array(args):
        numbers = [as_numpy(x) if type(x) is QStep else x for x in operands]
        return rule.on_scalars(*_filled(rule, args, options, numbers)[0])

    if unit.order > 1 and not forms.is_linear(rule, operands):
        return _by_series(rule, args, options, operands, unit, value)
    omits_zeros = rule.elementwise or rule.kind == "multilinear"
    values, slopes = parts.split_all(operands, unit, omits_zeros)
    if not (unit.tiny or rule.piecewise_linear):
        if (finite := _by_finite_step(rule, args, options, operands, unit)) is not None:
            return finite
    if value is None:
        value = with_operands(rule, args, options, values)
    if type(value) is not tuple and not parts.can_have_slope(value):
        return value  # a cast to integers is a staircase
    given, named = _filled(rule, args, options, values)
    with parts.Quiet():
        if (group := parts.group_of(unit)) is not None:
            linear_map = rule.linear_map(value, *given, **named)
            slope = batching.slopes_of(rule, group, linear_map, value, given, named, values, slopes)
        elif rule.kind == "linear" and not rule.elementwise:
            slope = with_operands(rule, given, named, slopes)
        else:
            slope = _slope(rule, value, given, named, slopes)
            if rule.elementwise and rule.on_scalars is not None and not _is_simple(rule):
                slope = _mended(rule, _filled(rule, args, options, operands)[0], value, slope, unit)
    return _result(rule, args, options, operands, value, slope, unit)


def _is_alone(rule: Rule, operands: Args) -> bool:
    """Say whether the one operand is the first argument, and an array with one plain slope."""
    if not operands or not parts.is_box(x := operands[0]) or _slots(rule, operands)[0] != 0:
        return False
    for index in range(1, len(operands)):
        if operands[index] is not None:
            return False
    return memory.is_array(x._value) and memory.is_array(x._slope)


def on_both_parts(rule: Rule, function: Routine, args: Args, options: Options) -> object:
    """Run a linear rule's function, or an equal one, on the parts of its first argument."""
    x, given = args[0], list(args)
    value = _evaluated(function, given, options)
    if type(value) is not tuple and not parts.can_have_slope(value):
        return value
    given[0] = x._slope
    with parts.Quiet():
        slope = _evaluated(function, given, options)
    return _result(rule, args, options, [x], value, slope, x._unit)


def _by_series(
    rule: Rule, args: Args, options: Options, operands: Args, unit: Unit, known: Array | None
) -> object:
    omits_zeros = rule.elementwise or rule.kind == "multilinear"

    def first_order(new: Args) -> object:
        return apply(rule, *_filled(rule, args, options, new), known)

    def slope(value: Array, values: Args, slopes: Args) -> object:
        given, named = _filled(rule, args, options, values)
        if not omits_zeros:
            pairs = zip(values, slopes, strict=True)
            slopes = [parts.dense_split(x, unit)[1] if dx is None else dx for x, dx in pairs]
        assert rule.linear_map is not None
        return rule.linear_map(value, *given, **named)(*slopes)

    if unit.finished:  # f kept it, and only its value can still be used
        value = with_operands(rule, args, options, parts.plain(list(operands)))
        return _result(rule, args, options, operands, value, NoSlope("a left-over step"), unit)
    others = _filled(rule, args, options, [None] * len(operands))
    key = rule.identity or rule, recurrence.frozen(others)
    value, found = forms.value_and_slope(
        rule,
        recurrence.Call(key, operands, unit, first_order, slope),
        _filled(rule, args, options, operands)[0],
        partial(with_operands, rule, args, options),
        known,
        not options,
    )
    return _result(rule, args, options, operands, value, found, unit)


def _with_callbacks(rule: Rule, args: Args, options: Options) -> object:
    """Run the real routine once, on plain values, and then add the slopes unit by unit."""
    if rule.held_still and (unit := parts.newest(args)) is not None and unit.order > 1:
        args = rule.held_still(*args, **options)
    run = callbacks.Run(rule, args, options)
    value = run.value

    def carried(operands: Args, units: Sequence[Unit]) -> object:
        values, slopes = run.split(operands, units[-1])
        # Split again, so that the samples which older units take do not pile up in this one's.
        inner = carried(run.split(operands, units[-1])[0], units[:-1]) if units[1:] else value
        assert rule.linear_map is not None
        given, named = _filled(rule, run.args, run.options, values)
        slope = rule.linear_map(inner, *given, **named)(*slopes)
        return _result(rule, args, options, run.examples, inner, slope, units[-1])

    def on_terms(f: callbacks.Callback, df: callbacks.Callback) -> object:
        assert rule.linear_map is not None
        slopes = df, *[None] * (len(rule.by) - 1)
        return rule.linear_map(value, f, *run.args[1:], **run.options)(*slopes)

    if rule.held_still and len(run.units) == 1 and run.units[0].order > 1:
        if not parts.holds_steps(run.operands[1:]) and not run.units[0].finished:
            slope = integrals.term_by_term(run.operands[0], on_terms, run.units[0])
            return _result(rule, args, options, run.examples, value, slope, run.units[0])
    for unit in run.units:
        if (group := parts.group_of(unit)) is not None and not unit.finished:
            group.give_up()
    return carried(run.operands, run.units) if run.units else value


def _is_simple(rule: Rule) -> bool:
    return rule.piecewise_linear or rule.kind == "multilinear"


def _formula(
    linear_map: Routine, count: int, options: Options, value: Array, *given: object
) -> Any:
    return linear_map(value, *given[:count], **options)(*given[count:])


def _slope(rule: Rule, value: Array, args: Args, options: Options, slopes: Args) -> Any:
    assert rule.linear_map is not None
    is_large = memory.is_array(value) and memory.size(value) > blocks.BLOCK
    if is_large and rule.elementwise and not rule.piecewise_linear:
        formula = partial(_formula, rule.linear_map, len(args), options)
        return blocks.in_blocks(formula, value, *args, *slopes)
    return rule.linear_map(value, *args, **options)(*slopes)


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
            unsaid = NoSlope(f"`{key}` in the report of {rule.name}, which has no slope")
            fields[key] = _result(rule, args, options, operands, x, slope.get(key, unsaid), unit)
        return record
    if isinstance(slope, NoSlope):
        if isinstance(value, (tuple, list)):
            slope = [slope] * len(value)
        elif isinstance(x := parts.plain(value), (float, complex, np.ndarray)) and np.issubdtype(
            np.asarray(x).dtype, np.inexact
        ):
            report.singularity(unit, slope.why)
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
            box = x
            if box._owned:  # a later write to it must not reach the result
                value, slope = parts.apart_from(box, value), parts.apart_from(box, slope)
    if (
        rule.singular
        and type(slope) is not batch.Batch
        and not _is_finite(slope)
        and not np.isfinite(parts.plain(slope)).all()
    ):
        report.singularity(unit, rule.singular)
    if not is_complex:
        slope = parts.drop_imaginary(slope)
    result = parts.make(value, slope, unit, nonanalytic)
    if rule.along != ():
        for x in operands:
            _note_movement(rule, args, options, x, result)
    return result


def _note_movement(rule: Rule, args: Args, options: Options, x: object, result: object) -> None:
    """Tell each call on many points how the function may have moved or combined them."""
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


def _by_formula(rule: Rule, formula: Routine, args: Args, options: Options) -> Any:
    if not rule.keeps_arrays and not parts.holds_steps(_all(args, options)):
        return _evaluated(rule.evaluate, args, options)
    if (unit := parts.newest(args)) is not None and unit.watchers is not None:
        if not rule.keeps_arrays and "out" not in options:
            report.operation(unit, partial(on_values, rule.evaluate, **options), *args)
    if rule.formula_is_exact:
        return formula(*args, **options)
    value = _evaluated(rule.evaluate, args, options)
    if not isinstance(value, tuple) and not parts.can_have_slope(value):
        return value
    with parts.Quiet():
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


def _one_by_one(rule: Rule, args: Args, mask: Mask) -> list[object]:
    """Apply an elementwise rule's form for scalars to the chosen elements."""
    assert rule.on_scalars is not None
    spread = [np.broadcast_to(x, mask.shape) for x in args]
    points = ([parts.element(x, tuple(index)) for x in spread] for index in np.argwhere(mask))
    return [rule.on_scalars(*point) for point in points]


def _is_finite(x: Any) -> bool:
    """Say whether all parts of a slope are known to be finite."""
    if type(x) is not QStep and isinstance(x, (float, complex)):
        return cmath.isfinite(x)
    if parts.is_box(x):
        return _is_finite(x._value) and (x._slope is None or _is_finite(x._slope))
    x = x.rows if type(x) is batch.Batch else x
    return bool(memory.width(x)) and loops.largest_part(x) >= 0


def _mended(rule: Rule, args: Args, value: Array, slope: Array, unit: Unit) -> Any:
    """Send the few elements where the formula broke down through the scalar code."""
    if _is_finite(slope):
        return slope
    slope = overflows.levelled(rule.evaluate, args, value, slope, unit)
    broken = ~np.isfinite(parts.plain(slope))
    if (
        not broken.any()
        or not (broken := np.asarray(broken & np.isfinite(parts.plain(value)))).any()
    ):
        return slope
    slopes = parts.pack([parts.dense_split(x, unit)[1] for x in _one_by_one(rule, args, broken)])
    mended = parts.writable(
        np.empty(broken.shape, np.result_type(parts.plain(slope), parts.plain(slopes)))
    )
    mended[...] = slope
    mended[broken] = slopes
    return parts.operand(mended)


def _step_size(operands: Args, unit: Unit) -> float:
    """Return the size of the step, or 0 if its square is below rounding in a matrix function."""
    for value, slope in zip(*parts.split_all(operands, unit, True), strict=True):
        if slope is not None:
            step, scale = (np.abs(parts.plain(part)).max(initial=0) for part in (slope, value))
            if step * unit.h > NEGLIGIBLE**2 * scale:
                return float(step * unit.h)
    return 0.0


def _by_finite_step(rule: Rule, args: Args, options: Options, operands: Args, unit: Unit) -> Any:
    """Return the true bicomplex result, or None where first order is exact to rounding."""
    if rule.elementwise and not _is_simple(rule):
        if all(parts.is_first_order(x, unit) for x in operands):
            return None
        if rule.on_scalars is not None:
            args = _filled(rule, args, options, operands)[0]
            everywhere = np.ones(np.broadcast_shapes(*[parts.shape_of(x) for x in args]), bool)
            return np.reshape(parts.pack(_one_by_one(rule, args, everywhere)), everywhere.shape)[()]
    size = _step_size(operands, unit)
    if not size and rule.kind != "multilinear":
        return None
    form = array_forms.FORMS.get(rule.kind) or array_forms.FORMS.get(rule.name)
    if form is None:
        raise refusals.refuse_all(operands, "large step", rule.name, f"{size:.3g}")
    values, slopes = parts.split_all(operands, unit, rule.kind == "multilinear")
    value, slope = form(
        lambda *new: with_operands(rule, args, options, new), unit.h, values, slopes
    )
    return _result(rule, args, options, operands, value, slope, unit)
