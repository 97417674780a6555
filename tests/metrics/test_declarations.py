"""What each metric says of itself, against what it does."""

import dataclasses
import warnings

import numpy as np
import pytest

from glucoeval import GlucoevalWarning, InputError, evaluate, metrics
from glucoeval.metrics import _METRICS, Normal

pytestmark = pytest.mark.filterwarnings("ignore::glucoeval.GlucoevalWarning")

TRUTH = np.array([120.0, 110, 100, 90, 80, 65, 60, 60, 60, 80, 100, 120])
GIVEN = {"times": 5 * np.arange(12), "horizon": "30min", "baseline": np.full(12, 120.0)}


@pytest.mark.parametrize(
    "name",
    [name for name, entry in _METRICS.items() if entry.family in ("decision", "alarm", "events")],
)
def test_a_metric_needs_times_exactly_if_it_says_so(name):
    needs = _METRICS[name].needs
    given = {key: GIVEN[key] for key in needs - {"times"}}
    if "times" in needs:
        with pytest.raises(InputError, match="time"):
            getattr(metrics, name)(TRUTH, TRUTH + 5, **given)
    else:
        low, high = _METRICS[name].bounds
        assert low <= getattr(metrics, name)(TRUTH, TRUTH + 5, **given) <= high


@pytest.mark.parametrize(
    "name",
    ["mean_parkes", "rms_parkes", "max_parkes", "taguchi_loss", "clarke_de", "zone_a", "dts_a"],
)
def test_a_perfect_and_a_dreadful_forecast_reach_the_bounds(name):
    scores = [getattr(metrics, name)([20.0] * 2, [forecast] * 2) for forecast in (20, 500)]
    assert (
        tuple(scores[:: 1 if _METRICS[name].direction == "lower" else -1]) == _METRICS[name].bounds
    )


def test_results_cannot_be_changed():
    found = [getattr(metrics, name) for name in metrics.__all__]
    results = [each for each in found if isinstance(each, type) and dataclasses.is_dataclass(each)]
    assert metrics.dts_trend_matrix(TRUTH, TRUTH, times=GIVEN["times"]).__class__ in results
    for result in results:
        with pytest.raises(dataclasses.FrozenInstanceError):
            setattr(object.__new__(result), dataclasses.fields(result)[0].name, None)


@pytest.mark.parametrize(
    ("name", "options", "words"),
    [
        ("cg_ega_accurate", {"times": 25 * np.arange(12)}, "CG-EGA is made for"),
        ("missed_suspends", GIVEN | {"tune": True}, "only one subject"),
        (
            "missed_suspends",
            GIVEN | {"tune": True, "groups": np.arange(12) // 10},
            "one subject at most",
        ),
        ("timely_recall", GIVEN | {"horizon": "15min"}, "no time to spare"),
    ],
)
def test_a_doubt_about_the_readings_is_told_once_and_blames_no_model(name, options, words):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        evaluate(TRUTH, {"high": TRUTH + 5, "low": TRUTH - 5}, [name], **options)
    (told,) = [str(each.message) for each in caught if words in str(each.message)]
    assert "'high'" not in told
    assert "'low'" not in told


@pytest.mark.parametrize("step", [0.25, 1, 5])
def test_an_alarm_that_never_stops_sounds_every_half_hour(step):
    truth = np.full(int(24 * 60 / step), 100.0)
    options = {
        "baseline": truth,
        "horizon": 60,
        "times": step * np.arange(len(truth)),
        "cutoff": 70,
    }
    assert metrics.timely_false_alarms(truth, truth - 40, **options) == pytest.approx(48)


@pytest.mark.parametrize(
    ("name", "truth", "forecast"),
    [
        ("max_parkes", [100, 100], [100, 140]),
        ("bolus_difference", [100, 65], [100, 105]),
        ("hold_difference", [300, 210], [300, 280]),
        ("notify_difference", [200, 30], [200, 200]),
    ],
)
def test_a_metrics_step_is_the_cost_of_one_wrong_decision(name, truth, forecast):
    assert getattr(metrics, name)(truth, forecast) == _METRICS[name].step


def test_an_episode_whose_plans_all_end_alike_is_left_out_of_the_rank_agreement():
    true = np.array([[200.0, 150, 100], [200, 150, 100], [200, 150, 100]])[..., None]
    forecast = np.array([[190.0, 160, 120], [190, 120, 160], [150, 150, 150]])[..., None]
    with pytest.warns(GlucoevalWarning, match="In 1 of 3 episodes"):
        scores = metrics.plan_scores(true, forecast)
    assert scores["rank_agreement"] == pytest.approx((1 + 1 / 3) / 2)


@pytest.mark.parametrize(("event", "mean", "cutoff"), [("hypo", 90, 70), ("hyper", 160, 180)])
@pytest.mark.parametrize(("sd", "expected"), [(15.5, 0), (15.7, 48)])
def test_an_alarm_watches_the_tail_on_the_side_of_its_event(event, mean, cutoff, sd, expected):
    # A normal's tenth lies 1.2816 SDs out, which is 20 mg/dL at an SD of 15.6.
    truth = np.full(12, 120.0)
    forecast = Normal(np.full(12, mean), np.full(12, sd))
    options = GIVEN | {"event": event, "cutoff": cutoff, "quantile": 0.1}
    assert metrics.timely_false_alarms(truth, forecast, **options) == pytest.approx(expected)
