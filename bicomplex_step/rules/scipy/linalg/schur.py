"""The Schur and QZ decompositions: ``a = q @ s @ z^H`` and ``b = q @ t @ z^H``.

Schur's is the case ``b = I``. The rule keeps ``s`` and ``t`` block triangular, where a block holds
a complex pair, or eigenvalues too close to separate. That leaves a rotation within each block,
which is then fixed as LAPACK fixes it, or else is a free choice.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.agreement import checked
from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.scipy.linalg.deflating_subspaces import Subspaces, block_ends
from bicomplex_step.rules.scipy.linalg.systems import solved
from bicomplex_step.rules.tools import (
    MATRIX,
    OTHER_MATRIX,
    Array,
    LinearMap,
    adjoint,
    as_array,
    plain,
)

Factors = tuple[Array, Array]  # the stacks (s, t) and (q, z)
_SPIRAL = MATRIX * [[1, -9, 1], [7, 1, 1], [1, 1, 1]]  # it has a complex pair
_METRIC = OTHER_MATRIX + 2 * np.eye(3)
_HALF_TURN = np.array([[0, -0.5], [0.5, 0]])
_FREE = "Schur vectors that are unique only up to a phase, or a rotation among close eigenvalues"


def qz(pencil: Array, found: Factors, subspaces: Subspaces, ends: Indices) -> Factors:
    """A placeholder for LAPACK, whose result is known already."""
    return found


@rule(qz, singular="a Schur form whose eigenvalues cannot be separated")
def _block_triangular(
    value: Factors, pencil: Array, found: Factors, subspaces: Subspaces, ends: Indices
) -> LinearMap:
    forms, vectors = value
    below = np.arange(len(ends))[:, None] >= ends

    def times(forms: Array, turns: Array) -> Array:
        return np.where(below, turns[0] @ forms - forms @ turns[1], 0.0)

    def slopes(change: Array) -> Factors:
        moved = adjoint(vectors[0]) @ change @ vectors[1]
        turns = solved(forms, moved, partial(subspaces.turns, ends), times)
        turns = turns - adjoint(turns)
        return np.where(below, 0.0, moved - turns[0] @ forms + forms @ turns[1]), vectors @ turns

    return slopes


def _rotated(factors: Factors, generators: Array) -> Factors:
    """Rotate ``q`` and ``z`` by the Cayley transforms of two skew-Hermitian matrices."""
    identity = np.eye(generators.shape[-1])
    turns = np.linalg.solve(identity - generators / 2, identity + generators / 2)
    return adjoint(turns[0]) @ factors[0] @ turns[1], factors[1] @ turns


class _Blocks:
    """Collects the rotations of ``q`` and ``z`` within the blocks: LAPACK's, and the free ones."""

    def __init__(self, forms: Array, is_pencil: bool, limit: float) -> None:
        self.forms, self.is_pencil, self.limit = forms, is_pencil, limit
        self.free = np.zeros(forms.shape, np.result_type(forms.dtype, float))
        self.fixed: list[tuple[slice, Array]] = []
        self._random = np.random.default_rng(0)

    def _angle(self, zero: Array, other: Array, size: float) -> tuple[Array, Array]:
        """Return the angle that keeps ``zero`` so, or a random one if every angle would."""
        if abs(plain(other)) > max(size / self.limit, 1e4 * abs(plain(zero))):
            return np.arctan((zero - plain(zero)) / other), np.zeros(())
        return 0.0 * (zero - plain(zero)), self._random.uniform(0.05, 0.1, ())

    def add_single(self, k: int) -> None:
        """The phase of a complex vector is free, but LAPACK keeps the diagonal of ``t`` real."""
        if t.is_complex(self.forms):
            self.free[:, k, k] = 1j * self._random.uniform(0.5, 1.0)
            if self.is_pencil:
                beta, size = self.forms[1, k, k], np.abs(plain(self.forms)[1]).max()
                angle, free = self._angle(np.imag(beta), np.real(beta), size)
                self.free[0, k, k] += 1j * free
                generators = 2j * np.tan(angle / 2) * np.reshape([1, 0], (2, 1, 1))
                self.fixed.append((slice(k, k + 1), generators))

    def add_pair(self, block: slice) -> None:
        """LAPACK makes the block of ``t`` diagonal, or else the diagonal of ``s`` constant."""
        square = self.forms[int(self.is_pencil), block, block]
        (a, b), (c, d), size = *square, np.abs(plain(square)).max()
        # A block is a rotation plus a reflection, which turn by the angles' difference and sum.
        if self.is_pencil:
            apart, together = self._angle(c - b, a + d, size), self._angle(c + b, a - d, size)
        else:
            apart, together = (np.zeros(()), np.zeros(())), self._angle(d - a, b + c, size)
        fixed, free = (
            4 * np.tan(np.stack([y + x, y - x]) / 4)[:, None, None] * _HALF_TURN
            for x, y in zip(apart, together, strict=True)
        )
        self.fixed.append((block, fixed))
        self.free[:, block, block] = free

    def add_cluster(self, block: slice) -> None:
        """Any basis will do. A small rotation leaves f's tests of the diagonal as they were."""
        size = block.stop - block.start
        mixed = self._random.uniform(0.05, 0.1, (2, 2, size, size)) / size
        mixed = mixed[0] + 1j * mixed[1] if t.is_complex(self.forms) else np.tril(mixed[0])
        self.free[:, block, block] = (mixed - adjoint(mixed))[[0, int(self.is_pencil)]]

    def fixed_generators(self) -> Array:
        rows = [np.zeros((2, 1, self.free.shape[-1]))] * self.free.shape[-1]
        identity = np.eye(len(rows))
        for block, generators in self.fixed:
            rows[block] = np.split(generators @ identity[block], block.stop - block.start, 1)
        return np.concatenate(rows, 1)


