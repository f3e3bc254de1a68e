"""Steps inside the arrays of pint, xarray and pandas."""

import math
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    derivatives,
    jacobian,
    value_and_derivative,
    wrap,
)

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
def test_a_dropped_step_is_noticed_without_wrap_and_kept_with_it(name):
    with pytest.raises(StepLostError):
        value_and_derivative(DROPPING[name], 1.3)
    assert_right(DROPPING[name], wrap(DROPPING[name]))


W = np.array([1.0, 4.0, 2.0, 7.0, 3.0, 5.5])
TIMES = pd.date_range("2020-01-01", periods=6, freq="12h")
KEYS = np.array(list("abacbb"))


def series(x):
    return pd.Series(np.sin(W * x) + W, TIMES)


def gappy(x):
    return series(x).where(W != 2)


def frame(x):
    return pd.DataFrame({"a": W, "b": np.sin(W * x) + W, "c": W**x})


def assigned(x):
    table = pd.DataFrame({"a": W, "b": W})
    table.loc[2, "a"], table.iloc[3, 1], table.at[0, "b"] = x, x * x, 3 * x
    column = pd.Series(0.0, range(6))
    column[W > 3] = x**3
    return table.mul(column + 1, axis=0)


OPERATIONS = {
    "assignment": assigned,
    "alignment": lambda x: series(x) * series(2 * x)[1:],
    "where": lambda x: series(x).where(W > 3, x * x),
    "a whole number among integers": lambda x: pd.Series([1, 2]).map(lambda n: n * x / 1.3) ** 2,
    "sort": lambda x: frame(x).sort_values("b"),
    "largest": lambda x: series(x).nlargest(2),
    "rank": lambda x: series(x).rank() * x**2,
    "diff": lambda x: frame(x).diff(2),
    "fill": lambda x: gappy(x).fillna(x) * gappy(x).ffill() * gappy(x).bfill(),
    "interpolate": lambda x: gappy(x).interpolate("time"),
    "apply": lambda x: series(x).apply(lambda t: math.sin(t * x)),
    "mixed rows": lambda x: frame(x).assign(k=KEYS).to_numpy()[:, 1],
    "merge": lambda x: (
        frame(x).assign(k=KEYS).merge(pd.DataFrame({"k": ["a", "b"], "w": [x, x * x]}))[["b", "w"]]
    ),
    "unstack": lambda x: frame(x).stack()[1:].unstack(),
    "labels beside steps": lambda x: frame(x).set_index("a").loc[2.0],
    "keys beside steps": lambda x: frame(x)[W > 1].groupby("a").sum(),
    "map past gaps": lambda x: gappy(x).map(lambda t: float(t) ** 3, na_action="ignore"),
    "map a frame past gaps": lambda x: gappy(x).to_frame().map(np.sin, na_action="ignore"),
    "lists in cells": lambda x: pd.Series([[x], [x * x]]).shift().reindex([1, 2]).str[0],
    "arrays in cells": lambda x: np.vstack(pd.Series([x * W, x * x * W])),
    "resample": lambda x: gappy(x).resample("D").mean(),
    "correlation": lambda x: frame(x).where(frame(x) > 1.5).corr(),
    "covariance": lambda x: frame(x).where(frame(x) > 1.5).cov(),
    "ewm": lambda x: gappy(x).ewm(span=3).mean(),
    "weighted window": lambda x: series(x).rolling(3, win_type="triang").mean(),
    "window quantile": lambda x: gappy(x).rolling(3, min_periods=2).quantile(0.3),
    "window apply": lambda x: gappy(x).rolling(2).apply(lambda w: w.iloc[0] * w.sum() * x),
}
for how in "sum mean min max median prod var std sem first last cumsum cumprod cummax".split():
    OPERATIONS[f"group {how}"] = lambda x, how=how: getattr(gappy(x).groupby(KEYS), how)()
for how in "sum mean min max median var std".split():
    OPERATIONS[f"window {how}"] = lambda x, how=how: getattr(gappy(x).rolling(3, 2), how)()


def numbers_of(operation):
    def f(x):
        found = np.asarray(operation(x), float)
        return np.where(np.isnan(found), 0.0, found)

    return f


@pytest.mark.parametrize("name", OPERATIONS)
def test_operations_of_pandas(name):
    f = numbers_of(OPERATIONS[name])
    value, slope, second = derivatives(wrap(f), 1.3, 2)
    assert np.array_equal(value, f(1.3))
    expected = (f(1.3 + 1e-6) - f(1.3 - 1e-6)) / 2e-6
    by_two = jacobian(wrap(lambda p: f(p[0] + 2 * p[1])), [0.8, 0.25])
    for found in (derivative(wrap(f), 1.3), slope, by_two[..., 0], by_two[..., 1] / 2):
        assert np.allclose(found, expected, rtol=1e-7, atol=1e-8)
    expected = (f(1.3 + 1e-4) - 2 * value + f(1.3 - 1e-4)) / 1e-8
    assert np.allclose(second, expected, rtol=1e-5, atol=1e-5)


REFUSED = {
    "unique": lambda x: series(x).unique(),
    "a step in an option": lambda x: series(x).ewm(alpha=x / 3).mean(),
    "looking up stepped labels": lambda x: pd.Series(W, W * x).reindex([2.0]),
    "a duration": lambda x: pd.to_timedelta(series(x), unit="h").dt.total_seconds(),
}


@pytest.mark.parametrize("name", REFUSED)
def test_what_pandas_cannot_do_is_refused(name):
    with pytest.raises(StepLostError):
        derivative(wrap(numbers_of(REFUSED[name])), 1.3)


def test_a_slope_that_is_not_finite_is_not_skipped_as_a_gap():
    def f(x):
        return pd.Series(np.sqrt(np.array([x - 1, x]))).groupby([0, 0]).sum().iloc[0]

    with pytest.raises(NotDifferentiableError):
        derivative(wrap(f), 1.0)


def test_frames_that_are_kept_are_left_plain():
    model = SimpleNamespace(parts=[[SimpleNamespace(table=pd.DataFrame({"a": W}))]])
    column = pd.Series(W.copy())

    def f(x):
        table = model.parts[0][0].table
        table["b"] = table.a * x
        column.iloc[2] = x * x
        model.rows = table[1:3]
        return table.b.diff().sum() + column.sum()

    for _ in range(2):
        assert derivative(wrap(f), 1.5) == 7.5
        for kept in (model.parts[0][0].table.b, model.rows.b, column):
            assert type(kept.values) is np.ndarray
        assert column[2] == 2.25


def test_a_series_from_a_list_takes_one_call():
    calls = []

    def f(x):
        calls.append(None)
        return pd.Series([x, 2.0, x * x]).sum()

    assert derivative(wrap(f), 1.5) == 4
    assert len(calls) == 1


def test_points_of_a_grid_may_not_be_mixed_by_pandas():
    assert np.array_equal(derivative(wrap(lambda x: pd.Series(x).map(np.square).values), W), 2 * W)
    for mixed in (
        lambda x: pd.Series(x).rolling(2, 1).sum().values,
        lambda x: pd.Series(x).groupby(KEYS).cummax().values,
        lambda x: pd.Series(x).reindex([1, 0, 2, 3, 4, 5]).values,
    ):
        with pytest.raises(ValueError, match="elementwise"):
            derivative(wrap(mixed), W)
