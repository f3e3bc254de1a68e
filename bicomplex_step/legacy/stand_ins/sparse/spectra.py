"""Stand-ins for ARPACK's eigenvalue problems.

The slopes come from the dense matrix, for ARPACK does not say whether a value is repeated.
"""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from bicomplex_step.dispatch import binding, parts
from bicomplex_step.dispatch.choices import Choice
from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.types import Array, Indices, Routine
from bicomplex_step.legacy.runtime import callables, gates
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.numpy.linalg import bases, eigenvalues
from bicomplex_step.rules.scipy.linalg.decompositions_eigen import part_of_spectrum

_MOST_ROWS = 2000


def _with_steps(x: object) -> object:
    """Return the entries of a matrix, sparse or dense."""
    return gates.resolve(sparse.csr_array)(x).data if sparse.issparse(x) else x


def _without_steps(x: object) -> object:
    if not sparse.issparse(x):
        return plain(x)
    rows = gates.resolve(sparse.csr_array)(x)
    return sparse.csr_array((plain(rows.data), rows.indices, rows.indptr), rows.shape)


def _dense(x: sparse.csr_array) -> Array:
    return parts.as_array(gates.resolve(x.toarray)() if sparse.issparse(x) else x)


def _places(name: str, values: Array, a: Array, reduced: Array, every: Array) -> Indices:
    """Find the values in the whole spectrum. ARPACK may give any of the copies of one."""
    places = eigenvalues.matching(values, every)
    others = np.delete(every, places)
    if (np.abs(every[places, None] - others) <= 1e3 * bases.BLUR * bases.largest(reduced)).any():
        raise parts.unsupported(f"{name} for only some copies of a repeated eigenvalue", a)
    return places


def _hermitian(
    name: str, a: Array, b: Array | None, values: Array, vectors: Array | None
) -> object:
    for x in (a,) if b is None else (a, b):
        if bases.largest(plain(x) - t.adjoint(plain(x))) > 1e-10 * bases.largest(x):
            raise parts.unsupported(f"{name} of a matrix that is not Hermitian", a, b)
    a, b = (a + t.adjoint(a)) / 2, None if b is None else (b + t.adjoint(b)) / 2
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
    every = np.linalg.eigvals(reduced)
    places = _places(name, values, a, reduced, plain(every))
    stepped = parts.writable(t.with_value(t.as_complex(every)[places], values))
    if vectors is None:
        return stepped
    return stepped, parts.writable(bases.without_slopes(vectors, Choice(a, b)))


def _some_pairs(solver: Routine, /, *args: sparse.csr_array, **kwargs: object) -> object:
    given, options = binding.bind(solver, args, kwargs)
    a: sparse.csr_array = given[0]
    b, name = options.get("M"), f"scipy.sparse.linalg.{solver.__name__}"
    entries = [_with_steps(a), _with_steps(b)]
    are_stored = all(x is None or parts.is_array(x) for x in entries)
    if not (are_stored and parts.holds_steps(entries)):
        try:
            return callables.call_library(solver, *args, **kwargs)
        except TypeError as error:
            for x in (a, *options.values()):
                if isinstance(x, linalg.LinearOperator):
                    product = gates.resolve(x.matvec)(np.ones(x.shape[1]))
                    if parts.holds_steps(product):
                        raise parts.unsupported(f"{name} of a LinearOperator", product) from error
            raise
    if a.shape[0] > _MOST_ROWS:
        raise parts.unsupported(f"{name} with more than {_MOST_ROWS} rows", *entries)
    if {"Minv", "OPinv", "OPpart", "mode"} & options.keys():
        raise parts.unsupported(f"{name} with Minv, OPinv, OPpart or mode", *entries)
    found = solver(_without_steps(a), **{k: _without_steps(x) for k, x in options.items()})
    values, vectors = found if isinstance(found, tuple) else (found, None)
    with np.errstate(all="ignore"):
        stepped = _hermitian if solver is linalg.eigsh else _general
        return stepped(name, _dense(a), None if b is None else _dense(b), values, vectors)


for _solver in (linalg.eigs, linalg.eigsh):
    stands_in_for(_solver)(partial(_some_pairs, _solver))
