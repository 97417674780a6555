import dataclasses
import math
from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

from glucoeval.data._schema import _INPUT_COLUMNS
from glucoeval.exceptions import GlucoevalWarning, InputError
from glucoeval.physiology import Model, Prior, get_model, get_model_names

ICU = {
    "minutes": [0, 360, 720, 840, 850, 960],
    "carb_rate": [9, None, 0, None, None, 6],
    "iv_insulin_rate": [None, 2, None, 0, None, None],
    "dextrose_rate": [None, None, None, 150, 0, None],
}
FEED_216 = {"minutes": [0], "carb_rate": [216 * 60 / 1000]}
MEAL_78 = {"minutes": [0], "carbs": [78]}


def ultradian_start(*values):
    return dict(zip(["Ip", "Ii", "G", "h1", "h2", "h3"], values, strict=True))


SCENARIOS = {
    "ultradian_feed216": (
        "ultradian-long", {}, ultradian_start(200, 200, 12000, 0.1, 0.2, 0.1), FEED_216
    ),
    "ultradian_meals": (
        "ultradian-long", {}, ultradian_start(36, 44, 11000, 0, 0, 0),
        {"minutes": [300, 650, 1100], "carbs": [60, 40, 50]},
    ),
    "ultradian_icu": ("ultradian-long", {"C3": 300, "C5": 100, "Rm": 60}, None, ICU),
    "biomodels382_f2corrected": (
        "ultradian-long", {"E": 0.21, "C4": math.exp(7.76 / 1.772), "C5": 7.5 / 0.29},
        ultradian_start(90, 180, 13000, 70, 70, 70), FEED_216,
    ),
    "meal_normal_78g": ("meal-normal", {}, None, MEAL_78),
    "meal_type2_78g": ("meal-type2", {}, None, MEAL_78),
    "meal_normal_day": (
        "meal-normal", {}, None, {"minutes": [120, 360, 840], "carbs": [45, 70, 70]}
    ),
    "meal_type2_icu": ("meal", {}, None, ICU),
    "meal_type1_bolus": (
        "meal-type1", {}, None,
        {"minutes": [0, 60], "insulin_rate": [1, None], "carbs": [0, 50], "insulin": [0, 4]},
    ),
}  # fmt: skip


@pytest.mark.parametrize("scenario", SCENARIOS)
def test_reference_trajectories(reference_dir, scenario):
    name, parameters, initial, inputs = SCENARIOS[scenario]
    reference = pd.read_csv(reference_dir / "trajectories" / f"{scenario}.csv")
    model = get_model(name).with_parameters(**parameters)
    run = model.simulate(reference["t_min"], inputs, initial=initial)
    np.testing.assert_allclose(run["glucose"], reference["glucose_mg_dl"], atol=0.1, rtol=0)


@pytest.mark.parametrize(
    ("name", "basal"),
    [
        ("decay", 120),
        ("ultradian-short", 106.316),
        ("ultradian-long", 106.316),
        ("meal-normal", 91.799649),
        ("meal", 159.231362),
        ("meal-type1", 180),
    ],
)
def test_models_start_at_rest(name, basal):
    pump = {"minutes": [0], "insulin_rate": [1]} if name == "meal-type1" else None
    run = get_model(name).simulate([0, 100, 600], pump)
    np.testing.assert_allclose(run["glucose"], basal, atol=1e-3)


@pytest.mark.parametrize(("feed", "level"), [(100, 117.2), (150, 120.3), (216, 123.8)])
def test_the_short_model_settles_where_the_long_one_oscillates(feed, level):
    inputs = {"minutes": [0], "carb_rate": [feed * 0.06]}
    run = get_model("ultradian-short").simulate([2000, 2050], inputs)
    np.testing.assert_allclose(run["glucose"], level, atol=0.06)


def test_decay_follows_its_closed_form():
    # m = 0.8 and β·I = 0.3 mg/dL/min; the meal is 100 mg/dL.
    rates = {"minutes": [0], "dextrose_rate": [4.8], "iv_insulin_rate": [0.9]}
    decay = get_model("decay")
    fasting = decay.simulate([60], rates, initial={"G": 180})["glucose"].item()
    fed = decay.simulate([60], {**rates, "carbs": [10]}, initial={"G": 180})["glucose"].item()
    assert fasting == pytest.approx(155.541797, abs=0.01)
    assert fed - fasting == pytest.approx(20.476880, abs=0.05)


@pytest.mark.parametrize("name", get_model_names()[:4])
@pytest.mark.parametrize("column", _INPUT_COLUMNS)
def test_every_input_moves_glucose_the_right_way(name, column):
    model, minutes = get_model(name), np.arange(0, 181, 10)
    change = model.simulate(minutes, {"minutes": [0], column: [5]}) - model.simulate(minutes)
    furthest = change["glucose"].iloc[change["glucose"].abs().argmax()]
    assert furthest < -0.2 if "insulin" in column else furthest > 0.2
    assert model.ignored_inputs == ()


def test_priors_follow_new_values_that_they_can_hold():
    model = get_model("ultradian-long").with_parameters(Rm=0, Rg=90)
    assert "Rm" not in model.estimated
    assert model.estimated["Rg"].median == model.parameters.Rg == 90


def test_glucose_never_turns_negative():
    run = get_model("meal-normal").simulate([600, 900], {"minutes": [0], "iv_insulin_rate": [20]})
    assert run["glucose"].between(0, 5).all()


RELAXATION = Model(
    name="own",
    initial=namedtuple("State", "G")(200),
    parameters=namedtuple("Parameters", "tau")(60),
    derivatives=lambda x, p, u: ((100 - x.G) / p.tau + u.carbs,),
    glucose=lambda x, p: x.G,
)


def test_a_model_says_what_it_ignores_and_does_ignore_it():
    with pytest.warns(GlucoevalWarning, match="ignores carb_rate"):
        run = RELAXATION.simulate([60], {"minutes": [0], "carb_rate": [10]})
    assert run["glucose"].item() == pytest.approx(100 + 100 / math.e)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"initial": (200.0,)}, "named tuple"),
        ({"initial": RELAXATION.initial._replace(G=math.nan)}, "finite number"),
        ({"initial": RELAXATION.initial._replace(G=0)}, "positive"),
        ({"inputs": ["food"]}, "Choose from"),
        ({"inputs": ["carbs"]}, "take_dose"),
        ({"estimated": {"Gb": Prior(100, 1)}}, "Choose from"),
        ({"estimated": {"tau": (60, 1)}}, "Prior"),
        ({"derivatives": lambda x, p, u: (1, 2)}, "a value for each"),
        ({"step": 0}, "step"),
    ],
)
def test_faulty_models_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        dataclasses.replace(RELAXATION, **change)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: get_model("bergman"), "ultradian-long"),
        (lambda: Prior(-1, 1), "positive"),
        (lambda: Prior(1, 1, bounds=(2, 3)), "either side"),
        (lambda: RELAXATION.with_parameters(Tau=3), "Choose from"),
        (lambda: RELAXATION.simulate([-5]), "from 0 on"),
        (lambda: RELAXATION.simulate([5], {"minutes": [0], "food": [1]}), "may have"),
        (lambda: RELAXATION.simulate([5], {"minutes": [0], "carbs": [-1]}), "at least 0"),
        (lambda: RELAXATION.with_parameters(tau=1e-3).simulate([600]), "blew up"),
    ],
)
def test_bad_arguments_are_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
