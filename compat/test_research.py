"""``wrap`` on unmodified packages that lean on LAPACK, special functions, solvers and Numba."""

import warnings

import numpy as np
import pytest

from bicomplex_step import value_and_derivative, wrap

with warnings.catch_warnings(action="ignore"):  # they use names that SciPy has deprecated
    import control
    import ofiber
    import pythtb
    from pypower.api import case14, ppoption, runpf
    from qnm import angular, radial
    from qnm.nearby import NearbyRootFinder

pytestmark = pytest.mark.filterwarnings(
    "ignore::DeprecationWarning", "ignore::PendingDeprecationWarning"
)


def continued_fraction(spin):
    return radial.leaver_cf_inv_lentz(0.5 - 0.08j, spin, -2, 2, 3.1 + 0.1j, 0, 1e-14)[0]


def spheroidal_mixing(oblateness):
    constant, mixing = angular.C_and_sep_const_closest(10.0 + 0j, -2, oblateness, 1, 9)
    return np.append(np.abs(mixing[:3]) ** 2, constant)


def ringdown_frequency(spin):
    start = {"A_closest_to": 9.5 + 0.07j, "omega_guess": 0.66 - 0.09j}
    mode = NearbyRootFinder(a=spin, s=-2, m=3, l_max=10, n_inv=0, tol=1e-11, cf_tol=1e-14, **start)
    return mode.do_solve()


def second_fibre_mode(frequency):
    return ofiber.LP_mode_value(frequency, 1, 1)


def bend_loss(radius):
    return ofiber.bending_loss_db(1.46, 0.004, 3.8e-6, radius, 1.3e-6)


def servo(gain):
    return gain * control.tf([1.0, 4.0], [1.0, 6.0, 5.0, 0.0])


def closed_loop_poles(gain):
    return control.feedback(servo(gain), 1).poles()


def oscillator(stiffness):
    return control.ss([[0.0, 1.0], [-stiffness, -0.3]], [[0.0], [2.0]], [[1.0, 0.5]], [[0.0]])


def dimer_chain(hopping):
    chain = pythtb.tb_model(1, 1, [[1.0]], [[0.0], [0.4]])
    chain.set_onsite([0.3, -0.3])
    chain.set_hop(hopping, 0, 1, [0])
    chain.set_hop(-0.7, 1, 0, [1])
    return chain


def polarisation(hopping):
    states = pythtb.wf_array(dimer_chain(hopping), [11])
    states.solve_on_grid([0.02])
    return states.berry_phase([0], 0)


def bus_angles(demand):
    network = case14()
    network["bus"][8, 3] = demand
    solved, _ = runpf(network, ppoption(VERBOSE=0, OUT_ALL=0, PF_TOL=1e-12))
    return solved["bus"][:, 8]


CASES = {
    "qnm: continued fraction": (continued_fraction, 0.45),
    "qnm: eigenvectors": (spheroidal_mixing, 0.35),
    "qnm: root finder": (ringdown_frequency, 0.3),
    "ofiber: mode": (second_fibre_mode, 3.4),
    "ofiber: bend loss": (bend_loss, 0.008),
    "control: response": (lambda s: servo(3.0)(s), 0.2 + 1.5j),
    "control: poles": (closed_loop_poles, 3.0),
    "control: state space": (lambda stiffness: oscillator(stiffness)(1.1j), 2.5),
    "control: phase margin": (lambda gain: control.margin(servo(gain))[1], 3.0),
    "pythtb: bands": (lambda k: dimer_chain(-1.2).solve_one([k]), 0.31),
    "pythtb: Berry phase": (polarisation, -1.2),
    "PYPOWER: power flow": (bus_angles, 16.6),
}


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_an_extrapolated_difference(name):
    f, z = CASES[name]
    h = 1e-3 * abs(z)
    expected = (8 * (f(z + h) - f(z - h)) - (f(z + 2 * h) - f(z - 2 * h))) / (12 * h)
    value, slope = value_and_derivative(wrap(f), z)
    assert value == pytest.approx(f(z), rel=1e-11, abs=1e-13)
    assert np.abs(slope - expected).max() < 1e-7 * np.abs(expected).max()
