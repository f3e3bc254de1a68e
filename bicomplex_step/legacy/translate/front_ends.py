"""Choosing between the two translators: of bytecode where it is known, and else of source."""

from __future__ import annotations

import functools
import os
import sys
from types import CodeType

from bicomplex_step.legacy.runtime import translators
from bicomplex_step.scalar.doubts import refusals

_SETTING = "BICOMPLEX_STEP_TRANSLATE"
_TESTED = {(3, 11), (3, 12), (3, 13)}
# What the sample below compiles to, in each version that the bytecode translator is written for.
_START, _END = "RESUME", "LOAD_FAST COMPARE_OP RETURN_VALUE"
_ARGUMENT = "LOAD_FAST LOAD_ATTR LOAD_CONST BINARY_OP"
_LAYOUTS = {
    (3, 11): f"{_START} PUSH_NULL LOAD_FAST {_ARGUMENT} PRECALL CALL {_END}",
    (3, 12): f"{_START} PUSH_NULL LOAD_FAST {_ARGUMENT} CALL {_END}",
    (3, 13): f"{_START} LOAD_FAST PUSH_NULL {_ARGUMENT} CALL {_END}",
    (3, 14): f"{_START} LOAD_FAST PUSH_NULL {_ARGUMENT} CALL {_END}",
}


def forced() -> str:
    """Return the front end that the environment asks for, or ""."""
    choice = os.environ.get(_SETTING, "")
    if choice not in ("", "source", "bytecode"):
        raise ValueError(f"{_SETTING} must be 'source', 'bytecode' or unset, not {choice!r}")
    return choice


@functools.cache
def _has_known_layout() -> bool:
    """Check a sample of bytecode, since wrong bytecode would crash the interpreter."""
    layout = _LAYOUTS.get(sys.version_info[:2])
    if layout is None or sys.implementation.name != "cpython":
        return False
    import dis
    import opcode

    sample = dis.Bytecode(lambda f, x: f(x.a + 1) < x)
    names = " ".join(found.opname.removesuffix("_BORROW") for found in sample)
    return (
        names.replace("LOAD_SMALL_INT", "LOAD_CONST") == layout
        and hasattr(opcode, "_inline_cache_entries")
        and hasattr(sample, "exception_entries")
    )


def translate(code: CodeType, namespace: dict[str, object], text: str | bytes | None) -> CodeType:
    """Return code that calls through the gates. Its globals and its text are given if known."""
    if translators.is_translated(code):
        return code
    # Each front end is slow to import, and that of bytecode may not import at all elsewhere.
    choice = forced()
    if choice == "bytecode" or (not choice and sys.version_info[:2] in _TESTED):
        if _has_known_layout():
            from bicomplex_step.legacy.translate import translation

            return translation.translate(code, namespace)
        if choice:
            raise refusals.refuse(None, "bytecode", "wrap", "{}.{}".format(*sys.version_info))
    from bicomplex_step.legacy.translate import source

    return source.translate(code, namespace, text)
