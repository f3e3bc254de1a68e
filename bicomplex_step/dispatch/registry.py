# cython: annotation_typing=False, binding=False, auto_pickle=False
"""What a rule consists of, and the table of all rules."""

from __future__ import annotations

import importlib
import os
import re
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Literal, TypedDict, TypeVar

from bicomplex_step.dispatch.types import LibraryFunction, LinearMap
from bicomplex_step.errors.call_names import name_of
from bicomplex_step.errors.versions import OLDEST_SCIPY, WITHOUT_RULES, installed

_K = TypeVar("_K")
_V = TypeVar("_V")
Along = tuple[int, ...] | Literal["axis", "transposition", "reshaping"] | None


class Traits(TypedDict, total=False):
    """What a declaration may say. Each default is the safe one; ``Rule`` explains them."""

    by: tuple[int | str, ...] | Literal["all"]
    sample: tuple[object, ...]
    holomorphic: bool
    along: Along
    elementwise: bool
    piecewise_linear: bool
    singular: str
    watch: Callable[..., None]
    moves_elements: bool
    takes_stacks: bool
    sequence: bool
    view: bool
    keeps_arrays: bool
    on_scalars: LibraryFunction
    callbacks: tuple[int | str, ...]
    guides: tuple[int | str, ...]
    may_jump: Callable[..., bool]
    held_still: Callable[..., tuple[object, ...]]


class NoSlope:
    """What a map returns for an output that has no slope: an error only if that is used."""

    def __init__(self, why: str) -> None:
        self.why = why


def _on_sequence(function: LibraryFunction, /, *items: object, **options: object) -> object:
    return function(items, **options)


class Rule:
    """How one function carries a step. It has a ``linear_map``, a ``formula``, or neither."""

    def __init__(self, function: LibraryFunction, kind: str, traits: Traits) -> None:
        for name in traits.keys() - Traits.__annotations__.keys():
            raise TypeError(f"a rule has no trait called {name!r}")
        self.function = self.evaluate = function
        self.kind = kind
        # For a rule that is made for one call: a key that is equal when the call is repeated.
        self.identity: object = None
        self.linear_map: Callable[..., LinearMap] | None = None  # (value, *arguments) -> the map
        self.formula: LibraryFunction | None = None  # in terms of other functions that take steps
        self.formula_is_exact = False  # it gives the function's own values, errors and warnings
        # (value, *arguments): notes how near a branch is.
        self.decision: Callable[..., object] | None = None

        # The arguments that may hold a step: required ones by position, optional ones by name.
        self.by = traits.get("by", (0,))
        # Arguments to test it at. A final dict holds keywords.
        self.sample = traits.get("sample", ())
        # The map commutes with multiplication by i.
        self.holomorphic = traits.get("holomorphic", False)
        # The axes along which elements move or combine. None is all.
        self.along = traits.get("along")
        # It treats each element alone, and broadcasts.
        self.elementwise = traits.get("elementwise", False)
        # Near the point, the map is the function itself.
        self.piecewise_linear = traits.get("piecewise_linear", False)
        # What a slope of NaN means.
        self.singular = traits.get("singular", "")
        # If it subtracts or divides: the function in `watching` that notes how.
        self.watch = traits.get("watch")
        # Two ways to take a batch of slopes at once. Without either, the map is called for each.
        # First: each element of the result is one of the operands', or zero.
        self.moves_elements = traits.get("moves_elements", False)
        # The map takes slopes with one more leading axis (a product: of single matrices). Or, if it
        # is linear and works along "axis", the function takes that axis anywhere, and None for all.
        self.takes_stacks = traits.get("takes_stacks", False)
        # The first argument is a sequence, and each item in it may hold a step.
        self.sequence = traits.get("sequence", False)
        # The result may share memory with the first argument.
        self.view = traits.get("view", False)
        # It writes to an argument or returns a view, so it must get the arrays themselves.
        self.keeps_arrays = traits.get("keeps_arrays", False) or self.view
        # A quicker way for scalars, which knows their special cases.
        self.on_scalars = traits.get("on_scalars")
        # The arguments that are functions, which get ``args``. Steps may come out of them.
        self.callbacks = traits.get("callbacks", ())
        # Beside a callback: starts and tolerances, which are taken as plain.
        self.guides = traits.get("guides", ())
        # (value, callback): a step that the callback only compares with may have moved the value.
        self.may_jump = traits.get("may_jump")
        # It is linear in its callback, and this rewrites a call so that nothing else holds a step.
        self.held_still = traits.get("held_still")
        # Its map gets None for a constant's slope, and not zeros.
        self.omits_zeros = self.elementwise or kind == "multilinear"
        if self.elementwise:
            self.along = ()
        if self.sequence:
            self.by = "all"
            self.evaluate = partial(_on_sequence, function)

    @property
    def name(self) -> str:
        return name_of(self.function)


RULES: dict[LibraryFunction, Rule] = {}
# library -> what to do once the user has imported it
_waiting: dict[str, list[Callable[[], object]]] = {}
_PACKAGE = "bicomplex_step.rules"  # its folders are named after the libraries that they cover


def when_imported(library: str, action: Callable[[], object]) -> None:
    _waiting.setdefault(library, []).append(action)


@cache
def _wait_for_libraries() -> None:
    """Arrange to import each module of rules once the user has imported its library."""
    folder = importlib.import_module(f"{_PACKAGE}.scipy").__path__[0]
    names = [x.partition(".")[0] for x in sorted(os.listdir(folder)) if x[0] not in "_."]
    for library in ["numpy", *(f"scipy.{name}" for name in names)]:
        when_imported(library, partial(importlib.import_module, f"{_PACKAGE}.{library}"))


def scipy_version() -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", sys.modules["scipy"].__version__)[:3]))


def _forget(table: dict[_K, _V], kept: set[object]) -> None:
    for key in list(table):
        if key not in kept and not name_of(key).startswith("bicomplex_step."):
            table.pop(key, None)


def declare_if_possible(
    library: str, action: Callable[[], object], *others: dict[object, LibraryFunction]
) -> None:
    """Declare rules for a part of a library, or none of them if this version does not fit them.

    Its functions are then like any other without a rule, and other derivatives are not affected.
    """
    if library.startswith("scipy") and scipy_version() < OLDEST_SCIPY:
        version = sys.modules["scipy"].__version__
        oldest = ".".join(map(str, OLDEST_SCIPY))
        WITHOUT_RULES["scipy"] = f"they need SciPy {oldest} or later, and this is {version}"
        return
    before = {*RULES, *(key for table in others for key in list(table))}
    try:
        action()
    except (ImportError, AttributeError, KeyError, TypeError, DeprecationWarning) as error:
        WITHOUT_RULES[library] = f"{installed(library)} lacks something that they use ({error})"
        # The rules declared so far may depend on those that failed.
        _forget(RULES, before)
        for table in others:
            _forget(table, before)


def load() -> None:
    """Declare the rules of each library that has been imported."""
    _wait_for_libraries()
    for library in sorted(_waiting.keys() & sys.modules.keys()):
        # An action is dropped only once done, so that another thread waits for it too.
        for action in _waiting.get(library, ()):
            if library.startswith("scipy."):
                declare_if_possible(library, action)
            else:
                action()
        _waiting.pop(library, None)


def rule_for(function: LibraryFunction) -> Rule | None:
    if function not in RULES:
        load()
    return RULES.get(function)
