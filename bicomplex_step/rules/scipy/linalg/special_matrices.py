"""Matrices that are laid out from their arguments."""

from __future__ import annotations

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.declare import composed, linear, multilinear, named
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, OTHER_VECTOR, VECTOR, Array, as_array

linear(linalg.block_diag, by="all", holomorphic=True, sample=(MATRIX, VECTOR))
linear(linalg.circulant, holomorphic=True, moves_elements=True, sample=(VECTOR,))
linear(linalg.convolution_matrix, holomorphic=True, moves_elements=True, sample=(VECTOR, 4))
linear(linalg.diagsvd, holomorphic=True, moves_elements=True, sample=(VECTOR, 3, 4))
linear(linalg.hankel, by=(0, "r"), holomorphic=True, sample=(VECTOR, OTHER_VECTOR))
linear(linalg.leslie, by=(0, 1), holomorphic=True, sample=(VECTOR, OTHER_VECTOR[:2]))
linear(linalg.toeplitz, by=(0, "r"), sample=(VECTOR,))  # alone, the column is conjugated
multilinear(named(linalg, "khatri_rao kron"), holomorphic=True, sample=(MATRIX, OTHER_MATRIX))


@composed(linalg.companion, sample=(VECTOR,))
def _companion(a: Array) -> Array:
    a = as_array(a)
    n = a.shape[-1] - 1
    first_row: Array = np.eye(n, 1) * (-a[..., None, 1:] / a[..., None, :1])
    return first_row + np.eye(n, k=-1)
