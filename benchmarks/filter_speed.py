"""The compiled filter against filterpy's with a plain-Python model, and its growth with subjects.

Both filters run the ultradian model with 100 members and Runge–Kutta steps of 4 minutes, and
forecast each next reading of one simulated ICU patient. Times are CPU times on one core.
"""

import math
import time
import timeit

import numpy as np
import pandas as pd
from _common import result
from filterpy.kalman import EnsembleKalmanFilter
from scaling import LINEAR, peak_bytes
from threadpoolctl import threadpool_limits

import glucoeval as ge
from glucoeval.physiology import get_model

MODEL = get_model("ultradian-long")
N_MEMBERS = 100


def peer_forecasts(X):
    """What one would write with filterpy: the states and the log parameters in one vector."""
    names, n_states = list(MODEL.estimated), len(MODEL.initial)
    as_state = type(MODEL.initial)._make

    def fx(member, minutes):
        own = dict(zip(names, np.exp(member[n_states:]).tolist(), strict=True))
        p = MODEL.parameters._replace(**own)

        def slope(x):
            return np.array(MODEL.derivatives(as_state(x.tolist()), p, rates))

        x, n_steps = member[:n_states], math.ceil(minutes / MODEL.step)
        h = minutes / n_steps
        for _ in range(n_steps):
            k1 = slope(x)
            k2 = slope(x + h / 2 * k1)
            k3 = slope(x + h / 2 * k2)
            k4 = slope(x + h * k3)
            x = x + h / 6 * (k1 + 2 * k2 + 2 * k3 + k4)
        return np.concatenate([x, member[n_states:]])

    start = np.r_[MODEL.initial, [math.log(prior.median) for prior in MODEL.estimated.values()]]
    spread = np.diag(np.r_[0.1 * np.array(MODEL.initial), np.full(len(names), 0.1)] ** 2)
    peer = EnsembleKalmanFilter(start, spread, 1, 0.0, N_MEMBERS, lambda x: x[2:3] / 100, fx)
    peer.Q, peer.R = spread / 100, np.array([[400.0]])
    forecasts = []
    for row in X.itertuples():
        rates = ge.physiology.Inputs(
            carbs=row.carb_rate / 60,
            dextrose=row.dextrose_rate / 60,
            iv_insulin=row.iv_insulin_rate / 60,
        )
        peer.update(np.array([row.glucose]))
        peer.dt = row.minutes_ahead
        peer.predict()
        forecasts.append(peer.x[2] / 100)
    return forecasts


def cpu_seconds(work, repeats):
    return min(timeit.repeat(work, timer=time.process_time, repeat=repeats, number=1))


def cost_of_cohort(n_subjects, forecaster, stay):
    """Seconds and peak bytes to build the task and forecast it."""
    cohort = pd.concat([stay.assign(subject=f"copy-{n}") for n in range(n_subjects)])

    def work():
        forecaster.predict(ge.make_forecast_task(cohort)[0])

    return cpu_seconds(work, 2), peak_bytes(work)


def run() -> list[dict]:
    X, y = ge.make_forecast_task(ge.simulate_cohort(3, random_state=0))
    new = y.index.get_level_values("subject") == "simulated-01"
    X_new, stay = X[new], ge.simulate_cohort(1, days=0.5, random_state=0)
    with threadpool_limits(1):
        forecaster = ge.EnKFForecaster(MODEL, n_members=N_MEMBERS, random_state=0)
        forecaster.fit(X[~new], y[~new])
        # In turns, so that load hits both alike.
        ours, peer = np.min(
            [
                [
                    cpu_seconds(lambda: forecaster.predict(X_new), 5),
                    cpu_seconds(lambda: peer_forecasts(X_new), 1),
                ]
                for _ in range(2)
            ],
            axis=0,
        )
        many, few = (cost_of_cohort(n, forecaster, stay) for n in (1000, 100))
    seconds, peak = np.divide(many, few)
    return [
        result("The filter's speed, ultradian, 100 members", "filterpy", peer / ours, at_least=500),
        result("The filter's time, 1,000 subjects", "100 subjects", seconds, at_most=LINEAR),
        result("The filter's peak memory, 1,000 subjects", "100 subjects", peak, at_most=LINEAR),
    ]


if __name__ == "__main__":
    print(pd.DataFrame(run()).to_string(index=False, float_format="{:.1f}".format))
