import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy import linalg

from labkit import kalman_predictor

MODEL = {"z0": 0.5, "var_z0": 2.0, "var_w": 0.36, "var_n": 1.96, "a": 0.8}


def random_model(rng):
    var_z0, var_w, var_n = 10 ** rng.uniform(-2, 2, 3)
    return rng.normal(), var_z0, var_w, var_n, rng.uniform(-1.1, 1.1)


@pytest.mark.parametrize("seed", range(10))
def test_agrees_with_filterpy_before_and_after_the_gain_settles(seed):
    rng = np.random.default_rng(seed)
    z0, var_z0, var_w, var_n, a = model = random_model(rng)
    x = rng.normal(size=150)
    peer = KalmanFilter(1, 1)
    peer.x[:], peer.P[:], peer.Q[:], peer.R[:], peer.F[:], peer.H[:] = z0, var_z0, var_w, var_n, a, 1
    steps = []
    for reading in x:
        peer.update(reading)
        peer.predict()
        steps.append((peer.x.item(), peer.P.item(), a * peer.K.item()))
    y, var_err, k = kalman_predictor(x, *model)
    assert (y[0], var_err[0]) == (z0, var_z0)
    np.testing.assert_allclose(np.c_[y[1:], var_err[1:], k], steps, rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("seed", range(10))
def test_is_the_conditional_mean_of_the_joint_gaussian(seed):
    rng = np.random.default_rng(seed)
    z0, var_z0, var_w, var_n, a = model = random_model(rng)
    x = rng.normal(size=8)
    carry = np.tril(linalg.toeplitz(a ** np.arange(9)))
    mean, cov = carry[:, 0] * z0, carry @ np.diag([var_z0] + [var_w] * 8) @ carry.T
    weights = np.linalg.solve(cov[:8, :8] + var_n * np.eye(8), cov[:8, 8])
    y, var_err, _ = kalman_predictor(x, *model)
    assert y[-1] == pytest.approx(mean[8] + weights @ (x - mean[:8]))
    assert var_err[-1] == pytest.approx(cov[8, 8] - weights @ cov[:8, 8])


@pytest.mark.parametrize("seed", range(5))
def test_settles_at_the_riccati_solution(seed):
    _, _, var_w, var_n, a = model = random_model(np.random.default_rng(seed))
    settled = linalg.solve_discrete_are([[a]], [[1]], [[var_w]], [[var_n]]).item()
    assert kalman_predictor(np.zeros(5000), *model)[1][-1] == pytest.approx(settled)


def test_a_prediction_uses_only_earlier_readings():
    x = np.random.default_rng(0).normal(size=80)
    whole = kalman_predictor(x, **MODEL)[0]
    for n in (1, 5, 60):
        np.testing.assert_allclose(kalman_predictor(x[:n], **MODEL)[0], whole[: n + 1])


def test_a_very_vague_guess_gives_the_running_mean():
    x, count = np.random.default_rng(0).normal(size=50), np.arange(1, 51)
    y, var_err, k = kalman_predictor(x, 1e6, 1e30, 0, 1.96, 1)
    np.testing.assert_allclose(
        np.c_[y[1:], var_err[1:], k], np.c_[x.cumsum(), [1.96] * 50, [1] * 50] / count[:, None]
    )


def test_zero_variances():
    x = [3, 1, 4]
    assert kalman_predictor(x, 2, 0, 0, 1, 1)[0].tolist() == [2, 2, 2, 2]
    assert kalman_predictor(x, 2, 1, 1, 0, 1)[0].tolist() == [2, 3, 1, 4]
    assert kalman_predictor(x, 2, 0, 0, 0, 0.5)[0].tolist() == [2, 1, 0.5, 0.25]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("x", []),
        ("x", [1, np.nan]),
        ("x", np.ones((3, 2))),
        ("z0", [0, 1]),
        ("var_z0", -1),
        ("var_z0", np.inf),
        ("var_w", -1),
        ("var_n", -1),
        ("a", "1"),
    ],
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        kalman_predictor(**{"x": [1.0], **MODEL, name: value})
