"""Krouwer's three simulated meters (Krouwer 2016).

Each reads 50 to 400 mg/dL in steps of 5. The paper shows one random draw of 71 readings, so this
script gives the mean of many draws and the range that holds 95 % of them.

    python examples/krouwer_meters.py [picture.png]
"""

import sys

import numpy as np
import pandas as pd

from glucoeval import metrics

TRUTH = np.arange(50.0, 401.0, 5.0)
# Bias and coefficient of variation, both as shares of the true value.
METERS = {
    "no bias, 4 % CV": (0.0, 0.04),
    "-8 % bias, 8 % CV": (-0.08, 0.08),
    "no bias, 9 % CV": (0.0, 0.09),
}
MEASURES = {
    "in zone A, %": metrics.zone_a,
    "ATL": metrics.average_taguchi_loss,
    "MARD, %": metrics.mard,
}


def simulate(n_draws: int = 500, random_state: int = 0) -> dict[str, np.ndarray]:
    """For each meter, a row of readings per draw."""
    generator = np.random.default_rng(random_state)
    return {
        name: TRUTH * (1 + bias + cv * generator.standard_normal((n_draws, len(TRUTH))))
        for name, (bias, cv) in METERS.items()
    }


def summarise(draws: dict[str, np.ndarray]) -> pd.DataFrame:
    rows = {}
    for meter, readings in draws.items():
        for label, measure in MEASURES.items():
            values = [measure(TRUTH, draw) for draw in readings]
            rows[meter, label] = [np.mean(values), *np.quantile(values, [0.025, 0.975])]
    return pd.DataFrame(rows, index=["mean", "2.5 %", "97.5 %"]).T


def draw_grids(draws: dict[str, np.ndarray], path: str) -> None:
    from matplotlib.figure import Figure

    from glucoeval.plots import ErrorGridDisplay

    figure = Figure(figsize=(18, 6.6), layout="constrained")
    for ax, (meter, readings) in zip(figure.subplots(1, 3), draws.items(), strict=True):
        ErrorGridDisplay.from_predictions(TRUTH, readings[0], name=meter, limit=550, ax=ax)
    figure.savefig(path)


if __name__ == "__main__":
    simulated = simulate()
    print(summarise(simulated).round(3))
    if len(sys.argv) > 1:
        draw_grids(simulated, sys.argv[1])
