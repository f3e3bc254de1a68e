"""The paper's experiments, repeated with clifford, SymPy and SciPy."""

import cmath
import math

import draw_figures
import numpy as np
import paper_experiments as paper
import pytest
from paper_experiments import SMALL_STEP, error


@pytest.mark.parametrize("name", paper.METHODS)
@pytest.mark.parametrize(("h", "expected"), [(1e-2, "8e-04"), (1e-4, "8e-08")])
def test_every_method_starts_at_second_order(name, h, expected):
    assert f"{error(paper.METHODS[name](h)):.0e}" == expected


@pytest.mark.parametrize("name", paper.CONVERGENT)
def test_a_step_apart_from_the_value_levels_off_at_rounding(name):
    # At h = 1e-8 the truncation error, 7.6*h**2, is still 8e-16.
    errors = {k: error(paper.METHODS[name](10.0**-k)) for k in [*range(9, 21), 50, 100]}
    assert max(errors.values()) < 1e-15, errors


@pytest.mark.parametrize("name", paper.DIVERGENT)
def test_a_step_added_to_the_value_diverges(name):
    errors = [error(paper.METHODS[name](h)) for h in (1e-6, 1e-10, 1e-14, SMALL_STEP)]
    assert errors == sorted(errors)
    assert errors[0] > 1e-12
    assert errors[-1] == 1


def test_the_exponential_and_inverse_of_clifford_spoil_the_step():
    with_exp, with_inv = paper.clifford_pitfalls()
    assert 1e-14 < with_exp < 1e-11
    assert with_inv > 0.1


@pytest.mark.parametrize("name", ["exp", "sin", "cos"])
def test_matrix_functions_that_keep_the_step(name):
    assert paper.matrix_function_error(name, SMALL_STEP) < 4.5e-16  # 4e-16, to one digit


@pytest.mark.parametrize("name", ["log", "sqrt"])
def test_closed_forms_keep_the_step_that_a_schur_decomposition_loses(name):
    assert paper.matrix_function_error(name, SMALL_STEP) > 0.5
    assert paper.closed_form_error(name, SMALL_STEP) < 4.5e-16


def test_the_large_matrices_work_in_every_direction():
    assert paper.direction_scan(4)[2].max() < 1.5e-15  # 1e-15, to one digit


def test_the_small_matrices_work_on_the_equator_alone():
    thetas, _, errors = paper.direction_scan(2)
    equator = thetas == math.pi / 2
    assert errors[equator].max() < 1e-15
    # The part of the step along K is lost, which leaves sin(theta)**2 of the derivative.
    np.testing.assert_allclose(errors[~equator].T / np.cos(thetas[~equator]) ** 2, 1, rtol=1e-12)


@pytest.mark.parametrize("name", [*paper.CONVERGENT, "SciPy 2×2, K"])
@pytest.mark.parametrize("h", [0.3, 0.1])
def test_the_step_equals_the_central_difference_with_an_imaginary_step(name, h):
    expected = paper.exact_imaginary_difference(h)
    assert error(expected) > 0.01  # so the two agree in their truncation error too
    assert paper.METHODS[name](h) == pytest.approx(expected, rel=1e-14, abs=0)


@pytest.mark.parametrize(
    "z", [*(cmath.rect(2e-16, k) for k in range(6)), complex(-2e-16, 0.0), complex(-2e-16, -0.0)]
)
def test_the_logarithm_close_to_its_branch_point(z):
    assert round(math.log10(paper.logarithm_error(z, h=SMALL_STEP))) == -9


def test_the_error_of_the_logarithm_shows_no_cut():
    axis, errors = paper.logarithm_scan(h=SMALL_STEP)
    radii = np.hypot(axis, axis[:, None])
    away = radii > 0
    # The step gives atan(h/z)/h, whose relative error depends on |z| alone to leading order.
    truncation = (SMALL_STEP / radii[away]) ** 2 / 3
    np.testing.assert_allclose(errors[away], truncation, rtol=1e-7, atol=1e-15)


def test_the_default_step_leaves_the_logarithm_only_rounding():
    errors = paper.logarithm_scan()[1]
    assert np.isnan(errors).sum() == 1  # the origin
    assert np.nanmax(errors) < 2**-51


def test_the_figures_can_be_redrawn(tmp_path):
    draw_figures.draw(tmp_path)
    drawn = {path.name for path in tmp_path.iterdir()}
    assert "error_against_step.png" in drawn
    assert all((draw_figures.FIGURES / name).exists() for name in drawn)
