"""The multicomplex step, as an independent check of the quaternionic step.

It shares no arithmetic and no derivative rule with ``QStep``, and runs the same ``qmath`` code.
"""

from bicomplex_step.multicomplex._derivative import derivative
from bicomplex_step.multicomplex._number import Multicomplex

__all__ = ["Multicomplex", "derivative"]
