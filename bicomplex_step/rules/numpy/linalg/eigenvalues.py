"""Eigenvalues and singular values, by perturbation theory."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.dispatch.types import Indices
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import MATRIX, Array, LinearMap, as_array, plain

_EPS = np.finfo(float).eps


def eigvals(a: Array) -> tuple[Array, ...]:
    """Return eigenvalues, and eigenvectors whose lengths the rule leaves to drift."""
    return tuple(np.linalg.eig(a))


@rule(
    eigvals, holomorphic=True, along=(-2, -1), takes_stacks=True, singular="a repeated eigenvalue"
)
def _eigen(found: tuple[Array, Array], a: Array) -> LinearMap:
    values, vectors = found
    identity = np.eye(a.shape[-1], dtype=bool)
    # At an exceptional point the eigenvectors coincide, and no slope exists.
    try:
        inverse = np.linalg.inv(vectors)
        condition = np.linalg.norm(plain(inverse), axis=(-2, -1)) * len(identity) ** 0.5
    except np.linalg.LinAlgError:
        inverse, condition = None, np.linalg.cond(plain(vectors), "fro")
    defective = ~(condition < 1e14)[..., None, None]
    if inverse is None or defective.any():
        vectors = np.where(defective, identity, vectors)
        inverse = np.linalg.inv(vectors)
    gaps = values[..., None, :] - values[..., :, None]
    sensitivity = np.linalg.norm(plain(inverse), axis=-1)
    blur = _EPS * np.linalg.norm(plain(a), axis=(-2, -1))[..., None] * sensitivity
    close = np.abs(plain(gaps)) <= 100 * (blur[..., None, :] + blur[..., :, None])

    def slopes(da: Array) -> tuple[Array, Array]:
        coupling = inverse @ da @ vectors
        strength = np.abs(plain(coupling))
        coupled = strength > 100 * _EPS * strength.max(axis=(-2, -1), keepdims=True, initial=0)
        split_apart = (close & coupled & ~identity) | defective
        rates = np.diagonal(coupling, axis1=-2, axis2=-1).copy()
        if not t.is_complex(a):  # a real eigenvalue stays real, whatever the rounding
            rates = np.where(plain(values).imag == 0, np.real(rates), rates)
        mixture = np.where(close, 0.0, coupling / np.where(close, 1.0, gaps))
        # Degenerate vectors turn by an amount that first order does not fix.
        mixture = t.spoiled(mixture, (close & ~identity).any(axis=-2, keepdims=True))
        return t.spoiled(rates, split_apart.any(-1) | split_apart.any(-2)), vectors @ mixture

    return slopes


def _balanced(a: Array) -> Array:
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


def _matching(expected: Array, found: Array) -> Indices:
    """Return the order of ``found`` that is nearest to ``expected``, using each item once."""
    distances = np.abs(expected[..., :, None] - found[..., None, :])
    order: Indices = np.empty(expected.shape, int)
    for index in range(order.shape[-1]):
        order[..., index] = distances[..., index, :].argmin(axis=-1)
        np.put_along_axis(distances, order[..., index, None, None], np.inf, -1)
    return order


@composed(np.linalg.eigvals, exact=True, sample=(MATRIX,))
def _eigvals(a: Array) -> object:
    expected = np.linalg.eigvals(plain(a))
    if not expected.size:
        return expected
    with np.errstate(all="ignore"):
        values = _eigen(_balanced(as_array(a)))[0]
    # Asked for vectors too, LAPACK may find the eigenvalues in another order.
    values = np.take_along_axis(values, _matching(expected, plain(values)), -1)
    return t.with_value(values, expected)


def _hermitian_eigenvalues(a: Array, lower: bool) -> Array:
    half = np.tril(a, -1) if lower else np.triu(a, 1)
    whole = half + t.adjoint(half) + np.real(a) * np.eye(a.shape[-1])
    return np.sort(np.real(_eigen(whole)[0])) if a.size else np.zeros(a.shape[:-1])


@composed(np.linalg.eigvalsh, sample=(MATRIX,))
def _eigvalsh(a: Array, UPLO: str = "L") -> object:
    return _hermitian_eigenvalues(as_array(a), UPLO.upper() == "L")


@composed(np.linalg.svdvals, sample=(MATRIX,))
def _svdvals(x: Array) -> object:
    x = as_array(x)
    rows, columns = x.shape[-2:]
    padding = [(0, 0)] * (x.ndim - 2) + [(rows, 0), (0, columns)]
    # The eigenvalues of [[0, x], [x^H, 0]] are the singular values and their negatives.
    values = _hermitian_eigenvalues(np.pad(t.adjoint(x), padding), True)
    return values[..., : -min(rows, columns) - 1 : -1]
