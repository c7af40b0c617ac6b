"""Lab 04: track a car's position and speed from its throttle and a noisy GPS."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from labkit._arguments import Array
from labkit.checking import Lab, Trial
from labkit.display import plot
from labkit.display.controls import Choice, Slider
from labkit.display.explorer import Explorer
from labkit.estimators import kalman
from labkit.signals.measures import rms
from labkit.signals.seeds import Random

DT, STEPS = 0.1, 600
SIGMA_A, SIGMA_GPS = 0.5, 5.0
X0, P0 = np.array([0.0, 15.0]), np.diag([100.0, 9.0])
SETTLED = slice(100, None)  # Scores leave out the first ten seconds.

Step = Callable[..., tuple[Array, ...]]
Slips = dict[str, Callable[..., Any]]


@dataclass(frozen=True)
class Data:
    """A simulated run: throttle `u` in m/s², fixes `z` and `z_spare` in m, `truth` in m and m/s."""

    dt: float
    t: Array
    u: Array
    z: Array
    z_spare: Array
    truth: Array
    _wander: Array  # what the gusts have added to `truth`


def motion_model(dt: float) -> tuple[Array, Array, Array]:
    return np.array([[1, dt], [0, 1]]), np.array([[dt**2 / 2], [dt]]), np.array([[1.0, 0]])


def process_noise(dt: float, sigma_a: float) -> Array:
    G = motion_model(dt)[1]
    return G @ G.T * sigma_a**2


def _travel(acceleration: Array, speed: float = 0) -> Array:
    speeds = speed + DT * np.cumsum(acceleration)
    return np.column_stack([np.cumsum(DT * speeds - DT**2 / 2 * acceleration), speeds])


def _instructive_noise(t: Array, rng: Random) -> tuple[Array, Array]:
    """The gusts' effect and the GPS errors, drawn again until the run bears out the lab's prose.

    A filter that ignores the gusts must go visibly wrong, and a well-tuned one must have no freak run.
    """
    while True:
        gusts = SIGMA_A * rng.randn(STEPS)
        wander = _travel(gusts)
        off_a_line = wander[:, 0] - np.polyval(np.polyfit(t, wander[:, 0], 1), t)
        if off_a_line.std() < 3.5 or abs(_travel(gusts[200:400])[-1, 0]) > 10:
            continue
        gps_error = rng.randn(STEPS, 1)
        gps_error *= SIGMA_GPS / gps_error.std()
        est = kalman.kalman_filter(wander[:, :1] + gps_error, u=0 * t, **car() | {"x0": np.zeros(2)})
        if 0.8 < rms((est.x - wander)[SETTLED, 0]) < 1.3:
            return wander, gps_error


def simulate(rng: Random) -> Data:
    t = DT * np.arange(1, STEPS + 1)
    u = np.zeros(STEPS)
    for earliest, seconds, push in ((3, 8, 1.0), (27, 5, -1.5), (42, 6, 0.8)):
        start = earliest + rng.uniform(0, 5)
        u[(t > start) & (t <= start + seconds)] = push * rng.uniform(0.8, 1.2)
    wander, gps_error = _instructive_noise(t, rng)
    position, speed = X0 + np.sqrt(P0.diagonal()) * rng.uniform(-1.5, 1.5, 2)
    truth = _travel(u, speed) + wander + [position, 0]
    sigma_spare = np.exp(rng.uniform(*np.log((1.5, 3.5) if rng.rand() < 0.5 else (7, 25))))
    z, z_spare = truth[:, :1] + gps_error, truth[:, :1] + sigma_spare * rng.randn(STEPS, 1)
    return Data(DT, t, u[:, None], z, z_spare, truth, wander)


LAB = Lab("04_vehicle_tracking", simulate)


def car(var_a: float = SIGMA_A**2, var_gps: float = SIGMA_GPS**2) -> dict[str, Array]:
    """The lab's model, in the order of the arguments of `track`."""
    A, B, H = motion_model(DT)
    Q = process_noise(DT, np.sqrt(var_a))
    return {"A": A, "B": B, "H": H, "Q": Q, "R": np.array([[var_gps]]), "x0": X0.copy(), "P0": P0.copy()}


def _covariance(rng: Random, size: int) -> Array:
    root = rng.uniform(0.3, 1.5, (size, size)).round(1)
    return root @ root.T + np.eye(size)


