"""The classes ``ode`` and ``complex_ode``. Each call of ``integrate`` is a solve of its own."""

from __future__ import annotations

import copy

import numpy as np
from scipy.integrate import complex_ode, ode

from bicomplex_step.dispatch.declare import solver
from bicomplex_step.dispatch.solvers import Solve, Unsolved
from bicomplex_step.rules.scipy._formulas import replaces
from bicomplex_step.rules.scipy.integrate.sensitivity import Table, Trajectory
from bicomplex_step.rules.tools import (
    Array,
    UserFunction,
    as_array,
    is_complex,
    plain,
    unsupported,
)
from bicomplex_step.scalar.registry import translated


def integrate(
    f: UserFunction,
    y0: Array,
    t0: float,
    t1: float,
    owner: ode,
    modes: tuple[bool, bool],
    args: tuple[object, ...] = (),
) -> tuple[Array, float]:
    """Advance the owner's integrator, which keeps its own history, on plain numbers."""
    twin = copy.copy(owner)
    twin.f, twin.f_params, twin._y, twin.t = lambda t, y: f(t, y, *args), (), np.array(y0), t0
    if owner.jac is not None:
        jac = translated(owner.jac)
        twin.jac, twin.jac_params = lambda t, y: plain(jac(t, y, *owner.jac_params)), ()
    return ode.integrate(twin, t1, *modes), twin.t


integrate.__module__, integrate.__qualname__ = "scipy.integrate", "ode.integrate"  # for messages


@solver(integrate, by=(0, 1, 2, 3), guides=(4, 5), may_jump=lambda value, f: True)
def _advanced(solve: Solve) -> object:
    (values, _), start, end = solve.value, solve.get("t0"), solve.get("t1")
    owner, y0 = solve.get("owner"), as_array(solve.get("y0"))
    settings = owner._integrator
    if solve.has_steps and (any(solve.get("modes")) or getattr(settings, "solout", None)):
        raise unsupported("scipy.integrate.ode with step, relax or solout", solve.spoiled(0.0))
    if not owner.successful():
        raise Unsolved("did not reach its time")
    options = {"rtol": settings.rtol, "atol": settings.atol}
    if is_complex(y0):
        is_stiff = getattr(settings, "meth", 1) == 2
        options |= {"method": "BDF" if is_stiff else None, "max_step": settings.max_step or None}
    else:
        options |= {"hmax": settings.max_step, "times": np.array(plain([start, end]), float)}
    kind = Trajectory if is_complex(y0) else Table
    path = kind(solve, solve.f, start, y0, plain(end), values, options)
    return (path.checked([end], values[:, None])[:, 0], end) if solve.has_steps else None


def _in_real_parts(f: UserFunction) -> UserFunction:
    function = translated(f)

    def real_f(t: float, y: Array, *args: object) -> Array:
        rate = np.broadcast_to(as_array(function(t, y[::2] + 1j * y[1::2], *args)), len(y) // 2)
        return np.stack([np.real(rate), np.imag(rate)], axis=-1).ravel()

    return real_f


def _integrate(self: ode, t: float, step: bool = False, relax: bool = False) -> Array:
    f = _in_real_parts(self.cf) if isinstance(self, complex_ode) else self.f
    run, store = translated(integrate), translated(setattr)
    # All but the Runge-Kutta methods go on from their own history, whatever was written into y.
    handed_out, as_left = getattr(self, "_last_state", (None, None))
    is_resumed = handed_out is self._y and not self._integrator.supports_solout
    start = as_left if is_resumed else self._y
    y, reached = run(f, start, self.t, t, self, (step, relax), tuple(self.f_params))
    store(self, "_y", y)
    store(self, "_last_state", (y, y.copy()))
    store(self, "t", reached)
    result: Array = y
    return result


def _integrate_complex(
    self: complex_ode, t: float, step: bool = False, relax: bool = False
) -> Array:
    y = _integrate(self, t, step, relax)
    return y[::2] + 1j * y[1::2]


replaces(ode.integrate, _integrate)
replaces(complex_ode.integrate, _integrate_complex)
