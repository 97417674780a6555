"""What would a forecaster do to a patient?

Each forecaster decides when to stop the insulin pumps of the same virtual patients. Stopping more
always buys fewer lows with more highs, so each is tried at several cutoffs. The better forecaster
has the curve nearer the lower left, and the stars use no forecast. This is simulated, and no
evidence of safety.
"""

import matplotlib.pyplot as plt

import glucoeval as ge

trial = ge.run_trial(["persistence", "trend", "ridge"], n_subjects=20, days=7, sweep=[65, 100])
ge.plots.TradeOffDisplay.from_trial(trial)
plt.show()
