"""Which rows may a model learn from?

To learn how a model does for a new person, hold whole people out. To learn how it does for a known
person, train on their past and test on what follows. Each line is one fold.
"""

import matplotlib.pyplot as plt
from sklearn.model_selection import GroupKFold

import glucoeval as ge

X, y = ge.make_forecast_task(ge.simulate_cohort(3, setting="home", days=1, random_state=0), "30min")
subjects = y.index.get_level_values("subject")
splitters = {
    "For new people: GroupKFold": GroupKFold(3),
    "For known people, later on: ForwardChainingSplit": ge.ForwardChainingSplit(3),
}

figure, axes = plt.subplots(2, sharex=True, figsize=(8, 3.4), layout="constrained")
for ax, (title, splitter) in zip(axes, splitters.items(), strict=True):
    for fold, (train, test) in enumerate(splitter.split(X, y, subjects), start=1):
        trained = ax.scatter(train, [fold] * len(train), s=200, marker="|", color="0.75")
        tested = ax.scatter(test, [fold] * len(test), s=200, marker="|", color="#D55E00")
    ax.set(ylabel="Fold", yticks=[1, 2, 3], ylim=(3.6, 0.4))
    ax.set_title(title, loc="left")
ax.set_xticks([len(y) * (n + 0.5) / 3 for n in range(3)], subjects.unique())
figure.legend([trained, tested], ["train", "test"], loc="outside right center")
plt.show()
