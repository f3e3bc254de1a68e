"""Options such as ``overwrite_a``: an argument must end as it does in plain code.

A rule needs its arguments intact, so it runs without them. The library then runs with them on
copies, which show what it writes. What is written has a slope if it is a result, a rearrangement
of the array, or independent of the steps. Anything else is an error if it is used.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from bicomplex_step.dispatch import parts, partwise
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.scalar import quiet
from bicomplex_step.scalar.doubts import refusals, report
from bicomplex_step.scalar.unit import units_of


def _copy_with_strides(x: Array) -> Array:
    """Copy an array with its gaps, since its layout decides whether a library writes to it."""
    if x.flags.forc:
        return x.copy("K")
    reaches = [(count - 1) * stride for count, stride in zip(x.shape, x.strides, strict=True)]
    memory = np.empty(sum(map(abs, reaches)) + x.itemsize, np.uint8)
    copy: Array = np.ndarray(x.shape, x.dtype, memory, -sum(min(k, 0) for k in reaches), x.strides)
    copy[...] = x
    return copy


class _Trial:
    """The plain call on copies of its arrays. If ``moved``, those with steps are perturbed."""

    def __init__(
        self,
        function: LibraryFunction,
        args: Sequence[object],
        options: Mapping[str, object],
        moved: bool,
    ) -> None:
        self.before: dict[int, Array] = {}
        self.after: dict[int, Array] = {}

        def copied(x: object) -> object:
            value = parts.plain(x)
            if moved and parts.holds_steps(x):
                value = np.asarray(value)
                size = np.sqrt(np.finfo(value.dtype).eps) * (
                    np.abs(np.nan_to_num(value)).max() or 1
                )
                shift = size * np.random.default_rng(0).uniform(0.5, 1, value.shape)
                value = (value + shift).astype(value.dtype)
            if not parts.is_array(x) or not x.size or x.dtype.hasobject:
                return value
            self.before[id(x)] = value
            copy = self.after.setdefault(id(x), _copy_with_strides(parts.plain(x)))
            copy[...] = value
            return copy

        with quiet.Quiet():
            found = function(*map(copied, args), **{k: copied(x) for k, x in options.items()})
        self.results = found if isinstance(found, tuple) else (found,)

    def leaves_alone(self, x: Array) -> bool:
        return self.after[id(x)].tobytes() == self.before[id(x)].tobytes()

    def rearranges(self, x: Array) -> bool:
        after = self.after[id(x)]
        return bool(np.all(np.isin(after, self.before[id(x)]) | np.isnan(after)))


def _view_like(x: Array, copy: Array, result: object) -> Any:
    """Return the view of ``x`` that a result is of its copy, if that result fills the copy."""
    if not isinstance(result, np.ndarray) or not np.may_share_memory(result, copy):
        return None
    if result.dtype != copy.dtype or result.size != copy.size:
        return None
    if result.shape == copy.shape and result.strides == copy.strides:
        return x
    if not (result.flags.forc and copy.flags.forc):
        return None
    flat = (x if copy.flags.c_contiguous else x.T).reshape(-1)
    is_by_rows = result.flags.c_contiguous
    return flat.reshape(result.shape) if is_by_rows else flat.reshape(result.shape[::-1]).T


def _contents(x: Array, trial: _Trial, nearby: _Trial | None, steps: list[Any], why: str) -> Any:
    """Return what the call leaves in an array that holds no result."""
    after = trial.after[id(x)]
    if nearby is not None and trial.rearranges(x) and nearby.rearranges(x):
        ranked = np.sort(np.ravel(x))
        return ranked[np.searchsorted(parts.plain(ranked), after)]
    if nearby is not None and after.tobytes() == nearby.after[id(x)].tobytes():
        return after
    for unit in {unit for step in steps for unit in units_of(step)}:
        report.failure(unit, why)
    unknown = sum(np.real(np.sum(step)) for step in steps) * np.full_like(after, np.nan)
    return partwise.with_value(np.astype(unknown, after.dtype), after)


def as_in_plain_code(
    function: LibraryFunction, args: Sequence[object], options: Mapping[str, object], result: Any
) -> Any:
    """Write to the arguments as the call does. ``result`` was found without overwriting them."""
    given: list[Any] = [*args, *options.values()]
    steps = [parts.operand(x) for x in given if parts.holds_steps(x)]
    trial, nearby = _Trial(function, args, options, False), None
    results = list(result) if isinstance(result, tuple) else [result]
    writes, others = [], []
    for x in {id(x): x for x in given if id(x) in trial.after}.values():
        for k, found in enumerate(trial.results):
            if (view := _view_like(x, trial.after[id(x)], found)) is not None:
                writes.append((view, partwise.with_value(results[k], found), k))
                break
        else:
            # Elimination leaves a triangular matrix as it is, but not the slopes of its zeros.
            if not trial.leaves_alone(x) or (parts.is_stepped(x) and not parts.plain(x).all()):
                others.append(x)
    if others:
        with suppress(ValueError):  # as outside the domain, and then no slope is known
            nearby = _Trial(function, args, options, True)
    for x in others:
        if not (trial.leaves_alone(x) and (nearby is None or nearby.leaves_alone(x))):
            why = f"an array that {name_of(function)} was allowed to overwrite with its own work"
            with quiet.Quiet():
                writes.append((x, _contents(x, trial, nearby, steps, why), -1))
    for target, new, k in writes:
        if parts.is_stepped(new) and not parts.is_box(target):
            # Only noted: a plain evaluation will tell whether f reads the array again.
            refusals.refuse(new, "older array", name_of(function))
            continue
        with suppress(ValueError):  # it is read-only, which its copy was not
            target[...] = new
            if k >= 0:
                results[k] = target
    if isinstance(result, tuple):
        return getattr(type(result), "_make", tuple)(results)
    return results[0]
