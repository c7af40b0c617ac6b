"""Lab 12: answers for test_checks.py, and the figures that its prose states."""

import numpy as np
import pytest
from scipy import signal

import labkit
from labkit import labs, plot
from labkit.labs import lab12_multirate_goertzel as lab12
from tests.support import judge

BANDS = [(50, 300), (300, 1800), (1800, 10_000)]


def summed_pulses(h, x, L):
    y = np.zeros(L * len(x) + len(h))
    for m, sample in enumerate(x):
        y[m * L : m * L + len(h)] += L * sample * h
    return y[: L * len(x)]


def branches(h, x, R, *, guard=True):
    def output(k, m):
        return sum(h[i] * x[m * R - i] for i in range(k, len(h), R) if i <= m * R + k * (not guard))

    return [[output(k, m) for m in range(len(x) // R)] for k in range(R)]


def band_pass(low, high, rate):
    count, beta = signal.kaiserord(60, 0.8 * low / rate)
    return signal.firwin(count | 1, [low, high], pass_zero=False, window=("kaiser", beta), fs=rate)


def level_of(x, fs, low, high, *, guard=True, drop=True, edge=0.21, power=0.5):
    if high <= edge * fs:
        slower = signal.resample_poly(x, 1, 2) if guard else x[::2]
        return level_of(slower, fs / 2, low, high, guard=guard, drop=drop, edge=edge, power=power)
    taps = band_pass(low, high, fs)
    return np.var(signal.lfilter(taps, 1, x)[len(taps) * drop :]) ** power, fs


def clocked(x, R, M, N, bits, *, saturate=False):
    def held(value):
        top = 1 << (bits - 1)
        return min(max(value, -top), top - 1) if saturate else ((value + top) & (2 * top - 1)) - top

    totals, memories, y = [0] * N, [[0] * M for _ in range(N)], []
    for n, value in enumerate(x.tolist()):
        for stage in range(N):
            value = totals[stage] = held(totals[stage] + value)
        if n % R == 0:
            for memory in memories:
                memory.append(value)
                value = held(value - memory.pop(0))
            y.append(value)
    return y


def resonator(x, w):
    s = signal.lfilter([1], [1, -2 * np.cos(w), 1], x)
    return s[-1] - np.exp(-1j * w) * s[-2]


def combed(x, R, M, N, comb):
    for _ in range(N):
        x = np.cumsum(x)
    x = x[::R]
    for _ in range(N):
        x = comb(x, M)
    return x


def shifted_in_the_wrong_order(x, w):
    s1 = s2 = 0
    for sample in x:
        s1 = sample + 2 * np.cos(w) * s1 - s2
        s2 = s1
    return np.exp(-1j * w * (len(x) - 1)) * (s1 - np.exp(-1j * w) * s2)


def without_abs(data):
    def strongest(block, tones):
        return np.argmax([labkit.goertzel(block, 2 * np.pi * f / 8000) for f in tones])

    keypad = [[1, 2, 3], [4, 5, 6], [7, 8, 9], ["*", 0, "#"]]
    blocks = data.call.reshape(9, -1)[:, :800]
    return [keypad[strongest(b, [697, 770, 852, 941])][strongest(b, [1209, 1336, 1477])] for b in blocks]


def places(data, block=400, fs=8000):
    keys = data.call.reshape(9, -1)[:, 100 : 100 + block]
    sizes = np.abs(
        keys @ np.exp(-2j * np.pi / fs * np.outer(np.arange(block), [697, 770, 852, 941, 1209, 1336, 1477]))
    )
    return 3 * sizes[:, :4].argmax(axis=1) + sizes[:, 4:].argmax(axis=1)


RIGHT = {
    "alias_hz": lambda f, fs: np.arccos(np.cos(2 * np.pi * f / fs)) * fs / (2 * np.pi),
    "interpolate": summed_pulses,
    "polyphase": branches,
    "band_level": level_of,
    "my_cic": clocked,
    "my_goertzel": lambda x, w: sum(sample * np.exp(-1j * w * n) for n, sample in enumerate(x)),
    "digits": lambda data: (places(data) + 1) % 11,
}

WRONG = {
    "alias_hz": [
        (lambda f, fs: f % fs, "above the Nyquist"),
        (lambda f, fs: f % (fs / 2), "repeats every"),
        (lambda f, fs: f - fs * round(f / fs), "negative"),
        (lambda f, fs: f if f < fs / 2 else abs(fs - f), "only once"),
    ],
    "interpolate": [
        (lambda h, x, L: summed_pulses(h, x, L) / L, "too small"),
        (lambda h, x, L: signal.lfilter(h, 1, np.repeat(x, L)), "repeated"),
        (lambda h, x, L: L * np.convolve(summed_pulses(np.ones(1), x, L) / L, h, "same"), "starts early"),
    ],
    "polyphase": [
        (lambda h, x, R: signal.lfilter(h, 1, x)[::R], "That is the sum"),
        (lambda h, x, R: [signal.lfilter(h[k::R], 1, x[k::R]) for k in range(R)], "early"),
        (lambda h, x, R: branches(h, x, R, guard=False), "wraps round"),
    ],
    "band_level": [
        (lambda *given: level_of(*given, guard=False), "aliased"),
        (lambda *given: level_of(*given, drop=False), "start-up"),
        (lambda *given: level_of(*given, power=1), "mean square"),
        (lambda *given: level_of(*given, edge=0.105), "once more"),
        (lambda *given: level_of(*given)[::-1], "swapped"),
        (lambda x, fs, low, high: (level_of(x, fs, low, high)[0], fs), "still `fs`"),
    ],
    "my_cic": [
        (lambda x, R, M, N, bits: combed(x, R, M, N, lambda v, M: v[M:] - v[:-M]), "drops its first"),
        (lambda x, R, M, N, bits: combed(x, R, M, N, lambda v, M: v - np.roll(v, M)), "end of the array"),
        (lambda x, R, M, N, bits: clocked(x, R, M, N, 60), "Nothing wraps"),
        (lambda *given: clocked(*given, saturate=True), "stick"),
        (lambda x, R, M, N, bits: clocked(x, R, R * M, N, bits), "R × M"),
        (lambda x, R, M, N, bits: clocked(x, R, 1, N, bits), "always delay by 1"),
        (lambda x, R, M, N, bits: np.divide(clocked(x, R, M, N, bits), (R * M) ** N), "divided"),
        (lambda x, R, M, N, bits: np.mod(clocked(x, R, M, N, bits), 2**bits), "Negative"),
    ],
    "my_goertzel": [
        (resonator, "last sample"),
        (shifted_in_the_wrong_order, "overwritten"),
        (lambda x, w: abs(resonator(x, w)), "magnitude"),
        (lambda x, w: resonator(x, w) * np.exp(1j * w * len(x)), "forwards by K"),
        (lambda x, w: resonator(x, w) * np.exp(-1j * w * len(x)), "one sample too far"),
        (lambda x, w: resonator(x, w) * np.exp(1j * w), "only on a bin"),
    ],
    "digits": [
        (places, "positions on the keypad"),
        (without_abs, "real parts"),
        (lambda data: [1, "*", 3, 4, 5, 6, 7, 8, 9], "never sends"),
        (lambda data: (places(data, fs=data.fs) + 1) % 11, "line's rate"),
        (lambda data: (places(data)[1:] + 1) % 11, "too few"),
    ],
}


def test_digits_may_be_text():
    text = "".join(map(str, RIGHT["digits"](labs.load("12").data_for(""))))
    assert judge("12", "digits", text).passed


def test_the_bank_fits_the_budget_and_the_obvious_design_does_not():
    obvious = sum(len(band_pass(*band, 48_000)) * 48_000 for band in BANDS)
    rates = [lab12.band_level(np.ones(48_000), 48_000, *band)[1] for band in BANDS]
    bank = sum(len(band_pass(*band, rate)) * rate for band, rate in zip(BANDS, rates, strict=True))
    bank += 25 * (48_000 - 750)
    assert rates == [750, 6000, 24_000]
    assert (obvious, bank, obvious / bank) == pytest.approx((500e6, 5.3e6, 95), rel=0.02)


def test_half_band():
    n = np.arange(-23, 24)
    taps = lab12.HALF_BAND
    assert taps == pytest.approx(0.5 * np.sinc(n / 2) * np.kaiser(47, 5.65))
    assert np.sum(np.abs(taps) > 1e-12) == 25
    f = np.linspace(0, 0.21, 300)
    passing, stopping = (np.abs(signal.freqz(taps, worN=each, fs=1)[1]) for each in (f, 0.5 - f))
    assert np.abs(passing - 1).max() < 0.0012 and plot.decibels(stopping).max() == pytest.approx(-60, abs=1.5)


def test_branches_add_up_to_scipys_decimator():
    x, h = np.random.RandomState(0).randn(800), signal.firwin(97, 1 / 8)
    assert lab12.polyphase(h, x, 8).sum(axis=0) == pytest.approx(signal.upfirdn(h, x, down=8)[:100])


def test_cic_droops_at_10_khz():
    tone = np.round(1e6 * np.cos(2 * np.pi * 10_000 / 1_536_000 * np.arange(32 * 250))).astype(int)
    y = labkit.cic_decimate(tone, 32, stages=3)[10:] / 32**3
    assert plot.decibels(np.sqrt(2) * y.std() / 1e6) == pytest.approx(-1.9, abs=0.05)


def test_a_saturating_cic_falls_silent():
    assert clocked(np.full(16 * 40, 2000), 16, 2, 4, 32, saturate=True)[-1] == 0


def test_goertzel_between_two_bins():
    block = np.cos(2 * np.pi * 941 * np.arange(200) / 8000 + np.radians(30))
    below, tuned, above = labkit.goertzel(block, 2 * np.pi * np.array([920, 941, 960]) / 8000) / 100
    assert np.abs([below, above]) == pytest.approx([0.60, 0.67], abs=0.005)
    assert tuned == pytest.approx(np.exp(1j * np.radians(30)), abs=0.01)


@pytest.mark.parametrize("student", range(12))
def test_every_pump_has_the_alias_and_only_its_high_band_has_grown(student):
    data = labs.load("12").data_for(student)
    f, careless = plot.amplitude_spectrum(data.x[::64], 750, 500)
    _, careful = plot.amplitude_spectrum(signal.resample_poly(data.x, 1, 64), 750, 500)
    whine = np.abs(f - 130) < 2
    assert careless[whine].max() > careful.max() > 30 * careful[whine].max()
    last_month = RIGHT["digits"](data).reshape(3, 3) @ [0.1, 0.01, 0.001]
    growth = [lab12.band_level(data.x, data.fs, *band)[0] for band in BANDS] / last_month
    assert np.abs(growth[:2] - 1).max() < 0.1 and 2.45 < growth[2] < 4.05


@pytest.mark.parametrize(
    ("explorer", "settings", "words"),
    [
        ("alias", "Impostor", "at 500 Hz, with amplitude 1.000"),
        ("alias", "Filtered first", "amplitude 0.000"),
        ("cic", {}, "does not overflow"),
        ("cic", "Wrapping, yet right", "overflows, and every output is exact"),
        ("cic", {"bits": 16}, "every output is exact"),
        ("cic", "Too few bits", "are wrong"),
        ("keypad", "Noisy line", "wrong"),
        ("keypad", "Noisy, longer block", "right"),
    ],
)
def test_presets_show_what_they_promise(explorer, settings, words):
    view = lab12.LAB.build_explorer(explorer, lab12.LAB.data_for(""))
    view.set(**(view.presets[settings] if isinstance(settings, str) else settings))
    assert words in view.caption


@pytest.mark.parametrize("race", ["inner", "outer"])
def test_real_bearing_levels_match_the_fft_and_hold_no_tone_at_the_fault_rates(recording, race):
    bearing = recording(f"bearing/{race}_race")
    f, power = signal.periodogram(bearing.x, bearing.fs, scaling="spectrum")
    levels = [lab12.band_level(bearing.x, bearing.fs, *band)[0] for band in BANDS]
    assert levels == pytest.approx([np.sqrt(power[(f >= a) & (f < b)].sum()) for a, b in BANDS], rel=0.03)
    assert np.argmax(levels) == 2
    X = labkit.goertzel(bearing.x, 2 * np.pi * np.array([118, 80]) / bearing.fs)
    assert 2 * np.abs(X).max() / len(bearing.x) < 0.01 and 0.95 < bearing.x.std() < 2
