"""Would its errors harm anyone?

An error grid sorts each pair of a true and a measured value by what acting on it would do. Zone A
changes nothing, and zone E leads to the opposite of the right treatment. The same pairs are shown
on three grids, which draw their borders differently.
"""

import matplotlib.pyplot as plt
import numpy as np

import glucoeval as ge

generator = np.random.default_rng(0)
truth = generator.uniform(40, 380, 400)
measured = truth * generator.lognormal(0, 0.17, 400)  # a poor meter

for grid in ["parkes", "clarke", "dts"]:
    ge.plots.ErrorGridDisplay.from_predictions(truth, measured, grid=grid)
plt.show()
