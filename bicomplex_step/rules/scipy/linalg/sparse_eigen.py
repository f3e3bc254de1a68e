"""A few eigenpairs of a large banded or sparse matrix, at a cost that grows as its entries do.

A simple pair is a root of ``A @ v - w * B @ v``, with one element of ``v`` fixed. So its slopes
come from one sparse factorisation, which also shows whether the value is repeated.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import linear
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.numpy.linalg.hermitian import Pairs
from bicomplex_step.rules.scipy._formulas import refined
from bicomplex_step.rules.tools import Array, as_array, plain

LARGE = 100  # rows. With fewer, the dense matrix is as quick.
_LEAST_GAP = 1e3 * bases.TOLERANCE  # between eigenvalues, relative to the matrix


@dataclass
class Entries:
    """A square matrix whose entries may hold steps. Those in one place add up."""

    data: Array
    rows: Indices
    columns: Indices
    size: int

    def with_adjoint(self, weight: float | Array) -> Entries:
        """Return ``A + adjoint(A)``, after each entry is multiplied by a weight."""
        half, places = self.data * weight, (self.rows, self.columns)
        mirrored = np.conjugate(half) if t.is_complex(half) else half
        rows, columns = np.concatenate(places), np.concatenate(places[::-1])
        return Entries(np.concatenate([half, mirrored]), rows, columns, self.size)

    def matrix(self, data: Array) -> sparse.coo_array:
        return sparse.coo_array((data, (self.rows, self.columns)), (self.size, self.size))

    @cached_property
    def _by_rows(self) -> sparse.csc_array:
        places = np.arange(len(self.rows) + 1)
        return sparse.csc_array(
            (np.ones(len(self.rows)), self.rows, places), (self.size, places[-1])
        )

    def times(self, vectors: Array) -> Array:
        return as_array(_summed(self.data[:, None] * vectors[self.columns], by=self._by_rows))

    def dense(self) -> Array:
        return as_array(_filled(self.data, matrix=self.matrix))


_summed = linear(lambda terms, *, by: by @ terms, holomorphic=True)
_filled = linear(lambda data, *, matrix: matrix(data).toarray(), holomorphic=True)


def _solved(factors: SuperLU, is_real: bool, side: Array) -> Array:
    found: Array
    if is_real and t.is_complex(side):
        found = factors.solve(side.real.copy()) + 1j * factors.solve(side.imag.copy())
    else:
        found = factors.solve(side.astype(float if is_real else complex))
    return found


def _each_column(sides: Array, *, factors: Sequence[SuperLU], is_real: bool) -> Array:
    columns = zip(factors, sides.T, strict=True)
    return np.array([_solved(each, is_real, side) for each, side in columns]).T


_stepped_solve = linear(_each_column, holomorphic=True)


class _Pencil:
    """The plain matrices ``A`` and ``B``."""

    def __init__(self, a: Entries, b: Entries) -> None:
        self.a, self.b = (x.matrix(plain(x.data)).tocsc() for x in (a, b))
        self._norms = [abs(x).sum(axis=0).max() for x in (self.a, self.b)]
        self._start = bases.pseudorandom((a.size,), False)

    def _jacobian(self, value: complex, vector: Array, held: int) -> SuperLU:
        """Factorise the Jacobian. The eigenvalue takes the column of the element held fixed."""
        shifted, size = self.a - value * self.b, len(vector)
        first, last = shifted.indptr[held : held + 2]
        data = np.concatenate([shifted.data[:first], -(self.b @ vector), shifted.data[last:]])
        rows = np.concatenate([shifted.indices[:first], np.arange(size), shifted.indices[last:]])
        starts = shifted.indptr + (np.arange(size + 1) > held) * (size - (last - first))
        return splu(sparse.csc_array((data, rows.astype(np.intc), starts.astype(np.intc))))

    def _is_simple(self, factors: SuperLU, value: complex, vector: Array, held: int) -> bool:
        """Each solve magnifies the nearest other eigenvector, by one over the gap."""
        probe, growth, skew = self._start.astype(vector.dtype), 0.0, 1.0
        for _ in range(2):
            found = factors.solve(self.b @ (probe / np.linalg.norm(probe)))
            skew, found[held] = max(skew, abs(found[held]) * np.linalg.norm(vector)), 0
            probe, growth = found, np.maximum(growth, np.linalg.norm(found))
        tolerance = _LEAST_GAP * (self._norms[0] / self._norms[1] + abs(value))
        return bool(growth * max(tolerance * skew, 1e-7 * abs(value)) < 1)

    def linearised(
        self, value: complex, vector: Array
    ) -> tuple[complex, Array, int, SuperLU] | None:
        """Return the pair to rounding, its held element and its factors, if the value is simple."""
        held = int(np.abs(vector).argmax())
        for _ in range(4):
            try:
                factors = self._jacobian(value, vector, held)
            except RuntimeError:  # exactly singular
                return None
            if not self._is_simple(factors, value, vector, held):
                return None
            residual = self.a @ vector - value * (self.b @ vector)
            size = (self._norms[0] + abs(value) * self._norms[1]) * np.linalg.norm(vector)
            if np.linalg.norm(residual) <= bases.TOLERANCE * size:
                return value, vector, held, factors
            move = factors.solve(residual)  # the solver was given a loose tolerance
            value, move[held] = value - move[held], 0
            vector = vector - move
        return None


def simple_pairs(a: Entries, b: Entries | None, found: Pairs) -> Pairs | None:
    """Give slopes to some eigenpairs, or return None if a value may be repeated.

    The vectors keep their largest element, and so not their length or phase.
    """
    diagonal = np.arange(a.size)
    metric = b or Entries(np.ones(a.size), diagonal, diagonal, a.size)
    kind = np.result_type(float, *found, plain(a.data), plain(metric.data))
    pencil, columns = _Pencil(a, metric), []
    for value, vector in zip(found[0].astype(kind), found[1].T.astype(kind), strict=True):
        if (each := pencil.linearised(value, vector)) is None:
            return None
        columns.append(each)
    values, vectors, held, factors = (list(x) for x in zip(*columns, strict=True))
    is_held, start = diagonal[:, None] == held, np.transpose(vectors)

    def pairs(unknowns: Array) -> Pairs:
        return unknowns[held, np.arange(len(held))], np.where(is_held, start, unknowns)

    def correction(unknowns: Array) -> Array:
        w, v = pairs(unknowns)
        residual = (v if b is None else b.times(v)) * w - a.times(v)
        return as_array(_stepped_solve(residual, factors=factors, is_real=kind.kind == "f"))

    return pairs(refined(np.where(is_held, values, start), correction, a.data, metric.data))


def normalised(vectors: Array, found: Array, a: Entries, b: Entries | None, is_free: bool) -> Array:
    """Keep the lengths of the vectors that a solver ``found``, and their first element real.

    If the phase ``is_free``, the result of ``f`` must not depend on it.
    """
    choice = Choice(*(x.data[None] for x in (a, b) if x is not None))
    for weighted in [vectors] if b is None else [b.times(vectors), vectors]:
        squares = bases.overlaps(vectors, weighted)
        if np.all(np.abs(plain(squares) - 1) < 1e-3):
            break
    else:
        return bases.without_slopes(found, choice)
    vectors = t.with_value(vectors * np.sqrt(plain(squares) / squares), found)
    if t.is_complex(vectors):
        anchors = vectors[0] / np.linalg.norm(found, axis=0)
        vectors = vectors * bases.phase_factors(anchors, np.full(len(anchors), is_free), choice)
    return as_array(vectors)
