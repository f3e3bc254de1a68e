"""A ``Rule`` for one call of a primitive, from its derivatives or from its ``jvp``.

A primitive is first order in the step whatever its size, which ``piecewise_linear`` asks for.
"""

from __future__ import annotations

import cmath
from collections.abc import Callable, Sequence
from typing import Any

from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.dispatch.types import Array, LinearMap, UserFunction
from bicomplex_step.primitives.disguise import wrap
from bicomplex_step.primitives.opaque_calls import Unfit, copied
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.functions import Factor, Function, is_array
from bicomplex_step.scalar.held_steps import PLAIN_TYPES, is_stepped, steps_in
from bicomplex_step.scalar.number import QStep, as_complex, as_operand, plain_value
from bicomplex_step.scalar.parts import drop_imaginary
from bicomplex_step.scalar.unit import Unit, units_of
from bicomplex_step.slopes.kind import Slope

_NAME = "a primitive with df"


def number(x: Any, name: str) -> Any:
    if type(x) is float or type(x) is complex:
        return x
    found = as_operand(x[()] if is_array(x) else x)
    if found is None:
        raise TypeError(f"the result of {name} must be a number, not {type(x).__name__}")
    return float(found) if isinstance(found, int) else found


def _array(x: object) -> Array:
    from bicomplex_step.dispatch.parts import as_array

    found = as_array(x)
    return found * 1.0 if found.dtype.kind in "biu" else found


def require_older(unit: Unit, x: object) -> None:
    """Refuse a step in a result that should have come in through the arguments."""
    if type(x) not in PLAIN_TYPES and any(held.serial >= unit.serial for held in units_of(x)):
        raise Unfit("hidden step")


def is_on_real_axis(x: Any) -> bool:
    if type(x) is not float and is_stepped(x):
        return is_on_real_axis(x._value) and is_on_real_axis(x._slope)
    if Slope in type(x).__mro__:
        is_zero = x.imag == 0
        return bool(is_zero.all() if is_array(is_zero) else is_zero)
    return not (x.imag.any() if is_array(x) else x.imag)


def inner_points(z: Any) -> list[Any]:
    """Return where a derivative is needed: the plain point, then with one more unit each time."""
    if type(z) in PLAIN_TYPES or not is_stepped(z):
        return []
    return [*inner_points(z._value), z._value]


def chained(z: object, value: object, *factors: object) -> object:
    """Return a function of ``z``, given its plain value and its derivative at ``inner_points``."""
    units = list(units_of(z))[::-1]
    for unit, x in [(units[0], value), *zip(units, factors, strict=True)]:
        require_older(unit, x)
    if type(z) is not QStep or is_array(value):
        return _chained_array(z, _array(value), [*map(_array, factors)])
    value, factors = number(value, "f"), tuple(number(x, "df") for x in factors)
    # A real value stays real if df is only written with cmath.
    if isinstance(plain_value(z), complex) or not all(map(is_on_real_axis, factors)):
        value = as_complex(value)
    if any(unit.kind.changes_values for unit in units):
        is_real = not isinstance(plain_value(value), complex)
        return _by_rule(z, value, [*map(drop_imaginary, factors)] if is_real else factors)
    slope = Factor(lambda w, x, *_: factors[len([*units_of(x)])], 1.0, False)
    if type(value) in PLAIN_TYPES and cmath.isfinite(plain_value(value)):
        return Function(_NAME, lambda x: value, (slope,))(z)
    # With the value among its arguments, a point where that is not finite is not called singular.
    return Function(_NAME, lambda x, _: value, (slope, None))(z, plain_value(value))


def _by_rule(z: object, value: object, factors: Sequence[Any]) -> object:
    from bicomplex_step.dispatch.apply import apply

    rule = Rule(lambda x: value, "general", {"elementwise": True, "holomorphic": True})
    rule.piecewise_linear = True
    rule.linear_map = lambda w, x: lambda dx: factors[len([*units_of(x)])] * dx
    if not is_array(value) and cmath.isfinite(plain_value(value)):
        rule.singular = "a primitive whose df is not finite"
    return apply(rule, [z], {})


