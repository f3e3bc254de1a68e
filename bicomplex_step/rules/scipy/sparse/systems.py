"""The solvers of ``scipy.sparse.linalg``. A slope solves the same system again.

A rule that returns NotImplemented leaves the call to SciPy's own code.
"""

from __future__ import annotations

from functools import cached_property, partial
from typing import cast

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from bicomplex_step.dispatch import binding, overwriting, parts, partwise
from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import (
    Array,
    ArrayFunction,
    Indices,
    LibraryFunction,
)
from bicomplex_step.rules.scipy.linalg import null_spaces
from bicomplex_step.rules.scipy.linalg.systems import Product, solution, solved
from bicomplex_step.rules.scipy.sparse.factors import triangles
from bicomplex_step.rules.scipy.sparse.kernels import product, with_entries
from bicomplex_step.rules.tools import with_slope_of
from bicomplex_step.scalar import quiet
from bicomplex_step.scalar.registry import translated

_FOR_THE_VALUE_ONLY = ("x0", "atol", "callback", "callback_type", "show", "CU", "outer_v")
_PRECONDITIONERS = ("M", "M1", "M2")
_ROUNDING = 1e-14  # the least relative residual that a solver can be asked for

gstrf = private("scipy.sparse.linalg._dsolve._superlu.gstrf", "scipy.sparse.linalg.splu")
gssv = private("scipy.sparse.linalg._dsolve._superlu.gssv", "scipy.sparse.linalg.spsolve")


def _split(matrix: sparse.csc_array) -> tuple[sparse.csc_array, Array]:
    """Return a plain copy of a sparse matrix, and its entries with their steps.

    SciPy may sort a matrix in place, so the copy that orders the entries must reach no solver.
    """
    if matrix.format not in ("csr", "csc"):
        matrix = translated(matrix.tocsr)()
    entries = parts.operand(matrix.data)
    return with_entries(matrix, plain(entries)).copy(), partwise.detached(entries)


class _Factors:
    """Stands in for ``SuperLU``, for a matrix that holds steps."""

    def __init__(self, factors: linalg.SuperLU, pattern: sparse.csc_array, entries: Array) -> None:
        self._factors, self._pattern, self._entries = factors, pattern, entries

    def solve(self, rhs: Array, trans: str = "N") -> object:
        b, entries = parts.as_array(rhs), self._entries
        times = product(self._pattern if trans == "N" else self._pattern.T)
        solve = partial(self._factors.solve, trans=trans)
        x = solved(np.conjugate(entries) if trans == "H" else entries, b, solve, times)
        return parts.writable(x)

    @cached_property
    def _triangles(self) -> list[sparse.csc_array]:
        return triangles(self._factors, self._pattern, self._entries)

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("L", "U") and parts.holds_steps(self._entries):
            return self._triangles[name == "U"]
        return getattr(self._factors, name)


def factorised(
    n: int, count: int, entries: Array, rows: Indices, starts: Indices, **options: object
) -> object:
    factors = gstrf(n, count, plain(entries), rows, starts, **options)
    if not parts.is_stepped(entries):
        return factors
    if options.get("ilu"):
        raise parts.unsupported("scipy.sparse.linalg.spilu", entries)
    pattern = sparse.csc_array((plain(entries), rows, starts), (n, n), copy=True)
    return _Factors(factors, pattern, partwise.detached(entries))


def by_plain_factors(solve: LibraryFunction, /, *args: object, **kwargs: object) -> object:
    """Call ``SuperLU.solve`` of a plain matrix, for a right-hand side that holds steps."""
    b = parts.as_array(args[0] if args else kwargs.pop("rhs"))
    return solved(0.0, b, lambda b: solve(b, *args[1:], **kwargs), lambda entries, x: 0.0)


def direct(
    n: int,
    count: int,
    entries: Array,
    indices: Indices,
    starts: Indices,
    b: Array,
    by_columns: int,
    options: dict[str, object],
) -> tuple[object, int]:
    stored = plain(entries), indices, starts
    x, info = gssv(n, count, *stored, plain(b), by_columns, options=options)
    if info or not parts.holds_steps([entries, b]):
        return parts.writable(x), info
    pattern = (sparse.csc_array if by_columns else sparse.csr_array)(stored, (n, n))
    factors = linalg.splu(pattern.tocsc(copy=True), options.get("ColPerm"))
    return _with_slope(x, entries, b, factors.solve, product(pattern)), info


def _with_slope(x: Array, entries: Array, b: Array, solve: ArrayFunction, times: Product) -> object:
    return with_slope_of(solution, x, entries, b, solve, times)


