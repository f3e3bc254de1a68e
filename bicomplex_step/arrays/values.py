"""Functions that see the value alone: predicates, orderings, shapes and staircases."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.arrays.parts import operand, plain
from bicomplex_step.arrays.tables import implements


def on_values(function: Any, *args: Any, **kwargs: Any) -> Any:
    return function(*map(plain, args), **{name: plain(x) for name, x in kwargs.items()})


def _on_truth(function: Any, a: Any, *args: Any, **kwargs: Any) -> Any:
    return function(operand(a) != 0, *args, **kwargs)


for _name in """
    less less_equal greater greater_equal isfinite isinf isnan isneginf isposinf signbit
    floor ceil trunc rint fix round around floor_divide spacing
    shape ndim size iscomplexobj isrealobj result_type common_type can_cast min_scalar_type
    argmax argmin nanargmax nanargmin argsort argpartition lexsort searchsorted digitize
    isclose allclose shares_memory may_share_memory
    diag_indices_from tril_indices_from triu_indices_from array2string array_str
""".split():
    if hasattr(np, _name):  # NumPy retires a name now and then
        implements(getattr(np, _name))(partial(on_values, getattr(np, _name)))
implements(np.linalg.matrix_rank)(partial(on_values, np.linalg.matrix_rank))

for _function in (np.any, np.all, np.nonzero, np.flatnonzero, np.argwhere, np.count_nonzero):
    implements(_function)(partial(_on_truth, _function))


@implements(np.iscomplex)
def _iscomplex(x: Any) -> Any:
    return np.imag(x) != 0


@implements(np.isreal)
def _isreal(x: Any) -> Any:
    return np.imag(x) == 0


@implements(np.array_equal)
def _array_equal(a1: Any, a2: Any, equal_nan: bool = False) -> bool:
    if not np.array_equal(plain(a1), plain(a2), equal_nan):
        return False
    return bool(np.all(np.equal(operand(a1), operand(a2)) | np.isnan(plain(a1))))
