"""Lab 10: answers for test_checks.py, and the figures that its prose states."""

import numpy as np
import pytest
from scipy import optimize, signal, stats

import labkit
from labkit.labs import lab10_extended_kalman as lab10
from labkit.signals.drive import local_drive


def polar(x):
    place = complex(x[0], x[1])
    return np.array([abs(place), np.angle(place)])


def polar_slopes(x):
    r, bearing = polar(x)
    c, s = np.cos(bearing), np.sin(bearing)
    return np.array([[c, s, 0, 0, 0], [-s / r, c / r, 0, 0, 0]])


def move(x, dt):
    return x + dt * np.array([x[3] * np.cos(x[2]), x[3] * np.sin(x[2]), x[4], 0, 0])


def forward_slopes(g, x):
    return optimize.approx_fprime(x, g, 1e-6)


def move_slopes(x, dt, sign=-1, speed=None):
    v, c, s = speed or x[3], np.cos(x[2]), np.sin(x[2])
    rates = [[0, 0, sign * v * s, c, 0], [0, 0, v * c, s, 0], [0, 0, 0, 0, 1], [0] * 5, [0] * 5]
    return np.eye(5) + dt * np.array(rates)


def noise(x, dt, sigma_a, sigma_alpha):
    pedal = sigma_a * dt * np.array([dt / 2 * np.cos(x[2]), dt / 2 * np.sin(x[2]), 0, 1, 0])
    wheel = sigma_alpha * dt * np.array([0, 0, dt / 2, 0, 1])
    return np.outer(pedal, pedal) + np.outer(wheel, wheel)


def short_way(z, expected):
    return np.array([z[0] - expected[0], np.angle(np.exp(1j * (z[1] - expected[1])))])


def step(
    x,
    P,
    z,
    dt,
    Q,
    R,
    *,
    subtract=short_way,
    late=False,
    early=False,
    linear="",
    times=np.matmul,
    identity=None,
):
    A = move_slopes(move(x, dt) if late else x, dt)
    ahead = A @ x if linear == "f" else move(x, dt)
    P, H = A @ P @ A.T + Q, polar_slopes(x if early else ahead)
    K = P @ H.T @ np.linalg.inv(H @ P @ H.T + R)
    x = ahead + times(K, subtract(z, H @ ahead if linear == "h" else polar(ahead)))
    if identity is None:
        return x, P - K @ H @ P
    return x, (identity - K @ H) @ P @ (identity - K @ H).T + K @ R @ K.T


def aliased(g, x):
    columns = []
    for j in range(len(x)):
        ahead = behind = x
        ahead[j] += 1e-5
        behind[j] -= 1e-5
        columns.append((g(ahead) - g(behind)) / 2e-5)
    return np.transpose(columns)


def square(g, x):
    J = np.zeros((len(x), len(x)))
    for j, column in enumerate(forward_slopes(g, x).T):
        J[:, j] = column
    return J


def scores(data, weigh=np.linalg.inv):
    x, P, R, found = data.x0, data.P0, np.diag([4, np.radians(2) ** 2]), []
    for z, truth in zip(data.z, data.truth, strict=True):
        x, P = step(x, P, z, data.dt, noise(x, data.dt, 0.2, 0.01), R)
        found.append((truth - x) @ weigh(P) @ (truth - x))
    return np.array(found)


RIGHT = {
    "measure": polar,
    "measure_jacobian": polar_slopes,
    "numerical_jacobian": forward_slopes,
    "move_jacobian": lambda x, dt: forward_slopes(lambda state: move(state, dt), x),
    "process_noise": noise,
    "residual": short_way,
    "ekf_step": step,
    "mean_nees": lambda data: round(scores(data).mean(), 2),
}

