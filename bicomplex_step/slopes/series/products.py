"""Products, quotients and whole powers of the series of arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Array, ArrayFunction
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.series.terms import disturbances, disturbed, padded, terms_of


def convolved(product: np.ufunc, a: Array, b: Array, unit: Unit) -> Array:
    """Multiply two series, by a ``product`` that takes stacks of terms."""
    count = min(unit.kind.order + 1, len(a) + len(b) - 1)
    # Each term is summed in the same order whatever the count, so that it has the same bits.
    total = padded(product(a[0], b[:count]), count - 1)
    for j in range(1, min(len(a), count)):
        total[j : j + len(b)] += product(a[j], b[: count - j])
    return disturbed(total, unit.kind)


def quotient(value: Array, a: Array, b: Array, unit: Unit) -> Array:
    found = np.zeros((unit.kind.order + 1, 2, *value.shape), np.result_type(a, b))
    found[: len(a)] = a
    found[0] = value
    disturbed(found, unit.kind)
    noise = 1 + disturbances(unit.kind, found[:, 1].shape)
    for k in range(len(found)):
        if k:
            found[k] /= b[0]
            found[k, 1] *= noise[k]
        found[k + 1 : k + len(b)] -= found[k] * b[1 : len(found) - k]
    return found


def natural_power(a: Array, n: int, unit: Unit) -> Array:
    """Raise to ``n >= 1`` by squaring, which holds at and near zero, as dividing does not."""
    found = a
    for bit in bin(n)[3:]:
        found = convolved(np.multiply, found, found, unit)
        found = convolved(np.multiply, found, a, unit) if bit == "1" else found
    return found


def matrix_product(value: Array, left: Array, right: Array, unit: Unit) -> Array:
    a, b = terms_of(left, unit), terms_of(right, unit)
    a, b = a[..., None, :] if a.ndim == 3 else a, b[..., None] if b.ndim == 3 else b
    ndim = max(a.ndim, b.ndim)
    a, b = (x.reshape(*x.shape[:2], *[1] * (ndim - x.ndim), *x.shape[2:]) for x in (a, b))
    found = convolved(np.matmul, a, b, unit)
    return found.reshape(len(found), 2, *np.shape(value))


def _orders(lengths: Sequence[int], most: int) -> Iterator[tuple[int, ...]]:
    if not lengths:
        yield ()
        return
    for k in range(min(lengths[0], most + 1)):
        yield from ((k, *rest) for rest in _orders(lengths[1:], most - k))


def multilinear(
    function: Callable[[list[object]], Array], value: Array, factors: Sequence[object], unit: Unit
) -> Array:
    """Apply any product to each choice of one term from every stepped factor."""
    moving = {k: terms_of(x, unit) for k, x in enumerate(factors) if parts.is_stepped(x)}
    found = np.zeros((unit.kind.order + 1, 2, *np.shape(value)), np.result_type(value, np.float64))
    for orders in _orders([len(x) for x in moving.values()], unit.kind.order):
        for shadow in (0, 1):
            chosen = {k: x[j, shadow] for (k, x), j in zip(moving.items(), orders, strict=True)}
            term = function([chosen.get(k, x) for k, x in enumerate(factors)])
            found[sum(orders), shadow] += term
    return disturbed(found, unit.kind)


def matrix_function(function: ArrayFunction, value: Array, a: Array, unit: Unit) -> Array:
    """Read the series of ``f(A)`` from the top of ``f`` of a block triangle, with A's in each row.

    The method is accurate against the largest block, so a second run levels the terms first.
    """
    count, n = unit.kind.order + 1, a.shape[-1]
    orders = np.arange(count).reshape(-1, *[1] * (a.ndim - 2))

    def at_scale(terms: Array, exponent: float) -> Array:
        scales = np.exp2(exponent * orders)
        row = np.concatenate(list(padded(terms, unit.kind.order) * scales), axis=-1)
        whole = np.zeros((*row.shape[:-2], count * n, count * n), row.dtype)
        for k in range(count):
            whole[..., k * n : (k + 1) * n, k * n :] = row[..., : (count - k) * n]
        found: Array = np.stack(np.split(function(whole)[..., :n, :], count, axis=-1)) / scales
        return found

    def levelling(terms: Array) -> float:
        sizes = np.log2(np.abs(terms).reshape(len(terms), -1).max(axis=1, initial=0))
        known = np.flatnonzero(np.isfinite(sizes))
        return float(sizes[known[0]] - sizes[known[-1]]) / np.ptp(known) if known[1:].size else 0.0

    a = disturbed(a.copy(), unit.kind)
    exponent = levelling(a[:, 0])
    for _ in range(2):
        exponent = levelling(at_scale(a[:, 0], exponent))
    found = np.stack([at_scale(a[:, 0], exponent), at_scale(a[:, 1], exponent - 0.1)], axis=1)
    return found.reshape(count, 2, *np.shape(value))
