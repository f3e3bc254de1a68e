"""SciPy's filters, distances and rotations under ``wrap``, against differences of plain code."""

import numpy as np
import pytest
from scipy import fft, interpolate, ndimage, signal
from scipy.spatial import distance, transform
from scipy.spatial.transform import Rotation

from bicomplex_step import (
    NotDifferentiableError,
    StepLostError,
    derivative,
    derivatives,
    jacobian,
    wrap,
)

T = np.linspace(0.1, 6, 30)
needs_twins = pytest.mark.skipif(not hasattr(transform, "_rotation_xp"), reason="SciPy 1.17")


def wave(p):
    return np.sin(3 * p * T) + p * T


def image(p):
    return wave(p).reshape(5, 6)


def flat(*results):
    return np.concatenate([np.ravel(each) for each in results])


def sections(p):
    return np.array([[p, 0.2, 0.1, 1, p / 2, 0.2], [0.5, p, 0.3, 1, 0.1, -p / 4]])


def turn(p):
    return Rotation.from_euler("zyx", [p, 0.3, p * p])


SIGNALS = {
    "lfilter": lambda p: flat(
        *signal.lfilter([p, 0.3], [2 * p, 0.2, p / 3], image(p), axis=0, zi=image(p)[:2, :1]),
        signal.lfilter([p, 1j, 2], 1, wave(p)),
        signal.lfilter(p, 2 * p * p, np.arange(4)),
    ),
    "sosfilt": lambda p: flat(
        *signal.sosfilt(sections(p), image(p), zi=image(p)[:, :4].reshape(2, 5, 2)),
        signal.sosfilt(sections(p), T),
        signal.sosfilt(sections(0.5), wave(p)),
    ),
    "filtfilt": lambda p: flat(
        signal.filtfilt([p, 0.3], [1, p / 3], wave(p)), signal.sosfiltfilt(sections(p), wave(p))
    ),
    "fixed filters": lambda p: flat(
        signal.lfilter([1, 0.3j], [2, 0.2], image(p), 0),
        signal.filtfilt([1, 0.3], [1, 0.2], image(p), 0, "constant", 2),
        signal.sosfiltfilt(sections(0.5), x=wave(p)),
        signal.hilbert(image(p), 8, axis=0),
        signal.welch(image(p) * (1j + p), nperseg=4, return_onesided=False, axis=0)[1],
        signal.welch(wave(p), nperseg=8, average="median")[1],
        fft.irfft(fft.rfft(image(p), axis=0) * p, 7, 0, "ortho"),
    ),
    "convolutions": lambda p: flat(
        signal.correlate(wave(p), wave(p)[:4] * 1j, "same"),
        signal.fftconvolve(image(p), image(p), axes=0),
        signal.convolve2d(image(p), [[p, 1]], boundary="symm"),
    ),
    "resampling": lambda p: flat(
        signal.resample(wave(p), 11),
        signal.resample_poly(wave(p), 3, 2),
        signal.decimate(wave(p), 2),
    ),
    "spectra": lambda p: flat(
        signal.hilbert(wave(p)), signal.welch(wave(p), nperseg=8)[1], fft.dct(image(p), 3, 4, 0)
    ),
    "smoothing": lambda p: flat(signal.savgol_filter(wave(p), 7, 2), signal.detrend(wave(p))),
    "image filters": lambda p: flat(
        ndimage.gaussian_filter(image(p), [p, 1.0], mode="constant", cval=p),
        ndimage.sobel(image(p)),
        ndimage.laplace(image(p)),
        ndimage.uniform_filter(image(p)),
        ndimage.shift(image(p), [0.3, 0.6]),
    ),
    "coordinates": lambda p: flat(
        *[
            ndimage.map_coordinates(image(p), [[p / 3, 4.7 * p], [6 * p, p]], order=k, mode=mode)
            for k in (1, 2, 3)
            for mode in ("constant", "nearest", "reflect", "grid-wrap", "wrap")
        ],
        ndimage.map_coordinates(image(1.0), [[-p, p], [1, p]], cval=p),
    ),
    "sampling rate": lambda p: flat(*signal.welch(wave(1.0), p, nperseg=8)),
    "distances": lambda p: flat(
        distance.cdist(image(p), image(p)),
        distance.squareform(distance.pdist(image(p), "cityblock")),
    ),
    "Rbf": lambda p: interpolate.Rbf(T[::5], wave(p)[::5])(2 * p),
}
ROTATIONS = {
    "conversions": lambda p: flat(
        (r := turn(p)).as_matrix(), r.as_quat(), r.as_rotvec(True), r.as_euler("ZXZ"), r.as_mrp()
    ),
    "products": lambda p: flat(
        (turn(p) * turn(1.0).inv() * turn(p).inv() ** p).apply([1, p, 2]), turn(p).magnitude()
    ),
    "every sequence": lambda p: flat(
        *[
            Rotation.from_euler(seq, [[p, 0.3, 9 * p], [50, 70 * p, 1]], True).as_euler(
                seq[::-1], True
            )
            for name in (
                "xyz",
                "xzy",
                "yxz",
                "yzx",
                "zxy",
                "zyx",
                "xyx",
                "xzx",
                "yxy",
                "yzy",
                "zxz",
                "zyz",
            )
            for seq in (name, name.upper())
        ]
    ),
    "scalar first": lambda p: Rotation.from_quat(wave(p)[:4], scalar_first=True).as_matrix(),
    "at the identity": lambda p: Rotation.from_rotvec([[p - 0.8, 0, 0], [1, p, 0]]).as_rotvec(),
    "off the manifold": lambda p: Rotation.from_matrix(
        turn(0.4).as_matrix() + (p - 0.8) * image(1.0)[:3, :3]
    ).as_quat(),
    "quaternions": lambda p: Rotation.from_quat(image(p)[:, :4]).apply([1, 2, 3], inverse=True),
    "slerp": lambda p: transform.Slerp([0, 1], Rotation.concatenate([turn(p), turn(0.1)]))(
        p / 2
    ).as_matrix(),
    "rigid": lambda p: (
        transform.RigidTransform.from_components([p, 1, 2], turn(p)).inv().apply([1.0, 2.0, p])
    ),
}


