"""Subclasses of ndarray, such as ``np.matrix``, with steps in them.

An ``Instance`` holds a ``QArray``, and has the methods that the subclass defines in Python. Each
operation is done twice: on the bare arrays for the slope, and on *twins*, real instances with the
plain values, for the class, shape and attributes of the result. If their values differ, the
subclass has changed the meaning of the operation, and it is refused. A subclass with protocols of
its own, as a quantity with units has, defines its functions itself, so its code is run.
"""

from __future__ import annotations

import functools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from types import FunctionType, MemberDescriptorType
from typing import Any, ClassVar

import numpy as np
from numpy.typing import DTypeLike

from bicomplex_step.array import overrides
from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.private_names import private
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.scalar import registry
from bicomplex_step.scalar.doubts import report

_ARITHMETIC = {"add": "add", "sub": "subtract", "mul": "multiply", "truediv": "divide"}
_ARITHMETIC |= {"floordiv": "floor_divide", "mod": "remainder", "pow": "power", "matmul": "matmul"}
# These run on the twins alone.
_FOR_TWINS = set(
    """__new__ __dict__ __weakref__ __slots__ __init_subclass__ __array_finalize__ __array_wrap__
    __reduce__ __reduce_ex__ __setstate__ __repr__ __str__ __array_ufunc__
    __array_function__""".split()
)


def is_subclassed(x: object) -> bool:
    """Say whether ``x`` is of a subclass of ndarray, or stands for one that is."""
    return type(x) is not np.ndarray and issubclass(type(x), (np.ndarray, Instance))


def goes_first(x: object) -> bool:
    """Say whether Python would ask this right operand first, as it does a subclass."""
    return is_subclassed(x) and can_hold_steps(x.__class__)


def _adds_only_python(kind: type) -> bool:
    """Say whether all that the class adds is Python code, and a dictionary of attributes."""
    own = [(name, x) for base in _own_bases(kind) for name, x in vars(base).items()]
    return not any(
        name == "__getattribute__"
        or (name in INHERITED and type(x) is not FunctionType)
        or type(x) is MemberDescriptorType
        for name, x in own
    )


can_hold_steps: Callable[[type], bool] = functools.lru_cache(maxsize=256)(_adds_only_python)


def _own_bases(kind: type) -> list[type]:
    return [base for base in kind.__mro__ if base not in (*np.matrix.__mro__, Instance)]


@functools.lru_cache(maxsize=256)
def _class_for(kind: Any) -> type[Instance]:
    namespace: dict[str, object] = {"_stands_for": kind}
    for base in reversed(_own_bases(kind)):
        for name, x in vars(base).items():
            if name not in _FOR_TWINS:
                is_bound = isinstance(x, classmethod)
                namespace[name] = staticmethod(getattr(kind, name)) if is_bound else x
    return type(kind.__name__, (Matrix if issubclass(kind, np.matrix) else Instance,), namespace)


def _like(twin: Array, array: Any) -> Instance:
    kind: type = type(twin)
    if not can_hold_steps(kind):
        raise parts.unsupported(f"An array of class {type(twin).__name__}", array)
    instance = object.__new__(_class_for(kind))
    if parts.shape_of(array) != twin.shape or not (parts.is_box(array) and parts.is_array(array)):
        array = parts.writable(parts.as_array(np.reshape(array, twin.shape)))
    object.__setattr__(instance, "_base_array", array)
    vars(instance).update(getattr(twin, "__dict__", {}))
    return instance


def bare(x: Any) -> Any:
    """Return ``x`` with no subclass, in lists and tuples too."""
    if type(x) is list or type(x) is tuple:
        return type(x)(map(bare, x))
    if not is_subclassed(x):
        return x
    return x._base_array if isinstance(x, Instance) else np.asarray(x)


def twin_of(x: Any) -> Any:
    return parts.mapped(lambda x: x._twin() if isinstance(x, Instance) else parts.plain(x), x)


