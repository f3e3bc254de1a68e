"""If a library drops a private name, only what needs it is refused, and the message says why."""

import importlib.util
import os
import subprocess
import sys
from pathlib import Path

import pytest

import bicomplex_step

# A call that uses some names -> those names. The private ufuncs of scipy.special share one lookup.
NAMES = {
    "np.ediff1d(x * X)[0]": """numpy._core._multiarray_umath._array_converter
        numpy._core._methods._sum""",
    "scipy.integrate.nquad(lambda t: math.sin(t * x), [(0, 1)])[0]": """
        scipy.integrate._quadpack_py._NQuad.integrate""",
    "scipy.interpolate.splev(x, scipy.interpolate.splrep(X, X**3))": """
        scipy.interpolate._fitpack_impl scipy.interpolate._bsplines scipy.interpolate._ndbspline""",
    "scipy.interpolate.CubicSpline(X, np.sin(x * X))(x)": """scipy.interpolate._ppoly
        scipy.interpolate._interpolate scipy.interpolate._rgi""",
    "scipy.sparse.linalg.spsolve(scipy.sparse.csc_array(x * np.eye(5)), X)[1]": """
        scipy.sparse._base._spbase._ascontainer scipy.sparse._base._spbase._matmul_dispatch
        scipy.sparse._compressed._cs_matrix scipy.sparse._csr scipy.sparse._sparsetools
        scipy.sparse._csparsetools.lil_insert scipy._lib._util._prune_array
        scipy.sparse.linalg._dsolve._superlu""",
    "scipy.spatial.distance.cdist([[x, 0]], [[0, 1]])[0, 0]": """
        scipy.spatial.transform._rotation scipy.spatial.transform._rotation_cy
        scipy.spatial.transform._rotation_xp scipy.spatial.transform._rigid_transform_cy
        scipy.spatial.transform._rigid_transform_xp""",
    "scipy.special.gammainc(2.5, x)": "scipy.special._ufuncs scipy.special._ufuncs._igam_fac",
    "pandas.Series(x * X).map(math.sin).sum()": """pandas._libs.reshape pandas._libs.internals.Block
        pandas._libs.lib.maybe_convert_objects pandas.core.algorithms._ensure_data
        pandas.core.construction.sanitize_array pandas.core.internals.blocks.NumpyBlock""",
    "numexpr.evaluate('sin(a)', {'a': x * X})[1]": "numexpr.expressions",
}
PROGRAM = """
import math, os, pkgutil, sys
import numpy as np
import {library}
from bicomplex_step import StepLostError, derivative, wrap

X = np.arange(5.0)
f = lambda x: {call}
SPARED = [x for x in sys.argv if x.endswith(("_ascontainer", "lil_insert", "_superlu"))]
EYE = SPARED and scipy.sparse.csr_array(np.eye(5))
f(1.3)  # SciPy imports a part on first use

def without(name):
    home, _, last = name.rpartition(".")
    if last not in vars(owner := pkgutil.resolve_name(home)):
        return  # this version never had it
    delattr(owner, last)
    if name in sys.modules:
        sys.modules[name] = None
    assert derivative(wrap(lambda x: math.sin(x) + np.dot(X, x * np.ones(5))), 0.0) == 11
    if name in SPARED:
        assert math.isclose(derivative(wrap(lambda x: (x * EYE @ X)[2]), 1.3), 2)
    try:
        expected = (f(1.3 + 1e-6) - f(1.3 - 1e-6)) / 2e-6
    except (AttributeError, ImportError, NameError):
        return  # the library needs it too
    try:
        assert math.isclose(derivative(wrap(f), 1.3), expected, rel_tol=1e-7)
    except StepLostError as error:
        assert "lacks" in str(error)

for name in sys.argv[1:]:
    if not os.fork():
        without(name)
        os._exit(0)
    assert os.wait()[1] == 0, name
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="each name is deleted in a forked process")
@pytest.mark.parametrize("call", NAMES, ids=lambda call: call.partition("(")[0])
def test_each_name_may_vanish(call, tmp_path):
    library = call.partition(".")[0].replace("np", "numpy")
    if importlib.util.find_spec(library) is None:
        pytest.skip(f"{library} is not installed")
    program = tmp_path / "program.py"  # a file, since wrap may work from source
    program.write_text(PROGRAM.format(library=library, call=call))
    variables = os.environ | {"PYTHONPATH": str(Path(bicomplex_step.__file__).parents[1])}
    command = [sys.executable, program, *NAMES[call].split()]
    run = subprocess.run(command, capture_output=True, text=True, env=variables)
    assert run.returncode == 0, run.stderr
