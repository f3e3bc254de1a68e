"""SciPy's eigenvalue problems: generalised, banded, and for a part of the spectrum."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases, eigenvalues, hermitian
from bicomplex_step.rules.numpy.linalg.hermitian import Pairs, from_triangle
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, LinearMap, adjoint, as_array, plain

_exact = partial(composed, exact=True)
_METRIC = t.OTHER_MATRIX + 2 * np.eye(3)


def part_of_spectrum(
    a: Array,
    b: Array | None,
    found: Array | Pairs,
    first: int | None,
    anchor: int = 0,
    weighted: bool = False,
) -> object:
    """Give slopes to the values or pairs that SciPy found, from place ``first`` on if known."""
    values, vectors = (found, None) if isinstance(found, np.ndarray) else found
    if not values.size:
        return found
    if vectors is not None and values.shape[-1] == a.shape[-1]:
        return hermitian.stepped_pairs(a, b, (values, vectors), anchor, weighted)
    every, basis = np.linalg.eigh(plain(a)) if b is None else linalg.eigh(plain(a), plain(b))
    places = np.zeros(values.shape, int) + np.arange(values.shape[-1]) + (first or 0)
    if first is None and values.shape != every.shape:
        places = np.sort(eigenvalues.matching(values, every))
    if vectors is None:
        every = hermitian.stepped_pairs(a, b, (every, basis), None)[0]
        return t.with_value(np.take_along_axis(every, places, -1), values)
    # The vectors of a repeated value must be orthogonal to those that were not asked for.
    repeated = hermitian.repeated_values(every).any(axis=-1)
    columns = places[..., None, :]
    is_kept = np.take_along_axis(repeated, places, -1)[..., None, :]
    vectors = np.where(is_kept, np.take_along_axis(basis, columns, -1), vectors)
    np.put_along_axis(basis, columns, vectors, -1)
    np.put_along_axis(every, places, values, -1)
    every, basis = hermitian.stepped_pairs(a, b, (every, basis), anchor, weighted)
    return np.take_along_axis(every, places, -1), np.take_along_axis(basis, columns, -1)


@_exact(linalg.eigh, sample=(MATRIX, _METRIC))
@np.errstate(all="ignore")
def _eigh(
    a: Array,
    b: Array | None = None,
    lower: bool = True,
    type: int = 1,
    subset_by_index: Sequence[int] | None = None,
    **how: object,
) -> object:
    how |= {"lower": lower, "type": type, "subset_by_index": subset_by_index}
    found, a = t.on_values(linalg.eigh, a, b, **how), from_triangle(a, lower)
    if b is not None:
        a, b = np.broadcast_arrays(a, from_triangle(b, lower))
        a, b = (b @ a @ b, b) if type == 2 else (a, np.linalg.inv(b) if type == 3 else b)
    first = None if subset_by_index is None else int(subset_by_index[0])
    # LAPACK's real element is one of the problem that it reduces this to, by Cholesky's factor.
    return part_of_spectrum(a, b, found, first, 0 if lower else -1, lower != (type == 3))


_exact(linalg.eigvalsh, sample=(MATRIX, _METRIC))(
    lambda a, **how: _eigh(a, eigvals_only=True, **how)
)


def _first(select: object = "a", select_range: Sequence[int] = (0,), **how: object) -> int | None:
    return int(select_range[0]) if str(select).lower() in ("i", "index", "2") else None


@np.errstate(all="ignore")
def _tridiagonal(function: t.Routine, d: Array, e: Array, **how: Sequence[int]) -> object:
    found, d, e = t.on_values(function, d, e, **how), as_array(d), as_array(e)
    count = d.shape[-1]
    below = np.eye(count, count - 1, -1) * e[..., None, :]
    lower = np.pad(below, [(0, 0)] * e.ndim + [(0, 1)]) + np.eye(count) * d[..., None, :]
    return part_of_spectrum(from_triangle(lower, True), None, found, _first(**how))


@np.errstate(all="ignore")
def _banded(
    function: t.Routine, a_band: Array, lower: bool = False, **how: Sequence[int]
) -> object:
    found, a_band = t.on_values(function, a_band, lower=lower, **how), as_array(a_band)
    width, count = a_band.shape[-2:]
    rows, columns = np.indices((count, count))
    bands = rows - columns + (0 if lower else width - 1)
    inside = (bands >= 0) & (bands < width)
    whole = from_triangle(np.where(inside, a_band[..., bands * inside, columns], 0.0), lower)
    return part_of_spectrum(whole, None, found, _first(**how))


for _function in (linalg.eigh_tridiagonal, linalg.eigvalsh_tridiagonal):
    _exact(_function, sample=(VECTOR, t.OTHER_VECTOR[:2]))(partial(_tridiagonal, _function))
for _function in (linalg.eig_banded, linalg.eigvals_banded):
    _exact(_function, sample=(MATRIX[:2],))(partial(_banded, _function))


def eigvals(a: Array, b: Array, found: Array) -> Array:
    """Stand for LAPACK, whose result is known already."""
    return found


@rule(
    eigvals,
    by=(0, 1),
    holomorphic=True,
    along=(-2, -1),
    takes_stacks=True,
    singular="an all but singular b, which leaves only first derivatives of simple eigenvalues",
)
def _of_singular_pencil(value: Array, a: Array, b: Array, found: Array) -> LinearMap:
    is_nested, a, b = t.holds_steps([a, b]), plain(a), plain(b)
    values, left, right = linalg.eig(a, b, left=True)
    order = eigenvalues.matching(*(np.where(np.isfinite(x), x, 1e300) for x in (found, values)))
    is_finite = np.isfinite(values)
    values = np.where(is_finite, values, 0)
    weights = np.conjugate(left) / np.sum(np.conjugate(left) * (b @ right), axis=-2, keepdims=True)
    sizes = bases.largest(a) + bases.largest(b) * np.abs(values)[..., None, :]
    blur = bases.BLUR * sizes * np.linalg.norm(weights, axis=-2, keepdims=True)
    close = np.abs(bases.differences(values)) <= np.minimum(blur, blur.mT)
    unknown = ((close & is_finite[..., None, :]).sum(axis=-1) != 1) | ~is_finite | is_nested

    def slope(da: Array, db: Array) -> Array:
        rates = np.sum(weights * hermitian.moved((values, right), da, db), axis=-2)
        return np.take_along_axis(
            t.spoiled(rates, unknown), np.broadcast_to(order, rates.shape), -1
        )

    return slope


@_exact(linalg.eig, sample=(MATRIX, {"left": True}))
@np.errstate(all="ignore")
def _eig(
    a: Array,
    b: Array | None = None,
    left: bool = False,
    right: bool = True,
    check_finite: bool = True,
) -> object:
    found = t.on_values(linalg.eig, a, b, left, right, check_finite=check_finite)
    (values, *sides), a = found if left or right else [found], as_array(a)
    if b is not None and a.size:
        a, b = np.broadcast_arrays(a, as_array(b))
        levelled = plain(b) / np.abs(plain(b)).max(axis=-1, keepdims=True)
        if not (np.linalg.cond(np.nan_to_num(levelled)) < 1e6).all():
            values = _of_singular_pencil(a, b, values)
            unknown = [bases.without_slopes(x, Choice(a, b)) for x in sides]
            return (values, *unknown) if sides else values

    def reduced(a: Array, b: Array | None) -> Array:
        return a if b is None else np.linalg.solve(b, a)

    if not sides:
        return eigenvalues.stepped_values(reduced(a, b), values)
    stepped = values
    if left:
        mirrored = reduced(adjoint(a), None if b is None else adjoint(b))
        pairs = np.conjugate(values), sides[0]
        stepped, sides[0] = eigenvalues.stepped_pairs(mirrored, pairs, b is None)
        stepped = np.conjugate(stepped)
    if right:
        stepped, sides[-1] = eigenvalues.stepped_pairs(
            reduced(a, b), (values, sides[-1]), b is None
        )
    return stepped, *sides


@_exact(linalg.eigvals, sample=(MATRIX, _METRIC))
def _eigvals(a: Array, b: Array | None = None, check_finite: bool = True) -> object:
    return _eig(a, b, right=False, check_finite=check_finite)
