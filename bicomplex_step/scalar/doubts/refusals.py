"""Refusing to lose a step: finding the line, and noting it in case ``f`` catches the error."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Sequence
from types import FrameType

from bicomplex_step import machine
from bicomplex_step.errors.advice import Refusal
from bicomplex_step.errors.call_names import call_at, function_of, runs_under_wrap
from bicomplex_step.errors.kinds import Cause, Place, StepLostError, is_users
from bicomplex_step.scalar import unit as units
from bicomplex_step.scalar.unit import units_of


def _callers(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


def _is_under_wrap(unit: units.Unit | None) -> bool:
    frames = list(_callers(sys._getframe().f_back))
    if unit is not None and not unit.finished and unit.thread != machine.thread_id():
        frames += _callers(sys._current_frames().get(unit.thread))  # it sent work to this one
    return any(map(runs_under_wrap, frames))


def facts(x: object, cause: Cause, call: str = "", detail: str = "") -> Refusal:
    """Describe a refusal here and now. The call is by default the one on the user's line."""
    place, called = None, ""
    for frame in _callers(sys._getframe().f_back):
        if is_users(frame):
            place = Place(frame.f_code.co_filename, frame.f_lineno)
            if not call and not runs_under_wrap(frame):  # wrap has rewritten its calls
                call = call_at(frame, frame.f_lasti) or called
            break
        called = "" if (name := function_of(frame)).startswith("bicomplex_step.") else name
    return Refusal(cause, call, detail, place, _is_under_wrap(next(units_of(x), None)))


def refuse_all(
    steps: Sequence[object], cause: Cause, call: str = "", detail: str = ""
) -> StepLostError:
    """Return the error to raise for these steps, or for the running call if none was found."""
    return _noted(facts(steps[0] if steps else None, cause, call, detail), steps).error()


def suspect(steps: Sequence[object], cause: Cause, call: str, detail: str = "") -> None:
    """Note a refusal that is to be raised only if plain ``f`` gives another result."""
    _noted(facts(steps[0] if steps else None, cause, call, detail)._replace(raised=False), steps)


def _noted(refusal: Refusal, steps: Sequence[object]) -> Refusal:
    for unit in [u for x in steps for u in units_of(x)] if steps else [units.running_unit()]:
        if unit is not None:
            units.doubts_of(unit).refusal = refusal  # the latest, which may be the most precise
    return refusal


def refuse(x: object, cause: Cause, call: str = "", detail: str = "") -> StepLostError:
    """Return the error to raise, and note it on the units of ``x``, which may have none."""
    return refuse_all([x], cause, call, detail)


def require_hand_made(x: object) -> None:
    """Refuse to pickle a step whose unit would not survive it."""
    if next(units_of(x), None) is not units.HAND_MADE:
        raise refuse(x, "pickle")
