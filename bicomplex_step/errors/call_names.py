"""The names of calls, for error messages."""

from __future__ import annotations

import sys
from functools import lru_cache, partial
from types import CodeType, FrameType, MethodType, ModuleType
from typing import NamedTuple

from bicomplex_step.errors.kinds import Place, is_users


def _without_special_method(name: str) -> str:
    return name.removesuffix(".__init__").removesuffix(".__new__").removesuffix(".__call__")


def name_of(callee: object) -> str:
    """Return the name that a user would import a callable by."""
    if isinstance(callee, partial):
        return name_of(callee.func)
    if isinstance(callee, MethodType) and getattr(callee, "__name__", "") == "__call__":
        return name_of(type(callee.__self__))
    name = getattr(callee, "__qualname__", None) or getattr(callee, "__name__", None)
    if not isinstance(name, str):
        return name_of(type(callee))
    name = _without_special_method(name)
    module = getattr(callee, "__module__", None)
    if type(callee).__name__ == "ufunc":  # many do not know their module
        if getattr(sys.modules.get("scipy.special._ufuncs"), name, None) is callee:
            return f"scipy.special.{name.lstrip('_')}"
        if getattr(sys.modules.get("scipy.stats._boost"), name, None) is callee:
            return f"scipy.stats.{name.lstrip('_')}"
        if module is None and getattr(sys.modules.get("numpy"), name, None) is callee:
            module = "numpy"
    if type(callee).__name__ == "fortran":  # made by f2py, which calls it "function dgemm"
        return name.removeprefix("function ")
    if not isinstance(module, str) or module in ("builtins", "__main__"):
        return name
    path = module.split(".")
    for package in (".".join(path[:count]) for count in range(1, len(path))):
        exported = getattr(sys.modules.get(package), "__dict__", {}).get(name)
        if callee is exported or callee is getattr(exported, "__wrapped__", None):
            return f"{package}.{name}"
    return f"{module.partition('._')[0]}.{name}"  # without its private modules


def function_of(frame: FrameType) -> str:
    """Name the function that a frame runs."""
    module = str(frame.f_globals.get("__name__")).partition("._")[0]
    return f"{module}.{_without_special_method(frame.f_code.co_qualname)}"


TRANSLATED = object()  # the last constant of all code that ``wrap`` has rewritten


def runs_under_wrap(frame: FrameType) -> bool:
    # With no Python code to translate, as in wrap(math.gamma), only a stand-in has a frame.
    is_stand_in = str(frame.f_globals.get("__name__")).startswith("bicomplex_step.legacy.")
    constants = frame.f_code.co_consts
    return is_stand_in or (len(constants) > 0 and constants[-1] is TRANSLATED)


class Untranslated(NamedTuple):
    """The last constant of code that ``wrap`` runs as it is."""

    reason: str


def why_untranslated(code: CodeType) -> str:
    last = code.co_consts[-1] if code.co_consts else None
    return last.reason if type(last) is Untranslated else ""


def untranslated_caller() -> str:
    """Describe the innermost running function that ``wrap`` could not translate, if any."""
    frame: FrameType | None = sys._getframe()
    while frame is not None:
        if reason := why_untranslated(code := frame.f_code):
            return f"{code.co_qualname} (in {code.co_filename}), because {reason}"
        frame = frame.f_back
    return ""


@lru_cache(maxsize=64)
def _spelling(code: CodeType, offset: int) -> tuple[str, ...]:
    """Return the dotted name that an instruction calls, or () if it is not that simple."""
    import dis  # slow to import, and rarely needed

    done = [step for step in dis.get_instructions(code) if step.offset <= offset]
    if done and done[-1].opname in ("STORE_SUBSCR", "STORE_SLICE"):
        return ("assignment",)
    if not done or "CALL" not in done[-1].opname or (call := done[-1].positions) is None:
        return ()
    # The callee is the part of the call that begins where the call does.
    names = {
        at: step.argval if step.opname.startswith("LOAD_") else None
        for step in done
        if (at := step.positions) and at != call and step.opname not in ("PUSH_NULL", "KW_NAMES")
        if not (step.opname == "LOAD_CONST" and type(step.argval) is tuple)  # keywords, from 3.13
        if (at.lineno, at.col_offset) == (call.lineno, call.col_offset)
    }.values()
    return tuple(map(str, names)) if all(type(name) is str for name in names) else ()


def call_at(frame: FrameType, offset: int) -> str:
    """Name what a frame calls at an instruction, or return "". None of the user's code runs."""
    try:
        names = _spelling(frame.f_code, offset)
    except Exception:  # unknown bytecode must not hide the error that is being reported
        return ""
    found: object = None
    namespace = frame.f_globals
    for name in names:
        found = namespace.get(name)
        namespace = vars(found) if type(found) is ModuleType else {}
    local = frame.f_code.co_varnames + frame.f_code.co_cellvars + frame.f_code.co_freevars
    return name_of(found) if callable(found) and names[0] not in local else ".".join(names)


def origin_of(error: BaseException | None) -> tuple[str, Place | None]:
    """Return the call and the place at which an error left the user's code last."""
    entry, last = None if error is None else error.__traceback__, None
    while entry is not None:
        last, entry = entry if is_users(entry.tb_frame) else last, entry.tb_next
    if last is None:
        return "", None
    frame = last.tb_frame
    return call_at(frame, last.tb_lasti), Place(frame.f_code.co_filename, last.tb_lineno)
