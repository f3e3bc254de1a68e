"""What the package exports, loads and imports."""

import ast
import inspect
import subprocess
import sys
from pathlib import Path

import pytest

import bicomplex_step
from bicomplex_step import matrix, multicomplex

SOURCE = Path(bicomplex_step.__file__).parent
LAYERS = [
    {"errors"},
    {"scalar"},
    {"qmath"},
    {"arrays"},
    {"differentiate"},
    {"primitives"},
    {"legacy"},
    {"comparison", "multicomplex", "matrix"},
]
FUNCTIONS = "derivative value_and_derivative derivatives wirtinger jacobian hessian".split()
FUNCTIONS += ["wrap", "primitive", "compare"]


def test_the_public_names():
    others = "QStep QArray qmath COMPILED multicomplex matrix"
    errors = "StepLostError NotHolomorphicError NotDifferentiableError"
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


def test_imports_point_down_the_layers():
    rank = {name: index for index, layer in enumerate(LAYERS) for name in layer}
    upward, checked = [], 0
    for path in set(SOURCE.rglob("*.py")) - {SOURCE / "__init__.py"}:
        own = rank[path.relative_to(SOURCE).parts[0].removesuffix(".py")]
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and (node.module or "").startswith(SOURCE.name):
                for layer in node.module.split(".")[1:2] or [alias.name for alias in node.names]:
                    checked += 1
                    if rank[layer] > own:
                        upward.append((path.name, layer))
    assert checked > 100
    assert not upward
