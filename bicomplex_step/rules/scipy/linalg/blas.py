"""Direct calls of the products in BLAS, which gives the value. NumPy gives the slope."""

from __future__ import annotations

import inspect
from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.agreement import Call, checked
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.scalar.registry import translated


def _transposed(a: Array, how: int) -> Array:
    return a if not how else a.T if how == 1 else a.conj().T


def _gemm(
    alpha: Array,
    a: Array,
    b: Array,
    beta: Array | float = 0.0,
    c: Array | None = None,
    trans_a: int = 0,
    trans_b: int = 0,
    overwrite_c: int = 0,
) -> Array:
    a, b = (x[:, None] if x.ndim == 1 else x for x in (a, b))
    return _added(alpha * (_transposed(a, trans_a) @ _transposed(b, trans_b)), beta, c)


def _gemv(
    alpha: Array,
    a: Array,
    x: Array,
    beta: Array | float = 0.0,
    y: Array | None = None,
    *,
    trans: int = 0,
    overwrite_y: int = 0,
) -> Array:
    return _added(alpha * (_transposed(a, trans) @ x), beta, y)


def _added(product: Array, beta: Array | float, old: Array | None) -> Array:
    is_read = parts.holds_steps(beta) or beta
    if old is None or not is_read:  # BLAS does not read it then, so it may be NaN
        return product
    total: Array = product + beta * old.reshape(product.shape)
    return total


_BY_NAMES: dict[str, LibraryFunction] = {
    "dgemm zgemm": _gemm,
    "dgemv zgemv": _gemv,
    "ddot zdotu": lambda x, y: np.dot(x.ravel("F"), y.ravel("F")),
    "zdotc": lambda x, y: np.vdot(x.ravel("F"), y.ravel("F")),
    "dnrm2 dznrm2": lambda x: np.linalg.norm(x.ravel()),
}
FORMULAS = {name: formula for names, formula in _BY_NAMES.items() for name in names.split()}
_ARRAYS = ("a", "b", "c", "x", "y")


def with_slope(
    name: str, routine: LibraryFunction, args: Sequence[object], kwargs: Mapping[str, object]
) -> tuple[object, object | None]:
    """Return the result with its slope, and the argument that BLAS would write it to, if any."""
    formula, is_real = FORMULAS[name], "z" not in name
    refusal = partial(parts.unsupported, name_of(routine), *args, *kwargs.values())
    try:
        given = inspect.signature(formula).bind(*args, **kwargs).arguments
    except TypeError:  # an offset or a stride
        raise refusal() from None
    # A copy in the same layout shows whether the routine writes to the array itself.
    values = {name: partwise.detached(parts.plain(x)) for name, x in given.items()}
    value = routine(**values)
    operands = {
        name: parts.as_array(x) if name in _ARRAYS and x is not None else x
        for name, x in given.items()
    }
    try:
        with np.errstate(all="ignore"):
            found = formula(**operands)
    except ValueError:  # BLAS may leave out the end of a vector
        raise refusal() from None
    if np.shape(found) != np.shape(value) or (
        is_real and any(map(parts.is_complex, given.values()))
    ):
        raise refusal()
    call = Call(routine, (), given)
    if not np.ndim(value):
        return checked(translated(type(value))(found), value, call), None
    found = checked(np.astype(found, np.asarray(value).dtype), value, call)
    for output in ("c", "y"):
        if values.get(output) is value and parts.plain(given[output]).flags.f_contiguous:
            return found, given[output]
    return found, None