def _any_model(rng: Random, states: int, sensors: int, inputs: int) -> dict[str, Array]:
    """Round numbers, and no symmetry that could hide a slip. With one sensor, the matrices of a car."""
    A = np.eye(states) / 2 + np.triu(rng.uniform(0.2, 0.5, (states, states))).round(1)
    B, H = rng.uniform(0.3, 2, (states, inputs)).round(1), rng.uniform(0.3, 2, (sensors, states)).round(1)
    if sensors == 1:
        A, B, H = motion_model(rng.choice([0.2, 0.4, 0.5]))
    noise = {"Q": _covariance(rng, states), "R": _covariance(rng, sensors)}
    start = {"x0": rng.uniform(1, 9, states).round(1), "P0": _covariance(rng, states)}
    return {"A": A, "B": B, "H": H} | noise | start


_FIXED_IDENTITY = ("shapes (2,2) (3,3)", "It works for two states only. The identity is `np.eye(len(P))`.")


@LAB.exercise(
    "motion_model",
    points=2,
    reference=motion_model,
    hints=[
        "Row 0 of each matrix makes the new position, and row 1 the new speed. Column 0 of `A` multiplies the old position.",
        "The new position is 1 × position + `dt` × speed + something × u. The first two numbers are row 0 of `A`.",
        "A column is a list of one-number rows, `np.array([[a], [b]])`. `H` is one row that keeps the position only.",
    ],
)
def check_motion_model(trial: Trial[Data]) -> None:
    slips: Slips = {
        "`A` is transposed. Row 0 makes the new position, so that is where the speed enters.": (
            lambda dt: ([[1, 0], [dt, 1]], None, None)
        ),
        "`A` lacks the time step: in one step the car covers speed × `dt`.": (
            lambda dt: ([[1, 1], [0, 1]], None, None)
        ),
        "`A` gives only the change. The old position and speed carry over too.": (
            lambda dt: ([[0, dt], [0, 0]], None, None)
        ),
        "`B` has the right numbers, but it must be a column: `[[a], [b]]`.": (
            lambda dt: (None, [dt**2 / 2, dt], None)
        ),
        "`B` lacks the ½: the speed builds up gradually during the step.": (
            lambda dt: (None, [[dt**2], [dt]], None)
        ),
        "The first entry of `B` lacks its square. Δt² is `dt**2`, with two stars.": (
            lambda dt: (None, [[dt], [dt]], None)
        ),
        "`B` changes only the speed. Acceleration also adds distance within the step.": (
            lambda dt: (None, [[0], [dt]], None)
        ),
        "`B` is upside down: position comes first.": lambda dt: (None, [[dt], [dt**2 / 2]], None),
        "`H` has the right numbers, but it must be a matrix of one row: `[[a, b]]`.": (
            lambda dt: (None, None, [1, 0])
        ),
        "`H` picks out the speed. The GPS measures the position.": lambda dt: (None, None, [[0, 1]]),
        "`H` measures both states. The GPS gives one number, so `H` has one row.": (
            lambda dt: (None, None, np.eye(2))
        ),
    }
    for low, high in ((0.2, 0.9), (0.02, 0.09), (2.5, 4)):
        trial.compare({"dt": round(trial.rng.uniform(low, high), 2)}, ("A", "B", "H"), slips=slips)


@LAB.exercise(
    "process_noise",
    points=2,
    reference=process_noise,
    hints=[
        "A gust is an acceleration, so `G` is the same column as `B`.",
        "A column times a row is a 2×2 matrix: `G @ G.T`. Scale it by the gust's variance.",
    ],
)
def check_process_noise(trial: Trial[Data]) -> None:
    slips: Slips = {
        "That uses the standard deviation. A covariance needs the variance, `sigma_a**2`.": (
            lambda dt, sigma_a: process_noise(dt, 1) * sigma_a
        ),
        "That is G Gᵀ alone. Scale it by the variance of the gusts.": lambda dt, _: process_noise(dt, 1),
        "That is one number, Gᵀ G. Make `G` a column of shape (2, 1), and put the transpose second.": (
            lambda dt, sigma_a: np.trace(process_noise(dt, sigma_a))
        ),
        "The off-diagonal entries are missing. One gust moves both position and speed, so they are correlated.": (
            lambda dt, sigma_a: process_noise(dt, sigma_a) * np.eye(2)
        ),
        "`G` lacks the ½ in its first entry.": (
            lambda dt, sigma_a: process_noise(dt, sigma_a) * [[4, 2], [2, 1]]
        ),
        "`G` is flat, so `.T` does nothing to it. Make it a column of shape (2, 1).": (
            lambda dt, sigma_a: process_noise(dt, sigma_a).diagonal()
        ),
    }
    for low, high in ((0.2, 0.9), (2.5, 4), (0.1, 0.2)):
        dt, sigma_a = (round(trial.rng.uniform(low, high), 2) for _ in range(2))
        trial.compare({"dt": dt, "sigma_a": sigma_a}, "Q", slips=slips)


