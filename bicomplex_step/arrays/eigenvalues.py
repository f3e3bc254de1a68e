"""Eigenvalues and singular values, by perturbation theory."""

from __future__ import annotations

from typing import Any

import numpy as np

from bicomplex_step.arrays import parts
from bicomplex_step.arrays.composites import composed
from bicomplex_step.arrays.linalg import matrices, require_first_order
from bicomplex_step.arrays.parts import is_stepped, make, plain
from bicomplex_step.arrays.tables import implements
from bicomplex_step.arrays.ufuncs import kinked
from bicomplex_step.scalar.watching import report

_EPS = np.finfo(float).eps


def _eigen(a: Any) -> tuple[Any, Any]:
    """Return eigenvalues and eigenvectors. The vectors' lengths are left to drift."""
    if not is_stepped(a):
        return np.linalg.eig(a)
    require_first_order("eigvals", a)
    values, vectors = _eigen(a._value)
    identity = np.eye(a.shape[-1], dtype=bool)
    # At an exceptional point the eigenvectors coincide, and no slope exists.
    defective = ~(np.linalg.cond(plain(vectors)) < 1e14)[..., None, None]
    vectors = np.where(defective, identity, vectors)
    inverse = np.linalg.inv(vectors)
    coupling = inverse @ a._slope @ vectors
    gaps = values[..., None, :] - values[..., :, None]

    sensitivity = np.linalg.norm(plain(inverse), axis=-1)
    blur = _EPS * np.linalg.norm(plain(a), axis=(-2, -1))[..., None] * sensitivity
    close = np.abs(plain(gaps)) <= 100 * (blur[..., None, :] + blur[..., :, None])
    strength = np.abs(plain(coupling))
    coupled = strength > 100 * _EPS * strength.max(axis=(-2, -1), keepdims=True, initial=0)
    split_apart = (close & coupled & ~identity) | defective
    split_apart = split_apart.any(axis=-1) | split_apart.any(axis=-2)

    mixture = np.where(close, 0.0, coupling / np.where(close, 1.0, gaps))
    rates = np.diagonal(coupling, axis1=-2, axis2=-1).copy()
    if (close & ~identity).any():
        # Degenerate vectors turn by an amount that first order does not fix.
        unknown = (close & ~identity).any(axis=-2, keepdims=True)
        mixture = mixture * np.where(unknown, np.nan, 1.0)
        report.singularity(a._unit, "a repeated eigenvalue")
    return (
        kinked(make(values, rates, a._unit, a._nonanalytic), split_apart, "a repeated eigenvalue"),
        make(vectors, vectors @ mixture, a._unit, a._nonanalytic),
    )


def _balanced(a: Any) -> Any:
    """Return a similar matrix with rows and columns of like size, so that units do not matter."""
    for _ in range(40):
        sizes = np.abs(plain(a))
        # Half of each correction, because all rows move at once.
        shift = np.rint(np.log2(sizes.sum(axis=-1) / sizes.sum(axis=-2)) / 4)
        shift = np.where(np.isfinite(shift), shift, 0.0)
        if not shift.any():
            break
        a = a * 2.0 ** (shift[..., None, :] - shift[..., :, None])
    return a


def _matching(expected: Any, found: Any) -> Any:
    """Return the order of ``found`` that is nearest to ``expected``, using each item once."""
    distances = np.abs(expected[..., :, None] - found[..., None, :])
    order = np.empty(expected.shape, int)
    for index in range(order.shape[-1]):
        order[..., index] = distances[..., index, :].argmin(axis=-1)
        np.put_along_axis(distances, order[..., index, None, None], np.inf, -1)
    return order


@implements(np.linalg.eigvals, tracked=True)
def _eigvals(a: Any) -> Any:
    a = matrices(a)
    expected = np.linalg.eigvals(plain(a))
    if not a.size:
        return expected
    with np.errstate(all="ignore"):
        values = _eigen(_balanced(a))[0]
    # Asked for vectors too, LAPACK may find the eigenvalues in another order.
    values = np.take_along_axis(values, _matching(expected, plain(values)), -1)
    return parts.with_value(values, expected)


@composed(np.linalg.eigvalsh, tracked=True)
def _eigvalsh(a: Any, UPLO: str = "L") -> Any:
    a = matrices(a)
    half = np.tril(a, -1) if UPLO.upper() == "L" else np.triu(a, 1)
    whole = half + np.conjugate(half).mT + np.real(a) * np.eye(a.shape[-1])
    return np.sort(np.real(_eigvals(whole)))


@composed(np.linalg.svdvals, tracked=True)
def svdvals(x: Any) -> Any:
    x = matrices(x)
    rows, columns = x.shape[-2:]
    padding = [(0, 0)] * (x.ndim - 2) + [(rows, 0), (0, columns)]
    # The eigenvalues of [[0, x], [x^H, 0]] are the singular values and their negatives.
    return _eigvalsh(np.pad(np.conjugate(x).mT, padding))[..., : -min(rows, columns) - 1 : -1]
