"""State shared by the threads that work for one call."""

from __future__ import annotations

import os
from _thread import RLock

# The sessions of the running calls that have handed work to a thread.
SHARED: set[object] = set()
# While there are any, this guards views and writes, since a write may move an array's memory.
array_lock = RLock()


def _forget_other_threads() -> None:
    global array_lock
    array_lock = RLock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_other_threads)
