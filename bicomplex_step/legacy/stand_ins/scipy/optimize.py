"""Stand-ins for ``scipy.optimize.elementwise``."""

import sys
from functools import partial

from bicomplex_step.legacy.runtime.tables import stands_in_for
from bicomplex_step.rules.scipy.optimize.elementwise import solve

_library = sys.modules["scipy.optimize.elementwise"]
stands_in_for(_library.find_root)(partial(solve, _library.find_root, False))
stands_in_for(_library.find_minimum)(partial(solve, _library.find_minimum, True))
