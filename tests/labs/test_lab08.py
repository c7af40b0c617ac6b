"""Lab 08: answers for test_checks.py, and the figures that its prose states."""

import statistics
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import signal, stats

import labkit
from labkit import labs
from labkit.course import editions
from labkit.labs import lab08_sensor_noise as lab08
from labkit.signals import sounder
from tests.support import judge

LAB = labs.load("08")


def lagged_sums(x, y, max_lag):
    return np.correlate(y, x, "full")[len(x) - 1 :][: max_lag + 1]


def correlation(x, y, max_lag):
    return lagged_sums(x, y, max_lag) / (len(x) - np.arange(max_lag + 1))


def despike(x, N, c, low, high, *, recursive=True, ends=True, extra=0, distance=abs):
    y, flags = list(x), [False] * len(x)
    for n in range(len(x)) if ends else range(N - 1, len(x) - N + 1):
        window = [(y if recursive else x)[k] for k in range(len(x)) if abs(k - n) < N + extra]
        m = statistics.median(window)
        if distance(x[n] - m) > np.clip(c * statistics.median(abs(v - m) for v in window), low, high):
            y[n], flags[n] = m, True
    return y, flags


def cleaned(data, half_width=5, c=6, t_min=0.25, t_max=0.45):
    return labkit.remove_outliers(data.z, half_width=half_width, c=c, t_min=t_min, t_max=t_max)[0]


def bandwidth(data):
    f, density = signal.welch(cleaned(data), data.fs, nperseg=1024)
    return f[np.argmax(density < 8 * density[f > 5].mean())] - f[1] / 2


def residual(x, fs, cutoff, run=signal.filtfilt):
    return x - run(*signal.butter(4, cutoff / (fs / 2)), x)


def exactly_corrected(x, fs, cutoff):
    gain = abs(signal.freqz(*signal.butter(4, cutoff / (fs / 2)))[1]) ** 2
    return residual(x, fs, cutoff).var(ddof=1) / np.mean((1 - gain) ** 2)


RIGHT = {
    "moments": lambda x: (sum(x) / len(x), np.linalg.norm(x) / len(x) ** 0.5, statistics.stdev(x)),
    "correlation": correlation,
    "median_and_mad": lambda window: (np.percentile(window, 50), stats.median_abs_deviation(window)),
    "despike": despike,
    "cleaned": lambda data: cleaned(data, 4, 5, 0.2, 0.5),
    "bandwidth_hz": bandwidth,
    "noise_variance": exactly_corrected,
}

