"""The slopes along many inputs, so that a Jacobian takes one evaluation."""

from __future__ import annotations

from typing import TYPE_CHECKING

from bicomplex_step.slopes.stacked import rules
from bicomplex_step.slopes.stacked.rows import Stacked

if TYPE_CHECKING:
    from bicomplex_step.slopes.kind import Plain

_BYTES = 2**26  # the most that the slopes of any one array may take


class Batch(Stacked):
    """A number or array keeps a slope for each input that it depends on."""

    def __init__(self, input_sizes: Plain) -> None:
        super().__init__(input_sizes, _BYTES)

    @classmethod
    def most_inputs(cls, point_size: int) -> int:
        return _BYTES // (16 * point_size)

    through = rules.through
