"""Evaluating a formula on large arrays a block at a time.

Its temporaries then stay in cache and add nothing to peak memory. They also stay below the size
at which NumPy reuses them and swaps operands, so a slope does not depend on how a grid is cut.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from bicomplex_step.dispatch.parts import is_stepped
from bicomplex_step.dispatch.types import Array

BLOCK = 8000


def in_blocks(formula: Callable[..., Array], *operands: object) -> object:
    """Return ``formula(*operands)``, which is elementwise. An operand may be a scalar or None."""
    places = [index for index, x in enumerate(operands) if type(x) is np.ndarray]
    arrays = [x for x in operands if type(x) is np.ndarray]
    small = all(x.size <= BLOCK for x in arrays)
    if small or any(map(is_stepped, operands)):
        return formula(*operands)

    def on(blocks: Iterable[Array]) -> Array:
        filled = list(operands)
        for index, block in zip(places, blocks, strict=True):
            filled[index] = block
        return formula(*filled)

    dtype = on([x.flat[:1] for x in arrays]).dtype
    with np.nditer(
        [*arrays, None],
        ["external_loop", "buffered", "zerosize_ok"],
        op_dtypes=[*(x.dtype for x in arrays), dtype],
        buffersize=BLOCK,
    ) as iterator:
        for *blocks, out in iterator:
            out[...] = on(blocks)
        return iterator.operands[-1]
