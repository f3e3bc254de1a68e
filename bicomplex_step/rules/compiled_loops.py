"""Rules for any compiled loop that is linear or bilinear. The loop is given as a keyword."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bicomplex_step.dispatch.declare import linear, multilinear
from bicomplex_step.dispatch.types import Array


def _linear_loop(*entries: Array, loop: Callable[..., Array]) -> Array:
    return loop(*entries)


def _bilinear_loop(
    a: Array, b: Array, loop: Callable[[Array, Array], Array] = np.multiply
) -> Array:
    return loop(a, b)


linearly = linear(_linear_loop, by="all", holomorphic=True)
bilinearly = multilinear(_bilinear_loop, holomorphic=True)
