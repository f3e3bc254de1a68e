"""A row for every function of ``math`` and ``cmath``, called by wrapped code."""

import cmath
import math

import mpmath as mp
import pytest

from bicomplex_step import derivative, derivatives, value_and_derivative, wrap

X = 0.6
SAME_NAME = "acos asin asinh atan atanh cos cosh exp log log10 sin sinh sqrt tan tanh".split()
# name -> (a call of the function f at x, the same in mpmath)
REAL = {
    name: (lambda f, x: f(x), getattr(mp, name))
    for name in [*SAME_NAME, *"cbrt degrees erf erfc expm1 gamma log1p radians".split()]
} | {
    "acosh": (lambda f, x: f(1 + x), lambda x: mp.acosh(1 + x)),
    "atan2": (lambda f, x: f(x, -x * x), lambda x: mp.atan2(x, -x * x)),
    "copysign": (lambda f, x: f(x * x, -x) + f(2, x), lambda x: 2 - x * x),
    "dist": (lambda f, x: f((x, 1), (2, x)), lambda x: mp.hypot(x - 2, 1 - x)),
    "exp2": (lambda f, x: f(x), lambda x: 2**x),
    "fabs": (lambda f, x: f(-x * x), lambda x: x * x),
    "fma": (lambda f, x: f(x, x, x), lambda x: x * x + x),
    "fmax": (lambda f, x: f(x * x, x) + f(math.nan, x**3) + f(x, 2), lambda x: x + x**3 + 2),
    "fmin": (lambda f, x: f(x, x * x) + f(x**3, math.nan) + f(0, x), lambda x: x * x + x**3),
    "fmod": (lambda f, x: f(-7 * x * x, x), lambda x: 4 * x - 7 * x * x),
    "frexp": (lambda f, x: f(9 * x * x)[0], lambda x: 9 * x * x / 4),
    "fsum": (lambda f, x: f(x**k for k in range(3)), lambda x: 1 + x + x * x),
    "hypot": (lambda f, x: f(x, 2) + f(1, x, x), lambda x: mp.hypot(x, 2) + mp.norm([1, x, x])),
    "ldexp": (lambda f, x: f(x * x, 3), lambda x: 8 * x * x),
    "lgamma": (lambda f, x: f(x), mp.loggamma),
    "log": (lambda f, x: f(x) + f(3, x), lambda x: mp.log(x) + mp.log(3, x)),
    "log2": (lambda f, x: f(x), lambda x: mp.log(x, 2)),
    "modf": (lambda f, x: f(9 * x * x)[0], lambda x: 9 * x * x - 3),
    "nextafter": (lambda f, x: f(x * x, 9), lambda x: x * x),
    "pow": (lambda f, x: f(x, x) + f(-x, 3), lambda x: x**x - x**3),
    "prod": (lambda f, x: f([x, 2], start=x), lambda x: 2 * x * x),
    "remainder": (lambda f, x: f(8 * x * x, x), lambda x: 8 * x * x - 5 * x),
    "sumprod": (lambda f, x: f([x, 2], [x, x]), lambda x: x * x + 2 * x),
}
COMPLEX = {name: (lambda f, z: f(z), getattr(mp, name)) for name in [*SAME_NAME, "acosh"]} | {
    "log": (lambda f, z: f(z) + f(3, z), lambda z: mp.log(z) + mp.log(3, z)),
    "phase": (lambda f, z: f(z), mp.arg),
    "polar": (lambda f, z: math.prod(f(z)), lambda z: abs(z) * mp.arg(z)),
    "rect": (lambda f, z: f(z.real, z.real), lambda z: z.real * mp.expj(z.real)),
}
STAIRCASES = ["ceil", "floor", "trunc", "isfinite", "isinf", "isnan", "ulp"]
STAIRCASES += [name for name in ("isnormal", "issubnormal", "signbit") if hasattr(math, name)]
OF_INTEGERS = ["comb", "factorial", "gcd", "isqrt", "lcm", "perm"]


def check(f, reference):
    with mp.workdps(40):
        expected = [complex(mp.diff(reference, mp.mpf(X), n)) for n in (1, 2)]
    value, slope = value_and_derivative(wrap(f), X)
    assert value == f(X)
    assert slope == pytest.approx(expected[0], rel=1e-14, abs=0)
    assert derivatives(wrap(f), X, 2)[2] == pytest.approx(expected[1], rel=1e-13, abs=1e-30)


@pytest.mark.parametrize("name", [name for name in REAL if hasattr(math, name)])
def test_math(name):
    call, reference = REAL[name]
    check(lambda x: call(getattr(math, name), x), reference)


@pytest.mark.parametrize("name", COMPLEX)
def test_cmath(name):
    call, reference = COMPLEX[name]
    check(lambda x: call(getattr(cmath, name), x + 0.3j), lambda x: reference(x + 0.3j))


@pytest.mark.parametrize("name", STAIRCASES)
def test_staircases_see_the_value(name):
    f = getattr(math, name)
    assert derivative(wrap(lambda x: x * f(x)), 2.5) == f(2.5)


@pytest.mark.parametrize("module", [math, cmath])
def test_predicates_see_the_value(module):
    def f(x):
        tests = module.isclose(x, 2.0, rel_tol=0.3), module.isfinite(x)
        return x if all(tests) and not module.isnan(x) and not module.isinf(x) else 0

    assert derivative(wrap(f), 2.5) == 1


@pytest.mark.parametrize("name", OF_INTEGERS)
def test_functions_of_integers_reject_a_float(name):
    args = (2,) if name in ("comb", "perm") else ()
    with pytest.raises(TypeError):
        derivative(wrap(lambda x: getattr(math, name)(x, *args)), 3.0)


@pytest.mark.parametrize(("module", "table"), [(math, REAL), (cmath, COMPLEX)])
def test_every_function_has_a_row(module, table):
    names = {name for name, x in vars(module).items() if callable(x) and name[0] != "_"}
    assert names <= {*table, *STAIRCASES, *OF_INTEGERS, "isclose"}


@pytest.mark.parametrize(
    ("f", "z", "error"),
    [(math.sqrt, -1.0, ValueError), (math.exp, 1e3, OverflowError), (math.sin, 1j, TypeError)],
)
def test_errors_are_those_of_math(f, z, error):
    with pytest.raises(error) as caught:
        derivative(wrap(f), z)
    assert caught.type is error
