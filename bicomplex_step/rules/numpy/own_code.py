"""Functions that NumPy writes in Python, in terms of others. That code runs as under ``wrap``."""

from __future__ import annotations

import inspect
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

from bicomplex_step.dispatch.declare import composed, named
from bicomplex_step.dispatch.parts import writable
from bicomplex_step.dispatch.types import LibraryFunction
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, OTHER_VECTOR, VECTOR, Array
from bicomplex_step.scalar import registry as layers


def by_own_code(function: LibraryFunction, /, *args: object, **options: object) -> object:
    """Run the Python code behind one of NumPy's functions, on steps."""
    result = layers.wrapper().wrap(inspect.unwrap(function))(*args, **options)
    return tuple(map(writable, result)) if type(result) is tuple else writable(result)


_WITH_GAP = np.where(MATRIX > 2, np.nan, MATRIX)
_SAMPLES: dict[str, tuple[object, ...]] = {
    "cov ediff1d": (MATRIX,),
    "nanprod nancumsum nancumprod": (_WITH_GAP, {"axis": 1}),
    "cumulative_prod polyint vander trim_zeros sort_complex": (VECTOR,),
    "union1d intersect1d setdiff1d setxor1d array_equiv": (VECTOR, OTHER_VECTOR),
    "polydiv": (VECTOR, OTHER_VECTOR[:2]),
    "polyfit": (MATRIX.ravel(), OTHER_MATRIX.ravel(), 2),
    "geomspace": (0.3, 1.2, 4),
    "extract": (MATRIX > 0.4, MATRIX),
    "piecewise": (VECTOR, [VECTOR > 0.3], [np.sin, 0.4]),
    "apply_along_axis": (np.cumprod, 0, MATRIX),
    "apply_over_axes": (np.prod, MATRIX, 0),
    "histogram histogram_bin_edges": (MATRIX, 3, {"weights": OTHER_MATRIX}),
    "histogram2d": (VECTOR, OTHER_VECTOR, 2, {"weights": MATRIX[0]}),
    "histogramdd": (MATRIX, 2, {"weights": VECTOR}),
}
for _names, _sample in _SAMPLES.items():
    for _function in named(np, _names):
        composed(_function, exact=True, sample=_sample)(partial(by_own_code, _function))


@composed(np.corrcoef, sample=(MATRIX,))
def _corrcoef(
    x: Array, y: Array | None = None, rowvar: bool = True, dtype: DTypeLike | None = None
) -> object:
    # NumPy's own code clips to 1 against rounding, which would put a corner on the diagonal.
    covariance = np.atleast_2d(np.cov(x, y, rowvar, dtype=dtype))
    spread = np.sqrt(np.real(np.diagonal(covariance)))
    return covariance / np.outer(spread, spread)
