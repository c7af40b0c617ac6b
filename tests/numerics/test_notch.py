import numpy as np
import pytest
from scipy import signal

import labkit


def test_roots_are_where_they_should_be():
    rng = np.random.default_rng(1)
    for r, w in zip(rng.uniform(0, 1.2, 50), rng.uniform(-np.pi, np.pi, 50), strict=True):
        zeros = np.exp([1j * w, -1j * w])
        np.testing.assert_allclose(labkit.notch(r, w), signal.zpk2tf(zeros, r * zeros, 1), atol=1e-14)


@pytest.mark.parametrize(
    ("r", "w", "message"),
    [
        (-0.1, 1, "r must be at least 0; got -0.1"),
        (0.9, 50, "w must be in rad/sample.*got 50"),
        (np.nan, 1, "r must be one finite"),
        (0.9, [1, 2], r"w must be one finite real number; got \[1, 2\]"),
    ],
)
def test_bad_arguments_are_named(r, w, message):
    with pytest.raises(ValueError, match=message):
        labkit.notch(r, w)
