"""Stand-ins for the solvers of ``scipy.sparse.linalg``. A slope solves the same system again."""

from __future__ import annotations

from functools import partial
from typing import cast

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from bicomplex_step.dispatch import binding, overwriting, parts, partwise
from bicomplex_step.dispatch.declare import named
from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, Indices, Routine
from bicomplex_step.legacy.runtime import callables, gates, tables
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.sparse.kernels import product, with_entries
from bicomplex_step.rules.scipy.linalg import null_spaces
from bicomplex_step.rules.scipy.linalg.systems import Product, solution, solved
from bicomplex_step.rules.tools import as_if_by
from bicomplex_step.scalar import quiet

_ITERATIVE = "bicg bicgstab cg cgs gcrotmk gmres lgmres minres qmr tfqmr"
_FOR_THE_VALUE_ONLY = ("x0", "atol", "callback", "callback_type", "show", "CU", "outer_v")
_PRECONDITIONERS = ("M", "M1", "M2")
_ROUNDING = 1e-14  # the least relative residual that a solver can be asked for

_gstrf = private("scipy.sparse.linalg._dsolve._superlu.gstrf", "scipy.sparse.linalg.splu")
_gssv = private("scipy.sparse.linalg._dsolve._superlu.gssv", "scipy.sparse.linalg.spsolve")


def _split(matrix: sparse.csc_array) -> tuple[sparse.csc_array, Array]:
    """Return a plain copy of a sparse matrix, and its entries with their steps.

    SciPy may sort a matrix in place, so the copy that orders the entries must reach no solver.
    """
    if matrix.format not in ("csr", "csc"):
        matrix = gates.resolve(matrix.tocsr)()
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

    def __getattr__(self, name: str) -> object:
        if name.startswith("_"):
            raise AttributeError(name)
        if name in ("L", "U") and parts.holds_steps(self._entries):
            raise parts.unsupported(f"scipy.sparse.linalg.SuperLU.{name}", self._entries)
        return getattr(self._factors, name)


@stands_in_for(_gstrf)
def _factorised(
    n: int, count: int, entries: Array, rows: Indices, starts: Indices, **options: object
) -> object:
    factors = _gstrf(n, count, plain(entries), rows, starts, **options)
    if not parts.is_stepped(entries):
        return factors
    if options.get("ilu"):
        raise parts.unsupported("scipy.sparse.linalg.spilu", entries)
    pattern = sparse.csc_array((plain(entries), rows, starts), (n, n), copy=True)
    return _Factors(factors, pattern, partwise.detached(entries))


def _by_plain_factors(method: Routine, /, *args: object, **kwargs: object) -> object:
    if not parts.holds_steps([*args, *kwargs.values()]):
        return gates.arrays().steppable(callables.call_opaque(method, *args, **kwargs), ())
    b = parts.as_array(args[0] if args else kwargs.pop("rhs"))
    return solved(0.0, b, lambda b: method(b, *args[1:], **kwargs), lambda entries, x: 0.0)


tables.METHOD_CALLERS[linalg.SuperLU, "solve"] = _by_plain_factors


