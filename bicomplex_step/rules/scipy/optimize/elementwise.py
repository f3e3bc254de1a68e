"""``scipy.optimize.elementwise``: many equations in one unknown each, differentiated together.

These routines call their function on the elements still unsolved, so ``args`` cannot be bound
beforehand as it is for a rule's callback.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bicomplex_step.differentiate.implicit import separate_roots
from bicomplex_step.differentiate.nested import directional
from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.types import Array, LibraryFunction, UserFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.kinds import NotDifferentiableError, user_place
from bicomplex_step.scalar.registry import translated


def solve(
    routine: LibraryFunction,
    minimises: bool,
    f: UserFunction,
    init: Sequence[object],
    /,
    *,
    args: Sequence[object] = (),
    **options: object,
) -> object:
    function = translated(f)
    args = tuple(args) if np.iterable(args) else (args,)

    def on_values(*given: object) -> object:
        return parts.plain(function(*given))

    def at(x: Array) -> Array:
        return parts.as_array(function(x, *map(parts.as_array, args)))

    result = routine(on_values, parts.plain(init), args=parts.plain(args), **options)
    if not parts.holds_steps(at(result.x)):
        return result
    with np.errstate(all="ignore"):
        residual = (lambda x: directional(at, x, 1.0)) if minimises else at
        x, is_simple = separate_roots(residual, result.x)
    if x is None or not np.all(is_simple & result.success):
        raise NotDifferentiableError(
            f"{name_of(routine)} did not end at a simple {'minimum' if minimises else 'root'} for "
            "every element, so its result has no slope. Check its status, or move off that point.",
            cause="singular point",
            place=user_place(),
        )
    for name, stepped in (("x", x[()]), ("f_x", at(x)[()])):
        result[name] = partwise.with_library_value(stepped, result[name])
        ends = name.replace("x", "bracket")  # the bracket has converged to the solution
        result[ends] = tuple(partwise.with_library_value(stepped, end) for end in result[ends])
    return result
