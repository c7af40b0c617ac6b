"""The linear Kalman filter."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from labkit._arguments import Array, real_array


@dataclass(frozen=True)
class Estimate:
    """What the filter found at each step."""

    x: Array
    P: Array
    gain: Array
    innovation: Array
    innovation_cov: Array
    x_predicted: Array
    P_predicted: Array
    log_likelihood: float
    A: Array


def kalman_filter(
    z: ArrayLike,
    *,
    A: ArrayLike,
    H: ArrayLike,
    Q: ArrayLike,
    R: ArrayLike,
    x0: ArrayLike,
    P0: ArrayLike,
    B: ArrayLike | None = None,
    u: ArrayLike | None = None,
) -> Estimate:
    """Filter z, where x[n] = A x[n-1] + B u[n] + noise (Q) and z[n] = H x[n] + noise (R)."""
    z = real_array("z", z, ndim=(1, 2), allow_nan=True)
    z = z.reshape(len(z), -1)
    x, P = np.atleast_1d(np.asarray(x0, float)), np.atleast_2d(P0)

    def per_step(matrix: ArrayLike) -> Array:
        matrix = np.atleast_2d(matrix)
        return np.broadcast_to(matrix, (len(z), *matrix.shape[-2:]))

    A, H, Q, R = map(per_step, (A, H, Q, R))
    push = np.zeros((len(z), len(x)))
    if B is not None and u is not None:
        push = (per_step(B) @ np.reshape(u, (len(z), -1, 1)))[..., 0]
    steps, log_likelihood = [], 0.0
    for n, seen in enumerate(~np.isnan(z)):
        x_predicted, P_predicted = A[n] @ x + push[n], A[n] @ P @ A[n].T + Q[n]
        innovation, S = z[n] - H[n] @ x_predicted, H[n] @ P_predicted @ H[n].T + R[n]
        K, S_seen = np.zeros(H[n].T.shape), S[np.ix_(seen, seen)]
        K[:, seen] = np.linalg.solve(S_seen, H[n][seen] @ P_predicted).T
        x = x_predicted + K[:, seen] @ innovation[seen]
        keep = np.eye(len(x)) - K @ H[n]
        P = keep @ P_predicted @ keep.T + K @ R[n] @ K.T
        surprise = innovation[seen] @ np.linalg.solve(S_seen, innovation[seen])
        log_likelihood -= (np.linalg.slogdet(2 * np.pi * S_seen)[1] + surprise) / 2
        steps.append((x, P, K, innovation, S, x_predicted, P_predicted))
    xs, Ps, Ks, innovations, Ss, xs_predicted, Ps_predicted = map(np.array, zip(*steps, strict=True))
    return Estimate(xs, Ps, Ks, innovations, Ss, xs_predicted, Ps_predicted, float(log_likelihood), A)
