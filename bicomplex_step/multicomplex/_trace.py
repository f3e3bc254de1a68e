"""What ``derivative`` records beside each number, to tell a wrong result from a right one.

The algebra cannot do that alone: at x = 0 it takes x·x for -h², which has a reciprocal and a
square root. So a seeded number also carries the value that the plain code would hold.
"""

from __future__ import annotations

import math
import sys
from typing import NamedTuple

from bicomplex_step.errors.kinds import StepLostError, user_place
from bicomplex_step.multicomplex._algebra import Terms, padded, size
from bicomplex_step.multicomplex._functions import BRANCH_POINTS, is_whole
from bicomplex_step.multicomplex._operations import FUNCTIONS, OPERATIONS, evaluate

TINY = sys.float_info.min
_LOG_TINY = math.log(TINY)
_LINEAR = frozenset(("+", "-", "negative", "real", "imag", "conjugate", "complex"))
_ON_I1_ALONE = frozenset(("real", "imag", "conjugate", "abs", "phase"))


class Run:
    """One evaluation of f. Its identity keeps the steps of different evaluations apart."""

    def __init__(self, *, negligible_step: bool) -> None:
        self.negligible_step = negligible_step


class Trace(NamedTuple):
    run: Run
    value: complex
    #: The sum of the first-order terms that went into the number, which bounds their rounding.
    rounding_scale: float
    #: A bound on what underflow took from a coefficient, in units of the least subnormal.
    underflow_error: float = 0.0
    #: Whether an operation that need not be holomorphic went into the number.
    uses_parts: bool = False
    #: The operation that met a kink or a branch point, if any did.
    kink: str = ""


def foreign_step() -> StepLostError:
    return StepLostError(
        "the steps of multicomplex.derivative met those of another call or of a hand-made "
        "Multicomplex, and share their units: pass n for a higher derivative, or use "
        "bicomplex_step.derivative, which nests",
        cause="shared units",
        place=user_place(),
    )


def _is_kink(name: str, values: list[complex], traces: list[Trace | None]) -> bool:
    if name == "**":
        if traces[0] is None:
            return values[0] == 0 and values[1].real <= 0
        return values[0] == 0 and (traces[1] is not None or not is_whole(values[1]))
    return values[0] in ((0,) if name in ("abs", "phase") else BRANCH_POINTS.get(name, ()))


def _logs_by_order(x: Terms) -> list[float]:
    # Every unit has a step of the same size, so one coefficient stands for all of its order.
    sizes = [size([x[(1 << j) - 1]]) for j in range(len(x).bit_length())]
    return [math.log(s) if s else -math.inf for s in sizes]


def _underflowed(name: str, operands: list[Terms], result: Terms) -> bool:
    """Tell whether a coefficient vanished for want of range, and not because it is zero."""
    out = _logs_by_order(result)
    vanished = [j for j in range(1, len(out)) if out[j] < _LOG_TINY]
    if not vanished or name in _LINEAR or name == "%":
        return False
    if any(out[j] > -math.inf for j in vanished):
        return True
    logs = [_logs_by_order(padded(x, len(result))) for x in operands]
    if name in FUNCTIONS and 1 in vanished and min(*logs[0][:2], out[0]) > -math.inf:
        return True  # among doubles, only 0 is a stationary point of one of these
    expected = []
    if name == "*":
        expected = [max(logs[0][i] + logs[1][j - i] for i in range(j + 1)) for j in vanished]
    elif name != "/" or any(operands[0]):
        if name == "/":
            expected = [logs[0][j] - logs[1][0] for j in vanished]
        # Each further order is smaller by about the relative step of the curved operand.
        curved = logs[1:] if name == "/" else logs
        rate = max((x[k] - max(x[0], 0)) / k for x in curved for k in range(1, len(out)))
        for j in vanished:
            i = max((i for i in range(j) if out[i] > -math.inf), default=None)
            expected.append(j * rate if i is None else out[i] + (j - i) * rate)
    return any(-math.inf < e < _LOG_TINY for e in expected)


def _gains(name: str, operands: list[Terms], result: Terms) -> list[float]:
    """Estimate by how much the operation magnifies an error in each operand."""
    if name in _LINEAR or name in ("abs", "%"):
        return [1.0, 1.0]
    first, last, out = size(operands[0]), size(operands[-1]), size(result)
    if name == "*":
        return [last, first]
    if name == "/":
        return [1 / last, out / last]
    if name in FUNCTIONS and operands[0][1]:
        return [size(result[1:2]) / size(operands[0][1:2])]
    relative = (1.0 if name in ("log", "log10", "phase") else out) / first if first else 1.0
    return [max(relative, 1.0) if name in FUNCTIONS else relative, out]


def follow(name: str, operands: list[Terms], traces: list[Trace | None]) -> tuple[Terms, Trace]:
    """Apply an operation to operands of which at least one is traced."""
    known = [t for t in traces if t is not None]
    run = known[0].run
    pairs = list(zip(operands, traces, strict=True))
    if any(any(x[1:]) if t is None else t.run is not run for x, t in pairs):
        raise foreign_step()
    values = [x[0] if t is None else t.value for x, t in pairs]
    value = OPERATIONS[name].plain(*values)  # raises as the plain code does at a pole
    operands = [x[:1] if t is None else x for x, t in pairs]
    kink = next((t.kink for t in known if t.kink), "")
    if not kink and _is_kink(name, values, traces):
        kink = f"{name} at {values[0]!r}"
    if kink:
        # Not an error yet: a test such as abs(x) < 1 leaves no mark on the result.
        step = type(value)(math.nan if any(any(x[1:]) for x in operands) else 0)
        return [value] + [step] * (max(map(len, operands)) - 1), Trace(run, value, 0, kink=kink)
    result = evaluate(name, operands)
    if run.negligible_step:
        # Where the plain value has a zero, a term in h² must not pick the side of a cut.
        lead = result[0]
        real, imag = value.real and lead.real, value.imag and lead.imag
        result[0] = real if type(lead) is float else complex(real, imag)
    rounding_scale, underflow_error = size(result[1:2]), float(_underflowed(name, operands, result))
    for gain, trace in zip(_gains(name, operands, result), traces, strict=False):
        if trace is not None and gain:
            rounding_scale += gain * trace.rounding_scale
            underflow_error += (
                max(gain * trace.underflow_error, TINY) if trace.underflow_error else 0.0
            )
    uses_parts = name in _ON_I1_ALONE or any(t.uses_parts for t in known)
    return result, Trace(run, value, rounding_scale, underflow_error, uses_parts)