def _cuts(subspaces: Subspaces, s: Array, count: int, limit: float) -> tuple[list[int], set[int]]:
    """Return the edges of the blocks, and the starts of those whose eigenvalues are distinct."""
    if count:  # the subspace that was sorted for is followed for as long as it is determined
        allowance = np.where(np.arange(len(s)) == count, 1e6, 1.0)
    else:  # the small eigenvalues of a stiff matrix are close only if they are so for their size
        corners = [np.abs(s[max(k - 1, 0) : k + 1, max(k - 1, 0) : k + 1]) for k in range(len(s))]
        allowance = np.fmin(np.abs(s).max() / np.array([x.max() for x in corners]), 1e3)
    firm = subspaces.firm_cuts(limit * allowance)
    cuts = sorted(firm - subspaces.pairs)
    return cuts, {i for i, j in pairwise(cuts) if firm.issuperset(range(i, j))}


class _Decomposition:
    """The factors of one pencil, with slopes. ``count`` eigenvalues were sorted to the front."""

    @np.errstate(all="ignore")
    def __init__(self, a: Array, b: Array | None, found: Sequence[Array], count: int) -> None:
        pencil = np.stack([a, np.eye(len(a)) if b is None else b])
        given = np.array(found[:2]), np.array(found[2:])
        subspaces, choice = Subspaces(given[0]), Choice(a, b)
        # Where close eigenvalues are kept apart, each order may lose this factor in accuracy.
        limit = 1e5 if choice.is_first_order and found[0].real.itemsize > 4 else 1e3
        cuts, distinct = _cuts(subspaces, found[0], count, limit)
        factors = _block_triangular(pencil, given, subspaces, block_ends(cuts))
        blocks = _Blocks(factors[0], b is not None, limit)
        for i, j in pairwise(cuts):
            if i not in distinct:
                blocks.add_cluster(slice(i, j))
            elif j - i == 2:
                blocks.add_pair(slice(i, j))
            else:
                blocks.add_single(i)
        if blocks.fixed:
            factors = _rotated(factors, blocks.fixed_generators())
        self.forms, self.vectors = map(t.with_value, factors, given)
        self.cuts, self.distinct, self.choice = cuts, distinct, choice
        # The sign of a left vector keeps beta positive, and so is free where that is zero.
        is_infinite = np.abs(found[1].diagonal()) <= bases.TOLERANCE * np.abs(found[1]).max()
        if blocks.free.any() or is_infinite.any():
            self._choose(blocks.free, np.where(is_infinite, -1.0, 1.0))

    def _choose(self, generators: Array, signs: Array) -> None:
        factors, choice = (self.forms, self.vectors), self.choice
        if not choice.is_checked:
            self.forms, self.vectors = (bases.without_slopes(plain(x), choice) for x in factors)
        elif choice.is_other(_FREE):
            forms, (q, z) = _rotated(factors, generators * (1 + bases.drift(choice)))
            self.forms, self.vectors = signs[:, None] * forms, np.stack([q * signs, z])

    @np.errstate(all="ignore")
    def eigenvalues(self, alpha: Array, beta: Array) -> Array:
        """Give slopes to the stack of LAPACK's ``alpha`` and ``beta``."""
        found, pieces = np.array([alpha, beta]), []
        for i, j in pairwise(self.cuts):
            block = self.forms[:, i:j, i:j]
            if i not in self.distinct:
                pieces.append(bases.without_slopes(found[:, i:j], self.choice))
            elif j - i == 1:
                pieces.append(block[:, 0])
            else:  # only the ratio is defined: LAPACK scales a pair to avoid overflow
                (a, b), (c, d) = np.linalg.solve(block[1], block[0])
                ratios = (a + d) / 2 + np.sqrt(-b * c - (a - d) ** 2 / 4) * 1j * np.sign(
                    (alpha[i:j] / beta[i:j]).imag
                )
                pair = t.with_value(np.stack([ratios * beta[i:j], beta[i:j]]), found[:, i:j])
                if not self.choice.is_checked:
                    pair = bases.without_slopes(found[:, i:j], self.choice)
                elif self.choice.is_other("the arbitrary scale of a complex pair's alpha and beta"):
                    pair = pair * (1 + bases.drift(self.choice))
                pieces.append(pair)
        return np.concatenate(pieces, axis=1)


