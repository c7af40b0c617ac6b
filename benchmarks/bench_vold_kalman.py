"""The Vold-Kalman filter against SciPy's general sparse solver, and on the real run-up."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

import labkit
from benchmarks.measuring import Result, best_seconds, scaling, speedup
from labkit._arguments import Array
from labkit.signals.loaders import load_recording
from labkit.signals.recordings import RecordingError

FS, BANDWIDTH = 12_000, 24

# In a process of its own, so that the peak memory is this work's alone.
REAL_RUN_UP = """
import sys, time
import numpy as np, psutil
from labkit import vold_kalman
from labkit.signals.loaders import load_recording
car = load_recording("runup")
freq = np.outer(car.rpm / 60, [2, 4, 6, 8])
started = time.perf_counter()
vold_kalman(car.x, fs=car.fs, freq=freq, bandwidth=2)
seconds = time.perf_counter() - started
if sys.platform == "win32":
    peak = psutil.Process().memory_info().peak_wset
elif sys.platform == "linux":  # ru_maxrss would include the parent's peak.
    peak = 1024 * int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
else:
    import resource
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
print(seconds, peak, len(car.x))
"""


def crossing_orders(samples: int) -> tuple[Array, Array]:
    """A noisy signal and its frequencies: two sweeps, which both cross a steady tone."""
    sweep = np.linspace(100, 900, samples)
    freq = np.c_[sweep, 2 * sweep, np.full(samples, 500.0)]
    tones = np.cos(2 * np.pi * np.cumsum(freq, axis=0) / FS) @ [1, 0.5, 0.8]
    return tones + 0.1 * np.random.default_rng(0).standard_normal(samples), freq


def normal_equations(y: Array, freq: Array) -> tuple[sparse.csc_array, Array]:
    """The textbook's system for two poles, whose solution is the envelopes one after another."""
    n, orders = freq.shape
    r = np.sqrt(np.sqrt(2) - 1) / (2 * np.sin(np.pi * BANDWIDTH / FS / 2)) ** 2
    A = sparse.diags_array([1.0, -2.0, 1.0], offsets=[0, 1, 2], shape=(n - 2, n))
    carriers = np.exp(2j * np.pi * np.cumsum(freq, axis=0) / FS)
    C = sparse.hstack([sparse.diags_array(carrier) for carrier in carriers.T])
    return sparse.csc_array(C.conj().T @ C + r**2 * sparse.block_diag([A.T @ A] * orders)), 2 * C.conj().T @ y


def tracking(samples: int, generation: int = 2) -> Callable[[], Array]:
    y, freq = crossing_orders(samples)
    return lambda: (
        labkit.vold_kalman(y, fs=FS, freq=freq, bandwidth=BANDWIDTH, generation=generation).envelope
    )


def measure() -> Iterator[Result]:
    ours, system = tracking(120_000), normal_equations(*crossing_orders(120_000))
    # The tolerance is the peer's: its normal equations keep about five digits at a crossing.
    np.testing.assert_allclose(ours().T.ravel(), spsolve(*system), rtol=0, atol=1e-4)
    # labkit's time includes building the system, and the peer's does not.
    times = best_seconds(ours, repeats=7), best_seconds(lambda: spsolve(*system))
    yield speedup("Vold-Kalman, 3 coupled orders, 120,000 samples, against `spsolve`", *times, at_least=8)
    yield from scaling("Vold-Kalman, 3 coupled orders", tracking, 60_000)
    yield from scaling("Vold-Kalman, first generation", lambda samples: tracking(samples, 1), 40_000)

    try:
        load_recording("runup")
    except RecordingError as error:
        print(f"Vold-Kalman on the real run-up is left out. {error}", file=sys.stderr)
        return
    command = [sys.executable, "-c", REAL_RUN_UP]
    seconds, peak, samples = map(
        float, subprocess.check_output(command, cwd=Path(__file__).parents[1]).split()
    )
    what, detail = (
        "Vold-Kalman, 4 coupled orders of the real run-up",
        f"{samples:,.0f} samples, 2 Hz, 2 poles",
    )
    yield Result(f"{what}: time", seconds, "s", at_most=10, detail=detail)
    yield Result(f"{what}: memory of the process", peak / 1e9, "GB", at_most=2, detail=detail)
