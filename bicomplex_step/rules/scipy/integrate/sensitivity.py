"""The solution of a differential equation, with its slopes of every order.

The parts of the stepped state form one larger plain system, the sensitivity equations. It is
integrated apart from the value, so that its steps suit the slopes too.
"""

from __future__ import annotations

import inspect
import math
from bisect import bisect_left
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from types import FunctionType, SimpleNamespace
from typing import Any

import numpy as np
import scipy
from scipy import integrate, sparse

from bicomplex_step.differentiate.implicit import flat
from bicomplex_step.dispatch.components import Components, conformed
from bicomplex_step.dispatch.jumps import EdgesIgnored, crosses_a_cut
from bicomplex_step.dispatch.parts import depth, unsupported
from bicomplex_step.dispatch.solvers import Solve, Unsolved, without_steps
from bicomplex_step.dispatch.types import (
    Indices,
    LibraryFunction,
    PlainArray,
)
from bicomplex_step.rules.scipy.integrate.quadrature import jump_places
from bicomplex_step.rules.tools import Array, Callback, UserFunction, holds_steps, plain

Options = Mapping[str, Any]

_ROUNDING = np.finfo(float).eps
TIGHTEST = 100 * _ROUNDING  # the least relative tolerance that SciPy takes
_SPARE_CALLS = 20_000
LEAST_SAMPLES, SUMS = 128, 8  # in the search for jumps, if the equation has branches
_MOST_NODES = 10  # of a collocation, whose weights lose a digit for each
# Older versions take a banded Jacobian only with the extra rows that its factors need.
_LSODA_NEEDS_PADDING = np.lib.NumpyVersion(scipy.__version__) < "1.16.0"
_SINGULAR = "has sensitivity equations that are singular, or that do not converge"
_CUT = (
    "passed a jump that moves, such as the branch cut of angle, log or sqrt (stop there and start "
    "again, or write the function without the jump)"
)


@dataclass(slots=True)
class _Sample:
    """One evaluation of the sensitivity equations."""

    t: float
    state: Array
    rate: Array
    is_on_a_stair: bool  # a comparison in it may have decided the slope


_Solution = Callable[[PlainArray], PlainArray]  # the states at some times, as columns
_Sampler = Callable[[float, Array], _Sample]


def advanced(f: UserFunction, t: Array | float, y: Array, span: Array | float) -> Array:
    """Differentiate by the end time. ``span`` has value zero, so collocation is exact."""
    count = depth([span])
    if count > _MOST_NODES:
        raise unsupported(f"An equation whose times move, above order {_MOST_NODES},", span)
    if not count:
        return y
    nodes, powers = np.arange(count) / count, np.arange(1, count + 1)
    integrals = np.append(nodes, 1.0)[:, None] ** powers / powers
    weights = (integrals @ np.linalg.inv(np.vander(nodes, increasing=True))).tolist()
    states = [y] * (count + 1)
    for _ in range(count):
        moves = [span * f(t + c * span, x) for c, x in zip(nodes.tolist(), states, strict=False)]
        states = [sum((w * move for w, move in zip(row, moves, strict=True)), y) for row in weights]
    return states[-1]


def _widened(options: Options, count: int, kron: LibraryFunction = np.kron) -> dict[str, Any]:
    """Adapt what is known of the Jacobian to ``count`` interleaved parts of each unknown."""

    def blocks(
        matrix: Array,
    ) -> object:  # without the coupling, which Newton's method does not need
        matrix = without_steps(matrix)
        return (sparse.kron if sparse.issparse(matrix) else kron)(matrix, np.eye(count))

    wide = {name: x for name, x in options.items() if x is not None}
    jac, bands = wide.pop("jac", None), wide.keys() & {"lband", "uband"}
    wide |= {name: (wide[name] + 1) * count - 1 for name in bands}
    if jac is not None and not bands:
        wide["jac"] = (lambda t, z: blocks(jac(t, z[::count]))) if callable(jac) else blocks(jac)
    if "jac_sparsity" in wide:
        pattern = sparse.csr_array(without_steps(wide["jac_sparsity"]))
        wide["jac_sparsity"] = sparse.kron(pattern, np.ones((count, count)))
    return wide


