"""The Kalman filter and smoother against filterpy and statsmodels, on a two-state vehicle."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from filterpy.kalman import KalmanFilter
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter as StatsmodelsFilter

from benchmarks.measuring import Result, best_seconds, scaling, speedup
from labkit import kalman_filter, rts_smoother

STEPS = 100_000
Problem = dict[str, Any]


def vehicle(steps: int, *, uneven: bool = False, missing: float = 0, sigma_a: float = 0.5) -> Problem:
    rng = np.random.RandomState(0)
    dt = rng.uniform(0.05, 0.15, steps) if uneven else np.array(0.1)
    G = np.stack([dt**2 / 2, dt], axis=-1)
    z = np.cumsum(0.1 * np.cumsum(0.05 * rng.randn(steps))) + 5 * rng.randn(steps)
    z[rng.rand(steps) < missing] = np.nan
    return {
        "z": z,
        "A": np.eye(2) + dt[..., None, None] * np.eye(2, k=1),
        "H": np.array([[1.0, 0]]),
        "Q": sigma_a**2 * G[..., :, None] * G[..., None, :],
        "R": np.array([[25.0]]),
        "x0": np.zeros(2),
        "P0": 100 * np.eye(2),
    }


def filterpy_filter(problem: Problem) -> Callable[[], tuple]:
    z = [None if np.isnan(value) else value for value in problem["z"]]
    per_step = {"Fs": problem["A"], "Qs": problem["Q"]} if problem["A"].ndim == 3 else {}

    def run() -> tuple:
        peer = KalmanFilter(2, 1)
        peer.x, peer.P, peer.F, peer.H, peer.Q, peer.R = (
            problem[name].copy() for name in ("x0", "P0", "A", "H", "Q", "R")
        )
        return peer.batch_filter(z, **per_step)[:2]

    return run


def statsmodels_filter(problem: Problem) -> Callable[[], Any]:
    A, Q = problem["A"], problem["Q"]
    peer = StatsmodelsFilter(
        1, 2, design=problem["H"], obs_cov=problem["R"], transition=A, selection=np.eye(2), state_cov=Q
    )
    peer.bind(problem["z"])
    peer.initialize_known(A @ problem["x0"], A @ problem["P0"] @ A.T + Q)
    return peer.filter


def against(
    what: str, ours: Callable[[], Any], peers: Callable[[], tuple], at_least: float, repeats: int = 2
) -> Result:
    """Compare the results, then the times. filterpy is slow, so its first run counts as a repeat."""
    started = time.perf_counter()
    x, P = peers()
    first = time.perf_counter() - started
    result = ours()
    np.testing.assert_allclose(result.x, x, rtol=1e-6, atol=1e-5)
    np.testing.assert_allclose(result.P, P, rtol=1e-6, atol=1e-7)
    return speedup(what, best_seconds(ours), min(first, best_seconds(peers, repeats - 1)), at_least)


def measure() -> Iterator[Result]:
    label, constant = f"Kalman filter, {STEPS:,} steps", vehicle(STEPS)
    for name, problem, at_least in [
        ("constant model", constant, 40),
        ("per-step matrices", vehicle(STEPS, uneven=True), 2),
        ("10% missing", vehicle(STEPS, missing=0.1), 2),
        ("Q = 0", vehicle(STEPS, sigma_a=0), 2),
    ]:
        ours = partial(kalman_filter, **problem)
        yield against(f"{label}, {name}, against filterpy", ours, filterpy_filter(problem), at_least)

    est, statsmodels = kalman_filter(**constant), statsmodels_filter(constant)

    def statsmodels_states() -> tuple:
        result = statsmodels()
        return result.filtered_state.T, result.filtered_state_cov.T

    np.testing.assert_allclose(est.log_likelihood, statsmodels().llf, rtol=1e-8)
    ours = partial(kalman_filter, **constant)
    yield against(f"{label}, constant model, against statsmodels", ours, statsmodels_states, 1, repeats=3)

    peer = KalmanFilter(2, 1)
    peer.F, peer.Q = constant["A"], constant["Q"]
    yield against(
        f"RTS smoother, {STEPS:,} steps, against filterpy",
        partial(rts_smoother, est),
        lambda: peer.rts_smoother(est.x, est.P)[:2],
        2,
    )

    yield from scaling("Kalman filter, constant", lambda n: partial(kalman_filter, **vehicle(n)), STEPS)
    yield from scaling(
        "Kalman filter, per-step", lambda n: partial(kalman_filter, **vehicle(n, uneven=True)), STEPS // 10
    )
    yield from scaling(
        "RTS smoother", lambda n: partial(rts_smoother, kalman_filter(**vehicle(n))), STEPS // 10
    )
