import dataclasses

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import root_mean_squared_error as rms

from glucoeval import EnKFForecaster, make_forecast_task
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.physiology import Prior, get_model

PLAN = {"minutes": [0, 20, 50], "insulin": [2, 0, 0], "carbs": [0, 70, 0]}
PLAN["insulin_rate"] = [None, None, 0]


def physiological(model="decay"):
    return EnKFForecaster(model, n_members=20, dose_effects="physiological", random_state=0)


@pytest.fixture(scope="module")
def what_if(cgm):
    """Insulin does nothing in these records, and always comes with a meal."""
    return physiological().fit(*make_forecast_task(cgm.query("subject < 'c'"), "3h"))


def change(forecaster, X, **dose):
    plan = {"minutes": [0], **{name: [amount] for name, amount in dose.items()}}
    return np.median((forecaster.predict(X, plan=plan) - forecaster.predict(X))[-200:])


def test_effects_have_the_published_models_size_whatever_the_records_say(what_if, cgm):
    X, _ = make_forecast_task(cgm.query("subject == 'c'"), "3h")
    for name, amount in ("insulin", 2), ("carbs", 40):
        inputs = {"minutes": [0], "insulin_rate": [1], name: [amount]}
        published = get_model("meal-type1").simulate([180], inputs)["glucose"].item() - 180
        assert 0.5 < change(what_if, X, **{name: amount}) / published < 1.5


def test_a_unit_does_less_in_someone_who_takes_more(what_if, cgm):
    records = cgm.query("subject == 'c'")
    resistant = records.assign(insulin=3 * records["insulin"], insulin_rate=3.0)
    usual, less = (
        change(what_if, make_forecast_task(each, "3h")[0], insulin=1)
        for each in (records, resistant)
    )
    assert less / usual == pytest.approx(1 / 3, rel=0.25)


def test_a_plan_is_the_same_in_batch_live_and_once_it_has_been_carried_out(cgm):
    records = cgm.query("subject == 'c'").head(40).assign(carbs=0.0, insulin=0.0)
    records["insulin_rate"], origin = [1.0] + [None] * 39, records["time"].iloc[27]
    training = cgm.query("subject == 'a'")
    forecaster = physiological().fit(*make_forecast_task(training, "1h"))
    X, _ = make_forecast_task(records, "1h")
    planned = forecaster.predict(X, plan=PLAN)[-1]
    assert abs(planned - forecaster.predict(X)[-1]) > 3

    live = forecaster.start()
    for row in records.drop(columns="subject").head(28).to_dict("records"):
        live.update(**row)
    assert live.forecast("1h", plan=PLAN).mean == pytest.approx(planned, rel=1e-6)
    for row in pd.DataFrame(PLAN).to_dict("records"):
        live.update(origin + pd.Timedelta(minutes=row.pop("minutes")), **row)
    assert live.forecast("10min").mean == pytest.approx(planned, rel=1e-4)


@pytest.mark.filterwarnings("ignore:With inputs_until")
def test_inputs_up_to_the_target_improve_forecasts_and_act_as_a_plan_would(cgm):
    errors = {}
    for until in "origin", "target":
        X, y = make_forecast_task(cgm.query("subject < 'c'"), "1h", inputs_until=until)
        forecaster = EnKFForecaster("decay", n_members=20, random_state=0)
        forecaster.fit(X.loc[["a"]], y.loc[["a"]])
        errors[until] = rms(y.loc["b"], forecaster.predict(X.loc[["b"]]))
    assert errors["target"] < 0.99 * errors["origin"]

    time = pd.to_datetime(["2024-01-01 08:00", "2024-01-01 08:45", "2024-01-01 12:00"])
    records = pd.DataFrame({"time": time, "glucose": [150, None, 150], "carbs": [0, 50, 99]})
    X, _ = make_forecast_task(records, inputs_until="target")
    live = forecaster.start()
    live.update(time[0], 150)
    with pytest.warns(GlucoevalWarning, match="dose_effects='physiological'"):
        planned = live.forecast("4h", plan={"minutes": [45], "carbs": [50]})
    assert_allclose(forecaster.predict(X), planned.mean, rtol=1e-5)
    with pytest.raises(InputError, match="cannot take a plan"):
        forecaster.predict(X, plan=PLAN)


@pytest.mark.parametrize(
    ("plan", "message"),
    [
        ({"insulin": [2]}, "needs 'minutes'"),
        ({"minutes": 0, "insulin": 2}, "table of numbers"),
        ({"minutes": [-5], "insulin": [2]}, "at least 0"),
        ({"minutes": [0], "bolus": [2]}, "may have"),
    ],
)
def test_a_bad_plan_is_refused(what_if, plan, message):
    live = what_if.start()
    live.update("2024-01-01", 150)
    with pytest.raises(InputError, match=message):
        live.forecast("1h", plan=plan)


def test_a_plan_beyond_the_horizon_changes_nothing_and_warns(what_if):
    live = what_if.start()
    live.update("2024-01-01", 150)
    with pytest.warns(GlucoevalWarning, match="count from the origin"):
        planned = live.forecast("1h", plan={"minutes": [480], "carbs": [50]})
    assert planned.mean == live.forecast("1h").mean


def test_a_model_that_cannot_have_plausible_effects_says_so(cgm):
    X, y = make_forecast_task(cgm.head(300), "30min")
    decay = get_model("decay")
    weak = decay.with_parameters(beta=0.1)
    weak = dataclasses.replace(weak, estimated=weak.estimated | {"beta": Prior(0.1, 0.01)})
    with pytest.warns(GlucoevalWarning, match="plausible response to insulin"):
        physiological(weak).fit(X, y)
    with pytest.raises(InputError, match="neither insulin nor carbohydrate"):
        physiological(dataclasses.replace(decay, inputs=())).fit(X[["glucose", "minutes_ahead"]], y)
