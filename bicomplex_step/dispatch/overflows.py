"""Elements that overflow on the way to a finite result, as in the tail of ``1/(exp(x) + 1)``."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.scalar.parts import nudged, only_overflows
from bicomplex_step.scalar.unit import Unit
from bicomplex_step.scalar.watching.watchers import SingularityWatcher


def levelled(
    function: Routine, args: Sequence[Array], value: Array, slope: Array, unit: Unit
) -> Array:
    """Note where infinite elements come from, and give no slope to what is finite after them."""
    result, stepped = parts.plain(value), [x for x in args if parts.is_stepped(x)]
    is_new = np.isinf(result)
    for x in args:
        is_new = is_new & np.isfinite(parts.plain(x))
    if np.any(is_new):
        near = [nudged(parts.plain(x)) if parts.is_stepped(x) else parts.plain(x) for x in args]
        stays = np.all(np.isinf(function(*near)) | ~is_new)
        watcher = SingularityWatcher.of(unit)
        watcher.has_overflowed |= bool(stays)
        watcher.has_met_pole |= not stays
    is_flat = np.False_
    for each in filter(only_overflows, stepped):
        # With a second stepped operand, only a result that has vanished is sure to be flat.
        has_settled = np.isfinite(result) if len(stepped) == 1 else result == 0
        is_flat = is_flat | (np.isinf(parts.plain(each)) & has_settled)
    return np.where(is_flat, 0.0, slope) if np.any(is_flat) else slope
