"""``solve_bvp``. The parts of the stepped solution form a larger problem, with its own mesh."""

from __future__ import annotations

import warnings

import numpy as np
from scipy.integrate import solve_bvp
from scipy.interpolate import PPoly
from scipy.optimize import OptimizeResult

from bicomplex_step.dispatch.callbacks import EdgesAside, HigherLayers
from bicomplex_step.dispatch.declare import solver
from bicomplex_step.dispatch.implicit import flat
from bicomplex_step.dispatch.slopes.components import Components
from bicomplex_step.dispatch.solvers import Solve, Unsolved
from bicomplex_step.rules.scipy._formulas import require_plain
from bicomplex_step.rules.scipy.integrate.sensitivity import has_moving_jump, require_near
from bicomplex_step.rules.tools import Array, as_array, plain, unsupported, with_value


class _Solution:
    """The stepped solution, in a variable ``u`` in which the ends stand still."""

    def __init__(self, solve: Solve) -> None:
        self._solve, self._found = solve, solve.value
        low, high = flat(solve.get("x"))[[0, -1]] * 1.0
        self._start, self._low = plain(low), low
        self._stretch = (high - low) / plain(high - low)
        self._parts = Components(solve.units, self._found.y)
        self._count, self._unknowns = self._parts.shape[1], len(self._found.y)
        with EdgesAside(solve.units), warnings.catch_warnings(action="ignore"):
            # SciPy's tolerances are in part absolute, so each slope is solved for in its own units.
            self._scales = self._forcing()
            self._whole = self._solved()
            peaks = np.abs(self._whole.y).reshape(self._unknowns, self._count, -1).max(axis=(0, 2))
            shares = np.append(1.0, np.where(peaks > 0, peaks / max(peaks[0], 1.0), 1.0)[1:])
            if shares.min() < 0.03:
                rough, self._scales = self._scales, self._scales * shares
                try:
                    self._whole = self._solved()
                except Unsolved:  # slopes that are only rounding cannot be resolved
                    self._scales = rough
            nodes = self._whole.x.tolist()
            rates = np.moveaxis(self._rates(self._whole.x, self._whole.y, self._whole.p), -1, 0)
        if has_moving_jump(self._parts, self._rate_at, dict(zip(nodes, rates, strict=True))):
            raise Unsolved("has a jump in the equation at a position that may move")

    def _stepped(self, z: Array) -> Array:
        columns = z.reshape(-1, self._count, *z.shape[1:])
        return self._parts.joined(columns * self._scales.reshape(-1, *[1] * (z.ndim - 1)))

    def _scaled(self, columns: Array) -> Array:
        scaled = columns / self._scales.reshape(-1, *[1] * (columns.ndim - 2))
        return scaled.reshape(-1, *columns.shape[2:])

    def _given(self, p: Array | None) -> list[Array]:
        return [] if p is None else [self._stepped(p)]

    def _rates(self, u: Array, z: Array, p: Array | None = None) -> Array:
        x = self._low + (u - self._start) * self._stretch
        rate = as_array(self._solve.f(with_value(x, u), self._stepped(z), *self._given(p)))
        return self._parts.split(rate * self._stretch)

    def _rate_at(self, u: float) -> Array:
        at = np.array([u])
        return self._rates(at, self._whole.sol(at), self._whole.p)[..., 0]

    def _conditions(self, za: Array, zb: Array, p: Array | None = None) -> Array:
        ends = self._stepped(za), self._stepped(zb)
        return self._parts.split(as_array(self._solve.get("bc")(*ends, *self._given(p))))

    def _guess(self) -> tuple[Array, Array | None]:
        y, p = self._found.y, self._found.p
        first = np.eye(self._count)[0]
        return np.kron(y, first[:, None]), None if p is None else np.kron(p, first)

    def _forcing(self) -> Array:
        """Return the size of what drives each slope, against that of the solution."""
        self._scales, (z, p), x = np.ones(self._count), self._guess(), self._found.x
        inside = np.abs(self._rates(x, z, p)).max(axis=(0, 2)) * (x[-1] - x[0])
        sizes = np.maximum(inside, np.abs(self._conditions(z[:, 0], z[:, -1], p)).max(axis=0))
        sizes = sizes / max(sizes[0], np.abs(z).max(), 1.0)
        return np.append(1.0, np.where(sizes > 0, sizes, 1.0)[1:])

    def _solved(self) -> OptimizeResult:
        solve, singular = self._solve, self._solve.get("S")
        tolerance = solve.get("tol", 1e-3)
        whole = solve_bvp(
            lambda *args: self._scaled(self._rates(*args)),
            lambda *args: self._scaled(self._conditions(*args)),
            self._found.x,
            *self._guess(),
            S=None if singular is None else np.kron(plain(singular), np.eye(self._count)),
            tol=tolerance / 4,
            bc_tol=solve.get("bc_tol", tolerance),
            max_nodes=10 * solve.get("max_nodes", 1000),
        )
        if not whole.success:
            raise Unsolved("has sensitivity equations that are singular, or that do not converge")
        return whole

    def parameters(self) -> Array | None:
        return None if self._whole.p is None else self._stepped(self._whole.p)

    def at(self, x: object, nu: int = 0) -> Array:
        """Return the solution, or its derivative of order ``nu``, at points that may hold steps."""
        u = with_value(self._start + (as_array(x) - self._low) / self._stretch, plain(as_array(x)))
        pieces = self._whole.sol
        c = self._stepped(np.moveaxis(pieces.c, -1, 0))
        spline = PPoly.construct_fast(np.moveaxis(c, 0, -1), pieces.x)
        found = np.moveaxis(HigherLayers.translated(spline)(u, nu), -1, 0)
        return as_array(found / self._stretch**nu)


class Interpolant:
    """Stands for the spline in the result, and has its values."""

    def __init__(self, solve: Solve, solution: _Solution) -> None:
        self._solve, self._solution = solve, solution

    def __call__(self, x: object, nu: int = 0) -> object:
        return with_value(self._solution.at(x, nu), self._solve.value.sol(plain(x), nu))

    def __getattr__(self, name: str) -> object:
        if name.startswith("_") or not hasattr(self._solve.value.sol, name):
            raise AttributeError(name)
        raise unsupported(f"`sol.{name}` in the result of solve_bvp", self._solve.spoiled(0.0))


@solver(
    solve_bvp,
    by=(0, 1, 2, "S"),
    callbacks=(0, 1, "fun_jac", "bc_jac"),
    guides=(3, "p", "fun_jac", "bc_jac", "tol", "max_nodes", "verbose", "bc_tol"),
    may_jump=lambda value, f: True,
)
def _solve_bvp(solve: Solve) -> object:
    found = solve.value
    require_plain("scipy.integrate.solve_bvp, in its matrix S,", solve.get("S"))
    if not found.success:
        raise Unsolved("did not converge")
    solution, mesh = _Solution(solve), flat(solve.get("x")) * 1.0
    if not solve.has_steps:
        return None
    # The nodes that were added divide the caller's intervals in fixed ratios.
    x = np.interp(found.x, plain(mesh), mesh)
    y, p = solution.at(x), solution.parameters()
    require_near(y, found.y, solve.get("tol", 1e-3), solve.get("tol", 1e-3))
    solve.f(x, y, *[p] * (p is not None))  # the checks hear of its comparisons
    return {"x": x, "y": y, "p": p, "yp": solution.at(x, 1), "sol": Interpolant(solve, solution)}
