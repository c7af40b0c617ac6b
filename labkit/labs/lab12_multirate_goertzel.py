"""Lab 12: fit a pump's vibration monitor into a small chip, and read the tones that it dials."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from labkit._arguments import Array
from labkit.checking import Lab, Trial
from labkit.display import plot
from labkit.display.controls import Choice, Slider
from labkit.display.explorer import Explorer
from labkit.filters.cic import cic_decimate
from labkit.filters.goertzel import goertzel
from labkit.signals.keypad import COLUMNS_HZ, KEYS, LINE_FS, ROWS_HZ, key_tones, simulate_call
from labkit.signals.measures import rms
from labkit.signals.pump import simulate_knocks, simulate_running
from labkit.signals.seeds import Random, seeded

FS = 48_000.0
SENSOR_FS = 32 * FS
WHINE_HZ = 12_130
BANDS_HZ = ((50, 300), (300, 1800), (1800, 10_000))
HALF_BAND = signal.firwin(47, 0.5, window=("kaiser", 5.65), scale=False)
HALF_BAND_EDGE = 0.21  # Where its pass band ends, as a fraction of the rate going in.


@dataclass(frozen=True)
class Data:
    """Simulated vibration `x` in g at times `t` in s, and last month's `call`, sampled at `line_fs`."""

    fs: float
    t: Array
    x: Array
    line_fs: float
    call: Array
    _digits: tuple[int, ...]


def simulate(rng: Random) -> Data:
    t = np.arange(int(2 * FS)) / FS
    # At these speeds no other line comes near the whine's alias.
    running = simulate_running(t, rng.uniform(21, 24), rng) + 0.6 * np.cos(2 * np.pi * WHINE_HZ * t)
    knocks = rng.uniform(1.8, 2.6) * simulate_knocks(t, rng.uniform(70, 130), rng.uniform(3000, 7000), rng)
    f, power = signal.periodogram(running + knocks, FS, scaling="spectrum")
    today = np.sqrt([power[(f >= low) & (f < high)].sum() for low, high in BANDS_HZ])
    last_month = today * rng.uniform([0.93, 0.93, 0.25], [1.07, 1.07, 0.4])
    keys = "".join(f"{round(1000 * level):03}" for level in last_month)
    return Data(FS, t, running + knocks, LINE_FS, simulate_call(keys, rng), tuple(map(int, keys)))


LAB = Lab("12_multirate_goertzel", simulate)


def alias_hz(f: float, fs: float) -> float:
    return abs(f - fs * round(f / fs))


@LAB.exercise(
    "alias_hz",
    points=1,
    reference=alias_hz,
    hints=[
        "Adding or taking away `fs` changes no sample. Take it away as often as you can: `f % fs`.",
        "If what is left lies above `fs / 2`, take `fs` away once more. A cosine does not mind a minus sign.",
    ],
)
def check_alias_hz(trial: Trial[Data]) -> None:
    slips: dict[str, Callable[..., float]] = {
        "That lies above the Nyquist frequency. From there a tone folds back down.": lambda f, fs: f % fs,
        "That is negative. A cosine at −f is a cosine at +f: return the size.": (
            lambda f, fs: -alias_hz(f, fs)
        ),
        "The pattern repeats every `fs`, not every `fs / 2`: past Nyquist the tone comes down again.": (
            lambda f, fs: f % (fs / 2)
        ),
        "That folds only once. A high tone may be several times `fs`.": lambda f, fs: abs(fs - f),
    }
    for low, high in ((0.55, 0.7), (0.05, 0.45), (1.05, 1.45), (2.55, 2.7), (16.05, 16.45)):
        fs = int(trial.rng.choice([750, 6000, 8000]))
        f = round(trial.rng.uniform(low, high) * fs)
        advice = "A tone below the Nyquist frequency stays where it is." if high < 0.5 else ""
        trial.compare({"f": f, "fs": fs}, "alias", slips=slips if high > 0.5 else None, otherwise=advice)


def _with_zeros(x: Array, L: int) -> Array:
    return np.kron(x, signal.unit_impulse(L))


