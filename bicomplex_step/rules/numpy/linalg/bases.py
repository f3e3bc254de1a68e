"""The freedom in a decomposition: the basis where values repeat, and each vector's phase."""

from __future__ import annotations

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import rule
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import Array, LinearMap, Mask, plain

TOLERANCE = 100 * np.finfo(float).eps  # values this close, relative to the matrix, are equal
NOISE = 1e-13  # a coupling this small, relative to the largest, counts as zero
REPEATED = "a repeated eigenvalue or singular value"


def eigenvectors(vectors: Array) -> Array:
    return vectors


@rule(eigenvectors, along=(), takes_stacks=True, singular="a vector that LAPACK does not determine")
def _unknown(value: Array, vectors: Array) -> LinearMap:
    return lambda slope: slope * np.nan


def largest(a: Array) -> Array:
    """Return the largest modulus in each matrix, with its axes kept."""
    size: Array = np.abs(plain(a)).max(axis=(-2, -1), keepdims=True, initial=0)
    return size


def relative_tolerance(a: Array) -> float:
    """Return ``TOLERANCE``, or its equivalent in single precision."""
    return max(TOLERANCE, 4 * float(np.finfo(a.dtype.char).eps))


def differences(values: Array) -> Array:
    return values[..., None, :] - values[..., :, None]


def diagonal(a: Array) -> Array:
    return a.diagonal(0, -2, -1)


@lru_cache(4)
def triangle(n: int) -> Mask:
    """Mark the diagonal and all below it. The mask is shared, so must not be written to."""
    return np.tri(n, dtype=bool)


@lru_cache(4)
def on_diagonal(n: int) -> Mask:
    """Mark the diagonal, in a mask that is shared too."""
    return np.eye(n, dtype=bool)


def overlaps(u: Array, v: Array) -> Array:
    """Return the real part of each column's inner product with its partner."""
    products: Array = np.einsum("...ij,...ij->...j", np.conjugate(u) if t.is_complex(u) else u, v)
    return np.real(products)


def repeats(values: Array, tolerance: Array) -> Mask:
    """Mark each pair of different places whose values are equal, or joined by equal ones."""
    close: Mask = np.abs(differences(plain(values))) <= tolerance
    others = ~on_diagonal(values.shape[-1])
    while np.count_nonzero(found := close & others):
        if np.array_equal(wider := close * 1.0 @ close > 0, close):
            break
        close = wider
    return found


def over_gaps(coupling: Array, values: Array, repeated: Mask) -> Array:
    """Divide each coupling by the gap between its two values. Equal values give zero."""
    close = repeated | on_diagonal(values.shape[-1])
    return coupling * (~close / np.where(close, 1.0, differences(values)))


def is_repeated(repeated: Mask) -> Mask:
    """Mark the values that equal any other."""
    return np.asarray(repeated.any(axis=-1))


def splits(coupling: Array, repeated: Mask, scale: Array) -> Mask:
    """Mark the repeated values that a step with this coupling moves apart."""
    unequal = np.abs(plain(coupling)) + np.abs(differences(diagonal(plain(coupling))))
    return with_equal_values((repeated & (unequal > NOISE * scale)).any(axis=-1), repeated)


def with_equal_values(marked: Mask, repeated: Mask) -> Mask:
    """Also mark the values that equal a marked one."""
    found: Mask = marked | (repeated & marked[..., None, :]).any(axis=-1)
    return found


def pseudorandom(shape: tuple[int, ...], is_complex: bool, seed: int = 0) -> Array:
    """Return normal random numbers, the same for each seed."""
    real, imag = np.random.default_rng(seed).normal(size=(2, *shape))
    numbers: Array = real + 1j * imag if is_complex else real
    return numbers


def _groups(repeated: Mask) -> Iterator[tuple[tuple[int, ...], Indices]]:
    for *matrix, first in np.argwhere(repeated.any(-1) & ~np.tril(repeated).any(-1)):
        yield tuple(matrix), np.append(first, np.flatnonzero(repeated[(*matrix, first)]))