WRONG = {
    "measure": [
        (lambda x: [polar(x)[0], np.arctan2(x[0], x[1])], "north comes first"),
        (lambda x: [polar(x)[0], np.arctan(x[1] / x[0])], "west from east"),
        (lambda x: [polar(x)[0], np.degrees(polar(x)[1])], "degrees"),
    ],
    "measure_jacobian": [
        (lambda x: np.array([[x[0], x[1], 0, 0, 0], [-x[1], x[0], 0, 0, 0]]) / polar(x)[0], "needs r²"),
        (lambda x: polar_slopes(x) * [[1], [-1]], "signs reversed"),
        (lambda x: polar_slopes(x)[:, :2], "five states"),
        (lambda x: polar_slopes(x).T, "transposed"),
    ],
    "numerical_jacobian": [
        (lambda g, x: [(g(x + e) - g(x - e)) / 2e-5 for e in np.eye(len(x)) / 1e5], "transposed"),
        (lambda g, x: np.transpose([(g(x + e) - g(x - e)) / 1e-5 for e in np.eye(len(x)) / 1e5]), "twice"),
        (aliased, "no copy"),
        (
            lambda g, x: np.transpose([(g(x + e) - g(x - e)) / 2 * 1e-5 for e in np.eye(len(x)) / 1e5]),
            "brackets",
        ),
        (lambda g, x: np.transpose([(g(x + 1e-5) - g(x - 1e-5)) / 2e-5 for _ in x]), "at once"),
        (square, "need not be square"),
    ],
    "move_jacobian": [
        (lambda x, dt: move_slopes(x, dt, sign=1), "sign"),
        (lambda x, dt: move_slopes(x, dt, speed=1), "lacks the speed"),
        (lambda x, dt: move_slopes(x, 1), "`dt` is missing"),
    ],
    "process_noise": [
        (lambda x, dt, a, alpha: noise(x, dt, a**0.5, alpha**0.5), "not squared"),
        (lambda *given: noise(*given) * np.eye(5), "only the diagonal"),
        (lambda *given: noise(*given)[[0, 1, 3, 2, 4]][:, [0, 1, 3, 2, 4]], "heading and speed"),
        (lambda x, dt, a, alpha: np.ones((5, 2)) * np.diag([a, alpha]) ** 2, "matrix product"),
    ],
    "residual": [
        (lambda z, expected: z - expected, "not wrapped"),
        (lambda z, expected: (z - expected + np.pi) % (2 * np.pi) - np.pi, "range is wrapped"),
        (lambda z, expected: [z[0] - expected[0], (z[1] - expected[1]) % (2 * np.pi)], "0…2π"),
        (
            lambda z, expected: [z[0] - expected[0], (z[1] - expected[1] + np.pi) % 2 * np.pi - np.pi],
            "brackets",
        ),
    ],
    "ekf_step": [
        (lambda *given: step(*given, subtract=np.subtract), "not wrapped"),
        (lambda *given: step(*given, late=True), "A is taken"),
        (lambda *given: step(*given, early=True), "H is taken"),
        (lambda *given: step(*given, linear="f"), "A x"),
        (lambda *given: step(*given, linear="h"), "H x"),
        (lambda *given: step(*given, identity=1), "identity matrix"),
        (lambda *given: step(*given, identity=np.eye(2)), "sizes clash"),
        (lambda *given: step(*given, times=np.multiply), "needs `@`"),
        (lambda *given: step(*given, times=lambda K, innovation: K.T @ innovation), "transpose missing"),
        (lambda x, *_: move(x), "take `dt`"),
    ],
    "mean_nees": [
        (lambda data: scores(data).sum(), "sum"),
        (lambda data: scores(data, lambda P: P).mean(), "multiplies by P"),
        (scores, "for each step"),
        (np.errstate(all="ignore")(lambda data: scores(data, lambda P: 1 / P).mean()), "not the inverse"),
    ],
}


def rms(error):
    return np.sqrt(np.mean(np.square(error)))


def test_the_labs_filter_is_the_librarys_alone_and_in_a_fleet():
    data = lab10.LAB.data_for("")
    model = {"f": lambda x: move(x, 0.5), "A": lambda x: move_slopes(x, 0.5), "h": polar, "H": polar_slopes}
    model |= {"Q": lambda x: noise(x, 0.5, 0.2, 0.01), "R": np.diag(lab10.RADAR_SD**2)}
    est = labkit.extended_kalman_filter(data.z, x0=data.x0, P0=data.P0, angles=[1], **model)
    x, P = lab10.track(np.stack([data.z, data.z + 0.01], axis=1), np.tile(data.x0, (2, 1)), lab10.RADAR_SD)
    np.testing.assert_allclose(x[:, 0], est.x, atol=1e-8)
    np.testing.assert_allclose(P[:, 0], est.P, atol=1e-8)


