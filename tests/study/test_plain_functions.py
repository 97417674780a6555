"""Every number in a study's tables can be had again from its forecasts and the plain functions."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import BayesianRidge

import glucoeval as ge
from glucoeval.report import load_results, write_report

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
CASES = {
    "ward": ({}, {"protocol": "yale-2012", "mode": "recorded"}),
    "home": ({"setting": "home"}, {"average": "subject"}),
}


@pytest.fixture(params=CASES)
def written(request, tmp_path, no_pictures):
    cohort, options = CASES[request.param]
    records = ge.simulate_cohort(4, days=2, random_state=0, **cohort)
    models = {"persistence": ge.PersistenceForecaster(), "bayes": BayesianRidge()}
    result = ge.run_study(records, forecasters=models, cv=2, **options)
    write_report(result, tmp_path, distributions=True)
    return load_results(tmp_path).tables, tmp_path, options


def test_the_written_forecasts_give_every_number_again(written):
    tables, folder, options = written
    table = pd.read_parquet(folder / "forecasts.parquet").set_index(["subject", "time"])
    y, horizon = table["y_true"], table["horizon"].iloc[0] if "horizon" in table else None
    forecasts = {
        "persistence": table["persistence"],
        "bayes": ge.metrics.Normal(table["bayes"], table["bayes_sd"]),
    }
    known = {"baseline": table["origin_glucose"], "horizon": horizon, **options}
    known["recorded_rate"] = table.get("recorded_rate")
    checked = 0
    for name in [name for name in tables if name.endswith("scores")]:
        for (metric, model), estimate in tables[name]["estimate"].items():
            function = ge.metrics.get_metric(metric)
            takes = function.__signature__.parameters
            own = {key: value for key, value in known.items() if key in takes and value is not None}
            if name == "decision_scores":
                own.pop("average", None)
            expected = function(y, forecasts[model], **own)
            assert estimate == pytest.approx(expected, nan_ok=True), (name, metric, model)
            checked += 1
    assert checked > 70

    slices = pd.read_csv(folder / "slices.csv").iloc[:, 2:]
    for (by, _, model), row in tables["subgroups"].iterrows():
        error = (y - table[model])[slices[by].to_numpy()]
        by_subject = (error**2).groupby("subject").mean() ** 0.5
        expected = by_subject.mean() if "average" in options else np.sqrt((error**2).mean())
        assert (row["n"], row["estimate"]) == (len(error), pytest.approx(expected))

    again = ge.score_forecasts(ge.read_forecasts(folder / "forecasts.parquet"), **options).tables()
    # These need the records, or the fitted models.
    for name in tables.keys() - {"flow", "subgroups", "dose_response"}:
        expected = tables[name].select_dtypes("number")
        found = again[name].rename(columns=str)[expected.columns]
        np.testing.assert_allclose(found, expected, atol=1e-9, err_msg=name)
