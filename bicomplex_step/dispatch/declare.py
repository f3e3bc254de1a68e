"""The kinds of rule. Each declaration returns the function, able to take steps.

A rule holds mathematics only. Its arguments may be steps in an older unit, so it is written with
functions that have rules themselves, and can then be differentiated again.
"""

from __future__ import annotations

import importlib
from collections.abc import Callable, Iterable, Sequence
from functools import partial, reduce
from operator import add
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

from bicomplex_step.dispatch.registry import RULES, Rule, Traits, when_imported
from bicomplex_step.dispatch.types import Array, LibraryFunction, LinearMap
from bicomplex_step.scalar import arithmetic, functions
from bicomplex_step.scalar.functions import Factor
from bicomplex_step.scalar.registry import arrays

if TYPE_CHECKING:
    from typing import Unpack

Decorator = Callable[[Callable[..., Any]], LibraryFunction]  # from the mathematics to the function
FactorFunction = Callable[..., object]  # (value, *arguments) -> a partial derivative
Functions = LibraryFunction | Iterable[LibraryFunction]


def named(module: object, names: str) -> list[LibraryFunction]:
    """Return those of a library's functions that the installed version has."""
    return [getattr(module, name) for name in names.split() if hasattr(module, name)]


def stepped(rule: Rule, /, *args: object, **kwargs: object) -> object:
    return arrays().call(rule, args, kwargs)


def _declared(
    targets: Functions, kind: str, traits: Traits, fill: Callable[[Rule], None]
) -> LibraryFunction:
    rules = [Rule(f, kind, traits) for f in ([targets] if callable(targets) else targets)]
    for each in rules:
        fill(each)
        RULES[each.function] = each
    return partial(stepped, *rules[:1])


def rule(targets: Functions, **traits: Unpack[Traits]) -> Decorator:
    """Declare ``linear_map(value, *arguments)``, which returns the map from slopes to slope.

    The map takes one slope for each of ``by``. For a tuple of values it returns a tuple, with
    None for a constant. Work that all slopes share, such as a factorisation, goes before it.
    """
    return lambda linear_map: _declared(
        targets, "general", traits, lambda rule: setattr(rule, "linear_map", linear_map)
    )


def composed(targets: Functions, *, exact: bool = False, **traits: Unpack[Traits]) -> Decorator:
    """Declare a formula in terms of other functions. Any of its arguments may hold a step.

    Unless it is ``exact``, the real function gives value, shape, warnings and errors, so a formula
    names an option such as ``keepdims`` to accept it, and need not use it.
    """

    def fill(formula: LibraryFunction, rule: Rule) -> None:
        rule.formula, rule.formula_is_exact = formula, exact

    return lambda formula: _declared(targets, "composed", traits, partial(fill, formula))


def constant(
    targets: Functions, decision: Callable[..., object] | None = None, **traits: Unpack[Traits]
) -> LibraryFunction:
    """Declare functions whose slope is zero. ``decision(value, *arguments)`` notes any margin.

    If it returns anything, that replaces the value, as when a loop is prolonged.
    """
    return _declared(targets, "constant", traits, lambda rule: setattr(rule, "decision", decision))


def _on(
    rule: Rule, args: tuple[object, ...], options: dict[str, object], new: Sequence[object]
) -> Array:
    """Apply a rule with other operands, and the same options."""
    result: Array = arrays().with_operands(rule, args, options, new)
    return result


def linear(targets: Functions, **traits: Unpack[Traits]) -> LibraryFunction:
    """Declare functions that are linear in all of ``by`` together, such as ``fft`` or ``stack``."""

    def fill(rule: Rule) -> None:
        def linear_map(value: Array, /, *args: object, **options: object) -> LinearMap:
            return lambda *slopes: _on(rule, args, options, slopes)

        rule.linear_map, rule.piecewise_linear = linear_map, True

    return _declared(targets, "linear", traits, fill)


def multilinear(targets: Functions, **traits: Unpack[Traits]) -> LibraryFunction:
    """Declare products, which are linear in each positional argument of ``by``."""

    def fill(rule: Rule) -> None:
        def linear_map(value: Array, /, *args: object, **options: object) -> LinearMap:
            def term(index: int, slope: Array) -> Array:
                return _on(rule, args, options, (*args[:index], slope, *args[index + 1 :]))

            return lambda *slopes: reduce(
                add, [term(index, slope) for index, slope in enumerate(slopes) if slope is not None]
            )

        rule.linear_map = linear_map

    return _declared(targets, "multilinear", {"by": (0, 1), **traits}, fill)


def matrix_function(targets: Functions, **traits: Unpack[Traits]) -> LibraryFunction:
    """Declare functions such as ``expm``. The slope is a corner of ``f([[A, dA], [0, A]])``."""

    def fill(rule: Rule) -> None:
        def linear_map(value: Array, a: Array, /, **options: object) -> LinearMap:
            import numpy as np

            a, plain = np.atleast_2d(a), arrays().plain
            n, size = a.shape[-1], np.frexp(np.abs(plain(a)).max(initial=0))[1]

            def corner(da: Array) -> Array:
                # Scaled to at most the size of the value, the slope does not change the method.
                excess = np.frexp(np.abs(plain(da)).max(initial=0))[1] - size + 1
                scale = 2.0 ** min(max(excess, -1000), 1000)
                rows = [a, np.atleast_2d(da) / scale], [0.0 * a, a]
                whole = np.concatenate([np.concatenate(row, -1) for row in rows], -2)
                slope: Array = _on(rule, (a,), options, (whole,))[..., :n, n:] * scale
                return slope

            return corner

        rule.linear_map = linear_map

    usual: Traits = {"holomorphic": True, "along": (-2, -1)}
    return _declared(targets, "matrix function", usual | traits, fill)


