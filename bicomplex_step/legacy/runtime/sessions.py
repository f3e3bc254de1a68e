"""What translated code may keep for as long as one derivative takes, and no longer."""

from __future__ import annotations

from contextvars import ContextVar

from bicomplex_step.legacy.runtime import gates
from bicomplex_step.primitives.held_steps import is_qarray as is_array
from bicomplex_step.primitives.held_steps import is_stepped, released, steps_in

__all__ = ["is_array", "is_stepped", "released", "steps_in"]


# The session of a wrapped call on hand-made numbers, which no running unit stands for.
BY_HAND: ContextVar[gates.Session | None] = ContextVar("BY_HAND", default=None)


def current() -> gates.Session | None:
    return gates.current_session()
