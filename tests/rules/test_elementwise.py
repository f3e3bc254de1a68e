"""Ufuncs on arrays: accuracy, special values, finite steps and what is refused."""

import warnings

import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from reference import BRANCH_POINTS, FUNCTIONS, assert_none, is_normal, relative_error, sided
from test_accuracy import DERIVATIVES, EVERYWHERE, EXPRESSIONS, TOLERANCE, near

from bicomplex_step import (
    NotDifferentiableError,
    QArray,
    QStep,
    StepLostError,
    derivative,
    derivatives,
    qmath,
    value_and_derivative,
)

X = np.array([0.3, 0.55, 0.8])
Z = X + [0.4j, -0.2j, 0.1j]


def ufunc(name):
    return getattr(np, "arc" + name[1:] if name[0] == "a" else name)


SWEPT = {name: (ufunc(name), DERIVATIVES[name]) for name in FUNCTIONS} | {
    "expm1": (np.expm1, mp.exp),
    "log1p": (np.log1p, lambda z: 1 / (1 + z)),
    "log2": (np.log2, lambda z: 1 / (z * mp.ln2)),
    **EXPRESSIONS,
    "log(z,2)": (lambda z: np.emath.logn(2, z), EXPRESSIONS["log(z,2)"][1]),
}


@pytest.mark.parametrize("kind", [float, complex])
@pytest.mark.parametrize("name", SWEPT)
def test_accuracy_everywhere(name, kind):
    f, exact = SWEPT[name]
    points = EVERYWHERE + [z for b in BRANCH_POINTS.get(name, ()) for z in near(b)]
    points = np.array([z for z in points if type(z) is kind])
    with np.errstate(all="ignore"), mp.workdps(60):
        points = points[np.isfinite(f(points))]
        slopes = [exact(sided(z)) for z in points]
        points = points[[is_normal(slope) for slope in slopes]]
        values, found = value_and_derivative(f, points)
        assert_array_equal(values, f(points))
    errors = map(relative_error, found, filter(is_normal, slopes))
    assert len(points) > 5
    assert_none([(z, e) for z, e in zip(points, errors, strict=True) if e > TOLERANCE])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_qmath_on_arrays_agrees_with_qmath_on_scalars(name):
    f = getattr(qmath, name)
    for points in (Z, np.array([-2.0, 0.5, 3.0])):
        expected = np.transpose([derivatives(f, z, 2) for z in points.tolist()])
        assert_allclose(derivatives(f, points, 2), expected, rtol=2e-15)


def test_qmath_polar_forms_on_arrays():
    assert_allclose(derivative(lambda z: qmath.rect(*qmath.polar(z)), Z), 1, rtol=1e-15)
    assert_allclose(derivative(lambda x: qmath.phase(1 + 1j * x), X), 1 / (1 + X * X), rtol=1e-15)
    assert_allclose(derivative(lambda z: qmath.log(z, 2), Z), 1 / Z / np.log(2), rtol=1e-15)


def recorded(call):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        return call(), {str(each.message).split(" in ")[0] for each in caught}


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize(
    ("f", "point"),
    [
        *((np.log, x) for x in (0.0, -1.0, 0j, np.nan, np.inf)),
        *((np.exp, x) for x in (1e3, 1e3 + 1j, np.inf, -np.inf, -1e3)),
        *((np.reciprocal, x) for x in (0.0, np.inf, np.nan)),
        (np.sqrt, -1.0),
        (np.arcsin, 2.0),
        (np.arctanh, 1.0),
        (np.sin, np.inf),
        (np.tanh, 1e3),
        (np.abs, np.nan),
        (lambda x: x * x, 1e200),
        (lambda x: x - x, np.inf),
        (lambda x: x**-2, 0.0),
        (lambda x: x**1.5, -1.0),
        (lambda x: np.maximum(x, 0), np.nan),
    ],
)
def test_special_values_warn_as_numpy_does(f, point, order):
    for points in (np.array([point, 0.5]), np.array(point)[()]):
        expected, warned = recorded(lambda z=points: f(z))
        found, also_warned = recorded(lambda z=points: derivatives(f, z, order))
        assert also_warned == warned
        assert_array_equal(found[0], expected)
        assert np.all(np.isnan(found[order]) >= np.isnan(expected))


@pytest.mark.parametrize("dtype", [np.int8, np.uint8, np.float32])
def test_a_narrow_constant_in_a_power_costs_no_digits(dtype):
    narrow = np.array([3, 5, 7], dtype)
    wide = narrow.astype(float)
    assert_allclose(derivative(lambda x: narrow**x, X), wide**X * np.log(wide), rtol=1e-15)
    p = np.float32(0.1)
    expected = float(p) * (float(p) - 1) * X ** (float(p) - 2)
    assert_allclose(derivative(lambda x: x**p, X, 2), expected, rtol=1e-15)


def test_powers_at_zero():
    found = derivatives(lambda x: np.sum(x ** np.arange(4)), 0.0, 4)
    assert found == [1, 1, 2, 6, 0]
    assert_array_equal(derivative(lambda p: np.array([0.0, 1.0]) ** p, 2.0), [0, 0])


