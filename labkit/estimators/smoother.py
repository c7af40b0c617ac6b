"""The Rauch-Tung-Striebel smoother."""

from dataclasses import dataclass

import numpy as np

from labkit._arguments import Array
from labkit.estimators.kalman import Estimate


@dataclass(frozen=True)
class Smoothed:
    """The estimate of each step from all the measurements, earlier and later."""

    x: Array
    P: Array


def rts_smoother(est: Estimate) -> Smoothed:
    """Improve a Kalman filter's estimates with the measurements that came after them."""
    x, P = est.x.copy(), est.P.copy()
    C = est.P[:-1] @ est.A[1:].swapaxes(1, 2) @ np.linalg.pinv(est.P_predicted[1:], hermitian=True)
    for n in reversed(range(len(x) - 1)):
        x[n] += C[n] @ (x[n + 1] - est.x_predicted[n + 1])
        P[n] += C[n] @ (P[n + 1] - est.P_predicted[n + 1]) @ C[n].T
    return Smoothed(x, P)
