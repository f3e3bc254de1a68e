"""A value and its Jacobian, inside another call."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.callbacks import directional, jacobian
from bicomplex_step.dispatch.types import Array, Routine


def value_and_slopes(f: Routine, x: Array) -> tuple[Array, Array]:
    """Return ``f`` at a real vector, and a row of slopes for each input. All may hold steps."""
    slopes = jacobian(lambda x: parts.as_array(f(x)), x)
    # As a slope, the value comes without what those calls left in the work arrays of `f`.
    value = directional(lambda s: s * parts.as_array(f(x)), 0.0, 1.0)
    return parts.as_array(value), np.moveaxis(slopes, -1, 0)
