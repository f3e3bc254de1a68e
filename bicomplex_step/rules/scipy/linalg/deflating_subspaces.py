"""How the subspaces of a plain Schur form turn as it moves, and which are well determined.

A *cut* at ``k`` stands for the span of the first ``k`` Schur vectors.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.tools import Array, adjoint


def block_ends(cuts: list[int]) -> Indices:
    """Return for each column the end of its block. The cuts run from 0 to the number of columns."""
    return np.repeat(cuts[1:], np.diff(cuts))


class Subspaces:
    """Holds the stack ``(s, t)`` in complex triangular form, with each scaled to size 1."""

    def __init__(self, forms: Array) -> None:
        self.is_complex, n = t.is_complex(forms), forms.shape[-1]
        self.pairs = set(np.flatnonzero(forms[0].diagonal(-1)) + 1)  # the cuts within 2x2 blocks
        self._sizes = np.where(bases.largest(forms), bases.largest(forms), 1.0)
        self._bases = np.array([np.eye(n, dtype=complex)] * 2)
        forms = forms / self._sizes
        for k in self.pairs:
            block = slice(k - 1, k + 1)
            self._bases[:, block, block] = linalg.qz(*forms[:, block, block] + 0j, "complex")[2:]
        self._forms = np.triu(adjoint(self._bases[0]) @ forms @ self._bases[1])

    def _solve(self, ends: Indices, moved: Array) -> Array:
        """Solve ``x @ form - form @ y = moved`` for both forms, below the blocks, by columns."""
        forms, turns = self._forms, np.zeros(moved.shape, complex)
        x, y = turns
        for j, k in enumerate(ends[ends < len(ends)]):
            (alpha, beta), rest = forms[:, j, j], forms[:, k:, k:]
            known = moved[:, k:, j] - forms[:, :j, j] @ x[k:, :j].T
            shifted = alpha * rest[1] - beta * rest[0]
            np.fill_diagonal(shifted, np.where(shifted.diagonal(), shifted.diagonal(), 1e-30))
            y[k:, j] = linalg.lapack.ztrtrs(shifted, beta * known[0] - alpha * known[1])[0]
            weights = np.conjugate([alpha, beta]) / (abs(alpha) ** 2 + abs(beta) ** 2)
            x[k:, j] = weights @ (known + rest @ y[k:, j])
        return turns

    def turns(self, ends: Indices, moved: Array) -> Array:
        """Return the parts of ``q^H dq`` and ``z^H dz`` below the blocks, given ``q^H da z``."""
        turns = self._solve(ends, adjoint(self._bases[0]) @ (moved / self._sizes) @ self._bases[1])
        found: Array = self._bases @ turns @ adjoint(self._bases)
        return found if self.is_complex or t.is_complex(moved) else found.real

    def firm_cuts(self, limits: Array) -> set[int]:
        """Return the cuts that turn less than ``limits[k]`` times as fast as the matrices move."""
        n = self._forms.shape[-1]
        moved = bases.pseudorandom(self._forms.shape, True) / n

        def is_firm(k: int, turns: Array) -> bool:
            return bool(np.abs(turns[:, k:, :k]).max() < limits[k])

        # One solve serves all cuts, unless the rounding errors of a loose one spoil the others.
        every = self._solve(np.arange(1, n + 1), moved)
        return {0, n} | {
            k
            for k in range(1, n)
            if is_firm(k, every) or is_firm(k, self._solve(block_ends([0, k, n]), moved))
        }
