"""Stand-ins for NumPy's shuffles, which are compiled and have no protocol.

Each shuffles the indices of the elements, which draws the same random numbers.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from bicomplex_step.dispatch.parts import as_array, holds_steps, is_box, plain
from bicomplex_step.dispatch.types import Array, Indices
from bicomplex_step.legacy.runtime import callables, tables
from bicomplex_step.legacy.stand_ins.step_gate import with_steps


def _reordered(
    method: Callable[..., Indices], rng: object, x: object, *args: object, **kwargs: Array
) -> object:
    in_place = method.__name__ == "shuffle"
    if not is_box(x) and (in_place or not holds_steps(x)):
        if not is_box(kwargs.get("out")):
            return callables.call_library(method, rng, x, *args, **kwargs)
    array, out = as_array(x), kwargs.pop("out", None)
    places = np.empty_like(plain(array), np.intp)
    places.flat[:] = np.arange(places.size)
    if in_place:
        method(rng, places, *args, **kwargs)
        array[...] = array.flat[places]
        return None
    if out is None:
        return array.flat[method(rng, places, *args, **kwargs)]
    moved = method(rng, places, *args, out=np.empty_like(plain(out), np.intp), **kwargs)
    np.copyto(out, array.flat[moved], casting="safe")
    return out


for _kind in (np.random.RandomState, np.random.Generator):
    for _name in ("shuffle", "permutation", "permuted"):
        if (_method := getattr(_kind, _name, None)) is not None:
            tables.KEYED_TYPES.add(type(_method))
            with_steps(_method)(_reordered)
