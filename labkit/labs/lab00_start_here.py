"""Lab 00: how exercises, checks, hints and explorers work."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from labkit._arguments import Array
from labkit.checking import Lab, Trial
from labkit.display import plot
from labkit.display.controls import Slider
from labkit.display.explorer import Explorer
from labkit.signals.seeds import Random

FS = 8000.0


@dataclass(frozen=True)
class Data:
    """One second of a simulated tone `x` in V, at times `t` in s."""

    fs: float
    t: Array
    x: Array
    _noise: Array


def simulate(rng: Random) -> Data:
    t = np.arange(int(FS)) / FS
    x = rng.uniform(0.5, 2) * np.sin(2 * np.pi * rng.randint(220, 441) * t)
    return Data(FS, t, x, rng.randn(len(t)))


LAB = Lab("00_start_here", simulate)


def rms(x: Array) -> float:
    return float(np.sqrt(np.mean(x**2)))


@LAB.exercise(
    "rms",
    points=1,
    reference=rms,
    hints=[
        "Read the name backwards: square, then mean, then root.",
        "`x**2` squares every sample; `np.mean` and `np.sqrt` do the rest.",
    ],
)
def check_rms(trial: Trial[Data]) -> None:
    slips: dict[str, Callable[..., object]] = {
        "That is the mean square. The root is missing.": lambda x: np.mean(x**2),
        "That adds the squares up. Average them instead.": lambda x: np.sqrt(np.sum(x**2)),
        "The division by N belongs inside the root.": lambda x: np.sqrt(np.sum(x**2)) / len(x),
        "That is the standard deviation, which first takes the mean away.": np.std,
        "That is the mean of |x|: the root must come after the mean.": lambda x: np.mean(np.abs(x)),
        "That is the size of the mean: square each sample before averaging.": lambda x: abs(np.mean(x)),
    }
    for length in (4, 7, 100):
        trial.compare({"x": (2 + 3 * trial.rng.randn(length)).round(1)}, "rms", slips=slips)


@LAB.exercise(
    "level",
    points=1,
    hints=["Your tone is the array `x`.", "Call your own function on it: `level = rms(...)`."],
)
def check_level(trial: Trial[Data]) -> None:
    expected = rms(trial.data.x)
    slips = {
        "That is the peak. A sine's RMS is smaller, by a factor of √2.": expected * np.sqrt(2),
        "That is the mean, which is zero for a sine.": 0,
    }
    advice = "Is it the RMS of your own `x`, to three digits or more?"
    trial.expect(trial.value(), expected, "level", slips=slips, otherwise=advice, rtol=0, atol=0.0051)


@LAB.explorer("noise", uses=["rms"])
def noise_explorer(data: Data, rms: Callable[[Array], float]) -> Explorer:
    view = Explorer(
        "How much noise can you add before you no longer see the tone? Can you still hear it then?",
        {"noise": Slider("noise RMS ÷ tone RMS", 0, 4, 0.2, step=0.05)},
        {"Clean": {"noise": 0}, "Buried": {"noise": 3}},
        height=2.8,
    )
    ax, shown = view.figure.subplots(), slice(0, 200)
    milliseconds = 1000 * data.t[shown]
    # Noise in proportion to the tone buries every student's tone equally deeply.
    hiss = np.std(data.x) * data._noise
    reach = 1.05 * (np.abs(data.x) + 4 * np.abs(hiss))[shown].max()
    (noisy,) = ax.plot([], [], color=plot.ESTIMATE["color"], linewidth=1.2)
    ax.set(xlim=(0, 25), ylim=(-reach, reach), xlabel="time (ms)", ylabel="voltage (V)")
    ax.set_title("Your simulated tone, with noise")

    def update(noise: float) -> str:
        both = data.x + noise * hiss
        noisy.set_data(milliseconds, both[shown])
        return f"RMS of the tone {rms(data.x):.2f} V; with the noise {rms(both):.2f} V."

    def sounds(noise: float) -> tuple[dict[str, Array], float]:
        return {"tone": data.x, "with noise": data.x + noise * hiss}, FS

    view.animate(update, [noisy], sounds)
    return view