def _taken_by(method: type, options: Options) -> Options:
    """Leave out what one of SciPy's methods ignores, of which the plain run has warned."""
    if not method.__module__.startswith("scipy."):
        return options
    return {k: options[k] for k in options.keys() & inspect.signature(method).parameters.keys()}


def has_moving_jump(
    solve: Solve,
    parts: Components,
    rate: Callable[[float], Array],
    samples: Mapping[float, Array],
    sums: int = 1,
) -> bool:
    """Look for what the integral of a slope misses: a jump where a comparison has no margin.

    A jump across a branch cut that moves raises ``Unsolved``.
    """
    # A jump in a slope of the highest order does no harm. A weighted sum shows one in any other.
    lower = parts.coupling.sum(axis=0) > 1
    rates = np.array([*samples.values()])[..., lower]
    sizes = np.abs(rates).max(axis=0)
    weights = 2 + np.sin(np.arange(sizes.size) ** 2).reshape(
        sizes.shape
    )  # irregular, so none cancel
    weights /= np.where(sizes, sizes, 1.0)

    def search(rows: slice) -> None:
        weighted_sum = Callback(lambda t: (rate(t)[rows, lower] * weights[rows]).sum().item())
        heights = (rates[:, rows] * weights[rows]).sum(axis=(1, 2))
        weighted_sum.update(zip(samples, heights.tolist(), strict=True))
        places.extend(jump_places(weighted_sum))

    # The search goes to the very edge of each comparison, which must leave no doubts.
    places: list[float] = []
    with np.errstate(all="ignore"):
        for k in range(min(sums, len(sizes))):
            parts.is_at_an_edge(partial(search, slice(k, None, sums)))
    # At the one time where `a * (t - 1)` is zero its slope is too, which looks like an edge.
    first = min(samples)
    for t in places:
        sides = [partial(rate, s) for s in (t, math.nextafter(t, first))]
        if all(map(parts.is_at_an_edge, sides)):
            return True
        if all(crosses_a_cut(solve.units, side) for side in sides):
            raise Unsolved(_CUT)
    return False


def has_succeeded(report: Options) -> bool:
    """Read the report of ``odeint``, which has no status but its message."""
    return any(words in report["message"] for words in ("successful", "Nothing was done"))


def _without_warnings(function: LibraryFunction) -> LibraryFunction:
    """Copy a function so that it cannot warn. A warning filter would act on all threads."""
    if type(function) is not FunctionType:
        return function
    names = function.__globals__ | {"warnings": SimpleNamespace(warn=lambda *_, **__: None)}
    copy = FunctionType(function.__code__, names, None, function.__defaults__, function.__closure__)
    copy.__kwdefaults__ = function.__kwdefaults__
    return copy


_quiet_odeint = _without_warnings(integrate.odeint)


def require_near(found: Array, values: Array, rtol: float, atol: Array | float) -> None:
    """Check that the solution which was found with the slopes is that of the plain run."""
    allowed = (
        min(0.1, 30 * math.sqrt(max(rtol, TIGHTEST))) * np.abs(values).max(initial=0) + 100 * atol
    )
    if not np.all(np.abs(plain(found) - values) <= allowed):
        raise Unsolved("has not converged: with a tighter tolerance it is far from itself")