def _call_on_twins(
    function: LibraryFunction, args: Sequence[object], kwargs: Mapping[str, object]
) -> Any:
    return function(*map(twin_of, args), **{name: twin_of(x) for name, x in kwargs.items()})


def _combined(name: str, found: Any, twin: Any, given: Sequence[object]) -> Any:
    """Give a stepped result the class and shape of the twins' result, if their values agree."""
    if isinstance(twin, (tuple, list)) and isinstance(found, (tuple, list)):
        items = [_combined(name, *pair, given) for pair in zip(found, twin, strict=True)]
        return getattr(type(twin), "_make", type(twin))(items)
    if not parts.is_box(found) and not parts.holds_steps(found):
        return twin
    if np.any(mask := getattr(twin, "mask", False)) and np.shape(mask) == parts.shape_of(found):
        # Outside a function's domain, a masked array stores a constant.
        if np.any(filled := mask & (parts.plain(found) != np.asarray(twin))):
            found = np.where(filled, np.asarray(twin), found)
    if name == "numpy.empty_like":  # there are no values to compare
        return _like(twin, found) if is_subclassed(twin) else found
    ours, theirs = np.ravel(parts.plain(found)), np.asarray(twin).ravel()
    if ours.shape != theirs.shape or not (
        (ours == theirs).all() or np.allclose(ours, theirs, 1e-12, 0, equal_nan=True)
    ):
        raise parts.unsupported(f"{name} with a subclass of ndarray", given)
    if is_subclassed(twin):
        return _like(twin, found)
    if parts.shape_of(found) == np.shape(twin):
        return found
    return np.reshape(found, np.shape(twin))[()]


def call(
    function: LibraryFunction,
    args: Sequence[object],
    kwargs: Mapping[str, object],
    on_twins: Any = None,
) -> Any:
    """Call a function, some of whose arguments are of a subclass."""
    given = parts.leaves([*args, *kwargs.values()])
    arrays = bare(given)
    for x in filter(is_subclassed, given):
        if not can_hold_steps(x.__class__):
            if parts.holds_steps(arrays):
                raise parts.unsupported(f"{name_of(function)} with a {type(x).__name__}", arrays)
            return _call_on_twins(function, args, kwargs)
    if on_twins is None and (overriders := overrides.overriders(function, given)):
        if parts.holds_steps(arrays) or any(isinstance(x, Instance) for x in given):
            return overrides.call(overriders, function, args, kwargs)
        return _call_on_twins(function, args, kwargs)
    if any(hasattr(x, "_mask") for x in given if is_subclassed(x)):
        # NumPy's Python code may call methods, which know the mask. Its C code ignores it.
        if type(own_code := getattr(function, "_implementation", None)) is FunctionType:
            return parts.writable(registry.wrapper().wrap(own_code)(*args, **kwargs))
    found = function(*bare(list(args)), **{name: bare(x) for name, x in kwargs.items()})
    if found is None:  # it wrote to an argument
        return None
    if (out := kwargs.get("out")) is not None:
        return out[0] if type(out) is tuple and len(out) == 1 else out
    # An argument that comes back may have been written to, which must not happen twice.
    originals = {
        id(array): x for array, x in zip(arrays, given, strict=True) if parts.is_array(array)
    }
    if id(found) in originals and (is_subclassed(originals[id(found)]) or len(args) > 1):
        return originals[id(found)]
    if type(found) is tuple and isinstance(function, np.ufunc) and len(args) > function.nin:
        return tuple(originals.get(id(x), x) for x in found)
    kwargs = {name: x for name, x in kwargs.items() if name != "overwrite_input"}
    with np.errstate(all="ignore"):
        twin = _call_on_twins(on_twins or function, args, kwargs)
    return _combined(name_of(on_twins or function), found, twin, arrays)


