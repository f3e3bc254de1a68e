"""The wording of ``StepLostError``: what happened, and a cure that applies there.

Only ``multicomplex`` has words of its own, because it is an independent check of the core.
"""

from __future__ import annotations

from typing import NamedTuple

from bicomplex_step.errors.call_names import untranslated_caller
from bicomplex_step.errors.kinds import Cause, Place, StepLostError
from bicomplex_step.errors.versions import WITHOUT_RULES

_JVP = (
    "jvp(values, slopes) is a function of yours that gets a tuple of each, with an entry for each "
    "positional argument, and returns the slope of the result"
)
_DECLARE = (
    "Move that code, or your call that leads to it, into a function g that returns numbers or "
    "arrays, and takes all that varies as positional arguments, not from a closure. Call "
    "primitive(g, jvp=jvp) in its place: "
    f"{_JVP}. If g takes one number, primitive(g, df) will do, or primitive(g) if g accepts "
    "complex numbers."
)
_SAMPLE = (
    'If the call takes and returns numbers or arrays, give wrap the option opaque="sample": it '
    "takes that call's slope from differences, and warns with their error. Or state its slope."
)

# For each cause: what happened, and the cure.
_WORDING: dict[Cause, tuple[str, str]] = {
    "conversion": (
        "{detail}() of a stepped number would drop its step. It was asked for by {call}",
        "For cmath, use `from bicomplex_step import qmath as cmath`. Or leave the code as it is "
        "and differentiate `wrap(f)`, which also covers math, float, complex, assignment into "
        "arrays and part of SciPy. Compiled code then needs `primitive`, as its refusal explains.",
    ),
    "plain array": (
        "{call} cannot carry a step: it needs a plain NumPy array, which cannot hold one",
        "Make your own arrays with np.zeros_like(z) or np.stack, or leave the code as it is and "
        "differentiate `wrap(f)`.",
    ),
    "in place": (
        "{call} cannot carry a step into a plain {detail} array",
        "Write `a = a + w`, make the array with np.zeros_like(z), or leave the code as it is and "
        "differentiate `wrap(f)`.",
    ),
    "object array": (
        "{call} cannot carry a step that is in an object array, which is what np.array and "
        "np.asarray make of stepped numbers: f failed, or gave another result than on the plain "
        "point",
        "Differentiate `wrap(f)`, or build your own arrays with np.stack.",
    ),
    "older array": (
        "{call} cannot carry a step into a NumPy array that was made before the wrapped call, or "
        "by compiled code",
        "Make the array inside the function, or write to a copy made there: `a = np.array(a)`.",
    ),
    "no rule": ("{call} cannot carry a step{detail}", f"{_SAMPLE} {_DECLARE}"),
    "other value": (
        "{call} cannot carry a step here: its value differs from that of the formula which gives "
        "its slope, so this version of the library, or this case, is not one that the formula fits",
        f"{_SAMPLE} {_DECLARE}",
    ),
    "long double": (
        "a stepped scalar has double precision, and f's result depends on the further digits or "
        "range of a long double",
        "Keep that part of f in arrays of at least one dimension, which keep their type, or write "
        "it so that doubles suffice.",
    ),
    "not sampled": ("{call} cannot carry a step, and cannot be sampled: {detail}", _DECLARE),
    "search": (
        "{call} cannot carry a step in its objective",
        f"Solve for a zero of the gradient with brentq or fsolve, or declare it. {_DECLARE}",
    ),
    "digits": (
        "{call} was given all the digits of a stepped number, as by arbitrary-precision "
        "arithmetic, and an integer cannot carry a step",
        _DECLARE,
    ),
    "text": (
        "{call} cannot carry a step through text: {detail}",
        f"Pass the number itself, or declare the code that writes and reads the text. {_DECLARE}",
    ),
    "left over": (
        "a stepped number left over from an earlier call was met in this one",
        "f keeps state between calls (a global, an attribute or a cache): reset it at the start "
        "of f.",
    ),
    "pickle": (
        "{call} cannot carry a step: one taken by derivative() belongs to that call and cannot be "
        "pickled",
        "Call derivative() inside the worker process instead, or use threads.",
    ),
    "later argument": (
        "the primitive {call} takes a step only in its first argument, given by position",
        f"Declare it as primitive(f, jvp=jvp), and pass all that varies by position: {_JVP}.",
    ),
    "hidden step": (
        "the primitive {call} met a step in a closure, a global, an attribute or a keyword",
        "Pass all that varies to it as positional numbers or arrays, and declare it as "
        f"primitive(f, jvp=jvp): {_JVP}.",
    ),
    "not elementwise": (
        "a primitive without jvp must be elementwise, but {call} is not: {detail}",
        f"Declare it as primitive(f, jvp=jvp): {_JVP}.",
    ),
    "real only": (
        "primitive(f) evaluates f on a circle of complex points, and {call} refused one ({detail})",
        "For a function of real numbers only, give the derivative with primitive(f, df), or let "
        'wrap(f, opaque="sample") take differences.',
    ),
    "large step": (
        "{call} has no closed form for a step as large as {detail}",
        "Use the default h.",
    ),
    "no series": (
        "{call} cannot carry a Taylor series, which a derivative of order {detail} needs",
        "Orders up to 10 do without one. For more, f must hold no step of another call, as it does "
        "inside another derivative or where it keeps state.",
    ),
    "other number": (
        "{call} cannot carry the steps of {detail}",
        "Call the functions of bicomplex_step.qmath in the place of those of cmath and math, or "
        "use bicomplex_step.derivative.",
    ),
    "plain matrix": (
        "{detail} carries the step of a running derivative, which a plain matrix cannot hold",
        "Use qmath on the number itself.",
    ),
    "bytecode": (
        "the bytecode of Python {detail} cannot be translated",
        "Unset BICOMPLEX_STEP_TRANSLATE, so that wrap works from source.",
    ),
}