def _chained_array(z: object, value: Array, factors: list[Array]) -> object:
    import numpy as np

    from bicomplex_step.dispatch import parts, partwise

    if type(z) is not QStep and value.shape != (shape := parts.shape_of(z)):
        raise Unfit("not elementwise", f"for shape {shape} it gave {value.shape}")
    if parts.is_complex(z) or not all(map(is_on_real_axis, factors)):
        value = parts.as_array(partwise.as_complex(value))
    if all(np.isfinite(parts.plain(x)).all() for x in factors):
        return _by_rule(z, value, factors)
    spread = [np.broadcast_to(parts.as_array(x), value.shape) for x in (z, value, *factors)]
    items = [chained(*(partwise.element(x, i) for x in spread)) for i in np.ndindex(value.shape)]
    return parts.pack(items).reshape(value.shape)


def _zero_like(x: Any) -> object:
    """Return the slope of an argument that does not vary: None unless it is numerical."""
    if is_array(x) and x.dtype.kind in "biufc":
        import numpy as np

        return np.zeros(x.shape, np.result_type(x.dtype, 1.0))
    return None if as_operand(x) is None else 0.0


def _checked_slope(value: object, slope: object) -> Array:
    """Check one number or array of what ``jvp`` returned."""
    if not getattr(value, "ndim", 0) and not getattr(slope, "ndim", 0):
        scalar: Array = number(slope, "jvp")
        return scalar
    shape, found = getattr(value, "shape", ()), _array(slope)
    if found.shape != shape or found.dtype.kind not in "fc":
        raise ValueError(
            f"jvp must return numbers in the shape of the result, {shape}, but gave "
            f"{found.dtype} of shape {found.shape}"
        )
    return found


def by_jvp(
    f: UserFunction, jvp: UserFunction, args: tuple[object, ...], kwargs: dict[str, object]
) -> object:
    """Apply a rule whose operands are the stepped leaves of ``args``, and whose value is flat."""
    from bicomplex_step.dispatch import parts, partwise
    from bicomplex_step.dispatch.apply import apply

    args = trees.mapped(lambda x: parts.operand(x) if is_array(x) else x, args)
    operands = [x for x in trees.leaves(args) if is_stepped(x)]
    if steps_in([x for x in trees.leaves(args) if not is_stepped(x)]) or steps_in(kwargs):
        raise Unfit("hidden step")
    units = sorted({unit for x in operands for unit in units_of(x)}, key=lambda unit: unit.serial)

    def placed(
        new: Sequence[object], other: Callable[[object], object] = lambda x: x
    ) -> tuple[object, ...]:
        items = iter(copied(new))
        filled = trees.mapped(lambda x: next(items) if is_stepped(x) else copied(other(x)), args)
        return tuple(filled)

    def linear_map(value: Sequence[object], *points: object) -> LinearMap:
        def slope(*slopes: object) -> list[Array]:
            # For a higher order, jvp itself has to take a step.
            run = wrap(jvp) if any(map(is_stepped, (*points, *slopes))) else jvp
            given = copied(run(placed(points), placed(slopes, _zero_like), **kwargs))
            found: list[Array] = []
            trees.mapped(
                lambda x, dx: found.append(_checked_slope(x, dx)),
                trees.rebuilt(result, value),
                given,
            )
            inner = parts.newest((*points, *slopes))
            unit = next((u for u in units if inner is None or u.serial > inner.serial), units[-1])
            for place, x in enumerate(found):
                require_older(unit, x)
                if not parts.is_complex(values[place]):
                    if not is_on_real_axis(x):
                        leaving_reals.add(place)
                    found[place] = x if is_array(x) else drop_imaginary(x)
            return found

        return slope

    result = copied(f(*placed([*map(parts.plain, operands)]), **kwargs))
    values = [_array(x) if getattr(x, "ndim", 0) else number(x, "f") for x in trees.leaves(result)]
    for x in values:
        require_older(units[0], x)
    leaving_reals: set[int] = set()
    rule = Rule(lambda *points: tuple(values), "general", {"by": "all", "piecewise_linear": True})
    rule.linear_map = linear_map
    rule.identity = f, jvp, args, kwargs, [*map(is_stepped, trees.leaves(args))]
    stepped = apply(rule, operands, {})
    if leaving_reals:  # a value that is real only at this point must hold a complex slope
        rule.identity = None
        for place in leaving_reals:
            values[place] = partwise.as_complex(values[place])
        stepped = apply(rule, operands, {})
    return trees.rebuilt(result, stepped)
