"""How to weigh the pieces that meet at a tie, while the cure for ties runs."""

from __future__ import annotations

from collections.abc import Callable
from contextvars import ContextVar
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bicomplex_step.slopes.kind import Plain, Shape

# It gives numbers from 0 to 1 in a shape. Without it a tie has a NaN slope.
WEIGHTS: ContextVar[Callable[[Shape], Plain] | None] = ContextVar("weights at ties", default=None)
# Where there are no weights, any one piece will do: the result only guides a search.
IGNORES_TIES: ContextVar[bool] = ContextVar("ignores ties", default=False)