def _like(x: Array, value: Array) -> Array:
    """Return ``x`` with the type and the layout in memory of SciPy's result."""
    x = np.astype(x if t.is_complex(value) else np.real(x), value.dtype)
    is_same = np.array_equal(plain(x), value, equal_nan=True)
    return as_array(t.with_value(x, value) if is_same else x)


def _over_stacks(
    formula: Callable[..., tuple[Array, ...]], found: tuple[Array, ...], *matrices: Array
) -> tuple[Array, ...]:
    """Call ``formula(SciPy's results, *matrices)``, for each member if they are stacks."""
    matrices = np.broadcast_arrays(*map(as_array, matrices))
    if not (stack := matrices[0].shape[:-2]) or not matrices[0].size:
        return formula(found, *matrices) if matrices[0].size else found
    each = [
        formula([x[index] for x in found], *(x[index] for x in matrices))
        for index in np.ndindex(stack)
    ]
    return tuple(np.stack(x).reshape(y.shape) for *x, y in zip(*each, found, strict=True))


@composed(linalg.schur, exact=True, sample=(_SPIRAL,))
def _schur(a: Array, **how: object) -> object:
    def formula(found: Sequence[Array], a: Array) -> tuple[Array, ...]:
        s, z, *count = found
        stepped = _Decomposition(
            a, None, (s, np.eye(len(s), dtype=s.dtype), z, z), int(np.sum(count))
        )
        return _like(stepped.forms[0], s), _like(stepped.vectors[1], z), *count

    return _over_stacks(formula, t.on_values(linalg.schur, a, **how), a)


