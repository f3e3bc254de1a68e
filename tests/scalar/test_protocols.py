"""QStep as a Python object: text, pickles, copies, hashes and immutability."""

import copy
import io
import pickle
from fractions import Fraction
from pathlib import Path

import pytest
from reference import bits

from bicomplex_step import QStep, StepLostError, derivative

SAMPLES = [
    QStep(0),
    QStep(1.5, 1e-200),
    QStep(-0.0, 5e-324),
    QStep(0.1 + 0.2, -1e300),
    QStep(2 + 0j, 1),
    QStep(1 / 3 - 2j, 0.25 + 1e-200j),
    QStep(complex(-2, -0.0), complex(-0.0, 1)),
]


def identical(a, b):
    return type(a) is type(b) and bits((a.z1, a.z2)) == bits((b.z1, b.z2))


class PublicUnpickler(pickle.Unpickler):
    """Accepts only the names that will outlast a change of internals."""

    def find_class(self, module, name):
        assert (module, name) in {
            ("bicomplex_step", "QStep"),
            ("builtins", "complex"),
            ("__builtin__", "complex"),
        }
        return super().find_class(module, name)


@pytest.mark.parametrize("w", SAMPLES, ids=repr)
def test_repr_round_trips(w):
    # Signed zeros count: they select the side of a cut.
    assert identical(eval(repr(w), {"QStep": QStep}), w)


def test_str_shows_both_parts():
    w = QStep(1.5, 0.25)
    assert "1.5" in str(w)
    assert "0.25" in str(w)
    assert f"{w}" == str(w)


@pytest.mark.parametrize("spec", [".3f", "+.2e", "g", ">24.4", "*^30,.1f", "#.0f", "z.1f"])
@pytest.mark.parametrize("z", [-1234.5678, 1234.5678 - 0.01j])
def test_a_format_spec_formats_the_value(z, spec):
    assert format(QStep(z, 0.25), spec) == format(z, spec)


@pytest.mark.parametrize("spec", [".1%", "010.2f", "=+9.1f"])
def test_float_specs_need_a_real_number(spec):
    assert format(QStep(0.5, 1), spec) == format(0.5, spec)
    with pytest.raises(ValueError, match="complex"):
        format(QStep(0.5j, 1), spec)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_pickles_round_trip_through_public_names(protocol):
    for w in SAMPLES:
        assert identical(PublicUnpickler(io.BytesIO(pickle.dumps(w, protocol))).load(), w)


def test_a_stored_pickle_still_loads():
    with (Path(__file__).parents[1] / "fixtures" / "qsteps.pickle").open("rb") as file:
        real, on_cut = PublicUnpickler(file).load()
    assert identical(real, QStep(1.5, 1e-200))
    assert identical(on_cut, QStep(complex(-2, -0.0), 0.25 + 3j))


def test_pickling_a_running_step_is_refused():
    with pytest.raises(StepLostError):
        derivative(lambda z: pickle.loads(pickle.dumps(z)), 1.0)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_copies_keep_the_step(duplicate):
    assert all(identical(duplicate(w), w) for w in SAMPLES)
    assert derivative(lambda z: duplicate(z) * z, 3.0) == 6


@pytest.mark.parametrize("x", [0, -1, True, 2.5, Fraction(5, 2), 2.0**70, 1 + 2j, 3 + 0j])
def test_a_number_without_a_step_hashes_as_its_value(x):
    assert {x: "found"}[QStep(x)] == "found"


def test_hash_follows_equality():
    assert len({QStep(1, 2), QStep(1.0, 2.0), QStep(1 + 0j, 2 + 0j)}) == 1
    assert len({QStep(0.0, 2), QStep(-0.0, 2)}) == 1
    assert len({1, QStep(1, 2), QStep(1, 3), QStep(2, 1)}) == 4


@pytest.mark.parametrize("name", ["z1", "z2", "real", "imag", "anything_else"])
def test_attributes_cannot_be_changed(name):
    w = QStep(1, 2)
    with pytest.raises(AttributeError):
        setattr(w, name, 3.0)
    with pytest.raises(AttributeError):
        delattr(w, name)
    assert identical(w, QStep(1, 2))
