"""The columns of the records table."""

# Given at one moment: grams of carbohydrate or dextrose, or units of insulin.
DOSE_COLUMNS = ("carbs", "dextrose", "insulin", "long_insulin", "iv_insulin")
# Per hour, from that moment on. Empty means unchanged, and 0 means stopped.
RATE_COLUMNS = ("carb_rate", "dextrose_rate", "insulin_rate", "iv_insulin_rate")
INPUT_COLUMNS = DOSE_COLUMNS + RATE_COLUMNS
RECORD_COLUMNS = ("subject", "time", "glucose", *INPUT_COLUMNS)
