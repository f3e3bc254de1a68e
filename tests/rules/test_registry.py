"""Every rule, at its sample arguments, against differences of the real function."""

import importlib
import pkgutil
import sys
import warnings
from pathlib import Path

import mpmath
import numpy as np
import pytest
from scipy import linalg, special, stats

import bicomplex_step.rules.scipy
from bicomplex_step import (
    StepLostError,
    derivative,
    jacobian,
    taylor,
    value_and_derivative,
    wirtinger,
    wrap,
)
from bicomplex_step.dispatch import binding, registry
from bicomplex_step.errors.versions import WITHOUT_RULES

for found in pkgutil.iter_modules(bicomplex_step.rules.scipy.__path__):
    if not found.name.startswith("_"):
        importlib.import_module(f"scipy.{found.name}")
registry.load()
PUBLIC = [
    r
    for r in registry.RULES.values()
    if r.name.startswith(("numpy.", "scipy.", "math.", "cmath."))
    and r.kind not in ("refused", "inner")
    and "landau" not in r.name  # first order only: see test_stats.py
]
# Differences of most solvers are only noise. They are held to closed forms in test_solvers.py.
DEFINITE = [
    r for r in PUBLIC if r.function is not np.empty_like and (r.sample or r.kind != "solver")
]
WRONG_OFF_THE_AXIS = [
    function
    for function, found, expected in (
        (special.hyp1f1, special.hyp1f1(0.6, 1.3, 0.4j), complex(mpmath.hyp1f1(0.6, 1.3, 0.4j))),
        (special.lqmn, special.lqmn(1, 2, 0.4j)[1][0, 0], 1 / 1.16),  # the slope of atanh
    )
    if not np.isclose(found, expected)
]
DEPRECATED = ("ignore:numpy.fix is deprecated", "ignore:`kron` has been deprecated")
every_rule = pytest.mark.parametrize("rule", DEFINITE, ids=lambda rule: rule.name)


def numbers(result):
    """Flatten whatever a function returned into a list of its numerical arrays."""
    if isinstance(result, dict):
        result = list(result.values())
    if isinstance(result, (tuple, list)):
        return [x for item in result for x in numbers(item)]
    is_number = isinstance(result, (int, float, complex, np.number, np.bool_, np.ndarray))
    return [np.ravel(result) * 1.0] if is_number else []


def along_a_curve(rule):
    """Return the function of t that moves each varying argument of the sample its own way."""
    *args, last = rule.sample
    args, options = binding.bind(
        rule.function, *((args, last) if type(last) is dict else (rule.sample, {}))
    )
    varies_all = rule.by == "all" or (rule.linear_map is None and not rule.callbacks)

    def f(t):
        rng = np.random.default_rng(0)

        def moved(x):
            if type(x) in (list, tuple):
                return type(x)(map(moved, x))
            if callable(x) and not isinstance(x, type):
                return lambda *given: x(*given) + 0.3 * t + 0.2 * t * t
            if (
                not isinstance(x, (float, complex, np.ndarray))
                or np.asarray(x).dtype.kind not in "fc"
            ):
                return x
            rate, bend = rng.uniform(0.2, 1, (2, *np.shape(x))) if np.ndim(x) else (0.7, 0.4)
            return x + rate * t + bend * t * t

        given = [moved(x) if varies_all or k in rule.by else x for k, x in enumerate(args)]
        named = {k: moved(x) if varies_all or k in rule.by else x for k, x in options.items()}
        result = rule.function(*given, **named)
        if rule.function is linalg.eigh_tridiagonal:  # LAPACK's signs may flip from point to point
            result = result[0], result[1] * np.sign(result[1][0].real)
        if rule.function in (linalg.schur, linalg.qz, linalg.ordqz):  # their phases are arbitrary
            result = [x * np.conjugate(x) for x in result]
        return np.concatenate([np.zeros(1), *numbers(given[0] if result is None else result)])

    return f


def difference(f, t, way=1):
    h = 2.0**-13 * way
    return (8 * (f(t + h) - f(t - h)) - (f(t + 2 * h) - f(t - 2 * h))) / (12 * abs(h))


def skip_if_too_rough(rule):
    if rule.function in (special.ncfdtr, special.ncfdtri):
        if abs(special.ncfdtr(2.6, 4.3, 1.3, 1.4) + stats.ncf.sf(1.4, 2.6, 4.3, 1.3) - 1) > 1e-9:
            pytest.skip("this SciPy's ncfdtr has too few correct digits for a difference")


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7 * (1 + abs(expected).max()))


