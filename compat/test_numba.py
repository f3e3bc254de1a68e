"""Numba's functions under ``wrap``."""

import cmath
import math

import numba
import numpy as np
import pytest

from bicomplex_step import StepLostError, derivative, jacobian, value_and_derivative, wrap

POINTS = np.array([0.2, 0.7, 1.3])
GAIN = 2.0


@numba.njit
def wave(z):
    return cmath.exp(1j * z) / (1 + z * z)


def wave_slope(z):
    return wave(z) * (1j - 2 * z / (1 + z * z))


@numba.njit(fastmath=True)
def fill_powers(out, x):
    for n in numba.prange(len(out)):
        out[n] = x**n
    return out


@numba.njit
def power_sum(x, count=4):
    return fill_powers(np.empty(count), x).sum(), count


@numba.vectorize
def ramp(x, rate):
    return math.sin(rate * x) if x > 0.5 else x


@numba.guvectorize(["(f8[:], f8, f8[:], f8[:])"], "(n),()->(n),()")
def scaled_and_squared(row, scale, scaled, squared):
    squared[0] = 0.0
    for n in range(len(row)):
        scaled[n] = scale * row[n]
        squared[0] += row[n] ** 2


@numba.njit
def amplified(x):
    return GAIN * x


def test_a_jitted_function_keeps_its_value():
    z = 0.3 + 0.4j
    value, slope = value_and_derivative(wrap(wave), z)
    assert value == wave(z)
    assert slope == pytest.approx(wave_slope(z), rel=1e-14)


def test_nested_calls_at_second_order():
    assert derivative(wrap(lambda x: power_sum(x)[0]), 0.5, 2) == pytest.approx(5.0, rel=1e-14)


def test_writing_into_an_argument():
    def f(x):
        out = fill_powers(np.zeros(3), 2.0)
        out[0] = x
        fill_powers(out[1:], x)
        return out

    assert derivative(wrap(f), 0.3).tolist() == [1, 0, 1]


def test_a_function_jitted_on_the_way_may_enclose_a_step():
    assert derivative(wrap(lambda x: numba.njit(lambda y: x * x * y)(3.0)), 2.0) == 12


def test_vectorize():
    expected = np.where(POINTS > 0.5, 2 * np.cos(2 * POINTS), 1)
    f = wrap(lambda x: ramp(x, 2.0))
    assert derivative(f, POINTS) == pytest.approx(expected, rel=1e-14)
    assert jacobian(f, POINTS) == pytest.approx(np.diag(expected), rel=1e-14)
    assert derivative(f, 0.7) == pytest.approx(expected[1], rel=1e-14)


def test_guvectorize():
    rows = np.array([POINTS, 2 * POINTS])
    scaled, squared = derivative(wrap(lambda t: scaled_and_squared(t * rows, t)), 3.0)
    assert scaled == pytest.approx(6 * rows, rel=1e-14)
    assert squared == pytest.approx(6 * (rows**2).sum(1), rel=1e-14)


def test_a_global_that_changed_since_compilation_is_loud(monkeypatch):
    amplified(1.0)
    monkeypatch.setitem(globals(), "GAIN", 5.0)
    with pytest.raises(StepLostError, match="amplified.*other values"):
        derivative(wrap(amplified), 1.0)


def frozen_gain(make):
    gain = 2.0

    def amplify(x):
        return gain * math.sin(x)

    compiled = make(["f8(f8)"])(amplify)
    gain = 5.0
    return compiled


@pytest.mark.parametrize("make", [numba.njit, numba.vectorize])
def test_a_frozen_variable_is_loud_where_the_values_agree(make):
    inner = frozen_gain(make)
    for f in (inner, numba.njit(lambda x: 1 + inner(x))):
        with pytest.raises(StepLostError, match="Numba froze") as caught:
            derivative(wrap(f), 0.0)
        assert "f caught" not in str(caught.value)


def test_a_cast_by_the_signature_is_loud():
    with pytest.raises(StepLostError, match="signature casts"):
        derivative(wrap(numba.njit("f8(i8)")(lambda n: 2.0 * n)), 1.0)


def test_results_that_are_not_numbers():
    @numba.njit
    def fill(out, x):
        out[1] = x * x

    @numba.njit
    def multiples(x):
        yield x
        yield 2 * x

    labelled = numba.njit(lambda x: (x**3, "cube", None))

    def f(x):
        out = np.zeros(2)
        assert fill(out, x) is None
        assert labelled(x)[1:] == ("cube", None)
        return out[1], sum(multiples(x)), labelled(x)[0]

    assert derivative(wrap(f), 2.0) == (4, 3, 12)


def test_numpys_error_model_ends_with_the_jitted_call():
    angle = numba.njit(lambda x, run: x * math.atan(1.0 / run), error_model="numpy")
    assert derivative(wrap(lambda x: angle(x, 0.0)), 3.0) == math.pi / 2
    with pytest.raises(ZeroDivisionError):
        derivative(wrap(lambda x: angle(x, 0.0) / 0.0), 3.0)


def test_outputs_given_to_vectorized_functions():
    @numba.guvectorize(["(f8[:], f8[:])"], "(n),()", writable_args=(0,))
    def rescale(row, scale):
        row *= scale[0]

    def f(x):
        scaled, squared, ramped = np.zeros(3), np.zeros(()), np.zeros(3)
        scaled_and_squared(POINTS, x, out=(scaled, squared))
        rescale(scaled, x)
        ramp(POINTS, x, out=ramped)
        return scaled + ramped

    expected = 4 * POINTS + np.where(POINTS > 0.5, POINTS * np.cos(2 * POINTS), 0)
    assert derivative(wrap(f), 2.0) == pytest.approx(expected, rel=1e-14)


def test_a_jitclass_may_hold_constants_but_no_step():
    @numba.experimental.jitclass([("count", numba.float64)])
    class Counter:
        def __init__(self):
            self.count = 0.0

    @numba.njit
    def counted(counter, x):
        counter.count += 1
        return counter.count * x

    assert derivative(wrap(lambda x: counted(Counter(), x)), 3.0) == 1
    with pytest.raises(StepLostError, match="field of a jitclass"):
        derivative(wrap(lambda x: setattr(Counter(), "count", x)), 3.0)


def test_source_that_python_cannot_run_is_named():
    lenient = numba.njit(lambda x: x + (math.sqrt(-x) > 0))  # compiled, the root is NaN
    with pytest.raises(StepLostError, match="source fails in Python"):
        derivative(wrap(lenient), 1.0)


def test_numbas_own_types():
    @numba.njit
    def typed(x):
        terms = numba.typed.List()
        terms.append(numba.float64(x))
        table = np.zeros(2, dtype=numba.complex128)
        table[1] = 1j * terms[0] ** 2
        terms.append(table.sum().imag)
        return terms

    assert derivative(wrap(lambda x: list(typed(x))), 3.0) == [1, 6]
