"""Lab 13: answers for test_checks.py, and the figures that its prose states."""

import numpy as np
import pytest
from scipy import signal, special

import labkit
from labkit.labs import lab13_hilbert_demodulation as lab13
from tests.support import judge


def weighted(x, *, dc=1, positive=2, nyquist=1):
    f = np.fft.fftfreq(len(x))
    return np.fft.ifft(
        np.fft.fft(x) * np.select([f == 0, np.isclose(f, -0.5), f > 0], [dc, nyquist, positive])
    )


def from_rfft(x):
    return x + 1j * np.fft.irfft(-1j * np.fft.rfft(x), len(x))


def cross_product(z, fs):
    x, y = z.real, z.imag
    return (x * np.gradient(y) - y * np.gradient(x)) / (x**2 + y**2) * fs / (2 * np.pi)


def turns_per_second(data, start=2500, stop=4500):
    phase = np.unwrap(np.angle(signal.hilbert(data.probe)))
    return (phase[stop] - phase[start]) / (2 * np.pi) * data.probe_fs / (stop - start)


def taps(order, beta):
    ideal = [2 / (np.pi * n) if n % 2 else 0 for n in range(-order // 2, order // 2 + 1)]
    return ideal * signal.windows.kaiser(order + 1, beta)


def pair(x, c0, c1, *, delay=1, sign=-1):
    def branch(x, c):
        x, y = np.r_[0, 0, x], np.zeros(len(x) + 2)
        for n in range(2, len(x)):
            y[n] = c * (x[n] - sign * y[n - 2]) + sign * x[n - 2]
        return y[2:]

    return branch(x, c0) + 1j * branch(np.pad(x, (delay, 0))[: len(x)], c1)


def mixer(x, fs, carrier, cutoff, *, run=None):
    mixed = 2 * x * np.exp(-2j * np.pi * carrier / fs * np.arange(len(x)))
    if run:
        z = run(signal.butter(4, cutoff, fs=fs, output="sos"), mixed)
    else:
        z = signal.fftconvolve(mixed, signal.firwin(201, cutoff, fs=fs), "same")
    return z.real, z.imag


def amplitudes(x, fs):
    f, power = signal.periodogram(x, fs, window="hann", scaling="spectrum")
    return f, np.sqrt(2 * power)


def tallest(data, low=2500, high=8500, per_turn=(3, 5)):
    """The tallest line in the envelope of a wide band, cut out and slowed down by the FFT."""
    envelope = np.abs(np.fft.ifft(np.fft.rfft(data.x)[2 * low : 2 * high]))
    f, heights = amplitudes(envelope, high - low)
    return f[np.argmax(heights * (np.digitize(f / turns_per_second(data), per_turn) == 1))]


RIGHT = {
    "analytic": from_rfft,
    "instantaneous_frequency": cross_product,
    "shaft_hz": turns_per_second,
    "hilbert_taps": taps,
    "allpass_analytic": pair,
    "mix_down": mixer,
    "knock_hz": tallest,
}

WRONG = {
    "analytic": [
        (lambda x: from_rfft(x).imag, "only the Hilbert transform"),
        (lambda x: weighted(x, positive=1), "half as long"),
        (lambda x: weighted(x, dc=2), "mean is doubled"),
        (lambda x: weighted(x, nyquist=0), "Nyquist bin is lost"),
        (lambda x: np.fft.ifft(np.fft.rfft(x) * np.r_[1, [2] * (len(x) // 2 - 1), 1], len(x)), "odd length"),
        (
            lambda x: np.fft.ifft(np.fft.rfft(x)[:-1] * np.r_[1, [2] * (len(x) // 2 - 1)], len(x)),
            "stops short",
        ),
    ],
    "instantaneous_frequency": [
        (lambda z, fs: cross_product(z.imag + 1j * z.real, fs), "sign is wrong"),
        (lambda z, fs: np.gradient(np.angle(z)) * fs / (2 * np.pi), "Unwrap"),
        (lambda z, fs: np.diff(np.unwrap(np.angle(z))) * fs, "rad/s."),
        (lambda z, fs: np.gradient(np.unwrap(np.angle(z))) / (2 * np.pi), "turns per sample"),
        (lambda z, fs: np.gradient(np.unwrap(np.angle(z)), fs) / (2 * np.pi), "time step"),
    ],
    "shaft_hz": [
        (lambda data: turns_per_second(data, 0, 4999), "run-up included"),
        (lambda data: 24 * turns_per_second(data), "probe_fs"),
        (lambda data: turns_per_second(data, 1000, 4000), "close"),
    ],
    "hilbert_taps": [
        (lambda order, beta: taps(order, 0), "window is missing"),
        (lambda order, beta: taps(order, 0).astype(int) * np.kaiser(order + 1, beta), "integers"),
        (lambda order, beta: taps(order, beta)[::-1], "wrong sign"),
        (lambda order, beta: taps(order, beta)[:-1], "too few"),
    ],
    "allpass_analytic": [
        (lambda x, c0, c1: pair(x, c0, c1, delay=0), "lacks its delay"),
        (lambda x, c0, c1: pair(x, c0, c1, sign=1), "minus sign"),
        (lambda x, c0, c1: pair(x, c1, c0), "swapped"),
    ],
    "mix_down": [
        (lambda *given: mixer(*given)[::-1], "swapped"),
        (lambda x, *rest: mixer(x / 2, *rest), "half the size"),
        (lambda *given: np.multiply(mixer(*given), [[1], [-1]]), "wrong sign"),
        (lambda *given: mixer(*given, run=signal.sosfilt), "come late"),
        (lambda x, fs, *rest: mixer(x, 1 / np.linspace(0, len(x) / fs, len(x))[1], *rest), "linspace"),
        (lambda *given: mixer(*given, run=lambda sos, mixed: mixed), "not filtered"),
    ],
    "knock_hz": [
        (lambda data: tallest(data, 300, 900, (0, 5)), "gears"),
        (lambda data: 2 * tallest(data), "twice"),
        (lambda data: 1.02 * tallest(data), "close"),
    ],
}


@pytest.mark.parametrize("student", range(12))
@pytest.mark.parametrize("method", [lab13.instantaneous_frequency, cross_product])
def test_either_form_of_the_frequency_gives_an_accepted_shaft_speed(method, student):
    data = lab13.LAB.data_for(student)
    speed = method(signal.hilbert(data.probe), data.probe_fs)[2500:4500].mean()
    assert judge("13", "shaft_hz", speed, student).passed


def test_the_form_with_products_reads_low():
    speed = cross_product(np.exp(2j * np.pi * 30 * np.arange(50) / 1000), 1000)
    assert 1 - speed / 30 == pytest.approx(0.006, abs=2e-4)


def test_sweep_is_right_in_the_middle_and_wrong_at_the_ends():
    t = np.arange(2000) / 1000
    true_hz = 10 + 10 * t
    z = lab13.analytic(true_hz**2 * signal.chirp(t, 10, 2, 30, phi=-90))
    for method in (lab13.instantaneous_frequency, cross_product):
        error = np.abs(method(z, 1000) - true_hz)
        assert error[500:1500].max() < 0.2 and error[100:300].max() > error[-300:-100].max()
        assert min(error[:20].max(), error[-20:].max()) > 5
    assert np.ptp(np.unwrap(np.angle(z))) / (2 * np.pi) == pytest.approx(40, abs=0.5)


@pytest.mark.parametrize(
    ("settings", "heights"),
    [
        ({}, [0.25, 1, 0.25]),
        ({"depth": 0, "beta": 0.5}, special.jv([1, 0, 1], 0.5)),
        ({"depth": 0, "beta": 2.4}, special.jv([1, 0, 1], 2.4)),
        ({"depth": 0.5, "beta": 0.5, "lead": 90}, [0, special.j0(0.5), 2 * special.j1(0.5)]),
    ],
)
def test_sidebands_have_their_closed_forms(settings, heights):
    view = lab13.LAB.build_explorer("sidebands", lab13.LAB.data_for(""))
    view.set(**settings)
    assert (
        "Amplitude {:.3f} at 95 Hz, {:.3f} at the 100 Hz carrier, and {:.3f} at".format(*heights)
        in view.caption
    )


def test_kaiser_transformer_of_order_160():
    omega = np.linspace(0.03, 0.97, 2000) * np.pi
    windowed = lab13.hilbert_taps(160, 6)
    assert np.abs(signal.freqz(windowed, worN=omega)[1] * np.exp(80j * omega) + 1j).max() < 0.0011
    assert np.sum(np.abs(windowed) > 1e-12) == 80
    assert np.abs(signal.freqz(lab13.hilbert_taps(160, 0), worN=4096)[1]).max() == pytest.approx(
        1.18, abs=0.005
    )


def test_all_pass_half_band_and_its_turned_form():
    c0, c1 = lab13.ALL_PASS
    omega = np.linspace(0.6, 1, 1000) * np.pi
    G = (
        signal.freqz([c0, 0, 1], [1, 0, c0], omega)[1] + signal.freqz([0, c1, 0, 1], [1, 0, c1], omega)[1]
    ) / 2
    assert np.abs(G).max() == pytest.approx(0.0155, abs=5e-5)
    response = lab13.allpass_analytic(signal.unit_impulse(400), c0, c1)
    band = np.linspace(0.1, 0.9, 1000) * np.pi
    kept, removed = (np.abs(signal.freqz(response, worN=side * band)[1]) / 2 for side in (1, -1))
    assert kept == pytest.approx(1, abs=2e-4) and removed.max() == pytest.approx(0.0155, abs=5e-5)


def test_in_phase_goes_with_the_cosine_of_the_phase():
    x = 2 * np.cos(2 * np.pi * 100 * np.arange(1000) / 1000 + 0.3)
    assert np.array(lab13.mix_down(x, 1000, 100, 20))[:, 500] == pytest.approx(
        [2 * np.cos(0.3), 2 * np.sin(0.3)]
    )


@pytest.mark.parametrize("student", range(12))
def test_every_pump_hides_its_knocks_until_the_resonance_is_demodulated(student):
    data = lab13.LAB.data_for(student)

    def at_knocks(x):
        f, heights = amplitudes(x, data.fs)
        return heights[np.abs(f - data._knock_hz) < 0.5].max() / heights.max()

    band = np.hypot(*lab13.mix_down(data.x, data.fs, round(data._resonance_hz, -2), 400))
    assert (
        at_knocks(data.x) < 0.02
        and at_knocks(np.abs(signal.hilbert(data.x))) < 0.25
        and at_knocks(band) > 0.9
    )
    per_turn = tallest(data) / turns_per_second(data)
    assert min(abs(per_turn - 3.21), abs(per_turn - 4.71)) < 0.04


@pytest.mark.parametrize("carrier", [4500, 9000])
@pytest.mark.parametrize(
    ("race", "measured", "predicted", "other"),
    [("inner", 118, 118.875, 81.125), ("outer", 80, 81.125, 118.875)],
)
def test_real_envelope_spectra_tell_the_races_apart(recording, carrier, race, measured, predicted, other):
    bearing = recording(f"bearing/{race}_race")
    envelope = labkit.quadrature_demodulate(bearing.x, fs=bearing.fs, carrier=carrier, bandwidth=2000)
    f, heights = amplitudes(np.abs(envelope), bearing.fs)

    def near(hz, heights=heights):
        return heights[np.abs(f - hz) < 1.5].max()

    assert f[heights.argmax()] == pytest.approx(measured, abs=0.05)
    assert f[heights.argmax()] == pytest.approx(predicted, rel=0.015)
    assert heights.max() > 8 * near(other)
    assert heights.max() > 10 * near(measured, amplitudes(bearing.x, bearing.fs)[1])
    sidebands = max(near(measured - 25), near(measured + 25)) / heights.max()
    assert (sidebands > 0.22) == (race == "inner")
