"""``compare`` sets every method beside mpmath, and says when one fails or they disagree."""

import cmath
import math
import sys

import mpmath as mp
import numpy as np
import pytest
from matplotlib.figure import Figure
from reference import FUNCTIONS
from scipy.special import wofz

from bicomplex_step import compare, derivative, qmath, wrap
from bicomplex_step.comparison.precise import reference_slope

POINT = complex(math.pi / 4, math.pi / 3)
METHODS = ["quaternionic step", "multicomplex step", "central difference", "Cauchy integral"]


def g(z, m=qmath):
    return m.exp(z) / (m.cos(z) ** 3 + m.sin(z) ** 3)


def exactly(f, z):
    with mp.workdps(60):
        return complex(mp.diff(f, z))


@pytest.mark.parametrize("f", [g, lambda z: g(z, np), wrap(lambda z: g(z, cmath))])
def test_the_papers_function(f):
    result = compare(f, POINT)
    assert result.reference == exactly(lambda z: g(z, mp), POINT)
    assert [row.method for row in result.rows] == METHODS
    quaternionic, multicomplex, central, cauchy = result.rows
    assert max(quaternionic.error, multicomplex.error) < 1e-15
    assert 1e-13 < central.error < 1e-8
    assert cauchy.error < 1e-12
    assert (quaternionic.evaluations, central.evaluations) == (1, 2)
    assert cauchy.evaluations > 16
    assert result.agree


def test_the_table():
    title, headings, _, *lines = str(compare(g, POINT)).splitlines()
    assert title == "Derivative of g at 0.785398+1.0472j"
    assert headings.split() == "method derivative relative error evaluations time".split()
    assert [line.split("  ")[0] for line in lines] == [*METHODS, "mpmath, 50 digits"]


def test_the_callers_precision_is_neither_used_nor_changed():
    with mp.workdps(5):
        assert compare(qmath.exp, 1.0).reference == math.e
        assert mp.mp.dps == 5


def test_arguments_and_a_real_point():
    result = compare(lambda x, k: k * x**3 if x > 0 else 0, 2, args=(0.5,))
    assert result.reference == 6
    assert type(result.reference) is float
    assert [row.derivative for row in result.rows[:2]] == [6, 6]


@pytest.mark.parametrize("z", [2 + 0j, complex(-2, -0.0), complex(-0.0, 2), complex(0.0, -2), -2.0])
@pytest.mark.parametrize("name", FUNCTIONS)
def test_the_reference_takes_cmaths_side_of_a_cut(name, z):
    for f in (getattr(qmath, name), lambda w: getattr(qmath, name)(-w) ** 0.5):
        try:
            found = complex(reference_slope(f, z))
        except ValueError:  # the two directions leave the axis on different sides
            assert f is not getattr(qmath, name)
        else:
            assert found == pytest.approx(derivative(f, z), rel=1e-14, abs=0)


def legacy(x):
    if not (isinstance(x, float) and type(x) is float):  # pytest would rewrite an assert
        raise TypeError("x must be a float")
    phasor = cmath.rect(float(x), math.atan2(x, 2)) * complex(math.log1p(x), math.hypot(x, 1))
    return math.fsum([phasor.real, math.pow(x, 2.5), np.radians(math.log(x)), math.cbrt(-x)])


def test_wrapped_math_runs_in_every_step_method():
    def same(x):
        phasor = x * mp.expj(mp.atan2(x, 2)) * mp.mpc(mp.log1p(x), mp.hypot(x, 1))
        return phasor.real + x**2.5 + mp.radians(mp.log(x)) - mp.cbrt(x)

    result = compare(wrap(legacy), 0.7)
    assert result.reference == pytest.approx(exactly(same, 0.7).real, rel=1e-15, abs=0)
    assert max(row.error for row in result.rows[:2]) < 1e-14
    assert result.rows[3].failure  # it takes no complex argument
    assert result.agree


def test_without_a_reference_the_rest_is_shown():
    result = compare(wofz, 1 + 1j)
    assert result.reference is None
    assert "no reference on mpmath numbers" in str(result)
    expected = 2j / math.sqrt(math.pi) - 2 * (1 + 1j) * wofz(1 + 1j)
    assert result.rows[0].derivative == pytest.approx(expected, rel=1e-13, abs=0)
    assert result.rows[0].error is None
    assert result.agree


def test_a_method_that_fails_is_reported():
    result = compare(cmath.exp, 1j)
    assert [bool(row.failure) for row in result.rows] == [True, True, False, False]
    assert "The quaternionic step failed. StepLostError" in str(result)


@pytest.mark.parametrize(("f", "z"), [(lambda z: z * z.conjugate(), 1 + 2j), (abs, 0.0)])
def test_there_is_no_reference_where_there_is_no_derivative(f, z):
    result = compare(f, z)
    assert result.reference is None
    assert result.rows[0].failure and result.rows[1].failure


@pytest.mark.parametrize("z", [0.0, 0j, 1e-12])
def test_a_branch_that_is_constant_near_the_point_is_caught(z):
    result = compare(lambda w: 1 if abs(w) < 1e-9 else (qmath.exp(w) - 1) / w, z)
    assert not result.agree
    assert "The methods disagree" in str(result)


@pytest.mark.parametrize(
    ("f", "z"),
    [
        (qmath.cos, 0.0),
        (lambda z: z**3, 0j),
        (lambda z: 7, 1.0),
        (qmath.sin, math.pi),
        (qmath.log, 1e-34j),
        (lambda z: qmath.exp(100 * z), 1 + 1j),
        (lambda z: 1e6 + qmath.sin(z), 1.0),
    ],
)
def test_rounding_is_no_disagreement(f, z):
    result = compare(f, z)
    assert result.agree
    assert result.rows[0].error < 1e-15


def test_html_escapes_what_the_user_wrote():
    def f(z):
        if type(z) is not float:
            raise ValueError("<script>alert(1)</script>")
        return z

    f.__name__ = "<b>f</b>"
    page = compare(f, 1.0)._repr_html_()
    assert "<script>" not in page and "<b>" not in page
    assert "&lt;script&gt;" in page and "&lt;b&gt;f" in page
    assert page.count("<tr>") == 6


def test_the_plot():
    ax = compare(g, POINT).plot(Figure().add_subplot())
    curves = {line.get_label(): line.get_ydata() for line in ax.get_lines()}
    assert list(curves) == METHODS[:3]
    assert curves["quaternionic step"][0] > 1e-3
    assert max(curves["quaternionic step"][-1], curves["multicomplex step"][-1]) < 1e-15
    assert 1e-12 < np.nanmin(curves["central difference"]) < 1e-9


def test_the_plot_names_its_extra(monkeypatch):
    result = compare(g, POINT)
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="plot` extra"):
        result.plot()


@pytest.mark.parametrize(
    ("f", "z", "named"),
    [
        (None, 1.0, "f must"),
        (g, [1.0], "z to be"),
        (g, "1", "z to be"),
        (lambda z: (z, z), 1, "f to"),
    ],
)
def test_bad_input_is_named(f, z, named):
    with pytest.raises(TypeError, match=named):
        compare(f, z)
