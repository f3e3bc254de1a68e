"""``QArray``: whole ndarrays for the value and the slope, with NumPy's view semantics."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any, Literal

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike, DTypeLike

from bicomplex_step.array import arithmetic, indexing, protocols, subclasses
from bicomplex_step.array.flat import FlatIterator
from bicomplex_step.array.operators import Operators
from bicomplex_step.dispatch import parts, partwise, registry
from bicomplex_step.dispatch.types import Array
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.doubts import refusals, report
from bicomplex_step.scalar.doubts.decisions import slope_along
from bicomplex_step.scalar.number import without_numpy
from bicomplex_step.scalar.unit import HAND_MADE

_T = operator.attrgetter("T")
_INTEGER = frozenset({int})


def _method(function: Callable[..., Any]) -> Callable[..., Any]:
    name = function.__name__
    own = getattr(np.ndarray, name)

    def method(self: QArray, *args: Any, **kwargs: Any) -> Any:
        return protocols.array_method(function, own, (self, *args), kwargs)

    method.__name__, method.__qualname__ = name, f"QArray.{name}"
    method.__doc__ = f"As ``numpy.{name}``."
    return method


def _assign(target: Array, new: ArrayLike) -> None:
    """Set a part as NumPy does, which skips a copy onto itself even if that is read-only."""
    layouts = [parts.plain(x).__array_interface__ for x in (target, new) if parts.is_array(x)]
    if len(layouts) < 2 or layouts[0] != layouts[1] or layouts[0]["data"][1] is False:
        target[...] = new


def _one_tuple(items: tuple[Any, ...]) -> Any:
    return items[0] if len(items) == 1 else items


class QArray(Operators, NDArrayOperatorsMixin):
    """An array of bicomplex numbers ``z1 + z2*q``, which NumPy's functions accept.

    An element is a ``QStep``. A function that cannot carry the step raises ``StepLostError``.

    Parameters
    ----------
    z1 : array_like
        The values. They are copied, in double precision.
    z2 : array_like, default 0
        The coefficients of ``q``, broadcast against ``z1``.

    Examples
    --------
    >>> import numpy as np
    >>> from bicomplex_step import QArray
    >>> (QArray([1.0, 2.0], 1e-200) ** 2).z2 / 1e-200
    array([2., 4.])
    """

    __module__ = "bicomplex_step"
    __slots__ = ()

    def __init__(self, z1: ArrayLike, z2: ArrayLike = 0) -> None:
        value, step = np.broadcast_arrays(_plain_part(z1, "z1"), _plain_part(z2, "z2"))
        dtype = complex if "c" in (value.dtype.kind, step.dtype.kind) else float
        self._value = self._plain = value.astype(dtype)
        self._slope, self._unit = step.astype(dtype), HAND_MADE
        self._nonanalytic = self._owned = False
        self._shared = self._place = None

    @property
    def z1(self) -> Any:
        """A copy of the values: the parts without ``q``."""
        return self._value.copy()

    @property
    def z2(self) -> Any:
        """The coefficients of ``q``."""
        if self._unit is None:
            return np.zeros_like(self._value)
        # A complex product, even by 1, would spoil infinities and signed zeros.
        step = slope_along(self, self._unit).astype(self.dtype)
        return step if self._unit.kind.h == 1.0 else step * self._unit.kind.h

    @property
    def shape(self) -> tuple[int, ...]:
        return self._plain.shape

    @shape.setter
    def shape(self, shape: Any) -> None:
        view = self.reshape(shape)
        if view._storage is not self._storage and self.size:
            raise AttributeError("this shape needs a copy: use reshape()")
        self._value, self._slope, self._plain = view._value, view._slope, view._plain
        self._place = view._place
        view._storage.add_member(self)

    @property
    def base(self: Any) -> object:
        if self._unit is None:
            return self.__array__().base
        whole = self._storage
        return None if self._place is None else whole.view(whole.value, whole.slope)

    @property
    def T(self) -> Any:
        return self._through(_T, False) if arithmetic.is_simple(self) else np.transpose(self)

    @property
    def mT(self) -> Any:
        return np.swapaxes(self, -1, -2)

    @property
    def real(self) -> Any:
        return np.real(self)

    @real.setter
    def real(self, new: Any) -> None:
        _assign(self.real, new)

    @property
    def imag(self) -> Any:
        return np.imag(self)

    @imag.setter
    def imag(self, new: Any) -> None:
        _assign(self.imag, new)

    @property
    def flat(self: Any) -> FlatIterator:
        return FlatIterator(self)

    @flat.setter
    def flat(self, new: Any) -> None:
        self.flat[:] = new

    all = _method(np.all)
    any = _method(np.any)
    argmax = _method(np.argmax)
    argmin = _method(np.argmin)
    argpartition = _method(np.argpartition)
    argsort = _method(np.argsort)
    cumprod = _method(np.cumprod)
    cumsum = _method(np.cumsum)
    diagonal = _method(np.diagonal)
    dot = _method(np.dot)
    max = _method(np.max)
    mean = _method(np.mean)
    min = _method(np.min)
    nonzero = _method(np.nonzero)
    prod = _method(np.prod)
    _put = _method(np.put)
    repeat = _method(np.repeat)
    round = _method(np.round)
    searchsorted = _method(np.searchsorted)
    squeeze = _method(np.squeeze)
    std = _method(np.std)
    sum = _method(np.sum)
    swapaxes = _method(np.swapaxes)
    take = _method(np.take)
    trace = _method(np.trace)
    var = _method(np.var)

    def astype(
        self,
        dtype: Any,
        order: Any = "K",
        casting: Any = "unsafe",
        subok: bool = True,
        copy: bool = True,
    ) -> Any:
        plain = self._plain
        if order == "K" and plain.dtype == dtype and casting == "unsafe":
            if not copy or (arithmetic.is_simple(self) and plain.flags.c_contiguous):
                return partwise.copy_of(self) if copy else self
        if casting != "unsafe":
            plain.astype(dtype, casting=casting)  # for NumPy's error
        is_laid_out = plain.astype(plain.dtype, order, subok=subok, copy=False) is plain
        source: Any = self if is_laid_out else self.copy(order)
        return np.astype(source, dtype, copy=copy and is_laid_out)

    def clip(self, min: Any = None, max: Any = None, out: Any = None, **kwargs: Any) -> Any:
        return np.clip(self, min, max, out, **kwargs)

    def compress(self, condition: ArrayLike, axis: int | None = None, out: object = None) -> object:
        return protocols.array_function(np.compress, (condition, self, axis, out), {})

    def conjugate(self) -> Any:
        return np.conjugate(self) if self.dtype.kind == "c" else self  # as ndarray's does

    conj = conjugate

    def copy(self, order: Any = "C") -> Any:
        if order == "C" and arithmetic.is_simple(self):
            return partwise.copy_of(self)
        return np.copy(self, order=order)

    def fill(self, value: Any) -> None:
        if np.ndim(value):
            raise ValueError("setting an array element with a sequence.")
        self[...] = value

    def flatten(self, order: Any = "C") -> Any:
        return self.ravel(order).copy()

    def item(self, *index: Any) -> Any:
        if not index and self.size != 1:
            raise ValueError("can only convert an array of size 1 to a scalar")
        place = _one_tuple(index) if index else 0
        return without_numpy(self[place] if isinstance(place, tuple) else self.flat[place])

    def partition(
        self,
        kth: int,
        axis: int = -1,
        kind: Literal["introselect"] = "introselect",
        order: None = None,
    ) -> None:
        self[...] = np.partition(self, kth, operator.index(axis), kind, order)

    def put(self, indices: Any, values: Any, mode: Any = "raise") -> None:
        self._put(indices, values, mode)

    def ravel(self: Any, order: Any = "C") -> Any:
        if order == "C" and arithmetic.is_simple(self):
            return self._through(np.ndarray.ravel, False)
        return np.ravel(self, order)

    def reshape(self, *shape: Any, order: Any = "C", copy: bool | None = None) -> Any:
        if order == "C" and copy is None and arithmetic.is_simple(self):
            lengths = shape[0] if len(shape) == 1 and type(shape[0]) is tuple else shape
            if _INTEGER.issuperset(map(type, lengths)):
                return self._through(operator.methodcaller("reshape", *shape), False)
        result: Any = np.reshape(self, _one_tuple(shape), order=order)
        is_view = result._storage is self._storage
        if copy is not None and not copy and not is_view and self.size:
            raise ValueError("Unable to avoid creating a copy while reshaping.")
        return result.copy("K") if copy and is_view else result

    def sort(self, axis: int = -1, kind: Any = None, order: Any = None, **options: Any) -> None:
        if order is not None:
            raise ValueError("Cannot specify order when the array has no fields.")
        self[...] = np.sort(self, operator.index(axis), kind, **options)

    def tolist(self) -> Any:
        if self._unit is None:
            return self._plain.tolist()
        if self.ndim == 1:
            return [without_numpy(item) for item in self]
        return [row.tolist() for row in self] if self.ndim else self.item()

    def transpose(self, *axes: Any) -> Any:
        return np.transpose(self, _one_tuple(axes) if axes else None)

    def view(self, dtype: DTypeLike | None = None, type: type | None = None) -> object:
        return subclasses.view(self, dtype, type)

    def setflags(self: Any, write: bool | None = None, **options: bool | None) -> None:
        if self._unit is None:
            self.__array__().setflags(write, **options)
        elif options:
            raise refusals.refuse(self, "no rule", "ndarray.setflags")
        elif write:
            if indexing.is_read_only(self):  # only noted, since f may never write to it
                refusals.refuse(self, "no rule", "ndarray.setflags")
        elif write is not None and not indexing.is_read_only(self):
            self[...] = self.copy()  # it then shares its value with no other array
            self._plain.setflags(write=False)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(np.ndarray, name):
            raise AttributeError(f"'QArray' object has no attribute {name!r}")
        if self._unit is None or name in ("flags", "itemsize", "nbytes", "strides", "device"):
            return getattr(self.__array__() if self._unit is None else self._plain, name)
        raise refusals.refuse(self, "no rule", f"ndarray.{name}")

    def __contains__(self, item: object) -> bool:
        return bool(np.any(self == item))

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __int__(self) -> int:
        whole = int(self._plain)  # NumPy decides which shapes convert
        return whole if self._unit is None else int(self.item())

    def __float__(self) -> float:
        return float(self._plain if self._unit is None else self.item())

    def __complex__(self) -> complex:
        return complex(self._plain if self._unit is None else self.item())

    def __array__(self: Any, dtype: Any = None, copy: bool | None = None) -> Any:
        if self._unit is None:
            self._storage.exposed |= not copy
            return np.array(self._plain, dtype=dtype, copy=copy)
        if self._unit.finished and units.outermost() is None:  # plain code, which wants no step
            return np.array(self._value, dtype=dtype)
        # Only a running call can check what NumPy then does with an object array.
        if self._unit is HAND_MADE or np.dtype(object if dtype is None else dtype).kind != "O":
            raise refusals.refuse(self, "plain array")
        report.object_array(self)
        return indexing.boxed(self)

    def __array_namespace__(self, *, api_version: Any = None) -> object:
        return self._plain.__array_namespace__(api_version=api_version)

    def __qmath__(self, name: str, *args: Any) -> Any:
        return protocols.qmath_function(name, args)

    def __repr__(self) -> str:
        return repr(self._plain) if self._unit is None else f"QArray({self.z1!r}, {self.z2!r})"

    def __str__(self) -> str:
        return str(self._plain) if self._unit is None else f"({self.z1} + {self.z2}*q)"

    def __format__(self, spec: str) -> str:
        return format(self[()], spec) if spec and not self.ndim else format(str(self), spec)

    def __reduce__(self) -> tuple[Any, ...]:
        if self._unit is None:
            return operator.pos, (self._plain,)
        refusals.require_hand_made(self)
        return QArray, (self.z1, self.z2)

    def __copy__(self) -> Any:
        return self.copy("K")

    def __deepcopy__(self, memo: object) -> Any:
        return self.copy("K")


parts.use_array_type(QArray)
registry.load()


def _plain_part(x: Any, name: str) -> Any:
    part = np.asarray(x)
    if part.dtype.kind not in "biufc":
        raise TypeError(f"{name} must hold plain real or complex numbers, not {part.dtype}")
    return part
