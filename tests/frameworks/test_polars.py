import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from sklearn.linear_model import Ridge

import glucoeval as ge
from glucoeval import metrics as M

pytestmark = pytest.mark.parametrize(
    "kind", [pl.from_pandas, lambda frame: pa.Table.from_pandas(frame)], ids=["polars", "arrow"]
)


def test_records_and_forecasts_are_read(kind, traces):
    records = traces.unstack().rename("glucose").reset_index()
    for call in (ge.read_records, lambda frame: ge.make_forecast_task(frame, "30min")[0]):
        pd.testing.assert_frame_equal(call(kind(records)), call(records))
    table = records.rename(columns={"glucose": "y_true"}).assign(mine=records["glucose"] + 5)
    found = ge.read_forecasts(kind(table))
    assert M.bias(found.y_true, found.forecasts["mine"]) == 5


def test_columns_serve_as_readings_forecasts_subjects_and_times(kind, task):
    _, _, X, y = task
    forecasts = pd.DataFrame({"last": X["glucose"], "high": y + 20})
    own = kind(forecasts.assign(y=y).reset_index())
    found = ge.evaluate(
        own["y"], own.select(["last", "high"]), "parkes", groups=own["subject"], times=own["time"]
    )
    pd.testing.assert_frame_equal(found, ge.evaluate(y, forecasts, "parkes"))


def test_a_scorer_finds_the_last_reading_in_the_frame(kind, task):
    X, y, X_val, y_val = task
    model = Ridge().fit(X, y)
    expected = M.persistence_skill(y_val, model.predict(X_val), baseline=X_val["glucose"])
    scorer = ge.get_scorer("persistence_skill")
    found = scorer(model, kind(X_val.reset_index(drop=True)), y_val.to_numpy())
    assert found == pytest.approx(expected)