def predict(x: Array, P: Array, u: Array, A: Array, B: Array, Q: Array) -> tuple[Array, Array]:
    return kalman.predict(x, P, A, Q, B @ u)


@LAB.exercise(
    "predict",
    points=2,
    reference=predict,
    hints=[
        "There are two lines, one for each equation. Every product in them is a matrix product, `@`.",
        "`P` has `A` on its left and `A.T` on its right. `Q` is added afterwards.",
    ],
)
def check_predict(trial: Trial[Data]) -> None:
    slips: Slips = {
        "The throttle is missing from x: add B u.": lambda x, P, u, A, B, Q: (A @ x, None),
        "x has become a matrix. `*` multiplies entry by entry; the matrix product is `@`.": (
            lambda x, P, u, A, B, Q: (A * x + B * u, None)
        ),
        "x has become a matrix, because `B * u` is a column. Use `B @ u`.": (
            lambda x, P, u, A, B, Q: (A @ x + B * u, None)
        ),
        "`Q` is missing: every step adds the doubt of new gusts.": lambda x, P, u, A, B, Q: (
            None,
            A @ P @ A.T,
        ),
        "The second `A` lacks its transpose.": lambda x, P, u, A, B, Q: (None, A @ P @ A + Q),
        "The transpose is on the wrong side: it belongs to the `A` on the right.": (
            lambda x, P, u, A, B, Q: (None, A.T @ P @ A + Q)
        ),
        "P was multiplied entry by entry. The matrix product is `@`, not `*`.": (
            lambda x, P, u, A, B, Q: (None, A * P * A.T + Q)
        ),
        "P needs `A` on both sides, as a variance needs the square of a factor.": (
            lambda x, P, u, A, B, Q: (None, A @ P + Q)
        ),
        "The old error moves with the car too: P must pass through `A`.": lambda x, P, u, A, B, Q: (
            None,
            P + Q,
        ),
    }
    for size in ((2, 1, 1), (2, 2, 2), (3, 2, 1)):
        model = _any_model(trial.rng, *size)
        given = {"x": model["x0"], "P": model["P0"], "u": trial.rng.uniform(0.5, 2, size[2]).round(1)}
        trial.compare(given | {name: model[name] for name in "ABQ"}, ("x", "P"), slips=slips)


def correct(x: Array, P: Array, z: Array, H: Array, R: Array) -> tuple[Array, Array, Array]:
    return kalman.correct(x, P, z, H, R)


def _with_gain(gain: Callable[..., Array]) -> Callable[..., tuple]:
    def slipped(x: Array, P: Array, z: Array, H: Array, R: Array) -> tuple:
        K = gain(P @ H.T, H @ P @ H.T, R)
        return x + K @ (z - H @ x), None, K

    return slipped


def _with_covariance(update: Callable[..., Array]) -> Callable[..., tuple]:
    def slipped(x: Array, P: Array, z: Array, H: Array, R: Array) -> tuple:
        return None, update(P, correct(x, P, z, H, R)[2] @ H, np.eye(len(x))), None

    return slipped


