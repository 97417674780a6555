import numpy as np
import pytest

from glucoeval import GlucoevalWarning, InputError
from glucoeval.metrics import plan_scores

TRUE = np.array([[200, 220, 230], [190, 170, 140], [180, 110, 60]])
FORECAST = np.array([[200, 205, 210], [198, 195, 190], [196, 185, 170]])


def test_a_forecast_with_the_right_signs_can_pick_the_wrong_plan():
    # The true paths cost 15.123, 5.747 and 7.106, and the forecast likes the last best.
    expected = [np.hypot(70, 130) / np.sqrt(2), 1, 1, 7.106 - 5.747, 0]
    assert plan_scores(TRUE, FORECAST).tolist() == pytest.approx(expected, abs=2e-3)
    assert plan_scores([TRUE, TRUE], [TRUE, TRUE]).tolist() == pytest.approx([0, 1, 1, 0, 1])


def test_a_forecast_that_ignores_insulin_picks_the_least():
    with pytest.warns(GlucoevalWarning, match="1 of 1 episodes"):
        scores = plan_scores(TRUE, FORECAST[[0, 0, 0]])
    assert scores["regret"] == pytest.approx(15.123 - 5.747, abs=2e-3)
    assert scores["sign_agreement"] == 0


def test_one_plan_is_too_few():
    with pytest.raises(InputError, match="two plans"):
        plan_scores(TRUE[:1], FORECAST[:1])
