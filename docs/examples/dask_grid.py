"""Differentiate on a grid in chunks, on worker processes.

Each worker calls derivative itself: a step belongs to its call, and is not sent between processes.
"""

import dask.array as da
import numpy as np

from bicomplex_step import derivative


def g(z):
    return np.exp(z) / (np.cos(z) ** 3 + np.sin(z) ** 3)


def slope(block):
    return derivative(g, block)


if __name__ == "__main__":
    grid = np.linspace(-1, 1, 400) + 1j * np.linspace(0.1, 1, 300)[:, None]
    chunks = da.from_array(grid, chunks=(150, 100))
    in_workers = da.map_blocks(slope, chunks).compute(scheduler="processes", num_workers=2)
    print("chunks:", chunks.npartitions)
    print("largest difference:", np.max(np.abs(in_workers - slope(grid))))
