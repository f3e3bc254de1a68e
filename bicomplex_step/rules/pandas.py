"""The compiled loops of pandas. Each gives the values itself, and a rule adds the slopes.

A loop that moves elements is run on their indices, and a linear one on their slopes. One that
reduces groups or windows is repeated with NumPy's function.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from bicomplex_step.dispatch import agreement, parts, partwise
from bicomplex_step.dispatch.parts import is_stepped, plain
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.rules.compiled_loops import linearly

SOURCES = ("values", "arr", "vals", "mat", "in_arr")
FILLS = ("fill_value", "fill_val")
_MOST_AT_ONCE = 2**20  # elements of overlapping windows
_REDUCTIONS: dict[str, LibraryFunction] = {
    "max": np.max,
    "min": np.min,
    "median": np.median,
    "prod": np.prod,
    "var": np.var,
    "std": np.std,
    "sem": lambda x, axis, ddof: np.std(x, axis, ddof=ddof) / np.sqrt(x.shape[axis]),
    "quantile": np.quantile,
}


# Takes a call and its plain output, and returns the output with slopes.
LoopRule = Callable[["Call", Array], Array]


class Call:
    """A call of a loop, which can be repeated on other numbers."""

    def __init__(self, kernel: LibraryFunction, given: dict[str, Array]) -> None:
        self.kernel, self.given = kernel, given
        self.source = next(name for name in SOURCES if name in given)
        in_place = self.source if kernel.__name__.endswith("inplace") else None
        self.target = next((name for name in ("out", "new_values") if name in given), in_place)
        self.values = given[self.source]

    def run(self, **changes: object) -> Array:
        """Return the output, and leave the arguments as they were."""
        given = {name: plain(x) for name, x in (self.given | changes).items()}
        given = {name: x.copy("K") if parts.is_array(x) else x for name, x in given.items()}
        result = self.kernel(**given)
        found: Array = given[self.target] if self.target else np.asarray(result)
        return found

    def with_slopes(self, rule: LoopRule) -> tuple[object, object]:
        """Run the loop. Return its output with slopes, and what the loop itself returned."""
        given = {name: plain(x) for name, x in self.given.items()}
        before = {name: x.copy("K") for name, x in self.given.items() if parts.is_array(x)}
        if self.target:
            given[self.target] = given[self.target].copy("K")
        result = self.kernel(**given)
        value = given[self.target] if self.target else np.asarray(result)
        with np.errstate(all="ignore"):
            found = partwise.with_value(rule(Call(self.kernel, self.given | before), value), value)
        return found, result

    def refusal(self) -> Exception:
        return parts.unsupported(f"pandas.{self.kernel.__name__}", *self.given.values())


def moved(call: Call, value: Array) -> Array:
    values, fills = call.values, [name for name in FILLS if name in call.given]
    places = np.arange(1, values.size + 1).reshape(values.shape).astype(values.dtype)
    if (
        values.size
        and int(places.flat[-1]) != values.size
        or values.size > 2 ** (6 * values.itemsize)
    ):
        raise call.refusal()  # the type is too narrow to number them
    if call.kernel.__name__.startswith(("group", "roll", "scalar")):  # these skip missing values
        places[np.isnan(plain(values))] = np.nan
    blank = {call.target: np.zeros_like(value)} if call.target else {}
    found = call.run(**blank | {call.source: places} | dict.fromkeys(fills, -1.0))
    fill = call.given[fills[0]] if fills and is_stepped(call.given[fills[0]]) else 0.0
    items = np.concatenate([np.zeros(1), np.ravel(values), parts.as_array([fill])])
    result: Array = items[np.nan_to_num(found).astype(np.intp)]
    return result


def summed(call: Call, value: Array) -> Array:
    is_missing = np.isnan(plain(call.values))

    def loop(entries: Array) -> Array:
        if not np.all(np.isfinite(entries) | is_missing):  # the loop would skip it as missing
            return np.full_like(value, np.nan)
        given = np.full_like(plain(call.values), np.nan)
        np.copyto(given, entries, where=~is_missing)
        return np.where(np.isnan(value), 0.0, call.run(**{call.source: given}))

    found: Array = linearly(call.values, loop=loop)
    return found


def _reduced(call: Call, items: Array, start: Array, end: Array, value: Array) -> Array:
    """Reduce each ``items[start:end]``, without NaNs. Ranges of one length go together."""
    if np.any(call.given.get("mask", False)):  # a nullable column, whose missing values are not NaN
        raise call.refusal()
    given, name = call.given, call.kernel.__name__.split("_")[1].removeprefix("cum")
    options: dict[str, object] = {"ddof": given.get("ddof", 1)} if name == "var" else {}
    if name == "quantile":
        options = {"q": given["quantile"], "method": given["interpolation"]}
    reduce = partial(_REDUCTIONS[str(given.get("name", name))], axis=1, **options)
    kept = np.flatnonzero(~np.isnan(plain(items)))
    start, end = np.searchsorted(kept, start), np.searchsorted(kept, end)
    lengths = np.where(np.isnan(value), 0, end - start)
    found: Array = parts.constant(value.copy())
    for length in np.unique(lengths[lengths > 0]):
        alike = np.flatnonzero(lengths == length)
        for rows in np.array_split(
            alike, min(len(alike), 1 + len(alike) * length // _MOST_AT_ONCE)
        ):
            found[rows] = reduce(items[kept[start[rows, None] + np.arange(length)]])
    _require_same(call, found, value)
    return found


def _require_same(call: Call, found: Array, value: Array) -> None:
    name = f"pandas.{call.kernel.__name__}"
    again = agreement.Call(call.run, (), {call.source: call.values}, name=name)
    agreement.checked(found, value, again)


def over_windows(call: Call, value: Array) -> Array:
    return _reduced(call, call.values, call.given["start"], call.given["end"], value)


def over_groups(call: Call, value: Array) -> Array:
    labels = call.given["labels"]
    order = np.argsort(labels, kind="stable")
    is_running = "_cum" in call.kernel.__name__
    groups = labels if is_running else np.arange(len(value))
    start, end = (np.searchsorted(labels[order], groups, side) for side in ("left", "right"))
    if is_running:
        end = np.where(labels < 0, start, np.argsort(order) + 1)
    columns = zip(call.values[order].T, value.T, strict=True)
    return np.stack([_reduced(call, items, start, end, each) for items, each in columns], 1)


def correlated(call: Call, value: Array) -> Array:
    """Each pair of columns counts the rows that both have."""
    table, found = call.values, parts.constant(value.copy())
    is_finite, is_cov = np.isfinite(plain(table)), call.given.get("cov")
    for i, j in np.argwhere(np.tril(~np.isnan(value), 0 if is_cov else -1)):
        pair = table[:, [i, j]][is_finite[:, i] & is_finite[:, j]].T
        found[i, j] = found[j, i] = (np.cov(pair) if is_cov else np.corrcoef(pair))[0, 1]
    _require_same(call, found, value)
    result: Array = found
    return result


def ranked(call: Call, value: Array) -> Array:
    np.argsort(call.values, axis=None)  # notes how near two values are to changing places
    return value
