"""Least squares. The slope has the curvature of the residuals, which Gauss-Newton leaves out."""

from __future__ import annotations

import numpy as np
from scipy import optimize

from bicomplex_step.differentiate.implicit import flat
from bicomplex_step.differentiate.nested import value_and_slopes
from bicomplex_step.dispatch.declare import composed, solver
from bicomplex_step.dispatch.solvers import Solve
from bicomplex_step.rules.scipy.optimize.optimality import FUNCTIONS, GUIDES, minimum_of, within
from bicomplex_step.rules.tools import (
    MATRIX,
    VECTOR,
    Array,
    ArrayFunction,
    NoSlope,
    as_array,
    on_values,
    plain,
    unsupported,
    with_value,
)

_LOSSES: dict[str, ArrayFunction] = {
    "linear": lambda z: z,
    "soft_l1": lambda z: 2 * z / (np.sqrt(1 + z) + 1),
    "huber": lambda z: np.where(plain(z) > 1, 2 * np.sqrt(np.where(plain(z) > 1, z, 1.0)) - 1, z),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}
_DEFINE_THE_FIT = ("bounds", "loss", "f_scale")
_TIE = 1e-12  # an unknown of nnls this near to changing sides makes a corner
_CONVERGED = (1, 2, 3, 4)
_NO_COVARIANCE = NoSlope("a covariance that is infinite, or that belongs to a robust loss")


def _cost(solve: Solve, residuals: Array) -> Array:
    loss, scale = solve.get("loss", "linear"), solve.get("f_scale", 1.0)
    if callable(loss):
        raise unsupported(f"{solve.name} with a function as its loss", solve.spoiled(0.0))
    result: Array = np.sum(_LOSSES[loss]((residuals / scale) ** 2)) * (scale * scale / 2)
    return result


def _fitted(solve: Solve, residuals: ArrayFunction, found: Array, converged: bool) -> Array:
    bounds = solve.get("bounds", (-np.inf, np.inf))
    limits = within(*((bounds.lb, bounds.ub) if isinstance(bounds, optimize.Bounds) else bounds))

    def gradient(x: Array) -> Array:
        errors, slopes = value_and_slopes(lambda x: flat(residuals(x)), x)
        return slopes @ errors

    known = gradient if solve.get("loss", "linear") == "linear" else None
    return minimum_of(lambda x: _cost(solve, flat(residuals(x))), found, limits, converged, known)


def _sensitivities(residuals: ArrayFunction, x: Array) -> Array:
    slopes = value_and_slopes(lambda x: flat(residuals(x)), x)[1]
    residuals(x)  # leave what the function stores as it is at the fit
    return slopes.T


def _covariance(residuals: ArrayFunction, x: Array) -> Array:
    slopes = _sensitivities(residuals, x)
    return np.linalg.inv(slopes.T @ slopes)


@solver(optimize.least_squares, by=(0, 1, *_DEFINE_THE_FIT), callbacks=FUNCTIONS, guides=GUIDES)
def _least_squares(solve: Solve) -> object:
    x = _fitted(solve, solve.f, solve.value.x, solve.value.success)
    residuals = flat(solve.f(x))
    found = {"x": x, "fun": residuals, "cost": _cost(solve, residuals)}
    if solve.get("loss", "linear") == "linear" and isinstance(solve.value.jac, np.ndarray):
        slopes = _sensitivities(solve.f, x)
        found |= {"jac": slopes, "grad": residuals @ slopes}
    return found


@solver(optimize.leastsq, by=(0, 1), callbacks=FUNCTIONS, guides=GUIDES)
def _leastsq(solve: Solve) -> object:
    x = _fitted(solve, solve.f, solve.value[0], solve.value[-1] in _CONVERGED)
    if not solve.get("full_output"):
        return (x,)
    return x, None if solve.value[1] is None else _covariance(solve.f, x), {"fvec": solve.f(x)}


@solver(
    optimize.curve_fit,
    by=(0, 1, 2, "p0", "sigma", *_DEFINE_THE_FIT),
    callbacks=FUNCTIONS,
    guides=(*GUIDES, "absolute_sigma", "nan_policy"),
)
def _curve_fit(solve: Solve) -> object:
    points, data = solve.get("xdata"), as_array(solve.get("ydata")) * 1.0
    if isinstance(plain(points), (list, tuple, np.ndarray)):
        points = as_array(points) * 1.0
    sigma = as_array(solve.get("sigma", 1.0))
    if solve.get("nan_policy") == "omit":
        gaps = np.isnan(plain(points)).reshape(-1, data.size).any(axis=0) | np.isnan(plain(data))
        points, data = points[..., ~gaps], data[~gaps]
        sigma = sigma[np.ix_(*[~gaps] * sigma.ndim)] if sigma.size > 1 else sigma
    is_correlated = sigma.ndim == 2 and sigma.size > 1
    weights = np.linalg.inv(np.linalg.cholesky(sigma)) if is_correlated else 1 / np.ravel(sigma)

    def residuals(x: Array) -> Array:
        errors = flat(as_array(solve.f(points, *x)) - data)
        if solve.get("sigma") is None:
            return errors
        return weights @ errors if is_correlated else weights * errors

    x = _fitted(solve, residuals, solve.value[0], True)
    errors, covariance = residuals(x), solve.value[1]
    if not np.isfinite(covariance).all() or solve.get("loss", "linear") != "linear":
        return x, _NO_COVARIANCE, {"fvec": errors}
    variance = 1.0 if solve.get("absolute_sigma") else errors @ errors / (errors.size - x.size)
    try:
        return x, _covariance(residuals, x) * variance, {"fvec": errors}
    except np.linalg.LinAlgError:  # only a bound made the minimum strict
        return x, _NO_COVARIANCE, {"fvec": errors}


@composed(optimize.nnls, exact=True, sample=(MATRIX, VECTOR))
def _nnls(A: Array, b: Array, **how: object) -> object:
    """Near the point, the same unknowns stay at zero, and the others are a linear fit."""
    values, distance = on_values(optimize.nnls, A, b, **how)
    a, b, is_free = as_array(A), flat(b), values > 0
    multipliers = plain(a).T @ (plain(a) @ values - plain(b))
    lengths = np.linalg.norm(plain(a), axis=0)
    reach = _TIE * lengths * np.linalg.norm(plain(b))
    is_strict = np.where(is_free, values * lengths**2, multipliers) > reach
    if not is_strict.all():
        raise unsupported(
            "scipy.optimize.nnls, with an unknown about to leave or reach zero,", a, b
        )
    # Scale the columns, or lstsq would treat a small one as zero.
    chosen = np.diag(1 / lengths)[:, is_free]
    x = chosen @ np.linalg.lstsq(a @ chosen, b)[0]
    return with_value(x, values), with_value(np.linalg.norm(a @ x - b), distance)
