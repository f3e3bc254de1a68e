"""ARPACK's eigenvalue problems.

ARPACK does not say whether a value is repeated. If it may be, the slopes need the dense matrix.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from bicomplex_step.dispatch import binding, parts
from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.types import Array, Indices, LibraryFunction
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases, eigenvalues
from bicomplex_step.rules.scipy.linalg import sparse_eigen
from bicomplex_step.rules.scipy.linalg.decompositions_eigen import part_of_spectrum
from bicomplex_step.rules.scipy.linalg.sparse_eigen import Entries
from bicomplex_step.scalar.registry import translated

_MOST_ROWS = 2000  # of the dense matrix


def _stored_entries(x: object) -> object:
    """Return the entries of a matrix, sparse or dense."""
    return translated(sparse.csr_array)(x).data if sparse.issparse(x) else x


def _without_steps(x: object) -> object:
    if not sparse.issparse(x):
        return plain(x)
    rows = translated(sparse.csr_array)(x)
    return sparse.csr_array((plain(rows.data), rows.indices, rows.indptr), rows.shape, copy=True)


def _entries(name: str, x: sparse.csr_array, is_hermitian: bool) -> Entries:
    size = x.shape[0]
    if sparse.issparse(x):
        x = translated(sparse.csr_array)(x)
        rows = np.repeat(np.arange(size), np.diff(x.indptr))
        found = Entries(parts.as_array(x.data)[: len(rows)], rows, x.indices[: len(rows)], size)
    else:
        rows, columns = np.indices(x.shape).reshape(2, -1)
        found = Entries(np.ravel(parts.as_array(x)), rows, columns, size)
    if not is_hermitian:
        return found
    matrix = found.matrix(plain(found.data)).tocsr()
    if abs(matrix - matrix.conj().T).max() > 1e-10 * abs(matrix).max():
        raise parts.unsupported(f"{name} of a matrix that is not Hermitian", found.data)
    return found.with_adjoint(0.5)


def _places(name: str, values: Array, a: Array, reduced: Array, spectrum: Array) -> Indices:
    """Find the values in the whole spectrum. ARPACK may give any of the copies of one."""
    places = eigenvalues.matching(values, spectrum)
    others = np.delete(spectrum, places)
    if (
        np.abs(spectrum[places, None] - others) <= 1e3 * bases.TOLERANCE * bases.largest(reduced)
    ).any():
        raise parts.unsupported(f"{name} for only some copies of a repeated eigenvalue", a)
    return places


def _hermitian(
    name: str, a: Array, b: Array | None, values: Array, vectors: Array | None
) -> object:
    reduced = plain(a)
    if b is not None:
        inverse = np.linalg.inv(np.linalg.cholesky(plain(b)))
        reduced = inverse @ reduced @ t.adjoint(inverse)
    _places(name, values, a, reduced, np.linalg.eigvalsh(reduced))
    order = np.argsort(values)
    back = np.argsort(order)
    found = values[order] if vectors is None else (values[order], vectors[:, order])
    stepped = part_of_spectrum(a, b, found, None)
    if isinstance(stepped, tuple):
        return tuple(parts.writable(x[..., back]) for x in stepped)
    return parts.writable(parts.as_array(stepped)[back])


def _general(name: str, a: Array, b: Array | None, values: Array, vectors: Array | None) -> object:
    reduced = a if b is None else np.linalg.solve(b, a)
    spectrum = np.linalg.eigvals(reduced)
    places = _places(name, values, a, reduced, plain(spectrum))
    stepped = parts.writable(t.with_value(t.as_complex(spectrum)[places], values))
    if vectors is None:
        return stepped
    return stepped, parts.writable(bases.without_slopes(vectors, Choice(a, b)))


def _if_simple(
    a: Entries, b: Entries | None, values: Array, vectors: Array | None, pairs: tuple[Array, Array]
) -> object:
    """Give slopes to a result, by ``pairs`` that may come from another run. Or return None."""
    order = eigenvalues.matching(values, pairs[0])
    if not np.allclose(pairs[0][order], values, 1e-7, 1e-7 * np.abs(values).max()):
        return None
    if (found := sparse_eigen.simple_pairs(a, b, (pairs[0][order], pairs[1][:, order]))) is None:
        return None
    stepped = t.with_value(found[0] if t.is_complex(values) else np.real(found[0]), values)
    if vectors is None:
        return parts.writable(stepped)
    # Only a real vector of a real matrix has a phase that ARPACK's start does not decide.
    is_free = t.is_complex(a.data) or (b is not None and t.is_complex(b.data))
    modes = sparse_eigen.normalised(found[1], vectors, a, b, is_free)
    return parts.writable(stepped), parts.writable(modes)


def eigenpairs(solver: LibraryFunction, /, *args: sparse.csr_array, **kwargs: object) -> object:
    """Call ``eigs`` or ``eigsh``. Return NotImplemented unless stored entries hold steps."""
    given, options = binding.bind(solver, args, kwargs)
    a: sparse.csr_array = given[0]
    b, name = options.get("M"), f"scipy.sparse.linalg.{solver.__name__}"
    entries = [_stored_entries(a), _stored_entries(b)]
    are_stored = all(x is None or parts.is_array(x) for x in entries)
    if not (are_stored and parts.holds_steps(entries)):
        return NotImplemented
    if {"Minv", "OPinv", "OPpart"} & options.keys() or options.get("mode") == "buckling":
        raise parts.unsupported(f"{name} with Minv, OPinv, OPpart or mode='buckling'", *entries)
    solve = partial(solver, _without_steps(a), **{k: _without_steps(x) for k, x in options.items()})
    values, vectors = found if isinstance(found := solve(), tuple) else (found, None)
    is_hermitian = solver is linalg.eigsh
    matrix, metric = _entries(name, a, is_hermitian), None
    if b is not None:
        metric = _entries(name, b, is_hermitian)
    with np.errstate(all="ignore"):
        if sparse.issparse(a) or matrix.size > _MOST_ROWS:
            pairs = solve(return_eigenvectors=True) if vectors is None else found
            if (stepped := _if_simple(matrix, metric, values, vectors, pairs)) is not None:
                return stepped
        if matrix.size > _MOST_ROWS:
            what = f"{name}, with more than {_MOST_ROWS} rows and a repeated eigenvalue,"
            raise parts.unsupported(what, *entries)
        by_dense_matrix = _hermitian if is_hermitian else _general
        dense_metric = None if metric is None else metric.dense()
        return by_dense_matrix(name, matrix.dense(), dense_metric, values, vectors)
