"""Choosing how a rule's series is found."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence

import numpy as np

from bicomplex_step.dispatch import mending, parts
from bicomplex_step.dispatch.apply import RuleCall
from bicomplex_step.dispatch.registry import NoSlope, Rule
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import number, quiet, trees
from bicomplex_step.scalar.functions import Function
from bicomplex_step.slopes.series import products, recurrence
from bicomplex_step.slopes.series.terms import slope_of, terms_of

_LARGEST_BLOCK_TRIANGLE = 3000  # rows


def _is_linear(rule: Rule, operands: Sequence[object]) -> bool:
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


def _by_arithmetic(call: RuleCall) -> Callable[[Array], Array] | None:
    """Return the function from the value to its terms, if they need no recurrence."""
    rule, operands, unit, evaluate = call.rule, call.operands, call.unit, call.evaluate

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
        if not call.options and (
            rule.function is np.matmul or (rule.function is np.dot and are_matrices)
        ):
            return lambda value: products.matrix_product(value, operands[0], operands[1], unit)
        return lambda value: products.multilinear(evaluate, value, operands, unit)
    if rule.kind == "matrix function":
        a = terms_of(operands[0], unit, 2)
        if a.shape[-1] * unit.kind.order <= _LARGEST_BLOCK_TRIANGLE and np.isfinite(a).all():
            return lambda value: products.matrix_function(lambda x: evaluate([x]), value, a, unit)
    return None


def _has_few_elements(rule: Rule, args: Sequence[object], order: int) -> bool:
    """Say whether the scalars' tape is the quicker way: it repeats no term, and is compiled."""
    function = rule.on_scalars
    if type(function) is not Function or len(args) != 1 + function.has_parameter:
        return False
    size = np.broadcast(*parts.plain(list(args))).size
    return order > 24 or size <= 12 * order if number.COMPILED else size * 40 <= order


def _by_recurrence(call: RuleCall) -> tuple[object, list[Array | None]]:
    rule, unit = call.rule, call.unit

    def slope(value: Array, values: Sequence[Array], slopes: Sequence[Array | None]) -> object:
        if not rule.omits_zeros:
            pairs = zip(values, slopes, strict=True)
            slopes = [parts.dense_split(x, unit)[1] if dx is None else dx for x, dx in pairs]
        return call.linear_map(value, values)(*slopes)

    key = recurrence.frozen((rule.identity or rule, call.filled([None] * len(call.operands))))
    return recurrence.solved(recurrence.SeriesCall(key, call.operands, unit, call.again, slope))


def apply(call: RuleCall) -> tuple[object, object] | None:
    """Do what ``Kind.apply`` does."""
    rule, operands, unit = call.rule, call.operands, call.unit
    if _is_linear(rule, operands):
        return None
    if unit.finished:  # f kept it, and only its value can still be used
        return call.evaluate(parts.plain(operands)), NoSlope("a left-over step")
    form = _by_arithmetic(call)
    args = call.filled(operands)[0]
    if form is None and not _has_few_elements(rule, args, unit.kind.order):
        value, found = _by_recurrence(call)
        slopes = [None if terms is None else slope_of(terms, unit) for terms in found]
        return value, trees.rebuilt(value, slopes)
    value = call.evaluate(parts.plain(operands)) if call.value is None else call.value
    with quiet.Quiet():
        if form is None:
            return value, parts.dense_split(mending.by_numbers(rule, args), unit)[1]
        return value, slope_of(form(value), unit)