@LAB.exercise(
    "correct",
    points=3,
    reference=correct,
    hints=[
        "Write one line for each of the five equations, in their order. Compute `K` before you change `P`.",
        "With k states and m sensors, the innovation is (m,), `S` is (m, m) and `K` is (k, m). Print the shapes.",
        "The gain is `P @ H.T @ np.linalg.inv(S)`, and the identity is `np.eye(len(x))`.",
    ],
)
def check_correct(trial: Trial[Data]) -> None:
    inv = np.linalg.inv
    slips: Slips = {
        "`R` is missing from S, so the filter believes every measurement completely.": (
            _with_gain(lambda PH, HPH, R: PH @ inv(HPH))
        ),
        "`R` is a variance already. Do not square it.": _with_gain(lambda PH, HPH, R: PH @ inv(HPH + R**2)),
        "The gain is multiplied by S. It needs the inverse of S.": _with_gain(
            lambda PH, HPH, R: PH @ (HPH + R)
        ),
        "Dividing by S works for one sensor only. With more, multiply by `np.linalg.inv(S)`.": (
            _with_gain(lambda PH, HPH, R: PH / (HPH + R))
        ),
        "`1 / S` inverts each entry, not the matrix. Use `np.linalg.inv(S)`.": (
            _with_gain(lambda PH, HPH, R: PH @ (1 / (HPH + R)))
        ),
        "x moves away from the measurement. The innovation is measurement minus prediction.": (
            lambda x, P, z, H, R: (2 * x - correct(x, P, z, H, R)[0], None, None)
        ),
        "The gain multiplies the whole measurement. It should multiply only the surprise, z − H x.": (
            lambda x, P, z, H, R: (x + correct(x, P, z, H, R)[2] @ z, None, None)
        ),
        "P has come back unchanged. A measurement must shrink it.": _with_covariance(lambda P, KH, eye: P),
        "`1 - K @ H` takes every entry from 1. The identity matrix is `np.eye(len(x))`.": (
            _with_covariance(lambda P, KH, eye: (1 - KH) @ P)
        ),
        "P was multiplied entry by entry. The matrix product is `@`, not `*`.": (
            _with_covariance(lambda P, KH, eye: (eye - KH) * P)
        ),
        "Order matters with matrices: (I − K H) goes on the left of P.": (
            _with_covariance(lambda P, KH, eye: P @ (eye - KH))
        ),
    }
    for size in ((2, 1, 1), (2, 2, 1), (3, 2, 1)):
        model = _any_model(trial.rng, *size)
        z = (model["H"] @ model["x0"] + trial.rng.uniform(1, 4, size[1])).round(1)
        given = {"x": model["x0"], "P": model["P0"], "z": z, "H": model["H"], "R": model["R"]}
        trial.explain_error(*_FIXED_IDENTITY)
        trial.compare(given, ("x", "P", "K"), slips=slips)


def track(
    z: Array, u: Array, A: Array, B: Array, H: Array, Q: Array, R: Array, x0: Array, P0: Array
) -> tuple[Array, Array]:
    est = kalman.kalman_filter(z, u=u, A=A, B=B, H=H, Q=Q, R=R, x0=x0, P0=P0)
    return est.x, est.P


def _track_with(slip: str, z: Array, u: Array, *model: Array) -> tuple[Array, None]:
    A, B, H, Q, R, x, P = model
    xs = []
    for n in range(len(z)):
        is_missing = np.isnan(z[n]).any()
        if slip == "restarts":
            x, P = model[-2:]
        if not (slip == "stands still" and is_missing) and not (slip == "corrects first" and n == 0):
            x, P = predict(x, P, u[n - 1 if slip == "late input" else n], A, B, Q)
        predicted = x
        if not is_missing or slip == "uses NaN":
            x, P, _ = correct(x, P, z[n], H, R)
        xs.append(predicted if slip == "stores predictions" else x)
    return np.array(xs), None


@LAB.exercise(
    "track",
    points=3,
    reference=track,
    hints=[
        "Start with `x, P = x0, P0`. Each pass of the loop overwrites them, so that the next pass goes on from there.",
        "`correct` returns three things: `x, P, K = correct(x, P, z[n], H, R)`.",
        "Only the correction goes under `if not np.isnan(z[n]).any():`. Predict and store at every step.",
    ],
)
def check_track(trial: Trial[Data]) -> None:
    slips: Slips = {
        "Every step starts again from `x0` and `P0`. Carry `x` and `P` over from the step before.": (
            partial(_track_with, "restarts")
        ),
        "The first prediction is missing. `x0` holds one step before `z[0]`, so predict first, then correct.": (
            partial(_track_with, "corrects first")
        ),
        "The input is one step late. `u[n]` drives the step that ends at `z[n]`.": (
            partial(_track_with, "late input")
        ),
        "These are the predictions. Store `x` and `P` after the correction.": (
            partial(_track_with, "stores predictions")
        ),
        "One NaN has spoiled every later estimate. Skip the correction there. Test with `np.isnan`: `==` never finds NaN.": (
            partial(_track_with, "uses NaN")
        ),
        "The car stands still while the fix is missing. Skip only the correction, and go on predicting.": (
            partial(_track_with, "stands still")
        ),
        "A missing fix was taken as a fix at 0 m. Skip the correction instead.": (
            lambda z, *rest: track(np.nan_to_num(z), *rest)
        ),
    }
    for steps, gaps, size in ((4, [], (2, 1, 1)), (8, [3, 4], (2, 1, 1)), (12, [0, 5, 11], (3, 2, 2))):
        z, u = trial.rng.uniform(1, 20, (steps, size[1])).round(1), trial.rng.randn(steps, size[2]).round(2)
        z[gaps] = np.nan
        trial.explain_error(
            "too many values to unpack (expected 2", "`correct` returns three things: x, P and K."
        )
        trial.compare({"z": z, "u": u} | _any_model(trial.rng, *size), ("xs", "Ps"), slips=slips)


