"""Arithmetic on arrays gives NumPy's own values, whatever the layout, size or contents."""

import operator

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from bicomplex_step import derivative, jacobian, value_and_derivative, wrap

A = 1.5 + np.sin(np.arange(24.0).reshape(4, 6))
B = 1.5 + np.cos(np.arange(24.0).reshape(4, 6) ** 2)
LAYOUTS = {
    "c": lambda x: x,
    "fortran": lambda x: x.copy("F"),
    "reversed": lambda x: x[::-1, ::-1],
    "strided": lambda x: np.repeat(x, 2, axis=1)[:, ::2],
    "row": lambda x: x[1],
    "column": lambda x: x[:, 2:3],
    "element": lambda x: x[2, 3],
}
# Each with the slope of its result, from the operands and their slopes.
BINARY = {
    operator.add: lambda x, y, dx, dy: dx + dy,
    operator.sub: lambda x, y, dx, dy: dx - dy,
    operator.mul: lambda x, y, dx, dy: dx * y + x * dy,
    operator.truediv: lambda x, y, dx, dy: (dx * y - x * dy) / y**2,
}
UNARY = {
    "negative": (operator.neg, lambda x: -1),
    "square": (lambda x: x**2, lambda x: 2 * x),
    "fifth": (lambda x: x**5, lambda x: 5 * x**4),
    "reciprocal": (lambda x: x**-1, lambda x: -1 / x**2),
    "half": (lambda x: x**0.5, lambda x: 0.5 / np.sqrt(x)),
    "exp": (np.exp, np.exp),
    "cos": (np.cos, lambda x: -np.sin(x)),
    "log": (np.log, lambda x: 1 / x),
    "sqrt": (np.sqrt, lambda x: 0.5 / np.sqrt(x)),
    "tanh": (np.tanh, lambda x: np.cosh(x) ** -2),
    "arctan": (np.arctan, lambda x: 1 / (1 + x * x)),
}
POINTS = pytest.mark.parametrize("z", [0.7, 0.7 + 0.2j])


def check(f, z, expected):
    value, slope = value_and_derivative(f, z)
    assert np.asarray(value).tobytes() == np.asarray(f(z)).tobytes()
    assert_allclose(slope, np.broadcast_to(expected, np.shape(value)), rtol=1e-12, atol=1e-14)


@POINTS
@pytest.mark.parametrize("operation", BINARY)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_operators_in_every_pair_of_layouts(layout, operation, z):
    left, rule = LAYOUTS[layout], BINARY[operation]
    for right in list(LAYOUTS.values())[:-1]:
        x, y, dx, dy = left(A * z), right(B * z + 1), left(A), right(B)
        check(lambda z, r=right: operation(left(A * z), r(B * z + 1)), z, rule(x, y, dx, dy))
        check(lambda z, y=y: operation(left(A * z), 1j * y), z, rule(x, 1j * y, dx, 0))
        check(lambda z, x=x, r=right: operation(x, r(B * z + 1)), z, rule(x, y, 0, dy))

        def of_two(p, r=right):
            return operation(left(A * p[0]), r(B * p[1] + 1))

        expected = np.stack([rule(x, y, dx, 0 * dy), rule(x, y, 0 * dx, dy)], -1)
        assert_allclose(jacobian(of_two, [z, z]), expected, rtol=1e-12)


@POINTS
@pytest.mark.parametrize("name", UNARY)
def test_functions_in_every_layout(name, z):
    f, df = UNARY[name]
    for laid in list(LAYOUTS.values())[:-1]:
        check(lambda z, laid=laid: f(laid(A * z)), z, df(laid(A * z)) * laid(A))


@POINTS
@pytest.mark.parametrize("name", UNARY)
def test_large_arrays_whose_last_block_is_short(name, z):
    (f, df), t = UNARY[name], np.linspace(0.5, 2, 3 * 23_339).reshape(3, -1)
    check(lambda z: f(t * z), z, df(t * z) * t)
    check(lambda z: f(t + z), z, df(t + z))
    check(lambda z: f(t.T * z), z, df(t.T * z) * t.T)


@POINTS
@pytest.mark.parametrize("operation", BINARY)
def test_infinities_and_nans_are_numpys_and_spoil_no_other_element(operation, z):
    odd = np.array([2.0, np.inf, -np.inf, np.nan, 0.0, -0.0, 3.0])
    seen = []

    def f(z):
        result = operation(np.arange(1.0, 8.0) * z, odd)
        seen.append((np.isnan(result), np.isinf(result)))
        return result[[0, -1]]

    with np.errstate(all="ignore"):
        ends = np.array([1.0, 7.0])
        check(f, z, BINARY[operation](ends * z, odd[[0, -1]], ends, 0))
    assert_array_equal(seen[0], seen[-1])


