"""Lab 03: answers for test_checks.py, and the figures that its prose states."""

import math
import re

import numpy as np
import pytest
from scipy import linalg, stats
from statsmodels.tsa.statespace.structural import UnobservedComponents

import labkit
from labkit import labs
from labkit.labs.lab03_dc_voltage_kalman import samples_needed, steady_state
from tests.support import judge

LAB = labs.load("03")


def from_slices(x):
    prefixes = [x[: n + 1] for n in range(len(x))]
    return [np.mean(each) for each in prefixes], [np.var(each) for each in prefixes]


def mean_first(x):
    m, v = [0], [0]
    for count, reading in enumerate(x, 1):
        m.append(m[-1] + (reading - m[-1]) / count)
        v.append((1 - 1 / count) * (v[-1] + (reading - m[-1]) ** 2 / count))
    return m[1:], v[1:]


def two_steps(x, z0, var_z0, var_w, var_n, a):
    y, e, k = [z0], [var_z0], []
    for reading in x:
        total = e[-1] + var_n
        k.append(a * e[-1] / total)
        y.append(a * (var_n * y[-1] + e[-1] * reading) / total)
        e.append(a**2 * e[-1] * var_n / total + var_w)
    return y, e, k


def careless(x, z0, var_z0, var_w, var_n, a, *, a_in_gain=True, a_in_prediction=True, stop=0, shrink=None):
    y, e, k = [z0], [var_z0], []
    for n in range(len(x) - stop):
        k.append((a if a_in_gain else 1) * e[n] / (e[n] + var_n))
        y.append((a if a_in_prediction else 1) * y[n] + k[n] * (x[n] - y[n]))
        e.append((shrink(a, k[n]) if shrink else a * (a - k[n])) * e[n] + var_w)
    return y, e, k


def repeated(var_w, var_n, a, *, top=None):
    e = 0
    for _ in range(100):
        e = a**2 * (top or var_n) * e / (var_n + e) + var_w
    return e, a * e / (e + var_n)


def report(data, z0=0, var_z0=1000, var_w=0, var_n=1.96, a=1):
    y, e, _ = two_steps(data.x, z0, var_z0, var_w, var_n, a)
    return y[-1], e[-1] ** 0.5, stats.norm(y[-1], e[-1] ** 0.5).cdf(3.3)


RIGHT = {
    "chance_below": lambda limit, mean, variance: math.erfc((mean - limit) / math.sqrt(2 * variance)) / 2,
    "running_stats": from_slices,
    "samples_needed": lambda var_n, tolerance: np.ceil(var_n * (stats.norm.ppf(0.975) / tolerance) ** 2),
    "blend": lambda y, e, x, var_n: (np.average([y, x], weights=[1 / e, 1 / var_n]), 1 / (1 / e + 1 / var_n)),
    "my_kalman": two_steps,
    "steady_state": repeated,
    "supply": report,
}

WRONG = {
    "chance_below": [
        (lambda limit, mean, variance: stats.norm.cdf(limit, mean, variance), "square root"),
        (lambda limit, mean, variance: stats.norm.cdf((mean - limit) / variance**0.5), "above the limit"),
        (lambda limit, mean, variance: stats.norm.pdf((limit - mean) / variance**0.5), "height"),
    ],
    "running_stats": [
        (mean_first, "new mean"),
        (lambda x: (x.mean(), x.var()), "last values only"),
        (lambda x: (np.cumsum(x) / np.arange(2, len(x) + 2), from_slices(x)[1]), "one step ahead"),
    ],
    "samples_needed": [
        (lambda var_n, tolerance: np.ceil(var_n / tolerance**2), "68%"),
        (lambda var_n, tolerance: np.ceil((1.96 * var_n / tolerance) ** 2), "already a variance"),
        (lambda var_n, tolerance: np.ceil(1.96 * var_n**0.5 / tolerance), "square root"),
        (lambda var_n, tolerance: int(1.96**2 * var_n / tolerance**2), "Round up"),
    ],
    "blend": [
        (lambda y, e, x, var_n: ((e * y + var_n * x) / (e + var_n), e * var_n / (e + var_n)), "swapped"),
        (lambda y, e, x, var_n: (y + e / (e + var_n) * (x - y), e / (e + var_n) * e), "what is left"),
        (lambda y, e, x, r: (y + e / (e + r) * (x - y), (1 - e / (e + r)) ** 2 * e), "prediction's part"),
    ],
    "my_kalman": [
        (lambda *given: careless(*given, a_in_gain=False), "lacks its factor a"),
        (lambda *given: careless(*given, a_in_prediction=False), "not multiplied by a"),
        (lambda *given: careless(*given, stop=1), "one step early"),
        (lambda *given: careless(*given, shrink=lambda a, k: a * (1 - k)), "not 1 − k"),
        (lambda *given: careless(*given, shrink=lambda a, k: 1 - k), "only for a = 1"),
        (lambda x, z0, v0, var_w, var_n, a: careless(x, z0, v0, 0, var_n, a), "process noise is missing"),
        (lambda x, z0, v0, var_w, var_n, a: careless(x, z0, v0, var_w**2, var_n**2, a), "already variances"),
    ],
    "steady_state": [
        (lambda *given: repeated(*given, top=1), "only when σ_N² = 1"),
        (lambda w, n, a: (repeated(w, n, a)[0], repeated(w, n, a)[1] / a), "gain of the blend"),
        (lambda w, n, a: (min(np.roots([1, n - a * a * n - w, -w * n])), 0.3), "negative root"),
    ],
    "supply": [
        (lambda data: report(data, var_w=0.36), "wander"),
        (lambda data: report(data, var_z0=0.01), "claims more"),
        (lambda data: report(data, a=0.9), "claims more"),
        (lambda data: report(data, var_n=1.4), "not the standard deviation"),
        (lambda data: report(data, z0=8, var_z0=0.8), "first guess"),
        (lambda data: (data.x.mean(), 1.96 / 50, 0.5), "is a variance"),
        (lambda data: (*report(data)[:2], 1 - report(data)[2]), "above the limit"),
    ],
}