def solver(targets: Functions, **traits: Unpack[Traits]) -> Decorator:
    """Declare solvers, whose first argument is a function, by ``formula(solve)``.

    From the plain run, a ``Solve``, it finds the results again with steps, as by ``root_of``. It
    lays them out as the value is, with None for a constant. What it leaves out has no slope.
    """
    return lambda formula: _declared(
        targets,
        "solver",
        {"callbacks": (0,), **traits},
        lambda rule: setattr(rule, "formula", formula),
    )


def refused(targets: Functions) -> LibraryFunction:
    """Declare searches, whose result would not follow a step in their first argument's results."""
    return _declared(targets, "refused", {"callbacks": (0,), "by": ()}, lambda rule: None)


_BUILT_IN = frozenset((int, float, complex))
_LIBRARIES = ("cmath", "math", "numpy", "scipy.special")
ELEMENTWISE = SimpleNamespace()  # by name, for the factors that name one


def _watch_logarithm(*given: Any) -> None:
    from bicomplex_step.dispatch import watching  # loads NumPy

    watching.logarithm(*given)


class Elementwise:
    """One elementwise function in all its spellings. It takes scalars and arrays alike."""

    def __init__(self, name: str, factors: tuple[Factor | None, ...], traits: Traits) -> None:
        self.name, self.factors, self.traits = name, factors, traits
        self.on_scalars: functions.Function | None = None
        self.on_arrays: Rule | None = None

    def __call__(self, *args: object) -> Array:
        are_built_in = _BUILT_IN.issuperset(map(type, args))  # a quicker test than the next
        if self.on_scalars is not None and (are_built_in or not any(map(functions.is_array, args))):
            found = self.on_scalars(*args)
        elif self.on_arrays is not None and not any(hasattr(x, "_unit") for x in args):
            found = self.on_arrays.function(*args)
        else:
            found = arrays().call(self.on_arrays, args, {})
        result: Array = found
        return result

    def linear_map(self, value: Array, *args: Array) -> LinearMap:
        found: dict[int, Array] = {}

        def term(index: int, factor: Factor, slope: Array) -> Array:
            if index not in found:
                found[index] = factor.at(ELEMENTWISE, value, args)
            result: Array = arithmetic.chain_slope(slope, found[index], *factor[1:])
            return result

        varying = [(k, factor) for k, factor in enumerate(self.factors) if factor is not None]
        return lambda *slopes: reduce(
            add, [term(*p, s) for p, s in zip(varying, slopes, strict=True) if s is not None]
        )

    def add(self, routine: LibraryFunction, takes_arrays: bool = True) -> None:
        if routine in RULES:
            return
        by = tuple(index for index, factor in enumerate(self.factors) if factor is not None)
        function = functions.Function(self.name, routine, self.factors)
        usual: Traits = {"by": by, "holomorphic": True, "elementwise": True, "on_scalars": function}
        rule = RULES[routine] = Rule(routine, "elementwise", usual | self.traits)
        rule.linear_map = self.linear_map
        if function.is_logarithm:
            rule.watch = _watch_logarithm
        if self.on_scalars is None:
            self.on_scalars = function
            setattr(functions.COMPLEX, self.name, function)
        if takes_arrays and self.on_arrays is None:
            self.on_arrays = rule

    def add_namesakes(self, library: str, names: str) -> None:
        for routine in named(importlib.import_module(library), names):
            self.add(routine, takes_arrays=not library.endswith("math"))


def elementwise(
    target: str | LibraryFunction, *factors: Factor | None, name: str = "", **traits: Unpack[Traits]
) -> Elementwise:
    """Declare a holomorphic elementwise function by its partial derivatives.

    Each argument has a factor, from ``times`` or ``over``, or None if it takes no step. A target
    given as names means the functions of those names in cmath, math, NumPy and scipy.special.
    """
    name = name or (target.split()[0] if isinstance(target, str) else target.__name__)
    family = Elementwise(name, factors, traits)
    setattr(ELEMENTWISE, name, family)
    if isinstance(target, str):
        for library in _LIBRARIES[:2]:
            family.add_namesakes(library, target)
        for library in _LIBRARIES[2:]:
            when_imported(library, partial(family.add_namesakes, library, target))
    else:
        family.add(target)
    return family


def times(factor: str | FactorFunction, coefficient: float = 1.0) -> Factor:
    """The slope is multiplied by ``factor(value, *arguments)``, or by the function so named."""
    return Factor(factor, coefficient, False)


def over(factor: str | FactorFunction, coefficient: float = 1.0) -> Factor:
    """The slope is divided by the factor."""
    return Factor(factor, coefficient, True)
