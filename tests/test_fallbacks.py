"""Each private interface of CPython or NumPy is taken away, in a process of its own."""

import subprocess
import sys

import pytest

LOSSES = {
    "ctypes": "import ctypes; del ctypes.pythonapi",
    "NumPy's mark for no value": """
mark = vars(np).pop("_NoValue")
from bicomplex_step import QArray
np._NoValue = mark  # NumPy itself needs it
""",
    "one variable for NumPy's error state": """
import contextvars
second = contextvars.ContextVar("second")
class errstate(np.errstate):
    def __enter__(self):
        second.set(None)
        super().__enter__()
np.errstate = errstate
""",
}
PROGRAM = """
import pickle
from bicomplex_step import QStep, derivative

assert not np.iterable(QStep(1.0, 2.0))
assert pickle.loads(pickle.dumps(QStep(1.0, 2.0))).z2 == 2
assert derivative(lambda x: np.sum(np.array([x, x * x]), axis=0), 3.0) == 7
assert derivative(lambda x: np.sin(x)[()], 0.0) == 1

# Only the unused slope of the root at 0 divides by zero, and plain code gives no warning.
before = np.geterr()
assert derivative(lambda x: np.cbrt(x - np.arange(2.0))[0], 1.0) == 1 / 3
assert np.geterr() == before
"""


@pytest.mark.parametrize("loss", LOSSES)
def test_derivatives_survive_the_loss_of(loss):
    program = "\n".join(["import numpy as np", LOSSES[loss], PROGRAM])
    python = [sys.executable, *(["-P"] if sys.flags.safe_path else []), "-W", "error"]
    result = subprocess.run([*python, "-c", program], capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
