"""Lab 04: answers for test_checks.py, and the figures that its prose states."""

import re

import numpy as np
import pytest
from scipy import linalg

import labkit
from labkit.labs.lab04_vehicle_tracking import LAB, car
from labkit.signals.drive import local_drive

inv = np.linalg.inv
WHITE = 2 / np.sqrt(600)


def held_input(dt):
    step = linalg.expm(np.eye(3, k=1) * dt)
    return step[:2, :2], step[:2, 2:], [[1, 0]]


def ahead(x, P, u, A, B, Q):
    return A.dot(x) + B.dot(u), Q + A.dot(P).dot(A.T)


def information_form(x, P, z, H, R):
    P = inv(inv(P) + H.T @ inv(R) @ H)
    K = P @ H.T @ inv(R)
    return x + K @ (z - H @ x), P, K


def corrected(x, P, z, H, R, *, divide=False, eye=np.eye, sign=1):
    S = H @ P @ H.T + R
    K = P @ H.T / S if divide else P @ H.T @ inv(S)
    return x + sign * K @ (z - H @ x), (eye(len(x)) - K @ H) @ P, K


def loop(z, u, A, B, H, Q, R, x, P, *, delay=0, missing="predict"):
    xs, Ps = [], []
    for n, fix in enumerate(np.nan_to_num(z) if missing == "zero" else z):
        has_fix = missing == "ignore" or not np.isnan(fix[0])
        if has_fix or missing == "predict":
            x, P = ahead(x, P, u[n - delay], A, B, Q)
        if has_fix:
            x, P, _ = corrected(x, P, fix, H, R)
        xs.append(x)
        Ps.append(P)
    return xs, Ps


def forgetting_the_gain(z, u, A, B, H, Q, R, x, P):
    x, P = corrected(*ahead(x, P, u[0], A, B, Q), z[0], H, R)
    return [x], [P]


def backwards(xs, Ps, u, A, B, Q, *, lead=1, order=reversed, first=0):
    xs, Ps = np.array(xs), np.array(Ps)
    for n in order(range(first, len(xs) - 1)):
        x, P = ahead(xs[n], Ps[n], u[n + lead], A, B, Q)
        C = np.linalg.solve(P, A @ Ps[n]).T
        xs[n] += C @ (xs[n + 1] - x)
        Ps[n] -= C @ (P - Ps[n + 1]) @ C.T
    return xs, Ps


def scatter(data):
    """The spare receiver's noise by another route: what the smoother cannot explain."""
    smoothed = labkit.rts_smoother(labkit.kalman_filter(data.z_spare, u=data.u, **car()))
    return np.std(data.z_spare[:, 0] - smoothed.x[:, 0])


def stacked_joseph(P, K, H, R):
    M = np.hstack([np.identity(len(K)) - K @ H, K])
    return M @ linalg.block_diag(P, R) @ M.T


def expanded_joseph(P, K, H, R):
    return P - K @ H @ P - P @ H.T @ K.T + K @ (H @ P @ H.T + R) @ K.T


RIGHT = {
    "motion_model": held_input,
    "process_noise": lambda dt, sigma: sigma**2 * np.array([[dt**4 / 4, dt**3 / 2], [dt**3 / 2, dt**2]]),
    "predict": ahead,
    "correct": information_form,
    "track": loop,
    "sigma_spare": scatter,
    "joseph": stacked_joseph,
    "smooth": backwards,
}

