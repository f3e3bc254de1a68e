"""Each refusal names the call, the user's line and a cure. Each cure is applied here."""

import cmath
import ctypes
import gc
import linecache
import math
import pickle
import queue
import struct
import threading
import weakref
from concurrent.futures import Future
from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy import integrate, linalg, ndimage, optimize, special

from bicomplex_step import StepLostError, derivative, primitive, qmath, wrap

X = 0.7
A = np.array([[2.0, 0.3], [0.1, 1.0]])
B = np.array([[0.0, 1.0], [0.5, -0.2]])
KNOTS = np.linspace(0, 2, 6)
BUFFER = np.zeros(2)


def refusal(f, *, wrapped, cause, call, cure, line=None):
    """Check what a refusal says. ``line`` is some text of the line that it must point to."""
    with pytest.raises(StepLostError) as caught:
        derivative(wrap(f) if wrapped else f, X)
    error = caught.value
    text = str(error)
    assert error.cause == cause and cure in text
    assert call in error.call and call in text
    assert error.place.file == __file__ and str(error.place) in text
    assert (line or call.rpartition(".")[2]) in linecache.getline(*error.place)
    assert not wrapped or "wrap(" not in text


def difference(f, h=1e-3):
    return (8 * (f(X + h) - f(X - h)) - (f(X + 2 * h) - f(X - 2 * h))) / (12 * h)


def assert_cured(cured, original):
    assert derivative(cured, X) == pytest.approx(difference(original), rel=1e-7, abs=1e-10)


def damped(data):
    return ndimage.fourier_gaussian(data, 0.5).sum()


def lowest(a):
    central = {"jac": "3-point"}
    return optimize.basinhopping(lambda t: (t[0] - a * a) ** 2, [0.0], 0, 1, 1, central).x[0]


def packed(a, b):
    return math.prod(struct.unpack("2d", struct.pack("2d", a, b)))


def through_text(x):
    return float(f"{x:.17g}") ** 2


def pivots(a):
    return linalg.ldl(a)[1].diagonal()


def pivots_slope(values, slopes):
    inverse = np.linalg.inv(linalg.ldl(values[0])[0])
    return np.diag(inverse @ (np.tril(slopes[0]) + np.tril(slopes[0], -1).T) @ inverse.T)


def linear(g):
    return lambda values, slopes: g(*slopes)


def padded(y):
    return np.pad(y, 1, "empty")[1:-1].cumsum()


# The refused call, the function g around it, what varies in g, and the rule for g.
DECLARED = {
    "later argument": (
        "struct.pack",
        packed,
        lambda x: (2.0, x * x),
        {"jvp": lambda v, s: s[0] * v[1] + v[0] * s[1]},
    ),
    "order of a Bessel function": (
        "scipy.special.jv",
        lambda v, z: special.jv(v, z),
        lambda x: (x, 2.0),
        {"jvp": lambda v, s: s[0] * float(mpmath.diff(lambda n: mpmath.besselj(n, v[1]), v[0]))},
    ),
    "matrix function": (
        "scipy.linalg.ldl",
        pivots,
        lambda x: (A + x * B,),
        {"jvp": pivots_slope},
    ),
    "matrix function of one number": (
        "scipy.linalg.ldl",
        lambda t: linalg.ldl(A + t * B, hermitian=False)[1],
        lambda x: (x / 2,),
        {},
    ),
    "data": ("fourier_gaussian", damped, lambda x: (np.sin(x * KNOTS),), {"jvp": linear(damped)}),
    "option": ("numpy.pad", padded, lambda x: (np.sin(x * KNOTS),), {"jvp": linear(padded)}),
    "minimiser": ("scipy.optimize.basinhopping", lowest, lambda x: (x,), {"df": lambda a: 2 * a}),
    "ufunc": ("scipy.special.zetac", lambda z: special.zetac(z), lambda x: (x,), {
        "df": lambda z: float(mpmath.zeta(z, derivative=1))
    }),
    "holomorphic function": (
        "zeta",
        lambda z: special.zeta(z + 3),
        lambda x: (x / 2,),
        {},
    ),
    "ctypes": ("c_double", lambda x: ctypes.c_double(x).value, lambda x: (x,), {"df": lambda x: 1}),
    "fraction": (
        "as_integer_ratio",
        lambda x: float(Fraction(*x.as_integer_ratio()) ** 2),
        lambda x: (x,),
        {"df": lambda x: 2 * x},
    ),
    "text": ("float", through_text, lambda x: (x,), {"df": lambda x: 2 * x}),
}  # fmt: skip


