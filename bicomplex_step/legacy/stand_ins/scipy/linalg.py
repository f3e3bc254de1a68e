"""``funm``, whose function may bring steps to a plain matrix."""

from __future__ import annotations

from scipy import linalg

from bicomplex_step.dispatch.types import Array, ArrayFunction, LibraryFunction
from bicomplex_step.legacy.runtime import gates
from bicomplex_step.legacy.stand_ins.numpy import contents, steppable
from bicomplex_step.legacy.stand_ins.step_gate import with_steps
from bicomplex_step.rules.scipy.linalg import funm


@with_steps(linalg.funm)
def _funm(routine: LibraryFunction, /, A: Array, func: ArrayFunction, disp: bool = True) -> object:
    resolved = gates.resolve(func)
    found = funm.with_steps(contents(A), lambda x: contents(resolved(steppable(x, ()))), disp)
    return steppable(found, ())
