"""``primitive``."""

from __future__ import annotations

import cmath
from collections.abc import Callable
from functools import cache, partial
from types import MethodType
from typing import Any

from bicomplex_step.differentiate.leaves import is_array
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.primitives.disguise import Disguise, wrap
from bicomplex_step.primitives.held_steps import is_stepped, released, steps_in
from bicomplex_step.scalar import parts, registry
from bicomplex_step.scalar.number import QStep, as_operand, assemble, plain_value
from bicomplex_step.scalar.unit import outermost
from bicomplex_step.scalar.watching import refusals


def _is_refusal(error: Exception) -> bool:
    """Say whether a function rejected the type of its argument, as Python or ctypes says it."""
    return isinstance(error, TypeError) or type(error).__name__ == "ArgumentError"


def _leafwise(function: Callable[..., Any], first: Any, *others: Any) -> Any:
    """Map over results that have the structure of the first."""
    if isinstance(first, dict):
        return {k: _leafwise(function, x, *(y[k] for y in others)) for k, x in first.items()}
    if isinstance(first, (tuple, list)):
        items = [_leafwise(function, *group) for group in zip(first, *others, strict=True)]
        return getattr(type(first), "_make", type(first))(items)
    return function(first, *others)


def _leaves(x: Any) -> list[Any]:
    items = x.values() if isinstance(x, dict) else x if isinstance(x, (tuple, list)) else None
    return [x] if items is None else [leaf for item in items for leaf in _leaves(item)]


def _copied(x: Any) -> Any:
    """Opaque code may write to its arguments, and may return the same buffer each time."""
    return _leafwise(lambda leaf: leaf.copy() if is_array(leaf) else leaf, x)


def _on_elements(f: Callable[[Any], Any], z: Any) -> Any:
    import numpy as np

    from bicomplex_step.dispatch.parts import element, pack

    results = [f(element(z, index)) for index in np.ndindex(z.shape)]
    return _leafwise(lambda *x: pack(list(x)).reshape(z.shape), *results) if results else z.copy()


def _on_each(f: Callable[[Any], Any], z: Any) -> Any:
    """Call ``f`` on an array, or on each element if it takes only scalars."""
    if is_array(z):
        try:
            result = f(z.copy())
        except Exception as error:
            # Some versions of NumPy convert an array of one element, with a warning.
            if not (_is_refusal(error) or isinstance(error, (ValueError, DeprecationWarning))):
                raise
            return _on_elements(f, z)
        if z.size == 1:
            return _leafwise(lambda x: x if is_array(x) else _on_elements(lambda _: x, z), result)
    else:
        result = f(z)
    return _copied(result)


def _number(x: Any, name: str) -> Any:
    number = as_operand(x[()] if is_array(x) else x)
    if number is None:
        raise TypeError(f"the result of {name} must be a number, not {type(x).__name__}")
    return number


class _HiddenStep(Exception):
    """The result holds a step that did not come in through the arguments."""


class _Unfit(Exception):
    """``f`` is not the kind of function that it was declared as. Holds a cause and a detail."""


def _require_no_other_step(z: Any, *results: Any) -> None:
    if any(is_stepped(x) and x._unit.serial >= z._unit.serial for x in results):
        raise _HiddenStep


def _require_elementwise(f: Any, df: Any, z: Any, value: Any, factor: Any = None) -> None:
    """Check ``f`` at a plain array, in two calls if ``df`` bears it out, or else about log2(n)."""
    import numpy as np

    from bicomplex_step.primitives import elementwise_check

    def arrays(result: Any) -> list[Any]:
        return [np.asarray(registry.arrays().plain(x)) for x in _leaves(result)]

    def on(function: Any) -> Callable[[Any], list[Any]]:
        return lambda x: arrays(_on_each(function, x))

    values = arrays(value)
    for x in values:
        if x.shape != z.shape:
            raise _Unfit("not elementwise", f"for shape {z.shape} it gave {x.shape}")
    if z.size < 2:
        return
    with np.errstate(all="ignore"):
        if df is not None and all(np.shape(x) in ((), z.shape) for x in arrays(factor)):
            if elementwise_check.follows(on(f), on(df), z, values, arrays(factor)):
                return
        if elementwise_check.mixes(on(f), z, values):
            raise _Unfit("not elementwise", "an element of its result depends on other elements")


def _is_on_real_axis(x: Any) -> bool:
    if is_stepped(x):
        return _is_on_real_axis(x._value) and _is_on_real_axis(x._slope)
    return not (x.imag.any() if is_array(x) else x.imag)


