"""Looking up the private names of other libraries, any of which a new version may drop."""

from __future__ import annotations

import pkgutil
from typing import Any, NoReturn

from bicomplex_step.errors.versions import WITHOUT_RULES, installed
from bicomplex_step.scalar.doubts import refusals


class Missing:
    """Replaces a name that has gone. A rule for it is never used, and a call is refused."""

    def __init__(self, path: str, needed_by: str) -> None:
        self.__name__, self.needed_by = path.rpartition(".")[2], needed_by
        WITHOUT_RULES[needed_by] = f"{installed(path)} lacks {path}"

    def __call__(self, *args: object, **kwargs: object) -> NoReturn:
        raise refusals.refuse_all([], "no rule", self.needed_by)


def private(path: str, needed_by: str) -> Any:
    """Return what a dotted path names. If it has gone, refusals say so and name ``needed_by``."""
    try:
        return pkgutil.resolve_name(path)
    except (ImportError, AttributeError):
        return Missing(path, needed_by)
