import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

from labkit import fixed_point_smoother


@pytest.mark.parametrize("seed", range(20))
def test_stays_within_one_count_of_the_floating_point_filter(seed):
    rng = np.random.default_rng(seed)
    bits = int(rng.integers(1, 13))
    gain, x = int(rng.integers(1, 2**bits + 1)), rng.integers(-2000, 2000, 500)
    gamma = gain / 2**bits
    y = fixed_point_smoother(x, gain, bits)
    assert y.dtype == np.int64
    assert np.abs(y - signal.lfilter([gamma], [1, gamma - 1], x)).max() < 1


def test_every_gain_reaches_a_constant_exactly_and_without_overshoot():
    levels = np.array([100, -37, -36, 0])
    for gain in range(1, 33):
        y = fixed_point_smoother(np.repeat(levels, 250), gain, 5).reshape(4, 250)
        assert (y[:, -20:] == levels[:, None]).all()
        assert (np.diff(y) * np.diff(levels, prepend=0)[:, None] >= 0).all()


def test_is_exact_where_the_accumulator_needs_more_than_64_bits():
    x, gain = np.random.default_rng(0).integers(-(2**52), 2**52, 100), 2**30 + 12345
    level, expected = Fraction(0), []
    for sample in x.tolist():
        level += Fraction(gain, 2**32) * (sample - math.floor(level))
        expected.append(math.floor(level))
    assert fixed_point_smoother(x, gain, 32).tolist() == expected


@pytest.mark.parametrize("kind", [np.uint8, np.int16, float])
def test_the_type_of_the_input_does_not_matter(kind):
    x = [255, 0, 200, 3]
    np.testing.assert_array_equal(
        fixed_point_smoother(np.array(x, kind), 200, 8), fixed_point_smoother(x, 200, 8)
    )


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("x", [1, 2.5]),
        ("x", [2**53 + 1]),
        ("x", [np.nan]),
        ("x", []),
        ("gain", 0),
        ("gain", 1.5),
        ("gain", 257),
        ("bits", -1),
        ("bits", 33),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        fixed_point_smoother(**{"x": [1], "gain": 16, "bits": 8, name: value})
