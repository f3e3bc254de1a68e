"""The distances that a k-d tree finds. The plain points decide which are neighbours."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from bicomplex_step.dispatch import agreement, parts
from bicomplex_step.dispatch.types import Array, Indices, PlainArray


def neighbour_distances(
    tree: KDTree, points: Array, places: Indices, p: float, distances: PlainArray
) -> object:
    """Give slopes to the distances that ``tree.query(points, p=p)`` found."""
    if np.ndim(places) == points.ndim:  # several neighbours of each
        points = points[..., None, :]
    # A missing neighbour is infinitely far, and a point stays at no distance from itself.
    offsets = points - tree.data[np.minimum(places, tree.n - 1)]
    if tree.boxsize is not None:
        periods = parts.plain(offsets) / np.where(tree.boxsize > 0, tree.boxsize, np.inf)
        offsets = offsets - np.round(periods) * tree.boxsize
    is_fixed = np.isinf(distances) | np.all(offsets == 0, axis=-1)
    lengths = np.linalg.norm(np.where(is_fixed[..., None], 1.0, offsets), p, axis=-1)
    return agreement.checked(np.where(is_fixed, distances, lengths)[()], distances)