@pytest.mark.parametrize("case", DECLARED)
def test_declaring_a_primitive_cures(case):
    call, g, varying, rule = DECLARED[case]
    if case == "holomorphic function" and "D->D" not in special._ufuncs._riemann_zeta.types:
        pytest.skip("this SciPy's zeta takes no complex numbers")
    cause = {"minimiser": "search", "text": "text"}.get(case, "no rule")

    def model(g):
        return lambda x: g(*varying(x)) * math.cos(x)

    refusal(model(g), wrapped=True, cause=cause, call=call, cure="primitive(g, jvp=jvp)")
    assert_cured(wrap(model(primitive(g, **rule))), model(g))


def filled(x):
    out = np.zeros(2)
    out[:] = x * np.ones(2)
    return out


def accumulated(x):
    out = np.zeros(2)
    out += x * np.ones(2)
    return out


def determinant(x):
    matrix = np.array([[x, 1], [2, x]])
    return np.linalg.det(matrix)


@pytest.mark.parametrize(
    ("f", "cause", "call", "line"),
    [
        (lambda x: math.erf(x), "conversion", "math.erf", None),
        (lambda x: float(x) ** 2, "conversion", "float", None),
        (lambda x: optimize.brentq(lambda t: t * t - x, 0, 2), "conversion", "brentq", None),
        (determinant, "object array", "numpy.linalg.det", None),
        (filled, "plain array", "assignment", "out[:] ="),
        (accumulated, "in place", "+=", None),
    ],
)
def test_wrapping_cures(f, cause, call, line):
    refusal(f, wrapped=False, cause=cause, call=call, cure="wrap(f)", line=line)
    assert_cured(wrap(f), f)


def test_swapping_the_import_cures():
    def f(x):
        return cmath.exp(x)

    refusal(f, wrapped=False, cause="conversion", call="cmath.exp", cure="qmath as cmath")
    assert_cured(qmath.exp, f)


def test_an_array_made_beforehand():
    def f(x, copy=False):
        out = np.array(BUFFER) if copy else BUFFER
        out[0] = x * x
        return out.sum()

    cure = "np.array(a)"
    refusal(f, wrapped=True, cause="older array", call="assignment", cure=cure, line="out[0]")
    assert_cured(wrap(lambda x: f(x, copy=True)), f)


@pytest.mark.parametrize("wrapped", [False, True])
def test_an_output_array_made_beforehand(wrapped):
    def model(make):
        return lambda x: np.sin(x * np.ones(2), out=make(x)).sum()

    cure = "np.array(a)" if wrapped else "np.zeros_like(z)"
    older = model(lambda x: BUFFER)
    refusal(older, wrapped=wrapped, cause="in place", call="out=", cure=cure)
    if wrapped:
        assert_cured(wrap(model(lambda x: np.array(BUFFER))), older)
    else:
        assert_cured(model(lambda x: np.zeros_like(x * np.ones(2))), older)


def test_a_zero_of_the_gradient_cures_a_search():
    refusal(lowest, wrapped=True, cause="search", call="basinhopping", cure="brentq")
    assert_cured(wrap(lambda a: optimize.brentq(lambda t: 2 * (t - a * a), 0, 2)), lowest)


def sine(x):
    return math.sin(x)


def stepped_sine(x):
    return qmath.sin(x).real


