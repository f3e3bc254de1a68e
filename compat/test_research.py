"""``wrap`` on unmodified packages that lean on LAPACK, solvers, Numba and arrays of their own."""

import math
import warnings

import numpy as np
import pytest

from bicomplex_step import value_and_derivative, wrap

with warnings.catch_warnings(action="ignore"):  # they use names that SciPy has deprecated
    import ahrs
    import control
    import grcwa
    import numexpr
    import ofiber
    import pythtb
    import unyt
    import wrapt
    from ase.build import bulk
    from ase.calculators.emt import EMT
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


def copper_energy(spacing):
    crystal = bulk("Cu", "fcc", a=spacing)
    crystal.calc = EMT()
    return crystal.get_potential_energy()


def stress_with_one_atom_moved(shift):
    CRYSTAL.positions[0, 0] = shift
    CRYSTAL.calc = EMT()
    return CRYSTAL.get_stress()


def grating_reflection(thickness):
    stack = grcwa.obj(9, [1.0, 0], [0, 1.0], 0.6, 0.2, 0.1, verbose=0)
    stack.Add_LayerUniform(1.0, 1.0)
    stack.Add_LayerGrid(thickness, 8, 8)
    stack.Add_LayerUniform(1.0, 2.0)
    stack.Init_Setup()
    stack.MakeExcitationPlanewave(1, 0, 0, 0, order=0)
    stack.GridLayer_geteps(np.where(np.arange(64) % 8 < 3, 4.0, 1.0))
    return stack.RT_Solve(normalize=1)[0]


def attitude(gain):
    phases = np.arange(15.0).reshape(5, 3)
    forces = np.cos(phases) + np.array([0, 0, 9.8])
    return ahrs.filters.Madgwick(gyr=np.sin(phases) / 10, acc=forces, gain=gain).Q[-1]


def fall_time(kilometres):
    height = kilometres * unyt.km + np.array([0.0, 50.0]) * unyt.m
    return np.sqrt(2 * height / (9.81 * unyt.m / unyt.s**2)).to_value("minute")


@wrapt.decorator
def in_decibels(function, instance, args, kwargs):
    return 10 * math.log10(function(*args, **kwargs))


class Attenuator:
    depth = 0.3

    @in_decibels
    def gain(self, length):
        return math.exp(-self.depth * length**2)


def wake(width):
    radii, deficit = np.array([0.1, 0.5, 2.0]).view(np.matrix), np.zeros((1, 3))
    core = numexpr.evaluate("where(radii < 1, exp(-(radii / width) ** 2), width / radii)")
    numexpr.evaluate("imag(complex(c, w) ** 2)", {"c": core, "w": width}, out=deficit)
    return deficit + numexpr.evaluate("sum(a * r)", {"a": core}, {"r": radii})


CRYSTAL = bulk("Cu", "fcc", a=3.7, orthorhombic=True)
CASES = {
    "ase: lattice": (copper_energy, 3.7),
    "ase: an older array": (stress_with_one_atom_moved, 0.1),
    "grcwa: reflection": (grating_reflection, 0.3),
    "ahrs: subclass": (attitude, 0.05),
    "unyt: quantities": (fall_time, 0.4),
    "numexpr: expressions": (wake, 0.7),
    "wrapt: function": (in_decibels(lambda x: math.cosh(x)), 0.4),
    "wrapt: method": (Attenuator().gain, 0.4),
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
