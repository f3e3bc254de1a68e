"""The solution of a differential equation, with its slopes of every order.

The parts of the stepped state form one larger plain system, the sensitivity equations. It is
integrated apart from the value, so that its steps suit the slopes too.
"""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.integrate import OdeSolution, solve_ivp

from bicomplex_step.dispatch.callbacks import units_in
from bicomplex_step.dispatch.components import Components
from bicomplex_step.dispatch.implicit import flat
from bicomplex_step.dispatch.solvers import Solve, Unsolved
from bicomplex_step.rules.scipy.integrate.quadrature import jump_places
from bicomplex_step.rules.tools import Array, Callback, Routine, holds_steps, is_complex, plain

Options = Mapping[str, Any]

_TIGHTEST = 100 * np.finfo(float).eps  # the least `rtol` that SciPy takes
_SPARE_CALLS = 20_000


def _advanced(f: Routine, t: Array | float, y: Array, span: Array | float) -> Array:
    """Go on by a span whose value is zero. Collocation with a node for each unit is then exact."""
    count = len(units_in(span))
    if not count:
        return y
    nodes, powers = np.arange(count) / count, np.arange(1, count + 1)
    integrals = np.append(nodes, 1.0)[:, None] ** powers / powers
    weights = (integrals @ np.linalg.inv(np.vander(nodes, increasing=True))).tolist()
    states = [y] * (count + 1)
    for _ in range(count):
        moves = [span * f(t + c * span, x) for c, x in zip(nodes.tolist(), states, strict=False)]
        states = [sum((w * move for w, move in zip(row, moves, strict=True)), y) for row in weights]
    return states[-1]


def _widened(options: Options, count: int) -> dict[str, Any]:
    """Adapt what is known of the Jacobian to ``count`` interleaved parts of each unknown."""

    def blocks(matrix: Array) -> object:  # without the coupling, which Newton's method can spare
        return (sparse.kron if sparse.issparse(matrix) else np.kron)(matrix, np.eye(count))

    wide = {name: x for name, x in options.items() if x is not None}
    jac, bands = wide.pop("jac", None), wide.keys() & {"lband", "uband"}
    wide |= {name: (wide[name] + 1) * count - 1 for name in bands}
    if jac is not None and not bands:
        wide["jac"] = (
            (lambda t, z: blocks(plain(jac(t, z[::count]))))
            if callable(jac)
            else blocks(plain(jac))
        )
    if "jac_sparsity" in wide:
        pattern = sparse.csr_array(plain(wide["jac_sparsity"]))
        wide["jac_sparsity"] = sparse.kron(pattern, np.ones((count, count)))
    return wide


def has_moving_jump(parts: Components, rate: Routine, samples: Mapping[float, Array]) -> bool:
    """Look for what the integral of a slope misses: a jump where a comparison has no margin."""
    # A jump in the highest slope does no harm. One blend of the others shows any of theirs.
    rates = np.array([*samples.values()])[..., :-1]
    sizes = np.abs(rates).max(axis=0)
    weights = np.random.default_rng(0).uniform(1, 2, sizes.shape) / np.where(sizes, sizes, 1.0)
    blend = Callback(lambda t: (rate(t)[:, :-1] * weights).sum().item())
    blend.update(zip(samples, (rates * weights).sum(axis=(1, 2)).tolist(), strict=True))
    # The search goes to the very edge of each comparison, which must not count against `f`.
    places: list[float] = []
    with np.errstate(all="ignore"):
        parts.is_at_an_edge(lambda: places.extend(jump_places(blend)))
    return any(parts.is_at_an_edge(partial(rate, t)) for t in places)


