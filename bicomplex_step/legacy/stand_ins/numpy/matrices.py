"""Stand-ins for the ways to make an ``np.matrix``."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from bicomplex_step.array import subclasses
from bicomplex_step.dispatch import parts
from bicomplex_step.legacy.runtime import gates
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.numpy.objects import contents


@stands_in_for(np.matrix.__new__)
def _matrix(kind: type, /, data: Any, dtype: DTypeLike | None = None, copy: bool = True) -> object:
    make: Callable[..., Any] = np.matrix.__new__
    source = subclasses.bare(contents(data))
    value = make(kind, *parts.plain([source, dtype]), copy)  # NumPy decides the type and errors
    if not parts.is_box(source) and not parts.holds_steps(source):
        if value.dtype.kind not in "fc" or (isinstance(source, np.ndarray) and not copy):
            return value
        return subclasses.as_matrix(np.asarray(value), kind)
    if isinstance(data, np.matrix) and not copy and value.dtype == data.dtype:
        return data
    array = gates.resolve(np.array if copy else np.asarray)(source, value.dtype)
    return subclasses.as_matrix(array, kind)


stands_in_for(np.asmatrix)(lambda data, dtype=None: _matrix(np.matrix, data, dtype, False))