class Trajectory:
    """The stepped solution of ``y' = f(t, y)``. The plain run found the columns of ``values``."""

    def __init__(
        self,
        solve: Solve,
        f: UserFunction,
        t0: float,
        y0: object,
        end: float,
        values: Array,
        options: Options,
    ) -> None:
        self._f, self._span = f, (float(plain(t0)), float(end))
        start = flat(y0) * 1.0
        self._solve, self._units = solve, solve.units
        start = advanced(self.rate, t0, start, plain(t0) - t0)
        self._parts = Components(solve.units, start)
        self._whole_rate = partial(self._parts.rate, f)
        self._shape, self._start = self._parts.shape, self._parts.split(start)
        self._rtol = np.asarray(plain(options["rtol"]))
        self._atol = np.full(start.size, plain(options["atol"]))[:, None]
        # A slope starts at zero, where no relative tolerance can be met.
        sizes = np.abs(np.column_stack([plain(start), np.reshape(values, (start.size, -1))]))
        least = _ROUNDING * np.maximum(sizes.min(axis=1), 1e-10 * sizes.max(axis=1))
        self._least_atol = least[:, None] * (np.arange(self._shape[1]) > 0)
        self._width = math.prod(unit.kind.width for unit in self._units if unit.kind.order == 1)
        # The order of the unknowns in the solver's vector, and its inverse.
        self._order: Indices | slice = slice(None)
        self._unordered: Indices | slice = slice(None)
        self._calls = 0
        if self._width == 1:
            self._options = _widened(options, self._shape[1])
        else:
            self._options = self._for_many_columns(options)
        self._solution, samples = self._resolved(50 * solve.calls)
        self._report_stairs(samples[1:])
        if self._meets_a_moving_jump(samples):
            raise Unsolved(
                "passed a jump in the equation, or in its slope, at a time that may move (stop "
                "there, with an event or a limit, and start again)"
            )

    def rate(self, t: Array | float, y: Array) -> Array:
        return conformed(self._f(t, y), y)

    def _for_many_columns(self, options: Options) -> dict[str, Any]:
        """Keep the work of an implicit method in proportion to the number of columns."""
        wide = {name: x for name, x in options.items() if x is not None}
        (size, count), method = self._shape, wide.get("method", "RK45")
        name = method if isinstance(method, str) else method.__name__
        if name == "LSODA" or "times" in wide:
            # Column after column, the Jacobian is nearly block diagonal, and so has a band.
            places = np.arange(size * count)
            self._order = places.reshape(size, count).T.ravel()
            self._unordered = places.reshape(count, size).T.ravel()
            is_banded = wide.keys() & {"lband", "uband"}
            bands = {
                k: min(wide.get(k, 0) if is_banded else size, size - 1) for k in ("lband", "uband")
            }
            return (
                wide
                | bands
                | {"jac": partial(self._banded_jacobian, bands["lband"], bands["uband"])}
            )
        if "jac" in wide:
            return _widened(wide, count, sparse.kron)
        if name in ("Radau", "BDF") or "jac_sparsity" in wide:
            pattern = without_steps(wide.get("jac_sparsity", np.ones((size, size))))
            wide["jac_sparsity"] = sparse.kron(
                sparse.csr_array(pattern), self._parts.coupling, "csc"
            )
        return wide

    def _banded_jacobian(self, below: int, above: int, t: float, z: PlainArray) -> PlainArray:
        """Return the diagonals of the blocks, by differences: they only guide Newton's method."""
        (size, count), width = self._shape, below + above + 1
        y, bands = z[:size].copy(), np.zeros((width, size))
        rate = plain(self.rate(t, y.copy()))
        least = np.maximum(self._atol[:, 0], _ROUNDING * (np.abs(y).max() or 1.0))
        steps = math.sqrt(_ROUNDING) * np.maximum(np.abs(y), least)
        for first in range(min(width, size)):  # unknowns a band apart share no equation
            moved, columns = y.copy(), np.arange(first, size, width)
            moved[columns] += steps[columns]
            change = np.pad(plain(self.rate(t, moved)) - rate, (above, below))
            bands[:, columns] = change[np.arange(width)[:, None] + columns] / steps[columns]
        return np.tile(bands, count)

    def _resolved(self, calls: int) -> tuple[_Solution, list[_Sample]]:
        """Integrate with an absolute tolerance for each slope, which may be far below the state."""
        found, guess = None, np.ones(self._shape[1])
        if len(self._units) == 1 and (unit := self._units[0]).kind.order == 1:
            sizes = np.append(1.0, unit.point_size if unit.grid else unit.point_sizes)
            if 1 < sizes.max() < 1e100:
                with suppress(Unsolved):  # most slopes are about the state over the point
                    scales = 1 / np.maximum(sizes, 1.0)
                    found, guess = self._integrated(scales, calls // 5), scales
        found = found or self._integrated(guess, calls)
        peaks = np.abs([x.state for x in found[1]]).max(axis=0).reshape(self._shape).max(axis=0)
        scales = np.where(peaks > 0, np.minimum(peaks / (peaks[0] or 1.0), 1.0), 1.0)
        is_coarse = (scales < 0.03 * guess).any()
        if is_coarse and self._atol.max() > self._rtol.min() * peaks[peaks > 0].min():
            with suppress(Unsolved):  # slopes that are only rounding cannot be resolved
                found = self._integrated(scales, 10 * self._calls)
        return found

    def _integrated(self, scales: PlainArray, calls: int) -> tuple[_Solution, list[_Sample]]:
        edges = EdgesIgnored(self._units)

        def sample(t: float, z: Array) -> _Sample:
            self._calls, z = self._calls + 1, z[self._unordered]
            rate = self._whole_rate(t, z)
            if self._parts.is_singular or self._calls > calls + _SPARE_CALLS:
                raise Unsolved(_SINGULAR)
            return _Sample(t, z.copy(), rate, edges.were_suspicious())

        self._calls = 0
        # All methods but LSODA take the root mean square, in which one column of many counts less.
        share = 0.25 * math.sqrt(2 / (1 + self._width) if type(self._order) is slice else 1)
        rtol = max(self._rtol.min() * share, TIGHTEST)
        atol = np.maximum(self._atol * share, self._least_atol) * scales
        options = self._options | {"rtol": rtol, "atol": atol.ravel()[self._order]}
        if not np.isfinite(self._start).all():
            raise Unsolved(_SINGULAR)
        # The plain run has given NumPy's warnings.
        with np.errstate(all="ignore"), edges:
            return self._solved(sample, options)

    def _solved(self, sample: _Sampler, options: dict[str, Any]) -> tuple[_Solution, list[_Sample]]:
        """Return the solution as a function of times, and a sample for each of its steps."""
        latest: dict[float, _Sample] = {}

        def rate(t: float, z: Array) -> Array:
            found = latest[t] = sample(t, z)
            return found.rate.flatten()[self._order]

        method, (t0, end) = options.pop("method", "RK45"), self._span
        method = getattr(integrate, method) if isinstance(method, str) else method
        if _LSODA_NEEDS_PADDING and type(self._order) is not slice:
            jac, rows = options["jac"], options["lband"]
            options["jac"] = lambda t, z: np.pad(jac(t, z), ((0, rows), (0, 0)))
        start = self._start.ravel()[self._order]
        solver = method(rate, t0, start, end, **_taken_by(method, options))
        samples = [sample(t0, start)]
        pieces: list[integrate.DenseOutput] = []
        while solver.status == "running":
            latest.clear()
            try:
                solver.step()
            except UserWarning as warning:  # the user's filters make an error of it
                if not str(warning).startswith("lsoda"):
                    raise
                solver.status = "failed"
            if solver.status == "failed":
                raise Unsolved(_SINGULAR)
            if not pieces or solver.t != samples[-1].t:
                samples.append(latest.get(solver.t) or sample(solver.t, solver.y))
                pieces.append(solver.dense_output())
        return integrate.OdeSolution([x.t for x in samples], pieces), samples

    def _report_stairs(self, samples: list[_Sample]) -> None:
        """Note for the checks each evaluation that has a near edge on both sides.

        Taken together, the evaluations on the two sides of one corner would look the same.
        """
        for sample in samples:
            if sample.is_on_a_stair:
                # A state that no step has reached yet would look like one at a turning point.
                state = sample.state.reshape(self._shape).copy()
                tiny = 1e-100 * np.arange(1, len(state) + 1)[:, None]
                state[:, 1:] += tiny * (state[:, 1:] == 0)
                self._whole_rate(sample.t, state)

    def _meets_a_moving_jump(self, samples: list[_Sample]) -> bool:
        samples = sorted(samples, key=lambda x: x.t)
        times = [x.t for x in samples]

        def on_chord(t: float) -> Array:
            k = bisect_left(times, t, 1, len(times) - 1)
            a, b = samples[k - 1 : k + 1]
            return self._whole_rate(t, a.state + (t - a.t) / (b.t - a.t) * (b.state - a.state))

        rates = {float(x.t): x.rate for x in samples}
        probes = [partial(self._whole_rate, x.t, x.state) for x in samples[:: len(times) // 3 + 1]]
        if len(rates) < 2 or not any(map(self._has_edges, probes)):
            return has_moving_jump(self._solve, self._parts, on_chord, rates)
        # A small jump hides in a long step, or behind the noise of a stiff unknown.
        longest = (times[-1] - times[0]) / LEAST_SAMPLES
        inner = [
            t
            for a, b in pairwise(rates)
            if b - a > 2 * longest
            for t in np.linspace(a, b, int((b - a) / longest) + 1)[1:-1].tolist()
        ]
        with EdgesIgnored(self._units), np.errstate(all="ignore"):
            rates |= {t: on_chord(t) for t in inner}
        return has_moving_jump(self._solve, self._parts, on_chord, rates, SUMS)

    def _has_edges(self, evaluate: Callable[[], object]) -> bool:
        """Say whether an evaluation has a branch that a step could change, from however far."""
        sizes = [(unit.point_size, unit.kind.input_sizes) for unit in self._units]
        try:
            for unit in self._units:
                unit.point_size = 1e100
                if unit.kind.input_sizes is not None:
                    unit.kind.input_sizes = np.full(unit.kind.width, 1e100)
            return self._parts.is_at_an_edge(evaluate)
        finally:
            for unit, size in zip(self._units, sizes, strict=True):
                unit.point_size, unit.kind.input_sizes = size

    def at(self, times: object) -> Array:
        """Return the states as columns. The times may hold steps."""
        moments = flat(times) * 1.0
        fixed = plain(moments)
        z = self._solution(fixed)[self._unordered] if fixed.size else np.zeros(0)
        z = z.reshape(*self._shape, fixed.size)
        z[..., fixed == self._span[0]] = self._start[..., None]
        y = self._parts.joined(z)
        if not holds_steps(moments) or not fixed.size:
            return y
        columns = [
            advanced(self.rate, t, y[:, k], moments[k] - t) for k, t in enumerate(fixed.tolist())
        ]
        return np.stack(columns, axis=1)

    def checked(self, times: object, values: Array) -> Array:
        """Return the states, if they are those of the plain run."""
        found = self.at(times)
        require_near(found, values, self._rtol.max(), self._atol)
        return found


class Table(Trajectory):
    """The solution at the option ``times`` alone, from ``odeint``, whose steps are compiled."""

    def _solved(self, sample: _Sampler, options: dict[str, Any]) -> tuple[_Solution, list[_Sample]]:
        way = -1.0 if self._span[1] < self._span[0] else 1.0  # `tcrit` only works forwards
        samples: list[_Sample] = []

        def rate(s: float, z: Array) -> Array:
            while samples and way * samples[-1].t >= s:  # corrected, or rejected
                samples.pop()
            samples.append(found := sample(way * s, z))
            rates = found.rate.ravel()[self._order]
            return rates if way > 0 else -rates

        # No step may pass over a critical time, which is how a caller marks a short pulse.
        times, marks = way * options.pop("times"), way * np.ravel(options.pop("tcrit", []))
        stops = sorted({times[0], times[-1], *marks[(times[0] < marks) & (marks < times[-1])]})
        options |= {"ml": options.pop("lband", None), "mu": options.pop("uband", None)}
        if (jac := options.pop("jac", None)) is not None:
            options["Dfun"] = lambda s, z: way * jac(way * s, z)
        state = self._start.ravel()[self._order]
        states = np.tile(state, (len(times), 1))
        options |= {"mxstep": 2**30, "tfirst": True, "full_output": True}
        for low, high in pairwise(stops):
            inside = (low < times) & (times <= high)
            grid = np.concatenate(([low], times[inside], [high]))
            grid[grid - low < 1e-15 * abs(low)] = low  # too near for a first step
            found, report = _quiet_odeint(rate, state, grid, tcrit=[high], **options)
            if not has_succeeded(report):
                raise Unsolved(_SINGULAR)
            states[inside], state = found[1:-1], found[-1]
        samples = samples or [sample(self._span[0], state)]
        return lambda t: states[np.searchsorted(times, way * t)].T, samples
