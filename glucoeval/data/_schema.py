"""The columns of the records table, and those that a forecast takes from its origin."""

# Given at one moment: grams of carbohydrate or dextrose, or units of insulin.
_DOSE_COLUMNS = ("carbs", "dextrose", "insulin", "long_insulin", "iv_insulin")
# Per hour, from that moment on. Empty means unchanged, and 0 means stopped.
RATE_COLUMNS = ("carb_rate", "dextrose_rate", "insulin_rate", "iv_insulin_rate")
_INPUT_COLUMNS = _DOSE_COLUMNS + RATE_COLUMNS
_RECORD_COLUMNS = ("subject", "time", "glucose", *_INPUT_COLUMNS)
# A dose and the rate that takes the same way into the body.
_RATE_OF_DOSE = {
    "carbs": "carb_rate",
    "dextrose": "dextrose_rate",
    "insulin": "insulin_rate",
    "iv_insulin": "iv_insulin_rate",
}
AT_ORIGIN = ("baseline", "recorded_rate")
