"""Each short cut in the core, with a workload that takes it and a way to do without it.

A test holds each to the general route, and the benchmark shows what each saves.
"""

from contextlib import ExitStack, nullcontext
from functools import partial
from unittest import mock

import numpy as np

from bicomplex_step import derivatives, jacobian, qmath, value_and_derivative, wrap
from bicomplex_step.differentiate import kinds
from bicomplex_step.slopes.by_columns import ByColumns, Columns
from bicomplex_step.slopes.kind import Kind
from bicomplex_step.slopes.series import forms
from bicomplex_step.slopes.series.arrays import Terms


class General(Kind):
    """Plain slopes, in a kind that no short cut recognises."""


class Listed(Columns):
    def __init__(self, kind, items):
        super().__init__(kind)
        self.items = items

    def columns(self):
        return self.items


class InLists(ByColumns):
    """Slopes by several inputs, in a list and with every method left at its default."""

    def from_columns(self, columns):
        return Listed(self, list(columns))


def with_general_kind():
    return mock.patch.object(kinds, "for_step", General)


def with_lists():
    return mock.patch.object(kinds, "for_inputs", lambda count: InLists)


def with_general_series():
    patches = ExitStack()
    patches.enter_context(mock.patch.object(Terms, "on_elements", lambda *args: None))
    patches.enter_context(mock.patch.object(forms, "_has_few_elements", lambda *args: False))
    return patches


Z = 0.7 + 0.2j
SMALL, LARGE = np.linspace(0.5, 2, 20), np.linspace(0.5, 2, 100_000)
SQUARE = np.cos(np.arange(9.0) ** 2).reshape(3, 3)


def formula(z):
    return qmath.exp(z) / (qmath.cos(z) ** 3 + z**z * 0.5) - abs(z * 0 + 2)


def arithmetic(t, z):
    x = t * z
    return (x * x - 1) / (x + 3) + np.sqrt(x) * np.tanh(-x) + x**2.5


def in_place(z):
    total = SMALL * z
    for _ in range(10):
        total *= z
        total += SMALL
    return total


def elements(z):
    a = np.zeros((6, 6), complex)
    for i, j in np.ndindex(6, 6):
        a[i, j] = a[i - 1, j] * z + 1
    return a


def products(z):
    a = SQUARE * z
    return a @ a @ a @ SQUARE @ a


def packing(z):
    return sum(np.array([[z, 1.0], [k, z * z]]) for k in range(5))


def choosing(x):
    a = SMALL * x
    return np.where(a > 0.9, a, -a) + np.where(a < 1.3, 0.0, a)


def sums(z):
    a = SQUARE * z
    return a.sum() + a.mean(axis=0) + np.cumsum(a, axis=1)[0]


def first(f, z):
    """Return the call with the default step, and one with another, which the pipeline reads."""
    return partial(value_and_derivative, f, z), partial(value_and_derivative, f, z, h=2e-200)


def plain_kind(f, z=Z):
    """Both go through the pipeline, so that only the short cuts of the operations differ."""
    call = first(f, z)[1]
    return call, call, with_general_kind


def same(call, context):
    return call, call, context


def several(p):
    a = np.outer(p, p)
    a[1:, 0] = np.exp(p[1:]) * p[0] / p[1]
    return np.linalg.solve(a + 30 * np.eye(len(p)), np.roll(a, 1).sum(axis=0))


# name: (the call with the short cut, the call without it, the context in which that holds)
SHORT_CUTS = {
    "reading a number": (*first(formula, Z), nullcontext),
    "reading an array": (*first(np.exp, SMALL), nullcontext),
    "the Cauchy-Riemann test of a number": (*first(lambda z: z.real + 1j * z.imag, Z), nullcontext),
    "arithmetic on numbers": plain_kind(lambda z: sum(formula(z + k) for k in range(20))),
    "arithmetic on 20 elements": plain_kind(partial(arithmetic, SMALL)),
    "arithmetic on 100,000 elements": plain_kind(partial(arithmetic, LARGE), 0.7),
    "complex sines and powers": plain_kind(lambda z: np.sin(LARGE * z) + np.cosh(LARGE * z) ** 3),
    "operators in place": plain_kind(in_place),
    "reading and writing elements": plain_kind(wrap(elements)),
    "small matrix products": plain_kind(products),
    "arrays from lists": plain_kind(wrap(packing)),
    "comparisons and where": plain_kind(choosing, 0.7),
    "sums and means": plain_kind(sums),
    "a Jacobian's slopes in one array": same(partial(jacobian, several, SMALL), with_lists),
    "series of elements, in C": same(
        partial(derivatives, partial(arithmetic, SMALL), Z, 2), with_general_series
    ),
    "series of small matrix products": same(
        partial(derivatives, products, Z, 4), with_general_series
    ),
    "series of a few elements, one by one": same(
        partial(derivatives, lambda z: np.arctan(SMALL[:3] * z), Z, 30), with_general_series
    ),
}
