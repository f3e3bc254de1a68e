"""The implicit function theorem. Its slope depends on neither the start nor the tolerance."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from bicomplex_step.dispatch.callbacks import directional, jacobian
from bicomplex_step.dispatch.parts import as_array, plain, unsupported, with_value
from bicomplex_step.dispatch.registry import Rule
from bicomplex_step.dispatch.types import Array, Routine
from bicomplex_step.errors.kinds import NotDifferentiableError
from bicomplex_step.scalar.number import without_numpy

_NEWTON_STEPS = 8


def _polished(residual: Routine, found: Array) -> tuple[Array, Array] | None:
    """Return the root to rounding and the Jacobian there, unless it is no simple root."""
    root, inverse = found, None
    for _ in range(_NEWTON_STEPS):
        slopes = jacobian(residual, root)
        try:
            earlier, inverse = inverse, np.linalg.inv(plain(slopes))
        except np.linalg.LinAlgError:
            return None
        move = inverse @ plain(residual(root))
        # Only near a simple root does Newton's method come to rest, and the Jacobian with it.
        if (
            earlier is not None
            and np.abs(inverse - earlier).max() <= 1e-9 * np.abs(inverse).max()
            and np.abs(move).max() <= 1e-9 * np.abs(plain(root)).max() + 1e-14
        ):
            is_near = np.allclose(plain(root), plain(found), rtol=1e-2, atol=1e-6)
            return (root, slopes) if is_near else None
        root = with_value(root, plain(root) - move)
    return None


def _root_map(name: str, residual: Routine, found: Array) -> Callable[[Routine], Array]:
    """Return the map from the slope of a function to the slope of its root."""
    shape = np.shape(plain(found))

    def shaped(x: Array) -> Array:
        result: Array = x.reshape(shape) if shape else without_numpy(x[0])
        return result

    def flat(f: Routine) -> Routine:
        return lambda x: np.ravel(as_array(f(shaped(x))))

    start = np.ravel(as_array(found))
    if (polished := _polished(flat(residual), start)) is None:
        raise NotDifferentiableError(
            f"{name} stopped at {plain(start)}, which is not a simple root of its function, so "
            "the result has no derivative there."
        )
    root, inverse = polished[0], np.linalg.inv(polished[1])
    return lambda slope: shaped(-(inverse @ flat(slope)(root)))


def _moved(x: Array | Routine, slope: Array | Routine, s: float) -> object:
    if callable(x) or callable(slope):
        assert callable(x) and callable(slope)
        return lambda *args: as_array(x(*args))[()] + s * as_array(slope(*args))[()]
    return x + s * slope


def linear_map(
    rule: Rule,
    residual: Routine | None,
    solution: Routine,
    outputs: Routine,
    value: object,
    f: Routine,
    /,
    *args: object,
    **options: object,
) -> Routine:
    if residual is None and (unknown := sorted(options.keys() - {*rule.guides})):
        raise unsupported(f"{rule.name} with {unknown[0]!r}")
    given: dict[int | str, Any] = dict([*enumerate((f, *args)), *options.items()])

    def equation(changes: Mapping[int | str, object], x: Array) -> object:
        assert residual is not None
        now = {**given, **changes}
        named = {name: now[name] for name in options if name not in rule.guides}
        return residual(x, *(now[k] for k in range(1 + len(args))), **named)

    solve = _root_map(rule.name, partial(equation, {}) if residual else f, solution(value))

    def slope(df: Routine, *others: Any) -> object:
        slopes = [(k, d) for k, d in zip(rule.by, (df, *others), strict=True) if d is not None]

        def change(x: Array) -> Array:
            return directional(
                lambda s: equation({k: _moved(given[k], d, s) for k, d in slopes}, x), 0.0, 1.0
            )

        return outputs(value, solve(change if residual else df), f, df)

    return slope