@pytest.mark.parametrize("root", [np.sqrt, lambda x: x**0.5])
def test_a_root_of_a_product_that_stays_zero(root):
    t = np.array([0.0, 1.0, 4.0])
    found = derivatives(lambda d: root(d * t), 4.0, 2)
    assert_array_equal(found, [[0, 2, 4], [0, 1 / 4, 1 / 2], [0, -1 / 32, -1 / 16]])
    with pytest.raises(NotDifferentiableError, match=r"element \[0\]"):
        derivative(lambda t: root(4 * t), t)


@pytest.mark.parametrize(
    "f",
    [
        np.abs,
        np.cbrt,
        lambda x: np.sqrt(x * x),
        lambda x: np.maximum(x, 0),
        lambda x: np.clip(x, 0, 2),
        lambda x: np.hypot(x, x),
        lambda x: np.arctan2(x, x),
        lambda x: np.interp(x, [-1, 0, 2], [1, 0, 1]),
    ],
)
def test_kinks_are_loud(f):
    with pytest.raises(NotDifferentiableError):
        derivative(f, [1.0, 0.0])


def test_real_if_close_keeps_an_imaginary_slope():
    assert derivative(lambda x: np.real_if_close(1j * x * x), 0.0, 2) == 2j
    assert derivative(lambda x: np.real_if_close(1e-20j * x), 1.0) == 1e-20j


FINITE = [
    *map(ufunc, FUNCTIONS),
    *(np.expm1, np.log1p, np.exp2, np.abs, np.square, np.reciprocal),
    lambda z: z**2.5 * z / (1 + z) - 2**z,
]


@pytest.mark.parametrize("f", FINITE)
def test_finite_steps_agree_with_scalars(f):
    result, each = f(QArray(Z, 0.1 * X)), [f(QStep(z, 0.1 * z.real)) for z in Z.tolist()]
    assert_allclose(result.z1, [w.z1 for w in each], rtol=1e-15)
    assert_allclose(result.z2, [w.z2 for w in each], rtol=1e-15)
    g = lambda x: f(x + 0.3j)  # noqa: E731
    assert_allclose(derivative(g, X, h=1e-2), [derivative(g, x, h=1e-2) for x in X], rtol=1e-15)


def test_finite_steps_in_products():
    w = QArray(Z, X)
    a, b, c = w
    for found, expected in [
        (np.prod(w), a * b * c),
        (w @ w, a * a + b * b + c * c),
        (np.einsum("i,i,i", w, w, w), a * a * a + b * b * b + c * c * c),
        (np.cumprod(w)[1], a * b),
        (np.polyval(w, a), a * a * a + b * a + c),
    ]:
        assert_allclose([found.z1, found.z2], [expected.z1, expected.z2], rtol=2e-15)


def test_ufunc_methods():
    assert derivative(lambda x: np.multiply.reduce(x + np.arange(3)), 1.0) == 11
    assert_array_equal(derivative(lambda x: np.add.accumulate(x * X), 1.0), np.cumsum(X))
    assert_array_equal(derivative(lambda x: np.multiply.outer(x * X, X), 1.0), np.outer(X, X))
    w = QArray([1.0, 2.0], 1.0)
    np.add.at(w, [0, 0], QStep(1.0, 2.0))
    assert_array_equal([w.z1, w.z2], [[3, 2], [5, 1]])


@pytest.mark.parametrize(
    ("name", "f"),
    [
        ("numpy.unique with 'axis'", lambda a: np.unique(a, axis=0)),
        ("numpy.subtract.reduce", lambda a: np.subtract.reduce(a, where=[True, False], initial=0)),
        ("numpy.pad", lambda a: np.pad(a, 1, "empty")),
        ("ndarray.view", lambda a: a.view(np.int64)),
        ("recarray", lambda a: a * np.ones(2).view(np.recarray)),
    ],
)
def test_what_is_unsupported_is_named(name, f):
    with pytest.raises(StepLostError, match=name):
        derivative(lambda x: f(x * np.eye(2)), 2.0)


@pytest.mark.filterwarnings("ignore:Casting complex")
def test_a_product_cast_to_real_is_refused():
    with pytest.raises(StepLostError, match="numpy.prod"):
        derivative(lambda x: np.prod(x * Z, dtype=float), 1.0)


def test_object_arrays():
    def f(z):
        m = np.array([[z, 2 * z], [z * z, z]])
        return np.exp(m @ m)[0, 0]

    z = 0.3 + 0.2j
    assert_allclose(derivative(f, z), (2 * z + 6 * z * z) * np.exp(z * z + 2 * z**3), rtol=1e-15)
    assert_allclose(derivative(lambda z: qmath.exp(np.array([z, 0.0])), z), [np.exp(z), 0], 1e-15)
    assert_allclose(derivative(lambda z: np.sin(np.asarray(z)), Z), np.cos(Z), rtol=1e-15)


@pytest.mark.parametrize("part", ["real", "imag"])
@pytest.mark.parametrize("point", [0.0, 0.7, X])
def test_parts_of_object_arrays_are_right_or_loud(part, point):
    def f(x):
        return getattr(np.array([x * (1 + 2j), x]), part)[0]

    if np.array([1j], object).imag[0] == 1:  # mended in NumPy 2.5
        assert np.all(derivative(f, point) == getattr(1 + 2j, part))
    else:
        with pytest.raises(StepLostError, match="object array"):
            derivative(f, point)
