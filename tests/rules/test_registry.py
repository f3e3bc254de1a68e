"""Every rule, at its sample arguments, against differences of the real function."""

import importlib
import pkgutil
import warnings
from pathlib import Path

import numpy as np
import pytest

import bicomplex_step.rules.scipy
from bicomplex_step import derivative, jacobian, taylor, value_and_derivative, wirtinger, wrap
from bicomplex_step.dispatch import binding, registry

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
        return np.concatenate([np.zeros(1), *numbers(given[0] if result is None else result)])

    return f


def difference(f, t, way=1):
    h = 2.0**-13 * way
    return (8 * (f(t + h) - f(t - h)) - (f(t + 2 * h) - f(t - 2 * h))) / (12 * abs(h))


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-7 * (1 + abs(expected).max()))


@pytest.mark.filterwarnings("ignore:numpy.fix is deprecated")
@every_rule
def test_a_rule_agrees_with_differences(rule):
    assert rule.sample, "declare it with sample arguments"
    f = along_a_curve(rule)
    stepped = wrap(f)
    value, slope = value_and_derivative(stepped, 0.001)
    np.testing.assert_allclose(value, f(0.001), rtol=1e-14, atol=1e-15)
    assert_close(slope, difference(f, 0.001))
    assert_close(derivative(stepped, 0.001, 2), difference(lambda t: derivative(stepped, t), 0.001))
    found = jacobian(wrap(lambda p: f(p[0] - 2 * p[1])), [0.003, 0.001])
    assert_close(found, np.outer(slope, [1, -2]))


@pytest.mark.filterwarnings("ignore:numpy.fix is deprecated", "ignore:cancellation")
@every_rule
def test_a_rule_gives_a_series_whose_terms_follow_from_one_another(rule):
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
    return module not in ("scipy.special", "scipy.stats") or hasattr(
        importlib.import_module(module), name
    )


def table():
    """Return the rows of the manual's table, by module."""
    modules = {}
    for rule in filter(is_exported, PUBLIC):
        module, _, name = rule.name.rpartition(".")
        modules.setdefault(module, set()).add(name)
    return {module: sorted(names, key=str.lower) for module, names in sorted(modules.items())}


PAGE = Path(__file__).parents[2] / "docs" / "functions.md"
HEADING = "| Module | Functions |\n| --- | --- |\n"


def test_the_manual_lists_every_rule():
    listed = {
        f"{row.split('`')[1]}.{name}"
        for row in PAGE.read_text(encoding="utf-8").partition(HEADING)[2].splitlines()
        for name in row.split("|")[2].strip().split(", ")
    }
    # Which module a name belongs to, and whether it exists, varies with the library's version.
    missing = {rule.name.rpartition(".")[2] for rule in filter(is_exported, PUBLIC)}
    missing -= {name.rpartition(".")[2] for name in listed}
    assert not missing, "run `PYTHONPATH=. python tests/rules/test_registry.py` to list them"


if __name__ == "__main__":
    rows = "".join(f"| `{module}` | {', '.join(names)} |\n" for module, names in table().items())
    opening = PAGE.read_text(encoding="utf-8").partition(HEADING)[0]
    PAGE.write_text(opening + HEADING + rows, encoding="utf-8")
