"""The compiled loops of pandas. Each gives the values itself, and the slopes come by its kind.

One that moves elements is run on their places, and a linear one on their slopes. One that
reduces groups or windows is repeated with NumPy's function.
"""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import cache, partial, wraps

import numpy as np

from bicomplex_step.dispatch import agreement, parts, partwise
from bicomplex_step.dispatch.declare import linear
from bicomplex_step.dispatch.parts import is_stepped, plain
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.legacy.runtime import callables, casts, gates
from bicomplex_step.legacy.stand_ins.numpy import steppable
from bicomplex_step.legacy.stand_ins.pandas.routines import for_routines

_WINDOWS = "window.aggregations"
_SOURCES = ("values", "arr", "vals", "mat", "in_arr")
_FILLS = ("fill_value", "fill_val")
_MOST_AT_ONCE = 2**20  # elements of overlapping windows
_REDUCTIONS: dict[str, Routine] = {
    "max": np.max,
    "min": np.min,
    "median": np.median,
    "prod": np.prod,
    "var": np.var,
    "std": np.std,
    "sem": lambda x, axis, ddof: np.std(x, axis, ddof=ddof) / np.sqrt(x.shape[axis]),
    "quantile": np.quantile,
}
_signature = cache(inspect.signature)


class _Call:
    """A call of a loop, which can be repeated on other numbers."""

    def __init__(self, kernel: Routine, given: dict[str, Array]) -> None:
        self.kernel, self.given = kernel, given
        self.source = next(name for name in _SOURCES if name in given)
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

    def finish(self, find: Callable[[_Call, Array], Array]) -> object:
        """Run the loop for its values, counts and masks, and add the slopes that ``find`` gives."""
        given = {name: plain(x) for name, x in self.given.items()}
        before = {name: x.copy("K") for name, x in self.given.items() if parts.is_array(x)}
        if self.target:
            given[self.target] = given[self.target].copy("K")
        result = self.kernel(**given)
        value = given[self.target] if self.target else np.asarray(result)
        with np.errstate(all="ignore"):
            found = partwise.with_value(find(_Call(self.kernel, self.given | before), value), value)
        if not self.target:
            return steppable(found, ())
        gates.set_item(self.given[self.target], ..., found)
        return result

    def refusal(self) -> Exception:
        return parts.unsupported(f"pandas.{self.kernel.__name__}", *self.given.values())


def _loop(find: Callable[[_Call, Array], Array]) -> Routine:
    """Make a stand-in from ``find(call, value)``, which returns the output with its slopes."""

    @wraps(find)
    def stand_in(kernel: Routine, /, *args: object, **kwargs: object) -> object:
        if not any(map(is_stepped, given := (*args, *kwargs.values()))):
            # No loop keeps its arguments, so an array can be lent and still take steps later.
            lent = [plain(x) if parts.is_box(x) else x for x in given]
            options = dict(zip(kwargs, lent[len(args) :], strict=True))
            return steppable(callables.call_opaque(kernel, *lent[: len(args)], **options), given)
        named = _signature(kernel).bind(*args, **kwargs).arguments
        sources = [name for name in _SOURCES if name in named]
        others = [x for name, x in named.items() if name not in (*sources, *_FILLS)]
        if not sources or any(map(is_stepped, others)) or named[sources[0]].dtype.kind == "O":
            return callables.call_opaque(kernel, *args, **kwargs)
        return _Call(kernel, named).finish(find)

    return stand_in


@for_routines(
    "algos", r"take_\w+_(float|int|bool)\d*_float\d+|(pad|backfill|scalar_fillna)\w*_inplace"
)
@for_routines("groupby", "group_(nth|last)")
@for_routines("reshape", "unstack")
@for_routines(_WINDOWS, "roll_(first|last)")
@_loop
def _moved(call: _Call, value: Array) -> Array:
    values, fills = call.values, [name for name in _FILLS if name in call.given]
    places = np.arange(1, values.size + 1).reshape(values.shape).astype(values.dtype)
    if (
        values.size
        and int(places.flat[-1]) != values.size
        or values.size > 2 ** (6 * values.itemsize)
    ):
        raise call.refusal()  # the type is too narrow to number them
    if call.kernel.__name__.startswith(("group", "roll", "scalar")):  # these look for gaps
        places[np.isnan(plain(values))] = np.nan
    blank = {call.target: np.zeros_like(value)} if call.target else {}
    found = call.run(**blank | {call.source: places} | dict.fromkeys(fills, -1.0))
    fill = call.given[fills[0]] if fills and is_stepped(call.given[fills[0]]) else 0.0
    items = np.concatenate([np.zeros(1), np.ravel(values), parts.as_array([fill])])
    moved: Array = items[np.nan_to_num(found).astype(np.intp)]
    return moved


