"""``primitive``."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import MethodType
from typing import Any

from bicomplex_step.differentiate.time_limit import TimeLimit
from bicomplex_step.dispatch.types import UserFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.kinds import StepLostError
from bicomplex_step.primitives import user_rules
from bicomplex_step.primitives.disguise import Disguise, Recipe, wrap
from bicomplex_step.primitives.opaque_calls import Unfit, on_each
from bicomplex_step.scalar import registry, trees
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.functions import is_array
from bicomplex_step.scalar.held_steps import is_stepped, released, steps_in
from bicomplex_step.scalar.number import QStep
from bicomplex_step.scalar.unit import running_unit


class Primitive(Disguise):
    """An opaque function with a known or computed derivative."""

    def __init__(
        self, f: UserFunction, df: UserFunction | None, jvp: UserFunction | None = None
    ) -> None:
        self.__wrapped__, self._df, self._jvp = f, df, jvp

    def _recipe(self) -> Recipe:
        if self._jvp is not None:
            return partial(primitive, jvp=self._jvp), (self.__wrapped__,)
        return primitive, (self.__wrapped__,) if self._df is None else (self.__wrapped__, self._df)

    def __repr__(self) -> str:
        if self._jvp is None:
            return super().__repr__()
        return f"primitive({self.__wrapped__!r}, jvp={self._jvp!r})"

    def __get__(self, instance: object, owner: type | None = None) -> Primitive:
        if instance is None or not hasattr(type(self.__wrapped__), "__get__"):
            return self
        return BoundPrimitive(self, instance)

    def __call__(self, /, *args: object, **kwargs: object) -> object:
        if kwargs or len(args) != 1 or type(args[0]) is not QStep:
            args, kwargs = released(args), released(kwargs)
        try:
            if self._jvp is None:
                return self._by_first_argument(args, kwargs)
            if steps_in((args, kwargs), 8):
                return user_rules.by_jvp(self._call_plain, self._jvp, args, kwargs)
            return self._call_plain(*args, **kwargs)
        except Unfit as error:
            steps, name = steps_in((args, kwargs)), name_of(self.__wrapped__)
            raise refusals.refuse_all(
                steps, error.args[0], name, *error.args[1:]
            ) from error.__cause__

    def _call_plain(self, /, *args: object, **kwargs: object) -> object:
        """Call ``f`` on plain arguments. A step that it refuses came from a closure or a global."""
        try:
            return self.__wrapped__(*args, **kwargs)
        except StepLostError as error:
            if running_unit() is None or error.cause == "left over":
                raise
            raise Unfit("hidden step") from error

    def _by_first_argument(self, args: tuple[object, ...], kwargs: dict[str, object]) -> object:
        rest, df, took_array = args[1:], self._df, False
        if (rest or kwargs) and (steps := steps_in((*rest, *kwargs.values()))):
            raise refusals.refuse_all(steps, "later argument", name_of(self.__wrapped__))

        def bound(function: UserFunction) -> Callable[[object], object]:
            return lambda x: function(x, *rest, **kwargs)

        def f(x: object) -> object:
            nonlocal took_array
            result = self._call_plain(x, *rest, **kwargs)
            took_array |= type(z) is not QStep and is_array(x)
            return result

        z: Any = args[0] if args else None
        if type(z) is not QStep and hasattr(type(z), "__len__") and steps_in(z):
            z = registry.arrays().operand(z)
        if not is_stepped(z):
            return on_each(f, z) if is_array(z) else self._call_plain(*args, **kwargs)
        if df is None:
            from bicomplex_step.primitives import cauchy

            return cauchy.at_number(f, z) if type(z) is QStep else cauchy.at_array(f, z)
        if z._unit.kind.order > 1:
            from bicomplex_step.primitives import series  # it loads NumPy

            return series.expanded(
                (self.__wrapped__, df, rest, kwargs),
                z,
                lambda x: self._by_first_argument((x, *rest), kwargs),
                partial(on_each, bound(wrap(df))),
            )
        point, *stepped = user_rules.inner_points(z)
        (value, factor), limit = TimeLimit.after(
            lambda: [on_each(g, point) for g in (f, bound(df))]
        )
        # A ufunc without a signature is elementwise by construction.
        is_ufunc = type(self.__wrapped__).__name__ == "ufunc"
        if took_array and (not is_ufunc or rest or getattr(self.__wrapped__, "signature", None)):
            from bicomplex_step.primitives import elementwise_check

            elementwise_check.require(f, bound(df), point, limit, value, factor)
        # For a higher order, df itself has to take a step.
        higher = [on_each(bound(wrap(df)), x) for x in stepped]
        return trees.mapped(partial(user_rules.chained, z), value, factor, *higher)


class BoundPrimitive(Primitive):
    """A primitive as a method: the step is in the argument after ``self``."""

    def __init__(self, unbound: Primitive, instance: object) -> None:
        rules = (unbound._df, unbound._jvp)
        df, jvp = (None if rule is None else MethodType(rule, instance) for rule in rules)
        super().__init__(MethodType(unbound.__wrapped__, instance), df, jvp)
        self._origin = unbound, instance

    def _recipe(self) -> Recipe:
        return BoundPrimitive, self._origin

    def __get__(self, instance: object, owner: type | None = None) -> Primitive:
        return self


def primitive(
    f: UserFunction,
    df: UserFunction | None = None,
    *,
    jvp: UserFunction | None = None,
) -> UserFunction:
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