def mean_nis(data: Data, sigma: float) -> float:
    """The mean of ν²/S for the spare receiver, if its noise is taken to be `sigma` metres."""
    est = kalman.kalman_filter(data.z_spare, u=data.u, **car(var_gps=sigma**2))
    return float(np.mean(est.innovation[:, 0] ** 2 / est.innovation_cov[:, 0, 0]))


@LAB.exercise(
    "sigma_spare",
    points=2,
    hints=[
        "Run the filter on `z_spare` with a guess, and compute the NIS. Above 1, the noise is larger than you said.",
        "`model | {'R': sigma**2}` is the model with another R. `normalised(est)` gives ν/√S; square it and take the mean.",
        "The NIS falls nearly as 1/σ². So multiply your guess by the square root of the NIS, and repeat a few times.",
    ],
)
def check_sigma_spare(trial: Trial[Data]) -> None:
    sigma = trial.number(trial.value(), "sigma_spare")
    trial.require(1e-3 < sigma < 1e4, "That cannot be a receiver's standard deviation in metres.", got=sigma)
    nis = mean_nis(trial.data, sigma)
    if 0.9 <= nis <= 1.1:
        return
    trial.require(
        abs(mean_nis(trial.data, np.sqrt(sigma)) - 1) > 0.05,
        "That looks like the variance R, in m². Give the standard deviation.",
        got=sigma,
    )
    trial.require(
        abs(sigma / SIGMA_GPS - 1) > 0.1, "That fits the first receiver. Did you filter `z_spare`?", got=sigma
    )
    trial.require(nis < 1, "Too small: the innovations are larger than the filter expects.", got=sigma)
    trial.fail("Too large: the innovations are smaller than the filter expects.", got=sigma)


def joseph(P: Array, K: Array, H: Array, R: Array) -> Array:
    kept = np.eye(len(P)) - K @ H
    return kept @ P @ kept.T + K @ R @ K.T


@LAB.exercise(
    "joseph",
    points=2,
    reference=joseph,
    hints=[
        "Give I − K H a name, since you need it twice. The identity is `np.eye(len(P))`.",
        "Both terms have the pattern `M @ C @ M.T`, as in `predict`. Use the `K` that you are given.",
    ],
)
def check_joseph(trial: Trial[Data]) -> None:
    def kept(K: Array, H: Array) -> Array:
        return np.eye(len(K)) - K @ H

    slips: Slips = {
        "That is the short form, which holds only for the best gain. This `K` is not the best.": (
            lambda P, K, H, R: kept(K, H) @ P
        ),
        "The second term is missing: the gain also lets in the measurement's noise.": (
            lambda P, K, H, R: joseph(P, K, H, 0 * R)
        ),
        "The second term is added, not subtracted.": lambda P, K, H, R: joseph(P, K, H, -R),
        "The factor on the right of P lacks its transpose.": (
            lambda P, K, H, R: kept(K, H) @ P @ kept(K, H) + K @ R @ K.T
        ),
        "P needs (I − K H) on both sides.": lambda P, K, H, R: kept(K, H) @ P + K @ R @ K.T,
        "That is the result for the best gain. Use the `K` that you are given.": (
            lambda P, K, H, R: correct(P[0], P, R[0], H, R)[1]
        ),
    }
    for size in ((2, 1, 1), (2, 2, 1), (3, 2, 1)):
        model, K = _any_model(trial.rng, *size), trial.rng.uniform(0.1, 0.9, size[:2]).round(2)
        trial.explain_error(*_FIXED_IDENTITY)
        trial.compare({"P": model["P0"], "K": K, "H": model["H"], "R": model["R"]}, "P", slips=slips)
    one = np.eye(1)
    advice = (
        "The algebra is right, but rounding has swallowed R. Keep the brackets: do not multiply them out."
    )
    trial.compare({"P": 1e14 * one, "K": one, "H": one, "R": 1e-4 * one}, "P", otherwise=advice)


