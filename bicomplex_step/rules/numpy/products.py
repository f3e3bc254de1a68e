"""Products, which are linear in each factor."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial, reduce

import numpy as np

from bicomplex_step.dispatch.declare import composed, linear, multilinear, named
from bicomplex_step.dispatch.parts import writable
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, OTHER_VECTOR, VECTOR, Array

_of_vectors = partial(multilinear, sample=(VECTOR, OTHER_VECTOR))
_of_matrices = partial(multilinear, holomorphic=True, sample=(MATRIX, OTHER_MATRIX))

_of_matrices(np.matmul, along=(-2, -1), takes_stacks=True)
_of_matrices(np.dot, takes_stacks=True)
_of_matrices([np.inner, np.kron, np.tensordot, np.linalg.matmul, np.linalg.tensordot])
_of_matrices(named(np, "matvec"), sample=(MATRIX, VECTOR))
_of_vectors([np.outer, np.cross, np.convolve, np.linalg.outer, np.linalg.cross], holomorphic=True)
# These conjugate a factor.
_of_vectors([np.vdot, np.vecdot, np.linalg.vecdot, np.correlate])
multilinear(named(np, "vecmat"), sample=(VECTOR, MATRIX))

_contracted = multilinear(lambda *factors, evaluate: evaluate(*factors), by="all", holomorphic=True)
_rearranged = linear(lambda a, *, evaluate: evaluate(a), view=True, holomorphic=True)


@composed(np.einsum, exact=True, keeps_arrays=True, sample=("ij,j", MATRIX, VECTOR))
def _einsum(*operands: object, **options: object) -> object:
    # Either a string and then the arrays, or each array followed by its list of axes.
    by_string = isinstance(operands[0], str)
    places = range(1, len(operands)) if by_string else range(0, len(operands) - 1, 2)

    def evaluate(*factors: Array) -> object:
        given = dict(zip(places, factors, strict=True))
        return t.on_values(np.einsum, *(given.get(k, x) for k, x in enumerate(operands)), **options)

    factors = [operands[place] for place in places]
    return writable(
        (_rearranged if len(factors) == 1 else _contracted)(*factors, evaluate=evaluate)
    )


@composed(np.linalg.multi_dot, exact=True, sample=([MATRIX, OTHER_MATRIX, VECTOR],))
def _multi_dot(arrays: Sequence[Array]) -> object:
    return reduce(np.dot, map(t.operand, arrays))