@stands_in_for(_gssv)
def _direct(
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
    x, info = _gssv(n, count, *stored, plain(b), by_columns, options=options)
    if info or not parts.holds_steps([entries, b]):
        return parts.writable(x), info
    pattern = (sparse.csc_array if by_columns else sparse.csr_array)(stored, (n, n))
    factors = linalg.splu(pattern.tocsc(copy=True), options.get("ColPerm"))
    return _with_slope(x, entries, b, factors.solve, product(pattern)), info


def _with_slope(x: Array, entries: Array, b: Array, solve: Routine, times: Product) -> object:
    return as_if_by(solution, x, entries, b, solve, times)


@stands_in_for(linalg.spsolve_triangular)
def _triangular(*args: sparse.csc_array, **kwargs: object) -> object:
    (matrix, b), options = binding.bind(linalg.spsolve_triangular, args, kwargs)
    pattern, entries = _split(matrix if sparse.issparse(matrix) else _as_sparse(matrix))
    if not parts.holds_steps([entries, b]):
        return callables.call_library(linalg.spsolve_triangular, *args, **kwargs)
    places = pattern.tocoo()
    depth = (places.row - places.col) * (1 if options.get("lower", True) else -1)
    if np.any(depth < 0):  # what SciPy makes of those depends on its version
        name = "scipy.sparse.linalg.spsolve_triangular with entries in the other triangle"
        raise parts.unsupported(name, entries, b)
    if options.get("unit_diagonal"):
        entries = entries * (depth > 0)
    kept = binding.without_overwriting(options)
    solve = partial(linalg.spsolve_triangular, pattern.copy(), **kept)
    x = solved(entries, parts.as_array(b), solve, product(pattern))
    if len(kept) == len(options):
        return x
    used, given = pattern.copy(), cast(sparse.csr_array, matrix)
    x = overwriting.as_in_plain_code(linalg.spsolve_triangular, (used, b), options, x)
    if getattr(given, "format", None) in ("csr", "csc") and (used != pattern).nnz:
        gates.resolve(given.setdiag)(used.diagonal())  # all that it does to the matrix
    return x


def _as_sparse(dense: object) -> sparse.csr_array:
    return gates.resolve(sparse.csr_array)(parts.as_array(dense))


def _split_option(option: sparse.csc_array) -> tuple[object, object]:
    """Return an iterative solver's option without steps, and numbers that have its steps."""
    if sparse.issparse(option):
        return _split(option)
    if not isinstance(option, linalg.LinearOperator):
        return plain(option), option
    forward, adjoint = gates.resolve(option.matvec), gates.resolve(option.rmatvec)
    operator = linalg.LinearOperator(
        option.shape, lambda v: plain(forward(v)), lambda v: plain(adjoint(v)), dtype=option.dtype
    )
    return operator, forward(np.random.default_rng(0).normal(size=option.shape[1]))


def _iterative(solver: Routine, /, *args: sparse.csc_array, **kwargs: object) -> object:
    """Solve for the slope with the same method and relative tolerance as for the value."""
    (matrix, b), options = binding.bind(solver, args, kwargs)
    times: Product
    if sparse.issparse(matrix):
        pattern, entries = _split(matrix)
        times = product(pattern.copy())
    elif parts.is_array(matrix):
        pattern, entries, times = plain(matrix), matrix, np.matmul
    else:
        return callables.call_library(solver, *args, **kwargs)
    if "shift" in options:
        return callables.call_library(solver, *args, **kwargs)
    split = {k: _split_option(x) for k, x in options.items()}
    options = {k: pair[0] for k, pair in split.items()}
    if callables.is_callback(options.get("callback")):
        options["callback"] = gates.resolve(options["callback"])
    x, info = solver(pattern, plain(b), **options)
    steps = {k: parts.as_array(pair[1]) for k, pair in split.items() if parts.holds_steps(pair[1])}
    b, start = parts.as_array(b).ravel(), steps.get("x0")
    again = {k: x for k, x in options.items() if k not in _FOR_THE_VALUE_ONLY}
    if solver is not linalg.minres:  # it has no atol. Of the others, some warn in SciPy 1.13
        again["atol"] = 0.0
    if options.get("rtol", 1.0) < _ROUNDING:  # atol or maxiter has ended the iteration
        reached = options.get("atol", 0.0) / (np.linalg.norm(plain(b)) or 1.0)
        again["rtol"] = min(max(reached, _ROUNDING), 1e-5)

    def is_unsolved(found: Array, failed: int, rhs: Array) -> bool:
        """Overlook a failure to reach a tolerance that lies below rounding."""
        miss = np.linalg.norm(pattern @ found - rhs) if failed else 0.0
        return not miss <= 100 * _ROUNDING * np.linalg.norm(rhs)

    has_failed = is_unsolved(x, info, plain(b))

    def solve(change: Array) -> Array:
        scale = np.abs(change).max(initial=0) or 1.0  # the tests for a breakdown are absolute
        found, failed = solver(pattern, change / scale, **again)
        is_lost = has_failed or is_unsolved(found, failed, change / scale)
        slope: Array = found * (np.nan if is_lost else scale)
        return slope

    def null_vector(matrix: sparse.csr_array, **others: object) -> Array | None:
        how = {k: x for k, x in (again | others).items() if k not in ("rtol", "tol")}
        with quiet.Quiet():
            return null_spaces.null_vector(matrix, lambda b, r: solver(matrix, b, rtol=r, **how)[0])

    # Where the matrix is singular, these choose among the solutions.
    guides = [steps[k] for k in _PRECONDITIONERS if k in steps]
    is_regular = not parts.holds_steps([entries, start, guides]) or null_spaces.is_dominant(pattern)
    if is_regular or has_failed or (null := null_vector(pattern)) is None:
        return parts.writable(_with_slope(x, entries, b, solve, times)), info
    if start is not None and not plain(b).any():  # SciPy then ignores it, but not nearby
        guides, start = [*guides, start], None
    start = np.zeros(len(b)) if start is None else start.ravel()
    moved = _with_slope(x - plain(start), entries, b - times(entries, start), solve, times)
    found, drift = (
        partwise.with_value(start + parts.as_array(moved), x),
        null_spaces.any_drift(*guides),
    )
    if parts.holds_steps(entries):
        left = null_vector(pattern.conj().T, **{k: None for k in _PRECONDITIONERS if k in again})
        if left is None:
            drift = drift + null_spaces.any_drift(entries)
        else:
            drift = drift + null_spaces.range_drift(pattern, partial(times, entries), left)
    if parts.holds_steps(drift):
        found = null_spaces.undetermined(found, null, drift)
    return parts.writable(found), info


for _solver in named(linalg, _ITERATIVE):
    stands_in_for(_solver)(partial(_iterative, _solver))