@pytest.mark.parametrize("scale", [1e-200, 1e200])
def test_a_quotient_of_extreme_numbers(scale):
    z = 0.7 + 0.2j
    check(lambda z: A * scale / (B * scale * z), z, -A / B / z**2)


@POINTS
def test_small_matrix_products_in_every_layout(z):
    for name in ("c", "fortran", "reversed", "strided", "row"):
        laid = LAYOUTS[name]
        check(lambda z, laid=laid: laid(A * z) @ laid(B * z).T, z, 2 * z * laid(A) @ laid(B).T)
        check(lambda z, laid=laid: 1j * B @ laid(A * z).T, z, 1j * B @ laid(A).T)


@POINTS
def test_a_write_reaches_aliases_and_nothing_else(z):
    def f(z):
        x = A * z
        shifted, alias = x + 1, x  # a sum with a constant has the slope of x
        x *= x
        row = x[0]
        later = x - 1
        x += x[::-1]
        shifted[1, 1] = z
        return np.concatenate([shifted, alias, later, [row]])

    shifted, square = A.astype(type(z)), 2 * z * A * A
    shifted[1, 1] = 1
    total = square + square[::-1]
    check(f, z, np.concatenate([shifted, total, square, total[:1]]))


def test_the_results_and_the_point_share_no_memory():
    for f in (lambda z: z, lambda z: z + 0, lambda z: z * 1, np.exp):
        point = A.copy()
        value, slope = value_and_derivative(f, point)
        value[...] = 0
        assert slope.all()
        slope[...] = 0
        assert_array_equal(point, A)


Z, W = 0.8 + 0.3j, np.array([0.5, -2.0])


@pytest.mark.parametrize(
    ("f", "slope"),
    [
        (lambda a: a * a + 1, lambda z: 2 * z),
        (lambda a: 3 - a / (a + 2), lambda z: -2 / (z + 2) ** 2),
        (lambda a: a**3 - a**-1.5, lambda z: 3 * z * z + 1.5 * z**-2.5),
        (lambda a: -np.sin(a), lambda z: -np.cos(z)),
        (lambda a: a * np.asarray(2) - W, lambda z: [2, 2]),
        (lambda a: (a * W) @ (a * W), lambda z: 8.5 * z),
        (lambda a: np.where(np.True_, a, 2.0), lambda z: 1),
    ],
)
@pytest.mark.parametrize("z", [Z.real, Z])
def test_an_array_with_no_axes_gives_what_numpy_gives(f, slope, z):
    are_arrays = set()

    def g(x):  # with an assert, which pytest rewrites, it could not be translated from source
        result = f(np.asarray(x))
        are_arrays.add(isinstance(result, np.ndarray))
        return result

    value, found = value_and_derivative(wrap(g), z)
    assert np.array_equal(value, g(z))
    assert len(are_arrays) == 1
    assert np.allclose(found, slope(z), rtol=1e-14, atol=0)
    assert np.allclose(jacobian(wrap(lambda p: g(2 * p[0])), [z / 2])[..., 0] / 2, slope(z))


def test_an_array_with_no_axes_changes_in_place():
    def f(x):
        total = alias = np.asarray(x)
        total *= x
        return alias

    assert value_and_derivative(wrap(f), 3.0) == (9.0, 6.0)


@pytest.mark.parametrize(
    ("f", "exact", "far"),
    [
        (np.tan, lambda x: mpmath.sec(x) ** 2, [np.pi / 2, 1e300]),
        (np.tanh, lambda x: mpmath.sech(x) ** 2, [20.0, -350.0, 800.0]),
        (np.arctan, lambda x: 1 / (1 + x * x), [1e150, -1e200]),
        (np.arcsinh, lambda x: 1 / mpmath.hypot(1, x), [1e150, -1e300]),
        (np.arcsin, lambda x: 1 / mpmath.sqrt((1 - x) * (1 + x)), [1 - 2**-53, -1 + 1e-9]),
    ],
)
def test_real_arrays_keep_their_digits_in_the_tails(f, exact, far):
    points = np.array([0.0, 1e-200, -0.7, *far])
    with mpmath.workdps(40):
        expected = [float(exact(mpmath.mpf(x))) for x in points]
    assert np.allclose(derivative(f, points), expected, rtol=1e-15, atol=0)


def test_a_power_of_numpy_scalars():
    def f(p):
        return p[0] ** p[1] + np.float64(2) ** p[0] + p[1] ** np.float64(2.5)

    value, slope = value_and_derivative(wrap(lambda x: f(np.array([x, x * x]))), 1.5)
    assert value == f(np.array([1.5, 2.25]))
    assert slope == pytest.approx(
        float(mpmath.diff(lambda x: x ** (x * x) + 2**x + x**5, 1.5)), 1e-14
    )
