import numpy as np
import pytest

from labkit import extended_kalman_filter, kalman_filter
from tests.support import unavailable

FIELDS = ("x", "P", "gain", "innovation", "innovation_cov", "x_predicted", "P_predicted", "log_likelihood")


def covariance(rng, size):
    root = rng.randn(size, size)
    return root @ root.T + 0.1 * np.eye(size)


@pytest.mark.parametrize("seed", range(10))
def test_linear_model_gives_the_linear_filter(seed):
    rng = np.random.RandomState(seed)
    k, m = rng.randint(1, 5), rng.randint(1, 4)
    A, B, H, z = rng.randn(k, k) / 2, rng.randn(k, 2), rng.randn(m, k), rng.randn(25, m)
    z[rng.rand(25, m) < 0.3] = np.nan
    common = {"Q": covariance(rng, k), "R": [covariance(rng, m) for _ in z], "P0": covariance(rng, k)}
    common |= {"x0": rng.randn(k), "u": rng.randn(25, 2)}
    got = extended_kalman_filter(
        z, f=lambda x, u: A @ x + B @ u, A=lambda x, u: A, h=lambda x: H @ x, H=lambda x: H, **common
    )
    wanted = kalman_filter(z, A=A, B=B, H=H, **common)
    for field in FIELDS:
        np.testing.assert_allclose(getattr(got, field), getattr(wanted, field), atol=1e-8, err_msg=field)


PENDULUM = {
    "f": lambda x: np.array([x[0] + 0.1 * x[1], x[1] - 0.1 * np.sin(x[0])]),
    "A": lambda x: np.array([[1, 0.1], [-0.1 * np.cos(x[0]), 1]]),
    "h": lambda x: np.array([np.sin(x[0]), x[1] ** 2]),
    "H": lambda x: np.diag([np.cos(x[0]), 2 * x[1]]),
    "Q": lambda x: np.diag([1e-4, 1e-3 * (1 + x[1] ** 2)]),
    "R": lambda x: np.diag([0.01, 0.02 + 0.01 * x[0] ** 2]),
    "x0": np.array([1.0, 0.2]),
    "P0": 0.1 * np.eye(2),
}


def test_agrees_with_filterpy_on_a_pendulum_with_state_dependent_noise():
    try:
        from filterpy.kalman import ExtendedKalmanFilter
    except ImportError:
        unavailable("filterpy is not installed")

    class Peer(ExtendedKalmanFilter):
        def predict_x(self, u=0):
            self.x = PENDULUM["f"](self.x)

    t = np.arange(80) / 10
    z = np.c_[np.sin(np.cos(t)), np.sin(t) ** 2] + 0.1 * np.random.RandomState(0).randn(80, 2)
    est, peer = extended_kalman_filter(z, **PENDULUM), Peer(2, 2)
    peer.x, peer.P = PENDULUM["x0"].copy(), PENDULUM["P0"].copy()
    for n, reading in enumerate(z):
        peer.F, peer.Q = PENDULUM["A"](peer.x), PENDULUM["Q"](peer.x)
        peer.predict()
        peer.update(reading, PENDULUM["H"], PENDULUM["h"], R=PENDULUM["R"](peer.x))
        for got, wanted in ((est.x, peer.x), (est.P, peer.P), (est.gain, peer.K), (est.innovation, peer.y)):
            np.testing.assert_allclose(got[n], wanted, atol=1e-10)


def test_wrapped_angles_give_the_estimate_of_the_unwrapped_ones():
    A = np.array([[1, 1], [0, 1]])
    turning = 0.4 * np.arange(60) + 0.1 * np.random.RandomState(0).randn(60)
    turning[7] = np.nan
    common = {"Q": 1e-4 * np.eye(2), "R": 0.01, "x0": [0, 0.3], "P0": np.eye(2)}
    model = {"f": lambda x: A @ x, "A": lambda x: A, "h": lambda x: x[0], "H": lambda x: [1, 0]}
    got = extended_kalman_filter(turning % (2 * np.pi), angles=[0], **model, **common)
    np.testing.assert_allclose(got.x, kalman_filter(turning, A=A, H=[1, 0], **common).x, atol=1e-9)


def test_functions_may_work_in_place():
    def swing(x):
        x[:] = PENDULUM["f"](x)
        return x

    z = np.full((5, 2), 0.5)
    got, wanted = extended_kalman_filter(z, **PENDULUM | {"f": swing}), extended_kalman_filter(z, **PENDULUM)
    np.testing.assert_array_equal(got.x, wanted.x)
    assert PENDULUM["x0"].tolist() == [1, 0.2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"A": np.eye(2)}, "A must be a function"),
        ({"f": lambda x: x[:1]}, r"f\(x\) at step 0 must have shape \(2,\)"),
        ({"H": lambda x: np.ones(4)}, r"H\(x\) at step 0 must have shape \(2, 2\)"),
        ({"h": lambda x: [np.nan, 0]}, r"h\(x\) at step 0 must be finite"),
        ({"h": lambda x: None}, r"h\(x\) at step 0 must hold real numbers"),
        ({"Q": lambda x: -1e-6 * np.eye(2)}, "Q must be a covariance"),
        ({"R": np.eye(3)}, "R must have shape"),
        ({"P0": [[1, 2], [2, 1]]}, "P0 must be a covariance"),
        ({"R": np.zeros((2, 2)), "H": lambda x: np.zeros((2, 2))}, "R must make"),
        ({"angles": [2]}, "angles must be at least 0 and at most 1"),
        ({"angles": 1}, "angles must be a list"),
        ({"u": [1, 2]}, "u must have one row"),
    ],
)
def test_bad_argument_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        extended_kalman_filter(np.full((3, 2), 0.5), **PENDULUM | change)
