"""One call of compiled code, with a slope from samples around its arguments."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Array, LibraryFunction
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.kinds import NotDifferentiableError, user_place
from bicomplex_step.primitives import differences, user_rules
from bicomplex_step.primitives.opaque_calls import Unfit
from bicomplex_step.scalar import trees
from bicomplex_step.scalar.doubts import report
from bicomplex_step.scalar.held_steps import is_qarray, is_stepped, steps_in
from bicomplex_step.scalar.unit import units_of

# Through these, compiled code could hand back numbers that no sample sees.
_POINTERS = ("ctypes", "_ctypes", "_cffi_backend", "CArgObject", "memoryview", "bytearray", "array")


def _is_inexact(x: object) -> bool:
    is_array = type(x) is np.ndarray and x.dtype.kind in "fc"
    return is_array or isinstance(x, (float, complex, np.inexact))


def _is_exact(x: object) -> bool:
    is_array = type(x) is np.ndarray and x.dtype.kind in "biu"
    return is_array or x is None or isinstance(x, (int, np.integer, np.bool_))


def _is_pointer(x: object) -> bool:
    return any(k.__module__ in _POINTERS or k.__name__ in _POINTERS for k in type(x).__mro__)


def _concatenated(items: Sequence[Array]) -> differences.Vector:
    flat: differences.Vector = np.concatenate([np.ravel(x) for x in items])
    return np.asarray(flat, np.result_type(flat, np.float64))


class SampledCall:
    """Its outputs are the floats in its result, and in the array arguments that it writes to.

    ``Unfit`` is raised for a call that could pass a step on in any other way.
    """

    def __init__(
        self, callee: LibraryFunction, args: Sequence[object], kwargs: dict[str, object]
    ) -> None:
        self.callee, self.tree = callee, (args, kwargs)
        self.given = trees.leaves(self.tree)
        self.moving = [place for place, x in enumerate(self.given) if is_stepped(x)]
        # Copied now, before an attempt with the steps can write to them.
        self.before = [x.copy("K") if parts.is_array(x) else x for x in self.given]
        self.written: set[int] = set()  # places among the arguments
        self.values: list[Array] = []
        self.error = 0.0

    def _run(self, points: Sequence[Array]) -> tuple[object, list[Array]]:
        """Return the result at these values of the stepped arguments, and all arguments after."""
        moved = dict(zip(self.moving, points, strict=True))
        plain = [moved.get(place, parts.plain(x)) for place, x in enumerate(self.before)]
        leaves = [x.copy("K") if isinstance(x, np.ndarray) else x for x in plain]
        args, kwargs = trees.rebuilt(self.tree, leaves)
        result = self.callee(*args, **kwargs)
        after = trees.leaves((args, kwargs))
        if len(after) != len(leaves) or not all(map(operator.is_, after, leaves)):
            raise Unfit("it changes a list")
        for place, (old, new) in enumerate(zip(plain, after, strict=True)):
            if isinstance(old, np.ndarray) and old.tobytes() != new.tobytes():
                self.written.add(place)
        return result, after

    def _outputs(self, result: object, after: list[Array]) -> list[Array]:
        found = [*trees.leaves(result), *(after[place] for place in sorted(self.written))]
        return [np.array(x) for x in found if _is_inexact(x) and np.size(x)]

    def _slopes(self, points: Sequence[Array], slopes: Sequence[Array]) -> list[Array]:
        pairs = list(zip(points, slopes, strict=True))
        start, direction = np.abs(_concatenated(points)), np.abs(_concatenated(slopes))
        rate = float(np.max(direction / np.where(start > 0, start, 1.0), initial=0))
        if not 0 < rate < np.inf:
            return [np.full_like(x, np.nan if rate else 0) for x in self.values]
        centre, sizes = _concatenated(self.values), [x.size for x in self.values]

        def along(t: float) -> differences.Vector:
            try:
                found = self._outputs(*self._run([x + t / rate * dx for x, dx in pairs]))
            except Exception:  # outside its domain
                found = []
            fits = [x.shape for x in found] == [x.shape for x in self.values]
            return _concatenated(found) if fits else centre * np.nan

        eps = max(float(np.finfo(np.asarray(x).dtype).eps) for x in (*points, *self.values))
        from_zero = not start[direction > 0].any()
        found = differences.slope_at_zero(along, centre, sizes, max(eps, 2.0**-52), from_zero)
        if not found.converged.any():
            raise NotDifferentiableError(
                f"the samples of {name_of(self.callee)} do not converge to a slope (at "
                f"{user_place()}): the relative error is about {found.errors.min():.0e}. It has a "
                "jump, a corner or the edge of its domain there, or its values are noisy. Move off "
                "that point, tighten its tolerance, or declare its derivative with primitive.",
                cause="singular point",
                place=user_place(),
            )
        self.error = max(self.error, float(found.errors[found.converged].max()))
        if not found.converged.all():  # as for a residual that is all rounding, and is not used
            why = f"a result of {name_of(self.callee)} whose samples do not converge"
            report.failure(next(units_of(self.before[self.moving[0]])), why)
        factors = np.repeat(np.where(found.converged, rate, np.nan), sizes)
        pieces = np.split(found.slope * factors, np.cumsum(sizes)[:-1])
        return [dx.reshape(x.shape)[()] for x, dx in zip(self.values, pieces, strict=True)]

    def result(self) -> object:
        """Return the result, with its steps."""
        operands = [self.before[place] for place in self.moving]
        others = [x for x in self.given if not is_stepped(x)]
        if sum(unit.kind.order for unit in {unit for x in operands for unit in units_of(x)}) > 1:
            raise Unfit("samples give only a first derivative")
        if not operands or steps_in(others) or any(map(_is_pointer, others)):
            raise Unfit("it is given a pointer, or a step inside an object")
        points = [parts.plain(x) for x in operands]
        with suppress(Exception):  # at the point itself, it may write what is there already
            self._run([x + 1e-7 * (np.abs(x) + (x == 0)) for x in points])
        result, after = self._run(points)
        leaves, self.values = trees.leaves(result), self._outputs(result, after)
        if type(trees.rebuilt(result, leaves)) is not type(result) or not all(
            _is_inexact(x) or _is_exact(x) for x in leaves
        ):
            raise Unfit("its result is not made of numbers and arrays")
        if any(_is_inexact(after[p]) and not is_qarray(self.given[p]) for p in self.written):
            raise Unfit("it writes to an array that was made before the wrapped call")
        if not self.values:
            raise Unfit("it returns no floating-point number")

        def values(*_: object) -> list[Array]:
            return [x[()] for x in self.values]

        stepped = user_rules.by_jvp(values, self._slopes, tuple(operands), {})
        # Last at the point itself, so that code that keeps state is left as a plain run leaves it.
        again = _concatenated(self._outputs(*self._run(points)))
        if not np.allclose(again, _concatenated(self.values), 1e-12, 0, equal_nan=True):
            raise Unfit("it gives other values each time")
        outputs = iter(trees.leaves(stepped))

        def with_step(x: Array) -> Array:
            if not (_is_inexact(x) and np.size(x)):
                return x
            found = next(outputs)
            return parts.as_array(found) if type(x) is np.ndarray else found

        returned = [with_step(x) for x in leaves]
        for place in sorted(self.written):
            self.given[place][...] = with_step(after[place])
        own = {id(after[place]): self.given[place] for place in self.written}
        pairs = zip(leaves, returned, strict=True)
        return trees.rebuilt(result, [own.get(id(x), new) for x, new in pairs])
