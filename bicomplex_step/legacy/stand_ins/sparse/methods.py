"""Running the Python code of ``scipy.sparse`` translated, when a matrix may hold steps."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from functools import partial
from types import FunctionType

from scipy import sparse

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.legacy.runtime import callables, gates
from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.rules.scipy.sparse import kernels
from bicomplex_step.scalar import held_steps
from bicomplex_step.scalar.doubts import report

# These keep Python's objects. A search of them at each assignment would take quadratic time.
_LISTED = ("lil", "dok")
_STORED = ("csr", "csc", "coo", "dia", "bsr")
_WRITERS = ("__setitem__", "setdiag")
_DEPTH = 8  # a matrix in a list of lists of blocks

_BASE = private("scipy.sparse._base._spbase", "scipy.sparse")
_matmul_dispatch = private("scipy.sparse.csr_array._matmul_dispatch", "products of sparse matrices")
_prune_array = private("scipy._lib._util._prune_array", "sums and products of sparse matrices")


def _may_hold_steps(x: object) -> bool:
    if type(x) is list or type(x) is tuple:
        return any(map(_may_hold_steps, x))
    if _BASE in type(x).__mro__:  # quicker than issparse, which asks an abstract class
        return getattr(x, "format", None) in _LISTED or parts.is_stepped(vars(x).get("data"))
    if parts.is_array(x) and x.dtype.hasobject:
        return any(map(_may_hold_steps, x.flat))
    return parts.is_stepped(x)


def _call(function: FunctionType, /, *args: object, **kwargs: object) -> object:
    given = (*args, *kwargs.values())
    if not _may_hold_steps(given):
        return gates.arrays().call_library(function, *args, **kwargs)
    if function.__name__ in _WRITERS and getattr(args[0], "format", None) not in _LISTED:
        _open_for_steps(args[0], given[1:])
    try:
        result = callables.copy_of(function)(*args, **kwargs)
    except Exception as error:
        if not (isinstance(error, StepLostError) and error.cause == "no rule"):
            finished = given[1:] if function.__name__ == "__init__" else given
            callables.refuse_if_step_failed(function, held_steps.steps_in(finished, _DEPTH), error)
        raise
    if sparse.issparse(result) and "data" in vars(result):  # compiled code may get it next
        result.data = held_steps.released(result.data)
    return result


def _open_for_steps(matrix: object, new: object) -> None:
    data = vars(matrix)["data"]
    if not parts.is_box(data) and data.dtype.kind in "fc":
        for step in held_steps.steps_in(new, _DEPTH):
            report.object_array(step)  # a matrix that shares the old entries misses the change
            gates.set_attribute(matrix, parts.constant(data.copy()), "data")


def _functions(members: Iterable[object], module: str) -> Iterator[FunctionType]:
    for member in members:
        if isinstance(member, property):
            yield from _functions((member.fget, member.fset), module)
        elif isinstance(member, type) and member.__module__ == module:
            yield from _functions(vars(member).values(), module)
        elif type(member) is FunctionType and member.__module__ == module:
            yield member


for _name, _module in list(sys.modules.items()):
    if _name.startswith("scipy.sparse._"):
        for _function in _functions(list(vars(_module).values()), _name):
            stands_in_for(_function)(partial(_call, _function))


def _is_scipy_class(x: object, formats: tuple[str, ...]) -> bool:
    """Say whether this is a matrix of SciPy's own class, whose methods need no translation."""
    return type(x).__module__.startswith("scipy.sparse.") and getattr(x, "format", None) in formats


def _times(method: FunctionType, /, self: sparse.csr_array, other: Array) -> object:
    is_dense = parts.is_array(other) and other.ndim in (1, 2) and other.dtype.kind in "fc"
    if is_dense and _is_scipy_class(self, _STORED) and parts.holds_steps([self.data, other]):
        return kernels.product(self)(self.data, other)
    return _call(method, self, other)


for _function in (sparse.csr_array.__matmul__, _matmul_dispatch):
    stands_in_for(_function)(partial(_times, _function))


@stands_in_for(sparse.csr_array.__init__)  # shared by all matrices of compressed rows or columns
def _compressed_from(matrix: sparse.csr_array, /, *args: object, **options: object) -> None:
    """Let SciPy check the layout on plain entries. All it does to them is drop unused ones."""
    build, source = sparse.csr_array.__init__, args[0] if len(args) == 1 else None
    entries: object = None
    if _is_scipy_class(matrix, ("csr", "csc")) and not options.get("copy"):
        if type(source) is tuple and len(source) == 3 and not _may_hold_steps(source[1:]):
            entries, source = source[0], parts.plain(source)
        elif _is_scipy_class(source, (matrix.format,)):
            entries = vars(source)["data"]
            source = kernels.with_entries(source, parts.plain(entries))
    dtype = options.get("dtype")
    if (
        parts.is_stepped(entries)
        and parts.is_array(entries)
        and (dtype is None or entries.dtype is dtype)
    ):
        build(matrix, source, **options)
        gates.set_attribute(matrix, entries[: len(matrix.data)], "data")
    else:
        _call(build, matrix, *args, **options)


def _by_rows(
    method: FunctionType,
    a: sparse.bsr_array,
    b: sparse.bsr_array,
    /,
    *args: object,
    **kwargs: object,
) -> object:
    """Combine two matrices of blocks through the compressed rows, whose loops take steps."""
    if not _may_hold_steps((a, b)):
        return _call(method, a, b, *args, **kwargs)
    left, right = (gates.resolve(x.tocsr)() for x in (a, b))
    found = gates.resolve(getattr(left, method.__name__))(right, *args, **kwargs)
    height, width = a.blocksize
    if method.__name__ == "_matmul_sparse":
        width = b.blocksize[1] if b.format == "bsr" else 1
    return gates.resolve(found.tobsr)((height, width))


for _name in ("_binopt", "_matmul_sparse"):
    _function = private(f"scipy.sparse.bsr_array.{_name}", "scipy.sparse.bsr_array")
    stands_in_for(_function)(partial(_by_rows, _function))


@stands_in_for(_prune_array)
def _pruned(array: Array) -> object:
    return array if parts.is_box(array) else _prune_array(array)


def _dense_result(function: FunctionType, /, *args: object, **kwargs: object) -> object:
    """Make the ``np.matrix`` for a result so that steps can be written into it."""
    if any(map(parts.is_box, args)):
        return callables.copy_of(function)(*args, **kwargs)
    return _call(function, *args, **kwargs)


for _path in ("_base._spbase._ascontainer.__func__", "_sputils.asmatrix"):
    _function = private(f"scipy.sparse.{_path}", "sums and dense copies of sparse matrices")
    stands_in_for(_function)(partial(_dense_result, _function))
