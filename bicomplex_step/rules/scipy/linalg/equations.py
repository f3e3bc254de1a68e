"""Matrix equations. The slope of each solves a linear equation of the same kind."""

from __future__ import annotations

from functools import partial

import numpy as np
from scipy import linalg

from bicomplex_step.dispatch.declare import rule
from bicomplex_step.rules import tools as t
from bicomplex_step.rules.tools import MATRIX, OTHER_MATRIX, Array, LinearMap, adjoint

_UNSOLVED = "a matrix equation that has no single solution, or that SciPy did not solve"


def _matrices(*given: Array) -> list[Array]:
    return [np.atleast_2d(t.as_array(x)) for x in given]


def _if_solved(slope: Array, a: Array, b: Array, x: Array, q: Array) -> Array:
    """Make the slope NaN unless ``a @ x + x @ b = q``: LAPACK perturbs a singular equation."""
    a, b, x, q = map(t.plain, (a, b, x, q))
    error, size = (np.abs(m).max((-2, -1), keepdims=True) for m in (a @ x + x @ b - q, q))
    return t.nan_where(slope, error > 1e-4 * size)


@rule(
    linalg.solve_sylvester,
    by=(0, 1, 2),
    holomorphic=True,
    singular=_UNSOLVED,
    sample=(MATRIX, OTHER_MATRIX, MATRIX.T),
)
def sylvester(x: Array, a: Array, b: Array, q: Array) -> LinearMap:
    def slope(da: Array, db: Array, dq: Array) -> Array:
        return _if_solved(sylvester_slope(a, b, dq - da @ x - x @ db), a, b, x, q)

    return slope


def sylvester_slope(a: Array, b: Array, change: Array) -> Array:
    """Solve ``a @ dx + dx @ b = change``, with NaN where that cannot be done."""
    if any(map(t.is_complex, (a, b, change))):  # SciPy's real Schur form suits real data only
        a, b = t.as_complex(a), t.as_complex(b)
    dx = sylvester(a, b, change)
    return _if_solved(dx, a, b, dx, change)


@rule(linalg.solve_continuous_lyapunov, by=(0, 1), singular=_UNSOLVED, sample=(MATRIX, MATRIX.T))
def _continuous_lyapunov(x: Array, a: Array, q: Array) -> LinearMap:
    a, q = _matrices(a, q)

    def slope(da: Array, dq: Array) -> Array:
        da, dq = _matrices(da, dq)
        change = dq - da @ x - x @ adjoint(da)
        dx = _continuous_lyapunov(a, change)
        return _if_solved(_if_solved(dx, a, adjoint(a), dx, change), a, adjoint(a), x, q)

    return slope


@rule(linalg.solve_discrete_lyapunov, by=(0, 1), sample=(MATRIX / 4, OTHER_MATRIX))
def _discrete_lyapunov(x: Array, a: Array, q: Array, method: str | None = None) -> LinearMap:
    (a,) = _matrices(a)

    def slope(da: Array, dq: Array) -> Array:
        da, dq = _matrices(da, dq)
        change = dq + da @ x @ adjoint(a) + a @ x @ adjoint(da)
        dx: Array = _discrete_lyapunov(a, change, method=method)
        return dx

    return slope


def _riccati(
    is_discrete: bool,
    x: Array,
    a: Array,
    b: Array,
    q: Array,
    r: Array,
    e: Array | None = None,
    s: Array | None = None,
    balanced: bool = True,
) -> LinearMap:
    """The gain is optimal, so its own slope drops out and a Lyapunov equation is left."""
    a, b, r, mass = _matrices(a, b, r, np.eye(x.shape[-1]) if e is None else e)
    coupling = adjoint(b) @ x @ (a if is_discrete else mass)
    if s is not None:
        coupling = coupling + adjoint(*_matrices(s))
    gain = np.linalg.solve(r + adjoint(b) @ x @ b if is_discrete else r, coupling)
    closed, inverse = a - b @ gain, np.linalg.inv(mass)
    by_a, by_e = (closed, -mass) if is_discrete else (mass, closed)
    loop = adjoint(closed @ inverse)

    def slope(
        da: Array, db: Array, dq: Array, dr: Array, de: Array | None, ds: Array | None
    ) -> Array:
        da, db, dq, dr = _matrices(da, db, dq, dr)
        half = adjoint(by_a) @ x @ (da - db @ gain)
        if de is not None:
            half = half + adjoint(by_e) @ x @ _matrices(de)[0]
        if ds is not None:
            half = half - _matrices(ds)[0] @ gain
        change = half + adjoint(half) + dq + adjoint(gain) @ dr @ gain
        change = adjoint(inverse) @ change @ inverse
        stable = t.as_complex(loop) if t.is_complex(change) else loop
        dx: Array = (
            _discrete_lyapunov(stable, change)
            if is_discrete
            else _continuous_lyapunov(stable, -change)
        )
        return dx

    return slope


for _solver in (linalg.solve_continuous_are, linalg.solve_discrete_are):
    rule(
        _solver,
        by=(0, 1, 2, 3, "e", "s"),
        sample=(
            MATRIX / 2,
            OTHER_MATRIX,
            *[np.eye(3, dtype=int)] * 2,
            {"e": MATRIX.T, "s": OTHER_MATRIX.T / 9},
        ),
    )(partial(_riccati, _solver is linalg.solve_discrete_are))
