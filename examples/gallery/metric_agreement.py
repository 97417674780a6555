"""Do the metrics agree?

These are the real results that Hripcsak & Albers (2022) published for nine patients in intensive
care. The first picture shows how closely each two of their 13 metrics rise and fall together. The
second sorts the metrics by the few hidden traits, or factors, that they measure. The warning says
that 29 runs are few for finding factors.
"""

import matplotlib.pyplot as plt

import glucoeval as ge

agreement = ge.compare_metrics(ge.load_paper_results(), n_factors=2, n_bootstrap=0)
ge.plots.CorrelationDisplay(comparison=agreement).plot()
ge.plots.LoadingsDisplay(comparison=agreement).plot()
plt.show()
