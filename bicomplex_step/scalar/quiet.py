# cython: annotation_typing=False, binding=False, auto_pickle=False
"""Silencing NumPy's floating-point warnings, without importing NumPy."""

from __future__ import annotations

import sys
from contextvars import Context, ContextVar, copy_context
from typing import TYPE_CHECKING, Any

from bicomplex_step import machine

if TYPE_CHECKING:
    import cython
else:
    globals()["cython"] = machine

_numpy: Any = None
_error_state: ContextVar[object] | None = None  # the variable that np.errstate sets, if found
_ignore_all: object = None


def _find_error_state(np: Any) -> tuple[ContextVar[object] | None, object]:
    """Return the one context variable that silences NumPy, if there is one, and its value."""
    with np.errstate(all="ignore"):
        found = list(copy_context().items())
    if len(found) != 1:
        return None, None
    variable, ignore_all = found[0]
    with np.errstate(all="raise"):
        variable.set(ignore_all)
        return found[0] if set(np.geterr().values()) == {"ignore"} else (None, None)


@cython.final
@cython.cclass
class Quiet:
    """``np.errstate(all="ignore")`` at a tenth of the cost. Until NumPy is loaded, a no-op."""

    token: Any

    def __enter__(self) -> None:
        global _numpy, _error_state, _ignore_all
        if _numpy is None:
            if (np := sys.modules.get("numpy")) is None:
                self.token = None
                return
            _error_state, _ignore_all = Context().run(_find_error_state, np)
            _numpy = np
        if _error_state is None:
            self.token = _numpy.errstate(all="ignore")
            self.token.__enter__()
        else:
            self.token = _error_state.set(_ignore_all)

    def __exit__(self, kind: object, error: object, traceback: object) -> None:
        if self.token is None:
            return
        if _error_state is None:
            self.token.__exit__(kind, error, traceback)
        else:
            _error_state.reset(self.token)