def interpolate(h: Array, x: Array, L: int) -> Array:
    return L * signal.upfirdn(np.pad(h, (0, L)), x, up=L)[: L * len(x)]


@LAB.exercise(
    "interpolate",
    points=2,
    reference=interpolate,
    hints=[
        "Start from `np.zeros(L * len(x))`. A slice with a step, `[::L]`, can be assigned to as well as read.",
        "Filter the long array with `signal.lfilter(h, 1, ...)`. Then think of a constant x: how big is the output?",
    ],
)
def check_interpolate(trial: Trial[Data]) -> None:
    slips: dict[str, Callable[..., Array]] = {
        "The output is L times too small: only one sample in L is not zero. Multiply by L.": (
            lambda h, x, L: interpolate(h, x, L) / L
        ),
        "The samples are repeated. Put zeros between them instead.": (
            lambda h, x, L: signal.lfilter(h, 1, np.repeat(x, L))
        ),
        "The samples are repeated, and scaled too. Put zeros between them instead.": (
            lambda h, x, L: L * signal.lfilter(h, 1, np.repeat(x, L))
        ),
        "The filter ran before the zeros went in, so the images are still there. Filter last.": (
            lambda h, x, L: L * _with_zeros(signal.lfilter(h, 1, x), L)
        ),
        "The output starts early. `mode='same'` removes the filter's delay, which a live system cannot do.": (
            lambda h, x, L: L * np.convolve(_with_zeros(x, L), h, "same")
        ),
        "The zeros come before each sample. `x[0]` belongs at position 0.": (
            lambda h, x, L: L * signal.lfilter(h, 1, np.roll(_with_zeros(x, L), L - 1))
        ),
    }
    for L, count in ((2, 5), (3, 20), (8, 12)):
        h = signal.firwin(4 * L - 1, 1 / L).round(3)
        trial.compare({"h": h, "x": trial.rng.randn(count).round(2), "L": L}, "y", slips=slips)


def polyphase(h: Array, x: Array, R: int) -> Array:
    return np.array([signal.lfilter(h[k::R], 1, np.pad(x, (k, 0))[: len(x) : R]) for k in range(R)])


@LAB.exercise(
    "polyphase",
    points=3,
    reference=polyphase,
    hints=[
        "Write out the input of branch 1 for R = 3: x[−1], x[2], x[5], ... Its first entry is zero.",
        "To delay x by k samples, put k zeros in front and cut it back to its old length. Then keep `[::R]`.",
        "The taps of branch k are `h[k::R]`. Collect `signal.lfilter(taps, 1, samples)` for each k in a list.",
    ],
)
def check_polyphase(trial: Trial[Data]) -> None:
    def branches(taps: Callable[..., Array], samples: Callable[..., Array]) -> Callable[..., Array]:
        return lambda h, x, R: np.array(
            [signal.lfilter(taps(h, k, R), 1, samples(x, k, R)) for k in range(R)]
        )

    def dealt(values: Array, k: int, R: int) -> Array:
        return values[k::R]

    slips: dict[str, Callable[..., Array]] = {
        "That is the sum, and it is right. Return the R branches before they are added, one in each row.": (
            lambda h, x, R: polyphase(h, x, R).sum(axis=0)
        ),
        "Branch k gets x[mR + k], which is k samples early. It needs x[mR − k], k samples late.": (
            branches(dealt, dealt)
        ),
        "The delay wraps round: the end of x has come in at the start, where zeros belong.": (
            branches(dealt, lambda x, k, R: np.roll(x, k)[::R])
        ),
        "Every branch gets the same samples. Delay x by k before you down-sample it.": (
            branches(dealt, lambda x, k, R: x[::R])
        ),
        "Every branch uses the whole of h. Branch k has only every R-th tap, from `h[k]` on.": (
            branches(lambda h, k, R: h, lambda x, k, R: np.pad(x, (k, 0))[: len(x) : R])
        ),
    }
    for R, taps, outputs in ((2, 4, 4), (3, 11, 12), (8, 29, 10)):
        h, x = trial.rng.uniform(0.1, 1, taps).round(2), trial.rng.uniform(1, 9, R * outputs).round(1)
        trial.compare({"h": h, "x": x, "R": R}, "branches", slips=slips)


