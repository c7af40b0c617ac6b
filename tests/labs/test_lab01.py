"""Lab 01: answers for test_checks.py, and the figures that its prose states."""

import numpy as np
import pytest
from scipy import signal

import labkit
from labkit import labs


def loop(b, a, x, *, sign=-1, guard=True, start=0, like=False):
    y = np.zeros_like(x) if like else np.zeros(len(x))
    for n in range(start, len(x)):
        lags = [k for k in range(3) if n >= k or not guard]
        y[n] = sum(b[k] * x[n - k] for k in lags) + sign * sum(a[k] * y[n - k] for k in lags[1:])
    return y


def from_roots(r, w, x):
    zeros = np.exp([1j * w, -1j * w])
    b, a = list(np.poly(zeros)), list(np.poly(r * zeros))
    return b, a, signal.lfilter(b, a, x)


def filtered(b, a, x):
    return b, a, signal.lfilter(b, a, x)


def without_brackets(b, a, omega):
    z = np.exp(1j * omega)
    return b[0] + b[1] / z + b[2] / z**2 / (1 + a[1] / z + a[2] / z**2)


def hum(data):
    f, power = signal.periodogram(data.x, data.fs)
    return f[np.argmax(power * (f > 30))]


def notched(data, r, *, miss=0, scale=True):
    b, a, y = from_roots(r, 2 * np.pi * (hum(data) + miss) / data.fs, data.x)
    return y * (sum(a) / sum(b) if scale else 1)


RIGHT = {
    "to_rad_per_sample": lambda f, fs: np.pi * f / (fs / 2),
    "difference_equation": loop,
    "my_notch": from_roots,
    "response": lambda b, a, omega: np.polyval(b, np.exp(1j * omega)) / np.polyval(a, np.exp(1j * omega)),
    "radius_for_width": lambda width, fs: np.sqrt(signal.iirnotch(fs / 4, fs / 4 / width, fs)[1][2]),
    "unit_dc_gain": lambda b, a: [each / signal.freqz(b, a, [0])[1][0] for each in b],
    "hum_hz": hum,
    "cleaned": lambda data: notched(data, 0.985),
}

WRONG = {
    "to_rad_per_sample": [
        (lambda f, fs: f / fs, "cycles per sample"),
        (lambda f, fs: 2 * np.pi * f, "radians per second"),
        (lambda f, fs: f / (fs / 2), "Nyquist"),
    ],
    "difference_equation": [
        (lambda b, a, x: loop(b, a, x, sign=+1), "wrong sign"),
        (lambda b, a, x: loop(b, a, x, guard=False), "wraps round"),
        (lambda b, a, x: loop(b, a, x, start=2), "first two outputs"),
        (lambda b, a, x: loop(b, a, x, like=True), "whole numbers"),
        (lambda b, a, x: np.convolve(b, x)[: len(x)], "feedback is missing"),
    ],
    "my_notch": [
        (lambda r, w, x: [from_roots(r, w, x)[i] for i in (1, 0, 2)], "swapped"),
        (lambda r, w, x: filtered([1, -2 * np.cos(w), 1], [1, -2 * r * np.cos(w), r], x), "r²"),
        (lambda r, w, x: filtered([1, 2 * np.cos(w), 1], [1, 2 * r * np.cos(w), r * r], x), "wrong sign"),
        (lambda r, w, x: filtered([1, -2 * np.cos(w), 1], [1, -2 * r * np.cos(w), r * 2], x), "two stars"),
        (lambda r, w, x: from_roots(r, w, x)[2], "3 results"),
    ],
    "response": [
        (lambda b, a, omega: abs(signal.freqz(b, a, omega)[1]), "only the magnitude"),
        (lambda b, a, omega: signal.freqz(b, a, omega)[1].conj(), "wrong sign"),
        (without_brackets, "brackets"),
    ],
    "radius_for_width": [
        (lambda width, fs: 1 - 2 * np.pi * width / fs, "twice too wide"),
        (lambda width, fs: 1 - width / fs / 2, "cycles per sample"),
        (lambda width, fs: 1 - width / 2, "still in Hz"),
    ],
    "unit_dc_gain": [
        (lambda b, a: b * sum(b) / sum(a), "multiplies by the DC gain"),
        (lambda b, a: b / sum(b), "denominator"),
    ],
    "hum_hz": [
        (lambda data: round(hum(data) * 10), "position in the array"),
        (lambda data: np.argmax(abs(np.fft.rfft(data.x))[301:]) / 10, "cut array"),
        (lambda data: hum(data) + 0.3, "close"),
    ],
    "cleaned": [
        (lambda data: notched(data, 0.999), "too narrow"),
        (lambda data: notched(data, 0.6), "too wide"),
        (lambda data: notched(data, 0.98, miss=2), "still there"),
        (lambda data: notched(data, 0.98) * 1.1, "size is off"),
        (lambda data: notched(data, 1.01), "without bound"),
        (lambda data: 0 * data.x, "heartbeat has gone"),
    ],
}


def gain(r, w, omega):
    return np.abs(signal.freqz(*labkit.notch(r, w), omega)[1])


@pytest.mark.parametrize(
    ("r", "at_dc", "at_nyquist"), [(0.3, 0.880, 2.255), (0.9, 1.090, 1.108), (0, 0.586, 3.414)]
)
def test_pass_band_is_not_unity(r, at_dc, at_nyquist):
    assert gain(r, np.pi / 4, [0, np.pi]) == pytest.approx([at_dc, at_nyquist], abs=5e-4)


@pytest.mark.parametrize(("r", "within"), [(0.9, 0.05), (0.99, 0.01)])
def test_width_rule(r, within):
    curve = gain(r, np.pi / 2, np.linspace(0, np.pi, 100_001))
    assert np.pi * np.mean(curve < curve.max() / np.sqrt(2)) == pytest.approx(2 * (1 - r), rel=within)


def test_presets_of_the_cleaning_explorer_all_miss_the_target():
    lab = labs.load("01")
    for student in range(8):
        view = lab.build_explorer("clean", lab.data_for(student))
        for values in view.presets.values():
            view.set(**values)
            assert "too large" in view.caption
        view.set(r=0.98)
        assert "meets" in view.caption


def test_real_ecg_loses_its_hum_and_keeps_the_rest(recording):
    ecg = recording("ecg/hum_50hz")
    y = ecg.x - ecg.x[0]
    for tone in (50, 100, 150):
        b, a = labkit.notch(1 - np.pi * 3 / ecg.fs, 2 * np.pi * tone / ecg.fs)
        y = signal.lfilter(b * a.sum() / b.sum(), a, y)
    before, after = (signal.welch(each, ecg.fs, nperseg=1000)[1] for each in (ecg.x, y))
    change_db = 10 * np.log10(after / before)
    assert change_db[[50, 100, 150]].max() < -10
    assert np.abs(change_db[2:35]).max() < 0.3
