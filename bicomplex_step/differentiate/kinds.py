"""Choosing the kind of slope that suits a question. A new kind is registered here."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from bicomplex_step.slopes.finite_step import FiniteStep
from bicomplex_step.slopes.kind import PLAIN, Kind
from bicomplex_step.slopes.series.taylor import Taylor

if TYPE_CHECKING:
    from bicomplex_step.slopes.by_columns import ByColumns


def for_step(h: float) -> Kind:
    """Return the kind for one first derivative."""
    return PLAIN if h == PLAIN.h else FiniteStep(h) if h * h else Kind(h)


def for_order(order: int) -> Kind:
    """Return the kind for all derivatives up to an order above 1, along one direction."""
    return Taylor(order)


@cache
def _for_several_inputs() -> list[type[ByColumns]]:
    """The first that suits is taken. They are imported only here, since they load NumPy."""
    from bicomplex_step.slopes.batch import Batch

    return [Batch]


def for_inputs(count: int) -> type[ByColumns]:
    """Return the kind for first derivatives by so many inputs."""
    return next(kind for kind in _for_several_inputs() if kind.suits(count))
