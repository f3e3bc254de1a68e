"""Recording the comparisons of one evaluation, and making some of them keep their loops going."""

from __future__ import annotations

import itertools
import sys
from collections.abc import Mapping
from functools import lru_cache
from types import CodeType, FrameType
from typing import Any, NamedTuple

from bicomplex_step.errors.kinds import user_place

Site = tuple[object, ...]  # where a comparison is in the source, and the calls that led to it
_RELAPSE = 1e3  # a residual need not fall at every turn


class Forcing(NamedTuple):
    """How to prolong one loop."""

    ends_with: bool  # the outcome of its test that ends it
    turns: int  # that outcome is reversed so many times; if 0, whenever both operands are zero
    restarts: bool  # and then as often again, for a loop that is entered more than once
    most_visits: float  # beyond these, restarting has made the loop endless


def _any(flags: Any) -> bool:
    return bool(flags.any() if hasattr(flags, "any") else flags)


class Test:
    """What one comparison did. On arrays, each element has its own count."""

    visits = 0
    outcome = False  # the last, of its first element
    size = 0.0  # of the last operands
    has_relapsed = False  # it was far from passing after it had passed

    def __init__(self) -> None:
        self.place = user_place()
        self._reversals: Any = 0
        self._passed_at: Any = 0.0

    def record(self, outcome: Any, sizes: Any) -> None:
        self.visits += 1
        self.outcome = bool(outcome.flat[0] if hasattr(outcome, "flat") else outcome)
        self.size = float(sizes.max() if hasattr(sizes, "max") else sizes)

    def forced(self, outcome: Any, sizes: Any, forcing: Forcing) -> Any:
        if not forcing.turns:
            return outcome ^ ((outcome == forcing.ends_with) & (sizes == 0))
        if self.visits > forcing.most_visits:
            raise TimeoutError("a prolonged loop does not end")
        if getattr(self._reversals, "shape", ()) not in ((), getattr(outcome, "shape", ())):
            self._reversals, self._passed_at = 0, 0.0
        has_passed = outcome == forcing.ends_with
        is_large = (self._passed_at > 0) & (sizes > _RELAPSE * self._passed_at)
        self.has_relapsed |= _any(is_large)
        reverses = has_passed & (self._reversals < forcing.turns)
        self._passed_at = self._passed_at + (reverses & (self._reversals == 0)) * sizes
        self._reversals = self._reversals + reverses
        outcome = outcome ^ reverses
        if not _any(outcome != forcing.ends_with):
            self._passed_at = 0.0
            self._reversals = 0 if forcing.restarts else self._reversals
        return outcome


@lru_cache(maxsize=1024)
def _position(code: CodeType, offset: int) -> object:
    """Python compiles the test of a ``while`` twice, so an offset does not identify it."""
    return code.co_filename, next(itertools.islice(code.co_positions(), offset // 2, None))


def _site() -> Site:
    found: dict[CodeType, object] = {}  # a recursion counts as a loop
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module == "bicomplex_step.differentiate.evaluation":
            break
        if not module.startswith("bicomplex_step.") and frame.f_code not in found:
            found[frame.f_code] = _position(frame.f_code, frame.f_lasti)
        frame = frame.f_back
    return tuple(found.values())


class LoopTests:
    def __init__(self, forced: Mapping[Site, Forcing]) -> None:
        self._forced = forced
        self.seen: dict[Site, Test] = {}

    def decided(self, outcome: Any, a: Any, b: Any) -> Any:
        """Return the outcome that ``f`` gets, from the true one and the plain operands."""
        if not getattr(outcome, "size", 1):
            return outcome
        if (site := _site()) not in self.seen:
            self.seen[site] = Test()
        test, sizes = self.seen[site], abs(a * 1.0) + abs(b * 1.0)
        test.record(outcome, sizes)
        return test.forced(outcome, sizes, self._forced[site]) if site in self._forced else outcome
