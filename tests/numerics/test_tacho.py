import numpy as np
import pytest

from labkit import tacho_to_speed

FS = 10_000
T = np.arange(3 * FS) / FS


def turns(t):
    return 0.3 + 20 * t + 6 * t**2 + 0.3 * np.sin(3 * t)


SPEED = (turns(T) - turns(T - 1 / FS)) * FS
SQUARE = 5.0 * (turns(T) % 1 < 0.2)


@pytest.mark.parametrize("pulses_per_turn", [1, 4, 0.5])
def test_smooth_edges_are_timed_between_samples(pulses_per_turn):
    tacho = 7 + np.tanh(3 * np.sin(2 * np.pi * pulses_per_turn * turns(T)))
    speed = tacho_to_speed(tacho, fs=FS, pulses_per_turn=pulses_per_turn)
    np.testing.assert_allclose(speed, SPEED, rtol=3e-3)
    assert np.ptp((np.cumsum(speed) / FS - turns(T))[2000:-2000]) < 1e-4


@pytest.mark.parametrize("tacho", [SQUARE, -SQUARE, SQUARE > 0, (SQUARE * 6000).astype(np.int16)])
def test_square_pulses_keep_the_angle_to_within_a_sample_or_so(tacho):
    speed = tacho_to_speed(tacho, fs=FS)
    np.testing.assert_allclose(speed, SPEED, rtol=0.04)
    assert np.ptp((np.cumsum(speed) / FS - turns(T))[500:-500]) < 1.5 * SPEED.max() / FS


@pytest.mark.parametrize("seed", range(5))
def test_noise_on_a_slow_edge_adds_no_pulse(seed):
    tacho = np.sin(2 * np.pi * turns(T)) + 0.05 * np.random.default_rng(seed).standard_normal(len(T))
    np.testing.assert_allclose(tacho_to_speed(tacho, fs=FS)[1000:-1000], SPEED[1000:-1000], rtol=0.05)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"tacho": SQUARE * (np.floor(turns(T)) != 30)}, r"missing or false pulse.* at 1\.\d+ s"),
        ({"tacho": SQUARE + 5 * (np.abs(turns(T) - 30.5) < 0.05)}, "missing or false pulse"),
        ({"tacho": SQUARE * (T < 2)}, "end to end"),
        ({"tacho": SQUARE * (turns(T) > 20.5)}, "end to end"),
        ({"tacho": np.ones(100)}, "at least 4 rising edges; got 0"),
        ({"tacho": SQUARE[:1000]}, "at least 4 rising edges; got 2"),
        ({"tacho": np.r_[SQUARE, np.nan]}, "tacho must be finite"),
        ({"fs": -1}, "fs must be above 0"),
        ({"pulses_per_turn": 0}, "pulses_per_turn must be above 0"),
    ],
)
def test_bad_arguments(change, words):
    with pytest.raises(ValueError, match=words):
        tacho_to_speed(**{"tacho": SQUARE, "fs": FS} | change)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_run_from_or_to_near_standstill_is_told_from_a_missed_pulse(direction):
    angle = 0.9 + 0.5 * T + 5 * T**2
    tacho = np.tanh(3 * np.sin(2 * np.pi * angle))
    speed = tacho_to_speed(direction * tacho[::direction], fs=FS)
    np.testing.assert_allclose(speed[::direction], 0.5 + 10 * T, atol=0.01)
    for turns_made in (angle, turns(T)):
        second_pulse = np.floor(turns_made) == 2
        missed = np.where(second_pulse, -1, np.sin(2 * np.pi * turns_made))
        with pytest.raises(ValueError, match="missing or false pulse"):
            tacho_to_speed(direction * missed[::direction], fs=FS)
