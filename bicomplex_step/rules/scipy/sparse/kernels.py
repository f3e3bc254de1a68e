"""Rules for the compiled loops of ``scipy.sparse``, which write into their last arguments.

Most are linear or bilinear in the entries, and so run on the slopes too. Those that drop zeros
must keep an entry whose value is zero but whose slope is not.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TypeVar

import numpy as np
from scipy import sparse

from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.decisions import steps_differ
from bicomplex_step.dispatch.parts import plain
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, Indices, LibraryFunction
from bicomplex_step.rules.compiled_loops import bilinearly, linearly

_F = TypeVar("_F", bound=Callable[..., object])
Pattern = tuple[Array, Array]  # where each row starts, and the columns

sparsetools = private("scipy.sparse._sparsetools", "arithmetic on sparse matrices")
# The name of a loop -> ``rule(loop, *arguments)``, for a call in which an argument holds steps.
KERNELS: dict[str, Callable[..., object]] = {}


def with_entries(pattern: sparse.csc_array, entries: Array) -> sparse.csc_array:
    matrix = object.__new__(type(pattern))
    vars(matrix).update(vars(pattern), data=entries)
    return matrix


def product(pattern: sparse.csc_array) -> Callable[[Array, Array], Array]:
    """Return the product of a matrix of this pattern, given its entries, and a dense array."""
    return partial(bilinearly, loop=lambda entries, x: with_entries(pattern, entries) @ x)


def _kernels(names: str) -> Callable[[_F], _F]:
    def register(rule: _F) -> _F:
        KERNELS.update(dict.fromkeys(names.split(), rule))
        return rule

    return register


def _numbered(entries: Array) -> Array:
    """Number the entries from 1, with 0 for those that are zero in value and in slope."""
    is_nonzero = steps_differ(entries, 0.0, True)
    return np.where(is_nonzero, np.arange(1.0, entries.size + 1).reshape(entries.shape), 0.0)


@_kernels(
    "coo_tocsr coo_todense coo_todense_nd csr_todense csr_tocsc csr_tobsr csr_sort_indices"
    " csr_sum_duplicates csr_diagonal csr_row_index csr_row_slice csr_column_index2 csr_hstack"
    " csr_sample_values csc_tocsr bsr_tocsr bsr_transpose bsr_diagonal bsr_sort_indices"
)
def _rearranged(kernel: LibraryFunction, *args: Array) -> None:
    out = max(k for k, x in enumerate(args) if parts.is_array(x))
    slots = [k for k, x in enumerate(args) if parts.is_stepped(x) or k == out]

    def loop(*entries: Array, is_last: bool = False) -> Array:
        given = [x.copy() if parts.is_array(x) and not is_last else x for x in plain(args)]
        for slot, x in zip(slots, entries, strict=True):
            given[slot] = np.array(x, args[out].dtype, order="C")
        kernel(*given)
        found: Array = given[out]
        return found

    found = linearly(*(args[k] for k in slots), loop=loop)
    loop(*(plain(args[k]) for k in slots), is_last=True)  # only this run writes the indices
    args[out][...] = found


@_kernels(
    "csr_matvec csr_matvecs csc_matvec csc_matvecs bsr_matvec bsr_matvecs dia_matvec dia_matvecs"
    " coo_matvec coo_matvec_nd coo_matmat_dense coo_matmat_dense_nd"
)
def _times_dense(kernel: LibraryFunction, *args: Array) -> None:
    *layout, x, out = args
    slot = max(k for k, each in enumerate(layout) if parts.is_array(each))

    def loop(entries: Array, x: Array) -> Array:
        found = np.zeros(out.shape, out.dtype)
        kernel(*layout[:slot], entries, *layout[slot + 1 :], x, found)
        return found

    out[...] = out + bilinearly(layout[slot], x, loop=loop)


@_kernels("dia_matmat")
def _diagonal_product(kernel: LibraryFunction, *args: Array) -> tuple[Indices, Array]:
    def loop(a: Array, b: Array) -> Array:
        found: Array = kernel(*args[:5], a, *args[6:-1], b)[1]
        return found

    return kernel(*plain(args))[0], bilinearly(args[5], args[-1], loop=loop)


@_kernels("get_csr_submatrix")
def _submatrix(kernel: LibraryFunction, *args: Array) -> tuple[Indices, Indices, Array]:
    starts, columns, places = kernel(*args[:4], np.arange(args[4].size), *args[5:])
    return starts, columns, args[4][places]


@_kernels("csr_eliminate_zeros")
def _without_zeros(
    kernel: LibraryFunction, m: int, n: int, p: Indices, j: Indices, x: Array
) -> None:
    kernel(m, n, p, j, places := _numbered(x))
    x[: p[-1]] = x[places[: p[-1]].astype(int) - 1]


@_kernels("dia_tocsr")
def _diagonals_to_rows(kernel: LibraryFunction, *args: Array) -> int:
    *layout, entries, order, out, columns, starts = args
    places = np.zeros(out.shape)
    count: int = kernel(*layout, _numbered(entries), order, places, columns, starts)
    out[:count] = entries.ravel()[places[:count].astype(int) - 1]
    return count


def _at_pattern(n: int, wanted: Pattern, starts: Array, columns: Array, entries: Array) -> Array:
    """Return a matrix's entries at the places of another pattern."""
    m, count = len(starts) - 1, wanted[0][-1]
    if np.array_equal(starts, wanted[0]) and np.array_equal(columns[:count], wanted[1][:count]):
        return entries[:count]
    rows = np.repeat(np.arange(m, dtype=starts.dtype), np.diff(wanted[0]).astype(int))
    found = np.zeros(count, entries.dtype)
    sparsetools.csr_sample_values(
        m, n, starts, columns, entries, count, rows, wanted[1][:count], found
    )
    return found