WRONG = {
    "motion_model": [
        (lambda dt: ([[1, dt], [0, 1]], [[dt**2], [dt]], [[1, 0]]), "½"),
        (lambda dt: ([[1, dt], [0, 1]], [dt**2 / 2, dt], [[1, 0]]), "must be a column"),
        (lambda dt: ([[1, 0], [dt, 1]], [[dt**2 / 2], [dt]], [[1, 0]]), "transposed"),
        (lambda dt: (*held_input(dt)[:2], np.eye(2)), "both states"),
        (lambda dt: ([[1, dt], [0, 1]], [[dt * 2 / 2], [dt]], [[1, 0]]), "lacks its square"),
    ],
    "process_noise": [
        (lambda dt, sigma: np.outer([dt**2 / 2, dt], [dt**2 / 2, dt]) * sigma, "standard deviation"),
        (lambda dt, sigma: np.diag([dt**4 / 4, dt**2]) * sigma**2, "off-diagonal"),
        (lambda dt, sigma: np.array([dt**2 / 2, dt]) @ np.array([dt**2 / 2, dt]).T * sigma**2, "one number"),
    ],
    "predict": [
        (lambda x, P, u, A, B, Q: (A @ x, A @ P @ A.T + Q), "throttle"),
        (lambda x, P, u, A, B, Q: (A @ x + B * u, A @ P @ A.T + Q), "`B @ u`"),
        (lambda x, P, u, A, B, Q: (A @ x + B @ u, A * P * A.T + Q), "entry by entry"),
        (lambda x, P, u, A, B, Q: (A @ x + B @ u, A @ P @ A.T), "`Q` is missing"),
    ],
    "correct": [
        (lambda *given: corrected(*given, divide=True), "one sensor only"),
        (lambda *given: corrected(*given, eye=lambda _: 1), "identity"),
        (lambda *given: corrected(*given, sign=-1), "moves away"),
        (lambda *given: corrected(*given, eye=lambda _: np.eye(2)), "two states only"),
        (lambda x, P, z, H, R: corrected(x, P, z, H, R**2), "Do not square"),
    ],
    "track": [
        (lambda *given: loop(*given, delay=1), "one step late"),
        (lambda *given: loop(*given, missing="ignore"), "One NaN"),
        (lambda *given: loop(*given, missing="skip"), "stands still"),
        (lambda *given: loop(*given, missing="zero"), "fix at 0 m"),
        (forgetting_the_gain, "three things"),
    ],
    "sigma_spare": [
        (lambda data: scatter(data) ** 2, "variance"),
        (lambda data: 5, "first receiver"),
        (lambda data: 0.85 * scatter(data), "Too small"),
        (lambda data: 1.2 * scatter(data), "Too large"),
    ],
    "joseph": [
        (lambda P, K, H, R: P - K @ H @ P, "short form"),
        (expanded_joseph, "Keep the brackets"),
        (lambda P, K, H, R: (M := np.eye(2) - K @ H) @ P @ M.T + K @ R @ K.T, "two states only"),
        (lambda P, K, H, R: expanded_joseph(P, K, H, R) - K @ R @ K.T, "second term is missing"),
    ],
    "smooth": [
        (lambda *given: backwards(*given, lead=0), "`u[n + 1]`"),
        (lambda *given: backwards(*given, order=list), "Loop backwards"),
        (lambda *given: backwards(*given, first=1), "Step 0"),
        (lambda xs, Ps, *rest: (backwards(xs, Ps, *rest)[0], Ps), "still the filter's"),
    ],
}


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=0))


@pytest.fixture(scope="module")
def runs():
    return [LAB.data_for(f"run{n}") for n in range(60)]


def diagnostics(data, **tuning):
    """Position error, claimed σ, NIS and mean autocorrelation."""
    est = labkit.kalman_filter(data.z, u=data.u, **car(**tuning))
    e = est.innovation[:, 0] / np.sqrt(est.innovation_cov[:, 0, 0])
    correlation = np.mean([e[lag:] @ e[:-lag] / (e @ e) for lag in range(1, 21)])
    return rms((est.x - data.truth)[100:, 0]), np.sqrt(est.P[100:, 0, 0].mean()), np.mean(e**2), correlation


def test_gain_and_error_settle_at_the_riccati_values(runs):
    model, est = car(), labkit.kalman_filter(runs[0].z, u=runs[0].u, **car())
    assert est.gain[-1, :, 0] == pytest.approx([0.043735, 0.009779], abs=5e-7)
    assert np.sqrt(est.P[-1].diagonal()) == pytest.approx([1.0456, 0.3325], abs=5e-5)
    riccati = linalg.solve_discrete_are(model["A"].T, model["H"].T, model["Q"], model["R"])
    assert est.P_predicted[-1] == pytest.approx(riccati)


def test_actual_error_matches_the_claim_and_does_not_fall_to_zero():
    rng, errors = np.random.RandomState(0), []
    for gusts in 0.5 * rng.randn(200, 600):
        speed = 15 + 0.1 * np.cumsum(gusts)
        truth = np.c_[np.cumsum(0.1 * speed - 0.005 * gusts), speed]
        errors.append(labkit.kalman_filter(truth[:, 0] + 5 * rng.randn(600), u=0 * gusts, **car()).x - truth)
    for half in np.split(np.array(errors)[:, 100:], 2, axis=1):
        assert rms(half.reshape(-1, 2)) == pytest.approx([1.0456, 0.3325], rel=0.05)


def test_every_car_drives_forwards_and_subtraction_misses_by_70(runs):
    for run in runs:
        assert run.truth[:, 1].min() > 3
        assert rms(np.diff(run.z[:, 0]) / run.dt - run.truth[1:, 1]) == pytest.approx(70, rel=0.15)


def test_coasting_cars_have_a_correlation_of_087():
    P = labkit.kalman_filter(np.full(100, np.nan), u=np.zeros(100), **car() | {"P0": np.zeros((2, 2))}).P[-1]
    assert P[0, 1] / np.sqrt(P[0, 0] * P[1, 1]) == pytest.approx(0.87, abs=0.005)