def smooth(xs: Array, Ps: Array, u: Array, A: Array, B: Array, Q: Array) -> tuple[Array, Array]:
    return _smooth_with("", xs, Ps, u, A, B, Q)


def _smooth_with(
    slip: str, xs: Array, Ps: Array, u: Array, A: Array, B: Array, Q: Array
) -> tuple[Array, Array]:
    x_ahead, P_ahead = xs[:-1] @ A.T + u[1:] @ B.T, A @ Ps[:-1] @ A.T + Q
    C = (
        Ps[:-1]
        @ (A if slip == "no transpose" else A.T)
        @ np.linalg.inv(Ps[1:] if slip == "filtered P" else P_ahead)
    )
    x, P = xs.copy(), Ps.copy()
    x_next, P_next = (xs, Ps) if slip == "one step" else (x, P)
    for n in reversed(range(slip == "stops early", len(xs) - 1)):
        x[n] += C[n] @ (x_next[n + 1] - x_ahead[n])
        P[n] += C[n] @ (P_next[n + 1] - P_ahead[n]) @ C[n].T
    return x, P


@LAB.exercise(
    "smooth",
    points=3,
    reference=smooth,
    hints=[
        "Start from `xs.copy()` and `Ps.copy()`, whose last step is right already. `range(len(xs) - 2, -1, -1)` counts down.",
        "`predict(xs[n], Ps[n], u[n + 1], A, B, Q)` gives the prediction of step n + 1.",
        "Inside the brackets, step n + 1 comes from your smoothed copies, which the last pass has just changed.",
    ],
)
def check_smooth(trial: Trial[Data]) -> None:
    def states_only(slip: str) -> Callable[..., tuple]:
        return lambda *given: (_smooth_with(slip, *given)[0], None)

    slips: Slips = {
        "The prediction leaves out the throttle, B u.": lambda xs, Ps, u, *rest: smooth(xs, Ps, 0 * u, *rest),
        "The step from n to n + 1 is driven by `u[n + 1]`, not `u[n]`.": (
            lambda xs, Ps, u, *rest: smooth(xs, Ps, np.roll(u, 1, axis=0), *rest)
        ),
        "Each step sees only one step ahead. Loop backwards, and use the smoothed step n + 1, not the filtered one.": (
            states_only("one step")
        ),
        "Step 0 is not smoothed. A `range` stops before its end, so count down to −1.": states_only(
            "stops early"
        ),
        "C needs the inverse of the predicted covariance, not of `Ps[n + 1]`.": states_only("filtered P"),
        "The `A` in C lacks its transpose.": states_only("no transpose"),
        "The states are right, but the covariances are still the filter's.": lambda xs, Ps, *_: (None, Ps),
    }
    for steps, size in ((4, (2, 1, 1)), (12, (3, 2, 2))):
        model = _any_model(trial.rng, *size)
        z, u = trial.rng.uniform(1, 20, (steps, size[1])), trial.rng.randn(steps, size[2]).round(2)
        xs, Ps = track(z, u, **model)
        given = {"xs": xs, "Ps": Ps, "u": u} | {name: model[name] for name in "ABQ"}
        trial.compare(given, ("xs_smooth", "Ps_smooth"), slips=slips)


def _ellipse(x: Array, P: Array) -> Array:
    angle = np.linspace(0, 2 * np.pi, 100)
    return np.reshape(x, (2, 1)) + 2 * np.linalg.cholesky(P) @ [np.cos(angle), np.sin(angle)]