def test_the_bell_is_2_355_sigma_wide_at_half_height():
    assert stats.norm.pdf(2.355 / 2) / stats.norm.pdf(0) == pytest.approx(0.5, abs=1e-3)


def test_fifty_readings_cannot_promise_a_tenth_of_a_volt():
    sd = math.sqrt(labkit.kalman_predictor(np.zeros(50), 4, 1e9, 0, 1.96, 1)[1][-1])
    assert sd == pytest.approx(0.198, abs=5e-4)
    errors = np.random.default_rng(0).normal(0, 1.4, (40_000, 50)).mean(axis=1)
    assert np.mean(abs(errors) < 0.1) == pytest.approx(0.39, abs=0.01)
    assert samples_needed(1.96, 0.1) == 753
    assert 3.3 + sd * stats.norm.ppf([0.01, 0.99]) == pytest.approx([2.84, 3.76], abs=5e-3)


@pytest.mark.parametrize(("var_n", "e", "k"), [(1, 0.6, 0.3), (1.96, 0.684790, 0.207136)])
def test_steady_state(var_n, e, k):
    _, var_err, gain = labkit.kalman_predictor(np.zeros(50), 0, 0, 0.36, var_n, 0.8)
    assert (var_err[-1], gain[-1]) == pytest.approx((e, k), abs=5e-7)
    assert steady_state(0.36, var_n, 0.8) == pytest.approx((e, k), abs=5e-7)
    assert linalg.solve_discrete_are([[0.8]], [[1]], [[0.36]], [[var_n]]).item() == pytest.approx(e, abs=5e-7)
    assert (repeated(0.36, var_n, 0.8, top=1)[0] == pytest.approx(e)) == (var_n == 1)


def test_the_filter_form_of_the_gain():
    estimate = labkit.kalman_filter(np.zeros(50), A=0.8, H=1, Q=0.36, R=1, x0=0, P0=0)
    assert estimate.gain[-1].item() == pytest.approx(0.375)


def test_a_class_has_safe_doubtful_and_unsafe_supplies():
    chances = [report(LAB.data_for(student))[2] for student in range(200)]
    assert np.histogram(chances, [0, 0.01, 0.99, 1])[0].min() > 40


def test_the_supply_is_graded_against_the_readings_for_any_honest_guess():
    for student in range(100):
        data = LAB.data_for(student)
        for z0 in (0, 4, 8):
            assert judge("03", "supply", report(data, z0, 5.3), student).passed
        rounded = np.round(report(data), 2)
        assert judge("03", "supply", rounded, student).passed
        truth = (data._volts, 0.198, stats.norm.cdf(3.3, data._volts, 0.198))
        assert judge("03", "supply", truth, student).passed == (abs(data._volts - data.x.mean()) <= 0.06)


@pytest.mark.parametrize("student", range(3))
def test_tuning_presets_behave_as_the_model_answer_says(student):
    view = LAB.build_explorer("tuning", LAB.data_for(student))

    def figures(preset):
        view.set(**view.presets.get(preset, {}))
        gain, _, error, _, inside = map(float, re.findall(r"\d+(?:\.\d+)?", view.caption))
        return gain, error, inside

    gain, error, inside = figures("true values")
    assert 92 <= inside <= 98
    assert figures("Trust the model")[0] < 0.03 and figures("Trust the model")[1] > 1.3 * error
    assert figures("Trust the readings")[0] > 0.85 and figures("Trust the readings")[1] > 1.3 * error
    assert figures("Both ÷ 10") == (gain, error, pytest.approx(48, abs=7))


def test_nile():
    data = LAB.data_for("")
    flow, before = data.nile_flow, data.nile_year < 1899
    y, _, k = labkit.kalman_predictor(flow, 1000, 1e9, 1469.1, 15099, 1)
    forward = labkit.kalman_filter(flow, A=1, H=1, Q=1469.1, R=15099, x0=1000, P0=1e9)
    smoothed = labkit.rts_smoother(forward).x[:, 0]
    assert k[-1] == pytest.approx(0.26705, abs=5e-6)
    assert (y[-1], smoothed[-1], smoothed[0]) == pytest.approx((798.37, 798.37, 1111.67), abs=5e-3)
    assert 0.75 < flow[~before].mean() / flow[before].mean() < 0.8
    assert smoothed[before][-1] < y[1:][before][-1] - 100


def test_nile_variances_are_the_most_likely():
    model = UnobservedComponents(LAB.data_for("").nile_flow, "local level", use_exact_diffuse=True)
    best = np.array([15099, 1469.1])
    for nudge in ([1.01, 1], [0.99, 1], [1, 1.01], [1, 0.99]):
        assert model.loglike(best * nudge) < model.loglike(best)
