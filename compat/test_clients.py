"""The examples that hand our derivatives to SciPy, cxroots and Dask."""

import runpy
import subprocess
import sys
from pathlib import Path

import mpmath as mp
import numpy as np
import pytest

from bicomplex_step import jacobian

EXAMPLES = Path(__file__).parents[1] / "docs" / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / name))


def assert_roots(example, expected):
    assert example["by_newton"] == pytest.approx(expected[0], rel=1e-14, abs=0)
    assert example["by_halley"] == pytest.approx(expected[0], rel=1e-14, abs=0)
    assert example["by_contour"] == pytest.approx(expected, rel=1e-10, abs=0)


def test_waveguide_modes():
    example = run("waveguide_modes.py")

    def mode(order, guess):
        # The transverse resonance condition: another form than the example's.
        def phase(index):
            inside = mp.sqrt(mp.mpc(example["CORE"]) ** 2 - index**2)
            walls = (mp.sqrt(index**2 - example[side] ** 2) for side in ("SUBSTRATE", "COVER"))
            turns = sum(mp.atan(decay / inside) for decay in walls)
            return inside * example["THICKNESS"] - turns - order * mp.pi

        with mp.workdps(30):
            return complex(mp.findroot(phase, guess))

    assert_roots(example, [mode(0, 1.93 + 0.01j), mode(1, 1.72 + 0.01j)])


def test_landau_damping():
    example = run("landau_damping.py")

    def permittivity(omega):
        zeta = omega * mp.sqrt(2)
        return 5 + 4j * zeta * mp.sqrt(mp.pi) * mp.exp(-(zeta**2)) * mp.erfc(-1j * zeta)

    with mp.workdps(30):
        expected = [complex(mp.findroot(permittivity, z)) for z in (1.41 - 0.15j, 1.79 - 1.14j)]
    assert_roots(example, expected)


def test_impedance_fit():
    example = run("impedance_fit.py")
    assert example["fit"].x == pytest.approx(example["TRUE"], rel=1e-12, abs=0)

    _, parallel, admittance, exponent = example["TRUE"]
    element = (1j * example["OMEGA"]) ** exponent
    square = (1 / parallel + admittance * element) ** -2
    by_exponent = -square * admittance * element * np.log(1j * example["OMEGA"])
    expected = np.stack([square**0, square / parallel**2, -square * element, by_exponent], axis=1)
    np.testing.assert_allclose(jacobian(example["impedance"], example["TRUE"]), expected, 1e-14)


def test_dask_workers_give_the_single_process_result():
    output = subprocess.check_output([sys.executable, "-P", EXAMPLES / "dask_grid.py"], text=True)
    assert output.splitlines() == ["chunks: 8", "largest difference: 0.0"]