# For a user who is already under wrap, where the above would advise it.
_UNDER_WRAP: dict[Cause, tuple[str, str]] = {
    "conversion": (
        _WORDING["conversion"][0] + ", in code that runs untranslated, as in a thread that was "
        "already running, or in a method that compiled code calls",
        "In that code call the functions of bicomplex_step.qmath in the place of those of cmath "
        f"and math (take .real for the latter), or declare it. {_DECLARE}",
    ),
    "plain array": (_WORDING["plain array"][0], f"{_SAMPLE} {_DECLARE}"),
    "in place": _WORDING["older array"],
    "object array": (
        "{call} cannot carry a step that was written into an array which shares its memory with "
        "a plain one, or that is in an object array: f failed, or gave another result than on the "
        "plain point",
        "Make the array inside the function, or write to a copy made there: `a = np.array(a)`. "
        f"If a library made it, declare the call. {_DECLARE}",
    ),
}
_WITHOUT_SOURCE = (
    "wrap is working from source, and could not translate {}. So that function ran as it is, and "
    "so did all that it calls, even functions that have source. Define it in a file or a notebook "
    "cell and load that afresh, or apply wrap to the functions that it calls, or use "
    "bicomplex_step.qmath in the place of cmath and math there."
)


class _NotElementwiseError(StepLostError, ValueError):
    """Also the ValueError that ``derivative`` raises for a function that is not elementwise."""


class _Facts(NamedTuple):
    cause: Cause
    call: str
    detail: str
    place: Place | None
    under_wrap: bool
    untranslated: str
    raised: bool = True  # otherwise it was only noted, and f had nothing to catch


class Refusal(_Facts):
    """The facts of a ``StepLostError``. Unlike the error, they keep no frame alive."""

    __slots__ = ()

    def __new__(
        cls,
        cause: Cause,
        call: str,
        detail: str,
        place: Place | None,
        under_wrap: bool,
        caller: str = "",
    ) -> Refusal:
        if not caller and cause in _UNDER_WRAP:  # the causes that translation would have cured
            caller = untranslated_caller()
        return super().__new__(cls, cause, call, detail, place, under_wrap or bool(caller), caller)

    def error(self, caught: bool = False) -> StepLostError:
        """Put the facts into words. ``caught`` says that ``f`` hid the first such error."""
        what, cure = (self.under_wrap and _UNDER_WRAP.get(self.cause)) or _WORDING[self.cause]
        if self.untranslated:
            what, cure = _WORDING[self.cause][0], _WITHOUT_SOURCE.format(self.untranslated)
        what = what.format(call=self.call or "this operation", detail=self.detail)
        where = f" (at {self.place})" if self.place else ""
        hidden = " f caught this error, and its result changed." if caught and self.raised else ""
        kind = _NotElementwiseError if self.cause == "not elementwise" else StepLostError
        unfit = "".join(
            f" The rules for {k} are not in use: {why}." for k, why in WITHOUT_RULES.items()
        )
        message = f"{what}{where}.{hidden}{unfit} {cure}"
        return kind(message, cause=self.cause, call=self.call or None, place=self.place)
