import numpy as np
import pytest
from scipy import integrate, linalg

from labkit import kalman_bucy, kalman_filter


def random_model(rng, states, sensors):
    def covariance(size):
        root = rng.randn(size, size)
        return root @ root.T + 0.1 * np.eye(size)

    matrices = {"A": rng.randn(states, states), "H": rng.randn(sensors, states), "x0": rng.randn(states)}
    return matrices | {"Q": covariance(states), "R": covariance(sensors), "P0": covariance(states)}


@pytest.mark.parametrize("fs", [0.01, 1, 1000])
def test_random_walk_follows_its_closed_form(fs):
    q, r, t = 0.3, 2.0, np.arange(1, 21) / fs
    est = kalman_bucy(np.full(20, 5), fs=fs, A=0, H=1, Q=q, R=r, x0=0, P0=0)
    speed = np.sqrt(q / r)
    assert est.P[:, 0, 0] == pytest.approx(np.sqrt(q * r) * np.tanh(speed * t), rel=1e-10)
    assert est.x[:, 0] == pytest.approx(5 - 10 * np.exp(-speed * t) / (1 + np.exp(-2 * speed * t)), rel=1e-7)


@pytest.mark.parametrize("P0", [1e3, 1e15])
def test_constant_is_a_weighted_running_mean_however_vague_the_start(P0):
    z, t = np.random.RandomState(0).randn(30), np.arange(1, 31) / 10
    est = kalman_bucy(z, fs=10, A=0, H=1, Q=0, R=2, x0=0, P0=P0)
    variance = 1 / (1 / P0 + t / 2)
    assert est.P[:, 0, 0] == pytest.approx(variance)
    assert est.x[:, 0] == pytest.approx(variance * np.cumsum(z) / 20)


@pytest.mark.parametrize("seed", range(12))
def test_settles_at_scipys_solution_for_any_step(seed):
    rng = np.random.RandomState(seed)
    model = random_model(rng, rng.randint(1, 5), rng.randint(1, 4))
    steady = linalg.solve_continuous_are(model["A"].T, model["H"].T, model["Q"], model["R"])
    for fs, count in ((2, 200), (1e-4, 1)):
        est = kalman_bucy(np.zeros((count, len(model["R"]))), fs=fs, **model)
        assert est.P[-1] == pytest.approx(steady, rel=1e-6)
        assert est.gain[-1] == pytest.approx(steady @ model["H"].T @ linalg.inv(model["R"]), rel=1e-6)
        assert (est.P.swapaxes(1, 2) == est.P).all() and np.linalg.eigvalsh(est.P).min() > 0


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_an_ode_solver_with_input_gaps_and_a_changing_model(seed):
    rng = np.random.RandomState(seed)
    model = random_model(rng, 3, 2) | {"A": rng.randn(5, 3, 3), "B": rng.randn(3, 2), "u": rng.randn(5, 2)}
    model["A"][1:4] = model["A"][0]
    z = rng.randn(5, 2)
    z[2, 0] = z[3] = np.nan
    est = kalman_bucy(z, fs=1.5, **model)

    def rates(_, y, n):
        x, P, A, seen = y[:3], y[3:].reshape(3, 3), model["A"][n], ~np.isnan(z[n])
        H = model["H"][seen]
        K = P @ H.T @ np.linalg.inv(model["R"][np.ix_(seen, seen)])
        x_rate = A @ x + model["B"] @ model["u"][n] + K @ (z[n, seen] - H @ x)
        return np.r_[x_rate, (A @ P + P @ A.T + model["Q"] - K @ H @ P).ravel()]

    y = np.r_[model["x0"], model["P0"].ravel()]
    for n in range(5):
        y = integrate.solve_ivp(rates, (0, 1 / 1.5), y, "DOP853", args=(n,), rtol=1e-10, atol=1e-12).y[:, -1]
        assert np.r_[est.x[n], est.P[n].ravel()] == pytest.approx(y, rel=1e-6, abs=1e-8)
    assert not est.gain[3].any() and not est.gain[2, :, 0].any()


def test_is_the_limit_of_the_discrete_filter():
    model, gaps = random_model(np.random.RandomState(1), 2, 1), []
    for fs in (100, 1000):
        z = np.sin(np.arange(1, fs + 1) / fs * 4)
        sampled = model | {"A": linalg.expm(model["A"] / fs), "Q": model["Q"] / fs, "R": model["R"] * fs}
        gaps.append(np.abs(kalman_bucy(z, fs=fs, **model).x - kalman_filter(z, **sampled).x).max())
    assert gaps[1] == pytest.approx(gaps[0] / 10, rel=0.1)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_do_not_matter(unit):
    rng = np.random.RandomState(2)
    model, z = random_model(rng, 3, 2), rng.randn(20, 2)
    scaled = model | {name: model[name] * unit**2 for name in ("Q", "R", "P0")} | {"x0": model["x0"] * unit}
    first, second = kalman_bucy(z, fs=2, **model), kalman_bucy(z * unit, fs=2, **scaled)
    assert second.x / unit == pytest.approx(first.x) and second.gain == pytest.approx(first.gain)


@pytest.mark.parametrize(
    ("name", "value"),
    [("fs", 0), ("R", 0), ("Q", -1), ("H", [1, 2]), ("z", [np.inf]), ("P0", np.nan), ("B", None)],
)
def test_bad_argument_is_named(name, value):
    good = {"z": [1.0], "fs": 1, "A": 0, "H": 1, "Q": 1, "R": 1, "x0": 0, "P0": 1, "B": 1, "u": [1.0]}
    with pytest.raises(ValueError, match=f"^{name} must"):
        kalman_bucy(**good | {name: value})