def rotation(repeated: Mask, coupling: Array, is_other: bool, hermitian: bool = True) -> Array:
    """Return the change of basis after which the step does not couple equal values.

    If ``is_other``, start from a random basis, and order the vectors as for the opposite step.
    """
    change = np.zeros_like(coupling) + np.eye(coupling.shape[-1], dtype=coupling.dtype)
    for seed, (matrix, group) in enumerate(_groups(repeated)):
        place, turn = np.ix_(group, group), np.eye(len(group))
        if is_other:
            turn = np.linalg.qr(pseudorandom(turn.shape, t.is_complex(coupling), seed))[0]
        block = t.adjoint(turn) @ coupling[matrix][place] @ turn
        unequal = block - block[0, 0] * np.eye(len(group))
        if largest(unequal) > NOISE * largest(coupling[matrix]):
            rates, vectors = np.linalg.eigh(block) if hermitian else np.linalg.eig(block)
            if np.can_cast(vectors.dtype, change.dtype, "same_kind") and (
                np.linalg.cond(vectors) < 1e4
            ):
                turn = turn @ vectors[:, np.argsort(rates)[:: -1 if is_other else 1]]
        change[matrix][place] = turn
    return change


def drift(choice: Choice) -> Array:
    """Return for each matrix a real zero whose slope is a random mix of the operands' slopes."""
    total: Array = np.zeros(())
    for x in choice.operands:
        weights = pseudorandom(x.shape[-2:], t.is_complex(x)) / np.where(largest(x), largest(x), 1)
        total = total + np.real(np.sum(x * weights, axis=(-2, -1), keepdims=True))
    zero: Array = total - plain(total)
    return zero


def with_free_rotation(vectors: Array, repeated: Mask, choice: Choice) -> Array:
    """Add to the slopes a random rotation within each eigenspace, which first order leaves free."""
    rates = pseudorandom(repeated.shape, t.is_complex(vectors)) * repeated
    return vectors + vectors @ (rates - t.adjoint(rates)) * drift(choice)


def phase_factors(anchors: Array, is_free: Mask, choice: Choice) -> Array:
    """Return the factors, of value 1, that keep one number of each vector real, as LAPACK does.

    Where that number is nearly zero, or is not real, rounding decides the phase.
    """
    size = np.abs(plain(anchors))
    is_free = is_free | (size < 1e-5) | (np.abs(plain(anchors).imag) > 1e-9 * size)
    ratios = np.where(is_free, 1.0, anchors) / np.where(is_free, 1.0, plain(anchors))
    factors: Array = t.with_value(np.abs(ratios) / ratios, np.ones_like(plain(anchors)))
    if is_free.any() and choice.is_other("a vector whose phase is arbitrary"):
        angles = pseudorandom(is_free.shape, False) * is_free
        factors = factors * np.exp(1j * angles * (1 + drift(choice)[..., 0]))
    return nan_if_unchecked(factors[..., None, :], is_free, choice)


def nan_if_unchecked(vectors: Array, is_free: Mask, choice: Choice) -> Array:
    """Make the slopes of arbitrary columns NaN, if no check will try another choice."""
    if choice.is_checked or not is_free.any():
        return vectors
    return np.where(is_free[..., None, :], without_slopes(plain(vectors), choice), vectors)


def without_slopes(vectors: Array, choice: Choice) -> Array:
    """Return vectors whose slopes are an error, if they reach the result."""
    found: Array = t.with_value(_unknown(vectors + drift(choice)), vectors)
    return found


def with_other_rounding(values: Array, repeated: Mask, choice: Choice) -> Array:
    """In the check, perturb nearly equal values by rounding: ``f`` may divide by their gap."""
    near = np.abs(differences(plain(values))) < 1e-7 * np.abs(plain(values))[..., None]
    near &= ~(repeated | on_diagonal(values.shape[-1]))
    if np.count_nonzero(near) and choice.is_other("a nearly repeated eigenvalue or singular value"):
        return values * (1 + 2.0**-51 * (-1) ** np.arange(values.shape[-1]))
    return values