def _linear_loop(entries: Array, loop: Callable[[Array], Array] = np.positive) -> Array:
    return loop(entries)


_linearly = linear(_linear_loop, holomorphic=True)


@for_routines("algos", "diff_2d")
@for_routines("groupby", "group_(sum|mean|cumsum)")
@for_routines(_WINDOWS, "roll_(weighted_)?(sum|mean)|ewm")
@_loop
def _summed(call: _Call, value: Array) -> Array:
    gaps = np.isnan(plain(call.values))

    def loop(entries: Array) -> Array:
        if not np.all(np.isfinite(entries) | gaps):  # the loop would skip it as a gap
            return np.full_like(value, np.nan)
        given = np.full_like(plain(call.values), np.nan)
        np.copyto(given, entries, where=~gaps)
        return np.where(np.isnan(value), 0.0, call.run(**{call.source: given}))

    found: Array = _linearly(call.values, loop=loop)
    return found


def _reduced(call: _Call, items: Array, start: Array, end: Array, value: Array) -> Array:
    """Reduce each ``items[start:end]``, without its gaps. Those of one length go together."""
    if np.any(call.given.get("mask", False)):  # a nullable column, whose gaps are not NaN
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


def _require_same(call: _Call, found: Array, value: Array) -> None:
    name = f"pandas.{call.kernel.__name__}"
    again = agreement.Call(call.run, (), {call.source: call.values}, name=name)
    agreement.checked(found, value, again)


@for_routines(_WINDOWS, "roll_(max|min|median_c|var|quantile)")
@_loop
def _over_windows(call: _Call, value: Array) -> Array:
    return _reduced(call, call.values, call.given["start"], call.given["end"], value)


@for_routines("groupby", "group_((cum)?(max|min|prod)|median_float64|var)")
@_loop
def _over_groups(call: _Call, value: Array) -> Array:
    labels = call.given["labels"]
    order = np.argsort(labels, kind="stable")
    is_running = "_cum" in call.kernel.__name__
    groups = labels if is_running else np.arange(len(value))
    start, end = (np.searchsorted(labels[order], groups, side) for side in ("left", "right"))
    if is_running:
        end = np.where(labels < 0, start, np.argsort(order) + 1)
    columns = zip(call.values[order].T, value.T, strict=True)
    return np.stack([_reduced(call, items, start, end, each) for items, each in columns], 1)


@for_routines("algos", "nancorr")
@_loop
def _correlated(call: _Call, value: Array) -> Array:
    """Each pair of columns counts the rows that both have."""
    table, found = call.values, parts.constant(value.copy())
    is_there, is_cov = np.isfinite(plain(table)), call.given.get("cov")
    for i, j in np.argwhere(np.tril(~np.isnan(value), 0 if is_cov else -1)):
        pair = table[:, [i, j]][is_there[:, i] & is_there[:, j]].T
        found[i, j] = found[j, i] = (np.cov(pair) if is_cov else np.corrcoef(pair))[0, 1]
    _require_same(call, found, value)
    result: Array = found
    return result


@for_routines("algos", "rank_[12]d")
@for_routines("groupby", "group_(rank|idxmin_idxmax)")
@_loop
def _ranked(call: _Call, value: Array) -> Array:
    np.argsort(call.values, axis=None)  # notes how near two values are to changing places
    return value


@for_routines(_WINDOWS, "roll_apply")
def _applied(
    kernel: Routine,
    obj: Array,
    start: Array,
    end: Array,
    minp: int,
    function: Routine,
    raw: bool,
    args: tuple[object, ...],
    kwargs: dict[str, object],
) -> object:
    values = gates.resolve(np.asarray)(obj)
    counts = np.concatenate([[0], np.cumsum(np.isfinite(plain(values)))])
    window = gates.resolve((values if raw else gates.get_attribute(obj, "iloc")).__getitem__)
    found = [
        casts.to_float(gates.resolve(function)(window(slice(first, last)), *args, **kwargs))
        if counts[last] - counts[first] >= minp
        else np.nan
        for first, last in zip(start, end, strict=True)
    ]
    return steppable(parts.pack(found), ())