def view(array: Any, dtype: DTypeLike | None = None, type: type | None = None) -> object:
    """Do what ``ndarray.view`` does."""
    options = {k: x for k, x in (("dtype", dtype), ("type", type)) if x is not None}
    twin, array = np.ndarray.view(twin_of(array), **options), bare(array)
    # Compiled code may need a constant's class, so only those that are often filled later change.
    is_filled = twin.ndim > 0 and overrides.has_own(twin) and can_hold_steps(twin.__class__)
    is_ours = twin.dtype == array.dtype and (is_filled or twin.__class__ in (np.ndarray, np.matrix))
    takes_steps: bool = parts.is_stepped(array) or (is_ours and parts.is_box(array))
    if not takes_steps:
        np.asarray(array)  # notes that its memory was handed out
        return twin
    if twin.dtype == array.dtype:
        found = np.reshape(array, array.shape)
    elif {twin.dtype, array.dtype} == {np.dtype(float), np.dtype(complex)}:
        report.object_array(array)  # this is a copy, so a check must see that no write is missed
        if twin.dtype.kind == "c":
            found = partwise.from_real_parts(array[..., ::2], array[..., 1::2])
        else:
            found = np.stack([array.real, array.imag], -1).reshape(twin.shape)
    else:
        raise parts.unsupported(f"ndarray.view as {twin.dtype}", array)
    return _like(twin, found) if is_subclassed(twin) else found


def _inherited_ufunc(
    self: object, ufunc: np.ufunc, method: str, /, *inputs: object, **kwargs: Any
) -> object:
    if any(map(overrides.has_own, (*inputs, *kwargs.get("out", ())))):
        return NotImplemented
    routine = ufunc if method == "__call__" else getattr(ufunc, method)
    if routine.__name__ == "clip":  # the rule is that of the function which calls this ufunc
        routine = np.clip
    return registry.translated(routine)(*inputs, **kwargs)


def _inherited_function(
    self: object, function: Any, types: object, args: Sequence[object], kwargs: dict[str, object]
) -> object:
    if not overrides.overriders(function, parts.leaves([*args, *kwargs.values()])):
        return registry.translated(function)(*args, **kwargs)
    if type(own_code := function.__wrapped__) is FunctionType:
        return registry.translated(own_code)(*args, **kwargs)
    return call(function, args, kwargs, own_code)


# What ``super()`` finds in ndarray.
INHERITED: dict[str, LibraryFunction] = {
    "__array_ufunc__": _inherited_ufunc,
    "__array_function__": _inherited_function,
}


def _defers_to(self: Array, other: object) -> bool:
    if hasattr(type(other), "__array_ufunc__"):
        return getattr(type(other), "__array_ufunc__", 0) is None
    theirs: float = getattr(other, "__array_priority__", -np.inf)
    return theirs > float(getattr(self, "__array_priority__", 0.0))


def _operator(ufunc: np.ufunc, order: int) -> LibraryFunction:
    def method(self: Array, /, *others: object) -> object:
        if others and _defers_to(self, others[0]):
            return NotImplemented
        return registry.translated(ufunc)(*(self, *others[:1])[::order])  # pow may add None

    return method


def _in_place(ufunc: np.ufunc) -> LibraryFunction:
    def method(self: Any, other: object, /) -> object:
        step = getattr(other, "_base_array", other)
        if parts.is_stepped(step) and not hasattr(self, "_base_array") and self.dtype.kind in "fc":
            # The name is bound to a new array. Any other name for the old one misses the change.
            report.object_array(step)
            self = _like(self, parts.constant(np.array(self)))
        return registry.translated(ufunc)(self, other, out=(self,))

    return method


def _reduction(own_code: LibraryFunction) -> Callable[..., object]:
    return lambda *args, **kwargs: registry.translated(own_code)(*args, **kwargs)