def _band_rms(x: Array, rate: float, low: float, high: float) -> float:
    count, beta = signal.kaiserord(60, 0.4 * low / (rate / 2))
    taps = signal.firwin(count | 1, [low, high], pass_zero=False, window=("kaiser", beta), fs=rate)
    return rms(signal.convolve(x, taps, "valid"))


def band_level(x: Array, fs: float, low: float, high: float) -> tuple[float, float]:
    while high <= HALF_BAND_EDGE * fs:
        x, fs = signal.upfirdn(HALF_BAND, x, down=2)[: len(x) // 2], fs / 2
    return _band_rms(x, fs, low, high), fs


@LAB.exercise(
    "band_level",
    points=3,
    reference=band_level,
    hints=[
        "A `while` loop fits: as long as `high <= 0.21 * rate`, halve the signal, and halve `rate` with it.",
        "Design the band-pass for the final rate, not for `fs`.",
        "After `signal.lfilter`, the start-up is the first `len(taps)` samples. The RMS is `np.sqrt(np.mean(y**2))`.",
    ],
)
def check_band_level(trial: Trial[Data]) -> None:
    for fs, (low, high), seconds in zip((48_000, 44_100, 48_828), BANDS_HZ, (0.6, 0.15, 0.04), strict=True):
        rate = fs / 2 ** np.ceil(np.log2(HALF_BAND_EDGE * fs / high))
        inside = high * trial.rng.uniform([0.3, 0.6], [0.4, 0.8])
        # One tone below the band, and one that folds into it unless it is filtered out first.
        outside = [0.5 * low, rate - 0.5 * high]
        amplitudes = np.r_[trial.rng.uniform(0.2, 0.5, 2), 0.8, 1.5]
        t = np.arange(int(seconds * fs)) / fs
        x = np.cos(2 * np.pi * np.outer(t, np.r_[inside, outside]) + trial.rng.uniform(0, 7, 4)) @ amplitudes
        got, got_rate = trial.unpack(trial.call(x=x, fs=fs, low=low, high=high), "level", "rate")
        power = amplitudes**2 / 2
        level = np.sqrt(power[:2].sum())
        slips = {
            "`rate` is still `fs`. Halve it each time that you halve the signal.": fs,
            "The rate could be halved once more: compare `high` with 0.21 times the rate before halving.": 2
            * rate,
            "The rate has been halved once too often, and the top of the band is lost.": rate / 2,
        }
        trial.require(
            abs(trial.number(got, "level") - rate) > 1, "The results are swapped: return `level, rate`."
        )
        trial.expect(got_rate, rate, "rate", slips=slips, rtol=0, atol=1)
        slips = {
            "That is the mean square. Take its root.": level**2,
            "A tone from far above the band has aliased into it. Use `halve`, which filters first.": (
                np.sqrt(power[[0, 1, 3]].sum())
            ),
            "A tone from below the band is counted too. Is the band-pass missing?": np.sqrt(power[:3].sum()),
        }
        advice = "Is the band-pass designed for the final rate?"
        if 0.7 * level < got < level:
            advice = "It is a little low. Leave out the band-pass filter's start-up."
        trial.expect(got, level, "level", slips=slips, otherwise=advice, rtol=0.025)


def my_cic(x: Array, R: int, M: int, N: int, bits: int) -> Array:
    return cic_decimate(x, R, stages=N, delay=M, bits=bits)


def _saturating(x: Array, R: int, M: int, N: int, bits: int) -> Array:
    top = 2 ** (bits - 1)
    for _ in range(N):
        x = np.clip(np.cumsum(x), -top, top - 1)
    x = x[::R]
    for _ in range(N):
        x = np.clip(x - np.pad(x, (M, 0))[: len(x)], -top, top - 1)
    return x


def _rolling(x: Array, R: int, M: int, N: int, bits: int) -> Array:
    for _ in range(N):
        x = np.cumsum(x)
    x = x[::R]
    for _ in range(N):
        x = x - np.roll(x, M)
    return (x + 2 ** (bits - 1)) % 2**bits - 2 ** (bits - 1)


@LAB.exercise(
    "my_cic",
    points=3,
    reference=my_cic,
    hints=[
        "An integrator is a running total, which `np.cumsum` makes. Do that N times, then keep `[::R]`.",
        "A comb subtracts a copy that is delayed by M: M zeros in front, cut back to the old length.",
        "Pass the result of every integrator and every comb through `wrap(..., bits)`.",
    ],
)
def check_my_cic(trial: Trial[Data]) -> None:
    slips: dict[str, Callable[..., Array]] = {
        "The output is divided by the gain. Leave it as the integers that the registers hold.": (
            lambda x, R, M, N, bits: my_cic(x, R, M, N, bits) / (R * M) ** N
        ),
        "Each comb drops its first M outputs. Keep them: put M zeros in front of the delayed copy.": (
            lambda x, R, M, N, bits: my_cic(x, R, M, N, bits)[N * M :]
        ),
        "The combs' delay brings the end of the array in at the start, where zeros belong.": _rolling,
        "The combs delay by R × M. After the down-sampler, that same time is only M samples.": (
            lambda x, R, M, N, bits: my_cic(x, R, R * M, N, bits)
        ),
        "The combs always delay by 1. They should delay by M.": (
            lambda x, R, M, N, bits: my_cic(x, R, 1, N, bits)
        ),
        "There is only one integrator and one comb. There should be N of each.": (
            lambda x, R, M, N, bits: my_cic(x, R, M, 1, bits)
        ),
        "The down-sampler keeps the last sample of each R. Keep the first: 0, R, 2R, ...": (
            lambda x, R, M, N, bits: my_cic(np.r_[0, x], R, M, N, bits)[1:]
        ),
        "Nothing wraps. These registers are too short for the output, and a chip would show it.": (
            lambda x, R, M, N, bits: my_cic(x, R, M, N, 64)
        ),
        "The registers stick at their limits. They must wrap around, or the combs cannot undo the overflow.": (
            _saturating
        ),
        "Negative numbers come out large and positive. Use `wrap`, whose range is centred on zero.": (
            lambda x, R, M, N, bits: my_cic(x, R, M, N, bits) % 2**bits
        ),
    }
    # Nothing overflows in the first case, the integrators do in the next two, and the output in the last.
    for R, M, N, bits, outputs in ((2, 1, 2, 16, 5), (4, 2, 3, 14, 14), (5, 1, 4, 15, 20), (8, 1, 2, 8, 8)):
        x = trial.rng.randint(2, 10, R * outputs).astype(np.int64) * (-1 if N == 4 else 1)
        advice = "Are the combs wrapped as well as the integrators?" if outputs > 5 else ""
        arguments = {"x": x, "R": R, "M": M, "N": N, "bits": bits}
        trial.compare(arguments, "y", slips=slips, otherwise=advice, rtol=0, atol=1e-6)


def my_goertzel(x: Array, w: float) -> complex:
    return complex(goertzel(x, w))


@LAB.exercise(
    "my_goertzel",
    points=3,
    reference=my_goertzel,
    hints=[
        "Keep two numbers, `s1` and `s2`, for s[n−1] and s[n−2]. Both start at 0.",
        "For each sample: `s1, s2 = sample + c * s1 - s2, s1`, where c = 2 cos ω is worked out once.",
        "After the loop, `s1` is s[K−1] and `s2` is s[K−2]. Both exponents in the last step have a minus sign.",
    ],
)
def check_my_goertzel(trial: Trial[Data]) -> None:
    def turned(samples: Callable[[int], int]) -> Callable[..., complex]:
        return lambda x, w: my_goertzel(x, w) * np.exp(1j * w * samples(len(x)))

    def overwritten(x: Array, w: float) -> complex:
        s = signal.lfilter([1], [1, 1 - 2 * np.cos(w)], x)[-1]
        return complex(np.exp(-1j * w * (len(x) - 1)) * (s - np.exp(-1j * w) * s))

    slips: dict[str, Callable[..., complex]] = {
        "s[n−1] is overwritten before it is copied to s[n−2], so the two are equal. Move the older one first.": (
            overwritten
        ),
        "That is only the magnitude. Return the complex number, which holds the phase too.": (
            lambda x, w: abs(my_goertzel(x, w))
        ),
        "The size is right, but the phase is that at the last sample. Turn it back to the first.": (
            turned(lambda K: K - 1)
        ),
        "The phase is turned back one sample too far: the last of K samples has the index K − 1.": (
            turned(lambda K: -1)
        ),
        "The phase is turned forwards by K samples. Turn it back, by K − 1.": turned(lambda K: 2 * K - 1),
        "The phase is turned forwards. Its exponent needs a minus sign.": turned(lambda K: 2 * K - 2),
        "That shortcut holds only on a bin, where exp(−jωK) = 1. This ω is between bins.": turned(
            lambda K: K
        ),
        "The phase has the wrong sign: that is the complex conjugate.": lambda x, w: my_goertzel(x, -w),
        "That is scaled to an amplitude. Return the plain sum X.": lambda x, w: (
            my_goertzel(x, w) * 2 / len(x)
        ),
    }
    for K, off_bin in ((7, True), (64, False), (205, True)):
        bins = trial.rng.randint(1, K // 2) + off_bin * trial.rng.uniform(0.1, 0.4)
        arguments = {"x": trial.rng.randn(K).round(2), "w": 2 * np.pi * bins / K}
        trial.compare(arguments, "X", slips=slips, atol=1e-9)


def _read_by_real_parts(call: Array) -> str:
    angles = 2 * np.pi / LINE_FS * np.outer(np.arange(800), ROWS_HZ + COLUMNS_HZ)
    parts = call.reshape(9, -1)[:, :800] @ np.cos(angles)
    return "".join(KEYS[3 * each[:4].argmax() + each[4:].argmax()] for each in parts)


@LAB.exercise(
    "digits",
    points=3,
    hints=[
        "Key i begins at sample `1600 * i`. Cut out a block from there, no longer than the 800 samples of its tones.",
        "Take `abs(my_goertzel(block, 2 * np.pi * f / line_fs))` for each f in `rows_hz`. `np.argmax` gives the row.",
        "Do the same for `columns_hz`, and append `keypad[row][column]` to a list.",
    ],
)
def check_digits(trial: Trial[Data]) -> None:
    value = trial.value()
    if isinstance(value, str) and value.isdecimal():
        value = [int(key) for key in value]
    wanted = np.array(trial.data._digits)
    advice = "Are the frequencies in rad/sample at the line's rate, and did you compare magnitudes?"
    if isinstance(value, list | tuple):
        keys = "".join(map(str, value))
        trial.require(
            keys != _read_by_real_parts(trial.data.call) or keys == "".join(map(str, wanted)),
            "`np.argmax` ranks complex numbers by their real parts. Compare magnitudes: take `abs` first.",
            got=value,
        )
        trial.require(not {"*", "#"} & set(keys), f"The monitor never sends * or #. {advice}", got=value)
    got = trial.array(value, "digits", wanted.shape)
    places = np.array([KEYS.index(str(digit)) for digit in wanted])
    slips = {
        "Those are positions on the keypad, counted from 0. Look each up in `keypad`.": places,
        "The key below 8 is 0, not 11. Look each key up in `keypad`.": places + 1,
    }
    if np.mean(got == wanted) > 0.5:
        advice = "Most are. Is each block long enough, and does it lie inside its own key's tones?"
    trial.expect(got, wanted, "digits", slips=slips, otherwise=advice, rtol=0, atol=1e-9)


@LAB.explorer("alias", uses=["alias_hz"])
def alias_explorer(data: Data, alias_hz: Callable[[float, float], float]) -> Explorer:
    view = Explorer(
        "Raise the tone slowly, and listen as you go. Which tones end up at 500 Hz? Can the kept samples tell them apart?",
        {
            "tone": Slider("tone (Hz)", 100, 7000, 500, step=50),
            "R": Slider("keep one sample in R", 4, 16, 8, step=1),
            "guard": Choice("low-pass first", ["no", "yes"]),
        },
        {
            "Just folded": {"tone": 3500},
            "Impostor": {"tone": 5500},
            "Filtered first": {"tone": 5500, "guard": "yes"},
        },
    )
    left, right = view.figure.subplots(1, 2, width_ratios=[3, 2])
    fine = np.linspace(0, 0.003, 500)
    (before,) = left.plot([], [], **plot.MEASURED, label="the tone")
    (after,) = left.plot([], [], **plot.ESTIMATE, label="what the kept samples say")
    (kept,) = left.plot([], [], "o", color="black", markersize=6, label="kept samples", zorder=3)
    (folds,) = right.plot([], [], **plot.GUIDE)
    (here,) = right.plot([], [], "D", color=plot.ALTERNATIVE["color"], markersize=10)
    left.set(xlim=(0, 3), ylim=(-1.15, 1.15), xlabel="time (ms)", ylabel="amplitude")
    right.set(xlim=(0, 7200), ylim=(-200, 6200), xlabel="tone (Hz)", ylabel="heard at (Hz)")
    plot.legend(view.figure)

    def gain(tone: float, R: int, guard: str) -> float:
        taps = signal.firwin(20 * R + 1, 0.9 / R, window=("kaiser", 5.65))
        return abs(my_goertzel(taps, 2 * np.pi * tone / FS)) if guard == "yes" else 1.0

    def update(tone: float, R: int, guard: str) -> str:
        rate, size = FS / R, gain(tone, R, guard)
        alias, times = alias_hz(tone, rate), np.arange(0, 0.003, 1 / rate)
        before.set_data(1000 * fine, np.cos(2 * np.pi * tone * fine))
        after.set_data(1000 * fine, size * np.cos(2 * np.pi * alias * fine))
        kept.set_data(1000 * times, size * np.cos(2 * np.pi * tone * times))
        folds.set_data(np.arange(7) * rate / 2, np.arange(7) % 2 * rate / 2)
        here.set_data([tone], [alias])
        return (
            f"New rate {rate:.0f} Hz, Nyquist frequency {rate / 2:.0f} Hz. "
            f"The tone of {tone:.0f} Hz comes out at {alias:.0f} Hz, with amplitude {size:.3f}."
        )

    def sounds(tone: float, R: int, guard: str) -> tuple[dict[str, Array], float]:
        x = np.cos(2 * np.pi * tone * np.arange(FS) / FS) * signal.windows.tukey(int(FS), 0.1)
        slow = gain(tone, R, guard) * x[::R]
        return {"the tone": x, "the kept samples": signal.resample_poly(slow, R, 1)}, FS

    view.animate(update, [before, after, kept, folds, here], sounds)
    return view


@LAB.explorer("cic", uses=["my_cic"])
def cic_explorer(data: Data, my_cic: Callable[..., Array]) -> Explorer:
    view = Explorer(
        "Shorten the registers. When does the integrator first overflow, and when does the output first go wrong?",
        {"bits": Slider("register bits", 6, 32, 29, step=1), "N": Slider("stages N", 1, 4, 3, step=1)},
        {"Wrapping, yet right": {"bits": 17}, "Too few bits": {"bits": 15}, "One stage": {"N": 1, "bits": 8}},
        height=3.9,
    )
    R, t = round(SENSOR_FS / FS), np.arange(1536) / SENSOR_FS

    def shake(t: Array) -> Array:
        return 0.2 + 0.6 * np.sin(2 * np.pi * 2000 * t)

    # A one-bit converter sends +1 whenever the running total of its input passes another whole number.
    stream = 2 * np.diff(np.floor(np.cumsum((1 + shake(t)) / 2)), prepend=0).astype(np.int64) - 1
    top, bottom = view.figure.subplots(2, sharex=True)
    (register,) = top.plot([], [], ".", color="0.3", markersize=3)
    (truth,) = bottom.plot(
        [], [], **plot.TRUTH, label="simulated acceleration, delayed as the filter delays it"
    )
    (output,) = bottom.plot([], [], "o", color=plot.ESTIMATE["color"], label="CIC output / gain")
    top.set(ylim=(-1.1, 1.1), yticks=[-1, 0, 1], yticklabels=["min", "0", "max"], ylabel="last\nintegrator")
    bottom.set(xlim=(0, 1), ylim=(-1, 1), xlabel="time (ms)", ylabel="fraction of\nfull scale")
    plot.legend(view.figure)

    def update(bits: int, N: int) -> str:
        half, total = 2 ** (bits - 1), stream
        for _ in range(N):
            total = np.cumsum(total)
        y = np.asarray(my_cic(stream, R, 1, N, bits))
        register.set_data(1000 * t[::2], (total[::2] + half) % (2 * half) / half - 1)
        truth.set_data(1000 * t[::8], shake(t[::8] - N * (R - 1) / 2 / SENSOR_FS))
        output.set_data(1000 * t[::R], y / R**N)
        wrong = np.count_nonzero(y != cic_decimate(stream, R, stages=N))
        inside = "overflows" if total.max() >= half else "does not overflow"
        outcome = f"{wrong} of {len(y)} outputs are wrong" if wrong else "every output is exact"
        return f"R = {R}, M = 1: gain {R**N}. The last integrator {inside}, and {outcome}."

    view.animate(update, [register, truth, output])
    return view


@LAB.explorer("keypad", uses=["my_goertzel"])
def keypad_explorer(data: Data, my_goertzel: Callable[[Array, float], complex]) -> Explorer:
    view = Explorer(
        "How short can the block be before neighbouring rows blur together? Does a noisy line want a longer or a shorter one?",
        {
            "key": Choice("key", list("5123467890")),
            "K": Slider("block length K", 15, 500, 205, step=5),
            "noise": Slider("noise RMS", 0, 3, 0, step=0.1),
        },
        {
            "Too short": {"K": 20},
            "Noisy line": {"K": 60, "noise": 2.5},
            "Noisy, longer block": {"K": 500, "noise": 2.5},
        },
    )
    rng = seeded("keypad")
    pressed = {key: key_tones(key, rng) for key in KEYS}
    hiss, tones = rng.standard_normal(len(pressed["5"])), np.array(ROWS_HZ + COLUMNS_HZ)
    ax = view.figure.subplots()
    (curve,) = ax.plot([], [], color="0.55", linewidth=1.5, label="all frequencies")
    (found,) = ax.plot([], [], "o", color=plot.ESTIMATE["color"], markersize=9, label="the seven detectors")
    ring = {"color": plot.ALTERNATIVE["color"], "markersize": 17, "markeredgewidth": 2, "fillstyle": "none"}
    (chosen,) = ax.plot([], [], "s", **ring, label="strongest row and column")
    ax.set(
        xlim=(600, 1570), ylim=(-0.1, 2.5), xticks=tones, xlabel="frequency (Hz)", ylabel="amplitude 2|X| / K"
    )
    plot.legend(view.figure)
    f = np.fft.rfftfreq(4096, 1 / LINE_FS)[300:810]

    def update(key: str, K: int, noise: float) -> str:
        block = (pressed[key] + noise * hiss)[:K]
        sizes = np.array([2 * abs(my_goertzel(block, 2 * np.pi * tone / LINE_FS)) / K for tone in tones])
        row, column = sizes[:4].argmax(), sizes[4:].argmax()
        curve.set_data(f, 2 * np.abs(np.fft.rfft(block, 4096)[300:810]) / K)
        found.set_data(tones, sizes)
        chosen.set_data(tones[[row, 4 + column]], sizes[[row, 4 + column]])
        read = KEYS[3 * row + column]
        return (
            f"Read as {read}: {'right' if read == key else 'wrong'}. The block lasts {1000 * K / LINE_FS:.1f} ms "
            f"and resolves {LINE_FS / K:.0f} Hz. The second-best row has {np.sort(sizes[:4])[2] / sizes[row]:.0%} of the best."
        )

    def sounds(key: str, K: int, noise: float) -> tuple[dict[str, Array], float]:
        line = pressed[key] + noise * hiss
        return {f"key {key}": np.pad(line, 800), "the block alone": np.pad(line[:K], 800)}, LINE_FS

    view.animate(update, [curve, found, chosen], sounds)
    return view
