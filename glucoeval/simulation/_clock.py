"""The time that all virtual patients keep."""

import numpy as np

START = np.datetime64("2000-01-01T00:00", "us")
MINUTE = np.timedelta64(60_000_000, "us")
STEP = 5  # minutes between a sensor's readings, and between looks at true glucose
STEPS_A_DAY = 1440 // STEP
