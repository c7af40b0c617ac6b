"""Lab 01: take the hum out of an electrocardiogram with a second-order notch."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from scipy import signal

from labkit._arguments import Array
from labkit.checking import Lab, Trial
from labkit.display import plot
from labkit.display.controls import Slider
from labkit.display.explorer import Explorer
from labkit.filters.notch import notch
from labkit.signals.heartbeat import simulate_ecg
from labkit.signals.measures import rms
from labkit.signals.seeds import Random

FS = 500.0
SETTLED = int(FS)  # The score leaves out the first second, in which the filter starts up.
ALLOWED_ERROR_MV = 0.010

Notch = Callable[[float, float, Array], tuple[Array, Array, Array]]


@dataclass(frozen=True)
class Data:
    """A simulated trace `x` in mV, at times `t` in s."""

    fs: float
    t: Array
    x: Array
    _heart: Array
    _hum_hz: float


def simulate(rng: Random) -> Data:
    t = np.arange(int(10 * FS)) / FS
    hum_hz = rng.randint(400, 701) / 10
    hum = rng.uniform(0.3, 0.45) * np.sin(2 * np.pi * hum_hz * t + rng.uniform(0, 2 * np.pi))
    heart = simulate_ecg(t, rng)
    return Data(FS, t, heart + hum, heart, hum_hz)


LAB = Lab("01_notch_filter", simulate)


def error_mv(y: Array, wanted: Array) -> float:
    return rms((y - wanted)[SETTLED:])


def to_rad_per_sample(f: float, fs: float) -> float:
    return 2 * np.pi * f / fs


@LAB.exercise(
    "to_rad_per_sample",
    points=1,
    reference=to_rad_per_sample,
    hints=[
        "The tone makes `f` turns in a second, and a second holds `fs` samples. How many turns is that per sample?",
        "One turn is `2 * np.pi` radians. Try it on f = fs/2, which must give π.",
    ],
)
def check_to_rad_per_sample(trial: Trial[Data]) -> None:
    slips = {
        "That is in cycles per sample. Each cycle is 2π radians.": lambda f, fs: f / fs,
        "That is in radians per second. A second holds `fs` samples.": lambda f, fs: 2 * np.pi * f,
        "That is half the angle: a full turn is 2π, not π.": lambda f, fs: np.pi * f / fs,
        "That is a fraction of the Nyquist frequency, where ω should be π.": lambda f, fs: 2 * f / fs,
        "The ratio is upside down: a higher tone turns further per sample.": lambda f, fs: 2 * np.pi * fs / f,
        "That is in degrees. Use radians.": lambda f, fs: 360 * f / fs,
    }
    for fs in (500, 8000, 44100):
        f = round(trial.rng.uniform(0.05, 0.45) * fs, 1)
        trial.compare({"f": f, "fs": fs}, "w", slips=slips)


def difference_equation(b: Array, a: Array, x: Array) -> Array:
    return signal.lfilter(b, a, x)


def _wrapping_round(b: Array, a: Array, x: Array) -> Array:
    """What the loop gives when x[-1] and x[-2] stand in for the zeros before the start."""
    return signal.lfilter([1], a, b[0] * x + b[1] * np.roll(x, 1) + b[2] * np.roll(x, 2))


def _starting_at_two(b: Array, a: Array, x: Array) -> Array:
    return signal.lfilter([1], a, np.r_[0, 0, signal.lfilter(b, [1], x)[2:]])


def _in_integers(b: Array, a: Array, x: Array) -> Array:
    y = np.zeros(len(x) + 2)
    for n, forward in enumerate(signal.lfilter(b, [1], x)):
        y[n + 2] = int(forward - a[1] * y[n + 1] - a[2] * y[n])
    return y[2:]


@LAB.exercise(
    "difference_equation",
    points=3,
    reference=difference_equation,
    hints=[
        "Work out y[0], y[1] and y[2] on paper. Which terms drop out of the first two?",
        "Keep the two past inputs and the two past outputs in four variables that start at 0.",
        "After computing `y[n]`, shift them: `x2, x1 = x1, x[n]`, and the same for y.",
    ],
)
def check_difference_equation(trial: Trial[Data]) -> None:
    slips: dict[str, Callable[..., Array]] = {
        "The feedback has the wrong sign: the a terms are subtracted.": (
            lambda b, a, x: signal.lfilter(b, a * [1, -1, -1], x)
        ),
        "The feedback is missing: past outputs must count too.": lambda b, a, x: signal.lfilter(b, [1], x),
        "The a terms multiply past inputs. They belong to past outputs, y[n-1] and y[n-2].": (
            lambda b, a, x: signal.lfilter(b - a * [0, 1, 1], [1], x)
        ),
        "The start wraps round: in Python `x[-1]` is the last sample, not zero.": _wrapping_round,
        "The first two outputs are skipped. They need computing too, with zeros for the past.": _starting_at_two,
        "The output is cut to whole numbers. `np.zeros_like(x)` copies the integer type of x; "
        "`np.zeros(len(x))` holds floats.": _in_integers,
        "Both delayed terms hold the same sample. Shift the older one first.": (
            lambda b, a, x: signal.lfilter([b[0], b[1] + b[2]], [1, a[1] + a[2]], x)
        ),
    }
    for x in (trial.rng.randn(5).round(2), trial.rng.randn(60), trial.rng.randint(-900, 900, 8)):
        b = trial.rng.uniform(0.5, 2, 3).round(2) * [1, -1, 1]
        a = np.array([1, -trial.rng.uniform(0.3, 0.9), trial.rng.uniform(0.2, 0.6)]).round(2)
        advice = "Compare the first output that differs with the equation, term by term."
        trial.compare({"b": b, "a": a, "x": x}, "y", slips=slips, otherwise=advice)


def my_notch(r: float, w: float, x: Array) -> tuple[Array, Array, Array]:
    b, a = notch(r, w)
    return b, a, signal.lfilter(b, a, x)


@LAB.exercise(
    "my_notch",
    points=3,
    reference=my_notch,
    hints=[
        "Read the three numbers of `b` off the top of H(z), and the three of `a` off the bottom, signs included.",
        "Both arrays start with 1. With r = 1 they would be equal.",
        "`signal.lfilter(b, a, x)` runs the difference equation.",
    ],
)
def check_my_notch(trial: Trial[Data]) -> None:
    def normalised(r: float, w: float, x: Array) -> tuple[Array, Array, None]:
        b, a = notch(r, w)
        return b * a.sum() / b.sum(), a, None

    slips: dict[str, Callable[..., tuple]] = {
        "`b` and `a` are swapped. SciPy's order is `b` (the zeros) first, then `a` (the poles).": (
            lambda r, w, x: (*notch(r, w)[::-1], None)
        ),
        "The middle coefficient has the wrong sign, which puts the notch at π − ω.": (
            lambda r, w, x: (notch(r, np.pi - w)[0], None, None)
        ),
        "The middle coefficient lacks its factor 2: the two zeros each add cos ω.": (
            lambda r, w, x: ([1, -np.cos(w), 1], None, None)
        ),
        "`w` is already in radians per sample. Do not convert it again.": (
            lambda r, w, x: ([1, -2 * np.cos(2 * np.pi * w), 1], None, None)
        ),
        "The last entry of `a` is r, but two poles of radius r multiply to r².": (
            lambda r, w, x: (None, [1, -2 * r * np.cos(w), r], None)
        ),
        "The last entry of `a` is 2r. Python writes r² as `r**2`, with two stars.": (
            lambda r, w, x: (None, [1, -2 * r * np.cos(w), 2 * r], None)
        ),
        "The middle entry of `a` lacks its factor r.": lambda r, w, x: (
            None,
            [1, -2 * np.cos(w), r**2],
            None,
        ),
        "The signs in `a` are flipped. Give the denominator as it stands; `lfilter` does the subtracting.": (
            lambda r, w, x: (None, notch(r, w)[1] * [1, -1, -1], None)
        ),
        "`b` has been rescaled. Leave `b[0] = 1` here; the gain is a later exercise.": normalised,
        "The coefficients are right, but the filter ran with them swapped: it is `lfilter(b, a, x)`.": (
            lambda r, w, x: (None, None, signal.lfilter(*notch(r, w)[::-1], x))
        ),
        "`filtfilt` filters twice, once backwards. Use `lfilter` here.": (
            lambda r, w, x: (None, None, signal.filtfilt(*notch(r, w), x))
        ),
    }
    for w_low, w_high in ((0.3, 1.2), (1.9, 2.9), (0.3, 2.9)):
        r, w = round(trial.rng.uniform(0.3, 0.95), 2), round(trial.rng.uniform(w_low, w_high), 2)
        trial.compare({"r": r, "w": w, "x": trial.rng.randn(50)}, ("b", "a", "y"), slips=slips)


def response(b: Array, a: Array, omega: Array) -> Array:
    return signal.freqz(b, a, worN=omega)[1]


def _top_without_brackets(b: Array, a: Array, omega: Array) -> Array:
    delay = np.exp(-1j * omega)
    return b[0] + b[1] * delay + b[2] * delay**2 / (1 + a[1] * delay + a[2] * delay**2)


@LAB.exercise(
    "response",
    points=2,
    reference=response,
    hints=[
        "Python writes j as `1j`. Start with `d = np.exp(-1j * omega)`, which is z⁻¹ at every frequency.",
        "The top is `b[0] + b[1] * d + b[2] * d**2`. No loop is needed.",
    ],
)
def check_response(trial: Trial[Data]) -> None:
    slips: dict[str, Callable[..., Array]] = {
        "That is only the magnitude. Return the complex number, which holds the phase too.": (
            lambda b, a, omega: np.abs(response(b, a, omega))
        ),
        "The phase has the wrong sign. A delay is exp(−jω), with a minus.": (
            lambda b, a, omega: response(b, a, -omega)
        ),
        "The fraction is upside down: `b` goes on top.": lambda b, a, omega: response(a, b, omega),
        "Only the last term of the top is divided. Put brackets round the whole top.": _top_without_brackets,
        "The exponent lacks its `1j`, so the points are not on the unit circle.": (
            lambda b, a, omega: np.polyval(b[::-1], np.exp(-omega)) / np.polyval(a[::-1], np.exp(-omega))
        ),
        "The coefficients are in reverse order: `b[0]` goes with z⁰. `np.polyval` wants the highest power first.": (
            lambda b, a, omega: response(b[::-1], a[::-1], omega)
        ),
    }
    for count in (4, 40):
        b = trial.rng.uniform(0.3, 2, 3).round(2)
        a = notch(trial.rng.uniform(0.3, 0.8), trial.rng.uniform(0.5, 2.5))[1].round(2)
        omega = np.sort(trial.rng.uniform(-np.pi, np.pi, count)).round(2)
        advice = "Compute the top and the bottom on lines of their own, then divide."
        trial.compare({"b": b, "a": a, "omega": omega}, "H", slips=slips, otherwise=advice)


def radius_for_width(width_hz: float, fs: float) -> float:
    return 1 - np.pi * width_hz / fs


@LAB.exercise(
    "radius_for_width",
    points=2,
    reference=radius_for_width,
    hints=[
        "The rule Δω ≈ 2(1 − r) is in rad/sample. Convert the width as you converted a frequency.",
        "Then solve the rule for r. A width of zero must give r = 1.",
    ],
)
def check_radius_for_width(trial: Trial[Data]) -> None:
    for fs in (500, 1000, 44100):
        width_hz = round(trial.rng.uniform(0.002, 0.01) * fs, 1)
        r = trial.number(trial.call(width_hz=width_hz, fs=fs), "r")
        gap = 1 - radius_for_width(width_hz, fs)
        slips = {
            "The notch is twice too wide: the width is 2(1 − r), so 1 − r is half of it.": 1 - 2 * gap,
            "The notch is half as wide as asked. Is there a 2π in your conversion?": 1 - gap / 2,
            "The width is in cycles per sample. The rule needs radians per sample.": 1 - gap / (2 * np.pi),
            "The width is still in Hz. The rule needs radians per sample.": 1 - width_hz / 2,
            "That is 1 − r, the gap between pole and circle. Return r itself.": gap,
            "That puts the poles outside the circle: r must be below 1.": 1 + gap,
        }
        # Wide enough to accept an exact width formula as well as the rule of thumb.
        trial.expect(r, 1 - gap, "r", slips=slips, rtol=0, atol=0.04 * gap)


def unit_dc_gain(b: Array, a: Array) -> Array:
    return b * np.sum(a) / np.sum(b)


@LAB.exercise(
    "unit_dc_gain",
    points=2,
    reference=unit_dc_gain,
    hints=[
        "At DC, z = 1. What is left of the top and of the bottom of H(z)?",
        "Multiplying `b` by a number multiplies the gain by that number. Divide by the gain you have now.",
    ],
)
def check_unit_dc_gain(trial: Trial[Data]) -> None:
    slips: dict[str, Callable[..., Array]] = {
        "That multiplies by the DC gain, which squares it. Divide by it.": lambda b, a: b * b.sum() / a.sum(),
        "That forgets the denominator: the DC gain depends on `a` too.": lambda b, a: b / b.sum(),
        "That sets the gain to 1 at Nyquist (z = −1). DC is z = +1.": lambda b, a: (
            b / response(b, a, np.r_[np.pi])
        ),
        "That is the scale factor alone. Return `b` multiplied by it.": lambda b, a: a.sum() / b.sum(),
        "`b` has come back unchanged. Return the scaled copy.": lambda b, a: b,
    }
    for w_low, w_high in ((0.3, 1.2), (1.9, 2.9), (0.3, 1.2)):
        b, a = notch(trial.rng.uniform(0.3, 0.9), trial.rng.uniform(w_low, w_high))
        trial.compare({"b": b, "a": a}, "b_scaled", slips=slips)


@LAB.exercise(
    "hum_hz",
    points=1,
    hints=[
        "The hum is the tall, narrow spike of the spectrum. Where is `amplitude` largest?",
        "`np.argmax` gives the position of a largest value; the frequency is the entry of `f` at that position.",
        "Search above 30 Hz only, and cut `f` in the same way: `high = f > 30`, then `f[high]`, `amplitude[high]`.",
    ],
)
def check_hum_hz(trial: Trial[Data]) -> None:
    got, hum_hz = trial.number(trial.value(), "hum_hz"), trial.data._hum_hz
    slips = {
        "That is the position in the array. Look up the frequency at that position in `f`.": hum_hz * 10,
        "That is in rad/sample. Give Hz.": to_rad_per_sample(hum_hz, FS),
        "That is 30 Hz too low: the position was found in the cut array but looked up in the whole `f`.": (
            hum_hz - 30.1
        ),
    }
    advice = "It is the frequency of the narrow spike in your own spectrum."
    if got < 30:
        advice = (
            "That is down among the heart's own frequencies, or it is an amplitude. The hum is above 30 Hz."
        )
    elif abs(got - hum_hz) < 1:
        advice = "It is close, but a narrow notch needs the frequency to the nearest 0.1 Hz."
    trial.expect(got, hum_hz, "hum_hz", slips=slips, otherwise=advice, rtol=0, atol=0.051)


@LAB.exercise(
    "cleaned",
    points=3,
    hints=[
        "Convert `hum_hz`, get `b` and `a` from `my_notch`, scale `b`, and only then filter `x`. "
        "If Python can't multiply a sequence, `b` is a list: use `np.array(b)`.",
        "The `y` from `my_notch` was filtered before the scaling. Run `signal.lfilter` with the scaled `b`.",
        "Find a range of r that meets the target in the explorer, and take a value from its middle.",
    ],
)
def check_cleaned(trial: Trial[Data]) -> None:
    data = trial.data
    y = trial.array(trial.value(), "cleaned", data.x.shape)
    error = error_mv(y, data._heart)
    if error <= ALLOWED_ERROR_MV:
        return
    figures = {"error": f"{1000 * error:.1f} µV RMS", "target": f"{1000 * ALLOWED_ERROR_MV:.0f} µV or less"}
    residue = (y - data._heart) * np.exp(-2j * np.pi * data._hum_hz * data.t)
    hum_early, hum_late = (
        np.sqrt(2) * abs(part.mean()) for part in (residue[SETTLED:][:250], residue[-1000:])
    )
    scale = (y @ data._heart) / (data._heart @ data._heart)
    trial.require(np.abs(y).max() < 100, "The output grows without bound. Is r above 1?", **figures)
    trial.require(np.abs(y).max() > 0.1, "The heartbeat has gone too. Only the hum should.", **figures)
    trial.require(
        hum_early < 1.1 * hum_late or hum_early < error,
        "The hum is still dying away after the first second. The notch is too narrow: lower r.",
        **figures,
    )
    trial.require(
        hum_late < error / 2, "The hum is still there. Is the notch on it, with ω in rad/sample?", **figures
    )
    trial.require(
        error_mv(y, scale * data._heart) > ALLOWED_ERROR_MV,
        "The shape is good but the size is off. Filter with the `b` that has unit DC gain.",
        **figures,
    )
    trial.fail(
        "The hum has gone, but the beats are distorted. The notch is too wide, or its DC gain is not 1.",
        **figures,
    )


@LAB.explorer("notch", uses=["my_notch"])
def notch_explorer(data: Data, my_notch: Notch) -> Explorer:
    view = Explorer(
        "Push r towards 1, then past it. What happens to the width of the dip, and to the impulse response?",
        {
            "r": Slider("pole radius r", 0, 1.05, 0.8, step=0.005, format=".3f"),
            "turn": Slider("notch frequency ω / π", 0, 1, 0.25, step=0.01),
        },
        {"Wide": {"r": 0.3}, "Narrow": {"r": 0.97}, "Unstable": {"r": 1.03}, "Double roots": {"turn": 1}},
        height=3.9,
    )
    axes = view.figure.subplot_mosaic(
        [["map", "gain", "gain"], ["map", "phase", "impulse"]], width_ratios=[5, 4, 4]
    )
    omega, n = np.linspace(0, np.pi, 401), np.arange(61)
    roots = plot.PoleZeroMap(axes["map"])
    axes["map"].set_title("zeros ○ and poles ×")
    (gain,) = axes["gain"].plot([], [], **plot.ESTIMATE)
    (phase,) = axes["phase"].plot([], [], **plot.ESTIMATE)
    (impulse,) = axes["impulse"].plot([], [], ".-", color=plot.ESTIMATE["color"], linewidth=0.8)
    axes["gain"].axhline(1, **plot.GUIDE)
    axes["gain"].set(ylim=(0, 4.1), ylabel="gain |H|")
    axes["phase"].set(ylim=(-190, 190), yticks=[-180, 0, 180], ylabel="phase (°)")
    axes["impulse"].set(xlim=(-2, 60), ylim=(-1.1, 1.1), xlabel="sample n", ylabel="impulse\nresponse")
    plot.pi_ticks(axes["gain"], 0)
    plot.pi_ticks(axes["phase"], 0)
    moving: list[Artist] = [gain, phase, impulse]

    def update(r: float, turn: float) -> str:
        b, a, h = my_notch(r, np.pi * turn, signal.unit_impulse(len(n)))
        with np.errstate(all="ignore"):
            H = response(np.asarray(b), np.asarray(a), omega)
        roots.show(b, a)
        moving[3:] = roots.artists
        gain.set_data(omega, np.abs(H))
        gain.set_linestyle("-" if r <= 1 else ":")
        phase.set_data(omega, np.where(np.abs(H) > 1e-9, np.angle(H, deg=True), np.nan))
        phase.set_linestyle(gain.get_linestyle())
        impulse.set_data(n, h)
        if np.isclose(r, 1):
            return "r = 1: each pole cancels its zero, and the filter does nothing."
        if r > 1:
            return "Unstable: the impulse response grows. The dotted curves are only the formula; no output settles to them."
        return f"Gain at DC {abs(H[0]):.3f}, at Nyquist {abs(H[-1]):.3f}."

    view.animate(update, moving)
    return view


@LAB.explorer("clean", uses=["my_notch"])
def cleaning_explorer(data: Data, my_notch: Notch) -> Explorer:
    view = Explorer(
        "Which values of r bring the error under 10 µV? Do any, if the notch misses the hum by 0.05 Hz?",
        {
            "r": Slider("pole radius r", 0.8, 0.999, 0.85, step=0.001, format=".3f"),
            "miss": Slider("notch − hum (Hz)", -1, 1, 0, step=0.05),
        },
        {"Too wide": {"r": 0.8}, "Too narrow": {"r": 0.998}, "Off target": {"r": 0.98, "miss": 0.5}},
        height=3.9,
    )
    top, bottom = view.figure.subplots(2, sharex=True)
    shown = slice(0, 3 * SETTLED)
    t = data.t[shown]
    top.plot(t, data._heart[shown], **plot.TRUTH, label="true heartbeat")
    (output,) = top.plot([], [], **plot.ESTIMATE | {"linewidth": 1.2}, label="filter output")
    (error,) = bottom.plot([], [], **plot.ESTIMATE | {"linewidth": 1.0})
    bottom.axvspan(0, 1, color="0.9", label="start-up, not scored")
    top.set(ylim=(-0.7, 1.6), ylabel="voltage (mV)")
    bottom.set(xlim=(0, 3), ylim=(-480, 480), xlabel="time (s)", ylabel="error (µV)")
    plot.legend(view.figure)

    def update(r: float, miss: float) -> str:
        b, a, y = my_notch(r, to_rad_per_sample(data._hum_hz + miss, FS), data.x)
        y = np.asarray(y) * np.sum(a) / np.sum(b)
        output.set_data(t, y[shown])
        error.set_data(t, 1000 * (y - data._heart)[shown])
        score = error_mv(y, data._heart)
        outcome = "meets the target" if score <= ALLOWED_ERROR_MV else "too large"
        return f"Error {1000 * score:.1f} µV RMS: {outcome}. Notch width {(1 - r) * FS / np.pi:.1f} Hz."

    view.animate(update, [output, error])
    return view
