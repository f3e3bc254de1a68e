"""Stand-ins for the solvers of ``scipy.sparse.linalg``. A slope solves the same system again."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import sparse
from scipy.sparse import linalg
from scipy.sparse.linalg._dsolve import _superlu

from bicomplex_step.dispatch import binding, parts
from bicomplex_step.dispatch.declare import named
from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.types import Array, Indices, Routine
from bicomplex_step.legacy.runtime import callables, gates, tables
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.legacy.stand_ins.sparse.kernels import product, with_entries
from bicomplex_step.rules.scipy.linalg.systems import Product, solution, solved
from bicomplex_step.rules.tools import as_if_by

_ITERATIVE = "bicg bicgstab cg cgs gcrotmk gmres lgmres minres qmr tfqmr"
_FOR_THE_VALUE_ONLY = ("x0", "atol", "callback", "callback_type", "show", "CU", "outer_v")


def _split(matrix: sparse.csc_array) -> tuple[sparse.csc_array, Array]:
    """Return a plain copy of a sparse matrix, and its entries with their steps."""
    if matrix.format not in ("csr", "csc"):
        matrix = gates.resolve(matrix.tocsr)()
    entries = parts.operand(matrix.data)
    return with_entries(matrix, plain(entries)).copy(), parts.detached(entries)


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


@stands_in_for(_superlu.gstrf)
def _factorised(
    n: int, count: int, entries: Array, rows: Indices, starts: Indices, **options: object
) -> object:
    factors = _superlu.gstrf(n, count, plain(entries), rows, starts, **options)
    if not parts.is_stepped(entries):
        return factors
    if options.get("ilu"):
        raise parts.unsupported("scipy.sparse.linalg.spilu", entries)
    pattern = sparse.csc_array((plain(entries), rows, starts), (n, n), copy=True)
    return _Factors(factors, pattern, parts.detached(entries))


def _by_plain_factors(method: Routine, /, *args: object, **kwargs: object) -> object:
    if not parts.holds_steps([*args, *kwargs.values()]):
        return tables.arrays().steppable(callables.call_opaque(method, *args, **kwargs), ())
    b = parts.as_array(args[0] if args else kwargs.pop("rhs"))
    return solved(0.0, b, lambda b: method(b, *args[1:], **kwargs), lambda entries, x: 0.0)


tables.METHOD_CALLERS[linalg.SuperLU, "solve"] = _by_plain_factors


@stands_in_for(_superlu.gssv)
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
    x, info = _superlu.gssv(n, count, *stored, plain(b), by_columns, options=options)
    if info or not parts.holds_steps([entries, b]):
        return parts.writable(x), info
    pattern = (sparse.csc_array if by_columns else sparse.csr_array)(stored, (n, n))
    factors = linalg.splu(pattern.tocsc(), options.get("ColPerm"))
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
    solve = partial(linalg.spsolve_triangular, pattern, **options)
    return solved(entries, parts.as_array(b), solve, product(pattern))


def _as_sparse(dense: object) -> sparse.csr_array:
    return gates.resolve(sparse.csr_array)(parts.as_array(dense))


def _iterative(solver: Routine, /, *args: sparse.csc_array, **kwargs: object) -> object:
    """Solve for the slope with the same method and relative tolerance as for the value."""
    (matrix, b), options = binding.bind(solver, args, kwargs)
    times: Product
    if sparse.issparse(matrix):
        pattern, entries = _split(matrix)
        times = product(pattern)
    elif parts.is_array(matrix):
        pattern, entries, times = plain(matrix), matrix, np.matmul
    else:
        return callables.call_library(solver, *args, **kwargs)
    options = {k: _split(x)[0] if sparse.issparse(x) else plain(x) for k, x in options.items()}
    if "shift" in options:
        return callables.call_library(solver, *args, **kwargs)
    if callables.is_callback(options.get("callback")):
        options["callback"] = gates.resolve(options["callback"])
    x, info = solver(pattern, plain(b), **options)
    again = {k: x for k, x in options.items() if k not in _FOR_THE_VALUE_ONLY}
    if solver is not linalg.minres:  # it has no atol. Of the others, some warn in SciPy 1.13
        again["atol"] = 0.0

    def solve(change: Array) -> Array:
        scale = np.abs(change).max(initial=0) or 1.0  # the tests for a breakdown are absolute
        found, failed = solver(pattern, change / scale, **again)
        slope: Array = found * (np.nan if failed or info else scale)
        return slope

    return parts.writable(_with_slope(x, entries, parts.as_array(b).ravel(), solve, times)), info


for _solver in named(linalg, _ITERATIVE):
    stands_in_for(_solver)(partial(_iterative, _solver))
