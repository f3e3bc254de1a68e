"""Integrals and differential equations, from one unknown to a discretised rod."""

import math

import numpy as np
from scipy.integrate import ode, odeint, quad, quad_vec, solve_bvp, solve_ivp

TIMES = np.linspace(0, 10, 50)
ROD = np.sin(np.linspace(0, np.pi, 100)) + 0.1


def pendulum(damping):
    def rate(t, y):
        return [y[1], -math.sin(y[0]) - damping * y[1]]

    return solve_ivp(rate, (0, 10), [1.0, 0.0], t_eval=TIMES, rtol=1e-8, atol=1e-10).y[0]


def decay(k):
    return solve_ivp(lambda t, y: -k * y, (0, 2), [1.0]).y[0, -1]


def kinetics(k):
    def rate(t, y):
        slow, back, fast = k * y[0], 1e4 * y[1] * y[2], 3e7 * y[1] ** 2
        return [back - slow, slow - back - fast, fast]

    return solve_ivp(rate, (0, 100), [1.0, 0.0, 0.0], "BDF", rtol=1e-6, atol=1e-10).y[0, -1]


def conduction(u, t, diffusivity):
    return diffusivity * np.diff(np.concatenate(([0.0], u, [0.0])), 2) - 0.1 * u**4


def rod(diffusivity):
    found = solve_ivp(lambda t, u: conduction(u, t, diffusivity), (0, 10), ROD, rtol=1e-6)
    return found.y[:, -1]


def epidemic(contact):
    def rate(y, t):
        healthy, ill, _ = y
        return [-contact * healthy * ill, contact * healthy * ill - 0.5 * ill, 0.5 * ill]

    return odeint(rate, [0.99, 0.01, 0.0], TIMES)[:, 1]


def rod_in_stages(diffusivity):
    solver = ode(lambda t, u: conduction(u, t, diffusivity)).set_integrator("dopri5")
    solver.set_initial_value(ROD)
    return [solver.integrate(t) for t in (5.0, 10.0)][-1]


def fin(loss):
    def rate(x, y):
        return np.vstack([y[1], loss * y[0] ** 4])

    def ends(base, tip):
        return np.array([base[0] - 1, tip[1]])

    return solve_bvp(rate, ends, TIMES / 10, np.ones((2, 50)), tol=1e-6).y[0, -1]


def planck(t, temperature):
    return t**3 * math.exp(-t / temperature) / -math.expm1(-t / temperature)


CASES = {
    "solve_ivp, one unknown": (decay, 0.5),
    "solve_ivp, pendulum": (pendulum, 0.3),
    "solve_ivp, stiff kinetics": (kinetics, 0.04),
    "solve_ivp, rod of 100": (rod, 5.0),
    "odeint, epidemic": (epidemic, 1.5),
    "odeint, rod of 100": (lambda d: odeint(conduction, ROD, TIMES, (d,))[-1], 5.0),
    "ode, rod of 100": (rod_in_stages, 5.0),
    "solve_bvp, radiating fin": (fin, 2.0),
    "quad, 21 samples": (lambda a: quad(lambda t: math.exp(-a * t * t), 0, 1)[0], 0.7),
    "quad, to infinity": (lambda a: quad(planck, 0, np.inf, (a,))[0], 1.3),
    "quad_vec, 50 integrals": (lambda a: quad_vec(lambda t: np.cos(a * t * TIMES), 0, 1)[0], 0.7),
}


def rod_with_slope(both, t, diffusivity):
    u, du = both[:100], both[100:]
    bend, moved = (np.diff(np.concatenate(([0.0], x, [0.0])), 2) for x in (u, du))
    rate = diffusivity * bend - 0.1 * u**4
    return np.concatenate([rate, bend + diffusivity * moved - 0.4 * u**3 * du])


def rod_slope(diffusivity):
    start = np.append(ROD, 0 * ROD)
    found = solve_ivp(lambda t, z: rod_with_slope(z, t, diffusivity), (0, 10), start, rtol=1e-6)
    return found.y[100:, -1]


def epidemic_slope(contact):
    def rate(y, t):
        healthy, ill, _, d_healthy, d_ill, _ = y
        new = contact * healthy * ill
        d_new = healthy * ill + contact * (d_healthy * ill + healthy * d_ill)
        return [-new, new - 0.5 * ill, 0.5 * ill, -d_new, d_new - 0.5 * d_ill, 0.5 * d_ill]

    return odeint(rate, [0.99, 0.01, 0, 0, 0, 0], TIMES)[:, 4]


def planck_slope(t, temperature):
    return planck(t, temperature) * t / temperature**2 / -math.expm1(-t / temperature)


BY_HAND = {
    "solve_ivp, rod of 100": rod_slope,
    "odeint, epidemic": epidemic_slope,
    "quad, to infinity": lambda a: quad(planck_slope, 0, np.inf, (a,), epsabs=0, epsrel=1e-12)[0],
}
