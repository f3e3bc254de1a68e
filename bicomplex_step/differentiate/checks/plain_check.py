"""Comparing a doubtful evaluation with one on the plain point.

A unit notes each event after which stepped code may have gone another way than plain code.
These are rare, so the extra evaluations are too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem
from bicomplex_step.errors.advice import Refusal
from bicomplex_step.errors.call_names import call_at
from bicomplex_step.errors.kinds import NotDifferentiableError, Place, StepLostError, is_users
from bicomplex_step.scalar import unit as notes
from bicomplex_step.scalar.unit import Unit


class _GuardedDivisionError(NotDifferentiableError, ZeroDivisionError):
    """The division that a skipped guard let through."""


def doubts_of(units: Sequence[Unit]) -> int:
    doubts = 0
    for unit in units:
        doubts |= unit.doubts
    return doubts


def _origin(error: Exception | None) -> tuple[str, Place | None]:
    """Return the call and the place at which an error left the user's code last."""
    entry, last = None if error is None else error.__traceback__, None
    while entry is not None:
        last, entry = entry if is_users(entry.tb_frame) else last, entry.tb_next
    if last is None:
        return "", None
    frame = last.tb_frame
    return call_at(frame, last.tb_lasti), Place(frame.f_code.co_filename, last.tb_lineno)


def _noted(units: Sequence[Unit], reason: int) -> Refusal:
    return next(unit.refusal for unit in units if unit.doubts & reason and unit.refusal)


def _diagnosis(problem: Problem, units: Sequence[Unit], cause: Exception | None) -> Exception:
    doubts = doubts_of(units)
    call, place = _origin(cause)
    if doubts & notes.REFUSED:
        return _noted(units, notes.REFUSED).error(caught=cause is None)
    if doubts & notes.OBJECT_ARRAY:
        refusal = _noted(units, notes.OBJECT_ARRAY)
        if call and not refusal.under_wrap:  # where the array failed, rather than was made
            refusal = refusal._replace(call=call, place=place)
        return refusal.error()
    error = _GuardedDivisionError if type(cause) is ZeroDivisionError else NotDifferentiableError
    return error(
        f"f treats z = {leaves.plain(problem.point)} as a special case, as at a removable "
        "singularity. == sees the step, so that guard was not taken, and the general formula "
        "fails there. Guard a neighbourhood with a series instead (`if abs(z) < 1e-4: return "
        "1 - z*z/6`), or use primitive(f), which differentiates from points around z.",
        place=place,
    )


def explain_failure(problem: Problem, units: Sequence[Unit], error: Exception) -> None:
    """Raise a clearer error if ``f`` failed only because of the step."""
    doubts = doubts_of(units) & ~notes.FORMATTED
    if not doubts or isinstance(error, (StepLostError, NotDifferentiableError)):
        return
    try:
        problem.plain_values()
    except Exception as plain_error:
        if doubts & notes.GUARD_SKIPPED:
            raise plain_error from None
        return
    raise _diagnosis(problem, units, error) from error


def _nearby(problem: Problem, direction: float) -> tuple[Problem, list[Any] | None]:
    moved = problem._replace(point=leaves.neighbour(problem.point, direction))
    try:
        return moved, moved.plain_values()
    except Exception:  # outside the domain of f, where there is nothing to learn
        return moved, None


def _scale(value: Any, nearby: Any) -> Any:
    # At a root the value is all rounding, and its change nearby is the better scale. An element
    # that always cancels, as in U @ U.T, has only the other elements to go by.
    scale = leaves.magnitude(value) + 1e-4 * leaves.largest(value)
    if leaves.shape_of(nearby) != leaves.shape_of(value):
        return scale
    return scale + 100 * leaves.finite_or_zero(leaves.magnitude(nearby - value))


def _disagree(
    values: list[Any], plain: list[Any], nearby: list[Any] | None, tolerance: float
) -> bool:
    if len(values) != len(plain):
        return True
    if nearby is None or len(nearby) != len(plain):
        nearby = plain
    return any(
        leaves.differs(a, b, tolerance * _scale(b, c))
        for a, b, c in zip(values, plain, nearby, strict=True)
    )


def require_plain_agreement(evaluation: Evaluation) -> None:
    """Raise if the step changed what ``f`` computed."""
    problem, units = evaluation.problem, evaluation.units
    doubts = doubts_of(units)
    values = evaluation.plain_coefficients(())
    if doubts & notes.FORMATTED and not evaluation.is_stepped:
        _require_constant(problem, units, values)
    if not doubts & ~notes.FORMATTED:
        return
    # Another branch or another order of summation may round differently; a refusal may not.
    tolerance = 1e-12 if doubts & notes.REFUSED else 1e-9
    plain = problem.plain_values()
    hides_a_term = doubts & (notes.REFUSED | notes.OBJECT_ARRAY)
    if not hides_a_term and not _disagree(values, plain, None, tolerance):
        return
    moved, nearby = _nearby(problem, 1.0)
    if _disagree(values, plain, nearby, tolerance):
        raise _diagnosis(problem, units, None)
    if hides_a_term and nearby is not None:
        # A lost term can vanish at the point itself, as sin(z) does at 0.
        stepped = moved.evaluate([1.0]).plain_coefficients(())
        if _disagree(stepped, nearby, plain, tolerance):
            raise _diagnosis(problem, units, None)


def _require_constant(problem: Problem, units: Sequence[Unit], values: list[Any]) -> None:
    sides = (_nearby(problem, direction)[1] for direction in (1.0, -1.0))
    if all(nearby is not None and _disagree(values, nearby, None, 0.0) for nearby in sides):
        raise _noted(units, notes.FORMATTED).error()
