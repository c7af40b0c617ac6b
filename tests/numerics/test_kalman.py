"""The Kalman filter and smoother against peers, exact arithmetic and the plain recursion."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import linalg

from labkit import kalman_filter, rts_smoother
from labkit.estimators.kalman import filter_step_by_step
from labkit.estimators.smoother import smooth_step_by_step
from labkit.estimators.state_space import checked_model

FIELDS = ("x", "P", "gain", "innovation", "innovation_cov", "x_predicted", "P_predicted", "log_likelihood")
G = np.array([[0.005], [0.1]])
VEHICLE = {
    "A": np.array([[1, 0.1], [0, 1]]),
    "H": np.array([[1.0, 0]]),
    "Q": 0.25 * G @ G.T,
    "R": np.array([[25.0]]),
    "x0": np.zeros(2),
    "P0": 100 * np.eye(2),
}


def random_model(seed, *, gaps, steps=40):
    """Each matrix is constant or per step, by the toss of a coin."""
    rng = np.random.RandomState(seed)
    k, m, p = rng.randint(1, 5), rng.randint(1, 4), rng.randint(1, 3)

    def draw(*shape):
        return rng.randn(*[steps] * rng.randint(2), *shape)

    def covariance(root):
        return root @ root.swapaxes(-1, -2) + 0.1 * np.eye(root.shape[-1])

    z = rng.randn(steps, m)
    if gaps:
        z[rng.rand(*((steps, m) if gaps == "entries" else (steps,))) < 0.3] = np.nan
    model = {"A": 0.7 * draw(k, k) / np.sqrt(k), "B": draw(k, p), "H": draw(m, k), "u": rng.randn(steps, p)}
    noise = {"Q": covariance(draw(k, k)), "R": covariance(draw(m, m)), "P0": covariance(rng.randn(k, k))}
    return z, model | noise | {"x0": rng.randn(k)}


def assert_close(got, expected, tolerance=1e-9):
    assert np.shape(got) == np.shape(expected)
    scale = np.abs(np.nan_to_num(expected)).max()
    np.testing.assert_allclose(got, expected, rtol=0, atol=tolerance * scale)


def assert_equals_plain(z, model):
    checked, est = checked_model(z, **model), kalman_filter(z, **model)
    plain = filter_step_by_step(checked)
    for name in FIELDS:
        assert_close(getattr(est, name), getattr(plain, name))
    np.testing.assert_allclose(est.P.diagonal(0, 1, 2), plain.P.diagonal(0, 1, 2), rtol=1e-9)
    smoothed, plain_smoothed = rts_smoother(est), smooth_step_by_step(plain, checked.A)
    assert_close(smoothed.x, plain_smoothed.x, 1e-8)
    assert_close(smoothed.P, plain_smoothed.P, 1e-8)
    return est


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_statsmodels(seed):
    peer_module = pytest.importorskip("statsmodels.tsa.statespace.kalman_smoother")
    z, arguments = random_model(seed, gaps="entries")
    model, est = checked_model(z, **arguments), kalman_filter(z, **arguments)
    k = len(model.x0)
    peer = peer_module.KalmanSmoother(z.shape[1], k, tolerance=0)
    peer.bind(z.copy())
    # statsmodels puts time last, and its step n leads out of z[n].
    for name, values in {"transition": model.A, "state_cov": model.Q, "state_intercept": model.push}.items():
        peer[name] = np.moveaxis(np.roll(values, -1, axis=0), 0, -1).copy()
    peer["design"], peer["obs_cov"] = (np.moveaxis(each, 0, -1).copy() for each in (model.H, model.R))
    peer["selection"] = np.eye(k)
    A = model.A[0]
    peer.initialize_known(A @ model.x0 + model.push[0], A @ model.P0 @ A.T + model.Q[0])
    theirs, smoothed = peer.smooth(), rts_smoother(est)
    assert_close(est.x, theirs.filtered_state.T)
    assert_close(est.P, theirs.filtered_state_cov.T)
    assert_close(est.log_likelihood, theirs.llf)
    assert_close(smoothed.x, theirs.smoothed_state.T)
    assert_close(smoothed.P, theirs.smoothed_state_cov.T)


@pytest.mark.parametrize("seed", range(20, 30))
def test_agrees_with_filterpy(seed):
    peer_module = pytest.importorskip("filterpy.kalman")
    z, arguments = random_model(seed, gaps="steps")
    model, est = checked_model(z, **arguments), kalman_filter(z, **arguments)
    peer = peer_module.KalmanFilter(len(model.x0), z.shape[1])
    peer.x, peer.P, log_likelihood = model.x0.copy(), model.P0.copy(), 0
    for n in range(len(z)):
        peer.predict(model.push[n], np.eye(len(model.x0)), model.A[n], model.Q[n])
        if not np.isnan(z[n]).any():
            peer.update(z[n], model.R[n], model.H[n])
            log_likelihood += peer.log_likelihood
            assert_close(est.gain[n], peer.K)
            assert_close(est.innovation_cov[n], peer.S)
        assert_close(est.x[n], peer.x)
        assert_close(est.P[n], peer.P)
    assert_close(est.log_likelihood, log_likelihood)


@pytest.mark.parametrize("seed", range(30, 50))
def test_random_models_equal_the_plain_recursion(seed):
    assert_equals_plain(
        *random_model(seed, gaps=[None, "entries"][seed % 2], steps=[1, 2, 129, 300][seed % 4])
    )


def test_gaps_and_changes_after_the_gain_has_settled():
    rng = np.random.RandomState(0)
    z = rng.randn(4000, 2)
    z[600], z[1200:1500], z[2000:2700, 1], z[-1] = np.nan, np.nan, np.nan, np.nan
    R = np.tile([[0.2, 0.1], [0.1, 0.3]], (4000, 1, 1))
    R[3300:] *= 3
    model = VEHICLE | {"H": np.eye(2), "Q": 9 * G @ G.T, "R": R, "B": G, "u": rng.randn(4000)}
    est = assert_equals_plain(z, model)
    assert (est._factors.repeats > 100).sum() >= 5, "each long stretch should have been skipped"


@pytest.mark.parametrize("gap", [255, 256, 257, 384])
def test_a_gap_at_the_edge_of_a_block(gap):
    z = np.random.RandomState(gap).randn(700)
    z[gap] = np.nan
    assert_equals_plain(z, {"A": -0.9, "H": 1, "Q": 1, "R": 1, "x0": 0, "P0": 1})


@pytest.mark.parametrize(
    "change",
    [
        {"Q": np.zeros((2, 2))},
        {"Q": 1e-9 * G @ G.T},
        # A tiny, slow state beside a large, quick one
        {"A": np.eye(2), "H": [[1, 1e6]], "Q": np.diag([1e4, 0]), "P0": np.diag([1, 1e-12])},
        # A covariance that comes round again every four steps
        {"A": [[0, 1], [-1, 0]], "H": [[0, 0]], "Q": np.zeros((2, 2)), "P0": np.diag([1, 2])},
    ],
)
def test_unsettled_gains_are_not_frozen(change):
    assert_equals_plain(np.random.RandomState(1).randn(1500), VEHICLE | change)


def test_constant_is_the_running_mean_to_the_end_of_a_long_record():
    z, count = np.random.RandomState(2).randn(30_000) + 3, np.arange(1, 30_001)
    est = kalman_filter(z, A=1, H=1, Q=0, R=2, x0=0, P0=1e30)
    np.testing.assert_allclose(est.gain[:, 0, 0], 1 / count, rtol=1e-10)
    np.testing.assert_allclose(est.x[:, 0], np.cumsum(z) / count, rtol=1e-10)
    np.testing.assert_allclose(rts_smoother(est).x, z.mean(), rtol=1e-10)


def test_settles_at_the_riccati_solution():
    est = kalman_filter(np.zeros(5000), **VEHICLE)
    expected = linalg.solve_discrete_are(VEHICLE["A"].T, VEHICLE["H"].T, VEHICLE["Q"], VEHICLE["R"])
    assert_close(est.P_predicted[-1], expected)


def exact(z, A, H, Q, R, x0, P0):
    """Filtered and smoothed (x, P) in rational arithmetic, by conditioning the joint Gaussian."""
    rational = np.vectorize(Fraction, otypes=[object])
    A, (h,), Q, R, x, P = (rational(np.asarray(each, float)) for each in (A, H, Q, R, x0, P0))
    k, filtered = len(x), []
    for value in z:
        across = P[:, -k:] @ A.T
        x, P = np.r_[x, A @ x[-k:]], np.block([[P, across], [across.T, A @ across[-k:] + Q]])
        reach = P[:, -k:] @ h
        gain = reach / (h @ reach[-k:] + R.item())
        x, P = x + gain * (Fraction(value) - h @ x[-k:]), P - np.outer(gain, reach)
        filtered.append((x[-k:], P[-k:, -k:]))
    smoothed = [(x[n : n + k], P[n : n + k, n : n + k]) for n in range(k, len(x), k)]
    return [[np.array(part, float) for part in zip(*each, strict=True)] for each in (filtered, smoothed)]


HARD = {
    "huge P0": {"P0": 1e18 * np.eye(2)},
    "huge P0 and tiny R": {"P0": 1e10 * np.eye(2), "R": 1e-10},
    "the same with no Q": {"P0": 1e10 * np.eye(2), "R": 1e-10, "Q": np.zeros((2, 2))},
    "mixed measurement": {"P0": 1e10 * np.eye(2), "R": 1e-8, "H": [[1, 0.5]]},
    "known start": {"P0": np.zeros((2, 2))},
    "singular P0 and no Q": {"P0": 1e8 * np.ones((2, 2)), "Q": np.zeros((2, 2))},
    "a known constant": {"P0": np.diag([1.0, 0]), "Q": np.diag([1.0, 0]), "x0": [0, 1]},
    "singular A": {"A": [[0.5, 0.5], [0.5, 0.5]], "Q": np.zeros((2, 2))},
    "a mode that dies": {"A": [[0.5, 0.46875], [0.46875, 0.5]], "Q": np.zeros((2, 2))},
    "unlike units": {"A": [[1, 1e8], [0, 1]], "Q": np.diag([1, 1e-18]), "P0": np.diag([1e4, 1e-14])},
}


@pytest.mark.parametrize("case", HARD)
def test_hard_cases_match_exact_arithmetic(case):
    z, model = np.arange(12) + np.random.RandomState(3).randint(-4, 5, 12) / 2**20, VEHICLE | HARD[case]
    est = kalman_filter(z, **model)
    for got, (x, P) in zip((est, rts_smoother(est)), exact(z, **model), strict=True):
        sd = np.sqrt(P.diagonal(0, 1, 2))
        assert (np.abs(got.x - x) <= 1e-4 * sd + 1e-12).all()
        assert (np.abs(got.P - P) <= 1e-4 * sd[:, :, None] * sd[:, None, :] + 1e-30).all()


@pytest.mark.parametrize("change", [*HARD.values(), {"R": 0}, {"P0": 1e40 * np.eye(2), "R": 1e-40}])
def test_covariances_stay_symmetric_and_semidefinite(change):
    z = np.random.RandomState(4).randn(600)
    z[300:320] = np.nan
    est = kalman_filter(z, **VEHICLE | change)
    for P in (est.P, est.P_predicted, rts_smoother(est).P):
        assert np.array_equal(P, P.swapaxes(1, 2))
        values = np.linalg.eigvalsh(P)
        assert (values[:, 0] >= -1e-15 * values[:, 1] - 1e-300).all()


@pytest.mark.parametrize("mixing", [np.eye(2), np.eye(2)[::-1], np.array([[1, 0.5], [-0.25, 1]])])
def test_a_long_singular_model_equals_its_scalar_part(mixing):
    z = np.random.RandomState(5).randn(900)
    z[500:510] = np.nan
    scalar = rts_smoother(kalman_filter(z, A=-0.5, H=1, Q=1, R=1, x0=0, P0=1))
    unmix, along = np.linalg.inv(mixing), mixing[:, 0]
    A, Q = mixing @ np.diag([-0.5, 0.75]) @ unmix, np.outer(along, along)
    smoothed = rts_smoother(kalman_filter(z, A=A, H=unmix[0], Q=Q, R=1, x0=[0, 0], P0=Q))
    assert_close(smoothed.x, scalar.x * along)
    assert_close(smoothed.P, scalar.P * Q)


def test_no_measurements_at_all():
    est = kalman_filter([np.nan] * 3, A=2, H=1, Q=1, R=1, x0=1, P0=0)
    assert est.x[:, 0] == pytest.approx([2, 4, 8]) and est.P[:, 0, 0] == pytest.approx([1, 5, 21])
    assert est.log_likelihood == 0 and not est.gain.any() and np.isnan(est.innovation).all()


def test_input_drives_the_step_into_its_own_measurement():
    est = kalman_filter([0, 0, 0], A=1, H=1, Q=0, R=1, x0=0, P0=0, B=2, u=[1, 10, 100])
    assert est.x[:, 0] == pytest.approx([2, 22, 222])


def test_short_forms_mean_the_full_ones_and_nothing_is_overwritten():
    z, u, R = np.array([1.0, 2, 4]), np.array([1.0, 0, 1]), np.array([1.0, 2, 3])
    short = kalman_filter(z, **VEHICLE | {"H": [1, 0], "R": R}, B=G.ravel(), u=u)
    full = kalman_filter(z[:, None], **VEHICLE | {"R": R[:, None, None]}, B=G, u=u[:, None])
    rts_smoother(short)
    assert np.array_equal(short.x, full.x) and np.array_equal(short.P, full.P)
    assert (z.tolist(), u.tolist(), R.tolist()) == ([1, 2, 4], [1, 0, 1], [1, 2, 3])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"z": []}, "z must not be empty"),
        ({"z": [1, np.inf, 2]}, "z must be finite"),
        ({"A": np.eye(3)}, r"A must have shape \(2, 2\)"),
        ({"A": np.ones((4, 2, 2))}, r"A must .* \(3, 2, 2\) for one per step"),
        ({"H": [[1], [0]]}, r"H must have shape \(1, 2\)"),
        ({"x0": [0, 0, 0]}, r"x0 must have shape \(2,\)"),
        ({"x0": [0, np.nan]}, "x0 must be finite"),
        ({"Q": 1}, "Q must have shape"),
        ({"Q": [1, 1]}, "Q must have shape"),
        ({"Q": [[1, 0.5], [0, 1]]}, "Q must .* symmetric"),
        ({"Q": [[1, 2], [2, 1]]}, "Q must .* semidefinite"),
        ({"Q": [[0, 1e-5], [1e-5, 1]]}, "Q must .* semidefinite"),
        ({"P0": np.diag([1e12, -1e-6])}, "P0 must .* negative"),
        ({"P0": [[1, np.nan], [np.nan, 1]]}, "P0 must be finite"),
        ({"R": [1, 1, -1]}, "R must .* at step 2"),
        ({"z": np.eye(3), "H": np.ones((3, 2)), "R": 1.9 * np.eye(3) - 0.9}, "R must .* semidefinite"),
        ({"R": 0, "Q": np.zeros((2, 2)), "P0": np.zeros((2, 2))}, "R must .* singular .* step 0"),
        ({"z": np.ones((3, 2)), "H": [[1, 0], [1, 0]], "R": np.zeros((2, 2))}, "R must .* singular"),
        ({"z": np.zeros(2000), "A": np.diag([1, 2])}, "A must keep the covariance finite"),
        ({"B": G}, "u must be given together with B"),
        ({"u": [1, 2, 3]}, "B must be given together with u"),
        ({"B": G, "u": [1, 2]}, "u must have one row for each of the 3 steps"),
        ({"B": G.T, "u": [1, 2, 3]}, r"B must have shape \(2, 1\)"),
    ],
)
def test_bad_arguments_are_refused_by_name(change, message):
    with pytest.raises(ValueError, match=f"^{message}"):
        kalman_filter(**{"z": [1, 2, 3]} | VEHICLE | change)


def test_smoother_refuses_what_the_filter_did_not_make():
    with pytest.raises(ValueError, match="est must be the result of kalman_filter; got ndarray"):
        rts_smoother(np.zeros((3, 2)))
