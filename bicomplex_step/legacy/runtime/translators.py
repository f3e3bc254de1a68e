# cython: annotation_typing=False, binding=False, auto_pickle=False
"""What a translator and the run time need of each other.

The code that a translator returns, and all code nested in that,
keeps the names, lines and closure of the original, has ``TRANSLATED`` as its last constant,
and calls these in the place of Python's own operations:

- ``gates.CallSite().gate`` on each callee, and ``operations.OPERATIONS[symbol].apply`` for each
  binary operator, comparison and subscript;
- ``gates.unary``, ``get_attribute``, ``set_attribute`` and ``set_item``;
- ``gates.iterable``, ``manager`` and ``shown`` on what is iterated, entered or formatted;
- ``sessions.note_global`` and ``note_cell`` at a store into an outer variable, and
  ``sessions.reopen_globals`` and ``reopen`` before a load of one that it stores into.

Source has no stack to work on, so its translator reaches the same gates through ``gates.binary``,
``Target`` and ``Link``, ``sessions.note`` and the module ``targets``. It gates a callee before the
arguments are evaluated. Code that it has no source for comes back unchanged but for a last
constant, an ``Untranslated``, by which an error can say so.
"""

from __future__ import annotations

from types import CodeType

from bicomplex_step.errors.call_names import TRANSLATED

_last_constant = TRANSLATED  # a C variable, when compiled


def is_translated(code: CodeType) -> bool:
    constants = code.co_consts
    return len(constants) > 0 and constants[-1] is _last_constant
