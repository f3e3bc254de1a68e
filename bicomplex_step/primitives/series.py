"""A primitive's Taylor series, from its ``df``."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from bicomplex_step.dispatch import parts
from bicomplex_step.dispatch.types import Array, Stepped
from bicomplex_step.primitives.user_rules import is_on_real_axis
from bicomplex_step.scalar import trees


def expanded(
    key: object, z: Stepped, first_order: Callable[[object], object], df: Callable[[object], object]
) -> object:
    """Return ``f(z)``, given ``f`` for a number with one slope, and a ``df`` that takes steps."""

    def flat(operands: Sequence[object]) -> list[object]:
        result = first_order(operands[0])
        return [*trees.leaves(result), _Layout(trees.mapped(lambda _: None, result))]

    def slope(value: Sequence[object], points: Sequence[Array], rates: Sequence[Array]) -> object:
        factors, layout = [], value[-1]
        assert isinstance(layout, _Layout)
        trees.mapped(lambda _, x: factors.append(parts.operand(x)), layout.tree, df(points[0]))
        for x, factor in zip(value, factors, strict=False):
            if not parts.is_complex(x) and not is_on_real_axis(factor):
                z._unit.kind.give_up()  # the value is real at this point alone
        return [*(factor * rates[0] for factor in factors), None]

    *items, layout = z._unit.kind.by_recurrence(key, [z], flat, slope)
    return trees.rebuilt(layout.tree, items)


class _Layout:
    """The tuples, lists and dicts of a result, which travel with its numbers as one constant."""

    def __init__(self, tree: object) -> None:
        self.tree = tree
