"""Interpolation, rotations, filters and transforms: plain functions, to time their rules by."""

import numpy as np
from scipy import fft, interpolate, signal
from scipy.spatial.transform import Rotation

NODES, MANY_NODES = np.linspace(0, 3, 30), np.linspace(0, 3, 1000)
POINTS = np.linspace(0.1, 2.5, 2000)
TABLE = np.outer(np.sin(NODES), np.cos(NODES))
SIGNAL = np.sin(0.1 * np.arange(4096))
CUBIC = interpolate.CubicSpline(NODES, np.sin(NODES))
SURFACE = interpolate.RectBivariateSpline(NODES, NODES, TABLE)
GRID = interpolate.RegularGridInterpolator((NODES, NODES), TABLE)
LOW_PASS = signal.butter(4, 0.2)

CASES = {
    "CubicSpline, 1 point": (lambda x: CUBIC(x), 1.1),
    "CubicSpline, built on 1000 nodes": (
        lambda x: interpolate.CubicSpline(MANY_NODES, np.sin(x * MANY_NODES))(POINTS),
        1.1,
    ),
    "RectBivariateSpline.ev, 1 point": (lambda x: SURFACE.ev(x, 0.7), 1.1),
    "RectBivariateSpline.ev, 2000 points": (lambda x: SURFACE.ev(x * POINTS, POINTS), 1.1),
    "RegularGridInterpolator, 2000 points": (lambda x: GRID((x * POINTS, POINTS)), 1.1),
    "np.interp, 2000 points": (lambda x: np.interp(x * POINTS, NODES, TABLE[5]), 1.1),
    "Rotation, Euler angles to a vector": (
        lambda x: Rotation.from_euler("xyz", [x, 0.2, 0.3]).apply([1.0, 2.0, 3.0]),
        1.1,
    ),
    "filtfilt, 4096 samples": (lambda x: signal.filtfilt(*LOW_PASS, x * SIGNAL), 1.1),
    "welch, 4096 samples": (lambda x: signal.welch(x * SIGNAL)[1], 1.1),
    "scipy.fft.rfft, 4096 samples": (lambda x: fft.rfft(x * SIGNAL), 1.1),
}
