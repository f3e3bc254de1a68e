"""A SciPy that does not fit the rules costs only the functions concerned, and says so."""

import subprocess
import sys
from pathlib import Path

import pytest

import bicomplex_step

PROGRAM = """
import math, sys
import numpy as np
import scipy
from scipy import {modules}
from bicomplex_step import StepLostError, derivative, wrap

def drop(package, name):
    delattr(package, name)
    sys.modules[f"{{package.__name__}}.{{name}}"] = None

{change}
for _ in range(2):
    assert derivative(wrap(lambda x: math.sin(x) + np.sum(np.arange(3) * x)), 0.0) == 4
    for f in [{refused}]:
        try:
            print("not refused:", derivative(wrap(f), 1.5))
        except StepLostError as error:
            print(error)
    assert math.isclose(derivative(wrap(lambda x: {kept}), 1.5), 3)
"""
CASES = {
    "too old": (
        "linalg, optimize, special",
        "scipy.__version__ = '1.12.0'",
        ["special.j0(x)", "linalg.expm(x * np.eye(2))", "optimize.brentq(lambda y: y - x, 0, 2)"],
        "x * x * special.j0(0.0)",
        "need SciPy 1.13 or later, and this is 1.12.0",
    ),
    "a private ufunc": (
        "special",
        "del special._ufuncs._igam_fac",
        ["special.gammainc(2.5, x)"],
        "2 * special.gamma(x + 1) / special.gamma(x) + x",
        "lacks _igam_fac",
    ),
    "a private module": (
        "interpolate, linalg, ndimage",
        "drop(interpolate, '_ppoly')",
        ["interpolate.BPoly([[1.0], [2.0]], [0, 2])(x)"],
        "ndimage.map_coordinates(3 * np.arange(4.0), [[x]], order=1)[0]",
        "lacks scipy.interpolate._ppoly",
    ),
    "sparse kernels": (
        "linalg, sparse",
        "import scipy.sparse.linalg; drop(sparse, '_csparsetools')",
        [
            "sparse.csr_array(x * np.eye(2)) @ np.ones(2)",
            "sparse.eye(2).tocsr() @ (x * np.ones(2))",
        ],
        "linalg.det(x * np.eye(2))",
        "rules for scipy.sparse are not in use",
    ),
    "sparse solvers": (
        "sparse",
        "import scipy.sparse.linalg; drop(sparse.linalg._dsolve, '_superlu')",
        ["sparse.linalg.spsolve(x * sparse.eye(2).tocsc(), np.ones(2))"],
        "(sparse.csr_array(x * x * np.eye(2)) @ np.ones(2))[0]",
        "rules for scipy.sparse.linalg.spsolve are not in use",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_only_the_functions_concerned_are_refused(case):
    modules, change, refused, kept, reason = CASES[case]
    calls = ", ".join(f"lambda x: {call}" for call in refused)
    program = PROGRAM.format(modules=modules, change=change, refused=calls, kept=kept)
    home = Path(bicomplex_step.__file__).parents[1]
    run = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, cwd=home)
    assert run.returncode == 0, run.stderr
    messages = run.stdout.splitlines()
    assert len(messages) == 2 * len(refused)
    for message in messages:
        assert not message.startswith("not refused") and reason in message
