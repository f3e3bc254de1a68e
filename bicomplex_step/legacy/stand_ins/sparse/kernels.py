"""Stand-ins for the compiled loops of ``scipy.sparse``, which write into their last arguments."""

from __future__ import annotations

from functools import partial

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.declare import named
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.legacy.runtime import callables, sessions, tables
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.rules.scipy.sparse.kernels import KERNELS, sparsetools

_csparsetools = private("scipy.sparse._csparsetools", "scipy.sparse.lil_array")


def _if_stepped(rule: Callee, kernel: LibraryFunction, /, *args: object) -> object:
    if any(map(parts.is_stepped, args)):
        return rule(kernel, *args)
    # The loop writes straight into the values of a QArray, which is safe while it has no slope.
    return kernel(*(x.__array__() if parts.is_box(x) and parts.is_array(x) else x for x in args))


def _register(module: object, name: str, rule: Callee) -> None:
    for kernel in named(module, name):
        stands_in_for(kernel)(partial(_if_stepped, rule, kernel))


for _name, _rule in KERNELS.items():
    _register(sparsetools, _name, _rule)

tables.KEYED_TYPES.update(map(type, named(_csparsetools, "lil_insert lil_flatten_to_array")))


@stands_in_for(*named(_csparsetools, "lil_insert"))
def _insert(m: int, n: int, columns: Array, entries: Array, i: int, j: int, x: object) -> None:
    _csparsetools.lil_insert(m, n, columns, entries, i, j, x)
    if parts.is_stepped(x):
        sessions.note(entries[i], sessions.ANY_KEY, x)


def _insert_each(
    kernel: LibraryFunction,
    m: int,
    n: int,
    columns: Array,
    rows: Array,
    i: Array,
    j: Array,
    x: Array,
) -> None:
    for index in np.ndindex(i.shape):
        _insert(m, n, columns, rows, int(i[index]), int(j[index]), x[index])


@stands_in_for(*named(_csparsetools, "lil_flatten_to_array"))
def _flatten(rows: Array, out: Array) -> None:
    items = [x for row in rows for x in row] if parts.is_box(out) else []
    if parts.holds_steps(items):
        out[: len(items)] = parts.pack(items)
    else:
        callables.call_opaque(_csparsetools.lil_flatten_to_array, rows, out)


_register(_csparsetools, "lil_fancy_set", _insert_each)
