"""Refusing a step that would go to another process, whose failure its parent might never see."""

from __future__ import annotations

from multiprocessing.process import BaseProcess

from bicomplex_step.legacy.runtime import tables
from bicomplex_step.scalar.doubts import refusals
from bicomplex_step.scalar.held_steps import steps_near


def require_no_step(name: str, *sent: object) -> None:
    if steps := steps_near(sent, 8):
        raise refusals.refuse_all(steps, "pickle", name)


@tables.stands_in_for(BaseProcess.start)
def _start(process: BaseProcess) -> None:
    require_no_step("multiprocessing.Process", process.run, *vars(process).values())
    BaseProcess.start(process)