def test_monte_carlo_shows_over_confidence_and_its_cure():
    data = lab10.LAB.data_for("anyone")

    def outcome(sigma_r, degrees, sigma_s):
        score, actual, claimed = lab10.fleet_scores(data, np.array([sigma_r, np.radians(degrees)]), sigma_s)
        return score, [score.mean(), np.sqrt(actual.mean()), np.sqrt(claimed.mean())]

    low, high = stats.chi2.ppf([0.025, 0.975], 250) / 50
    score, figures = outcome(2, 2, 0)
    assert low < score.min() and score.max() < high
    assert figures == pytest.approx([5.0, 5.1, 5.0], abs=0.06)
    score, figures = outcome(0.05, 2, 0)
    assert score.min() > high and figures == pytest.approx([14.0, 5.7, 4.2], abs=0.06)
    score, figures = outcome(0.05, 2, 0.5)
    assert low < score[10:].mean() < high and figures == pytest.approx([5.4, 4.9, 4.9], abs=0.06)
    assert outcome(0.05, 2, 4)[1] == pytest.approx([6.6, 5.9, 7.2], abs=0.06)
    assert low < outcome(0.05, 0.2, 0)[0][10:].mean() < high


def test_every_journey_crosses_due_west_and_shows_both_failures():
    for student in range(6):
        data = lab10.LAB.data_for(student)
        assert np.abs(np.diff(data.z[:41, 1])).max() > 6
        view = lab10.LAB.build_explorer("track", data)
        assert float(view.caption.split()[2]) < 10
        view.set(**view.presets["No wrapping"])
        assert float(view.caption.split()[2]) > 40
        view.set(**view.presets["Facing backwards"])
        speed = view.figure.axes[2].lines[-1].get_ydata()
        assert speed[-20:] == pytest.approx(-data.truth[60:80, 3], abs=2.5)


def track_car(car, first_heading, gyro_bias=0.0):
    picked = np.eye(5)[[0, 1, 3, 4]]
    return labkit.extended_kalman_filter(
        np.column_stack([car.gnss, car.speed, car.yaw_rate - gyro_bias]),
        f=lambda x: move(x, car.dt),
        A=lambda x: move_slopes(x, car.dt),
        h=lambda x: picked @ x,
        H=lambda x: picked,
        Q=lambda x: noise(x, car.dt, 1.0, 0.05) + np.diag([0.01, 0.01, 0, 0, 0]),
        R=np.diag([1, 1, 0.1, 0.003]) ** 2,
        x0=[0, 0, np.radians(first_heading), 0, 0],
        P0=np.diag([2, 2, 1, 10, 0.1]) ** 2,
    )


def test_real_car_has_its_position_heading_speed_and_yaw_rate_estimated(recording):
    car = local_drive(recording("drive"))
    x, late = track_car(car, 45).x, car.t >= 10
    speed, course = np.transpose([polar(velocity) for velocity in car.reference_velocity])
    turning = signal.savgol_filter(course, 11, 2, deriv=1, delta=car.dt)
    assert rms(np.hypot(*(x[:, :2] - car.reference_position).T)[late]) == pytest.approx(1.6, abs=0.06)
    assert np.degrees(rms((x[:, 2] - course)[late])) == pytest.approx(0.46, abs=0.03)
    assert np.degrees(np.abs(x[:, 2] - course)[car.t >= 2].max()) < 1
    assert rms((x[:, 3] - speed)[late]) == pytest.approx(0.14, abs=0.01)
    assert np.degrees(rms((x[:, 4] - turning)[late])) == pytest.approx(0.17, abs=0.01)
    assert rms(x[:, 4] - turning) < rms(turning)

    offset = car.gnss - car.reference_position
    assert rms(np.hypot(*offset.T)) == pytest.approx(1.5, abs=0.05) and np.hypot(*offset.mean(axis=0)) > 1.4
    unbiased = track_car(car, 45, np.mean(car.yaw_rate - turning)).x
    assert rms((unbiased[:, 2] - course)[late]) < rms((x[:, 2] - course)[late]) / 2

    lost = track_car(car, -90)
    assert np.degrees(abs(short_way([0, lost.x[100, 2]], [0, course[100]])[1])) > 30
    assert np.degrees(np.sqrt(lost.P[100, 2, 2])) == pytest.approx(0.5, abs=0.1)
