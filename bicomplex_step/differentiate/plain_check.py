"""Comparing a doubtful evaluation with one on the plain point.

A unit notes each event after which stepped code may have gone another way than plain code.
These are rare, so the extra evaluations are too.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from bicomplex_step.core import unit as notes
from bicomplex_step.core.errors import NotDifferentiableError, StepLostError
from bicomplex_step.core.unit import Unit
from bicomplex_step.differentiate import leaves
from bicomplex_step.differentiate.evaluation import Evaluation, Problem


class _GuardedDivisionError(NotDifferentiableError, ZeroDivisionError):
    """The division that a skipped guard let through."""


def doubts_of(units: Sequence[Unit]) -> int:
    doubts = 0
    for unit in units:
        doubts |= unit.doubts
    return doubts


def _library_call(error: Exception | None) -> str | None:
    """Name the first function of NumPy or SciPy that an error passed through."""
    entry = None if error is None else error.__traceback__
    while entry is not None:
        module = entry.tb_frame.f_globals.get("__name__", "").partition("._")[0]
        name = entry.tb_frame.f_code.co_name
        if module.partition(".")[0] in ("numpy", "scipy"):
            hidden = name.startswith(("_", "wrapper"))
            return f"a function of {module}" if hidden else f"{module}.{name}"
        entry = entry.tb_next
    return None


def _diagnosis(problem: Problem, units: Sequence[Unit], cause: Exception | None) -> Exception:
    doubts = doubts_of(units)
    if doubts & notes.REFUSED:
        refusal = next(unit.refusal for unit in units if unit.refusal)
        return StepLostError(f"{refusal} (f caught this error, and its result changed.)")
    if doubts & notes.OBJECT_ARRAY:
        if (call := _library_call(cause)) is not None:
            return StepLostError(
                f"{call} cannot carry a step that is in an object array, which is what np.array "
                "and np.asarray make of stepped numbers. Differentiate `wrap(f)`, or build your "
                "own arrays with np.stack. If that call is still refused, use primitive(f, df)."
            )
        return StepLostError(
            "np.array or np.asarray put stepped numbers into an object array, and f then failed "
            "or gave another result than on the plain point. Such an array has no linear algebra, "
            "its ufuncs need a step in every element, and before NumPy 2.5 its .real and .imag "
            "are wrong. Build it with np.stack, or differentiate `wrap(f)`. Under wrap, a step "
            "was written into an array that shares its memory with a plain one, or reached "
            "compiled code: use primitive(f, df)."
        )
    error = _GuardedDivisionError if type(cause) is ZeroDivisionError else NotDifferentiableError
    return error(
        f"f treats z = {leaves.plain(problem.point)} as a special case, as at a removable "
        "singularity. == sees the step, so that guard was not taken, and the general formula "
        "fails there. Guard a neighbourhood with a series instead (`if abs(z) < 1e-4: return "
        "1 - z*z/6`), or use primitive(f), which differentiates from points around z."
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
        _require_constant(problem, values)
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


def _require_constant(problem: Problem, values: list[Any]) -> None:
    sides = (_nearby(problem, direction)[1] for direction in (1.0, -1.0))
    if all(nearby is not None and _disagree(values, nearby, None, 0.0) for nearby in sides):
        raise StepLostError(
            "f formatted a stepped number as text, and returned a result that varies with z "
            "but holds no step. A step cannot pass through text: declare that part of f with "
            "primitive(f, df)."
        )
