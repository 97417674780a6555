"""What do glucose records look like?

This is one day of a person with type 1 diabetes. A sensor reads glucose every five minutes. Meals
raise it, and insulin lowers it. Insulin comes as a dose with each meal, the bolus, on top of a slow
steady rate from a pump. The shaded band is the usual goal of 70 to 180 mg/dL.
"""

import matplotlib.pyplot as plt

import glucoeval as ge

day = ge.simulate_cohort(1, setting="home", days=1, random_state=0)
day["hour"] = (day["time"] - day["time"].min()).dt.total_seconds() / 3600

figure, (top, middle, bottom) = plt.subplots(
    3, sharex=True, figsize=(8, 4.2), height_ratios=[3, 1, 1], layout="constrained"
)
top.axhspan(70, 180, color="#009E73", alpha=0.1)
top.plot(day["hour"], day["glucose"], ".", color="black", markersize=3)
top.set(ylabel="glucose\n(mg/dL)", title="A simulated day")
middle.bar(day["hour"], day["carbs"].fillna(0), width=0.2, color="#E69F00")
middle.set(ylabel="carbs\n(g)")
bottom.bar(day["hour"], day["insulin"].fillna(0), width=0.2, color="#0072B2")
bottom.set(ylabel="insulin\n(U)", xlabel="Hour of the day", xticks=range(0, 25, 3))
plt.show()
