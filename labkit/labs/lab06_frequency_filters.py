"""Lab 06: low-pass and high-pass filters from a specification. Every design is judged by its result."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import signal

from labkit._arguments import Array
from labkit.checking import Lab, Trial
from labkit.display import plot
from labkit.display.controls import Choice, Slider
from labkit.display.explorer import Explorer
from labkit.signals.brake_test import simulate_braking, thermal_drift
from labkit.signals.heartbeat import simulate_ecg
from labkit.signals.measures import rms
from labkit.signals.seeds import Random, seeded

FS = 120.0
HUM_HZ = 50.0
SCORED = slice(int(15 * FS), -int(15 * FS))  # Filters differ in how they start and end.
ALLOWED_SPEED_ERROR = 0.01
ALLOWED_ACCELERATION_ERROR = 0.15
ALLOWED_ECG_ERROR_MV = 0.02

Design = Callable[[float, float, float, float, float], Array]


@dataclass(frozen=True)
class Data:
    """A simulated log: `speed` in m/s with hum, and `acceleration` in m/s² with drift."""

    fs: float
    speed: Array
    acceleration: Array
    _speed: Array
    _acceleration: Array
    _hum: Array
    _drift: Array


def simulate(rng: Random) -> Data:
    t = time_axis(int(120 * FS), FS)
    speed, acceleration = simulate_braking(t, rng)
    hum = rng.uniform(0.25, 0.75) * np.sin(2 * np.pi * (HUM_HZ * t + rng.rand()))
    drift = thermal_drift(t, rng)
    noise = rng.randn(2, len(t)) * [[0.004], [0.02]]
    return Data(FS, speed + hum + noise[0], acceleration + drift + noise[1], speed, acceleration, hum, drift)


LAB = Lab("06_frequency_filters", simulate)


def _share(error: Array, *shapes: Array) -> float:
    """How much of the error's power is a mixture of these shapes."""
    basis = np.column_stack(shapes)
    return (rms(basis @ np.linalg.lstsq(basis, error, rcond=None)[0]) / rms(error)) ** 2


def time_axis(count: int, fs: float) -> Array:
    return np.arange(count) / fs


@LAB.exercise(
    "time_axis",
    points=1,
    reference=time_axis,
    hints=[
        "Sample 0 is taken at 0 s. When is sample 1 taken? And sample n?",
        "`np.arange(count)` gives the sample numbers 0, 1, ..., count − 1.",
    ],
)
def check_time_axis(trial: Trial[Data]) -> None:
    slips: dict[str, Callable[..., Array]] = {
        "The steps are slightly too long. The last sample is at (count − 1)/fs, not at count/fs.": (
            lambda count, fs: np.linspace(0, count / fs, count)
        ),
        "The axis starts one sample late. The first sample is at 0 s.": (
            lambda count, fs: np.arange(1, count + 1) / fs
        ),
        "That multiplies by `fs`. Samples are 1/fs seconds apart.": lambda count, fs: np.arange(count) * fs,
        "Those are sample numbers, not seconds.": lambda count, fs: np.arange(count),
    }
    # With these rates count / fs is exact, so np.arange(0, count / fs, 1 / fs) is never one too long.
    for count, fs in ((trial.rng.randint(4, 9), 4), (120 * trial.rng.randint(1, 4), 120), (50, 0.5)):
        trial.compare({"count": count, "fs": fs}, "t", slips=slips)


def amplitude_spectrum(x: Array, fs: float) -> tuple[Array, Array]:
    return np.fft.rfftfreq(len(x), 1 / fs), 2 * np.abs(np.fft.rfft(x - np.mean(x))) / len(x)


