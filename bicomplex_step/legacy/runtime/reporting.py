"""What a solver reports with ``full_output``: it may be read, but not differentiated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching import report


def undefined(facts: Any, units: Sequence[Unit], why: str) -> Any:
    """Give each array of floats a NaN slope, which is an error only if it reaches the result."""
    if type(facts) is dict:
        # A caller may hand the Chebyshev moments back to quad. They do not depend on the integrand.
        return {k: x if k == "chebmo" else undefined(x, units, why) for k, x in facts.items()}
    if type(facts) is tuple:
        return tuple(undefined(x, units, why) for x in facts)
    if type(facts) is np.ndarray and facts.dtype.kind == "f":
        for unit in reversed(units):
            report.singularity(unit, why)
            facts = parts.make(facts, np.nan, unit, False)
    return facts
