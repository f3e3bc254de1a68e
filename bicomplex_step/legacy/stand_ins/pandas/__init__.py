"""pandas runs translated, and keeps steps in a ``QArray`` wherever it would keep floats.

These are stand-ins for the compiled code below it. Any routine without one refuses a step.
"""

from bicomplex_step.legacy.stand_ins.pandas import columns as columns
from bicomplex_step.legacy.stand_ins.pandas import kernels as kernels
