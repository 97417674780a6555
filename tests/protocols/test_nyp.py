import numpy as np
import pandas as pd
import pytest

from glucoeval import GlucoevalWarning, InputError, load_protocol

NYP = load_protocol("nyp")
R = [150, 220, 190, 265, 300, 210, 170, 130, 65, 145, 185, 110]
P = [140, 175, 200, 230, 255, 250, 215, 150, 105, 120, 160, 135]
HALVE = "halve"


def rates(glucose, **options):
    return NYP.replay(glucose, **options)["rate"].tolist()


def test_worked_example():
    steps = NYP.replay(R, P)
    assert steps["rate"].tolist() == [0, 2, 1, 1.5, 2, 1, 0.5, 0.5, 0, 1, 1.5, 0]
    assert steps["forecast_rate"].tolist() == [0, 0, 1, 1.5, 2, 2, 1, 0.5, 0, 0, 0, 0]
    assert np.flatnonzero(steps["hold"]).tolist() == [5]
    assert np.flatnonzero(steps["notify"]).tolist() == [8]
    assert steps["bolus"].tolist() == [0] * 8 + [50] + [0] * 3
    assert not steps[["forecast_hold", "forecast_notify", "forecast_bolus"]].any(axis=None)


@pytest.mark.parametrize(
    ("glucose", "rate"),
    [(180, 0), (180.49, 0), (180.5, 1), (216, 1), (217, 2), (251, 2), (252, 3), (900, 3)],
)
def test_starting_table_on_rounded_readings(glucose, rate):
    assert rates([glucose]) == [rate]


@pytest.mark.parametrize(
    ("glucose", "change", "holds", "cells"),
    [
        (130, 0, False, [HALVE] * 6),
        (160, -20, False, [0] * 6),
        (160, -21, False, [HALVE, -2, -4, -6, -8, -12]),
        (230, 21, False, [0.5, 0.5, 1, 1, 1.5, 2]),
        (230, 20, False, [0] * 6),
        (200, -20, False, [0] * 6),
        (200, -21, False, [-1, -2, -3, -4, -6, -8]),
        (200, -49, False, [-1, -2, -3, -4, -6, -8]),
        (200, -50, True, [HALVE, -2, -4, -6, -8, -12]),
        (252, -20, False, [0.5, 1, 1.5, 2, 3, 4]),
        (252, -21, False, [0] * 6),
        (252, -75, False, [0] * 6),
        (252, -76, True, [HALVE, -2, -4, -6, -8, -12]),
    ],
)
def test_titration_cells(glucose, change, holds, cells, order_from):
    columns = [(2, 3), (3.5, 6), (6.5, 9.5), (10, 14.5), (15, 19.5), (20, 31)]
    for cell, ends in zip(cells, columns, strict=True):
        for rate in ends:
            order = order_from(NYP, rate, glucose - change, glucose)
            assert order.rate == (np.ceil(rate) / 2 if cell == HALVE else rate + cell)
            assert order.hold == holds


def test_restart_limits():
    assert rates([220, 60, 100, 140, 141]) == [2, 0, 0, 0, 1]
    assert rates([220, 100, 141, 180, 181]) == [2, 0, 0, 0, 1]
    # A rate that is titrated to 0 restarts above 180, even after an earlier low.
    assert rates([60, 212, 190, 175, 181]) == [0, 1, 0, 0, 1]


def test_rescue_doses_and_notifications():
    assert NYP.replay([39, 40, 69, 70])["bolus"].tolist() == [100, 50, 50, 0]
    assert NYP.replay([401, 400, 401, 401])["notify"].tolist() == [False, False, False, True]
    climbing = NYP.replay([300] * 9)
    assert climbing["rate"].tolist() == [3, 3.5, 4.5, 5.5, 6.5, 8, 9.5, 11, 13]
    assert climbing["notify"].tolist() == [False] * 7 + [True] * 2


def test_unrounded_rates():
    assert rates([260, 130, 130, 130]) == [3, 1.5, 1, 0.5]
    assert rates([260, 130, 130, 130], rate_step=None) == [3, 1.5, 0.75, 0.375]
    # 3.25 exceeds the first column's limit, so it takes the second column's +1.
    assert rates([300] * 5 + [130, 300], rate_step=None)[-2:] == [3.25, 4.25]


def test_one_step_mode_starts_each_forecast_from_the_true_state():
    steps = NYP.replay(R, P, mode="one-step")
    expected = [NYP.replay([*R[:i], P[i]]).iloc[-1] for i in range(len(R))]
    for column in ("rate", "bolus", "hold", "notify", "rule"):
        assert steps[f"forecast_{column}"].tolist() == [row[column] for row in expected]
    assert steps["rate"].tolist() == rates(R)


def test_no_state_passes_between_subjects():
    steps = NYP.replay([450, 450, 150], groups=["a", "b", "c"])
    assert steps["rate"].tolist() == [3, 3, 0]
    assert not steps["notify"].any()
    assert steps.index.get_level_values("subject").tolist() == ["a", "b", "c"]


def test_checking_interval_on_cgm():
    time = pd.date_range("2024-03-01", periods=49, freq="5min")

    def checked(values, interval):
        steps = NYP.replay(pd.Series(values, time), interval=interval)
        return ((steps.index - time[0]).total_seconds() / 60).tolist()

    assert checked(300, "protocol") == [0, 60, 120, 180, 240]
    assert checked(160, "protocol") == [0, 60, 180]
    assert checked([60] * 4 + [300] * 45, "protocol") == [0, 15, 30, 90, 150, 210]
    assert checked(160, "2h") == [0, 120, 240]
    with pytest.raises(InputError, match="needs the time"):
        NYP.replay([300, 300], interval="protocol")


def test_tied_times_warn():
    with pytest.warns(GlucoevalWarning, match="repeat a time"):
        assert rates([220, 190], times=[0, 0]) == [1, 1.5]


@pytest.mark.parametrize("name", ["nyp", "yale-2004", "yale-2012"])
def test_controller_agrees_with_replay(name):
    protocol = load_protocol(name)
    rng = np.random.default_rng(1)
    glucose = 150 * np.exp(np.sin(np.arange(300) / 5) + rng.normal(0, 0.2, 300))
    minutes = rng.integers(10, 120, 300).cumsum()
    controller = protocol.controller()
    orders = pd.DataFrame(map(controller.step, glucose, minutes))
    replayed = protocol.replay(glucose, times=minutes).drop(columns="glucose")
    assert orders.to_dict("list") == replayed.to_dict("list")
    assert (orders["rate"] >= 0).all()
    assert (orders["rate"] * 2 % 1 == 0).all()
    with pytest.raises(InputError, match="later than"):
        controller.step(100, minutes[-1])