WRONG = {
    "moments": [
        (lambda x: (x.mean(), np.mean(x**2), x.std()), "mean square"),
        (lambda x: (x.mean(), x.std(), x.std()), "keeps the mean in"),
        (lambda x: (x.mean(), np.sqrt(x.mean()), x.std()), "lacks the square"),
        (lambda x: (x.mean(), np.sqrt(x.mean() ** 2), x.std()), "squares the mean"),
        (lambda x: (x.mean(), np.sqrt(np.mean(x**2)), x.var()), "variance"),
    ],
    "correlation": [
        (lambda x, y, k: correlation(y, x, k), "wrong way"),
        (lambda x, y, k: lagged_sums(x, y, k) / len(x), "divided by L"),
        (lagged_sums, "the sums"),
        (lambda x, y, k: correlation(x, y, k)[:-1], "last lag"),
        (lambda x, y, lags: [np.mean(x[:-k] * y[k:]) for k in range(lags + 1)], "slice is empty"),
        (lambda x, y, lags: [x[:-k] @ y[k:] / (len(x) - k) for k in range(lags + 1)], "slice is empty"),
    ],
    "median_and_mad": [
        (lambda w: (np.median(w), np.mean(abs(w - np.median(w)))), "mean of the distances"),
        (lambda w: (np.median(w), np.median(w - np.median(w))), "absolute value"),
        (lambda w: (np.median(w), stats.median_abs_deviation(w, scale="normal")), "scaled"),
        (lambda w: (sorted(w)[len(w) // 2], stats.median_abs_deviation(w)), "even count"),
    ],
    "despike": [
        (lambda *a: despike(*a, recursive=False), "raw signal"),
        (lambda *a: despike(*a, ends=False), "ends are skipped"),
        (lambda *a: despike(*a, extra=1), "2N + 1"),
        (lambda *a: despike(*a, distance=float), "upward"),
        (lambda x, N, c, low, high: despike(x, N, c, 0, high), "`t_min` has no effect"),
        (lambda x, N, c, low, high: despike(x, N, c, low, None), "`t_max` has no effect"),
        (lambda x, N, c, low, high: despike(x, N, c, high, low), "stuck"),
    ],
    "cleaned": [
        (lambda data: cleaned(data, half_width=3), "spikes are left"),
        (lambda data: cleaned(data, c=3, t_min=0), "Too many"),
        (lambda data: signal.medfilt(data.z, 9), "Do not smooth"),
        (lambda data: (cleaned(data), data.z > 9), "pair"),
    ],
    "bandwidth_hz": [
        (lambda data: bandwidth(data) * 1024 / data.fs, "noise floor"),
        (lambda data: bandwidth(data) + 0.5, "Too high"),
        (lambda data: 0.1, "Too low"),
    ],
    "noise_variance": [
        (lambda x, fs, fc: residual(x, fs, fc).var(), "Correct it"),
        (lambda x, fs, fc: residual(x, fs, fc).var() / (1 - fc / fs), "up to fs/2"),
        (lambda x, fs, fc: residual(x, fs, fc).var() / (1 - fc / fs / 2), "Brackets"),
        (lambda x, fs, fc: residual(x, fs, fc).std() / (1 - 2 * fc / fs), "standard deviation"),
        (lambda x, fs, fc: residual(x, fs, fc, signal.lfilter).var() / (1 - 2 * fc / fs), "lags"),
    ],
}


def test_right_noise_variance_never_strays_out_of_tolerance():
    for seed in range(100):
        assert judge(LAB.name, "noise_variance", exactly_corrected, seed=str(seed)).passed


def test_a_classmates_bandwidth_is_seldom_within_tolerance():
    bandwidths = np.array([LAB.data_for(student)._bandwidth for student in range(300)])
    first, second = np.triu_indices(len(bandwidths), 1)
    assert np.mean(abs(bandwidths[first] - bandwidths[second]) <= 0.1) < 0.055


def test_rms_of_a_sine_and_mad_of_gaussian_noise():
    assert lab08.moments(3 * np.sin(np.pi * np.arange(100) / 10))[1] == pytest.approx(3 / np.sqrt(2))
    quantiles = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert lab08.median_and_mad(quantiles)[1] == pytest.approx(0.6745, abs=1e-4)


def test_a_spike_hides_from_three_sigma_but_not_from_the_mad():
    readings = np.array([4.02, 3.97, 4.01, 1.0, 3.99, 4.03, 3.98])
    median, mad = lab08.median_and_mad(readings)
    assert abs(stats.zscore(readings)).max() < 3
    assert (median, mad, (median - 1) / mad) == pytest.approx((3.99, 0.02, 149.5))


def test_half_widths_four_to_eight_clear_the_obstacle_course():
    z, _, is_spike = sounder.obstacle_course()
    clear = [n for n in range(2, 13) if np.array_equal(lab08.despike(z, n, 6, 0.2, 0.5)[1], is_spike)]
    assert clear == [4, 5, 6, 7, 8]
    view = LAB.build_explorer("spikes", LAB.data_for(""))
    for values in view.presets.values():
        view.set(**values)
        assert view.caption != "Spikes caught: 5 of 5. Good samples replaced: 0."


def test_the_three_sounders_differ_as_the_model_answer_says():
    for student in range(10):
        tank = LAB.data_for(student).tank
        assert [np.ptp(runs.mean(axis=1)) > 0.05 for runs in tank.values()] == [False, True, False]
        assert [runs.mean(axis=0).std() > 0.015 for runs in tank.values()] == [False, False, True]


@pytest.mark.parametrize("student", range(40))
def test_the_whole_procedure_finds_the_true_noise(student):
    data = LAB.data_for(student)
    y = cleaned(data)
    f, density = signal.welch(y, data.fs, nperseg=1024)
    found = f[density > 10 * np.median(density)].max()
    assert (
        judge(LAB.name, "cleaned", y, student).passed
        and judge(LAB.name, "bandwidth_hz", found, student).passed
    )
    R = lab08.noise_variance(y, data.fs, 1.5 * found)
    assert np.sqrt(R) == pytest.approx(data._sigma, rel=0.1) and R > 0.01**2
    assert density[f > 5].mean() * data.fs / 2 == pytest.approx(R, rel=0.1)
    assert signal.welch(data.z, data.fs, nperseg=1024)[1][f > 5].mean() > 10 * density[f > 5].mean()

    A, G = np.array([[1, 0.02], [0, 1]]), np.array([[0.0002], [0.02]])
    Q = G @ G.T * data.sigma_a**2
    for factor, low, high in ((0.01, 4, 11), (1, 0.85, 1.15), (100, 0, 0.4)):
        est = labkit.kalman_filter(y, A=A, H=[[1, 0]], Q=Q, R=factor * R, x0=[y[0], 0], P0=np.eye(2))
        S = (A @ est.P[-1] @ A.T + Q)[0, 0] + factor * R
        assert low < np.sqrt(np.mean(est.innovation[50:] ** 2) / S) < high


def test_half_the_variance_of_the_real_flow_is_noise(recording):
    flow = recording("flow")
    speed, is_spike = lab08.despike(flow.x, 5, 5, 0.15, 0.5)
    assert is_spike.sum() == 8 and 5.5 < flow.x.std() / speed.std() < 6
    for cutoff_hz in (4, 6):
        R = lab08.noise_variance(speed, flow.fs, cutoff_hz)
        assert np.sqrt(R) == pytest.approx(0.014, abs=6e-4) and R / speed.var() == pytest.approx(
            0.5, abs=0.03
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("fs", "count", "size"), [(1, 16, 1), (192_000, 50_000, 1), (100, 99, 0)])
def test_own_recording_cell_takes_any_signal(fs, count, size, capsys):
    (cell,) = [c.source for c in editions.build(LAB.name, "solved").cells if "own_signal" in c.source]
    mine = SimpleNamespace(x=size * np.random.RandomState(0).randn(count), fs=fs)
    names = {
        "np": np,
        "plot": labkit.plot,
        "plt": SimpleNamespace(subplots=lambda rows, **_: (None, Figure().subplots(rows))),
        "lab": SimpleNamespace(own_signal=lambda **_: mine),
        "remove_spikes": lab08.despike,
        "variance_of_noise": lab08.noise_variance,
    }
    exec(cell, names)
    assert "σ" in capsys.readouterr().out and names["sigma"] == pytest.approx(size, abs=0.4)
