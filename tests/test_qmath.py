"""qmath is cmath for plain arguments, and gives cmath's values for stepped ones."""

import cmath
import importlib.util
import inspect
import math
import sys
import unittest
from fractions import Fraction

import numpy as np
import pytest
from reference import BRANCH_POINTS, FUNCTIONS, assert_none, bits, on_axes, outcome

from bicomplex_step import NotDifferentiableError, QStep, derivative, qmath, value_and_derivative

NAMES = sorted(name for name in dir(cmath) if not name.startswith("_"))
CALLABLES = [name for name in NAMES if callable(getattr(cmath, name))]
PARTS = [0.0, -0.0, 0.5, -1.0, 1.0, -2.5, 800.0, math.inf, -math.inf, math.nan]
NUMBERS = PARTS + [complex(x, y) for x in PARTS for y in PARTS]
OTHERS = [2, True, 10**400, Fraction(1, 3), np.float32(0.1), np.int64(3), "1", None, [1]]


def stepped_value(f, z):
    return value_and_derivative(f, z)[0]


def interpreter_tests(name):
    """Find a module of CPython's own test suite, which some distributions leave out."""
    pytest.importorskip("test.support")
    return importlib.util.find_spec(f"test.{name}") or pytest.skip(f"test.{name} is not installed")


def test_star_import_gives_the_names_of_cmath():
    namespace = {}
    exec("from bicomplex_step.qmath import *", namespace)
    assert sorted(namespace.keys() - {"__builtins__"}) == NAMES


def test_is_importable_as_a_module():
    assert importlib.import_module("bicomplex_step.qmath") is qmath


@pytest.mark.parametrize("name", [name for name in NAMES if name not in CALLABLES])
def test_constants(name):
    assert bits(getattr(qmath, name)) == bits(getattr(cmath, name))


# cmath.log has no signature that inspect can read.
@pytest.mark.parametrize("name", [name for name in CALLABLES if name != "log"])
def test_signatures(name):
    def parameters(module):
        signature = inspect.signature(getattr(module, name))
        return [(p.name, p.kind, p.default) for p in signature.parameters.values()]

    assert parameters(qmath) == parameters(cmath)


@pytest.mark.parametrize("name", CALLABLES)
def test_plain_arguments_get_the_result_or_exception_of_cmath(name):
    few = [0.0, 1.0, -2.5, math.inf, 1 - 2j, *OTHERS]
    calls = [(), (1, 2, 3), *((z,) for z in NUMBERS + OTHERS), *((a, b) for a in few for b in few)]
    ours, theirs = getattr(qmath, name), getattr(cmath, name)
    assert_none([args for args in calls if outcome(ours, *args) != outcome(theirs, *args)])
    assert outcome(ours, z=1.0) is TypeError


def test_the_interpreters_own_tests_pass(monkeypatch):
    spec = interpreter_tests("test_cmath")
    module = importlib.util.module_from_spec(spec)
    with monkeypatch.context() as patch:
        patch.setitem(sys.modules, "cmath", qmath)
        spec.loader.exec_module(module)
    assert module.cmath is qmath
    # IsCloseTests stores cmath.isclose on the class, where only a builtin stays unbound.
    module.IsCloseTests.isclose = staticmethod(qmath.isclose)
    result = unittest.TestResult()
    unittest.defaultTestLoader.loadTestsFromModule(module).run(result)
    assert result.testsRun
    assert_none([trace for _, trace in result.errors + result.failures])


@pytest.fixture(scope="module")
def interpreter_cases():
    table = importlib.import_module(interpreter_tests("test_math").name)
    return [(name, complex(x, y)) for _, name, x, y, *_ in table.parse_testfile(table.test_file)]


def may_be_refused(name, z):
    """Tell whether the derivative at ``z`` may be singular or beyond the range of doubles."""
    at_branch_point = any(
        math.hypot(z.real - b.real, z.imag - b.imag) < sys.float_info.min
        for b in BRANCH_POINTS.get(name, ())
    )
    return at_branch_point or not cmath.isfinite(z)


