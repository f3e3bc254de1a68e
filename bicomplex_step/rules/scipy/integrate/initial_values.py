"""``solve_ivp`` and ``odeint``."""

from __future__ import annotations

import numpy as np
from scipy.integrate import OdeSolution, odeint, solve_ivp

from bicomplex_step.differentiate.implicit import flat, root_of
from bicomplex_step.dispatch.declare import solver
from bicomplex_step.dispatch.solvers import Solve, Unsolved
from bicomplex_step.rules.scipy.integrate.sensitivity import Table, Trajectory, has_succeeded
from bicomplex_step.rules.tools import (
    Array,
    UserFunction,
    as_array,
    holds_steps,
    operand,
    plain,
    unsupported,
    with_value,
)

_SETTINGS = "method first_step max_step min_step jac_sparsity lband uband".split()
_ODEINT_SETTINGS = """
    col_deriv full_output ml mu rtol atol tcrit h0 hmax hmin ixpr mxstep mxhnil mxordn mxords
    printmessg tfirst
""".split()
_ODEINT_TOLERANCE = 1.49012e-8
_OWN_TIMES = "a time that solve_ivp chose for itself (ask for yours with `t_eval`)"


class DenseOutput:
    """Replaces an ``OdeSolution``, and has its values."""

    def __init__(self, solve: Solve, path: Trajectory, start: object, end: object) -> None:
        self._values: OdeSolution = solve.value.sol
        self._solve, self._path = solve, path
        self._rate = self._probe()
        self.t_min, self.t_max = (start, end) if self._values.ascending else (end, start)

    def _probe(self) -> Array:
        t = (self._values.t_min + self._values.t_max) / 2
        rate: Array = plain(self._path.rate(t, self._values(t)))
        return rate

    def __call__(self, t: object) -> object:
        if holds_steps(t) and not np.array_equal(self._probe(), self._rate):
            raise unsupported("The dense output of an equation that has since changed", t)
        values = self._values(plain(t))
        return with_value(np.reshape(self._path.at(t), values.shape), values)

    def __getattr__(self, name: str) -> object:
        if name.startswith("_") or not hasattr(self._values, name):
            raise AttributeError(name)
        raise unsupported(f"OdeSolution.{name}", self._solve.spoiled(0.0))


def _event_time(solve: Solve, path: Trajectory, event: UserFunction, found: float) -> object:
    try:
        return root_of(lambda t: solve.bound(event)(t, path.at(t)[:, 0]), found)
    except Unsolved:
        return solve.spoiled(found, "an event of solve_ivp that is not a simple crossing of zero")


@solver(
    solve_ivp,
    by=(0, 1, 2, "t_eval", "events"),
    callbacks=(0, "events", "jac"),
    guides=(*_SETTINGS, "rtol", "atol", "dense_output", "vectorized"),
    may_jump=lambda value, f: True,
)
def _solve_ivp(solve: Solve) -> object:
    found, (start, end) = solve.value, solve.get("t_span")
    if not found.success:
        raise Unsolved("did not reach the end of its interval")
    crossings = [t for times in found.t_events or () for t in times]
    last = plain(end)
    if found.status == 1:
        last = max(crossings, key=lambda t: abs(t - plain(start)))

    options = {name: plain(solve.get(name)) for name in _SETTINGS}
    options |= {"rtol": solve.get("rtol", 1e-3), "atol": solve.get("atol", 1e-6)}
    if options["first_step"] is not None:
        options["first_step"] = min(options["first_step"], abs(last - plain(start)) or 1.0)
    options["jac"] = solve.bound(jac) if callable(jac := solve.get("jac")) else jac
    f = (lambda t, y: solve.f(t, y[:, None])) if solve.get("vectorized") else solve.f
    path = Trajectory(solve, f, start, solve.get("y0"), last, found.y, options)
    if not solve.has_steps:
        return None

    slopes: dict[str, object] = {}
    if found.t_events is not None:
        pairs = zip(solve.functions("events"), found.t_events, strict=True)
        moments = [[_event_time(solve, path, event, t) for t in times] for event, times in pairs]
        slopes = {"t_events": [*map(flat, moments)], "y_events": [path.at(t).T for t in moments]}
        if found.status == 1:
            end = [t for times in moments for t in times][crossings.index(last)]
    if found.sol is not None:
        slopes["sol"] = DenseOutput(solve, path, start, end)
    path.rate(end, path.at(end)[:, 0])  # leave what the function stores as it is at the end
    if solve.get("t_eval") is not None:
        times = flat(solve.get("t_eval"))[: len(found.t)]
        return slopes | {"t": times, "y": path.checked(times, found.y) if times.size else None}
    ends, inner = as_array([start, end]), found.t[1:-1]
    y = path.checked(ends, found.y[:, [0, -1]])
    steps = [ends[:1], solve.spoiled(inner, _OWN_TIMES), ends[1:]]
    states = [y[:, :1], solve.spoiled(found.y[:, 1:-1]), y[:, 1:]]
    return slopes | {"t": np.concatenate(steps), "y": np.concatenate(states, axis=1)}


@solver(
    odeint,
    by=(0, 1, 2),
    callbacks=(0, "Dfun"),
    guides=tuple(_ODEINT_SETTINGS),
    may_jump=lambda value, f: True,
)
def _odeint(solve: Solve) -> object:
    values = solve.value[0] if solve.get("full_output") else solve.value
    if solve.get("full_output") and not has_succeeded(solve.value[1]):
        raise Unsolved("did not reach its last time")
    times = flat(solve.get("t")) * 1.0
    options = {name: solve.get(name, _ODEINT_TOLERANCE) for name in ("rtol", "atol")}
    options |= {name: plain(solve.get(name)) for name in ("hmax", "tcrit")} | {
        "times": plain(times)
    }
    if max(bands := [solve.get(name, -1) for name in ("ml", "mu")]) >= 0:
        options |= {"lband": max(bands[0], 0), "uband": max(bands[1], 0)}
    f = solve.f if solve.get("tfirst") else lambda t, y: solve.f(y, t)
    y0 = operand(np.real(flat(solve.get("y0"))))
    path = Table(solve, f, times[0], y0, plain(times)[-1], values.T, options)
    if not solve.has_steps:
        return None
    states = path.checked(times, values.T).T
    return (states,) if solve.get("full_output") else states