@pytest.mark.filterwarnings(*DEPRECATED)
@every_rule
def test_a_rule_agrees_with_differences(rule):
    assert rule.sample, "declare it with sample arguments"
    skip_if_too_rough(rule)
    f = along_a_curve(rule)
    stepped = wrap(f)
    value, slope = value_and_derivative(stepped, 0.001)
    np.testing.assert_allclose(value, f(0.001), rtol=1e-14, atol=1e-15)
    assert_close(slope, difference(f, 0.001))
    assert_close(derivative(stepped, 0.001, 2), difference(lambda t: derivative(stepped, t), 0.001))
    found = jacobian(wrap(lambda p: f(p[0] - 2 * p[1])), [0.003, 0.001])
    assert_close(found, np.outer(slope, [1, -2]))


@pytest.mark.filterwarnings(*DEPRECATED, "ignore:cancellation")
@every_rule
def test_a_rule_gives_a_series_whose_terms_follow_from_one_another(rule):
    skip_if_too_rough(rule)
    f, h = wrap(along_a_curve(rule)), 2.0**-17
    above, below = (np.array(taylor(f, 0.001 + move, 4)) for move in (h, -h))
    for k in range(1, 4):
        assert_close((above[k] - below[k]) / (2 * h), (k + 1) * (above + below)[k + 1] / 2)


@every_rule
def test_a_rule_agrees_with_differences_at_a_complex_point(rule):
    f, t = along_a_curve(rule), 0.001 + 0.002j
    try:
        with warnings.catch_warnings(action="error"):
            by_x, by_y = difference(f, t), difference(f, t, 1j)
    except Exception as error:
        is_minpacks = type(error).__name__ == "error"
        if not (is_minpacks or isinstance(error, (TypeError, ValueError, Warning))):
            raise
        pytest.skip("the function takes real numbers only")
    if rule.function in WRONG_OFF_THE_AXIS:
        with pytest.raises(StepLostError, match="complex point, where the values of SciPy"):
            wirtinger(wrap(f), t)
        return
    by_z, by_conjugate = wirtinger(wrap(f), t)
    assert_close(by_z, (by_x - 1j * by_y) / 2)
    assert_close(by_conjugate, (by_x + 1j * by_y) / 2)


@pytest.mark.parametrize(
    "rule",
    [r for r in PUBLIC if r.kind == "elementwise" and not r.name.startswith(("math.", "cmath."))],
    ids=lambda rule: rule.name,
)
def test_an_elementwise_rule_is_the_same_on_arrays(rule):
    def f(t):
        moved = (x + t if k in rule.by else x for k, x in enumerate(rule.sample))
        return rule.function(*moved)

    points = [0.0, 0.01, 0.02]
    for order in (1, 2):
        expected = np.array([derivative(wrap(f), t, order) for t in points])
        np.testing.assert_allclose(derivative(wrap(f), points, order), expected, rtol=1e-12)


def is_exported(rule):
    """Tell a function from the private ufuncs that scipy.stats calls."""
    module, _, name = rule.name.rpartition(".")
    if module in ("scipy.special", "scipy.stats"):
        return not name.startswith("_") and hasattr(importlib.import_module(module), name)
    return not name.startswith("_")


def table():
    """Return the rows of the manual's table, by module."""
    modules = {}
    for rule in filter(is_exported, PUBLIC):
        module, _, name = rule.name.rpartition(".")
        modules.setdefault(module, set()).add(name)
    return {module: sorted(names, key=str.lower) for module, names in sorted(modules.items())}


PAGE = Path(__file__).parents[2] / "docs" / "functions.md"
HEADING = "| Module | Functions |\n| --- | --- |\n"


# The table is written on the newest SciPy, which has dropped these.
DROPPED = {"btdtr", "btdtri"}


def listed():
    return {
        (row.split("`")[1], name)
        for row in PAGE.read_text(encoding="utf-8").partition(HEADING)[2].splitlines()
        for name in row.split("|")[2].strip().split(", ")
    }


def test_every_part_of_scipy_has_its_rules():
    assert not WITHOUT_RULES


def test_the_manual_lists_every_rule():
    # Which module a name belongs to, and whether it exists, varies with the library's version.
    missing = {rule.name.rpartition(".")[2] for rule in filter(is_exported, PUBLIC)}
    missing -= {name for _, name in listed()} | DROPPED
    assert not missing, "run `PYTHONPATH=. python tests/rules/test_registry.py` to list them"


def test_what_the_manual_lists_has_a_rule_if_this_version_has_the_function():
    named = {rule.name.rpartition(".")[2] for rule in PUBLIC}
    if registry.scipy_version() < (1, 14, 1):  # they corrupt memory, so no call can tell
        named |= {"pro_rad1", "obl_rad1"}
    found = {
        name: getattr(sys.modules.get(module), name, None)
        for module, name in listed()
        if name not in named
    }
    assert not [name for name, f in found.items() if f is not None and f not in registry.RULES]


if __name__ == "__main__":
    rows = "".join(f"| `{module}` | {', '.join(names)} |\n" for module, names in table().items())
    opening = PAGE.read_text(encoding="utf-8").partition(HEADING)[0]
    PAGE.write_text(opening + HEADING + rows, encoding="utf-8")
