"""What array operations tell a call that steps many points at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Protocol

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

    Sizes = float | NDArray[np.floating]


class Grid(Protocol):
    """Notes the operations that may combine points, from their shapes alone."""

    shape: tuple[int, ...]
    watched: int  # the place, in C order, of the point whose sums are watched for cancellation
    divisor_rates: Sizes  # for each point, the highest rate of any steep divisor

    @property
    def sizes(self) -> Sizes:
        """The sizes of the points, as ``Unit.point_size`` is of the largest."""

    @property
    def may_mix(self) -> bool:
        """Whether anything noted so far may have combined points."""

    def note_rates(self, rates: NDArray[np.floating]) -> None:
        """Note the rates of a divisor, some of which are high."""

    def note_mixing(self, shape: Sequence[int], axes: int | Sequence[int] | None = None) -> None:
        """Note that elements move or combine along the axes (None: all)."""

    def note_length(self, length: int) -> None:
        """Note that elements spread over this many places, in an order or at an offset unknown."""

    def note_mask(self, mask: NDArray[np.bool_], storing: bool) -> None:
        """Note that a mask picks elements, or stores them."""

    def note_transposition(self, shape: Sequence[int]) -> None:
        """Note a change in the order of these axes."""

    def note_reshaping(
        self, old_shape: Sequence[int], new_shape: Sequence[int], order: str
    ) -> None:
        """Note that the elements take a new shape."""
