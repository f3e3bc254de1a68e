"""The factors ``L`` and ``U`` of ``splu``. The pivots stay as SuperLU chose them.

The slopes solve ``dL @ U + L @ dU = dA``. Both factors are packed in one vector, which has a place
for every entry that elimination can fill, and omits the unit diagonal.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.declare import rule
from bicomplex_step.dispatch.types import Array, Indices, LinearMap
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.compiled_loops import bilinearly, linearly
from bicomplex_step.rules.scipy.linalg.systems import solved
from bicomplex_step.rules.scipy.sparse.kernels import with_entries


def _packed(factors: linalg.SuperLU) -> sparse.csc_array:
    return sparse.csc_array(sparse.tril(factors.L, -1) + factors.U)


def _without_pivoting(matrix: sparse.csc_array) -> sparse.csc_array:
    factors = linalg.splu(sparse.csc_array(matrix), "NATURAL", 0.0, options={"SymmetricMode": True})
    is_in_order = (np.array([factors.perm_r, factors.perm_c]) == np.arange(matrix.shape[0])).all()
    return _packed(factors) * (1.0 if is_in_order else np.nan)


class _Elimination:
    """The plain factors of a matrix whose rows and columns are in the order of the pivots."""

    def __init__(self, factors: linalg.SuperLU, pattern: sparse.csc_array) -> None:
        given, self.shape = pattern.tocoo(), pattern.shape
        self._places = factors.perm_r[given.row], factors.perm_c[given.col]
        # SuperLU omits zeros, which may have slopes. In an M-matrix no entry cancels.
        links, packed = self.matrix(np.ones(given.nnz)), _packed(factors)
        degrees = sparse.diags_array(links.sum(axis=1) + 1e-6)
        filled = (abs(_without_pivoting(degrees - links)) + abs(packed) + links).tocoo()
        order = np.lexsort((filled.row, filled.col))
        self.rows, self.columns = filled.row[order], filled.col[order]
        self._keys = self.columns.astype(np.int64) * self.shape[0] + self.rows
        self._matrix, self.values = self.matrix(given.data), self.gathered(packed)

    def matrix(self, entries: Array) -> sparse.csc_array:
        return sparse.csc_array((entries, self._places), self.shape)

    def find(self, rows: Indices, columns: Indices) -> Indices:
        keys: Indices = columns.astype(np.int64) * self.shape[0] + rows
        return np.searchsorted(self._keys, keys)

    def gathered(self, matrix: sparse.csc_array) -> Array:
        return np.asarray(sparse.csr_array(matrix)[self.rows, self.columns]).ravel()

    def _spread(self, packed: Array) -> sparse.csc_array:
        return sparse.csc_array((packed, (self.rows, self.columns)), self.shape)

    def _product(self, left: Array, right: Array) -> Array:
        is_below = self.rows > self.columns
        return self.gathered(self._spread(left * is_below) @ self._spread(right * ~is_below))

    def times(self, packed: Array, slope: Array) -> Array:
        """Return the part of ``dL @ U + L @ dU`` that depends on the packed factors."""
        found: Array = bilinearly(
            packed, slope, loop=lambda x, y: self._product(x, y) + self._product(y, x)
        )
        return found

    def solve(self, change: Array) -> Array:
        """Factorise with each entry as a block ``[[a, da], [0, a]]``, which holds its slope."""
        if not np.isfinite(change).all():
            return change * np.nan
        scale = (np.abs(change).max() or 1.0) / np.abs(self.values).max()
        doubled = sparse.kron(self._matrix, np.eye(2), "csc")
        doubled = doubled + sparse.kron(self._spread(change / scale), np.eye(2, k=1), "csc")
        doubled.eliminate_zeros()
        slopes = _without_pivoting(doubled)[::2, 1::2]
        found = self.gathered(slopes)
        # The M-matrix misses an entry that underflows.
        is_whole = abs(slopes - self._spread(found)).max() <= 1e-16 * np.abs(found).max()
        return found * (scale if is_whole else np.nan)


def splu(entries: Array, elimination: _Elimination) -> Array:
    """A placeholder for SuperLU, whose result is known already."""
    return elimination.values


@rule(splu, holomorphic=True, singular="sparse LU factors that overflow or underflow")
def _factors(packed: Array, entries: Array, elimination: _Elimination) -> LinearMap:
    def slope(change: Array) -> Array:
        change = linearly(change, loop=lambda x: elimination.gathered(elimination.matrix(x)))
        found: Array = solved(packed, change, elimination.solve, elimination.times)
        return found

    return slope


def triangles(
    factors: linalg.SuperLU, pattern: sparse.csc_array, entries: Array
) -> list[sparse.csc_array]:
    """Return ``L`` and ``U`` with slopes. They also store each zero that has a slope."""
    elimination = _Elimination(factors, pattern)
    packed, rows, columns = _factors(entries, elimination), elimination.rows, elimination.columns
    moves, found = t.steps_differ(packed, 0.0), []
    for factor, is_inside in ((factors.L, rows > columns), (factors.U, rows <= columns)):
        stored = factor.tocoo()
        places = elimination.find(stored.row, stored.col)
        places = np.append(places, np.setdiff1d(np.flatnonzero(moves & is_inside), places))
        order = np.argsort(columns[places], kind="stable")
        values = np.append(stored.data, np.zeros(len(places) - stored.nnz, stored.dtype))[order]
        places = places[order]
        starts = np.searchsorted(columns[places], np.arange(factor.shape[1] + 1))
        layout = type(factor)((values, rows[places], starts.astype(rows.dtype)), factor.shape)
        data = t.with_value(np.where(is_inside[places], packed[places], 0.0), values)
        found.append(with_entries(layout, parts.writable(data)))
    return found