def _of_two_matrices(
    operation: np.ufunc, kernel: LibraryFunction, m: int, n: int, *args: Array
) -> None:
    """Find every entry that the patterns allow, and then drop those that are zero."""
    if kernel.__name__.startswith("csc"):  # the same loop, on the transposes
        m, n, kernel = n, m, getattr(sparsetools, kernel.__name__.replace("csc", "csr"))
    ap, aj, a, bp, bj, b, starts, columns, out = args
    pattern = starts, columns
    pattern_loop = kernel if operation is np.matmul else sparsetools.csr_plus_csr
    pattern_loop(
        m, n, ap, aj, np.ones(a.size), bp, bj, np.ones(b.size), *pattern, np.empty(out.size)
    )

    def loop(a: Array, b: Array) -> Array:
        p, j, x = np.empty_like(starts), np.empty_like(columns), np.empty(out.size, out.dtype)
        kernel(m, n, ap, aj, a, bp, bj, b, p, j, x)
        return _at_pattern(n, pattern, p, j, x)

    if operation is np.matmul:
        found = bilinearly(a, b, loop=loop)
    else:
        left = linearly(a, loop=partial(_at_pattern, n, pattern, ap, aj))
        right = linearly(b, loop=partial(_at_pattern, n, pattern, bp, bj))
        with np.errstate(all="ignore"):
            found = partwise.with_value(operation(left, right), loop(plain(a), plain(b)))
        if out.dtype == bool:  # a comparison sees the step, as that of dense arrays does
            found = operation(left, right)
    if not plain(found).all():
        sparsetools.csr_eliminate_zeros(m, n, *pattern, places := _numbered(found))
        found = found[places[: starts[-1]].astype(int) - 1]
    out[: starts[-1]] = found


_kernels("csr_matmat csc_matmat")(partial(_of_two_matrices, np.matmul))
for _name, _operation in {
    "plus": np.add,
    "minus": np.subtract,
    "elmul": np.multiply,
    "eldiv": np.divide,
    "maximum": np.maximum,
    "minimum": np.minimum,
    "ne": np.not_equal,
    "lt": np.less,
    "gt": np.greater,
    "le": np.less_equal,
    "ge": np.greater_equal,
}.items():
    _kernels(f"csr_{_name}_csr csc_{_name}_csc")(partial(_of_two_matrices, _operation))
