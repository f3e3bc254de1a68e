"""``solve_bvp``. The parts of the stepped solution form a larger problem, with its own mesh."""

from __future__ import annotations

import numpy as np
from scipy.integrate import solve_bvp
from scipy.optimize import OptimizeResult

from bicomplex_step.differentiate.implicit import flat
from bicomplex_step.dispatch.components import Components
from bicomplex_step.dispatch.declare import solver
from bicomplex_step.dispatch.jumps import EdgesIgnored
from bicomplex_step.dispatch.solvers import Solve, Unsolved
from bicomplex_step.rules.scipy._formulas import require_plain
from bicomplex_step.rules.scipy.integrate.sensitivity import (
    LEAST_SAMPLES,
    SUMS,
    TIGHTEST,
    advanced,
    has_moving_jump,
    require_near,
)
from bicomplex_step.rules.tools import (
    Array,
    as_array,
    depth,
    holds_steps,
    nan_where,
    plain,
    steps_differ,
    unsupported,
    with_value,
)

_MOST_UNKNOWNS = 64  # in the problem for the slopes


class _Solution:
    """The stepped solution, in a variable ``u`` in which the ends are fixed."""

    def __init__(self, solve: Solve) -> None:
        self._solve, self._found = solve, solve.value
        low, high = flat(solve.get("x"))[[0, -1]] * 1.0
        self._start, self._low = plain(low), low
        self._stretch = (high - low) / plain(high - low)
        self._parts = Components(solve.units, self._found.y)
        self._count, self._is_complex = self._parts.shape[1], np.iscomplexobj(self._found.y)
        with EdgesIgnored(solve.units), np.errstate(all="ignore"):
            # SciPy's tolerances are in part absolute, so each slope is solved for in its own units.
            self._scales = self._forcing()
            self._whole = self._solved()
            peaks = np.abs(self._columns(self._whole.y)).max(axis=(0, 2))
            shares = np.append(1.0, np.where(peaks > 0, peaks / max(peaks[0], 1.0), 1.0)[1:])
            if shares.min() < 0.03:
                rough, self._scales = self._scales, self._scales * shares
                try:
                    self._whole = self._solved()
                except Unsolved:  # slopes that are only rounding cannot be resolved
                    self._scales = rough
            # A small jump hides in a long interval.
            nodes = np.union1d(self._whole.x, np.linspace(self._start, plain(high), LEAST_SAMPLES))
            rates = np.moveaxis(self._rates(nodes, self._whole.sol(nodes), self._whole.p), -1, 0)
        samples = dict(zip(nodes.tolist(), rates, strict=True))
        if has_moving_jump(solve, self._parts, self._rate_at, samples, SUMS):
            raise Unsolved("has a jump in the equation at a position that may move")

    def _columns(self, z: Array) -> Array:
        if self._is_complex:
            z = z[: len(z) // 2] + 1j * z[len(z) // 2 :]
        return z.reshape(-1, self._count, *z.shape[1:])

    def _rows(self, z: Array) -> Array:
        """SciPy's Newton's method often stalls on complex unknowns, so it gets real ones."""
        return np.concatenate([z.real, z.imag]) if self._is_complex else z

    def _stepped(self, z: Array) -> Array:
        return self._parts.joined(self._columns(z) * self._scales.reshape(-1, *[1] * (z.ndim - 1)))

    def _scaled(self, columns: Array) -> Array:
        scaled = columns / self._scales.reshape(-1, *[1] * (columns.ndim - 2))
        return self._rows(scaled.reshape(-1, *columns.shape[2:]))

    def _given(self, p: Array | None) -> list[Array]:
        return [] if p is None else [self._stepped(p)]

    def _regular_rate(self, u: Array, y: Array, given: list[Array]) -> Array:
        x = with_value(self._low + (u - self._start) * self._stretch, plain(u))
        return as_array(as_array(self._solve.f(x, y, *given)) * self._stretch)

    def _rates(self, u: Array, z: Array, p: Array | None = None) -> Array:
        return self._parts.split(self._regular_rate(u, self._stepped(z), self._given(p)))

    def _rate(self, u: Array, y: Array) -> Array:
        """Add the singular term, and at the start its limit."""
        rate = self._regular_rate(u, y, self._given(self._whole.p))
        if (singular := self._solve.get("S")) is None:
            return rate
        singular, is_start = np.asarray(plain(singular)), plain(u) == self._start
        limit = np.linalg.pinv(np.eye(len(singular)) - singular) @ rate
        return np.where(is_start, limit, rate + singular @ y / (u - self._start + is_start))

    def _rate_at(self, u: float) -> Array:
        at = np.array([u])
        return self._rates(at, self._whole.sol(at), self._whole.p)[..., 0]

    def _conditions(self, za: Array, zb: Array, p: Array | None = None) -> Array:
        ends = self._stepped(za), self._stepped(zb)
        return self._parts.split(as_array(self._solve.get("bc")(*ends, *self._given(p))))

    def _guess(self) -> tuple[Array, Array | None]:
        y, p = self._found.y, self._found.p
        first = np.eye(self._count)[0]
        return self._rows(np.kron(y, first[:, None])), p if p is None else self._rows(
            np.kron(p, first)
        )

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
        if singular is not None:
            singular = np.kron(plain(singular), np.eye(self._count))
            singular = self._rows(
                np.hstack([singular, 1j * singular]) if self._is_complex else singular
            )

        def rates(u: Array, *args: Array) -> Array:
            # SciPy would go on adding two nodes at a time, up to the limit.
            if (crowded := u[1:][np.diff(u) <= TIGHTEST * np.abs(u[1:])]).size:
                raise Unsolved(f"has a jump or a singular point in the equation at {crowded[0]:g}")
            return self._scaled(self._rates(u, *args))

        whole = solve_bvp(
            rates,
            lambda *args: self._scaled(self._conditions(*args)),
            self._found.x,
            *self._guess(),
            S=singular,
            tol=max(tolerance / 10, TIGHTEST),
            bc_tol=solve.get("bc_tol", tolerance),
            max_nodes=10 * solve.get("max_nodes", 1000),
        )
        if not whole.success:
            raise Unsolved("has sensitivity equations that are singular, or that do not converge")
        return whole

    def parameters(self) -> Array | None:
        return None if self._whole.p is None else self._stepped(self._whole.p)

    def at(self, x: object, nu: int = 0) -> Array:
        """Return the solution or its first derivative, as columns. The points may hold steps."""
        points, ends = flat(x) * 1.0, self._whole.x[[0, -1]]
        u = plain(points)
        if nu > 1 or np.any(abs(u - u.clip(*ends)) > 1e-12 * np.abs(ends).max()):
            what = "`sol` of solve_bvp, outside its interval or with nu above 1,"
            raise unsupported(what, self._solve.spoiled(0.0))
        y = self._stepped(self._whole.sol(u))
        span = with_value((points - self._low) / self._stretch, 0.0 * u)
        if holds_steps(span):  # the equation has derivatives of any order, and a cubic has not
            y = advanced(self._rate, u, y, span)
            if self._solve.get("S") is not None and depth([span]) + nu > 1:
                y = nan_where(y, (u == self._start) & steps_differ(span, 0.0))
        return as_array(self._rate(u + span, y) / self._stretch) if nu else y


class Interpolant:
    """Replaces the spline in the result, and has its values."""

    def __init__(self, solve: Solve, solution: _Solution) -> None:
        self._solve, self._solution = solve, solution

    def __call__(self, x: object, nu: int = 0) -> object:
        values = self._solve.value.sol(plain(x), nu)
        return with_value(np.reshape(self._solution.at(x, nu), values.shape), values)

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
    for unit in solve.units:  # SciPy takes the Jacobian at each node for dense
        unit.kind.limit_inputs(max(_MOST_UNKNOWNS // len(found.y), 2))
    solution, mesh = _Solution(solve), flat(solve.get("x")) * 1.0
    if not solve.has_steps:
        return None
    # The nodes that were added divide the caller's intervals in fixed ratios.
    x = np.interp(found.x, plain(mesh), mesh)
    y, p = solution.at(x), solution.parameters()
    require_near(y, found.y, solve.get("tol", 1e-3), solve.get("tol", 1e-3))
    yp = solution.at(x, 1)  # this call also notes the equation's comparisons for the checks
    return {"x": x, "y": y, "p": p, "yp": yp, "sol": Interpolant(solve, solution)}
