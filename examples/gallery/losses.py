"""What does a clinical loss punish?

Squared error treats a forecast that is 30 mg/dL too high alike at every glucose. A clinical loss
makes that error cost more where it hides a low. Each curve is scaled so that the same error at a
normal reading of 120 mg/dL costs 1.
"""

import matplotlib.pyplot as plt
import numpy as np

import glucoeval as ge

readings = np.arange(45.0, 301.0)
figure, ax = plt.subplots(figsize=(8, 3.8), layout="constrained")
ax.axhline(1, color="black", label="squared error")
for name, style in [("gmse", "-"), ("g", "--"), ("risk-space", "-."), ("dts", ":")]:
    loss = ge.losses.get_loss(name)
    cost = loss(readings, readings + 30, reduction="none") / loss([120], [150])
    ax.plot(readings, cost, style, label=name)
ax.set(xlabel="Reading (mg/dL)", ylabel="Relative cost", ylim=0)
ax.set_title("The cost of a forecast that is 30 mg/dL too high", loc="left")
ax.legend()
plt.show()
