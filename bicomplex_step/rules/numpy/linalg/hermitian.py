"""Eigenvalues and eigenvectors of Hermitian matrices, by perturbation theory."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch import watching
from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import composed, linear, rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.tools import MATRIX, Array, LinearMap, Mask, adjoint, as_array, plain

Pairs = tuple[Array, Array]


def _mirrored(a: Array, lower: bool) -> Array:
    below = bases.triangle(a.shape[-1])
    whole = np.where(below if lower else below.T, a, adjoint(a))
    if t.is_complex(a):
        np.einsum("...ii->...i", whole).imag = 0
    return whole


_whole = linear(_mirrored, along=(-2, -1), takes_stacks=True)


def from_triangle(a: Array, lower: bool) -> Array:
    """Return the Hermitian matrix that LAPACK sees, which reads only one triangle of ``a``."""
    return as_array(_whole(as_array(a), lower))


def repeated_values(values: Array) -> Mask:
    return bases.repeats(
        values, bases.relative_tolerance(values) * bases.largest(values[..., None])
    )


def perturbation(found: Pairs, da: Array, db: Array | None) -> Array:
    """Return ``(da - w*db) @ v`` for each eigenpair ``w, v``."""
    values, vectors = found
    return da @ vectors if db is None else da @ vectors - db @ vectors * values[..., None, :]


# Placeholders for LAPACK, whose result is known already.
def eigh(a: Array, b: Array | None, found: Pairs, repeated: Mask, choice: Choice) -> Pairs:
    return found


def eigvalsh(a: Array, b: Array | None, found: Pairs) -> Array:
    return found[0]


@rule(
    eigh,
    by=(0, 1),
    along=(-2, -1),
    takes_stacks=True,
    singular=bases.REPEATED,
    watch=watching.matrices,
)
def _pairs(
    value: Pairs, a: Array, b: Array | None, found: Pairs, repeated: Mask, choice: Choice
) -> LinearMap:
    values, vectors = value
    inverse, close = adjoint(vectors), repeated | bases.on_diagonal(a.shape[-1])

    def slopes(da: Array, db: Array | None) -> Pairs:
        coupling = inverse @ perturbation(value, da, db)
        rates = np.real(bases.diagonal(coupling)).copy()
        mixture = bases.over_gaps(coupling, values, repeated)
        if db is not None:
            mixture = mixture - inverse @ db @ vectors * close / 2
        if not choice.has_one_direction and repeated.any():
            split = bases.splits(coupling, repeated, bases.largest(coupling))
            unknown = split if choice.is_first_order else bases.is_repeated(repeated)
            rates, mixture = t.nan_where(rates, split), t.nan_where(mixture, unknown[..., None, :])
        return rates, vectors @ mixture

    return slopes


@rule(eigvalsh, by=(0, 1), along=(-2, -1), takes_stacks=True)
def _values_at_first_order(values: Array, a: Array, b: Array | None, found: Pairs) -> LinearMap:
    return lambda da, db: bases.overlaps(found[1], perturbation(found, da, db))


def stepped_pairs(
    a: Array, b: Array | None, found: Pairs, anchor: int | None, weighted: bool = False
) -> Pairs:
    """Give slopes to all the solutions of ``a @ v == w * b @ v``, where ``v.H @ b @ v`` is 1.

    Row ``anchor`` of the vectors stays real, or that of ``b @ v`` if ``weighted``. With no anchor,
    only the values are of use.
    """
    (values, vectors), choice = found, Choice(a, b)
    if not vectors.size:
        return found
    repeated = repeated_values(values)
    is_other, any_repeats = False, np.count_nonzero(repeated)
    if any_repeats and choice.is_first_order:
        coupling = np.zeros_like(vectors)
        if choice.has_one_direction:
            db = None if b is None else choice.slope(b)
            coupling = adjoint(vectors) @ perturbation(found, choice.slope(a), db)
        if anchor is not None or bases.splits(coupling, repeated, bases.largest(coupling)).any():
            is_other = choice.is_other(bases.REPEATED)
            vectors = vectors @ bases.rotation(repeated, coupling, is_other)
    if anchor is None and (choice.has_one_direction or (choice.is_first_order and not any_repeats)):
        return _values_at_first_order(a, b, (values, vectors)), vectors
    values, vectors = _pairs(a, b, (values, vectors), repeated, choice)
    if anchor is None:
        return values, vectors
    if is_other:
        vectors = bases.with_free_rotation(vectors, repeated, choice)
    if t.is_complex(vectors):
        anchored = b @ vectors if weighted and b is not None else vectors
        anchors = anchored[..., anchor, :] / np.linalg.norm(plain(anchored), axis=-2)
        vectors = np.multiply(
            vectors, bases.phase_factors(anchors, bases.is_repeated(repeated), choice)
        )
    return bases.with_other_rounding(values, repeated, choice), vectors


@composed(np.linalg.eigh, exact=True, sample=(MATRIX,))
def _eigh(a: Array, UPLO: str = "L") -> object:
    found, lower = t.on_values(np.linalg.eigh, a, UPLO), UPLO.upper() == "L"
    with np.errstate(all="ignore"):
        return found._make(stepped_pairs(from_triangle(a, lower), None, found, 0 if lower else -1))


@composed(np.linalg.eigvalsh, sample=(MATRIX,))
def _eigvalsh(a: Array, UPLO: str = "L") -> object:
    whole = from_triangle(a, UPLO.upper() == "L")
    return stepped_pairs(whole, None, np.linalg.eigh(plain(whole)), None)[0]
