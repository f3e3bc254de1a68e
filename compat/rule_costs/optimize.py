"""Roots, fits and minima."""

import math

import numpy as np
from scipy import optimize

TIMES, MANY_TIMES = np.linspace(0.0, 4.0, 20), np.linspace(0.0, 4.0, 2000)
NODES = np.linspace(0.0, 1.0, 52)


def kepler(eccentricity):
    return optimize.brentq(lambda x: x - eccentricity * math.sin(x) - 1.0, 0.0, 3.0)


def kepler_by_secants(eccentricity):
    return optimize.newton(lambda x: x - eccentricity * math.sin(x) - 1.0, 1.0)


def friction(reynolds):
    return optimize.fixed_point(lambda x: -2 * np.log10(1e-4 + 2.51 * x / reynolds), 5.0)


def crossing(radius):
    def equations(x):
        return [x[0] ** 2 + x[1] ** 2 - radius**2, np.exp(x[0]) - x[1] - 1.0]

    return optimize.fsolve(equations, [1.0, 1.0])


def bratu(heat):
    def equations(inner):
        u = np.concatenate([[0.0], inner, [0.0]])
        return (u[2:] - 2 * inner + u[:-2]) / NODES[1] ** 2 + heat * np.exp(inner)

    return optimize.root(equations, np.zeros(NODES.size - 2)).x


def decay(t, height, rate, floor):
    return height * np.exp(-rate * t) + floor


def readings(times, rate):
    return decay(times, 2.5, rate, 0.5) + 0.05 * np.sin(37.0 * times)


def fit(times):
    return lambda rate: optimize.curve_fit(decay, times, readings(times, rate), [1.0, 1.0, 1.0])[0]


def residual_fit(rate):
    data = readings(TIMES, rate)
    return optimize.least_squares(lambda x: decay(TIMES, *x) - data, [1.0, 1.0, 1.0]).x


def valley(size):
    def lowest(a):
        def height(x):
            return np.sum(10 * (x[1:] - x[:-1] ** 2) ** 2 + (a - x[:-1]) ** 2)

        return optimize.minimize(height, np.full(size, 0.5)).x

    return lowest


def well(depth):
    return optimize.minimize_scalar(lambda x: math.exp(x) - depth * x).x


CASES = {
    "brentq": (kepler, 0.3),
    "newton": (kepler_by_secants, 0.3),
    "fixed_point": (friction, 1e5),
    "fsolve, 2 unknowns": (crossing, 2.0),
    "root, 50 unknowns": (bratu, 1.0),
    "curve_fit, 20 points": (fit(TIMES), 1.3),
    "curve_fit, 2000 points": (fit(MANY_TIMES), 1.3),
    "least_squares, 20 points": (residual_fit, 1.3),
    "minimize, 2 unknowns": (valley(2), 0.9),
    "minimize, 20 unknowns": (valley(20), 0.9),
    "minimize_scalar": (well, 2.0),
}