@composed(linalg.qz, exact=True, sample=(_SPIRAL, _METRIC))
def _qz(a: Array, b: Array, **how: object) -> object:
    def formula(found: Sequence[Array], a: Array, b: Array) -> tuple[Array, ...]:
        stepped = _Decomposition(a, b, found, 0)
        return tuple(map(_like, (*stepped.forms, *stepped.vectors), found))

    return _over_stacks(formula, t.on_values(linalg.qz, a, b, **how), a, b)


@np.errstate(all="ignore")
def _sorted_count(sort: str | Callable[[Array, Array], Array], alpha: Array, beta: Array) -> int:
    if callable(sort):
        return int(np.count_nonzero(plain(sort(alpha, beta))))
    ratios = np.where(beta, alpha / beta, np.inf if sort == "ouc" else np.nan)
    side = ratios.real if sort in ("lhp", "rhp") else np.abs(ratios) - 1
    return int(np.count_nonzero(side < 0 if sort in ("lhp", "iuc") else side > 0))


@composed(linalg.ordqz, exact=True, sample=(MATRIX, _METRIC, "ouc"))
def _ordqz(
    a: Array, b: Array, sort: str | Callable[[Array, Array], Array] = "lhp", **how: object
) -> object:
    def formula(found: Sequence[Array], a: Array, b: Array) -> tuple[Array, ...]:
        values = found[2:4]
        stepped = _Decomposition(a, b, [*found[:2], *found[4:]], _sorted_count(sort, *values))
        results = *stepped.forms, *stepped.eigenvalues(*values), *stepped.vectors
        return tuple(map(_like, results, found))

    return _over_stacks(formula, t.on_values(linalg.ordqz, a, b, sort, **how), a, b)


def _triangular(found: Sequence[Array], s: Array, z: Array) -> tuple[Array, ...]:
    """Rotate each 2x2 block as SciPy does. One that only the step opens makes the result jump."""
    given, identity = plain(s), np.eye(len(s))
    below, sizes = np.abs(given.diagonal(-1)), np.abs(given.diagonal())
    is_block = below > np.finfo(float).eps * (sizes[:-1] + sizes[1:])
    if np.any(t.steps_differ(s, 0.0).diagonal(-1) & ~is_block):
        return tuple(bases.without_slopes(x, Choice(s)) for x in found)
    if np.tril(t.steps_differ(s, 0.0, True), -2).any() or (is_block[1:] & is_block[:-1]).any():
        raise t.unsupported("scipy.linalg.rsf2csf of a matrix that is not in Schur form", s, z)
    for k in np.flatnonzero(is_block):
        (a, b), (c, d) = s[k : k + 2, k : k + 2]
        root = np.sqrt((a - d) ** 2 / 4 + b * c + 0j)
        side = np.real((found[0][k, k] - plain(a + d) / 2) * np.conjugate(plain(root)))
        shift = (a - d) / 2 + np.sign(side) * root
        length = np.sqrt(t.squared_modulus(shift) + t.squared_modulus(c))
        turn = as_array([[np.conjugate(shift), c], [-c, shift]]) / length
        turn = identity + identity[:, k : k + 2] @ (turn - np.eye(2)) @ identity[k : k + 2]
        s, z = turn @ s @ adjoint(turn), z @ adjoint(turn)
    return checked(np.triu(s) + 0j, found[0]), checked(z + 0j, found[1])


@composed(linalg.rsf2csf, exact=True, sample=(_SPIRAL[:2, :2], OTHER_MATRIX[:2, :2]))
def _rsf2csf(s: Array, z: Array, check_finite: bool = True) -> object:
    return _over_stacks(_triangular, t.on_values(linalg.rsf2csf, s, z, check_finite), s, z)
