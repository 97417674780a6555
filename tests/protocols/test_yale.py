import pytest

from glucoeval import InputError, load_protocol

YALE_2004, YALE_2012 = load_protocol("yale-2004"), load_protocol("yale-2012")
FAR = 150
# Per glucose column: steps of delta, and the whole changes per hour at both ends of that cell.
CELLS = {
    "yale-2004": {
        (75, 99): {0: (1, 20), -1: (-25, 0)},
        (100, 139): {1: (26, 90), 0: (-25, 25), -1: (-50, -26), -2: (-FAR, -51)},
        (140, 199): {2: (51, 90), 1: (0, 50), 0: (-50, -1), -1: (-75, -51), -2: (-FAR, -76)},
        (200, 480): {2: (1, FAR), 1: (-25, 0), 0: (-75, -26), -1: (-100, -76), -2: (-FAR, -101)},
    },
    "yale-2012": {
        (100, 119): {0: (1, 20), -1: (-20, 0), -2: (-FAR, -21)},
        (120, 159): {1: (41, 90), 0: (-20, 40), -1: (-40, -21), -2: (-FAR, -41)},
        (160, 199): {2: (61, 90), 1: (0, 60), 0: (-40, -1), -1: (-60, -41), -2: (-FAR, -61)},
        (200, 480): {2: (1, FAR), 1: (-20, 0), 0: (-60, -21), -1: (-80, -61), -2: (-FAR, -81)},
    },
}
DELTAS = {0.5: 0.5, 2.5: 0.5, 3: 1, 6: 1, 6.5: 1.5, 9.5: 1.5, 10: 2, 14.5: 2, 15: 3, 19.5: 3}
DELTAS |= {20: 4, 24.5: 4}
EVERY_CELL = [
    (name, column, steps, changes)
    for name, table in CELLS.items()
    for column, cells in table.items()
    for steps, changes in cells.items()
]


def replay(protocol, glucose, minutes=None):
    return protocol.replay(glucose, times=minutes or [60 * i for i in range(len(glucose))])


@pytest.mark.parametrize(("name", "column", "steps", "changes"), EVERY_CELL)
def test_titration_cell(name, column, steps, changes, order_from):
    deltas = DELTAS | {25: 5 if name == "yale-2004" else 4}
    for glucose in column:
        for change in changes:
            for rate, delta in deltas.items():
                order = order_from(load_protocol(name), rate, glucose - change, glucose)
                assert order.rate == max(rate + steps * delta, 0)
                assert order.hold_minutes == (30 if steps == -2 else 0)


def test_change_is_per_hour_and_fractions_fall_in_a_band(order_from):
    assert order_from(YALE_2004, 4, 150, 120, minutes=120).rate == 4
    assert order_from(YALE_2004, 4, 150, 120, minutes=30).rate == 2
    assert order_from(YALE_2004, 4, 171, 120, minutes=120).rate == 3
    # Exactly -25 an hour, which floating point does not give.
    assert order_from(YALE_2004, 4, 155, 120, minutes=84).rate == 4


@pytest.mark.parametrize(("glucose", "dose"), [(139, 0), (174, 1.5), (175, 2), (325, 3.5)])
def test_2004_start(glucose, dose):
    (step,) = replay(YALE_2004, [glucose]).itertuples()
    assert (step.rate, step.insulin_bolus) == (dose, dose)


def test_2012_starts_on_the_second_high_reading_in_a_row():
    assert replay(YALE_2012, [250, 180, 250, 300])["rate"].tolist() == [0, 0, 0, 3]


@pytest.mark.parametrize("glucose", [75, 99])
def test_2004_fast_fall_stops_and_restarts_at_three_quarters(glucose):
    steps = replay(YALE_2004, [400, glucose, 99, 100])
    assert steps["rate"].tolist() == [4, 0, 0, 3]
    assert not steps["bolus"].any()


@pytest.mark.parametrize(
    ("protocol", "low", "bolus", "recovered", "wait", "restart"),
    [
        (YALE_2004, 49, 100, 100, 60, 2),
        (YALE_2004, 50, 50, 100, 60, 3),
        (YALE_2004, 74, 50, 100, 60, 3),
        (YALE_2012, 49, 100, 140, 30, 2),
        (YALE_2012, 50, 50, 140, 30, 2),
        (YALE_2012, 74, 50, 140, 30, 2),
        (YALE_2012, 75, 0, 140, 30, 3),
        (YALE_2012, 99, 0, 140, 30, 3),
    ],
)
def test_low_glucose_cell(protocol, low, bolus, recovered, wait, restart):
    lead_in = 400 if protocol is YALE_2012 else 120
    glucose = [lead_in, 400, low, recovered - 1, recovered, recovered, recovered]
    steps = replay(protocol, glucose, [0, 60, 120, 200, 300, 295 + wait, 300 + wait])
    assert steps["rate"].tolist() == [0, 4, 0, 0, 0, 0, restart]
    assert steps["bolus"].tolist() == [0, 0, bolus, 0, 0, 0, 0]


def test_the_deepest_low_sets_the_restart_and_a_relapse_resets_the_wait():
    steps = replay(YALE_2004, [400, 45, 70, 110, 95, 110, 110])
    assert steps["rate"].tolist() == [4, 0, 0, 0, 0, 0, 2]


def test_a_low_before_any_insulin_leaves_the_ordinary_start():
    assert replay(YALE_2004, [60, 110, 110, 150])["rate"].tolist() == [0, 0, 0, 1.5]


def test_2004_consults():
    assert replay(YALE_2004, [499, 500])["notify"].tolist() == [False, True]


def test_times_are_required_and_distinct():
    with pytest.raises(InputError, match="needs the time"):
        YALE_2004.replay([200, 210])
    with pytest.raises(InputError, match="distinct times"):
        YALE_2004.replay([200, 210], times=[5, 5])
