import statistics

import numpy as np
import pytest
from scipy import ndimage

from labkit import remove_outliers
from labkit.filters import outliers


def by_definition(x, half_width, c, t_min, t_max):
    past, flags = [], []
    for n, sample in enumerate(x):
        window = past[max(0, n - half_width + 1) :] + list(x[n : n + half_width])
        median = statistics.median(window)
        mad = statistics.median(abs(value - median) for value in window)
        flags.append(abs(sample - median) > min(max(c * mad, t_min), t_max))
        past.append(median if flags[-1] else sample)
    return past, flags


@pytest.mark.parametrize("block", [20, outliers._BLOCK_VALUES])
def test_agrees_exactly_with_the_definition(block, monkeypatch):
    monkeypatch.setattr(outliers, "_BLOCK_VALUES", block)
    rng = np.random.RandomState(block)
    for _ in range(300):
        x = rng.standard_t(1.5, rng.choice([1, 2, 5, 9, 30, 120])).round(rng.choice([0, 8]))
        t_min = rng.choice([0, 0.5, 2])
        settings = {
            "half_width": rng.randint(1, 9),
            "c": rng.choice([0, 1, 3, 6]),
            "t_min": t_min,
            "t_max": t_min + rng.choice([0, 1, np.inf]),
        }
        clean, is_outlier = remove_outliers(x, **settings)
        assert (clean.tolist(), is_outlier.tolist()) == by_definition(x, **settings), settings


def test_zero_threshold_gives_a_signal_that_a_median_filter_leaves_alone():
    clean, _ = remove_outliers(np.random.RandomState(0).randn(500), half_width=3, c=0)
    assert np.array_equal(ndimage.median_filter(clean, 5)[6:-6], clean[6:-6])


@pytest.mark.parametrize("half_width", [2, 3, 6])
def test_bursts_shorter_than_the_half_width_go_and_longer_ones_stay(half_width):
    for length, removed in ((half_width - 1, half_width - 1), (half_width, 0)):
        x = np.r_[np.zeros(20), np.ones(length), np.zeros(20)]
        assert remove_outliers(x, half_width=half_width, c=3)[1].sum() == removed


def test_spikes_at_the_ends_go():
    clean, is_outlier = remove_outliers([9, 1, 1, 1, 1, 1, -9], half_width=3, c=3)
    assert clean.tolist() == [1] * 7 and np.flatnonzero(is_outlier).tolist() == [0, 6]


def test_ends_of_a_ramp_survive_unless_t_max_is_small():
    assert not remove_outliers(np.arange(30), half_width=5, c=3)[1].any()
    assert remove_outliers(np.arange(30), half_width=5, c=3, t_max=1.5)[1][0]


def test_channels_are_cleaned_apart_and_the_input_is_kept():
    x = np.random.RandomState(1).standard_cauchy((200, 3))
    x.flags.writeable = False
    clean, is_outlier = remove_outliers(x, half_width=4, c=4)
    assert is_outlier.dtype == bool and np.array_equal(clean != x, is_outlier)
    for k in range(3):
        assert np.array_equal(clean[:, k], remove_outliers(x[:, k], half_width=4, c=4)[0])


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("x", []),
        ("x", [1, np.nan]),
        ("x", np.ones((2, 2, 2))),
        ("half_width", 0),
        ("half_width", 2.5),
        ("c", -1),
        ("t_min", -1),
        ("t_max", 0.5),
        ("t_max", np.nan),
        ("t_max", None),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        remove_outliers(**{"x": [1, 2, 3], "half_width": 2, "c": 3, "t_min": 1} | {name: value})


def test_all_eight_spikes_of_the_real_flow_go_and_nothing_else(recording):
    x = recording("flow").x
    spikes = np.abs(x - np.median(x)) > 1
    clean, is_outlier = remove_outliers(x, half_width=5, c=5, t_min=0.15, t_max=0.5)
    assert spikes.sum() == 8 and np.array_equal(is_outlier, spikes)
    assert (x.std(), clean.std()) == pytest.approx((0.113, 0.020), abs=5e-4)
