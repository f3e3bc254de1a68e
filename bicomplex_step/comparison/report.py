"""What ``compare`` returns, as text, HTML and a plot."""

from __future__ import annotations

import html
import textwrap
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

_ROUNDING_FLOOR = 1e-17  # where an error of exactly zero is drawn


class Row(NamedTuple):
    """One method's result. If it failed, ``failure`` says why."""

    method: str
    derivative: Any
    error: float | None
    evaluations: int
    seconds: float | None
    failure: str | None


def _duration(seconds: float) -> str:
    for unit, size in (("s", 1.0), ("ms", 1e-3)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e6:.3g} us"


@dataclass(frozen=True, repr=False)
class Comparison:
    """Every method's derivative of one function at one point.

    Attributes
    ----------
    rows : tuple
        For each method: ``method``, ``derivative``, ``error``, ``evaluations``, ``seconds`` and
        ``failure``. The error is relative, or absolute if the derivative is zero.
    reference : float, complex or None
        The derivative from mpmath, or None if ``f`` could not give one.
    agree : bool
        Whether the methods that gave a result agree, each within its own error.
    """

    _name: str
    _point: complex
    reference: Any
    _no_reference: str | None
    rows: tuple[Row, ...]
    _conflicts: tuple[tuple[str, str], ...]
    _errors_at: Callable[[float], dict[str, float]] = field(compare=False)

    @property
    def agree(self) -> bool:
        return not self._conflicts

    def _title(self) -> str:
        return f"Derivative of {self._name} at {self._point:.6g}"

    def _error_kind(self) -> str:
        return "absolute error" if self.reference == 0 else "relative error"

    def _cells(self) -> list[tuple[str, str, str, str, str]]:
        cells = [("method", "derivative", self._error_kind(), "evaluations", "time")]
        for row in self.rows:
            if row.seconds is None:
                cells.append((row.method, "failed", "", str(row.evaluations), ""))
            else:
                error = "n/a" if row.error is None else f"{row.error:.1e}"
                count, seconds = str(row.evaluations), _duration(row.seconds)
                cells.append((row.method, str(row.derivative), error, count, seconds))
        reference = "unavailable" if self.reference is None else str(self.reference)
        return [*cells, ("mpmath, 50 digits", reference, "", "", "")]

    def _notes(self) -> list[str]:
        notes = [f"The {row.method} failed. {row.failure}" for row in self.rows if row.failure]
        if self._no_reference:
            notes.append(f"f gave no reference on mpmath numbers. {self._no_reference}")
        if self._conflicts:
            pairs = "; ".join(" and ".join(pair) for pair in self._conflicts)
            notes.append(
                f"The methods disagree ({pairs}). A step follows the branch that f takes at z, and "
                "the others sample points around it: look for a branch that is constant near z, "
                "a cut, an iteration that stops early, or a feature finer than the step of the "
                "central difference."
            )
        return notes

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
        lines.insert(1, "  ".join("-" * width for width in widths))
        notes = [textwrap.fill(note, 100, subsequent_indent="  ") for note in self._notes()]
        return "\n".join([self._title(), *lines, *notes])

    def _repr_html_(self) -> str:
        def tagged(tag: str, *texts: str) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        headings, *body = self._cells()
        rows = "".join(f"<tr>{tagged('td', *row)}</tr>" for row in body)
        return (
            f"<table>{tagged('caption', self._title())}"
            f"<thead><tr>{tagged('th', *headings)}</tr></thead><tbody>{rows}</tbody></table>"
            + tagged("p", *self._notes())
        )

    def plot(self, ax: Any = None) -> Any:
        """Draw each method's error against its step ``h``.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. By default, on a new figure.

        Returns
        -------
        matplotlib.axes.Axes
        """
        if self.reference is None and self.rows[0].derivative is None:
            raise ValueError(f"there is no derivative to measure against. {self.rows[0].failure}")
        if ax is None:
            try:
                from matplotlib import pyplot
            except ImportError as error:
                message = "plot() needs Matplotlib: install it, or this package's `plot` extra."
                raise ImportError(message) from error
            ax = pyplot.figure(layout="constrained").add_subplot()
        steps = [(abs(self._point) or 1.0) * 10 ** (-k / 2) for k in range(2, 41)]
        errors = [self._errors_at(h) for h in steps]
        for row, marker in zip(self.rows, "ox^", strict=False):
            curve = [max(each.get(row.method, float("nan")), _ROUNDING_FLOOR) for each in errors]
            ax.loglog(steps, curve, marker=marker, fillstyle="none", label=row.method)
        against = "the default step" if self.reference is None else "mpmath"
        ax.set(xlabel="step h", ylabel=f"{self._error_kind()}, against {against}")
        ax.set_title(self._title(), parse_math=False)
        ax.legend()
        return ax
