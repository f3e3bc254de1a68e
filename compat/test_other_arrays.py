"""Steps inside the arrays of pint, xarray and pandas."""

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

from bicomplex_step import StepLostError, value_and_derivative, wrap

UNITS = pint.UnitRegistry()
V = np.array([1.0, 2.0, 4.0])
GRID = xr.DataArray(np.arange(1.0, 10.0).reshape(3, 3) ** 1.5, dims=("row", "column"))


def with_gap(x):
    return pd.Series([x, np.nan, 3 * x * x])


EITHER_WAY = {
    "degrees": lambda x: np.cos(V * x * UNITS.degree).magnitude,
    "mixed units": lambda x: np.concatenate([V * x * UNITS.m, V * UNITS.cm]).magnitude,
    "units on the right": lambda x: np.dot(V * x, V * UNITS.km).to("m").magnitude,
    "units on a scalar": lambda x: np.hypot(x * UNITS.m, 30 * UNITS.cm).magnitude,
    "a gap is skipped": lambda x: np.sum(with_gap(x)),
    "a gap is not counted": lambda x: with_gap(x).count() * x,
    "a series as a factor": lambda x: np.dot(V * x, with_gap(x).fillna(1)),
}
WRAPPED = {
    "spread": lambda x: (pd.Series(V) * x).std(),
    "labels align": lambda x: np.add(pd.Series(V) * x, (pd.Series(V) * x)[::-1]).to_numpy(),
    "a numeric column": lambda x: pd.DataFrame({"a": V, "b": V * x}).sum(numeric_only=True).sum(),
}
# pandas takes a step in an object array for something other than a number.
DROPPING = {
    "numeric_only": lambda x: pd.DataFrame([{"a": 1.0, "b": x}]).mean(numeric_only=True).sum(),
    "coerce": lambda x: pd.to_numeric(pd.Series({"a": x}), errors="coerce").sum(),
    "select": lambda x: pd.DataFrame([[1.0, x]]).select_dtypes("number").to_numpy().sum(),
    "map": lambda x: pd.Series(V).map(lambda t: t * x).to_frame().sum(numeric_only=True).sum(),
    "assign": lambda x: pd.DataFrame({"a": V}).assign(b=x).sum(numeric_only=True).sum(),
}


def assert_right(f, stepped, x=1.3):
    value, slope = value_and_derivative(stepped, x)
    assert np.allclose(value, f(x), rtol=1e-14, atol=0)
    assert np.allclose(slope, (f(x + 1e-5) - f(x - 1e-5)) / 2e-5, rtol=1e-7, atol=0)


@pytest.mark.parametrize("name", EITHER_WAY)
def test_without_wrap(name):
    assert_right(EITHER_WAY[name], EITHER_WAY[name])


@pytest.mark.parametrize("name", EITHER_WAY | WRAPPED)
def test_with_wrap(name):
    f = (EITHER_WAY | WRAPPED)[name]
    assert_right(f, wrap(f))


def test_dimensions_are_matched_by_name():
    def f(x):
        return np.add(GRID * x, (GRID * x * x).T).values[0]

    assert_right(f, f)
    assert_right(f, wrap(f))


@pytest.mark.parametrize("name", DROPPING)
@pytest.mark.parametrize("prepare", [lambda f: f, wrap], ids=["bare", "wrapped"])
def test_a_dropped_step_is_noticed(name, prepare):
    with pytest.raises(StepLostError):
        value_and_derivative(prepare(DROPPING[name]), 1.3)