# The methods of ndarray that call ufuncs.
METHODS: dict[str, LibraryFunction] = {}
_ONE_SIDED = {"lt": "less", "le": "less_equal", "gt": "greater", "ge": "greater_equal"}
_ONE_SIDED |= {"eq": "equal", "ne": "not_equal", "neg": "negative", "pos": "positive"}
for _name, _ufunc in (_ARITHMETIC | _ONE_SIDED | {"abs": "absolute"}).items():
    METHODS[f"__{_name}__"] = _operator(getattr(np, _ufunc), 1)
    if _name in _ARITHMETIC:
        METHODS[f"__r{_name}__"] = _operator(getattr(np, _ufunc), -1)
        METHODS[f"__i{_name}__"] = _in_place(getattr(np, _ufunc))
for _name in ("sum", "prod", "mean", "var", "std", "clip", "amax", "amin"):
    _public = _name.removeprefix("a")
    METHODS[_public] = _reduction(
        private(f"numpy._core._methods._{_name}", f"{_public} of a subclass of ndarray")
    )


class Instance:
    """The stand-in for an instance of a subclass. This base class has the methods of ndarray."""

    __slots__ = ("__dict__", "__weakref__", "_base_array")
    _stands_for: ClassVar[type[Array]]
    _base_array: Any

    __class__ = property(operator.attrgetter("_stands_for"))

    def _twin(self, copy: bool = False) -> Array:
        value = parts.plain(self._base_array)
        twin: Array = np.ndarray.view(value.copy("K") if copy else value, self._stands_for)
        getattr(twin, "__dict__", {}).update(vars(self))
        return twin

    def _released(self) -> object:
        """Return a real instance, if no step was ever written."""
        if parts.is_stepped(self._base_array):
            return self
        np.asarray(self._base_array)  # notes that its memory was handed out
        return self._twin()

    def _inherited(self, base: type, name: str) -> object:
        """Return the attribute that one of NumPy's own classes gives."""
        found = INHERITED.get(name) or getattr(Matrix if base is np.matrix else Instance, name)
        return found.__get__(self) if hasattr(found, "__get__") else found

    def __array_ufunc__(
        self, ufunc: np.ufunc, method: str, *inputs: object, **kwargs: object
    ) -> object:
        reflected = f"__r{_OPERATOR_OF.get(ufunc)}__"
        is_operator = type(inputs[0]) is np.ndarray and method == "__call__" and not kwargs
        if is_operator and not overrides.has_own(self):
            if getattr(type(self), reflected, None) is not getattr(Instance, reflected, None):
                # An operator of ndarray comes here too, and the subclass gives it another meaning.
                name = f"{name_of(ufunc)} of an ndarray and a {type(self).__name__}"
                raise parts.unsupported(name, self._base_array)
        return call(ufunc if method == "__call__" else getattr(ufunc, method), inputs, kwargs)

    def __array_function__(
        self,
        function: LibraryFunction,
        types: object,
        args: Sequence[object],
        kwargs: dict[str, object],
    ) -> object:
        return call(function, args, kwargs)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> object:
        return self._base_array.__array__(dtype, copy)

    def __array_finalize__(self, source: object) -> None:
        pass

    def __setitem__(self, key: object, new: object) -> None:
        self._base_array[bare(key)] = bare(new)

    def __iter__(self: Any) -> Iterator[object]:
        return map(registry.translated(self.__getitem__), range(len(self)))

    def __repr__(self) -> str:
        return repr(self._twin() if self._base_array._unit is None else self._base_array)

    def __deepcopy__(self, memo: object) -> object:
        return call(operator.methodcaller("copy", "K"), [self], {})

    def view(self, dtype: DTypeLike | None = None, type: type | None = None) -> object:
        return view(self, dtype, type)


def _method(base: type, name: str) -> LibraryFunction:
    def on_arrays(array: object, /, *args: object, **kwargs: object) -> object:
        return getattr(array, name)(*args, **kwargs)

    def method(self: Instance, /, *args: object, **kwargs: object) -> object:
        if any(getattr(x, "__array_ufunc__", 0) is None for x in args):
            return NotImplemented
        if name[2:-2] in _ARITHMETIC and not hasattr(args[0], "__array_ufunc__"):
            if getattr(args[0], "__array_priority__", 0) > getattr(self, "__array_priority__", 0):
                return NotImplemented  # NumPy defers to it, as to a sparse matrix
        if name in METHODS and any(map(overrides.has_own, (self, *args))):
            return METHODS[name](self, *args, **kwargs)
        if name in _IN_PLACE:
            on_arrays(self._base_array, *bare(args))
            return self
        return call(on_arrays, (self, *args), kwargs, getattr(base, name))

    return method