def check_stepped_values(name, points):
    failures = []
    for z in points:
        actual = outcome(stepped_value, getattr(qmath, name), z)
        expected = outcome(getattr(cmath, name), z)
        refused = actual is NotDifferentiableError and isinstance(expected, tuple)
        if actual != expected and not (refused and may_be_refused(name, z)):
            failures.append((z, actual, expected))
    assert_none(failures)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_stepped_values_are_bit_for_bit(name):
    check_stepped_values(name, NUMBERS + on_axes(1e-300, 0.3, 7.0, 1e300))


@pytest.mark.parametrize("name", FUNCTIONS)
def test_stepped_values_on_the_interpreters_table(name, interpreter_cases):
    points = [z for function, z in interpreter_cases if function == name]
    assert points
    check_stepped_values(name, points)


@pytest.mark.parametrize("base", [2, 0.5, -3.0, 1 + 2j, complex(-3, -0.0), 1, 0])
@pytest.mark.parametrize("z", [7.0, -7.0, complex(-7, -0.0), 0.3 - 2j])
def test_stepped_logarithms_to_a_base_are_bit_for_bit(z, base):
    expected = outcome(cmath.log, z, base)
    assert outcome(stepped_value, lambda w: qmath.log(w, base), z) == expected
    assert outcome(stepped_value, lambda w: qmath.log(z, w), base) == expected


def test_a_real_argument_takes_the_upper_side_of_the_cut():
    assert stepped_value(lambda x: qmath.sqrt(-x), 4.0) == 2j
    assert stepped_value(lambda x: qmath.sqrt(-x), 4 + 0j) == -2j


@pytest.mark.parametrize("name", FUNCTIONS)
def test_results_are_complex_even_for_a_real_step(name):
    w = getattr(qmath, name)(QStep(0.5, 1e-200))
    assert type(w.z1) is type(w.z2) is complex


@pytest.mark.parametrize("z", [3 + 4j, -3 - 4j, complex(-2, 0.0), complex(-2, -0.0), -2.0])
def test_phase_and_polar_keep_the_step(z):
    w = QStep(z, 1e-200)
    modulus, phase = qmath.polar(w)
    assert bits((modulus.z1, getattr(phase, "z1", phase))) == bits(cmath.polar(z))
    assert (modulus, phase) == (abs(w), qmath.phase(w))
    assert modulus.z2 / 1e-200 == pytest.approx(z.real / abs(z), rel=1e-15, abs=0)
    assert getattr(phase, "z2", 0) / 1e-200 == pytest.approx((1 / z).imag, rel=1e-15, abs=0)


def test_rect_takes_a_step_in_either_argument():
    for f, slope in [
        (lambda t: qmath.rect(t, 2.0), cmath.exp(2j)),
        (lambda t: qmath.rect(2.0, t), 2j * cmath.exp(2j)),
        (lambda t: qmath.rect(t, t), (1 + 2j) * cmath.exp(2j)),
    ]:
        assert bits(stepped_value(f, 2.0)) == bits(cmath.rect(2.0, 2.0))
        assert derivative(f, 2.0) == pytest.approx(slope, rel=1e-15, abs=0)


def test_rect_refuses_complex_arguments():
    for args in [(QStep(1j, 1), 1.0), (1.0, QStep(1j, 1)), (QStep(1, 1), 1j)]:
        with pytest.raises(TypeError):
            qmath.rect(*args)


@pytest.mark.parametrize("name", ["isfinite", "isinf", "isnan"])
def test_classification_of_stepped_numbers(name):
    for z in NUMBERS:
        assert getattr(qmath, name)(QStep(z, 1e-200)) is getattr(cmath, name)(z)


@pytest.mark.parametrize(
    "tolerances", [{}, {"rel_tol": 0.1}, {"abs_tol": 0.1}, {"rel_tol": 0.0}, {"rel_tol": -1.0}]
)
def test_isclose_of_stepped_numbers(tolerances):
    for a, b in [(1.0, 1 + 1e-12), (1j, 1.05j), (0.0, 0.01), (2.0, 2.0)]:
        expected = outcome(cmath.isclose, a, b, **tolerances)
        for args in [(QStep(a, 1e-200), b), (a, QStep(b, 1e-200))]:
            assert outcome(qmath.isclose, *args, **tolerances) == expected
