"""Amounts that no person takes, which mostly mean a column in another unit. All are kept."""

import numpy as np
import pandas as pd

from ...._wording import first_few
from ..._schema import _INPUT_COLUMNS, RATE_COLUMNS
from ..shared.log import Log, quoted
from ..values.amounts import usual_unit

# No sensor or meter reads below this, but mmol/L values mostly lie there.
_SUSPECT_BELOW_MGDL = 10.0
_HIGHEST = {"carbs": 400, "dextrose": 200, "insulin": 100, "long_insulin": 200, "iv_insulin": 100}
_HIGHEST |= {"carb_rate": 100, "dextrose_rate": 100, "insulin_rate": 20, "iv_insulin_rate": 100}
# A pump's automatic doses, and a meal that is spread over its rows, are smaller than this.
_SIZEABLE = {"carbs": 20, "insulin": 2, "long_insulin": 2}
_FEWEST_TO_COMPARE, _FEWEST_REPEATS = 20, 5
_MOST_A_DAY = {"carbs": 1000, "insulin": 200}
# A day's total below this is told, unless a meal or dose of a usual size shows the unit is right.
_LEAST_A_DAY, _USUAL_SIZE = {"carbs": 70, "insulin": 8}, {"carbs": 30, "insulin": 4}
_SENSOR_READINGS = 48  # a day
# Even a toddler's pump gives about 0.1 U/h, but then the boluses are small too.
_LOW_BASAL, _MOST_BOLUS_TO_BASAL = 0.2, 8
_LARGEST_SERVINGS, _LITTLE_CARBS_A_DAY = 15, 40
_DAY = 86_400.0
_DECLARE = "Declare a column's unit like "


def check_values(rows: pd.DataFrame, log: Log) -> None:
    """Single values, while the rows still know their lines."""
    log.rows(
        f"Kept, though below {_SUSPECT_BELOW_MGDL:g} mg/dL",
        rows.index[rows["glucose"] < _SUSPECT_BELOW_MGDL],
        "Check for error codes and for values in mmol/L.",
    )
    for name in rows.columns.intersection(list(_HIGHEST)):
        log.rows(
            f"Kept, though {name} above {_HIGHEST[name]} {usual_unit(name)} is implausible",
            rows.index[rows[name] > _HIGHEST[name]],
            "Check the column's unit, and look for slips.",
        )


def totals(records: pd.DataFrame) -> pd.DataFrame:
    """For each subject of sorted records: the days covered, and the sum of each input.

    A pause of over a day between rows counts neither as time nor towards a rate's sum.
    """
    who, names = pd.factorize(records["subject"])
    clock = records["time"].dt.as_unit("us").astype("int64").to_numpy()
    seconds = np.diff(clock, append=clock[-1]) / 1e6
    seconds[(np.diff(who, append=-1) != 0) | (seconds > _DAY)] = 0.0
    sums = {"days": np.bincount(who, seconds) / _DAY}
    elapsed, ends = np.r_[0, np.cumsum(seconds)], np.cumsum(np.bincount(who))
    for name in _INPUT_COLUMNS:
        values = records[name].to_numpy() if name in records else np.empty(0)
        rows = np.flatnonzero(~np.isnan(values))
        amounts = values[rows]
        if name in RATE_COLUMNS:
            until = np.minimum(np.r_[rows[1:], len(who)][: len(rows)], ends[who[rows]])
            amounts = amounts * (elapsed[until] - elapsed[rows]) / 3600
        sums[name] = np.bincount(who[rows], amounts, len(names)).astype(float)
    insulin = [sums[name] for name in _INPUT_COLUMNS if "insulin" in name]
    carbs = [sums[name] for name in _INPUT_COLUMNS if "insulin" not in name]
    return pd.DataFrame(sums | {"all carbs": sum(carbs), "all insulin": sum(insulin)}, index=names)