@LAB.explorer("one_fix", uses=["correct"])
def one_fix_explorer(data: Data, correct: Step) -> Explorer:
    view = Explorer(
        "The GPS measures only position. When does a fix change the speed too, and in which direction?",
        {
            "z": Slider("fix z (m)", 88, 112, 108, step=0.5, format=".1f"),
            "R": Slider("GPS variance R (m²)", 0.25, 2500, 25, step=0.1, log=True),
            "var_position": Slider("position variance (m²)", 1, 49, 25, step=1.0),
            "correlation": Slider("correlation", -0.95, 0.95, 0.8, step=0.05, format=".2f"),
        },
        {"Sharp GPS": {"R": 0.25}, "Poor GPS": {"R": 250}, "No correlation": {"correlation": 0}},
    )
    ax = view.figure.subplots()
    (before,) = ax.plot([], [], **plot.ALTERNATIVE, marker="s", markevery=[0], label="prediction, 2σ")
    (after,) = ax.plot([], [], **plot.ESTIMATE, marker="o", markevery=[0], label="corrected, 2σ")
    (fix,) = ax.plot([], [], color="0.45", linewidth=2.5, label="fix")
    (reach,) = ax.plot([], [], **plot.GUIDE, label="fix ± 2σ")
    ax.set(xlim=(80, 125), ylim=(9, 21), xlabel="position (m)", ylabel="speed (m/s)")
    plot.legend(view.figure)

    def update(z: float, R: float, var_position: float, correlation: float) -> str:
        shared = correlation * np.sqrt(var_position * 4)
        x, P = np.array([100.0, 15]), np.array([[var_position, shared], [shared, 4]])
        before.set_data(np.c_[x, [np.nan] * 2, _ellipse(x, P)])
        x, P, K = map(np.asarray, correct(x, P, np.array([z]), np.array([[1.0, 0]]), np.array([[R]])))
        after.set_data(np.c_[x, [np.nan] * 2, _ellipse(x, P)])
        fix.set_data([z, z], [9, 21])
        reach.set_data(z + 2 * np.sqrt(R) * np.array([-1, -1, np.nan, 1, 1]), [9, 21, 0, 9, 21])
        return (
            f"Gain {K[0, 0]:.2f} for position and {K[1, 0]:.2f} per second for speed. "
            f"The estimate moves by {x[0] - 100:+.1f} m and {x[1] - 15:+.1f} m/s."
        )

    view.animate(update, [before, after, fix, reach])
    return view


class _ErrorPanel:
    """One state's error, between the ±2σ lines that the filter claims."""

    def __init__(self, ax: Axes, t: Array, reach: float, label: str) -> None:
        self._t = t
        (self._error,) = ax.plot([], [], **plot.ESTIMATE, label="error")
        (self._claim,) = ax.plot([], [], **plot.ALTERNATIVE, label="claimed ±2σ")
        self._error.set_linewidth(1.5)
        self.lines: list[Line2D] = [self._error, self._claim]
        ax.set(xlim=(0, t[-1]), ylim=(-reach, reach), ylabel=label)

    def show(self, error: Array, variance: Array) -> None:
        self._error.set_data(self._t, error)
        reach = 2 * np.sqrt(variance)
        self._claim.set_data(np.r_[self._t, np.nan, self._t], np.r_[reach, np.nan, -reach])