def _chained(z: Any, value: Any, factor: Any) -> Any:
    """Apply the chain rule to one number or array of the result."""
    _require_no_other_step(z, value, factor)
    if type(z) is not QStep or is_array(value):
        return _chained_array(z, value, factor)
    value, factor = _number(value, "f"), _number(factor, "df")
    if cmath.isfinite(plain_value(value)) and not cmath.isfinite(plain_value(factor)):
        what = "a primitive whose df is not finite"
        return parts.singular(value, z._unit, z._nonanalytic, what, parts.vanishes(z._slope))
    if parts.is_real(value) and _is_on_real_axis(factor):  # df may be written with cmath
        factor = parts.drop_imaginary(factor)
    return assemble(value, factor * z._slope, z._unit, z._nonanalytic)


def _chained_array(z: Any, value: Any, factor: Any) -> Any:
    import numpy as np

    from bicomplex_step.dispatch import parts as arrays

    value, factor = arrays.as_array(value), arrays.as_array(factor)
    if not arrays.is_complex(value) and _is_on_real_axis(factor):
        factor = arrays.drop_imaginary(factor)
    with np.errstate(all="ignore"):
        result = registry.arrays().from_parts(value, factor * z._slope, z)
    if np.isfinite(arrays.plain(factor)).all():
        return result
    operands = [np.broadcast_to(arrays.as_array(x), value.shape) for x in (z, value, factor)]
    items = [_chained(*(arrays.element(x, i) for x in operands)) for i in np.ndindex(value.shape)]
    return arrays.pack(items).reshape(value.shape)


def _composed(table: list[Any], z: Any) -> Any:
    """Return a function of ``z``, given its value and derivatives at the plain point."""
    if type(z) is not QStep:
        return table[0]
    return _chained(z, _composed(table, z._value), _composed(table[1:], z._value))


def _by_cauchy_on_array(f: Callable[[Any], Any], z: Any) -> Any:
    import numpy as np

    plain = registry.arrays().plain
    whole = _on_each(f, plain(z))
    _require_elementwise(f, None, plain(z), whole)

    def on_element(x: Any) -> Any:
        result = _by_cauchy(f, x)
        if any(np.size(plain(leaf)) != 1 for leaf in _leaves(result)):
            raise _Unfit("not elementwise", "for one element it gave several")
        return result

    result = _on_elements(on_element, z)
    for a, b in zip(_leaves(result), map(plain, _leaves(whole)), strict=True):
        scale = np.abs(b[np.isfinite(b)]).max(initial=0)
        if not np.allclose(plain(a), b, 0, scale * np.finfo(z.dtype).eps ** 0.5, equal_nan=True):
            raise _Unfit("not elementwise", "it gives other values for the elements one by one")
    return result


def _by_cauchy(f: Callable[[Any], Any], z: Any) -> Any:
    import numpy as np

    from bicomplex_step.dispatch.parts import pack
    from bicomplex_step.primitives import cauchy

    @cache  # the numbers of a result share their circles
    def on_circle(point: complex) -> Any:
        try:
            return _leaves(_copied(f(point)))
        except Exception as error:
            if not _is_refusal(error):
                raise
            raise _Unfit("real only", str(error)) from error

    point, count = plain_value(z), len(list(parts.units_of(z)))

    def number(position: int, index: tuple[int, ...], value: Any) -> Any:
        def sample(at: complex) -> Any:
            found = on_circle(at)[position]
            return found[index] if index else found

        value = _number(value, "f, without df,")
        _require_no_other_step(z, value)
        if not cmath.isfinite(value):
            raise cauchy.singular(complex(point))
        found = cauchy.derivatives(sample, complex(point), complex(value), count)
        return _composed([value, *found], z)

    def leaf(x: Any) -> Any:
        position = next(positions)
        if not is_array(x) or not x.ndim:
            return number(position, (), x)
        return pack([number(position, i, x[i]) for i in np.ndindex(x.shape)]).reshape(x.shape)

    result = _copied(f(point))
    positions = iter(range(len(_leaves(result))))
    return _leafwise(leaf, result)


def _zero_like(x: Any) -> Any:
    """Return the slope of an argument that does not vary: None unless it is numerical."""
    if is_array(x) and x.dtype.kind in "biufc":
        import numpy as np

        return np.zeros(x.shape, np.result_type(x.dtype, 1.0))
    return None if as_operand(x) is None else 0.0