def check_totals(records: pd.DataFrame, missing: dict[str, float], log: Log) -> None:
    """``missing`` is each subject's insulin that the source gives only as daily totals."""
    if not missing and not records.columns.isin(_INPUT_COLUMNS).any():
        return
    sums = totals(records)
    if missing:
        present = sums["all insulin"].reindex(list(missing), fill_value=0)
        each = (
            f"{units:,.1f} U for {who!r} ({100 * units / (units + present[who]):.0f} % of all)"
            for who, units in missing.items()
        )
        log.remark(
            f"Insulin is missing from the records: {first_few(each)}. The pump's export gives its "
            "automatic insulin only as daily totals, with no time of delivery, so no model sees it."
        )

    def tell(suspects: pd.Series, text: str, remedy: str) -> None:
        if suspects.any():
            log.remark(f"{text}, for {quoted(suspects.index[suspects], 5)}. {remedy}")

    # One meal in a short record is not a day's worth.
    days = sums["days"].clip(lower=1)
    under_the_skin = sums[["insulin", "insulin_rate", "long_insulin"]].sum(axis=1)
    is_told = pd.Series(False, index=sums.index)
    for what, total, unit in (("carbs", sums["all carbs"], "g"), ("insulin", under_the_skin, "U")):
        is_told |= (is_high := total / days > _MOST_A_DAY[what])
        tell(
            is_high,
            f"The daily total of {what} is implausible, at over {_MOST_A_DAY[what]:,} {unit}",
            f"Is a rate, or a running total, read as a dose on each row? {_DECLARE}"
            f'`amounts={{"{what}": "{unit}/h"}}`. If the column holds something else, such as a '
            f'laboratory value, give `columns={{"{what}": None}}`.',
        )
    _check_carried_forward(records, sums.index[is_told], log)
    basal = sums["insulin_rate"]
    is_low = (basal > 0) & (basal < _LOW_BASAL * 24 * sums["days"])
    is_low &= sums["insulin"] > _MOST_BOLUS_TO_BASAL * basal
    if is_low.any() and not log.layouts:
        is_low &= _stated(records, "insulin_rate").size().reindex(sums.index) >= 12
        rate = (basal / (24 * sums["days"]))[is_low].median()
        tell(
            is_low,
            f"The basal rate is implausibly low, at under {_LOW_BASAL} U/h and a small part of "
            "all insulin",
            f'Is it in units per row? {_DECLARE}`amounts={{"insulin_rate": "U/row"}}`. Per minute, '
            f'it is {60 * rate:.2g} U/h: `amounts={{"insulin_rate": "U/min"}}`.',
        )
    is_little = (sums["carbs"] > 0) & (sums["all carbs"] / days < _LITTLE_CARBS_A_DAY)
    if is_little.any():
        meals = _stated(records, "carbs").agg(["size", "median", "max"]).reindex(sums.index)
        is_tiny = (meals["max"] <= _LARGEST_SERVINGS) & is_little
        is_little &= is_tiny & (meals["median"] < 8) & (meals["size"] >= 3)
        tell(
            is_little,
            f"The daily total of carbs is implausibly low, with none over {_LARGEST_SERVINGS} g",
            f'Are they servings? {_DECLARE}`amounts={{"carbs": "10 g"}}`. For grams per minute, '
            'give `amounts={"carbs": "g/min"}`.',
        )
    # On a ward, a small total is usual. A sensor's record without drips is from home.
    at_home = (sums["days"] >= 1) & ~sums.filter(regex="iv_|dextrose|carb_rate").any(axis=1)
    given = under_the_skin + pd.Series(missing, dtype=float).reindex(sums.index, fill_value=0)
    eaten = sums["carbs"].mask(is_little)
    for what, total, unit in (("carbs", eaten, "g"), ("insulin", given, "U")):
        least = _LEAST_A_DAY[what]
        if (is_small := at_home & (sums[what] > 0) & (total / days < least)).any():
            found = records.groupby("subject").agg({"glucose": "count", what: "max"})
            is_small &= (found["glucose"] / days >= _SENSOR_READINGS) & (
                found[what] < _USUAL_SIZE[what]
            )
            advice = f' If it is per minute, give `amounts={{"{what}": "{unit}/min"}}`.'
            tell(
                is_small,
                f"The daily total of {what} is implausibly low, at under {least} {unit}",
                "Much of it may not be on record." + advice * (not log.layouts),
            )


def _check_carried_forward(records: pd.DataFrame, told: pd.Index, log: Log) -> None:
    """A table that was filled forward repeats each meal or bolus until the next."""
    for name in records.columns.intersection(list(_SIZEABLE)):
        rows = np.flatnonzero(records[name].to_numpy() >= _SIZEABLE[name])
        if len(rows) <= _FEWEST_REPEATS:
            continue
        who, names = pd.factorize(records["subject"].iloc[rows])
        is_again = (np.diff(records[name].to_numpy()[rows]) == 0) & (np.diff(who) == 0)
        is_again &= np.diff(records["time"].to_numpy("M8[us]")[rows]) <= np.timedelta64(15, "m")
        repeats = np.bincount(who[1:], is_again, len(names))
        is_suspect = (repeats >= _FEWEST_REPEATS) & (repeats > 0.6 * np.bincount(who))
        if suspects := [subject for subject in names[is_suspect] if subject not in told]:
            log.remark(
                f"Most amounts of {name} repeat the one just before, and each was counted, for "
                f"{quoted(suspects, 5)}. If the column was filled forward, keep only the first "
                "of each run."
            )


def _stated(records: pd.DataFrame, name: str) -> "pd.api.typing.SeriesGroupBy":
    """An input's amounts above 0, by subject."""
    return records.loc[records[name] > 0, ["subject", name]].groupby("subject")[name]


def check_repeats(records: pd.DataFrame, log: Log) -> None:
    """The same readings twice: from two uploaders, or in a file and in its copy."""
    if len(records) < _FEWEST_TO_COMPARE or not (log.layouts or len(log.origins) > 1):
        return
    readings = records.loc[records["glucose"].notna(), ["subject", "time", "glucose"]]
    by_subject = readings.groupby("subject", sort=False)
    wait = by_subject["time"].diff().dt.total_seconds()
    close, usual = (is_so.groupby(readings["subject"]).mean() for is_so in (wait < 50, wait > 200))
    if (doubled := (close > 0.1) & (usual > 0.1)).any():
        log.remark(
            f"Many readings come less than a minute after another, for "
            f"{quoted(doubled.index[doubled], 5)}. Two devices or tables may hold the same "
            "readings. Read one file of readings, or pick one device with the option where."
        )
    marks = by_subject.agg(n=("glucose", "size"), total=("glucose", "sum"), start=("time", "min"))
    if (copies := marks.duplicated(keep=False) & (marks["n"] >= _FEWEST_TO_COMPARE)).any():
        log.remark(
            f"These subjects have the same readings as another: {quoted(marks.index[copies], 6)}. "
            "Leave out copies, such as an archive beside its unpacked files."
        )
