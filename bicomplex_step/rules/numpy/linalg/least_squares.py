"""Pseudo-inverses and least squares."""

from __future__ import annotations

import numpy as np

from bicomplex_step.dispatch.agreement import Call, checked
from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases
from bicomplex_step.rules.numpy.linalg.hermitian import from_triangle
from bicomplex_step.rules.numpy.linalg.singular_values import stepped_triple
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, LinearMap, adjoint, as_array, plain


def pinv(a: Array, found: Array, rank: Array) -> Array:
    """A placeholder for the library's function, whose result is known already."""
    return found


@rule(pinv, along=(-2, -1), takes_stacks=True, singular="a change of rank")
def _at_constant_rank(p: Array, a: Array, found: Array, rank: Array) -> LinearMap:
    rows, columns = a.shape[-2:]
    is_deficient = (rank < min(rows, columns))[..., None, None]

    def of_tall(p: Array, a: Array, da: Array) -> Array:
        turn = p @ da
        slope = -turn @ p
        if (rank < a.shape[-2]).any():
            outside = da - a @ turn
            slope = slope + p @ adjoint(p) @ adjoint(outside)
        if is_deficient.any():
            null = np.eye(a.shape[-1]) - p @ a
            slope = slope + null @ adjoint(turn) @ p * is_deficient
            noise = bases.NOISE * bases.largest(da) * (1 + bases.largest(a) * bases.largest(p))
            # Beyond first order, a rank that grows does not show in the slope.
            grows = (bases.largest(outside @ null) > noise) | t.holds_steps([a, da])
            slope = t.nan_where(slope, is_deficient & grows)
        return slope

    return lambda da: of_tall(p, a, da) if rows >= columns else of_tall(p.mT, a.mT, da.mT).mT


def stepped_inverse(a: Array, found: Array) -> Array:
    """Give a slope to a pseudo-inverse, whichever singular values it left out."""
    if not a.size or not t.holds_steps(a):
        return found
    rank = np.rint(np.einsum("...ij,...ji", plain(a), found).real)
    kept = np.arange(min(a.shape[-2:])) < rank[..., None]
    if not kept.all():
        triple = np.linalg.svd(plain(a), False)
        if (triple.S * ~kept > bases.relative_tolerance(triple.S) * triple.S[..., :1]).any():
            u, s, vh = stepped_triple(a, triple)
            u, v = (np.where(kept[..., None, :], x, 0.0) for x in (u, adjoint(vh)))
            truncated = v / np.where(kept, s, 1.0)[..., None, :] @ adjoint(u)
            # A cut between equal values would leave the choice of vectors in the result.
            is_other = not np.allclose(plain(truncated), found, 0, 1e-6 * np.abs(found).max())
            return truncated if is_other else as_array(t.with_value(truncated, found))
    return as_array(_at_constant_rank(a, found, np.asarray(rank)))


@composed(np.linalg.pinv, exact=True, sample=(MATRIX[:, :2],))
def _pinv(a: Array, hermitian: bool = False, **cut: object) -> object:
    found = t.on_values(np.linalg.pinv, a, hermitian=hermitian, **cut)
    with np.errstate(all="ignore"):
        return stepped_inverse(from_triangle(a, True) if hermitian else as_array(a), found)


def stepped_fit(
    a: Array, b: Array, found: tuple[Array, Array, int, Array | None], call: Call
) -> tuple[object, ...]:
    """Give slopes to the solution, squared residuals and singular values of one ``lstsq``."""
    (x, squares, rank, s), a, b = found, as_array(a), as_array(b)
    if not a.size or not b.size:
        return found
    u, sizes, vh = triple = np.linalg.svd(plain(a), False)
    scaled, is_first_order = adjoint(vh[:rank]) / sizes[:rank], Choice(a, b).is_first_order
    residual = b - a @ x  # it is minimal at x, so at first order the slope of x adds nothing
    if is_first_order and rank == a.shape[1]:
        # A Newton step on the normal equations. The slope of the inverse would lose more digits.
        within = adjoint(u) @ residual
        if rank < a.shape[0]:
            within = within + adjoint(scaled) @ (adjoint(a) @ (plain(residual) - u @ plain(within)))
        x = checked(x + scaled @ within, x, call.item(0))
    else:
        x = checked(stepped_inverse(a, scaled @ adjoint(u[:, :rank])) @ b, x, call.item(0))
    if np.size(squares):
        total = np.sum(t.squared_modulus(residual if is_first_order else b - a @ x), axis=0)
        squares = t.with_value(np.reshape(total, np.shape(squares))[()], squares)
    if s is not None and t.holds_steps(a):
        s = t.with_value(stepped_triple(a, triple, False)[1], s)
    return x, squares, rank, s


@composed(np.linalg.lstsq, exact=True, sample=(MATRIX[:, :2], VECTOR))
def _lstsq(a: Array, b: Array, rcond: float | None = None) -> object:
    found = t.on_values(np.linalg.lstsq, a, b, rcond)
    with np.errstate(all="ignore"):
        return stepped_fit(a, b, found, Call(np.linalg.lstsq, (a, b, rcond)))
