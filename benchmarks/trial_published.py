"""Do simulated trials find what trials in people found? No patient was calibrated on these.

The published figures are from abstracts. The trend drives each rule, as a line does in the devices.
"""

from _common import result

import glucoeval as ge

SIZE = {"n_subjects": 50, "days": 7, "random_state": 2026}


def arms(rule):
    """Each arm's mean outcomes, with time in each range by the sensor, as the trials had it."""
    trial = ge.run_trial(["trend"], rule=rule, **SIZE)
    for arm in ("control", "trend"):
        means = trial.outcomes.xs(arm, level="model").mean().to_dict()
        glucose = trial.records(arm)["glucose"].dropna()
        below = {limit: 100 * (glucose < limit).mean() for limit in (54, 63, 70)}
        yield means | below | {"mean": glucose.mean(), "in range": glucose.between(70, 180).mean()}


def home():
    def fewer(limit):
        return 100 * (1 - rule[limit] / control[limit])

    control, rule = arms("basal-iq")
    yield result("Basal-IQ: less time below 70, %", "31", fewer(70))
    yield result("… minutes suspended a day", "104", 14.4 * rule["time_suspended"])
    yield result("… rise in mean glucose, mg/dL", "none", rule["mean"] - control["mean"])
    control, rule = arms("640g")
    yield result("640G: less time below 63, %", "42", fewer(63))
    yield result("… rise in mean glucose, mg/dL", "none in HbA1c", rule["mean"] - control["mean"])
    control, rule = arms("control-iq")
    gain = 100 * (rule["in range"] - control["in range"])
    yield result("Control-IQ: more time in range, points", "11", gain)
    control, rule = arms("urgent-low-soon")
    yield result("Urgent Low Soon: less time below 54, %", "33 to 40", fewer(54))
    yield result("… alerts a day", "0.6 to 0.9", rule["alarms"])


def ward():
    records = ge.simulate_cohort(100, days=4, protocol="yale-2004", random_state=2026)
    glucose = records.dropna(subset="glucose").set_index("subject")["glucose"]
    yield result("Yale: readings in target, %", "52", 100 * glucose.between(100, 139).mean())
    yield result("… below 60, %", "0.3", 100 * (glucose < 60).mean())
    yield result("Yale by computer: readings below 40, %", "0.01", 100 * (glucose < 40).mean())
    yield result("… patients, %", "0.3", 100 * (glucose.groupby("subject").min() < 40).mean())


def run():
    yield from home()
    yield from ward()
