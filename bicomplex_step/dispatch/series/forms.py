"""Choosing how a rule's series is found."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

import numpy as np

from bicomplex_step.dispatch import overflows, parts
from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.dispatch.series import products, recurrence
from bicomplex_step.dispatch.series.terms import padded, slope_of, terms_of
from bicomplex_step.dispatch.types import Array, Mask, Routine
from bicomplex_step.scalar import number, series, trees
from bicomplex_step.scalar.functions import Function
from bicomplex_step.scalar.unit import Unit

_LARGEST_BLOCK_TRIANGLE = 3000  # rows


def is_linear(rule: Rule, operands: Sequence[object]) -> bool:
    """Say whether the rule's map can take each term on its own."""
    if rule.kind == "linear" or rule.function is np.add or rule.function is np.subtract:
        return True
    if rule.function is np.divide:
        return not parts.is_stepped(operands[1])
    return rule.kind == "multilinear" and sum(map(parts.is_stepped, operands)) == 1


def _is_natural(p: object) -> bool:
    p = p[()] if type(p) is np.ndarray and not p.ndim else p
    is_number = not parts.is_stepped(p) and isinstance(p, (int, float, np.integer))
    return is_number and 1 <= p < 2**62 and p % 1 == 0  # type: ignore[operator]


def _by_arithmetic(
    rule: Rule, operands: Sequence[Array], unit: Unit, evaluate: Routine, is_bare: bool
) -> Callable[[Array], Array] | None:
    """Return the function from the value to its terms, if they need no recurrence."""

    def aligned(value: Array) -> tuple[Array, Array]:
        a, b = (terms_of(x, unit, np.ndim(value)) for x in operands)
        return a, b

    if rule.function is np.multiply:
        return lambda value: products.convolved(np.multiply, *aligned(value), unit)
    if rule.function is np.divide:
        return lambda value: products.quotient(np.asarray(value), *aligned(value), unit)
    if rule.function in (np.power, operator.pow) and _is_natural(operands[1]):
        return lambda _: products.natural_power(terms_of(operands[0], unit), int(operands[1]), unit)
    if rule.kind == "multilinear":
        are_matrices = all(0 < np.ndim(parts.plain(x)) <= 2 for x in operands)
        if is_bare and (rule.function is np.matmul or (rule.function is np.dot and are_matrices)):
            return lambda value: products.matrix_product(value, operands[0], operands[1], unit)
        return lambda value: products.multilinear(evaluate, value, operands, unit)
    if rule.kind == "matrix function":
        a = terms_of(operands[0], unit, 2)
        if a.shape[-1] * unit.order <= _LARGEST_BLOCK_TRIANGLE and np.isfinite(a).all():
            return lambda value: products.matrix_function(lambda x: evaluate([x]), value, a, unit)
    return None


def _as_scalars(x: object, unit: Unit, mask: Mask) -> list[object]:
    values = np.broadcast_to(parts.plain(x), mask.shape)[mask]
    if not parts.is_stepped(x):
        return list(values)
    terms = terms_of(x, unit, mask.ndim)[1:]
    rows = np.broadcast_to(terms, (*terms.shape[:2], *mask.shape))[..., mask]
    places, is_complex = tuple(range(2 * len(rows))), np.iscomplexobj(values)
    columns = rows.reshape(len(places), len(values)).T.tolist()
    return [
        number.assemble(v, series.of_rows(unit, v, places, column, is_complex), unit, False)
        for v, column in zip(values.astype(terms.dtype), columns, strict=True)
    ]


def _by_scalars(function: Routine, args: Sequence[object], unit: Unit, mask: Mask) -> Array:
    """Return the terms of the chosen elements, each from the code for scalars."""
    found = np.zeros((np.count_nonzero(mask), 2 * unit.order + 2), complex)
    points = zip(*(_as_scalars(x, unit, mask) for x in args), strict=True)
    for row, point in zip(found, points, strict=True):
        listed = number.series_of(function(*point), unit).listed()
        row[2 : 2 + len(listed)] = listed
    return found.T.reshape(unit.order + 1, 2, len(found))


def _mended(rule: Rule, args: Sequence[Array], value: Array, terms: Array, unit: Unit) -> Array:
    """Send the few elements where the formula broke down through the scalar code."""
    if rule.on_scalars is None or np.isfinite(terms).all():
        return terms
    overflows.levelled(rule.evaluate, args, value, value, unit)
    broken = np.asarray(~np.isfinite(terms[1:]).all(axis=(0, 1)) & np.isfinite(value))
    terms, found = (
        padded(terms, unit.order).copy(),
        _by_scalars(rule.on_scalars, args, unit, broken),
    )
    terms[..., broken] = found if np.iscomplexobj(terms) else found.real
    return terms


def _has_few_elements(rule: Rule, args: Sequence[object], order: int) -> bool:
    """Say whether the scalars' tape is the quicker way: it repeats no term, and is compiled."""
    function = rule.on_scalars
    if type(function) is not Function or len(args) != 1 + function.has_parameter:
        return False
    size = np.broadcast(*parts.plain(list(args))).size
    return order > 24 or size <= 12 * order if number.COMPILED else size * 40 <= order


def value_and_slope(
    rule: Rule,
    call: recurrence.Call,
    args: Sequence[Array],
    evaluate: Routine,
    known: Array | None,
    is_bare: bool,
) -> tuple[object, object]:
    """Return a rule's plain value, and what stands for its slope.

    ``evaluate`` applies the function to plain operands, and ``is_bare`` says it has no options.
    The value may be ``known``, and has then given its warnings.
    """
    unit, operands = call.unit, [*map(parts.operand, call.operands)]
    form = _by_arithmetic(rule, operands, unit, evaluate, is_bare)
    found: list[Array | None]
    if form is None and not _has_few_elements(rule, args, unit.order):
        value, found = recurrence.solved(call)
    else:
        value = evaluate(parts.plain(list(operands))) if known is None else known
        with np.errstate(all="ignore"):
            if form is not None:
                found = [form(value)]
            else:
                assert rule.on_scalars is not None
                each = _by_scalars(rule.on_scalars, args, unit, np.ones(np.shape(value), bool))
                each = each if np.iscomplexobj(value) else each.real
                return value, slope_of(each.reshape(len(each), 2, *np.shape(value)), unit)
    if rule.elementwise and found[0] is not None and rule.function is not np.multiply:
        with np.errstate(all="ignore"):
            found[0] = _mended(rule, args, np.asarray(value), found[0], unit)
    slopes = [None if terms is None else slope_of(terms, unit) for terms in found]
    return value, trees.rebuilt(value, slopes)


def of_scalar_function(
    key: object, args: Sequence[object], first_order: Routine, slope: Routine
) -> object:
    """Return a scalar function's result, where its factors cannot go on a tape."""
    unit = parts.newest(args)
    assert unit is not None
    value, (terms,) = recurrence.solved(recurrence.Call(key, args, unit, first_order, slope))
    if terms is None:
        return value
    return parts.make(value, slope_of(terms, unit), unit, parts.any_nonanalytic(args))
