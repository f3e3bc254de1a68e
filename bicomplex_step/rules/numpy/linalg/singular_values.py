"""The singular value decomposition, by perturbation theory."""

from __future__ import annotations

from typing import Literal

import numpy as np

from bicomplex_step.dispatch import watching
from bicomplex_step.dispatch.agreement import checked
from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.tools import MATRIX, Array, LinearMap, Mask, adjoint, as_array, plain

Triple = tuple[Array, Array, Array]
_SINGULAR = f"{bases.REPEATED}, or a change of rank"


# Placeholders for LAPACK, whose result is known already: a == u * s @ adjoint(v).
def svd(a: Array, found: Triple, repeated: Mask, null: Mask, choice: Choice) -> Triple:
    return found


def svdvals(a: Array, found: Triple) -> Array:
    return found[1]


@rule(svd, along=(-2, -1), takes_stacks=True, singular=_SINGULAR, watch=watching.matrices)
def _triple(
    value: Triple, a: Array, found: Triple, repeated: Mask, null: Mask, choice: Choice
) -> LinearMap:
    u, s, v = value
    both_null = null[..., None, :] & null[..., :, None]
    over_sums = ~both_null / np.where(both_null, 1.0, s[..., None, :] + s[..., :, None])
    over_values = (~null / np.where(null, 1.0, s))[..., None, :]
    is_tall, is_wide = a.shape[-2] > a.shape[-1], a.shape[-2] < a.shape[-1]

    def slopes(da: Array) -> Triple:
        moved = adjoint(da) @ u if is_wide else da @ v
        coupling = adjoint(moved) @ v if is_wide else adjoint(u) @ moved
        even, odd = (coupling + adjoint(coupling)) / 2, (coupling - adjoint(coupling)) / 2
        together, apart = bases.over_gaps(even, s, repeated | both_null), odd * over_sums
        rates, du, dv = (
            np.real(bases.diagonal(even)),
            u @ (together + apart),
            v @ (together - apart),
        )
        leak = np.abs(plain(coupling) * both_null).max(axis=-2)
        if is_tall or is_wide:
            outside = moved - (u @ coupling if is_tall else v @ adjoint(coupling))
            du, dv = (
                (du + outside * over_values, dv) if is_tall else (du, dv + outside * over_values)
            )
            leak = leak + np.abs(plain(outside)).max(axis=-2)
        scale = bases.largest(da) * max(a.shape[-2:]) ** 0.5
        unknown = null & (null & (leak > bases.NOISE * scale[..., 0])).any(axis=-1, keepdims=True)
        if repeated.any() and not choice.has_one_direction:
            unknown = unknown | bases.splits(even, repeated, scale)
        columns = unknown if choice.is_first_order else unknown | null | bases.is_repeated(repeated)
        du, dv = (t.nan_where(x, columns[..., None, :]) for x in (du, dv))
        return du, t.nan_where(rates, unknown), dv

    return slopes


@rule(svdvals, along=(-2, -1), takes_stacks=True)
def _values_at_first_order(s: Array, a: Array, found: Triple) -> LinearMap:
    return lambda da: bases.overlaps(found[0], da @ found[2])


def _with_other_null_vectors(vectors: Array, null: Mask, seed: int) -> Array:
    """Replace the marked columns, which come last, by any others that complete the rest."""
    others = bases.pseudorandom(vectors.shape, t.is_complex(vectors), seed)
    others = np.linalg.qr(np.where(null[..., None, :], others, vectors))[0]
    return np.where(_is_free(vectors, null)[..., None, :], others, vectors)


def _is_free(vectors: Array, null: Mask) -> Mask:
    """Mark the null vectors, except for a single real one, which is unique up to its sign."""
    room = vectors.shape[-2] - (~null).sum(axis=-1, keepdims=True)
    free: Mask = null & ((room > 1) | t.is_complex(vectors))
    return free


def _completed(vectors: Array, rest: Array) -> Array:
    """Append columns that stay orthogonal to the vectors, and rotate as little as possible."""
    moved = rest - vectors @ (adjoint(vectors) @ rest)
    if not Choice(vectors).is_first_order:  # a projection changes their lengths at second order
        moved = moved @ adjoint(np.linalg.inv(np.linalg.cholesky(adjoint(moved) @ moved)))
    return np.concatenate([vectors, t.with_value(moved, rest)], axis=-1)