@LAB.explorer("tuning", uses=["track"])
def tuning_explorer(data: Data, track: Step) -> Explorer:
    variance = partial(Slider, step=0.1, log=True)
    view = Explorer(
        "Mislead the filter about each noise. Which mistakes make its error larger, and which make its claim false?",
        {
            "var_a": variance("assumed σₐ² (m²/s⁴)", 2.5e-5, 2500, 0.25),
            "true_var_a": variance("true σₐ² (m²/s⁴)", 0.025, 2.5, 0.25),
            "var_gps": variance("assumed R (m²)", 0.025, 25000, 25),
            "true_var_gps": variance("true R (m²)", 0.25, 250, 25),
        },
        {
            "Q too small": {"var_a": 2.5e-5},
            "Q too large": {"var_a": 62.8},
            "R too small": {"var_gps": 2.5},
            "Both × 10": {"var_a": 2.5, "var_gps": 250},
        },
        height=4.0,
    )
    axes = view.figure.subplot_mosaic([["position", "size"], ["speed", "lags"]], width_ratios=[3, 2])
    position = _ErrorPanel(axes["position"], data.t, 12, "position\nerror (m)")
    speed = _ErrorPanel(axes["speed"], data.t, 6, "speed\nerror (m/s)")
    lags = np.arange(1, 21)
    (surprises,) = axes["size"].plot([], [], ".", color="0.45", markersize=3)
    (correlations,) = axes["lags"].plot([], [], "o", color="0.25", markersize=4)
    for limit in (-2, 2):
        axes["size"].axhline(limit, **plot.GUIDE, label="where 95% of the dots belong")
        axes["lags"].axhline(limit / np.sqrt(STEPS), **plot.GUIDE)
    axes["position"].set(xlabel="time (s)")
    axes["speed"].set(xlabel="time (s)")
    axes["size"].set(xlim=(0, 60), ylim=(-8, 8), xlabel="time (s)", ylabel="innovation\nν / √S")
    axes["lags"].set(xlim=(0, 21), ylim=(-0.4, 1), xlabel="lag (steps)", ylabel="its auto-\ncorrelation")
    plot.legend(view.figure)

    def update(var_a: float, true_var_a: float, var_gps: float, true_var_gps: float) -> str:
        truth = data.truth + data._wander * (np.sqrt(true_var_a) / SIGMA_A - 1)
        z = truth[:, :1] + (data.z - data.truth[:, :1]) * np.sqrt(true_var_gps) / SIGMA_GPS
        model = car(var_a, var_gps)
        xs, Ps = map(np.asarray, track(z, data.u, *model.values()))
        error = xs - truth
        position.show(error[:, 0], Ps[:, 0, 0])
        speed.show(error[:, 1], Ps[:, 1, 1])
        # What is left of ν after the correction is ν R/S, and its variance is R − P.
        white = (z[:, 0] - xs[:, 0]) / np.sqrt(var_gps - Ps[:, 0, 0])
        surprises.set_data(data.t, white)
        correlations.set_data(lags, [white[lag:] @ white[:-lag] / (white @ white) for lag in lags])
        return (
            f"Position error after 10 s: {rms(error[SETTLED, 0]):.2f} m RMS; "
            f"the filter claims {np.sqrt(Ps[SETTLED, 0, 0].mean()):.2f} m. "
            f"Last position gain {Ps[-1, 0, 0] / var_gps:.3f}. NIS {np.mean(white**2):.2f}."
        )

    view.animate(update, [*position.lines, *speed.lines, surprises, correlations])
    return view


@LAB.explorer("tunnel", uses=["track", "smooth"])
def tunnel_explorer(data: Data, track: Step, smooth: Step) -> Explorer:
    view = Explorer(
        "Where is the filter least sure of the position, and where is the smoother? What does a longer tunnel cost?",
        {
            "seconds": Slider("time in the tunnel (s)", 0, 22, 10, step=1),
            "method": Choice("estimate", ["filter", "smoother"]),
        },
        {
            "Long tunnel": {"seconds": 20},
            "Long, smoothed": {"seconds": 20, "method": "smoother"},
            "Open road, smoothed": {"seconds": 0, "method": "smoother"},
        },
    )
    shown, entrance = slice(0, 500), 200
    t, u, truth, model = data.t[shown], data.u[shown], data.truth[shown], car()
    top, bottom = view.figure.subplots(2, sharex=True, height_ratios=[3, 2])
    position, speed = (
        _ErrorPanel(top, t, 28, "position\nerror (m)"),
        _ErrorPanel(bottom, t, 2.5, "speed\nerror (m/s)"),
    )
    (fixes,) = top.plot([], [], **plot.SAMPLES | {"markersize": 3}, label="GPS error")
    bottom.set(xlabel="time (s)")
    plot.legend(view.figure)

    def update(seconds: int, method: str) -> str:
        z = data.z[shown].copy()
        z[entrance : entrance + round(seconds / DT)] = np.nan
        xs, Ps = map(np.asarray, track(z, u, *model.values()))
        if method == "smoother":
            xs, Ps = map(np.asarray, smooth(xs, Ps, u, model["A"], model["B"], model["Q"]))
        fixes.set_data(t, z[:, 0] - truth[:, 0])
        position.show(xs[:, 0] - truth[:, 0], Ps[:, 0, 0])
        speed.show(xs[:, 1] - truth[:, 1], Ps[:, 1, 1])
        if not seconds:
            return f"No tunnel. At 25 s the {method} claims σ = {np.sqrt(Ps[249, 0, 0]):.2f} m."
        worst = entrance + np.argmax(Ps[entrance : entrance + round(seconds / DT), 0, 0])
        return (
            f"Tunnel from 20 to {20 + seconds} s. In it the {method} is least sure at {t[worst]:.0f} s, "
            f"with σ = {np.sqrt(Ps[worst, 0, 0]):.1f} m."
        )

    view.animate(update, [fixes, *position.lines, *speed.lines])
    return view