class Trajectory:
    """The stepped solution of ``y' = f(t, y)``."""

    def __init__(
        self, solve: Solve, f: Routine, t0: float, y0: object, end: float, options: Options
    ) -> None:
        self._f, self._span = f, (float(plain(t0)), float(end))
        self._is_complex = is_complex(flat(y0))
        start = _advanced(self.rate, t0, flat(y0) * 1.0, plain(t0) - t0)
        self._parts = Components(solve.units, start)
        self._shape, self._start = self._parts.shape, self._parts.split(start)
        self._rtol = np.broadcast_to(plain(options["rtol"]), start.size)[:, None]
        self._atol = np.broadcast_to(plain(options["atol"]), start.size)[:, None]
        self._options = _widened(options, self._shape[1])
        # No step may pass over a critical time, which is how a caller marks a short pulse.
        marks = np.ravel(self._options.pop("tcrit", [])).tolist()
        inner = {t for t in marks if min(self._span) < t < max(self._span)}
        self._stops = sorted([*self._span, *inner], reverse=self._span[1] < self._span[0])
        self._solution = self._integrated(np.ones(self._shape[1]), 50 * solve.calls)

        # An absolute tolerance is in the units of the state. Slopes may be far smaller.
        peaks = np.abs(self._solution.y).reshape(*self._shape, -1).max(axis=(0, 2))
        scales = np.where(peaks > 0, np.minimum(peaks / (peaks[0] or 1.0), 1.0), 1.0)
        if scales.min() < 0.03 and self._atol.max() > self._rtol.min() * peaks[peaks > 0].min():
            with suppress(Unsolved):  # slopes that are only rounding cannot be resolved
                self._solution = self._integrated(scales, 10 * self._solution.nfev)
        if self._meets_a_moving_jump():
            raise Unsolved(
                "passed a jump in the equation, or in its slope, at a time that may move (stop "
                "there, with an event or a limit, and start again)"
            )

    def rate(self, t: Array | float, y: Array) -> Array:
        rate = flat(self._f(t, y))
        if is_complex(rate) and not self._is_complex:
            rate = np.real(rate)
        return rate if rate.shape == y.shape else np.broadcast_to(rate, y.shape)

    def _whole_rate(self, t: float, z: Array) -> Array:
        return self._parts.split(self.rate(t, self._parts.joined(z.reshape(self._shape))))

    def _integrated(self, scales: Array, calls: int) -> Any:
        budget = iter(range(calls + _SPARE_CALLS))

        def rate(t: float, z: Array) -> Array:
            found = self._whole_rate(t, z).ravel()
            is_singular = not np.isfinite(found).all() and np.isfinite(found[:: len(scales)]).all()
            if next(budget, None) is None or is_singular:
                raise failure
            return found

        failure = Unsolved("has sensitivity equations that are singular, or that do not converge")
        rtol = np.maximum(self._rtol.min() / 4, _TIGHTEST)
        options = self._options | {"rtol": rtol, "atol": (self._atol * scales / 4).ravel()}
        if not np.isfinite(self._start).all():
            raise failure
        state, pieces = self._start.ravel(), []
        for span in pairwise(self._stops):
            with warnings.catch_warnings(action="ignore"):  # the plain run has given them
                found = solve_ivp(rate, span, state, dense_output=True, **options)
            if not found.success:
                raise failure
            state = found.y[:, -1]
            pieces.append(found)
        if len(pieces) > 1:
            found.t = np.concatenate([x.t[:-1] for x in pieces] + [found.t[-1:]])
            found.y = np.hstack([x.y[:, :-1] for x in pieces] + [found.y[:, -1:]])
            found.sol = OdeSolution(self._stops, [x.sol for x in pieces])
            found.nfev = sum(x.nfev for x in pieces)
        return found

    def _meets_a_moving_jump(self) -> bool:
        order = np.argsort(self._solution.t)
        times, states = self._solution.t[order], self._solution.y.T[order]

        def on_chord(t: float) -> Array:
            k = np.clip(np.searchsorted(times, t), 1, len(times) - 1)
            share = (t - times[k - 1]) / (times[k] - times[k - 1])
            return self._whole_rate(t, states[k - 1] + share * (states[k] - states[k - 1]))

        rates = {t: self._whole_rate(t, z) for t, z in zip(times.tolist(), states, strict=True)}
        return has_moving_jump(self._parts, on_chord, rates)

    def at(self, times: object) -> Array:
        """Return the states as columns. The times may hold steps."""
        moments = flat(times) * 1.0
        fixed = plain(moments)
        z = self._solution.sol(fixed) if fixed.size else np.zeros(0)
        z = z.reshape(*self._shape, fixed.size)
        z[..., fixed == self._span[0]] = self._start[..., None]
        y = self._parts.joined(z)
        if not holds_steps(moments) or not fixed.size:
            return y
        columns = [
            _advanced(self.rate, t, y[:, k], moments[k] - t) for k, t in enumerate(fixed.tolist())
        ]
        return np.stack(columns, axis=1)

    def checked(self, times: object, values: Array) -> Array:
        """Return the states, if they are those of the plain run."""
        found = self.at(times)
        share = min(0.1, 30 * np.sqrt(self._rtol.max()))
        allowed = share * np.abs(values).max(initial=0) + 100 * self._atol
        if not np.all(np.abs(plain(found) - values) <= allowed):
            raise Unsolved("has not converged: with a tighter tolerance it is far from itself")
        return found
