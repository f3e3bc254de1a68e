"""Code that depends on conj(z) is refused; code that only seems to is not."""

import cmath

import pytest

from bicomplex_step import NotHolomorphicError, derivative, derivatives, qmath, wirtinger

Z = 1 + 2j


def counted(f):
    def wrapper(z):
        wrapper.calls += 1
        return f(z)

    wrapper.calls = 0
    return wrapper


def polar_square(z):
    return qmath.rect(abs(z) ** 2, 2 * qmath.phase(z))


NOT_HOLOMORPHIC = {
    "abs squared": lambda z: abs(z) ** 2,
    "conjugate": lambda z: z.conjugate(),
    "real": lambda z: z.real,
    "imag": lambda z: z.imag,
    "phase": qmath.phase,
    "polar": lambda z: qmath.polar(z)[0],
    "norm": lambda z: z * z.conjugate(),
    "slight": lambda z: z + 1e-9 * z.conjugate(),
    "slighter": lambda z: z + 1e-12 * z.conjugate(),
    "tiny": lambda z: 1e-200 * z.conjugate(),
    "beside a huge constant": lambda z: 1e30 + z.conjugate(),
    "through a function": lambda z: qmath.exp(z.real),
    "one of several": lambda z: (z, {"power": abs(z)}),
}


@pytest.mark.parametrize("h", [1e-200, 1e-3])
@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("name", NOT_HOLOMORPHIC)
def test_dependence_on_the_conjugate_is_refused(name, n, h):
    with pytest.raises(NotHolomorphicError, match="wirtinger"):
        derivative(NOT_HOLOMORPHIC[name], Z, n, h=h)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (polar_square, 2 + 4j),
        (lambda z: z.real + 1j * z.imag, 1),
        (lambda z: qmath.sin(z.conjugate()).conjugate(), cmath.cos(Z)),
        (lambda z: qmath.log(abs(z)) + 1j * qmath.phase(z), 1 / Z),
        (lambda z: z.conjugate() / abs(z) ** 2, -1 / Z**2),
    ],
)
def test_holomorphic_code_in_real_parts_costs_one_more_evaluation(f, expected):
    f = counted(f)
    assert derivative(f, Z) == pytest.approx(expected, rel=1e-15, abs=0)
    assert f.calls == 2


@pytest.mark.parametrize("z", [Z, 0.3 - 0.7j, -41.5 + 3j, 1e-30 + 3e-30j, 1e40 - 7e40j])
def test_rounding_at_a_zero_of_the_derivative_is_not_mistaken_for_a_failure(z):
    assert abs(derivative(lambda w: polar_square(w) - 2 * z * w, z)) < 2e-15 * abs(z)
    assert abs(derivative(lambda w: polar_square(w) / w**2, z)) < 2e-15 / abs(z)


def test_a_finite_step_is_not_mistaken_for_a_failure():
    slope = derivative(lambda z: qmath.exp(z.real + 1j * z.imag), Z, h=1e-2)
    assert slope == pytest.approx(cmath.exp(Z) * cmath.sin(1e-2) / 1e-2, rel=1e-15, abs=0)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("part", [lambda w: w.conjugate(), lambda w: w.imag])
def test_a_failure_that_starts_at_a_higher_order_is_found_there(order, part):
    def f(z):
        return z + part(z - Z) ** order

    assert derivatives(f, Z, order - 1) == [Z, 1, *[0] * (order - 2)]
    with pytest.raises(NotHolomorphicError, match=f"order {order}"):
        derivative(f, Z, order)


def test_higher_derivatives_of_holomorphic_code_in_real_parts():
    assert derivatives(polar_square, Z, 5) == pytest.approx([Z * Z, 2 * Z, 2, 0, 0, 0], abs=1e-13)


@pytest.mark.parametrize(
    ("f", "z", "expected"),
    [
        (lambda z: abs(z) ** 2, Z, (1 - 2j, 1 + 2j)),
        (lambda z: z.conjugate(), Z, (0, 1)),
        (lambda z: z.real, 3.0, (0.5, 0.5)),
        (lambda z: z**2, Z, (2 * Z, 0)),
        (qmath.phase, Z, (-0.5j / Z, 0.5j / Z.conjugate())),
        (lambda z: 7, Z, (0, 0)),
    ],
)
def test_wirtinger(f, z, expected):
    result = wirtinger(f, z)
    assert result == pytest.approx(expected, rel=1e-15, abs=0)
    assert [type(part) for part in result] == [complex, complex]


def test_wirtinger_keeps_the_shape_and_passes_arguments():
    result = wirtinger(lambda z, k: {"a": [k * z, z.conjugate()]}, Z, args=(3,))
    assert result == ({"a": [3, 0]}, {"a": [0, 1]})


@pytest.mark.parametrize(
    ("f", "x", "expected"),
    [
        (lambda x: abs(1 / (1 + 1j * x)) ** 2, 2.0, -0.16),
        (lambda x: (x + 1j) ** 2, 1.0, 2 + 2j),
        (lambda x: (x + 1j) ** 2, 1, 2 + 2j),
        (lambda x: qmath.sqrt(-x), 4.0, 0.25j),
        (lambda x: qmath.phase(x + 1j), 1.0, -0.5),
    ],
)
def test_a_real_point_needs_one_evaluation_whatever_f_does(f, x, expected):
    f = counted(f)
    slope = derivative(f, x)
    assert slope == pytest.approx(expected, rel=1e-15, abs=0)
    assert type(slope) is type(expected)
    assert f.calls == 1


def series(z):
    total, term, k = 0, 1, 0
    while abs(term) > 1e-17:
        total, k = total + term, k + 1
        term = term * z / k
    return total


def decaying_root(z):
    k = qmath.sqrt(z)
    if k.imag < 0:
        k = -k
    return k


@pytest.mark.parametrize(
    ("f", "z", "expected"),
    [(series, Z, cmath.exp(Z)), (decaying_root, 1 - 2j, -0.5 / cmath.sqrt(1 - 2j))],
)
def test_parts_used_only_in_tests_need_one_evaluation(f, z, expected):
    f = counted(f)
    assert derivative(f, z) == pytest.approx(expected, rel=1e-15, abs=0)
    assert f.calls == 1