def _attribute(name: str) -> property:
    def read(self: Instance) -> object:
        if name in ("T", "mT", "real", "imag"):
            return call(operator.attrgetter(name), [self], {}, getattr(np.ndarray, name).__get__)
        return getattr(self._base_array, name)

    return property(read, lambda self, new: setattr(self._base_array, name, bare(new)))


_OPERATOR_OF = {getattr(np, ufunc): name for name, ufunc in _ARITHMETIC.items()}
_IN_PLACE = {f"__i{name}__" for name in _ARITHMETIC}
_OPERATORS = [f"{side}{name}" for name in _ARITHMETIC for side in ("", "r", "i")]
_OPERATORS += "lt le gt ge eq ne neg pos abs getitem contains copy".split()
for _name in [f"__{name}__" for name in _OPERATORS] + dir(np.ndarray):
    if _name not in vars(Instance) and (_name[0] != "_" or _name[2:-2] in _OPERATORS):
        _is_method = callable(getattr(np.ndarray, _name, None))
        setattr(Instance, _name, _method(np.ndarray, _name) if _is_method else _attribute(_name))
for _name in ("__len__", "__bool__", "__int__", "__float__", "__complex__"):
    setattr(Instance, _name, lambda self, name=_name: getattr(self._base_array, name)())


def as_matrix(data: object, kind: type = np.matrix) -> Any:
    """Return a view of an array or number as a matrix."""
    array = bare(data)
    return view(array if parts.is_box(array) else parts.writable(parts.as_array(array)), kind)


class Matrix(Instance):
    """``np.matrix``, where more than the shape of a result differs from ndarray's."""

    __slots__ = ()
    __array_priority__ = np.matrix.__array_priority__

    def __mul__(self: Any, other: Any) -> object:
        if isinstance(other, (np.ndarray, list, tuple)) or parts.is_box(other):
            return np.dot(self, as_matrix(other))
        return np.dot(self, other) if np.isscalar(parts.plain(other)) else NotImplemented

    def __rmul__(self: Any, other: Any) -> object:
        return np.dot(other, self)

    def __pow__(self: Any, other: int) -> object:
        return np.linalg.matrix_power(self, other)

    def __rpow__(self, other: object) -> object:
        return NotImplemented

    def __imul__(self: Any, other: Any) -> object:
        self[:] = self * other
        return self

    def __ipow__(self, other: int) -> Matrix:
        self[:] = self**other
        return self

    def __setitem__(self: Any, key: object, new: object) -> None:
        with suppress(IndexError):  # NumPy writes through the view, in which a column is 2-d
            if isinstance(part := self[key], Matrix):
                if np.may_share_memory(*parts.plain(bare([self, part]))):
                    part._base_array[...] = bare(new)
                    return
        self._base_array[bare(key)] = bare(new)

    def getA(self) -> object:
        return self._base_array

    def getA1(self) -> object:
        return self._base_array.ravel()

    def getT(self: Any) -> object:
        return self.transpose()

    def getH(self: Any) -> object:
        return self.transpose().conjugate()

    def getI(self) -> object:
        rows, columns = self._base_array.shape
        return as_matrix((np.linalg.inv if rows == columns else np.linalg.pinv)(self._base_array))

    A, A1, H, I = map(property, (getA, getA1, getH, getI))  # noqa: E741


for _name, _found in vars(np.matrix).items():
    if _name not in {*vars(Matrix), *_FOR_TWINS} and callable(_found):
        setattr(Matrix, _name, _method(np.matrix, _name))