def triangular(solver: LibraryFunction, /, *args: sparse.csc_array, **kwargs: object) -> object:
    (matrix, b), options = binding.bind(solver, args, kwargs)
    pattern, entries = _split(matrix if sparse.issparse(matrix) else _as_sparse(matrix))
    if not parts.holds_steps([entries, b]):
        return NotImplemented
    places = pattern.tocoo()
    offset = (places.row - places.col) * (1 if options.get("lower", True) else -1)
    if np.any(offset < 0):  # how SciPy treats those entries depends on its version
        name = "scipy.sparse.linalg.spsolve_triangular with entries in the other triangle"
        raise parts.unsupported(name, entries, b)
    if options.get("unit_diagonal"):
        entries = entries * (offset > 0)
    kept = binding.without_overwriting(options)
    solve = partial(solver, pattern.copy(), **kept)
    x = solved(entries, parts.as_array(b), solve, product(pattern))
    if len(kept) == len(options):
        return x
    used, given = pattern.copy(), cast(sparse.csr_array, matrix)
    x = overwriting.as_in_plain_code(solver, (used, b), options, x)
    if getattr(given, "format", None) in ("csr", "csc") and (used != pattern).nnz:
        translated(given.setdiag)(used.diagonal())  # all that it does to the matrix
    return x


def _as_sparse(dense: object) -> sparse.csr_array:
    return translated(sparse.csr_array)(parts.as_array(dense))


def _split_option(option: sparse.csc_array) -> tuple[object, object]:
    """Return an iterative solver's option without steps, and numbers that have its steps."""
    if sparse.issparse(option):
        return _split(option)
    if not isinstance(option, linalg.LinearOperator):
        return plain(option), option
    forward, adjoint = translated(option.matvec), translated(option.rmatvec)
    operator = linalg.LinearOperator(
        option.shape, lambda v: plain(forward(v)), lambda v: plain(adjoint(v)), dtype=option.dtype
    )
    return operator, forward(np.random.default_rng(0).normal(size=option.shape[1]))


def iterative(solver: LibraryFunction, /, *args: sparse.csc_array, **kwargs: object) -> object:
    """Solve for the slope with the same method and relative tolerance as for the value."""
    (matrix, b), options = binding.bind(solver, args, kwargs)
    times: Product
    if sparse.issparse(matrix):
        pattern, entries = _split(matrix)
        times = product(pattern.copy())
    elif parts.is_array(matrix):
        pattern, entries, times = plain(matrix), matrix, np.matmul
    else:
        return NotImplemented
    if "shift" in options:
        return NotImplemented
    split = {k: _split_option(x) for k, x in options.items()}
    options = {k: pair[0] for k, pair in split.items()}
    if callable(options.get("callback")):
        options["callback"] = translated(options["callback"])
    x, info = solver(pattern, plain(b), **options)
    steps = {k: parts.as_array(pair[1]) for k, pair in split.items() if parts.holds_steps(pair[1])}
    b, start = parts.as_array(b).ravel(), steps.get("x0")
    slope_options = {k: x for k, x in options.items() if k not in _FOR_THE_VALUE_ONLY}
    if solver is not linalg.minres:  # it has no atol. Of the others, some warn in SciPy 1.13
        slope_options["atol"] = 0.0
    if options.get("rtol", 1.0) < _ROUNDING:  # atol or maxiter has ended the iteration
        reached = options.get("atol", 0.0) / (np.linalg.norm(plain(b)) or 1.0)
        slope_options["rtol"] = min(max(reached, _ROUNDING), 1e-5)

    def is_unsolved(found: Array, failed: int, rhs: Array) -> bool:
        """Ignore a failure to reach a tolerance that lies below rounding."""
        residual = np.linalg.norm(pattern @ found - rhs) if failed else 0.0
        return not residual <= 100 * _ROUNDING * np.linalg.norm(rhs)

    has_failed = is_unsolved(x, info, plain(b))

    def solve(change: Array) -> Array:
        scale = np.abs(change).max(initial=0) or 1.0  # the tests for a breakdown are absolute
        found, failed = solver(pattern, change / scale, **slope_options)
        is_unknown = has_failed or is_unsolved(found, failed, change / scale)
        slope: Array = found * (np.nan if is_unknown else scale)
        return slope

    def null_vector(matrix: sparse.csr_array, **others: object) -> Array | None:
        how = {k: x for k, x in (slope_options | others).items() if k not in ("rtol", "tol")}
        with quiet.Quiet():
            return null_spaces.null_vector(matrix, lambda b, r: solver(matrix, b, rtol=r, **how)[0])

    # Where the matrix is singular, these choose among the solutions.
    selectors = [steps[k] for k in _PRECONDITIONERS if k in steps]
    is_regular = not parts.holds_steps([entries, start, selectors]) or null_spaces.is_dominant(
        pattern
    )
    if is_regular or has_failed or (null := null_vector(pattern)) is None:
        return parts.writable(_with_slope(x, entries, b, solve, times)), info
    if start is not None and not plain(b).any():  # SciPy then ignores it, but not nearby
        selectors, start = [*selectors, start], None
    start = np.zeros(len(b)) if start is None else start.ravel()
    moved = _with_slope(x - plain(start), entries, b - times(entries, start), solve, times)
    found, drift = (
        partwise.with_value(start + parts.as_array(moved), x),
        null_spaces.any_drift(*selectors),
    )
    if parts.holds_steps(entries):
        left = null_vector(
            pattern.conj().T, **{k: None for k in _PRECONDITIONERS if k in slope_options}
        )
        if left is None:
            drift = drift + null_spaces.any_drift(entries)
        else:
            drift = drift + null_spaces.range_drift(pattern, partial(times, entries), left)
    if parts.holds_steps(drift):
        found = null_spaces.undetermined(found, null, drift)
    return parts.writable(found), info
