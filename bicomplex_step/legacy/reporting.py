"""What a solver reports with ``full_output``: it may be read, but not differentiated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from bicomplex_step.arrays import parts
from bicomplex_step.core.unit import Unit


def undefined(report: Any, units: Sequence[Unit], why: str) -> Any:
    """Give each array of floats a NaN slope, which is an error only if it reaches the result."""
    if type(report) is dict:
        # A caller may hand the Chebyshev moments back to quad. They do not depend on the integrand.
        return {k: x if k == "chebmo" else undefined(x, units, why) for k, x in report.items()}
    if type(report) is tuple:
        return tuple(undefined(x, units, why) for x in report)
    if type(report) is np.ndarray and report.dtype.kind == "f":
        for unit in reversed(units):
            unit.note_singularity(why)
            report = parts.make(report, np.nan, unit, False)
    return report
