"""Multicomplex as a Python number."""

import ast
import cmath
import copy
import doctest
import math
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from reference import FUNCTIONS, bits, on_axes

from bicomplex_step import StepLostError, multicomplex, qmath
from bicomplex_step.multicomplex import Multicomplex, derivative


def at_real(x, h=1e-30):
    return Multicomplex(Multicomplex(x), h)


NUMBERS = [
    Multicomplex(2.0),
    Multicomplex(2.0, -0.0),
    Multicomplex(1 + 2j, 0.5),
    Multicomplex(complex(-1, -0.0), complex(0, -3)),
    at_real(-2.0),
    Multicomplex(at_real(1.0), 3.0),
    Multicomplex(1.0, Multicomplex(1j, 2.0)),
]


def test_units_commute_and_square_to_minus_one():
    units = [Multicomplex(0, 1), Multicomplex(0, 1 + 0j), Multicomplex(0, Multicomplex(1 + 0j, 0))]
    assert units[0] == 1j
    assert len(set(units)) == 3
    for u in units:
        assert u * u == -1
        assert all(u * v == v * u and (u is v or (u * v) ** 2 == 1) for v in units)


@pytest.mark.parametrize("w", NUMBERS, ids=repr)
def test_round_trips(w):
    for twin in (
        eval(repr(w)),
        pickle.loads(pickle.dumps(w)),
        copy.deepcopy(w),
        Multicomplex(w.z1, w.z2),
    ):
        assert (twin, hash(twin), repr(twin)) == (w, hash(w), repr(w))
    assert b"multicomplex._" not in pickle.dumps(w)


def test_a_stored_pickle_still_loads():
    stored = (Path(__file__).parents[1] / "fixtures" / "multicomplex.pickle").read_bytes()
    real, on_cut, nested = pickle.loads(stored)
    assert repr(real) == "Multicomplex(Multicomplex(1.5), Multicomplex(0.25))"
    assert (bits(on_cut.z1), on_cut.z2) == (bits(complex(-2, -0.0)), 0.5j)
    assert (nested.z1.z1, nested.z1.z2, nested.z2.z1, nested.z2.z2) == (1 + 2j, 3, 4j, 5)


def test_immutable_and_made_of_numbers():
    with pytest.raises(AttributeError):
        Multicomplex(1j, 1).z1 = 0
    with pytest.raises(TypeError):
        Multicomplex("1")
    with pytest.raises(TypeError):
        Multicomplex(1j, 1) + "1"


def test_equality_sees_the_steps():
    assert at_real(0.0) != 0
    assert at_real(0.0)
    assert not Multicomplex(0j, 0)
    assert Multicomplex(2 + 0j, 0) == 2
    assert hash(Multicomplex(2 + 0j, 0)) == hash(2)


def test_real_stays_real():
    x = at_real(2.5)
    assert 2 < x * x / x <= 2.5
    assert (int(x), round(x), math.floor(x), math.ceil(x), x // 2) == (2, 2, 2, 3, 1)
    assert x % 2 == at_real(0.5)
    assert 6 % x == at_real(1.0, -2e-30)
    assert qmath.sqrt(-at_real(4.0)).z1 == 2j
    assert qmath.sqrt(-Multicomplex(4 + 0j, 1e-30)).z1 == -2j
    for refused in (lambda w: w < 1, lambda w: w % 2, int, lambda w: qmath.rect(w, 1.0)):
        with pytest.raises(TypeError):
            refused(Multicomplex(2 + 0j, 1e-30))


@pytest.mark.parametrize("cast", [float, complex, cmath.exp, math.exp])
def test_casts_refuse_to_drop_a_step(cast):
    with pytest.raises(StepLostError, match="qmath"):
        cast(at_real(1.0))
    assert cast(Multicomplex(1.0)) == cast(1.0)


def test_components_act_on_i1_alone():
    w = Multicomplex(3 + 4j, 1 - 2j)
    assert (w.real, w.imag) == (at_real(3.0, 1.0), at_real(4.0, -2.0))
    assert w.conjugate() == Multicomplex(3 - 4j, 1 + 2j)
    for difference in (abs(w) ** 2 - w * w.conjugate(), qmath.rect(*qmath.polar(w)) - w):
        assert abs(complex(difference.z1)) + abs(complex(difference.z2)) < 2e-14


def test_value_and_predicates():
    w = Multicomplex(1 + 2j, 1e-30)
    assert bits(w.__qmath__("value", w)) == bits(1 + 2j)
    assert qmath.isclose(w, 1 + 2j)
    assert (qmath.isfinite(w), qmath.isinf(w), qmath.isnan(w)) == (True, False, False)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_signed_zeros_pick_the_side_as_in_cmath(name):
    for z in on_axes(0.5, 2.0):
        value = getattr(qmath, name)(Multicomplex(z, 1e-200) * Multicomplex(1 + 0j, 1e-200)).z1
        assert value == pytest.approx(getattr(cmath, name)(z * (1 + 0j)), rel=1e-15, abs=0)


@pytest.mark.parametrize("scalar", [np.float64(2), np.float32(2), np.int64(2), np.complex128(2)])
def test_numpy_scalars_on_either_side(scalar):
    w = Multicomplex(1 + 2j, 0.5)
    assert (scalar * w, w / scalar, scalar - w, scalar**w) == (2 * w, w / 2, 2 - w, 2**w)


@pytest.mark.parametrize(
    "f",
    [
        *(np.exp, np.exp2, np.expm1, np.log, np.log2, np.log10, np.log1p, np.sqrt, np.abs),
        *(np.sin, np.cos, np.tan, np.sinh, np.cosh, np.tanh, np.square),
        *(np.arcsin, np.arccos, np.arctan, np.arcsinh, np.arctanh),
        lambda x: np.arccosh(x + 2),
        lambda x: np.hypot(x, 2.0),
        lambda x: np.arctan2(x, -2.0),
    ],
)
def test_ufuncs_keep_a_real_number_real(f):
    from bicomplex_step import derivative as by_qstep

    for x in (1e-20, 0.7):
        slope = derivative(f, x)
        assert type(slope) is float
        assert slope == pytest.approx(by_qstep(f, x), rel=1e-14, abs=0)


def test_ufuncs_refuse_to_leave_the_real_domain():
    with pytest.raises(ValueError, match="domain|nonnegative"):
        np.sqrt(at_real(-1.0))


def test_shares_no_arithmetic_with_qstep():
    allowed = ("multicomplex", "errors", "differentiate.arguments", "scalar.trees")
    prefixes = tuple(f"bicomplex_step.{name}." for name in allowed)
    for path in Path(multicomplex.__file__).parent.glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                assert not any(alias.name.startswith("bicomplex_step") for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                assert not node.level
                if node.module.startswith("bicomplex_step"):
                    assert all(f"{node.module}.{a.name}.".startswith(prefixes) for a in node.names)


def test_import_leaves_numpy_alone():
    code = "import sys, bicomplex_step.multicomplex; assert 'numpy' not in sys.modules"
    home = Path(multicomplex.__file__).parents[2]
    subprocess.run([sys.executable, "-c", code], check=True, cwd=home)


@pytest.mark.parametrize("documented", [Multicomplex, derivative])
def test_docstring_examples(documented):
    example = doctest.DocTestParser().get_doctest(documented.__doc__, {}, "example", None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
