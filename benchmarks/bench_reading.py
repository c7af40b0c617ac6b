"""Reading long recordings, and showing them."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import soundfile
from matplotlib.figure import Figure

import labkit
from benchmarks.measuring import Result, best_seconds, scaling
from labkit.display.audio import players_html

FS = 48_000


def measure() -> Iterator[Result]:
    rng = np.random.default_rng(0)
    with TemporaryDirectory() as folder:
        table, sound = Path(folder, "a.csv"), Path(folder, "a.wav")

        def reading_table(rows: int) -> Callable[[], object]:
            path = table.with_stem(str(rows))
            columns = np.c_[np.arange(rows) / FS, rng.normal(size=(rows, 2))]
            np.savetxt(path, columns, "%.8f", ",", header="t,a,b", comments="")
            return partial(labkit.read_signal, path)

        yield from scaling("Reading a CSV", reading_table, 200_000)

        soundfile.write(sound, rng.uniform(-0.5, 0.5, (600 * FS, 2)), FS)
        x = labkit.read_signal(sound).values
        assert np.array_equal(x, soundfile.read(sound)[0])
        ours, theirs = (best_seconds(partial(read, sound)) for read in (labkit.read_signal, soundfile.read))
        detail = f"{ours:.2f} s against {theirs:.2f} s"
        yield Result(
            "Reading ten minutes of 48 kHz stereo, against soundfile",
            ours / theirs,
            "×",
            at_most=4,
            detail=detail,
        )

    def show(samples: int) -> None:
        figure = Figure()
        labkit.plot.before_after(*figure.subplots(2), x[:samples, 0], x[:samples, 1], FS)
        figure.savefig(io.BytesIO())
        players_html({"both": x[:samples]}, FS)

    long, short = (best_seconds(partial(show, seconds * FS), 1) for seconds in (600, 20))
    detail = f"{long:.2f} s against {short:.2f} s"
    yield Result(
        "Plots and a player for ten minutes, against 20 s", long / short, "×", at_most=30, detail=detail
    )
