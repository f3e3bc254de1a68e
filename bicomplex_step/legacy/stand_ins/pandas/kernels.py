"""Choosing the rule for each compiled loop of pandas."""

from __future__ import annotations

import inspect
from functools import cache, partial

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.parts import is_stepped, plain
from bicomplex_step.dispatch.types import Array, LibraryFunction, UserFunction
from bicomplex_step.legacy.runtime import callables, casts, gates
from bicomplex_step.legacy.stand_ins.numpy import steppable
from bicomplex_step.legacy.stand_ins.pandas.routines import for_routines
from bicomplex_step.rules import pandas as rules

_WINDOWS = "window.aggregations"
# (a module of pandas._libs, a pattern for the names of loops in it, their rule)
_LOOPS = (
    (
        "algos",
        r"take_\w+_(float|int|bool)\d*_float\d+|(pad|backfill|scalar_fillna)\w*_inplace",
        rules.moved,
    ),
    ("groupby", "group_(nth|last)", rules.moved),
    ("reshape", "unstack", rules.moved),
    (_WINDOWS, "roll_(first|last)", rules.moved),
    ("algos", "diff_2d", rules.summed),
    ("groupby", "group_(sum|mean|cumsum)", rules.summed),
    (_WINDOWS, "roll_(weighted_)?(sum|mean)|ewm", rules.summed),
    (_WINDOWS, "roll_(max|min|median_c|var|quantile)", rules.over_windows),
    ("groupby", "group_((cum)?(max|min|prod)|median_float64|var)", rules.over_groups),
    ("algos", "nancorr", rules.correlated),
    ("algos", "rank_[12]d", rules.ranked),
    ("groupby", "group_(rank|idxmin_idxmax)", rules.ranked),
)
_signature = cache(inspect.signature)


def _call(
    rule: rules.LoopRule, kernel: LibraryFunction, /, *args: object, **kwargs: object
) -> object:
    if not any(map(is_stepped, given := (*args, *kwargs.values()))):
        # No loop keeps its arguments, so a QArray can hand over its values and take steps later.
        values = [plain(x) if parts.is_box(x) else x for x in given]
        options = dict(zip(kwargs, values[len(args) :], strict=True))
        return steppable(callables.call_opaque(kernel, *values[: len(args)], **options), given)
    named = _signature(kernel).bind(*args, **kwargs).arguments
    sources = [name for name in rules.SOURCES if name in named]
    others = [x for name, x in named.items() if name not in (*sources, *rules.FILLS)]
    if not sources or any(map(is_stepped, others)) or named[sources[0]].dtype.kind == "O":
        return callables.call_opaque(kernel, *args, **kwargs)
    call = rules.Call(kernel, named)
    output, returned = call.with_slopes(rule)
    if not call.target:
        return steppable(output, ())
    gates.set_item(named[call.target], ..., output)
    return returned


for _module, _pattern, _rule in _LOOPS:
    for_routines(_module, _pattern)(partial(_call, _rule))


@for_routines(_WINDOWS, "roll_apply")
def _applied(
    kernel: LibraryFunction,
    obj: Array,
    start: Array,
    end: Array,
    minp: int,
    function: UserFunction,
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
