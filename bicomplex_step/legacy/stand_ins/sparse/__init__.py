"""Sparse matrices. They stay SciPy's own objects, with steps among their stored entries."""

import importlib

from bicomplex_step.dispatch import registry
from bicomplex_step.legacy.runtime import tables


def load(library: str, *modules: str) -> None:
    """Load modules of stand-ins, which lean on SciPy's private names: all of them, or none."""
    registry.load()
    registry.declare_if_possible(
        library,
        lambda: [importlib.import_module(f"{__name__}.{module}") for module in modules],
        tables.REGISTERED,
        tables.STAND_INS,
    )


load("scipy.sparse", "kernels", "methods")
