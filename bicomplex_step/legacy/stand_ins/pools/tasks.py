"""A step cannot go to another process, so a task that it reaches runs in this one."""

from __future__ import annotations

import copy
from functools import partial

from bicomplex_step.legacy.runtime import gates
from bicomplex_step.legacy.runtime.interfaces import Callee
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.held_steps import steps_near


def must_run_locally(name: str, *work: object) -> bool:
    """Say whether a step reaches the work. If so, the plain call must confirm its results.

    They may differ, since a worker has its own globals, which an initializer may have set.
    """
    if steps := steps_near(work, 8):
        refusals.suspect(
            steps, "pickle", f"{name}, whose tasks give other results in this process,"
        )
    return bool(steps)


def on_copies(function: Callee) -> Callee:
    """Return a function that cannot change its arguments, as if it ran in another process."""

    def task(*args: object, **kwargs: object) -> object:
        return gates.resolve(copy.deepcopy(partial(function, *args, **kwargs)))()

    return task
