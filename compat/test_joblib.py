"""joblib's pools under ``wrap``."""

import math
import os

import pytest
from joblib import Parallel, delayed

from bicomplex_step import derivative, wrap


@pytest.mark.parametrize(
    "options", [{"n_jobs": 1}, {}, {"prefer": "threads"}, {"return_as": "generator"}]
)
def test_tasks_carry_steps(options):
    def f(x):
        return sum(Parallel(**{"n_jobs": 2} | options)(delayed(math.sin)(k * x) for k in range(9)))

    expected = sum(k * math.cos(k * 0.3) for k in range(9))
    assert derivative(wrap(f), 0.3) == pytest.approx(expected, rel=1e-13)


def test_a_task_with_no_step_goes_to_its_process():
    def f(x):
        return x * (Parallel(2)([delayed(os.getpid)()]) != [os.getpid()])

    assert derivative(wrap(f), 1.0) == 1