def _joined(z: Any, value: Any, slope: Any) -> Any:
    """Give one number or array of a result the slope that ``jvp`` found, in the unit of ``z``."""
    _require_no_other_step(z, value, slope)
    if not (is_array(value) and value.ndim) and not (is_array(slope) and slope.ndim):
        value, slope = _number(value, "f"), _number(slope, "jvp")
        if parts.is_real(value) and _is_on_real_axis(slope):
            slope = parts.drop_imaginary(slope)
        return assemble(value, slope, z._unit, True)
    from bicomplex_step.dispatch import parts as arrays

    value, slope = arrays.as_array(value), arrays.as_array(slope)
    if slope.shape != value.shape or slope.dtype.kind not in "biufc":
        raise ValueError(
            f"jvp must return numbers in the shape of the result, {value.shape}, but gave "
            f"{slope.dtype} of shape {slope.shape}"
        )
    if not arrays.is_complex(value) and _is_on_real_axis(slope):
        slope = arrays.drop_imaginary(slope)
    like = assemble(0.0, 0.0, z._unit, True)
    return registry.arrays().from_parts(
        value * 1.0 if value.dtype.kind in "biu" else value, slope, like
    )


class Primitive(Disguise):
    """An opaque function with a known or computed derivative."""

    def __init__(
        self,
        f: Callable[..., Any],
        df: Callable[..., Any] | None,
        jvp: Callable[..., Any] | None = None,
    ) -> None:
        self.__wrapped__, self._df, self._jvp = f, df, jvp

    def _recipe(self) -> tuple[Any, ...]:
        if self._jvp is not None:
            return partial(primitive, jvp=self._jvp), (self.__wrapped__,)
        return primitive, (self.__wrapped__,) if self._df is None else (self.__wrapped__, self._df)

    def __repr__(self) -> str:
        if self._jvp is None:
            return super().__repr__()
        return f"primitive({self.__wrapped__!r}, jvp={self._jvp!r})"

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None or not hasattr(type(self.__wrapped__), "__get__"):
            return self
        return BoundPrimitive(self, instance)

    def __call__(self, /, *args: Any, **kwargs: Any) -> Any:
        args, kwargs = released(args), released(kwargs)
        try:
            if self._jvp is None:
                return self._by_first_argument(args, kwargs)
            return self._by_jvp(self._jvp, args, kwargs)
        except _HiddenStep as error:
            steps, name = steps_in((args, kwargs)), name_of(self.__wrapped__)
            raise refusals.refuse_all(steps, "hidden step", name) from error.__cause__
        except _Unfit as error:
            steps, name = steps_in(args), name_of(self.__wrapped__)
            cause, detail = error.args
            raise refusals.refuse_all(steps, cause, name, detail) from error.__cause__

    def _plainly(self, /, *args: Any, **kwargs: Any) -> Any:
        """Call ``f`` on arguments that hold no step, so that any it refuses came another way."""
        try:
            return self.__wrapped__(*args, **kwargs)
        except StepLostError as error:
            if outermost() is None or error.cause == "left over":
                raise
            raise _HiddenStep from error

    def _by_first_argument(self, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        rest, df = args[1:], self._df
        if steps := steps_in((*rest, *kwargs.values())):
            raise refusals.refuse_all(steps, "later argument", name_of(self.__wrapped__))

        def bound(function: Any) -> Callable[[Any], Any]:
            return lambda x: function(x, *rest, **kwargs)

        took_array = False

        def f(x: Any) -> Any:
            nonlocal took_array
            result = self._plainly(x, *rest, **kwargs)
            took_array |= is_array(x)
            return result

        z: Any = args[0] if args else None
        if type(z) is not QStep and hasattr(type(z), "__len__") and steps_in(z):
            z = registry.arrays().operand(z)
        if not is_stepped(z):
            return _on_each(f, z) if is_array(z) else self._plainly(*args, **kwargs)
        if df is None:
            return _by_cauchy(f, z) if type(z) is QStep else _by_cauchy_on_array(f, z)
        v = z._value
        if is_stepped(v):  # for a higher order, df itself has to take a step
            value, factor = bound(self)(v), _on_each(bound(wrap(df)), v)
        else:
            value, factor = _on_each(f, v), _on_each(bound(df), v)
            # A ufunc without a signature is elementwise by construction.
            kind, signature = type(self.__wrapped__), getattr(self.__wrapped__, "signature", None)
            if took_array and (kind.__name__ != "ufunc" or signature or rest):
                _require_elementwise(f, bound(df), v, value, factor)
        return _leafwise(partial(_chained, z), value, factor)

    def _by_jvp(self, jvp: Any, args: tuple[Any, ...], kwargs: dict[str, Any]) -> Any:
        if not steps_in((args, kwargs), 8):
            return self._plainly(*args, **kwargs)

        def unboxed(x: Any) -> Any:
            return registry.arrays().operand(x) if is_array(x) else x

        args = _leafwise(unboxed, args)
        others = [x for x in _leaves(args) if not is_stepped(x)]
        if steps_in(others) or steps_in(kwargs):
            raise _HiddenStep
        z = max(filter(is_stepped, _leaves(args)), key=lambda x: x._unit.serial)

        def varies(x: Any) -> bool:
            return is_stepped(x) and x._unit is z._unit

        values = _leafwise(lambda x: x._value if varies(x) else x, args)
        slopes = _leafwise(lambda x: x._slope if varies(x) else _zero_like(x), args)
        value = _copied(self(*_copied(values), **kwargs))
        if any(map(is_stepped, _leaves((values, slopes)))):
            jvp = wrap(jvp)  # for a higher order, jvp itself has to take a step
        slope = jvp(_copied(values), _copied(slopes), **kwargs)
        # Nothing is known of f, so the checks must run: it may mix points, and depend on conj(z).
        z._unit.mixed = True
        return _leafwise(partial(_joined, z), value, slope)


class BoundPrimitive(Primitive):
    """A primitive as a method: the step is in the argument after ``self``."""

    def __init__(self, unbound: Primitive, instance: Any) -> None:
        rules = (unbound._df, unbound._jvp)
        df, jvp = (None if rule is None else MethodType(rule, instance) for rule in rules)
        super().__init__(MethodType(unbound.__wrapped__, instance), df, jvp)
        self._origin = unbound, instance

    def _recipe(self) -> tuple[Any, ...]:
        return BoundPrimitive, self._origin

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        return self


def primitive(
    f: Callable[..., Any],
    df: Callable[..., Any] | None = None,
    *,
    jvp: Callable[..., Any] | None = None,
) -> Callable[..., Any]:
    """Return an opaque ``f``, able to take a step in its first argument, or with ``jvp`` in any.

    Parameters
    ----------
    f : callable
        Called as ``f(z, *args, **kwargs)`` on plain numbers only. Without ``jvp`` it must be
        elementwise on an array, which is checked; if it refuses the array, it is called on each
        element.
    df : callable, optional
        Its derivative by ``z``, with the same arguments. For higher orders ``df`` gets a step,
        so it is Python code or itself a primitive. Without ``df``, derivatives come from
        Cauchy's integral on a circle, at a cost of 30 to 300 calls with complex ``z``.
    jvp : callable, optional
        In the place of ``df``, for several arguments or a function of a whole array.
        ``jvp(values, slopes, **kwargs)`` returns the slope of the result, in the result's shape.
        Both tuples have an entry for each positional argument. The slope of one that does not
        vary is zero, or None if it is not numerical. For higher orders ``jvp`` gets steps.

    Returns
    -------
    callable
        With the name, docstring and signature of ``f``.

    Raises
    ------
    StepLostError
        If a step reaches ``f`` where it was not declared, or ``f`` wrongly mixes elements.
    NotDifferentiableError, NotHolomorphicError
        Without ``df``, when the integral shows a pole, a cut or a dependence on ``conj(z)``.

    Examples
    --------
    >>> import math
    >>> from bicomplex_step import derivative, primitive
    >>> derivative(primitive(math.sin, math.cos), 0.0)
    1.0
    >>> area = primitive(lambda a, b: a * b, jvp=lambda v, s: s[0] * v[1] + v[0] * s[1])
    >>> derivative(lambda x: area(x, 2 * x), 3.0)
    12.0
    """
    if not callable(f):
        raise TypeError(f"f must be callable, not {type(f).__name__}")
    for name, rule in (("df", df), ("jvp", jvp)):
        if rule is not None and not callable(rule):
            raise TypeError(f"{name} must be callable or None, not {type(rule).__name__}")
    if df is not None and jvp is not None:
        raise TypeError("give df or jvp, not both")
    return Primitive(f, df, jvp)


primitive.__module__ = "bicomplex_step"  # the name that a pickle stores
