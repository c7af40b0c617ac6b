import numpy as np
import pytest
from scipy import signal

import labkit

FS = 2000
T = np.arange(4 * FS) / FS
MIDDLE = slice(FS, 3 * FS)


@pytest.mark.parametrize("seed", range(10))
def test_recovers_amplitude_and_phase_as_the_analytic_signal_does(seed):
    rng = np.random.RandomState(seed)
    carrier = rng.randint(200, 800)
    amplitude = rng.uniform(0.5, 5) * (1 + 0.6 * np.cos(2 * np.pi * 5 * T))
    phase = rng.uniform(0, 7) + rng.uniform(0, 2) * np.sin(2 * np.pi * 3 * T)
    x = amplitude * np.cos(2 * np.pi * carrier * T + phase)
    envelope = labkit.quadrature_demodulate(x, fs=FS, carrier=carrier, bandwidth=120)[MIDDLE]
    assert np.abs(envelope - (amplitude * np.exp(1j * phase))[MIDDLE]).max() < 1e-4
    assert np.abs(envelope - (signal.hilbert(x) * np.exp(-2j * np.pi * carrier * T))[MIDDLE]).max() < 1e-4


@pytest.mark.parametrize("bandwidth", [20, 300])
@pytest.mark.parametrize("side", [-1, 1])
def test_bandwidth_is_the_full_3_db_width(bandwidth, side):
    x = np.cos(2 * np.pi * (500 + side * bandwidth / 2) * T)
    envelope = labkit.quadrature_demodulate(x, fs=FS, carrier=500, bandwidth=bandwidth)
    assert np.abs(envelope[MIDDLE]) == pytest.approx(np.sqrt(0.5), abs=1e-4)


@pytest.mark.parametrize("phase", [0, 1, 2])
def test_the_ends_are_close_and_soon_right(phase):
    x = np.cos(2 * np.pi * 200 * T + phase)
    error = np.abs(labkit.quadrature_demodulate(x, fs=FS, carrier=200, bandwidth=40) - np.exp(1j * phase))
    settled = 3 * FS // 40
    assert error.max() < 0.1 and error[settled:-settled].max() < 1e-3


@pytest.mark.parametrize("length", [1, 2, 300])
def test_channels_are_independent_at_any_length(length):
    x = np.random.RandomState(0).randn(length, 2)
    both, second = (labkit.quadrature_demodulate(v, fs=FS, carrier=300, bandwidth=50) for v in (x, x[:, 1]))
    assert both.shape == x.shape and both[:, 1] == pytest.approx(second)


def test_a_very_narrow_band_keeps_its_gain():
    x = np.tile([1.0, 0, -1, 0], 250_000)
    envelope = labkit.quadrature_demodulate(x, fs=1, carrier=0.25, bandwidth=1e-5)
    assert envelope[500_000] == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize(
    "bad",
    [
        {"x": []},
        {"x": [1j]},
        {"x": [np.inf]},
        {"fs": 0},
        {"carrier": 0},
        {"carrier": 500},
        {"bandwidth": 0},
        {"bandwidth": 201},
    ],
)
def test_bad_arguments_are_named(bad):
    with pytest.raises(ValueError, match=f"^{next(iter(bad))} must"):
        labkit.quadrature_demodulate(**{"x": [1, 2], "fs": 1000, "carrier": 100, "bandwidth": 20} | bad)