def stepped_triple(a: Array, found: Triple, uses_vectors: bool = True) -> Triple:
    """Give slopes to LAPACK's ``u``, ``s`` and ``vh``, whether full or not."""
    if not a.size:
        return found
    choice, s, count = Choice(a), found[1], found[1].shape[-1]
    sides = [found[0], adjoint(found[2])]
    null = s <= bases.relative_tolerance(s) / 10 * s[..., :1]
    repeated = bases.repeats(s, bases.relative_tolerance(s) * s[..., :1, None])
    if not uses_vectors and choice.is_first_order and not (null.any() or repeated.any()):
        u, v = (x[..., :count] for x in sides)
        return u, _values_at_first_order(a, (u, s, v)), v
    null = bases.with_equal_values(null, repeated)
    repeated &= ~null[..., None]
    padding = [[(0, 0)] * (s.ndim - 1) + [(0, x.shape[-1] - count)] for x in sides]
    nulls = [np.pad(null, each, constant_values=True) if each[-1][1] else null for each in padding]
    frees = list(map(_is_free, sides, nulls))
    if uses_vectors and any(map(np.any, frees)) and choice.is_other("a basis of a null space"):
        sides = list(map(_with_other_null_vectors, sides, nulls, (1, 2)))
    (u, v), is_other = (x[..., :count] for x in sides), False
    if repeated.any() and choice.is_first_order:
        even = np.zeros(repeated.shape, u.dtype)
        if choice.has_one_direction:
            even = adjoint(u) @ choice.slope(a) @ v
            even = even + adjoint(even)
        if uses_vectors or bases.splits(even, repeated, bases.largest(even)).any():
            is_other = choice.is_other(bases.REPEATED)
            change = bases.rotation(repeated, -even, is_other)
            u, v = u @ change, v @ change
    u, s, v = _triple(a, (u, s, v), repeated, null, choice)
    if not uses_vectors:
        return u, s, v
    if is_other:
        u, v = (bases.with_free_rotation(x, repeated, choice) for x in (u, v))
    if t.is_complex(u):
        anchors = (u if a.shape[-2] < a.shape[-1] else v)[..., 0, :]
        factors = bases.phase_factors(anchors, bases.is_repeated(repeated) | null, choice)
        u, v = u * factors, v * factors
    u, v = (
        bases.nan_if_unchecked(
            _completed(x, y[..., count:]) if y.shape[-1] > count else x, free, choice
        )
        for x, y, free in zip((u, v), sides, frees, strict=True)
    )
    return u, bases.with_other_rounding(s, repeated | null[..., None], choice), adjoint(v)


def stepped_values(a: Array) -> Array:
    """Return the singular values with their slopes. Their last bits are not the library's."""
    a = as_array(a)
    return stepped_triple(a, np.linalg.svd(plain(a), False), False)[1]


composed(np.linalg.svdvals, sample=(MATRIX,))(stepped_values)


def polar(a: Array, found: Triple) -> Array:
    return found[0] @ found[2]


@rule(polar, along=(-2, -1), takes_stacks=True, singular="a singular matrix in polar")
def _unitary_of_tall(unitary: Array, a: Array, found: Triple) -> LinearMap:
    s, v = found[1], adjoint(found[2])
    is_singular = s[..., -1:, None] <= bases.relative_tolerance(s) * s[..., :1, None]
    if t.holds_steps(a):
        s, v = np.linalg.eigh(adjoint(unitary) @ a)
    sums = s[..., None, :] + s[..., :, None]

    def slope(da: Array) -> Array:
        within = adjoint(unitary) @ da
        turn = unitary @ v @ (adjoint(v) @ (within - adjoint(within)) @ v / sums)
        if a.shape[-2] > a.shape[-1]:
            turn = turn + (da - unitary @ within) @ v / s[..., None, :]
        return t.nan_where(turn @ adjoint(v), is_singular)

    return slope


def nearest_unitary(a: Array) -> Array:
    """Return ``u @ vh``, whose slope needs no gaps between the singular values."""
    if a.shape[-2] < a.shape[-1]:
        return nearest_unitary(a.mT).mT
    return as_array(_unitary_of_tall(a, np.linalg.svd(plain(a), False)))


def _of_hermitian(a: Array) -> Triple:
    values, vectors = np.linalg.eigh(a)
    order = np.argsort(np.abs(plain(values)))[..., ::-1]
    values = np.take_along_axis(values, order, -1)
    u, sizes = np.take_along_axis(vectors, order[..., None, :], -1), np.abs(values)
    # Values of opposite signs may cross. A sort has no slope there.
    ranked = t.with_value(np.sort(sizes)[..., ::-1], plain(sizes))
    return u, ranked, adjoint(u * np.copysign(1.0, plain(values))[..., None, :])


@composed(np.linalg.svd, exact=True, sample=(MATRIX[:, :2], False))
def _svd(
    a: Array, full_matrices: bool = True, compute_uv: bool = True, hermitian: bool = False
) -> object:
    found, a = t.on_values(np.linalg.svd, a, full_matrices, compute_uv, hermitian), as_array(a)
    with np.errstate(all="ignore"):
        if compute_uv:
            return found._make(_of_hermitian(a) if hermitian else stepped_triple(a, found))
        if hermitian:
            return np.sort(np.abs(np.linalg.eigvalsh(a)))[..., ::-1]
        return checked(stepped_values(a), found)


@composed(np.linalg.cond, sample=(MATRIX,))
def _cond(x: Array, p: float | Literal["fro", "nuc"] | None = None) -> object:
    x = as_array(x)
    if p is None or p in (2, -2):
        s = np.linalg.svdvals(x)
        return s[..., -1] / s[..., 0] if p == -2 else s[..., 0] / s[..., -1]
    regular = np.isfinite(np.linalg.cond(plain(x), p))[..., None, None]
    inverse = np.linalg.inv(np.where(regular, x, np.eye(x.shape[-1])))
    return np.linalg.norm(x, p, (-2, -1)) * np.linalg.norm(inverse, p, (-2, -1))