def test_a_thread_that_was_already_running():
    tasks = queue.SimpleQueue()

    def serve():
        for work, x, result in iter(tasks.get, None):
            try:
                result.set_result(work(x))
            except StepLostError as error:
                result.set_exception(error)

    def model(work):
        def f(x):
            tasks.put((work, x, result := Future()))
            return result.result()

        return f

    threading.Thread(target=serve).start()
    try:
        refusal(model(sine), wrapped=True, cause="conversion", call="math.sin", cure="qmath")
        assert_cured(wrap(model(stepped_sine)), sine)
    finally:
        tasks.put(None)


def test_a_callback_is_blamed_and_not_its_caller():
    def model(g):
        return lambda x: integrate.fixed_quad(lambda t: t * g(x), 0, 1)[0]

    def g(x):
        return ctypes.c_double(x).value

    refusal(model(g), wrapped=True, cause="no rule", call="c_double", cure="primitive")
    assert_cured(wrap(model(primitive(g, lambda x: 1))), model(g))


def test_a_function_of_real_numbers_only():
    def model(erf):
        return lambda x: erf(x)

    cure = "primitive(f, df)"
    refusal(
        model(primitive(math.erf)), wrapped=False, cause="real only", call="math.erf", cure=cure
    )
    slope = primitive(math.erf, lambda x: 2 * math.exp(-x * x) / math.sqrt(math.pi))
    assert_cured(model(slope), math.erf)


@pytest.mark.parametrize("wrapped", [False, True])
def test_a_primitive_that_needs_jvp(wrapped):
    def later(x):
        return primitive(math.hypot, lambda a, b: a / math.hypot(a, b))(2.0, x)

    def hidden(x):
        return primitive(lambda: math.hypot(2.0, float(x)), math.cos)()

    def whole(x):
        return primitive(linalg.expm, linalg.expm)(A + x * B)

    refusal(later, wrapped=wrapped, cause="later argument", call="math.hypot", cure="jvp=jvp")
    refusal(whole, wrapped=wrapped, cause="not elementwise", call="linalg.expm", cure="jvp=jvp")
    if not wrapped:  # wrap translates the closure, and its step is carried
        refusal(hidden, wrapped=False, cause="hidden step", call="lambda", cure="jvp=jvp")
    hypot = primitive(math.hypot, jvp=lambda v, s: np.dot(v, s) / math.hypot(*v))
    expm = primitive(linalg.expm, jvp=lambda v, s: linalg.expm_frechet(*v, *s)[1])
    assert_cured(lambda x: hypot(2.0, x), later)
    assert_cured(lambda x: expm(A + x * B), whole)


def test_a_left_over():
    kept = []

    def f(x, reset=False):
        if reset:
            kept.clear()
        kept.append(x)
        return kept[0] * x

    derivative(f, X)
    with pytest.raises(StepLostError, match="reset it") as caught:
        derivative(f, X)
    assert (caught.value.cause, caught.value.place.file) == ("left over", __file__)
    assert derivative(f, X, args=(True,)) == 2 * X


def test_a_swallowed_refusal_keeps_its_place():
    def f(x):
        try:
            return math.sin(x)
        except TypeError:
            return 0.0

    refusal(f, wrapped=False, cause="conversion", call="math.sin", cure="caught this error")


def test_an_error_that_plain_code_raises_too_is_not_reworded():
    with pytest.raises(ValueError, match="square"):
        derivative(wrap(lambda x: linalg.expm(x * np.ones((2, 3)))), X)


def test_errors_pickle_with_their_data():
    with pytest.raises(StepLostError) as caught:
        derivative(sine, X)
    for error in (caught.value, StepLostError("text")):
        copy = pickle.loads(pickle.dumps(error))
        assert (type(copy), copy.args, vars(copy)) == (StepLostError, error.args, vars(error))
    assert (str(copy), copy.cause, copy.call, copy.place) == ("text", None, None, None)


def test_a_refusal_keeps_no_frame_alive():
    held = []

    def f(x):
        local = np.zeros(1)
        held.append(weakref.ref(local))
        try:
            math.sin(x)
        except TypeError:
            pass
        return x

    assert derivative(f, X) == 1
    gc.collect()
    assert not any(reference() is not None for reference in held)
