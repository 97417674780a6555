"""How often two sets of runs of one procedure are called different, and a real gain is found.

In the made-up cohorts, subjects differ in their errors and in the length of their records. A run's
RMS error is off by its luck, which all subjects share, and by 3 % in each subject apart. The real
seeds are those of a small network on azt1d.csv, dealt at random into two sets.
"""

import warnings

import numpy as np
from _common import DATA, result
from sklearn.neural_network import MLPRegressor
from sklearn.preprocessing import StandardScaler

import glucoeval as ge

N_COHORTS, N_SUBJECTS, GAIN = 1000, 20, 0.05
# The SD over seeds, as a share of the error.
LUCK = {"no": 0.0, "small": 0.01, "large": 0.05}
QUICK = {"metrics": "rms_error", "correction": "none", "n_bootstrap": 400, "resample": "subjects"}


def verdicts(rng, n_seeds, luck):
    """Whether a twin of the reference, and a model that is better, are called different from it."""
    subjects = np.arange(N_SUBJECTS).repeat(np.ceil(rng.lognormal(1, 0.5, N_SUBJECTS)).astype(int))
    usual, y = rng.lognormal(3, 0.3, N_SUBJECTS), np.full(len(subjects), 150.0)

    def runs(share):
        off = rng.normal(0, luck, (n_seeds, 1)) + rng.normal(0, 0.03, (n_seeds, N_SUBJECTS))
        return ge.Seeds(y + (share * usual * np.exp(off))[:, subjects])

    models = {"reference": runs(1), "twin": runs(1), "better": runs(1 - GAIN)}
    found = ge.compare_forecasters(y, models, groups=subjects, **QUICK).primary
    return found["significant"].to_numpy() & [True, found.loc["better", "difference"] < 0]


def made_up():
    for n_seeds in (3, 5, 10):
        for size, luck in LUCK.items():
            rng = np.random.default_rng([n_seeds, int(100 * luck)])
            false, found = np.mean([verdicts(rng, n_seeds, luck) for _ in range(N_COHORTS)], axis=0)
            work = f"{n_seeds} seeds, {size} luck"
            yield result(f"{work}: % called different", "equal", 100 * false, at_most=6.5)
            yield result(f"{work}: % found", f"{GAIN:.0%} better", 100 * found)


def real(n_runs=40, n_deals=300):
    X, y = ge.make_forecast_task(ge.read_records(DATA / "azt1d.csv"), "30min")
    X, y = X.iloc[:: len(y) // 6000], y.iloc[:: len(y) // 6000]
    subjects = y.index.get_level_values("subject")
    train = (
        y.groupby("subject").cumcount() < y.groupby("subject").transform("size") / 2
    ).to_numpy()
    inputs, change = StandardScaler().fit(X[train]).transform(X), (y - X["glucose"]) / 30
    runs = []
    for seed in range(n_runs):
        network = MLPRegressor(hidden_layer_sizes=16, max_iter=30, random_state=seed)
        network.fit(inputs[train], change[train])
        runs.append(X["glucose"].to_numpy()[~train] + 30 * network.predict(inputs[~train]))
    rng, truth, groups = np.random.default_rng(0), y.to_numpy()[~train], subjects[~train]

    def is_called(n_seeds):
        dealt = rng.permutation(n_runs)[: 2 * n_seeds].reshape(2, -1)
        models = {name: ge.Seeds([runs[k] for k in seeds]) for name, seeds in enumerate(dealt)}
        return ge.compare_forecasters(truth, models, groups=groups, **QUICK).primary["significant"]

    for n_seeds in (1, 3, 5, 10):
        share = 100 * np.mean([is_called(n_seeds) for _ in range(n_deals)])
        work = f"a network, {n_seeds} of {n_runs} real seeds, {groups.nunique()} people"
        limit = 6.5 if n_seeds > 1 else np.inf
        yield result(f"{work}: % called different", "equal", share, at_most=limit)


def run():
    with warnings.catch_warnings(action="ignore"):
        yield from real()
        yield from made_up()
