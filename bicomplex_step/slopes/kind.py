# cython: annotation_typing=False, binding=False, auto_pickle=False
"""The interface of a kind of slope.

A stepped number or array is a value and a slope. Its unit has one *kind*, which says what such a
slope is. In the plain kind, which is ``Kind`` itself, it is an ordinary number or array. Any other
kind has a class of ``Slope``, whose contents only that kind's folder knows.

Wherever a method takes a slope it also takes a plain 0.0 for none, and a plain NaN for a singular
one. Every method here has a default, and most kinds start from ``by_columns.ByColumns``.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, NoReturn

from bicomplex_step import machine
from bicomplex_step.errors.advice import Refusal
from bicomplex_step.errors.kinds import user_place

if TYPE_CHECKING:
    import cython

    # Higher layers define these.
    Number = Any  # a plain number or a QStep
    Operand = Any  # that, or an ndarray or a QArray
    AnySlope = Any  # an Operand in the plain kind, and otherwise a Slope
    Plain = Any  # a number or an ndarray, with no step
    Function = Any  # scalar.functions.Function
    RuleCall = Any  # dispatch.apply.RuleCall
    Shape = tuple[int, ...]
    PlainSlopes = Any  # a list of Operands, or an ndarray whose first axis lists them
else:
    globals()["cython"] = machine


class GivenUp(BaseException):
    """Ends an evaluation that its kind cannot carry. ``except Exception`` does not catch it."""


class Kind:
    """How the slopes of one unit are made, combined, mapped and measured."""

    def __init__(self, h: float = 1e-200) -> None:
        self.h = h  # a number is its value plus slope*h*q
        self.order = 1  # of the highest derivative in a slope
        self.width = 1  # the number of its `columns`
        self.is_plain = type(self) is Kind  # so that the short cuts in C apply
        self.nests = True  # its values and slopes are plain, or hold the steps of older units
        self.changes_values = False  # h is so large that h*h is not zero
        # For slopes along several inputs: the size of each, against which a comparison is close.
        self.input_sizes: Plain = None
        self.divisor_rates: Plain = None  # and for each, the highest rate of any divisor
        self.given_up = self.is_over = False

    # The life of one evaluation

    def for_arrays(self) -> Kind:
        """Return the kind that serves arrays. It is another where this one must not load NumPy."""
        return self

    def finish(self) -> None:
        """Note that ``f`` has returned."""
        self.is_over = True

    def give_up(self) -> NoReturn:
        """End the evaluation, even if ``f`` catches this. It is repeated with plain slopes."""
        if self.is_over:
            raise Refusal("left over", "", "", user_place(), False).error()
        self.given_up = True
        raise GivenUp

    def limit_inputs(self, most: int) -> None:
        """If there are more inputs than this, have them taken in several evaluations."""

    def inner(self, x: Operand) -> Operand:
        """Return a value or a factor for these slopes, which must be plain unless they nest."""
        while not self.nests and hasattr(x, "_unit"):
            x = x._value if self.is_over or x._unit is None else self.give_up()
        return x

    # Making slopes and reading them

    def for_number(self, slope: AnySlope, value: complex) -> AnySlope:
        """Return a slope in the form that a number keeps."""
        return slope

    def for_array(self, slope: AnySlope, shape: Shape) -> AnySlope:
        """Return a slope in the form that an array keeps. A ``Slope`` is broadcast to the shape."""
        return slope

    def for_items(self, slopes: list[AnySlope], value: Plain) -> AnySlope:
        """Return the ``Slope`` of an array, from those of the items that fill it in C order."""
        raise NotImplementedError

    def columns(self, slope: AnySlope) -> PlainSlopes:
        """Return the plain slopes that a slope consists of. A linear map acts on each alone."""
        return [slope]

    def from_columns(self, columns: PlainSlopes) -> AnySlope:
        """Undo ``columns``."""
        return columns[0]

    def lower_column(self, index: int) -> int:
        """Return the column of which this one is a first derivative, or -1 for the value."""
        return -1

    def is_error_estimate(self, index: int) -> bool:
        """Say whether a column only repeats the one before it, with other rounding errors."""
        return False

    # The chain rule

    def mapped(self, linear: Callable[..., Any], *slopes: AnySlope) -> AnySlope:
        """Apply a function that is linear in all its arguments together, with constant factors."""
        return linear(*slopes)

    def combined(self, f: complex, s: AnySlope, g: complex, t: AnySlope, is_real: bool) -> AnySlope:
        """Return ``f*s + g*t`` for the slopes of numbers. Either slope may be None."""
        total = t * g if s is None else s * f if t is None else s * f + t * g
        return total.real if is_real else total

    def arithmetic(
        self,
        operation: int,
        value: complex,
        is_real: bool,
        v: complex,
        s: AnySlope,
        by_v: complex,
        w: complex,
        t: AnySlope,
        by_w: complex,
    ) -> AnySlope:
        """Return the slope of a finite ``value``, from two numbers and its partial derivatives.

        None leaves the operation to ``operate`` and the general route.
        """
        return self.combined(by_v, s, by_w, t, is_real)

    def through(
        self, call: RuleCall, value: Operand, values: Sequence[Operand], slopes: Sequence[AnySlope]
    ) -> AnySlope:
        """Return the slope of a rule's ``value``, from the operands' values and slopes."""
        return call.plain_slope(value, values, slopes)

    def chained(
        self,
        value: Plain,
        f: Plain,
        s: AnySlope,
        g: Plain,
        t: AnySlope,
        sign: float,
        w: Plain,
        careful: bool,
    ) -> AnySlope:
        """Offer a short cut for arrays: see ``loops.chain``. None leaves the work to the rule."""
        return None

    # Where the chain rule is not enough, because products of slopes matter. Each of these returns
    # the stepped result, or None to have it found by the chain rule.

    def operate(self, operation: int, a: Number, b: Number) -> Number:
        return None

    def lift(self, function: Function, args: Sequence[Number]) -> Number:
        return None

    def modulus(self, z: Number) -> Number:
        """Return ``abs(z)``. It is 0 only above first order, and then ``Settings.side`` is set."""
        return None

    def apply(self, call: RuleCall) -> tuple[Operand, AnySlope] | None:
        """Apply a rule. The value and the slope are returned apart."""
        return None

    # For a kind whose order is above 1

    def on_elements(
        self, operation: object, unit: object, value: Plain, *parts: object
    ) -> AnySlope:
        """Offer a short cut for an operator or a ``Function`` on arrays, or return None.

        ``parts`` are the value and the slope of each operand in turn.
        """
        return None

    def by_recurrence(
        self, key: object, args: Sequence[Operand], at_first_order: Callable[..., Any], slope: Any
    ) -> Operand:
        """Return any function's result, given ``slope(value, args, their slopes)`` for all args.

        ``at_first_order(args)`` takes plain slopes. ``key`` tells this function from others.
        """
        raise NotImplementedError

    def coefficients(self, x: Operand) -> list[tuple[Plain, Plain]]:
        """Return each Taylor coefficient of a result, from order 0, with its rounding error."""
        raise NotImplementedError

    # Measuring

    def first_order(self, slope: AnySlope) -> AnySlope:
        """Return the part of a slope that is the first derivative."""
        return slope

    def rate(self, slope: AnySlope) -> float:
        """Return about the largest first derivative in a ``Slope``, or NaN if any is not finite."""
        raise NotImplementedError

    def note_divisor(self, value: Plain, slope: AnySlope) -> float:
        """With several inputs, add a divisor to ``divisor_rates``, and return its highest rate."""
        raise NotImplementedError

    def last_term(self, slope: AnySlope) -> float:
        """Return the largest Taylor coefficient of the highest order, in size."""
        raise NotImplementedError

    def large_step(self, value: Operand, slope: AnySlope) -> float:
        """Return the size of the step, or 0 if its square is below rounding in any function."""
        return 0.0


@cython.no_gc
@cython.cclass
class Slope:
    """A slope that is not plain. In all that is linear, it acts as a number or array would.

    So it also has ``real``, ``imag``, ``conjugate``, ``/``, ``==`` and ``hash``. That of an array
    has ``shape``, ``abs``, indexing, assignment and the last group of methods below.
    """

    kind: Kind
    is_complex: Any = False
    __array_ufunc__ = None  # so that NumPy leaves its operators to those below

    def is_finite(self) -> bool:
        raise NotImplementedError

    def scaled(self, factor: Plain) -> Any:
        """Multiply by a constant."""
        raise NotImplementedError

    def __mul__(self, factor: Operand) -> Any:
        return self.scaled(self._factor(factor))

    def __rmul__(self, factor: Operand) -> Any:
        return self.scaled(self._factor(factor))

    def plus(self, other: AnySlope) -> Any:
        raise NotImplementedError

    def __neg__(self) -> Any:
        return self.scaled(-1.0)

    def __add__(self, other: AnySlope) -> Any:
        return self.plus(other)

    def __radd__(self, other: AnySlope) -> Any:
        return self.plus(other)

    def __sub__(self, other: AnySlope) -> Any:
        return self.plus(-other)

    def __rsub__(self, other: AnySlope) -> Any:
        return (-self).plus(other)

    def _factor(self, x: Operand) -> Plain:
        # A factor may be a value that varies, and the product is then right only at first order.
        if isinstance(x, Slope) or (self.kind.order > 1 and not self.kind.is_over):
            self.kind.give_up()
        return self.kind.inner(x)

    def __array__(self, *args: object, **kwargs: object) -> NoReturn:
        self.kind.give_up()

    def __float__(self) -> float:
        self.kind.give_up()

    def __bool__(self) -> bool:
        self.kind.give_up()

    # For the slope of an array

    def copy(self) -> Any:
        raise NotImplementedError

    def element(self, key: object) -> Any:
        """Return a copy of the slope of the one element that integers pick."""
        raise NotImplementedError

    def each(self, elementwise: Callable[[Plain], Plain]) -> Any:
        """Apply a linear function that treats each element alone, and keeps the shape."""
        raise NotImplementedError

    def moved(self, view: Callable[[Plain], Any]) -> Any:
        """Apply a function that only moves elements. It may return a list of arrays."""
        raise NotImplementedError

    def laid_out(self, template: Plain) -> Any:
        """Return a copy to write to, with the type and the layout in memory of the template."""
        raise NotImplementedError

    def placed(self, view: Plain, template: Plain) -> Any:
        """Return the view of such a copy that corresponds to a view of the template."""
        raise NotImplementedError


def scaled(slope: AnySlope, factor: complex) -> AnySlope:
    """Multiply a slope of any kind by a constant."""
    return slope.scaled(factor) if isinstance(slope, Slope) else slope * factor


PLAIN = Kind()
