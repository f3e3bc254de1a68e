"""SciPy's eigenvalue problems: generalised, banded, and for a part of the spectrum."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.declare import composed, rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases, eigenvalues, hermitian
from bicomplex_step.rules.numpy.linalg.hermitian import Pairs, from_triangle
from bicomplex_step.rules.scipy.linalg.sparse_eigen import LARGE, Entries, normalised, simple_pairs
from bicomplex_step.rules.tools import MATRIX, VECTOR, Array, LinearMap, adjoint, as_array, plain

_exact = partial(composed, exact=True)
_SELECTION = {"select", "select_range"}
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
    # LAPACK makes an element real in the standard problem, after reducing by Cholesky's factor.
    return part_of_spectrum(a, b, found, first, 0 if lower else -1, lower != (type == 3))


_exact(linalg.eigvalsh, sample=(MATRIX, _METRIC))(
    lambda a, **how: _eigh(a, eigvals_only=True, **how)
)


def _first(select: object = "a", select_range: Sequence[int] = (0,), **how: object) -> int | None:
    return int(select_range[0]) if str(select).lower() in ("i", "index", "2") else None


def _values_of_all(a: Entries, values: Array, vectors: Array) -> Array | None:
    """Return the Rayleigh quotients, which are right to first order, or None if a value repeats."""
    if not (np.diff(values) > bases.relative_tolerance(values) * np.abs(values).max()).all():
        return None
    return np.real(a.data @ (np.conjugate(vectors)[a.rows] * vectors[a.columns]))


def _of_large(a: Entries, found: Array | Pairs, with_vectors: Callable[[], Pairs]) -> object:
    """Do without the dense matrix, or return None."""
    values, vectors = (found, None) if isinstance(found, np.ndarray) else found
    if vectors is None and len(values) == a.size and t.depth([a.data]) == 1:
        stepped = _values_of_all(a, *with_vectors())
        return None if stepped is None else t.with_value(stepped, values)
    if not 0 < 10 * len(values) <= a.size:
        return None
    pairs = simple_pairs(a, None, with_vectors() if vectors is None else (values, vectors))
    if pairs is None or len(pairs[0]) != len(values):
        return None
    stepped = t.with_value(np.real(pairs[0]), values)
    return stepped if vectors is None else (stepped, normalised(pairs[1], vectors, a, None, False))


def _of_bands(
    bands: Array,
    lower: bool,
    found: Array | Pairs,
    with_vectors: Callable[[], Pairs],
    first: int | None,
) -> object:
    width, count = bands.shape[-2:]
    top = 0 if lower else width - 1  # the row of the diagonal
    if bands.ndim == 2 and count > LARGE:
        band, columns = np.indices((width, count)).reshape(2, -1)
        rows = columns + band - top
        inside = np.flatnonzero((rows >= 0) & (rows < count))
        half = Entries(bands.reshape(-1)[inside], rows[inside], columns[inside], count)
        whole = half.with_adjoint(np.where(half.rows == half.columns, 0.5, 1.0))
        if (stepped := _of_large(whole, found, with_vectors)) is not None:
            return stepped
    rows, columns = np.indices((count, count))
    band = rows - columns + top
    is_inside = (band >= 0) & (band < width)
    dense = from_triangle(np.where(is_inside, bands[..., band * is_inside, columns], 0.0), lower)
    return part_of_spectrum(dense, None, found, first)


@np.errstate(all="ignore")
def _tridiagonal(function: t.LibraryFunction, d: Array, e: Array, **how: Sequence[int]) -> object:
    found, d, e = t.on_values(function, d, e, **how), as_array(d), as_array(e)
    below = np.concatenate([e, np.zeros((*e.shape[:-1], 1))], axis=-1)
    choice = {name: how[name] for name in how.keys() & _SELECTION}
    with_vectors = partial(linalg.eigh_tridiagonal, plain(d), plain(e), **choice)
    bands = np.stack(np.broadcast_arrays(d, below), axis=-2)
    return _of_bands(bands, True, found, with_vectors, _first(**how))


@np.errstate(all="ignore")
def _banded(
    function: t.LibraryFunction, a_band: Array, lower: bool = False, **how: Sequence[int]
) -> object:
    found, a_band = t.on_values(function, a_band, lower=lower, **how), as_array(a_band)
    choice = {name: how[name] for name in how.keys() & _SELECTION}
    with_vectors = partial(linalg.eig_banded, plain(a_band), lower, **choice)
    return _of_bands(a_band, lower, found, with_vectors, _first(**how))


for _function in (linalg.eigh_tridiagonal, linalg.eigvalsh_tridiagonal):
    _exact(_function, sample=(VECTOR, t.OTHER_VECTOR[:2]))(partial(_tridiagonal, _function))
for _function in (linalg.eig_banded, linalg.eigvals_banded):
    _exact(_function, sample=(MATRIX[:2],))(partial(_banded, _function))


def eigvals(a: Array, b: Array, found: Array) -> Array:
    """A placeholder for LAPACK, whose result is known already."""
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
    tolerance = bases.TOLERANCE * sizes * np.linalg.norm(weights, axis=-2, keepdims=True)
    close = np.abs(bases.differences(values)) <= np.minimum(tolerance, tolerance.mT)
    unknown = ((close & is_finite[..., None, :]).sum(axis=-1) != 1) | ~is_finite | is_nested

    def slope(da: Array, db: Array) -> Array:
        rates = np.sum(weights * hermitian.perturbation((values, right), da, db), axis=-2)
        return np.take_along_axis(
            t.nan_where(rates, unknown), np.broadcast_to(order, rates.shape), -1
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
        equilibrated = plain(b) / np.abs(plain(b)).max(axis=-1, keepdims=True)
        if not (np.linalg.cond(np.nan_to_num(equilibrated)) < 1e6).all():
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