@pytest.mark.parametrize(
    "name", [*SIGNALS, *(pytest.param(n, marks=needs_twins) for n in ROTATIONS)]
)
def test_slopes_agree_with_differences(name, assert_agrees_with_differences):
    assert_agrees_with_differences((SIGNALS | ROTATIONS)[name])


def test_weights_that_move_slowly_are_not_taken_for_zero():
    slope = derivative(wrap(lambda p: ndimage.convolve(T, [1 + 1e-20 * p])), 0.8)
    np.testing.assert_allclose(slope, 1e-20 * T, rtol=1e-14)


@needs_twins
@pytest.mark.parametrize("angle", [0.0, 1e-9, 0.21, 1.99, 2.01, 4.01, 6.01, 20.0])
def test_a_turn_about_a_fixed_axis_has_the_derivatives_of_sine_and_cosine(angle):
    axis = np.array([2.0, 3.0, 6.0]) / 7
    found = derivatives(wrap(lambda p: Rotation.from_rotvec(p * axis).as_quat()), angle, 4)
    for n, each in enumerate(found):
        phase = (angle + n * np.pi) / 2
        np.testing.assert_allclose(each * 2**n, [*np.sin(phase) * axis, np.cos(phase)], atol=1e-13)


@needs_twins
def test_the_point_of_a_jacobian_may_go_straight_to_a_rotation():
    def turned(v):
        return Rotation.from_rotvec(v).apply([1.0, 2.0, 3.0])

    cross = [[0, 3, -2], [-3, 0, 1], [2, -1, 0]]
    np.testing.assert_allclose(jacobian(wrap(turned), np.zeros(3)), cross, atol=1e-15)
    fixed = turn(0.4)
    np.testing.assert_allclose(jacobian(wrap(fixed.apply), T[:3]), fixed.as_matrix(), atol=1e-15)


def test_a_fast_chirp_has_the_slope_of_its_closed_form():
    phase = 2 * np.pi * (40 * T + (90 - 40) * T**2 / 12)
    slope = derivative(wrap(lambda f0: signal.chirp(T, f0, 6.0, 90.0)), 40.0)
    np.testing.assert_allclose(slope, -np.sin(phase) * 2 * np.pi * (T - T**2 / 12), atol=1e-10)


@needs_twins
def test_gimbal_lock_is_loud():
    def angles(p):
        return Rotation.from_rotvec([p, 0, 0.5]).as_euler("zxz", suppress_warnings=True)

    with pytest.raises((NotDifferentiableError, StepLostError)):
        derivative(wrap(angles), 0.0)


@pytest.mark.parametrize(
    "f",
    [
        lambda p: signal.convolve2d(image(p), image(1.0), fillvalue=1),
        lambda p: signal.upfirdn([1, p], T, cval=1.0),
        lambda p: ndimage.shift(image(1.0), p),
        lambda p: distance.pdist(image(p), "cosine"),
    ],
)
def test_what_has_no_formula_is_refused(f):
    with pytest.raises(StepLostError):
        derivative(wrap(f), 0.8)


def test_an_array_made_read_only_leaves_its_copies_writable():
    def f(p):
        window = p * T
        copy = window.copy()
        window.setflags(write=False)
        copy[0] = p
        with pytest.raises(ValueError, match="read-only"):
            window[1] = 0
        return (window + copy)[:2]

    np.testing.assert_allclose(derivative(wrap(f), 0.8), [T[0] + 1, 2 * T[1]])
