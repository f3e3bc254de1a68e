"""What the package exports, loads and imports."""

import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import bicomplex_step
from bicomplex_step import matrix, multicomplex

SOURCE = Path(bicomplex_step.__file__).parent
FUNCTIONS = "derivative value_and_derivative derivatives wirtinger jacobian hessian".split()
FUNCTIONS += ["wirtinger_jacobian", "wrap", "primitive", "compare", "taylor"]


def test_the_public_names():
    others = "QStep QArray qmath COMPILED multicomplex matrix"
    errors = "StepLostError NotHolomorphicError NotDifferentiableError"
    errors += " CancellationWarning SampledCallWarning"
    assert sorted(bicomplex_step.__all__) == sorted([*FUNCTIONS, *others.split(), *errors.split()])
    assert sorted(multicomplex.__all__) == ["Multicomplex", "derivative"]
    assert sorted(matrix.__all__) == ["derivative", "from_matrix", "to_matrix"]


@pytest.mark.parametrize(
    "function",
    [
        *(getattr(bicomplex_step, name) for name in FUNCTIONS),
        *(getattr(matrix, name) for name in matrix.__all__),
        multicomplex.derivative,
    ],
)
def test_each_parameter_is_in_a_numpy_style_docstring(function):
    _, heading, rest = inspect.getdoc(function).partition("Parameters\n----------\n")
    described, heading, _ = rest.partition("Returns\n-------\n")
    assert heading
    entries = (line.partition(" : ")[0] for line in described.splitlines() if line[:1].strip())
    names = {name for entry in entries for name in entry.split(", ")}
    assert names == set(inspect.signature(function).parameters)


def test_scalar_work_loads_no_other_library():
    script = """if True:
        import math, sys
        from bicomplex_step import derivatives, qmath, wrap
        assert derivatives(qmath.exp, 0j, 2) == derivatives(wrap(math.exp), 0.0, 2) == [1, 1, 1]
        print(*sorted({"numpy", "mpmath", "scipy", "Cython", "cython"} & set(sys.modules)))
    """
    where = SOURCE.parent
    assert not subprocess.check_output([sys.executable, "-c", script], cwd=where).strip()
