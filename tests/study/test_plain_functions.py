"""Every number in a study's tables can be had again from its forecasts and the plain functions."""

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import BayesianRidge

import glucoeval as ge
from glucoeval.report import load_results, write_report

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.exceptions.GlucoevalWarning")
CASES = {
    "ward": ("auto", {"protocol": "yale-2012", "mode": "recorded"}),
    "home": (["30min", "60min"], {"average": "subject", "primary_horizon": "60min"}),
}


@pytest.fixture(params=CASES)
def written(request, tmp_path, sensor_records, no_pictures):
    horizon, options = CASES[request.param]
    if request.param == "ward":
        records = ge.simulate_cohort(4, days=2, random_state=0)
    else:
        records = sensor_records.assign(carbs=40.0 * (sensor_records.index % 70 == 0))
    models = {"persistence": ge.PersistenceForecaster(), "bayes": BayesianRidge()}
    result = ge.run_study(records, horizon, forecasters=models, cv=2, **options)
    write_report(result, tmp_path, distributions=True)
    return load_results(tmp_path), tmp_path, options


def by_function(metric, model, table, options):
    function = ge.metrics.get_metric(metric)
    known = {"baseline": table["origin_glucose"], "recorded_rate": table.get("recorded_rate")}
    takes = function.__signature__.parameters
    own = {k: v for k, v in (known | options).items() if k in takes and v is not None}
    forecast = table[model]
    if model == "bayes":
        forecast = ge.metrics.Normal(forecast, table["bayes_sd"])
    return pytest.approx(function(table["y_true"], forecast, **own), nan_ok=True)


def test_the_written_forecasts_give_every_number_again(written):
    stored, folder, options = written
    tables, table = stored.tables, pd.read_parquet(folder / "forecasts.parquet")
    keys = [name for name in ("subject", "time", "horizon") if name in table]
    table = table.set_index(keys)

    def at(horizon):
        return table[table.index.get_level_values("horizon") == horizon]

    checked = 0
    for name in [name for name in tables if name.endswith("scores")]:
        rows, own = (at("30min"), {}) if name == "decision_scores" else (table, options)
        for (metric, model), estimate in tables[name]["estimate"].items():
            assert estimate == by_function(metric, model, rows, own), (name, metric, model)
            checked += 1
    assert checked > 70

    if "horizon" in keys:
        for (horizon, model), row in tables["by_horizon"].iterrows():
            for metric in ("rms_error", "insulin_difference", "interval_coverage"):
                if model == "bayes" or metric != "interval_coverage":
                    assert row[metric] == by_function(metric, model, at(horizon), options)
        answered = tables["primary"].loc["bayes", "estimate"]
        assert answered == by_function("rms_error", "bayes", at("60min"), options)
        coverage = tables["by_horizon"].loc[("60min", "bayes"), "interval_coverage"]
        share = "100" if coverage == 100 else f"{coverage:.1f}"
        assert f"hold {share} % of the readings, 60 min ahead." in " ".join(stored.findings)

    slices = pd.read_csv(folder / "slices.csv")
    for (*horizon, by, _, model), row in tables["subgroups"].iterrows():
        inside = slices[by] & (slices["horizon"] == horizon[0] if horizon else True)
        error = (table["y_true"] - table[model])[inside.to_numpy()]
        by_subject = (error**2).groupby("subject").mean() ** 0.5
        expected = by_subject.mean() if "average" in options else np.sqrt((error**2).mean())
        assert (row["n"], row["estimate"]) == (len(error), pytest.approx(expected))

    again = ge.score_forecasts(ge.read_forecasts(folder / "forecasts.parquet"), **options).tables()
    # These need the records, or the fitted models.
    for name in tables.keys() - {"flow", "subgroups", "dose_response"}:
        expected = tables[name].select_dtypes("number")
        found = again[name].rename(columns=str)[expected.columns]
        np.testing.assert_allclose(found, expected, atol=1e-9, err_msg=name)
