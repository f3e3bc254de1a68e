"""Registering stand-ins, and loading those of a library once the legacy code has imported it."""

from __future__ import annotations

import functools
import importlib
import operator
import os
import sys
import threading
from collections.abc import Callable
from types import CodeType, ModuleType
from typing import TypeVar

from bicomplex_step.dispatch import registry
from bicomplex_step.legacy.runtime.interfaces import Callee

_F = TypeVar("_F", bound=Callee)

# library -> the module of its stand-ins
_TABLES = {
    "builtins": "builtins",
    "concurrent.futures.process": "pools.process_futures",
    "concurrent.futures.thread": "pools.futures",
    "joblib": "pools.joblib",
    "logging": "logging",
    "math": "math",
    "multiprocessing": "processes",
    "multiprocessing.connection": "pools.multiprocessing",
    "numpy": "numpy",
    "numba": "numba",
    "numexpr": "numexpr",
    "numpy.random": "numpy.random",
    "pandas": "pandas",
    "scipy.integrate": "scipy.integrate",
    "scipy.linalg": "scipy.linalg",
    "scipy.linalg.blas": "scipy.blas",
    "scipy.optimize.elementwise": "scipy.optimize",
    "scipy.spatial": "scipy.spatial",
    "scipy.sparse": "sparse",
    "scipy.sparse.linalg": "sparse.solvers",
    "scipy.stats": "scipy.stats",
    "threading": "threads",
}
_loaded: dict[str, ModuleType] = {}
_tried: set[str] = set()
_counts_seen = (0, 0)
_lock = threading.RLock()
if hasattr(os, "register_at_fork"):  # a child could not finish a load that another thread began
    os.register_at_fork(
        before=lambda: _lock.acquire(),
        after_in_parent=lambda: _lock.release(),
        after_in_child=lambda: _renew_lock(),
    )
# callee -> its stand-in, for callees that hash by identity and do not change
STAND_INS: dict[object, Callee] = {}
# Those entries that outlive a clearing of the caches.
REGISTERED: dict[object, Callee] = {}
# The types of the keys of STAND_INS, besides built-in functions and classes.
KEYED_TYPES: set[type] = set()
# type of a callable -> the function that makes its stand-in
BY_TYPE: dict[type, Callable[..., Callee]] = {}
# package -> the same, for all its functions and for the instances of its classes
BY_PACKAGE: dict[str, Callable[[Callee], Callee]] = {}
# function -> (its code, its translated copy)
COPIES: dict[object, tuple[CodeType, Callee]] = {}
# (a built-in type, the name of a method) -> what calls that method, given it and its arguments
METHOD_CALLERS: dict[tuple[type, str], Callee] = {}
CALL_DIRECTLY = operator.call  # the entry for a method that needs no stand-in
CACHED = type(functools.cache(len))  # what lru_cache makes


def _renew_lock() -> None:
    global _lock
    _lock = threading.RLock()


def stands_in_for(*originals: object) -> Callable[[_F], _F]:
    def register(stand_in: _F) -> _F:
        for original in originals:
            REGISTERED[original] = STAND_INS[original] = stand_in
        return stand_in

    return register


def import_stand_ins(module: str) -> ModuleType:
    return importlib.import_module(f"bicomplex_step.legacy.stand_ins.{module}")


def _load(library: str, module: str) -> None:
    if library in ("builtins", "logging", "math", "numpy"):  # the others need these
        _loaded[library] = import_stand_ins(module)
    else:
        registry.load()  # first, so that a failure below does not remove the rules too
        registry.declare_if_possible(
            library, functools.partial(import_stand_ins, module), REGISTERED, STAND_INS
        )
    _tried.add(library)


def load() -> None:
    """Load the stand-ins of each library that has been imported."""
    global _counts_seen
    # A program may also declare rules of its own.
    if (count := (len(sys.modules), len(registry.RULES))) == _counts_seen:
        return
    for library, module in _TABLES.items():
        if library not in _tried and sys.modules.get(library) is not None:
            with _lock:
                _load(library, module)
    if "numpy" in _loaded:
        if "rules" not in _loaded:
            with _lock:
                _loaded["rules"] = import_stand_ins("rules")
        _loaded["rules"].stand_in_for_rules()
    _counts_seen = count
