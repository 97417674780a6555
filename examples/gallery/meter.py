"""Where does a meter err?

These readings are drawn from a published model of a finger-stick meter. The first picture sets each
error against the limits of a standard. The next two give the typical error at each glucose, and the
spread of all errors. The last two show the error's size against glucose, and how well a fitted
error model describes it.
"""

import matplotlib.pyplot as plt
import numpy as np

import glucoeval as ge

truth = np.random.default_rng(0).uniform(35, 300, 1500)
measured = ge.MeterErrorModel.from_preset("one-touch-ultra-2").sample(truth, random_state=0)
fitted = ge.MeterErrorModel().fit(truth, measured)

ge.plots.BlandAltmanDisplay.from_predictions(truth, measured, standard="iso-15197-2013")
ge.plots.LSMADDisplay.from_predictions(truth, measured)
ge.plots.MountainDisplay.from_predictions(truth, measured)
ge.plots.ErrorSDDisplay.from_predictions(truth, measured, model=fitted)
ge.plots.ErrorFitDisplay.from_predictions(truth, measured, model=fitted)
plt.show()
