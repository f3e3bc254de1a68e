"""NumPy programs for the benchmark. Each is built on ``xp``: NumPy, or a peer's copy of it."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import numpy as np
import scipy.special

COEFFICIENTS = [complex(np.exp(2.4j * k)) / (k + 1) for k in range(50)]
POINT = 0.6 + 0.45j


class Workload(NamedTuple):
    build: Callable
    point: object
    is_jacobian: bool = False  # the point is many inputs, and not many points
    is_wrapped: bool = False


def grid(count):
    rng = np.random.default_rng(0)
    return rng.uniform(0.1, 0.7, count) + 1j * rng.uniform(0.1, 0.7, count)


def paper_g(xp):
    def g(z):
        return xp.exp(z) / (xp.cos(z) ** 3 + xp.sin(z) ** 3)

    return g


def horner(xp):
    def polynomial(z):
        total = 0j
        for coefficient in COEFFICIENTS:
            total = total * z + coefficient
        return total

    return polynomial


def coating(xp):
    def reflection(wavenumber):
        amplitude = -0.18
        for layer in range(12):
            fresnel, thickness = (0.25, 0.11) if layer % 2 else (-0.25, 0.17)
            returned = amplitude * xp.exp(2j * thickness * wavenumber)
            amplitude = (returned + fresnel) / (returned * fresnel + 1)
        return amplitude

    return reflection


def screened_potential(xp):
    return lambda r: xp.exp(-1.5 * r) / xp.sqrt(r * r + 0.04) - xp.log(1 + r) * xp.tanh(r)


def special_functions(xp):
    if xp is np:
        return scipy.special
    peer = xp.__name__.partition(".")[0]
    return __import__(f"{peer}.scipy.special").scipy.special


def bessel(xp):
    special = special_functions(xp)
    return lambda z: special.jv(1, z)


def faddeeva(xp):
    special = special_functions(xp)
    return lambda z: special.wofz(z)


def ladder_line(xp):
    def input_impedance(frequency):
        chain = xp.eye(2) + 0j
        for section in range(20):
            angle, impedance = 0.07 * frequency, 1.0 + 0.4 * (section % 3)
            cosine, sine = xp.cos(angle), 1j * xp.sin(angle)
            chain = chain @ xp.array([[cosine, sine * impedance], [sine / impedance, cosine]])
        return chain[0, 0] / chain[1, 0]

    return input_impedance


def coupled_modes(xp):
    def entry(z, row, column):
        return (z if row == column else 0.0) - 0.3 / (z + 1 + abs(row - 2 * column))

    def filled(z):
        matrix = np.zeros((8, 8), complex)
        for row in range(8):
            for column in range(8):
                matrix[row, column] = entry(z, row, column)
        return np.linalg.det(matrix)

    def ported(z):  # the peers' arrays cannot be assigned to
        return xp.linalg.det(xp.array([[entry(z, i, j) for j in range(8)] for i in range(8)]))

    return filled if xp is np else ported


def van_der_pol(xp, steps=50):
    def final_position(damping):
        def rate(state):
            return xp.array([state[1], damping * (1 - state[0] ** 2) * state[1] - state[0]])

        def advanced(state, dt=1 / steps):
            k1 = rate(state)
            k2 = rate(state + 0.5 * dt * k1)
            k3 = rate(state + 0.5 * dt * k2)
            k4 = rate(state + dt * k3)
            return state + (k1 + 2 * (k2 + k3) + k4) * (dt / 6)

        state = xp.array([2.0, 0.0])
        if xp is jax.numpy:  # unrolled, this loop takes minutes to compile
            return jax.lax.fori_loop(0, steps, lambda _, state: advanced(state), state)[0]
        for _ in range(steps):
            state = advanced(state)
        return state[0]

    return final_position


def free_energy(xp):
    couplings = np.random.default_rng(1).normal(size=(200, 200, 2)) @ [1, 1j]
    return lambda mass: xp.linalg.slogdet(couplings + mass * xp.eye(200))[1]


def resonances(xp, samples=200):
    frequencies = np.linspace(0, 12, samples)

    def response(p):
        total = 0j
        for k in range(0, len(p), 3):
            total = total + p[k] / (p[k + 1] - frequencies - 1j * p[k + 2])
        return total

    return response


def spring_chain(xp):
    def energy(x):
        stretch = x[1:] - x[:-1]
        return xp.sum(0.5 * stretch**2 + 0.25 * stretch**4) + xp.sum(1 - xp.cos(x))

    return energy


def fibre_pulse(xp):
    time = np.linspace(-12, 12, 256, endpoint=False)
    dispersion = np.exp(-0.01j * (2 * np.pi * np.fft.fftfreq(256, time[1] - time[0])) ** 2)

    def width(nonlinearity):
        field = 1 / np.cosh(time) + 0j
        for _ in range(30):
            field = field * xp.exp(0.02j * nonlinearity * xp.abs(field) ** 2)
            field = xp.fft.ifft(dispersion * xp.fft.fft(field))
        power = xp.abs(field) ** 2
        return xp.sqrt(xp.sum(time**2 * power) / xp.sum(power))

    return width


def tight_binding(xp):
    hopping = np.eye(24, k=1) + np.eye(24, k=-1)

    def levels(site_energies):
        hamiltonian = xp.diag(site_energies) - hopping
        if xp.__name__ == "autograd.numpy":  # which has no rule for eigvalsh
            return xp.linalg.eigh(hamiltonian)[0]
        return xp.linalg.eigvalsh(hamiltonian)

    return levels


def lennard_jones(xp):
    first, second = np.triu_indices(12, 1)

    def energy(positions):
        squares = xp.sum((positions[first] - positions[second]) ** 2, axis=1)
        return 4 * xp.sum(squares**-6 - squares**-3)

    return energy


def inputs(build, count):
    return Workload(build, np.linspace(0.6, 10, count), is_jacobian=True)


WORKLOADS = {
    "g, one point": Workload(paper_g, POINT),
    **{
        f"{name}, {count:,} points": Workload(build, grid(count))
        for name, build in (("g", paper_g), ("Horner", horner), ("coating", coating))
        for count in (100, 10**4, 10**6)
    },
    "real potential, 1,000,000 points": Workload(screened_potential, grid(10**6).real.copy()),
    "jv, one point": Workload(bessel, POINT),
    "wofz, one point": Workload(faddeeva, POINT),
    "wofz, 10,000 points": Workload(faddeeva, grid(10**4)),
    "wrap: 2×2 transfer matrices": Workload(ladder_line, POINT, is_wrapped=True),
    "wrap: fill 8×8, then det": Workload(coupled_modes, POINT, is_wrapped=True),
    "wrap: Runge–Kutta": Workload(van_der_pol, 0.8, is_wrapped=True),
    "wrap: slogdet of 200×200": Workload(free_energy, 40.0, is_wrapped=True),
    **{f"Jacobian, {count} inputs": inputs(resonances, count) for count in (6, 30, 150)},
    "gradient, 100 inputs": inputs(spring_chain, 100),
}

_LATTICE = 1.1 * np.indices((2, 2, 3)).reshape(3, -1).T
# Programs that the library was not tuned on.
FURTHER = {
    "split-step pulse, by its nonlinearity": Workload(fibre_pulse, 1.2),
    "tight-binding levels, by 24 site energies": Workload(
        tight_binding, np.cos(2.4 * np.arange(24)), is_jacobian=True
    ),
    "Lennard-Jones energy, by 36 coordinates": Workload(
        lennard_jones, _LATTICE + np.random.default_rng(2).normal(0, 0.03, (12, 3)), True
    ),
}

# What grows: the smaller size, and the workload of a given size.
GROWING = {
    "Horner: points": (10**5, lambda n: Workload(horner, grid(n))),
    "coating: points": (10**4, lambda n: Workload(coating, grid(n))),
    "Runge–Kutta: steps": (
        50,
        lambda n: Workload(partial(van_der_pol, steps=n), 0.8, is_wrapped=True),
    ),
    "Jacobian of 30 inputs: outputs": (200, lambda n: inputs(partial(resonances, samples=n), 30)),
    "Jacobian of 200 outputs: inputs": (30, partial(inputs, resonances)),
    "gradient: inputs": (100, partial(inputs, spring_chain)),
}
