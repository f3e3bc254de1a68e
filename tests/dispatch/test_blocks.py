"""Large arrays are evaluated in blocks, which must change nothing."""

import numpy as np
import pytest

from bicomplex_step import NotDifferentiableError, derivative, value_and_derivative

X = np.linspace(0.1, 1.4, 30_000)


def mixed(z):
    return np.tan(z) * np.sqrt(z) / (np.cos(z) ** 3 + np.sin(z) ** 2.5) + 2**z - np.arcsinh(z) * z


@pytest.mark.parametrize(
    "points", [X, X + 0.3j, (X + 0.3j).reshape(100, 300).T, (X - 0.2j)[::-2]], ids=range(4)
)
def test_a_grid_gives_the_same_bits_however_it_is_cut(points):
    pieces = [value_and_derivative(mixed, piece) for piece in np.array_split(points, 25)]
    for whole, parts in zip(
        value_and_derivative(mixed, points), zip(*pieces, strict=True), strict=True
    ):
        np.testing.assert_array_equal(whole, np.concatenate(parts))


def test_operands_of_other_shapes_are_broadcast():
    column = np.array([[1.0], [2.0], [3.0]])
    slope = derivative(lambda t: (t * column) / (X + t), 2.0)
    np.testing.assert_allclose(slope, column * X / (X + 2) ** 2, rtol=1e-14)


def test_a_singular_element_is_found_in_a_late_block():
    with pytest.raises(NotDifferentiableError, match=r"\[29999\].*sqrt"):
        derivative(np.sqrt, X[-1] - X)
