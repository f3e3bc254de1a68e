# cython: annotation_typing=False, binding=False
"""Derivatives or Taylor coefficients of every order up to one, by a series or by nested steps."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from bicomplex_step.differentiate import along_a_line, arguments, pipeline, short_cut
from bicomplex_step.scalar import unit as units

_LAST_FACTORIAL = 170  # that a double can hold
_MOST_NESTED = arguments.MOST_NESTED


def up_to(
    f: Callable[..., object],
    z: object,
    order: int,
    args: Sequence[object],
    h: float,
    as_taylor: bool,
    only_last: bool,
) -> list[object]:
    """Return the derivatives up to an order, or else the Taylor coefficients."""
    n = order if type(order) is int and 0 <= order <= 100 else arguments.checked_order(order)
    if n > _LAST_FACTORIAL and not as_taylor:
        raise along_a_line.TooLargeError(
            f"{n}! overflows, and a derivative is that times a Taylor coefficient. "
            + along_a_line.TO_TAYLOR,
            cause="overflow",
        )
    step = h if type(h) is float and 0 < h < 1 else arguments.checked_step(h)
    is_tiny = step * step == 0
    if n > _MOST_NESTED and not is_tiny:
        raise ValueError(
            f"with a step as large as {h}, n must be an integer from 0 to "
            f"{_MOST_NESTED}, not {n}. Use the default h."
        )
    if n == 1 and not only_last:
        return list(short_cut.first_order(f, z, h, args, True, "raise"))
    start = n if only_last else 0
    # A series must be the oldest unit, which it seldom is inside another call.
    if n > 1 and is_tiny and (n > _MOST_NESTED or units.outermost() is None):
        return short_cut.series_at(f, z, n, start, args, as_taylor)
    return along_a_line.results(pipeline.problem_of(f, z, args, h), range(start, n + 1), as_taylor)