def test_mistuned_filters_look_as_described_for_every_student(runs):
    for run in runs:
        error, claim, nis, correlation = diagnostics(run)
        assert 0.75 < error < 1.35 and abs(nis - 1) < 0.1 and abs(correlation) < WHITE
        small_q = diagnostics(run, var_a=2.5e-5)
        assert small_q[0] > 2 * error and small_q[1] < claim and small_q[3] > 0.15
        large_q = diagnostics(run, var_a=62.8)
        assert large_q[0] > error and large_q[1] > 1.5 * claim
        assert abs(large_q[2] - 1) < 0.1 and abs(large_q[3]) < WHITE
        small_r = diagnostics(run, var_gps=2.5)
        assert small_r[2] == pytest.approx(10, rel=0.2) and abs(small_r[3]) < WHITE
        both = diagnostics(run, var_a=2.5, var_gps=250)
        assert both[:3] == pytest.approx([error, np.sqrt(10) * claim, nis / 10], rel=0.08)


@pytest.mark.parametrize("tuning", [{}, {"var_a": 2.5e-5}, {"var_a": 2500, "var_gps": 0.025}])
def test_explorer_recovers_the_innovations_from_the_estimates(runs, tuning):
    view = LAB.build_explorer("tuning", runs[0])
    view.set(**tuning)
    shown = float(re.search(r"NIS (\d+\.\d+)", view.caption)[1])
    assert shown == pytest.approx(diagnostics(runs[0], **tuning)[2], abs=0.006)


def test_joseph_form_survives_a_gain_that_rounds_to_one():
    P, R, one = 1e14, 1e-4, np.eye(1)
    gain = P / (P + R)
    assert (1 - gain) * P == 0
    assert LAB.exercises["joseph"].reference(P * one, gain * one, one, R * one).item() == pytest.approx(R)


def test_tunnel_figures(runs):
    z = runs[0].z.copy()
    z[200:400] = np.nan
    est = labkit.kalman_filter(z, u=runs[0].u, **car())
    filtered, smoothed = (np.sqrt(each.P[:, 0, 0]) for each in (est, labkit.rts_smoother(est)))
    assert (np.diff(filtered[200:400], 2) > 0).all() and (smoothed <= filtered + 1e-12).all()
    assert (filtered.argmax(), filtered.max()) == pytest.approx((399, 11.0), abs=0.05)
    assert abs(smoothed.argmax() - 300) < 5 and smoothed.max() == pytest.approx(1.8, abs=0.05)
    assert est.gain[[199, 400], 0, 0] == pytest.approx([0.04, 0.83], abs=0.005)


@pytest.fixture(scope="module")
def drive(recording):
    return local_drive(recording("drive"))


def follow(drive, model, start=30):
    """RMS speed error with every fix, and the drift through a ten-second outage."""
    fixes = drive.gnss @ drive.gnss[-1] / np.linalg.norm(drive.gnss[-1])
    outage = (drive.t >= start) & (drive.t < start + 10)
    full, gapped = (
        labkit.kalman_filter(z, u=drive.accel, **model).x for z in (fixes, np.where(outage, np.nan, fixes))
    )
    return rms((full[:, 1] - drive.speed)[50:]), (gapped[:, 0] - fixes)[outage]


def with_accelerometer(bias_step=0.03):
    model = car(0.3**2, 0.5**2)
    return model | {
        "A": np.block([[model["A"], -model["B"]], [0, 0, 1]]),
        "B": np.vstack([model["B"], [0]]),
        "H": [1, 0, 0],
        "Q": linalg.block_diag(model["Q"], bias_step**2),
        "x0": [0, 8, 0],
        "P0": np.diag([25, 25, 1]),
    }


def test_real_drive_with_the_gps_alone(drive):
    speed_error, drift = follow(drive, car(1, 0.5**2) | {"B": [0, 0], "x0": [0, 8], "P0": 25 * np.eye(2)})
    assert speed_error == pytest.approx(0.67, abs=0.005) and drift.max() == pytest.approx(25, abs=0.5)


def test_real_drive_with_the_accelerometer(drive):
    speed_error, drift = follow(drive, with_accelerometer())
    assert speed_error == pytest.approx(0.30, abs=0.005) and abs(drift).max() == pytest.approx(1.9, abs=0.05)
    assert drive.speed[300:400].sum() * drive.dt == pytest.approx(150, abs=5)
    assert drive.speed[0] + drive.accel.sum() * drive.dt == pytest.approx(-25, abs=1)


def test_other_outages_and_a_frozen_bias_do_worse(drive):
    for start, bias_step, metres in ((10, 0.03, 11), (25, 0.03, 45), (30, 0, 46)):
        drift = follow(drive, with_accelerometer(bias_step), start)[1]
        assert abs(drift).max() == pytest.approx(metres, abs=0.5)


def test_the_bias_moves_just_before_the_outage(drive):
    fixes = drive.gnss @ drive.gnss[-1] / np.linalg.norm(drive.gnss[-1])
    bias = labkit.kalman_filter(fixes, u=drive.accel, **with_accelerometer()).x[:, 2]
    assert bias[290] - bias[250] == pytest.approx(0.8, abs=0.05) and np.ptp(bias[300:400]) < 0.2


def test_real_gps_error_is_mostly_offset(drive):
    error = drive.gnss - drive.reference_position
    assert 1 < np.linalg.norm(error.mean(axis=0)) < 2 and np.linalg.norm(error.std(axis=0)) < 0.3
