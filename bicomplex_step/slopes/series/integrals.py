"""The series of a routine that is linear in its callback, as an integral with fixed limits is."""

from __future__ import annotations

import cmath
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.callbacks import Callback, as_number
from bicomplex_step.scalar.number import QStep
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.slopes.series.terms import slope_of


def term_by_term(f: Callback, slope: Callable[[Callback, Callback], object], unit: Unit) -> object:
    """Apply ``slope(f, df)`` to each term of ``f`` and the next. It gives a number and a report."""

    def series_of(x: Any) -> list[complex]:
        return x._slope.listed() if type(x) is QStep else []

    def listed(result: object) -> list[complex]:
        x = as_number(result)
        terms = [parts.plain(x)] * 2 + (series_of(x))
        terms += [0j] * (2 * unit.kind.order + 2 - len(terms))
        return terms if parts.is_complex(x) else [term.real for term in terms]

    table = f.mapped(listed)
    table.reach = set
    found, report = [0j, 0j], ()
    for place in range(2, 2 * unit.kind.order + 2):
        lower, term = (table.mapped(operator.itemgetter(k)) for k in (place - 2, place))
        lower.may_move = place % 2 == 0  # a shadow has the jumps of its term
        result = slope(lower, term)
        if not isinstance(result, tuple) or not isinstance(result[0], (float, complex)):
            result = (np.nan,)
        if cmath.isfinite(result[0]):
            found.append(result[0])
            report = result[1:]
        else:  # nested steps can do more, and word the error
            found.append(found[-1] if place % 2 else unit.kind.give_up())
    return slope_of(np.reshape(found, (-1, 2)), unit), *report