@LAB.exercise(
    "amplitude_spectrum",
    points=2,
    reference=amplitude_spectrum,
    hints=[
        "Subtract `np.mean(x)`, transform, take `np.abs`, and scale.",
        "The second argument of `np.fft.rfftfreq` is the time between samples, not the rate.",
    ],
)
def check_amplitude_spectrum(trial: Trial[Data]) -> None:
    def times(factor: Callable[[int], float]) -> Callable[..., tuple]:
        return lambda x, fs: (None, amplitude_spectrum(x, fs)[1] * factor(len(x)))

    slips: dict[str, Callable[..., tuple]] = {
        "`rfftfreq` wants the time between samples, `1 / fs`.": (
            lambda x, fs: (np.fft.rfftfreq(len(x), fs), None)
        ),
        "The frequencies are in cycles per sample. Give Hz.": lambda x, fs: (np.fft.rfftfreq(len(x)), None),
        "The amplitudes are half the size: the factor 2 is missing.": times(lambda count: 0.5),
        "The amplitudes grow with the length of the record. Divide by N.": times(lambda count: count),
        "The amplitudes are not scaled yet. Multiply by 2/N.": times(lambda count: count / 2),
        "N is the length of `x`, not the length of the transform.": times(lambda n: n / (n // 2 + 1)),
        "The mean is still there, at 0 Hz. Subtract it first.": (
            lambda x, fs: (None, 2 * np.abs(np.fft.rfft(x)) / len(x))
        ),
        "The amplitudes are complex. Take `np.abs`.": (
            lambda x, fs: (None, 2 * np.fft.rfft(x - x.mean()) / len(x))
        ),
    }
    for count, fs in ((12, 120), (45, 360), (200, 50)):
        # Nothing lies at Nyquist, where it is equally right to leave out the factor 2.
        cycles = np.outer(np.arange(count) / count, trial.rng.randint(1, count // 2, 2)) + trial.rng.rand(2)
        x = trial.rng.uniform(1, 5) + np.cos(2 * np.pi * cycles) @ trial.rng.uniform(0.5, 2, 2)
        trial.compare({"x": x, "fs": fs}, ("f", "amplitude"), slips=slips)


@LAB.exercise(
    "hum_amplitude",
    points=1,
    hints=[
        "Take the spectrum of `speed`. The hum is its tallest value above 30 Hz.",
        "`amplitude[f > 30]` keeps only that part. You want its height, not its position.",
    ],
)
def check_hum_amplitude(trial: Trial[Data]) -> None:
    got, size = trial.number(trial.value(), "hum_amplitude"), np.sqrt(2) * rms(trial.data._hum)
    trial.require(abs(got - HUM_HZ) > 0.5, "That is the hum's frequency. Give its amplitude, in m/s.")
    trial.require(got > 0, "An amplitude is positive. Give m/s, not dB.")
    amplitude = amplitude_spectrum(trial.data.speed, FS)[1]
    slips = {
        "That is entry number 50 of the spectrum. Use `f` to find the entry at 50 Hz.": amplitude[50],
        "That is the RMS value. The amplitude is √2 times as large.": size / np.sqrt(2),
        "That is from trough to crest. The amplitude is half of it.": 2 * size,
        "That is half the amplitude. Does your spectrum have its factor 2?": size / 2,
        "That is the tallest spike of all, the car's own motion. Look only near 50 Hz.": amplitude.max(),
    }
    advice = "It is the height of the spike at 50 Hz in the spectrum of your own `speed`."
    trial.expect(got, size, "hum_amplitude", slips=slips, otherwise=advice, rtol=0.02)


def design_lowpass(pass_hz: float, stop_hz: float, loss_db: float, atten_db: float, fs: float) -> Array:
    order, cutoff_hz = signal.buttord(pass_hz, stop_hz, loss_db, atten_db, fs=fs)
    return signal.butter(order, cutoff_hz, fs=fs, output="sos")


@LAB.exercise(
    "design_lowpass",
    points=3,
    reference=design_lowpass,
    hints=[
        "`buttord` returns two things, and `butter` needs both. The cut-off is not the pass-band edge.",
        'Give `fs=fs` to both calls, and `output="sos"` to the second.',
    ],
)
def check_design_lowpass(trial: Trial[Data]) -> None:
    for fs, loss_db, atten_db in ((120, 0.5, 40), (360, 0.1, 60), (8000, 1, 75)):
        pass_hz = round(trial.rng.uniform(0.05, 0.12) * fs)
        stop_hz = round(trial.rng.uniform(1.8, 2.6) * pass_hz)
        result = trial.call(pass_hz=pass_hz, stop_hz=stop_hz, loss_db=loss_db, atten_db=atten_db, fs=fs)
        is_b_a = isinstance(result, tuple) and len(result) == 2 and np.size(result[0]) != 6
        trial.require(not is_b_a, 'That is a pair such as `b, a`. Ask `butter` for `output="sos"`.')
        sos = trial.array(result, "sos", (None, 6))
        trial.require(
            np.allclose(sos[:, 3], 1), 'Those are not sections. Are they `b, a`? Use `output="sos"`.'
        )
        is_stable = (np.abs(sos[:, 5]) < 1) & (np.abs(sos[:, 4]) < 1 + sos[:, 5])
        trial.require(is_stable.all(), "The filter is unstable: a pole is on or outside the unit circle.")
        passed, stopped = (
            plot.decibels(signal.sosfreqz(sos, np.linspace(low, high, 200), fs=fs)[1])
            for low, high in ((0, pass_hz), (stop_hz, fs / 2))
        )
        figures = {
            "pass_band": f"{passed.min():.2f} to {passed.max():.2f} dB",
            "stop_band": f"up to {stopped.max():.1f} dB",
        }
        trial.require(passed[0] > -20, "The filter blocks DC. It should be a low-pass.", **figures)
        trial.require(
            abs(passed[-1] + 3.01) > 0.02,
            "The gain at `pass_hz` is −3 dB, so that was used as the cut-off. Use the one from `buttord`.",
            **figures,
        )
        trial.require(
            np.abs(passed).max() <= 1.02 * loss_db,
            "The pass band strays from 0 dB by more than `loss_db`. Did both calls get the same `fs`?",
            **figures,
        )
        trial.require(
            stopped.max() <= 0.1 - atten_db,
            "The stop band is not `atten_db` down. The order is too low, or the cut-off too high.",
            **figures,
        )


@LAB.exercise(
    "speed_clean",
    points=3,
    hints=[
        "The pass band must hold the 4 Hz judder, and the stop band must begin at or below 50 Hz.",
        "How many dB take your hum down to a few mm/s? Each 20 dB is a factor of ten.",
        "Design with `design_lowpass`, and filter with `signal.sosfiltfilt(sos, speed)`.",
    ],
)
def check_speed_clean(trial: Trial[Data]) -> None:
    data = trial.data
    y = trial.array(trial.value(), "speed_clean", data.speed.shape)
    error = (y - data._speed)[SCORED]
    if rms(error) <= ALLOWED_SPEED_ERROR:
        return
    figures = {"error": f"{rms(error):.3g} m/s RMS", "target": f"{ALLOWED_SPEED_ERROR} m/s or less"}
    trial.require(np.abs(y).max() < 1000, "The output blows up. Use second-order sections.", **figures)
    trial.require(y.mean() > 5, "The speed itself has gone. It is slow: keep the low frequencies.", **figures)
    shapes = {
        "The hum is still there. Ask for more attenuation at 50 Hz.": (data._hum, np.roll(data._hum, 1)),
        "The shape is right but the size is off. The gain at DC must be 1.": (data._speed,),
        "The output is late. Filter forwards and backwards, with `sosfiltfilt`.": (data._acceleration,),
    }
    for diagnosis, parts in shapes.items():
        trial.require(_share(error, *(part[SCORED] for part in parts)) < 0.5, diagnosis, **figures)
    trial.fail("The braking is smoothed away. Raise the pass-band edge above the 4 Hz judder.", **figures)


@LAB.exercise(
    "acceleration_clean",
    points=3,
    hints=[
        "The drift lies below 0.02 Hz and the braking starts at 0.2 Hz. Those can be your two band edges.",
        'For a high-pass, `pass_hz` is the higher edge, and `butter` needs `"highpass"` as its third argument.',
        "A loss of 0.1 dB and an attenuation of 30 dB are enough. Filter with `sosfiltfilt`.",
    ],
)
def check_acceleration_clean(trial: Trial[Data]) -> None:
    data = trial.data
    y = trial.array(trial.value(), "acceleration_clean", data.acceleration.shape)
    error = (y - data._acceleration)[SCORED]
    if rms(error) <= ALLOWED_ACCELERATION_ERROR:
        return
    figures = {"error": f"{rms(error):.3g} m/s² RMS", "target": f"{ALLOWED_ACCELERATION_ERROR} m/s² or less"}
    trial.require(np.abs(y).max() < 1000, "The output blows up. Use second-order sections.", **figures)
    trial.require(
        np.std(np.diff(y)) > 0.2 * np.std(np.diff(data._acceleration)),
        "The braking has gone. Is the filter a high-pass? `butter` makes a low-pass unless told.",
        **figures,
    )
    power = np.abs(np.fft.rfft(error)) ** 2
    trial.require(
        power[np.fft.rfftfreq(len(error), 1 / FS) < 0.05].sum() < power.sum() / 2,
        "A slow error is left. Raise the cut-off or the attenuation; if the order is high, lower it.",
        **figures,
    )
    trial.require(
        _share(error, (data._speed - data._speed.mean())[SCORED]) < 0.4,
        "The braking is shifted in phase. Filter forwards and backwards, with `sosfiltfilt`.",
        **figures,
    )
    trial.fail("The braking is distorted. Lose almost nothing at 0.2 Hz, and use zero phase.", **figures)


def clean_ecg(x: Array, fs: float) -> Array:
    high_pass = signal.butter(4, 0.5, "highpass", fs=fs, output="sos")
    return signal.sosfiltfilt(np.vstack([high_pass, design_lowpass(40, 60, 0.5, 25, fs)]), x)


@LAB.exercise(
    "clean_ecg",
    points=3,
    reference=clean_ecg,
    hints=[
        "Write down two specifications: a high-pass between 0.2 and 1 Hz, and a low-pass between 40 and 60 Hz.",
        "Apply one filter after the other, each with `sosfiltfilt`, and design both for the `fs` that is given.",
        "The backward run doubles the dB, so 0.1 dB of loss and 25 dB of attenuation are enough for each.",
    ],
)
def check_clean_ecg(trial: Trial[Data]) -> None:
    # With both extremes always tried, a marginal design does not pass or fail by the luck of the pulse.
    for fs, pulse in ((360, 60), (250, 80), (500, None)):
        t, inner = time_axis(20 * fs, fs), slice(6 * fs, -6 * fs)
        heart = simulate_ecg(t, trial.rng if pulse is None else seeded("pulse"), pulse)
        turns = 2 * np.pi * (np.outer(t, [60, trial.rng.uniform(0.1, 0.2)]) + trial.rng.rand(2))
        x = heart + np.sin(turns) @ [0.2, 0.8] + trial.rng.uniform(0.5, 1)
        y = trial.array(trial.call(x=x, fs=fs), "y", x.shape)[inner]
        # No filter can know the heart's own mean, so its level may be anywhere near zero.
        error = y - heart[inner] - np.mean(y - heart[inner])
        figures = {"error": f"{1000 * rms(error):.3g} µV RMS", "target": "20 µV or less"}
        trial.require(np.abs(y).max() < 100, "The output blows up. Use second-order sections.", **figures)
        if rms(error) <= ALLOWED_ECG_ERROR_MV:
            trial.require(abs(y.mean()) < 0.15, "The baseline is steady, but it is not near 0 mV.")
            continue
        hum, drift = ((np.sin(angle), np.cos(angle)) for angle in turns[inner].T)
        shapes = {
            "The drift is still there. It reaches up to 0.2 Hz: is your high-pass designed for this `fs`?": drift,
            "The 60 Hz hum is still there. Is your low-pass or notch designed for this `fs`?": hum,
        }
        for diagnosis, parts in shapes.items():
            trial.require(_share(error, *parts) < 0.4, diagnosis, **figures)
        trial.fail(
            "The beats are distorted. Pass everything from 1 to 40 Hz, with zero phase. "
            "A cut-off already loses 3 dB, so it belongs in the gap and not on the band's edge.",
            **figures,
        )


def _run(sos: Array, x: Array, direction: str) -> Array:
    if direction == "zero-phase":
        return signal.sosfiltfilt(sos, x)
    return signal.sosfilt(sos, x, zi=signal.sosfilt_zi(sos) * x[0])[0]


def _outcome(error: float, allowed: float) -> str:
    return "meets the target" if error <= allowed else "too large"


@LAB.explorer("lowpass", uses=["design_lowpass"])
def lowpass_explorer(data: Data, design_lowpass: Design) -> Explorer:
    view = Explorer(
        "What does a stricter specification cost in order, and in delay? When does the judder disappear?",
        {
            "pass_hz": Slider("pass-band edge (Hz)", 0.5, 15, 8, step=0.5),
            "stop_hz": Slider("stop-band edge (Hz)", 20, 58, 40, step=1),
            "atten_db": Slider("attenuation (dB)", 10, 80, 50, step=5),
            "direction": Choice("filtering", ["causal", "zero-phase"]),
        },
        {
            "Too lax": {"stop_hz": 50, "atten_db": 10, "pass_hz": 15},
            "Too strict": {"pass_hz": 15, "stop_hz": 20, "atten_db": 80},
            "Too smooth": {"pass_hz": 1, "direction": "zero-phase"},
            "Zero phase": {"direction": "zero-phase"},
        },
    )
    left, right = view.figure.subplots(1, 2, width_ratios=[2, 3])
    f, t = np.linspace(0, FS / 2, 241), time_axis(len(data.speed), FS)
    shown = slice(int(21.2 * FS), int(23.2 * FS))
    (gain,) = left.plot([], [], **plot.ESTIMATE)
    (limits,) = left.plot([], [], color=plot.ALTERNATIVE["color"], linewidth=4, alpha=0.6, label="limits")
    left.axvline(HUM_HZ, **plot.GUIDE, label="hum")
    left.set(xlim=(0, 60), ylim=(-100, 6), xlabel="frequency (Hz)", ylabel="gain of one run (dB)")
    right.plot(t[shown], data.speed[shown], **plot.MEASURED | {"color": "0.8"}, label="simulated log")
    (truth,) = right.plot(t[shown], data._speed[shown], **plot.TRUTH, label="true speed")
    (output,) = right.plot([], [], **plot.ESTIMATE, label="filtered")
    right.set(xlabel="time (s)", ylabel="speed (m/s)")
    plot.legend(view.figure, columns=5)

    def update(pass_hz: float, stop_hz: float, atten_db: float, direction: str) -> str:
        sos = np.asarray(design_lowpass(pass_hz, stop_hz, 0.1, atten_db, FS), dtype=float)
        y = _run(sos, data.speed, direction)
        gain.set_data(f, plot.decibels(signal.sosfreqz(sos, f, fs=FS)[1]))
        limits.set_data(
            [0, pass_hz, pass_hz, np.nan, stop_hz, stop_hz, 60],
            [-0.1, -0.1, -100, 0, 6, -atten_db, -atten_db],
        )
        output.set_data(t[shown], y[shown])
        order = 2 * len(sos) - min(np.sum(sos[:, 2] == 0), np.sum(sos[:, 5] == 0))
        lag = -np.angle(signal.sosfreqz(sos, [0.01], fs=FS)[1][0]) / (2 * np.pi * 0.01)
        error = rms((y - data._speed)[SCORED])
        return (
            f"Order {order}. Delay {1000 * lag * (direction == 'causal'):.0f} ms. "
            f"Error {error:.4f} m/s RMS: {_outcome(error, ALLOWED_SPEED_ERROR)}."
        )

    view.animate(update, [limits, gain, output, truth])
    return view


@LAB.explorer("highpass")
def highpass_explorer(data: Data) -> Explorer:
    view = Explorer(
        "Which cut-offs remove the drift and spare the braking? Does any causal filter manage both?",
        {
            "cutoff_hz": Slider("cut-off (Hz)", 0.001, 1, 0.01, step=0.05, log=True, format=".2g"),
            "order": Slider("order", 1, 8, 2, step=1),
            "direction": Choice("filtering", ["zero-phase", "causal"]),
        },
        {
            "Too low": {"cutoff_hz": 10**-2.7},
            "Too high": {"cutoff_hz": 10**-0.3},
            "In the gap": {"cutoff_hz": 10**-1.15},
            "Causal": {"cutoff_hz": 10**-1.15, "direction": "causal"},
        },
        height=3.8,
    )
    axes = view.figure.subplot_mosaic([["close", "gain"], ["error", "error"]], width_ratios=[3, 2])
    t, f = time_axis(len(data.speed), FS), np.geomspace(0.001, 10, 200)
    shown = slice(int(60 * FS), int(70 * FS), 2)
    (truth,) = axes["close"].plot(
        t[shown], data._acceleration[shown], **plot.TRUTH, label="truth (simulated)"
    )
    (output,) = axes["close"].plot([], [], **plot.ESTIMATE, label="filtered")
    axes["close"].set(ylim=(-8, 5), xlabel="time (s)", ylabel="accel. (m/s²)")
    (gain,) = axes["gain"].semilogx(f, f, **plot.ESTIMATE)
    for name, low, high in (("drift", 0.001, 0.02), ("braking", 0.2, 10)):
        axes["gain"].axvspan(low, high, color="0.92")
        axes["gain"].text(np.sqrt(low * high), 1.1, name, ha="center")
    axes["gain"].set(xlim=(0.001, 10), ylim=(-0.05, 1.4), xlabel="frequency (Hz)", ylabel="gain")
    (error,) = axes["error"].plot([], [], color=plot.ESTIMATE["color"], linewidth=1.2)
    for start in (0, 105):
        axes["error"].axvspan(start, start + 15, color="0.85", label="not scored")
    axes["error"].set(xlim=(0, 120), ylim=(-3, 3), xlabel="time (s)", ylabel="error (m/s²)")
    plot.legend(view.figure)

    def update(cutoff_hz: float, order: int, direction: str) -> str:
        sos = signal.butter(order, cutoff_hz, "highpass", fs=FS, output="sos")
        y = _run(sos, data.acceleration, direction)
        gain.set_ydata(np.abs(signal.sosfreqz(sos, f, fs=FS)[1]) ** (1 if direction == "causal" else 2))
        output.set_data(t[shown], y[shown])
        error.set_data(t[::12], (y - data._acceleration)[::12])
        size = rms((y - data._acceleration)[SCORED])
        return f"Error {size:.3f} m/s² RMS: {_outcome(size, ALLOWED_ACCELERATION_ERROR)}."

    view.animate(update, [gain, output, truth, error])
    return view
